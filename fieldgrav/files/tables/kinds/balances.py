"""A torsion balance's sheet: a row for each beam and azimuth, or the two beams side by side."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from fieldgrav.errors import DataError
from fieldgrav.files.tables import limits
from fieldgrav.files.tables.kinds.logs import are_blank, fill_down, optional, reading_fields
from fieldgrav.files.tables.quantities import numbers_of
from fieldgrav.files.tables.shape.columns import Column
from fieldgrav.files.tables.table import Table
from fieldgrav.files.tables.when import moments
from fieldgrav.files.tables.words.headings import meaning
from fieldgrav.files.tables.words.vocabulary import squeezed
from fieldgrav_drivers.records import BeamReading

_SYMBOLS = {"n": "1", "n1": "1", "ni": "1", "beama": "1", "n'": "2", "n2": "2", "nii": "2", "beamb": "2"}
_BEAMS = {"": 1, "1": 1, "i": 1, "2": 2, "ii": 2}


def beam_readings(table: Table) -> Iterator[BeamReading]:
    _take_columns_of_beams(table)
    fields = reading_fields(table)
    clock = moments.clock_field(table)
    _fill_merged_cells(table, clock)
    table.skip(are_blank(table, [*fields, "azimuth"]), "with neither azimuth nor reading")
    stations = table.texts("station")
    table.filled("station", stations)
    azimuth = numbers_of(table, "azimuth", limits.AZIMUTH)
    table.filled("azimuth", azimuth)
    if table.says("azimuth") not in ("", "degrees"):
        table.remarks.append(f"{table.heading('azimuth')!r} is converted from {table.says('azimuth')} to degrees")
    beams = _beams(table, len(fields))
    times = optional(moments.read_times(table)[0]) if clock else [None] * len(stations)
    temperature, meters = optional(numbers_of(table, "temperature", limits.TEMPERATURE)), table.texts("meter")
    values = np.array([numbers_of(table, field, limits.SCALE_READING) for field in fields])
    table.refuse_any(are_blank(table, fields), "reading", "the reading is missing. Fill it in, or start the row with #")
    seen: Counter[tuple[Any, ...]] = Counter()
    for row, column in np.argwhere(np.isfinite(values.T)).tolist():
        reading = BeamReading(
            meter=table.options.meter or meters[row] or "balance",
            station=stations[row],
            beam=beams[row] if "beam" in table else column + 1,
            azimuth=float(azimuth[row] % 360),
            value=float(values[column, row]),
            time=times[row],
            temperature=temperature[row],
        )
        identity = (reading.station, reading.beam, reading.azimuth, reading.value, reading.time)
        reading.repeat = seen[identity]
        seen[identity] += 1
        yield reading


def _take_columns_of_beams(table: Table) -> None:
    """The readings may be headed just `beam 1` and `beam 2`, or n and n′ as the textbooks have them."""
    for index, heading in enumerate(table.headings) if "reading" not in table else ():
        found = meaning(f"reading {heading}", "reading")
        number = found.says.get("number", "") if found.is_trusted else _SYMBOLS.get(squeezed(heading), "")
        if number in ("1", "2"):
            table.columns = {field: own for field, own in table.columns.items() if own.index != index}
            table.columns["reading" if number == "1" else "reading 2"] = Column(index)


def _fill_merged_cells(table: Table, clock: str) -> None:
    """A station is often written once for its set-up, and an azimuth and a time once for both beams."""
    fill_down(table, "station", np.ones(len(table.rows), bool))
    is_second = np.array([_beam(cell) == 2 for cell in table.cells("beam")])
    for field in ("azimuth", clock, "minute", "temperature"):
        fill_down(table, field, is_second)


def _beam(cell: str) -> int:
    return _BEAMS.get(re.sub(r"[.,]0*$", "", cell.lower()), 0)


def _beams(table: Table, side_by_side: int) -> list[int]:
    beams = list(map(_beam, table.cells("beam")))
    if 0 in beams or (side_by_side > 2 and "beam" not in table):
        raise table.refuse(beams.index(0) if 0 in beams else 0, "beam", "a balance has beams 1 and 2. Correct the cell")
    for index in table.free() if "beam" not in table and side_by_side == 1 else ():
        if set(map(_beam, table.sample(index))) == {1, 2}:
            raise DataError(
                f"{table.name} has no beam column, but column {table.title(index)} looks like one. "
                f"Give --column beam={index + 1}, or remove it"
            )
    return beams
