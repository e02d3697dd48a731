"""A script written against an earlier release keeps working."""

import shutil
from pathlib import Path

import numpy as np

import interface
from helpers import dem

STORED = Path(__file__).parent / "surveys" / "format-1.sqlite"


def test_released_functions_commands_and_settings_remain():
    now = interface.current()
    for title, words in interface.released().items():
        # An argument that was required may have been given a default.
        assert set(words) <= {*now[title], *(word.partition("=")[0] for word in now[title])}, title


def test_whatever_is_public_was_added_to_the_list_on_purpose():
    kept = interface.released()
    for title, words in interface.current().items():
        assert set(words) <= set(kept[title]), title


def test_released_columns_remain_in_their_order(run):
    shutil.copy(STORED, "s.sqlite")
    run("simulate", "cg5", "--save", ".")
    run("stations", "s.sqlite", "truth.csv")
    run("interpret", "grid", "s.sqlite", "--spacing", 20, "-o", "g.tif")
    dem("d.tif", np.full((40, 40), 140.0), 0.001, 4326, 19.38, 47.22)
    for line in interface.RELEASED.with_name("columns.txt").read_text("utf-8").splitlines():
        command, columns = (part.split() for part in line.split(" | "))
        assert run(*command).table().columns.tolist()[: len(columns)] == columns, command
