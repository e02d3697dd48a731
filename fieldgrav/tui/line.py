"""The live view of a ship's or an aircraft's line."""

from dataclasses import replace
from typing import Any

import numpy as np
from textual.app import ComposeResult
from textual.containers import Horizontal

from fieldgrav.arrays import Columns, take
from fieldgrav.errors import DataError
from fieldgrav.files.tables.times import iso
from fieldgrav.reduction.anomalies import is_absolute
from fieldgrav.reduction.track.pipeline import line_samples, reduce_track, still_readings
from fieldgrav.survey.snapshot import Snapshot
from fieldgrav.tui.base import BaseScreen
from fieldgrav.tui.plots import Plot
from fieldgrav.tui.session import Session
from fieldgrav.tui.widgets import Banner, Lines, number, pairs
from fieldgrav_drivers.records import KNOT

_WINDOW = 1800
"""Samples in view."""


def latest_stretch(snapshot: Snapshot) -> Columns | str:
    """The last samples reduced, or why they cannot be. Still readings that are yet to come are left out."""
    samples, fixes, settings = snapshot.tables["samples"], snapshot.tables["fixes"], snapshot.state.settings
    if len(time := samples["time"]) < 3:
        return "no samples yet"
    try:
        ties = [tie for tie in still_readings(settings) if tie.time <= time.max()]

        def wanted(moments: Any) -> Any:
            return np.any(
                [moments >= time[-_WINDOW:].min() - 2, *(np.abs(moments - tie.time) <= 400 for tie in ties)], axis=0
            )

        part = replace(
            snapshot,
            tables=snapshot.tables
            | {"samples": take(samples, wanted(time)), "fixes": take(fixes, wanted(fixes["time"]))},
        )
        return take(reduce_track(part, settings, line_samples(part, samples["meter"][-1]), ties), slice(-_WINDOW, None))
    except DataError as error:
        return str(error)


class LineScreen(BaseScreen):
    def __init__(self, session: Session) -> None:
        super().__init__()
        session.compute = latest_stretch
        self._plot_timer: Any = None

    def body(self) -> ComposeResult:
        yield Banner()
        with Horizontal(id="line-panels"):
            yield Lines("course", "Navigation", "panel")
            yield Lines("values", "Filtered, mGal", "panel")
        yield Plot("anomaly")

    def redraw(self) -> None:
        if not isinstance(track := self.app.session.result, dict):
            return self.query_one(Banner).say("ready", track or "opening the survey")
        sound = np.flatnonzero(~track["gap"])
        now = {name: column[-1] for name, column in track.items()}
        done = {name: column[sound[-1] if len(sound) else -1] for name, column in track.items()}
        behind = f"Values are those of {now['time'] - done['time']:.0f} s ago: the filter needs both sides."
        if not len(sound) or now["stretch"] != done["stretch"]:
            self.query_one(Banner).say("wait", "the filter is filling after a start or a gap")
        elif done["turn"]:
            self.query_one(Banner).say("wait", "turning", behind)
        else:
            self.query_one(Banner).say("accept", "on line" if done["speed_m_s"] > 0.3 else "at rest", behind)
        course = [
            ("Time", iso(now["time"])),
            ("Position", f"{number(now['latitude'], '.5f')} {number(now['longitude'], '.5f')}"),
            ("Speed", f"{number(now['speed_m_s'] / KNOT, '.1f')} kn"),
            ("Course", f"{number(now['course_deg'], '.0f')}°"),
            ("Height", f"{number(now['height_m'], '.1f')} m"),
        ]
        names = {
            "Reading": "reading",
            "Eötvös": "eotvos",
            "Vertical acceleration": "vertical_acceleration",
            "Gravity": "gravity",
        }
        names["Free-air anomaly" if is_absolute(track["gravity_mgal"]) else "Free-air, relative"] = "free_air_anomaly"
        self.panel("course").show(pairs(course, self.size.width // 2 - 4))
        self.panel("values").show(
            pairs(
                [(label, number(done[f"{name}_mgal"], "z.2f")) for label, name in names.items()],
                self.size.width // 2 - 4,
            )
        )
        self._plot_timer = self._plot_timer or self.set_timer(0.5, self._draw)

    async def _draw(self) -> None:
        self._plot_timer = None
        if isinstance(track := self.app.session.result, dict):
            minutes = (track["time"] - track["time"][-1])[::5] / 60
            values = np.where(track["gap"] | track["turn"], np.nan, track["free_air_anomaly_mgal"])[::5]
            parts = np.split(np.arange(len(values)), np.flatnonzero(np.isnan(values)))
            lines = [(minutes[part], values[part]) for part in parts if len(part) > 2]
            await self.query_one(Plot).show("Free-air anomaly in mGal by minute; turns and gaps left out", lines, [])
