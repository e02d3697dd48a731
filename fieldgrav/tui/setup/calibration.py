"""The dialogues for a dial meter's calibration and a torsion balance's constants."""

from functools import partial
from pathlib import Path
from typing import Any

import fieldgrav
from fieldgrav.acquisition.meter_names import lacks_name
from fieldgrav.errors import DataError
from fieldgrav.tui import entries
from fieldgrav.tui.setup.files import TABLES, choose_file
from fieldgrav.tui.setup.form import Form, Option
from fieldgrav.tui.setup.instrument import stored_name


def described(form: Form) -> str:
    """The calibration that began last, with what it keeps of earlier ones."""
    periods = form.state.meters.get(stored_name(form.draft), {})
    items = {item: value for start in sorted(periods) for item, value in periods[start].items()}
    parts = []
    if form.draft.driver == "torsion":
        for letter, item in (("A", "curvature_constant"), ("B", "gradient_constant")):
            if item in items:
                parts.append(f"{letter} {' and '.join(f'{value:g}' for value in items[item])}")
        return ", ".join(parts) or "MISSING: stations are not solved without A and B"
    if rows := items.get("table"):
        parts.append(f"table of {len(rows)} rows, counter {rows[0][0]:g} to {rows[-1][0]:g}")
    elif items.get("constant"):
        parts.append(f"{items['constant']:.10g} mGal per division")
    else:
        return "MISSING: readings are kept, but give no gravity"
    if "temperature_coefficient" in items:
        parts.append(f"{items['temperature_coefficient']:g} per °C")
    if "feedback_factor" in items:
        parts.append(f"feedback × {items['feedback_factor']:g}")
    return ", ".join(parts)


def calibrate(form: Form) -> None:
    if lacks_name(form.draft) and not form.recording.is_fixed:
        raise DataError("Name the meter first, in the row above. Its calibration is kept under that name")
    name, driver = stored_name(form.draft), form.draft.driver
    if any(form.state.meters.get(name, {})):
        form.notes.append(f"{name} also has calibrations from given dates. They come before what is entered here")
    if driver == "torsion":
        return _ask_balance(form, name)
    if driver == "worden":
        return _ask_constant(form, name)

    def load(path: Path, options: dict[str, Any]) -> None:
        with form.storing(f"table {path.name} for {name}"):
            fieldgrav.set_meter(form.path, name, table=path, **options)

    more = [Option("A constant in place of a table", partial(_ask_constant, form, name), key="c")]
    if driver == "aliod":
        more.append(Option("The feedback's factor", partial(_ask_feedback, form, name), key="f"))
    choose_file(form, f"The file with the table of {name}: counter, mGal and factor", TABLES, load, more)


def _ask_constant(form: Form, name: str) -> None:
    def take(text: str) -> None:
        constant, *warmth = entries.numbers(text, 1, 3)
        if len(warmth) == 1:
            raise DataError("Type the constant alone, or with both its change per °C and the °C at which it holds")
        change, reference = warmth or (None, None)
        with form.storing(f"constant {text} for {name}"):
            fieldgrav.set_meter(
                form.path, name, constant=constant, temperature_coefficient=change, reference_temperature=reference
            )

    form.ask(f"{name}: mGal per division [its change per °C, and the °C at which it holds]", take)


def _ask_feedback(form: Form, name: str) -> None:
    def take(text: str) -> None:
        (factor,) = entries.numbers(text, 1, 1)
        with form.storing(f"feedback factor {text} for {name}"):
            fieldgrav.set_meter(form.path, name, feedback_factor=factor)

    form.ask(f"{name}: mGal per unit of feedback", take)


def _ask_balance(form: Form, name: str) -> None:
    def take_curvature(text: str) -> None:
        question = "B, for the gradients, in divisions per eötvös: one, or one for each beam"
        form.ask(question, partial(take_gradient, entries.numbers(text, 1, 2)))

    def take_gradient(curvature: list[float], text: str) -> None:
        gradient = entries.numbers(text, 1, 2)
        with form.storing(f"constants for {name}"):
            fieldgrav.set_meter(form.path, name, curvature_constant=curvature, gradient_constant=gradient)

    form.ask("A, for the curvature, in divisions per eötvös: one, or one for each beam", take_curvature)
