"""Telling a file's format from its content, and turning it into records."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from fieldgrav.acquisition.resaved import HEAD, respell
from fieldgrav.arrays import Progress, no_progress
from fieldgrav.errors import DataError, quoted, some
from fieldgrav.files.tables import account, times
from fieldgrav.files.tables.forms.text import decode, wide_encoding
from fieldgrav.files.tables.idle_options import idle_for_table
from fieldgrav.files.tables.kinds import balances, books, lines, logs, stations
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.table import Table
from fieldgrav.files.tables.when.days import first_day
from fieldgrav.files.tables.where import places
from fieldgrav_drivers.driver import Context, Driver, FormatError
from fieldgrav_drivers.hand_read import TYPED
from fieldgrav_drivers.records import Record, Remark
from fieldgrav_drivers.registry import DRIVERS

_PIECE = 1 << 20
"""Bytes that a driver gets at a time, so that progress shows and memory stays small."""
_BATCH = 20_000
"""Records of a table, likewise."""
_READERS = {"book": books.book_readings, "torsion": balances.beam_readings, "track": lines.line_samples}
_TITLES = {
    "book": "field book",
    "torsion": "torsion balance sheet",
    "track": "table of a line under way",
    "stations": "table of stations",
}
_HAND_READ = re.compile(rb'(?:^|[\r\n])[ \t"]*(DIAL|MGAL)"?[ \t]*,')
_UNITS = {b"DIAL": "dial units", b"MGAL": "mGal"}


@dataclass
class Parsed:
    format: str
    title: str
    batches: Iterator[list[Record]]
    table: Table | None = None
    """If it is a typed table."""
    stations: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Positions that a field book gives beside its readings; complete once the batches have been read."""
    idle: dict[str, str] = field(default_factory=dict)
    """The options that were given and did nothing, each with the reason; complete likewise."""


def driver_context(options: ReadOptions, live: bool = False) -> Context:
    def tide(moments: Sequence[float], latitude: float, longitude: float) -> list[float]:
        from fieldgrav.corrections.longman import longman_tide

        return longman_tide(moments, latitude, longitude).tolist()  # type: ignore[arg-type]

    date = first_day(options.date, options.date_order) if options.date else None
    convert = times.to_utc(options.tz, options.dst or ("order" if live else None)) if options.tz else None
    return Context(options.meter, convert, date, tide, live)


def parse(name: str, data: bytes, options: ReadOptions, progress: Progress = no_progress) -> Parsed:
    if options.format not in (None, "table", *DRIVERS):
        raise DataError(f"there is no format {options.format!r}. Give one of table, {', '.join(DRIVERS)}")
    context = driver_context(options)
    text = data.removeprefix(b"\xef\xbb\xbf")
    if wide_encoding(data):
        text = decode(name, data).encode()
    if options.format != "table" and not options.columns:
        driver = DRIVERS[options.format] if options.format else _recognised(text[:HEAD])
        if driver is None and (resaved := respell(name, data, options)):
            driver, text = resaved
            context.respelled = True
        if driver:
            return _driven(name, driver, context, text, options, progress)
    return _tabled(name, data, options, progress)


def _recognised(head: bytes) -> Driver | None:
    return next((driver for driver in DRIVERS.values() if driver.recognises(head)), None)


def _tabled(name: str, data: bytes, options: ReadOptions, progress: Progress) -> Parsed:
    table = logs.log_table(name, data, options)
    kind = logs.kind_of(table)

    def batches() -> Iterator[list[Record]]:
        if kind == "stations":
            remedy = f"Load it with `fieldgrav stations SURVEY {quoted(name)}`"
            if "reading" in table:
                remedy += ", or say which column has the time with --column time=HEADING"
            if table.layout.other_sheets:
                remedy += f". Its other sheets, for --sheet, are {some(table.layout.other_sheets)}"
            raise DataError(f"{name} has positions and no times. {remedy}")
        found: Iterator[Any] = _READERS[kind](table)
        done = 0
        while batch := list(islice(found, _BATCH)):
            yield batch
            done += len(batch)
            progress(f"Reading {name}", min(done, len(table.rows)), len(table.rows))
        if kind != "track" and any(column in table for column in places.PLACE):
            parsed.stations = stations.by_station(table, stations.read_stations(table))
        parsed.idle = idle_for_table(table, kind)
        yield [Remark(text) for text in account.notes(table)]

    parsed = Parsed("table", _TITLES[kind], batches(), table)
    return parsed


def _driven(
    name: str, driver: Driver, context: Context, data: bytes, options: ReadOptions, progress: Progress
) -> Parsed:
    def batches() -> Iterator[list[Record]]:
        parser = driver.parser(context)
        try:
            for start in range(0, len(data), _PIECE):
                yield parser.feed(data[start : start + _PIECE])
                progress(f"Reading {name}", min(start + _PIECE, len(data)), len(data))
            yield parser.close()
        except (FormatError, DataError) as error:
            raise DataError(f"{name}: {error}") from None
        why = f"{name} is in a format that settles this: {own_title}"
        parsed.idle = {option: why for option in options.given() if option not in _used_by(driver, context)}

    own_title = _title(driver, data)
    title = f"{own_title} (saved again by a spreadsheet)" if context.respelled else own_title
    parsed = Parsed(driver.name, title, batches())
    return parsed


def _title(driver: Driver, data: bytes) -> str:
    """All meters that are read by eye share one format, and only its lines say what they hold."""
    tags = set(_HAND_READ.findall(data)) if driver is TYPED else set()
    if b"DIAL" not in tags:
        return driver.title
    return f"Readings in {' and '.join(_UNITS[tag] for tag in sorted(tags))}, from a meter that is read by eye"


def _used_by(driver: Driver, context: Context) -> set[str]:
    """The options for reading that a driver's run had a use for."""
    used = {"format", *context.asked}
    if driver.name != "microg":
        used.add("meter")
    if "tz" in used:
        used.add("dst")
    if "date" in used:
        used.add("date_order")
    if context.respelled:
        used |= {"sheet", "encoding", "date_order"}
    return used
