"""Commands for the field, and for practising without a meter."""

import os
import shutil
import sys
from typing import Any

import click

from fieldgrav.cli import options, results
from fieldgrav.cli.command import Command, note_idle
from fieldgrav.cli.output import say, show_table
from fieldgrav.errors import quoted, warn

_SIMULATED = ["cg5", "lcr", "worden", "torsion", "ship", "aircraft"]
_PATTERNS = ["single", "double", "star", "ladder"]
_MISTAKES = (
    "off-scale, creep, blunder, slip, turn, short, tilt, scatter, two-stations, misnamed, exchanged, similar-names, "
    "tare, outlier, base, scale, drift, clock-back, clock-jump, zone, two-meters"
)
"""Listed here so that the help needs no NumPy."""
_seed = click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="The same seed gives the same day.")
_tare = click.option(
    "--tare", type=click.FloatRange(-100, 100), default=0.0, metavar="MGAL", help="A tare halfway through the day."
)
_faults = options.stacked(
    _tare,
    click.option(
        "--garble",
        type=click.FloatRange(0, 1),
        default=0.0,
        metavar="SHARE",
        help="Share of lines that get a bad byte; the dump is repeated at the end.",
    ),
    click.option("--drop", is_flag=True, help="Drop the link once, in mid-line."),
    click.option("--socket", "as_socket", is_flag=True, help="Use a socket even where there are pseudo-terminals."),
)


def _note_idle_tare(kind: str) -> None:
    if kind not in ("cg5", "lcr", "worden"):
        note_idle(f"the {kind} simulator makes no tare", "tare")


def _possible_mistakes(kind: str, asked: tuple[str, ...]) -> tuple[str, ...]:
    """Also as `check` spells them, with spaces."""
    from fieldgrav_simulators.mistakes import MISTAKES

    possible = [name for name, mistake in MISTAKES.items() if kind in mistake.meters]
    if not possible:
        note_idle(f"the {kind} simulator has one day only", "pattern", "mistakes")
        return ()
    names = tuple(name.lower().replace(" ", "-").replace("_", "-") for name in asked)
    for name in names:
        if name not in possible:
            raise click.UsageError(f"the {kind} simulator has no mistake {name!r}. Give one of {', '.join(possible)}")
    return names


def _note_idle_for_log(driver: str, port: bool, gnss: bool, headless: bool) -> None:
    if not driver:
        note_idle("no instrument is logged", "meter")
    if not port:
        note_idle("there is no --port", "baud", "framing", "tz")
    elif driver != "cg5":
        note_idle("only a CG-5 can send times with no zone", "tz")
    if not gnss:
        note_idle("there is no --gnss", "gnss_baud")
    if headless:
        note_idle("there is no screen", "light")
    else:
        note_idle("that goes with --headless. The screen waits for its port until you quit", "until_idle", "wait")


def _prepare_screen() -> None:
    # Before those libraries load: draw without waiting for a frame, and wake no threads for small matrices.
    os.environ.setdefault("TEXTUAL_FPS", "250")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if not sys.stdout.isatty() and not sys.stdin.isatty():
        raise click.UsageError("the screen needs a terminal. Without one, give --headless")


@click.command(cls=Command)
@click.argument("folder", default="fieldgrav-demo", metavar="[DIR]")
@click.option("--instrument", "--driver", "kind", type=click.Choice(_SIMULATED), default="cg5")
@click.option("--headless", is_flag=True, help="Run the day at once, with no screen, and print the result.")
@click.option("--speed", type=click.FloatRange(1), metavar="X", help="Simulated seconds in a second.")
@_seed
@_faults
def demo(folder: str, kind: str, headless: bool, speed: float | None, **faults: Any) -> None:
    """A simulated crew's day, through a real port and driver.

    The survey is left in DIR, for trying the other commands.

    Example: fieldgrav demo --instrument lcr
    """
    if not headless:
        _prepare_screen()
    _note_idle_tare(kind)
    from fieldgrav.cli.demonstration import run_demo

    survey = run_demo(folder, kind, headless, speed, **faults)
    command = {"torsion": results.torsion, "ship": results.track, "aircraft": results.track}.get(kind, results.reduce)
    if headless:
        click.get_current_context().invoke(
            command, **{"survey" if command is results.reduce else "source": str(survey)}
        )
    program = "fieldgrav" if shutil.which("fieldgrav") else f"{quoted(sys.executable)} -m fieldgrav"
    say(f"The survey is {survey}. Try:\n  {program} {command.name} {quoted(survey)}")


@click.command(cls=Command)
def ports() -> None:
    """List the serial ports.

    Example: fieldgrav ports
    """
    import pandas as pd

    from fieldgrav_drivers.adapters import list_ports

    if not (found := list_ports()):
        say("No serial port was found. Plug in the adapter, and check that its driver is installed")
    show_table(pd.DataFrame(found, columns=["port", "description", "hardware"]))


@click.command(cls=Command)
@click.argument("survey")
@click.option(
    "--driver", metavar="KIND", help="cg5, lcr, aliod, worden, typed, torsion or at1m. By default as last set up."
)
@click.option("--port", metavar="PORT", help="COM3, /dev/ttyUSB0, or a pyserial URL.")
@click.option("--baud", type=click.IntRange(50), metavar="N", help="By default 9600.")
@click.option("--framing", metavar="8N1", help="Data bits, parity and stop bits; by default 8N1.")
@click.option("--gnss", metavar="PORT", help="Port of an NMEA receiver.")
@click.option("--gnss-baud", type=click.IntRange(50), metavar="N", help="By default 9600.")
@click.option("--meter", metavar="NAME", help="The meter's name, if not its own.")
@options.tz
@click.option("--light", is_flag=True, help="Start in the high-contrast light theme.")
@click.option("--headless", is_flag=True, help="No screen: a JSON line for each new reading, once it is on disk.")
@click.option(
    "--until-idle",
    type=click.FloatRange(0, min_open=True),
    metavar="SECONDS",
    help="Headless: stop when the meter has been silent this long.",
)
@click.option("--wait", is_flag=True, help="Headless: wait for a port that is not there yet.")
@click.option("--review", is_flag=True, help="Open no port, whatever the survey remembers.")
def log(
    survey: str,
    driver: str | None,
    port: str | None,
    baud: int | None,
    framing: str | None,
    gnss: str | None,
    gnss_baud: int | None,
    meter: str | None,
    tz: str | None,
    light: bool,
    headless: bool,
    until_idle: float | None,
    wait: bool,
    review: bool,
) -> None:
    """The field screen: log readings and judge each one.

    With no flags, a new survey starts with the set-up form, and any other as it was last set up.

    Example: fieldgrav log day1.sqlite --driver cg5 --port COM3 --gnss COM4
    """
    if not headless:
        _prepare_screen()
    from fieldgrav.acquisition.recording import LOGGABLE, Flags, open_recording
    from fieldgrav.cli import running
    from fieldgrav_drivers.registry import DRIVERS
    from fieldgrav_drivers.transport import PortSettings

    if review and headless:
        raise click.UsageError("--review needs the screen. Leave out --review or --headless")
    if driver not in LOGGABLE and (driver or headless):
        files_only = f"{driver} is read from files, with `fieldgrav import`. To log, " if driver in DRIVERS else ""
        raise click.UsageError(f"{files_only}give --driver one of {', '.join(LOGGABLE)}")
    if headless and not port:
        raise click.UsageError("--headless needs a --port to listen to")
    try:
        framing = framing and PortSettings("", framing=framing.upper()).framing
    except ValueError as error:
        raise click.UsageError(str(error)) from None
    if meter and not meter.isprintable():
        raise click.UsageError(f"the meter's name {meter!a} is not printable text. Type it again")
    flags = Flags(review=True) if review else Flags(driver, port, baud, framing, gnss, gnss_baud, meter, tz)
    with open_recording(survey, flags) as recording:
        setup = recording.setup
        if review:
            note_idle("--review logs nothing", "driver", "port", "gnss")
        elif (port or gnss) and not setup.driver:
            raise click.UsageError(f"give --driver one of {', '.join(LOGGABLE)}")
        _note_idle_for_log(setup.driver, bool(setup.port), bool(setup.gnss), headless)
        if not headless:
            running.on_screen(recording.survey, recording.logger, light, "", recording)
        else:
            from fieldgrav.cli.headless import log_headless, named_logger

            log_headless(named_logger(recording, is_given=bool(meter)), until_idle, wait)


@click.command(cls=Command)
@click.argument("kind", type=click.Choice([*_SIMULATED, "aliod", "gnss"]))
@click.option("--replay", metavar="FILE", help="Send this file instead of a simulated day.")
@_seed
@click.option(
    "--speed",
    type=click.FloatRange(0, min_open=True),
    default=300.0,
    metavar="X",
    help="Simulated seconds in a second (default 300).",
)
@click.option("--gnss", is_flag=True, help="Also play the crew's receiver, and print its port second.")
@_faults
@click.option("--save", metavar="DIR", help="Write the day's files and its truth instead of playing.")
@click.option(
    "--pattern", type=click.Choice(_PATTERNS), help="The order of the visits; with --mistake, double by default."
)
@click.option("--mistake", "mistakes", multiple=True, metavar="KIND", help=f"One of {_MISTAKES}. Repeat it for more.")
@click.option("--line", is_flag=True, help="One line across a buried valley, in place of the grid over a sphere.")
def simulate(kind: str, replay: str | None, save: str | None, **values: Any) -> None:
    """Play an instrument, and print the port to connect to.

    It waits for a listener, and runs until it is stopped with Ctrl+C.

    Example: fieldgrav simulate cg5 --seed 1 --pattern ladder --mistake tare
    """
    from fieldgrav.cli import simulation

    if save:
        note_idle(
            "--save writes a whole day's files, and plays nothing", "speed", "gnss", "garble", "drop", "as_socket"
        )
    elif values["gnss"] and (replay or kind in ("torsion", "aliod", "gnss")):
        warn("--gnss only opens a port here, since no receiver goes with this")
    if replay:
        note_idle(
            "the file is sent as it is", "tare", "pattern", "mistakes", "line", *([] if values["garble"] else ["seed"])
        )
    else:
        _note_idle_tare(kind)
        values["mistakes"] = _possible_mistakes(kind, values["mistakes"])
        if kind in ("ship", "aircraft") or (
            kind in ("cg5", "lcr", "worden") and (values["pattern"] or values["mistakes"])
        ):
            note_idle("that day has a route of its own", "line")
    simulation.run_simulator(kind, replay, save, **values)


COMMANDS = [demo, ports, log, simulate]
