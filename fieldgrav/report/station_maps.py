"""Maps of values at stations, and of the torsion balance's arrows and bars. Each `path` is as `figure` takes it."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.tri import Triangulation

from fieldgrav.arrays import Array
from fieldgrav.interpretation.contouring import Levels, straddles_zero
from fieldgrav.interpretation.spacing import nearest_spacing
from fieldgrav.report.compass import round_number
from fieldgrav.report.contour_style import Style
from fieldgrav.report.drawing import ACCENT, ALARM, INK, add_caption, as_map, coordinates_note, figure, printable
from fieldgrav.report.labels import label_contours, label_stations

_MANY_DISCS = 300
"""From so many stations on, their marks are small."""
_LEAST_CONTOURED, _MOST_CONTOURED = 6, 20_000
"""Stations."""
_LEAST_WIDTH = 0.1
"""Stations that span less than this share of their length are a line."""
_WIDEST_GAP = 8
"""In lengths of the usual triangle. A longer one spans ground that was not surveyed."""
_MARGIN = 0.08
"""Around the stations, as a share of their extent."""
_CAPTION_WIDTH = 5.0
"""Inches."""
_LONGEST_ARROW = 0.9
"""In station spacings."""
_LONE_SPACING = 100.0
"""Metres, for the map of a single station."""
_BAR_STYLE = {"pivot": "middle", "headwidth": 1, "headlength": 0, "headaxislength": 0, "color": ACCENT}
_ARROW_STYLE = {"color": ALARM}


def spans_an_area(east: Array, north: Array) -> bool:
    if len(east) < 3:
        return False
    length, width = np.linalg.svd(np.column_stack([east - east.mean(), north - north.mean()]), compute_uv=False)
    return bool(width > _LEAST_WIDTH * length)


def station_map(
    table: pd.DataFrame, column: str, title: str, path: Any, units: str = "mGal", is_residual: bool = False
) -> None:
    """Values at stations, with contours where the stations span an area."""
    east, north, values = (table[name].to_numpy(float) for name in ("easting", "northing", column))
    crs = table.attrs.get("crs")
    style = Style(Levels.of([values], is_residual or straddles_zero(values)), units)
    size, outline = (22, 0.5) if len(east) < _MANY_DISCS else (3, 0.15)
    with figure(path, height=6.8) as made:
        axes = made.subplots()
        fills, rims = style.colours.to_rgba(values), style.inks(values)
        axes.scatter(east, north, size, fills, edgecolors=rims, linewidths=outline, zorder=3)
        axes.set_title(printable(title))
        _frame(axes, east, north, _MARGIN * max(np.ptp(east), np.ptp(north)) or _LONE_SPACING, crs)
        names = label_stations(axes, east, north, table.get("station", [""] * len(east)))
        notes = []
        if _can_be_contoured(east, north) or style.levels.is_constant:
            notes = _contour(axes, east, north, values, style, names)
        style.add_colour_bar(made, [axes])
        add_caption(axes, [*notes, "Discs: stations.", coordinates_note(crs)], _CAPTION_WIDTH)


def torsion_map(table: pd.DataFrame, path: Any) -> None:
    """The classic map: an arrow for the gradient, pointing to greater gravity, and a bar for the curvature."""
    east, north, gravity = (table[name].to_numpy(float) for name in ("easting", "northing", "delta_g_mgal"))
    crs = table.attrs.get("crs")
    spacing = nearest_spacing(east, north) if np.ptp(east) + np.ptp(north) else _LONE_SPACING
    largest = np.nanmax(table[["gradient_anomaly_e", "curvature_anomaly_e"]].to_numpy()) or 1.0
    key = round_number(largest)
    scale: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": largest / spacing / _LONGEST_ARROW}
    with figure(path, height=6.8) as made:
        axes = made.subplots()
        axes.set_title("Torsion balance anomalies")
        # The margin below is wider, and holds the keys.
        _frame(axes, east, np.append(north, north.min() - spacing), spacing, crs)
        covered = []
        for name, look, key_place in (("curvature", _BAR_STYLE, 0.7), ("gradient", _ARROW_STYLE, 0.25)):
            azimuth = np.radians(table[f"{name}_anomaly_azimuth_deg"].to_numpy())
            vectors = table[[f"{name}_anomaly_e"]].to_numpy() * np.column_stack([np.sin(azimuth), np.cos(azimuth)])
            drawn = axes.quiver(east, north, *vectors.T, width=0.0035, zorder=3, **scale | look)
            axes.quiverkey(drawn, key_place, 0.04, key, f"{name}, {key:g} E", labelpos="E")
            covered.append(_along(east, north, vectors / scale["scale"], is_centred="pivot" in look))
        axes.plot(east, north, ".", color=INK, markersize=4, zorder=4)
        covered.append(label_stations(axes, east, north, table.station, np.vstack(covered)))
        notes = []
        if np.isfinite(gravity).all() and _can_be_contoured(east, north):
            style = Style(Levels.of([gravity], is_centred=False), "mGal", grey=True)
            notes = _contour(axes, east, north, gravity, style, np.vstack(covered))
            style.add_colour_bar(made, [axes], "Δg")
        add_caption(axes, [*notes, "Dots: stations.", coordinates_note(crs)], _CAPTION_WIDTH)


def _along(east: Array, north: Array, vectors: Array, is_centred: bool) -> Array:
    """Rows of easting and northing that arrows or bars cover."""
    starts = np.column_stack([east, north]) - (vectors / 2 if is_centred else 0)
    points = np.linspace(starts, starts + vectors).reshape(-1, 2)
    return points[np.isfinite(points).all(axis=1)]


def _frame(axes: Any, east: Array, north: Array, margin: float, crs: Any) -> None:
    axes.set(xlim=(east.min() - margin, east.max() + margin), ylim=(north.min() - margin, north.max() + margin))
    as_map(axes, crs=crs)


def _can_be_contoured(east: Array, north: Array) -> bool:
    return _LEAST_CONTOURED <= len(east) <= _MOST_CONTOURED and spans_an_area(east, north)


def _contour(axes: Any, east: Array, north: Array, values: Array, style: Style, covered: Array) -> list[str]:
    """Colours and contours on triangles between the stations. Returns sentences for the caption."""
    if style.levels.is_constant:
        return style.describe(is_zero_cut=False)
    corners = Triangulation(east, north).triangles
    places = (east + 1j * north)[corners]
    longest_side = np.abs(places - np.roll(places, 1, axis=1)).max(axis=1)
    is_gap = longest_side > _WIDEST_GAP * np.median(longest_side)
    is_quiet = np.abs(values[corners]).max(axis=1) < style.levels.interval
    surveyed = Triangulation(east, north, corners, is_gap)
    outside_quiet = Triangulation(east, north, corners, is_gap | is_quiet)

    style.fill(partial(axes.tricontourf, surveyed, values))
    contours, is_zero_cut = style.lines(
        partial(axes.tricontour, surveyed, values), partial(axes.tricontour, outside_quiet, values)
    )
    label_contours(axes, contours, np.vstack([np.column_stack([east, north]), covered]))
    return style.describe(is_zero_cut)
