"""The two pages of the manual that are built from the code. `python tests/manual.py` writes them."""

import inspect
import re
import textwrap
from pathlib import Path

import fieldgrav
from fieldgrav import interpret
from fieldgrav.api.keywords import ReadKeywords
from fieldgrav.api.tides import TideRows
from fieldgrav.interpretation.faults.profile.results import Crossings
from fieldgrav.interpretation.faults.results import Picks
from fieldgrav.reduction.output import layouts, network, plan, stations
from fieldgrav.reduction.output.compare import ChangeRows
from fieldgrav.reduction.output.findings import FindingRows
from fieldgrav.reduction.output.readings import reading_layout
from fieldgrav.reduction.torsion.model import Sides
from fieldgrav.reduction.track.model import Crossovers

DOCS = Path(__file__).parents[1] / "docs"
SAMPLE_FILES = """\
fieldgrav simulate cg5 --save sample
fieldgrav simulate torsion --save balance
fieldgrav simulate ship --save ship
fieldgrav import day1.sqlite sample/meter.txt
fieldgrav stations day1.sqlite sample/truth.csv
fieldgrav base day1.sqlite 100 980791.243 --sd 0.005
fieldgrav interpret grid day1.sqlite --spacing 20 -o anomaly.tif
fieldgrav interpret grid day1.sqlite --spacing 10 --value height_m --max-distance 200 -o dem.tif
"""
TABLES = {
    "readings": reading_layout(),
    "reduce": stations.survey_layout(True),
    "reduce --show loops": network.LoopRows.declared.values(),
    "reduce --show meters": network.MeterRows.declared.values(),
    "reduce --show residuals": network.ResidualRows.declared.values(),
    "reduce --show statistics": network.StatisticsRows.declared.values(),
    "check": FindingRows.declared.values(),
    "plan": plan.LAYOUT,
    "terrain": stations.terrain_layout(True),
    "compare": ChangeRows.declared.values(),
    "tide": TideRows.declared.values(),
    "torsion": layouts.TORSION,
    "torsion --show readings": layouts.BEAMS,
    "torsion --show sides": Sides.declared.values(),
    "track": layouts.TRACK,
    "track --show crossovers": Crossovers.declared.values(),
    "interpret faults": Picks.declared.values(),
    "interpret faults, on a profile": Crossings.declared.values(),
}


def public_functions():
    for module in (fieldgrav, interpret):
        for name in module.__all__:
            if inspect.isfunction(getattr(module, name)):
                yield f"{module.__name__}.{name}", getattr(module, name)


def sections(documented):
    """A NumPy-style docstring's parts by their titles. The opening has none."""
    parts = re.split(r"\n\n(\w+)\n-+\n", inspect.getdoc(documented))
    return dict(zip(["", *parts[1::2]], parts[::2], strict=True))


def entries(section):
    """Each name, or group of names, with what is said of it."""
    found = re.findall(r"(?m)^(\S.*)\n((?:    .*\n?)+)", section)
    return {names: " ".join(text.split()) for names, text in found}


def _wrapped(text, first="", rest=""):
    return textwrap.fill(text, 120, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False)


def _listed(section):
    return "\n".join(_wrapped(f"`{names}`: {text}", "- ", "  ") for names, text in entries(section).items())


def _function(name, function):
    signature = inspect.signature(function)
    bare = [parameter.replace(annotation=parameter.empty) for parameter in signature.parameters.values()]
    call = name.rpartition(".")[2] + str(inspect.Signature(bare))
    own = sections(function)
    parts = [f"## {name}", f"```text\n{_wrapped(call, rest='    ')}\n```", own[""]]
    if "Parameters" in own:
        parts.append(_listed(own["Parameters"]))
    for kind, text in entries(own.get("Returns", "")).items():
        parts.append(_wrapped(f"Returns `{kind}`. {text}"))
    return "\n\n".join([*parts, f"```pycon\n{own['Examples']}\n```"])


def reference():
    opening = (
        "# Python reference\n\n"
        "Built from the docstrings, which `help()` also shows. See [Settings](settings.md) for `**settings`, and\n"
        "[Columns](columns.md) for the tables that are returned.\n\n"
        "The examples use `fieldgrav`, its `interpret`, NumPy as `np`, pandas as `pd`, xarray as `xr`,\n"
        "and these files:\n\n"
        f"```sh\n{SAMPLE_FILES}```"
    )
    options = sections(ReadKeywords)
    for_reading = f"## Options for reading\n\n{options['']}\n\n{_listed(options['Parameters'])}"
    return "\n\n".join([opening, for_reading, *(_function(*pair) for pair in public_functions())]) + "\n"


def columns():
    parts = [
        "# Columns\n\n"
        "Built from the columns' declarations. An unknown value is empty. A correction holds what is added.\n"
        "`export` and `finish` give the table of `reduce`, and `anomaly` the part that a station table can have.\n"
        "The isostatic columns come only with `--isostasy`."
    ]
    for command, layout in TABLES.items():
        rows = "".join(f"\n| `{column.heading}` | {column.unit} | {column.meaning} |" for column in layout)
        parts.append(f"## {command}\n\n| Column | Unit | Meaning |\n|---|---|---|{rows}")
    return "\n\n".join(parts) + "\n"


PAGES = {"reference.md": reference, "columns.md": columns}

if __name__ == "__main__":
    for name, page in PAGES.items():
        (DOCS / name).write_text(page(), "utf-8", newline="\n")
