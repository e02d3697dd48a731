"""The public interface as lines of text: functions with their arguments, commands with their flags, and settings.

`python tests/interface.py` adds what is new to tests/released/interface.txt. It never removes a line.
"""

import inspect
from pathlib import Path

import click

import fieldgrav
from fieldgrav import cli, interpret
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.survey.settings import FIELDS, Settings

RELEASED = Path(__file__).parent / "released" / "interface.txt"


def _functions(module):
    for name in module.__all__:
        found = getattr(module, name)
        words = []
        for place, argument in enumerate(
            inspect.signature(found).parameters.values() if inspect.isfunction(found) else ()
        ):
            word = {argument.VAR_POSITIONAL: "*", argument.VAR_KEYWORD: "**"}.get(argument.kind, argument.name)
            if argument.kind == argument.POSITIONAL_OR_KEYWORD:
                word = f"{place}:{word}"
            if argument.default is not argument.empty:
                word += "=" + repr(argument.default).replace(" ", "")
            words.append(word)
        yield f"{module.__name__}.{name}", words


def _commands(command, title):
    words = []
    for place, parameter in enumerate(command.params):
        names = (
            [f"argument{place}"] if isinstance(parameter, click.Argument) else parameter.opts + parameter.secondary_opts
        )
        words += names + [f"{names[-1]}={choice}" for choice in getattr(parameter.type, "choices", ())]
    yield title, words
    for name, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{title} {name}")


def current():
    """For each function, command or list, the words that it offers."""
    found = dict([*_functions(fieldgrav), *_functions(interpret), *_commands(cli.fieldgrav, "fieldgrav")])
    found["settings"] = [f"{key}={Settings().text(key)}" for key in FIELDS]
    found["options for reading"] = list(ReadOptions.__dataclass_fields__)
    return found


def released():
    lines = (line.partition(" | ") for line in RELEASED.read_text("utf-8").splitlines())
    return {title.removesuffix(" |"): words.split() for title, _, words in lines}


if __name__ == "__main__":
    kept = released() if RELEASED.exists() else {}
    for title, words in current().items():
        kept[title] = list(dict.fromkeys(kept.get(title, []) + words))
    RELEASED.write_text(
        "".join(f"{title} | {' '.join(words)}".rstrip() + "\n" for title, words in kept.items()), "utf-8"
    )
