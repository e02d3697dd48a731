"""What every command does before it runs: it reads its words as they were meant, and guards its input."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from fieldgrav.errors import no_effect

_GRID_ENDINGS = (".tif", ".tiff", ".hgt", ".asc", ".nc", ".grd", ".bil", ".dem")
_OUTPUTS = ("output", "figure", "regional_output", "sd_output", "lines", "fitted", "misfit_output")
_INPUTS = (
    "survey", "source", "grid", "before", "after", "file", "nav", "stations", "tie", "dem", "geoid", "blq",
    "ephemeris", "along", "model", "gradients", "boreholes",
)  # fmt: skip
"""The names of the parameters that give files to write, and files to read."""


class Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        return super().parse_args(ctx, self._with_help_spelled_out(ctx, _with_a_flag_for_each_dem(args)))

    def invoke(self, ctx: click.Context) -> Any:
        if any(ctx.params.get(name) for name in _OUTPUTS):
            guard_outputs(ctx, *_paths(ctx, _OUTPUTS))
        return super().invoke(ctx)

    def _with_help_spelled_out(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Where a value may start with a minus, click would find -h inside -4h, so there it knows only --help."""
        if not ctx.ignore_unknown_options:
            return args
        options = [param for param in self.params if isinstance(param, click.Option)]
        take_values = {name for option in options if not option.is_flag for name in option.opts}
        known = {"--help", *(name for option in options for name in option.opts + option.secondary_opts)}
        words = list(args)
        for place, word in enumerate(args):
            if word == "--":
                break
            if place and args[place - 1] in take_values:
                continue
            if word == "-h":
                words[place] = "--help"
            elif re.match(r"--[a-z]", word) and word.partition("=")[0] not in known:
                raise click.NoSuchOption(word, ctx=ctx)  # It would pass for a station's name.
        return words


def note_idle(why: str, *names: str) -> None:
    """Tell of those among the running command's options that were typed, and cannot apply."""
    ctx = click.get_current_context()
    typed = [
        param.opts[-1].removeprefix("--")
        for param in ctx.command.params
        if param.name in names and ctx.get_parameter_source(param.name) == ParameterSource.COMMANDLINE
    ]
    no_effect(why, **dict.fromkeys(typed, True))


def guard_outputs(ctx: click.Context, *outputs: str) -> None:
    """Refuse, before anything is written, outputs that would take the place of the command's input or of raw data."""
    from fieldgrav.files.exports.replacing import require_distinct, require_replaceable

    inputs = list(_paths(ctx, _INPUTS))
    require_distinct(outputs, inputs + [path for source in inputs for path in _named_in_settings(source)])
    for output in outputs:
        require_replaceable(output)


def _paths(ctx: click.Context, names: tuple[str, ...]) -> Iterator[str]:
    for name in names:
        value = ctx.params.get(name) or ()
        texts = [value] if isinstance(value, str) else value
        for text in texts:
            if text != "-":
                yield from text.split(";") if name == "dem" else [text]


def _named_in_settings(source: str) -> Iterator[Path]:
    """The files that a survey's settings name, where they are named and where a moved survey finds them."""
    from fieldgrav.survey import journal
    from fieldgrav.survey.connections import is_survey
    from fieldgrav.survey.faults import decoding
    from fieldgrav.survey.settings import places_of
    from fieldgrav.survey.state import fold
    from fieldgrav.survey.store import Survey

    if not is_survey(source):
        return
    with Survey(source) as survey, decoding(survey.path):
        settings = fold([edit for edit in journal.read(survey) if edit.kind in ("settings", "undo")]).settings
    for _, path in settings.files():
        yield from places_of(path, survey.path.parent)


def _with_a_flag_for_each_dem(args: list[str]) -> list[str]:
    """Lets one --dem be followed by several files, as a shell's wildcard gives them."""
    words: list[str] = []
    for word in args:
        if words[-2:-1] == ["--dem"] and word.lower().endswith(_GRID_ENDINGS):
            words.append("--dem")
        words.append(word)
    return words
