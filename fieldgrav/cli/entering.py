"""Commands that put things into a survey, or list what it holds."""

from collections.abc import Callable
from typing import Any

import click

import fieldgrav
from fieldgrav.cli import options
from fieldgrav.cli.command import Command, note_idle
from fieldgrav.cli.options import given
from fieldgrav.cli.output import progress_bar, say, show_table
from fieldgrav.errors import DataError, counted, warn
from fieldgrav.survey.settings import key_of, parse_setting
from fieldgrav.units import celsius


def _listing(survey: str, name: str) -> Any:
    from fieldgrav.reduction.output import listings
    from fieldgrav.survey.snapshot import read_snapshot

    return getattr(listings, name)(read_snapshot(survey))


@click.command("import", cls=Command)
@click.argument("survey")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@options.timed_table
@click.option("--unit", type=click.Choice(["mgal", "dial"]), help="What a field book's readings are in.")
@click.option("--tide-included/--no-tide-included", default=None, help="A field book's readings hold the meter's tide.")
@options.eotvos_included
@click.option("--format", metavar="NAME", help="Skip detection: table, or a driver's name.")
@options.dry_run
def import_(survey: str, files: tuple[str, ...], dry_run: bool, **reading: Any) -> None:
    """Add meter files, field books, GNSS logs or absolute reports.

    The format is told from the content. Each file goes in whole or not at all, and a repeat adds nothing.

    Example: fieldgrav import day1.sqlite book.xlsx --meter G-191 --tz Europe/Riga
    """
    if dry_run:
        from fieldgrav.api.previews import preview_import

        return _dry_run(preview_import, survey, files, reading)
    failed = 0
    for path in files:
        try:
            with progress_bar():
                done = fieldgrav.import_files(survey, path, **given(reading)).iloc[0]
        except DataError as error:
            failed += 1
            say(f"Error: {error}")
            continue
        _say_imported(done, f"{counted(done.rows, 'row')}, {done.new} new")
    if failed:
        raise click.exceptions.Exit(1)


def _say_imported(done: Any, rows: str) -> None:
    facts = [done.format, rows]
    if done.stations:
        facts.append(counted(done.stations, "station"))
    if done.meters:
        facts.append(f"meter {done.meters}")
    say(f"{done.file}: {'; '.join(facts)}")
    period = [f"{done.start:%Y-%m-%dT%H:%M:%SZ} to {done.end:%Y-%m-%dT%H:%M:%SZ}"] if done.start == done.start else []
    for line in period + done.remarks.splitlines():
        say(f"  {line}")


def _dry_run(preview_of: Callable[..., Any], survey: str, files: tuple[str, ...], reading: dict[str, Any]) -> None:
    from fieldgrav.api.common import read_options
    from fieldgrav.api.previews import Preview
    from fieldgrav.api.records import summary_table

    failed = False
    for path in files:
        try:
            with progress_bar():
                preview = preview_of(survey, path, read_options(given(reading)))
        except DataError as error:
            preview = Preview(refusal=error)
        if preview.columns:
            show_table(preview.frame())
        if preview.summary and not preview.refusal:
            _say_imported(summary_table([preview.summary]).iloc[0], counted(preview.summary.rows, "row"))
        for note in preview.notes:
            say(f"{path}: {note}")
        if preview.refusal:
            failed = True
            say(f"Error: {preview.refusal}")
    say("Nothing was stored.")
    if failed:
        raise click.exceptions.Exit(1)


@click.command(cls=Command)
@click.argument("survey")
@click.argument("file", required=False)
@options.placed_table
@options.output
@options.dry_run
def stations(survey: str, file: str | None, output: str | None, dry_run: bool, **reading: Any) -> None:
    """Load or list positions, heights, gradients and terrain values.

    Example: fieldgrav stations day1.sqlite levelling.csv --crs EPSG:32634
    """
    if file and dry_run:
        note_idle("a dry run writes nothing", "output")
        from fieldgrav.api.previews import preview_stations

        return _dry_run(preview_stations, survey, (file,), reading)
    if file:
        say(f"Loaded {counted(fieldgrav.load_stations(survey, file, **given(reading)), 'station')} from {file}")
    else:
        note_idle("there is no file to read", "dry_run", *reading)
    if output or not file:
        show_table(_listing(survey, "stations"), output)


@click.command(context_settings=options.SIGNED, cls=Command)
@click.argument("survey")
@click.argument("station", required=False)
@click.argument("gravity", type=float, required=False)
@click.option(
    "--sd",
    type=click.FloatRange(0),
    default=0.0,
    metavar="MGAL",
    help="Its standard deviation; with none it is held fixed.",
)
@click.option("--file", metavar="FILE", help="Load a table of station, gravity and SD instead.")
@click.option("--drop", is_flag=True, help="Stop using this station's known value.")
@options.table
@options.dry_run
def base(
    survey: str,
    station: str | None,
    gravity: float | None,
    sd: float,
    file: str | None,
    drop: bool,
    dry_run: bool,
    **reading: Any,
) -> None:
    """Set, drop or list known gravity values, in mGal at the mark.

    Example: fieldgrav base day1.sqlite 100 980812.345 --sd 0.008
    """
    if dry_run:
        if not file or station is not None or drop:
            raise click.UsageError("--dry-run goes with --file alone")
        from fieldgrav.api.previews import preview_bases

        return _dry_run(preview_bases, survey, (file,), reading)
    if not file:
        note_idle("there is no --file to read", *reading)
    if drop:
        if station is None or gravity is not None or file:
            raise click.UsageError("--drop takes a station, and no value or file")
        note_idle("the value is dropped", "sd")
        fieldgrav.drop_base(survey, station)
        say(f"Dropped the known value of {station}")
    elif file:
        note_idle("each base has the SD that the file gives it", "sd")
        if station is not None:
            warn(f"base {station} is not set, since --file was given. Set it with a command of its own")
        say(f"Loaded {counted(fieldgrav.load_bases(survey, file, **given(reading)), 'base')} from {file}")
    elif station is None:
        note_idle("without a station and its gravity, the bases are only listed", "sd")
        show_table(_listing(survey, "bases"))
    elif gravity is None:
        raise click.UsageError("give the station's gravity in mGal too")
    else:
        fieldgrav.set_base(survey, station, gravity, sd)
        say(f"Base {station} is {gravity:.4f} mGal" + (f" ± {sd:g}" if sd else ", fixed"))


def _temperature_and_constant(text: str) -> tuple[float, float]:
    """Of `20=0.405` or `68F=0.405`, with the temperature in °C."""
    temperature, constant = text.upper().split("=")
    if temperature.endswith("F"):
        return celsius(float(temperature.removesuffix("F"))), float(constant)
    return float(temperature.removesuffix("C")), float(constant)


def _two_temperatures(values: tuple[str, ...]) -> dict[str, float]:
    try:
        (t0, k0), (t1, k1) = map(_temperature_and_constant, values)
        return {"constant": k0, "reference_temperature": t0, "temperature_coefficient": (k1 - k0) / (t1 - t0)}
    except (ValueError, ZeroDivisionError):
        raise click.UsageError("give --constant-at for two temperatures, as in 0F=0.40514 and 120F=0.40546") from None


@click.command(cls=Command)
@click.argument("survey")
@click.argument("name", required=False)
@click.option("--table", metavar="FILE", help="A LaCoste & Romberg table: counter, mGal, factor.")
@click.option("--constant", type=float, metavar="X", help="mGal per dial division.")
@click.option(
    "--constant-at",
    multiple=True,
    metavar="T=X",
    help="The constant at two temperatures, as in 0F=0.40514 or 20C=0.4053.",
)
@click.option("--scale", type=float, metavar="X", help="True = scale × read.")
@click.option(
    "--screw",
    multiple=True,
    type=options.Numbers(3),
    metavar="P,A,PHASE",
    help="Screw error A sin(360° counter/P + PHASE), A in mGal.",
)
@click.option("--feedback-factor", type=float, metavar="X", help="mGal per unit of feedback (default 1).")
@click.option(
    "--sensor-depth", type=float, metavar="M", help="Taken off recorded heights that are to the top of the case."
)
@options.balance_constants
@click.option("--reversed/--no-reversed", default=None, help="A balance's scale runs against the azimuth.")
@click.option("--from", "start", metavar="TIME", help="Start of validity.")
@click.option("--until", metavar="TIME", help="End of validity.")
@options.tz
@options.table
def meter(survey: str, name: str | None, constant_at: tuple[str, ...], **items: Any) -> None:
    """Set or list calibrations.

    Example: fieldgrav meter day1.sqlite G-191 --table G-191.csv --scale 0.99933
    """
    if constant_at:
        note_idle("--constant-at gives the constant", "constant")
    items = given(items) | (_two_temperatures(constant_at) if constant_at else {})
    if items and not name:
        raise click.UsageError("give the meter's NAME")
    if items and name:
        fieldgrav.set_meter(survey, name, **items)
        return say(f"Calibrated {name}")
    table = _listing(survey, "calibrations")
    show_table(table[table.meter == name] if name else table)


@click.command("set", cls=Command)
@click.argument("survey")
@click.argument("pairs", nargs=-1, metavar="[KEY=VALUE]...")
def set_(survey: str, pairs: tuple[str, ...]) -> None:
    """Store or list settings. KEY= brings back the default.

    Example: fieldgrav set day1.sqlite density=2.4 drift=linear dem=srtm.tif
    """
    values: dict[str, str] = {}
    try:
        for name, equals, value in (pair.partition("=") for pair in pairs):
            if not equals:
                raise DataError(f"{name!r} is not KEY=VALUE. Write it as in density=2670")
            key = key_of(name)
            values[key] = (
                f"{values[key]};{value}" if key in values and isinstance(parse_setting(key, value), tuple) else value
            )
            parse_setting(key, value)
    except DataError as error:
        raise click.UsageError(str(error)) from None
    if not values:
        return show_table(_listing(survey, "settings"), brief=("key", "value", "meaning"))
    fieldgrav.set_settings(survey, **values)
    say(f"Set {' '.join(pairs)}")


_EDITS = {
    "reject": 0,
    "restore": 0,
    "rename": 2,
    "split": 1,
    "exchange": 2,
    "shift": 1,
    "tare": 0,
    "height": 1,
    "antenna": 1,
    "close": 0,
    "note": 1,
    "meter": 1,
    "undo": 1,
    "list": 0,
}


@click.command(context_settings=options.SIGNED, cls=Command)
@click.argument("survey")
@click.argument("action", type=click.Choice(list(_EDITS)), metavar="ACTION")
@click.argument("values", nargs=-1, metavar="[VALUE]...")
@click.option("--station", metavar="NAME", help="Readings at this station.")
@click.option("--meter", metavar="NAME", help="Readings by this meter.")
@click.option("--at", metavar="TIME", help="The set-up at this time.")
@click.option("--from", "start", metavar="TIME", help="Readings from this time.")
@click.option("--to", "end", metavar="TIME", help="Readings up to this time.")
@click.option(
    "--id", "ids", type=options.IdRange(), multiple=True, help="A reading by its id in `readings`, or several: 4-9."
)
@click.option("--all", "everything", is_flag=True, help="Every reading.")
@options.tz
@click.option(
    "--either-side", metavar="STATION", help="Tare: this station may lie before or after it, and stays doubtful."
)
@click.option("--reason", default="", help="Why; it is kept with the edit.")
def edit(survey: str, action: str, values: tuple[str, ...], **choice: Any) -> None:
    """Reject, restore, rename, shift or annotate readings; undo edits.

    \b
    reject, restore    leave readings out of the results, or take them back
    rename OLD NEW     a station, or with --at one set-up
    split NAME         name the rest of a set-up, from --at or --id on
    exchange A B       swap two names, everywhere or from --from to --to
    shift 2h           add to the readings' times (s, min, h, d)
    tare               mark a jump before the first reading from --at on
    height 0.21        the sensor's height above the mark, in metres
    antenna 2.0        likewise the GNSS antenna's
    close              end a loop at this set-up
    note TEXT          add a note
    meter NAME         give the readings to another meter
    undo [NUMBER]      take back the latest edit, or a listed one
    list               all edits

    Example: fieldgrav edit day1.sqlite reject --at 2025-05-13T06:45Z --reason "tripod sank"
    """
    if unknown := [value for value in values if value.startswith("--")]:
        raise click.NoSuchOption(unknown[0])
    if action == "rename" and len(values) == 2:
        if choice["station"] != values[0]:
            note_idle(f"the station to rename is {values[0]}", "station")
        choice["station"], values = values[0], values[1:]
    expected = 1 if action == "rename" else _EDITS[action]
    if len(values) != expected and not (action == "undo" and not values):
        raise click.UsageError(f"{action} takes {_EDITS[action]} values. Choose readings with --station, --at or --id")
    if action == "list":
        note_idle("all edits are listed", *choice)
        return show_table(_listing(survey, "edits"))
    if action == "undo":
        return _undo(survey, click.INT(values[0]) if values else None, choice)
    choice["ids"] = [number for numbers in choice["ids"] for number in numbers]
    value: Any = values if action == "exchange" else next(iter(values), None)
    say(f"Done: {fieldgrav.edit(survey, action, value, **choice)}")


def _undo(survey: str, number: int | None, choice: dict[str, Any]) -> None:
    from fieldgrav.survey import journal
    from fieldgrav.survey.store import Survey

    reason = choice.pop("reason")
    note_idle("undo takes back the latest edit, or the one whose number is given", *choice)
    with Survey(survey) as store:
        say(f"Undone: {journal.describe(journal.undo(store, number, reason))}")


@click.command(cls=Command)
@click.argument("survey")
@click.argument("others", nargs=-1, required=True, metavar="OTHER...")
def merge(survey: str, others: tuple[str, ...]) -> None:
    """Join other crews' surveys into this one, and list conflicts.

    Example: fieldgrav merge all.sqlite crew1.sqlite crew2.sqlite
    """
    with progress_bar():
        added = fieldgrav.merge(survey, *others)
    for row in added.itertuples():
        say(
            f"{row.survey}: {row.readings + row.samples + row.beam_readings} new readings, "
            f"{row.fixes} fixes, {row.edits} edits"
        )


@click.command(cls=Command)
@click.argument("survey")
@click.option("-o", "--output", required=True, metavar="SURVEY", help="The new survey.")
def rebuild(survey: str, output: str) -> None:
    """Make a new survey from this one's raw bytes and edits.

    Example: fieldgrav rebuild day1.sqlite -o day1-rebuilt.sqlite
    """
    with progress_bar():
        fieldgrav.rebuild(survey, output)
    say(f"Wrote {output}")


COMMANDS = [import_, stations, base, meter, set_, edit, merge, rebuild]
