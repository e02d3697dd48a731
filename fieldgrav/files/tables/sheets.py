"""From a file to text or to a spreadsheet's cells, whatever the encoding."""

import codecs
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

from fieldgrav.errors import DataError, some, warn

MAX_FILE = 1 << 30
"""Bytes. A million CG-5 readings take 130 MB."""
MAX_CELLS = 50_000_000
Rows = list[tuple[int, list[str]]]
"""Line number and cells."""
_Sheet = tuple[str, Iterator[list[str]]]
_FIRST_DATE = datetime(1904, 2, 1)
"""A cell that holds only a time, if need be past midnight, is dated to the first days of 1900 or 1904."""
_MOSTLY = 0.8
"""The share of characters that are plain Latin, and so have a zero byte in UTF-16, in any table."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: str | Path) -> bytes:
    try:
        if Path(path).is_dir():
            raise DataError(f"{path} is a folder. Give the files in it")
        with open(path, "rb") as file:
            size = Path(path).stat().st_size
            if size > MAX_FILE:
                raise DataError(f"{path} is larger than the limit of {MAX_FILE >> 20} MB. Split it")
            data = file.read(size or MAX_FILE)  # A pipe has no size.
    except OSError as error:
        raise DataError(f"{path} cannot be read: {error.strerror}. Check the name") from None
    if not data.strip():
        raise DataError(f"{path} is empty. Check that it was copied whole")
    return data


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark or by its zero bytes."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    for name, zeros, letters in (
        ("utf-16-le", data[1:400:2], data[:400:2]),
        ("utf-16-be", data[:400:2], data[1:400:2]),
    ):
        if len(zeros) > 4 and zeros.count(0) > _MOSTLY * len(zeros) and 0 not in letters:
            return name
    return None


def decode(name: str, data: bytes, encoding: str | None = None) -> str:
    try:
        text = data.decode(encoding or wide_encoding(data) or "utf-8")
    except LookupError:
        raise DataError(f"there is no encoding {encoding!r}. Give one such as cp1250 or utf-8") from None
    except UnicodeError:
        if encoding or wide_encoding(data):
            raise DataError(f"{name} is cut short or not in that encoding. Give its own with --encoding") from None
        mostly = data.decode(errors="replace")
        if len(re.findall(r"[^\x00-\x7f\ufffd]", mostly)) > 2 * mostly.count("\ufffd"):
            warn(f"{name} is UTF-8 with stray bytes, which are shown as \ufffd. If it is not, give --encoding")
            return mostly.replace("\ufeff", "")
        text = data.decode("cp1252", "replace")
        # Code pages cannot be told apart from a few letters, so the choice is shown.
        if words := re.findall(r"\w{0,20}[^\x00-\x7f°º´’”µ²³\xa0]\w{0,20}", text[:1_000_000]):
            warn(
                f"{name} is not UTF-8 and was read as Windows-1252 ({some(dict.fromkeys(words), 3)}). "
                "If that is misspelled, give --encoding, such as cp1250"
            )
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in text:
        raise DataError(f"{name} is not text, nor any format that fieldgrav knows. Save it as CSV or xlsx")
    return text


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def workbook(name: str, data: bytes, wanted: str | None) -> tuple[dict[str, Rows], bool]:
    """The sheets, and whether their days count from 1904, as those of old Macs do.

    Cells are text: dates in ISO 8601, and numbers with a decimal point.
    """
    sheets: dict[str, Rows] = {}
    cells = 0
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found, from_1904 = _xlsx(data) if data.startswith(b"PK") else _xls(data)
            for title, rows in found:
                sheets[title] = []
                for number, row in enumerate(rows, 1):
                    cells += len(row) + 1
                    if cells > MAX_CELLS:
                        raise ValueError(f"it has more than {MAX_CELLS:,} cells")
                    if any(row):
                        sheets[title].append((number, row))
    except Exception as error:  # The spreadsheet libraries raise whatever a damaged file leads them to.
        raise DataError(f"{name} cannot be read as a workbook ({error}). Save it again as xlsx or CSV") from None
    if wanted is None:
        return sheets, from_1904
    for number, title in enumerate(sheets, 1):
        if wanted == title or (wanted == str(number) and wanted not in sheets):
            return {title: sheets[title]}, from_1904
    raise DataError(f"{name} has no sheet {wanted!r}. Give --sheet one of {some(sheets)}")


def _xlsx(data: bytes) -> tuple[list[_Sheet], bool]:
    from openpyxl import load_workbook

    if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_FILE:
        raise ValueError(f"it unpacks to more than {MAX_FILE >> 20} MB")
    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)

    def rows(sheet: Any) -> Iterator[list[str]]:
        sheet.reset_dimensions()
        for row in sheet.iter_rows():
            yield [_text(cell.value, cell.number_format) for cell in row]

    return [(sheet.title, rows(sheet)) for sheet in book.worksheets], book.epoch.year == 1904


def _xls(data: bytes) -> tuple[list[_Sheet], bool]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), formatting_info=True)

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return _text(moment.time() if cell.value < 1 else moment, None)
        if cell.ctype in (xlrd.XL_CELL_ERROR, xlrd.XL_CELL_BOOLEAN):
            return "#VALUE!"
        form = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _text(cell.value, form and form.format_str)

    def rows(sheet: Any) -> Iterator[list[str]]:
        for row in sheet.get_rows():
            yield [text(cell) for cell in row]

    return [(sheet.name, rows(sheet)) for sheet in book.sheets()], book.datemode == 1


def _text(value: Any, form: str | None) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, datetime) and value < _FIRST_DATE:
        value = value.time()
    if isinstance(value, datetime | time):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        # A format such as 000 or 0.00 may be all that makes a station 007 or 1.10.
        if shape := re.fullmatch(r"0+(?:\.(0+))?", form or ""):
            width, decimals = len(shape[0]), len(shape[1] or "")
            shown = f"{value:0{width}.{decimals}f}"
            if float(shown) == value:
                return shown
        return f"{value:.15g}"
    return "" if value is None else str(value).strip()
