"""Options for reading that a file gives no occasion to use. They are accepted, and the user is told."""

from collections.abc import Mapping

from fieldgrav.errors import no_effect
from fieldgrav.files.tables.layout import CELLS
from fieldgrav.files.tables.table import Table
from fieldgrav.files.tables.time_cells import split_stamp

_FOR_KINDS = {
    "meter": ("book", "torsion", "track"),
    "format": ("book", "torsion", "track"),
    "unit": ("book",),
    "tide_included": ("book",),
    "eotvos_included": ("track",),
}
_FOR_TIMES = ("tz", "dst", "date", "date_order")


def warn_of_idle(idle: Mapping[str, str]) -> None:
    """`idle` has the reason for each option."""
    for reason in dict.fromkeys(idle.values()):
        names = ("column" if name == "columns" else name for name, own in idle.items() if own == reason)
        no_effect(reason, **dict.fromkeys(names, True))


def idle_for_table(table: Table, kind: str) -> dict[str, str]:
    """For a table that has been read as a `book`, `torsion` sheet, `track`, or list of `stations`."""
    idle = {name: "is another kind of table" for name, kinds in _FOR_KINDS.items() if kind not in kinds}
    if table.layout.separator == CELLS:
        idle["encoding"] = "is not a text file"
    else:
        idle["sheet"] = "is not a workbook"
    if "easting" not in table or "northing" not in table or "latitude" in table:
        idle["crs"] = "has no eastings and northings to convert"
    if all(table.unit(field) for field in table.columns if field.endswith(("height", "depth"))):
        idle["height_unit"] = "has no height whose heading lacks a unit"
    idle |= _idle_for_times(table)
    return {name: f"{table.name} {idle[name]}" for name in table.options.given() if name in idle}


def _idle_for_times(table: Table) -> dict[str, str]:
    if "time" not in table:
        return dict.fromkeys(_FOR_TIMES, "has no times")
    idle, unit, clocks = {}, table.unit("time"), table.cells("time")
    if table.cells("date")[0] or split_stamp(clocks[0], unit)[0]:
        idle["date"] = "has its own dates"
    if unit == "utc" or all(split_stamp(cell, unit)[2] is not None for cell in clocks):
        idle["tz"] = idle["dst"] = "states its own zone"
    return idle
