"""From stations to a grid, and how good that is."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from fieldgrav.arrays import Array, Progress
from fieldgrav.errors import DataError
from fieldgrav.interpretation.field import fitting, holding_out
from fieldgrav.interpretation.field.level import on_a_level
from fieldgrav.interpretation.field.model import Estimate, estimate
from fieldgrav.interpretation.field.patches import squares_of
from fieldgrav.interpretation.field.regional import Regional
from fieldgrav.interpretation.field.sample import Sample
from fieldgrav.interpretation.field.sites import Observed, Sites
from fieldgrav.interpretation.interpolation import Interpolation
from fieldgrav.interpretation.nodes import Layout, Nodes
from fieldgrav.interpretation.spacing import nearest_spacing
from fieldgrav.threads import one_thread

COLLOCATION = "collocation"
METHODS = ("auto", COLLOCATION, "spline", "cubic", "linear")

_AMONG_STATIONS, _FARTHEST = 0.7, 1.5
"""In usual gaps from the nearest station. Within the first a node has a value, and beyond the second it has none."""
_WORST_USUAL, _TIMES_THE_USUAL, _OF_THE_ANOMALY = 90, 2.0, 0.2
"""Between the two it is blank if its SD is over twice the 90th percentile of the others, and a fifth of the values'."""
_NODES_COMPARED = 500
"""Between another method's grid and the model's."""


class Gridded(NamedTuple):
    values: xr.DataArray
    sds: xr.DataArray | None
    """Of each node. Only the field model has them."""


def by_the_model(
    layout: Layout, level: float | None, max_distance: float | None, max_sd: float | None, progress: Progress
) -> Gridded:
    """On the ground, or on the `level` at that height. Nodes are blanked by their SDs, unless a distance is given."""
    gap = layout.regional_gap()
    reach = max_distance or _FARTHEST * gap
    near = layout.nodes_within(reach)
    if level is None:
        found = _on_the_ground(layout, near.xy, near.distance, progress)
    else:
        found = on_a_level(_observed(layout, layout.stations.height - level), near.xy, layout.station_spacing, progress)
    sds = np.sqrt(found.variances)
    is_kept, max_sd = _kept(near, gap, sds, max_sd) if max_sd or not max_distance else (np.ones(len(sds), bool), None)

    variance = found.variances[is_kept].mean()
    facts: dict[str, Any] = {"method": COLLOCATION, "max_distance_m": reach, "max_sd": max_sd, "level_m": level}
    facts["rms_sd"] = float(np.sqrt(variance))
    if level is None:
        facts["relief_m"] = _relief(layout)
        facts["cross_validated_rms"] = float(np.sqrt(variance + found.noise[is_kept].mean()))
    return Gridded(*(near.grid(np.where(is_kept, own, np.nan), **facts) for own in (found.values, sds)))


def by_interpolation(layout: Layout, method: str, max_distance: float | None, progress: Progress) -> Gridded:
    """The grid's error is the model's and, in quadrature, its difference from the model."""
    reach = max_distance or layout.gap
    near = layout.nodes_within(reach)
    # Stations much closer than a cell or than their neighbours are one point.
    width = min(layout.cell, nearest_spacing(*layout.points.T)) / 2
    block = np.unique(np.rint(layout.points / width), axis=0, return_inverse=True)[1].ravel()
    x, y, means = (np.bincount(block, own) / np.bincount(block) for own in (*layout.points.T, layout.stations.values))
    values = Interpolation(method, np.column_stack([x, y]), means, progress).at(near.xy, progress)

    compared = np.random.default_rng(0).permutation(np.flatnonzero(np.isfinite(values)))[:_NODES_COMPARED]
    if not len(compared):
        raise DataError("no node lies among the stations. Give a smaller --spacing")
    model = _on_the_ground(layout, near.xy[compared], near.distance[compared], progress)
    error = float(np.sqrt(np.mean(model.variances + model.noise + (values[compared] - model.values) ** 2)))
    facts = {"method": method, "cross_validated_rms": error, "max_distance_m": reach, "relief_m": _relief(layout)}
    return Gridded(near.grid(values, **facts), None)


def _observed(layout: Layout, ground: Array | None = None) -> Observed:
    """Stations much closer than a cell and than their mean spacing are one point."""
    observed = Observed.of(Sites.on_the_ground(layout.points, ground), layout.stations.values, layout.stations.sds)
    return observed.merged(squares_of(layout.points, min(layout.cell / 2, layout.station_spacing / 4)))


def _on_the_ground(layout: Layout, xy: Array, distances: Array, progress: Progress) -> Estimate:
    """With the variances widened, if stations that are held out show them to be too small."""
    observed = _observed(layout)
    with one_thread():
        covariance = fitting.best(Sample(observed), progress)
        regional = Regional(observed, covariance, xy, layout.station_spacing)
        factor = holding_out.variance_factor(regional.left, regional.of_what_is_left, distances, progress)
        local = estimate(regional.left, regional.of_what_is_left, Sites.on_the_ground(xy), progress)
    values, variances = regional.at(xy)
    return Estimate(values + local.values, factor * (variances + local.variances), factor * local.noise)


def _kept(near: Nodes, gap: float, sds: Array, max_sd: float | None) -> tuple[Array, float]:
    """The nodes that are good enough to have a value, and the SD that decided it."""
    if max_sd:
        if sds.min() > max_sd:
            raise DataError(f"no node has an SD under {max_sd:g}; the least is {sds.min():.2g}. Give a larger --max-sd")
        return sds <= max_sd, max_sd
    is_among_stations = near.distance <= max(_AMONG_STATIONS * gap, near.distance.min())
    usual = np.percentile(sds[is_among_stations], _WORST_USUAL)
    max_sd = float(max(_TIMES_THE_USUAL * usual, _OF_THE_ANOMALY * near.layout.stations.values.std()))
    return is_among_stations | (sds <= max_sd), max_sd


def _relief(layout: Layout) -> float | None:
    """The range of the stations' heights, in metres."""
    heights = layout.stations.height
    return float(np.nanmax(heights) - np.nanmin(heights)) if np.isfinite(heights).any() else None
