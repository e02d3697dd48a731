"""The set-up form: keys are pressed from an empty folder on, and the survey and the screen are looked at."""

import asyncio
import contextlib
import itertools
import shutil
from pathlib import Path

import numpy as np
import pytest

import fieldgrav
from fieldgrav.acquisition.kept_setup import keep_setup
from fieldgrav.acquisition.logger import Logger, Setup
from fieldgrav.acquisition.meter_names import usual_meter
from fieldgrav.acquisition.recording import Flags, Recording, chosen_setup
from fieldgrav.cli.running import field_app
from fieldgrav.survey.snapshot import read_snapshot
from fieldgrav.survey.store import Survey
from fieldgrav_drivers import adapters
from fieldgrav_drivers.transport import PortSettings
from fieldgrav_simulators import catalogue
from fieldgrav_simulators.player import Player
from helpers import START, write
from operating import Operator, in_loop, screen

TABLE = "counter,mgal,factor\n2200,2310.00,1.05\n2300,2415.00,1.05\n2400,2520.00,1.05\n"


@pytest.fixture(autouse=True)
def no_real_ports(monkeypatch):
    monkeypatch.setattr(adapters, "list_ports", list)


@contextlib.asynccontextmanager
async def log(start=START, **flags):
    clock = itertools.count(start, 5)
    with field_app("s.sqlite", Flags(**flags), lambda: next(clock)) as app:
        async with app.run_test(size=(80, 24)) as pilot:
            yield Operator(app, pilot)


def state():
    return read_snapshot("s.sqlite").state


def remember(setup, path="s.sqlite"):
    with Survey(path, create=True) as survey:
        keep_setup(survey, setup)


def chosen(path="s.sqlite", **flags):
    with Survey(path) as survey:
        return chosen_setup(survey, Flags(**flags))


def read_with(driver, meter, path="s.sqlite"):
    with Survey(path, create=True) as survey:
        Logger(survey, Setup(driver, meter=meter)).type_line(b"DIAL,A,,2300\n")


@in_loop
async def test_a_dial_day_is_set_up_and_the_next_starts_at_once():
    write("g191.csv", TABLE)
    write("my plan.csv", "station,easting,northing,height\nBM 1,380000,5230000,140\n2,380100,5230000,141\n")
    async with log() as crew:
        await crew.type("s")
        await crew.sees("A NEW survey", "Choose the instrument first")
        await crew.type("\n2s")
        await crew.sees("LaCoste & Romberg G or D", "The meter needs a name")
        await crew.type("\nG-191\n\n1\nBM 1\n980791,243 0.005\n\n25\n")
        await crew.sees("table of 3 rows", "BM 1 = 980791.243 ± 0.005", "from -10 to 10", "> 25")
        await crew.type("\x1b\n0.25\n\n2\n\n2.4\n\n3\n\nts.sqlite\n")
        await crew.sees("That is the survey itself")
        await crew.type(f'\x1bt"{Path("my plan.csv").absolute()}"\n')
        await crew.sees("Its coordinate system")
        assert "--" not in crew.text()
        await crew.type("EPSG:32634\n")
        await crew.fill("Other setting", "tid=none\n")
        await crew.sees("Did you mean tide?")
        await crew.type("\x1b\ntide=none\n\ngeoid=egm96\nul")
        await crew.sees("Instrument", "2 stations: BM 1, 2", "Other setting tide=none", "start the day")
        await crew.type("ssBM 1\n2300\n2300\n")
        await crew.sees("G-191 keyboard", "Station BM 1", "o set-up", "q quit")
        assert crew.app.theme == "sunlight"
    settings = [state().settings.value(key) for key in ("instrument_height", "antenna_height", "density", "loop_hours")]
    assert settings == [0.25, 2, 2400, 3]
    assert state().stations["2"]["latitude"] == pytest.approx(47.21, abs=0.01)
    async with log(START + 86400) as crew:
        await crew.sees("G-191 keyboard", "a new day")
        await crew.type("s2\no\x1b2301\n")
        await crew.sees("Station 2")
    table = fieldgrav.readings("s.sqlite")
    assert (set(table.meter), table.reading_mgal.tolist()) == ({"G-191"}, pytest.approx([2415, 2415, 2416.05]))


@in_loop
async def test_a_cg5_is_looked_at_and_logged_through_a_change_of_ports(monkeypatch):
    player = Player(catalogue.simulate("cg5"), 1e9, as_socket=True)
    receiver = Player(catalogue.replay("gnss", b"$GPGGA,,,,,,0,00,99.99,,,,,,*48\r\n" * 3), 1e9, as_socket=True)
    meter, gnss = (own.ports["meter"].name for own in (player, receiver))
    monkeypatch.setattr(adapters, "list_ports", lambda: [(gnss, "u-blox", ""), (meter, "USB serial", "")])
    player.start()
    receiver.start()
    try:
        async with log() as crew:
            await crew.type("\n1\n1")
            await crew.sees("NOT the meter", "$GPGGA")
            await crew.type("\x1b2")
            await crew.sees("Looks like Scintrex CG-5")
            await crew.type("\n")
            await crew.sees("Send the dump again")
            await crew.type("s")
            await crew.sees("link OK", "Loop")
            await crew.type("o")
            await crew.fill("Meter's port", "\n")
            await crew.sees("in use by this logging")
            await crew.type(f"\n\nt{gnss}\nb4800\n\ns")
            await crew.sees("link OK", "GNSS NO FIX")
            await crew.type("o")
            await crew.fill("Meter's port", "\nf")
            await crew.sees("Looks like Scintrex CG-5")
            await crew.type("\n")
            await crew.fill("Meter's name", "Blue\n")
            await crew.sees("Is Blue another meter than CG5-40999?")
            await crew.type("2\x1b")
            await crew.sees("Blue link OK")
            while len(crew.app.session.snapshot.readings) < 105:
                await asyncio.sleep(0.05)
    finally:
        player.stop()
        receiver.stop()
    assert fieldgrav.readings("s.sqlite").meter.tolist() == ["Blue"] * 105
    assert chosen() == Setup("cg5", PortSettings(meter), PortSettings(gnss, 4800), "Blue")


@in_loop
async def test_a_form_that_is_left_empty_leaves_no_file():
    async with log() as crew:
        await crew.type("\n2u\x1bq")
    assert not list(Path().iterdir())


@in_loop
async def test_a_name_is_asked_for_corrected_and_changed():
    fieldgrav.set_settings("s.sqlite", tide="none")
    async with log(driver="worden") as crew:
        await crew.sees(">Meter's name MISSING")
        await crew.type("\nW87\n\n0.1\n\nA\n\n")
        await crew.sees("A, no value", "relative to the first station")
        await crew.type("ssA\n500\nsB\no")
        await crew.fill("Meter's name", "W807\n2s510\n")
        await crew.sees("W807 keyboard", "Station B")
        assert (fieldgrav.readings("s.sqlite").meter.tolist(), list(state().meters)) == (["W807"] * 2, ["W807"])
        await crew.type("uou")
        await crew.sees("Meter's name W87", "0.1 mGal", "W87 keyboard")
        await crew.fill("Meter's name", "W9\n1")
        await crew.sees("Calibration MISSING")
        await crew.fill("Sensor height", "0.3\n")
        await crew.sees("every EARLIER set-up")
        await crew.type("s700\n")
    assert fieldgrav.readings("s.sqlite").sort_values("id").meter.tolist() == ["W87", "W807", "W9"]
    async with log(START + 86400) as crew:
        await crew.type("sC\n600\no")
        await crew.fill("Meter's name", "W87\n3s")
    assert fieldgrav.readings("s.sqlite").sort_values("id").meter.tolist() == ["W87", "W807", "W9", "W87"]
    assert chosen().meter == "W87"


@in_loop
async def test_from_a_review_to_a_torsion_balance_with_a_dem():
    header = "ncols 3\nnrows 3\nxllcorner 380000\nyllcorner 5230000\ncellsize 30\n"
    np.savetxt("ground.asc", np.arange(100, 109).reshape(3, 3), "%d", header=header.strip(), comments="")
    fieldgrav.set_settings("s.sqlite", tide="none")
    async with log() as crew:
        await crew.sees("review only")
        await crew.type("o\n6\nE54\n\n0.1\n0.2 0.21\n")
        await crew.sees("A 0.1, B 0.2 and 0.21")
        await crew.fill("DEM", "1")
        await crew.sees("names no coordinate system")
        await crew.type("EPSG:32634\nssT1\n20 21\n")
        await crew.sees("Next azimuth 120", "E54 keyboard", "o set-up")
    assert (state().settings.terrain.dem_crs, Path(state().settings.terrain.dem[0]).name) == (
        "EPSG:32634",
        "ground.asc",
    )


@in_loop
async def test_a_logger_that_was_given_stays():
    async with screen("cg5", "unopened") as crew:
        await crew.type("o\n")
        await crew.sees("fixed in a demonstration")
        await crew.type("q")
        await crew.sees("READY")
        assert crew.app.session.logger is crew.logger


def test_the_set_up_belongs_to_one_copy_and_flags_win():
    ours = Setup("cg5", PortSettings("COM3", 4800), tz="UTC")
    remember(ours)
    remember(Setup("worden", meter="W"), "theirs.sqlite")
    shutil.copy("s.sqlite", "copy.sqlite")
    fieldgrav.merge("s.sqlite", "theirs.sqlite")
    assert (chosen(), chosen("copy.sqlite").driver, chosen(review=True).driver) == (ours, "", "")
    assert (chosen(port="COM5").port, chosen(driver="cg5")) == (PortSettings("COM5", 4800), Setup("cg5"))
    with pytest.raises(fieldgrav.DataError, match="nothing to undo"):
        fieldgrav.undo("s.sqlite")
    fieldgrav.rebuild("s.sqlite", "rebuilt.sqlite")


def test_no_meter_gets_the_name_of_another():
    fieldgrav.set_meter("s.sqlite", "W", constant=0.1)
    fieldgrav.set_meter("s.sqlite", "CG5-1", scale=1.001)
    assert [chosen(driver=driver).meter for driver in ("worden", "lcr", "torsion")] == ["W", None, None]
    read_with("lcr", None)
    assert chosen(driver="lcr").meter is None
    read_with("lcr", "G-1")
    read_with("worden", "W")
    read_with("lcr", "G-2", "theirs.sqlite")
    fieldgrav.merge("s.sqlite", "theirs.sqlite")
    assert chosen(driver="aliod").meter == "G-1"
    with Survey(shutil.copy("s.sqlite", "copy.sqlite")) as survey:
        assert (usual_meter(survey, "lcr"), usual_meter(survey, "worden")) == (None, "W")


def test_headless_says_which_name_it_uses(run, play):
    port = play(catalogue.simulate("lcr"), as_socket=True)
    said = run("log", "s.sqlite", "--driver", "lcr", "--port", port, "--headless", "--until-idle", "0.1").stderr
    assert said.count("stored as lcr. Give --meter") == 1


def test_a_logger_with_unsaved_data_is_not_given_up(logger):
    recording = Recording(logger.survey, logger, logger.setup)
    logger.take(logger.keyboard, START, "data", b"MGAL,A,,4000,0\n")
    with pytest.raises(fieldgrav.DataError, match="NOT SAVED"):
        recording.change(Setup(""))
    assert recording.logger is logger
