"""Derivatives, filters and regionals of a profile: tables with a row for each station, and their curves."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from fieldgrav.api.common import PathLike
from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.interpret._cautions import warn_of_noise, warn_of_noisy_tilt, warn_of_profile_relief
from fieldgrav.interpret._profile_cautions import warn_of_gaps
from fieldgrav.interpret._profile_input import Line, in_heading
from fieldgrav.interpretation import edges
from fieldgrav.interpretation.profiles import filters
from fieldgrav.interpretation.profiles.noise import share_of_noise
from fieldgrav.interpretation.profiles.profile import Profile
from fieldgrav.units import KILOMETRE

_SMOOTH_FIRST = "Smooth the profile first with `interpret filter --lowpass M -o smooth.csv`"


def derivatives(line: Line, methods: Sequence[str], radius: float | None, figure: PathLike | None) -> pd.DataFrame:
    """The result's column is `derivative_…`, or with several methods each one's name."""
    profile = line.profile
    if methods[0] in ("east", "north"):
        raise DataError("a line shows only the gradient along itself. Give --method horizontal")
    warn_of_gaps(profile)
    if methods[0] != "horizontal":
        warn_of_profile_relief(profile)
    radius = radius or profile.spacing
    results, shares = {}, {}
    for name in methods:
        method = _method(name, radius)
        results[name] = method(profile)
        shares[name] = share_of_noise(profile, method, results[name])
    if methods[0] == "tilt":
        warn_of_noisy_tilt(results["tilt"], shares["tilt"], _SMOOTH_FIRST)
    else:
        warn_of_noise("the derivative", shares, _SMOOTH_FIRST)

    title, units, shown = _described(methods[0], results, line.units)
    columns = {name if len(methods) > 1 else "derivative": values for name, values in shown.items()}
    if methods[0] == "tilt":
        columns = {"tilt": shown["tilt"]}
    _draw(line, {}, title, units, shown, figure)
    return _table(line, columns, units)


def _method(name: str, radius: float) -> Callable[[Profile], Array]:
    """Per metre, or per square metre. The edge methods need both gradients, as horizontal + i vertical."""
    if name == "horizontal":
        return filters.gradient
    if name in ("vertical", "fft"):
        return partial(filters.vertical_derivative, order=1 if name == "vertical" else 2)
    if name in edges.METHODS:
        return lambda profile: filters.gradient(profile) + 1j * filters.vertical_derivative(profile, 1)
    return partial(filters.ring_derivative, method=name, radius=radius)


def _described(first: str, results: Mapping[str, Array], units: str) -> tuple[str, str, dict[str, Array]]:
    """The title, the unit, and the results in that unit."""
    if first == "tilt":
        return "Tilt angle", "degrees", {first: edges.tilt(results[first].real, results[first].imag)}
    if first == "total-gradient":
        return "Total gradient", f"{units}/km", {first: KILOMETRE * np.abs(results[first])}
    if first in ("horizontal", "vertical"):
        title = "Gradient along the line" if first == "horizontal" else "First vertical derivative"
        return title, f"{units}/km", {first: KILOMETRE * results[first]}
    title = "Second vertical derivative" + (f" ({first})" if len(results) == 1 else "")
    return title, f"{units}/km2", {name: KILOMETRE**2 * values for name, values in results.items()}


def filtered(line: Line, kind: str, length: float, cutoff: float | None, figure: PathLike | None) -> pd.DataFrame:
    """The result is the column `value_…`, so that the table is a source again. `kind` is as the flag is named."""
    profile = line.profile
    warn_of_gaps(profile)
    if kind in ("up", "down"):
        warn_of_profile_relief(profile, length)
    facts = {}
    if kind == "up":
        values, title = filters.upward(profile, length), f"Continued {length:g} m upward"
    elif kind == "down":
        facts["cutoff_m"] = cutoff = cutoff or filters.downward_cutoff(profile, length)
        method = partial(filters.downward, depth=length, cutoff=cutoff)
        values, title = method(profile), f"Continued {length:g} m downward, damped below {cutoff:.0f} m"
        remedy = f"Continue less far, or give a --cutoff longer than {cutoff:.0f} m"
        warn_of_noise("the continued field", {kind: share_of_noise(profile, method, values)}, remedy)
    elif kind == "lowpass":
        values, title = filters.lowpass(profile, length), f"Low pass at {length:g} m"
    else:
        values, title = profile.values - filters.lowpass(profile, length), f"High pass at {length:g} m"

    if kind == "highpass":
        _draw(line, {}, title, line.units, {title: values}, figure)
    else:
        _draw(line, {title: values}, "", line.units, {}, figure)
    table = line.places()
    if "height_m" in table and kind in ("up", "down"):
        table["height_m"] += length if kind == "up" else -length
    unit = in_heading(line.units)
    table[f"value_{unit}"], table[f"unfiltered_{unit}"] = values, profile.values
    table.attrs |= facts
    return table


def regional(line: Line, method: str, radius: float, degree: int, how: str, figure: PathLike | None) -> Array:
    """At the stations. `how` is the method in words."""
    profile = line.profile
    if method == "upward":
        warn_of_profile_relief(profile, radius)
    if method == "vajk" and line.units == "E":  # The values are gradients, and a plane has the same everywhere.
        values = np.full(len(profile), profile.values.mean())
    else:
        values = filters.regional(profile, method, radius, degree)
    _draw(line, {"regional": values}, f"Residual ({how})", line.units, {"residual": profile.values - values}, figure)
    return values


def _table(line: Line, columns: Mapping[str, Array], units: str) -> pd.DataFrame:
    table = line.places()
    table[f"value_{in_heading(line.units)}"] = line.profile.values
    for name, values in columns.items():
        table[f"{name.replace('-', '_')}_{in_heading(units)}"] = values
    return table


def _draw(
    line: Line, beside: Mapping[str, Array], title: str, units: str, below: Mapping[str, Array], figure: PathLike | None
) -> None:
    """The observed curve with those `beside` it, and a panel of that title for those `below`."""
    if figure:
        from fieldgrav.report.profiles import Panel, curves_chart

        panels = [Panel(line.title, line.units, {"observed": line.profile.values, **beside})]
        curves_chart(line.profile, [*panels, Panel(title, units, below)] if below else panels, figure)
