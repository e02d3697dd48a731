"""Every simulated mistake, from the meter's bytes to the mended survey. `benchmarks/diagnosis.py` tries far more."""

import pytest

import fieldgrav
from crew import NAMED, entered, pasting, played
from fieldgrav.cli import field
from fieldgrav_simulators.mistakes import MISTAKES
from fieldgrav_simulators.patterns import PATTERNS

EACH = [(name, mistake.meters[number % len(mistake.meters)]) for number, (name, mistake) in enumerate(MISTAKES.items())]


@pytest.mark.parametrize(("mistake", "meter"), EACH)
def test_with_repeats_the_cause_is_named_and_pasting_mends_it(mistake, meter):
    rtk = mistake != "two-meters"
    outcome = pasting("s.sqlite", entered("s.sqlite", meter, "ladder", [mistake], seed=4, rtk=rtk))
    assert (outcome.first in NAMED[mistake], outcome.right, outcome.error_stands) == (True, True, mistake == "drift")


@pytest.mark.parametrize(("mistake", "meter"), EACH)
def test_live_no_set_up_in_which_it_shows_is_accepted(mistake, meter):
    entered("s.sqlite", meter, "double", [mistake], seed=6, rtk=mistake != "two-meters")
    verdicts = list(played("s.sqlite"))
    assert any(last.word != "accept" or last.fault for _, _, last in verdicts)
    assert [(first, last) for shows, first, last in verdicts if shows and "accept" in (first.word, last.word)] == []


@pytest.mark.parametrize("meter", ["cg5", "lcr", "worden"])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_a_sound_day_draws_no_finding(meter, pattern):
    entered("s.sqlite", meter, pattern, [], seed=1, rtk=True)
    assert set(fieldgrav.check("s.sqlite").severity) <= {"note"}


def test_a_sound_day_gets_accept_throughout():
    entered("s.sqlite", "cg5", "double", [], seed=1, rtk=True)
    assert {(first.word, last.word) for _, first, last in played("s.sqlite")} == {("accept", "accept")}


def test_the_small_tare_of_the_default_day_is_called_a_tare(run):
    run("simulate", "cg5", "--seed", 1, "--tare", 0.08, "--save", ".")
    run("import", "s.sqlite", "meter.txt")
    found = fieldgrav.check("s.sqlite").query("severity == 'error'")
    assert found.kind.tolist() == ["tilt", "tare"]


def test_the_command_line_offers_every_mistake_and_pattern(run):
    assert (field._MISTAKES.split(", "), field._PATTERNS) == (list(MISTAKES), list(PATTERNS))
    run("simulate", "lcr", "--mistake", "base", "--mistake", "two stations", "--pattern", "star", "--save", ".")
    assert "Loaded 4 bases" in run("base", "s.sqlite", "--file", "bases.csv").stderr
    assert "no mistake 'tilt'" in run("simulate", "lcr", "--mistake", "tilt", code=2).stderr
