"""Writing ASEG-GDF2: fixed-width rows (.dat), the definitions of their fields (.dfn), and a description (.des)."""

import re
import textwrap
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from fieldgrav.files.exports.signatures import ENCODED_NOTE

if TYPE_CHECKING:
    import pandas as pd

SUFFIXES = (".des", ".dfn", ".dat")
_UNITS = {
    "_mgal_m": "mGal/m", "_mgal_h": "mGal/h", "_mgal": "mGal", "_kg_m3": "kg/m3", "_m_s": "m/s", "_m": "m",
    "_e": "E", "_deg": "degrees", "latitude": "degrees", "longitude": "degrees", "easting": "m", "northing": "m",
}  # fmt: skip
"""By the end of a column's name."""
_NO_TEXT = "*"
_COMMENT_WIDTH = 75


def contents(frame: "pd.DataFrame", text: "pd.DataFrame", facts: Mapping[str, Any]) -> dict[str, bytes]:
    """The three files, by suffix. `text` has the frame's cells as they are written elsewhere."""
    definitions, columns = ["DEFN   ST=RECD,RT=COMM;RT:A4;COMMENTS:A76"], []
    for number, name in enumerate(frame, 1):
        kind, cells = frame[name].dtype.kind, text[name].tolist()
        cells, form = _numbers(name, cells, is_whole=kind != "f") if kind in "fiu" else _words(name, cells)
        definitions.append(f"DEFN {number} ST=RECD,RT=;{name}:{form}")
        columns.append(cells)
    definitions.append(f"DEFN {len(frame.columns) + 1} ST=RECD,RT=;END DEFN")
    files = {".dfn": _lines(definitions), ".dat": _lines(["".join(row) for row in zip(*columns, strict=True)])}
    notes = [f"{key}: {value}" for key, value in facts.items()] + [_check(*file) for file in files.items()]
    comments = [f"COMM {line}" for note in notes for line in textwrap.wrap(note, _COMMENT_WIDTH)]
    return {".des": _lines(comments), **files}


def is_ours(path: Path) -> bool:
    """The description that we write holds a checksum of each of the other two files."""
    description = path.with_suffix(".des")
    if path.suffix.lower() not in SUFFIXES or not description.is_file():
        return False
    said = description.read_text("ascii", "replace")
    if path == description:
        return "COMM CRC-32 of the .dat" in said
    return _check(path.suffix.lower(), path.read_bytes()) in said


def _check(suffix: str, data: bytes) -> str:
    return f"CRC-32 of the {suffix} file: {zlib.crc32(data):08x}"


def _lines(lines: list[str]) -> bytes:
    return "".join(f"{line}\r\n" for line in lines).encode("ascii", "replace")


def _numbers(name: str, cells: list[str], is_whole: bool) -> tuple[list[str], str]:
    """The null has a digit more than any value, so that it is none of them."""
    if any("e" in cell or "n" in cell for cell in cells):
        cells = [cell and f"{float(cell):.9E}" for cell in cells]
        kind, decimals, null = "E", 9, "-9.999999999E+99"
    else:
        decimals = 0 if is_whole else max([1, *(len(cell.partition(".")[2]) for cell in cells)])
        cells = [cell and f"{float(cell):.{decimals}f}" for cell in cells]
        digits = max([len("999"), *(len(cell.partition(".")[0]) for cell in cells)]) + 1
        kind, null = ("F" if decimals else "I"), f"-{'9' * digits}.{'9' * decimals}".rstrip(".")
    width = len(null) + 2
    unit = next((f"UNIT={unit}," for ending, unit in _UNITS.items() if name.endswith(ending)), "")
    form = f"{kind}{width}" + (f".{decimals}" if decimals else "")
    return [(cell or null).rjust(width) for cell in cells], f"{form}:{unit}NULL={null}"


def _words(name: str, cells: list[str]) -> tuple[list[str], str]:
    """One word of ASCII each, for the many readers that part fields at spaces."""
    words = [re.sub("^COMM", "%43OMM", quote(cell, safe="/:+()=")) or _NO_TEXT for cell in cells]
    width = max(map(len, words), default=0) + 1
    return [word.rjust(width) for word in words], f"A{width}:NULL={_NO_TEXT},NAME={name} {ENCODED_NOTE}"
