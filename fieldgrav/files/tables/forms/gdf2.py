"""ASEG-GDF2: a .dat file of rows, whose fields a .dfn file beside it defines."""

import re
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

from fieldgrav.errors import DataError
from fieldgrav.files.tables.forms.rows import MAX_COLUMNS, Rows
from fieldgrav.files.tables.forms.text import decode, is_unicode, read_bytes
from fieldgrav.files.tables.words.headings import names_any

_START = re.compile(r"\s*DEFN[ \d]*ST\s*=", re.IGNORECASE)
_DEFINITION = re.compile(r"\s*DEFN[^;]*?RT\s*=\s*(\w*)\s*;(.*)", re.IGNORECASE)
_FIELD = re.compile(r"\s*([^:]+?)\s*:\s*(\d{0,4})([AIFEDL])(\d{1,4})(?:\.\d+)?\s*(?:[:,](.*))?", re.IGNORECASE)
"""Name, count, type, width and attributes."""
_BETWEEN = "\n\f\n"
"""Parts the two files where they are kept as one."""


class _Field(NamedTuple):
    heading: str
    width: int
    null: str


def with_definitions(path: str | Path) -> bytes:
    """A file's bytes. If it is either file of a GDF2 pair, both, so that a survey keeps all that it needs."""
    data, path = read_bytes(path), Path(path)
    if path.suffix.lower() == ".dfn" and is_gdf2(_text(data)):
        if not (rows := _beside(path, ".dat")):
            raise DataError(f"{path} only defines the fields. Put {path.stem}.dat, which has the rows, beside it")
        return (_text(data) + _BETWEEN + _text(read_bytes(rows))).encode()
    if path.suffix.lower() == ".dat" and (beside := _beside(path, ".dfn")):
        definitions = _text(read_bytes(beside))
        if is_gdf2(definitions):
            return (definitions + _BETWEEN + _text(data)).encode()
    return data


def _beside(path: Path, suffix: str) -> Path | None:
    return next(filter(Path.is_file, (path.with_suffix(suffix), path.with_suffix(suffix.upper()))), None)


def _text(data: bytes) -> str:
    return decode("the GDF2 file", data, None if is_unicode(data) else "latin-1")


def is_gdf2(text: str) -> bool:
    return _START.match(text[:200]) is not None


def gdf2_rows(name: str, text: str) -> Rows:
    """The headings as line 0, with their units, and then the lines of the .dat file. A null is empty."""
    definitions, _, data = text.partition(_BETWEEN)
    fields, others = _fields(name, definitions)
    ends = list(accumulate((field.width for field in fields), initial=0))
    rows = [(0, [field.heading for field in fields])]
    for number, line in enumerate(data.split("\n"), 1):
        if not line.strip() or line.startswith(others):
            continue
        cells = _cells(line, ends)
        if cells is None:
            raise DataError(
                f"{name}, line {number}: the row fits neither the {len(fields)} fields of the .dfn file nor their "
                "widths. Check that the two files belong together"
            )
        rows.append((number, ["" if _is_null(cell, f.null) else cell for cell, f in zip(cells, fields, strict=True)]))
    return rows


def _fields(name: str, definitions: str) -> tuple[list[_Field], tuple[str, ...]]:
    """The fields of the data, and how the records of other types start."""
    fields, others = [], {"COMM"}
    for number, line in enumerate(definitions.split("\n"), 1):
        if not (found := _DEFINITION.match(line)):
            continue
        if found[1].upper() not in ("", "DATA"):
            others.add(found[1])
            continue
        for part in filter(str.strip, re.split(r";(?=[^;:]*:\s*\d*[A-Za-z]\d)", re.sub("END DEFN.*", "", found[2]))):
            if not (field := _FIELD.fullmatch(part.rstrip("; "))):
                raise DataError(f"{name}: line {number} of the .dfn file defines no field. Write it as NAME:F10.2")
            attributes = {key.upper(): value.strip() for key, value in re.findall(r"(\w+)\s*=([^,:]*)", field[5] or "")}
            unit = attributes.get("UNIT") or attributes.get("UNITS")
            if "ellipsoid" in attributes.get("NAME", "").lower() and names_any(field[1], ["height"]):
                unit = f"{unit or ''} ellipsoidal".strip()
            count = int(field[2] or 1)
            names = [f"{field[1]}[{place}]" for place in range(count)] if count > 1 else [field[1]]
            fields += [
                _Field(f"{own} ({unit})" if unit else own, int(field[4]), attributes.get("NULL", "")) for own in names
            ]
            if len(fields) > MAX_COLUMNS:
                raise DataError(f"{name} has more than {MAX_COLUMNS:,} fields. Export only those that are needed")
    return fields, tuple(others)


def _cells(line: str, ends: list[int]) -> list[str] | None:
    """The standard asks for fixed widths, in which fields may touch. Real files often have tabs or spaces instead."""
    count = len(ends) - 1
    for cells in (line.split("\t"), line.split(), line.split(",")):
        if len(cells) == count:
            return [cell.strip() for cell in cells]
    cells = [line[start:end].strip() for start, end in pairwise(ends)]
    is_cut_wrongly = "\t" in line or any(re.fullmatch(r"[-\d.]+ +[-\d.]+", cell) for cell in cells)
    return None if is_cut_wrongly or not len(line.rstrip()) <= ends[-1] <= len(line) else cells


def _is_null(cell: str, null: str) -> bool:
    try:
        return cell == null or float(cell) == float(null)
    except ValueError:
        return False
