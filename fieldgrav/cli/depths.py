"""The commands `interpret euler` and `interpret spectrum`."""

from typing import Any

import click

from fieldgrav.cli import options
from fieldgrav.cli.command import Command
from fieldgrav.cli.grid_output import call
from fieldgrav.cli.interpret_options import LENGTH, profile_options
from fieldgrav.cli.output import say, show_table
from fieldgrav.errors import counted


@click.command(cls=Command)
@click.argument("source", metavar="GRID_OR_PROFILE")
@click.option(
    "--index",
    type=float,
    metavar="N",
    help="Structural index for gravity: 2 sphere, 1 cylinder (the default), 0 thin step or edge of a sheet.",
)
@click.option("--window", type=LENGTH, metavar="M", help="Best 2 to 4 depths wide; by default several widths.")
@click.option("--max-misfit", type=float, metavar="X", help="Keep looser fits; by default 0.15, and 0.05 on a profile.")
@options.output
@options.figure
@profile_options
def euler(source: str, **values: Any) -> None:
    """Positions and depths of sources, by Euler deconvolution in moving windows.

    Example: fieldgrav interpret euler bouguer.tif --index 2 -o solutions.csv --figure euler.png
    """
    table, path = call("euler", source, **values)
    say(f"Kept {counted(len(table), 'solution')}, and dropped {table.attrs.pop('dropped')}")
    show_table(table, path)


@click.command(cls=Command)
@click.argument("source", metavar="GRID_OR_PROFILE")
@click.option(
    "--band",
    multiple=True,
    type=options.Numbers(2),
    metavar="LONG,SHORT",
    help="Fit these wavelengths, in metres; may be repeated. By default the segments are found.",
)
@click.option("--exponent", type=float, metavar="B", help="For sources whose own power falls as k^−B; by default 0.")
@click.option(
    "--show", type=click.Choice(["segments", "rings"]), help="A row for each segment (the default), or the spectrum."
)
@options.output
@options.figure
@profile_options
def spectrum(source: str, **values: Any) -> None:
    """Depths from the slopes of the radially averaged power spectrum.

    They are those of compact sources scattered at random. Steps and fractal sources seem deeper: see --exponent.

    Example: fieldgrav interpret spectrum bouguer.tif --figure spectrum.png
    """
    show_table(*call("spectrum", source, **values))
