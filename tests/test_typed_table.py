"""Typed tables are frozen, and mypy knows their columns."""

import dataclasses
import re
from pathlib import Path

import numpy as np
import pytest

import fieldgrav
from fieldgrav.survey import schema
from fieldgrav.survey.snapshot import RECORDS, Snapshot
from fieldgrav.typed_table import TEXT, Column, TypedTable, column
from helpers import book, write


class Marks(TypedTable):
    station: Column = column(TEXT, "The name.")
    height_m: Column = column("m", "The height.")


def marks():
    return Marks(station=np.array(["A", "B", "C"], object), height_m=np.array([1.0, 2.0, 3.0]))


def test_neither_a_column_nor_a_value_can_be_changed():
    table = marks()
    with pytest.raises(AttributeError, match="frozen"):
        table.height_m = np.zeros(3)
    for own in (table, table.take(slice(2)), table.take(np.array([2, 0])), Marks.joined(table, table)):
        with pytest.raises(ValueError, match="read-only"):
            own.height_m[0] = 0
    assert dataclasses.replace(table, height_m=np.zeros(3)).height_m.sum() == 0
    assert table.height_m.sum() == 6


def test_columns_must_be_the_declared_ones_and_equally_long():
    with pytest.raises(TypeError, match="height_m, hieght_m"):
        Marks(station=np.array(["A"], object), hieght_m=np.ones(1))
    with pytest.raises(ValueError, match="differ in length"):
        dataclasses.replace(marks(), height_m=np.ones(2))


@pytest.mark.parametrize("mask", list(np.ndindex(2, 2, 2)))
def test_any_mask_takes_its_rows(mask):
    mask = np.array(mask, bool)
    assert marks().take(mask).station.tolist() == marks().station[mask].tolist()


def test_the_stored_tables_declare_the_files_columns():
    for name in RECORDS:
        assert set(getattr(Snapshot(), name).declared) == set(schema.TABLES[name])


def test_a_result_is_the_callers_to_change():
    book([("A", 1), ("B", 2), ("A", 1)])
    for table, name in ((fieldgrav.reduce("s.sqlite"), "gravity_mgal"), (fieldgrav.readings("s.sqlite"), "tide_mgal")):
        table.loc[0, name] = 7.0
        assert table[name][0] == 7


def test_mypy_catches_a_column_that_is_misspelt_not_yet_computed_or_changed():
    mypy = pytest.importorskip("mypy.api", reason="mypy comes with the lint extra")
    lines = [
        "from dataclasses import replace",
        "from fieldgrav.reduction.model import EditedReadings, Readings",
        "def stage(early: EditedReadings, late: Readings) -> None:",
        "    print(late.corrected_mgal, early.rejected, replace(early, tare=early.close))",
        "    print(late.corected_mgal)",
        "    print(early.corrected_mgal)",
        "    replace(early, tear=early.close)",
        "    early.tare = early.close",
    ]
    root = Path(fieldgrav.__file__).parents[1]
    write("mypy.ini", f"[mypy]\nmypy_path = {root}\nfollow_imports = silent\n")
    write("stage.py", "\n".join(lines))
    report = mypy.run(["stage.py"])[0]
    assert re.findall(r"stage.py:(\d+): error", report) == ["5", "6", "7", "8"], report
