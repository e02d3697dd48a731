"""When what is done while logging: the one scheduler, for the screens and for `--headless`.

A *quick* thread looks after the survey's file, and reduces the latest readings as soon as one is saved.
A *judging* thread then replaces that first glance by the whole diagnosis, which takes longer if something is wrong.
It also brings the plan up to date.
A *slow* thread reduces the whole survey, prepares DEMs and makes backups, once the readings have paused.
No failure in any stops the logging.
"""

import threading
import time
import warnings
from collections.abc import Callable, Collection
from importlib import import_module

import numpy as np

from fieldgrav.acquisition.guide import Guide
from fieldgrav.acquisition.live import GRAVIMETRY, LiveReduction, StaleError
from fieldgrav.acquisition.logger import Logger
from fieldgrav.arrays import Progress, no_progress
from fieldgrav.diagnosis.model import Judged
from fieldgrav.survey.backups import back_up
from fieldgrav.survey.snapshot import Snapshot
from fieldgrav.survey.store import Survey
from fieldgrav_drivers.records import Fix, Reading, Record

# All in seconds.
_ROUND = 0.5
"""Between two looks at the survey, which another program may have changed."""
_CALM = 1.5
"""Without news, before the slow work starts."""
_GIVE_WAY = 0.06
"""For which the slow work stands still, so that a reading or a key has the interpreter to itself."""
_RETRY = 10.0
"""Before slow work that has failed is tried again."""


class Scheduler:
    def __init__(
        self,
        survey: Survey,
        logger: Logger | None,
        on_news: Callable[[], None],
        on_saved: Callable[[list[Record]], None],
        shows_everything: bool = True,
    ) -> None:
        """
        Parameters
        ----------
        on_news
            Called when the reduction or a state has changed. Any thread may call it.
        on_saved
            Called with new records once they are on the disk.
        shows_everything
            If false, the survey is loaded only after a reading or a `wake`. A ship's samples then stay on the disk.
        """
        self.live = LiveReduction(survey, logger.earlier_readings if logger else 0)
        self.reduction: Judged | None = None
        self.guide = Guide(self.live, survey)
        self.newest = 0
        """The id of this logger's latest reading in `reduction`, or 0."""
        self.reduce_otherwise: Callable[[Snapshot], None] | None = None
        """For an instrument that is no land gravimeter: called with each new snapshot, in place of the reduction."""
        self._survey, self._logger = survey, logger
        self._on_news, self._on_saved = on_news, on_saved
        self._shows_everything = shows_everything
        self._backed_up = logger.earlier_readings if logger else 0
        self._quick_trouble = self._slow_trouble = ""
        self._last_change: float | None = None
        self._way_claimed = self._asked = False
        self._quick_lock, self._whole_lock = threading.RLock(), threading.RLock()
        self._wake, self._stop = threading.Event(), threading.Event()
        self._quick_thread = threading.Thread(target=self._run, daemon=True)
        self._glanced = threading.Event()
        self._judging_thread = threading.Thread(target=self._judge, daemon=True)
        self._slow_thread: threading.Thread | None = None
        if logger:
            logger.on_saved, logger.on_change, logger.on_reading = self._saved, on_news, self.claim_the_way

    def start(self) -> None:
        self._quick_thread.start()
        if self._shows_everything:
            self._judging_thread.start()

    def stop(self) -> None:
        """End the threads, and make the backup that is still due."""
        self._stop.set()
        self._wake.set()
        self._glanced.set()
        for thread in (self._quick_thread, self._judging_thread):
            if thread.is_alive():
                thread.join()
        self._slow_work(thorough=False)

    def troubles(self) -> list[str]:
        """What the operator must know now, the worst first."""
        of_logging = self._logger.troubles() if self._logger else []
        own = (self._quick_trouble, self._slow_trouble, self.live.terrain_trouble)
        return of_logging + [text for text in own if text]

    def wake(self) -> None:
        """Have the quick thread take in what is new."""
        self._asked = True
        self._wake.set()

    def claim_the_way(self) -> None:
        """Python runs one thread at a time and has no priorities, so the slow work is asked to pause."""
        self._way_claimed = True

    def refresh(self, always: bool = False) -> bool:
        """Take in what is new in the survey, in the caller's thread. Says whether the result has changed."""
        logger = self._logger
        with self._quick_lock:
            new = self.live.load(logger.sources, logger.meter_name) if logger else self.live.load()
            if not self.reduce_otherwise:
                new &= GRAVIMETRY
            is_first = self._last_change is None or not (self.reduce_otherwise or self.reduction)
            if not (new or always or is_first):
                return False
            if self.reduce_otherwise:
                with warnings.catch_warnings(action="ignore"):
                    self.reduce_otherwise(self.live.snapshot)
            else:
                self.reduction = self.live.quick()
                self._glanced.set()
            self.newest = self.live.newest
            self._quick_trouble = ""
            self._last_change = time.monotonic()
            return True

    def diagnosed(self, progress: Progress = no_progress) -> Judged | None:
        """The latest reduction with the whole diagnosis, made in the caller's thread if it is still due."""
        quick = self.reduction
        if not quick:
            return None
        result = self.live.diagnosed(quick, progress)
        with self._quick_lock:
            if self.reduction is quick:
                self.reduction = result
            elif self.reduction and self.reduction.plain is quick.plain:  # Another thread was quicker.
                return self.reduction
        return result

    def reduce_whole(self, progress: Progress = no_progress) -> Judged:
        """In the caller's thread, after any such reduction that is under way. It has all that is in the file."""
        if self.refresh():
            self._on_news()
        with self._whole_lock:
            return self.live.thorough(progress)

    def reduction_with(self, keys: Collection[int]) -> Judged:
        """A reduction that holds the readings with these keys, and their terrain. It waits for that if need be."""
        self.refresh()
        quick = self.reduction
        if quick and np.isin(list(keys), quick.readings.key).all() and not self.live.needs_thorough(quick, calm=False):
            return self.live.diagnosed(quick)
        with self._whole_lock:
            return self.live.current_whole or self.reduce_whole()

    def _saved(self, new: list[Record]) -> None:
        self._on_saved(new)
        if any(isinstance(record, Reading) for record in new):
            self.claim_the_way()
            self.wake()
        elif self._shows_everything and not all(isinstance(record, Fix) for record in new):
            self.wake()

    def _run(self) -> None:
        while not self._stop.is_set():
            self._wake.clear()
            asked, self._asked = self._asked, False
            try:
                if self._logger:
                    self._logger.retry()
                if (asked or self._shows_everything) and self.refresh():
                    self._on_news()
                self._load_the_ephemeris()
                self._start_slow_work()
            except Exception as error:
                self._quick_trouble = f"Readings are saved, but cannot be reduced: {error}"
                self._on_news()
            self._wake.wait(_ROUND)

    def _judge(self) -> None:
        while self._glanced.wait() and not self._stop.wait(_GIVE_WAY):
            self._glanced.clear()
            quick = self.reduction
            try:
                result = self.diagnosed(self._give_up_if_stale)
                if result and quick and (quick.faults or result.faults):
                    self._on_news()
                if result:
                    self.guide.update(result, self.newest, self._give_up_if_stale)
                    self._on_news()
            except StaleError:
                pass
            except Exception as error:
                self._quick_trouble = f"Readings are saved, but cannot be judged: {error}"
                self._on_news()
            if self._stop.is_set():
                return

    def _give_up_if_stale(self, task: str, done: int, total: int) -> None:
        """The judging thread's `Progress`."""
        if self._glanced.is_set():
            raise StaleError

    def _load_the_ephemeris(self) -> None:
        """Once the port is listened to and the survey shown, so that neither they nor the first reading wait for it."""
        if self._logger and self.reduction and self.reduction.settings.reading.tide == "astropy":
            import_module("astropy.coordinates")

    def _start_slow_work(self) -> None:
        is_busy = self._slow_thread and self._slow_thread.is_alive()
        if is_busy or not self.reduction or self._last_change is None:
            return
        calm = time.monotonic() - self._last_change > _CALM
        thorough = self.live.needs_thorough(self.reduction, calm)
        if thorough or (calm and self._backup_due()):
            self._slow_thread = threading.Thread(target=self._slow_work, args=(thorough,), daemon=True)
            self._slow_thread.start()

    def _slow_work(self, thorough: bool) -> None:
        failure = "the survey cannot be reduced as a whole"
        try:
            if thorough:
                self._way_claimed = False
                with self._whole_lock:
                    # The first also loads libraries and the DEM, which nothing should slow.
                    if not self.live.current_whole:
                        self.live.thorough(self._give_way if self.live.whole else no_progress, may_give_up=True)
                if not self._stop.is_set() and self.refresh(always=True):
                    self._on_news()
            failure = "not backed up"
            if self.reduction and self._backup_due():
                latest = int(self.reduction.readings.id.max())
                back_up(self._survey.path, "loop")
                self._backed_up = latest
            self._slow_trouble = ""
        except Exception as error:
            self._slow_trouble = f"Readings are saved, but {failure}: {error}"
            self._stop.wait(_RETRY)

    def _give_way(self, task: str, done: int, total: int) -> None:
        """The slow work's `Progress`. The pause ends by itself, so a lock held during it delays but never blocks."""
        if self._way_claimed:
            self._way_claimed = False
            time.sleep(_GIVE_WAY)

    def _backup_due(self) -> bool:
        """Whether a loop has closed since logging began or the last backup was made."""
        result = self.reduction
        if not (self._logger and result):
            return False
        closing_rows = result.visits.row[result.loops.last[result.loops.closed]]
        return result.readings.id[closing_rows].max(initial=0) > self._backed_up
