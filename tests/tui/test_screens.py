"""Keys are pressed, and the survey and the screen are looked at."""

import asyncio
import functools
import os
import random
from pathlib import Path

import numpy as np
import pytest

import fieldgrav
from days import DOUBLE, dump, onward, setups
from fieldgrav.acquisition import live
from fieldgrav.acquisition.logger import Logger, Setup
from fieldgrav.cli.running import on_screen
from fieldgrav.survey.store import Survey
from fieldgrav.tui.app import FieldApp
from fieldgrav.tui.field import FieldScreen
from fieldgrav.tui.widgets import Banner
from fieldgrav_drivers.transport import PortSettings
from fieldgrav_simulators import catalogue
from fieldgrav_simulators.player import Player
from helpers import book, centres, dem, gravity, places, write
from operating import in_loop, screen
from test_real_files import benin_misfit


@in_loop
async def test_a_real_dump_through_a_port_into_the_screen(data):
    player = Player(catalogue.replay("cg5", (data / "benin/cg5-2013-09-15.txt").read_bytes()), 100)
    player.start()
    try:
        async with screen("cg5", player.ports["meter"].name, (140, 45), listen=True) as crew:
            await crew.sees("Loop 4 closed", "link OK", "Drift in")
            while len(crew.app.session.scheduler.reduction.readings) < 487:
                await asyncio.sleep(0.05)
    finally:
        player.stop()
    assert len(fieldgrav.readings("s.sqlite")) == 487
    misfit = benin_misfit(data, "s.sqlite")
    assert np.sqrt(np.mean(misfit**2)) < 0.002
    assert np.abs(misfit).max() < 0.004


@in_loop
async def test_verdicts_and_every_key_of_a_cg5_day():
    events = [event.data for event in catalogue.simulate("cg5").events if event.port == "meter"]
    async with screen("cg5", "unopened") as crew:
        await crew.sees("READY", "NO LINK")
        await crew.hears(events[0] + events[1], "ACCEPT: within all limits")
        await crew.type("a[/b]old [mGal]\np47.2 19.4 140\nh0,25\nnsoft\nzB 1\n")
        await crew.hears(
            events[2], "ACCEPT: steady", "Station [/b]old [mGal]", "Bouguer anomaly +0.000", "Terrain +0.0"
        )
        await crew.type("snext\n")
        await crew.hears(b"".join(events[3:4]), "Station next")
        await crew.hears(b"".join(events[4:14]), "REPEAT: tilt", "PROVISIONAL", "Loop 1 OPEN")
        await crew.type("r")
        await crew.sees("REJECTED: tilt")
        await crew.type("u")
        await crew.sees("REPEAT: tilt", "Undone")
        await crew.type("c")
        await crew.sees("104 is neither")
        await crew.type("p95 19\n")
        await crew.sees("within ±90", "> 95 19")
        await crew.type("\x1b↑rl?")
        await crew.sees("Close the loop at this set-up")
        assert crew.app.theme == "sunlight"
        await crew.type("qv")
        await crew.sees("Meter's tide out")
        for title in ("Drift in", "station by station", "Map in metres"):
            await crew.type("v")
            await crew.sees(title)
    table = fieldgrav.readings("s.sqlite")
    assert table.station[:4].tolist() == ["[/b]old [mGal]"] * 2 + ["next", "101"]
    assert (table.instrument_height_m[:3].tolist(), table.note[0], table.rejected.tolist().index(True)) == (
        [0.25, 0.25, 0],
        "soft",
        11,
    )
    async with screen("cg5", "unopened") as crew:
        await crew.sees("Loop 1 OPEN", "Station 104")
        await crew.type("e4849.5\n")
        await crew.sees("4849.500")
    assert fieldgrav.readings("s.sqlite").query("reading_mgal == 4849.5").meter.tolist() == ["CG5-40999"]


@in_loop
async def test_dial_entry_slips_resets_and_a_station_that_disagrees():
    fieldgrav.set_meter("s.sqlite", "W", constant=0.1)
    fieldgrav.set_settings("s.sqlite", tide="none")
    async with screen("worden", meter="W") as crew:
        await crew.type("sA\n512.3 21\n512.4\n521.3\n")
        await crew.sees("REPEAT", "digits swapped? 512.3")
        await crew.type("u612.3\n")
        await crew.sees("a whole turn out? 512.3")
        await crew.type("rsB\n700.0\n700.0\nt200.0\n200.0\nsC\n250\n250\nsB\n205\n205\n")
        await crew.sees("REPEAT", "B")
        await crew.type("uu200\n200\nc")
        await crew.sees("close the loop at B")
    assert gravity().gravity_mgal.to_dict() == pytest.approx({"A": 0, "B": 18.765, "C": 23.765}, abs=0.005)
    assert not gravity().provisional.any()


@in_loop
async def test_aliod_feedback_joins_the_typed_dial():
    fieldgrav.set_meter("s.sqlite", "G-1", constant=1.0)
    async with screen("aliod", "unopened", meter="G-1") as crew:
        crew.logger.receive(crew.logger.meter, "data", b"$GRAVA,1.250,0.1,0.2,12.4,49.8\r\n")
        await crew.type("sA\n2300\n")
        await crew.sees("2300.000")
    assert fieldgrav.readings("s.sqlite").reading_mgal[0] == 2301.25


@in_loop
async def test_review_then_finish():
    truth = {"A": 0, "B": 1.5, "C": -2.25, "D": 4}
    book([(name, truth[name] + 0.3 * (n == 7)) for n, name in enumerate("ABCDBACDBCADCBA")])
    fieldgrav.load_stations("s.sqlite", places([0, 500, 0, 500], [0, 0, 400, 400], 100).assign(station=list(truth)))
    async with screen() as crew:
        await crew.sees("review only", "Station A")
        await crew.type("w")
        await crew.sees("too high", ">D 2024-05-17T09:45")
        await crew.type("r")
        await crew.sees("most of all D", "variance factor 0.00")
        await crew.type("uv")
        await crew.sees(">error outlier")
        await crew.type("a")
        await crew.sees("nothing to restore. Press y to reject")
        await crew.type("yv")
        await crew.sees("LOOPS", "misclosure")
        await crew.type("qf")
        await crew.sees("Recorded 4 stations", "Bouguer anomaly: 0 is")
    assert gravity().gravity_mgal["D"] == pytest.approx(4)
    assert Path("s-stations.csv").exists()


@in_loop
async def test_the_complete_anomaly_appears_with_the_reading():
    east, _ = centres(100, 30)
    fieldgrav.set_settings("s.sqlite", dem=dem("d.tif", 500 + east * np.tan(np.radians(20)), 30), radius=1000)
    fieldgrav.load_stations("s.sqlite", places([0, 100], [0, 0], [500, 536.397]))
    async with screen("typed") as crew:
        await crew.type("sP0\n3000\n")
        await crew.sees("Terrain +3.455")
        await crew.type("sP1\n2990\n")
        assert crew.app.session.scheduler.reduction.stations.terrain_mgal[1] == pytest.approx(3.455, abs=0.002)


@in_loop
async def test_a_large_survey_shows_the_numbers_of_the_whole(monkeypatch):
    monkeypatch.setattr(live, "WHOLE_UP_TO", 20)
    monkeypatch.setattr(live, "LATEST", 45)
    events = [event.data for event in catalogue.simulate("cg5").events if event.port == "meter"]
    fieldgrav.import_files("s.sqlite", write("dump.txt", b"".join(events[:-7]).decode()))
    fieldgrav.set_base("s.sqlite", "100", 980000)
    async with screen("cg5", "unopened") as crew:
        await crew.hears(events[-7], "Station 125", "Gravity 9799")
        expected = gravity().loc["125"]
        while crew.app.session.scheduler.reduction is not crew.app.session.scheduler.live.whole:
            await asyncio.sleep(0.05)
        await crew.sees(f"Gravity {expected.gravity_mgal:.3f}")
        await crew.hears(events[-6], "Station 105")
        first = crew.app.session.scheduler.reduction
        assert first.stations.gravity_mgal[list(first.stations.station).index("105")] == pytest.approx(
            gravity().gravity_mgal["105"], abs=0.004
        )


@in_loop
async def test_the_torsion_cycle():
    fieldgrav.set_meter("s.sqlite", "balance", curvature_constant=0.08, gradient_constant=0.24)
    from helpers import REFERENCE

    rows = [
        line.split(",")
        for line in (REFERENCE / "torsion-readings.csv").read_text().splitlines()
        if line.startswith("double")
    ]
    pairs = [" ".join(row[3] for row in rows if row[2] == azimuth) for azimuth in ("0", "120", "240")]
    async with screen("torsion") as crew:
        await crew.sees("Press s")
        await crew.type("sT1\n")
        await crew.sees("Next azimuth 0°", "left")
        await crew.type("sT2\nu")
        await crew.sees("Undone: name the next station T2", "Station T1")
        await crew.type(f"{pairs[0]} 14.5\n1 2\nu{pairs[1]}\n")
        await crew.sees("too few azimuths: 2 of the 3", "Next azimuth 240°")
        await crew.type(f"{pairs[2]}\n")
        await crew.sees("Wzx +12.3", "2Wxy +28.")
        assert crew.app.screen.query_one(Banner).word == "accept"


@in_loop
async def test_the_line_view():
    script = catalogue.simulate("ship")
    fieldgrav.set_settings("s.sqlite", **script.settings)
    async with screen("at1m", "unopened") as crew:
        await crew.hears(
            b"".join(script.sent("meter").splitlines(True)[:1200]),
            "ACCEPT: on line",
            "Course 90°",
            "Eötvös 49.9",
            "by minute",
        )


@in_loop
async def test_a_screen_keeps_to_its_own_meter_while_another_logger_shares_the_survey():
    fieldgrav.set_settings("s.sqlite", tide="none")
    async with screen("typed", meter="mine") as crew:
        with Survey("s.sqlite") as survey:
            other = Logger(survey, Setup("typed", meter="theirs"))

            async def other_reads(minute):
                other.type_line(f"MGAL,Z,2024-05-17T09:{minute}:00Z,500,0\n".encode())
                crew.app.session.scheduler.refresh()
                await crew.pilot.pause()

            await crew.type("sA\n")
            await other_reads(10)
            await crew.type("100\n100.001\n")
            await other_reads(11)
            await crew.type("rnwindy\n")
            fieldgrav.set_base("s.sqlite", "Z", 980000)
            await crew.type("u")
            await crew.sees("Undone: note windy, on 100.001 at A", "Station A")
    table = fieldgrav.readings("s.sqlite")
    assert table[["station", "rejected"]].values.tolist() == [["A", False], ["A", True], ["Z", False], ["Z", False]]


@in_loop
async def test_a_closed_loop_is_backed_up_while_feedback_keeps_coming():
    fieldgrav.set_meter("s.sqlite", "G-1", constant=1.0)
    async with screen("aliod", "unopened", meter="G-1") as crew:
        await crew.type("sA\n2300\nsB\n2301\nsA\n2300\n")
        for _ in range(300):
            crew.logger.receive(crew.logger.meter, "data", b"$GRAVA,1.250,0.1,0.2,12.4,49.8\r\n")
            await asyncio.sleep(0.1)
            if backups := list(Path().glob("s.sqlite.backups/*.sqlite")):
                break
        assert len(fieldgrav.readings(backups[0])) == 3


@in_loop
async def test_an_old_verdict_does_not_stand_for_a_reading_that_is_not_saved():
    events = [event.data for event in catalogue.simulate("cg5").events if event.port == "meter"]
    async with screen("cg5", "unopened") as crew:
        crew.logger.survey.share()
        await crew.hears(b"".join(events[:4]), "ACCEPT")
        with Survey("s.sqlite") as other, other.transaction():
            await crew.hears(events[4], "NOT SAVED", "WAIT: 1 reading not saved")
        await crew.sees("Station 101", "ACCEPT")


@in_loop
async def test_a_reading_typed_before_its_station_is_not_taken_for_the_name():
    async with screen("typed") as crew:
        await crew.type("2345.1\n")
        await crew.sees("Station of the reading 2345.1")
        await crew.type("A\n")
        await crew.sees("Station A")
    assert fieldgrav.readings("s.sqlite")[["station", "reading_mgal"]].values.tolist() == [["A", 2345.1]]


@pytest.mark.parametrize("kind", ["cg5", "worden", "torsion", "ship"])
@in_loop
async def test_random_keys_and_sizes_never_stop_the_screen_or_lose_a_reading(kind):
    """`FUZZ_ROUNDS` makes it longer, as it does for the parsers."""
    rounds = int(os.environ.get("FUZZ_ROUNDS", 40))
    dice, script = random.Random(rounds), catalogue.simulate(kind)
    lines = script.sent("meter").splitlines(keepends=True)
    texts = ["A", "100", "0", "-1", "512.3", "512.3 21", "47.2 19.4 140", "90 180 0", "B 1", "1e9", "[/x]", "名", ""]
    if script.calibration:
        fieldgrav.set_meter("s.sqlite", script.meter, **script.calibration)
    async with screen(script.driver, "unopened", meter=script.meter) as crew:
        for step in range(rounds):
            crew.logger.receive(crew.logger.meter, "data", b"".join(lines[3 * step : 3 * step + 3]))
            keys = "".join(dice.choices("saephnrructzvvwfldgbxky?5↑↑\x1b\x1b", k=dice.randrange(1, 4)))
            await crew.type(keys + dice.choice(["\x1b", dice.choice(texts) + "\n"]))
            if dice.random() < 0.1:
                await crew.pilot.resize_terminal(*dice.choice([(80, 24), (140, 45), (30, 8), (4, 2)]))
            assert crew.app.is_running
            assert "Readings are saved, but" not in "".join(crew.app.session.troubles())
        stored = crew.logger.survey.rows("SELECT data FROM raw JOIN sources s ON s.id = source WHERE s.kind = 'port'")
    assert b"".join(data for (data,) in stored).startswith(b"".join(lines[: 3 * rounds]).rstrip()[:-40])


def test_logging_goes_on_through_a_screen_that_fails(play, monkeypatch):
    redraw, faults, said = FieldScreen.redraw, [ZeroDivisionError()], []

    def failing_once(self):
        session = self.app.session
        if session.scheduler.newest and faults:
            raise faults.pop()
        redraw(self)
        if session.scheduler.newest == 105:
            said.extend(session.troubles())
            self.app.exit()

    monkeypatch.setattr(FieldScreen, "redraw", failing_once)
    monkeypatch.setattr(FieldApp, "run", functools.partialmethod(FieldApp.run, headless=True))
    with Survey("s.sqlite", create=True) as survey:
        on_screen(survey, Logger(survey, Setup("cg5", PortSettings(play(speed=10_000)))))
    assert "was started again" in said[0]
    assert len(fieldgrav.readings("s.sqlite")) == 105


@in_loop
async def test_leaving_the_review_before_its_plot_is_there():
    book([("A", 1), ("B", 2), ("A", 1)])
    async with screen(size=(140, 45)) as crew:
        await crew.sees("Station A")
        for _ in range(5):
            await crew.type("wv\x1b")
        await crew.sees("Station A")
        assert crew.app.is_running


@in_loop
async def test_one_key_mends_a_forgotten_name_and_a_tare():
    day = setups(DOUBLE, onward(DOUBLE, 7, 0.3), readings=3)
    day[3][0] = "3"
    dump(day, survey="source.sqlite")
    header, _, rows = Path("dump.txt").read_bytes().partition(b"---DATE\r\n")
    rows = rows.splitlines(keepends=True)
    fieldgrav.set_settings("s.sqlite", tide="none")
    async with screen("cg5", "unopened") as crew:
        await crew.hears(header + b"---DATE\r\n" + b"".join(rows[:9]), "ACCEPT")
        await crew.hears(b"".join(rows[9:11]), "WAIT: two stations under one name", "Press y to split")
        await crew.type("y")
        await crew.hears(rows[11], "ACCEPT", "Station 3b")
        await crew.type("a4\n")
        await crew.hears(b"".join(rows[12:24]), "REPEAT", "To decide, read")
        await crew.type("y")
        await crew.sees("This needs a person")
        await crew.hears(b"".join(rows[24:]), "WAIT: a tare of +0.30", "Press y to mark a tare before 3")
        await crew.type("y")
        await crew.sees("ACCEPT")
        await crew.type("u")
        await crew.sees("Undone: mark a tare", "WAIT: a tare")
        await crew.type("y")
        await crew.sees("ACCEPT")
    assert gravity().gravity_mgal.to_dict() == pytest.approx({"1": 0, "2": 1.25, "3": -2.5, "4": 10, "5": 4}, abs=0.005)
