"""A correction, and a block of unknowns, are each one module and one line. These are those of docs/architecture.md."""

import asyncio
import re
from pathlib import Path

import numpy as np
import pytest

import fieldgrav
from fieldgrav.adjustment.network.blocks import BLOCKS
from fieldgrav.adjustment.network.blocks.block import Block, Entries, Terms
from fieldgrav.reduction.land.corrections import CORRECTIONS
from fieldgrav.reduction.land.corrections.correction import Correction
from fieldgrav.survey.store import Survey
from fieldgrav.tui.app import FieldApp
from fieldgrav.typed_table import Column
from helpers import START, book, gravity, stamp, write

PAGE = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text("utf-8")


def registered(name, registry):
    """Runs the manual's module that defines this name, and adds that to the registry."""
    (code,) = (
        block for block in re.findall(r"```py\n(.*?)```", PAGE, re.S) if re.search(rf"\n(class )?{name}\b", block)
    )
    module = {}
    exec(code, module)
    registry.append(module[name])
    yield
    registry.pop()


@pytest.fixture
def temperature_correction():
    yield from registered("CORRECTION", CORRECTIONS)


@pytest.fixture
def daily_wave():
    yield from registered("DailyWave", BLOCKS)


async def on_screen():
    with Survey("s.sqlite") as survey:
        app = FieldApp(survey, None)
        async with app.run_test(size=(140, 45)) as pilot:
            while not app.session.scheduler.reduction:
                await pilot.pause(0.05)
            await pilot.pause(0.3)
            return "\n".join(strip.text for strip in app.screen._compositor.render_strips())


@pytest.mark.usefixtures("temperature_correction")
def test_a_new_correction_has_its_column_sum_finding_and_places():
    rows = [("A", 100, 20), ("B", 101.02, 30), ("A", 100.01, 25)]
    lines = [f"{name},{stamp(START + 900 * n)},{value},{celsius}" for n, (name, value, celsius) in enumerate(rows)]
    text = "\n".join(["station,time,reading (mGal),temperature (C)", *lines])
    book([("C", 5)], meter="no thermometer", start=START - 86400)
    fieldgrav.import_files("s.sqlite", write("warm.csv", text), meter="M")
    fieldgrav.set_base("s.sqlite", "A", 0)

    readings = fieldgrav.readings("s.sqlite")
    assert readings.columns[-1] == "temperature_mgal"
    assert readings.temperature_mgal.tolist() == pytest.approx([np.nan, 0, -0.02, -0.01], nan_ok=True)
    assert readings.corrected_mgal.tolist() == pytest.approx([5, 100, 101, 100])
    assert gravity().gravity_mgal["B"] == pytest.approx(1)

    finding = fieldgrav.check("s.sqlite").set_index("kind").finding["no temperature"]
    assert finding == "1 readings (at C) lack the temperature correction, which could not be computed"

    fieldgrav.write_report("s.sqlite", "r.html")
    assert re.search(r"Temperature</td>\s*<td[^>]*>-0.0200", Path("r.html").read_text("utf-8"))
    screen = asyncio.run(on_screen())
    assert re.search(r"At 25 °C +-0\.010", screen)
    assert "absolute" in screen, "the panel's last line must still have room"


@pytest.mark.usefixtures("daily_wave")
def test_a_new_block_of_unknowns_is_estimated_and_has_its_column():
    truth, route = {"A": 0.0, "B": 1.5, "C": -2.25}, "ABCBACABCACB" * 4
    wave = 0.04 * np.sin(2 * np.pi * (START + 1500 * np.arange(len(route))) / 86400 + 1)
    book([(name, 3000 + truth[name] + own) for name, own in zip(route, wave, strict=True)], step=1500)
    fieldgrav.set_settings("s.sqlite", drift="linear")

    residuals = fieldgrav.reduce("s.sqlite", "residuals")
    assert residuals.daily_wave_mgal.tolist() == pytest.approx(-wave, abs=2e-4)
    assert residuals.residual_mgal.abs().max() < 1e-4
    assert gravity().gravity_mgal.to_dict() == pytest.approx(truth, abs=1e-5)


@pytest.fixture
def small_survey():
    """Whatever the test registers is taken out again."""
    book([("A", 100), ("B", 101), ("A", 100)])
    corrections, blocks = list(CORRECTIONS), list(BLOCKS)
    yield
    CORRECTIONS[:], BLOCKS[:] = corrections, blocks


@pytest.mark.usefixtures("small_survey")
@pytest.mark.parametrize(
    ("name", "values", "said"),
    [
        ("mine", np.zeros(1), "mine must return one number for each of the 3 readings"),
        ("mine", None, "mine must return one number"),
        ("mine", np.full(3, np.inf), "mine is infinite"),
        ("tide", np.zeros(3), "two columns are called tide_mgal"),
        ("reading", np.zeros(3), "two columns are called reading_mgal"),
    ],
)
def test_a_mistake_in_a_new_correction_is_named(name, values, said):
    CORRECTIONS.append(Correction(name, "Mine", "", lambda inputs: values))
    with pytest.raises(ValueError, match=said):
        fieldgrav.readings("s.sqlite")


@pytest.mark.usefixtures("small_survey")
@pytest.mark.parametrize(
    ("unknown", "value", "sds", "heading", "said"),
    [
        (1, 1.0, 1, "mine_mgal", "Mine has more columns than its 1 unknowns"),
        (0, np.nan, 1, "mine_mgal", "Mine has a term that is not finite"),
        (0, 1.0, 0, "mine_mgal", "Mine has more rows than the 0 SDs that its prior_sd gives"),
        (0, 1.0, 1, "drift_mgal", "two columns are called drift_mgal"),
    ],
)
def test_a_mistake_in_a_new_block_is_named(unknown, value, sds, heading, said):
    class Mine(Block):
        column = Column("mGal", "", heading)

        def terms(self):
            first = np.array([0])
            return Terms(1, Entries().add(first, unknown, np.array([value])), Entries().add(first, 0, np.ones(1)))

        def prior_sd(self):
            return np.ones(sds)

    BLOCKS.append(Mine)
    with pytest.raises(ValueError, match=said):
        fieldgrav.reduce("s.sqlite", "residuals")
