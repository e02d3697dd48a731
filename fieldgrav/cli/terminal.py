"""Tables and the progress bar in a terminal, drawn by Rich. Users' text is never read as markup."""

import shutil
import sys
import textwrap

import pandas as pd
from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn
from rich.table import Table
from rich.text import Text

from fieldgrav.errors import plain
from fieldgrav.files.exports.tables import as_text, decimals

_GAP = 2
_FEWER_DECIMALS = {8: 6, 6: 4, 3: 2}
"""A terminal gets these for what a file gets."""
_NARROWEST_TEXT = 20
"""A column of text is cut short to fit, unless fewer characters than this are left for it."""


def print_table(frame: pd.DataFrame) -> int:
    """Print as many of the columns as fit and hold anything, and return how many that was."""
    text = as_text(frame, lambda name: _FEWER_DECIMALS.get(decimals(name) or 0))
    room = columns = shutil.get_terminal_size().columns
    table = Table(box=None, padding=(0, _GAP // 2), pad_edge=False)
    bodies = []
    for name in text:
        cells = [plain(cell).replace("\n", "; ") for cell in text[name]]
        if cells and not any(cells):
            continue
        kind = frame[name].dtype.kind
        width = max(map(cell_len, [*name.split("_"), *cells]))
        if width > room > _NARROWEST_TEXT and kind not in "fiM":
            width = room - 1
            cells = [cell if cell_len(cell) <= width else set_cell_size(cell, width - 3) + "..." for cell in cells]
        if width <= room:
            heading = "\n".join([*textwrap.wrap(name.replace("_", " "), width), "-" * width])
            table.add_column(Text(heading), width=width, justify="right" if kind in "fiu" else "left", no_wrap=True)
            bodies.append(Text("\n".join(cells)))
            room -= width + _GAP
    if len(frame):
        table.add_row(*bodies)  # One tall row, which Rich lays out much faster than thousands.
    for line in Console(width=columns, legacy_windows=False).render_lines(table, pad=False):
        print("".join(segment.text for segment in line).rstrip())
    return len(bodies)


class Bar:
    """On standard error. Messages appear above it, and it leaves no trace."""

    def __init__(self) -> None:
        self._progress = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TaskProgressColumn(),
            console=Console(file=sys.stderr, markup=False, highlight=False, soft_wrap=True),
            transient=True,
            auto_refresh=False,
            redirect_stdout=False,
        )
        self._task = self._progress.add_task("")
        self._progress.start()

    def show(self, task: str, done: int, total: int) -> None:
        self._progress.update(self._task, description=task, completed=done, total=total, refresh=True)

    def close(self) -> None:
        self._progress.stop()
