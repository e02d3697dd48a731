"""The command line. Heavy modules are imported inside the commands, so that help appears at once."""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import click

from fieldgrav.cli import entering, field, handing_over, interpreting, output, results
from fieldgrav.errors import DataError, DataWarning, plain
from fieldgrav.version import __version__

_SECTIONS: dict[str, Sequence[click.Command]] = {
    "In the field": field.COMMANDS,
    "Filling a survey": entering.COMMANDS,
    "Results": [*results.COMMANDS, *handing_over.COMMANDS, interpreting.interpret],
}
_HELP_WIDTH = 66
"""What a line of 80 characters leaves beside a command's name."""
_RARE_COLLECTIONS = (200_000, 20, 20)
"""Thresholds of the garbage collector, a hundred times Python's own."""


class _Main(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, commands in _SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl(
                    [(f"{command.name:9}", command.get_short_help_str(_HELP_WIDTH)) for command in commands]
                )

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("always", DataWarning)
            warnings.showwarning = output.warning_shower()
            try:
                return super().invoke(ctx)
            except DataError as error:
                raise click.ClickException(plain(str(error))) from None
            except UnicodeEncodeError as error:
                raise click.UsageError(f"{error.object[:60]!a} is not valid text. Type it again") from None
            except MemoryError:
                raise click.ClickException(
                    "there is not enough memory. Close other programs, or work on a part"
                ) from None
            except BrokenPipeError:
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                ctx.exit(0)
            except OSError as error:
                raise click.ClickException(f"{error.filename or 'output'}: {error.strerror or error}") from None


@click.group(
    cls=_Main,
    commands=[c for commands in _SECTIONS.values() for c in commands],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="fieldgrav")
def fieldgrav() -> None:
    """Relative gravity surveys, from the meter's serial port to the interpreted map.

    Try `fieldgrav demo`. Each command has its own --help, with an example.
    """


def _own_fault(kind: type, error: BaseException, _: Any) -> None:
    output.say(f"Error: a fault in fieldgrav itself ({kind.__name__}: {error}). Set FIELDGRAV_DEBUG=1 to see where")


def main() -> None:
    output.prepare_streams()
    # Records hold no cycles, and looking for them takes a third of a large import's time.
    gc.set_threshold(*_RARE_COLLECTIONS)
    # Every file is closed by then, and a last search among the libraries' objects would take a fifth of a second.
    atexit.register(gc.freeze)
    if not os.environ.get("FIELDGRAV_DEBUG"):
        # GDAL's complaints about a damaged file reach Python as errors that cannot be raised.
        sys.unraisablehook = lambda _: None
        sys.excepthook = _own_fault
    fieldgrav(prog_name="fieldgrav")
