"""Commands that give results."""

import re
import shutil
import sys
import textwrap
from typing import Any

import click

import fieldgrav
from fieldgrav.cli import options
from fieldgrav.cli.command import Command
from fieldgrav.cli.options import REDUCTION, given
from fieldgrav.cli.output import progress_bar, say, show_table
from fieldgrav.errors import plain, quoted
from fieldgrav.reduction.findings import tally

STATIONS = (
    "station",
    "gravity_mgal",
    "gravity_sd_mgal",
    "height_m",
    "free_air_anomaly_mgal",
    "bouguer_anomaly_mgal",
    "complete_bouguer_anomaly_mgal",
    "isostatic_anomaly_mgal",
    "latitude",
    "longitude",
    "remark",
)
_SURVEY_ONLY = ("reading", "network", "check")


def _call(name: str, *arguments: Any, **values: Any) -> Any:
    with progress_bar():
        return getattr(fieldgrav, name)(*arguments, **given(values))


@click.command(cls=Command)
@click.argument("survey")
@options.output
@options.settings("reading", hidden=REDUCTION[1:])
def readings(survey: str, output: str | None, **settings: Any) -> None:
    """Every reading, with each correction apart.

    Example: fieldgrav readings day1.sqlite -o readings.csv
    """
    brief = (
        "id",
        "station",
        "time",
        "reading_mgal",
        "tide_mgal",
        "corrected_mgal",
        "rejected",
        "meter",
        "meter_tide_mgal",
        "sd_mgal",
        "reason",
    )
    show_table(_call("readings", survey, **settings), output, brief)


@click.command(cls=Command)
@click.argument("survey")
@click.option(
    "--show",
    type=click.Choice(["stations", "loops", "meters", "residuals", "statistics"]),
    default="stations",
    help="Which result.",
)
@options.output
@options.settings(*REDUCTION)
def reduce(survey: str, show: str, output: str | None, **settings: Any) -> None:
    """Adjust the survey: station gravity and anomalies.

    Example: fieldgrav reduce day1.sqlite --drift linear --density 2.4 -o results.csv
    """
    brief = {
        "stations": STATIONS,
        "loops": (
            "loop",
            "base",
            "start",
            "hours",
            "closed",
            "misclosure_mgal",
            "drift_mgal_h",
            "meter",
            "stations",
            "tare_mgal",
        ),
        "residuals": ("station", "time", "residual_mgal", "redundancy", "tau", "outlier", "meter", "loop", "sd_mgal"),
    }
    show_table(_call("reduce", survey, show, **settings), output, brief.get(show, ()))


def _print_finding(row: Any, survey: str) -> None:
    """A remedy's command gets the survey's name and a line of its own, so that it can be pasted."""
    place = [
        row.station and f"station {row.station}",
        row.meter,
        row.time == row.time and f"{row.time:%Y-%m-%dT%H:%M:%SZ}",
    ]
    colour = {"error": "red", "warning": "yellow"}.get(row.severity)
    click.echo(
        click.style(f"{row.severity.upper()} {row.kind}", colour, bold=True)
        + "  "
        + plain(", ".join(filter(None, place)))
    )
    ending = re.search(r"""`(fieldgrav \w+ SURVEY(?:'[^']*'|"[^"]*"|[^`'"])*)`$""", row.remedy)
    remedy = row.remedy[: ending.start()] if ending else row.remedy
    width = max(shutil.get_terminal_size().columns - 3, 20)
    for text in filter(None, (row.finding, remedy)):
        click.echo(textwrap.indent(textwrap.fill(plain(text), width, break_on_hyphens=False), "  "))
    if ending:
        click.echo(plain(f"    {ending[1].replace('SURVEY', quoted(survey), 1)}"))


@click.command(cls=Command)
@click.argument("survey")
@click.option("--strict", is_flag=True, help="Exit with 1 if there is an error or a warning.")
@click.option("--fix", is_flag=True, help="Carry out the proposed commands, and list what is left for a person.")
@options.output
@options.settings("check", "network", hidden=("reading", "anomaly", "terrain"))
@options.placed_table
def check(survey: str, strict: bool, fix: bool, output: str | None, **settings: Any) -> None:
    """Suspected mistakes and other findings, each with its remedy. SURVEY may also be a station table.

    Example: fieldgrav check day1.sqlite --tilt-limit 10
    """
    findings = _call("check", survey, fix=fix, **settings)
    for done in findings.attrs.pop("fixed"):
        say(f"Fixed: {done}")
    if output or not sys.stdout.isatty():
        show_table(findings, output)
    else:
        for row in findings.itertuples():
            _print_finding(row, survey)
    say(tally(findings.severity) or "No findings")
    if strict and (findings.severity != "note").any():
        raise click.exceptions.Exit(1)


@click.command(cls=Command)
@click.argument("source")
@options.output
@options.settings("anomaly", "terrain", hidden=_SURVEY_ONLY)
@options.placed_table
def anomaly(source: str, output: str | None, **values: Any) -> None:
    """Anomalies of a survey or of a station table.

    Example: fieldgrav anomaly stations.csv --density 2.67 --standard classic --normal grs67
    """
    show_table(_call("anomaly", source, **values), output, STATIONS)


@click.command(cls=Command)
@click.argument("source")
@options.output
@options.settings("terrain", "anomaly")
@options.placed_table
def terrain(source: str, output: str | None, **values: Any) -> None:
    """Terrain corrections from elevation models.

    Example: fieldgrav terrain stations.csv --dem local.tif --dem regional.tif --radius 22000
    """
    brief = ("station", "height_m", "dem_height_m", "terrain_mgal", "isostatic_mgal", "terrain_radius_m", "remark")
    show_table(_call("terrain", source, **values), output, brief)


@click.command(cls=Command)
@click.option("--lat", "latitude", type=click.FloatRange(-90, 90), required=True, help="Degrees north.")
@click.option("--lon", "longitude", type=click.FloatRange(-360, 360), required=True, help="Degrees east.")
@click.option("--height", type=float, default=0.0, help="Metres.")
@click.option("--start", required=True, metavar="TIME")
@click.option("--end", required=True, metavar="TIME")
@click.option("--step", type=click.FloatRange(0, min_open=True), default=3600.0, metavar="SECONDS")
@click.option("--blq", metavar="FILE", help="Ocean loading coefficients.")
@click.option("--station", metavar="NAME", help="The site in the BLQ file.")
@click.option("--model", type=click.Choice(["astropy", "longman"]), help="By default astropy.")
@click.option("--ephemeris", metavar="FILE", help="JPL kernel for the Moon and Sun; by default astropy's own.")
@options.tz
@options.output
def tide(output: str | None, **values: Any) -> None:
    """A table of tide corrections.

    Example: fieldgrav tide --lat 47.5 --lon 19 --start 2025-05-13T00:00Z --end 2025-05-14T00:00Z --step 600
    """
    show_table(_call("tide", **values), output)


@click.command(cls=Command)
@click.argument("source", metavar="SURVEY_OR_FILE")
@options.balance_constants
@click.option("--stations", metavar="FILE", help="Positions, heights and terrain effects.")
@click.option("--tie", metavar="SOURCE", help="Gravimeter stations that the gradients are tied to.")
@click.option("--show", type=click.Choice(["stations", "readings", "sides"]), default="stations", help="Which result.")
@options.figure
@options.output
@options.settings("torsion", hidden=("reading", "anomaly", "terrain"))
@options.timed_table
def torsion(source: str, output: str | None, **values: Any) -> None:
    """Solve torsion balance readings, and integrate the gradients.

    Example: fieldgrav torsion readings.csv --curvature-constant 0.08 --gradient-constant 0.24
    """
    brief = (
        "station",
        "wzx_e",
        "wzy_e",
        "wdelta_e",
        "w2xy_e",
        "wzx_sd_e",
        "delta_g_mgal",
        "gradient_e",
        "gradient_azimuth_deg",
        "remark",
    )
    show_table(_call("torsion", source, **values), output, brief if values["show"] == "stations" else ())


@click.command(cls=Command)
@click.argument("source", metavar="SURVEY_OR_FILE")
@click.option("--nav", multiple=True, metavar="FILE", help="NMEA or RTKLIB log of the navigation.")
@click.option("--show", type=click.Choice(["fixes", "crossovers"]), default="fixes", help="Which result.")
@options.eotvos_included
@options.output
@options.settings("track", hidden=("reading", "anomaly"))
@options.timed_table
def track(source: str, output: str | None, **values: Any) -> None:
    """Reduce a ship's or an aircraft's line.

    Example: fieldgrav track at1m.dat --lag 6 --still 2025-05-13T06:00Z,980812.3 -o line.csv
    """
    brief = (
        "time",
        "latitude",
        "longitude",
        "eotvos_mgal",
        "free_air_anomaly_mgal",
        "turn",
        "gap",
        "bouguer_anomaly_mgal",
        "line",
    )
    show_table(_call("track", source, **values), output, brief if values["show"] == "fixes" else ())


@click.command(cls=Command)
@click.argument("before", metavar="A")
@click.argument("after", metavar="B")
@click.option("--reference", metavar="STATION", help="Take this station as unchanged.")
@options.output
@options.settings("network", hidden=("reading", "check"))
def compare(before: str, after: str, output: str | None, **values: Any) -> None:
    """The change from campaign A to campaign B, with its significance.

    Example: fieldgrav compare spring.sqlite autumn.sqlite
    """
    brief = ("station", "gravity_a_mgal", "gravity_b_mgal", "change_mgal", "change_sd_mgal", "significant", "z")
    show_table(_call("compare", before, after, **values), output, brief)


@click.command(cls=Command)
@click.argument("survey")
@click.option("-o", "--output", required=True, metavar="FILE.html")
@click.option("--field-book", is_flag=True, help="The raw readings in place of the results, a printed page a loop.")
@options.settings(hidden=REDUCTION)
def report(survey: str, output: str, field_book: bool, **settings: Any) -> None:
    """Write the survey's report as one HTML file. Takes the flags of `reduce`.

    Example: fieldgrav report day1.sqlite -o day1.html
    """
    _call("write_report", survey, output, field_book=field_book, **settings)
    say(f"Wrote {output}")


@click.command(cls=Command)
@click.argument("survey")
@click.option(
    "-o",
    "--output",
    required=True,
    metavar="FILE",
    help=".csv, .xlsx, .geojson, .kml, .xyz (Oasis montaj), .gmt or .dat (ASEG-GDF2).",
)
@options.settings(hidden=REDUCTION)
def export(survey: str, output: str, **settings: Any) -> None:
    """Write the stations for other programs. Takes the flags of `reduce`.

    Example: fieldgrav export day1.sqlite -o day1.geojson
    """
    _call("export", survey, output, **settings)
    say(f"Wrote {output}")


COMMANDS = [readings, reduce, check, anomaly, terrain, tide, torsion, track, compare, report, export]
