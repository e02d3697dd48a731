"""A section's tables: its field at the stations, its model, and the errors of what was fitted."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fieldgrav.arrays import Array
from fieldgrav.errors import counted, some, warn
from fieldgrav.interpret._section_stations import QUANTITIES as OBSERVED
from fieldgrav.interpretation.section.fitting import Fit
from fieldgrav.interpretation.section.model import Terrain, Vertices
from fieldgrav.interpretation.section.observations import Observed
from fieldgrav.interpretation.section.polygons import WZX
from fieldgrav.interpretation.section.unknowns import QUANTITIES, Unknown

ENDINGS = ("mgal", "wzx_e", "wdelta_e")
"""Of the columns of each row of a field."""
_UNITS = {"distance": "m", "depth": "m", "contrast": "kg_m3"}
_PLACE = ("station", "height_m", "easting", "northing", "latitude", "longitude")
_TRADE_OFF = 0.9
"""A correlation beyond this draws a note: fixing one of the two would more than halve the other's SD."""
_RESOLVED = 0.75
"""With less of an unknown from the data, they have not halved its leeway."""
_MOST_NAMED = 4


def profile_table(stations: pd.DataFrame, field: Array, data: Sequence[Observed]) -> pd.DataFrame:
    """Gravity's columns always, and a gradient's observed ones if there are any. `attrs` has each misfit's rms."""
    table = pd.DataFrame({"distance_m": stations.distance_m.to_numpy()})
    compared = {own.kind: own for own in data}
    for kind, (name, ending) in enumerate(zip(OBSERVED, ENDINGS, strict=True)):
        misfit = np.full(len(stations), np.nan)
        if kind in compared:
            misfit[compared[kind].rows] = compared[kind].misfit(field)
            table.attrs[f"rms_{ending}"] = float(np.sqrt(np.nanmean(misfit**2)))
        columns = {
            "observed": stations[name],
            "model": field[kind],
            "regional": stations[name] - field[kind] - misfit,
            "misfit": misfit,
        }
        for part in columns if name == "gravity" or stations[name].count() else ["model"]:
            table[f"{part}_{ending}"] = columns[part]
    for name in _PLACE:
        if stations[name].count():
            table[name] = stations[name]
    table["remark"] = np.where(np.isnan(field[WZX]), "on a body's corner, where gradients have no value", "")
    return table


def model_table(vertices: Vertices, terrain: Terrain, unknowns: Sequence[Unknown], fit: Fit | None) -> pd.DataFrame:
    """A model again, with the SD of each number that was fitted."""
    table = pd.DataFrame({"body": vertices.body})
    for quantity, unit in _UNITS.items():
        table[f"{quantity}_{unit}"] = getattr(vertices, quantity)
    sds = {quantity: np.full(len(vertices), np.nan) for quantity in QUANTITIES}
    for unknown, sd in zip(unknowns, fit.sd if fit else (), strict=True):
        sds[unknown.quantity][unknown.rows] = sd
    for quantity, unit in _UNITS.items():
        table[f"{quantity}_sd_{unit}"] = sds[quantity]
    table["depth_from"] = "ground" if terrain.datum is None else f"{terrain.datum:.10g}"
    marks = zip(*(getattr(vertices, f"{quantity}_is_free") for quantity in QUANTITIES), strict=True)
    table["free"] = [" ".join(np.compress(own, QUANTITIES)) for own in marks]
    optional = {"strike_length_m": vertices.strike_length}
    for quantity, unit in _UNITS.items():
        optional |= {f"{quantity}_{end}_{unit}": getattr(vertices, f"{quantity}_{end}") for end in ("min", "max")}
    table = table.round({"contrast_kg_m3": 3, "contrast_sd_kg_m3": 3})
    return table.assign(**{name: values for name, values in optional.items() if np.isfinite(values).any()})


def errors_table(vertices: Vertices, unknowns: Sequence[Unknown], fit: Fit) -> pd.DataFrame:
    """A row for each unknown, with the one that it trades off against most."""
    names = [_name(vertices, unknown) for unknown in unknowns]
    others = fit.correlation - np.eye(len(unknowns))
    rows = []
    for number, unknown in enumerate(unknowns):
        partner = int(np.argmax(np.abs(others[number])))
        remarks = {"at its bound": fit.is_at_bound[number], "not fixed by the data": fit.resolved[number] < _RESOLVED}
        rows.append(
            {
                "unknown": names[number],
                "start": unknown.start,
                "value": fit.values[number],
                "sd": fit.sd[number],
                "unit": _UNITS[unknown.quantity].replace("_", "/"),
                "trades_against": names[partner] if partner != number else "",
                "correlation": others[number, partner] if partner != number else np.nan,
                "remark": "; ".join(remark for remark, holds in remarks.items() if holds),
                "body": vertices.body[unknown.rows[0]],
                "quantity": unknown.quantity,
            }
        )
    return pd.DataFrame(rows).round(3)


def warn_of_fit(errors: pd.DataFrame, fit: Fit, unknowns: Sequence[Unknown]) -> None:
    at_bound = errors.unknown[fit.is_at_bound]
    if len(at_bound):
        count = counted(len(at_bound), "unknown", "are")
        warn(f"{count} at a bound or at the ground, and the data ask for more: {some(at_bound, _MOST_NAMED)}")
    loose = errors.unknown[fit.resolved < _RESOLVED]
    if len(loose):
        count = counted(len(loose), "unknown", "rest")
        warn(f"{count} on the starting model more than on the data: {some(loose, _MOST_NAMED)}. Free fewer")
    strong = errors[errors.correlation.abs() > _TRADE_OFF].sort_values("correlation", key=abs, ascending=False)
    pairs = {frozenset((row.unknown, row.trades_against)): row for row in strong.itertuples()}
    if pairs:
        named = (f"{row.unknown} with {row.trades_against} ({row.correlation:+.2f})" for row in pairs.values())
        warn(f"these trade off, so that knowing one would fix the other: {some(named, _MOST_NAMED)}")
    turned = [
        name
        for name, unknown, value in zip(errors.unknown, unknowns, fit.values, strict=True)
        if unknown.quantity == "contrast" and value * unknown.start < 0
    ]
    if turned:
        warn(f"the fit has changed the sign of {some(turned, _MOST_NAMED)}. Check the model")
    if fit.is_held_back:
        warn(
            "the fit stopped short, as a body would cross itself or the ground, or its start was too far off. "
            "The SDs do not cover that. See --figure, and free fewer vertices or bound them"
        )


def _name(vertices: Vertices, unknown: Unknown) -> str:
    """Vertices are counted from 1 within their body."""
    row = unknown.rows[0]
    body = vertices.body[row]
    if unknown.quantity == "contrast":
        return f"{body} contrast"
    return f"{body} {unknown.quantity} {np.sum(vertices.body[: row + 1] == body)}"
