"""Keeping a reduction current while readings arrive, in a survey of any size."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from fieldgrav.arrays import take, where
from fieldgrav.errors import DataError
from fieldgrav.reduction.land.edit_index import EditIndex
from fieldgrav.reduction.pipeline import reduce_snapshot
from fieldgrav.reduction.result import Earlier, Reduction
from fieldgrav.reduction.terrain.haste import NotReady, only_if_ready
from fieldgrav.survey.backups import back_up
from fieldgrav.survey.settings import Settings
from fieldgrav.survey.snapshot import Snapshot
from fieldgrav.survey.store import Survey

WHOLE_UP_TO = 600
"""A larger survey is followed through its latest readings, tied to the last reduction of the whole."""
CALM = 1.5
"""Seconds without news before the whole survey is reduced again."""
GRAVIMETRY = frozenset({"readings", "fixes", "set_aside", "edits"})
"""The tables that a gravimeter's results depend on."""
_LATEST = 300


class LiveReduction:
    """`quick` and `thorough` may run in two threads. Only `thorough` ever reads a DEM or compiles."""

    def __init__(self, survey: Survey, earlier_readings: int = 0) -> None:
        """`earlier_readings` is the id of the last reading from before this session."""
        self.snapshot = Snapshot()
        self.newest = 0
        """The id of the reading that is followed, or 0."""
        self.whole: Reduction | None = None
        self.terrain_trouble = ""
        self._survey = survey
        self._earlier = Earlier({}, {}, {}, "")
        self._index = EditIndex([])
        self._version, self._whole_version = 1, 0
        self._earlier_readings = self._backed_up = earlier_readings

    def load(self, sources: Collection[str] | None = None, meter: str | None = None) -> set[str]:
        """Read what is new in the survey, and name the tables that it was in.

        A logger gives its own `sources` and `meter`, so that it does not follow another logger's readings.
        """
        before = self.snapshot
        self.snapshot = self.snapshot.updated(self._survey)
        new = {name for name, table in self.snapshot.tables.items() if table is not before.tables[name]}
        if self.snapshot.state is not before.state:
            new.add("edits")
        if new == {"fixes"} and len(time := before.tables["readings"]["time"]):
            # Fixes matter only while they fall beside a reading.
            fixes = self.snapshot.tables["fixes"]["time"][len(before.tables["fixes"]["id"]) :]
            if fixes.min() >= time.max() + before.tables["readings"]["duration"][-1] + 20:
                return set()
        if "readings" in new:
            self.newest = self._newest(sources, meter)
        self._version += bool(new & GRAVIMETRY)
        return new

    def _newest(self, own: Collection[str] | None, meter: str | None) -> int:
        readings = self.snapshot.tables["readings"]
        sources = self.snapshot.tables["sources"]
        ids = readings["id"]
        if own is not None and len(ids):
            others = sources["id"][(sources["kind"] != "file") & ~np.isin(sources["uid"], list(own))]
            if readings["meter"][-1] != meter or readings["source"][-1] in others:
                rows = (ids <= self._earlier_readings) | ~np.isin(readings["source"], others)
                named = rows & (readings["meter"] == meter)
                ids = ids[named if named.any() else rows]
        return int(ids[-1]) if len(ids) else 0

    def quick(self) -> Reduction:
        if self.whole and self._whole_version == self._version:
            return self.whole
        snapshot, earlier = self.snapshot, None
        settings = snapshot.state.settings
        if len(snapshot.tables["readings"]["id"]) > WHOLE_UP_TO:
            if self._index.edits is not snapshot.state.edits:
                self._index = EditIndex(snapshot.state.edits)
            snapshot = _around(snapshot, self.newest, self._index)
            earlier = self._earlier
        if settings.dem and self.whole and self.whole.settings.dem and not self.terrain_trouble:
            radius = np.fmax.reduce(self.whole.stations["terrain_radius_m"], initial=0) if earlier else None
            try:
                with only_if_ready(radius or None):
                    return reduce_snapshot(snapshot, settings, earlier=earlier)
            except (NotReady, DataError):
                pass
        return reduce_snapshot(snapshot, _without_dem(settings), earlier=earlier)

    def thorough(self) -> Reduction:
        version, snapshot = self._version, self.snapshot
        try:
            whole = reduce_snapshot(snapshot, snapshot.state.settings)
            self.terrain_trouble = ""
        except DataError as error:
            whole = reduce_snapshot(snapshot, _without_dem(snapshot.state.settings))
            self.terrain_trouble = str(error)
        values = (whole.stations[name].tolist() for name in ("gravity_mgal", "gravity_sd_mgal", "time"))
        stations = dict(zip(whole.stations["station"], zip(*values, strict=True), strict=True))
        scales = dict(zip(whole.meters, whole.network.meters["scale"], strict=True)) if whole.network else {}
        self._earlier = Earlier(stations, whole.origins, scales, whole.datum)
        self.whole, self._whole_version = whole, version
        return whole

    def needs_thorough(self, quick: Reduction, calm: bool) -> bool:
        """A thorough reduction waits for a `calm`, unless the quick ones cannot do without it."""
        lacks_terrain = quick.settings.dem != self.snapshot.state.settings.dem
        if self._whole_version == self._version or (quick.whole and not lacks_terrain):
            return False
        if calm or self.whole is None or (lacks_terrain and not self.terrain_trouble):
            return True
        # The latest readings are tied to the whole only while the two overlap.
        then, now = (len(snapshot.tables["readings"]["id"]) for snapshot in (self.whole.snapshot, self.snapshot))
        return now - then > _LATEST // 2

    def backup_due(self, result: Reduction) -> bool:
        """Whether a loop has closed since logging began or the last backup was made."""
        closed: Any = result.visits["row"][result.loops["last"][result.loops["closed"]]] if result.network else []
        return result.readings["id"][closed].max(initial=0) > self._backed_up

    def back_up(self, result: Reduction) -> None:
        back_up(self._survey.path, "loop")
        self._backed_up = int(result.readings["id"].max())


def _around(snapshot: Snapshot, newest: int, index: EditIndex) -> Snapshot:
    """With only that meter's readings nearest in time to the newest, and their fixes and edits."""
    readings, fixes = snapshot.tables["readings"], snapshot.tables["fixes"]
    time = readings["time"]
    last = np.searchsorted(readings["id"], newest) if newest else -1
    rows = np.flatnonzero(np.abs(time - time[last]) < 5 * 86400)
    rows = rows[readings["meter"][rows] == readings["meter"][last]]
    rows = np.sort(rows[np.argsort(np.abs(time[rows] - time[last]), kind="stable")[:_LATEST]])
    near = (fixes["time"] > time[rows].min() - 60) & (fixes["time"] < time[rows].max() + 3600)
    tables = snapshot.tables | {"readings": take(readings, rows), "fixes": where(fixes, near)}
    return replace(snapshot, tables=tables, state=replace(snapshot.state, edits=index.touching(readings["key"][rows])))


def _without_dem(settings: Settings) -> Settings:
    return replace(settings, dem=(), isostasy=False) if settings.dem else settings
