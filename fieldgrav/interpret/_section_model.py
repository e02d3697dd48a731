"""A section's model: read, laid under the stations, and refused if it cannot be."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fieldgrav.api.common import checked
from fieldgrav.errors import DataError, some, warn
from fieldgrav.files.tables import account
from fieldgrav.files.tables.kinds.section_models import depths_from, free_quantities, model_table, read_vertices
from fieldgrav.files.tables.limits import HEIGHT
from fieldgrav.interpretation.section.model import Outline, Terrain, Vertices, on_the_ground, outlines_of
from fieldgrav.interpretation.section.soundness import flaw_of, overlaps
from fieldgrav.reduction.source import Source, contents
from fieldgrav.units import KILOMETRE

_FAR = 1.0
"""Lengths of the line. A model that is no nearer is likely in another unit, or from another line."""
_TINY_MODEL = 2 / KILOMETRE
"""Of the line's length. A model that is no wider may be in km."""


@dataclass(frozen=True)
class Model:
    name: str
    """Of its file."""
    vertices: Vertices
    terrain: Terrain


def read_model(
    model: Source, stations: pd.DataFrame, depth_from: float | str | None, strike_length: float | None
) -> Model:
    """`strike_length` is that of the bodies which state none."""
    name, data = contents(model)
    table = model_table("the model" if isinstance(model, pd.DataFrame) else name, data)
    vertices = read_vertices(table)
    stated = depths_from(table)
    account.tell(table)
    if strike_length is not None:
        if not np.isnan(vertices.strike_length).any():
            warn("--strike-length has no effect here: each body has its own")
        vertices = replace(vertices, strike_length=np.nan_to_num(vertices.strike_length, nan=strike_length))

    ground = stations.groupby("distance_m").height_m.min().fillna(0)
    terrain = Terrain(ground.index.to_numpy(), ground.to_numpy(), _datum(stated or depth_from, stations))
    if stated and depth_from is not None and _datum(depth_from, stations) != terrain.datum:
        raise DataError(f"{table.name} counts its depths from {stated}, and not {depth_from}. Leave out --depth-from")
    if not stations.height_m.count() and terrain.datum:
        terrain = replace(terrain, height=terrain.height + terrain.datum)
        warn(f"the profile has no heights, so its stations are taken to be at {terrain.datum:g} m")
    outlines = outlines_of(vertices, on_the_ground(vertices, terrain), terrain)
    for outline in outlines:
        if flaw := flaw_of(outline, terrain):
            raise DataError(f"{table.name}, line {flaw[0]}: the body {outline.name[:60]!r} {flaw[1]}")
    if not stated and depth_from is None and terrain.height.min() > 0:
        warn(
            f"depths are counted from the height 0, and the ground is at {terrain.height.min():.0f} to "
            f"{terrain.height.max():.0f} m. If they are below the ground, give --depth-from ground; 0 ends this note"
        )
    _warn_of_place(vertices, terrain)
    return Model(table.name, vertices, terrain)


def with_free(model: Model, free: str | None) -> Vertices:
    """With these quantities free everywhere, but for an outcrop's depth. With nothing free, the contrasts are."""
    vertices = model.vertices
    quantities = free_quantities(free or "")
    if quantities is None:
        raise DataError(f"--free cannot be {free!r}. Give any of distance, depth and contrast, as in depth,contrast")
    if not quantities and not (vertices.distance_is_free | vertices.depth_is_free | vertices.contrast_is_free).any():
        warn("the model marks nothing free, so its contrasts are fitted. To move vertices, add a column `free`")
        quantities = {"contrast"}

    crops_out = on_the_ground(vertices, model.terrain)
    depth_is_free = vertices.depth_is_free | (~crops_out & ("depth" in quantities))
    is_held = depth_is_free & crops_out & bool(np.ptp(model.terrain.height))
    if is_held.any():  # The top of its body follows the ground, and would be a straight side without it.
        warn(f"{model.name}, line {some(vertices.line[is_held])}: a vertex on uneven ground stays on it")
    return replace(
        vertices,
        distance_is_free=vertices.distance_is_free | ("distance" in quantities),
        depth_is_free=depth_is_free & ~is_held,
        contrast_is_free=vertices.contrast_is_free | ("contrast" in quantities),
    )


def warn_of_overlaps(outlines: list[Outline]) -> None:
    if pairs := [f"{one} and {other}" for one, other in overlaps(outlines)]:
        warn(f"bodies overlap, and there their contrasts add up: {some(pairs)}")


def _datum(depth_from: float | str | None, stations: pd.DataFrame) -> float | None:
    word = str(depth_from).strip().lower()
    if word == "ground":
        return None
    if word == "mean":
        return float(stations.height_m.fillna(0).mean())
    try:
        return checked("a height", depth_from or 0, *HEIGHT)
    except DataError:
        raise DataError(f"depths cannot be counted from {depth_from!r}. Give ground, mean or a height in m") from None


def _warn_of_place(vertices: Vertices, terrain: Terrain) -> None:
    start, end = terrain.distance[[0, -1]]
    first, last = vertices.distance.min(), vertices.distance.max()
    reach = _FAR * (end - start)
    if first > end + reach or last < start - reach or last - first < _TINY_MODEL * (end - start):
        warn(
            f"the model lies from {first:.6g} to {last:.6g} m, and the line from {start:.6g} to {end:.6g} m. "
            "Check that they share their unit and their origin; a heading such as distance_km gives another unit"
        )
