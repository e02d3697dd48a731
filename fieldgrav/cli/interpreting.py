"""The `interpret` commands."""

from typing import Any

import click

from fieldgrav.cli import basins, bodies, depths, options, sections
from fieldgrav.cli.command import Command
from fieldgrav.cli.grid_output import beside, call, check_grid_names, is_picture, summary_of, write_grid, write_grids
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
from fieldgrav.errors import counted, no_effect

_grid_output = click.option(
    "-o", "--output", required=True, metavar="GRID", help=".tif, .nc, .grd or .asc; .png, .pdf or .svg draws a map."
)
_grid_or_table_output = click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="A grid as .tif, .nc, .grd or .asc, or a profile's table; .png, .pdf or .svg draws.",
)
_marks = click.option("--stations", metavar="SOURCE", help="Stations to mark on the figure.")


@click.group(commands=bodies.COMMANDS)
def interpret() -> None:
    """Grids, residuals, derivatives, density, faults, depths and sections.

    A SOURCE is a survey or a station table. Commands that read one also take the flags of `reduce`.
    A PROFILE is a survey that is one line, or a table of distance and anomaly.
    """


interpret.command_class = Command
interpret.add_command(sections.section)
interpret.add_command(basins.basement)
interpret.add_command(depths.euler)
interpret.add_command(depths.spectrum)


@interpret.command()
@click.argument("source")
@click.option("--spacing", type=LENGTH, metavar="M", help="By default about a third of the stations' spacing.")
@_grid_output
@click.option("--sd", "sd_output", metavar="GRID", help="Also write each node's SD.")
@click.option("--level", type=float, metavar="M", help="Give the field at this height, and not on the ground.")
@value_option
@click.option(
    "--method",
    type=click.Choice(["auto", "collocation", "spline", "cubic", "linear"]),
    help="By default collocation, the field model.",
)
@click.option("--max-distance", type=LENGTH, metavar="M", help="Blank nodes farther than this from a station.")
@click.option("--max-sd", type=LENGTH, metavar="MGAL", help="Blank nodes with a larger SD.")
@options.figure
@shade_option
@source_options
def grid(source: str, sd_output: str | None, **values: Any) -> None:
    """Grid an anomaly, with its error.

    Example: fieldgrav interpret grid day1.sqlite -o bouguer.tif --sd bouguer-sd.tif --figure bouguer.png
    """
    check_grid_names(values["output"], sd_output)
    result, path = call("grid", source, sd=bool(sd_output), **values)
    grids = {path: result["value"], sd_output: result["sd"]} if sd_output else {path: result}
    say(summary_of(grids[path]))
    write_grids(grids)


@interpret.command()
@click.argument("source", metavar="SOURCE_OR_GRID")
@line_options
@value_option
@options.output
@options.figure
@source_options
def profile(source: str, **values: Any) -> None:
    """Values along a line.

    Example: fieldgrav interpret profile bouguer.tif --point 47.2,19.39 --point 47.2,19.41 -o profile.png
    """
    show_table(*call("profile", source, **values))


@interpret.command()
@click.argument("source", metavar="GRID_OR_SOURCE")
@click.option(
    "--method",
    type=click.Choice(["rings", "griffin", "smoothing", "profile", "vajk", "polynomial", "upward"]),
    default="rings",
)
@click.option(
    "--radius",
    "--height",
    "size",
    type=LENGTH,
    metavar="M",
    help="The rings' r, Griffin's radius, the smoothing's σ, or the height upward.",
)
@click.option("--degree", type=click.IntRange(0, 8), help="Of the polynomial (default 1).")
@click.option("-o", "--output", metavar="GRID", help="The residual; for stations, a table of both.")
@click.option(
    "--regional",
    "regional_output",
    metavar="GRID",
    help="The regional; by default beside the residual, as NAME-regional.",
)
@value_option
@options.figure
@shade_option
@_marks
@options.settings(hidden=("reading", "network", "anomaly"))
@options.placed_table
def residual(source: str, size: float | None, regional_output: str | None, **values: Any) -> None:
    """Separate regional and residual, on a grid or at stations.

    Example: fieldgrav interpret residual bouguer.tif --method rings --radius 160 -o residual.tif
    """
    result, path = call("residual", source, radius=size, **values)
    if hasattr(result, "columns"):
        no_effect("the table of stations has both parts", regional=regional_output)
        return show_table(result, path)
    if not (values["output"] or values["figure"] or regional_output):
        raise click.UsageError("give -o GRID for the residual")
    write_grids({path: result.residual, regional_output or (path and beside(path, "regional")): result.regional})


@interpret.command()
@click.argument("grid", metavar="GRID_OR_PROFILE")
@click.option(
    "--method",
    type=click.Choice(
        [
            "fft",
            "elkins",
            "rosenbach",
            "peters",
            "peters-graphical",
            "hexagon",
            "all",
            "vertical",
            "horizontal",
            "east",
            "north",
            "tilt",
            "total-gradient",
        ]
    ),
    default="fft",
    help="`all` sets the second derivatives side by side; from `vertical` on they are first derivatives.",
)
@click.option("--radius", type=LENGTH, metavar="M", help="Of the innermost ring; by default one cell or spacing.")
@_grid_or_table_output
@options.figure
@shade_option
@_marks
@profile_options
def derivative(grid: str, **values: Any) -> None:
    """The second vertical derivative in mGal/km², a first one in mGal/km, or the tilt angle.

    Example: fieldgrav interpret derivative bouguer.tif --method rosenbach --radius 80 -o svd.tif
    """
    result, path = call("derivative", grid, **values)
    if hasattr(result, "columns"):
        return show_table(result, path)
    _require_output_for_grid(values["output"] or values["figure"])
    if values["method"] != "all":
        return write_grid(result, path)
    write_grids({path and beside(path, name): result[name] for name in result})


def _require_output_for_grid(output: str | None) -> None:
    if not output:
        raise click.UsageError("give -o GRID for the result")


@interpret.command("filter")
@click.argument("grid", metavar="GRID_OR_PROFILE")
@click.option("--up", type=LENGTH, metavar="M", help="Continue upward.")
@click.option("--down", type=LENGTH, metavar="M", help="Continue downward, stabilised.")
@click.option("--lowpass", type=LENGTH, metavar="M", help="Keep longer wavelengths.")
@click.option("--highpass", type=LENGTH, metavar="M", help="Keep shorter wavelengths.")
@click.option(
    "--cutoff",
    type=LENGTH,
    metavar="M",
    help="With --down, damp shorter wavelengths; by default chosen from the spectrum.",
)
@_grid_or_table_output
@options.figure
@shade_option
@_marks
@profile_options
def filter_(grid: str, **values: Any) -> None:
    """Continuation, low pass and high pass.

    Example: fieldgrav interpret filter bouguer.tif --up 100 -o up100.tif
    """
    if sum(values[name] is not None for name in ("up", "down", "lowpass", "highpass")) != 1:
        raise click.UsageError("give exactly one of --up, --down, --lowpass and --highpass")
    result, path = call("filter", grid, **values)
    if hasattr(result, "columns"):
        if "cutoff_m" in result.attrs:
            say(f"Damped below {result.attrs['cutoff_m']:.0f} m. It holds only above the shallowest source")
        return show_table(result, path)
    _require_output_for_grid(values["output"] or values["figure"])
    write_grid(result, path)


@interpret.command()
@click.argument("grid")
@click.option("--interval", type=LENGTH, metavar="X", help="In the grid's unit; by default a round one, as on its map.")
@click.option(
    "-o", "--output", required=True, metavar="FILE", help=".geojson or .kml; .png, .pdf or .svg draws the map."
)
@options.figure
@shade_option
@_marks
@crs_option
def contours(grid: str, output: str, **values: Any) -> None:
    """Contours for a GIS, or the map of any grid.

    Example: fieldgrav interpret contours bouguer.tif -o contours.geojson --figure bouguer.png --shade
    """
    lines = None if is_picture(output) else output
    vertices, _ = call("contours", grid, output=output, lines=lines, **values)
    if lines and len(vertices):
        interval = f"{vertices.attrs['interval']:g} {vertices.unit[0]}"
        say(f"Wrote {lines}: {counted(vertices.line.max(), 'contour')}, at an interval of {interval}")


@interpret.command()
@click.argument("grid", metavar="GRID_OR_PROFILE")
@click.option("--min-depth", type=LENGTH, metavar="M")
@click.option("--max-depth", type=LENGTH, metavar="M")
@click.option("--min-coincidence", type=click.FloatRange(0, 1), metavar="X", help="By default 0.8.")
@click.option(
    "--max-chance",
    type=click.FloatRange(0, 1),
    metavar="P",
    help="Hold back lines that noise gives more often. By default 0.05; 1 shows all.",
)
@click.option("--lines", metavar="FILE", help="Also write the lines for a GIS: .geojson or .kml.")
@options.output
@options.figure
@shade_option
@_marks
@profile_options
def faults(grid: str, **values: Any) -> None:
    """Vertical density boundaries: position, strike, depth and amplitude.

    Example: fieldgrav interpret faults bouguer.tif -o faults.geojson --figure faults.png
    """
    show_table(*call("faults", grid, **values))
