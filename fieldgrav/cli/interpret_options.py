"""Options that several `interpret` commands share."""

import click

from fieldgrav.cli import options

LENGTH = click.FloatRange(0, min_open=True)

source_options = options.stacked(options.settings(hidden=options.REDUCTION), options.placed_table)
value_option = click.option(
    "--value", metavar="COLUMN", help="The column to use; by default the most complete Bouguer anomaly."
)
crs_option = click.option("--crs", metavar="CRS", help="Coordinate system of a grid that names none.")
profile_options = options.stacked(value_option, options.placed_table)
"""For a grid or a profile. They include --crs."""
line_options = options.stacked(
    click.option(
        "--point",
        "line",
        multiple=True,
        type=options.Numbers(2),
        metavar="LAT,LON",
        help="A point of the line, or its EASTING,NORTHING; give two or more.",
    ),
    click.option("--width", type=LENGTH, metavar="M", help="Use stations this far from the line."),
)
shade_option = click.option("--shade", is_flag=True, default=None, help="Shade the map of a grid as a relief.")
