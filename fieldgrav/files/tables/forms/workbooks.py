"""The sheets of an xlsx, xls or ods file as rows of text: dates in ISO 8601, and numbers with a decimal point."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

from fieldgrav.errors import DataError, some
from fieldgrav.files.tables.forms import ods
from fieldgrav.files.tables.forms.rows import MAX_CELLS, UNSAVED, Rows, spread, time_as_text
from fieldgrav.files.tables.forms.text import MAX_FILE

_Cells = dict[int, dict[int, str]]
"""The filled cells, by row from 1 and column from 0."""
_Merge = tuple[int, int, int]
"""The first and the last row of cells that are merged, and their first column."""


class Workbook(NamedTuple):
    sheets: dict[str, Rows]
    days_from_1904: bool = False
    """A bare number in a date column counts from 1904, as on old Macs."""


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def chosen_sheet(name: str, book: Workbook, wanted: str) -> str:
    for number, title in enumerate(book.sheets, 1):
        if wanted == title or (wanted == str(number) and wanted not in book.sheets):
            return title
    raise DataError(f"{name} has no sheet {wanted!r}. Give --sheet one of {some(book.sheets)}")


@lru_cache(maxsize=1)
def workbook(name: str, data: bytes) -> Workbook:
    """The latest is kept, since telling its format takes several looks."""
    try:
        with warnings.catch_warnings(action="ignore"):
            if not data.startswith(b"PK"):
                return _xls(data)
            archive = zipfile.ZipFile(io.BytesIO(data))
            if sum(entry.file_size for entry in archive.infolist()) > MAX_FILE:
                raise ValueError(f"it unpacks to more than {MAX_FILE >> 20} MB")
            if "content.xml" in archive.namelist():
                sheets = ods.sheets(archive.open("content.xml"))
                return Workbook({title: _rows(cells, merges) for title, cells, merges in sheets})
            if "[Content_Types].xml" not in archive.namelist():
                raise ValueError("it is a zip archive of other files, which must be unpacked")
            return _xlsx(data, archive)
    except Exception as error:  # The spreadsheet libraries raise whatever a damaged file leads them to.
        raise DataError(f"{name} cannot be read as a workbook ({error}). Save it again as xlsx or CSV") from None


def _rows(cells: _Cells, merges: Iterable[_Merge]) -> Rows:
    """A cell that is merged down over several rows belongs to each of them."""
    for first, last, column in merges:
        if text := cells.get(first, {}).get(column):
            for number in range(first + 1, min(last, first + len(cells)) + 1):
                if number in cells:
                    cells[number].setdefault(column, text)
    if sum(max(row) + 1 for row in cells.values()) > MAX_CELLS:
        raise ValueError(f"it has more than {MAX_CELLS:,} cells")
    return [(number, spread(row)) for number, row in sorted(cells.items())]


def _xlsx(data: bytes, archive: zipfile.ZipFile) -> Workbook:
    """Through openpyxl's parser, since its rows are padded to the last formatted cell and hide merges and formulas."""
    from openpyxl import load_workbook
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    # Programs that compute nothing save a formula's value as 0, and ask for it to be computed on opening.
    never_computed = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")) is not None

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Any) -> dict[str, Any]:
            cell = super().parse_cell(element)
            if len(element) and element.find(FORMULA_TAG) is not None:
                is_blank = cell["value"] is None and element.get("t") != "str"
                if is_blank or (never_computed and cell["value"] in (0, time())):
                    cell["value"] = UNSAVED
            return cell

    def read(sheet: Any) -> Rows:
        formats = {"date_formats": book._date_formats, "timedelta_formats": book._timedelta_formats}
        parser = Parser(sheet._get_source(), sheet._shared_strings, data_only=True, epoch=book.epoch, **formats)
        cells: _Cells = {}
        for number, row in parser.parse():
            filled = [ReadOnlyCell(sheet, **cell) for cell in row if cell["value"] is not None]
            texts = {cell.column - 1: text for cell in filled if (text := _text(cell.value, cell.number_format))}
            if texts and all(cell.font.strike for cell in filled):
                texts[0] = f"# {texts.get(0, '')}"  # A row that is struck through is as one commented out.
            if texts:
                cells[number] = texts
        merged = parser.merged_cells.mergeCell if parser.merged_cells else ()
        return _rows(cells, ((span.min_row, span.max_row, span.min_col - 1) for span in merged))

    return Workbook({sheet.title: read(sheet) for sheet in book.worksheets}, book.epoch.year == 1904)


def _xls(data: bytes) -> Workbook:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), formatting_info=True, ragged_rows=True)

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return time_as_text(moment.time() if cell.value < 1 else moment)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        form = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _text(cell.value, form and form.format_str)

    def filled(sheet: Any) -> Iterator[tuple[int, dict[int, str]]]:
        for number, row in enumerate(sheet.get_rows(), 1):
            if cells := {
                column: shown for column, cell in enumerate(row) if cell.value != "" and (shown := text(cell))
            }:
                yield number, cells

    def read(sheet: Any) -> Rows:
        return _rows(dict(filled(sheet)), ((top + 1, end, left) for top, end, left, _ in sheet.merged_cells))

    return Workbook({sheet.name: read(sheet) for sheet in book.sheets()}, book.datemode == 1)


def _text(value: Any, form: str | None) -> str:
    if isinstance(value, datetime | time | timedelta):
        return time_as_text(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    text = f"{value:.15g}"
    # A format such as 000 or 0.00 may be all that makes a station 007 or 1.10, and 0.0" ft" all that gives a unit.
    if shape := re.fullmatch(r'(0+(?:\.(0+))?|General)(?:[\\ ]*"([^"]+)")?', form or ""):
        shown = f"{value:0{len(shape[1])}.{len(shape[2] or '')}f}"
        if shape[1] != "General" and float(shown) == value:
            text = shown
        text += (shape[3] or "").rstrip()
    return text
