"""Every term's size and sign, against closed forms, tables and other libraries. No outside file is needed."""

import erfa
import numpy as np
import pandas as pd
import pytest
from scipy import integrate

import fieldgrav
from fieldgrav.corrections import bouguer, environment, eotvos, hammer
from fieldgrav.corrections.calibration import CounterTable, screw_error
from fieldgrav.corrections.loading import ocean_loading
from fieldgrav.corrections.longman import longman_tide
from fieldgrav.corrections.tide import earth_tide
from helpers import G, places

R, CAP = 6371000.0, 166735.0


def cap_pull(bottom, top, meter, density):
    """The downward pull in mGal, on its axis, of a spherical cap between two heights, summed shell by shell."""

    def shell(height):
        r, p = R + height, R + meter
        rim = np.sqrt(r * r + p * p - 2 * r * p * np.cos(CAP / R))
        return r * r / p**2 * (np.sign(p - r) + (r - p * np.cos(CAP / R)) / rim)

    return 2 * np.pi * G * density * 1e5 * integrate.quad(shell, bottom, top, epsabs=1e-9)[0]


@pytest.mark.parametrize(
    ("kind", "height", "depth", "layers"),
    [
        ("land", 2500, np.nan, [(0, 2500, 2670)]),
        ("water", 0, 4000, [(-4000, 0, 1030 - 2670)]),
        ("water", 1500, 600, [(0, 900, 2670), (900, 1500, 1030)]),
        ("ice", 3000, 2000, [(0, 1000, 2670), (1000, 3000, 917)]),
        ("underground", 400, 600, [(0, 400, 2670), (400, 1000, 2670)]),
    ],
)
def test_slab_and_curvature_take_off_the_caps_of_rock_water_and_ice(kind, height, depth, layers):
    row = fieldgrav.anomaly(places([0], [0], height, gravity_mgal=980800, kind=kind, depth_m=depth)).iloc[0]
    pull = sum(cap_pull(bottom, top, height, density) for bottom, top, density in layers)
    assert abs(row.curvature_mgal) > 0.1
    assert row.slab_mgal + row.curvature_mgal == pytest.approx(-pull, abs=1e-4)


def test_underground_the_air_is_that_above_the_surface():
    terms = bouguer.reduction_terms(np.array([45.0]), np.array([400.0]), 2670, cover=600.0)
    assert terms.atmosphere_mgal[0] == pytest.approx(0.874 - 0.099 + 0.00356)


def test_the_classic_formulas_have_a_constant_gradient_and_nothing_else():
    terms = bouguer.reduction_terms(np.array([10.0, 10]), np.array([1000.0, np.nan]), 2000, "classic", "1930")
    assert terms.free_air_mgal[0] == pytest.approx(308.6)
    assert terms.slab_mgal[0] == pytest.approx(-83.872, abs=0.001)
    np.testing.assert_equal([terms.atmosphere_mgal, terms.curvature_mgal], [[0, np.nan]] * 2)
    assert terms.normal_gravity_mgal[0] == bouguer.normal_gravity(10, "1930")
    modern = bouguer.reduction_terms(np.array([10.0]), np.array([1000.0]), 2000, "modern", "1930")
    assert modern.normal_gravity_mgal[0] == terms.normal_gravity_mgal[0]


@pytest.mark.parametrize(
    ("formula", "latitude", "published"),
    [("1930", 0, 978049.0), ("1930", 45, 980629.39), ("1930", 90, 983221.31), ("grs67", 90, 983217.728)],
)
def test_older_normal_gravity_has_its_published_values(formula, latitude, published):
    assert bouguer.normal_gravity(latitude, formula) == pytest.approx(published, abs=0.006)


def test_free_air_follows_the_normal_field_upward():
    import boule

    latitude, height = np.array([0.0, 30, 60, 90]), np.full(4, 3000.0)
    fall = bouguer.normal_gravity(latitude) - boule.GRS80.normal_gravity((0 * latitude, latitude, height))
    assert bouguer.free_air(latitude, height) == pytest.approx(fall, abs=0.03)


@pytest.mark.parametrize(("height", "standard"), [(0, 1013.25), (1000, 898.75), (5000, 540.20)])
def test_the_standard_atmosphere_needs_no_correction(height, standard):
    assert environment.pressure_correction(standard, height) == pytest.approx(0, abs=1e-5)
    assert environment.pressure_correction(standard - 20, height) == pytest.approx(-0.006, abs=1e-5)


def test_the_pole_tide_undoes_the_change_in_centrifugal_force():
    """On 1 January 2015 the pole stood 0.030767" towards Greenwich and 0.280801" towards 90° west."""
    x, y = np.radians(np.array([0.030767, 0.280801]) / 3600)
    latitude, longitude = np.array([30.0, -50, 70]), np.array([10.0, -100, 170])
    up = erfa.s2c(np.radians(longitude), np.radians(latitude))

    def lift(axis):
        return 7.292115e-5**2 * 6378137 * (1 - (up @ axis) ** 2 / (axis @ axis)) * 1e5

    expected = 1.16 * (lift(np.array([x, -y, 1])) - lift(np.array([0, 0, 1.0])))
    assert environment.pole_tide(np.full(3, 1420070400.0), latitude, longitude) == pytest.approx(expected, abs=2e-6)
    assert np.isnan(environment.pole_tide(np.array([-1e9]), 45, 0)[0])


def test_each_wave_of_a_blq_table_comes_back_from_a_harmonic_analysis():
    """Over a nodal period, with the arguments built from ERFA's angles as the IERS Conventions define them."""
    time = 1e9 + np.arange(0, 18.613 * 365.25 * 86400, 3.1 * 3600)
    days = time / 86400 + 2440587.5 - erfa.DJ00
    centuries = days / 36525
    sidereal = erfa.gmst06(erfa.DJ00, days, erfa.DJ00, days)
    s = erfa.faf03(centuries) + erfa.faom03(centuries)
    h, p = s - erfa.fad03(centuries), s - erfa.fal03(centuries)
    semidiurnal = [2 * (sidereal - s), 2 * (sidereal - h), 2 * sidereal - 3 * s + p, 2 * sidereal]
    diurnal = [sidereal - np.pi / 2, *(sidereal + np.pi / 2 - own for own in (2 * s, 2 * h, 3 * s - p))]
    arguments = np.array([*semidiurnal, *diurnal, 2 * s, s - p, 2 * h])
    amplitudes, lags = np.linspace(0.003, 0.001, 11), np.linspace(-150, 170, 11)
    found = 2 * np.mean(ocean_loading(time, amplitudes, lags) * np.exp(1j * arguments), axis=1)
    assert found == pytest.approx(amplitudes * np.exp(1j * np.radians(lags)), abs=1.5e-5)


def test_an_ocean_that_follows_the_equilibrium_tide_gives_the_whole_tides_shape():
    """With the same response to every wave, the lesser waves must make up all but 1 % of the semidiurnal tide."""
    time = 1.6e9 + 1800.0 * np.arange(20_000)
    quarter_turns = [earth_tide(time, 0, longitude) for longitude in (0, 90, 180, 270)]
    semidiurnal = np.array([1, -1, 1, -1]) @ quarter_turns / 4
    # On the equator 1 m of equilibrium amplitude is 2 g δ √(15 / 32π) / a.
    per_metre = 2 * 9.79828 * 1.16172 * np.sqrt(15 / 32 / np.pi) / 6378137 * 1e5
    amplitudes = per_metre * np.array([0.6322, 0.2941, 0.1210, 0.0799, *[0] * 7])
    assert np.std(ocean_loading(time, amplitudes, np.zeros(11)) - semidiurnal) < 0.012 * np.std(semidiurnal)


def test_longmans_tide_is_the_true_one_with_one_factor_throughout():
    """What is left is his shortened Moon, the factor of K1 and the permanent tide."""
    random = np.random.default_rng(0)
    time, longitude = random.uniform(5e8, 2e9, 4000), random.uniform(-180, 180, 4000)
    for latitude in (0.0, 35.3, -60):
        permanent = 0.16 * 0.0304 * (1 - 3 * np.sin(np.radians(latitude)) ** 2)
        miss = longman_tide(time, latitude, longitude, 500) - earth_tide(time, latitude, longitude, 500) - permanent
        assert abs(miss.mean()) < 0.0002
        assert miss.std() < 0.0015


def test_both_tides_grow_with_the_distance_from_the_centre():
    for tide in (longman_tide, earth_tide):
        low, high = (tide(1680663600.0, 47.5, 19.05, height)[0] for height in (0, 63_670))
        assert high / low == pytest.approx(1.01, abs=0.0005)


def test_a_meter_that_stands_still_in_space_loses_all_centrifugal_force():
    latitude, height = 50.0, 9000.0
    axis_distance = np.hypot(*erfa.gd2gc(2, 0, np.radians(latitude), height)[:2])
    lost = 7.292115e-5**2 * axis_distance * np.cos(np.radians(latitude)) * 1e5
    assert eotvos.eotvos_correction(latitude, -7.292115e-5 * axis_distance, 0, height) == pytest.approx(-lost, rel=1e-9)


def test_velocities_and_the_northward_term_follow_from_the_path_in_space():
    time = np.arange(5.0)
    latitude, longitude = 40 + 0.002 * time, (179.995 + 0.003 * time + 180) % 360 - 180
    east, north = eotvos.velocity(time, latitude, longitude, 8000.0)
    path = erfa.gd2gc(2, np.radians(longitude), np.radians(latitude), 8000.0)
    assert np.hypot(east, north)[1:-1] == pytest.approx(np.linalg.norm(path[2:] - path[:-2], axis=1) / 2, rel=1e-7)
    assert east == pytest.approx(east[2], rel=1e-4)
    assert min(east.min(), north.min()) > 0
    assert np.isnan(eotvos.velocity(time[:1], latitude[:1], longitude[:1])).all()

    due_north = erfa.gd2gc(2, 0, np.radians(40 + 0.01 * np.array([-1, 0, 1])), 8000.0)
    speed = np.linalg.norm(due_north[2] - due_north[0]) / 2
    inward = -np.diff(due_north, 2, axis=0)[0] @ erfa.s2c(0, np.radians(40))
    assert eotvos.eotvos_correction(40, 0, speed, 8000.0) == pytest.approx(inward * 1e5, rel=1e-6)


def test_a_ship_that_gathers_speed_has_the_speed_of_the_moment():
    time = np.arange(10.0)
    metres = 0.1 * time**2
    east, north = eotvos.velocity(time, np.zeros(10), np.degrees(metres / 6378137))
    assert east[1:-1] == pytest.approx(0.2 * time[1:-1])
    assert not north.any()


def test_hammers_zones_join_and_level_ground_needs_nothing():
    assert hammer.inner_ring("B 0; C 0; D 0; E 0; F 0") == (pytest.approx(0, abs=1e-15), 894.9)
    thin_sheet = 2 * np.pi * G * 1e5 * 0.01**2 / 2 * (1 / 2 - 1 / 894.9)
    assert hammer.inner_ring("B 0,01; C 0.01; D 0.01; E: 0.01; f 0.01;")[0] == pytest.approx(thin_sheet, rel=1e-4)
    cone, radius = hammer.inner_ring("slope 53 60 0 0 -60; D 0, 0, 0, 0, 0, 0")
    assert (cone, radius) == pytest.approx((2 * np.pi * G * 1e5 * 53 / 4, 170.1))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *((text, "is no zone") for text in ("B", "B x", "B 5000")),
        *((text, "slopes come first") for text in ("slope 50", "slope 0 5", "slope 50 90", "B 1; slope 50 5")),
        ("B 1; D 1", "Give zones in order"),
        ("B 1 2", "has 4 sectors, not 2"),
    ],
)
def test_what_is_no_ring(text, cause):
    with pytest.raises(fieldgrav.DataError, match=cause):
        hammer.inner_ring(text)


def test_a_ring_may_be_typed_with_commas():
    assert hammer.inner_ring("B 1,5, 0, 2, 1") == hammer.inner_ring("B 1.5 0 2 1")


def makers_table(rows=8):
    factor = 1.05 + 1e-4 * np.arange(rows)
    mgal = 1050 + np.append(0, np.cumsum(100 * factor[:-1]))
    return pd.DataFrame({"counter": 1000 + 100.0 * np.arange(rows), "mgal": mgal, "factor": factor})


def test_a_table_converts_within_its_rows_and_nowhere_else():
    table = CounterTable.checked(makers_table().to_numpy())
    mgal, why = table.convert(np.array([1000, 1150, 1799.9, 999.9, 1800]))
    assert table.faults == {}
    assert mgal == pytest.approx([1050, 1155 + 50 * 1.0501, 1785.21 + 99.9 * 1.0507, np.nan, np.nan], nan_ok=True)
    assert why.tolist() == [""] * 3 + ["the table has no row for this reading"] * 2


def test_a_table_may_have_another_step_or_lack_a_row():
    by_tens = CounterTable.checked([[0, 0, 0.08], [10, 0.8, 0.08], [20, 1.6, 0.08]])
    assert by_tens.convert(np.array([25.0, 30.0]))[0] == pytest.approx([2, np.nan], nan_ok=True)
    assert by_tens.faults == {}
    lacking = CounterTable.checked(makers_table().drop(3).to_numpy())
    assert lacking.faults == {}
    assert np.isnan(lacking.convert(np.array([1250.0, 1350.0, 1450.0]))[0]).tolist() == [False, True, False]


def test_a_table_of_factors_alone_is_added_up():
    rows = makers_table()
    assert CounterTable.checked(rows.assign(mgal=np.nan).to_numpy()).mgal == pytest.approx(rows.mgal)
    with_a_gap = CounterTable.checked(rows.assign(mgal=np.nan).drop(3).to_numpy())
    assert list(with_a_gap.faults) == [3, 4, 5, 6]


@pytest.mark.parametrize("row", range(8))
def test_a_misprinted_value_is_blamed_on_its_own_row(row):
    rows = makers_table()
    rows.loc[row, "mgal"] -= 0.03
    table = CounterTable.checked(rows.to_numpy())
    assert table.faults == {row: "is off by -0.03 mGal"}
    mgal, why = table.convert(rows.counter.to_numpy() + 50)
    assert np.flatnonzero(np.isnan(mgal)).tolist() == [row]
    assert why[row] == f"table row {1000 + 100 * row} is off by -0.03 mGal"


@pytest.mark.parametrize("row", range(6))
def test_a_misprinted_factor_is_blamed_on_its_own_row(row):
    rows = makers_table()
    rows.loc[row, "factor"] += 0.001
    assert CounterTable.checked(rows.to_numpy()).faults == {row: "has a factor that misses the next row by -0.10 mGal"}


def test_rounded_values_empty_rows_and_a_last_row_without_a_factor():
    rows = makers_table()
    rows["mgal"] += [0, 0.009, -0.009, 0, 0, 0, 0, 0]
    rows.loc[3, ["mgal", "factor"]] = 0
    rows.loc[7, "factor"] = 0
    table = CounterTable.checked(rows.to_numpy())
    assert table.faults == {3: "is empty"}
    assert table.convert(np.array([1700.0, 1701]))[0] == pytest.approx([1785.21, np.nan], nan_ok=True)


def test_screw_errors_add_up_with_their_phases():
    assert screw_error(np.array([0.0, 17.5]), [(70, 0.02, 30), (35, 0.01, 90)]) == pytest.approx(
        [0.01 + 0.01, 0.02 * 3**0.5 / 2 - 0.01]
    )
