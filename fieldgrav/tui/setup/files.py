"""Choosing a file, and asking for what it does not say of itself."""

import contextlib
import os
import re
import shlex
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from fieldgrav.errors import DataError
from fieldgrav.tui.setup.form import Form, Option

TABLES = (".csv", ".txt", ".tsv", ".dat", ".tab", ".cal", ".xlsx", ".xls", ".ods")
GRIDS = (".tif", ".tiff", ".hgt", ".asc", ".nc", ".grd", ".bil", ".dem", ".xyz")
Load = Callable[[Path, dict[str, Any]], None]
"""Takes a file and the options for reading it."""
_QUESTIONS = {
    "column": ("columns", "Its columns, as in station=Name height=Z"),
    "crs": ("crs", "Its coordinate system, such as EPSG:32634"),
    "dem-crs": ("crs", "Its coordinate system, such as EPSG:32634"),
    "sheet": ("sheet", "The sheet's name"),
    "decimal": ("decimal", "Its decimal mark"),
    "encoding": ("encoding", "Its encoding, such as cp1250"),
    "height-unit": ("height_unit", "The unit of its heights: m or ft"),
}
"""By the flag that an error names: the option, and how it is asked for."""


def choose_file(form: Form, title: str, endings: Sequence[str], load: Load, more: Sequence[Option] = ()) -> None:
    """Lists the files with these endings beside the survey and in the current folder."""
    folders = list(dict.fromkeys([form.session.survey.path.absolute().parent, Path.cwd()]))
    options = []
    for folder in folders:
        with contextlib.suppress(OSError):
            for path in sorted(folder.iterdir()):
                if path.suffix.lower() in endings and path.is_file():
                    options.append(Option(path.name, partial(_load, form, load, path, {}), f"In {folder}"))

    def take(text: str) -> None:
        _load(form, load, _existing(form, text, folders), {})

    why = "A path can be pasted, with its quotes. Files that lie beside the survey are listed here."
    options.append(Option("Type a path", partial(form.ask, "The file's path", take), why, "t"))
    form.offer(title, [*options, *more])


def unquoted(text: str) -> str:
    """As Windows copies a path, or as a shell would take it."""
    return os.path.expanduser(text.strip().strip("\"'"))


def _existing(form: Form, text: str, folders: list[Path]) -> Path:
    for folder in folders:
        path = folder / unquoted(text)
        if os.path.isfile(path):
            if path.samefile(form.path):
                raise DataError("That is the survey itself. Type the path of the file to load")
            return path
    raise DataError(f"There is no file {unquoted(text)}. Check its folder and its ending")


def _load(form: Form, load: Load, path: Path, options: dict[str, Any]) -> None:
    """An error whose remedy is a flag becomes a question."""
    form.notes = []
    try:
        load(path, options)
    except DataError as error:
        message = str(error).replace(str(path), path.name)
        flag = next((flag for flag in _QUESTIONS if re.search(rf"--{flag}\b", message)), None)
        if not flag:
            raise DataError(message) from None
        option, question = _QUESTIONS[flag]

        def take(text: str) -> None:
            value = options.get("columns", {}) | _columns(text) if option == "columns" else text
            _load(form, load, path, options | {option: value})

        form.notes = [_without_flags(message)]
        form.ask(question, take)


def _columns(text: str) -> dict[str, str]:
    with contextlib.suppress(ValueError):
        return dict(word.split("=", 1) for word in shlex.split(text))
    raise DataError('Type FIELD=HEADING for each, with quotes around spaces: height="Z m"')


def _without_flags(message: str) -> str:
    message = re.sub(r" with --[a-z-]+(?=[,.]|$)| (?:with )?--[a-z-]+(?= \S*[=:])", "", message)
    return re.sub(r"(their |its )?--(dem-)?crs", lambda found: f"{found[1] or 'its '}coordinate system", message)
