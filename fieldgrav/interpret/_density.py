"""Density from the survey itself."""

from collections.abc import Iterator, Sequence
from typing import Unpack

import numpy as np
import pandas as pd

from fieldgrav.api import relevance
from fieldgrav.api.common import PathLike, checked, one_of
from fieldgrav.api.keywords import SourceKeywords
from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, no_effect, warn
from fieldgrav.geodesy import FREE_AIR, SLAB
from fieldgrav.interpret._ground import ground_of
from fieldgrav.interpret._inputs import as_stations
from fieldgrav.interpret._profile_input import line_of
from fieldgrav.interpret._profiles import stations_along
from fieldgrav.interpretation import density as methods
from fieldgrav.interpretation.density import HISTOGRAM_BIN, Estimate, PairRule, Points
from fieldgrav.interpretation.rocks import ROCKS
from fieldgrav.reduction.source import Source

_METHODS = ("pairs", "parasnis", "nettleton")
_USUAL_RULE = PairRule(within=300.0, rise=10.0)
"""Kovácsvölgyi's, without his window, which suits only his own light rocks."""
_LEAST_RELIEF = 20.0
"""Metres. Over less, 0.1 mGal of geology changes the density by more than 100 kg/m³."""
_MOST_PARTS = 20
_ALIKE = 150.0
"""kg/m³. Two densities that differ by less agree."""
_ROCKS_NAMED = 3


def density(
    source: Source,
    method: str | None = None,
    *,
    parts: int = 1,
    line: Sequence[Sequence[float]] = (),
    width: float | None = None,
    detrend: bool = False,
    within: float = 300.0,
    rise: float = 10.0,
    keep: Sequence[float] | None = None,
    histogram: bool = False,
    figure: PathLike | None = None,
    **options: Unpack[SourceKeywords],
) -> pd.DataFrame:
    """The terrain's density from the survey itself: that which leaves the Bouguer anomaly free of the relief.

    A pair of stations gives ρ = Δ(free-air anomaly) / Δ(2πG h − T), where T is the terrain correction per unit density.

    Parameters
    ----------
    source
        A survey, or a file or DataFrame of stations.
    method
        pairs (Kovácsvölgyi), parasnis or nettleton. By default all three.
    parts
        Also estimate it in `parts` × `parts` sub-areas.
    line
        Use only the stations along these points, each as latitude and longitude or as easting and northing.
        A source that is one line needs none.
    width
        Stations within this many metres of the line are taken.
    detrend
        The regressions also fit a regional plane.
    within, rise
        A pair is at most that many metres apart, and differs by at least that many in height.
    keep
        The least and the greatest density of a pair that counts, in kg/m³; Kovácsvölgyi's are 1500 and 2700.
        By default only outliers are dropped.
    histogram
        Give the pairs' densities in bins of 100 kg/m³ instead.
    figure
        A .png, .pdf or .svg file to draw the result in.
    **options
        Settings, and options for reading a table.

    Returns
    -------
    pandas.DataFrame
        A row for each method and area, in kg/m³. The SDs allow for geology that is alike at neighbouring stations.

    Examples
    --------
    >>> interpret.density("day1.sqlite", rise=2).method.tolist()
    ['pairs', 'parasnis', 'nettleton']
    """
    wanted = (one_of("the method", method, _METHODS),) if method else _METHODS
    rule = _rule(within, rise, keep)
    if "pairs" not in wanted:
        no_effect("that is a rule for pairs", **_unusual_parts(rule))
        if histogram:
            warn(f"--histogram is that of the pairs, so it is empty with --method {method}")
    if detrend and (wanted == ("pairs",) or histogram or len(line)):
        no_effect("pairs need no trend, and along a line one is always fitted", detrend=True)
    if not len(line):
        no_effect("there is no line. Give its points with --point", width=width)
    table = as_stations(source, "height_m", options, relevance.OF_COLUMN["complete_bouguer_anomaly_mgal"])
    points = _points(table, line, width)
    found = {}
    for area, rows in _areas(points, int(checked("the parts", parts, 1, _MOST_PARTS))):
        for name in wanted:
            found[area, name] = _estimate(points.take(rows), name, rule, detrend)
    whole = {name: found["all", name] for name in wanted}
    _warn_of(whole, float(np.ptp(points.height)))
    if figure:
        from fieldgrav.report.charts import density_chart

        density_chart(points, whole, figure)
    return _histograms(found, rule) if histogram else _table(found)


def rocks() -> pd.DataFrame:
    """The densities of common rocks, as tabulated by Pethő and Vass.

    Returns
    -------
    pandas.DataFrame
        The least, the greatest and a typical density of each, in kg/m³.

    Examples
    --------
    >>> print(interpret.rocks().set_index("rock").typical_kg_m3["granite"])
    2640
    """
    return pd.DataFrame(ROCKS, columns=["rock", "least_kg_m3", "greatest_kg_m3", "typical_kg_m3"])


def _rule(within: float, rise: float, keep: Sequence[float] | None) -> PairRule:
    if keep is not None and len(keep) != 2:
        raise DataError("--keep is the least and the greatest density. Give it as 1500,2700")
    return PairRule(
        within=checked("--within", within, low=0.1),
        rise=checked("--rise", rise, low=0.01),
        keep=None if keep is None else (checked("--keep", keep[0]), checked("--keep", keep[1])),
    )


def _unusual_parts(rule: PairRule) -> dict[str, object]:
    """The arguments that are not at their defaults."""
    return {name: value for name, value in vars(rule).items() if value != getattr(_USUAL_RULE, name)}


def _points(table: pd.DataFrame, line: Sequence[Sequence[float]], width: float | None) -> Points:
    per_density = table.terrain_mgal / table.attrs["density"]
    if per_density.count() <= len(table) / 2:
        warn("the stations have no terrain corrections, so the density comes out too low in rough ground. Give --dem")
        per_density = 0.0
    ground = ground_of(table.easting, table.northing, table.attrs["crs"])
    table = table.assign(anomaly=_free_air_anomaly(table), load=SLAB * table.height_m - per_density)
    if not table.anomaly.count():
        raise DataError("a density needs gravity or the free-air anomaly. A Bouguer anomaly has one in it already")
    table = table[table.kind.isin(["", "land"])].dropna(subset=["anomaly", "load"])
    if len(line) and len(table):
        table = stations_along(table, line, width, ground)
    elif len(table) and (own := line_of(table, ground)):
        table = table.loc[own.stations.index].assign(distance_m=own.stations.distance_m)
    if len(table) < 2:
        raise DataError("fewer than two land stations have gravity, position and height. Add them, or widen --width")
    east, north = ground.to_ground(table.easting, table.northing)
    return Points(
        east=east,
        north=north,
        height=table.height_m.to_numpy(),
        anomaly=table.anomaly.to_numpy(),
        load=table.load.to_numpy(),
        along=table.distance_m.to_numpy() if "distance_m" in table else np.full(len(table), np.nan),
    )


def _free_air_anomaly(table: pd.DataFrame) -> pd.Series:
    if table.free_air_anomaly_mgal.count():
        return table.free_air_anomaly_mgal
    if "given_free_air_anomaly" in table:
        return table.given_free_air_anomaly
    # Without latitudes, normal gravity stays in it as a regional slope.
    return table.gravity_mgal + FREE_AIR * table.height_m


def _areas(points: Points, parts: int) -> Iterator[tuple[str, Array]]:
    """The whole, then its parts, counted from the south-west."""

    def part_of(coordinate: Array) -> Array:
        extent = np.ptp(coordinate) + 1e-6  # Which keeps the last station inside the last part.
        return ((coordinate - coordinate.min()) / extent * parts).astype(int)

    yield "all", np.arange(len(points))
    if parts == 1:
        return
    row, column = part_of(points.north), part_of(points.east)
    for j, i in np.unique(np.column_stack([row, column]), axis=0):
        yield f"N{j + 1}E{i + 1}", np.flatnonzero((row == j) & (column == i))


def _estimate(points: Points, method: str, rule: PairRule, detrend: bool) -> Estimate:
    if method == "pairs":
        return methods.pairs(points, rule)
    trend = np.zeros((len(points), 0))
    if points.on_a_line:
        trend = points.along[:, None]
    elif detrend:
        trend = np.column_stack([points.east, points.north])
    against = points.load if method == "parasnis" else points.height
    return methods.regression(points, against, trend)


def _table(found: dict[tuple[str, str], Estimate]) -> pd.DataFrame:
    rows = [
        {
            "method": method,
            "density_kg_m3": estimate.density,
            "count": estimate.count,
            "density_sd_kg_m3": estimate.sd,
            "most_frequent_kg_m3": estimate.most_frequent,
            "area": area,
            "typical_of": _like(estimate.density),
            "remark": estimate.remark,
        }
        for (area, method), estimate in found.items()
    ]
    return pd.DataFrame(rows).round(1)


def _histograms(found: dict[tuple[str, str], Estimate], rule: PairRule) -> pd.DataFrame:
    kept = np.concatenate([estimate.values for estimate in found.values()])
    if not len(kept) and not rule.keep:
        kept = np.array([rock.typical for rock in ROCKS])
    least, greatest = rule.keep or (kept.min(), kept.max() + 1)
    edges = np.arange(least // HISTOGRAM_BIN * HISTOGRAM_BIN, greatest + HISTOGRAM_BIN, HISTOGRAM_BIN)
    rows = []
    for (area, method), estimate in found.items():
        if method == "pairs":
            counts = np.histogram(estimate.values, edges)[0]
            rows += [(area, low, low + HISTOGRAM_BIN, count) for low, count in zip(edges, counts, strict=False)]
    return pd.DataFrame(rows, columns=["area", "from_kg_m3", "to_kg_m3", "count"])


def _like(value: float) -> str:
    """The rocks whose typical density is nearest."""
    nearest = sorted(ROCKS, key=lambda rock: abs(rock.typical - value))[:_ROCKS_NAMED]
    return ", ".join(rock.name for rock in nearest if abs(rock.typical - value) < _ALIKE)


def _warn_of(estimates: dict[str, Estimate], relief: float) -> None:
    if relief < _LEAST_RELIEF:
        warn(f"the relief is only {relief:.1f} m, too small for a sound density. Add stations on hills and in valleys")
    for name, estimate in estimates.items():
        if estimate.remark:
            warn(f"{name}: {estimate.remark}")
    values = [estimate.density for estimate in estimates.values() if np.isfinite(estimate.density)]
    if values and np.ptp(values) > _ALIKE:
        warn(
            f"the methods disagree by {np.ptp(values):.0f} kg/m³. Where geology follows the hills the regressions "
            "are misled: prefer pairs, and compare sub-areas with --parts"
        )
