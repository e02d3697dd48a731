"""Simple bodies by formula: their fields, and the half-width rule."""

from typing import Any

import numpy as np
import pandas as pd

from fieldgrav.api.common import PathLike, checked, one_of
from fieldgrav.errors import DataError, warn
from fieldgrav.interpret._inputs import (
    SHORTEST,
)
from fieldgrav.interpretation.bodies import BODIES, ROUND_BODIES, Gradients, RoundBody
from fieldgrav.units import GRAM_PER_CM3

LONGEST = 1e7
"""Metres: more than the Earth's radius."""
_GREATEST_CONTRAST = 25_000
"""kg/m³: more than any metal's density."""
_GREATEST_IN_GRAMS = 8
"""A smaller contrast would be too slight to matter in kg/m³, so it is in g/cm³."""


def forward(
    body: str,
    depth: float,
    size: float,
    contrast: float,
    east: Any,
    north: Any = 0.0,
    *,
    strike: float = 0.0,
    figure: PathLike | None = None,
) -> pd.DataFrame:
    """The gravity and the gradients of a simple body, by the formulas of `fit`. x is north, y east and z down.

    Parameters
    ----------
    body
        sphere, cylinder or step.
    depth
        In metres, to the sphere's centre, the cylinder's top, or the step's middle.
    size
        The radius, or the step's thickness, in metres.
    contrast
        The body's density less that around it, in kg/m³ or g/cm³.
    east, north
        The places, in metres from the body.
    strike
        A step's, in degrees clockwise from north. Its mass lies to the right.
    figure
        A .png, .pdf or .svg file to draw the result in.

    Returns
    -------
    pandas.DataFrame
        A row for each place: gravity in mGal, and Wzx, Wzy, WΔ, 2Wxy and Wzz in eötvös.

    Examples
    --------
    >>> interpret.forward("sphere", depth=100, size=50, contrast=300, east=[0, 100]).gravity_mgal.round(3).tolist()
    [0.105, 0.037]
    """
    shape = BODIES[one_of("the body", body, BODIES)]
    strength = shape.strength_of(checked("the size", size, 0, LONGEST), contrast_in_kg_m3(contrast))
    if strike and not shape.has_strike:
        warn(f"a {body} has no strike, so that has no effect")
    depth = checked("the depth", depth, SHORTEST, LONGEST)
    strike = checked("the strike", strike)
    if isinstance(shape, RoundBody) and shape.depth_of_top(depth, float(size)) < 0:
        warn(f"this {body} would reach above the ground, where its formula is wrong. Give depth and size in metres")
    try:
        east, north = (np.ravel(part).astype(float) for part in np.broadcast_arrays(east, north))
    except ValueError:
        raise DataError("east and north must be numbers, as many of each or just one") from None
    gravity = shape.gravity(east, north, depth, strength, strike)
    gradients = Gradients.columns_of(shape.gradients(east, north, depth, strength, strike))
    table = pd.DataFrame({"easting": east, "northing": north, "gravity_mgal": gravity, **gradients})
    if figure:
        from fieldgrav.report.charts import profile_chart

        profile_chart(east if np.ptp(east) else north, table.gravity_mgal, None, f"A {body} at {depth:g} m", figure)
    return table


def half_width(peak: float, half_width: float, *, body: str = "sphere", contrast: float | None = None) -> pd.DataFrame:
    """Depth and mass from an anomaly's half-width: a sphere's depth is 1.305 times it, and a cylinder's 0.577.

    Parameters
    ----------
    peak
        The anomaly's greatest value, in mGal; negative over a lack of mass.
    half_width
        The distance from the peak at which it has halved, in metres.
    body
        sphere or cylinder.
    contrast
        The body's density less that around it, in kg/m³ or g/cm³. It gives the radius.

    Returns
    -------
    pandas.DataFrame
        One row. Depths are in metres, and the mass in kg, or for a cylinder in kg/m.

    Examples
    --------
    >>> round(interpret.half_width(-16.65, 3679, contrast=-250).depth_m[0])
    4800
    """
    half_width = checked("the half-width", half_width, SHORTEST, LONGEST)
    shape = ROUND_BODIES[one_of("the body", body, ROUND_BODIES)]
    depth = half_width * shape.depth_per_half_width
    mass = shape.strength_from_peak(checked("the peak", peak), depth)
    radius = np.nan if contrast is None else shape.size_of(mass, contrast_in_kg_m3(contrast))
    row = {
        "body": body,
        "depth_m": depth,
        f"{shape.strength_name}_{shape.strength_unit}": mass,
        "radius_m": radius,
        "top_m": shape.depth_of_top(depth, radius),
    }
    return pd.DataFrame([row])


def contrast_in_kg_m3(value: float) -> float:
    """In kg/m³."""
    contrast = checked("the contrast", value, -_GREATEST_CONTRAST, _GREATEST_CONTRAST)
    if contrast == 0:
        raise DataError("a contrast of 0 has no anomaly. Give it in kg/m³, such as -250")
    return contrast * GRAM_PER_CM3 if abs(contrast) < _GREATEST_IN_GRAMS else contrast
