"""Stations against their neighbours: in tables, in a survey, and as the screen sees it."""

import numpy as np
import pandas as pd
import pytest

import fieldgrav
from crew import played
from fieldgrav.corrections.bouguer import normal_gravity
from fields import SIDE, masses, rough_ground, table, waves
from helpers import START, book, gravity, places, sphere, stamp

PER_METRE = 0.3086 - 0.04193 * 2.67


def named(source, **options):
    findings = fieldgrav.check(source, **options)
    return findings[findings.kind == "neighbours"].set_index("station")


def stations(count, seed=0, side=3000, field=None):
    """Over a smooth anomaly, on hills of some tens of metres."""
    random = np.random.default_rng(seed)
    east, north = random.uniform(0, side, (2, count))
    anomaly = field(east, north) if field else sphere(east - 1200, north - 1900, 1500, 2) + east / 2000
    rows = places(east, north, rough_ground(east, north) / 10)
    return rows.assign(
        gravity_mgal=normal_gravity(rows.latitude) - PER_METRE * rows.height_m + anomaly + random.normal(0, 0.01, count)
    )


@pytest.mark.parametrize("count", [30, 100, 600])
def test_a_wrong_height_is_named_with_its_size_and_alone(count):
    rows = stations(count)
    middle = np.hypot(rows.latitude - rows.latitude.mean(), rows.longitude - rows.longitude.mean()).argmin()
    rows.loc[middle, "height_m"] -= 20
    found = named(rows)
    assert found.index.tolist() == [f"P{middle}"]
    mgal, metres = (
        found.finding.str.extract(r"is ([\d.]+) mGal below .* height ([\d.]+) m too low").iloc[0].astype(float)
    )
    assert (mgal, metres) == pytest.approx((20 * PER_METRE, 20), rel=0.05)


def test_blunders_side_by_side_and_of_all_sizes_are_each_found():
    rows = stations(300)
    cluster = np.hypot(rows.latitude - rows.latitude[0], rows.longitude - rows.longitude[0]).argsort()[:3].tolist()
    wrong = dict(zip([*cluster, 100, 200], [2.0, 2.0, -0.7, 900.0, 0.3], strict=True))
    rows.loc[list(wrong), "gravity_mgal"] += list(wrong.values())
    assert set(named(rows).index) == {f"P{row}" for row in wrong}


@pytest.mark.parametrize("count", [3, 20])
def test_heights_in_feet_do_not_vouch_for_each_other(count):
    rows = stations(200)
    rows.loc[: count - 1, "height_m"] *= 3.28
    assert set(named(rows).index) == set(rows.station[:count])


def test_nor_does_a_row_for_its_repeat():
    rows = stations(100)
    rows.loc[7, "height_m"] += 10
    assert named(pd.concat([rows, rows.loc[[7]]])).index.tolist() == ["P7"]


def test_exchanged_stations_are_said_to_be_so():
    rows = stations(80)
    pair = [rows.gravity_mgal.idxmin(), rows.gravity_mgal.idxmax()]
    rows.loc[pair, "gravity_mgal"] = rows.gravity_mgal[pair[::-1]].to_numpy()
    found = named(rows)
    assert set(found.index) == {f"P{row}" for row in pair}
    assert found.finding.str.contains("if they were exchanged").all()


@pytest.mark.parametrize("count", [10, 30, 100, 1000])
def test_sound_stations_are_left_alone(count):
    kinds = (waves, masses, lambda _: lambda east, north: 0 * east)
    found = tried = 0
    for seed in range(max(300 // count, 1)):
        for kind in kinds:
            field = kind(np.random.default_rng(seed))
            found += len(named(stations(count, seed, min(300 * count**0.5, SIDE), field)))
            tried += count
    assert found <= 0.005 * tried


def test_a_cavity_that_several_stations_see_is_no_mistake():
    east, north = (axis.ravel() for axis in np.meshgrid(np.arange(0, 150, 5.0), np.arange(0, 150, 5.0)))
    anomaly = sphere(east - 70, north - 80, 10, -0.15) + np.random.default_rng(0).normal(0, 0.004, len(east))
    assert named(table(east, north, anomaly)).empty


def test_a_profile_in_plain_metres_and_a_stated_sd():
    east = np.arange(0, 3000, 50.0)
    rows = table(east, 0 * east, np.sin(east / 600) + 0.8 * (east == 1000))
    assert named(rows).index.tolist() == ["21"]
    assert named(rows.assign(sd=np.where(east == 1000, 0.5, 0.01))).empty


@pytest.mark.parametrize("count", [9, 200])
def test_values_that_are_all_alike_and_stations_on_one_spot(count):
    east, north = np.random.default_rng(0).uniform(0, 1000, (2, count))
    assert named(table(east, north, np.zeros(count))).empty
    assert named(table(0 * east, 0 * north, east / 100)).empty


def test_too_few_stations_are_said_to_be_unchecked():
    with pytest.warns(fieldgrav.DataWarning, match="not compared with each other"):
        assert named(stations(6)).empty


def test_wrong_heights_at_clear_lake(data):
    rows = pd.read_csv(data / "clear-lake/principal-facts.csv")[["latWGS84", "lonWGS84", "zWGS84", "OG", "TTC"]]
    rows.columns = ["latitude", "longitude", "height", "gravity", "terrain"]
    found, wrong = [], []
    for seed in range(3):
        random = np.random.default_rng(seed)
        wrong.append(random.permutation(len(rows)) < 50)
        names = named(rows.assign(height=rows.height + wrong[-1] * random.choice([-30, 30], len(rows)))).index
        found.append(np.isin(np.arange(len(rows)) + 1, names.astype(int)))
    found, wrong = np.concatenate(found), np.concatenate(wrong)
    assert found[wrong].mean() >= 0.9
    assert found[~wrong].mean() <= 0.01


def survey(rows, route, errors=None):
    """`errors` are added to the readings at those steps of the route."""
    readings = rows.gravity_mgal[route].to_numpy() - 978_000
    for step, error in (errors or {}).items():
        readings[step] += error
    book(zip(rows.station[route], readings, strict=True), step=300)
    fieldgrav.load_stations("s.sqlite", rows.drop(columns="gravity_mgal"))
    fieldgrav.set_base("s.sqlite", "P0", rows.gravity_mgal[0], 0.005)
    fieldgrav.set_settings("s.sqlite", min_readings=1)


LOOP = [*range(30), 0]


def test_a_slip_at_a_station_read_once_is_found_and_flagged():
    survey(stations(30), LOOP, {22: 1.0})
    findings = fieldgrav.check("s.sqlite")
    serious = findings[findings.severity != "note"]
    assert serious[["kind", "station", "command"]].to_numpy().tolist() == [["neighbours", "P22", ""]]
    assert "a whole turn out" in serious.finding.iloc[0]
    reduced = gravity()
    assert reduced.index[reduced.doubtful].tolist() == ["P22"]
    assert reduced.gravity_sd_mgal["P22"] == pytest.approx(1, abs=0.1)


def test_the_screen_tells_while_the_meter_is_on_the_ground():
    survey(stations(30), LOOP, {22: 1.0})
    verdicts = [whole for _, _, whole in played("s.sqlite")]
    assert [step for step, own in enumerate(verdicts) if own.word != "accept"] == [22]
    assert verdicts[22].word == "repeat"
    assert "above what its neighbours predict" in verdicts[22].cause


def test_a_second_visit_clears_the_gravity_and_leaves_the_height():
    rows = stations(30)
    rows.loc[22, "height_m"] += 6
    survey(rows, [*range(30), 22, 0])
    assert "check its height" in named("s.sqlite").remedy["P22"]
    assert not gravity().doubtful.any()


@pytest.mark.parametrize("step", [22, 30])
def test_the_neighbours_say_which_of_two_visits_is_wrong(step):
    survey(stations(30), [*range(30), 22, 0], {step: 0.37})
    findings = fieldgrav.check("s.sqlite")
    serious = findings[findings.severity != "note"]
    assert serious.station.tolist() == ["P22"]
    likeliest, chance = serious.finding.str.extract(r"P22 at (\S+) disagrees .*? \((\d+) %\)").iloc[0]
    assert likeliest == stamp(START + 300 * step)[11:16] + "Z"
    assert int(chance) > 75


def test_a_tare_is_one_finding_and_condemns_no_station():
    survey(stations(30), [*range(15), 0, *range(15, 30), 3, 0], dict.fromkeys(range(20, 33), 0.8))
    findings = fieldgrav.check("s.sqlite")
    assert findings.kind[findings.severity != "note"].tolist() == ["tare"]


@pytest.mark.parametrize("count", [9, 10, 11])
def test_a_whole_turn_among_few_stations_does_not_hide_behind_its_effect_on_the_others(count):
    east = np.array([-2.7, -2, -1, 0, 1, 2, 2, 1, 0, -1, -2])[:count] * 160
    north = np.array([-0.4, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1])[:count] * 160
    gravity = np.array([-3, 3, 11, 17, 1066, 20, 27, 36, 42, 24, 5])[:count] / 100 + 980_800 + 8.1e-4 * north
    table = places(east, north, 100, gravity_mgal=gravity, gravity_sd_mgal=0.02)
    assert fieldgrav.check(table).query("kind == 'neighbours'").station.tolist() == ["P4"]
