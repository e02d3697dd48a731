"""Entering what people know or decide: stations, bases, calibrations, settings and edits."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fieldgrav.api.common import PathLike, checked, read_options
from fieldgrav.corrections.hammer import inner_ring
from fieldgrav.errors import DataError, some, warn
from fieldgrav.files.tables import stations as station_files
from fieldgrav.files.tables.blq import read_blq
from fieldgrav.files.tables.idle_options import idle_for_table, warn_of_idle
from fieldgrav.files.tables.meter_tables import read_meter_table
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.sheets import is_workbook, read_bytes
from fieldgrav.files.tables.times import has_zone, iso, parse_moment
from fieldgrav.reduction.land.calibrate import table_faults
from fieldgrav.reduction.land.editing import Choice, edit_readings
from fieldgrav.reduction.places import located
from fieldgrav.reduction.source import Source, open_table
from fieldgrav.survey import journal
from fieldgrav.survey.settings import FIELDS, key_of, parse_setting
from fieldgrav.survey.store import Survey

_METER_LIMITS = {
    "constant": (-1e3, 1e3),
    "scale": (0.5, 2),
    "temperature_coefficient": (-1, 1),
    "reference_temperature": (-80, 80),
    "feedback_factor": (-1e3, 1e3),
    "sensor_depth": (-2, 2),
}


def load_stations(survey: PathLike, table: Source, **options: Any) -> int:
    """Load positions, heights, gradients and terrain corrections, and return the number of stations."""
    opened = open_table(table, read_options(options))
    found = station_files.by_station(opened, station_files.read_stations(opened))
    if not any(found.values()):
        raise DataError(f"{opened.name} has no position, height, gradient or terrain column. Name them with --column")
    for items in found.values():
        inner_ring(items.get("inner_zones", ""))
        if "height_m" in items:
            items.update({"height_sd_m": None, "height_datum": None} | items)
        if any(item in items for item in station_files.TERRAIN_ITEMS):
            items.setdefault("terrain_density_kg_m3", None)
    warn_of_idle(idle_for_table(opened, "stations"))
    with Survey(survey, create=True) as store:
        journal.restate(store, "stations", found, f"load {len(found)} stations from {Path(opened.name).name}")
        _warn_if_renamed(store, found)
    if opened.unused() or opened.remarks:
        warn(
            f"{opened.name}: "
            + "; ".join(opened.remarks + [f"columns not used: {some(opened.unused(), 12)}"] * bool(opened.unused()))
        )
    return len(found)


def set_base(survey: PathLike, station: str, gravity: float, sd: float = 0.0) -> None:
    """Give a station's known gravity at its mark, in mGal. With an SD of 0 it is held fixed."""
    value = {"gravity": checked("gravity in mGal", gravity, -1e6, 1e6), "sd": checked("the SD", sd, 0, 100)}
    if not (station := str(station).strip()):
        raise DataError("the base has no name. Give the station as it is spelled in `readings`")
    if abs(value["gravity"]) > 2e4 and not 9.75e5 < value["gravity"] < 9.84e5:
        warn(f"{value['gravity']:.10g} mGal is not the Earth's gravity, which is about 980000. Check its digits")
    with Survey(survey, create=True) as store:
        journal.restate(store, "bases", {station: {"typed": value}}, f"base {station} = {value['gravity']:.4f}")
        if not _warn_if_renamed(store, [station]):
            _warn_if_unread(store, station)


def _renamed(store: Survey) -> dict[str, str]:
    """The names that whole stations have given up, each with the name that its station has now."""
    now_called: dict[str, str] = {}
    for done in journal.in_force(journal.read(store)):
        if done.kind == "rename":
            old, new = done.value["select"].get("station"), done.value["to"]
            now_called = {first: new if name == old else name for first, name in now_called.items()}
            if old is not None:
                now_called[old] = new
            now_called.pop(new, None)
    return now_called


def _warn_if_renamed(store: Survey, names: Iterable[str]) -> bool:
    now_called = _renamed(store)
    given_up = [f"{name} has been renamed {now_called[name]}" for name in names if name in now_called]
    if given_up:
        warn(f"{some(given_up)}, so what is given under the old name serves no reading. Give it under the new one")
    return bool(given_up)


def _warn_if_unread(store: Survey, station: str) -> None:
    read = {name for row in store.rows("SELECT DISTINCT station, line || '/' || station FROM readings") for name in row}
    if read and station not in read | {done.value.get("to") for done in journal.read(store)}:
        warn(f"no reading has been taken at {station} yet. Check its spelling against `readings`")


def load_bases(survey: PathLike, table: PathLike, **options: Any) -> int:
    """Load known values from a table of station, gravity and SD, and return their number."""
    opened = station_files.base_table(str(table), read_bytes(table), read_options(options))
    rows = station_files.read_bases(opened)
    warn_of_idle(idle_for_table(opened, "stations"))
    for remark in dict.fromkeys(opened.remarks):
        warn(f"{table}: {remark}")
    if len(set(rows["station"])) < len(rows["station"]):
        raise DataError(f"{table} lists a station twice. Keep one value for each")
    values = zip(
        rows["station"], rows["gravity_mgal"].tolist(), np.nan_to_num(rows["gravity_sd_mgal"]).tolist(), strict=True
    )
    gradients = {
        name: {
            item: float(rows[item][row])
            for item in ("gradient_mgal_m", "gradient2_mgal_m2")
            if np.isfinite(rows[item][row])
        }
        for row, name in enumerate(rows["station"])
    }
    with Survey(survey, create=True) as store, store.transaction():
        if any(gradients.values()):
            journal.restate(store, "stations", gradients, f"gradients from {Path(table).name}")
        journal.restate(
            store,
            "bases",
            {name: {"typed": {"gravity": g, "sd": sd}} for name, g, sd in values},
            f"bases from {Path(table).name}",
        )
        _warn_if_renamed(store, rows["station"])
    return len(rows["station"])


def set_meter(
    survey: PathLike,
    name: str,
    *,
    table: PathLike | None = None,
    screw: Sequence[Sequence[float]] = (),
    curvature_constant: float | Sequence[float] = (),
    gradient_constant: float | Sequence[float] = (),
    reversed: bool | None = None,
    start: str | None = None,
    until: str | None = None,
    **items: Any,
) -> None:
    """Set part of a meter's calibration, valid from `start` (by default always) to `until`.

    `items` are constant, scale, temperature_coefficient, reference_temperature, feedback_factor and
    sensor_depth, and options for reading the table. A screw term is period, amplitude (mGal) and phase.
    """
    given = {key: items.pop(key) for key in _METER_LIMITS if key in items}
    reading = read_options(items)
    own: dict[str, Any] = {k: checked(k, v, *_METER_LIMITS[k]) for k, v in given.items() if v is not None}
    if own.get("constant") == 0 or (table and "constant" in own):
        raise DataError("give a table or a constant that is not 0, and not both")
    if table:
        own |= {"table": read_meter_table(str(table), read_bytes(table), name, reading), "constant": False}
        if faults := table_faults(own["table"]):
            warn(f"{table}: {'; '.join(faults)}. Readings in those rows are not converted; check the maker's sheet")
    elif "constant" in own:
        own["table"] = False
    if screw:
        own["screw"] = [
            [checked("the period", p, 1e-3), checked("the amplitude in mGal", a, -1, 1), checked("the phase", f)]
            for p, a, f in screw
        ]
    for key, values in (("curvature_constant", curvature_constant), ("gradient_constant", gradient_constant)):
        if np.size(values):
            own[key] = [checked(key, value, -1e3, 1e3) for value in np.ravel(values)]
    own |= {"reversed": reversed} if reversed is not None else {}
    own |= {"until": iso(parse_moment(until, reading.tz, "--until"))} if until else {}
    if not own or not name.strip():
        raise DataError(
            "there is nothing to set. Give the meter's name, and --table, --constant, --scale or another item"
        )
    since = iso(parse_moment(start, reading.tz, "--from")) if start else ""
    _note_idle_for_meter(reading, table, [moment for moment in (start, until) if moment])
    with Survey(survey, create=True) as store:
        what = f"calibrate {name}: {', '.join(key for key, value in own.items() if value is not False)}"
        journal.restate(store, "meters", {name: {f"{since}|{key}": value for key, value in own.items()}}, what)
        read = [
            meter
            for (meter,) in store.rows(
                "SELECT meter FROM readings UNION SELECT meter FROM beam_readings UNION SELECT meter FROM samples"
            )
        ]
        if read and name not in read and not any(edit.value.get("to") == name for edit in journal.read(store)):
            warn(f"meter {name} has no readings yet; the survey's are by {some(read)}")
        for item, column in (("sensor_depth", "instrument_height"), ("feedback_factor", "feedback")):
            if item not in own:
                continue
            ((total, having),) = store.rows(f"SELECT count(*), count({column}) FROM readings WHERE meter = ?", [name])
            if total and not having:
                warn(f"{item} is stored, and changes nothing yet: no reading of {name} came with its own {column}")


def _note_idle_for_meter(reading: ReadOptions, table: PathLike | None, moments: list[str]) -> None:
    used = set() if all(map(has_zone, moments)) else {"tz"}
    if table:
        used |= {"columns", "decimal", "sheet" if is_workbook(read_bytes(table)) else "encoding"}
    why = "it is for a time with no zone, or for a calibration table of another form"
    warn_of_idle({name: why for name in reading.given() if name not in used})


def set_settings(survey: PathLike, **settings: Any) -> None:
    """Store settings. None or empty text brings back the default."""
    values = {key_of(key): "" if value is None else value for key, value in settings.items()}
    values = {key: parse_setting(key, value) for key, value in values.items()}
    for path in values.get("dem", ()):
        located(path, Path(survey).parent, "dem")
    if isinstance(values.get("geoid"), str):
        located(values["geoid"], Path(survey).parent, "geoid")
    if values.get("blq"):
        read_blq(values["blq"])
    what = "set " + " ".join(
        f"{key}={Path(value).name if isinstance(value, Path) else value}" for key, value in settings.items()
    )
    with Survey(survey, create=True) as store:
        stored = {
            key: None if value == FIELDS[key].default and settings.get(key) in ("", None) else value
            for key, value in values.items()
        }
        journal.restate(store, "settings", {"": stored}, what)


def edit(
    survey: PathLike,
    action: str,
    value: str | float | None = None,
    *,
    station: str | None = None,
    meter: str | None = None,
    at: str | None = None,
    start: str | None = None,
    end: str | None = None,
    ids: Sequence[int] = (),
    everything: bool = False,
    tz: str | None = None,
    reason: str = "",
) -> str:
    """Reject, restore, rename, shift, tare, height, antenna, close, note or meter. Returns what was done.

    `start`, `end`, `ids` and `everything` are the command's --from, --to, --id and --all. To rename a station,
    give the new name as the value and the old one as `station`.
    """
    with Survey(survey) as store:
        return edit_readings(
            store, action, value, Choice(station, meter, at, start, end, tuple(ids), tz, everything), reason
        )


def undo(survey: PathLike, number: int | None = None) -> str:
    """Take back the latest edit, or the one with this number. Returns what was undone."""
    with Survey(survey) as store:
        return journal.describe(journal.undo(store, number))
