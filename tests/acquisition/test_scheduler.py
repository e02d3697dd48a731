"""The one scheduler: slow work gives way, catches up, and stops no logging when it fails."""

import sys
import threading
from pathlib import Path

import pytest

from fieldgrav.acquisition import live, scheduler
from fieldgrav.acquisition.scheduler import Scheduler
from fieldgrav.errors import DataError
from fieldgrav_simulators import catalogue
from helpers import until

EVENTS = [event.data for event in catalogue.simulate("cg5").events if event.port == "meter"]


@pytest.fixture(params=[True, False], ids=["for the screen", "headless"])
def running(request, logger, monkeypatch):
    monkeypatch.setattr(live, "WHOLE_UP_TO", 10)
    monkeypatch.setattr(live, "LATEST", 40)
    monkeypatch.setattr(scheduler, "_CALM", 0.05)
    own = Scheduler(logger.survey, logger, lambda: None, lambda new: None, shows_everything=request.param)
    own.start()
    yield own
    own.stop()


def backups():
    return list(Path("s.sqlite.backups").glob("*.sqlite"))


def test_a_calm_brings_the_whole_survey_and_a_backup_of_the_closed_loop(logger, running):
    logger.receive(logger.meter, "data", b"".join(EVENTS))
    until(lambda: running.reduction and len(running.reduction.readings) == 105)
    assert running.reduction.whole
    until(backups)
    assert running.troubles() == []


def test_a_reading_is_reduced_while_the_whole_survey_is_held_up(logger, running, monkeypatch):
    logger.receive(logger.meter, "data", b"".join(EVENTS[:-3]))
    until(lambda: running.reduction and running.reduction.whole and running.newest)
    entered, released, thorough, profilers = threading.Event(), threading.Event(), running.live.thorough, []

    def held_up(progress, **more):
        profilers.append(sys.getprofile())
        entered.set()
        released.wait(60)
        return thorough(progress, **more)

    monkeypatch.setattr(running.live, "thorough", held_up)
    logger.receive(logger.meter, "data", EVENTS[-3])
    assert entered.wait(60)
    newest = running.newest
    logger.receive(logger.meter, "data", EVENTS[-2])
    until(lambda: running.newest > newest)
    assert not running.reduction.whole
    released.set()
    until(lambda: running.reduction.whole and len(running.reduction.readings) == running.newest)
    assert set(profilers) == {None}


def test_the_slow_work_pauses_once_for_each_claim(logger, monkeypatch):
    pauses = []
    own = Scheduler(logger.survey, logger, lambda: None, lambda new: None)
    monkeypatch.setattr(scheduler.time, "sleep", pauses.append)
    own.refresh()
    own.reduce_whole(own._give_way)
    assert pauses == []
    logger.receive(logger.meter, "data", b"".join(EVENTS))
    own.refresh()
    own.reduce_whole(own._give_way)
    assert len(pauses) == 1


def test_a_backup_that_fails_is_said_and_made_at_the_end(logger, running, monkeypatch):
    def full(*_):
        raise DataError("the disk is full")

    with monkeypatch.context() as patch:
        patch.setattr(scheduler, "back_up", full)
        logger.receive(logger.meter, "data", b"".join(EVENTS))
        until(lambda: running.troubles() == ["Readings are saved, but not backed up: the disk is full"])
    running.stop()
    assert len(backups()) == 1
