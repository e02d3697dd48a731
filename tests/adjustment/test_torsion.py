import numpy as np
import pandas as pd
import pytest

import fieldgrav
from fieldgrav_simulators import catalogue, torsion
from fieldgrav_simulators.world import World
from helpers import REFERENCE, write

PARTS = ["wzx_e", "wzy_e", "wdelta_e", "w2xy_e"]
CONSTANTS = {"curvature_constant": 0.08, "gradient_constant": 0.24}
FLAGS = ["--curvature-constant", 0.08, "--gradient-constant", 0.24]
FIVE = [0, 72, 144, 216, 288]


def sheet(azimuths, offsets=0.0, turn=0.0):
    readings = 200 + np.array([torsion.deflection(World(), 120, -80, azimuth + turn) for azimuth in azimuths]) + offsets
    return write(
        "t.csv",
        "station,azimuth,reading\n" + "".join(f"S,{a},{r:.5f}\n" for a, r in zip(azimuths, readings, strict=True)),
    )


def test_reference_readings_give_the_spheres_tensor(run):
    expected = pd.read_csv(REFERENCE / "torsion-expected.csv")
    run("import", "s.sqlite", REFERENCE / "torsion-readings.csv")
    run("meter", "s.sqlite", "balance", *FLAGS)
    for table in (
        run("torsion", REFERENCE / "torsion-readings.csv", *FLAGS).table(),
        run("torsion", "s.sqlite").table(),
    ):
        assert (table[PARTS] - expected[PARTS]).abs().max(axis=None, skipna=False) < 0.1
    run("meter", "s.sqlite", "balance", "--reversed")
    assert run("torsion", "s.sqlite").table().wzx_e[0] == pytest.approx(-33.74, abs=0.1)


@pytest.mark.parametrize(
    ("azimuths", "message"), [([0, 90, 180, 270, 0], "4 of the 5"), ([0, 5, 10, 15, 20], "degenerate")]
)
def test_too_few_or_degenerate_azimuths(run, azimuths, message):
    assert message in run("torsion", sheet(azimuths), *FLAGS, code=1).stderr


def test_drift_errors_and_a_misreading():
    exact = fieldgrav.torsion(sheet(FIVE), **CONSTANTS).iloc[0]
    assert np.isnan(exact.wzx_sd_e)
    noise = np.random.default_rng(0).normal(0, 0.02, 15) + 0.1 * np.arange(15)
    drifting = fieldgrav.torsion(sheet(FIVE * 3, noise), **CONSTANTS).iloc[0]
    assert drifting.wzx_sd_e == pytest.approx(0.02 / 0.24 * (2 / 15) ** 0.5, rel=0.5)
    assert drifting[PARTS].tolist() == pytest.approx(exact[PARTS].tolist(), abs=0.3)
    table = fieldgrav.torsion(sheet(FIVE * 3, noise + (np.arange(15) == 7)), show="readings", **CONSTANTS)
    assert table.misfit.tolist() == [n == 7 for n in range(15)]


def test_declination_and_the_variometer():
    true = fieldgrav.torsion(sheet(FIVE), **CONSTANTS)[PARTS].iloc[0].tolist()
    assert fieldgrav.torsion(sheet(FIVE, turn=12), declination=12, **CONSTANTS)[PARTS].iloc[
        0
    ].tolist() == pytest.approx(true, abs=0.05)
    rows = [
        f"V,{a},{100 + 0.08 * (20 * np.sin(np.radians(2 * a)) - 7 * np.cos(np.radians(2 * a)))}" for a in (0, 60, 120)
    ]
    row = fieldgrav.torsion(
        write("v.csv", "\n".join(["station,azimuth,reading", *rows])), curvature_constant=0.08, gradient_constant=0
    ).iloc[0]
    assert (row.wdelta_e, row.w2xy_e, np.isnan(row.wzx_e)) == (pytest.approx(20), pytest.approx(-7), True)


def test_normal_values_and_a_supplied_terrain_effect_come_off():
    stations = pd.DataFrame({"station": ["S"], "lat": 45.0, "lon": 19.0, "terrain_wzx_e": 3.0})
    row = fieldgrav.torsion(sheet(FIVE), stations=stations, **CONSTANTS).iloc[0]
    assert (row.wzx_e - row.wzx_anomaly_e, row.wdelta_e - row.wdelta_anomaly_e) == pytest.approx((11.14, 5.17))


def test_a_network_integrates_to_the_spheres_field(run):
    run("demo", "d", "--headless", "--instrument", "torsion")
    truth = pd.DataFrame(catalogue.simulate("torsion").truth).set_index("station")
    table = fieldgrav.torsion("d/demo.sqlite", figure="map.png").set_index("station")
    assert fieldgrav.torsion("d/demo.sqlite", show="readings").rejected.sum() == 1
    assert (table.delta_g_mgal - truth.true_anomaly_mgal).abs().max(skipna=False) < 0.03 * truth.true_anomaly_mgal.max()
    assert table.gradient_anomaly_azimuth_deg["108"] == pytest.approx(5, abs=5)
    # The level surface bends least where the second derivative is greatest: toward the sphere, due east of 112.
    assert table.curvature_anomaly_azimuth_deg["112"] == pytest.approx(90, abs=2)
    assert 0 < fieldgrav.torsion("d/demo.sqlite", show="sides").misclosure_mgal.abs().max() < 0.05
    run("torsion", "d/demo.sqlite", "-o", "t.csv")
    assert run("anomaly", "t.csv").table().bouguer_anomaly_mgal.tolist() == pytest.approx(
        table.delta_g_mgal.tolist(), abs=0.001
    )
    assert run("interpret", "fit", "t.csv").table().depth_m[0] == pytest.approx(250, rel=0.1)
    assert run("interpret", "residual", "t.csv", "--value", "wzy_anomaly_e", "--method", "vajk").table().regional_e[
        0
    ] == pytest.approx(2.5, abs=0.5)
