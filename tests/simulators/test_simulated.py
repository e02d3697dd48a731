"""Whole simulated days, from serial bytes to the world's known truth."""

import numpy as np
import pandas as pd
import pytest

import fieldgrav
from fieldgrav_simulators import catalogue, gnss, platforms
from fieldgrav_simulators.world import World
from helpers import START, book, gravity, kinds, places, stamp, write


@pytest.mark.parametrize("kind", ["cg5", "lcr", "worden"])
def test_one_world_is_recovered_by_each_meter_within_its_errors(run, kind):
    table = run("demo", "d", "--headless", "--instrument", kind).table().set_index("station")
    truth = pd.DataFrame(catalogue.simulate(kind).truth).set_index("station")
    for ours, sd, true in (
        ("gravity_mgal", "gravity_sd_mgal", "gravity_mgal"),
        ("bouguer_anomaly_mgal", "bouguer_anomaly_sd_mgal", "true_anomaly_mgal"),
    ):
        misses = (table[ours] - truth[true]) / table[sd]
        assert misses.count() == 26
        assert misses.abs().max() < 3
    assert table.gravity_sd_mgal.max() < {"cg5": 0.012, "lcr": 0.02, "worden": 0.06}[kind]
    readings = fieldgrav.readings("d/demo.sqlite")
    assert set(readings.station[readings.rejected]) == {"104"}
    assert (readings.eotvos_mgal == 0).all()
    assert readings.tare.any() == (kind == "worden")
    if kind == "cg5":
        assert "scatter" in kinds("d/demo.sqlite")
        fitted = run("interpret", "fit", "d/demo.sqlite", "--contrast", 700).table().iloc[0]
        assert (fitted.depth_m, fitted.radius_m) == pytest.approx((World().depth, World().radius), rel=0.1)


def test_an_injected_tare_is_proposed(run):
    run("demo", "d", "--headless", "--instrument", "lcr", "--tare", 0.2)
    assert "tare" in kinds("d/demo.sqlite")


def test_a_seed_repeats_a_day():
    assert (
        catalogue.simulate("cg5", 1).events
        == catalogue.simulate("cg5", 1).events
        != catalogue.simulate("cg5", 2).events
    )


def fixes(east, north, height=102.0, quality=4):
    latitude, longitude = World().place(east, north)
    lines = b"".join(
        gnss.sentences(START - 60 + n, latitude[n], longitude[n], height) for n in range(len(east))
    ).decode()
    if quality != 4:
        from fieldgrav_simulators.script import checked_line

        lines = "".join(
            checked_line(line[1:-3].replace(",4,14,", f",{quality},14,"), "$").decode() for line in lines.splitlines()
        )
    fieldgrav.import_files("s.sqlite", write("g.nmea", lines))


@pytest.mark.parametrize("jitter", [0.01, 3, 25])
def test_jitter_is_not_motion(jitter):
    book([("A", 3000)] * 3, step=20)
    fixes(*np.random.default_rng(0).normal(0, jitter, (2, 200)), quality=1)
    assert (fieldgrav.readings("s.sqlite").eotvos_mgal == 0).all()
    assert "costs 0.98 mGal" in fieldgrav.check("s.sqlite").set_index("kind").finding["rough height"]


def test_a_moving_meter_gets_the_eotvos_correction():
    book([("A", 3000)])
    fixes(np.arange(120) * 5.0, np.zeros(120))
    row, knots = fieldgrav.readings("s.sqlite").iloc[0], 5 * 3600 / 1852
    assert row.eotvos_mgal == pytest.approx(7.503 * knots * np.cos(np.radians(47.2)) + 0.004154 * knots**2, abs=0.01)
    assert row.corrected_mgal == pytest.approx(3000 + row.eotvos_mgal)


def test_the_best_fixes_are_averaged_and_a_surveyed_position_wins():
    book([("A", 3000)])
    fixes(np.full(55, 9.0), np.zeros(55), 110, quality=1)
    fixes(np.zeros(120), np.zeros(120))
    row = gravity(antenna_height=2).loc["A"]
    assert (row.height_m, row.longitude, row.position_source, row.height_sd_m) == (
        100,
        pytest.approx(19.4),
        "GNSS RTK fixed",
        0.03,
    )
    assert gravity(antenna_height=2, height_datum="ellipsoid").height_m["A"] == 143.5
    fieldgrav.edit("s.sqlite", "antenna", 1.5, station="A")
    assert gravity(antenna_height=2).height_m["A"] == 100.5
    fieldgrav.load_stations("s.sqlite", places(0, 0, 99.5).assign(station="A"))
    assert gravity().loc["A", ["height_m", "position_source"]].tolist() == [99.5, "entered"]


@pytest.mark.parametrize("kind", ["ship", "aircraft"])
def test_lines_east_and_west_agree_within_the_noise(kind):
    script = catalogue.simulate(kind)
    line, nav = write("m.dat", script.sent("meter").decode()), write("n.nmea", script.sent("gnss").decode())
    table = fieldgrav.track(line, nav=[nav], **script.settings)
    miss = table.free_air_anomaly_mgal - pd.DataFrame(script.truth).true_anomaly_mgal
    straight = ~table.turn & ~table.gap & (table.speed_m_s > table.speed_m_s.median() * 0.99)
    east, west = (miss[straight & ((table.course_deg - course).abs() < 1)] for course in (90, 270))
    assert min(len(east), len(west)) > 700
    # The filter leaves about a seventh of each second's noise.
    assert max(east.std(), west.std()) < platforms.NOISE / 5
    assert max(abs(east.mean()), abs(west.mean()), abs(east.mean() - west.mean())) < platforms.NOISE / 5
    assert table.turn.sum() > 400
    for term in ("tide", "eotvos", "tie") + ("vertical_acceleration", "free_air") * (kind == "aircraft"):
        assert np.ptp(table[f"{term}_mgal"]) > 0.01
    crossings = fieldgrav.track(line, nav=[nav], show="crossovers", **script.settings)
    assert len(crossings) == 2
    assert crossings.difference_mgal.abs().max() < platforms.NOISE / 2
    unlagged = fieldgrav.track(line, nav=[nav], **script.settings | {"lag": 0})
    assert (unlagged.free_air_anomaly_mgal - table.free_air_anomaly_mgal).abs().max() > 1


def test_a_plain_table_across_180_with_a_gap_and_depths():
    seconds = np.array([*range(0, 600, 60), *range(7200, 7800, 60)])
    longitude = (179.99 + seconds * 5 / 111319.49 + (seconds > 7000) + 180) % 360 - 180
    rows = [f"{stamp(START + s)},0,{x:.8f},978000,1000" for s, x in zip(seconds, longitude, strict=True)]
    write("t.csv", "\n".join(["time,lat,lon,gravity,depth", *rows]))
    table = fieldgrav.track("t.csv", tide="none", standard="classic")
    assert table.eotvos_mgal.tolist() == pytest.approx([73.313] * 20, abs=0.01)
    assert table.gap.tolist() == ([True] + [False] * 8 + [True]) * 2
    assert table.free_air_anomaly_mgal[3] == pytest.approx(73.313 - 32.677, abs=0.01)
    assert table.bouguer_anomaly_mgal[3] - table.free_air_anomaly_mgal[3] == pytest.approx(0.041936 * 1640, abs=0.01)
    assert fieldgrav.track("t.csv", tide="none", eotvos_included=True).gravity_mgal[3] == 978000
