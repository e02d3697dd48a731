"""What a DEM states of its heights: their unit, their sign and their datum."""

import math
import re
from dataclasses import dataclass
from typing import Any

from pyproj import CRS

from fieldgrav.errors import DataError
from fieldgrav.files.grids.grid_file import GridFile
from fieldgrav.files.grids.opening import is_same_system
from fieldgrav.files.grids.unit_names import metres_in

_METRES_UP, _FEET_UP, _METRES_DOWN = 5714, 8050, 5715
"""EPSG's codes of heights and depths from mean sea level."""
_SAME_UNIT = 1e-5
"""The two kinds of feet differ by less."""


@dataclass(frozen=True)
class Vertical:
    scale: float = 1.0
    """From the file's values to metres upward."""
    ellipsoidal: bool = False
    is_stated: bool = False
    """The unit is known, and not only taken to be the metre."""


def vertical_of(file: GridFile, stated: str | None) -> Vertical:
    """`stated` is the setting `dem_crs`. Its vertical part counts for the files that are in its horizontal one."""
    given = _given_axis(file, stated)
    own = _vertical_axis(file.own_crs)
    unit = file.attributes.get("units", "")
    metres = metres_in(unit)
    if metres == 1 and own and own.unit_conversion_factor != 1:
        if not given:
            raise DataError(
                f"{file.path} says both that its heights are in metres and that their unit is the {own.unit_name}. "
                f"Give {_flag(file, _METRES_UP)} for metres, or {_flag(file, _FEET_UP)} for feet"
            )
        metres, own = None, None
    axis = own or given
    if axis and (not metres or math.isclose(metres, axis.unit_conversion_factor, rel_tol=_SAME_UNIT)):
        metres, unit = axis.unit_conversion_factor, axis.unit_name
    if given and not math.isclose(metres or 1, given.unit_conversion_factor, rel_tol=_SAME_UNIT):
        file.note(f"states its own unit of height, {unit}, which is used for it in place of that of --dem-crs")

    if not metres and unit:
        file.note(f"has the unit {unit!r}, which is no known length, and is taken as metres", if_in_feet(file))
    elif not metres and file.crs.is_projected and file.crs.axis_info[0].unit_conversion_factor != 1:
        file.note("is not mapped in metres and states no unit of height, which is taken as metres", if_in_feet(file))
    elif metres and metres != 1:
        file.note(f"has values in {unit}, which were converted to metres")
    sign = -1 if _is_depth(file, axis) else 1
    # PROJ calls the heights of any PROJ string ellipsoidal, so one of those gives only the unit.
    datum_axis = own if "+vunits" in str(stated) else axis
    return Vertical(sign * (metres or 1.0), _is_ellipsoidal(file, datum_axis), bool(metres))


def if_in_feet(file: GridFile) -> str:
    return f"If its heights are in feet, give {_flag(file, _FEET_UP)}"


def _is_depth(file: GridFile, axis: Any) -> bool:
    positive = file.attributes.get("positive", "").strip().lower()
    if positive in ("up", "down"):
        is_depth = positive == "down"
    else:
        is_depth = bool(axis and axis.direction == "down") or "depth" in file.attributes.get("standard_name", "")
        names = " ".join(file.attributes.get(key, "") for key in ("netcdf_varname", "long_name"))
        if not is_depth and not axis and "depth" in names.lower():
            remedy = f"If they are positive down, give {_flag(file, _METRES_DOWN)}"
            file.note("calls its values depths without stating their sign, and they are taken as heights", remedy)
    if is_depth:
        file.note("holds depths, positive down, which were turned into heights")
    return is_depth


def _is_ellipsoidal(file: GridFile, axis: Any) -> bool:
    if axis:
        return "ellipsoid" in axis.name.lower()
    # GEBCO's grids have had the standard name of ellipsoidal heights, and the truth in their long name.
    standard, long = (file.attributes.get(key, "").lower() for key in ("standard_name", "long_name"))
    return "ellipsoid" in standard + long and not re.search("sea.level|geoid", long)


def _given_axis(file: GridFile, stated: str | None) -> Any:
    if not stated:
        return None
    system = CRS.from_user_input(int(stated) if str(stated).isdecimal() else stated)
    return _vertical_axis(system) if is_same_system(file.crs, system.to_2d()) else None


def _vertical_axis(system: CRS | None) -> Any:
    return next((axis for axis in system.axis_info if axis.direction in ("up", "down")), None) if system else None


def _flag(file: GridFile, vertical: int) -> str:
    """The flag that puts a vertical system on the file's own horizontal one."""
    code = file.crs.to_epsg()
    if code:
        return f"--dem-crs EPSG:{code}+{vertical}"
    if vertical == _METRES_DOWN:
        return "it the attribute positive=down"
    return f"--dem-crs as its PROJ string with +vunits={'ft' if vertical == _FEET_UP else 'm'}"
