"""Reading boreholes, placing them among a basin's nodes, and telling how they agree with its floor."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fieldgrav.api.common import progress
from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, counted, some, warn
from fieldgrav.files.tables import account
from fieldgrav.files.tables.idle_options import idle_for_table, warn_of_idle
from fieldgrav.files.tables.kinds.boreholes import OWN_FIELDS, Boreholes, borehole_table, read_boreholes
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.interpret._profile_input import Line
from fieldgrav.interpretation.basement import ties
from fieldgrav.interpretation.basement.inversion import Floor
from fieldgrav.interpretation.basement.model import Model
from fieldgrav.interpretation.basement.ties import Holes
from fieldgrav.interpretation.raster import Raster
from fieldgrav.projection import from_degrees
from fieldgrav.reduction.source import Source, contents

_LIKELY_KM = 500
"""Distances in km are a thousandth of the line's, give or take."""
_FARTHEST_ASIDE = 0.1
"""Of a line's length. A hole farther from it says little of the section."""
_AGREEMENT = 0.05
"""Of the basin's depth. Gravity gives a depth at one place no better."""
_ALIKE = 0.25
"""Of that. Holes that are met more closely than this are met equally well."""
_EXPLAINED = 0.5
"""Another contrast or zero level is named if it leaves less than this share of the holes' misfit."""


def shared_out(options: Mapping[str, Any], is_grid: bool) -> tuple[dict[str, Any], ReadOptions]:
    """The options for the source, and those for the boreholes. A grid needs only its system, and a profile the rest."""
    if is_grid:
        own = {name: value for name, value in options.items() if name in ReadOptions.__dataclass_fields__}
        own = {name: value for name, value in own.items() if name != "crs" and value is not None}
        return {name: value for name, value in options.items() if name not in own}, ReadOptions(**own)
    columns = options.get("columns") or {}
    of_holes = {field: column for field, column in columns.items() if field in OWN_FIELDS}
    of_line = {field: column for field, column in columns.items() if field not in OWN_FIELDS}
    return {**options, "columns": of_line}, ReadOptions(columns=of_holes)


def holes_in_grid(source: Source, options: ReadOptions, raster: Raster) -> Holes:
    name, listed = _read(source, options, prefers_distance=False)
    east, north = _on_map(name, listed, raster.original.attrs.get("crs"), "grid")
    row, column = raster.index_of(east * raster.ground.scale_east, north * raster.ground.scale_north)
    rows, columns = raster.values.shape
    is_inside = (np.abs(row - (rows - 1) / 2) < rows / 2) & (np.abs(column - (columns - 1) / 2) < columns / 2)
    nearest = tuple(np.round(index[is_inside]).astype(int) for index in (row, column))
    is_inside[is_inside] = np.isfinite(raster.values[nearest])
    return _kept(name, listed, row, column, is_inside, "outside the grid or in its blanks")


def holes_on_line(source: Source, options: ReadOptions, line: Line, nodes: Array) -> Holes:
    """`nodes` are the distances of the basin's nodes."""
    name, listed = _read(source, options, prefers_distance=True)
    distance, is_near = listed.distance, np.ones(len(listed.name), bool)
    if distance is None:
        if np.isnan(line.azimuth):
            raise DataError(f"{name} has positions, and the profile has none. Give each hole's distance along the line")
        distance, aside = _beside(line, *_on_map(name, listed, line.crs, "profile"))
        is_near = aside <= _FARTHEST_ASIDE * line.profile.length
    elif 0 < np.abs(distance).max() < line.profile.distance.max() / _LIKELY_KM:
        warn(f"{name}: all holes are at the line's very start. If their distances are in km, head them distance_km")
    column = (distance - nodes[0]) / (nodes[1] - nodes[0])
    is_inside = is_near & (column > -0.5) & (column < len(nodes) - 0.5)
    return _kept(name, listed, np.zeros(len(column)), column, is_inside, "off the profile")


def _read(source: Source, options: ReadOptions, prefers_distance: bool) -> tuple[str, Boreholes]:
    name, data = contents(source)
    table = borehole_table("the table of boreholes" if isinstance(source, pd.DataFrame) else name, data, options)
    listed = read_boreholes(table, prefers_distance)
    account.tell(table)
    warn_of_idle(idle_for_table(table, "stations"), options)
    return table.name, listed


def _on_map(name: str, listed: Boreholes, crs: Any, what: str) -> tuple[Array, Array]:
    if listed.on_map:
        return listed.on_map
    if not crs or not listed.degrees:
        raise DataError(
            f"{name} places the holes on the Earth, and the {what} has no coordinate system. Name it with --crs, "
            f"or give the holes' easting and northing as the {what} has them"
        )
    return from_degrees(crs, *listed.degrees)


def _beside(line: Line, east: Array, north: Array) -> tuple[Array, Array]:
    """Each place's distance along the line and from it, by the direction of the whole from the nearest station."""
    stations = (line.stations.easting + 1j * line.stations.northing).to_numpy()
    places = east + 1j * north
    nearest = np.abs(places[:, None] - stations).argmin(axis=1)
    offset = (places - stations[nearest]) / (stations[-1] - stations[0]) * line.profile.length
    return line.profile.distance[nearest] + offset.real, np.abs(offset.imag)


def _kept(name: str, listed: Boreholes, row: Array, column: Array, is_inside: Array, where: str) -> Holes:
    if not is_inside.any():
        raise DataError(f"all the holes of {name} lie {where}. Check their coordinates, and their unit and system")
    if not is_inside.all():
        warn(f"{counted((~is_inside).sum(), 'borehole', 'lie')} {where}, and left out: {some(listed.name[~is_inside])}")
    return Holes(*(values[is_inside] for values in (listed.name, row, column, listed.depth, listed.reached)))


def account_of(holes: Holes, untied: Array, tied: Array) -> list[dict[str, Any]]:
    """A record for each hole."""
    columns = {
        "borehole": holes.name,
        "reached": holes.reached,
        "drilled_m": holes.depth,
        "untied_m": holes.under(untied),
        "misfit_m": holes.misfit(untied),
        "tied_m": holes.under(tied),
    }
    return pd.DataFrame(columns).to_dict("records")


def warn_of_holes(model: Model, anomaly: Array, noise: float, floor: Floor, tied: Array, holes: Holes) -> None:
    """If they disagree with the anomaly, and what would reconcile them; and if they disagree with each other."""
    allowed = _AGREEMENT * max(floor.depth.max(), holes.depth.max())
    is_unmet = np.abs(holes.misfit(tied)) > allowed
    if is_unmet.any():
        warn(f"the floor cannot meet these holes, which are too close for their depths: {some(holes.name[is_unmet])}")
    misfit = holes.misfit(floor.depth)
    rms = float(np.sqrt(np.mean(misfit**2)))
    if np.abs(misfit).max() <= allowed:
        return
    cause = f"the anomaly alone misses the boreholes by {rms:.0f} m rms, so the tied floor fits the anomaly less well"
    if not holes.reached.any():
        warn(f"{cause}. As none reached the basement, the contrast may be smaller or the zero level wrong")
        return

    contrast = ties.other_contrast(model, anomaly, noise, floor, holes, progress())
    level = ties.other_zero_level(model, anomaly, noise, floor, holes, progress())
    found = {
        f"a contrast of about {contrast.value:.0f} kg/m³ (--contrast)": contrast.left,
        f"a zero level of about {level.value:.3g} mGal (--zero-level)": level.left,
    }
    # A rival that is clearly worse than the other is none.
    best = max(min(found.values()), _ALIKE * allowed)
    most_left = min(_EXPLAINED * rms, best / _EXPLAINED)
    named = [words for words, left in found.items() if left < most_left]
    if len(named) > 1:
        warn(f"{cause}. They imply {' or '.join(named)}. A hole where the fill is thin would decide")
    elif named:
        warn(f"{cause}. They imply {named[0]}")
    else:
        worst = holes.name[np.abs(misfit).argmax()]
        warn(f"{cause}. No other contrast or zero level explains that. Check {worst} first, and the regional")
