"""Giving each field its column: the one that the user names, or else the one whose heading fits best."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from fieldgrav.errors import DataError, quoted, some
from fieldgrav.files.tables.cells.numbers import is_missing
from fieldgrav.files.tables.words.fields import FIELDS, base_of, typed, units_of
from fieldgrav.files.tables.words.headings import are_qualifiers, meaning, names_any, qualifiers
from fieldgrav.files.tables.words.vocabulary import squeezed, values_of

_SAMPLE = 200
"""Rows, spread over the table, from which a column's content is judged."""
_LETTERS = {"d": "day", "t": "day", "m": "month", "y": "year", "j": "year"}
_RUNS = {
    **{order: tuple(_LETTERS[letter] for letter in order) for order in ("dmy", "mdy", "ymd", "tmj")},
    "hms": ("hour", "minute", "second"),
    "hm": ("hour", "minute"),
}
"""Single letters that head neighbouring columns, and what each then stands for."""
_RANK_OF_BASE = 5
_PLACES = ("height", "latitude", "longitude", "easting", "northing")
_WORDY = (
    "station", "line", "meter", "beam", "note", "kind", "reset", "height_datum", "time_zone", "map_zone", "fix", "body",
    "free", "borehole", "reached",
)  # fmt: skip
"""Fields whose cells may be words such as `N` or `sea`. In any other, those only qualify another column."""


@dataclass
class Column:
    index: int
    says: dict[str, str] = field(default_factory=dict)
    """What its heading, a title or the user says of it."""
    stated: Mapping[str, str] = field(default_factory=dict)
    """The part of that which the user says."""


class Sheet:
    """The cells, and the fields that have been found in them."""

    def __init__(self, name: str, headings: list[str], rows: list[list[str]]) -> None:
        self.name, self.headings, self.rows = name, headings, rows
        self.columns: dict[str, Column] = {}
        self.qualifying: dict[str, list[int]] = {}
        """For a field, the columns that give its unit, hemisphere or the like, row by row."""
        self.remarks: list[str] = []
        self.wanted: Sequence[str] = ()
        """The fields that were looked for."""

    def __contains__(self, field: str) -> bool:
        return field in self.columns

    def taken(self) -> set[int]:
        return {column.index for column in self.columns.values()}.union(*self.qualifying.values())

    def free(self) -> list[int]:
        taken = self.taken()
        return [index for index in range(len(self.headings)) if index not in taken]

    def sample(self, index: int) -> list[str]:
        """Some of a column's cells that are not missing."""
        cells = (row[index] for row in self.rows[:: len(self.rows) // _SAMPLE + 1])
        return [cell for cell in cells if not is_missing(cell)]

    def advice(self, field: str, word: str) -> str:
        """The option that says this of the field's column."""
        field = base_of(field)
        return f"--column {quoted(f'{field}={self.columns[field].index + 1}:{typed(word)}')}"

    def title(self, index: int) -> str:
        """How a message names a column."""
        return repr(self.headings[index][:60]) if self.headings[index] else f"{index + 1}"


class _Candidate(NamedTuple):
    """A column that could be a field. The best sorts first."""

    is_blank: bool
    rank: int
    is_foreign: bool
    is_not_utc: bool
    column: int
    says: Mapping[str, str]


def choice_of(wanted: str) -> tuple[str, str]:
    """What follows the = of --column, as a heading or number, and what is said of it after a colon."""
    column, colon, said = wanted.rpartition(":")
    return (column, said) if colon else (wanted, "")


def assign(sheet: Sheet, fields: Sequence[str], chosen: Mapping[str, str]) -> None:
    sheet.wanted = fields
    _spell_out_angles(sheet.headings)
    for name, wanted in chosen.items():
        sheet.columns[name] = _chosen(sheet, name, wanted)
    headings = _spelled_out(sheet.headings)
    for name in fields:
        if name not in sheet and (best := _best(sheet, headings, name)):
            sheet.columns[name] = Column(best.column, dict(best.says))


def _chosen(sheet: Sheet, name: str, wanted: str) -> Column:
    column, said = (wanted, "") if wanted in sheet.headings else choice_of(wanted)
    found = [n for n, heading in enumerate(sheet.headings) if heading == column]
    if not found and column.isdecimal() and 1 <= int(column) <= len(sheet.headings):
        found = [int(column) - 1]
    found = found or [
        n for n, heading in enumerate(sheet.headings) if heading and squeezed(heading) == squeezed(column)
    ]
    if len(found) != 1:
        raise DataError(f"{sheet.name} has no single column {wanted!r}. Choose from {some(sheet.headings, 30)}")
    stated = qualifiers(said, name) if said else {}
    if stated is None:
        known = ", ".join(map(typed, units_of(name))) or "the manual's words"
        raise DataError(f"in --column {name}={wanted}, {said!r} says nothing of the {name}. Use one of {known}")

    heading = sheet.headings[found[0]]
    own = meaning(heading, name)
    bracketed = [word for word in own.unknown if any(word in part for part in re.findall(r"[(\[（].*", heading))]
    doubted = own.unknown if own.is_named else bracketed
    if doubted and not said and FIELDS[name].groups and name not in ("anomaly", "station"):
        unit = own.says.get("unit") or FIELDS[name].unit
        taken = f". It is taken in {unit}; another goes after a colon, as in --column {name}={found[0] + 1}:UNIT"
        sheet.remarks.append(f"in {heading!r}, {some(doubted)} is not understood" + (taken if unit else ""))
    says = {aspect: value for aspect, value in own.says.items() if aspect != "power" or "unit" not in stated}
    return Column(found[0], says | dict(stated), stated)


def _spell_out_angles(headings: list[str]) -> None:
    """D, M and S under a latitude are its parts, though each alone could be something else."""
    ends = [re.split(r"[\s_(]", heading.strip(") "))[-1].lower() for heading in headings]
    for start, heading in enumerate(headings):
        name = heading.strip(") ")[:-1].strip("_( ")
        if ends[start : start + 2] in (["d", "m"], ["g", "m"]) and names_any(name, ("latitude", "longitude")):
            parts = ("deg", "min", "sec") if ends[start + 2 : start + 3] == ["s"] else ("deg", "min")
            headings[start : start + len(parts)] = [f"{name} {part}" for part in parts]


def _spelled_out(headings: list[str]) -> list[str]:
    """With the headings in full whose meaning depends on their neighbours'."""
    headings = list(headings)
    letters = [re.sub(r"^(date|time)?([a-z])\2*$", r"\2", squeezed(heading)) for heading in headings]
    for run, names in _RUNS.items():
        for start in range(len(headings)):
            if letters[start : start + len(run)] == list(run):
                headings[start : start + len(run)] = letters[start : start + len(run)] = names
    # Geodesists write h for the height above the ellipsoid, where H stands beside it; and B and L for the angles.
    symbols = [re.split(r"[ _(\[]", heading)[0] for heading in headings]
    if "h" in symbols and "H" in symbols:
        headings[symbols.index("h")] += " ellipsoidal"
    if "B" in symbols and "L" in symbols:
        for symbol, name in (("B", "latitude"), ("L", "longitude")):
            headings[symbols.index(symbol)] = headings[symbols.index(symbol)].replace(symbol, name, 1)
    return _with_sds_named(headings)


def _with_sds_named(headings: list[str]) -> list[str]:
    """A bare SD belongs to the height or coordinate before it, unless it is the first after gravity."""
    awaits_sd = False
    for index, heading in enumerate(headings):
        is_bare = names_any(f"height {heading}", ["height_sd"]) and not names_any(heading, ["height_sd"])
        if names_any(heading, ("gravity", "reading")):
            awaits_sd = True
        elif awaits_sd and names_any(heading, ("gravity_sd", "reading_sd")):
            awaits_sd = False
        elif is_bare and index:
            before = next((name for name in _PLACES if names_any(headings[index - 1], [name])), "")
            headings[index] = f"{before} {heading}".strip()
    return headings


def _best(sheet: Sheet, headings: list[str], name: str) -> _Candidate | None:
    """Among the columns that are still free, that whose heading fits best. A tie refuses the file."""
    candidates = sorted(filter(None, (_candidate(sheet, headings[index], index, name) for index in sheet.free())))
    if not candidates:
        return None
    best, *others = candidates
    rivals = [other for other in others if other[:4] == best[:4] and not _is_second_to(other, best, sheet)]
    if rivals and name != "note" and not best.is_blank:
        if _is_second_to(best, rivals[0], sheet):
            return rivals[0]
        one, other = best.column, rivals[0].column
        raise DataError(
            f"{sheet.name}: both {sheet.title(one)} and {sheet.title(other)} could be the {name}. "
            f"Choose with --column {name}={one + 1} or --column {name}={other + 1}"
        )
    return best


def _candidate(sheet: Sheet, heading: str, index: int, name: str) -> _Candidate | None:
    found = meaning(heading, name)
    if not found.is_trusted:
        return None
    cells = sheet.sample(index)
    if (name not in _WORDY and are_qualifiers(cells)) or (found.rank and not _could_hold(name, found.rank, cells)):
        return None
    if name == "northing" and found.rank and "easting" not in sheet:
        return None  # A lone N is a count, or a balance's reading.
    if name in ("latitude", "longitude") and found.says.get("unit") in ("minutes", "seconds"):
        return None
    is_blank = all(re.fullmatch(r"0*[.,]?0*", cell) for cell in cells) if name == "reading" else not cells
    return _Candidate(is_blank, found.rank, bool(found.languages), found.says.get("zone") != "UTC", index, found.says)


def _could_hold(name: str, rank: int, cells: list[str]) -> bool:
    """Headings such as Zone and Base mean many things, so their cells must bear them out."""
    if name == "time_zone":
        return all(
            re.fullmatch(r"(UTC|GMT).*|[-+]\d\d:\d\d|\w+/\w+", cell) or values_of(cell, "zone") for cell in cells
        )
    if name == "map_zone":
        return all(re.fullmatch(r"[1-6]?\d ?([C-X]|North|South)?", cell, re.IGNORECASE) for cell in cells)
    return name != "station" or rank < _RANK_OF_BASE or len(set(cells)) == len(cells)


def _is_second_to(one: _Candidate, other: _Candidate, sheet: Sheet) -> bool:
    """Whether one of two columns with equally good names is plainly the lesser, or repeats the other."""
    unit, other_unit = one.says.get("unit"), other.says.get("unit")
    if one.says == other.says:
        return one.column > other.column and all(row[one.column] == row[other.column] for row in sheet.rows)
    if one.says.get("number") != other.says.get("number"):
        return int(one.says.get("number", 0)) > int(other.says.get("number", 0))
    if ("height_datum" in one.says) != ("height_datum" in other.says):
        return "height_datum" in other.says
    if unit in ("minutes", "seconds", "hours", "days", "ddmm", "ddmmss"):
        return other_unit in (None, "degrees", "hhmm", "hhmmss", "hours") and other_unit != unit
    return unit is not None and other_unit != unit and other_unit in ("m", "mGal")
