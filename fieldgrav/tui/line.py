"""The live view of a ship's or an aircraft's line."""

from dataclasses import replace

import numpy as np
from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.timer import Timer

from fieldgrav.adjustment.track.filtering import AT_REST
from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.files.tables.times import iso
from fieldgrav.reduction.anomalies import is_absolute
from fieldgrav.reduction.rollover import on_their_dates
from fieldgrav.reduction.track.model import Track
from fieldgrav.reduction.track.pipeline import line_samples, reduce_track
from fieldgrav.reduction.track.ties import STILL_REACH, still_readings
from fieldgrav.survey.snapshot import Snapshot
from fieldgrav.tui.base import COMMON, SETUP, BaseScreen
from fieldgrav.tui.plot_widget import Picture, Plot
from fieldgrav.tui.session import Session
from fieldgrav.tui.widgets import Banner, Lines, number, pairs
from fieldgrav.units import MINUTE
from fieldgrav_drivers.records import KNOT

_WINDOW = 1800
"""Samples in view."""
_PLOTTED = slice(None, None, 5)
"""The filter leaves nothing that needs every sample."""
# All in seconds.
_AROUND_A_TIE = STILL_REACH + 100
_BEFORE_THE_WINDOW = 2
_BETWEEN_PLOTS = 0.5


def latest_stretch(snapshot: Snapshot) -> Track | str:
    """The last samples reduced, or why they cannot be. Still readings that are yet to come are left out."""
    samples, fixes = snapshot.samples, snapshot.fixes
    if len(samples) < 3:
        return "no samples yet"
    try:
        ties = [tie for tie in still_readings(snapshot.settings.track.still) if tie.time <= samples.time.max()]

        def wanted(time: Array) -> Array:
            rows = time >= samples.time[-_WINDOW:].min() - _BEFORE_THE_WINDOW
            for tie in ties:
                rows |= np.abs(time - tie.time) <= _AROUND_A_TIE
            return rows

        own = line_samples(samples.take(wanted(samples.time)), samples.meter[-1])
        fixes = on_their_dates(fixes, own.time, snapshot.sources)
        track = reduce_track(replace(snapshot, fixes=fixes.take(wanted(fixes.time))), own, ties)
        return track.take(slice(-_WINDOW, None))
    except DataError as error:
        return str(error)


class LineScreen(BaseScreen):
    KEYS = (SETUP, *COMMON)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._track: Track | str = "opening the survey"
        self._plot_timer: Timer | None = None
        session.scheduler.reduce_otherwise = self._reduce

    def body(self) -> ComposeResult:
        yield Banner()
        with Horizontal(id="line-panels"):
            yield Lines("course", "Navigation", "panel")
            yield Lines("values", "Filtered, mGal", "panel")
        yield Plot("anomaly")

    def redraw(self) -> None:
        track, banner = self._track, self.query_one(Banner)
        if isinstance(track, str):
            return banner.say("ready", track)
        sound = np.flatnonzero(~track.gap)
        done = sound[-1] if len(sound) else -1
        behind = f"Values are those of {track.time[-1] - track.time[done]:.0f} s ago: the filter needs both sides."
        if not len(sound) or track.stretch[-1] != track.stretch[done]:
            banner.say("wait", "the filter is filling after a start or a gap")
        elif track.turn[done]:
            banner.say("wait", "turning", behind)
        else:
            banner.say("accept", "on line" if track.speed_m_s[done] > AT_REST else "at rest", behind)
        self.panel("course").show(pairs(_navigation(track), self.panel_width(2)))
        self.panel("values").show(pairs(_values(track, done), self.panel_width(2)))
        self._plot_timer = self._plot_timer or self.set_timer(_BETWEEN_PLOTS, self._draw)

    def _reduce(self, snapshot: Snapshot) -> None:
        self._track = latest_stretch(snapshot)

    async def _draw(self) -> None:
        self._plot_timer, track = None, self._track
        if isinstance(track, Track):
            minutes = (track.time - track.time[-1])[_PLOTTED] / MINUTE
            values = np.where(track.gap | track.turn, np.nan, track.free_air_anomaly_mgal)[_PLOTTED]
            parts = np.split(np.arange(len(values)), np.flatnonzero(np.isnan(values)))
            lines = [(minutes[part], values[part]) for part in parts if len(part) > 2]
            title = "Free-air anomaly in mGal by minute; turns and gaps left out"
            await self.query_one(Plot).show(Picture(title, lines))


def _navigation(track: Track) -> list[tuple[str, str]]:
    return [
        ("Time", iso(track.time[-1])),
        ("Position", f"{number(track.latitude[-1], '.5f')} {number(track.longitude[-1], '.5f')}"),
        ("Speed", f"{number(track.speed_m_s[-1] / KNOT, '.1f')} kn"),
        ("Course", f"{number(track.course_deg[-1], '.0f')}°"),
        ("Height", f"{number(track.height_m[-1], '.1f')} m"),
    ]


def _values(track: Track, row: int) -> list[tuple[str, str]]:
    columns = {
        "Reading": track.reading_mgal,
        "Eötvös": track.eotvos_mgal,
        "Vertical acceleration": track.vertical_acceleration_mgal,
        "Gravity": track.gravity_mgal,
        "Free-air anomaly" if is_absolute(track.gravity_mgal) else "Free-air, relative": track.free_air_anomaly_mgal,
    }
    return [(label, number(values[row], "z.2f")) for label, values in columns.items()]
