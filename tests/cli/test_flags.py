"""Every flag of every command either changes the result, or draws a note that says it cannot.

A command is tried in one or more forms. A flag passes if it changes the result of one form, or is noted in all.
A note is never given for a flag that did change the result. A new flag fails until it has a value here.
"""

import contextlib
import hashlib
import re
import shlex
import shutil
from pathlib import Path
from typing import NamedTuple

import click
import pytest
from click.testing import CliRunner

import flag_world
from campaign import ask
from fieldgrav import cli
from fieldgrav.arrays import no_progress
from fieldgrav.cli import demonstration, field, headless, running, simulation
from fieldgrav.diagnosis import engine
from fieldgrav.interpretation.field import regional
from fieldgrav.report import page

AT = "2025-05-13T06:45"
LINE = "--point 47.195,19.395 --point 47.205,19.405"
MODEL_GRID = "interpret grid table.csv --spacing 100 -o new.tif"
CONSTANTS = "--curvature-constant 0.08 --gradient-constant 0.24"


def reading(command, name, field):
    """The trials of the options for reading. Each has the form of file that it is there for."""
    return {
        "--column": f"!{command.format(f'{name}-odd.csv')} | {field}=odd",
        "--sheet": f"!{command.format(f'{name}.xlsx')} | second",
        "--decimal": f"!{command.format(f'{name}-comma.csv')} | comma",
        "--encoding": f"!{command.format(f'{name}-ebcdic.csv')} | cp500",
    }


def placed(command, name="table", field="height"):
    return reading(command, name, field) | {
        "--crs": f"!{command.format(f'{name}-utm.csv')} --crs EPSG:32634 | EPSG:23034"
    }


def timed(command, name, field):
    return placed(command, name, field) | {
        "--tz": f"!{command.format(f'{name}-undated.csv')} --date 2025-05-13 --tz UTC | +05:00",
        "--date": f"!{command.format(f'{name}-undated.csv')} --date 2025-05-13 --tz UTC | 2025-06-01",
        "--date-order": f"!{command.format(f'{name}-either.csv')} --tz UTC --date-order dmy | mdy",
        "--dst": f"!{command.format(f'{name}-autumn.csv')} --tz Europe/Budapest --dst earlier | later",
    }


def interpreting(name, rest="", **own):
    """On a survey, on a table, and for the isostatic settings on the one column that they change."""
    command = f"interpret {name} {{}} {rest}"
    isostatic = f"{flag_world.DEM} --value isostatic_anomaly_mgal"
    values = placed(command) | {"--value": "free_air_anomaly_mgal"}
    if name != "density":
        values |= {"--isostasy": f"{isostatic} |"}
        values |= {
            flag: f"{isostatic} --isostasy | {value}"
            for flag, value in (("--crust-thickness", 5000), ("--mantle-density", 2800))
        }
    return [command.format("s.sqlite"), command.format("table.csv")], values | {
        f"--{key.replace('_', '-')}": value for key, value in own.items()
    }


def on_profile(command, name="profile"):
    """For a command that takes a grid or two numbers too."""
    return reading(f"interpret {command}", name, "anomaly") | {
        "--value": f"!interpret {command.format(f'{name}.csv')} | other",
        "--height-unit": f"!interpret {command.format(f'{name}.csv')} | ft",
    }


SIMULATING = {"--seed": "1", "--speed": "7", "--tare": "0.5", "--garble": "0.1"}
ON_GRIDS = {"--crs": "EPSG:32633", "--output": "other.tif", "--shade": "--figure figure.png |"}
COMMANDS = {
    # For each: its forms, and the values that are its own. One that starts with ! brings its own form.
    "demo": (["demo d"], SIMULATING | {"--driver": "lcr"}),
    "simulate": (
        ["simulate cg5"],
        SIMULATING | {"--replay": "lcr.txt", "--save": "day", "--pattern": "star", "--mistake": "tare"},
    ),
    "log": (
        ["log s.sqlite --driver cg5 --port COM3 --gnss COM4", "log s.sqlite --driver cg5 --port COM3 --headless"],
        {
            "--driver": "lcr",
            "--port": "COM5",
            "--baud": "300",
            "--framing": "7E1",
            "--gnss": "COM6",
            "--gnss-baud": "300",
            "--until-idle": "3",
        },
    ),
    "ports": (["ports"], {}),
    "import": (
        ["import new.sqlite book.csv", "import new.sqlite line.csv", "import new.sqlite cg5.txt"],
        timed("import new.sqlite {}", "book", "reading") | {"--format": "!import new.sqlite lcr.txt | worden"},
    ),
    "stations": (["stations s.sqlite table.csv"], placed("stations s.sqlite {}")),
    "base": (
        ["base s.sqlite 101 980000"],
        reading("base s.sqlite --file {}", "bases", "gravity")
        | {"--dry-run": "!base s.sqlite --file bases.csv |"}
        | {"--drop": "!base s.sqlite 100 |", "--sd": "0.1", "--file": "bases.csv"},
    ),
    "meter": (
        ["meter s.sqlite G-1 --scale 1.001"],
        reading("meter s.sqlite G-1 --table {}", "calibration", "counter")
        | dict.fromkeys(("--constant", "--scale", "--feedback-factor", "--sensor-depth"), "0.9")
        | dict.fromkeys(("--curvature-constant", "--gradient-constant"), "0.9")
        | {"--table": "calibration.csv", "--constant-at": "0F=0.4 --constant-at 120F=0.41", "--screw": "7,0.01,0"}
        | {"--from": "2025-01-01", "--until": "2026-01-01", "--tz": f"--from {AT} --tz UTC | +05:00"},
    ),
    "set": (["set s.sqlite"], {}),
    "edit": (
        [f"edit s.sqlite reject --from {AT}Z", "edit s.sqlite reject"],
        {
            "--station": "105",
            "--meter": "M",
            "--at": f"--meter G-999 | {AT}Z",
            "--from": "2025-05-14",
            "--to": "2025-05-14",
        }
        | {"--either-side": "!edit s.sqlite tare --id 50 | 113"}
        | {"--id": "50", "--reason": "wind", "--tz": f"--to {AT}:59 --from 2025-01-01 --tz UTC | -01:00"},
    ),
    "merge": (["merge s.sqlite t.sqlite"], {}),
    "rebuild": (["rebuild t.sqlite -o new.sqlite"], {"--output": "other.sqlite"}),
    "readings": (["readings s.sqlite"], {}),
    "reduce": (["reduce s.sqlite", "reduce s.sqlite --show statistics"], {"--show": "loops"}),
    "check": (
        ["check s.sqlite", "check late.sqlite"],
        {"--tide": "none", "--antenna-height": "--dem d.tif | 90", "--height-datum": "ellipsoid"}
        | {"--terrain-density": "--density 2000 | 2000", "--positions": "--antenna-height 9 | gnss"}
        | placed("check {} --dem d.tif --radius 9000"),
    ),
    "anomaly": (["anomaly s.sqlite", "anomaly table.csv"], placed("anomaly {}")),
    "terrain": (
        ["terrain s.sqlite --dem sunk.tif", "terrain table.csv --dem sunk.tif"],
        placed("terrain {} --dem d.tif"),
    ),
    "tide": (
        [f"tide --lat 47 --lon 19 --start {AT}Z --end 2025-05-14"],
        {
            "--lat": "10",
            "--lon": "10",
            "--height": "9000",
            "--start": "2025-05-13",
            "--end": "2025-05-15",
            "--step": "99",
        }
        | {"--station": "--blq sites.blq | two", "--model": "longman"},
    ),
    "torsion": (
        ["torsion t.sqlite", "torsion t.sqlite --tie s.sqlite", f"torsion beams.csv {CONSTANTS}"],
        timed(f"torsion {{}} {CONSTANTS} --show readings", "beams", "reading")
        | {"--crs": f"!torsion beams-utm.csv {CONSTANTS} --crs EPSG:32634 | EPSG:23034", "--show": "readings"}
        | {"--meter": f"!torsion two-balances.csv {CONSTANTS} | one"}
        | {
            "--curvature-constant": "0.1",
            "--gradient-constant": "0.1",
            "--stations": "table.csv",
            "--tie": "table.csv",
        },
    ),
    "track": (
        ["track line.csv", "track two-ships.sqlite --meter ship"],
        timed("track {}", "line", "reading") | {"--nav": "gnss.nmea", "--show": "crossovers"},
    ),
    "compare": (["compare table.csv s.sqlite"], {"--reference": "105"}),
    "report": (["report s.sqlite -o r.html", "report late.sqlite -o r.html"], {"--output": "other.html"}),
    "export": (["export s.sqlite -o e.csv"], {}),
    "plan": (["plan s.sqlite"], {}),
    "finish": (["finish s.sqlite"], {"--copy": ".."}),
    "interpret grid": interpreting(
        "grid",
        "--spacing 100 --method linear -o new.tif",
        spacing="70",
        method="cubic",
        max_distance="60",
        sd=f"!{MODEL_GRID} | sd.tif",
        level=f"!{MODEL_GRID} | 400",
        max_sd=f"!{MODEL_GRID} | 0.04",
        shade="--figure figure.png |",
        output="other.tif",
    ),
    "interpret profile": interpreting("profile", point=LINE[8:], width="100"),
    "interpret residual": interpreting(
        "residual",
        "--method polynomial",
        method="griffin",
        height="--method rings | 60",
        degree="2",
        regional="!interpret residual g.tif -o new.tif | other.tif",
        stations="!interpret residual g.tif --figure figure.png | table.csv",
        shade="!interpret residual g.tif --figure figure.png |",
    ),
    "interpret density": interpreting(
        "density",
        "--rise 1 --keep -90000,90000",
        method="pairs",
        parts="2",
        point=LINE[8:],
        width=f"{LINE} | 300",
        crs="!interpret density table-utm.csv | EPSG:32634",
        tide="none",
        pole_tide="--run-gap 100000 --drift none --parts 2 |",
        within="200",
        rise="3",
        keep="0,3000",
    ),
    "interpret fit": interpreting(
        "fit", body="cylinder", contrast="700", regional="none", shade="!interpret fit g.tif --figure figure.png |"
    ),
    "interpret derivative": (
        ["interpret derivative plain.tif -o new.tif --method elkins --crs EPSG:32634"],
        ON_GRIDS | {"--method": "east", "--radius": "200"} | on_profile("derivative {} --method horizontal"),
    ),
    "interpret filter": (
        ["interpret filter plain.tif -o new.tif --down 50 --crs EPSG:32634"],
        ON_GRIDS
        | {
            flag: "!interpret filter g.tif -o new.tif " + f"{flag} 500 | 900"
            for flag in ("--up", "--lowpass", "--highpass")
        }
        | {"--down": "80", "--cutoff": "900"}
        | on_profile("filter {} --up 50"),
    ),
    "interpret contours": (
        ["interpret contours plain.tif -o new.geojson --crs EPSG:32634"],
        ON_GRIDS | {"--output": "other.kml", "--interval": "0.07"},
    ),
    "interpret faults": (
        ["interpret faults plain.tif --crs EPSG:32634"],
        {"--crs": "EPSG:32633", "--min-depth": "300", "--max-depth": "170", "--min-coincidence": "0.999"}
        | {"--max-chance": "0", "--lines": "lines.geojson"}
        | on_profile("faults {}", "scarp"),
    ),
    "interpret basement": (
        ["interpret basement basin.tif --contrast -400 -o new.tif", "interpret basement basin.csv --contrast -400"],
        reading("interpret basement basin.tif --contrast -400 -o new.tif --boreholes {}", "holes", "basement_depth")
        | ON_GRIDS
        | {"--contrast": "-500", "--fading-depth": "3000", "--contrast-range": "-500,-300", "--noise": "0.5"}
        | {"--boreholes": "holes.csv", "--zero-level": "1", "--misfit": "misfit.tif", "--value": "other"}
        | {"--height-unit": "--boreholes holes.csv | ft"},
    ),
    "interpret forward": (
        ["interpret forward --depth 100 --size 50 --contrast 300"],
        {"--body": "step", "--depth": "200", "--size": "20", "--contrast": "100"}
        | {"--length": "--body finite-cylinder --length 50 | 90", "--dip": "--body thick-step | 45"}
        | {"--along": "profile.csv", "--at": "--along profile.csv | 300"},
    ),
    "interpret half-width": (
        ["interpret half-width --peak 1 --half-width 100"],
        {"--peak": "2", "--half-width": "50", "--body": "cylinder", "--contrast": "300"}
        | on_profile("half-width {}")
        | {
            "--value": "!interpret half-width profile.csv | height",
            "--figure": "!interpret half-width profile.csv | f.png",
        }
        | {"--height-unit": "!interpret half-width profile.csv --figure f.svg | ft"}
        | {"--decimal": "!interpret half-width peak-comma.csv | comma"}
        | {"--crs": "!interpret half-width profile-utm.csv | EPSG:32634"},
    ),
    "interpret section": (
        ["interpret section profile.csv --model model.csv"],
        on_profile("section {} --model model.csv")
        | {"--model": "deeper.csv", "--free": "--fit | depth", "--fitted": "--fit | fitted.csv", "--regional": "plane"}
        | {"--depth-from": "ground", "--strike-length": "500", "--gradients": "balance.csv", "--show": "model"}
        | {"--use": "--gradients balance.csv | wzx", "--instrument-height": "0.9"}
        | {"--crs": "!interpret section profile-utm.csv --model model.csv | EPSG:32634"},
    ),
    "interpret euler": (
        ["interpret euler profile.csv"],
        on_profile("euler {}")
        | {"--index": "0", "--window": "600", "--max-misfit": "0"}
        | {"--crs": "!interpret euler profile-utm.csv | EPSG:32634"},
    ),
    "interpret spectrum": (
        ["interpret spectrum profile.csv"],
        on_profile("spectrum {}")
        | {"--band": "800,200", "--exponent": "1", "--show": "rings"}
        | {"--crs": "!interpret spectrum plain.tif | EPSG:2229"}
        | {"--decimal": "!interpret spectrum peak-comma.csv | comma"},
    ),
    "interpret mass": (["interpret mass plain.tif"], {"--depth": "300", "--crs": "EPSG:2229"}),
    "interpret rocks": (["interpret rocks"], {}),
}


class Outcome(NamedTuple):
    code: int
    result: tuple
    said: str


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    folder = tmp_path_factory.mktemp("world")
    with contextlib.chdir(folder):
        flag_world.build()
    return folder


@pytest.fixture(scope="module")
def judged_once():
    """A dozen commands try the same settings on the same survey, and its diagnosis would take half of the time."""
    judge, known = engine.judge, {}

    def remembering(result, progress=no_progress):
        state = result.snapshot.state
        tables = (result.readings.id, result.readings.corrected_mgal, *vars(result.stations).values())
        key = repr([state.settings, sorted(state.stated), [edit.uid for edit in result.snapshot.edits], state.bases])
        key += repr([column.tolist() for column in tables])
        if key not in known:
            known[key] = judge(result, progress)
        return known[key]

    return remembering


@pytest.fixture
def outcome(world, judged_once, monkeypatch):
    """Runs a command on a fresh copy of the files. What would wait for a port or a key tells what it was given."""
    shutil.copytree(world, ".", copy_function=shutil.copy, dirs_exist_ok=True)
    originals, known = {path.name for path in world.iterdir()}, {}

    def stand_in(*arguments, **keywords):
        told = [getattr(part, "setup", getattr(part, "events", part)) for part in arguments]
        print(re.sub("0x[0-9a-fA-F]+", "", repr([told, keywords])))
        raise click.exceptions.Exit(0)

    for module, name in (
        (headless, "log_headless"),
        (running, "on_screen"),
        (demonstration, "Player"),
        (simulation, "Player"),
    ):
        monkeypatch.setattr(module, name, stand_in)
    monkeypatch.setattr(field, "_prepare_screen", lambda: None)
    monkeypatch.setattr(page, "_pictures", lambda *_: {})
    monkeypatch.setattr(engine, "judge", judged_once)
    monkeypatch.setattr(regional, "_CARRIERS", 10)  # A coarser grid changes with a flag just as well.

    def run(line):
        if line not in known:
            done = CliRunner().invoke(cli.fieldgrav, shlex.split(line), catch_exceptions=False)
            made = sorted(path for path in Path().iterdir() if path.name not in originals or path.name == "s.sqlite")
            known[line] = Outcome(done.exit_code, (done.stdout, *map(content, made)), done.stderr)
            for path in made:
                shutil.rmtree(path) if path.is_dir() else path.unlink()
            shutil.copy(world / "s.sqlite", ".")
        return known[line]

    return run


def content(path):
    if path.is_dir():
        return path.name
    if path.suffix == ".sqlite":
        tables = ("kind, value, reason FROM edits", "* FROM readings", "* FROM samples")
        return path.name, repr([ask(path, f"SELECT {table}") for table in tables])
    data = path.read_bytes()
    if path.suffix == ".html":  # Its date and its list of settings would differ whatever a flag did.
        data = re.sub(rb"(?s)[Ww]ritten.{0,60}Z|<h3>Settings.*", b"", data)
    return path.name, hashlib.sha256(data).hexdigest()


def all_commands(group=cli.fieldgrav, prefix=""):
    for name, command in group.commands.items():
        if isinstance(command, click.Group):
            yield from all_commands(command, f"{name} ")
        else:
            yield prefix + name, command


def trials(forms, flag, value):
    """Pairs of command lines, without the flag's value and with it."""
    needs, _, value = value.rpartition("|")
    given = value if value.strip().startswith("--no-") else f"{flag} {value}"
    for form in [needs[1:]] if needs.startswith("!") else (f"{form} {needs}" for form in forms):
        yield form.strip(), f"{form} {given}"


def verdict(outcome, forms, option, own):
    flag = option.opts[-1]
    value = own.get(flag, flag_world.VALUES.get(flag, "" if option.is_flag else None))
    if value is None:
        return "has no value in this test"
    unnoted = False
    for plain, flagged in trials(forms, flag, value):
        before, after = outcome(plain), outcome(flagged)
        if after.code and flag != "--strict":
            return f"fails in `{flagged}`: {after.said[-200:]}"
        noted = any(
            flag in re.split("[ ,]+", flags) for flags in re.findall("Note: (.*) ha(?:s|ve) no effect", after.said)
        )
        if (before.code, before.result) != (after.code, after.result):
            return f"is said to have no effect, but has in `{flagged}`" if noted else ""
        unnoted |= not noted
    return "changes nothing, without a word" if unnoted else ""


@pytest.mark.parametrize("name", dict(all_commands()))
def test_each_flag_changes_the_result_or_draws_a_note(outcome, name):
    forms, own = COMMANDS[name]
    options = [param for param in dict(all_commands())[name].params if isinstance(param, click.Option)]
    found = {option.opts[-1]: verdict(outcome, forms, option, own) for option in options}
    faults = [f"{flag} {fault}" for flag, fault in found.items() if fault]
    assert not faults, "\n".join(faults)
