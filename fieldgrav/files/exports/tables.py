"""Writing tables. A file appears whole or not at all, and text stays text in every format."""

import contextlib
import json
import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from fieldgrav.errors import DataError, counted, warn
from fieldgrav.files.exports import gdf2
from fieldgrav.files.exports.replacing import replacing
from fieldgrav.files.exports.signatures import NAMES_NOTE, UNITS_NOTE

Facts = Mapping[str, Any]
_FORMULA = re.compile(r"[=@\t\r]|[-+](?![\d.]*$)")
_NOT_IN_A_WORD = re.compile(r"""[\s\x00-\x1f%"',;|#]|^[\[(*]""")
"""What would split a name, or make it a comment, a unit or a blank, where columns are parted by spaces."""
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_GDF2 = (".dat", ".dfn")
_ROWS_AT_ONCE = 50_000
"""Formatting more at a time would only take memory."""
_ROWS_OF_A_WORKSHEET = 1_048_576
_NAME_WIDTH, _TIME_WIDTH, _NUMBER_WIDTH = 24, 21, 13
"""Of a worksheet's columns, in characters."""
_NOT_TEXT = "fiubM"
"""NumPy's letters for floats, integers, booleans and times."""
_DECIMALS_OF_DEGREES = _DECIMALS_OF_SCALE = 8
_DECIMALS_OF_MGAL, _DECIMALS_OF_METRES = 6, 3


def decimals(column: str) -> int | None:
    """Enough for a millimetre or a nanogal, so that a table can be read back without loss."""
    if column.endswith(("latitude", "longitude")):
        return _DECIMALS_OF_DEGREES
    if column.startswith("scale"):
        return _DECIMALS_OF_SCALE
    if "_mgal" in column:
        return _DECIMALS_OF_MGAL
    if column.endswith(("_m", "_e", "_deg", "easting", "northing")):
        return _DECIMALS_OF_METRES
    return None


def as_text(frame: pd.DataFrame, places: Callable[[str], int | None] = decimals) -> pd.DataFrame:
    """Every cell as it is written: unknown is empty, and times end in Z."""
    columns = {name: np.array(_cells(column, places(str(name))), object) for name, column in frame.items()}
    return pd.DataFrame(columns, dtype=object)


def _cells(column: pd.Series, digits: int | None) -> list[str]:
    if column.dtype.kind == "M":
        stamps = column.dt.tz_convert(None).to_numpy("datetime64[ms]")
        known_stamps = stamps[~np.isnat(stamps)]
        whole_seconds = (known_stamps == known_stamps.astype("datetime64[s]")).all()
        texts = np.datetime_as_string(stamps, "s" if whole_seconds else "ms").tolist()
        return ["" if text == "NaT" else f"{text}Z" for text in texts]
    if column.dtype.kind != "f":
        return list(map(str, column.astype(object).where(column.notna(), "").tolist()))
    form = "z.10g" if digits is None else f"z.{digits}f"
    values = column.to_numpy(float)
    cells, known = np.full(len(values), "", object), ~np.isnan(values)
    cells[known] = [format(value, form) for value in values[known].tolist()]
    return cells.tolist()


def csv_text(
    frame: pd.DataFrame, separator: str = ",", guard: bool = False, places: Callable[[str], int | None] = decimals
) -> Iterator[str]:
    """With `guard`, text that a spreadsheet would run as a formula gets an apostrophe before it."""
    # Quotes also show our reader that a name such as #base starts no comment.
    special = re.compile(f'[{separator}"\r\n]|^#|^//')

    def quoted(cell: str) -> str:
        cell = "'" + cell if guard and _FORMULA.match(cell) else cell
        return '"' + cell.replace('"', '""') + '"' if special.search(cell) else cell

    yield separator.join(quoted(str(name)) for name in frame) + "\n"
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        columns = []
        for name, column in frame.iloc[start : start + _ROWS_AT_ONCE].items():
            cells = _cells(column, places(str(name)))
            if column.dtype.kind not in _NOT_TEXT:
                spelt = {cell: quoted(cell) for cell in set(cells)}
                cells = [spelt[cell] for cell in cells]
            columns.append(cells)
        yield "\n".join(map(separator.join, zip(*columns, strict=True))) + "\n"


def write_table(frame: pd.DataFrame, path: str | Path, facts: Facts | None = None) -> None:
    """Write in the format that the extension names. `facts` go wherever the format has room for them."""
    suffix = Path(path).suffix.lower()
    if suffix not in (*_WRITERS, *_GDF2):
        raise DataError(f"{path}: the extension names no table format. Use one of {' '.join((*_WRITERS, *_GDF2))}")
    if suffix in (".geojson", ".kml", ".gmt") and not {"latitude", "longitude"} <= set(frame):
        raise DataError(f"{path}: this table has no latitude and longitude to put on a map. Write .csv or .xlsx")
    if suffix in (".kml", ".gmt") and frame["latitude"].hasnans:
        unplaced = frame["latitude"].isna()
        warn(f"{path}: {counted(unplaced.sum(), 'row', 'are')} left out, for want of a position")
        frame = frame[~unplaced]
    notes = {"units": UNITS_NOTE}
    if "latitude" in frame:
        notes["coordinates"] = "latitude and longitude in degrees on WGS84 (EPSG:4326)"
    if suffix in _GDF2:
        return _gdf2(frame, Path(path), {**notes, **(facts or {})})
    with replacing(path) as partial:
        _WRITERS[suffix](frame, partial, {**notes, **(facts or {})})


def _gdf2(frame: pd.DataFrame, path: Path, facts: Facts) -> None:
    """None of the three files takes its place until all are written."""
    with contextlib.ExitStack() as files:
        for suffix, data in gdf2.contents(frame, as_text(frame), facts).items():
            own = path if path.suffix.lower() == suffix else path.with_suffix(suffix)
            files.enter_context(replacing(own)).write_bytes(data)


def _csv(frame: pd.DataFrame, path: Path, facts: Facts) -> None:
    texts = (frame[name].dropna().unique() for name in frame if frame[name].dtype.kind not in _NOT_TEXT)
    # Excel takes a file for UTF-8 only if it starts with the mark.
    plain = all(str(value).isascii() for values in texts for value in values)
    with path.open("w", encoding="utf-8" if plain else "utf-8-sig", newline="") as file:
        file.writelines(csv_text(frame, "," if path.suffix.lower() == ".csv" else "\t", guard=True))


def records(frame: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """The rows, with numbers rounded as they are in a CSV file."""
    text = as_text(frame)
    readers: dict[str, Callable[[str], Any]] = {"f": float, "i": int, "u": int, "b": lambda cell: cell == "True"}
    kinds = [readers.get(frame[name].dtype.kind, str) for name in frame]
    for row in text.itertuples(index=False):
        yield {name: kind(cell) if cell else None for name, kind, cell in zip(frame, kinds, row, strict=True)}


def _xlsx(frame: pd.DataFrame, path: Path, facts: Facts) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    if len(frame) >= _ROWS_OF_A_WORKSHEET:
        raise DataError(f"{len(frame):,} rows do not fit a worksheet. Write .csv")
    book = Workbook(write_only=True)
    table, about = book.create_sheet("table"), book.create_sheet("about")

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        made = WriteOnlyCell(sheet, _NOT_XML.sub("\ufffd", value))
        made.data_type, made.number_format = "s", "@"
        return made

    table.freeze_panes = "B2"
    about.column_dimensions["A"].width = _NAME_WIDTH
    for number, name in enumerate(frame, 1):
        content = _TIME_WIDTH if name == "time" else _NUMBER_WIDTH
        table.column_dimensions[get_column_letter(number)].width = max(len(name) + 2, content)
    table.append(list(frame))
    for record in records(frame):
        table.append([cell(table, value) for value in record.values()])
    for key, value in facts.items():
        about.append([cell(about, key), cell(about, str(value))])
    book.save(path)


def _json(frame: pd.DataFrame, path: Path, facts: Facts) -> None:
    path.write_text(json.dumps(list(records(frame)), ensure_ascii=False), "utf-8")


def _geojson(frame: pd.DataFrame, path: Path, facts: Facts) -> None:
    features = []
    for record in records(frame):
        point = {"type": "Point", "coordinates": [record["longitude"], record["latitude"]]}
        features.append(
            {"type": "Feature", "geometry": None if record["latitude"] is None else point, "properties": record}
        )
    collection = {"type": "FeatureCollection", "metadata": dict(facts), "features": features}
    path.write_text(json.dumps(collection, ensure_ascii=False), "utf-8")


def kml_child(parent: ElementTree.Element, tag: str, text: str = "", **attributes: str) -> ElementTree.Element:
    child = ElementTree.SubElement(parent, tag, attributes)
    child.text = _NOT_XML.sub("\ufffd", text)
    return child


def kml_data(parent: ElementTree.Element, values: Facts) -> None:
    data = kml_child(parent, "ExtendedData")
    for key, value in values.items():
        kml_child(kml_child(data, "Data", name=key), "value", str(value))


def _kml(frame: pd.DataFrame, path: Path, facts: Facts) -> None:
    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = kml_child(root, "Document")
    kml_data(document, facts)
    for record in as_text(frame).to_dict("records"):
        mark = kml_child(document, "Placemark")
        kml_child(mark, "name", record.get("station", ""))
        kml_data(mark, {key: value for key, value in record.items() if value})
        kml_child(kml_child(mark, "Point"), "coordinates", f"{record['longitude']},{record['latitude']}")
    ElementTree.ElementTree(root).write(path, "utf-8", xml_declaration=True)


def _xyz(frame: pd.DataFrame, path: Path, facts: Facts) -> None:
    """Position first, then numbers, the name, and 1 if doubtful. Oasis montaj and GMT differ in comments and blanks."""
    comment, blank = ("#", "NaN") if path.suffix.lower() == ".gmt" else ("/", "*")
    first = [name for name in ("longitude", "latitude", "bouguer_anomaly_mgal") if name in frame]
    names = first + [name for name in frame if frame[name].dtype.kind in "fi" and name not in first]
    names += [name for name in ("time", "station", "doubtful") if name in frame]
    if "doubtful" in frame:
        frame = frame.assign(doubtful=frame["doubtful"].astype(int))
    with path.open("w", encoding="utf-8") as file:
        file.writelines(f"{comment} {' '.join(f'{key}: {value}'.split())}\n" for key, value in facts.items())
        text = as_text(frame[names])
        if "station" in names:
            file.write(f"{comment} {NAMES_NOTE}\n")
            text["station"] = [_NOT_IN_A_WORD.sub(lambda found: quote(found[0]), name) for name in text["station"]]
        file.write(f"{comment} {' '.join(names)}\n")
        for row in text.itertuples(index=False):
            file.write(" ".join(cell or blank for cell in row) + "\n")


_WRITERS = {
    ".csv": _csv,
    ".tsv": _csv,
    ".txt": _csv,
    ".xlsx": _xlsx,
    ".json": _json,
    ".geojson": _geojson,
    ".kml": _kml,
    ".xyz": _xyz,
    ".gmt": _xyz,
}
