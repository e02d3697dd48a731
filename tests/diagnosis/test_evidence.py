"""The score, against closed forms and against noise."""

import numpy as np
import pytest
from scipy import integrate, stats

import fieldgrav
from days import DOUBLE, dump, faults, onward, setups
from fieldgrav.diagnosis import evidence, odds
from fieldgrav.diagnosis.behaviour import behaviour_of
from fieldgrav.diagnosis.mends import Mender
from fieldgrav.diagnosis.sifting import sift
from fieldgrav.reduction.pipeline import reduce_snapshot
from fieldgrav.survey.snapshot import read_snapshot
from helpers import START, gravity, network, stamp, write


def sheet():
    result = reduce_snapshot(read_snapshot("s.sqlite"))
    return sift(result, behaviour_of(result), Mender(result)).sheet


def by_brute_force(own, values):
    """The log density with wide normal priors on the stations and levels, less what those priors contribute."""
    pieces, wide = own.pieces, 300.0
    steady, unsteady = evidence._drift_covariances(own)
    free = np.hstack([pieces.name[:, None] == np.unique(pieces.name), pieces.level[:, None] == np.unique(pieces.level)])
    shared = steady + wide**2 * free.astype(float) @ free.T
    each = [
        np.log(chance * other)
        + stats.multivariate_normal(cov=stats.Covariance.from_cholesky(root)).logpdf(values - values.mean())
        for noise, chance in evidence._NOISE_FACTORS.items()
        for wander, other in evidence._WANDER_FACTORS.items()
        for root in [np.linalg.cholesky(shared + wander**2 * unsteady + np.diag(noise * pieces.sd) ** 2)]
    ]
    return np.logaddexp.reduce(each)


def test_the_evidence_for_an_error_is_a_ratio_of_normal_densities():
    dump(setups(DOUBLE, onward(DOUBLE, 7, 0.05) + np.random.default_rng(0).normal(0, 0.005, len(DOUBLE))))
    own, step = sheet(), onward(DOUBLE, 7, 1.0)
    tests, sizes = evidence.Evidence(own).test(step[:, None]), np.linspace(-0.1, 0.2, 301)
    expected = [by_brute_force(own, own.pieces.value - size * step) for size in sizes[::50]]
    expected -= by_brute_force(own, own.pieces.value)
    assert tests.score_of_sizes(0, sizes[::50]) == pytest.approx(expected, abs=0.01)
    summed = integrate.trapezoid(np.exp(tests.score_of_sizes(0, sizes) + odds.size_density(sizes, 0.1)), sizes)
    assert tests.score(lambda size: odds.size_density(size, 0.1))[0] == pytest.approx(np.log(summed), abs=0.05)


def test_sheets_that_differ_in_their_names_are_scored_alike():
    dump(setups(DOUBLE, np.random.default_rng(0).normal(0, 0.005, len(DOUBLE))))
    own = sheet()
    other = own.renamed({7: "2"}).less(own.pieces.value * 0 + (np.arange(len(DOUBLE)) == 7) * -3.75)
    found = evidence.Evidence(other).score - evidence.Evidence(own).score
    assert found == pytest.approx(
        by_brute_force(other, other.pieces.value) - by_brute_force(own, own.pieces.value), abs=0.01
    )


@pytest.mark.parametrize("density", [lambda s: odds.size_density(s, 0.1, 1.5), lambda s: odds.gravity_density(s, 2.0)])
def test_the_priors_are_densities(density):
    assert 2 * integrate.quad(lambda size: np.exp(density(size)), 0, np.inf)[0] == pytest.approx(1)


def enter(survey, station, value, time):
    rows = (f"{name},{stamp(moment)},{reading:.4f}" for name, reading, moment in zip(station, value, time, strict=True))
    fieldgrav.import_files(survey, write("net.csv", "\n".join(["station,time,reading (mGal)", *rows])))
    fieldgrav.set_settings(survey, tide="none", sd_floor=0.005, drift_limit=0.05)


@pytest.mark.parametrize("noise", [0.005, 0.012])
def test_noise_alone_rarely_raises_an_error(noise):
    """Also where the meter is far noisier than it is taken to be."""
    random, alarms = np.random.default_rng(3), 0
    for trial in range(50):
        enter(f"{trial}.sqlite", *network(random, 6, 4, 8, noise)[1:])
        alarms += "error" in set(fieldgrav.check(f"{trial}.sqlite").severity)
    assert alarms <= 2


@pytest.mark.parametrize("fault", ["outlier", "tare"])
def test_50_microgal_is_found_and_named(fault):
    random, named = np.random.default_rng(2), 0
    for trial in range(40):
        _, station, value, time = network(random, 6, 4, 8)
        day, seen = (time - START) // 86400, np.bincount(station)[station]
        if fault == "outlier":
            value[random.choice(np.flatnonzero((seen >= 3) & (station > 0)))] += 0.05
        else:
            where = random.choice(np.flatnonzero(day == random.integers(6))[2:-1])
            value[where:] += 0.05 * (day[where:] == day[where])
        enter(f"{trial}.sqlite", station, value, time)
        named += fault in set(fieldgrav.check(f"{trial}.sqlite").kind)
    assert named >= 36


def test_a_large_network_has_each_of_its_mistakes_named_once():
    truth, station, value, time = network(np.random.default_rng(5), 80, 4, 10, nearby=10)
    day, seen = (time - START) // 86400, np.bincount(station)[station]
    outlier = np.flatnonzero((day == 20) & (seen >= 4) & (station > 0))[0]
    value[outlier] += 0.3
    tare = next(n for n in np.flatnonzero(day == 60)[4:] if min(seen[n - 2 : n + 2]) >= 3)
    value[tare:] += 0.2 * (day[tare:] == 60)
    enter("s.sqlite", station, value, time)
    bases = [0, *np.flatnonzero(np.bincount(station) >= 3)[[30, 90, 150]]]
    for base in bases:
        fieldgrav.set_base("s.sqlite", base, 980000 + truth[base] + 0.5 * (base == bases[2]), 0.005)
    found = faults().set_index("kind").station.astype(int)
    assert found.to_dict() == {"outlier": station[outlier], "tare": station[tare], "base": bases[2]}
    assert len(found) == 3
    fieldgrav.check("s.sqlite", fix=True)
    stations = gravity()
    miss = stations.gravity_mgal - 980000 - truth[stations.index.astype(int)]
    assert ((miss.abs() < 4 * stations.gravity_sd_mgal).all(), stations.doubtful.any()) == (True, False)
