"""Finishing a survey: what is still open, and the anomaly map."""

import threading
import warnings
from typing import Any

import numpy as np
from rich.text import Text
from textual.app import ComposeResult

from fieldgrav.errors import counted
from fieldgrav.geodesy import centre, east_north
from fieldgrav.tui.base import COMMON, BaseScreen, Key
from fieldgrav.tui.session import Session
from fieldgrav.tui.widgets import Label

_COLOURS = ("#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#a0da39", "#fde725")


class FinishScreen(BaseScreen):
    KEYS = (*COMMON[:2], Key("q", "back", "back", "Back to the field screen"))

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._stations: Any = None
        self._text = "Reducing the whole survey..."
        self._thread = threading.Thread(target=self._finish, daemon=True)

    def body(self) -> ComposeResult:
        yield Label("open")
        yield Label("map")

    def on_mount(self) -> None:
        self._thread.start()

    def _finish(self) -> None:
        session = self.session
        try:
            from fieldgrav.acquisition.finishing import record_finish
            from fieldgrav.files.exports.tables import write_table

            with warnings.catch_warnings(action="ignore"):
                stations, still_open = record_finish(session.survey, session.scheduler.reduce_whole())
                path = session.survey.path.with_name(f"{session.survey.path.stem}-stations.csv")
                write_table(stations, path)
            lines = [
                f"Recorded {counted(len(stations), 'station')}, and wrote {path.name}. "
                + (f"Still open ({len(still_open)}):" if still_open else "Nothing is open.")
            ]
            self._stations = stations
            self._text = "\n".join(lines + [f"- {text}" for text in still_open[:5]])
        except Exception as error:  # Logging goes on whatever happens here.
            self._text = f"The survey could not be finished: {error}"
        session.on_news()

    def redraw(self) -> None:
        self.label("open").show(self._text, layout=True)
        if self._stations is not None:
            self.label("map").show(
                anomaly_map(self._stations, self.size.width - 2, self.size.height - 5 - self._text.count("\n") - 1)
            )


def anomaly_map(stations: Any, width: int, height: int) -> Text:
    """Digits as well as colours, so that the map can be read without them."""
    from scipy.interpolate import griddata
    from scipy.spatial import QhullError

    from fieldgrav.reduction.output.stations import best_anomaly

    column, title = best_anomaly(stations)
    if len(known := stations.dropna(subset=column)) < 2 or min(width, height) < 3:
        return Text(" There is no anomaly to map: the stations need positions and heights.")
    latitude, longitude, values = (known[name].to_numpy() for name in ("latitude", "longitude", column))
    east, north = east_north(latitude, longitude, *centre(latitude, longitude))
    cell = max(np.ptp(east) / (width - 1), np.ptp(north) / (2 * height - 2), 0.01)
    x, y = (east - east.min()) / cell, (north.max() - north) / (2 * cell)
    nodes = tuple(np.meshgrid(np.arange(round(x.max()) + 1), 2 * np.arange(round(y.max()) + 1)))
    try:
        grid = griddata((x, 2 * y), values, nodes)
    except (QhullError, ValueError):
        grid = np.full(nodes[0].shape, np.nan)
    spots = np.rint(y).astype(int), np.rint(x).astype(int)
    grid[spots], step = values, (np.ptp(values) or 1) / len(_COLOURS)
    levels = np.nan_to_num(np.minimum((grid - values.min()) // step, len(_COLOURS) - 1), nan=-1).astype(int)
    marked = set(zip(*(part.tolist() for part in spots), strict=True)) if len(values) < 200 else set()
    text = Text(
        f" {title}: 0 is {values.min():+.3f} mGal, each step {step:.3f}; + station\n North is "
        f"up; a character is {cell:.0f} m wide",
        no_wrap=True,
    )
    for i, row in enumerate(levels.tolist()):
        text.append("\n ")
        for j, level in enumerate(row):
            ink = "#000000" if level > 3 else "#ffffff"
            text.append(
                " " if level < 0 else "+" if (i, j) in marked else str(level) if row[j - 1] != level or not j else " ",
                "" if level < 0 else f"{ink} on {_COLOURS[level]}",
            )
    return text
