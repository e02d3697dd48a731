"""Density from the survey itself."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fieldgrav.api import relevance
from fieldgrav.api.common import PathLike, checked, one_of
from fieldgrav.arrays import Array, Columns, take
from fieldgrav.errors import DataError, no_effect, warn
from fieldgrav.geodesy import FREE_AIR, SLAB
from fieldgrav.interpret._inputs import as_stations
from fieldgrav.interpret._profiles import stations_along
from fieldgrav.interpretation import density as methods
from fieldgrav.reduction.source import Source

_METHODS = ("pairs", "parasnis", "nettleton")
_LEAST_RELIEF = 20.0
_USUAL_RULE = (300.0, 10.0, (1500.0, 2700.0))
"""The defaults of within, rise and keep."""


def density(
    source: Source, method: str | None = None, *, parts: int = 1, line: Sequence[Sequence[float]] = (),
    width: float | None = None, detrend: bool = False, within: float = 300.0, rise: float = 10.0,
    keep: Sequence[float] = (1500.0, 2700.0), histogram: bool = False, figure: PathLike | None = None, **options: Any,
) -> pd.DataFrame:  # fmt: skip
    """A row per method, for the whole area and for `parts` × `parts` sub-areas, or along a `line`.

    With `histogram`, the pairs' apparent densities in bins of 100 kg/m³ instead.
    """
    wanted = (one_of("the method", method, _METHODS),) if method else _METHODS
    if len(keep) != 2:
        raise DataError("--keep is the least and the greatest density. Give it as 1500,2700")
    rule = (
        checked("--within", within, 0.1),
        checked("--rise", rise, 0.01),
        (checked("--keep", keep[0]), checked("--keep", keep[1])),
    )
    if "pairs" not in wanted:
        changed = {
            name: own
            for name, own, usual in zip(("within", "rise", "keep"), rule, _USUAL_RULE, strict=True)
            if own != usual
        }
        no_effect("that is a rule for pairs", **changed)
        if histogram:
            warn(f"--histogram is that of the pairs, so it is empty with --method {method}")
    if detrend and (wanted == ("pairs",) or histogram or len(line)):
        no_effect("pairs need no trend, and along a line one is always fitted", detrend=True)
    if not len(line):
        no_effect("there is no line. Give its points with --point", width=width)
    table = as_stations(source, "height_m", options, relevance.OF_COLUMN["complete_bouguer_anomaly_mgal"])
    points = _points(table, line, width)
    found = {}
    for area, rows in _areas(points, int(checked("the parts", parts, 1, 20))):
        own = take(points, rows)
        trend = np.column_stack([own["along"]] if "along" in own else [own["east"], own["north"]])[
            :, : 2 if detrend or "along" in own else 0
        ]
        for name in wanted:
            if name == "pairs":
                found[area, name] = methods.pairs(
                    own["east"], own["north"], own["height"], own["anomaly"], own["load"], *rule
                )
            else:
                found[area, name] = methods.regression(
                    own["anomaly"], own["load"], own["load" if name == "parasnis" else "height"], trend
                )
    whole = {name: found["all", name] for name in wanted}
    _warn_of(whole, float(np.ptp(points["height"])))
    if figure:
        from fieldgrav.report.charts import density_chart

        density_chart(points, whole, figure)
    if histogram:
        bins = np.arange(rule[2][0] // 100 * 100, rule[2][1] + 100, 100)
        counts = [(area, low, low + 100, count) for (area, name), e in found.items() if name == "pairs"
                  for low, count in zip(bins, np.histogram(e.values, bins)[0], strict=False)]  # fmt: skip
        return pd.DataFrame(counts, columns=["area", "from_kg_m3", "to_kg_m3", "count"])
    rows_out = [
        (name, e.density, e.count, e.sd, e.most_frequent, area, _like(e.density), e.remark)
        for (area, name), e in found.items()
    ]
    names = [
        "method",
        "density_kg_m3",
        "count",
        "density_sd_kg_m3",
        "most_frequent_kg_m3",
        "area",
        "typical_of",
        "remark",
    ]
    return pd.DataFrame(rows_out, columns=names).round(1)


def rocks() -> pd.DataFrame:
    """The densities of common rocks."""
    return pd.DataFrame(methods.ROCKS, columns=["rock", "least_kg_m3", "greatest_kg_m3", "typical_kg_m3"])


def _points(table: pd.DataFrame, line: Sequence[Sequence[float]], width: float | None) -> Columns:
    per_density = table.terrain_mgal / table.attrs["density"]
    if per_density.count() <= len(table) / 2:
        warn("the stations have no terrain corrections, so the density comes out too low in rough ground. Give --dem")
        per_density = 0.0
    anomaly = table.get("given_free_air_anomaly", table.gravity_mgal + FREE_AIR * table.height_m)
    table = table.assign(
        anomaly=table.free_air_anomaly_mgal if table.free_air_anomaly_mgal.count() else anomaly,
        load=SLAB * table.height_m - per_density,
    )
    table = table[table.kind.isin(["", "land"])].dropna(subset=["anomaly", "load"])
    table = stations_along(table, line, width) if len(line) and len(table) else table
    if len(table) < 2:
        raise DataError("fewer than two land stations have gravity, position and height. Add them, or widen --width")
    names = {
        "east": "easting",
        "north": "northing",
        "height": "height_m",
        "anomaly": "anomaly",
        "load": "load",
        "along": "distance_m",
    }
    return {name: table[column].to_numpy() for name, column in names.items() if column in table}


def _areas(points: Columns, parts: int) -> Iterator[tuple[str, Array]]:
    """The whole, then its parts, counted from the south-west."""
    yield "all", np.arange(len(points["east"]))
    column, row = (((c - c.min()) / (np.ptp(c) + 1e-6) * parts).astype(int) for c in (points["east"], points["north"]))
    for j, i in np.unique(np.column_stack([row, column]), axis=0) if parts > 1 else ():
        yield f"N{j + 1}E{i + 1}", np.flatnonzero((row == j) & (column == i))


def _like(value: float) -> str:
    nearest = sorted(methods.ROCKS, key=lambda rock: abs(rock[3] - value))
    return ", ".join(name for name, _, _, typical in nearest[:3] if abs(typical - value) < 150)


def _warn_of(estimates: dict[str, methods.Estimate], relief: float) -> None:
    if relief < _LEAST_RELIEF:
        warn(f"the relief is only {relief:.1f} m, too small for a sound density. Add stations on hills and in valleys")
    for name, estimate in estimates.items():
        if estimate.remark:
            warn(f"{name}: {estimate.remark}")
    values = [estimate.density for estimate in estimates.values() if np.isfinite(estimate.density)]
    if values and np.ptp(values) > 150:
        warn(f"the methods disagree by {np.ptp(values):.0f} kg/m³. Where geology follows the hills the regressions "
             "are misled: prefer pairs, and compare sub-areas with --parts")  # fmt: skip
