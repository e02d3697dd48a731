"""The anomaly map in characters. Each band has a texture as well as a colour, so that it can be read without."""

import math
from dataclasses import dataclass
from itertools import groupby, zip_longest

import numpy as np
from rich.cells import cell_len
from rich.text import Text

from fieldgrav.arrays import Array
from fieldgrav.errors import plain
from fieldgrav.geodesy import centre, east_north
from fieldgrav.reduction.anomalies import is_mostly_complete
from fieldgrav.reduction.planned import Plan
from fieldgrav.reduction.result import Reduction
from fieldgrav.tui.map_raster import Raster, band_edges, interpolated, round_numbers, within_reach

LEAST_HEIGHT = 15
"""Lines that the title and the legend need."""
_BANDS = (
    (".", "#8f7bb0 on #440154"),
    (":", "#8482b8 on #443983"),
    ("-", "#73a0c0 on #31688e"),
    ("=", "#66bdb9 on #21918c"),
    ("x", "#1f8554 on #35b779"),
    ("%", "#5f9c22 on #90d743"),
    ("#", "#b8a400 on #fde725"),
)
"""Viridis from low to high, with ever denser characters in a faint ink."""
_LIGHT = ("#21918c", "#35b779", "#90d743", "#fde725")
"""On these, marks and names are black."""
_MARKS = {"doubtful": "?", "base": "▲", "unread": "○", "read": "●"}
"""In order of urgency."""
ALARM = "bold #ffffff on #c00000"
_LEGEND_WIDTH, _LONGEST_BAR = 23, 12
_NARROWEST_MAP, _LONGEST_NAME = 16, 14
_MARKED_SHARE, _NAMED_SHARE = 0.12, 0.3
"""Of the coloured characters. More marks of sound stations, or more names, would hide the map."""
_NAME_PLACES = ((0, 1), (0, -1), (-1, 0), (1, 0))
"""Down and across from the mark: right, left, above, below."""
_Cell = tuple[str, str]
"""A character and its style."""


@dataclass(frozen=True)
class Mapped:
    """The stations that have a position, read or not."""

    title: str
    name: Array
    mark: Array
    latitude: Array
    longitude: Array
    value_mgal: Array

    @classmethod
    def of(cls, result: Reduction) -> "Mapped":
        found, plan = result.stations, Plan.of(result)
        title, anomaly = "Bouguer anomaly", found.bouguer_anomaly_mgal
        if is_mostly_complete(found.complete_bouguer_anomaly_mgal, anomaly):
            title, anomaly = "Complete Bouguer anomaly", found.complete_bouguer_anomaly_mgal
        if result.origins and (anomaly == 0).any():
            title += f": 0 is that of station {found.station[anomaly == 0][0]}"
        stations = plan.stations
        values = np.full(len(stations), np.nan)
        values[plan.rows_of(result)] = anomaly
        mark = np.select([stations.doubtful, ~stations.read, stations.base], ["doubtful", "unread", "base"], "read")
        columns = (stations.station, mark, stations.latitude, stations.longitude, values)
        return cls(title, *(column[np.isfinite(stations.latitude + stations.longitude)] for column in columns))


def anomaly_map(stations: Mapped, width: int, height: int) -> Text:
    """Within `width` by `height` characters, with its title and its legend."""
    has_value = np.isfinite(stations.value_mgal)
    if not has_value.any():
        return Text(" There is no anomaly to map: the stations need gravity, positions and heights.")
    if width - _LEGEND_WIDTH < _NARROWEST_MAP or height < LEAST_HEIGHT:
        return Text(" Enlarge the window to see the map.")
    origin = centre(stations.latitude[has_value], stations.longitude[has_value])
    east, north = east_north(stations.latitude, stations.longitude, *origin)
    shown = within_reach(east, north, has_value)
    values, marks = stations.value_mgal[shown], stations.mark[shown]
    is_sound = np.isfinite(values) & (marks != "doubtful")
    if is_sound.any():  # One slip of a digit would take up all the bands.
        values = np.where(is_sound, values, np.nan)
    raster = Raster.around(east[shown], north[shown], width - _LEGEND_WIDTH - 2, height - 1)

    edges = band_edges(values[np.isfinite(values)], len(_BANDS))
    bands = [_BANDS[round(place)] for place in np.linspace(0, len(_BANDS) - 1, len(edges) - 1)]
    grid = interpolated(raster, values)
    levels = np.where(np.isnan(grid), -1, np.searchsorted(edges[1:-1], grid, "right"))
    canvas = [[bands[level] if level >= 0 else (" ", "") for level in row] for row in levels.tolist()]
    drawn = _add_stations(canvas, raster.cells, stations.name[shown], marks, int((levels >= 0).sum()))

    title = Text(f" {plain(stations.title)}", "bold")
    if not shown.all():
        title.append(f" ({(~shown).sum()} far off, not shown)", "not bold")
    legend = _legend(edges, bands, drawn, raster.cell)
    lines = [Text.assemble(" ", _joined(row), " ", key or "") for row, key in zip_longest(canvas, legend)]
    return Text("\n", no_wrap=True).join([title, *lines])


def _joined(row: list[_Cell]) -> Text:
    runs = groupby(row, key=lambda cell: cell[1])
    return Text.assemble(*(("".join(text for text, _ in cells), style) for style, cells in runs))


def _add_stations(
    canvas: list[list[_Cell]], cells: list[tuple[int, int]], names: Array, marks: Array, coloured: int
) -> list[str]:
    """Marks, then names where they fit, each in order of urgency. Returns the kinds of mark that were drawn."""
    is_crowded = len(set(cells)) > max(_MARKED_SHARE * coloured, len(canvas[0]))
    marked: dict[tuple[int, int], int] = {}
    for mark, sign in _MARKS.items():
        for station in np.flatnonzero(marks == mark).tolist():
            row, column = cells[station]
            if (row, column) not in marked and not (mark == "read" and is_crowded):
                marked[row, column] = station
                canvas[row][column] = (sign, ALARM if mark == "doubtful" else _legible(canvas[row][column]))
    taken, room = set(marked), _NAMED_SHARE * coloured
    for cell, station in marked.items():
        name = plain(names[station]).replace("\n", " ")
        if cell_len(name) <= _LONGEST_NAME and (room > 0 or marks[station] != "read"):
            room -= _add_name(canvas, taken, cell, name)
    return [mark for mark in _MARKS if mark in marks[list(marked.values())]]


def _add_name(canvas: list[list[_Cell]], taken: set[tuple[int, int]], cell: tuple[int, int], name: str) -> int:
    """Where it touches no other mark or name, so that it is clear whose it is. Returns the characters used."""
    length = cell_len(name)
    for down, across in _NAME_PLACES:
        row, start = cell[0] + down, cell[1] + {1: 1, -1: -length, 0: -(length // 2)}[across]
        if not (0 <= row < len(canvas) and 0 <= start <= len(canvas[row]) - length):
            continue
        around = {(row, column) for column in range(start - 1, start + length + 1)}
        if down:
            around |= {(row + side, column) for side in (-1, 1) for column in range(start, start + length)}
        if length and not (around - {cell}) & taken:
            style = _legible(canvas[row][start if across > 0 else start + length - 1])
            canvas[row][start : start + length] = [(name, style)] + [("", style)] * (length - 1)
            taken.update((row, column) for column in range(start, start + length))
            return length
    return 0


def _legible(under: _Cell) -> str:
    """A style that keeps the band's colour behind the text. Off the bands it is the theme's own."""
    paper = under[1].partition(" on ")[2]
    if not paper:
        return "bold"
    return f"bold {'#000000' if paper in _LIGHT else '#ffffff'} on {paper}"


def _legend(edges: Array, bands: list[_Cell], marks: list[str], cell: float) -> list[Text]:
    decimals = max(-math.floor(math.log10(1.5 * (edges[1] - edges[0]))), 0)
    numbers = [f"{edge:+.{decimals}f}" if edge else "0" for edge in edges]
    width = max(map(len, numbers))
    lines = [Text("mGal", "bold")]
    for level, (texture, style) in reversed(list(enumerate(bands))):
        lines.append(
            Text.assemble((texture * 3, style), f" {numbers[level]:>{width}} to {numbers[level + 1]:>{width}}")
        )
    lines += [
        Text.assemble(" ", (_MARKS[mark], ALARM if mark == "doubtful" else "bold"), f"  {mark}") for mark in marks
    ]
    metres = max(length for length in round_numbers(_LONGEST_BAR * cell) if length <= _LONGEST_BAR * cell)
    label = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
    # The ticks stand in the middle of their characters.
    return [*lines, Text(" ↑  North"), Text(f"├{'─' * (round(metres / cell) - 1)}┤ {label}")]
