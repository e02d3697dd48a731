"""The `interpret` commands on bodies, mass and density."""

from typing import Any

import click

import fieldgrav
from fieldgrav.cli import options
from fieldgrav.cli.command import Command
from fieldgrav.cli.grid_output import call
from fieldgrav.cli.interpret_options import LENGTH, crs_option, line_options, shade_option, source_options, value_option
from fieldgrav.cli.output import say, show_table

_BODIES = click.Choice(["sphere", "cylinder", "step"])
_contrast = click.option("--contrast", type=float, metavar="KG_M3", help="Density contrast, which gives the size.")
_DEPTHS_EACH_WAY, _STEPS_PER_DEPTH = 5, 10
"""Of a body's profile. Five depths away, a sphere's anomaly is under 1% of its peak."""


@click.command(cls=Command)
@click.argument("source")
@click.option("--method", type=click.Choice(["pairs", "parasnis", "nettleton"]), help="By default all three.")
@click.option("--parts", type=click.IntRange(1, 20), metavar="N", help="Also for N × N sub-areas.")
@line_options
@click.option("--detrend", is_flag=True, default=None, help="Let the regressions fit a plane too.")
@click.option("--within", type=LENGTH, metavar="M", help="Greatest distance of a pair (default 300).")
@click.option("--rise", type=LENGTH, metavar="M", help="Least height difference of a pair (default 10).")
@click.option(
    "--keep",
    type=options.Numbers(2),
    metavar="LOW,HIGH",
    help="Apparent densities to keep, such as the paper's 1500,2700; by default all but outliers.",
)
@click.option("--histogram", is_flag=True, default=None, help="Give the pairs' histogram instead.")
@click.option("--adopt", is_flag=True, help="Make the first row the survey's density.")
@options.output
@options.figure
@source_options
def density(source: str, adopt: bool, **values: Any) -> None:
    """The terrain's density, from the survey itself.

    Example: fieldgrav interpret density stations.csv --dem srtm.tif --parts 2 --figure density.png
    """
    from fieldgrav.survey.connections import is_survey

    if adopt and (values["histogram"] or not is_survey(source)):
        raise click.UsageError("--adopt needs a survey, and no --histogram")
    table, path = call("density", source, **values)
    show_table(table, path)
    if adopt:
        fieldgrav.set_settings(source, density=float(table.density_kg_m3[0].round()))
        sd = table.density_sd_kg_m3[0]
        say(f"The survey's density is now {table.density_kg_m3[0]:.0f} kg/m³, from {table.method[0]} (SD {sd:.0f})")


@click.command(cls=Command)
@options.output
def rocks(output: str | None) -> None:
    """The densities of common rocks.

    Example: fieldgrav interpret rocks
    """
    show_table(fieldgrav.interpret.rocks(), output)


@click.command(cls=Command)
@click.argument("source", metavar="SOURCE_OR_GRID")
@click.option("--body", type=_BODIES, default="sphere")
@_contrast
@click.option(
    "--regional",
    type=click.Choice(["none", "constant", "plane", "quadratic"]),
    help="Fitted with the body; by default a plane.",
)
@value_option
@options.output
@options.figure
@shade_option
@source_options
def fit(source: str, **values: Any) -> None:
    """Fit a sphere, vertical cylinder or step: depth, mass and size.

    Example: fieldgrav interpret fit day1.sqlite --body sphere --contrast 700
    """
    show_table(*call("fit", source, **values))


@click.command(cls=Command)
@click.option("--body", type=_BODIES, default="sphere")
@click.option(
    "--depth",
    type=LENGTH,
    required=True,
    metavar="M",
    help="Of a sphere's centre, a cylinder's top or a step's middle.",
)
@click.option("--size", type=LENGTH, required=True, metavar="M", help="Radius, or a step's thickness.")
@click.option("--contrast", type=float, required=True, metavar="KG_M3")
@options.output
@options.figure
def forward(**values: Any) -> None:
    """A body's gravity and gradients from west to east, five depths each way.

    Example: fieldgrav interpret forward --depth 4800 --size 3800 --contrast -250
    """
    steps = range(-_DEPTHS_EACH_WAY * _STEPS_PER_DEPTH, _DEPTHS_EACH_WAY * _STEPS_PER_DEPTH + 1)
    east = [values["depth"] * step / _STEPS_PER_DEPTH for step in steps]
    show_table(*call("forward", east=east, **values))


@click.command("half-width", cls=Command)
@click.option("--peak", type=float, required=True, metavar="MGAL")
@click.option(
    "--half-width", type=LENGTH, required=True, metavar="M", help="From the peak to where the anomaly has halved."
)
@click.option("--body", type=click.Choice(["sphere", "cylinder"]), default="sphere")
@_contrast
def half_width(**values: Any) -> None:
    """Depth, mass and radius by the half-width rule.

    Example: fieldgrav interpret half-width --peak -16.65 --half-width 3679 --contrast -250
    """
    show_table(*call("half_width", **values))


@click.command(cls=Command)
@click.argument("grid")
@click.option(
    "--depth",
    type=LENGTH,
    metavar="M",
    help="Of the source, to make up for what lies outside the grid; by default fitted.",
)
@crs_option
def mass(grid: str, **values: Any) -> None:
    """The excess mass under an anomaly, with its zero level and SD.

    Example: fieldgrav interpret mass residual.tif --depth 250
    """
    show_table(*call("excess_mass", grid, **values))


COMMANDS = (density, rocks, fit, forward, half_width, mass)
