"""Tables of stations: positions, heights, gravity, gradients and terrain corrections."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, counted, some
from fieldgrav.files.tables import account, limits
from fieldgrav.files.tables.forms.layout import SPACES, find_layout
from fieldgrav.files.tables.forms.rows import Rows
from fieldgrav.files.tables.kinds.name_lists import name_list
from fieldgrav.files.tables.kinds.profiles import bare_profile
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.quantities import numbers_of, take_in, without_dummies
from fieldgrav.files.tables.reading import UNKNOWN_FORMAT, read_table, table_of
from fieldgrav.files.tables.station_facts import OF_A_LIST_OF_BASES, PLANNED, ListedStations, Positions, StationFacts
from fieldgrav.files.tables.table import Table
from fieldgrav.files.tables.where import places
from fieldgrav.files.tables.words.fields import SIZES
from fieldgrav.geodesy import distance
from fieldgrav.units import GRAM_PER_CM3, GREATEST_IN_GRAMS

TORSION_TERRAIN = tuple(f"terrain_{part}" for part in ("wzx", "wzy", "wdelta", "w2xy"))
TERRAIN_ITEMS = ("terrain_mgal", *(f"{field}_e" for field in TORSION_TERRAIN))
"""What a table's density belongs to."""
OF_GRAVITY = ("gravity", "gravity_sd")
"""What a survey does not take from a station table, since it measures them."""
FIELDS = (
    "station", *places.FIELDS, "line", "geoid", *OF_GRAVITY, "gradient", "terrain", "kind", "depth", "inner_zones",
    "free_air_anomaly", "anomaly", "anomaly_sd", "density", *TORSION_TERRAIN, "distance",
)  # fmt: skip
KINDS = ("land", "water", "ice", "underground")
STEEPEST_GRADIENT = limits.Between(-1, 1)
"""mGal/m, over three times that of free air."""
_KIND_NAMES = {"sea": "water", "lake": "water", "marine": "water", "glacier": "ice", "mine": "underground"}
_SAME_PLACE, _SAME_HEIGHT = 50.0, 2.0
"""Metres within which two rows of one name are one station measured twice."""
_LARGEST_USUAL_SD = 1.0
"""mGal."""
_TOLD_BY_SIZE = ("µm/s²", "µGal", "nm/s²")
"""In these, the Earth's gravity is larger than any relative value in mGal."""
_GRAVS2_ROW = re.compile(rb"\s*\d+\s+\S+(\s+-?\d+\.\d+){3}\s+-?[\d.]+\s+\d{4}\s+-?\d+\s*")


def station_table(
    name: str, data: bytes | Rows, options: ReadOptions, may_be_profile: bool = False, more_fields: Sequence[str] = ()
) -> Table:
    if isinstance(data, bytes) and _GRAVS2_ROW.fullmatch(data[:300].splitlines()[0]):
        headings = ["station", "name", "latitude", "longitude", "height", "rate", "gradient (E)", "second gradient"]
        layout = find_layout(name, data, replace(options, encoding="latin-1"), lambda row: len(row) == len(headings))
        return table_of(layout, FIELDS, options, headings)
    if not isinstance(data, bytes):
        options = replace(options, decimal="point")
    try:
        table = read_table(name, data, (*FIELDS, *more_fields), options)
    except DataError as error:
        if names := name_list(name, data, FIELDS, options):
            return names
        if may_be_profile and (profile := bare_profile(name, data, FIELDS, options)):
            return profile
        if may_be_profile and UNKNOWN_FORMAT in str(error):
            raise DataError(f"{error}. For a profile, head the columns distance_m and anomaly_mgal") from None
        raise
    if table.layout.separator == SPACES and list(table.columns) == ["station"]:  # `Station name` is one heading.
        return name_list(name, data, FIELDS, options) or table
    return table


def read_stations(table: Table, planar: bool = False) -> ListedStations:
    """One row for each row of the table. Rows are numbered if they have no names; `planar` ones need no degrees."""
    names = table.texts("station") if "station" in table else [str(row + 1) for row in range(len(table.rows))]
    table.filled("station", names)
    note_names_made_dates(table)
    gravity = read_gravity(table)
    kinds = _kinds(table)
    density = numbers_of(table, "density", limits.DENSITY)
    unknown = np.full(len(names), np.nan)
    return ListedStations(
        station=np.array(names, object),
        line=np.array(table.texts("line"), object),
        **Positions.columns_of(places.read_place(table, planar)),
        height_sd_m=places.height_sds(table),
        geoid_m=_in_heights_unit(table, "geoid", limits.GEOID),
        gravity_mgal=gravity,
        gravity_sd_mgal=read_sds(table, "gravity_sd", "gravity", limits.GRAVITY_SD),
        gradient_mgal_m=np.abs(numbers_of(table, "gradient", STEEPEST_GRADIENT)),
        gradient2_mgal_m2=unknown,
        given_terrain_mgal=in_gravity_units(table, "terrain", limits.TERRAIN),
        terrain_density_kg_m3=np.where(density <= GREATEST_IN_GRAMS, np.round(density * GRAM_PER_CM3, 6), density),
        kind=np.array(kinds, object),
        depth_m=_in_heights_unit(table, "depth", limits.DEPTH) if any(kinds) else unknown,
        inner_zones=np.array(table.cells("inner_zones"), object),
        given_terrain_wzx_e=numbers_of(table, "terrain_wzx", limits.GRADIENT),
        given_terrain_wzy_e=numbers_of(table, "terrain_wzy", limits.GRADIENT),
        given_terrain_wdelta_e=numbers_of(table, "terrain_wdelta", limits.GRADIENT),
        given_terrain_w2xy_e=numbers_of(table, "terrain_w2xy", limits.GRADIENT),
    )


def note_names_made_dates(table: Table) -> None:
    rows = [row for row, name in enumerate(table.cells("station")) if name.endswith("T00:00:00")]
    if rows:
        table.remarks.append(
            f"the spreadsheet has made a date of the name on {table.where(rows)}. Type it again as text"
        )


def _kinds(table: Table) -> list[str]:
    """A column headed Type may be about something else, such as bases."""
    kinds = [_KIND_NAMES.get(cell.lower(), cell.lower()) for cell in table.cells("kind")]
    odd = [row for row, kind in enumerate(kinds) if kind not in ("", *KINDS)]
    if odd and "depth" in table:
        raise table.refuse(odd[0], "kind", f"{kinds[odd[0]]!r} is no kind of station. Use {', '.join(KINDS)}")
    if odd:
        others = some(dict.fromkeys(kinds[row] for row in odd))
        table.remarks.append(f"in {table.heading('kind')!r}, {others} is no kind of station, and is taken as land")
    return [kind if kind in KINDS else "" for kind in kinds]


def read_gravity(table: Table, field: str = "gravity") -> Array:
    """In mGal. Absolute gravity shows its own unit where the heading has none, and among such values 0 is a dummy."""
    values = numbers_of(table, field)
    if not (np.abs(values) > 0).any():
        return values
    typical = np.nanmedian(values[values != 0])
    if not any(table.says_by_row(field)):
        for unit in _TOLD_BY_SIZE:
            if limits.EARTH_GRAVITY.low < typical * SIZES[unit] < limits.EARTH_GRAVITY.high:
                table.remarks.append(f"{table.heading(field)!r} has no unit, and by its size is taken in {unit}")
                table.columns[field].says["unit"] = unit
                values, typical = values * SIZES[unit], typical * SIZES[unit]
    if typical > limits.EARTH_GRAVITY.low:
        values = without_dummies(table, field, values, values == 0)
    return table.shown(field, values)


def in_gravity_units(table: Table, field: str, allowed: limits.Between = limits.ANY) -> Array:
    """A correction or an anomaly, in mGal. With no unit of its own it may have gravity's; in µGal it is then whole."""
    unit = table.says("gravity")
    if field in table and not table.says(field) and unit in ("µm/s²", "µGal"):
        is_whole = all(re.fullmatch(r"-?\d+", cell) for cell in table.sample(table.columns[field].index))
        taken, other = (unit, "mGal") if unit == "µm/s²" or is_whole else ("mGal", unit)
        take_in(table, field, taken, other)
    return numbers_of(table, field, allowed)


def _in_heights_unit(table: Table, field: str, allowed: limits.Between) -> Array:
    unit = table.says("height") or table.says("ellipsoidal_height")
    if field in table and not table.says(field) and unit.endswith("ft"):
        take_in(table, field, unit, "m")
    return numbers_of(table, field, allowed)


def read_sds(table: Table, field: str, of: str, allowed: limits.Between) -> Array:
    """In mGal. An SD with no unit has that of its values, but is often in µGal beside values in mGal."""
    if table.says(field):
        return numbers_of(table, field, allowed)
    sds = numbers_of(table, field, allowed, table.says(of)) * float(table.says(of, "power") or 1)
    if np.isfinite(sds).any() and np.nanmedian(sds) >= _LARGEST_USUAL_SD:
        take_in(table, field, table.says(of) or "mGal", "µGal")
    return sds


def read_anomaly_sds(table: Table) -> Array:
    """In mGal. With no unit of their own they have the anomaly's."""
    return numbers_of(table, "anomaly_sd", limits.GRAVITY_SD, table.says("anomaly"))


def full_names(rows: ListedStations) -> list[str]:
    """LINE/NUMBER, if the numbers recur on several lines."""
    with_line = len(set(zip(rows.station, rows.line, strict=True))) > len(set(rows.station))
    return [
        f"{line}/{name}" if with_line and line else name for name, line in zip(rows.station, rows.line, strict=True)
    ]


def by_station(table: Table, rows: ListedStations) -> dict[str, dict[str, Any]]:
    """The known items of each station. Of several rows, that with the best height comes first, or else the first."""
    table.require("station")
    names = full_names(rows)
    for row, cause in _clashes(table, rows, names):
        raise table.refuse(row, "station", f"{cause}. Rename or remove one of the rows")
    facts = [fact for fact in StationFacts.declared.values() if fact is not StationFacts.station]
    items = {fact.heading: fact.of(rows).tolist() for fact in facts}
    found: dict[str, dict[str, Any]] = {name: {} for name in names}
    differing = set()
    for row in np.argsort(rows.height_sd_m, kind="stable").tolist():
        own = {item: values[row] for item, values in items.items() if _is_known(values[row])}
        if not any(item in own for item in TERRAIN_ITEMS):
            own.pop("terrain_density_kg_m3", None)
        if any(found[names[row]].get(item, value) != value for item, value in own.items()):
            differing.add(names[row])
        found[names[row]] = own | found[names[row]]
    if differing:
        which = "that with the best height" if np.isfinite(rows.height_sd_m).any() else "the first"
        table.remarks.append(
            f"{counted(len(differing), 'station', 'are')} listed again with slightly other values; {which} is used: "
            f"{some(sorted(differing))}"
        )
    return found


def to_load(table: Table, rows: ListedStations) -> dict[str, dict[str, Any]]:
    """As `by_station`, with each station put in the plan. Names alone will do, unless more was meant and is lost."""
    found = by_station(table, rows)
    given = {item for items in found.values() for item in items}
    unused = [own for own in account.columns(table, OF_GRAVITY, is_whole=True) if own.read_as == account.NOT_USED]
    if unused and not given and not table.layout.is_ours:
        raise DataError(
            f"{table.name} has no position, height, gradient or terrain column. Name them with --column, "
            "or for a plan of names alone remove the other columns"
        )
    bare = [name for name, items in found.items() if not items]
    if given and bare:
        table.remarks.append(f"these have only a name, and get no position or height from it: {some(bare)}")
    if given and given <= OF_A_LIST_OF_BASES:
        return found
    return {name: items | {PLANNED: True} for name, items in found.items()}


def note_clashes(table: Table, rows: ListedStations) -> None:
    """Where each row is used by itself, one name at two places is only remarked on."""
    if clashes := _clashes(table, rows, full_names(rows)):
        row, cause = clashes[0]
        more = f"; and {len(clashes) - 1} more like it" if len(clashes) > 1 else ""
        table.remarks.append(f"line {table.lines[row]}: {cause}{more}. Each row is used by itself")


def _is_known(value: float | str) -> bool:
    return value != "" if isinstance(value, str) else not math.isnan(value)


def _clashes(table: Table, rows: ListedStations, names: list[str]) -> list[tuple[int, str]]:
    """The rows that lie elsewhere than the first of their name, and how far."""
    first_rows: dict[str, int] = {}
    first = np.array([first_rows.setdefault(name, row) for row, name in enumerate(names)])
    apart = distance(rows.latitude, rows.longitude, rows.latitude[first], rows.longitude[first])
    higher = np.abs(rows.height_m - rows.height_m[first])
    allowed = np.fmax(_SAME_HEIGHT, 3 * np.hypot(rows.height_sd_m, rows.height_sd_m[first]))
    found = []
    for row in np.flatnonzero((apart > _SAME_PLACE) | (higher > allowed)).tolist():
        how = [f"{apart[row]:.0f} m away"] if apart[row] > _SAME_PLACE else []
        how += [f"{higher[row]:.1f} m apart in height"] if higher[row] > allowed[row] else []
        found.append((row, f"{names[row]} is also on line {table.lines[first[row]]}, {' and '.join(how)}"))
    return found
