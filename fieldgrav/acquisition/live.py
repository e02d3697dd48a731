"""Keeping a reduction current while readings arrive, in a survey of any size. `scheduler.py` says when."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from fieldgrav.acquisition.edit_index import EditIndex
from fieldgrav.arrays import Progress, no_progress
from fieldgrav.diagnosis.behaviour import Behaviour
from fieldgrav.diagnosis.model import Judged
from fieldgrav.diagnosis.stakes import judged
from fieldgrav.errors import DataError
from fieldgrav.reduction.land.gnss import MARGIN
from fieldgrav.reduction.pipeline import reduce_snapshot
from fieldgrav.reduction.result import Earlier, Reduction
from fieldgrav.reduction.rollover import on_their_dates
from fieldgrav.reduction.terrain.hurry import Hurry, NotReady
from fieldgrav.survey.settings import TerrainSettings
from fieldgrav.survey.snapshot import RECORDS, Snapshot
from fieldgrav.survey.store import Survey
from fieldgrav.units import DAY, HOUR, MINUTE

WHOLE_UP_TO = 600
"""A larger survey is followed through its latest readings, tied to the last reduction of the whole."""
LATEST = 300
GRAVIMETRY = frozenset({"readings", "fixes", "set_aside", "edits"})
"""The tables that a gravimeter's results depend on."""
_LATEST_WITHIN = 5 * DAY
_FIXES_MATTER_FOR = MARGIN + 5
"""Seconds after the last reading's end."""


class StaleError(Exception):
    """Something newer has come, so the work is not worth finishing."""


class LiveReduction:
    """`quick` and `thorough` may run in two threads. Only `thorough` ever reads a DEM or compiles."""

    def __init__(self, survey: Survey, earlier_readings: int = 0) -> None:
        """`earlier_readings` is the id of the last reading from before this session."""
        self.snapshot = Snapshot()
        self.newest = 0
        """The id of the reading that is followed, or 0."""
        self.whole: Judged | None = None
        self._terrain_trouble: tuple[str, TerrainSettings | None] = ("", None)
        self._survey = survey
        self._earlier_readings = earlier_readings
        self._earlier = Earlier.of(None)
        self._index = EditIndex([])
        self._is_troubled = False
        self._version, self._whole_version = 1, 0

    @property
    def current_whole(self) -> Judged | None:
        """The reduction of the whole survey, unless something has come since."""
        return self.whole if self._whole_version == self._version else None

    @property
    def terrain_trouble(self) -> str:
        """Why the DEM cannot be used, until its settings are changed."""
        trouble, settings = self._terrain_trouble
        return trouble if settings == self.snapshot.settings.terrain else ""

    def load(self, sources: Collection[str] | None = None, meter: str | None = None) -> set[str]:
        """Read what is new in the survey, and name the tables that it was in.

        A logger gives its own `sources` and `meter`, so that it does not follow another logger's readings.
        """
        before = self.snapshot
        now = self.snapshot = before.updated(self._survey)
        new = {name for name in RECORDS if getattr(now, name) is not getattr(before, name)}
        if now.state is not before.state:
            new.add("edits")
        if new == {"fixes"} and len(now.readings):
            new_fixes = now.fixes.take(slice(len(before.fixes), None))
            first_new_fix = on_their_dates(new_fixes, now.readings.time, now.sources).time.min()
            if first_new_fix >= now.readings.time.max() + now.readings.duration[-1] + _FIXES_MATTER_FOR:
                return set()
        if "readings" in new:
            self.newest = self._newest(sources, meter)
        if new & GRAVIMETRY:
            self._version += 1
        return new

    def quick(self) -> Judged:
        """Of the latest readings, judged at a glance; without terrain, if that would need a wait."""
        from fieldgrav.diagnosis.glance import glance  # SciPy would delay the screen's start.

        return self.current_whole or glance(self._quick_reduction(), self.newest, self._is_troubled)

    def diagnosed(self, quick: Judged, progress: Progress = no_progress) -> Judged:
        """The same readings with the whole diagnosis."""
        from fieldgrav.diagnosis.engine import judge
        from fieldgrav.diagnosis.glance import is_troubled

        if not quick.is_glance:
            return quick
        result = judge(quick.plain, progress)
        self._is_troubled = is_troubled(result)
        return result

    def _quick_reduction(self) -> Reduction:
        snapshot, earlier, whole = self.snapshot, None, self.whole
        if len(snapshot.readings) > WHOLE_UP_TO:
            snapshot, earlier = self._latest(), self._earlier
        if snapshot.settings.terrain.dem and whole and whole.settings.terrain.dem and not self.terrain_trouble:
            radius = np.fmax.reduce(whole.stations.terrain_radius_m, initial=0) if earlier else None
            try:
                return reduce_snapshot(snapshot, earlier=earlier, hurry=Hurry(radius))
            except (NotReady, DataError):
                pass
        return reduce_snapshot(_without_dem(snapshot), earlier=earlier)

    def thorough(self, progress: Progress = no_progress, may_give_up: bool = False) -> Judged:
        """Of the whole survey; without terrain, if the DEM cannot be used.

        If it `may_give_up`, the diagnosis is dropped once something newer has come, since it would never be shown.
        """
        from fieldgrav.diagnosis.engine import judge

        version, snapshot = self._version, self.snapshot
        try:
            whole = reduce_snapshot(snapshot, progress)
            self._terrain_trouble = ("", None)
        except DataError as error:
            whole = reduce_snapshot(_without_dem(snapshot), progress)
            self._terrain_trouble = (str(error), snapshot.settings.terrain)

        def unless_stale(task: str, done: int, total: int) -> None:
            progress(task, done, total)
            if may_give_up and version != self._version:
                raise StaleError

        try:
            result = judge(whole, unless_stale)
        except StaleError:
            result = judged(whole, [], Behaviour.blank(), mended=whole, is_glance=True)
        self._earlier = Earlier.of(whole)
        self.whole, self._whole_version = result, version
        return result

    def needs_thorough(self, quick: Reduction, calm: bool) -> bool:
        """A thorough reduction waits for a `calm`, unless the quick ones cannot do without it."""
        lacks_terrain = quick.settings.terrain.dem != self.snapshot.settings.terrain.dem
        if self.current_whole or (quick.whole and not lacks_terrain):
            return False
        if calm or self.whole is None or (lacks_terrain and not self.terrain_trouble):
            return True
        # The latest readings are tied to the whole only while the two overlap.
        return len(self.snapshot.readings) - len(self.whole.snapshot.readings) > LATEST // 2

    def _newest(self, own_sources: Collection[str] | None, meter: str | None) -> int:
        readings, sources = self.snapshot.readings, self.snapshot.sources
        ids = readings.id
        if own_sources is not None and len(ids):
            other_loggers = sources.id[(sources.kind != "file") & ~np.isin(sources.uid, list(own_sources))]
            if readings.meter[-1] != meter or readings.source[-1] in other_loggers:
                ours = (ids <= self._earlier_readings) | ~np.isin(readings.source, other_loggers)
                of_our_meter = ours & (readings.meter == meter)
                ids = ids[of_our_meter if of_our_meter.any() else ours]
        return int(ids[-1]) if len(ids) else 0

    def _latest(self) -> Snapshot:
        """With only the followed meter's readings nearest in time to the newest, and their fixes and edits."""
        snapshot = self.snapshot
        readings, fixes = snapshot.readings, snapshot.fixes
        newest = np.searchsorted(readings.id, self.newest) if self.newest else -1
        apart = np.abs(readings.time - readings.time[newest])
        rows = np.flatnonzero(apart < _LATEST_WITHIN)
        rows = rows[readings.meter[rows] == readings.meter[newest]]
        latest = readings.take(np.sort(rows[np.argsort(apart[rows], kind="stable")[:LATEST]]))
        fixes = on_their_dates(fixes, latest.time, snapshot.sources)
        near = (fixes.time > latest.time.min() - MINUTE) & (fixes.time < latest.time.max() + HOUR)
        if self._index.edits is not snapshot.state.edits:
            self._index = EditIndex(snapshot.state.edits)
        state = replace(snapshot.state, edits=self._index.touching(latest.key))
        return replace(snapshot, readings=latest, fixes=fixes.take(near), state=state)


def _without_dem(snapshot: Snapshot) -> Snapshot:
    return snapshot.with_settings({"dem": "", "isostasy": False}) if snapshot.settings.terrain.dem else snapshot
