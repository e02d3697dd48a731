"""Surveys made at random, most of them absurd. The diagnosis must still answer, and its commands must run."""

import numpy as np
import pytest

import fieldgrav
from crew import paste
from fieldgrav.diagnosis.engine import judge
from fieldgrav.diagnosis.glance import glance
from fieldgrav.diagnosis.verdict import verdict
from fieldgrav.reduction.pipeline import reduce_snapshot
from fieldgrav.survey.snapshot import read_snapshot
from helpers import START, places, stamp, write

NAMES = ["A", "a", "B 2", "101", "102", "102.0", "104", "-5", "it's"]
SETTINGS = [
    {},
    {},
    {"datum": "free"},
    {"robust": True},
    {"estimate_scale": True},
    {"drift": "none"},
    {"station_id": "line"},
]


def make_survey(random):
    names = random.choice(NAMES, random.integers(1, 7), replace=False)
    truth = dict(zip(names, random.normal(0, 3, len(names)), strict=True))
    for number in range(random.integers(1, 3)):
        rows, time = [], START + random.choice([0, 500, 86400])
        for name in random.choice(names, random.integers(1, 14)):
            time += random.choice([0, 600, 600, 900, 5000, 40000, -2000])
            level = 3000 + truth[name] + random.choice([0, 0, 0, 0, 0.1, 1, 100])
            for _ in range(random.integers(1, 5)):
                time += random.choice([0, 40, 40, 40, 500])
                value = level + random.choice([0, 0, 0, 0, 0.003, 0.05, 9])
                rows.append(f"{random.choice([1, 1, 1, 2])},{name},{stamp(time)},{value:.3f}")
        book = write(f"{number}.csv", "\n".join(["line,station,time,reading", *rows]))
        fieldgrav.import_files("s.sqlite", book, meter=str(random.choice(["M", "M", "N", "G-1"])))
    fieldgrav.set_settings("s.sqlite", latitude=47, longitude=19, **random.choice(SETTINGS))
    for name in names[random.random(len(names)) < 0.4]:
        fieldgrav.set_base("s.sqlite", name, 980000 + truth[name] + random.choice([0, 0, 2]), random.choice([0, 0.01]))
    if random.random() < 0.5:
        fieldgrav.load_stations("s.sqlite", places(*random.normal(0, 300, (2, len(names))), 100.0, station=names))
    for action in random.choice(["reject", "tare", "close"], random.integers(3)):
        fieldgrav.edit("s.sqlite", action, ids=[int(random.choice(fieldgrav.readings("s.sqlite").id))])


@pytest.mark.parametrize("seed", [*range(20), 50, 146, 364])
def test_any_survey_gets_verdicts_and_commands_that_run(seed):
    make_survey(np.random.default_rng(seed))
    result = reduce_snapshot(read_snapshot("s.sqlite"))
    judged = judge(result)
    for one in (judged, glance(result, int(result.readings.id.max()), was_troubled=False)):
        words = {verdict(one, row).word for row in range(len(result.readings))}
        assert words <= {"accept", "wait", "repeat", "rejected"}
    has_gravity = np.isfinite(result.stations.gravity_mgal)
    assert (judged.stations.gravity_sd_mgal >= result.stations.gravity_sd_mgal)[has_gravity].all()
    found = fieldgrav.check("s.sqlite")
    assert not found.finding.str.contains(r"\bnan\b|\binf\b").any()
    for command in found.command[found.command != ""]:
        paste(command)
    assert len(fieldgrav.readings("s.sqlite")) == len(result.readings)
