"""The axes of a netCDF file or a DataArray: which is which, their unit, and the even steps that they stand for."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from rasterio.transform import Affine

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.files.grids.unit_names import is_stated, metres_in, unit_in_name
from fieldgrav.projection import WGS84, coordinate_system

EAST, NORTH = "east", "north"
NAMES = {
    EAST: ("x", "easting", "east", "lon", "longitude", "long"),
    NORTH: ("y", "northing", "north", "lat", "latitude"),
}
LARGEST_DEGREES = {EAST: 361, NORTH: 91}
"""With room for half a cell beyond a world grid's edge."""
UNEVENNESS = 0.02
"""The share of a step by which a node may be off its place, besides the rounding of single precision."""
_ROUNDED = 0.1
"""That share where coordinates were written with few decimals, which leaves each off its place by chance."""
_SAME_UNIT = 1e-5
"""An axis in "feet" is in its system's kind of feet, which differ by less than this."""


@dataclass(frozen=True)
class Axis:
    """Rising, in even steps."""

    first: float
    step: float
    order: Array
    """Where each node is in the file."""
    unit: str
    metres: float | None
    """In its unit, if it states one of length."""
    in_degrees: bool

    @property
    def nodes(self) -> Array:
        return self.first + self.step * np.arange(len(self.order))


def direction_of(name: str, attributes: Mapping[Any, Any]) -> str | None:
    """EAST or NORTH, by CF's attributes or else by the name."""
    units, standard = (str(attributes.get(key, "")).lower() for key in ("units", "standard_name"))
    for direction, letter, angle in ((EAST, "x", "longitude"), (NORTH, "y", "latitude")):
        in_degrees = re.fullmatch(f"degrees?[_ ]?({direction}|{direction[0]})", units)
        if in_degrees or standard in (angle, f"projection_{letter}_coordinate"):
            return direction
    for direction, names in NAMES.items():
        if _first_word(name) in names:
            return direction
    return {"X": EAST, "Y": NORTH}.get(str(attributes.get("axis", "")).upper())


def even_axis(name: str, values: Array, attributes: Mapping[Any, Any]) -> Axis:
    direction = direction_of(name, attributes)
    assert direction
    uneven = f"the grid needs four or more evenly spaced rows and columns, which its axis {name} does not give"
    if values.dtype.kind not in "fiu" or len(values) < 2 or not np.isfinite(values).all() or not np.ptp(values):
        raise DataError(f"{uneven}. Grid the data again")
    values = values.astype(float)
    rounding = 0.0
    if (values == values.astype(np.float32)).all():
        rounding = float(np.spacing(np.float32(np.abs(values).max())))

    unit = str(attributes.get("units", "")) or unit_in_name(name)
    metres = metres_in(unit)
    is_angle = unit.lower().startswith(("deg", "arc_deg", "decimal", "°"))
    if is_stated(unit) and not metres and not is_angle:
        raise DataError(f"the axis {name} is in {unit!r}, which is not known. Save it in m, km, ft or degrees")
    is_named_so = _first_word(name).startswith(("lon", "lat"))
    is_named_so |= attributes.get("standard_name") in ("longitude", "latitude")
    # Some programs call the axes of any grid lon and lat.
    in_degrees = bool((is_angle or is_named_so) and not metres and np.abs(values).max() <= LARGEST_DEGREES[direction])
    if in_degrees and direction == EAST:
        values = in_one_piece(values)

    order = np.argsort(values, kind="stable")
    first, step = even_steps(np.arange(len(values)), values[order])
    off = values[order] - first - step * np.arange(len(values))
    # Rounding leaves neighbours off their places in different ways, and a changing step in the same way.
    is_by_chance = np.abs(off).max() <= min(_ROUNDED * step, np.abs(np.diff(off)).max())
    if np.abs(off).max() > UNEVENNESS * step + min(rounding, step) and not is_by_chance:
        raise DataError(f"{uneven}. Grid the data again")
    return Axis(first, step, order, unit, metres, in_degrees)


def even_steps(index: Array, values: Array) -> tuple[float, float]:
    """The value at index 0, and the step. Where the values are rounded, all of them know these better than the ends."""
    step = (values[-1] - values[0]) / index[-1]
    off = values - values[0] - step * index
    if np.abs(off).max() <= 4 * np.spacing(np.abs(values).max()):
        return float(values[0]), float(step)
    slope, start = np.polyfit(index, off, 1)
    return float(values[0] + start), float(step + slope)


def in_one_piece(longitude: Array) -> Array:
    """Longitudes of an area that the end of their range cuts in two, as 359 and 1, are made to run on: 359 and 361."""
    rising = np.unique(longitude)
    gaps = np.diff(rising)
    if len(gaps) and gaps.max() > 180:
        return np.where(longitude <= rising[gaps.argmax()], longitude + 360, longitude)
    return longitude


def system_of_axes(east: Axis, north: Axis, system: Any) -> Any:
    """Axes in degrees are on WGS84, unless `system` is another in degrees. Axes in a length are never in one such."""
    if east.in_degrees and north.in_degrees:
        return system if system and system.is_geographic else coordinate_system(WGS84)
    if system and system.is_geographic and (east.metres or north.metres):
        raise DataError(f"the axes are lengths, but {system.name} is in degrees. Give the grid its projected system")
    return system


def scales_of(east: Axis, north: Axis, system: Any) -> tuple[float, float]:
    """`scale_of` each. One that states no unit has the other's."""
    return scale_of(east.metres or north.metres, system), scale_of(north.metres or east.metres, system)


def scale_of(metres: float | None, system: Any) -> float:
    """What brings a unit of so many metres to that of a system, or to metres if there is none."""
    if not metres:
        return 1.0
    scale = metres / (system.axis_info[0].unit_conversion_factor if system else 1.0)
    return 1.0 if math.isclose(scale, 1, rel_tol=_SAME_UNIT) else scale


def corner_of(east: Axis, north: Axis, system: Any) -> Affine:
    """The transform of the cells around the nodes, with the northern row first."""
    across, down = scales_of(east, north, system)
    west, top = east.first - east.step / 2, north.nodes[-1] + north.step / 2
    return Affine(east.step * across, 0, west * across, 0, -north.step * down, top * down)


def _first_word(name: str) -> str:
    return re.split(r"[^a-z]", name.lower(), maxsplit=1)[0]
