"""The reduction of a large survey's latest readings agrees with that of the whole."""

import random

import numpy as np
import pytest

import fieldgrav
from fieldgrav.acquisition import live
from fieldgrav.acquisition.edit_index import EditIndex
from fieldgrav.reduction.land import gnss
from fieldgrav.reduction.land.edited import edited_readings
from fieldgrav.reduction.land.selections import anchor, selection
from fieldgrav.survey import journal
from fieldgrav.survey.snapshot import read_snapshot
from fieldgrav.survey.store import Survey
from fieldgrav_simulators import catalogue
from helpers import write


def test_the_index_leaves_out_only_edits_that_change_nothing():
    fieldgrav.import_files("s.sqlite", write("dump.txt", catalogue.simulate("cg5").sent("meter").decode()))
    readings, dice = read_snapshot("s.sqlite").readings, random.Random(0)
    with Survey("s.sqlite") as survey, survey.transaction():
        for number in range(150):
            row = dice.randrange(105)
            select = dice.choice(
                [
                    {"setup": anchor(readings, row)},
                    {"after": anchor(readings, row)},
                    selection(readings, dice.sample(range(105), 5)),
                    {"station": readings.station[row], "meters": ["CG5-40999"]},
                ]
            )
            kind = dice.choice(["reject", "restore", "rename", "height", "tare", "note"])
            journal.append(survey, kind, {"select": select, "to": f"N{number}", "metres": number / 100, "text": "x"})
    state = read_snapshot("s.sqlite").state
    latest = readings.take(slice(70, None))
    few = EditIndex(state.edits).touching(latest.key)
    assert len(few) < 120
    ours, expected = (
        edited_readings(latest, edits, station_id="number", occupation_gap=30, whole=False)
        for edits in (few, state.edits)
    )
    for name in ("station", "rejected", "instrument_height", "tare", "note", "setup"):
        np.testing.assert_array_equal(getattr(ours, name), getattr(expected, name))


def test_the_latest_readings_get_the_positions_and_anomalies_of_the_whole(run, monkeypatch):
    monkeypatch.setattr(live, "WHOLE_UP_TO", 10)
    monkeypatch.setattr(live, "LATEST", 33)
    run("demo", "d", "--headless")
    with Survey("d/demo.sqlite") as survey:
        following = live.LiveReduction(survey)
        following.load()
        whole = following.thorough().stations
        journal.append(survey, "alert", {"what": "news that changes no number"})
        following.load()
        quick = following.quick()
    assert not quick.whole
    rows = [list(whole.station).index(name) for name in quick.stations.station if 118 <= int(name) <= 125]
    own = [row for row, name in enumerate(quick.stations.station) if 118 <= int(name) <= 125]
    assert len(rows) == 8
    assert quick.stations.height_m[own] == pytest.approx(whole.height_m[rows], abs=1e-6)
    assert quick.stations.bouguer_anomaly_mgal[own] == pytest.approx(whole.bouguer_anomaly_mgal[rows], abs=0.005)


def test_means_over_windows_that_overlap_and_hold_unknown_values():
    values = np.random.default_rng(0).normal(5000, 0.01, 50)
    values[[0, 7, 8, 30]] = np.nan
    low, high = np.array([0, 5, 7, 20, 49]), np.array([10, 25, 9, 50, 50])
    mean, sd = gnss.window_means(values, low, high)
    for n in (0, 1, 3, 4):
        window = values[low[n] : high[n]]
        assert (mean[n], sd[n]) == pytest.approx((np.nanmean(window), np.nanstd(window)), abs=1e-9)
    assert np.isnan(mean[2])
