"""The report's figures: ties, drift, residuals and the anomaly."""

import base64
import io
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection

from fieldgrav.adjustment.network.model import TESTABLE
from fieldgrav.adjustment.network.statistics import fails_tau
from fieldgrav.projection import with_metres
from fieldgrav.reduction.land.closure import drift_curve
from fieldgrav.reduction.output.stations import best_anomaly
from fieldgrav.reduction.result import Reduction
from fieldgrav.report.charts import profile_chart
from fieldgrav.report.drawing import ACCENT, ALARM, INK, as_map, figure, label_stations
from fieldgrav.report.maps import station_map, system_name
from fieldgrav.units import MICROGAL

MOST_LOOPS = 24


def embedded(draw: Callable[..., None], *arguments: Any) -> str:
    stream = io.BytesIO()
    draw(*arguments, stream)
    return "data:image/png;base64," + base64.b64encode(stream.getvalue()).decode()


def ties(result: Reduction, stations: pd.DataFrame, path: Any) -> None:
    """On a map if most stations have a position, and otherwise around a circle."""
    placed = stations.latitude.notna().mean() > 0.5
    if placed:
        stations = with_metres(stations)
        points = stations[["easting", "northing"]].to_numpy()
    else:
        angle = np.arange(len(stations)) * 2 * np.pi / len(stations)
        points = np.column_stack([np.sin(angle), np.cos(angle)])
    station, run = result.visits.station, result.visits.run
    pairs = np.unique(np.sort(np.column_stack([station[:-1], station[1:]])[run[1:] == run[:-1]]), axis=0)
    with figure(path, 7, 5.6) as made:
        axes, size = made.subplots(), 5 if len(points) < 300 else 1.5
        axes.add_collection(LineCollection(list(points[pairs]), colors="#9aa5b1", linewidths=0.6, label="tie"))
        for rows, marker, colour, label in (
            (~stations.base & stations.gravity_mgal.notna(), "o", ACCENT, "station"),
            (stations.base, "^", INK, "known base"),
            (stations.gravity_mgal.isna(), "x", ALARM, "no gravity"),
        ):
            if rows.any():
                axes.plot(*points[rows].T, marker, color=colour, markersize=9 if marker == "^" else size, label=label)
        label_stations(axes, points[:, 0], points[:, 1], stations.station)
        axes.margins(0.1)
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1))
        if placed:
            as_map(axes, system_name(stations.attrs["crs"]))
        else:
            axes.set(aspect="equal", title="The stations have no positions, and are drawn in the order of reading")
            axes.axis("off")


def drift(result: Reduction, path: Any) -> None:
    """The first loops, or in a large survey those that fit worst."""
    assert result.network
    visits, fitted, first, last = result.visits, result.network.visits, result.loops.first, result.loops.last
    worst = np.maximum.reduceat(np.abs(fitted.residual), first)
    shown = np.sort(np.argsort(-worst, kind="stable")[:MOST_LOOPS])
    columns = min(len(shown), 3)
    rows = math.ceil(len(shown) / columns)
    with figure(path, 7.5, 0.5 + 1.7 * rows + (columns == 1)) as made:
        panels = made.subplots(rows, columns, squeeze=False).ravel()
        for axes, loop in zip(panels, shown, strict=False):
            own = np.arange(first[loop], last[loop] + 1)
            curve = drift_curve(result, own)
            checked = curve.is_repeat
            axes.plot(
                curve.hours,
                curve.fitted_ugal,
                color=INK,
                linewidth=1,
                linestyle="-" if result.loops.closed[loop] else ":",
            )
            axes.errorbar(
                curve.hours[checked],
                curve.seen_ugal[checked],
                MICROGAL * visits.sd[own][checked],
                fmt="o",
                color=ACCENT,
                markersize=3,
                linewidth=0.7,
            )
            axes.set_title(f"Loop {loop + 1}, {result.meters[visits.meter[own][0]][:20]}", fontsize=8)
        for axes in panels[len(shown) :]:
            axes.axis("off")
        made.supxlabel("Hours from the loop's start", fontsize=9)
        made.supylabel("Drift (µGal)", fontsize=9)


def residuals(result: Reduction, path: Any) -> None:
    assert result.network
    fitted = result.network.visits
    checked = fitted.redundancy > TESTABLE
    values = MICROGAL * fitted.residual
    failed = fails_tau(result.network, result.settings.check.significance)
    with figure(path, 7.5, 2.8) as made:
        series, histogram = made.subplots(1, 2, sharey=True, width_ratios=(4, 1))
        number = np.argsort(np.argsort(result.visits.time)) + 1
        series.axhline(0, color=INK, linewidth=0.6)
        series.plot(number[checked], values[checked], "o", color=ACCENT, markersize=3)
        series.plot(number[failed], values[failed], "o", color=ALARM, markersize=6, fillstyle="none")
        series.set(xlabel="Occupation, in order of time", ylabel="Residual (µGal)")
        histogram.hist(values[checked], 15, orientation="horizontal", color=ACCENT)
        histogram.set_xlabel("Count")


def anomaly(stations: pd.DataFrame, path: Any) -> None:
    """A map for an area, a profile for a line, and gravity alone where there is no anomaly."""
    column, title = best_anomaly(stations)
    known = stations.dropna(subset=column)
    if len(known) < 2:
        known = stations.dropna(subset="gravity_mgal")
        chainage = pd.to_numeric(known.station, errors="coerce")
        by_name = chainage.notna().all() and chainage.max() < 1e5
        known = known.assign(x=chainage if by_name else np.arange(len(known)) + 1).sort_values("x")
        along = "Station" if by_name else "Station, in the order of reading"
        return profile_chart(known.x, known.gravity_mgal, known.gravity_sd_mgal, "Gravity", path, along=along)
    known = with_metres(known)
    points = (known[["easting", "northing"]] - known[["easting", "northing"]].mean()).to_numpy()
    _, spread, axes = np.linalg.svd(points, full_matrices=False)
    if spread[1] > 0.1 * spread[0]:
        return station_map(known, column, title, path)
    along_line = points @ axes[0]
    known = known.assign(x=along_line - along_line.min()).sort_values("x")
    return profile_chart(known.x, known[column], known.bouguer_anomaly_sd_mgal, title, path)
