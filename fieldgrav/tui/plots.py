"""The plots of drift, profile and map, and the widget that draws them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from rich.text import Text
from textual.containers import Container

from fieldgrav.arrays import Array
from fieldgrav.errors import plain
from fieldgrav.geodesy import east_north
from fieldgrav.reduction.land.closure import drift_curve
from fieldgrav.reduction.result import Reduction
from fieldgrav.tui.panels import visit_of


class Plot(Container):
    """A titled plot. The plotting widget is made when it is first seen."""

    def __init__(self, id: str) -> None:
        super().__init__(id=id)
        self._plot: Any = None

    async def show(
        self,
        title: str,
        lines: Sequence[tuple[Array, Array]],
        marks: Sequence[tuple[Array, Array, str]],
        equal: bool = False,
    ) -> None:
        from fieldgrav.tui.plot_canvas import BRAILLE, PlotCanvas

        self.border_title = Text(plain(title))
        if self._plot is None:
            self._plot = PlotCanvas()
            await self.mount(self._plot)
            self._plot.margin_top, self._plot.margin_bottom, self._plot.margin_left = 0, 1, 9
        if not self._plot.children:
            return
        self._plot.clear()
        theme = self.app.current_theme
        limits = []
        for axis in (0, 1):
            values = np.concatenate(
                [[], *(series[axis][np.isfinite(series[0] + series[1])] for series in (*lines, *marks))]
            )
            limits.append(
                ((values.min() + values.max()) / 2, max(np.ptp(values), 1e-3) * 0.56) if len(values) else (0.0, 1.0)
            )
        (x, half_x), (y, half_y) = limits
        if equal:
            shape = max(self.size.width - 11, 1) / max(2 * (self.size.height - 3), 1)
            half_x, half_y = max(half_x, half_y * shape), max(half_y, half_x / shape)
        self._plot.set_xlimits(x - half_x, x + half_x)
        self._plot.set_ylimits(y - half_y, y + half_y)
        least = 2 * half_y / max((self.size.height - 3) / 2, 2)
        step = min(s for s in 10 ** np.floor(np.log10(least)) * np.array([1, 2, 5, 10]) if s >= least)
        ticks = np.arange(np.ceil((y - half_y) / step), (y + half_y) / step) * step + 0.0
        self._plot.set_yticks(ticks.tolist() if len(ticks) > 1 else None)
        for xs, ys in lines:
            if (known := np.isfinite(xs + ys)).sum() > 1:
                self._plot.plot(xs[known], ys[known], str(theme.primary), BRAILLE)
        for xs, ys, marker in marks:
            if (known := np.isfinite(xs + ys)).any():
                self._plot.scatter(xs[known], ys[known], marker, f"bold {theme.foreground}")


def drift_plot(result: Reduction, visit: int) -> tuple[Any, ...]:
    if not result.network or visit < 0:
        return "Drift", [], []
    run = np.flatnonzero(result.visits["run"] == result.visits["run"][visit])[-500:]
    hours, drift, seen, checked = drift_curve(result, run)
    return (
        "Drift in µGal by hour; o is a repeat",
        [(hours, drift)],
        [(hours[checked], seen[checked], "o"), (hours[run == visit], seen[run == visit], "X")],
    )


def field_plots(result: Reduction, row: int) -> dict[str, tuple[Any, ...]]:
    s, station = result.stations, result.readings["index"][row]
    shown = np.arange(max(station - 60, 0), min(station + 60, len(s["station"])))
    here, anomaly = shown == station, s["bouguer_anomaly_mgal"][shown]
    east = north = np.full(len(shown), np.nan)
    if (placed := np.isfinite(s["latitude"][shown])).any():
        east, north = east_north(
            s["latitude"][shown],
            s["longitude"][shown],
            s["latitude"][shown][placed][0],
            s["longitude"][shown][placed][0],
        )
    title, values = (
        ("Bouguer anomaly", anomaly)
        if np.isfinite(anomaly).sum() > 1
        else ("Gravity less the first", s["relative_mgal"][shown])
    )
    base = s["base"][shown]
    marks = [(east, north, "o"), (east[base], north[base], "B"), (east[here], north[here], "X")]
    return {
        "drift": drift_plot(result, visit_of(result, row)),
        "profile": (
            f"{title} in mGal, station by station",
            [(shown + 1.0, values)],
            [(shown[here] + 1.0, values[here], "X")],
        ),
        "map": ("Map in metres; B base, X here" if placed.any() else "Map: no positions yet", [], marks, True),
    }
