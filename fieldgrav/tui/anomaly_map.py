"""The anomaly map in characters. It has digits as well as colours, so that it can be read without them."""

from typing import Any

import numpy as np
from rich.text import Text

from fieldgrav.arrays import Array
from fieldgrav.geodesy import centre, east_north

_COLOURS = ("#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#a0da39", "#fde725")
"""Viridis, from low to high. The upper half is light, and takes black ink."""
_BLANK = -1
_TALL = 2
"""A character's height over its width."""
_SMALLEST_MAP = 3
"""Characters, each way."""
_SMALLEST_CELL = 0.01
"""Metres, for stations that all lie in one place."""
_MOST_MARKED = 200
"""Stations. The marks of so many would hide the map."""


def anomaly_map(stations: Any, width: int, height: int) -> Text:
    """The best anomaly of a DataFrame of stations, within `width` by `height` characters and a legend."""
    from fieldgrav.reduction.output.stations import best_anomaly

    name, title = best_anomaly(stations)
    known = stations.dropna(subset=name)
    if len(known) < 2 or min(width, height) < _SMALLEST_MAP:
        return Text(" There is no anomaly to map: the stations need positions and heights.")
    latitude, longitude, values = known[["latitude", "longitude", name]].to_numpy(float).T
    east, north = east_north(latitude, longitude, *centre(latitude, longitude))
    cell = max(np.ptp(east) / (width - 1), np.ptp(north) / (_TALL * (height - 1)), _SMALLEST_CELL)
    column, row = (east - east.min()) / cell, (north.max() - north) / (_TALL * cell)

    grid = _interpolated(row, column, values)
    rows, columns = np.rint(row).astype(int), np.rint(column).astype(int)
    grid[rows, columns] = values
    step = (np.ptp(values) or 1) / len(_COLOURS)
    levels = np.minimum((grid - values.min()) // step, len(_COLOURS) - 1)
    marked = set(zip(rows.tolist(), columns.tolist(), strict=True)) if len(values) < _MOST_MARKED else set()

    text = Text(
        f" {title}: 0 is {values.min():+.3f} mGal, each step {step:.3f}; + station\n"
        f" North is up; a character is {cell:.0f} m wide",
        no_wrap=True,
    )
    _draw(text, np.nan_to_num(levels, nan=_BLANK).astype(int).tolist(), marked)
    return text


def _interpolated(row: Array, column: Array, values: Array) -> Array:
    """A value for each character, or NaN outside the stations."""
    from scipy.interpolate import griddata
    from scipy.spatial import QhullError

    x, y = np.meshgrid(np.arange(round(column.max()) + 1), _TALL * np.arange(round(row.max()) + 1))
    try:
        return griddata((column, _TALL * row), values, (x, y))
    except (QhullError, ValueError):  # The stations lie on a line.
        return np.full(x.shape, np.nan)


def _draw(text: Text, levels: list[list[int]], marked: set[tuple[int, int]]) -> None:
    """Each band of colour starts with its digit."""
    for row, line in enumerate(levels):
        text.append("\n ")
        for column, level in enumerate(line):
            if level == _BLANK:
                text.append(" ")
                continue
            character = " "
            if (row, column) in marked:
                character = "+"
            elif column == 0 or line[column - 1] != level:
                character = str(level)
            ink = "#000000" if level >= len(_COLOURS) // 2 else "#ffffff"
            text.append(character, f"{ink} on {_COLOURS[level]}")
