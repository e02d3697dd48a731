"""From an anomaly to a judged and tied floor: the steps that a grid and a profile share."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fieldgrav.api.common import progress
from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, warn
from fieldgrav.interpret import _basement_cautions as cautions
from fieldgrav.interpret._basement_holes import account_of, warn_of_holes
from fieldgrav.interpretation.basement.fill import Fill
from fieldgrav.interpretation.basement.inversion import Floor, find_floor
from fieldgrav.interpretation.basement.model import Model
from fieldgrav.interpretation.basement.noise_level import stands_out
from fieldgrav.interpretation.basement.ties import Holes, tied


@dataclass(frozen=True)
class Request:
    """What the user has said, checked."""

    fill: Fill
    contrast_range: tuple[float, ...]
    """Two contrasts, or none."""
    noise: float | None
    zero_level: float | None
    """None if it is to be estimated."""


@dataclass(frozen=True)
class Basin:
    depth: Array
    """At the nodes, tied to the holes."""
    misfit: Array
    """At the stations: the anomaly less the zero level and the field of that floor."""
    depth_range: tuple[Array, Array] | None
    """The least and the greatest depth. One that no basin gives is NaN."""
    facts: dict[str, Any]
    """For the result's `attrs`."""


def solve(model: Model, anomaly: Array, noise: float, request: Request, holes: Holes | None) -> Basin:
    floor = _floor(model, anomaly, noise, request.zero_level)
    if floor.depth.any():
        cautions.warn_of_floor(model, floor, anomaly - floor.zero_level, noise)
    else:
        warn(f"nothing in the anomaly stands out of its noise of {noise:.2g} mGal, so it shows no fill")
    depth, field = floor.depth, floor.field
    if holes:
        depth = tied(depth, holes, model.cell)
        field = model.field(depth)
        warn_of_holes(model, anomaly, noise, floor, depth, holes)

    misfit = anomaly - floor.zero_level - field
    facts: dict[str, Any] = {
        "contrast_kg_m3": model.fill.contrast,
        "zero_level_mgal": floor.zero_level,
        "noise_mgal": noise,
        "rms_misfit_mgal": math.sqrt(np.nanmean(misfit**2)),
    }
    if math.isfinite(model.fill.fading_depth):
        facts["fading_depth_m"] = model.fill.fading_depth
    if holes:
        facts["boreholes"] = account_of(holes, floor.depth, depth)
    if not request.contrast_range:
        return Basin(depth, misfit, None, facts)
    return Basin(depth, misfit, _depth_range(model, anomaly, noise, request, holes, depth), facts)


def _floor(model: Model, anomaly: Array, noise: float, zero_level: float | None) -> Floor:
    """One that gives the anomaly, or a DataError."""
    fill = model.fill
    level = float(np.nanmean(anomaly)) if zero_level is None else zero_level
    size = math.copysign(1, fill.contrast) * (anomaly - level)
    if zero_level is not None:
        cautions.require_right_sign(anomaly - level, fill, noise)
    if not stands_out(size, noise):
        return Floor(np.zeros(model.shape), np.zeros(anomaly.shape), level)
    peak = np.nanmax(size) - (np.nanmin(size) if zero_level is None else 0)
    cautions.require_within_fading(float(peak), fill, noise)
    floor = find_floor(model, anomaly, noise, zero_level, progress())
    cautions.require_fit(floor, anomaly - floor.zero_level, fill, noise)
    return floor


def _depth_range(
    model: Model, anomaly: Array, noise: float, request: Request, holes: Holes | None, depth: Array
) -> tuple[Array, Array]:
    """Node by node, among the floors of the range's ends and `depth`, which is that of the contrast itself."""
    strongest, weakest = sorted(request.contrast_range, key=abs, reverse=True)
    floors, found = [depth], set()
    for contrast, end in ((strongest, "least"), (weakest, "greatest")):
        other = model.with_fill(replace(model.fill, contrast=contrast))
        try:
            own = _floor(other, anomaly, noise, request.zero_level).depth
        except DataError as error:
            warn(f"the {end} depth is left empty, since {str(error).rpartition('. Give')[0]}. Narrow --contrast-range")
            continue
        floors.append(tied(own, holes, model.cell) if holes else own)
        found.add(end)
    unknown = np.full(depth.shape, np.nan)
    least = np.min(floors, axis=0) if "least" in found else unknown
    return least, np.max(floors, axis=0) if "greatest" in found else unknown
