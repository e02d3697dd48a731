"""Keeping a reduction current while readings arrive, in a survey of any size."""

from dataclasses import replace
from typing import Any

import numpy as np

from fieldgrav.arrays import take
from fieldgrav.errors import DataError
from fieldgrav.reduction.pipeline import Earlier, Reduction, reduce_snapshot
from fieldgrav.reduction.verdict import verdict
from fieldgrav.survey.settings import Settings
from fieldgrav.survey.snapshot import Snapshot
from fieldgrav.survey.store import Survey

WHOLE_UP_TO = 1000
"""A larger survey is followed through its latest readings, tied to the last reduction of the whole."""
_LATEST = 300


class LiveReduction:
    """`quick` and `thorough` may run in two threads. Only `thorough` ever reads a DEM or compiles."""

    def __init__(self, survey: Survey, backed_up: float = 0) -> None:
        """`backed_up` is the id of the last reading that needs no backup."""
        self._survey = survey
        self.snapshot = Snapshot()
        self.whole: Reduction | None = None
        self.terrain_trouble = ""
        self._earlier = Earlier({}, {}, {}, "")
        self._version, self._whole_version = 1, 0
        self._backed_up = backed_up

    def load(self) -> bool:
        """Read what is new in the survey, and say whether there was anything."""
        before, self.snapshot = self.snapshot, self.snapshot.updated(self._survey)
        new = {name for name, table in self.snapshot.tables.items() if table is not before.tables[name]}
        if new == {"fixes"} and len(time := before.tables["readings"]["time"]):
            # Fixes matter only while they fall beside a reading.
            fixes = self.snapshot.tables["fixes"]["time"][len(before.tables["fixes"]["id"]) :]
            new = new if fixes.min() < time.max() + before.tables["readings"]["duration"][-1] + 20 else set()
        self._version += (changed := bool(new) or self.snapshot.state is not before.state)
        return changed

    def quick(self) -> Reduction:
        if self.whole and self._whole_version == self._version:
            return self.whole
        snapshot = self.snapshot
        settings, readings = snapshot.state.settings, snapshot.tables["readings"]
        earlier = self._earlier if len(readings["id"]) > WHOLE_UP_TO else None
        if earlier:
            time, fixes = readings["time"], snapshot.tables["fixes"]
            rows = np.flatnonzero(np.abs(time - time[-1]) < 5 * 86400)[-10 * _LATEST :]
            rows = rows[readings["meter"][rows] == readings["meter"][-1]]
            rows = np.sort(rows[np.argsort(np.abs(time[rows] - time[-1]), kind="stable")[:_LATEST]])
            near = (fixes["time"] > time[rows].min() - 60) & (fixes["time"] < time[rows].max() + 3600)
            snapshot = replace(
                snapshot, tables=snapshot.tables | {"readings": take(readings, rows), "fixes": take(fixes, near)}
            )
        if settings.dem and self.whole and self.whole.settings.dem and not self.terrain_trouble:
            from fieldgrav.reduction.terrain import NotReady, only_if_ready

            radius = np.fmax.reduce(self.whole.stations["terrain_radius_m"], initial=0) if earlier else None
            try:
                with only_if_ready(radius or None):
                    return reduce_snapshot(snapshot, settings, earlier=earlier)
            except (NotReady, DataError):
                pass
        return reduce_snapshot(snapshot, _without_dem(settings), earlier=earlier)

    def terrain_waits(self, quick: Reduction) -> bool:
        return quick.settings.dem != self.snapshot.state.settings.dem and not self.terrain_trouble

    def needs_thorough(self, quick: Reduction) -> bool:
        return self._whole_version != self._version and (
            not quick.whole or quick.settings.dem != self.snapshot.state.settings.dem
        )

    def backup_due(self, result: Reduction) -> bool:
        """Whether a loop has closed since logging began or the last backup was made."""
        closed: Any = result.visits["row"][result.loops["last"][result.loops["closed"]]] if result.network else []
        latest = float(result.readings["id"][closed].max(initial=0))
        return latest > self._backed_up

    def back_up_closed_loop(self, result: Reduction) -> None:
        if self.backup_due(result):
            self._backed_up = float(result.readings["id"].max())
            self._survey.backup("loop")

    def thorough(self) -> Reduction:
        version, snapshot = self._version, self.snapshot
        try:
            whole, self.terrain_trouble = reduce_snapshot(snapshot, snapshot.state.settings), ""
        except DataError as error:
            whole, self.terrain_trouble = reduce_snapshot(snapshot, _without_dem(snapshot.state.settings)), str(error)
        values = zip(
            *(whole.stations[name].tolist() for name in ("gravity_mgal", "gravity_sd_mgal", "time")), strict=True
        )
        scales = dict(zip(whole.meters, whole.network.meters["scale"], strict=True)) if whole.network else {}
        self._earlier = Earlier(
            dict(zip(whole.stations["station"], values, strict=True)), whole.origins, scales, whole.datum
        )
        self.whole, self._whole_version = whole, version
        return whole


def _without_dem(settings: Settings) -> Settings:
    return replace(settings, dem=(), isostasy=False) if settings.dem else settings


def reading_facts(result: Reduction, row: int) -> dict[str, Any]:
    """What the screen shows of one reading."""
    readings, judged = result.readings, verdict(result, row)
    facts = {"station": readings["station"][row], "verdict": judged.word, "cause": judged.cause}
    for name in ("reading_mgal", "meter_tide_mgal", "tide_mgal", "eotvos_mgal", "corrected_mgal"):
        facts[name] = round(float(readings[name][row]), 6)
    for name in ("gravity_mgal", "gravity_sd_mgal", "bouguer_anomaly_mgal", "complete_bouguer_anomaly_mgal"):
        facts[name] = round(float(result.stations[name][readings["index"][row]]), 6)
    return facts | {"provisional": bool(result.stations["provisional"][readings["index"][row]])}
