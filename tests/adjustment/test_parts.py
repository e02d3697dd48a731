"""Each part of the network adjustment, against numbers worked by hand or a dense solution written from the manual."""

import numpy as np
import pytest
from scipy import stats

from fieldgrav.adjustment.network import statistics
from fieldgrav.adjustment.network.adjust import adjust
from fieldgrav.adjustment.network.loops import find_loops
from fieldgrav.adjustment.network.model import Options
from fieldgrav.adjustment.network.occupations import occupy
from helpers import START, observations, occupations

TRUTH = np.array([0.0, 1.5, -2.25, 4.0, 10.0, 7.0])
NAN = np.nan


def numbers(route):
    return np.array(["ABCDEF".index(name) for name in route])


def every(minutes, count):
    return START + 60.0 * minutes * np.arange(count)


def solved(route, error=0.0, time=None, known=None, known_sd=0.0, scale=1.0, options=None, **columns):
    """A reading every quarter of an hour. A is 0 unless `known` says otherwise."""
    station = numbers(route)
    values = np.full(len(TRUTH), NAN)
    for name, value in ({"A": 0.0} if known is None else known).items():
        values[numbers(name)] = value
    time = every(15, len(route)) if time is None else time
    visits = occupations(station, 3000 + scale * TRUTH[station] + error, time, values, **columns)
    return visits, adjust(visits, values, np.full(len(TRUTH), known_sd), Options(**options or {}))


def one_at(place, route, size):
    return size * (np.arange(len(route)) == place)


def noise(route, sd=0.005, seed=0):
    return np.random.default_rng(seed).normal(0, sd, len(route))


def test_runs_levels_and_stays_end_where_the_manual_says():
    minutes = np.array([0, 30, 60.1, 61, 62, 422, 782.1, 783])
    readings = observations(
        numbers("AAABBBBB"),
        np.arange(8.0),
        START + 60 * minutes,
        row=np.arange(8) + 10,
        meter=[0] * 7 + [1],
        tare=np.arange(8) == 4,
        close=np.arange(8) == 1,
        drift_sd=[0.02] * 7 + [0.1],
    )
    member, found = occupy(readings, 6 * 3600, 1800)
    assert member.tolist() == [0, 0, 1, 2, 3, 4, 5, 6]
    assert found.run.tolist() == [0, 0, 0, 0, 0, 1, 2]
    assert found.level.tolist() == [0, 0, 0, 1, 1, 2, 3]
    assert found.stay.tolist() == list(range(7))
    assert (found.row[1], found.count[0], found.value[0], found.time[0]) == (12, 2, 0.5, START + 900)
    assert (found.close.tolist(), found.drift_sd[-1]) == ([True] + [False] * 6, 0.1)


def test_an_occupations_sd_pools_its_scatter_with_the_runs():
    value = np.array([0, 0.02, 0, 0.01, 0.02, 0, 0, 1, 0, 0, 0])
    readings = observations(numbers("AABBBCDDEFF"), value, every(1, 11), error=[0] * 9 + [0.1, 0.1])
    usual = (2e-4 + 1e-4 + 0.05**2 + 0) / 4  # D's own scatter counts as ten floors, and C and E have none.
    variance = np.array(
        [(2e-4 + 4 * usual) / 5 / 2, (2e-4 + 4 * usual) / 6 / 3, usual, (0.5 + 4 * usual) / 5 / 2, usual]
    )
    assert occupy(readings, 21600, 1800)[1].sd == pytest.approx(np.sqrt(0.005**2 + np.append(variance, 0.01 / 2)))


@pytest.mark.parametrize(("minutes", "pieces"), [(60, [61]), (61, [21, 20, 21]), (120, [31, 30, 30, 30])])
def test_a_stay_of_over_an_hour_is_cut_into_equal_pieces_that_together_weigh_as_one(minutes, pieces):
    station = numbers("A" + "B" * (minutes + 1) + "A")
    visits = occupations(station, 0.0, every(1, len(station)), np.full(2, NAN))
    assert visits.count.tolist() == [1, *pieces, 1]
    assert np.sum(visits.sd[1:-1] ** -2) == pytest.approx(0.005**-2)
    at_base = occupations(0 * station, 0.0, every(1, len(station)), np.full(2, NAN))
    assert at_base.sd == pytest.approx(0.005)


@pytest.mark.parametrize(
    ("route", "known", "close", "ends", "provisional"),
    [
        ("ABCADE", "", -1, [(0, 3, True), (3, 5, False)], "DE"),
        ("ABCBDB", "", -1, [(0, 1, False), (1, 3, True), (3, 5, True)], ""),
        ("ABCBD", "", -1, [(0, 4, False)], "BCBD"),
        ("ABCBD", "B", -1, [(0, 1, False), (1, 3, True), (3, 4, False)], "D"),
        ("ABCBAB", "", -1, [(0, 4, True), (4, 5, False)], "B"),
        ("ABAB", "B", -1, [(0, 1, True), (1, 2, True), (2, 3, True)], ""),
        ("ABCD", "D", -1, [(0, 3, True)], ""),
        ("ABCBD", "", 3, [(0, 3, True), (3, 4, False)], "D"),
        ("A", "", -1, [], ""),
    ],
)
def test_loops(route, known, close, ends, provisional):
    readings = observations(numbers(route), 0.0, every(15, len(route)), close=np.arange(len(route)) == close)
    visits, loops = find_loops(occupy(readings, 21600, 1800)[1], np.isin(np.arange(6), numbers(known)))
    assert list(zip(loops.first, loops.last, loops.closed, strict=True)) == ends
    assert "".join(np.array(list(route))[visits.provisional]) == provisional
    first_holding = [next((n for n, (a, b, _) in enumerate(ends) if a <= row <= b), -1) for row in range(len(route))]
    assert visits.loop.tolist() == first_holding


def test_no_loop_spans_two_runs_or_two_stays_at_the_base():
    time = START + 3600 * np.array([0, 1, 1.2, 1.4, 24, 24.2, 24.4])
    visits, loops = find_loops(occupy(observations(numbers("AABABCB"), 0.0, time), 21600, 1800)[1], np.zeros(3, bool))
    assert (loops.first.tolist(), loops.last.tolist()) == ([1, 4], [3, 6])
    assert visits.loop.tolist() == [-1, 0, 0, 0, 1, 1, 1]


def dense(design, observed, sd, occupations):
    """Least squares, with the occupations' variance then scaled to their residuals as the manual says."""
    for scaled in (False, True):
        weighted = design / sd[:, None]
        inverse = np.linalg.pinv(weighted)
        residual, redundancy = observed - design @ inverse @ (observed / sd), 1 - np.sum(weighted * inverse.T, axis=1)
        if not scaled:
            own = slice(occupations)
            factor = (4 + np.sum((residual / sd)[own] ** 2)) / (4 + redundancy[own].sum())
            sd = np.append(sd[own] * factor**0.5, sd[occupations:])
    return inverse @ (observed / sd), inverse @ inverse.T, residual, redundancy, factor


@pytest.mark.parametrize("model", ["none", "linear", "polynomial", "piecewise"])
def test_all_that_the_adjustment_gives_agrees_with_a_dense_solution(model):
    route = "ABCDBACDBCADCBEFEA"
    station, hours, tare = numbers(route), np.arange(18) / 4, np.arange(18) >= 7
    error = noise(route, 0.01) + 0.01 * hours + 0.2 * tare
    options = {"drift": model, "drift_degree": 3}
    visits, found = solved(
        route, error, None, {"A": 100, "E": 110.01}, 0.007, options=options, tare=one_at(7, route, True)
    )

    hats = [np.interp(hours, hours[station == 0], unit) for unit in np.eye(4)[1:]]
    drift = {"none": [], "linear": [hours], "polynomial": [hours, hours**2, hours**3], "piecewise": hats}[model]
    rows = np.column_stack([np.eye(6)[station], ~tare, tare, *drift])
    design = np.vstack([rows, np.eye(rows.shape[1])[[0, 4]]])
    observed, stated = np.append(visits.value, [100, 110.01]), np.append(visits.sd, [0.007, 0.007])
    estimate, covariance, residual, redundancy, factor = dense(design, observed, stated, 18)

    assert found.stations.gravity == pytest.approx(estimate[:6], abs=1e-7)
    assert found.stations.relative == pytest.approx(estimate[:6] - estimate[0], abs=1e-7)
    assert found.stations.sd == pytest.approx(np.sqrt(np.diag(covariance))[:6], rel=1e-4)
    assert found.visits.offset == pytest.approx(rows[:, 6:8] @ estimate[6:8], abs=1e-6)
    assert found.visits.drift == pytest.approx(rows[:, 8:] @ estimate[8:], abs=1e-6)
    assert found.visits.sd == pytest.approx(0.005 * factor**0.5, rel=1e-4)
    assert np.append(found.visits.residual, found.bases.residual) == pytest.approx(residual, abs=1e-7)
    assert np.append(found.visits.redundancy, found.bases.redundancy) == pytest.approx(redundancy, abs=1e-5)
    assert (found.bases.station.tolist(), found.bases.sd.tolist(), found.absolute) == ([0, 4], [0.007] * 2, True)
    freedom = 20 - design.shape[1]
    assert found.freedom == pytest.approx(freedom, abs=1e-4)
    assert found.variance_factor == pytest.approx(np.sum((residual / stated) ** 2) / freedom, rel=1e-4)
    assert found.meters.variance_factor == pytest.approx([factor], rel=1e-4)
    assert not found.visits.assumed.any()

    sd = np.append(found.visits.sd, [0.007, 0.007])
    unit = np.sqrt(np.sum((residual / sd) ** 2) / freedom)
    tested = redundancy[:18] > 0.02
    tau = (residual / (sd * unit * np.sqrt(np.abs(redundancy) + 1e-30)))[:18]
    assert statistics.tau(found) == pytest.approx(np.where(tested, tau, NAN), abs=1e-3, nan_ok=True)
    # τ² / f follows a beta distribution.
    limit = np.sqrt(freedom * stats.beta.isf(0.05 / tested.sum(), 0.5, (freedom - 1) / 2))
    assert statistics.tau_limit(found, 0.05) == pytest.approx(limit, rel=1e-4)


def test_the_free_datum_is_the_fixed_one_moved_to_its_mean():
    route = "ABCDBACDBCA"
    fixed, free = (solved(route, noise(route), options={"datum": datum})[1] for datum in ("fixed", "free"))
    centring = np.eye(4) - 1 / 4
    covariance = np.array([fixed.fit.covariance_with(unit)[:4] for unit in np.eye(6)[:4]])
    assert fixed.stations.sd[:4] == pytest.approx(np.sqrt(np.diag(covariance)), abs=2e-5)
    assert (fixed.stations.sd[0], free.absolute) == (0, False)
    assert free.stations.gravity[:4] == pytest.approx(centring @ fixed.stations.gravity[:4], abs=1e-9)
    assert free.stations.sd[:4] == pytest.approx(np.sqrt(np.diag(centring @ covariance @ centring)), rel=1e-6)
    assert np.isnan([free.stations.gravity[4:], free.stations.sd[4:], free.stations.relative[4:]]).all()


def test_without_a_base_the_station_that_was_read_first_is_zero():
    time = np.append(every(15, 3) + 86400, every(15, 3))
    found = solved("ABADCD", time=time, known={"F": 5.0}, meter=[0, 0, 0, 1, 1, 1])[1]
    assert found.stations.gravity == pytest.approx([NAN, NAN, -6.25, 0, NAN, NAN], nan_ok=True, abs=1e-9)
    assert found.stations.relative[:4] == pytest.approx([0, 1.5, -6.25, 0], abs=1e-9)
    assert not found.absolute


@pytest.mark.parametrize("model", ["piecewise", "linear"])
def test_an_open_loop_has_the_drift_error_of_a_healthy_meter(model):
    found = solved("ABCD", options={"drift": model})[1]
    assert found.stations.sd[1:4] == pytest.approx(np.sqrt(2 * 0.005**2 + (0.02 * np.arange(1, 4) / 4) ** 2), rel=1e-3)
    assert found.visits.assumed.tolist() == [True, False, False, False]
    assert np.isnan([found.variance_factor, *statistics.tau(found)]).all()
    assert statistics.tau_limit(found, 0.05) == np.inf


def test_beyond_the_base_visits_the_rate_goes_on_with_a_healthy_meters_spread():
    route = "EBACDAF"
    found = solved(route, 0.1 * np.arange(7) / 4, known={"A": 0.0})[1]
    assert found.stations.gravity == pytest.approx(TRUTH, abs=1e-5)
    assert not found.visits.assumed.any()
    for station, before_the_first, beyond in ((4, 0.5, 0.5), (5, -1.0, 0.25)):
        of_the_second = -before_the_first / 0.75
        variance = 0.005**2 * (1 + of_the_second**2 + (1 - of_the_second) ** 2) + (0.02 * beyond) ** 2
        assert found.stations.sd[station] == pytest.approx(variance**0.5, rel=1e-3)


@pytest.mark.parametrize(("minutes", "assumed"), [(5, True), (6, False)])
def test_a_rate_is_assumed_if_its_sd_would_be_over_four_times_a_healthy_drift(minutes, assumed):
    found = solved("ABA", time=every(minutes / 2, 3), options={"drift": "linear"})[1]
    assert found.visits.assumed.any() == assumed


@pytest.mark.parametrize(("minutes", "freedom"), [(11.5, 1), (12.5, 0)])
def test_base_visits_within_twelve_minutes_share_a_piece(minutes, freedom):
    time = START + 60 * np.array([0, 5, minutes, 40, 70])
    assert solved("ABACA", time=time)[1].freedom == pytest.approx(freedom, abs=0.001)


def test_a_tare_inside_a_later_loop_leaves_that_loops_drift_to_be_assumed():
    """B is then tied only to the base visit a quarter of an hour before it."""
    found = solved("ACABDA", tare=np.arange(6) == 4)[1]
    assert found.stations.sd[1] == pytest.approx(np.sqrt(2 * 0.005**2 + (0.02 / 4) ** 2), rel=1e-3)


def test_what_is_tied_is_what_joins_the_base_even_if_it_was_read_later():
    time = every(15, 6) + 86400 * (np.arange(6) >= 3)
    found = solved("ABACDC", time=time, known={"C": 5.0})[1]
    assert found.stations.gravity[:4] == pytest.approx([NAN, NAN, 5, 5 + TRUTH[3] - TRUTH[2]], nan_ok=True)


def test_of_two_meters_with_no_second_base_the_busier_keeps_its_scale():
    route, meter = "ABCA" + "ABCBACA", np.repeat([0, 1], [4, 7])
    found = solved(route, meter=meter, scale=np.where(meter, 1, 1.001), options={"estimate_scale": True})[1]
    assert found.stations.gravity[:3] == pytest.approx(TRUTH[:3], abs=1e-5)


def test_each_run_has_its_own_drift_counted_from_its_start():
    time = np.concatenate([every(15, 4), every(15, 1) + 86400, every(15, 4) + 2 * 86400])
    drift = np.concatenate([0.01 * np.arange(4), [0], -0.02 * np.arange(4)])
    for model in ("linear", "piecewise"):
        found = solved("ABCAAACDA", drift + np.repeat([0, 5, 9], [4, 1, 4]), time, options={"drift": model})[1]
        assert found.visits.drift == pytest.approx(drift, abs=1e-6)
        assert found.visits.offset == pytest.approx(np.repeat([3000, 3005, 3009], [4, 1, 4]), abs=1e-6)


def test_scales_and_their_sds_from_two_bases_or_from_another_meter():
    meter = np.repeat([0, 1], [7, 5])
    scale = np.array([1.002, 0.9])[meter]
    options = {"estimate_scale": True, "drift": "none"}
    found = solved("AEAEAEAEAEAE", scale=scale, known={"A": 0, "E": 10}, options=options, meter=meter)[1]
    assert found.meters.scale == pytest.approx([1 / 1.002, 1 / 0.9], abs=1e-9)
    sd = 0.005 * np.sqrt(found.meters.variance_factor * np.array([1 / 4 + 1 / 3, 1 / 3 + 1 / 2])) / 10
    assert found.meters.scale_sd == pytest.approx(sd * found.meters.scale, rel=1e-3)
    assert found.visits.offset == pytest.approx(3000 / scale, abs=1e-5)
    assert not found.meters.held.any()

    found = solved("AEAEAEAEAEAE", scale=scale, options=options, meter=meter)[1]
    assert found.meters.held.tolist() == [True, False]
    assert found.meters.scale == pytest.approx([1, 1.002 / 0.9], abs=1e-9)
    assert np.isnan(found.meters.scale_sd[0])

    plain = solved("AEAEAEAEAEAE", scale=scale, meter=meter)[1].meters
    assert (plain.scale.tolist(), plain.held.any()) == ([1, 1], False)


LONG = "ABCDBACDBCADCBABCD" * 2 + "AE"


def test_a_robust_fit_shuts_out_a_blunder_and_leaves_sound_readings_their_weight():
    options = {"robust": True, "drift": "linear"}
    found = solved(LONG, noise(LONG, 0.003) + one_at(6, LONG, 0.2), options=options)[1]
    assert found.visits.weight[6] == pytest.approx((2.5 * 0.005 / 0.2) ** 4, rel=0.4)
    assert np.delete(found.visits.weight, 6) == pytest.approx(1)
    assert found.stations.gravity[:4] == pytest.approx(TRUTH[:4], abs=0.003)
    assert found.variance_factor < 1

    noisy = solved(LONG, noise(LONG, 0.05), options=options)[1]
    assert np.mean(noisy.visits.weight < 1) < 0.1, "the limit must widen with the usual misfit"
    assert solved("ABCA", options=options)[1].visits.weight.tolist() == [1] * 4


def test_a_blunders_weight_follows_its_size_in_its_own_sd():
    """Against the other two at its station, a set-up's misfit has √(3/2) times the SD of one."""
    route = "ABABABA"
    found = solved(route, one_at(3, route, 0.03), options={"robust": True, "drift": "none"})[1]
    assert found.visits.weight[3] == pytest.approx((2.5 * 0.005 * np.sqrt(3 / 2) / 0.03) ** 4)


@pytest.mark.parametrize(
    ("freedom", "significance", "table"), [(10, 0.05, (3.247, 20.483)), (30, 0.01, (13.787, 53.672))]
)
def test_the_limits_of_the_variance_factor_are_those_of_the_printed_tables(freedom, significance, table):
    assert np.multiply(statistics.chi_square_limits(freedom, significance), freedom) == pytest.approx(table, abs=1e-3)


def test_a_perfect_fit_makes_no_outlier_of_a_trifle():
    found = solved(LONG, one_at(6, LONG, 0.001), options={"drift": "none"})[1]
    assert not statistics.fails_tau(found, 0.05).any()
    found = solved(LONG, one_at(6, LONG, -0.05), options={"drift": "none"})[1]
    assert np.flatnonzero(statistics.fails_tau(found, 0.05)).tolist() == [6]
