"""Options for reading that a file gives no occasion to use. They are accepted, and the user is told."""

from collections.abc import Mapping

from fieldgrav.errors import no_effect
from fieldgrav.files.tables.forms.layout import CELLS
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.table import Table

_FOR_KINDS = {
    "meter": ("book", "torsion", "track"),
    "format": ("book", "torsion", "track"),
    "unit": ("book",),
    "tide_included": ("book",),
    "eotvos_included": ("track",),
}
_UNLESS_USED = {
    "crs": "has no eastings and northings to convert",
    "height_unit": "has no height whose heading lacks a unit",
    "tz": "states its own zone",
    "date": "has its own dates",
}
_FOR_TIMES = ("tz", "dst", "date", "date_order")


def warn_of_idle(idle: Mapping[str, str], typed: ReadOptions | None = None) -> None:
    """`idle` has the reason for each option. If some were only remembered, `typed` has the user's own."""
    if typed:
        idle = {name: why for name, why in idle.items() if name in typed.given()}
    for reason in dict.fromkeys(idle.values()):
        names = ("column" if name == "columns" else name for name, own in idle.items() if own == reason)
        no_effect(reason, **dict.fromkeys(names, True))


def idle_for_table(table: Table, kind: str) -> dict[str, str]:
    """For a table that has been read as a `book`, `torsion` sheet, `track`, or list of `stations`."""
    idle = {name: "is another kind of table" for name, kinds in _FOR_KINDS.items() if kind not in kinds}
    idle |= {name: why for name, why in _UNLESS_USED.items() if name not in table.options_used}
    if "tz" in idle and "time_zone" not in table:
        idle["dst"] = idle["tz"]
    if not table.as_read.keys() & {"time", "hour", "date", "gps_seconds"}:
        idle |= dict.fromkeys(_FOR_TIMES, "has no times")
    if table.layout.separator == CELLS:
        idle["encoding"] = "is not a text file"
    else:
        idle["sheet"] = "is not a workbook"
    return {name: f"{table.name} {idle[name]}" for name in table.options.given() if name in idle}
