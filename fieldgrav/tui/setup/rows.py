"""The form's rows: which an instrument has, what each shows, and what it means."""

from collections.abc import Callable
from functools import partial
from pathlib import PureWindowsPath
from typing import NamedTuple

from fieldgrav.acquisition.kept_setup import kept_base_name
from fieldgrav.acquisition.logger import typed_driver
from fieldgrav.acquisition.meter_names import lacks_name
from fieldgrav.errors import counted, some
from fieldgrav.survey.settings import FIELDS
from fieldgrav.tui.setup import calibration, instrument, ports, survey
from fieldgrav.tui.setup.form import Form
from fieldgrav_drivers.registry import DRIVERS
from fieldgrav_drivers.transport import PortSettings

NAME = "Meter's name"
_WITH_A_ROW = ("instrument_height", "antenna_height", "density", "loop_hours", "dem", "positions")
_FOR_ALL_DAYS = (
    "The default for ALL set-ups that have no height of their own, on earlier days too. "
    "For one set-up, press h at the station."
)


class Row(NamedTuple):
    label: str
    value: str
    explanation: str
    change: Callable[[Form], None]


def rows_of(form: Form) -> list[Row]:
    driver = form.draft.driver
    screen = DRIVERS[driver].screen if driver else None
    rows = _of_the_instrument(form)
    if screen not in ("torsion", "line"):
        rows += [
            _base(form),
            _setting(form, "instrument_height", "Sensor height", "m above the mark", _FOR_ALL_DAYS),
            _setting(form, "antenna_height", "Antenna height", "m above the mark", _FOR_ALL_DAYS),
        ]
    rows.append(_setting(form, "density", "Density", "kg/m³", "Of the ground, for the anomaly: 2670 or 2.67."))
    if screen not in ("torsion", "line"):
        rows.append(_setting(form, "loop_hours", "Back at base", "h", "The screen counts down to the loop's end."))
    if screen != "line":
        rows.append(_plan(form))
        if form.state.stations and form.draft.gnss:
            rows.append(_positions(form))
        rows.append(_dem(form))
    return [*rows, _others(form)]


def _of_the_instrument(form: Form) -> list[Row]:
    draft = form.draft
    title = instrument.title_of(draft.driver)
    if not (draft.driver or form.wants_review):
        title = "MISSING: choose one"
    why = "What is read today. It is remembered with its ports and its name, for this survey on this computer."
    rows = [Row("Instrument", title, why, instrument.choose_instrument)]
    if not draft.driver:
        return rows
    if draft.driver in instrument.WITH_A_CABLE or draft.port:
        without = "none: readings are typed" if draft.driver == "cg5" else "MISSING: nothing is heard from it"
        why = "Where the meter's cable is. You are shown what arrives, and the baud rate is tried for you."
        rows.append(Row("Meter's port", _port(draft.port, without), why, partial(ports.choose_port, role="port")))
    if draft.driver != "torsion" or draft.gnss:
        why = "A receiver that sends NMEA gives each set-up its position and height."
        rows.append(Row("GNSS port", _port(draft.gnss, "none"), why, partial(ports.choose_port, role="gnss")))
    without = "MISSING: such as G-191" if lacks_name(draft) else instrument.unnamed(draft.driver)
    why = "Readings and calibration are kept under this name, so each meter needs its own."
    rows.append(Row(NAME, draft.meter or without, why, instrument.ask_name))
    if typed_driver(draft.driver) != "typed":
        why = "What the maker's sheet says. It can be entered later, and the results follow."
        rows.append(Row("Calibration", calibration.described(form), why, calibration.calibrate))
    if draft.driver == "cg5":
        why = "Of the meter's clock, used only for readings that come with no header. East of Greenwich is positive."
        rows.append(Row("Time zone", draft.tz or "as the meter's header says", why, instrument.ask_zone))
    return rows


def _port(settings: PortSettings | None, without: str) -> str:
    return f"{settings.port}, {settings.baud} baud, {settings.framing}" if settings else without


def _setting(form: Form, key: str, label: str, unit: str, explanation: str) -> Row:
    value = f"{form.state.settings.text(key)} {unit}"
    if key not in form.state.stated:
        value += " (not set)"
    return Row(label, value, explanation, partial(survey.ask_setting, key=key, question=f"{label}, in {unit}"))


def _base(form: Form) -> Row:
    value = "; ".join(survey.base_in_words(name, values) for name, values in form.state.bases.items())
    if not value:
        name = kept_base_name(form.session.survey)
        value = f"{name}, no value: gravity is relative" if name else "none: gravity is relative"
    why = "The station where loops begin and end, spelled as in the readings, and its gravity at the mark if known."
    return Row("Base", value, why, survey.choose_base)


def _plan(form: Form) -> Row:
    stations = form.state.stations
    value = f"{counted(len(stations), 'station')}: {some(stations, 3)}" if stations else "none"
    why = "A table of stations with their positions or heights. Another file adds to those that are loaded."
    return Row("Station plan", value, why, survey.choose_plan)


def _positions(form: Form) -> Row:
    value = survey.POSITIONS[form.state.settings.reading.positions]
    why = "Places that were taken from a map only guide you. Surveyed ones are used for the anomaly."
    if "positions" not in form.state.stated:
        value += " (not set)"
    return Row("Its places are", value, why, survey.choose_positions)


def _dem(form: Form) -> Row:
    names = [PureWindowsPath(path).name for path in form.state.settings.terrain.dem]
    why = "An elevation model, for the terrain correction. The file is not copied, so leave it where it is."
    return Row("DEM", some(names) or "none", why, survey.choose_dem)


def _others(form: Form) -> Row:
    state = form.state
    value = ", ".join(
        f"{key}={state.settings.text(key)}" for key in sorted(state.stated - set(_WITH_A_ROW)) if key in FIELDS
    )
    why = "Any setting, as KEY=VALUE: geoid=egm96, say. KEY= alone brings back its default, and ? lists them all."
    return Row("Other setting", value or "none", why, survey.ask_other)
