"""The filter, turns and crossings of a line, against series whose answer is known."""

import erfa
import numpy as np
import pytest

from fieldgrav.adjustment.track import filtering
from fieldgrav.adjustment.track.crossings import crossings

TIME = 1e9 + 2.0 * np.arange(400)


def test_a_gap_is_more_than_five_usual_steps():
    assert filtering.stretches(np.cumsum([0, 2, 2, 10, 2, 10.1, 2, 2])).tolist() == [0] * 5 + [1] * 3
    assert filtering.stretches(np.array([7.0])).tolist() == [0]


def test_the_filter_is_a_centred_blackman_window_of_the_given_length():
    spike = filtering.smooth(TIME, 980000 + (np.arange(400) == 200.0), 120) - 980000
    phase = np.pi * np.arange(-30, 31) / 31
    window = 0.42 + 0.5 * np.cos(phase) + 0.08 * np.cos(2 * phase)
    assert spike == pytest.approx(np.pad(window / window.sum(), (170, 169)), abs=1e-9)


@pytest.mark.parametrize("count", [3, 4, 40, 400])
def test_the_filter_keeps_a_trend_to_the_very_ends_and_leaves_unknown_values_unknown(count):
    trend = 0.3 * np.arange(count)
    if count > 4:
        trend[[0, 9, 10]] = np.nan
    assert filtering.smooth(TIME[:count], trend, 120) == pytest.approx(trend, nan_ok=True, abs=1e-9)


def test_the_window_shrinks_towards_the_ends_and_a_short_one_changes_nothing():
    zigzag = (-1.0) ** np.arange(400)
    smoothed = np.abs(filtering.smooth(TIME, zigzag, 120))
    assert smoothed[[0, 1, -2, -1]] == pytest.approx([1, 0.32 / 1.68, 0.32 / 1.68, 1])
    assert smoothed[2:-2].max() < 0.01
    assert filtering.smooth(TIME, zigzag, 1.9).tolist() == zigzag.tolist()
    assert np.abs(filtering.smooth(TIME, zigzag, 4))[1] < 0.2


def test_vertical_acceleration_at_uneven_times():
    time = np.array([0.0, 1, 3, 4, 7])
    assert filtering.vertical_acceleration(time, 500 + 2 * time - 0.4 * time**2) == pytest.approx([-0.8] * 5)
    assert filtering.vertical_acceleration(TIME[:4], np.array([0.0, 0, 0, 4])).tolist() == [0, 0, 1, 1]
    assert np.isnan(filtering.vertical_acceleration(time[:2], time[:2])).all()


def turning(course, speed=5.0, time=TIME, length=120):
    return filtering.turning(time, speed * np.sin(np.radians(course)), speed * np.cos(np.radians(course)), length)


@pytest.mark.parametrize(
    ("rate", "speed", "is_turn"), [(0.19, 5, False), (0.21, 5, True), (-1, 5, True), (1, 0.25, False)]
)
def test_a_turn_is_a_fifth_of_a_degree_a_second_under_way(rate, speed, is_turn):
    assert set(turning(170 + rate * (TIME - TIME[0]), speed)) == {is_turn}


def test_a_turn_reaches_half_a_filter_either_way_and_yawing_is_none():
    flagged = TIME[turning(90 * np.clip((TIME - TIME[200]) / 100, -0.5, 0.5))] - TIME[200]
    assert (flagged[0], flagged[-1]) == pytest.approx((-117, 117), abs=4)
    assert flagged[0] == -flagged[-1]
    assert not turning(2 * np.sin(TIME), length=0)[20:-20].any()
    assert not turning(np.zeros(2), time=TIME[:2]).any()


@pytest.mark.parametrize(("corner", "rows"), [(19, []), (21, [4, 5])])
def test_in_a_sparse_record_a_corner_is_a_turn(corner, rows):
    assert np.flatnonzero(turning(corner * (np.arange(10) > 4), time=600.0 * np.arange(10), length=0)).tolist() == rows


def passages(east, north, apart=3.0, unusable=()):
    """Of a path in hundreds of metres, with a sample a second."""
    points = erfa.gd2gc(2, 0.3 + np.array(east) * 2e-5, 0.8 + np.array(north) * 1.4e-5, 0)
    usable = ~np.isin(np.arange(len(east) - 1), unusable)
    return np.array(crossings(points, usable, np.arange(len(east), dtype=float), apart)).T


def test_each_crossing_is_found_once_and_in_order():
    east, north = [0, 1, 2, 3, 3, 2.25, 2.25, 1.5, 0.75, 0.75], [0, 0, 0, 0, 0.6, 0.6, -0.4, -0.9, -0.1, 0.9]
    assert passages(east, north, 2.5) == pytest.approx(np.array([[0.75, 8.1], [2.25, 5.6]]), abs=1e-3)
    assert passages(east, north, 3.0) == pytest.approx(np.array([[0.75, 8.1]]), abs=1e-3)
    assert passages(east, north, 2.5, unusable=[0, 4]) == pytest.approx(np.array([[2.25, 5.6]]), abs=1e-3)
    assert not len(passages(east, north, unusable=range(1, 9)))


def test_a_crossing_at_a_sample_counts_once():
    east, north = [0, 1, 2, 2, 1, 1, 1], [0, 0, 0, 1, 1, 0, -1]
    assert passages(east, north, 2.0) == pytest.approx(np.array([[1, 5]]), abs=1e-6)


@pytest.mark.parametrize(("slope", "count"), [(0.22, 0), (0.3, 1)])
def test_lines_that_run_nearly_along_each_other_do_not_cross(slope, count):
    assert len(passages([0, 1, 2, 1, 0], [0, 0, 0.5, slope / 2, -slope / 2], 2.0)) == count
