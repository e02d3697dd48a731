"""Commands for the end of a day: what is left to read, and finishing."""

import click

import fieldgrav
from fieldgrav.cli import options
from fieldgrav.cli.command import Command
from fieldgrav.cli.output import progress_bar, say, show_table
from fieldgrav.cli.results import STATIONS
from fieldgrav.errors import counted


@click.command(cls=Command)
@click.argument("survey")
@click.option("--unread", is_flag=True, help="Only the loaded stations that are still to be read.")
@click.option("-o", "--output", metavar="FILE", help="Write waypoints (.gpx or .kml), or the table.")
def plan(survey: str, unread: bool, output: str | None) -> None:
    """Which stations have been read, and which are left.

    Example: fieldgrav plan day1.sqlite --unread -o tomorrow.gpx
    """
    from fieldgrav.files.exports import waypoints

    with progress_bar():
        table = fieldgrav.plan(survey, unread=unread)
    if output and output.lower().endswith(waypoints.SUFFIXES):
        say(f"Wrote {counted(waypoints.write_waypoints(table, output), 'waypoint')} to {output}")
    else:
        show_table(table, output)
    left = int((table.loaded & ~table.read).sum())
    say(f"{counted(left, 'loaded station', 'are')} left to read")


@click.command(cls=Command)
@click.argument("survey")
@click.option(
    "--copy", metavar="FOLDER", help="Put a verified copy, the field book and the station table on a second drive."
)
@options.output
def finish(survey: str, copy: str | None, output: str | None) -> None:
    """Record settings and results, and list what is still open.

    Example: fieldgrav finish day1.sqlite -o results.csv --copy E:/
    """
    with progress_bar():
        stations = fieldgrav.finish(survey, copy=copy)
    if copy is not None:
        say(stations.attrs.pop("copied"))
    show_table(stations, output, STATIONS)


COMMANDS = [plan, finish]
