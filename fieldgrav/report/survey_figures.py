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
from fieldgrav.report.drawing import ACCENT, ALARM, GREY, INK, as_map, figure, system_name
from fieldgrav.report.labels import label_stations
from fieldgrav.report.station_maps import spans_an_area, station_map
from fieldgrav.units import MICROGAL

MOST_LOOPS = 24
_PANELS_ACROSS = 3
_MANY_STATIONS = 300
"""From so many on, their marks are small."""
_GREATEST_CHAINAGE = 1e5
"""Stations whose names are all smaller numbers are drawn against those. Larger ones are codes."""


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
    moves = np.column_stack([station[:-1], station[1:]])[run[1:] == run[:-1]]
    pairs = np.unique(np.sort(moves), axis=0)
    size = 5 if len(points) < _MANY_STATIONS else 1.5
    with figure(path, width=7, height=5.6) as made:
        axes = made.subplots()
        axes.add_collection(LineCollection(list(points[pairs]), colors=GREY, linewidths=0.6, label="tie"))
        for rows, marker, colour, label in (
            (~stations.base & stations.gravity_mgal.notna(), "o", ACCENT, "station"),
            (stations.base, "^", INK, "known base"),
            (stations.gravity_mgal.isna(), "x", ALARM, "no gravity"),
        ):
            if rows.any():
                axes.plot(*points[rows].T, marker, color=colour, markersize=9 if marker == "^" else size, label=label)
        axes.margins(0.1)
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1))
        if placed:
            as_map(axes, system_name(stations.attrs["crs"]), stations.attrs["crs"])
        else:
            axes.set(aspect="equal", title="The stations have no positions, and are drawn in the order of reading")
            axes.axis("off")
            axes.autoscale_view()
        label_stations(axes, points[:, 0], points[:, 1], stations.station)


def drift(result: Reduction, path: Any) -> None:
    """The first loops, or in a large survey those that fit worst."""
    assert result.network
    worst = np.maximum.reduceat(np.abs(result.network.visits.residual), result.loops.first)
    shown = np.sort(np.argsort(-worst, kind="stable")[:MOST_LOOPS])
    columns = min(len(shown), _PANELS_ACROSS)
    rows = math.ceil(len(shown) / columns)
    panel_height = 2.7 if len(shown) == 1 else 1.7
    with figure(path, width=7.5, height=0.5 + panel_height * rows) as made:
        panels = made.subplots(rows, columns, squeeze=False).ravel()
        for axes, loop in zip(panels, shown, strict=False):
            _draw_loop(axes, result, loop)
        for axes in panels[len(shown) :]:
            axes.axis("off")
        made.supxlabel("Hours from the loop's start", fontsize=9)
        made.supylabel("Drift (µGal)", fontsize=9)


def _draw_loop(axes: Any, result: Reduction, loop: int) -> None:
    """The fitted drift, dotted if the loop is open, and what the repeated stations show of it."""
    visits = np.arange(result.loops.first[loop], result.loops.last[loop] + 1)
    curve = drift_curve(result, visits)
    style = "-" if result.loops.closed[loop] else ":"
    axes.plot(curve.hours, curve.fitted_ugal, color=INK, linewidth=1, linestyle=style)
    repeats = curve.is_repeat
    sd = MICROGAL * result.visits.sd[visits][repeats]
    axes.errorbar(
        curve.hours[repeats], curve.seen_ugal[repeats], sd, fmt="o", color=ACCENT, markersize=3, linewidth=0.7
    )
    meter = result.meters[result.visits.meter[visits[0]]]
    axes.set_title(f"Loop {loop + 1}, {meter[:20]}", fontsize=8)


def residuals(result: Reduction, path: Any) -> None:
    assert result.network
    fitted = result.network.visits
    checked = fitted.redundancy > TESTABLE
    values = MICROGAL * fitted.residual
    failed = fails_tau(result.network, result.settings.check.significance)
    with figure(path, width=7.5, height=2.8) as made:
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
        _gravity_by_station(stations.dropna(subset="gravity_mgal"), path)
        return
    known = with_metres(known)
    east, north = known.easting.to_numpy(), known.northing.to_numpy()
    if spans_an_area(east, north):
        station_map(known, column, title, path)
        return
    points = np.column_stack([east - east.mean(), north - north.mean()])
    longest_axis = np.linalg.svd(points, full_matrices=False).Vh[0]
    along_line = points @ longest_axis
    known = known.assign(x=along_line - along_line.min()).sort_values("x")
    profile_chart(known.x, known[column], known.bouguer_anomaly_sd_mgal, title, path)


def _gravity_by_station(stations: pd.DataFrame, path: Any) -> None:
    chainage = pd.to_numeric(stations.station, errors="coerce")
    if chainage.notna().all() and chainage.max() < _GREATEST_CHAINAGE:
        x, along = chainage, "Station"
    else:
        x, along = np.arange(len(stations)) + 1, "Station, in the order of reading"
    stations = stations.assign(x=x).sort_values("x")
    profile_chart(stations.x, stations.gravity_mgal, stations.gravity_sd_mgal, "Gravity", path, along=along)
