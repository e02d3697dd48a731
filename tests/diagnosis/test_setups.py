"""Mistakes within a set-up."""

import numpy as np
import pytest

import fieldgrav
from crew import paste
from days import DOUBLE, SINGLE, TRUTH, dump, faults, is_right, last_verdict, mended, misses, only_fault, setups, typed
from helpers import START, gravity, kinds


def rejected():
    return fieldgrav.readings("s.sqlite").query("rejected").id.tolist()


@pytest.mark.parametrize("good", [0, 30])
def test_a_meter_off_scale_has_a_wide_sd_until_those_readings_go(good):
    day = setups("12121")
    day[0][2] = [{"value": 8020.5, "sd": 0}] * 9 + [{"value": 4000, "pause": -70}] * good
    dump(day)
    assert misses()[1].max() < 2
    assert "9 readings" in mended("off scale").finding
    assert rejected() == list(range(1, 10))
    assert is_right()


def test_an_sd_of_0_alone_is_not_off_scale():
    dump(setups(DOUBLE, level=7960), sd=0)
    assert "off scale" not in kinds()


@pytest.mark.parametrize("sign", [1, -1])
def test_creep_costs_the_early_readings_and_keeps_the_settled(sign):
    day = setups("121")
    day[1][2] = list(4001.253 + sign * np.array([0.4, 0.22, 0.13, 0.08, 0.045, 0.02, 0.005, 0]))
    dump(day)
    assert last_verdict().word == "accept"
    mended("not settled")
    assert rejected() == [3, 4, 5, 6, 7, 8]
    assert is_right()


def test_a_meter_that_is_still_creeping_gets_no_command_and_a_wide_sd():
    day = setups("12")
    day[1][2] = [4001.05, 4001.15, 4001.2]
    dump(day)
    assert (last_verdict().word, faults().set_index("kind").command["not settled"]) == ("wait", "")
    assert misses()[1].max() < 1.5


@pytest.mark.parametrize("before", ["", "123"])
@pytest.mark.parametrize(("slip", "words"), [(2987, "point"), (289.7, "swapped"), (398.7, "turn")])
@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_slip_among_three_readings_is_the_one_that_is_blamed(before, slip, words, place):
    day = setups(before + "5", level=294.7)
    day[-1][2] = [298.7, 298.7]
    day[-1][2].insert(place, slip)
    typed(day)
    judged = last_verdict()
    assert judged.word == ("repeat" if place == 2 else "wait")
    assert f"{slip} is a slip" in judged.cause
    assert words in judged.cause
    fieldgrav.check("s.sqlite", fix=True)
    assert fieldgrav.readings("s.sqlite").query("rejected").reading_mgal.tolist() == [slip]
    assert last_verdict().word == ("rejected" if place == 2 else "accept")


def test_of_two_readings_that_differ_the_other_visit_picks_the_sound_one():
    day = setups(DOUBLE)
    day[7][2][0] += 0.9
    typed(day)
    fieldgrav.check("s.sqlite", fix=True)
    assert rejected() == [15]


def test_of_two_readings_that_nothing_checks_neither_is_picked():
    day = setups(SINGLE)
    day[3][2][0] += 0.9
    typed(day)
    (fault,) = faults().itertuples()
    assert (fault.severity, fault.command, fault.remedy) == ("error", "", "To decide, check the name, and read 4 again")
    assert gravity().query("doubtful").index.tolist() == ["4"]
    assert misses()[1].max() < 1


def test_short_readings_widen_the_sd_or_give_way_to_another_visit():
    for route in (SINGLE, DOUBLE):
        day = setups(route)
        day[2][2] = [{"value": value + 0.05, "seconds": 2} for value in day[2][2]]
        dump(day, survey=f"{route}.sqlite")
        (fault,) = fieldgrav.check(f"{route}.sqlite").query("kind == 'short'").itertuples()
        assert bool(fault.command) == (route == DOUBLE)
        station = gravity(f"{route}.sqlite").loc["3"]
        assert abs(station.gravity_mgal - TRUTH["3"]) < 2 * station.gravity_sd_mgal


@pytest.mark.parametrize(("loss", "severity"), [(0.0, "note"), (0.1, "error")])
def test_tilt_matters_as_far_as_it_moves_the_station(loss, severity):
    day = setups(SINGLE)
    day[2][2] = [{"value": day[2][2][0] - loss, "tilt": 95}] * 2 + day[2][2]
    dump(day)
    assert fieldgrav.check("s.sqlite").set_index("kind").severity["tilt"] == severity


def test_like_notes_are_one_line_unless_the_user_set_the_limit():
    day = setups(DOUBLE)
    for setup in day[1:4]:
        setup[2] = [{"value": value, "tilt": 22} for value in setup[2]]
    dump(day)
    (note,) = fieldgrav.check("s.sqlite").query("kind == 'tilt'").itertuples()
    assert (note.severity, "and 2 more like it, at 3, 4" in note.finding) == ("note", True)
    assert faults(tilt_limit=20).kind.tolist() == ["tilt"] * 3


def test_steady_readings_on_noisy_ground_are_accepted():
    dump(setups(DOUBLE, readings=3), sd=0.25)
    assert (faults().kind.tolist(), "scatter" in kinds(), last_verdict().word) == ([], False, "accept")
    fieldgrav.set_settings("s.sqlite", sd_limit=0.1)
    assert (set(faults().kind), last_verdict().word) == ({"scatter"}, "repeat")


def test_a_gust_that_pulls_the_mean_is_rejected():
    day = setups(SINGLE)
    day[2][2].insert(0, {"value": day[2][2][0] + 0.12, "sd": 0.5})
    dump(day)
    mended("scatter")
    assert is_right()


@pytest.mark.parametrize(("seconds", "sd", "word"), [(60, 0.02, "accept"), (60, 0.2, "wait"), (10, 0.005, "wait")])
def test_one_long_and_quiet_reading_is_enough(seconds, sd, word):
    dump(setups("12", readings=1), seconds=seconds, sd=sd)
    assert last_verdict().word == word
    fieldgrav.set_settings("s.sqlite", min_readings=2)
    assert last_verdict().cause == "reading 1 of 2 at this station"


def test_one_reading_is_not_enough_with_a_meter_that_settles_slowly():
    day = setups("1234", readings=3)
    for setup in day:
        setup[2][0] -= 0.015
    dump([*day, *setups("5", start=day[-1][1] + 1200, readings=1)])
    assert last_verdict().word == "wait"


@pytest.mark.parametrize(("route", "name"), [(SINGLE, "4"), (DOUBLE, "4"), ("12461", "2b")])
def test_two_stations_under_one_name_are_split(route, name):
    day = setups(route, readings=3)
    place = route.index("4")
    day[place][0] = day[place - 1][0]
    dump(day)
    assert misses()[1].max() < 2
    assert f"split {name} --at" in mended("two stations").command
    assert gravity().gravity_mgal[name] == pytest.approx(10, abs=0.005)
    assert is_right()


def test_a_bump_between_two_readings_is_not_taken_for_another_station():
    day = setups(DOUBLE, 0.3 * (np.arange(len(DOUBLE)) > 7))
    day[7][2] += [value + 0.3 for value in day[7][2]]
    dump(day)
    assert only_fault("tare").station == "3"


def flat_loop(values, names):
    """Three readings at each of some stations whose gravity is much alike."""
    return [
        [name, START + 900 * n, [4000 + value + n / 400] * 3]
        for n, (name, value) in enumerate(zip(names, values, strict=True))
    ]


@pytest.mark.parametrize(
    ("names", "values", "expected"),
    [
        ("1 2 3 4 4 6 1", [0, 0.08, 0.02, 0.34, 0.081, 0.5, 0], {"5": 0.081}),
        ("1 2 3 4 4 9 1", [0, 0.08, 0.02, 0.34, 0.081, 0.5, 0], {"4b": 0.081}),
        ("1 2 3 4 4 6 1", [0, 0.08, 0.02, 0.34, 0.41, 0.5, 0], {"5": 0.41}),
        ("1 2 3 3 3 3 7 1", [0, 1.5, -2.6, -6, -25, -11, 2, 0], {"4": -6, "5": -25, "6": -11}),
        ("1 2 3 4 2 6 1", [0, 1.5, -2.6, -6, -11, -2, 0], {"5": -11}),
    ],
)
def test_a_wrong_name_is_not_replaced_by_that_of_a_station_with_like_gravity(names, values, expected):
    dump(flat_loop(values, names.split()))
    for command in faults().command:
        paste(command)
    assert faults().kind.tolist() == []
    assert gravity().gravity_mgal[list(expected)].to_dict() == pytest.approx(expected, abs=0.003)


def test_a_closing_base_left_under_the_last_name_closes_no_false_loop():
    dump(flat_loop([0, 0.03, 0.02, 0.34, 0.5, 0.02], list("123455")))
    paste(faults().command.iloc[0])
    assert fieldgrav.readings("s.sqlite").station.iloc[-1] in ("1", "5b")


def test_groups_of_readings_that_nothing_explains_are_still_reported():
    day = flat_loop([0, 0.3, 0.5], list("123"))
    day[-1][2] += [day[-1][2][0] + 0.04] * 3
    dump(day)
    assert (last_verdict().word != "accept", bool(gravity().doubtful["3"])) == (True, True)


def test_a_lost_point_is_not_taken_for_swapped_digits():
    typed([["1", START, [3006.0, 30060]]], constant=1.0)
    assert "the point misplaced? 3006 would fit" in last_verdict().cause
