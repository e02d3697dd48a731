"""The model of a section: a row for each vertex of each body."""

import re
import unicodedata
from dataclasses import replace

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, some
from fieldgrav.files.tables import limits
from fieldgrav.files.tables.forms.rows import Rows
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.quantities import numbers_of
from fieldgrav.files.tables.reading import UNKNOWN_FORMAT, read_table
from fieldgrav.files.tables.table import Table
from fieldgrav.interpretation.section.model import Vertices
from fieldgrav.interpretation.section.unknowns import QUANTITIES
from fieldgrav.units import GREATEST_IN_GRAMS

_BOUNDS = tuple(f"{quantity}_{end}" for quantity in QUANTITIES for end in ("min", "max"))
FIELDS = (
    "body", "distance", "depth", "contrast", *_BOUNDS, "height", "easting", "strike_length", "free", "depth_from",
)  # fmt: skip
_HEADINGS = "Head the columns body, distance_m, depth_m and contrast_kg_m3"
_FREE_WORDS = {
    "distance": ("distance",), "x": ("distance",), "depth": ("depth",), "z": ("depth",), "height": ("depth",),
    "contrast": ("contrast",), "density": ("contrast",), "all": QUANTITIES,
    **dict.fromkeys(("vertex", "both", "xz", "yes", "y", "true", "1"), ("distance", "depth")),
    **dict.fromkeys(("no", "n", "false", "0", "fixed", "none", "and"), ()),
}  # fmt: skip
_FEWEST_VERTICES = 3
_ROCKS = limits.Between(1700, 3400)
"""kg/m³."""


def model_table(name: str, data: bytes | Rows) -> Table:
    try:
        table = read_table(name, data, FIELDS, ReadOptions(decimal=None if isinstance(data, bytes) else "point"))
    except DataError as error:
        if UNKNOWN_FORMAT not in str(error):
            raise
        raise DataError(f"{name} is no model of a section. {_HEADINGS}") from None
    if "distance" not in table and "easting" in table:
        table.columns["distance"] = table.columns.pop("easting")
    for field in FIELDS[:4]:
        if field not in table and not (field == "depth" and "height" in table):
            raise DataError(f"{name} has no {field} column among {some(filter(None, table.headings), 20)}. {_HEADINGS}")
    return table


def free_quantities(text: str) -> set[str] | None:
    """Those that words such as `depth, contrast` name. None if a word is not understood."""
    words = re.findall(r"[^\s,;+&/|]+", text.lower())
    if not set(words) <= _FREE_WORDS.keys():
        return None
    return {quantity for word in words for quantity in _FREE_WORDS[word]}


def depths_from(table: Table) -> str:
    """What the model says that its depths are counted from, or nothing."""
    if "depth" not in table:
        return "0"
    said = {cell.lower() for cell in table.cells("depth_from")} - {""}
    if len(said) > 1:
        raise DataError(f"{table.name} counts its depths from both {some(sorted(said))}. Give one for all rows")
    return said.pop() if said else ""


def read_vertices(table: Table) -> Vertices:
    """A body's name, contrast and strike length need stand only on its first row."""
    body = _names(table)
    vertical = "depth" if "depth" in table else "height"
    distance, depth = numbers_of(table, "distance"), numbers_of(table, vertical)
    table.filled("distance", distance)
    table.filled(vertical, depth)
    contrast = _contrasts(table, body)
    strike_length = _of_whole_bodies(table, "strike_length", numbers_of(table, "strike_length"), body)
    table.refuse_any(strike_length <= 0, "strike_length", "this is no length. Leave it empty for a body without end")
    free = _free(table)
    values = {"distance": distance, "depth": depth if vertical == "depth" else -depth, "contrast": contrast}
    vertices = Vertices(
        line=np.array(table.lines),
        body=body,
        **values,
        strike_length=strike_length,
        **{f"{quantity}_is_free": np.array([quantity in own for own in free]) for quantity in QUANTITIES},
        **{field: _bound(table, field, values) for field in _BOUNDS},
    )
    return _without_repeats(table, vertices)


def _names(table: Table) -> Array:
    names = table.texts("body")
    table.filled("body", names[:1])
    for row in range(1, len(names)):
        if not names[row] or _spelling(names[row]) == _spelling(names[row - 1]):
            names[row] = names[row - 1]
    starts = [row for row, name in enumerate(names) if not row or name != names[row - 1]]
    for number, row in enumerate(starts):
        if names[row] in (names[earlier] for earlier in starts[:number]):
            cause = f"{names[row]!r} comes again after another body. Keep its rows together, or give it another name"
            raise table.refuse(row, "body", cause)
    return np.array(names, object)


def _spelling(name: str) -> str:
    """`Fill.` on the next row is still `fill`."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(". ")


def _contrasts(table: Table, body: Array) -> Array:
    """In kg/m³."""
    contrast = numbers_of(table, "contrast", limits.CONTRAST)
    if not any(table.says_by_row("contrast")) and 0 < np.nan_to_num(np.abs(contrast)).max() < GREATEST_IN_GRAMS:
        table.columns["contrast"].says["unit"] = "g/cm³"
        table.remarks.append(f"{table.heading('contrast')!r} has no unit, and by its size is taken in g/cm³")
        contrast = numbers_of(table, "contrast")
    contrast = _of_whole_bodies(table, "contrast", contrast, body)
    table.filled("contrast", contrast)
    cause = "a contrast of 0 has no anomaly. Give the body's density less that around it, such as -250, or remove it"
    table.refuse_any(contrast == 0, "contrast", cause)
    if np.abs(contrast).max() < GREATEST_IN_GRAMS:
        table.remarks.append("the contrasts are a few kg/m³, which hardly shows. If they are g/cm³, head them so")
    if ((contrast > _ROCKS.low) & (contrast < _ROCKS.high)).all():
        table.remarks.append("the contrasts look like densities. A contrast is a body's density less that around it")
    return contrast


def _of_whole_bodies(table: Table, field: str, values: Array, body: Array) -> Array:
    """Each body's one value, on all of its rows."""
    whole = values.copy()
    for name in dict.fromkeys(body):
        given = np.flatnonzero((body == name) & np.isfinite(values))
        for row in given[values[given] != values[given[:1]]]:
            cause = f"{name!r} has another {field.replace('_', ' ')} on line {table.lines[given[0]]}. A body has one"
            raise table.refuse(row, field, f"{cause}: correct it, or make two bodies")
        whole[body == name] = values[given[0]] if len(given) else np.nan
    return whole


def _free(table: Table) -> list[set[str]]:
    found = []
    for row, cell in enumerate(table.cells("free")):
        quantities = free_quantities(cell.strip("-"))
        if quantities is None:
            cause = f"{cell[:40]!r} is not understood. Write any of distance, depth and contrast, or all"
            raise table.refuse(row, "free", cause)
        found.append(quantities)
    return found


def _bound(table: Table, field: str, values: dict[str, Array]) -> Array:
    """One with no unit has that of its quantity."""
    quantity, _, end = field.partition("_")
    bound = numbers_of(table, field, usual=table.says(quantity))
    is_beyond = values[quantity] < bound if end == "min" else values[quantity] > bound
    table.refuse_any(is_beyond, field, f"the {quantity} lies beyond this bound. Start it within its bounds")
    return bound


def _without_repeats(table: Table, vertices: Vertices) -> Vertices:
    """Many programs close a polygon by giving its first vertex again."""
    places = vertices.distance + 1j * vertices.depth
    is_kept = np.ones(len(vertices), bool)
    marks = {name: getattr(vertices, name).copy() for name in Vertices.declared if name.endswith("_is_free")}
    for name, rows in vertices.bodies().items():
        is_kept[rows[1:]] = np.diff(places[rows]) != 0
        kept = rows[is_kept[rows]]
        is_kept[kept[-1]] = len(kept) == 1 or places[kept[-1]] != places[kept[0]]
        if is_kept[rows].sum() < _FEWEST_VERTICES:
            cause = f"{name!r} has fewer than three vertices. Give a row for each corner, under one name"
            raise table.refuse(rows[0], "body", cause)
        for row in rows[~is_kept[rows]]:
            for is_free in marks.values():
                is_free[rows[places[rows] == places[row]]] |= is_free[row]
    return replace(vertices, **marks).take(is_kept)
