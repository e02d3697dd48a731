"""The two lines that say where to go, what is left, and when to turn back."""

import numpy as np
from rich.cells import cell_len

from fieldgrav.acquisition.guide import Outlook, Place, Way
from fieldgrav.files.tables.times import iso
from fieldgrav.tui.widgets import COLOURS, duration
from fieldgrav.units import MINUTE

Line = tuple[str, str]
"""Text and style."""
_POINTS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_HERE, _IN_KILOMETRES = 3.0, 1000.0
"""Metres within which there is no bearing, and from which a distance is given in km."""
_ONE_MORE_STATION = 5 * MINUTE
"""With less to spare than this, it is time to turn back."""
_GAP = "   "


def how_far(way: Way) -> str:
    """As in `160 m NE 045°`; empty if it is not known."""
    if np.isnan(way.metres):
        return ""
    if way.metres < _HERE:
        return "here"
    length = f"{way.metres:.0f} m" if way.metres < _IN_KILOMETRES else f"{way.metres / _IN_KILOMETRES:.1f} km"
    point = _POINTS[round(way.bearing / 360 * len(_POINTS)) % len(_POINTS)]
    return f"{length} {point} {round(way.bearing) % 360:03}°"


def route_lines(outlook: Outlook, here: Place, arrived_at: str, now: float | None, width: int) -> list[Line]:
    """`arrived_at` is a station that GNSS shows, and nobody has named. `now` is None before the day's first reading."""

    def told(title: str, station: str) -> str:
        far = how_far(outlook.way(here, station))
        return f"{title} {station}{': ' if far else ''}{far}" if station else ""

    stations, first = outlook.plan.stations, [f"You are at {arrived_at}"] if arrived_at else []
    if stations.loaded.any():
        left, nearest = len(outlook.plan.unread), outlook.nearest_unread(here)
        count = f"{np.count_nonzero(stations.loaded & stations.read)} read, {left or 'none'} left"
        for title, station in {"Next": outlook.next, "Nearest": nearest if nearest != outlook.next else ""}.items():
            if station != arrived_at and not outlook.way(here, station).metres < _HERE:
                first.append(told(title, station))
        lines = [(_fitted(first, count, width), "bold")]
    else:
        lines = [(_fitted(first, "", width), "bold")] if first else []

    if now is None:
        return [(_fitted([told("Start at", outlook.base)], "", width), "bold"), *lines] if outlook.base else lines
    back, is_urgent = _way_back(outlook, here, now)
    second = _fitted([back, told("Best repeat", outlook.repeat) if not is_urgent else ""], "", width)
    return [*lines, (second, f"bold {COLOURS['wait']}" if is_urgent else "")] if second.strip() else lines


def is_time_to_turn_back(outlook: Outlook, here: Place, now: float) -> bool:
    """Not at the base itself, where the crew has only to read."""
    if outlook.way(here, outlook.base).metres < _HERE:
        return False
    return bool(now + np.nan_to_num(outlook.seconds_to_base(here)) > outlook.due - _ONE_MORE_STATION)


def _way_back(outlook: Outlook, here: Place, now: float) -> tuple[str, bool]:
    way, seconds = outlook.way(here, outlook.base), outlook.seconds_to_base(here)
    if is_time_to_turn_back(outlook, here, now):
        how = f": {how_far(way)}, about {duration(seconds)}" if np.isfinite(seconds) else ""
        return f"TURN BACK NOW to {way.station}{how}. It is due at {iso(outlook.due)[11:16]}Z", True
    if not way.metres >= _HERE or np.isnan(outlook.due):
        return "", False
    return f"Turn back by {iso(outlook.due - seconds)[11:16]}Z to {way.station}: {how_far(way)}", False


def _fitted(parts: list[str], right: str, width: int) -> str:
    """The later parts give way where there is no room. The plan's own screen has them all."""
    parts = [part for part in parts if part]
    room = width - 2 - (cell_len(right) + 1 if right else 0)
    while len(parts) > 1 and cell_len(_GAP.join(parts)) > room:
        parts.pop()
    left = _GAP.join(parts)
    return f" {left}{' ' * max(width - 2 - cell_len(left + right), 1)}{right}"
