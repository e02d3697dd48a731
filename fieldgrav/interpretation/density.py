"""The density of the terrain from the survey itself (after Kovácsvölgyi).

`anomaly` is the free-air anomaly, and `load` what the Bouguer reduction removes for each kg/m³:
2πGh less the terrain correction per unit density.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import KDTree

from fieldgrav.arrays import Array
from fieldgrav.typed_table import Column, TypedTable, column

ROCKS = (
    ("soil", 1200, 2400, 1920), ("sand", 1700, 2300, 2000), ("gravel", 1700, 2400, 2000),
    ("clay", 1630, 2600, 2210), ("sandstone", 1610, 2760, 2350), ("shale", 1770, 3200, 2400),
    ("limestone", 1930, 2900, 2550), ("dolomite", 2280, 2900, 2700), ("rhyolite", 2350, 2700, 2520),
    ("andesite", 2400, 2800, 2610), ("granite", 2500, 2810, 2640), ("granodiorite", 2670, 2790, 2730),
    ("porphyrite", 2600, 2890, 2740), ("quartz diorite", 2620, 2960, 2790), ("diorite", 2720, 2990, 2850),
    ("diabase", 2500, 3200, 2910), ("basalt", 2700, 3300, 2990), ("gabbro", 2700, 3500, 3030),
    ("peridotite", 2780, 3370, 3150), ("quartzite", 2500, 2700, 2600), ("mica schist", 2390, 2900, 2640),
    ("marble", 2700, 2900, 2750), ("serpentinite", 2400, 3100, 2780), ("slate", 2700, 2900, 2790),
    ("gneiss", 2590, 3000, 2800), ("amphibolite", 2900, 3040, 2960),
)  # fmt: skip
"""Least, greatest and typical density in kg/m³, as tabulated by Pethő and Vass."""


class Points(TypedTable):
    """The land stations that a density is estimated from."""

    east: Column = column("m", "In a metric projection.")
    north: Column = column("m", "Likewise.")
    height: Column = column("m", "Of the mark.")
    anomaly: Column = column("mGal", "The free-air anomaly.")
    load: Column = column("mGal per kg/m³", "What the Bouguer reduction removes.")
    along: Column = column("m", "The distance along the line, if they were chosen by one.")

    @property
    def on_a_line(self) -> bool:
        return bool(np.isfinite(self.along).all())


@dataclass(frozen=True)
class Estimate:
    density: float = np.nan
    sd: float = np.nan
    count: int = 0
    most_frequent: float = np.nan
    values: Array = field(default_factory=lambda: np.zeros(0))
    """The apparent densities that were kept."""
    remark: str = ""


def regression(anomaly: Array, load: Array, against: Array, trend: Array) -> Estimate:
    """The density that leaves the Bouguer anomaly uncorrelated with `against`, once `trend`'s columns are out.

    Against height this is Nettleton's method, and against the load itself Parasnis's.
    """
    basis = np.column_stack([np.ones(len(load)), trend - trend.mean(axis=0)])
    series = np.column_stack([anomaly, load, against])
    anomaly, own, against = (series - basis @ np.linalg.lstsq(basis, series, rcond=None)[0]).T
    freedom = len(load) - basis.shape[1] - 1
    if freedom < 1 or own.std() < 1e-6:
        return Estimate(count=len(load), remark="too few stations, or no relief")
    density = anomaly @ against / (own @ against)
    scatter = np.sqrt(np.sum((anomaly - density * own) ** 2) / freedom)
    return Estimate(density, scatter * np.linalg.norm(against) / abs(own @ against), len(load))


def pairs(
    east: Array,
    north: Array,
    height: Array,
    anomaly: Array,
    load: Array,
    within: float,
    rise: float,
    keep: tuple[float, float],
) -> Estimate:
    """The mean apparent density of stations `within` metres of each other and `rise` apart in height."""
    points = np.column_stack([east, north])
    tree, kept, used, outside = KDTree(points), [], np.zeros(len(east), bool), np.zeros(2, int)
    crowd = tree.query_ball_point(points[:: len(east) // 200 + 1], within, return_length=True).mean()
    for rows in np.array_split(tree.indices, int(len(east) * crowd // 4e6) + 1):
        near = KDTree(points[rows]).sparse_distance_matrix(tree, within, output_type="ndarray")
        a, b = rows[near["i"]], near["j"]
        steep = (height[a] - height[b] >= rise) & (load[a] != load[b])
        a, b = a[steep], b[steep]
        apparent = (anomaly[a] - anomaly[b]) / (load[a] - load[b])
        good = (apparent >= keep[0]) & (apparent <= keep[1])
        kept.append(apparent[good])
        used[a[good]] = used[b[good]] = True
        outside += np.sum(apparent < keep[0]), np.sum(apparent > keep[1])
    values = np.concatenate(kept)
    remark = ""
    if abs(outside[1] - outside[0]) > 0.15 * (len(values) + outside.sum()):
        side = "above" if outside[1] > outside[0] else "below"
        remark = (
            f"{outside.max()} pairs lie {side} {keep[0]:g} to {keep[1]:g} and were dropped, "
            "which biases the mean: widen --keep"
        )
    if not len(values):
        return Estimate(remark=remark or f"no pairs within {within:g} m that differ by {rise:g} m in height")
    # Pairs share stations, so there are no more independent ones than half the stations.
    sd = values.std(ddof=1) / np.sqrt(min(len(values), used.sum() / 2)) if len(values) > 1 else np.nan
    return Estimate(values.mean(), sd, len(values), most_frequent(values), values, remark)


def most_frequent(values: Array) -> float:
    """Steiner's most frequent value: a mean with Cauchy weights, whose width (the dihesion) is iterated too."""
    values = values[:: len(values) // 200_000 + 1]
    middle = float(np.median(values))
    width2 = 0.75 * float(np.ptp(values)) ** 2
    for _ in range(200):
        if width2 < 1e-6:
            break
        off2 = (values - middle) ** 2
        weight = 1 / (width2 + off2)
        width2, before = 3 * float(np.sum(off2 * weight**2) / np.sum(weight**2)), (middle, width2)
        middle = float(np.average(values, weights=1 / (width2 + off2 + 1e-12)))
        if abs(middle - before[0]) < 0.01 and abs(width2 - before[1]) < 1e-3 * width2:
            break
    return middle
