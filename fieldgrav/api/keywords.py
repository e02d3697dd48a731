"""The keywords that many public functions take, spelled out so that an editor completes them and mypy checks them.

None always means that a keyword is left out. A number or a switch may also be given as text, as `set` takes it.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypedDict

_Number = float | str | None
_Switch = bool | str | None
_Word = str | None
_File = str | Path | None


class _AllButRadius(TypedDict, total=False):
    tide: _Word
    meter_tide_applied: _Switch
    latitude: _Number
    longitude: _Number
    instrument_height: _Number
    antenna_height: _Number
    positions: str | None
    blq: _File
    pressure: _Switch
    pole_tide: _Switch
    station_id: _Word
    ephemeris: _File

    drift: _Word
    drift_degree: _Number
    estimate_scale: _Switch
    robust: _Switch
    datum: _Word
    sd_floor: _Number
    run_gap: _Number
    occupation_gap: _Number

    tilt_limit: _Number
    sd_limit: _Number
    min_readings: _Number
    settle_limit: _Number
    repeat_limit: _Number
    drift_limit: _Number
    loop_hours: _Number
    significance: _Number

    density: _Number
    standard: _Word
    normal: _Word
    height_datum: _Word
    geoid: _Number | _File
    height_sd: _Number
    terrain_density: _Number

    dem: _File | Sequence[str | Path]
    dem_crs: _Word
    inner: _Number
    surface: _Word
    accuracy: _Word
    sea: _Switch
    lake: Sequence[str | Sequence[float]] | None
    isostasy: _Switch
    crust_thickness: _Number
    mantle_density: _Number

    balance: _Word
    declination: _Number
    beam_height: _Number
    settle_minutes: _Number

    filter_seconds: _Number
    still: Sequence[str] | None
    lag: _Number
    platform: _Word


class SettingKeywords(_AllButRadius, total=False):
    """The settings. Each has its meaning, unit and default in `fieldgrav set SURVEY`, and in the manual."""

    radius: _Number


class ReadKeywords(TypedDict, total=False):
    """What can be said about a file that the file does not say itself.

    Parameters
    ----------
    meter
        The meter's name.
    tz
        The zone of times that state none, such as UTC, +02:00 or Europe/Budapest.
    date
        The first day of a file without dates, as 2025-05-13.
    date_order
        dmy, mdy or ymd.
    dst
        Which of an hour repeated by daylight saving is meant: earlier, later, or order to follow the rows.
    decimal
        point or comma, where the numbers do not show it.
    encoding
        The code page of a file that is not Unicode.
    sheet
        The sheet of a workbook.
    crs
        The coordinate system of eastings and northings, such as EPSG:32634.
    height_unit
        m or ft, for heights whose heading has no unit.
    unit
        mgal or dial: what a field book's readings are in.
    tide_included
        A field book's readings hold the meter's tide.
    eotvos_included
        A line's gravity holds the Eötvös correction.
    format
        table or a driver's name, in place of detection.
    columns
        Which column is which, by heading or by number from 1, as in `{"station": "Punkt"}`. A unit or a form may
        follow a colon, as in `{"height": "4:ft"}`.
    """

    meter: _Word
    tz: _Word
    date: _Word
    date_order: _Word
    dst: _Word
    decimal: _Word
    encoding: _Word
    sheet: _Word
    crs: _Word
    height_unit: _Word
    unit: _Word
    tide_included: bool | None
    eotvos_included: bool | None
    format: _Word
    columns: Mapping[str, str] | None


class SourceKeywords(SettingKeywords, ReadKeywords, total=False):
    """For a source that may be a survey or a table: the settings, and the options for reading."""


class ResidualKeywords(_AllButRadius, ReadKeywords, total=False):
    """Likewise for `interpret.residual`, whose `radius` is its own and not the terrain's."""


class ProfileKeywords(TypedDict, total=False):
    """For a source that may be a profile: those of the options for reading that its table can need."""

    decimal: _Word
    encoding: _Word
    sheet: _Word
    height_unit: _Word
    columns: Mapping[str, str] | None
