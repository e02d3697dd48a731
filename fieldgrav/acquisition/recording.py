"""One run of `fieldgrav log`: which instrument it starts with, and the change from one logger to the next."""

import contextlib
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from fieldgrav.acquisition.kept_setup import REVIEW, kept_setups
from fieldgrav.acquisition.logger import Logger, Setup
from fieldgrav.acquisition.meter_names import lacks_name, usual_meter
from fieldgrav.errors import DataError
from fieldgrav.survey.records import last_reading
from fieldgrav.survey.store import Survey
from fieldgrav_drivers.registry import DRIVERS
from fieldgrav_drivers.transport import PortSettings

LOGGABLE = [name for name, driver in DRIVERS.items() if driver.screen]


@dataclass(frozen=True)
class Flags:
    """What the command was given. With a `driver` they are the whole set-up; without, they amend the kept one."""

    driver: str | None = None
    port: str | None = None
    baud: int | None = None
    framing: str | None = None
    gnss: str | None = None
    gnss_baud: int | None = None
    meter: str | None = None
    tz: str | None = None
    review: bool = False


class Recording:
    """Holds the logger of the moment, which is None in a review and until the first form is done."""

    def __init__(self, survey: Survey, logger: Logger | None, setup: Setup | None = None) -> None:
        """Without a `setup`, the logger is someone else's to choose, and the form cannot change it."""
        self.survey, self.logger = survey, logger
        self.is_fixed = setup is None
        self.setup = setup or (logger.setup if logger else Setup(REVIEW))
        self.needs_form = False
        """Whether the day cannot start before something has been asked."""
        self.is_new = False
        """Whether the survey's file was made for this run."""
        self.earlier_readings = last_reading(survey)

    def change(self, setup: Setup) -> None:
        """Store all that the present logger has read, free its ports, and start the next."""
        old = self.logger
        if old and old.at_risk:
            raise DataError("Some data are NOT SAVED yet. Mend that before the instrument or its ports are changed")
        new = Logger(self.survey, setup) if setup.driver else None
        if old:
            old.stop()
            if old.at_risk and not new:  # The disk failed at the last bytes, and only a logger keeps trying it.
                new = Logger(self.survey, old.setup)
            if new:
                new.outbox, new.last_saved = old.outbox, old.last_saved
                new.earlier_readings = last_reading(self.survey)
        self.logger, self.setup = new, new.setup if new else setup
        if new:
            new.start()


@contextlib.contextmanager
def open_recording(path: str | Path, flags: Flags, clock: Callable[[], float] = time.time) -> Iterator[Recording]:
    """With its logger made, and not yet started. A new survey that gets no entry leaves no file."""
    is_new = not Path(path).exists()
    with Survey(path, create=bool(flags.driver) or (is_new and not flags.review)) as survey:
        setup = replace(chosen_setup(survey, flags), clock=clock)
        needs_form = lacks_name(setup) or (is_new and not setup.driver)
        recording = Recording(survey, Logger(survey, setup) if setup.driver and not needs_form else None, setup)
        recording.needs_form, recording.is_new = needs_form, is_new
        yield recording
        is_empty = survey.is_empty()
    if is_new and is_empty and needs_form and not recording.logger:
        Path(path).unlink(missing_ok=True)


def chosen_setup(survey: Survey, flags: Flags) -> Setup:
    setup = Setup(flags.driver or REVIEW)
    if not (flags.driver or flags.review) and os.access(survey.path, os.W_OK):
        setup = next((kept.setup for kept in kept_setups(survey)), setup)
    if not setup.driver:
        return setup
    return Setup(
        setup.driver,
        _amended(setup.port, flags.port, flags.baud, flags.framing, DRIVERS[setup.driver].baud),
        _amended(setup.gnss, flags.gnss, flags.gnss_baud, None, DRIVERS["nmea"].baud),
        flags.meter or setup.meter or usual_meter(survey, setup.driver),
        flags.tz or setup.tz,
    )


def _amended(
    kept: PortSettings | None, port: str | None, baud: int | None, framing: str | None, usual_baud: int
) -> PortSettings | None:
    kept = kept or PortSettings("", usual_baud)
    amended = PortSettings(port or kept.port, baud or kept.baud, framing or kept.framing)
    return amended if amended.port else None
