"""Keeping a reduction current while readings arrive, in a survey of any size."""

from dataclasses import replace

import numpy as np

from fieldgrav.arrays import take
from fieldgrav.errors import DataError
from fieldgrav.reduction.pipeline import Earlier, Reduction, reduce_snapshot
from fieldgrav.survey.settings import Settings
from fieldgrav.survey.snapshot import Snapshot
from fieldgrav.survey.store import Survey

WHOLE_UP_TO = 1000
"""A larger survey is followed through its latest readings, tied to the last reduction of the whole."""
_LATEST = 400


class LiveReduction:
    """`quick` and `thorough` may run in two threads. Only `thorough` ever reads a DEM or compiles."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self.snapshot = Snapshot()
        self.whole: Reduction | None = None
        self.terrain_trouble = ""
        self._earlier = Earlier({}, {}, {}, "")

    def load(self) -> bool:
        """Read what is new in the survey, and say whether there was anything."""
        before, self.snapshot = self.snapshot, self.snapshot.updated(self._survey)
        return self.snapshot.state is not before.state or any(t is not before.tables[n] for n, t in self.snapshot.tables.items())

    def quick(self) -> Reduction:
        snapshot = self.snapshot
        settings, readings = snapshot.state.settings, snapshot.tables["readings"]
        earlier = self._earlier if len(readings["id"]) > WHOLE_UP_TO else None
        if earlier:
            time, fixes = readings["time"], snapshot.tables["fixes"]
            rows = np.flatnonzero(np.abs(time - time[-1]) < 5 * 86400)[-10 * _LATEST :]
            rows = rows[readings["meter"][rows] == readings["meter"][-1]]
            rows = np.sort(rows[np.argsort(np.abs(time[rows] - time[-1]), kind="stable")[:_LATEST]])
            near = (fixes["time"] > time[rows].min() - 60) & (fixes["time"] < time[rows].max() + 3600)
            snapshot = replace(snapshot, tables=snapshot.tables | {"readings": take(readings, rows), "fixes": take(fixes, near)})
        if settings.dem and self.whole and self.whole.settings.dem and not self.terrain_trouble:
            from fieldgrav.reduction.terrain import NotReady, only_if_ready

            radius = np.fmax.reduce(self.whole.stations["terrain_radius_m"], initial=0) if earlier else None
            try:
                with only_if_ready(radius or None):
                    return reduce_snapshot(snapshot, settings, earlier=earlier)
            except (NotReady, DataError):
                pass
        return reduce_snapshot(snapshot, _without_dem(settings), earlier=earlier)

    def needs_thorough(self, quick: Reduction) -> bool:
        large = len(self.snapshot.tables["readings"]["id"]) > WHOLE_UP_TO
        stale = self.whole is None or self.whole.snapshot is not self.snapshot
        return stale and (large or quick.settings.dem != self.snapshot.state.settings.dem)

    def thorough(self) -> Reduction:
        snapshot = self.snapshot
        try:
            whole, self.terrain_trouble = reduce_snapshot(snapshot, snapshot.state.settings), ""
        except DataError as error:
            whole, self.terrain_trouble = reduce_snapshot(snapshot, _without_dem(snapshot.state.settings)), str(error)
        values = zip(*(whole.stations[name].tolist() for name in ("gravity_mgal", "gravity_sd_mgal", "time")), strict=True)
        scales = dict(zip(whole.meters, whole.network.meters["scale"], strict=True)) if whole.network else {}
        self._earlier = Earlier(dict(zip(whole.stations["station"], values, strict=True)), whole.origins, scales, whole.datum)
        self.whole = whole
        return whole


def _without_dem(settings: Settings) -> Settings:
    return replace(settings, dem=(), isostasy=False) if settings.dem else settings
