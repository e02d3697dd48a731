"""The density of the terrain from the survey itself (after Kovácsvölgyi). Densities are in kg/m³.

The Bouguer anomaly is the free-air anomaly less ρ times the `load`, which is 2πGh less the terrain correction per
unit density. The right ρ leaves in it nothing of the relief.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import KDTree

from fieldgrav.arrays import Array, thinned
from fieldgrav.interpretation.scatter import Scatter
from fieldgrav.typed_table import Column, TypedTable, column

HISTOGRAM_BIN = 100
"""kg/m³, as in the paper."""

_LEAST_LOAD_SD = 1e-6
"""mGal per kg/m³, which is 2 cm of relief. With less the ground is flat."""
_PAIRS_AT_A_TIME = 4e6
"""Limits the memory to a few hundred MB."""
_CROWD_SAMPLE = 200
"""Stations whose neighbours are counted, to foresee how many pairs there are."""
_OUTLYING = 5.0
"""A pair that is so many robust SDs from the median is an outlier. The window is the same on both sides."""
_LEAST_HALF_WINDOW = 300.0
"""kg/m³. Rocks of one area differ by this much, however exact the data."""
_SD_PER_DEVIATION = 1.4826
"""The SD of a normal distribution over its median absolute deviation."""
_ENOUGH_PAIRED = 30
"""With fewer stations in pairs, those in none help to show the scatter, though they may hide a blunder."""
_LEAST_BIAS = 5.0
"""kg/m³. A window that moves the mean by less is not worth a remark."""

_MOST_VALUES = 200_000
"""More do not change the most frequent value."""
_MOST_ROUNDS = 200
_SETTLED_VALUE = 0.01
_SETTLED_WIDTH = 1e-3
"""The iteration ends when the value moves by less than the first, and the squared width by less than this share."""
_NO_WIDTH = 1e-6
"""A squared width below this means that the values which count are all equal."""


class Points(TypedTable):
    """The land stations that a density is estimated from."""

    east: Column = column("m", "True metres on the ground.")
    north: Column = column("m", "Likewise.")
    height: Column = column("m", "Of the mark.")
    anomaly: Column = column("mGal", "The free-air anomaly.")
    load: Column = column("mGal per kg/m³", "What the Bouguer reduction removes.")
    along: Column = column("m", "The distance along the line, if they were chosen by one.")

    @property
    def places(self) -> Array:
        return np.column_stack([self.east, self.north])

    @property
    def on_a_line(self) -> bool:
        return bool(np.isfinite(self.along).all())


@dataclass(frozen=True)
class PairRule:
    """Which pairs of stations count."""

    within: float
    """The greatest distance between them, in metres."""
    rise: float
    """Their least difference in height, in metres."""
    keep: tuple[float, float] | None = None
    """The least and the greatest apparent density that is kept. By default only outliers are dropped."""


@dataclass(frozen=True)
class Estimate:
    density: float = np.nan
    sd: float = np.nan
    count: int = 0
    """Of stations, or of pairs."""
    most_frequent: float = np.nan
    values: Array = field(default_factory=lambda: np.zeros(0))
    """The apparent densities that were kept."""
    remark: str = ""


def regression(points: Points, against: Array, trend: Array) -> Estimate:
    """The density that leaves the Bouguer anomaly uncorrelated with `against`: cov(anomaly, a) / cov(load, a).

    Parameters
    ----------
    points
        The stations.
    against
        Their heights, for Nettleton's method, or their loads, for Parasnis's.
    trend
        A column for each coordinate along which a regional slope is taken out first. It may have none.
    """
    regional = np.column_stack([np.ones(len(points)), trend - trend.mean(axis=0)])
    series = np.column_stack([points.anomaly, points.load, against])
    anomaly, load, against = (series - regional @ np.linalg.lstsq(regional, series, rcond=None)[0]).T
    freedom = len(points) - regional.shape[1] - 1
    if freedom < 1 or load.std() < _LEAST_LOAD_SD:
        return Estimate(count=len(points), remark="too few stations, or no relief")
    density = anomaly @ against / (load @ against)
    design = np.column_stack([regional, load])
    scatter = Scatter.of(points.places, anomaly - density * load, design)
    influence = against / (load @ against)
    return Estimate(density, scatter.sd_of(points.places, influence[None])[0], len(points))


def pairs(points: Points, rule: PairRule) -> Estimate:
    """The mean of ρ = Δanomaly / Δload over pairs of stations, which are too close for the geology to differ much.

    A window that cuts off more on one side biases the mean. The SD includes that bias.
    """
    upper, lower = (np.concatenate(rows) for rows in zip(*_steep_pairs(points, rule), strict=True))
    if not len(upper):
        return Estimate(remark=f"no pairs within {rule.within:g} m that differ by {rule.rise:g} m in height")
    apparent = (points.anomaly[upper] - points.anomaly[lower]) / (points.load[upper] - points.load[lower])
    is_sound = _is_sound(apparent)
    values = apparent[is_sound]
    unbiased = values.mean()
    sd = _sd_of_pairs(points, upper, lower, is_sound, unbiased)
    if rule.keep is None:
        return Estimate(unbiased, sd, len(values), most_frequent(values), values)

    least, greatest = rule.keep
    values = apparent[(apparent >= least) & (apparent <= greatest)]
    too_light, too_dense = np.sum(apparent < least), np.sum(apparent > greatest)
    side = "above" if too_dense > too_light else "below"
    remark = (
        f"{max(too_light, too_dense)} pairs lie {side} {least:g} to {greatest:g} and were dropped, "
        "which biases the mean: widen --keep, or leave it out"
    )
    if not len(values):
        return Estimate(remark=remark)
    bias = values.mean() - unbiased
    if len(values) == len(apparent) or abs(bias) < np.fmax(sd, _LEAST_BIAS):
        remark = ""
    return Estimate(values.mean(), np.hypot(sd, bias), len(values), most_frequent(values), values, remark)


def _is_sound(apparent: Array) -> Array:
    """Marks the pairs that are not outliers."""
    sample = thinned(apparent, _MOST_VALUES)
    middle = np.median(sample)
    robust_sd = _SD_PER_DEVIATION * np.median(np.abs(sample - middle))
    return np.abs(apparent - middle) <= max(_OUTLYING * robust_sd, _LEAST_HALF_WINDOW)


def _sd_of_pairs(points: Points, upper: Array, lower: Array, is_sound: Array, density: float) -> float:
    """The mean of the pairs is a weighted sum of the stations' anomalies, in which each station appears once."""

    def at_stations(of_upper: Array, of_lower: Array) -> Array:
        return np.bincount(upper, of_upper, len(points)) + np.bincount(lower, of_lower, len(points))

    weight = is_sound / (points.load[upper] - points.load[lower]) / is_sound.sum()
    influence = at_stations(weight, -weight)

    # A station with a blunder is in few of the pairs that count, and says nothing of the others' scatter.
    surplus = at_stations(is_sound, is_sound) - at_stations(~is_sound, ~is_sound)
    is_trusted = surplus > 0
    if is_trusted.sum() < _ENOUGH_PAIRED:
        is_trusted = surplus >= 0
    sound = points.take(np.flatnonzero(is_trusted))
    design = np.column_stack([np.ones(len(sound)), sound.load])
    if len(sound) <= design.shape[1]:
        return np.nan
    scatter = Scatter.of(sound.places, sound.anomaly - density * sound.load, design)
    return float(scatter.sd_of(points.places, influence[None])[0])


def _steep_pairs(points: Points, rule: PairRule) -> Iterator[tuple[Array, Array]]:
    """The rows of each pair's upper and lower station, for one part of the survey at a time."""
    places = points.places
    tree = KDTree(places)
    neighbours = tree.query_ball_point(thinned(places, _CROWD_SAMPLE), rule.within, return_length=True).mean()
    parts = int(len(points) * neighbours // _PAIRS_AT_A_TIME) + 1
    for rows in np.array_split(tree.indices, parts):  # In the tree's order, each part is a compact area.
        near = KDTree(places[rows]).sparse_distance_matrix(tree, rule.within, output_type="ndarray")
        upper, lower = rows[near["i"]], near["j"]
        is_steep = points.height[upper] - points.height[lower] >= rule.rise
        is_steep &= points.load[upper] != points.load[lower]
        yield upper[is_steep].astype(np.int32), lower[is_steep].astype(np.int32)


def most_frequent(values: Array) -> float:
    """Steiner's most frequent value M: a mean with the weights w = 1 / (ε² + (x − M)²), which outliers hardly move.

    The width ε, his dihesion, is iterated with it: ε² = 3 Σ w² (x − M)² / Σ w², starting from √3/2 of the range.

    >>> round(most_frequent(np.array([2000.0, 2100, 2150, 2200, 2300, 9000])), -1)
    2150.0
    """
    values = thinned(values, _MOST_VALUES)
    middle = float(np.median(values))
    width2 = 3 / 4 * float(np.ptp(values)) ** 2
    for _ in range(_MOST_ROUNDS):
        if width2 < _NO_WIDTH:
            break
        last_middle, last_width2 = middle, width2
        distance2 = (values - middle) ** 2
        weight = 1 / (width2 + distance2)
        width2 = 3 * float(np.sum(distance2 * weight**2) / np.sum(weight**2))
        middle = float(np.average(values, weights=1 / (width2 + distance2 + _NO_WIDTH**2)))
        if abs(middle - last_middle) < _SETTLED_VALUE and abs(width2 - last_width2) < _SETTLED_WIDTH * width2:
            break
    return middle
