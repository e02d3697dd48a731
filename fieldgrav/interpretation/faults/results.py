"""Boundaries as tables. Only here do places and directions pass from the raster's axes to the map's."""

from dataclasses import dataclass

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.interpretation.faults import paths
from fieldgrav.interpretation.faults.picking import Boundary
from fieldgrav.interpretation.raster import Raster
from fieldgrav.typed_table import COUNT, NUMBER, RATIO, TEXT, Column, TypedTable, column

USUAL_MAX_CHANCE = 0.05
"""A line with more is doubtful."""
COMPACT = "a compact body fits as well"
DOUBTFUL = "may be noise"
DIPS = "dips or is gradual"
_SMOOTHED_POINTS = 7
"""Of a line that is drawn. So many neighbours share their data."""


class Picks(TypedTable):
    """A row for each point on a boundary."""

    easting: Column = column("m", "In the grid's coordinate system.")
    northing: Column = column("m", "Likewise.")
    strike_deg: Column = column("°", "The boundary's direction, clockwise from north, from 0 to 180.")
    depth_m: Column = column("m", "The depth of the step's middle.")
    amplitude_mgal: Column = column("mGal", "The whole change of gravity across it.")
    coincidence: Column = column(RATIO, "How well the template fits; 1 is perfect.")
    depth_sd_m: Column = column("m", "SD of the depth.")
    dense_side_deg: Column = column("°", "The direction in which the denser side lies.")
    rms_mgal: Column = column("mGal", "The misfit.")
    line: Column = column(NUMBER, "The line that the point is on. The clearest is 1.")
    chance: Column = column(RATIO, "That noise gives so clear a line anywhere on the map; 0.001 means that or less.")
    remark: Column = column(TEXT, f"Any of `{DOUBTFUL}`, `{COMPACT}` and `{DIPS}`.")
    top_m: Column = column("m", "The depth of the step's top. Empty if the data cannot tell it from a thin step.")
    bottom_m: Column = column("m", "Likewise, of its bottom.")


class Lines(TypedTable):
    """A row for each boundary."""

    line: Column = column(NUMBER, "As in the table of points.")
    points: Column = column(COUNT, "Its rows there.")
    length_m: Column = column("m", "From the first of them to the last, along the line.")
    strike_deg: Column = column("°", "The mean direction, clockwise from north, from 0 to 180.")
    dense_side_deg: Column = column("°", "The mean direction in which the denser side lies.")
    depth_m: Column = column("m", "The median of its points.")
    depth_sd_m: Column = column("m", "Likewise.")
    amplitude_mgal: Column = column("mGal", "Likewise.")
    coincidence: Column = column(RATIO, "Likewise.")
    chance: Column = column(RATIO, "As in the table of points.")
    remark: Column = column(TEXT, "Likewise.")
    top_m: Column = column("m", "The median of its points.")
    bottom_m: Column = column("m", "Likewise.")


@dataclass(frozen=True)
class Faults:
    picks: Picks
    """The best determined come first."""
    lines: Lines
    vertices: list[Array]
    """For each line, rows of easting and northing. The dense side is on their right."""


def tabulated(raster: Raster, boundaries: list[Boundary]) -> Faults:
    """The lines are numbered in the order given."""
    picks, lines, vertices = [], [], []
    for number, boundary in enumerate(boundaries, 1):
        step = float(np.median(np.diff(paths.distances(boundary.place))))
        path = paths.smoothed(paths.evenly_spaced(boundary.place, step), _SMOOTHED_POINTS)
        picks.append(_picks(raster, boundary, number))
        lines.append(_line(picks[-1], paths.length(path), boundary.normal.mean(keepdims=True)))
        vertices.append(np.column_stack(_on_map(raster, path)))
    points = Picks.joined(*picks)
    order = np.argsort(points.depth_sd_m / points.depth_m, kind="stable")
    return Faults(points.take(order), Lines.joined(*lines), vertices)


def remark(chance: float, may_be_compact: bool, dips: bool) -> str:
    remarks = {DOUBTFUL: chance > USUAL_MAX_CHANCE, COMPACT: may_be_compact, DIPS: dips}
    return "; ".join(text for text, applies in remarks.items() if applies)


def _on_map(raster: Raster, places: Array) -> tuple[Array, Array]:
    """Easting and northing."""
    return raster.to_map(places.real, places.imag)


def _strike_and_dense_side(normal: Array) -> tuple[Array, Array]:
    """In degrees clockwise from north."""
    dense_side = (90 - np.degrees(np.angle(normal))) % 360
    return (dense_side + 90) % 180, dense_side


def _picks(raster: Raster, boundary: Boundary, number: int) -> Picks:
    count = len(boundary.place)
    easting, northing = _on_map(raster, boundary.place)
    strike, dense_side = _strike_and_dense_side(boundary.normal)
    return Picks(
        easting=easting,
        northing=northing,
        strike_deg=strike,
        depth_m=boundary.depth,
        amplitude_mgal=boundary.amplitude,
        coincidence=boundary.coincidence.round(4),
        depth_sd_m=boundary.depth_sd,
        dense_side_deg=dense_side,
        rms_mgal=boundary.rms,
        line=np.full(count, number),
        chance=np.full(count, boundary.chance),
        remark=np.full(count, remark(boundary.chance, boundary.may_be_compact, boundary.dips), object),
        top_m=boundary.top,
        bottom_m=boundary.bottom,
    )


def _line(picks: Picks, length: float, mean_normal: Array) -> Lines:
    strike, dense_side = _strike_and_dense_side(mean_normal)
    return Lines(
        line=picks.line[:1],
        points=np.array([len(picks)]),
        length_m=np.array([length]),
        strike_deg=strike,
        dense_side_deg=dense_side,
        depth_m=np.median(picks.depth_m, keepdims=True),
        depth_sd_m=np.median(picks.depth_sd_m, keepdims=True),
        amplitude_mgal=np.median(picks.amplitude_mgal, keepdims=True),
        coincidence=np.median(picks.coincidence, keepdims=True),
        chance=picks.chance[:1],
        remark=picks.remark[:1],
        top_m=np.median(picks.top_m, keepdims=True),
        bottom_m=np.median(picks.bottom_m, keepdims=True),
    )
