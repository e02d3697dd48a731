"""Options that several commands share. Each setting is also a flag."""

from collections.abc import Callable
from typing import Any

import click

from fieldgrav.errors import DataError
from fieldgrav.files.tables.options import CHOICES
from fieldgrav.survey.settings import FIELDS, GROUP_OF, parse_setting

Decorator = Callable[[Any], Any]
REDUCTION = ("reading", "network", "check", "anomaly", "terrain")
SIGNED = {"ignore_unknown_options": True, "help_option_names": ["--help"]}
"""Lets an argument start with a minus. `Command` still takes a bare -h as --help."""

output = click.option("-o", "--output", metavar="FILE", help="Write to a file; its extension picks the format.")
dry_run = click.option("--dry-run", is_flag=True, help="Show how each column would be read, and store nothing.")
figure = click.option("--figure", metavar="FILE", help="Also draw a figure: .png, .pdf or .svg.")


class Numbers(click.ParamType):
    """Numbers joined by commas."""

    name = "numbers"

    def __init__(self, *counts: int) -> None:
        self._counts = counts

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        try:
            numbers = value if isinstance(value, tuple) else tuple(map(float, value.split(",")))
        except ValueError:
            numbers = ()
        if len(numbers) not in self._counts:
            self.fail(f"{value!r} is not {' or '.join(map(str, self._counts))} numbers joined by commas", param, ctx)
        return numbers


class IdRange(click.ParamType):
    """One reading's id, or the first and last of several."""

    name = "id"
    _MOST = 10_000_000

    def convert(self, value: Any, param: Any, ctx: Any) -> range:
        if isinstance(value, range):
            return value
        first, dash, last = str(value).partition("-")
        try:
            ids = range(int(first), int(last if dash else first) + 1)
        except ValueError:
            ids = range(0)
        if not 0 < ids.stop - ids.start <= self._MOST:
            self.fail(f"{value!r} is neither an id nor a range of ids, such as 4-9", param, ctx)
        return ids


def stacked(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _valid(ctx: click.Context, param: click.Parameter, value: Any) -> Any:
    if value is None or value == ():
        return None
    value = "" if value == ("",) else value
    try:
        parse_setting(str(param.name), value)
    except DataError as error:
        raise click.BadParameter(str(error)) from None
    return value


def settings(*groups: str, hidden: tuple[str, ...] = ()) -> Decorator:
    """Flags that override the settings of these groups for one run. The `hidden` groups are left out of the help."""
    flags = []
    for key, item in FIELDS.items():
        group = GROUP_OF[key]
        if group in groups + hidden:
            name = "--" + key.replace("_", "-")
            shared = {"help": item.metadata["meaning"], "hidden": group in hidden}
            if "bool" in str(item.type):
                flags.append(click.option(f"{name}/--no-{name[2:]}", default=None, **shared))
            else:
                names = getattr(item.metadata["parse"], "names", None)
                metavar = "FILE" if key in ("dem", "blq", "ephemeris") else "X"
                if names:
                    metavar = "|".join(names)
                flags.append(
                    click.option(name, multiple=item.default == (), metavar=metavar, callback=_valid, **shared)
                )
    return stacked(*flags)


def _mapping(ctx: click.Context, param: click.Parameter, values: tuple[str, ...]) -> dict[str, str]:
    if not all("=" in value for value in values):
        raise click.BadParameter("give it as NAME=HEADING, as in station=Punkt")
    aliases = {"height_m": "height", "gravity_mgal": "gravity", "lat": "latitude", "lon": "longitude"}
    return {
        aliases.get(name.strip().lower(), name.strip().lower()): heading
        for name, _, heading in (v.partition("=") for v in values)
    }


def _choice(name: str, meaning: str) -> Decorator:
    return click.option(
        "--" + name.replace("_", "-"), type=click.Choice(CHOICES[name], case_sensitive=False), help=meaning
    )


tz = click.option("--tz", metavar="ZONE", help="Zone of times that state none: UTC, +02:00, Europe/Budapest.")
table = stacked(
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="NAME=HEADING",
        callback=_mapping,
        help="Say which column is which, by heading or number. A unit or a form may follow, as in height=4:ft.",
    ),
    click.option("--sheet", metavar="NAME", help="Sheet of a workbook."),
    click.option("--encoding", metavar="NAME", help="Code page of a file that is not Unicode."),
    _choice("decimal", "Decimal mark, where the numbers do not show it."),
)
placed_table = stacked(
    click.option("--crs", metavar="CRS", help="Coordinate system of eastings and northings, such as EPSG:32634."),
    _choice("height_unit", "Unit of heights whose heading has none."),
    table,
)
timed_table = stacked(
    click.option("--meter", metavar="NAME", help="The meter's name."),
    tz,
    click.option("--date", metavar="DATE", help="First day, for a file without dates."),
    _choice("date_order", "Order of day, month and year."),
    _choice("dst", "Which of an hour repeated by daylight saving is meant."),
    placed_table,
)
eotvos_included = click.option(
    "--eotvos-included/--no-eotvos-included",
    default=None,
    help="Whether a table's gravity already holds the Eötvös correction.",
)
balance_constants = stacked(
    click.option(
        "--curvature-constant",
        type=Numbers(1, 2),
        metavar="A[,A2]",
        help="Divisions per eötvös; one for both beams, or one each.",
    ),
    click.option(
        "--gradient-constant", type=Numbers(1, 2), metavar="B[,B2]", help="Likewise; 0 for a curvature variometer."
    ),
)


def given(values: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value not in (None, (), {})}
