"""The field book: the raw readings on a printed page for each loop, as one HTML file that needs no network."""

import time
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from fieldgrav.arrays import Array, changes
from fieldgrav.errors import counted
from fieldgrav.files.exports.replacing import replacing
from fieldgrav.files.tables.times import iso
from fieldgrav.reduction.output.book_pages import Page, book_pages
from fieldgrav.reduction.result import Reduction
from fieldgrav.report.book_columns import Cells, reading_columns, station_columns, times
from fieldgrav.version import __version__

_DATE = len("2025-05-13")


def write_field_book(result: Reduction, name: str, path: str | Path) -> None:
    """Fill in `field_book.html` for the survey of this name."""
    pages = book_pages(result)
    loader = jinja2.PackageLoader("fieldgrav.report", "")
    template = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True).get_template("field_book.html")
    parts = template.generate(
        name=name, written=iso(time.time()), version=__version__, count=len(pages), pages=_filled(result, pages)
    )
    with replacing(path) as partial, partial.open("w", encoding="utf-8", errors="replace") as file:
        file.writelines(parts)


def _filled(result: Reduction, pages: list[Page]) -> Iterator[dict[str, Any]]:
    if not pages:
        return
    readings = result.readings
    of_readings, of_stations = reading_columns(result), station_columns(result)
    styles = np.where(changes(readings.setup), "first ", "").astype(object) + np.where(readings.rejected, "out", "")
    for page in pages:
        rows = page.rows
        dates = [text[:_DATE] for text in times(readings.time[[rows.start, rows.stop - 1]])]
        stations = np.array(list(dict.fromkeys(readings.station_row[rows].tolist())))
        date = " to ".join(dict.fromkeys(dates))
        yield {
            "title": _title(page),
            "meter": readings.meter[rows.start],
            "date": date,
            "readings": _table(of_readings, rows, styles[rows], date),
            "stations": _table(of_stations, stations, np.full(len(stations), "")),
            "closing": [_closure(result, page), *_remarks(result, rows)],
        }


def _table(columns: list[Cells], rows: slice | Array, styles: Array, date: str = "") -> dict[str, Any]:
    """Without the columns that are empty here. The rows are escaped and joined at once, since they may be very many."""
    shown, shared, cells = [], [], []
    for column in columns:
        texts = column.texts[rows].tolist()
        distinct = set(texts)
        if distinct == {""}:
            continue
        if column.may_be_shared and len(distinct) == 1:
            shared.append(f"{column.head}: {texts[0]}")
            continue
        start = "<td>" if column.style == "n" else f'<td class="{column.style}">'
        needless = f"{date} " if column.style == "time" else ""
        spelt = {text: f"{start}{escape(text.removeprefix(needless))}</td>" for text in distinct}
        shown.append(column)
        cells.append([spelt[text] for text in texts])
    starts = [f'<tr class="{style.strip()}">' if style else "<tr>" for style in styles.tolist()]
    body = "</tr>\n".join(map("".join, zip(starts, *cells, strict=True))) + "</tr>"
    return {"columns": shown, "shared": shared, "escaped_rows": body}


def _title(page: Page) -> str:
    if page.number:
        return f"Loop {page.number}"
    return "Loop, not adjusted" if page.is_loop else "Outside any loop"


def _closure(result: Reduction, page: Page) -> str:
    if not page.is_loop:
        return "These readings are in no loop, so there is no misclosure."
    if not page.closed:
        return "The loop is open: it does not run from base to base, so there is no misclosure."
    if page.number is None:
        if np.isnan(page.misclosure):
            return "There is no misclosure until the readings can be converted."
        unit = "dial units" if result.readings.is_dial[page.rows].any() else "mGal"
        return f"Misclosure {page.misclosure:+z.3f} {unit}, of the readings as they stand, with the tide still in them."
    facts = [f"Misclosure {page.misclosure:+z.4f} mGal after corrections"]
    if np.isfinite(page.tare_mgal):
        facts.append(f"marked tares of {page.tare_mgal:+z.4f} mGal are taken out")
    if np.isfinite(page.drift_mgal_h):
        facts.append(f"drift {page.drift_mgal_h:+z.4f} mGal/h")
    return "; ".join(facts) + "."


def _remarks(result: Reduction, rows: slice) -> Iterator[str]:
    readings = result.readings.take(rows)
    yield f"{counted(len(readings), 'reading')}, {int(readings.rejected.sum())} rejected."
    for why in filter(None, dict.fromkeys(readings.unconverted)):
        yield f"{counted(int((readings.unconverted == why).sum()), 'reading', 'are')} not converted: {why}."
    if (readings.tide_applied == 1).all():
        yield "The readings include the meter's own tide correction."
    elif (readings.tide_applied == 1).any():
        yield "Some of the readings include the meter's own tide correction."
    if (~readings.is_dial & (readings.unit == "either")).any():
        yield "mGal? means that the source names no unit, and mGal is taken."
    if (readings.zone_assumed == 1).any():
        yield "The source names no time zone, and UTC is taken."
