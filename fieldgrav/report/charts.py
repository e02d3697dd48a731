"""Figures that are not maps: profiles, density estimates and fitted bodies."""

from typing import Any

import numpy as np
import pandas as pd

from fieldgrav.arrays import Array
from fieldgrav.interpretation.density import ROCKS, Estimate, Points
from fieldgrav.report.drawing import ACCENT, ALARM, INK, figure


def profile_chart(
    distance: Array,
    values: Array,
    sd: Array | None,
    title: str,
    path: Any,
    units: str = "mGal",
    along: str = "Distance (m)",
) -> None:
    with figure(path, 7.5, 3.4) as made:
        axes = made.subplots()
        axes.errorbar(
            distance, values, sd, color=ACCENT, marker="o" if len(values) < 150 else "", markersize=3, linewidth=1
        )
        axes.set(title=title, xlabel=along, ylabel=units)
        axes.grid(alpha=0.3)


def density_chart(points: Points, estimates: dict[str, Estimate], path: Any) -> None:
    with figure(path, 11, 7.5) as made:
        (histogram, parasnis), (nettleton, rocks) = made.subplots(2, 2)
        anomaly, load, height = points.anomaly, points.load, points.height
        if (paired := estimates.get("pairs")) and paired.count:
            bins = np.arange(paired.values.min() // 100 * 100, paired.values.max() + 100.001, 100)
            histogram.hist(paired.values, bins, color=ACCENT, edgecolor="white")
            histogram.axvline(paired.density, color=ALARM, label=f"mean {paired.density:.0f} ± {paired.sd:.0f}")
            histogram.axvline(
                paired.most_frequent, color=INK, linestyle="--", label=f"most frequent {paired.most_frequent:.0f}"
            )
            histogram.legend()
        histogram.set(title="Apparent density of pairs", xlabel="Density (kg/m³)", ylabel="Pairs")
        parasnis.plot(1000 * load, anomaly, ".", color=ACCENT, markersize=3, rasterized=True)
        if (line := estimates.get("parasnis")) and np.isfinite(line.density):
            parasnis.axline(
                (1000 * load.mean(), anomaly.mean()),
                slope=line.density / 1000,
                color=ALARM,
                label=f"{line.density:.0f} ± {line.sd:.0f} kg/m³",
            )
            parasnis.legend()
        parasnis.set(title="Parasnis", xlabel="0.0419 h − T (mGal per g/cm³)", ylabel="Free-air anomaly (mGal)")
        if points.on_a_line:
            order = np.argsort(points.along)
            for trial in range(1500, 3001, 250):
                curve = (anomaly - trial * load)[order]
                nettleton.plot(points.along[order], curve - curve.mean(), linewidth=1, label=str(trial))
            ground = nettleton.twinx()
            ground.fill_between(points.along[order], height[order], height.min(), color=INK, alpha=0.1)
            ground.set_ylabel("Height (m)")
            nettleton.legend(title="kg/m³", fontsize=7, ncols=2)
            nettleton.set(
                title="Nettleton's profile", xlabel="Distance (m)", ylabel="Bouguer anomaly less its mean (mGal)"
            )
        else:
            trials = np.arange(1500, 3001, 25)
            with np.errstate(invalid="ignore", divide="ignore"):
                nettleton.plot(
                    trials, [np.corrcoef(anomaly - trial * load, height)[0, 1] for trial in trials], color=ACCENT
                )
            nettleton.axhline(0, color=INK, linewidth=0.6)
            nettleton.set(
                title="Nettleton over the area", xlabel="Density (kg/m³)", ylabel="Correlation of anomaly and height"
            )
        names, low, high, typical = zip(*ROCKS, strict=True)
        rocks.hlines(names, low, high, color="#9aa5b1", linewidth=3)
        rocks.plot(typical, names, "|", color=INK)
        for (name, estimate), colour in zip(estimates.items(), (ALARM, ACCENT, "#2e7d32"), strict=False):
            rocks.axvline(estimate.density, color=colour, linewidth=1, label=name)
        rocks.legend(fontsize=7)
        rocks.tick_params(axis="y", labelsize=6.5)
        rocks.set(title="Rocks, for comparison", xlabel="Density (kg/m³)")


def fit_chart(result: pd.Series, offset: Array, observed: Array, model: Array, path: Any) -> None:
    """Observed and fitted values, both less the regional, against distance from the body."""
    with figure(path, 7.5, 5) as made:
        top, bottom = made.subplots(2, 1, sharex=True, height_ratios=(3, 1))
        order = np.argsort(offset)
        top.plot(
            offset, observed, ".", color=ACCENT, markersize=4, label="observed, less the regional", rasterized=True
        )
        top.plot(offset[order], model[order], color=ALARM, linewidth=1, label=result.body)
        top.set(
            title=f"Fitted {result.body}: depth {result.depth_m:.0f} ± {result.depth_sd_m:.0f} m, "
            f"misfit {result.rms_mgal:.3f} mGal rms",
            ylabel="mGal",
        )
        top.legend()
        bottom.plot(offset, observed - model, ".", color=ACCENT, markersize=3, rasterized=True)
        bottom.axhline(0, color=INK, linewidth=0.6)
        bottom.set(xlabel="Distance from the body (m)", ylabel="Misfit (mGal)")
