"""A simulated day with mistakes, entered as a crew would, and a user who pastes what `check` says."""

import shlex
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from click.testing import CliRunner

import fieldgrav
from fieldgrav import cli
from fieldgrav.diagnosis.engine import judge
from fieldgrav.diagnosis.glance import glance, is_troubled
from fieldgrav.diagnosis.verdict import verdict
from fieldgrav.reduction.pipeline import reduce_snapshot
from fieldgrav.survey.snapshot import read_snapshot
from fieldgrav_simulators import catalogue

NAMED = {
    "off-scale": {"off scale"}, "creep": {"not settled"}, "blunder": {"spike", "slip"}, "slip": {"slip"},
    "turn": {"slip"}, "short": {"short"}, "tilt": {"tilt"}, "scatter": {"scatter"}, "two-stations": {"two stations"},
    "misnamed": {"misnamed"}, "exchanged": {"misnamed"}, "similar-names": {"similar names"}, "tare": {"tare"},
    "outlier": {"outlier"}, "base": {"base"}, "scale": {"scale"}, "drift": {"drift"}, "clock-back": {"clock"},
    "clock-jump": {"clock"}, "zone": {"zone"}, "two-meters": {"two meters"},
}  # fmt: skip
"""The kinds of finding that name each simulated mistake."""
MOST_PASTES = 6


def prepared(survey, script, plan):
    """What is entered before the day. `plan` loads the stations' positions."""
    truth = pd.DataFrame(script.truth)
    fieldgrav.set_settings(survey, latitude=script.world.latitude, longitude=script.world.longitude, **script.settings)
    if script.calibration:
        items = dict(script.calibration)
        if "table" in items:
            table = Path(survey).with_suffix(".table.csv")
            pd.DataFrame(items["table"], columns=["counter", "mgal", "factor"]).to_csv(table, index=False)
            items["table"] = table
        fieldgrav.set_meter(survey, script.meter, **items)
    for base in script.bases or [script.truth[0] | {"gravity_sd_mgal": 0.005}]:
        fieldgrav.set_base(survey, base["station"], base["gravity_mgal"], base["gravity_sd_mgal"])
    if plan:
        table = Path(survey).with_suffix(".plan.csv")
        truth[["station", "latitude", "longitude", "height_m"]].to_csv(table, index=False)
        fieldgrav.load_stations(survey, table)
    return truth.set_index("station").gravity_mgal


def entered(survey, meter, pattern, mistakes, seed, rtk=False):
    """Makes the survey, and returns its stations' true gravity. With `rtk` it has a plan and a GNSS log too."""
    script = catalogue.simulate(meter, seed, pattern=pattern, mistakes=mistakes)
    truth = prepared(survey, script, rtk)
    dump, log = Path(survey).with_suffix(".txt"), Path(survey).with_suffix(".nmea")
    dump.write_bytes(script.sent("meter"))
    options = {"tz": "+02:00"} if "two-meters" in mistakes else {}
    if meter != "cg5":
        options = {"meter": script.meter, "format": meter}
    fieldgrav.import_files(survey, dump, **options)
    if rtk and script.sent("gnss"):
        log.write_bytes(script.sent("gnss"))
        fieldgrav.import_files(survey, log)
    return truth


def paste(command):
    words = shlex.split(command.replace("\\", "/"))
    assert words[0] == "fieldgrav"
    done = CliRunner().invoke(cli.fieldgrav, words[1:], catch_exceptions=False)
    assert done.exit_code == 0, done.output


@dataclass
class Outcome:
    first: str
    """The kind of the first finding, if that was an error or a warning."""
    alarm: bool
    """An error stood at the start."""
    pasted: int
    error_stands: bool
    right: bool
    """Every station is within four SDs of the truth, and none is doubtful or missing."""
    covered: bool
    """Every station that has a value is within four SDs, if need be widened ones."""


def pasting(survey, truth):
    """Paste the first command that `check` gives, again and again."""
    findings = first = fieldgrav.check(survey)
    pasted = 0
    while (findings.command != "").any() and pasted < MOST_PASTES:
        paste(findings.command[findings.command != ""].iloc[0])
        findings, pasted = fieldgrav.check(survey), pasted + 1
    stations = fieldgrav.reduce(survey).set_index("station").reindex(truth.index)
    miss = np.abs(stations.gravity_mgal - truth) / stations.gravity_sd_mgal
    return Outcome(
        first="".join(first.kind[(first.severity != "note") & ~first.kind.isin(["no position", "no height"])][:1]),
        alarm=bool((first.severity == "error").any()),
        pasted=pasted,
        error_stands=bool((findings.severity == "error").any()),
        right=bool((miss <= 4).all() and not stations.doubtful.any()),
        covered=not (miss > 4).any(),
    )


def shows(readings, last):
    """Whether the set-up that ends with this row is plainly wrong, by a rule of thumb that is not the product's."""
    here = readings.take(readings.setup == readings.setup[last])
    floor, value = here.floor[0], here.corrected_mgal
    level = np.cumsum(readings.tare)
    before = readings.take(
        (readings.station == here.station[0]) & (readings.setup < here.setup[0]) & (level == level[last])
    )
    if abs(value.mean() - np.median(value[-3:])) > 6 * floor or np.ptp(value[-2:]) > 12 * floor:
        return True
    if not len(before):
        return False
    before = before.take(before.setup == before.setup[-1])
    allowed = 10 * floor + 3 * here.drift_sd[0] * (here.time[0] - before.time[0]) / 3600
    return abs(np.median(value[-3:]) - np.median(before.corrected_mgal[-3:])) > allowed


def played(survey):
    """The crew presses no key. For each set-up's last reading: whether a mistake shows, and both verdicts."""
    snapshot = read_snapshot(survey)
    stored, was_troubled = snapshot.readings, False
    for end in np.flatnonzero(np.append(np.diff(stored.time) > 200, True) | np.append(np.diff(stored.time) < 0, True)):
        result = reduce_snapshot(replace(snapshot, readings=stored.take(slice(end + 1))))
        row = int(np.argmax(result.readings.id))
        first, whole = glance(result, stored.id[end], was_troubled), judge(result)
        was_troubled = is_troubled(whole)
        yield shows(result.readings, row), verdict(first, row), verdict(whole, row)
