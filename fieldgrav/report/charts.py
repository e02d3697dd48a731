"""Figures that are not maps: profiles, density estimates and fitted bodies. Each `path` is as `figure` takes it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fieldgrav.arrays import Array
from fieldgrav.errors import with_sd
from fieldgrav.interpretation.density import HISTOGRAM_BIN, Estimate, Points
from fieldgrav.interpretation.rocks import ROCKS
from fieldgrav.report.body_section import draw_body
from fieldgrav.report.drawing import ACCENT, ALARM, GREEN, GREY, INK, figure
from fieldgrav.report.profiles import DISTANCE, MOST_MARKERS, stacked
from fieldgrav.units import GRAM_PER_CM3

_TRIALS_ON_PROFILE = range(1500, 3001, 250)
_TRIALS_OVER_AREA = range(1500, 3001, 25)
"""Nettleton's trial densities, in kg/m³."""
_DENSITY = "Density (kg/m³)"


def profile_chart(
    distance: Array,
    values: Array,
    sd: Array | None,
    title: str,
    path: Any,
    units: str = "mGal",
    along: str = DISTANCE,
    height: Array | None = None,
) -> None:
    marker = "o" if len(values) < MOST_MARKERS else ""
    with stacked(path, [1.2], distance, height, along) as (axes,):
        axes.errorbar(distance, values, sd, color=ACCENT, marker=marker, markersize=3, linewidth=1)
        axes.set(title=title, ylabel=units)
        axes.grid(alpha=0.3)


def density_chart(points: Points, estimates: dict[str, Estimate], path: Any) -> None:
    """A panel for each method, and the estimates beside the densities of rocks."""
    with figure(path, width=11, height=7.5) as made:
        (pairs, parasnis), (nettleton, rocks) = made.subplots(2, 2)
        _draw_pairs(pairs, estimates.get("pairs", Estimate()))
        _draw_parasnis(parasnis, points, estimates.get("parasnis", Estimate()))
        if points.on_a_line:
            _draw_nettleton_profile(nettleton, points)
        else:
            _draw_nettleton_area(nettleton, points)
        _draw_rocks(rocks, estimates)


def _draw_pairs(axes: Axes, estimate: Estimate) -> None:
    if estimate.count:
        first, last = estimate.values.min() // HISTOGRAM_BIN, estimate.values.max() // HISTOGRAM_BIN
        edges = np.arange(first, last + 2) * HISTOGRAM_BIN
        axes.hist(estimate.values, edges.tolist(), color=ACCENT, edgecolor="white")
        axes.axvline(estimate.density, color=ALARM, label=f"mean {estimate.density:.0f} ± {estimate.sd:.0f}")
        label = f"most frequent {estimate.most_frequent:.0f}"
        axes.axvline(estimate.most_frequent, color=INK, linestyle="--", label=label)
        axes.legend()
    else:
        axes.text(0.5, 0.5, "No pairs", ha="center", color=GREY, transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
    axes.set(title="Apparent density of pairs", xlabel=_DENSITY, ylabel="Pairs")


def _draw_parasnis(axes: Axes, points: Points, estimate: Estimate) -> None:
    axes.plot(GRAM_PER_CM3 * points.load, points.anomaly, ".", color=ACCENT, markersize=3, rasterized=True)
    if np.isfinite(estimate.density):
        middle = GRAM_PER_CM3 * points.load.mean(), points.anomaly.mean()
        label = f"{estimate.density:.0f} ± {estimate.sd:.0f} kg/m³"
        axes.axline(middle, slope=estimate.density / GRAM_PER_CM3, color=ALARM, label=label)
        axes.legend()
    axes.set(title="Parasnis", xlabel="0.0419 h − T (mGal per g/cm³)", ylabel="Free-air anomaly (mGal)")


def _draw_nettleton_profile(axes: Axes, points: Points) -> None:
    points = points.take(np.argsort(points.along))
    for density in _TRIALS_ON_PROFILE:
        bouguer = points.anomaly - density * points.load
        axes.plot(points.along, bouguer - bouguer.mean(), linewidth=1, label=str(density))
    ground = axes.twinx()
    ground.fill_between(points.along, points.height, points.height.min(), color=INK, alpha=0.1)
    ground.set_ylabel("Height (m)")
    axes.legend(title="kg/m³", fontsize=7, ncols=2)
    axes.set(title="Nettleton's profile", xlabel="Distance (m)", ylabel="Bouguer anomaly less its mean (mGal)")


def _draw_nettleton_area(axes: Axes, points: Points) -> None:
    correlations = []
    for density in _TRIALS_OVER_AREA:
        with np.errstate(invalid="ignore", divide="ignore"):  # Flat ground has no correlation.
            correlations.append(np.corrcoef(points.anomaly - density * points.load, points.height)[0, 1])
    axes.plot(_TRIALS_OVER_AREA, correlations, color=ACCENT)
    axes.axhline(0, color=INK, linewidth=0.6)
    axes.set(title="Nettleton over the area", xlabel=_DENSITY, ylabel="Correlation of anomaly and height")


def _draw_rocks(axes: Axes, estimates: dict[str, Estimate]) -> None:
    names, least, greatest, typical = zip(*ROCKS, strict=True)
    axes.hlines(names, least, greatest, color=GREY, linewidth=3)
    axes.plot(typical, names, "|", color=INK)
    for (method, estimate), colour in zip(estimates.items(), (ALARM, ACCENT, GREEN), strict=False):
        axes.axvline(estimate.density, color=colour, linewidth=1, label=method)
    axes.legend(fontsize=7)
    axes.tick_params(axis="y", labelsize=6.5)
    axes.set(title="Rocks, for comparison", xlabel=_DENSITY)


def fit_chart(
    result: pd.Series, along: Array, observed: Array, models: Mapping[str, Array], height: Array | None, path: Any
) -> None:
    """Observed and fitted values less the regional, and the first model's misfit.

    `along` is the distance along a line, whose `height` may be NaN; or with no heights, that from the body.
    """
    depth = f"depth {with_sd(result.depth_m, result.depth_sd_m)} m"
    title = f"Fitted {result.body}: {depth}, misfit {result.rms_mgal:.3f} mGal rms"
    order = np.argsort(along)
    label = "Distance from the body (m)" if height is None else DISTANCE
    with stacked(path, [1.5, 0.5] if height is None else [1.2, 0.45, 0.8], along, None, label) as (top, bottom, *below):
        if height is not None:
            draw_body(below[0], result, along, height)
        top.plot(along, observed, ".", color=ACCENT, markersize=4, label="observed, less the regional", rasterized=True)
        for (name, model), colour in zip(models.items(), (ALARM, GREEN, INK), strict=False):
            top.plot(along[order], model[order], color=colour, linewidth=1, label=name)
        top.set(title=title, ylabel="mGal")
        top.legend()
        bottom.plot(along, observed - next(iter(models.values())), ".", color=ACCENT, markersize=3, rasterized=True)
        bottom.axhline(0, color=INK, linewidth=0.6)
        bottom.set(ylabel="Misfit (mGal)")
