"""Two days by keys alone, from an empty folder to the field book, with the mistakes of a tired observer."""

import contextlib
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fieldgrav
from fieldgrav.acquisition.recording import Flags
from fieldgrav.cli.running import field_app
from fieldgrav.survey import drives
from fieldgrav_drivers import adapters
from fieldgrav_simulators import cg5, dials, gnss
from fieldgrav_simulators.ports import SocketPort
from fieldgrav_simulators.script import START, STAY, WALK, Visit, grid_places
from fieldgrav_simulators.world import DAY, World
from operating import Operator, in_loop

WORLD = World()
ROUTES = ([100, 101, 102, 103, 104, 105, 103, 100], [100, 105, 106, 107, 108, 109, 110, 100])
"""111 is in the plan too, and is never reached."""
PLACES = grid_places(160)
VISITS = [
    Visit(str(station), *PLACES[station], START + day * DAY + (STAY + WALK) * number)
    for day, route in enumerate(ROUTES)
    for number, station in enumerate(route)
]


@pytest.fixture(autouse=True)
def no_real_ports_or_drives(monkeypatch):
    monkeypatch.setattr(adapters, "list_ports", list)
    monkeypatch.setattr(drives, "_drives", list)


class Clock:
    time = START

    def __call__(self):
        return self.time


@contextlib.asynccontextmanager
async def log(clock):
    """As `fieldgrav log s.sqlite`, with no flags."""
    with field_app("s.sqlite", Flags(), clock) as app:
        async with app.run_test(size=(80, 24)) as pilot:
            yield Operator(app, pilot)


def write_plan(off=0.0, heights=True):
    east, north = np.array([PLACES[station] for station in range(100, 112)]).T
    latitude, longitude = WORLD.place(east + off, north)
    table = pd.DataFrame({"station": range(100, 112), "latitude": latitude, "longitude": longitude})
    table.assign(height=WORLD.ground(east, north).round(2 if heights else -1)).to_csv("plan.csv", index=False)


async def hand_in(crew):
    """Returns the field book's text."""
    Path("stick").mkdir()
    await crew.type("f")
    await crew.sees("Recorded 11 stations", "1 loaded station has not been read: 111")
    await crew.type("b")
    await crew.sees("Wrote s-field-book.html")
    await crew.type("cstick\n")
    await crew.sees("verified")
    assert fieldgrav.readings("stick/s.sqlite").equals(fieldgrav.readings("s.sqlite"))
    return " ".join(re.sub("<[^>]*>", " ", Path("s-field-book.html").read_text(encoding="utf-8")).split())


def assert_true_to_the_world(script, gravity_within, anomaly_within):
    truth = pd.DataFrame(script.truth).set_index("station")
    found = fieldgrav.reduce("s.sqlite").query("readings > 0").set_index("station")
    assert sorted(found.index) == sorted(truth.index)
    assert (found.gravity_mgal - truth.gravity_mgal).abs().max() < gravity_within
    assert (found.bouguer_anomaly_mgal - truth.true_anomaly_mgal).abs().max() < anomaly_within
    assert not (found.provisional | found.doubtful).any()
    assert set(fieldgrav.check("s.sqlite").severity) == {"note"}
    assert fieldgrav.plan("s.sqlite").query("not read").station.tolist() == ["111"]


@in_loop
async def test_two_days_with_a_dial_meter():
    script, clock = dials.lacoste(WORLD, VISITS, np.random.default_rng(1), 0.0), Clock()
    entries = [(event.time, event.data.decode().split(",")[3]) for event in script.events]
    pd.DataFrame(script.calibration["table"], columns=["counter", "mgal", "factor"]).to_csv("g.csv", index=False)
    write_plan()

    def of_visit(number):
        return entries[3 * number : 3 * number + 3]

    async def read(number, first=0, last=3):
        for clock.time, value in of_visit(number)[first:last]:
            await crew.type(f"{value}\n")

    async def go(keys, number):
        clock.time = VISITS[number].time
        await crew.type(keys)
        await read(number)

    async with log(clock) as crew:
        await crew.sees("A NEW survey")
        await crew.fill("Instrument", "2")
        await crew.fill("Meter's name", "G-999\n")
        await crew.fill("Calibration", "tg.csv\n")
        await crew.fill("Base", f"100 {script.truth[0]['gravity_mgal']} 0.005\n")
        await crew.fill("Station plan", "tplan.csv\n")
        await crew.fill("Back at base", "1.3\n")
        await crew.type("s")
        await crew.sees("READY: no readings yet", "Start at 100", "0 read, 12 left")
        await go("s\n", 0)
        await crew.sees("ACCEPT", "Next 101: 129 m NE 060°", "1 read, 11 left")

        # The wrong name, taken back before anything else is.
        await crew.type("s110\nnwindy\nu")
        await crew.sees("Undone: note windy, on 110 (still to be read)")
        await crew.type("u")
        await crew.sees("Undone: name the next set-up 110", "ACCEPT")
        await go("s\nnsoft ground\n", 1)

        # Two digits swapped.
        await go("s\n", 2)
        good = of_visit(2)[2][1]
        await crew.type(f"{good[0]}{good[2]}{good[1]}{good[3:]}\n")
        await crew.sees("REPEAT", "Press y to reject 1 reading at 102")
        await crew.type("y")
        await crew.sees("Done: reject 1 reading at 102")

        # The laptop stays in its bag at 103, and the next name is mistyped.
        await go("s1044\nh0\n", 4)
        await go("s\n", 5)
        await crew.sees("Station 103")  # The plan proposed the station that it lacked.
        await crew.type("a105\n↑↑↑a")
        await crew.sees("True name of 1044 (read at 06:45Z)")
        await crew.type("104\n⇥")
        for time, value in of_visit(3):
            await crew.type(f"b103\n{value} {pd.Timestamp(time, unit='s'):%H:%M}Z\n")
        await crew.sees("Saved the reading", "Station 103", "entered later")
        await crew.type("⇥")
        await crew.sees("ACCEPT", "Station 105", "6 read, 6 left", "TURN BACK NOW to 100: 755 m W 265°")
        await go("s103\n", 6)
        await go("s100\n", 7)
        await crew.sees("ACCEPT", "closed, base 100")

    clock.time = VISITS[8].time
    async with log(clock) as crew:
        await crew.sees("G-999", "READY: a new day", "Start at 100", "Next 106", "not begun")
        assert not crew.shows("OVERDUE")
        await read(8, last=1)
        await crew.sees("Station of the reading", "(Enter takes 100)")
        await crew.type("\n")
        await read(8, first=1)
        await go("s105\n", 9)
        await go("g\n", 10)
        await crew.sees("Station 106")

        # On at 107, with the name unchanged.
        await read(11)
        await crew.type("↑↑x")
        await crew.sees("Station of 3 readings, from")
        await crew.type("107\n⇥")
        await go("s\n", 12)
        await go("s\n", 13)
        await crew.sees("ACCEPT", "Station 109")

        # A height with a wrong digit.
        await go("s\np158.4\n", 14)
        await crew.sees("REPEAT: 110 is", "above what its neighbours predict", "Look again at name (a), heights (p, h)")
        await crew.type(f"p{script.truth[-1]['height_m']}\n")
        await crew.sees("ACCEPT")
        await go("s100\n", 15)
        book = await hand_in(crew)

    assert_true_to_the_world(script, 0.04, 0.04)  # The screw's error of 0.018 mGal was not entered.
    assert all(value in book for _, value in entries)
    assert all(words in book for words in ("soft ground", "entered later", "1044", "G-999"))
    assert "windy" not in book
    assert fieldgrav.readings("s.sqlite").query("note == 'soft ground'").station.tolist() == ["101"]


@in_loop
async def test_two_days_with_a_cg5_and_gnss():
    # The tripod sinks at 104, and on the second day the meter's number is left at 106.
    visits = [replace(visit, booked="106" if visit.station == "107" else "") for visit in VISITS]
    visits[4] = replace(visits[4], trouble="blunder")
    visits[5:8] = [replace(visit, time=visit.time + STAY) for visit in visits[5:8]]
    random, clock = np.random.default_rng(1), Clock()
    script = cg5.simulate(WORLD, visits, random, 0.0)
    for day in (visits[:8], visits[8:]):
        gnss.add_fixes(script, day, random)
    events = list(script.events)
    write_plan(off=20, heights=False)

    def stored():
        return crew.logger.survey.rows("SELECT total(length(data)) FROM raw")[0][0]

    async def play(until):
        """All that the meter and the receiver send up to that time, through their ports."""
        await crew.until(lambda: all(port.connected() for port in ports.values()))
        while due := [event for event in events[:12] if event.time <= until]:
            del events[: len(due)]
            clock.time, wanted = due[-1].time, stored()
            for name in ("gnss", "meter"):
                if data := b"".join(event.data for event in due if event.port == name):
                    wanted += ports[name].write(data)
                    await crew.until(lambda wanted=wanted: stored() >= wanted)

    async def through(number):
        await play(visits[number].time + (2 if number == 4 else 1) * STAY + 20)

    with contextlib.closing(SocketPort()) as meter, contextlib.closing(SocketPort()) as receiver:
        ports = {"meter": meter, "gnss": receiver}
        async with log(clock) as crew:
            await crew.fill("Instrument", "1")
            for row, port in (("Meter's port", meter), ("GNSS port", receiver)):
                await crew.fill(row, f"t{port.name}\n")
                await crew.until(port.connected)
                await crew.type("\n")
                await crew.until(lambda port=port: not port.connected())
            await crew.fill("Base", f"100 {script.truth[0]['gravity_mgal']} 0.005\n")
            await crew.fill("Sensor height", "0.25\n")
            await crew.fill("Antenna height", "2\n")
            await crew.fill("Station plan", "tplan.csv\n")
            await crew.type("s")

            # The plan was taken from a map, and nobody said so.
            await through(0)
            await crew.sees("WAIT: 100 was read 20 m from its entered position", "press y to use GNSS")
            await crew.type("y")
            await crew.sees("ACCEPT", "GNSS RTK fixed", "Height 135.")
            await through(1)
            await play(visits[2].time)
            await crew.sees("You are at 102", "2 read, 10 left")
            await crew.type("h")
            await crew.sees("above the mark at 102 (still to be read)")
            await crew.type("\x1b")
            await crew.type("s103\n")
            await crew.sees("WAIT: you are at 102, and have named 103, which is 180 m E")
            await crew.type("y")
            await crew.sees("READY: at 102")
            await through(4)
            await crew.sees("WAIT: tilt", "Press y to reject 3 readings at 104")
            await crew.type("y")
            await through(7)
            await crew.sees("ACCEPT", "closed, base 100", "6 read, 6 left")

        clock.time = visits[8].time - 60
        for port in ports.values():
            port.unplug()
        async with log(clock) as crew:
            await crew.sees("READY: a new day", "Start at 100")
            await through(11)
            await crew.sees("two stations under one name", "Press y to split the set-up, and name the rest 107")
            await crew.type("y")
            await through(13)
            await crew.sees("ACCEPT", "Station 109", "neighbours predict +0.")
            await crew.type("s\nh0.25 20\n")
            await crew.sees("of at most 10")
            await crew.type("\x1bh0.25 9\n")
            await through(14)
            await crew.sees("REPEAT: 110 is", "below what its neighbours predict")
            await crew.type("h")
            await crew.sees("at 110 (read at", "now 0.25 [and 9]")
            await crew.type("0.25 2\n")
            await crew.sees("ACCEPT")
            await through(15)
            book = await hand_in(crew)

    assert_true_to_the_world(script, 0.015, 0.02)
    assert len(fieldgrav.readings("s.sqlite")) == 51
    assert all(f"{value:.3f}" in book for value in fieldgrav.readings("s.sqlite").reading_mgal)
    assert "tilt" in book
    assert ("sea level GNSS" in book, "entered" in book) == (True, False)
