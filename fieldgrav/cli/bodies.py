"""The `interpret` commands on bodies, mass and density."""

from typing import Any

import click

import fieldgrav
from fieldgrav.cli import options
from fieldgrav.cli.command import Command
from fieldgrav.cli.grid_output import call
from fieldgrav.cli.interpret_options import (
    LENGTH,
    crs_option,
    line_options,
    profile_options,
    shade_option,
    source_options,
    value_option,
)
from fieldgrav.cli.output import say, show_table
from fieldgrav.errors import no_effect

_PEAKED = ["sphere", "cylinder", "horizontal-cylinder"]
_BODIES = [*_PEAKED, "finite-cylinder", "step", "thick-step"]
_contrast = click.option("--contrast", type=float, metavar="KG_M3", help="Density contrast, which gives the size.")
_RANKING = ("body", "probability", "rms_mgal", "depth_m", "depth_sd_m", "radius_m", "thickness_m", "remark")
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
@click.option("--body", type=click.Choice([*_BODIES, "auto"]), default="sphere", help="`auto` ranks them all.")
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
    """Fit a sphere, a cylinder or a step: depth, mass and size.

    Example: fieldgrav interpret fit day1.sqlite --body sphere --contrast 700
    """
    table, path = call("fit", source, **values)
    show_table(table, path, _RANKING if values["body"] == "auto" else ())


@click.command(cls=Command)
@click.option("--body", type=click.Choice(_BODIES), default="sphere")
@click.option(
    "--depth",
    type=LENGTH,
    required=True,
    metavar="M",
    help="Of a sphere's centre, a vertical cylinder's top, a horizontal one's axis or a step's middle.",
)
@click.option("--size", type=LENGTH, required=True, metavar="M", help="Radius, or a step's thickness.")
@click.option("--contrast", type=float, required=True, metavar="KG_M3")
@click.option("--length", type=LENGTH, metavar="M", help="Of a finite cylinder, from its top to its bottom.")
@click.option("--dip", type=float, metavar="DEG", help="Of a thick step's face; below 90 it dips under the step.")
@click.option("--along", metavar="PROFILE", help="At this line's stations and heights. Depth is below their mean.")
@click.option("--at", type=float, metavar="M", help="The body's distance along that line; by default its middle.")
@options.output
@options.figure
def forward(along: str | None, at: float | None, **values: Any) -> None:
    """A body's gravity and gradients from west to east, five depths each way.

    Example: fieldgrav interpret forward --depth 4800 --size 3800 --contrast -250
    """
    if along:
        stations = fieldgrav.interpret.profile(along, value="height_m")
        distance = stations.distance_m
        east = list(distance - ((distance.min() + distance.max()) / 2 if at is None else at))
        values["height"] = list(stations.height_m - stations.height_m.mean())
    else:
        no_effect("it goes with --along", at=at)
        steps = range(-_DEPTHS_EACH_WAY * _STEPS_PER_DEPTH, _DEPTHS_EACH_WAY * _STEPS_PER_DEPTH + 1)
        reach = max(values["depth"], values["size"]) if values["body"] == "finite-cylinder" else values["depth"]
        east = [reach * step / _STEPS_PER_DEPTH for step in steps]
    table, path = call("forward", east=east, **values)
    if along:
        table = table.assign(height_m=stations.height_m, station=stations.station, distance_m=distance)
    show_table(table, path)


@click.command("half-width", cls=Command)
@click.argument("source", metavar="[PROFILE]", required=False)
@click.option("--peak", type=float, metavar="MGAL")
@click.option("--half-width", type=LENGTH, metavar="M", help="From the peak to where the anomaly has halved.")
@click.option("--body", type=click.Choice(_PEAKED), default="sphere")
@_contrast
@options.output
@options.figure
@profile_options
def half_width(source: str | None, peak: float | None, **values: Any) -> None:
    """Depth, mass and radius by the half-width rule, from its two numbers or from a profile.

    Example: fieldgrav interpret half-width --peak -16.65 --half-width 3679 --contrast -250
    """
    numbers = [peak is not None, values["half_width"] is not None]
    if any(numbers) if source else not all(numbers):
        raise click.UsageError("give either a PROFILE, or both --peak and --half-width")
    show_table(*call("half_width", source or peak, **values))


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
