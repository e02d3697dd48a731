"""Loaded places and names against the receiver, on simulated days with RTK."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fieldgrav
from days import last_verdict
from fieldgrav_simulators import catalogue
from fieldgrav_simulators.gnss import sentences
from helpers import START, book, places

KINDS = {"two places", "two heights", "name and place"}
METRE = 1 / 111_200


def day(change, seed=0, readings=None):
    script = catalogue.simulate("cg5", seed, pattern="single")
    sent = [event.data for event in script.events if event.port == "meter"]
    Path("meter.txt").write_bytes(b"".join(sent[: readings and readings + 1]))
    Path("gnss.nmea").write_bytes(script.sent("gnss"))
    for name in ("meter.txt", "gnss.nmea"):
        fieldgrav.import_files("s.sqlite", name)
    fieldgrav.set_settings("s.sqlite", **script.settings)
    truth = pd.DataFrame(script.truth)
    fieldgrav.load_stations("s.sqlite", change(truth[["station", "latitude", "longitude", "height_m"]]))
    return truth


def objections():
    return fieldgrav.check("s.sqlite").query("kind in @KINDS")


@pytest.mark.parametrize("seed", range(3))
def test_levelled_heights_on_another_datum_and_an_antenna_beside_the_mark_are_no_fault(seed):
    random = np.random.default_rng(seed)
    day(
        lambda plan: plan.assign(
            latitude=plan.latitude + METRE * random.uniform(-10, 10, len(plan)),
            height_m=plan.height_m + 1.5 + random.normal(0, 0.1, len(plan)),
        ),
        seed,
    )
    assert objections().empty
    assert last_verdict().word == "accept"


def test_a_plan_from_a_map_is_named_once_and_gnss_can_come_first():
    truth = day(lambda plan: plan.assign(latitude=plan.latitude + 40 * METRE, height_m=plan.height_m.round(-1)))
    (found,) = objections().itertuples()
    assert (found.kind, found.command) == ("two places", "")
    assert "40 m from its entered position" in found.finding
    assert (last_verdict().word, last_verdict().option.entry["set"]) == ("wait", {"": {"positions": "gnss"}})

    fieldgrav.set_settings("s.sqlite", positions="gnss")
    stations = fieldgrav.reduce("s.sqlite")
    assert objections().empty
    assert stations.height_m.tolist() == pytest.approx(truth.height_m, abs=0.05)
    assert stations.latitude.tolist() == pytest.approx(truth.latitude, abs=METRE)


def test_one_wrong_height_is_named_with_its_cost_and_stands_if_the_crew_says_so():
    day(lambda plan: plan.assign(height_m=plan.height_m + (plan.station == "104")), readings=15)
    (found,) = objections().itertuples()
    assert (found.kind, found.station) == ("two heights", "104")
    assert "0.99 m above the receiver's (0.19 mGal)" in found.finding
    assert last_verdict().word == "wait"
    fieldgrav.set_settings("s.sqlite", positions="entered")
    assert (last_verdict().word, "but the entered height" in last_verdict().cause) == ("accept", True)


def test_a_name_that_the_plan_lacks_at_the_place_of_an_unread_station():
    day(lambda plan: plan.replace({"station": {"103": "X7"}}), readings=12)
    assert objections().finding.tolist() == ["103 is not in the plan, and was read at the place of X7"]
    assert last_verdict().option.entry["to"] == "X7"


@pytest.mark.parametrize("climb", [0.2, -0.05])
def test_the_walk_to_and_from_a_typed_setup_is_no_part_of_its_position(climb):
    book([("A", 100), ("A", 100)], step=60)
    seconds = np.arange(-30, 90)
    walked = np.minimum(seconds + 3, 0) + np.maximum(seconds - 62, 0)
    fixes = [
        sentences(START + s, 47 + 1.3 * w * METRE, 19, 100 + climb * abs(w))
        for s, w in zip(seconds.tolist(), walked, strict=True)
    ]
    Path("gnss.nmea").write_bytes(b"".join(fixes))
    fieldgrav.import_files("s.sqlite", "gnss.nmea")
    (station,) = fieldgrav.reduce("s.sqlite").itertuples()
    assert (station.height_m, station.height_sd_m) == (pytest.approx(100, abs=1e-4), 0.03)
    assert station.latitude == pytest.approx(47, abs=0.01 * METRE)


def test_an_approximate_height_does_not_stand_in_for_the_receivers_unseen():
    book([("P0", 100), ("P0", 100)], step=60)
    fieldgrav.load_stations("s.sqlite", places([0], [0], 120))
    assert last_verdict().word == "accept"
    fieldgrav.set_settings("s.sqlite", positions="gnss")
    assert (last_verdict().word, last_verdict().cause) == (
        "wait",
        "P0 has no good GNSS height, so the plan's 120.00 m is used",
    )
    assert "planned height" in fieldgrav.check("s.sqlite").kind.tolist()
