"""The manual's commands run, and its lists agree with the program."""

import re
import shlex
import shutil
from pathlib import Path

import click
import numpy as np
import pytest

import fieldgrav
from fieldgrav import cli, interpret
from fieldgrav.survey.settings import FIELDS, Settings
from fieldgrav.tui.field.keys import KEYS
from fieldgrav_drivers.registry import DRIVERS
from helpers import book, dem, places

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path.read_text("utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
BLOCKS = [(name, block) for name, text in PAGES.items() for block in re.findall(r"```sh\n(.*?)```", text, re.S)]


def parses(words):
    command = cli.fieldgrav
    while isinstance(command, click.Group):
        command, words = command.commands[words[0]], words[1:]
    return command.make_context(command.name, words)


def run_lines(run, block):
    for words in (shlex.split(line)[1:] for line in block.splitlines() if line.startswith("fieldgrav ")):
        waits = words[0] in ("log", "demo", "simulate") and not {"--headless", "--save"} & set(words)
        parses(words) if waits else run(*words)


@pytest.mark.parametrize("page", dict.fromkeys(name for name, block in BLOCKS if "fieldgrav " in block))
def test_the_commands_of_a_page(run, page):
    stations = places([0, 100], [0, 0], 100.0, gravity_mgal=980800)
    stations.to_csv("stations.csv")
    fieldgrav.load_stations(book([("P0", 1), ("P1", 2), ("P0", 1)], "survey.sqlite"), stations)
    dem("local.tif", np.full((100, 100), 100.0), 30)
    dem("regional.tif", np.full((100, 100), 90.0), 500)
    for name, block in BLOCKS:
        if name == page and "principal-facts" not in block:
            run_lines(run, block)


def test_the_clear_lake_commands(run, data):
    shutil.copy(data / "clear-lake/principal-facts.csv", ".")
    run_lines(run, next(block for _, block in BLOCKS if "principal-facts" in block))
    assert len(list(Path().glob("*.png"))) == 5


def test_the_python_examples(run):
    run("simulate", "cg5", "--save", "sample")
    examples = [block for text in PAGES.values() for block in re.findall(r"```python\n(.*?)```", text, re.S)]
    assert len(examples) == 2
    for block in examples:
        exec(block, {})


def test_each_command_has_an_example_and_is_in_the_manual():
    commands = {name: command for name, command in cli.fieldgrav.commands.items() if name != "interpret"}
    commands |= {f"interpret {name}": command for name, command in cli.fieldgrav.commands["interpret"].commands.items()}
    for name, command in commands.items():
        assert parses(shlex.split(re.search("Example: fieldgrav (.*)", command.help)[1])).command is command
        assert any(f"fieldgrav {name}" in block for _, block in BLOCKS), name


def test_the_lists_are_complete():
    for key, item in FIELDS.items():
        assert f"| `{key}` | {Settings().text(key)} | {item.metadata['meaning']}" in PAGES["settings.md"]
    assert set(re.findall(r"(?m)^\| `(.)` ", PAGES["key-card.md"])) == {key.key for key in KEYS}
    assert [name for name in DRIVERS if f"`{name}`" not in PAGES["instruments.md"]] == []
    assert [name for name in (*fieldgrav.__all__, *interpret.__all__) if f"`{name}`" not in PAGES["python.md"]] == []
    for name, text in PAGES.items():
        for link in re.findall(r"\]\(([^)]+)\)", text):
            assert (ROOT / ("" if name == "README.md" else "docs") / link).exists()
