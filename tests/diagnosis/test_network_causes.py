"""Mistakes that show between set-ups."""

import numpy as np
import pytest

import fieldgrav
from crew import paste
from days import (
    DOUBLE,
    SINGLE,
    TRIPLE,
    TRUTH,
    at,
    dump,
    faults,
    is_right,
    last_verdict,
    mended,
    misses,
    only_fault,
    onward,
    setups,
    typed,
)
from helpers import START, gravity, kinds, places, stamp, write


@pytest.mark.parametrize("size", [0.1, -0.3, 25])
def test_a_tare_between_repeats_is_placed_and_mended(size):
    dump(setups(DOUBLE, onward(DOUBLE, 7, size)))
    assert misses()[1].max() < 2
    fault = mended("tare")
    assert (fault.station, float(fault.finding.split()[3])) == ("3", pytest.approx(size, abs=0.005))
    assert is_right()


def test_a_tare_beside_a_station_read_once_is_marked_and_that_station_stays_doubtful():
    route = "1234512341"
    dump(setups(route, onward(route, 5, 0.2)))
    fieldgrav.load_stations("s.sqlite", places(150.0 * np.arange(5), np.zeros(5), 100.0, station=list("12345")))
    paste(only_fault("tare").command)
    assert misses()[0].max() < 0.005
    assert (only_fault("tare").severity, gravity().query("doubtful").index.tolist()) == ("warning", ["5"])
    assert gravity().gravity_sd_mgal["5"] == pytest.approx(0.2, abs=0.01)
    dump(setups("151", 0.2, start=START + 20 * 3600), "again.txt")
    assert is_right()


@pytest.mark.parametrize("place", range(1, len(SINGLE)))
def test_a_tare_in_a_single_loop_has_rivals_and_sds_that_span_them(place):
    dump(setups(SINGLE, onward(SINGLE, place, 0.6)))
    fault = only_fault("misclosure")
    assert (fault.severity, fault.command) == ("error", "")
    assert "a tare of" in fault.finding
    assert "; or " in fault.finding
    assert fault.remedy.startswith("To decide, read ")
    assert misses()[1].max() < 1.5
    assert gravity().remark["4"].endswith("doubtful: misclosure")
    assert last_verdict().word == "repeat"


def test_the_observation_that_is_asked_for_narrows_the_doubt():
    dump(setups(SINGLE, onward(SINGLE, 5, 0.6)))
    station = only_fault("misclosure").remedy.split()[3]
    before = gravity().doubtful.sum()
    dump(setups(station + "1", 0.6 + 7 / 300, start=START + 7 * 1200), "more.txt")
    assert faults().kind.tolist() == ["tare"]
    assert (gravity().gravity_sd_mgal > 0.3).sum() < before


def test_an_outlier_needs_a_third_visit():
    dump(setups(DOUBLE, at(DOUBLE, 7, 0.15)))
    fault = only_fault("outlier")
    assert (fault.command, fault.station, fault.finding.count("3 at ")) == ("", "3", 2)
    assert misses()[1].max() < 1.5
    dump(setups(TRIPLE, at(TRIPLE, 7, 0.15)), "more.txt")
    assert "+0.149" in mended("outlier").finding
    assert is_right()


@pytest.mark.parametrize("place", [0, -1])
def test_a_whole_turn_at_the_base_on_the_second_day_is_not_drift(place):
    second = setups("1561", start=START + 86400)
    second[place][2] = [value + 100 for value in second[place][2]]
    typed(setups("12341") + second, constant=1.0)
    fault = only_fault("slip")
    assert "a whole turn" in fault.finding
    paste(fault.command)
    assert "error" not in set(faults().severity)
    assert misses()[0].max() < 0.01


def test_a_misnamed_station_is_known_by_its_gravity():
    day = setups(DOUBLE)
    day[8][0] = "2"
    dump(day)
    assert "has the gravity of 4" in mended("misnamed").finding
    assert is_right()


def test_exchanged_names_are_known_by_a_third_visit():
    day = setups(TRIPLE)
    day[7][0], day[8][0] = day[8][0], day[7][0]
    dump(day)
    assert " exchange " in mended("misnamed").command
    assert is_right()


@pytest.mark.parametrize("known", [{"1": 0, "4": 14}, {"1": 0, "3": 1.1}])
def test_of_two_bases_that_disagree_neither_is_dropped_and_no_reading_is_blamed(known):
    dump(setups(DOUBLE))
    for name, error in known.items():
        fieldgrav.set_base("s.sqlite", name, 980800 + TRUTH[name] + error, 0.01)
    fault = only_fault("base")
    assert fault.command == ""
    assert f"differ from the measured ties by {max(known.values()):.3f} mGal" in fault.finding
    stations = gravity()
    assert ((stations.gravity_mgal - 980800 - stations.index.map(TRUTH)).abs() < 1.5 * stations.gravity_sd_mgal).all()


@pytest.mark.parametrize("sd", [0, 0.01])
def test_of_three_bases_the_wrong_one_is_dropped_and_undo_brings_it_back(sd):
    dump(setups(DOUBLE))
    for name, error in {"1": 0, "4": 0, "5": -0.8}.items():
        fieldgrav.set_base("s.sqlite", name, 980800 + TRUTH[name] + error, sd)
    assert "base 5 is 0.800 mGal too low" in mended("base").finding
    assert is_right()
    fieldgrav.undo("s.sqlite")
    assert "base" in kinds()


def test_a_wrong_scale_is_not_blamed_on_a_base():
    day = setups(DOUBLE, [0.02 * TRUTH[name] for name in DOUBLE])
    dump(day)
    for name in "1345":
        fieldgrav.set_base("s.sqlite", name, 980800 + TRUTH[name], 0.005)
    fault = only_fault("scale")
    assert float(fault.finding.split()[5]) == pytest.approx(2, abs=0.05)
    paste(fault.command)
    assert is_right()


@pytest.mark.parametrize(("rate", "severity"), [(0.1, "note"), (2.0, "error")])
def test_steady_drift_is_followed_and_judged_by_its_rate(rate, severity):
    dump(setups(DOUBLE, rate * np.arange(len(DOUBLE)) / 3))
    found = fieldgrav.check("s.sqlite").query("kind == 'drift'")
    assert (found.severity.tolist(), len(faults())) == ([severity], severity == "error")
    assert (last_verdict().word == "accept") == (severity == "note")
    assert is_right(0.02)


def test_the_meters_rate_on_other_days_tells_drift_from_a_tare():
    hours = np.arange(len(SINGLE)) / 3
    days = [setups(SINGLE[: 2 + n] + "1", 0.1 * hours[: 3 + n], start=START + n * 86400) for n in range(5)]
    dump([setup for day in days for setup in day])
    assert faults().kind.tolist() == []
    dump(days[-1], survey="alone.sqlite")
    assert "misclosure" in kinds("alone.sqlite")


def test_two_mistakes_are_two_findings_and_fix_mends_both_with_a_reason(run):
    dump(setups(TRIPLE, onward(TRIPLE, 4, 0.09) + at(TRIPLE, 12, 3.0)))
    assert sorted(faults().kind) in (["outlier", "tare"], ["misnamed", "tare"])
    said = run("check", "s.sqlite", "--fix")
    assert (said.stderr.count("Fixed: "), "error" in set(said.table().severity)) == (2, False)
    assert is_right()
    assert run("edit", "s.sqlite", "list").table().reason.str.startswith("check --fix: ").sum() == 2
    assert "Fixed" not in run("check", "s.sqlite", "--fix").stderr
    run("edit", "s.sqlite", "undo")
    run("edit", "s.sqlite", "undo")
    assert len(faults()) == 2


def test_a_meter_that_wanders_gets_one_finding_and_no_command():
    dump(setups(TRIPLE * 2, np.cumsum(np.random.default_rng(0).normal(0, 1, 2 * len(TRIPLE)))))
    assert only_fault("drift").command == ""
    assert misses()[1].max() < 3


def test_limits_that_the_user_sets_hold_where_nothing_seems_wrong():
    dump(setups(DOUBLE, at(DOUBLE, 7, 0.015) + 0.02 * np.arange(len(DOUBLE)) / 3))
    assert faults().kind.tolist() == []
    assert faults(repeat_limit=0.01).station.tolist() == ["3"]
    assert set(faults(drift_limit=0.005).kind) == {"misclosure"}


def test_line_numbers_tell_stations_apart_only_if_gravity_does():
    def lines(step):
        rows = [
            f"{day},{name},{1_715_932_800 + day * 86400 + n * 1200},{4000 + 0.7 * day + TRUTH[name] + step(day, name)}"
            for day in range(3)
            for n, name in enumerate("12341")
        ]
        rows = [row.split(",") for row in rows]
        text = "\n".join(f"{line},{name},{stamp(int(time))},{value}" for line, name, time, value in rows)
        fieldgrav.import_files(f"{step(1, '2')}.sqlite", write("lines.csv", f"line,station,time,reading\n{text}"))
        return fieldgrav.check(f"{step(1, '2')}.sqlite", tide="none").set_index("kind")

    assert "station id" not in lines(lambda day, name: 0).index
    found = lines(lambda day, name: (name != "1") * day * int(name) * 0.37)
    assert found.command["station id"].endswith("station_id=line")


def test_doubt_reaches_the_anomalies_the_exports_the_report_and_a_comparison(run):
    dump(setups(SINGLE, onward(SINGLE, 3, 0.6)))
    dump(setups(SINGLE), "sound.txt", survey="sound.sqlite")
    fieldgrav.load_stations("s.sqlite", places(150.0 * np.arange(6), np.zeros(6), 100.0, station=list("123456")))
    assert fieldgrav.anomaly("s.sqlite").bouguer_anomaly_sd_mgal[1:].min() > 0.3
    assert not fieldgrav.compare("sound.sqlite", "s.sqlite", reference="1").significant.any()
    assert "5 stations are doubtful" in run("export", "s.sqlite", "-o", "out.geojson").stderr
    run("export", "s.sqlite", "-o", "out.gmt")
    with open("out.gmt") as file:
        assert [line.split()[-1] for line in file][-7:] == ["doubtful", *"011111"]
    run("report", "s.sqlite", "-o", "out.html")
    for name in ("out.geojson", "out.html"):
        with open(name, encoding="utf-8") as file:
            assert file.read().count("doubtful: misclosure") == 5


def test_the_command_is_whole_and_quoted():
    dump(setups(DOUBLE, onward(DOUBLE, 7, 0.3)), survey="day 1's.sqlite")
    command = fieldgrav.check("day 1's.sqlite").command[0]
    assert command.startswith('fieldgrav edit "day 1\'s.sqlite" tare --at ')
    paste(command)
    assert "tare" not in kinds("day 1's.sqlite")
