"""The dialogues for the instrument, its name and its time zone."""

from dataclasses import replace
from functools import partial

import numpy as np

import fieldgrav
from fieldgrav.acquisition.kept_setup import REVIEW, keep_setup, kept_setups
from fieldgrav.acquisition.logger import Setup, typed_driver
from fieldgrav.acquisition.meter_names import lacks_name, usual_meter
from fieldgrav.acquisition.recording import LOGGABLE
from fieldgrav.errors import DataError, counted
from fieldgrav.files.tables.times import zone
from fieldgrav.reduction.land.edited import edited_readings
from fieldgrav.reduction.model import EditedReadings
from fieldgrav.survey import journal
from fieldgrav.tui.setup.form import NONE, Form, Option
from fieldgrav_drivers.registry import DRIVERS

WITH_A_CABLE = ("cg5", "aliod", "at1m")
_UNNAMED = {"torsion": "balance", "at1m": "AT1M", "aliod": "lcr"}
"""What drivers call a meter that has no name, where that is not the driver's own name."""
_NOT_EDITABLE = (
    "SELECT 1 FROM beam_readings WHERE meter = ? UNION ALL "
    "SELECT 1 FROM samples WHERE meter = ? AND kind != 'aliod' LIMIT 1"
)


def title_of(driver: str) -> str:
    return DRIVERS[driver].title if driver else "Review only: nothing is logged"


def stored_name(setup: Setup) -> str:
    return setup.meter or _UNNAMED.get(setup.driver, setup.driver)


def unnamed(driver: str) -> str:
    return "as the meter says" if driver == "cg5" else f"{stored_name(Setup(driver))} (not set)"


def in_brief(form: Form) -> str:
    """What is said when the form is left."""
    draft = form.draft
    if not draft.driver:
        return "Review only. o opens the set-up again."
    name = f" {draft.meter}" if draft.meter else ""
    port = f" on {draft.port.port}" if draft.port else ""
    dump = " Start the dump on the meter." if draft.driver == "cg5" and draft.port else ""
    return f"Logging {title_of(draft.driver)}{name}{port}.{dump} o opens the set-up again."


def choose_instrument(form: Form) -> None:
    form.require_changeable()
    drivers = [*LOGGABLE, REVIEW]
    options = [Option(title_of(driver), partial(_take_instrument, form, driver)) for driver in drivers]
    form.offer("Instrument", options, 0 if not form.draft.driver else drivers.index(form.draft.driver))


def _take_instrument(form: Form, driver: str) -> None:
    """Another instrument never gets this one's name or cable. One that was used here before gets its own back."""
    if driver == form.draft.driver and driver:
        return form.advance()
    form.wants_review = not driver
    survey = form.session.survey
    earlier = [form.recording.setup, *(kept.setup for kept in kept_setups(survey))]
    own = next((setup for setup in earlier if setup.driver == driver), Setup(driver))
    gnss = (form.draft.gnss or own.gnss) if driver not in (REVIEW, "torsion") else None
    port = None if own.port and gnss and own.port.port == gnss.port else own.port
    meter = own.meter or usual_meter(survey, driver)
    form.redraft(f"instrument {title_of(driver)}", driver=driver, port=port, gnss=gnss, meter=meter, tz=own.tz)


def ask_zone(form: Form) -> None:
    def take(text: str) -> None:
        if text.lower() == NONE:
            return form.redraft("no time zone", tz=None)
        try:
            zone(text)
        except DataError:
            raise DataError(f"There is no time zone {text}. Type UTC, +02:00, Europe/Budapest or none") from None
        form.redraft(f"time zone {text}", tz=text)

    form.require_changeable()
    form.ask("Zone of the meter's clock: UTC, +02:00, Europe/Budapest, or none", take)


def ask_name(form: Form) -> None:
    form.require_changeable()
    question = "The meter's name, as on its case" if _needs_a_name(form) else "The meter's name, or none"
    form.ask(question, partial(_take_name, form))


def _needs_a_name(form: Form) -> bool:
    return lacks_name(replace(form.draft, meter=None))


def _drop_name(form: Form) -> None:
    if _needs_a_name(form):
        raise DataError("A dial meter does not name itself. Type its name, such as G-191")
    old = form.draft.meter
    if old and _readings_of(form, old):
        form.notes.append(f"the readings so far stay those of {old}, and those to come count as another meter's")
    form.redraft("no name for the meter", meter=None)


def _present_name(form: Form) -> str:
    """A meter that shows mGal and was given no name goes by that of its latest reading."""
    draft = form.draft
    if not draft.meter and draft.driver in ("cg5", "typed"):
        readings = _edited(form)
        own = readings.take(np.isin(readings.kind, [draft.driver, "typed"]))
        if len(own):
            return own.meter[np.argmax(own.id)]
    return stored_name(draft)


def _take_name(form: Form, text: str) -> None:
    if text.lower() == NONE:
        return _drop_name(form)
    if not text.isprintable():
        raise DataError("The name has a character that cannot be printed. Type it again")
    old = _present_name(form)
    ids = _readings_of(form, old)

    def another() -> None:
        _note_similar(form, text)
        form.redraft(f"meter's name {text}", meter=text)

    if old == text or not (ids or old in form.state.meters):
        return another()
    keeps = f"{old} keeps its {counted(len(ids), 'reading')} and any calibration. {text} needs its own."
    moves = f"Its calibration and its {counted(len(ids), 'reading')}, of all days, go to {text}."
    options = [
        Option(f"Another meter: {text} is read from now on", another, keeps),
        Option(f"The same meter: correct {old} to {text}", partial(_correct, form, old, text, True), moves),
    ]
    latest = [number for number in ids if number > form.recording.earlier_readings]
    if latest:
        took = f"Another meter, which took the {counted(len(latest), 'reading')} since fieldgrav was started"
        why = f"Those go to {text}. {old} keeps any calibration and its earlier readings."
        options.append(Option(took, partial(_correct, form, old, text, False), why))
    form.offer(f"Is {text} another meter than {old}?", options)


def _note_similar(form: Form, name: str) -> None:
    """G191 would not get the calibration of G-191."""

    def bare(text: str) -> str:
        return "".join(filter(str.isalnum, text)).casefold()

    used = {meter for (meter,) in form.session.survey.rows("SELECT DISTINCT meter FROM readings")}
    for other in sorted(used | set(form.state.meters)):
        if other != name and bare(other) == bare(name):
            form.notes.append(f"the survey also has a meter {other}. If this is that one, spell it the same")


def _readings_of(form: Form, meter: str) -> list[int]:
    """Their ids, by the names that edits have left them."""
    readings = _edited(form)
    return readings.id[readings.meter == meter].tolist()


def _edited(form: Form) -> EditedReadings:
    form.session.scheduler.refresh()
    snapshot = form.session.snapshot
    settings = snapshot.settings
    return edited_readings(
        snapshot.readings,
        snapshot.state.edits,
        station_id=settings.reading.station_id,
        occupation_gap=settings.network.occupation_gap,
    )


def _correct(form: Form, old: str, new: str, is_same_meter: bool) -> None:
    """The logger changes its name first, so that no reading comes under the old one after the edit."""
    before = form.draft.meter
    _rename(form, before, new)
    after = 0 if is_same_meter else form.recording.earlier_readings
    ids = [number for number in _readings_of(form, old) if number > after]
    with form.storing(f"meter's name {new} in place of {old}", on_undo=partial(_rename, form, new, before)):
        if ids:
            fieldgrav.edit(form.path, "meter", new, ids=ids)
        if is_same_meter:
            _pass_calibration(form, old, new)


def _rename(form: Form, old: str | None, new: str | None) -> None:
    """At once and for good, in the logger and in the draft. Undo calls this too, perhaps after the form has closed."""
    recording, make = form.recording, typed_driver(form.draft.driver)
    if isinstance(form.app.screen, Form):
        form = form.app.screen
    form.settle_draft()
    if form.draft.meter == old:
        form.draft = replace(form.draft, meter=new)
    if recording.logger and recording.setup.meter == old and typed_driver(recording.setup.driver) == make:
        renamed = replace(recording.setup, meter=new)
        if lacks_name(renamed):
            recording.logger.notice(f"readings to come are still those of {old}. o changes that")
        else:
            form.log_with(renamed)
            keep_setup(form.session.survey, renamed)


def _pass_calibration(form: Form, old: str, new: str) -> None:
    """Readings of a balance or under way cannot change their meter, so for them the old name keeps a copy."""
    survey, calibrations = form.session.survey, form.state.meters
    stays_in_use = bool(survey.rows(_NOT_EDITABLE, [old, old]))
    if stays_in_use:
        form.notes.append(f"what this instrument has read so far stays under the name {old}")
    if new in calibrations:
        form.notes.append(f"{new} has a calibration of its own, and that one is used")
    elif old in calibrations:
        items = {f"{start}|{item}": value for start, own in calibrations[old].items() for item, value in own.items()}
        values = {new: items} if stays_in_use else {new: items, old: dict.fromkeys(items)}
        journal.restate(survey, "meters", values, f"calibrate {new} as {old} was")
