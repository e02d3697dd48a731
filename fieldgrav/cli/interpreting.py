"""The `interpret` commands."""

from typing import Any

import click

import fieldgrav
from fieldgrav.cli import options
from fieldgrav.cli.command import Command
from fieldgrav.cli.grid_output import beside, call, check_grid_names, summary_of, write_grid, write_grids
from fieldgrav.cli.output import say, show_table
from fieldgrav.errors import no_effect

_LENGTH = click.FloatRange(0, min_open=True)
_BODIES = click.Choice(["sphere", "cylinder", "step"])

_source = options.stacked(options.settings(hidden=options.REDUCTION), options.placed_table)
_value = click.option(
    "--value", metavar="COLUMN", help="The column to use; by default the most complete Bouguer anomaly."
)
_grid_output = click.option(
    "-o", "--output", required=True, metavar="GRID", help=".tif, .nc, .grd or .asc; .png, .pdf or .svg draws a map."
)
_marks = click.option("--stations", metavar="SOURCE", help="Stations to mark on the figure.")
_crs = click.option("--crs", metavar="CRS", help="Coordinate system of a grid that names none.")
_line = options.stacked(
    click.option(
        "--point",
        "line",
        multiple=True,
        type=options.Numbers(2),
        metavar="LAT,LON",
        help="A point of the line, or its EASTING,NORTHING; give two or more.",
    ),
    click.option("--width", type=_LENGTH, metavar="M", help="Use stations this far from the line."),
)
_contrast = click.option("--contrast", type=float, metavar="KG_M3", help="Density contrast, which gives the size.")
_DEPTHS_EACH_WAY, _STEPS_PER_DEPTH = 5, 10
"""Of a body's profile. Five depths away, a sphere's anomaly is under 1% of its peak."""


@click.group()
def interpret() -> None:
    """Grids, residuals, derivatives, density, faults and depths.

    A SOURCE is a survey or a station table. Commands that read one also take the flags of `reduce`.
    """


interpret.command_class = Command


@interpret.command()
@click.argument("source")
@click.option("--spacing", type=_LENGTH, metavar="M", help="By default about a third of the stations' spacing.")
@_grid_output
@click.option("--sd", "sd_output", metavar="GRID", help="Also write each node's SD.")
@click.option("--level", type=float, metavar="M", help="Give the field at this height, and not on the ground.")
@_value
@click.option(
    "--method",
    type=click.Choice(["auto", "collocation", "spline", "cubic", "linear"]),
    help="By default collocation, the field model.",
)
@click.option("--max-distance", type=_LENGTH, metavar="M", help="Blank nodes farther than this from a station.")
@click.option("--max-sd", type=_LENGTH, metavar="MGAL", help="Blank nodes with a larger SD.")
@options.figure
@_source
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
@_line
@_value
@options.output
@options.figure
@_source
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
    type=_LENGTH,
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
@_value
@options.figure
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
@click.argument("grid")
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
        ]
    ),
    default="fft",
    help="`all` sets the second derivatives side by side; the last four are first derivatives.",
)
@click.option("--radius", type=_LENGTH, metavar="M", help="Of the innermost ring; by default one cell.")
@_grid_output
@options.figure
@_marks
@_crs
def derivative(grid: str, **values: Any) -> None:
    """The second vertical derivative in mGal/km², or a first one in mGal/km.

    Example: fieldgrav interpret derivative bouguer.tif --method rosenbach --radius 80 -o svd.tif
    """
    result, path = call("derivative", grid, **values)
    if values["method"] != "all":
        return write_grid(result, path)
    write_grids({path and beside(path, name): result[name] for name in result})


@interpret.command("filter")
@click.argument("grid")
@click.option("--up", type=_LENGTH, metavar="M", help="Continue upward.")
@click.option("--down", type=_LENGTH, metavar="M", help="Continue downward, stabilised.")
@click.option("--lowpass", type=_LENGTH, metavar="M", help="Keep longer wavelengths.")
@click.option("--highpass", type=_LENGTH, metavar="M", help="Keep shorter wavelengths.")
@click.option(
    "--cutoff",
    type=_LENGTH,
    metavar="M",
    help="With --down, damp shorter wavelengths; by default chosen from the spectrum.",
)
@_grid_output
@options.figure
@_marks
@_crs
def filter_(grid: str, **values: Any) -> None:
    """Continuation, low pass and high pass.

    Example: fieldgrav interpret filter bouguer.tif --up 100 -o up100.tif
    """
    if sum(values[name] is not None for name in ("up", "down", "lowpass", "highpass")) != 1:
        raise click.UsageError("give exactly one of --up, --down, --lowpass and --highpass")
    write_grid(*call("filter", grid, **values))


@interpret.command()
@click.argument("source")
@click.option("--method", type=click.Choice(["pairs", "parasnis", "nettleton"]), help="By default all three.")
@click.option("--parts", type=click.IntRange(1, 20), metavar="N", help="Also for N × N sub-areas.")
@_line
@click.option("--detrend", is_flag=True, default=None, help="Let the regressions fit a plane too.")
@click.option("--within", type=_LENGTH, metavar="M", help="Greatest distance of a pair (default 300).")
@click.option("--rise", type=_LENGTH, metavar="M", help="Least height difference of a pair (default 10).")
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
@_source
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


@interpret.command()
@options.output
def rocks(output: str | None) -> None:
    """The densities of common rocks.

    Example: fieldgrav interpret rocks
    """
    show_table(fieldgrav.interpret.rocks(), output)


@interpret.command()
@click.argument("grid")
@click.option("--min-depth", type=_LENGTH, metavar="M")
@click.option("--max-depth", type=_LENGTH, metavar="M")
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
@_marks
@_crs
def faults(grid: str, **values: Any) -> None:
    """Vertical density boundaries: position, strike, depth and amplitude.

    Example: fieldgrav interpret faults bouguer.tif -o faults.geojson --figure faults.png
    """
    show_table(*call("faults", grid, **values))


@interpret.command()
@click.argument("source", metavar="SOURCE_OR_GRID")
@click.option("--body", type=_BODIES, default="sphere")
@_contrast
@click.option(
    "--regional",
    type=click.Choice(["none", "constant", "plane", "quadratic"]),
    help="Fitted with the body; by default a plane.",
)
@_value
@options.output
@options.figure
@_source
def fit(source: str, **values: Any) -> None:
    """Fit a sphere, vertical cylinder or step: depth, mass and size.

    Example: fieldgrav interpret fit day1.sqlite --body sphere --contrast 700
    """
    show_table(*call("fit", source, **values))


@interpret.command()
@click.option("--body", type=_BODIES, default="sphere")
@click.option(
    "--depth",
    type=_LENGTH,
    required=True,
    metavar="M",
    help="Of a sphere's centre, a cylinder's top or a step's middle.",
)
@click.option("--size", type=_LENGTH, required=True, metavar="M", help="Radius, or a step's thickness.")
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


@interpret.command("half-width")
@click.option("--peak", type=float, required=True, metavar="MGAL")
@click.option(
    "--half-width", type=_LENGTH, required=True, metavar="M", help="From the peak to where the anomaly has halved."
)
@click.option("--body", type=click.Choice(["sphere", "cylinder"]), default="sphere")
@_contrast
def half_width(**values: Any) -> None:
    """Depth, mass and radius by the half-width rule.

    Example: fieldgrav interpret half-width --peak -16.65 --half-width 3679 --contrast -250
    """
    show_table(*call("half_width", **values))


@interpret.command()
@click.argument("grid")
@click.option(
    "--depth",
    type=_LENGTH,
    metavar="M",
    help="Of the source, to make up for what lies outside the grid; by default fitted.",
)
@_crs
def mass(grid: str, **values: Any) -> None:
    """The excess mass under an anomaly, with its zero level and SD.

    Example: fieldgrav interpret mass residual.tif --depth 250
    """
    show_table(*call("excess_mass", grid, **values))
