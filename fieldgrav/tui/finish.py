"""Finishing a survey: what is still open, and the anomaly map."""

import threading
import warnings
from typing import Any

from textual.app import ComposeResult

from fieldgrav.errors import counted
from fieldgrav.tui.anomaly_map import anomaly_map
from fieldgrav.tui.base import COMMON, BaseScreen, Key
from fieldgrav.tui.session import Session
from fieldgrav.tui.widgets import Label

_MOST_LISTED = 5
"""Open points on the screen. `check` lists them all."""
_OTHER_LINES = 5
"""Of the screen, for the status, the map's legend and the keys."""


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
            state = f"Still open ({len(still_open)}):" if still_open else "Nothing is open."
            lines = [f"Recorded {counted(len(stations), 'station')}, and wrote {path.name}. {state}"]
            self._stations = stations
            self._text = "\n".join(lines + [f"- {text}" for text in still_open[:_MOST_LISTED]])
        except Exception as error:  # Logging goes on whatever happens here.
            self._text = f"The survey could not be finished: {error}"
        session.on_news()

    def redraw(self) -> None:
        self.label("open").show(self._text, layout=True)
        if self._stations is not None:
            height = self.size.height - _OTHER_LINES - len(self._text.split("\n"))
            self.label("map").show(anomaly_map(self._stations, self.size.width - 2, height))
