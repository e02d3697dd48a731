"""Wrong clocks and zones, and meters and stations under the wrong names."""

import unicodedata

import pytest

import fieldgrav
from crew import entered, paste, pasting
from days import DOUBLE, SINGLE, dump, faults, is_right, mended, only_fault, setups, typed
from helpers import START, gravity, kinds, places


@pytest.mark.parametrize("minutes", [57, 37])
def test_a_clock_set_back_is_named_and_the_day_put_in_order(minutes):
    day = setups(DOUBLE)
    for setup in day[5:]:
        setup[1] -= 60 * minutes
    dump(day)
    assert f"set back by about {minutes} min" in mended("clock").finding
    assert "".join(fieldgrav.readings("s.sqlite").station[::2]) == DOUBLE


def test_one_time_written_down_wrongly_moves_that_set_up_alone():
    day = setups(DOUBLE)
    day[7][1] -= 3600 + 100
    typed(day)
    assert mended("clock").command.endswith("--id 15-16")


@pytest.mark.parametrize("order", ["by station", "backwards", "afternoon first"])
def test_a_book_in_another_order_is_no_wrong_clock(order):
    day = setups(DOUBLE)
    typed({"by station": sorted(day), "backwards": day[::-1], "afternoon first": day[6:] + day[:6]}[order])
    assert faults().kind.tolist() == []


def test_a_dump_that_was_completed_later_is_no_wrong_clock_and_no_second_meter():
    day = setups(DOUBLE)
    dump(day[:3] + day[6:], header=False)
    dump(day, "again.txt", header=False)
    assert faults().kind.tolist() == []


@pytest.mark.parametrize("later", [600, 4 * 3600])
def test_two_crews_without_headers_become_two_meters(later):
    dump(setups("1231"), "a.txt", header=False)
    dump(setups("4564", start=START + later, level=2100), "b.txt", header=False)
    assert gravity().gravity_sd_mgal["5"] > 1000
    paste(only_fault("two meters").command)
    assert only_fault("not tied").command == ""
    stations = gravity()
    assert (stations.gravity_mgal.count(), stations.relative_mgal["5"]) == (3, pytest.approx(-6, abs=0.005))


def test_two_dial_meters_under_one_name_are_left_to_a_person():
    typed(setups("1231"), constant=1.0)
    typed(setups("1561", start=START + 600, level=2100), name="other.csv")
    fault = only_fault("two meters")
    assert (fault.command, "calibration" in fault.remedy) == ("", True)


@pytest.mark.parametrize(
    ("first", "last"),
    [("101", "101.0"), ("BASE", "Base"), ("Pécs", unicodedata.normalize("NFD", "Pécs")), ("A 1", "A1")],
)
def test_two_spellings_of_one_station_are_joined(first, last):
    day = setups(SINGLE)
    day[0][0], day[-1][0] = first, last
    typed(day)
    mended("similar names")
    assert len(gravity()) == 6


@pytest.mark.parametrize(("one", "other"), [("a1", "A1"), ("1.1", "1.10"), ("7", "7.0")])
def test_names_that_are_alike_with_different_gravity_stay_apart(one, other):
    day = setups(SINGLE)
    day[2][0], day[3][0] = one, other
    typed(day)
    assert faults().kind.tolist() == []


def test_a_table_that_spells_the_numbers_with_decimals_is_matched():
    dump(setups("1231"))
    table = places([0, 1, 2], [0, 0, 0], [100.0, 101, 102], station=["1", "2.0000000", "3.0"])
    fieldgrav.load_stations("s.sqlite", table)
    assert "no height" not in kinds()
    assert faults().kind.tolist() == ["similar names"] * 2
    fieldgrav.check("s.sqlite", fix=True)
    assert gravity().height_m.to_dict() == {"1": 100, "2": 101, "3": 102}


@pytest.mark.parametrize("rtk", [False, True])
def test_the_wrong_sign_of_gmt_diff_is_found_even_in_a_single_loop(rtk):
    truth = entered("s.sqlite", "cg5", "single", ["zone"], seed=1, rtk=rtk)
    assert faults().command.iloc[0].endswith("shift -4h --meter CG5-40999")
    assert pasting("s.sqlite", truth).right


def test_a_book_in_local_time_is_given_away_by_its_tide():
    outcomes = [pasting(f"{n}.sqlite", entered(f"{n}.sqlite", "lcr", "star", ["zone"], seed=n)) for n in range(6)]
    assert {outcome.first for outcome in outcomes} <= {"zone", "", "variance"}
    assert all(outcome.covered for outcome in outcomes)


def test_exchanged_names_in_a_single_loop_are_known_by_the_positions_alone():
    truth = entered("s.sqlite", "cg5", "single", ["exchanged"], seed=2, rtk=True)
    assert "as their positions show" in mended("misnamed").finding
    assert (gravity().gravity_mgal - truth).abs().max() < 0.02


def test_names_exchanged_at_every_visit_are_known_by_the_positions():
    truth = entered("s.sqlite", "cg5", "double", [], seed=2, rtk=True)
    fieldgrav.edit("s.sqlite", "exchange", ("102", "105"))
    assert "102 and 105 at every visit" in mended("misnamed").finding
    assert (gravity().gravity_mgal - truth).abs().max() < 0.02


def test_split_exchange_and_drop_are_edits_that_can_be_undone(run):
    dump(setups(DOUBLE, readings=3))
    fieldgrav.set_base("s.sqlite", "1", 980000)
    before = fieldgrav.readings("s.sqlite").station.tolist()
    run("edit", "s.sqlite", "split", "2b", "--id", 5)
    run("edit", "s.sqlite", "exchange", "3", "4", "--id", "7-12")
    run("base", "s.sqlite", "1", "--drop")
    after = fieldgrav.readings("s.sqlite").station.tolist()
    assert after == before[:4] + ["2b"] * 2 + ["4"] * 3 + ["3"] * 3 + before[12:]
    assert not gravity().base.any()
    for _ in range(3):
        run("edit", "s.sqlite", "undo")
    assert (gravity().gravity_mgal["1"], is_right()) == (980000, True)


@pytest.mark.parametrize(
    ("words", "code", "said"),
    [
        ("edit s.sqlite split X --id 4", 1, "begins its set-up"),
        ("edit s.sqlite exchange 2 2", 1, "two different"),
        ("edit s.sqlite exchange 2 9", 1, "no chosen reading is at 9"),
        ("edit s.sqlite exchange 2", 2, "takes 2 values"),
        ("edit s.sqlite reject --id 9-4", 2, "range of ids"),
        ("edit s.sqlite tare --id 4 --either-side X", 1, "no station 'X'"),
        ("base s.sqlite 2 --drop", 1, "no known value"),
    ],
)
def test_the_new_edits_refuse_what_cannot_be_meant(run, words, code, said):
    dump(setups(DOUBLE, readings=3))
    assert said in run(*words.split(), code=code).stderr


@pytest.mark.parametrize("level", [4000.4, 4003])
def test_a_day_that_starts_again_may_be_a_wrong_date_or_another_crew(level):
    typed(setups(DOUBLE) + setups("16543216", start=START + 100, level=level))
    found = faults()
    assert (found.kind.iloc[0], set(found.command)) == ("clock", {""})
    assert "shift +24h" in found.remedy.iloc[0]
    assert "meter M-2" in found.remedy.iloc[0]
