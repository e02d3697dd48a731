"""The finishing screen and its map."""

import re
from pathlib import Path

import numpy as np
import pytest
from rich.cells import cell_len
from textual.events import Key

import fieldgrav
from fieldgrav.acquisition import finishing
from fieldgrav.survey import drives
from fieldgrav.tui.anomaly_map import Mapped, anomaly_map
from helpers import book, places
from operating import in_loop, screen


@pytest.fixture
def square():
    book([("P0", 0), ("P1", 1.5), ("P2", -2.25), ("P3", 4), ("P0", 0)])
    fieldgrav.load_stations("s.sqlite", places([0, 500, 0, 500, 250], [0, 0, 400, 400, 200], 100))


@in_loop
async def test_the_book_and_the_copy(square, monkeypatch):
    Path("stick").mkdir()
    monkeypatch.setattr(drives, "_drives", list)
    async with screen() as crew:
        await crew.sees("P3")
        await crew.type("f")
        await crew.sees("Recorded 4 stations", "1 loaded station has not been read: P4", "○P4", "North")
        await crew.type("b")
        await crew.sees("Wrote s-field-book.html")
        await crew.type("cgone\n")
        await crew.sees("No second drive is seen", "there is no folder gone")
        await crew.type("\x1bcstick\n")
        await crew.sees("verified there: 5 readings and 3 edits", "on the same drive")
        Path("stick/s.sqlite").unlink()
        await crew.type("c")
        await crew.sees("Enter takes")
        await crew.type("\n")
        await crew.sees("verified there")
    assert "Loop 1" in Path("s-field-book.html").read_text("utf-8")
    assert {path.name for path in Path("stick").iterdir()} == {"s.sqlite", "s-field-book.html", "s-stations.csv"}


@in_loop
async def test_every_open_point_can_be_read_whole(square, monkeypatch):
    points = [f"[b]point {n} {'of many words ' * 9}ends at {n}." for n in range(14)]
    monkeypatch.setattr(finishing, "open_points", lambda _: points)
    async with screen() as crew:
        await crew.sees("P3")
        await crew.type("f")
        await crew.sees("Still open (14)", "v shows the map", *points[:9], "10 more lines below")
        crew.app.post_message(Key("end", None))
        await crew.sees(*points[9:], "That is all")
        await crew.type("v")
        await crew.sees("Recorded 4 stations", "v lists them", "●P3", "North")


def drawn(east, north, values, marks=None, names=None, size=(80, 19)):
    table = places(east, north, 0)
    marks = np.array(marks or ["read"] * len(table))
    position = table.latitude.to_numpy(), table.longitude.to_numpy()
    stations = Mapped("Anomaly", np.array(names or table.station, object), marks, *position, np.array(values, float))
    text = anomaly_map(stations, *size).plain
    assert len(text.split("\n")) <= size[1]
    assert max(map(cell_len, text.split("\n"))) <= size[0]
    return text


def legend(text):
    return [(sign, float(low), float(high)) for sign, low, high in re.findall(r"(\S)\1\1 +(\S+) to +(\S+)", text)]


def test_north_is_up_the_legend_is_round_and_the_bar_is_true():
    text = drawn([0, 1000, 0, 1000], [0, 0, 500, 500], [0.13, 0.13, 2.9, 2.9], ["base", "read", "read", "read"])
    lines = text.split("\n")
    (top,), (bottom,) = ([n for n, line in enumerate(lines) if name in line] for name in ("P2", "P0"))
    assert top < bottom
    assert "▲P0" in text
    bands = legend(text)
    assert [low for _, low, _ in bands] == [2.5, 2, 1.5, 1, 0.5, 0]
    assert (lines[top][30], lines[bottom][30]) == (bands[0][0], bands[-1][0])
    bar, metres = re.search(r"├(─*)┤ (\d+) m", text).groups()
    across = lines[bottom].index("●") - lines[bottom].index("▲")
    assert int(metres) / (len(bar) + 1) == pytest.approx(1000 / across, rel=0.06)


def test_a_doubtful_value_is_marked_and_does_not_take_up_the_bands():
    text = drawn([0, 100, 0, 100], [0, 0, 100, 100], [0, -47, 0.3, 0.5], ["read", "doubtful", "read", "read"])
    assert "?P1" in text
    assert (legend(text)[-1][1], legend(text)[0][2]) == (0, 0.5)


def test_a_flat_field_is_one_band():
    text = drawn([0, 100, 0, 100], [0, 0, 100, 100], [5.011, 5.012, 5.013, 5.009])
    bands = legend(text)
    assert bands[0][2] - bands[-1][1] >= 0.1
    assert sum(sign * 4 in text for sign, _, _ in bands) == 1


@pytest.mark.parametrize("direction", [(1, 0), (0, 1), (1, 1)])
def test_a_single_line_is_coloured_all_along(direction):
    along = np.arange(4) * 300
    text = drawn(along * direction[0], along * direction[1], [0, 1, 2, 2.9])
    assert all(f"P{n}" in text for n in range(4))
    assert all(sign in "".join(line[:58] for line in text.split("\n")[1:]) for sign, _, _ in legend(text))


def test_a_distant_base_does_not_shrink_the_map():
    text = drawn([0, 100, 0, 100, 30_000], [0, 0, 100, 100, 0], [0, 0.2, 0.3, 0.1, 25])
    assert "1 far off" in text
    assert legend(text)[0][2] < 1


def test_one_station_wide_names_and_very_many():
    assert "●基点" in drawn([0], [0], [-123.456], names=["基点"])
    east, north = np.random.default_rng(0).random((2, 5000)) * 5000
    text = drawn(east, north, east / 50 - 200, ["doubtful", "unread", "base"] + ["read"] * 4997, size=(80, 15))
    assert "●" not in text
    assert "?P0" in text
    assert " km" in text
