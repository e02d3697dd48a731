"""Refusing an anomaly that no basin of the contrast can give, and warning of depths that are unsure."""

import math

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, warn
from fieldgrav.geodesy import SLAB
from fieldgrav.interpretation.basement.fill import Fill
from fieldgrav.interpretation.basement.inversion import WRONG_SIGN, Floor
from fieldgrav.interpretation.basement.model import Model
from fieldgrav.interpretation.basement.noise_level import stands_out
from fieldgrav.interpretation.raster import Raster

_MOSTLY_WRONG = 4.0
"""An anomaly that goes so many times farther to the wrong side is not a basin's. A body's rim can be a fifth of it."""
_NOTABLE_WRONG = 0.02
"""Of the peak. Less of the wrong sign changes no depth by more than that share."""
_UNFIT_IN_NOISES, _UNFIT_SHARE = 3.0, 0.08
"""A misfit over the basin is a failure if its rms is so many times the noise, and this share of the peak."""
_POOR_IN_NOISES, _POOR_SHARE = 6.0, 0.025
"""And it is worth a note if its largest value is beyond these."""
_OVER_BASIN = 0.25
"""Of the peak of the model's field: where it is more, a station is over the basin or its walls."""
_DEEP_IN_SLABS = 3.5
"""A floor so many times deeper than the slab of its peak is that of a shaft, whose depth the field hardly shows."""
_AT_EDGE = 0.05
"""Of the greatest depth. Thinner fill at the edge matters little, however it goes on."""
_DEEP_IN_WIDTHS = 0.25
"""Of the data's width. The deepest point of a round basin so deep comes out 15 % too shallow."""
_NOTABLE_RELIEF = 0.1
"""Of the greatest depth."""
_SHARPER = "Give a greater --contrast, or check the --zero-level"


def has_wrong_sign(anomaly: Array, fill: Fill, noise: float) -> bool:
    """Whether a part of the anomaly that matters is on the other side of zero."""
    size = math.copysign(1, fill.contrast) * anomaly
    least_notable = max(WRONG_SIGN * noise, _NOTABLE_WRONG * np.nanmax(size))
    return bool(-np.nanmin(size) > least_notable) and stands_out(-size, noise)


def require_right_sign(anomaly: Array, fill: Fill, noise: float) -> None:
    """`anomaly` is counted from the zero level, here and below."""
    size = math.copysign(1, fill.contrast) * anomaly
    is_minor = _MOSTLY_WRONG * np.nanmax(size) < -np.nanmin(size) or not stands_out(size, noise)
    if is_minor and has_wrong_sign(anomaly, fill, noise):
        kind = "low" if fill.contrast < 0 else "high"
        raise DataError(
            f"a fill of {fill.contrast:g} kg/m³ makes a {kind}, and this anomaly runs from {np.nanmin(anomaly):.3g} "
            f"to {np.nanmax(anomaly):.3g} mGal. Check the sign of --contrast, which is negative for sediments. "
            "If the anomaly is not zero far from the basin, give --zero-level MGAL or --zero-level auto"
        )


def require_within_fading(peak: float, fill: Fill, noise: float) -> None:
    """`peak` is the anomaly's size."""
    if peak - WRONG_SIGN * noise >= fill.greatest_anomaly:
        least = peak / (SLAB * abs(fill.contrast))
        raise DataError(
            f"a contrast of {fill.contrast:g} kg/m³ that fades over {fill.fading_depth:g} m gives at most "
            f"{fill.greatest_anomaly:.3g} mGal at any depth, and the anomaly reaches {peak:.3g}. Give a greater "
            f"--contrast, or a --fading-depth well over {least:.0f} m"
        )


def require_fit(floor: Floor, anomaly: Array, fill: Fill, noise: float) -> None:
    cause = f"no basin of {fill} gives this anomaly"
    if floor.is_bottomless:
        remedy = "Give a greater --contrast" + ("" if math.isinf(fill.fading_depth) else " or --fading-depth")
        raise DataError(
            f"{cause}: it is too large for its width, and the floor sinks past {floor.depth.max():.0f} m. {remedy}"
        )
    misfit = _misfit_over_basin(floor, anomaly, fill, noise)
    rms = math.sqrt(np.mean(misfit**2)) if misfit.size else 0.0
    if rms > max(_UNFIT_IN_NOISES * noise, _UNFIT_SHARE * np.abs(floor.field).max()):
        raise DataError(f"{cause}: it is too steep or sharp, and the best misses it by {rms:.2g} mGal rms. {_SHARPER}")


def warn_of_floor(model: Model, floor: Floor, anomaly: Array, noise: float) -> None:
    fill, peak = model.fill, float(np.abs(floor.field).max())
    if has_wrong_sign(anomaly, fill, noise):
        size = (math.copysign(1, fill.contrast) * anomaly)[np.isfinite(anomaly)]
        warn(
            f"{np.mean(size < -WRONG_SIGN * noise):.1%} of the anomaly has the wrong sign for the fill, by up to "
            f"{-size.min():.2g} mGal, and the depth there is 0. If the zero level is wrong, give --zero-level MGAL or "
            "auto; if a regional is left, take it out with `interpret residual`"
        )
    worst = np.abs(_misfit_over_basin(floor, anomaly, fill, noise)).max(initial=0)
    if worst > max(_POOR_IN_NOISES * noise, _POOR_SHARE * peak):
        warn(
            f"in places the anomaly is steeper or sharper than a basin of {fill.contrast:g} kg/m³ can make it, and is "
            f"missed by up to {worst:.2g} mGal. Distrust the depths there, and look at the misfit. {_SHARPER}"
        )
    if not floor.is_settled:
        warn("the depths were still changing when the search ended, so distrust their detail. Give a larger --noise")
    deepest = float(np.nanmax(np.where(np.isnan(anomaly), np.nan, model.at_stations(floor.depth))))
    if deepest > _DEEP_IN_SLABS * fill.slab_depth(np.array(math.copysign(peak, fill.contrast))):
        warn(
            f"the floor at {deepest:.0f} m adds little to the anomaly, so a small change of contrast moves it far. "
            "See how far with --contrast-range"
        )
    width = min((count - 1) * step for count, step in zip(model.shape, model.cell, strict=True) if count > 1)
    if deepest > _DEEP_IN_WIDTHS * width:
        warn(
            f"the floor is {deepest:.0f} m deep and the data are only {width:.0f} m across, so they show little of its "
            "shape, and its deepest part may be much deeper. Give a wider area, or --boreholes"
        )


def _misfit_over_basin(floor: Floor, anomaly: Array, fill: Fill, noise: float) -> Array:
    size = math.copysign(1, fill.contrast) * anomaly
    is_over = np.abs(floor.field) > _OVER_BASIN * np.abs(floor.field).max()
    return (anomaly - floor.field)[is_over & (size > -WRONG_SIGN * noise)]


def warn_of_edge(at_edge: Array, depth: Array, fill: Fill, noise: float, edge: str) -> None:
    """`at_edge` are some of the depths, and `edge` names their place."""
    noise_depth = noise / (SLAB * abs(fill.contrast))
    if at_edge.max() > max(_AT_EDGE * depth.max(), WRONG_SIGN * noise_depth):
        warn(
            f"the fill is up to {at_edge.max():.0f} m thick at {edge}, and is taken to go on so beyond. If it "
            "does not, the depths near there are wrong. If there is no fill there, check the --zero-level"
        )


def warn_of_relief(raster: Raster, depth: Array) -> None:
    relief = float(raster.original.attrs.get("relief_m", 0))
    if relief > _NOTABLE_RELIEF * depth.max() > 0:
        warn(
            f"the ground is taken as level, so {relief:.0f} m of relief were ignored, and the depths are thicknesses "
            "of fill. A profile of stations with heights allows for relief"
        )
