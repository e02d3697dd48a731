"""The network against dense least squares, and its statistics against many simulated surveys."""

import numpy as np
import pytest
from scipy import sparse

import fieldgrav
from fieldgrav.adjustment import inverse
from fieldgrav.adjustment.network.adjust import adjust
from fieldgrav.adjustment.network.model import Options
from fieldgrav.adjustment.network.solver import Fit, System
from helpers import START, book, gravity, kinds, network, occupations


@pytest.mark.parametrize(("dense_up_to", "small"), [(0, 0), (10_000, 0), (10_000, 10**9)])
def test_the_solver_agrees_with_the_plain_inverse(monkeypatch, dense_up_to, small):
    monkeypatch.setattr("fieldgrav.adjustment.network.solver.SMALL", small)
    monkeypatch.setattr(inverse, "DENSE_UP_TO", dense_up_to)
    monkeypatch.setattr(inverse, "_PAIRS_AT_A_TIME", 1000)  # As a far larger network is, this one is done in parts.
    random = np.random.default_rng(0)
    truth, station, value, time = network(random, 60, 4, 3, nearby=12)
    run = ((time - START) // 86400).astype(int)
    design = np.hstack([np.eye(60)[run], np.eye(60)[run] * (time % 86400 / 3600 - 9)[:, None]])
    station, design, value = np.append(station, 0), np.vstack([design, np.zeros(120)]), np.append(value, 0)
    sd = random.uniform(0.003, 0.02, len(value))
    fit = Fit(System(station, len(truth), sparse.csr_array(design)), value, sd)
    full = np.hstack([np.eye(len(truth))[station], design]) / sd[:, None]
    solver = np.linalg.pinv(full)
    assert fit.gravity == pytest.approx((solver @ (value / sd))[: len(truth)], abs=1e-7)
    assert fit.variance == pytest.approx(np.sum(solver**2, axis=1)[: len(truth)], rel=1e-6)
    assert fit.redundancy == pytest.approx(1 - np.sum(full * solver.T, axis=1), abs=1e-6)
    errors = np.array([0.3, -0.1])
    moved = solver[:, [5, 40]] @ (errors / sd[[5, 40]])
    assert fit.influence(np.array([5, 40]), errors) == pytest.approx(moved[: len(truth)], abs=1e-8)


def within_two_sds(random, noise):
    """Of a redundant network: six loops of four new stations and eight repeats."""
    truth, station, value, time = network(random, 6, 4, 8, noise)
    known = np.where(np.arange(len(truth)) == 0, 0.0, np.nan)
    result = adjust(occupations(station, value, time, known=known), known, 0 * known, Options())
    return np.abs(result.stations.gravity - truth)[1:] < 2 * result.stations.sd[1:]


@pytest.mark.parametrize("noise", [0.005, 0.012])
def test_about_95_per_cent_lie_within_two_sds(noise):
    random = np.random.default_rng(1)
    assert 0.92 < np.mean([within_two_sds(random, noise) for _ in range(100)]) < 0.975


TRUTH = {"A": 0.0, "B": 1.5, "C": -2.25, "D": 4.0}
ROUTE = "ABCDBACDBCADCBA"


def loop(drift=lambda hours: 0.0, route=ROUTE, scale=1.0):
    return [(name, 3000 + TRUTH[name] * scale + drift(n / 4)) for n, name in enumerate(route)]


@pytest.mark.parametrize(
    ("model", "drift"),
    [
        ("none", lambda hours: 0.0),
        ("linear", lambda hours: 0.3 * hours),
        ("polynomial", lambda hours: 0.1 * hours - 0.05 * hours**2),
        ("piecewise", lambda hours: np.interp(hours, [0, 1.25, 2.5, 3.5], [0, 0.1, -0.05, 0.2])),
    ],
)
def test_each_drift_model_removes_its_own_kind(model, drift):
    book(loop(drift))
    assert gravity(drift=model).gravity_mgal.to_dict() == pytest.approx(TRUTH, abs=2e-5)
    assert fieldgrav.reduce("s.sqlite", "residuals", drift=model).residual_mgal.abs().max() < 2e-5
    if model != "none":
        assert gravity(drift="none").gravity_mgal.to_dict() != pytest.approx(TRUTH, abs=0.002)


def test_an_open_loop_is_provisional_with_errors_that_grow():
    book(loop(route="ABCD"))
    table = gravity()
    assert table.provisional.tolist() == [False, True, True, True]
    assert table.gravity_sd_mgal.diff().dropna().gt(0).all()
    assert {"open loop", "drift"} <= kinds()
    book([("A", 3000.04)], start=START + 3600)
    assert not gravity().provisional.any()
    assert fieldgrav.reduce("s.sqlite", "loops").misclosure_mgal[0] == pytest.approx(0.04)
    assert gravity().gravity_mgal["C"] == pytest.approx(-2.27, abs=1e-5)


def test_untied_stations_get_no_value_and_no_error_bar():
    book(loop())
    book([("X", 10), ("Y", 11), ("X", 10)], start=START + 86400)
    fieldgrav.set_base("s.sqlite", "A", 980000)
    table = gravity()
    assert table.loc[["X", "Y"], ["gravity_mgal", "gravity_sd_mgal"]].isna().all(axis=None)
    assert (table.relative_mgal["Y"], table.remark["Y"][:8]) == (pytest.approx(1), "not tied")


def test_bases_weighted_fixed_and_free():
    book(loop())
    fieldgrav.set_base("s.sqlite", "A", 100, 0.01)
    fieldgrav.set_base("s.sqlite", "D", 104.02, 0.02)
    assert 100.001 < gravity().gravity_mgal["A"] < 100.004
    assert list(gravity(datum="fixed").gravity_mgal[["A", "D"]]) == pytest.approx([100, 104.02], abs=1e-6)
    free = gravity(datum="free")
    assert free.gravity_mgal.sum() == pytest.approx(0, abs=1e-9)
    assert (free.gravity_sd_mgal > 0.001).all()


def test_a_scale_needs_two_bases():
    book(loop(scale=1.02))
    fieldgrav.set_base("s.sqlite", "A", 100)
    with pytest.warns(fieldgrav.DataWarning, match="cannot determine the scale"):
        held = fieldgrav.reduce("s.sqlite", "meters", estimate_scale=True).iloc[0]
    assert (held.scale, np.isnan(held.scale_sd)) == (1, True)
    fieldgrav.set_base("s.sqlite", "D", 104)
    assert fieldgrav.reduce("s.sqlite", "meters", estimate_scale=True).scale[0] == pytest.approx(1 / 1.02, abs=1e-5)


def test_a_long_quiet_occupation_cannot_dominate():
    book([("A", 0), ("B", 1), ("A", 0), ("B", 1), ("A", 0)])
    book([("B", 1.03)] * 500, start=START + 4500, step=20)
    book([("A", 0)], start=START + 15_000)
    assert gravity(drift="none").gravity_mgal["B"] == pytest.approx(1.01, abs=0.001)


def test_a_robust_fit_resists_a_blunder():
    rows = loop(route=ROUTE + "BCDA")
    rows[6] = ("C", rows[6][1] + 0.5)
    book(rows)
    assert abs(gravity().gravity_mgal["C"] + 2.25) > 0.05
    assert gravity(robust=True).gravity_mgal.to_dict() == pytest.approx(TRUTH, abs=0.001)
    assert fieldgrav.reduce("s.sqlite", "residuals").outlier.tolist() == [n == 6 for n in range(19)]


@pytest.mark.parametrize("fault", ["tare", "misnamed", "outlier"])
def test_a_proposal_is_a_command_that_mends_the_survey(run, fault):
    import shlex

    rows = loop(lambda hours: 0.3 * (hours > 1.8) * (fault == "tare"))
    rows[7] = {"misnamed": ("B", rows[7][1]), "outlier": ("D", rows[7][1] + 0.3)}.get(fault, rows[7])
    rows = rows[:8] + rows[9:] if fault == "misnamed" else rows
    book(rows)
    remedy = fieldgrav.check("s.sqlite").set_index("kind").remedy[fault]
    run(*shlex.split(remedy.split("`")[1].replace("SURVEY", "s.sqlite"))[1:])
    assert gravity().gravity_mgal.to_dict() == pytest.approx(TRUTH, abs=1e-4)
    assert "error" not in set(fieldgrav.check("s.sqlite").severity)


def test_compare_tells_a_change_from_noise():
    book(loop(), "a.sqlite")
    book([(name, value + {"C": 0.08, "B": 0.002}.get(name, 0)) for name, value in loop()], "b.sqlite")
    change = fieldgrav.compare("a.sqlite", "b.sqlite").set_index("station")
    assert change.change_mgal["C"] == pytest.approx(0.08)
    assert change.significant.tolist() == [False, False, True, False]
    assert change.change_sd_mgal["C"] == pytest.approx(2**0.5 * gravity("a.sqlite").gravity_sd_mgal["C"])
