"""The command `interpret section`."""

from typing import Any

import click

from fieldgrav.cli import options
from fieldgrav.cli.command import Command
from fieldgrav.cli.grid_output import call
from fieldgrav.cli.interpret_options import LENGTH, profile_options
from fieldgrav.cli.output import say, show_table

_MISFITS = {"rms_mgal": "{:.3g} mGal", "rms_wzx_e": "{:.3g} E in Wzx", "rms_wdelta_e": "{:.3g} E in WΔ"}
_MOST_ERRORS = 12


@click.command(cls=Command)
@click.argument("source", metavar="PROFILE")
@click.option(
    "--model", required=True, metavar="FILE", help="A row for each vertex: body, distance_m, depth_m, contrast_kg_m3."
)
@click.option("--fit", is_flag=True, help="Move what the model's column `free` marks: distance, depth or contrast.")
@click.option("--free", metavar="WORDS", help="Free these on every row, as in depth,contrast.")
@click.option("--fitted", metavar="FILE", help="Write the fitted model, with its SDs.")
@click.option(
    "--regional",
    type=click.Choice(["none", "constant", "plane", "quadratic"]),
    help="Fitted to what the bodies leave; by default a constant.",
)
@click.option(
    "--depth-from", metavar="M|ground|mean", help="What the model's depths are below; by default the height 0."
)
@click.option("--strike-length", type=LENGTH, metavar="M", help="Of the bodies, across the line; by default endless.")
@click.option("--gradients", metavar="SOURCE", help="A torsion balance's stations on the same line.")
@click.option("--use", metavar="WORDS", help="Any of gravity, wzx and wdelta; by default all that were observed.")
@click.option("--instrument-height", type=click.FloatRange(0), metavar="M", help="Of the gradients, above the ground.")
@click.option(
    "--show",
    type=click.Choice(["profile", "model", "errors"]),
    help="A row for each station (the default), vertex, or fitted number.",
)
@options.output
@options.figure
@profile_options
def section(source: str, **values: Any) -> None:
    """Polygons under a profile: their field, and with --fit their shape and contrast.

    Example: fieldgrav interpret section line.csv --model model.csv --fit --figure section.png
    """
    table, path = call("section", source, **values)
    errors = table.attrs.pop("errors", "")
    if errors and values["show"] != "errors":
        each = errors.splitlines()
        more = [f"and {len(each) - _MOST_ERRORS} more: see --show errors"] if len(each) > _MOST_ERRORS else []
        say("\n".join(each[:_MOST_ERRORS] + more))
    if misfits := [form.format(table.attrs[name]) for name, form in _MISFITS.items() if name in table.attrs]:
        say(f"Misfit: {', '.join(misfits)}, rms")
    if values["fitted"]:
        say(f"Wrote the fitted model to {values['fitted']}")
    show_table(table, path)
