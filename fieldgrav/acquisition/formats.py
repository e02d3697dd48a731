"""Telling a file's format from its content, and turning it into records."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from fieldgrav.arrays import Progress, no_progress
from fieldgrav.errors import DataError, some
from fieldgrav.files import books, sheets, stations, times
from fieldgrav.files.layout import find_layout
from fieldgrav.files.numbers import BadCell
from fieldgrav.files.options import ReadOptions
from fieldgrav_drivers.driver import Context, Driver, FormatError
from fieldgrav_drivers.records import Record, Remark
from fieldgrav_drivers.registry import DRIVERS

_HEAD, _PIECE = 200_000, 1 << 20
_TABLES = {"book": "field book", "torsion": "torsion balance sheet", "track": "table of a line under way"}


@dataclass
class Parsed:
    format: str
    title: str
    batches: Iterator[list[Record]]
    stations: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Positions that a field book gives beside its readings; complete once the batches have been read."""


def driver_context(options: ReadOptions, live: bool = False) -> Context:
    def tide(moments: Sequence[float], latitude: float, longitude: float) -> list[float]:
        from fieldgrav.corrections.longman import longman_tide

        return longman_tide(moments, latitude, longitude).tolist()  # type: ignore[arg-type]

    try:
        date = times.parse_date(options.date, options.date_order) if options.date else None
    except ValueError as error:
        raise DataError(f"--date: {error}") from None
    convert = times.to_utc(options.tz, options.dst or ("order" if live else None)) if options.tz else None
    return Context(options.meter, convert, date, tide, live)


def parse(name: str, data: bytes, options: ReadOptions, progress: Progress = no_progress) -> Parsed:
    if options.format not in (None, "table", *DRIVERS):
        raise DataError(f"there is no format {options.format!r}. Give one of table, {', '.join(DRIVERS)}")
    context, text = driver_context(options), data.removeprefix(b"\xef\xbb\xbf")
    if sheets.wide_encoding(data):
        text = sheets.decode(name, data).encode()
    if options.format != "table" and not options.columns:
        driver = DRIVERS.get(options.format or "") or next(
            (d for d in DRIVERS.values() if d.recognises(text[:_HEAD])), None
        )
        if driver is None and (resaved := _resaved(name, data, options)):
            (driver, text), context.respelled = resaved, True
        if driver:
            title = driver.title + " (saved again by a spreadsheet)" * context.respelled
            return Parsed(driver.name, title, _driven(name, driver, context, text, progress))
    table = books.book_table(name, data, options)
    kind = books.kind_of(table)
    if (
        "time" not in table
        and "date" not in table
        and kind != "torsion"
        and ("latitude" in table or "easting" in table)
    ):
        raise DataError(f"{name} has positions and no times. Load it with `fieldgrav stations SURVEY {name}`")

    def batches() -> Iterator[list[Record]]:
        reader = {"book": books.book_readings, "torsion": books.beam_readings, "track": books.line_samples}[kind]
        found: Iterator[Any] = reader(table)
        done = 0
        while batch := list(islice(found, 20_000)):
            yield batch
            progress(f"Reading {name}", min(done := done + len(batch), len(table.rows)), len(table.rows))
        if kind != "track" and any(column in table for column in stations.PLACE):
            parsed.stations = stations.by_station(table, stations.read_stations(table))
        unused = [f"columns not used: {some(table.unused(), 12)}"] if table.unused() else []
        yield [Remark(text) for text in dict.fromkeys(table.remarks + unused)]

    parsed = Parsed("table", _TABLES[kind], batches())
    return parsed


def _driven(name: str, driver: Driver, context: Context, data: bytes, progress: Progress) -> Iterator[list[Record]]:
    parser = driver.parser(context)
    try:
        for start in range(0, len(data), _PIECE):
            yield parser.feed(data[start : start + _PIECE])
            progress(f"Reading {name}", min(start + _PIECE, len(data)), len(data))
        yield parser.close()
    except (FormatError, DataError) as error:
        raise DataError(f"{name}: {error}") from None


def _resaved(name: str, data: bytes, options: ReadOptions) -> tuple[Driver, bytes] | None:
    """A meter's file that went through a spreadsheet, respelled with tabs, points and ISO dates."""
    if not sheets.is_workbook(data):
        data = sheets.decode(name, data, options.encoding or sheets.wide_encoding(data) or "latin-1").encode()
        data = data.removeprefix("ï»¿".encode())
        if not any(len(re.findall(rb"\d[\s,;\"]+-?\d", line)) >= 8 for line in data[:_HEAD].splitlines()[:200]):
            return None

    def width(cells: list[str]) -> int:
        return min(sum(bool(re.fullmatch(r"[-\d.,:/ ]+|[-\d:T]+", cell)) for cell in cells), 12)

    layout = find_layout(name, data, ReadOptions(sheet=options.sheet), width)
    if layout.score < 12:
        return None
    dates = [
        (row, column)
        for row, (_, cells) in enumerate(layout.rows)
        for column, cell in enumerate(cells)
        if re.fullmatch(r"\d+([-/.])\d\d?\1\d+(T00:00:00)?", cell)
    ]
    rows = [[re.sub(r"^(-?\d+),(\d+)", r"\1.\2", cell) for cell in cells] for _, cells in layout.rows]
    for cells in rows:
        for column, cell in enumerate(cells):
            if re.fullmatch(r"\d\d?:\d\d:\d\d(\.\d+)?( ?[AP]M)?", cell) and int(cell.split(":")[0]) < 13 + 11 * (
                "M" not in cell
            ):
                cells[column] = times.iso(times.split_stamp(re.sub(r":([6-9]\d)", ":00", cell))[1] or 0)[11:19]

    def respelled(day: dict[tuple[int, int], str]) -> bytes:
        lines = [""] * layout.rows[-1][0]
        for row, ((line, _), cells) in enumerate(zip(layout.rows, rows, strict=True)):
            lines[line - 1] = "\t".join(day.get((row, column), cell) for column, cell in enumerate(cells)).rstrip()
        return "\n".join(lines).encode()

    head = respelled(dict.fromkeys(dates, "2000-01-01"))[:_HEAD]
    if not (driver := next((d for d in DRIVERS.values() if d.recognises_sheet(head)), None)):
        return None
    written, number = [layout.rows[row][1][column].removesuffix("T00:00:00") for row, column in dates], 0
    try:
        order, days = times.date_order(written, options.date_order), {}
        for number, cell in enumerate(written):
            days[dates[number]] = times.iso(times.parse_date(cell, order))[:10]
    except ValueError as error:
        line = layout.rows[dates[error.row if isinstance(error, BadCell) else number][0]][0]
        raise DataError(f"{name}, line {line}: {error}") from None
    return driver, respelled(days)
