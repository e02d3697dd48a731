"""The torsion balance's solution, and the integration of gradients, against the equations themselves."""

import numpy as np
import pytest

from fieldgrav.adjustment.torsion import balance
from fieldgrav.adjustment.torsion.integration import integrate
from helpers import sphere

VALUES = np.array([30.0, -12.0, 8.0, 21.0])
FIVE = [0, 72, 144, 216, 288]
NAN = np.nan


def solved(azimuths, error=0.0, beams=1, a=0.08, b=0.24):
    """A reading every half hour, in each beam."""
    azimuth, beam = np.repeat(np.array(azimuths, float), beams), np.tile(np.arange(beams) + 1, len(azimuths))
    alpha, (wzx, wzy, wdelta, w2xy) = np.radians(azimuth + 180 * (beam - 1)), VALUES
    reading = a * (wdelta * np.sin(2 * alpha) + w2xy * np.cos(2 * alpha)) + b * (
        wzy * np.cos(alpha) - wzx * np.sin(alpha)
    )
    hours = 100 + np.repeat(np.arange(len(azimuths)) / 2, beams)
    drift = error(hours, beam) if callable(error) else error
    return balance.solve(
        beam, azimuth, 200 * beam + reading + drift, hours, np.full(len(beam), a), np.full(len(beam), b)
    )


def test_two_beams_with_their_own_zeros_and_drifts():
    found = solved([0, 120, 240] * 2, lambda hours, beam: np.where(beam == 1, 0.3, -0.5) * hours, beams=2)
    assert (*found.values, found.drift, found.rms) == pytest.approx((*VALUES, 0.3, 0), abs=1e-8)
    assert (found.misfit, found.remark) == ((), "")


def test_a_drift_needs_a_repeated_azimuth():
    assert np.isnan(solved([0, 50, 100, 150, 200, 250, 300]).drift)
    once = solved(FIVE)
    assert np.isnan([once.drift, once.rms, *once.sd]).all()
    assert once.values == pytest.approx(VALUES)


def test_sds_follow_from_the_scatter_and_the_constants():
    azimuths = np.arange(12) * 30
    error = 0.03 * np.cos(np.radians(3 * azimuths))  # Which no value can take up.
    found = solved(azimuths, error, a=-0.08, b=-0.24)
    rms = np.sqrt(error @ error / 7)
    assert (*found.residual, found.rms) == pytest.approx((*error, rms))
    assert found.sd == pytest.approx(rms * np.sqrt(2 / 12) / np.array([0.24, 0.24, 0.08, 0.08]))


def test_a_variometer_gives_curvature_alone():
    assert solved([0, 60, 120], b=0).values == pytest.approx([NAN, NAN, 8, 21], nan_ok=True)


@pytest.mark.parametrize(
    ("azimuths", "more", "remark"),
    [
        ([0, 72, 144, 216, 360], {}, "too few azimuths: 4 of the 5 needed, such as 0, 72, 144, 216, 288"),
        ([0, 120], {"beams": 2}, "too few azimuths: 2 of the 3 needed, such as 0, 120, 240"),
        ([0, 60], {"b": 0}, "too few azimuths: 2 of the 3 needed, such as 0, 60, 120"),
        ([0, 90, 180], {"b": 0}, "the azimuths are degenerate: too close or too symmetric to separate the terms"),
        ([0, 20, 40, 60, 80], {}, "the azimuths are degenerate"),
    ],
)
def test_what_is_missing_is_said(azimuths, more, remark):
    found = solved(azimuths, **more)
    assert found.remark.startswith(remark)
    assert np.isnan(found.values).all()


def test_a_second_beam_that_was_read_only_once():
    ones = np.ones(4)
    found = balance.solve(np.array([1, 1, 1, 2]), np.array([0.0, 120, 240, 0]), ones, ones, ones, ones)
    assert found.remark == "too few readings: read both beams in each of 3 azimuths"


@pytest.mark.parametrize(("size", "misfit"), [(0.2, ()), (0.3, (7,)), (-2.0, (7,))])
def test_a_misreading_must_be_four_times_what_the_eye_can_do(size, misfit):
    assert solved(FIVE * 3, size * (np.arange(15) == 7)).misfit == misfit


def test_of_two_readings_in_one_azimuth_either_may_be_wrong():
    assert solved(FIVE * 2, 1.0 * (np.arange(10) == 7)).misfit == (2, 7)
    assert solved([*FIVE, 0, 72], 1.0 * (np.arange(7) == 1)).misfit == (), "one spare reading can blame none"


def test_noise_alone_is_called_a_misreading_once_in_a_hundred_sets():
    random = np.random.default_rng(0)
    alarms = sum(bool(solved(FIVE * 3, random.normal(0, 0.5, 15)).misfit) for _ in range(1500))
    assert alarms == pytest.approx(15, abs=3 * 15**0.5)


def test_normal_values_and_directions():
    assert balance.normal_values(np.array([-30.0, NAN])) == pytest.approx(
        np.array([[-8.14 * 3**0.5 / 2, 0, 10.34 * 0.75, 0], [NAN] * 4]), nan_ok=True
    )
    directed = balance.size_and_direction(np.array([[1.0, -1.0, 3.0, -3.0], [-2.0, 0.0, -5.0, 0.0]]))
    assert pytest.approx(np.array([[2**0.5, 315, 18**0.5, 112.5], [2, 180, 5, 0]])) == np.array(directed).T


def over_a_sphere(east, north, known=None, sd=0.0, noise=0.0, seed=0):
    def field(x, y):
        return sphere(x, y, 250.0) + 3e-4 * x - 1e-4 * y

    wzx = (field(east, north + 0.5) - field(east, north - 0.5)) * 1e4
    wzy = (field(east + 0.5, north) - field(east - 0.5, north)) * 1e4
    errors = np.random.default_rng(seed).normal(0, noise, (2, len(east)))
    ties = np.full(len(east), NAN)
    for row, offset in (known or {}).items():
        ties[row] = field(east[row], north[row]) + offset
    return integrate(east, north, wzx + errors[0], wzy + errors[1], ties, np.full(len(east), sd)), field(east, north)


GRID = [part.ravel() for part in np.meshgrid(*[np.arange(-400.0, 401, 100)] * 2)]


def test_a_grid_of_gradients_gives_the_field_from_its_first_station_or_its_tie():
    found, truth = over_a_sphere(*GRID)
    assert found.gravity == pytest.approx(truth - truth[0], abs=0.012)
    tied = over_a_sphere(*GRID, known={40: 5.0}, sd=0.02)[0]
    assert tied.gravity - found.gravity == pytest.approx(5 + truth[40] - found.gravity[40])
    assert (tied.sd[40], tied.sd.min()) == pytest.approx((0.02, 0.02))
    assert len(found.sides) == 2 * 8 * 9 + 8 * 8


def test_along_a_line_errors_add_up_side_by_side():
    along = np.array([200.0, 0, 100, 300, 600])
    found, truth = over_a_sphere(0.6 * along + 2000, 0.8 * along + 2000, known={1: 0.0})
    assert sorted(map(sorted, found.sides.tolist())) == [[0, 2], [0, 3], [1, 2], [3, 4]]
    assert found.gravity == pytest.approx(truth, abs=1e-4)
    # 1 E along 100 m is 0.01 mGal. The side that is three times as long counts three times that again.
    assert found.sd == pytest.approx(np.sqrt([2, 0, 1, 3, 3 + 81]) * 0.01, abs=2e-5)


def test_two_ties_that_disagree_share_the_difference_with_the_sides():
    found, truth = over_a_sphere(np.array([5000.0, 5100]), np.zeros(2), known={0: 0.0, 1: 0.03}, sd=0.01)
    assert found.gravity - truth == pytest.approx([0.01, 0.02], abs=1e-6)
    (start, end), (misclosure,) = found.sides[0], found.misclosure
    assert misclosure * (end - start) == pytest.approx(-0.01, abs=1e-6)


def test_noisy_gradients_widen_the_sds_and_a_doubled_station_is_joined():
    quiet, noisy = (over_a_sphere(*GRID, noise=noise)[0] for noise in (0.0, 100.0))
    assert np.median(noisy.sd / quiet.sd) > 3
    assert np.median(noisy.sd / quiet.sd) == pytest.approx(np.sqrt(np.sum(noisy.misclosure**2) / 128) / 0.01, rel=0.3)
    doubled = over_a_sphere(*(np.append(part, part[40]) for part in GRID))[0]
    assert doubled.gravity[-1] == pytest.approx(doubled.gravity[40], abs=1e-6)


def test_stations_along_a_road_are_joined_only_to_the_next_wherever_the_road_lies():
    along, wander = 100.0 * np.array([0, 3, 1, 4, 2]), np.array([0, 0.1, -0.1, 0, 0.1])
    nothing = np.full(5, np.nan)
    field = integrate(5e5 + along, 5e6 + wander, np.zeros(5), np.full(5, 10.0), nothing, nothing)
    assert sorted(map(sorted, field.sides.tolist())) == [[0, 2], [1, 3], [1, 4], [2, 4]]
    assert field.gravity == pytest.approx(along * 1e-3, abs=1e-4)
