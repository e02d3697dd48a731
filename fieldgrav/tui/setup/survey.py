"""The dialogues for what belongs to the survey: its bases, settings, station plan and DEM."""

import re
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import fieldgrav
from fieldgrav.acquisition.kept_setup import keep_base_name
from fieldgrav.errors import DataError, counted
from fieldgrav.survey.settings import FIELDS, key_of
from fieldgrav.tui import entries
from fieldgrav.tui.setup.files import GRIDS, TABLES, choose_file, unquoted
from fieldgrav.tui.setup.form import NONE, Form, Option

_NAME_AND_VALUE = re.compile(r"(.+?)\s+(9\d{5}(?:[.,]\d*)?(?:\s+\S+)?)")
"""Only the Earth's gravity is taken for a value after a name, since BM 12 is a name."""

POSITIONS = {"gnss": "approximate: GNSS comes first", "entered": "surveyed: they come before GNSS"}
"""The values of that setting, in words."""


def base_in_words(name: str, values: dict[str, Any]) -> str:
    if "typed" not in values:
        return f"{name}, as measured"
    gravity, sd = values["typed"]["gravity"], values["typed"]["sd"]
    return f"{name} = {gravity:.3f} ± {sd:g} mGal" if sd else f"{name} = {gravity:.3f} mGal, held fixed"


def choose_base(form: Form) -> None:
    ask_new = partial(form.ask, "The base's name [its gravity in mGal [and SD]]", partial(_take_base, form))
    if not form.state.bases:
        return ask_new()
    why = "Enter changes its value, or drops it."
    options = [
        Option(base_in_words(name, values), partial(_ask_value, form, name), why)
        for name, values in form.state.bases.items()
    ]
    form.offer("Bases", [*options, Option("Add a base", ask_new, "The others stay.", "a")])


def _take_base(form: Form, text: str) -> None:
    if found := _NAME_AND_VALUE.fullmatch(text):
        _take_value(form, found[1], found[2])
    else:
        _ask_value(form, text)


def _ask_value(form: Form, name: str) -> None:
    question, take = f"Gravity at {name} in mGal [and its SD]", partial(_take_value, form, name)
    if name in form.state.bases:
        form.ask(f"{question}, or none to drop it", take)
    else:
        form.ask(question, take, proposal=NONE)


def _take_value(form: Form, name: str, text: str) -> None:
    if text.lower() != NONE:
        values = entries.numbers(text, 1, 2)
        with form.storing(f"base {name} = {values[0]:.3f} mGal"):
            fieldgrav.set_base(form.path, name, *values)
    elif name in form.state.bases:
        with form.storing(f"drop the known value of {name}"):
            fieldgrav.drop_base(form.path, name)
    else:
        keep_base_name(form.session.survey, name)
        if not form.state.bases:
            form.notes.append(f"with no value, gravity is relative to the first station that is read. Begin at {name}")
        form.advance()


def ask_setting(form: Form, key: str, question: str) -> None:
    form.ask(f"{question}; now {form.state.settings.text(key) or 'not set'}", partial(_set, form, key))


def _set(form: Form, key: str, text: str) -> None:
    values: dict[str, Any] = {key: unquoted(text)}
    has_readings = form.session.survey.rows("SELECT 1 FROM readings LIMIT 1")
    before = form.state.settings.value(key)
    with form.storing(f"{key}={text}"):
        fieldgrav.set_settings(form.path, **values)
    if key in ("instrument_height", "antenna_height") and has_readings and form.state.settings.value(key) != before:
        form.notes.append(
            f"this also changes every EARLIER set-up that has no height of its own, from {before:g} m. "
            "If they were right, press u, and use h at each station"
        )


def ask_other(form: Form) -> None:
    def take(text: str) -> None:
        if text == "?":
            return _list_settings(form)
        name, equals, value = text.partition("=")
        try:
            key = key_of(name)
        except DataError as error:
            raise DataError(f"{str(error).partition(' `')[0]} Type ? alone for the list") from None
        if not equals:
            raise DataError(f"Type {key}=VALUE. {FIELDS[key].metadata['meaning']}")
        _set(form, key, value.strip())

    form.ask("KEY=VALUE, such as geoid=egm96, or ? for the list", take)


def _list_settings(form: Form) -> None:
    options = []
    for key, item in FIELDS.items():
        names = getattr(item.metadata["parse"], "names", ())
        meaning = item.metadata["meaning"] + (f" One of {', '.join(names)}." if names else "")
        options.append(
            Option(f"{key:20}{form.state.settings.text(key)}", partial(ask_setting, form, key, key), meaning)
        )
    form.offer("Settings", options)


def choose_plan(form: Form) -> None:
    def load(path: Path, options: dict[str, Any]) -> None:
        with form.storing(f"load {path.name}"):
            count = fieldgrav.load_stations(form.path, path, **options)
        form.tell(f"Done: {counted(count, 'station')} from {path.name}. u undoes it")

    choose_file(form, "The file with the stations", TABLES, load)


def choose_positions(form: Form) -> None:
    options = [Option(words, partial(_set, form, "positions", value)) for value, words in POSITIONS.items()]
    form.offer("The plan's positions and heights are", options)


def choose_dem(form: Form) -> None:
    def load(path: Path, options: dict[str, Any]) -> None:
        _require_readable(form, path, options.get("crs"))
        others = [own for own in form.state.settings.terrain.dem if own != str(path)]
        if not others:
            return store(path, [], options)
        alone = Option(f"Use {path.name} alone", partial(store, path, [], options))
        added = Option("Add it, as another tile or a finer model", partial(store, path, others, options))
        form.offer("There is a DEM already", [alone, added])

    def store(path: Path, others: list[str], options: dict[str, Any]) -> None:
        settings: dict[str, Any] = {"dem": [*others, str(path)] if others else path}
        if "crs" in options:
            settings["dem_crs"] = options["crs"]
        with form.storing(f"DEM {path.name}"):
            _open_dem(form, path, options.get("crs"))  # For its notes.
            fieldgrav.set_settings(form.path, **settings)

    choose_file(form, "The elevation model", GRIDS, load, [Option("No DEM", partial(_set, form, "dem", ""), key="n")])


def _require_readable(form: Form, path: Path, crs: str | None) -> None:
    with warnings.catch_warnings(action="ignore"):
        _open_dem(form, path, crs)


def _open_dem(form: Form, path: Path, crs: str | None) -> None:
    from fieldgrav.files.grids.dem import open_mosaics

    open_mosaics([str(path)], crs or form.state.settings.terrain.dem_crs)
