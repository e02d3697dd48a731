"""Simple bodies by formula."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from fieldgrav.api.common import PathLike, checked, one_of
from fieldgrav.errors import DataError, no_effect, warn
from fieldgrav.interpret._inputs import SHORTEST
from fieldgrav.interpretation.bodies import BODIES, Body, FiniteCylinder, ThickStep
from fieldgrav.interpretation.bodies.body import Gradients, across_strike
from fieldgrav.units import GRAM_PER_CM3, GREATEST_CONTRAST, GREATEST_IN_GRAMS

LONGEST = 1e7
"""Metres: more than the Earth's radius."""
_LEAST_DIP = 1.0
"""Degrees."""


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
    height: Any = 0.0,
    length: float | None = None,
    dip: float | None = None,
) -> pd.DataFrame:
    """The gravity and the gradients of a simple body, by the formulas of `fit`. x is north, y east and z down.

    Parameters
    ----------
    body
        sphere, cylinder, finite-cylinder, horizontal-cylinder, step or thick-step.
    depth
        In metres, to a sphere's centre, a vertical cylinder's top, a horizontal one's axis, or a step's middle.
    size
        The radius, or the step's thickness, in metres.
    contrast
        The body's density less that around it, in kg/m³ or g/cm³.
    east, north
        The places, in metres from the body.
    strike
        Of a step or a horizontal cylinder, in degrees clockwise from north. A step's mass lies to the right.
    figure
        A .png, .pdf or .svg file to draw the result in.
    height
        Of each place, in metres above the level from which `depth` is counted.
    length
        Of a finite cylinder, in metres from its top to its bottom.
    dip
        Of a thick step's face, in degrees: below 90 it dips under the step, and above 90 away from it. By default 90.

    Returns
    -------
    pandas.DataFrame
        A row for each place: gravity in mGal, and Wzx, Wzy, WΔ, 2Wxy and Wzz in eötvös.

    Examples
    --------
    >>> interpret.forward("sphere", depth=100, size=50, contrast=300, east=[0, 100]).gravity_mgal.round(3).tolist()
    [0.105, 0.037]
    """
    name = body_named(body, BODIES)
    size = checked("the size", size, 0, LONGEST)
    shape = _shape(name, size, length, dip)
    strength = shape.strength_of(size, contrast_in_kg_m3(contrast))
    if strike and not shape.has_strike:
        warn(f"a {name} has no strike, so that has no effect")
    depth = checked("the depth", depth, SHORTEST, LONGEST)
    strike = checked("the strike", strike)
    try:
        east, north, height = (np.ravel(part).astype(float) for part in np.broadcast_arrays(east, north, height))
    except ValueError:
        raise DataError("east, north and height must be numbers, as many of each or just one") from None

    from_body = np.abs(across_strike(east, north, strike)) if shape.has_strike else np.hypot(east, north)
    ground = height[np.argmin(from_body)] if len(height) else 0.0
    if shape.depth_of_top(depth, size) + ground < 0:
        warn(f"this {name} would reach above the ground, where its formula is wrong. Give depth and size in metres")
    gravity = shape.gravity(east, north, depth + height, strength, strike)
    gradients = Gradients.columns_of(shape.gradients(east, north, depth + height, strength, strike))
    table = pd.DataFrame({"easting": east, "northing": north, "gravity_mgal": gravity, **gradients})
    if height.any():
        table["height_m"] = height
    if figure:
        from fieldgrav.report.charts import profile_chart

        along, title = east if np.ptp(east) else north, f"A {name} at {depth:g} m"
        profile_chart(along, table.gravity_mgal, None, title, figure, height=table.get("height_m"))
    return table


def _shape(name: str, size: float, length: float | None, dip: float | None) -> Body:
    if name != "finite-cylinder":
        no_effect("it goes with --body finite-cylinder", length=length)
    if name != "thick-step":
        no_effect("it goes with --body thick-step", dip=dip)
    if name == "thick-step":
        dip = checked("the dip", 90 if dip is None else dip, _LEAST_DIP, 180 - _LEAST_DIP)
        return ThickStep(max(size, SHORTEST), dip)
    if name == "finite-cylinder":
        if length is None:
            raise DataError("a finite cylinder needs its length from top to bottom. Give --length in metres")
        return FiniteCylinder(checked("the length", length, SHORTEST, LONGEST), size)
    return BODIES[name]


def body_named(body: str, names: Iterable[str]) -> str:
    """`Horizontal cylinder` and `horizontal_cylinder` are understood too."""
    names = tuple(names)
    spelled = re.sub(r"[\s_]+", "-", str(body).strip().lower())
    return spelled if spelled in names else one_of("the body", body, names)


def contrast_in_kg_m3(value: float) -> float:
    """In kg/m³."""
    contrast = checked("the contrast", value, -GREATEST_CONTRAST, GREATEST_CONTRAST)
    if contrast == 0:
        raise DataError("a contrast of 0 has no anomaly. Give it in kg/m³, such as -250")
    return contrast * GRAM_PER_CM3 if abs(contrast) < GREATEST_IN_GRAMS else contrast
