"""A fitted body as a row of a table, and the reasons to doubt it."""

from typing import Any

import numpy as np

from fieldgrav.errors import warn
from fieldgrav.interpretation.bodies.choosing import (
    DECISIVE_ODDS,
    Fitter,
    Ranked,
    is_decisively_better,
    leaves_a_feature,
    stands_out,
)
from fieldgrav.interpretation.bodies.fitting import Fitted

_GREATEST_DEPTH_SD = 0.5
_GREATEST_DEPTH = 2
"""A fit is doubted beyond these: as a share of its depth, and in widths of the survey."""
_NOTABLE_DEPTH = 0.1
"""A change of depth by this share is worth a note."""
_ROUNDING_OFF, _NOTABLE_ROUNDING = 0.3, 0.05
"""A depth from a grid is too great by about the first times (station spacing / depth)². The second draws a note."""


def size_of(found: Fitted, contrast: float | None) -> float:
    """The radius or the thickness in metres, or NaN if that needs a contrast."""
    if contrast is None or found.search.contrast is not None:
        return found.body.own_size
    return found.body.size_of(found.measures["strength"].value, contrast)


def row_of(found: Fitted, contrast: float | None, station_spacing: float) -> dict[str, Any]:
    """The first columns. `station_spacing` is that of a grid's stations in metres, or 0."""
    body, measures = found.body, found.measures
    depth, strength = measures["depth"], measures["strength"]
    rounding = _rounding(found, station_spacing)
    strength_sd = float(np.hypot(strength.sd, 2 * rounding * strength.value))
    size = size_of(found, contrast)
    size_sd = size * strength_sd / abs(strength.value or np.nan) / body.dimensions
    row = {
        "body": body.name,
        "depth_m": depth.value,
        "depth_sd_m": float(np.hypot(depth.sd, rounding * measures["cover"].value)),
        f"{body.strength_name}_{body.strength_unit}": strength.value,
        f"{body.strength_name}_sd_{body.strength_unit}": strength_sd,
        f"{body.size_name}_m": size,
        f"{body.size_name}_sd_m": measures["size"].sd if contrast is None else size_sd,
    }
    if body.has_strike:
        row["strike_deg"] = found.strike % 180
        row["strike_sd_deg"] = measures["angle"].sd
    if body.has_dense_side:
        row["dense_side_deg"] = (found.strike + 90) % 360
    return row | {"easting": found.place.real, "northing": found.place.imag, "position_sd_m": measures["position"].sd}


def form_of(found: Fitted, station_spacing: float) -> dict[str, float]:
    """The columns that only some bodies have, each with its SD."""
    measures = found.measures
    rounding_m = _rounding(found, station_spacing) * measures["cover"].value
    columns = {}
    for heading in found.body.measures(0.0):
        name, _, unit = heading.rpartition("_")
        columns[heading] = measures[heading].value
        columns[f"{name}_sd_{unit}"] = float(np.hypot(measures[heading].sd, rounding_m if unit == "m" else 0))
    if np.isfinite(measures["contrast"].value):
        columns |= {"contrast_kg_m3": measures["contrast"].value, "contrast_sd_kg_m3": measures["contrast"].sd}
    return columns


def _rounding(found: Fitted, station_spacing: float) -> float:
    """Gridding rounds a peak off between the stations, so that a body comes out too deep by this share."""
    return min(_ROUNDING_OFF * (station_spacing / found.measures["cover"].value) ** 2, 1)


def doubt_of(found: Fitted, size: float) -> str:
    """Why the body is not to be believed, or nothing."""
    body, cover = found.body, found.measures["cover"]
    if not cover.sd < _GREATEST_DEPTH_SD * cover.value:
        return "its depth is uncertain"
    if cover.value > _GREATEST_DEPTH * found.data.length:
        return "it lies deeper than the survey can see"
    if body.depth_of_top(cover.value, size) < -cover.sd:
        return "it would reach above the ground"
    if body.name == "cylinder" and size > cover.value:
        return "it is too wide for the thin formula"
    return ""


def warn_of_body(fitter: Fitter, found: Fitted, station_spacing: float) -> None:
    name = found.body.name
    if (share := _rounding(found, station_spacing)) > _NOTABLE_ROUNDING:
        warn(
            f"the grid's stations are {station_spacing:.0f} m apart, so the body may come out {share:.0%} too deep. "
            "The SDs allow for that. Fit the stations themselves for a better result"
        )
    contrast = None if fitter.has_wrong_sign(found) else fitter.contrast
    if doubt := doubt_of(found, size_of(found, contrast)):
        warn(f"the data do not pin down a buried {name}: {doubt}. Try another --body, --contrast or --regional")
    if not doubt and name == "step" and contrast is None and fitter.can_fit("thick-step"):
        _warn_of_thickness(found, fitter.free("thick-step"))
    if found.search.contrast is not None and is_decisively_better(free := fitter.free(name), found):
        own = free.measures["contrast"]
        asked = f"{own.value:.0f} ± {own.sd:.0f} kg/m³" if own.sd < abs(own.value) else "a larger one"
        warn(f"a contrast of {contrast:g} kg/m³ fits poorly, and the data ask for {asked}. Try without --contrast")


def _warn_of_thickness(thin: Fitted, thick: Fitted) -> None:
    """A thick step looks much like a thin one that is shallower."""
    own, other = thin.measures["depth"], thick.measures["depth"]
    deepest = other.value + 2 * min(other.sd, thick.measures["cover"].value)
    if deepest - own.value > max(_NOTABLE_DEPTH * thin.measures["cover"].value, 3 * own.sd):
        warn(
            "the data cannot tell this thin step from a thick one, which would be larger, with its middle as deep as "
            f"{deepest:.0f} m. Give --contrast to decide"
        )


def warn_of_a_likelier_body(fitter: Fitter, found: Fitted) -> None:
    """One line shows little of a body's kind, and no SD covers a wrong one."""
    own, best = fitter.free(found.body.name), fitter.likeliest()
    if best is own:
        return
    depth = best.measures["depth"].value
    is_decisive = is_decisively_better(best, own)
    if is_decisive or abs(depth - found.measures["depth"].value) > 2 * found.measures["depth"].sd:
        how = "much better than" if is_decisive else "at least as well as"
        warn(f"a {best.body.name} at {depth:.4g} m fits {how} a {found.body.name}. Compare them with --body auto")


def warn_of_ranking(ranks: list[Ranked]) -> None:
    best = ranks[0].found
    rivals = [
        rank.found
        for rank in ranks[1:]
        if not rank.adds_nothing_to and rank.probability * DECISIVE_ODDS > ranks[0].probability
    ]
    if leaves_a_feature(best) and not (rivals and stands_out(best)):
        warn(
            f"even the best body, the {best.body.name}, leaves more than noise. There may be several bodies or a "
            "curved regional: see --figure, and for a line try `interpret section`"
        )
    elif not stands_out(best):
        warn("no body stands out: the regional and noise explain the data about as well as any of these")
    elif rivals:
        named = [f"a {found.body.name} at {found.measures['depth'].value:.4g} m" for found in (best, *rivals)]
        remedy = "A second line across this one would" if best.data.is_line else "Closer or better stations might"
        warn(f"the data cannot tell the bodies apart: {', '.join(named[:-1])} or {named[-1]}. {remedy} decide")
