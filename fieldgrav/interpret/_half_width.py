"""The half-width rule, from two numbers or from a profile."""

from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from fieldgrav.api.common import PathLike, checked
from fieldgrav.api.keywords import ProfileKeywords
from fieldgrav.errors import DataError, no_effect, warn
from fieldgrav.interpret._bodies import LONGEST, body_named, contrast_in_kg_m3
from fieldgrav.interpret._inputs import SHORTEST
from fieldgrav.interpret._profile_cautions import warn_of_gaps
from fieldgrav.interpret._profile_input import Line, as_line, require_gravity
from fieldgrav.interpretation.bodies import PEAKED_BODIES, PeakedBody
from fieldgrav.interpretation.profiles.half_width import Peak, measure
from fieldgrav.reduction.source import Source

_LOPSIDED = 1.3
"""The ratio of the two sides' half-widths beyond which the anomaly is not that of one such body."""
_RELIEF_PER_DEPTH = 0.1
"""Relief near the peak of this share of the depth changes the half-width by about as much."""


def half_width(
    peak: float | Source,
    half_width: float | None = None,
    *,
    body: str = "sphere",
    contrast: float | None = None,
    value: str | None = None,
    figure: PathLike | None = None,
    crs: str | None = None,
    **options: Unpack[ProfileKeywords],
) -> pd.DataFrame:
    """Depth and mass from an anomaly's half-width.

    A sphere's depth is 1.305 times it, a vertical cylinder's 0.577 times, and a horizontal cylinder's equals it.

    Parameters
    ----------
    peak
        The anomaly's greatest value, in mGal; negative over a lack of mass. Or a profile to measure both numbers on:
        a survey that is one line, or a table of distance and anomaly.
    half_width
        The distance from the peak at which it has halved, in metres.
    body
        sphere, cylinder or horizontal-cylinder.
    contrast
        The body's density less that around it, in kg/m³ or g/cm³. It gives the radius.
    value
        A profile's column to use. By default the most complete anomaly that most stations have.
    figure
        A .png, .pdf or .svg file to draw a profile's measurement in.
    crs
        The coordinate system of a profile's eastings and northings.
    **options
        Options for reading a profile's table.

    Returns
    -------
    pandas.DataFrame
        One row. Depths are in metres under the peak, and the mass in kg, or for a cylinder in kg/m. A profile adds
        `peak_mgal`, `half_width_m` and the peak's `distance_m`.

    Examples
    --------
    >>> round(interpret.half_width(-16.65, 3679, contrast=-250).depth_m[0])
    4800
    """
    shape = PEAKED_BODIES[body_named(body, PEAKED_BODIES)]
    if half_width is not None:
        idle = {("column" if name == "columns" else name): given for name, given in options.items()}
        no_effect("there is no profile", value=value, figure=figure, crs=crs, **idle)
        width = checked("the half-width", half_width, SHORTEST, LONGEST)
        return pd.DataFrame([_row(shape, checked("the peak", peak), width, contrast)])
    if not isinstance(peak, str | Path | pd.DataFrame):
        raise DataError("the peak needs its half-width. Give both, or a profile to measure them on")

    line = require_gravity(as_line(peak, value, {**options, "crs": crs}, "the half-width rule"), "the half-width rule")
    warn_of_gaps(line.profile)
    found = measure(line.profile, shape)
    row = _row(shape, found.value, found.half_width, contrast)
    _warn_of(found, line, row["depth_m"])
    if figure:
        from fieldgrav.report.profiles import half_width_chart

        title = f"Half-width {found.half_width:.4g} m: a {shape.name} at {row['depth_m']:.4g} m"
        half_width_chart(line.profile, found, title, figure)
    row |= {"peak_mgal": found.value, "half_width_m": found.half_width}
    return pd.DataFrame([row]).join(line.places_at(np.array([found.distance])))


def _row(shape: PeakedBody, peak: float, half_width: float, contrast: float | None) -> dict[str, Any]:
    depth = half_width * shape.depth_per_half_width
    mass = shape.strength_from_peak(peak, depth)
    radius = np.nan if contrast is None else shape.size_of(mass, contrast_in_kg_m3(contrast))
    if shape.depth_of_top(depth, radius) < 0:
        warn(f"at this contrast the {shape.name} would reach above the ground. Check the contrast and the units")
    return {
        "body": shape.name,
        "depth_m": depth,
        f"{shape.strength_name}_{shape.strength_unit}": mass,
        "radius_m": radius,
        "top_m": shape.depth_of_top(depth, radius),
    }


def _warn_of(peak: Peak, line: Line, depth: float) -> None:
    if max(peak.before, peak.after) > _LOPSIDED * min(peak.before, peak.after):
        warn(
            f"the anomaly halves after {peak.before:.1f} m on one side and {peak.after:.1f} m on the other, so it is "
            "not that of one such body. Try `interpret fit --body auto`"
        )
    profile = line.profile
    relief = np.ptp(profile.above_mean[np.abs(profile.distance - peak.distance) <= 2 * peak.half_width])
    if relief > _RELIEF_PER_DEPTH * depth:
        warn(f"the rule takes the line as level, and ignores {relief:.0f} m of relief. `interpret fit` does not")
