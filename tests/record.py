"""Records what every command and screen gives, for comparing two versions of the code.

    python tests/record.py INPUTS OUTPUTS [flags] [surveys] [screens]

The surveys are made in INPUTS by the first run, and later runs use the same. Each part is a text file in OUTPUTS,
for `diff`. Real files are included if FIELDGRAV_TEST_DATA names their folder.
"""

import asyncio
import contextlib
import hashlib
import importlib
import os
import re
import shlex
import shutil
import sys
import warnings
from pathlib import Path

import click
import numpy as np
from click.testing import CliRunner

import fieldgrav
from campaign import ask
from fieldgrav import cli, interpret
from fieldgrav.report import page
from fieldgrav.survey.store import Survey
from fieldgrav.tui.app import FieldApp

sys.path.append(str(Path(__file__).parent / "cli"))
flag_world, test_flags = map(importlib.import_module, ("flag_world", "test_flags"))

ON_EACH_SURVEY = (
    "readings {}", "readings {} --tide meter --pole-tide", "reduce {}", "reduce {} --show loops",
    "reduce {} --show meters --estimate-scale", "reduce {} --show residuals", "reduce {} --show statistics",
    "reduce {} --robust --drift polynomial --datum free", "reduce {} --drift linear --datum fixed --station-id line",
    "check {}", "check {} --station-id line --tide longman", "anomaly {}", "stations {}", "base {}", "meter {}",
    "edit {} list", "torsion {}", "torsion {} --show readings", "torsion {} --show sides", "track {}",
    "track {} --show crossovers", "report {} -o r.html",
)  # fmt: skip
ON_EACH_FILE = ("anomaly {}", "track {}", "torsion {} --curvature-constant 0.08 --gradient-constant 0.24")
KEYS = {"field": "↑" * 14 + "v↑wv↓v", "torsion": "↑↑", "line": ""}
ON_SCREEN = {
    "s": "field", "late": "field", "demo-lcr": "field", "demo-worden": "field", "riga": "field", "format-1": "field",
    "demo-torsion": "torsion", "demo-ship": "line",
}  # fmt: skip


def make_inputs():
    flag_world.build()
    shutil.copy(Path(__file__).parent / "surveys" / "format-1.sqlite", ".")
    for kind in ("cg5", "lcr", "worden", "torsion", "ship", "aircraft"):
        run(f"demo day --headless --instrument {kind} --tare 0.08")
        Path("day/demo.sqlite").rename(f"demo-{kind}.sqlite")
        shutil.rmtree("day")
    for number, path in enumerate(real_files()):
        run(f"import real-{number}.sqlite {shlex.quote(str(path))} --tz UTC")
    if folder := os.environ.get("FIELDGRAV_TEST_DATA"):
        riga, burris = Path(folder, "riga"), Path(folder, "usgs")
        fieldgrav.import_files("riga.sqlite", riga / "2010-03-17_S36.txt", riga / "2010-03-17_G191.obs")
        fieldgrav.load_stations("riga.sqlite", riga / "coords.txt")
        fieldgrav.set_meter("riga.sqlite", "G-191", table=riga / "LCRmeter.tab", sensor_depth=0.159, scale=0.9993)
        fieldgrav.import_files("usgs.sqlite", *burris.glob("burris/*_2018*"), *burris.glob("absolute/*_2018*"))


def real_files():
    folder = os.environ.get("FIELDGRAV_TEST_DATA")
    return sorted(path for path in Path(folder).rglob("*") if path.is_file()) if folder else []


def run(line):
    before = {path: path.stat().st_mtime_ns for path in Path().iterdir()}
    done = CliRunner().invoke(cli.fieldgrav, shlex.split(line), catch_exceptions=False)
    changed = [path for path in sorted(Path().iterdir()) if before.get(path) != path.stat().st_mtime_ns]
    said = re.sub(r"(?m)^.*\d+%\n", "", done.stderr)  # Progress depends on the machine's load.
    return f"$ fieldgrav {line}\nexit {done.exit_code}\n{said}{done.stdout}{''.join(map(content, changed))}", changed


def content(path):
    if path.is_dir():
        return ""
    if path.suffix == ".sqlite":
        tables = ("kind, value, reason FROM edits", "* FROM readings", "* FROM samples")
        rows = [f"{row}\n" for table in tables for row in ask(path, f"SELECT {table}")]
        return "".join(rows[-3:])
    if path.suffix == ".html":
        return re.sub(r"Written \S+", "", path.read_text("utf-8")) + "\n"
    if path.suffix == ".tif":
        return f"{np.array2string(interpret.read_grid(path).values[::3, ::3], precision=5, threshold=10**6)}\n"
    return f"{path} {hashlib.sha256(path.read_bytes()).hexdigest()}\n"


def undone(line, inputs):
    """Runs a command, and puts the files back as they were."""
    text, changed = run(line)
    for path in changed:
        shutil.rmtree(path) if path.is_dir() else path.unlink()
        if (inputs / path).is_file():
            shutil.copy(inputs / path, path)
    return text


def flags(inputs):
    lines = {}
    for name, command in test_flags.all_commands():
        forms, own = test_flags.COMMANDS[name]
        lines |= dict.fromkeys(forms)
        for option in (param for param in command.params if isinstance(param, click.Option)):
            value = own.get(option.opts[-1], flag_world.VALUES.get(option.opts[-1], ""))
            if option.opts[-1] in own or not name.startswith(("interpret", "report", "export")):
                lines |= dict.fromkeys(flagged for _, flagged in test_flags.trials(forms, option.opts[-1], value))
    yield from (undone(line, inputs) for line in lines if not line.startswith(("demo", "simulate", "log")))


def surveys(inputs):
    for path in sorted(inputs.glob("*.sqlite")):
        yield from (undone(line.format(path.name), inputs) for line in ON_EACH_SURVEY)
        for function in (fieldgrav.readings, fieldgrav.reduce, fieldgrav.check, fieldgrav.torsion, fieldgrav.track):
            with contextlib.suppress(fieldgrav.DataError):
                yield f"{function.__name__}: {function(path.name).dtypes.to_dict()}\n"
    for path in real_files():
        yield from (undone(line.format(shlex.quote(str(path))), inputs) for line in ON_EACH_FILE)


async def on_screen(name, keys, size):
    shown = []
    with Survey(f"{name}.sqlite") as survey:
        app = FieldApp(survey, None)
        async with app.run_test(size=size) as pilot:
            while not shown or "opening the survey" in shown[0] or "no readings yet" in shown[0]:
                await pilot.pause(0.8)
                shown = [screen_text(app)]
            for key in keys:
                await pilot.press({"↑": "up", "↓": "down"}.get(key, key))
                await pilot.pause(0.3 if size[0] > 80 else 0.02)
                shown.append(screen_text(app))
    return f"# {name} {size}\n" + "".join(shown)


def screen_text(app):
    return "".join(f"{strip.text}\n" for strip in app.screen._compositor.render_strips())


def screens(inputs):
    for name, kind in ON_SCREEN.items():
        if (inputs / f"{name}.sqlite").exists():
            yield asyncio.run(on_screen(name, KEYS[kind], (80, 24)))
            yield asyncio.run(on_screen(name, KEYS[kind][-5:], (140, 45)))


def main(inputs, outputs, *parts):
    inputs, outputs = Path(inputs).absolute(), Path(outputs).absolute()
    page._pictures = lambda *_: {}
    warnings.simplefilter("ignore")
    if not inputs.exists():
        inputs.mkdir(parents=True)
        with contextlib.chdir(inputs):
            make_inputs()
    outputs.mkdir(parents=True, exist_ok=True)
    for part in (flags, surveys, screens):
        if part.__name__ in parts or not parts:
            work = inputs.with_name(f"{inputs.name}-{part.__name__}")
            shutil.rmtree(work, ignore_errors=True)
            shutil.copytree(inputs, work)
            with contextlib.chdir(work), open(outputs / f"{part.__name__}.txt", "w", encoding="utf-8") as file:
                file.writelines(part(inputs))
            shutil.rmtree(work)
            print(f"{part.__name__} recorded", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
