"""Sections: the field against closed forms and Harmonica's prisms, the fit against its truth, and bad models."""

from pathlib import Path

import harmonica
import numpy as np
import pandas as pd
import pytest

from fieldgrav import DataError, interpret
from helpers import G
from trials import geology, said

X = np.sort(np.random.default_rng(0).uniform(0, 4000, 60))
HILLS = 40 + 40 * np.sin(X / 500)
HEADER = "body,distance_m,depth_m,contrast_kg_m3"


def line(values=0.0, **more):
    return pd.DataFrame({"distance_m": X, "anomaly_mgal": values, **more})


def model(distance, depth, contrast=400, body="a", **more):
    return pd.DataFrame({"body": body, "distance_m": distance, "depth_m": depth, "contrast_kg_m3": contrast, **more})


def block(west, east, top, bottom, contrast=400, body="a", **more):
    return model([west, east, east, west], [top, top, bottom, bottom], contrast, body, **more)


def prism(west, east, top, bottom, contrast=400, length=2e7, height=0 * X):
    """Gravity, and Wzx and WΔ with x along the line, which runs east."""
    sides = [west, east, -length / 2, length / 2, -bottom, -top]
    gravity, wzx, wyy, wxx = (
        harmonica.prism_gravity((X, 0 * X, height), sides, contrast, name, parallel=False)
        for name in ("g_z", "g_ez", "g_nn", "g_ee")
    )
    return gravity, wzx, wyy - wxx


def fields(table):
    return table[["model_mgal", "model_wzx_e", "model_wdelta_e"]].to_numpy().T


@pytest.mark.parametrize("way", [1, -1])
def test_a_polygon_of_many_sides_is_the_cylinder(way):
    circle = 2000 + 500j + 300 * np.exp(way * 2j * np.pi * np.arange(720) / 720)
    gravity, wzx, wdelta = fields(interpret.section(line(height_m=HILLS), model(circle.real, circle.imag)))
    x, z, mass = X - 2000, 500 + HILLS, 400 * np.pi * 300**2
    assert gravity == pytest.approx(2e5 * G * mass * z / (x**2 + z**2), abs=1e-4)
    assert wzx == pytest.approx(-4e9 * G * mass * x * z / (x**2 + z**2) ** 2, abs=0.002)
    assert wdelta == pytest.approx(2e9 * G * mass * (z**2 - x**2) / (x**2 + z**2) ** 2, abs=0.002)


@pytest.mark.parametrize("length", [None, 900.0])
def test_a_block_is_harmonicas_prism_under_hills(length):
    found = interpret.section(line(height_m=HILLS), block(1500, 2300, 50, 700), strike_length=length)
    assert fields(found) == pytest.approx(np.array(prism(1500, 2300, 50, 700, 400, length or 2e7, HILLS)), abs=1e-4)


def test_a_dipping_side_of_finite_strike_is_a_stair_of_prisms():
    tops = np.arange(100, 600, 1.0)
    stair = [[1500 + 2 * (top + 0.5 - 100), 2800, -600, 600, -top - 1, -top] for top in tops]
    truth = harmonica.prism_gravity((X, 0 * X, HILLS), stair, np.full(len(tops), -350), "g_z", parallel=False)
    wedge = model([1500, 2800, 2800, 2500], [100, 100, 600, 600], -350, strike_length_m=1200)
    assert interpret.section(line(height_m=HILLS), wedge).model_mgal.to_numpy() == pytest.approx(truth, abs=1e-4)


def test_stations_on_a_basin_and_the_regional_stays_out_of_the_model():
    truth = prism(1000, 2500, 0, 300, -500)[0]
    found = interpret.section(
        line(truth + 7), block(1000, 2500, 0, 300, -0.5).rename(columns={"contrast_kg_m3": "contrast"})
    )
    assert list(found)[:3] == ["distance_m", "observed_mgal", "model_mgal"]
    assert found.model_mgal.to_numpy() == pytest.approx(truth, abs=1e-4)
    assert found.regional_mgal.to_numpy() == pytest.approx(7, abs=1e-4)


def test_an_outcrop_follows_the_ground_however_its_depths_are_counted():
    hills = line(height_m=HILLS + 200)
    ground = 200 + HILLS[10:41]
    drawn = model([*X[10:41], X[40], X[10]], [*-ground, 100, 100])
    corners = [X[10], X[40], X[40], X[10]]
    expected = interpret.section(hills, drawn).model_mgal.to_numpy()
    for own, depth_from in (
        (model(corners, [-ground[0].round(), -ground[-1].round(), 100, 100]), None),
        (model(corners, [0, 0, ground[-1] + 100, ground[0] + 100]), "ground"),
        (model(corners, [300 - ground[0], 300 - ground[-1], 400, 400]), 300),
        (model(corners, [ground[0], ground[-1], -100, -100]).rename(columns={"depth_m": "Elevation"}), None),
    ):
        assert interpret.section(hills, own, depth_from=depth_from).model_mgal.to_numpy() == pytest.approx(expected)
    assert "--depth-from ground" in said(lambda: interpret.section(hills, block(900, 1200, 50, 100)))[1]


@pytest.mark.parametrize("sd", [0, 0.02], ids=["noise alone", "geology"])
def test_a_fits_errors_hold_the_truth(sd):
    truth, scores = prism(1500, 2100, 200, 700, height=HILLS)[0], []
    start = model([1500, 2100, 2100, 1500], [120, 120, 700, 700], 300, free=["depth, contrast", "depth", "", ""])
    for seed in range(12):
        random = np.random.default_rng(seed)
        values = truth + random.normal(0, 0.01, len(X)) + geology(random, X, 0 * X, 300, sd)
        errors = interpret.section(line(values, height_m=HILLS), start, fit=True, show="errors", depth_from=0)
        scores += list((errors.value - [400, 200, 200]) / errors.sd)
    assert 0.5 < np.sqrt(np.mean(np.square(scores))) < 1.4


def test_thickness_and_contrast_trade_off_and_bounds_hold():
    table = line(prism(1000, 3000, 500, 600)[0] + np.random.default_rng(0).normal(0, 0.02, len(X)))
    start = block(1000, 3000, 500, 550, 500, free=["contrast", "", "depth", "depth"])
    errors, words = said(lambda: interpret.section(table, start, fit=True, show="errors"))
    assert errors.correlation[0] < -0.9 and errors.trades_against[0].startswith("a depth") and "trade off" in words
    bounded = start.assign(contrast_min_kg_m3=450, depth_max_m=560, contrast_max_kg_m3=550)
    found, words = said(lambda: interpret.section(table, bounded, fit=True, show="model"))
    assert [found.contrast_kg_m3[0], found.depth_m[2]] == pytest.approx([550, 560], abs=0.1)
    assert "3 unknowns are at a bound" in words and "lacks something" in words


def test_what_the_data_cannot_see_is_not_claimed():
    table = line(prism(1500, 2100, 200, 700)[0] + np.random.default_rng(0).normal(0, 0.05, len(X)))
    hidden = block(3000, 3020, 900, 920, body="small", free=["contrast", "", "", ""])
    errors = interpret.section(table, pd.concat([block(1500, 2100, 200, 700), hidden]), fit=True, show="errors")
    assert errors.remark[0] == "not fixed by the data" and errors.sd[0] > 350


def test_bodies_keep_sharing_a_boundary_and_the_fitted_model_reads_back():
    table = line(prism(1000, 1900, 100, 500, 300)[0] + prism(1900, 3000, 100, 500, -200)[0])
    west = block(1000, 2200, 100, 500, 300, "=west", free=["", "distance", "distance", ""])
    start = pd.concat([west, block(2200, 3000, 100, 500, -200, "$east$ <b>")])
    found = interpret.section(table, start, fit=True, fitted="fitted.csv", figure="f.svg")
    assert pd.read_csv("fitted.csv").distance_m[[1, 2, 4, 7]].tolist() == pytest.approx([1900] * 4, abs=0.1)
    again, words = said(lambda: interpret.section(table, "fitted.csv", show="model"))
    assert (again.body[0], words) == ("=west", "")
    assert found.misfit_mgal.abs().max() < 1e-4
    assert "$east$ &lt;b&gt;" in Path("f.svg").read_text("utf-8")


def test_with_nothing_marked_the_contrasts_are_fitted():
    found, words = said(
        lambda: interpret.section(
            line(prism(900, 1500, 50, 300, 250)[0]), block(900, 1500, 50, 300), fit=True, show="model"
        )
    )
    assert found.contrast_kg_m3[0] == pytest.approx(250, abs=0.01) and "nothing free" in words


def test_gradients_alone_are_turned_from_north_to_the_line():
    _, along, curvature = prism(1500, 2100, 200, 700)
    angle = np.radians(230)
    table = pd.DataFrame({"easting": X * np.sin(angle), "northing": X * np.cos(angle), "distance": X})
    table = table.assign(wzx_e=along * np.cos(angle) + 3, wzy_e=along * np.sin(angle))
    table = table.assign(wdelta_e=curvature * np.cos(2 * angle), w2xy_e=-curvature * np.sin(2 * angle))
    for use in ("wzx", "wdelta", None):
        found = interpret.section(table, block(1500, 2100, 120, 600), fit=True, free="depth", use=use, show="model")
        assert found.depth_m.tolist() == pytest.approx([200, 200, 700, 700], abs=0.5)
    with pytest.raises(DataError, match="has wzx and no wzy"):
        interpret.section(table.drop(columns="wzy_e"), block(1500, 2100, 120, 600))


def test_a_simulated_meter_and_balance_give_the_valley(run):
    for kind in ("cg5", "torsion"):
        run("simulate", kind, "--line", "--save", kind)
        run("import", f"{kind}.sqlite", f"{kind}/meter.txt")
        run("stations", f"{kind}.sqlite", f"{kind}/truth.csv")
    run("meter", "torsion.sqlite", "balance", "--curvature-constant", "0.08", "--gradient-constant", "0.24")
    shared = {"fit": True, "regional": "plane", "depth_from": 140, "instrument_height": 0.9, "show": "errors"}
    for source, gradients, within in (("cg5", None, 2), ("torsion", None, 0.5), ("cg5", "torsion.sqlite", 0.5)):
        found = interpret.section(f"{source}.sqlite", "cg5/model.csv", gradients=gradients, **shared)
        assert found.value.tolist() == pytest.approx([450, 1050, 150, 120], abs=within)
    assert {"rms_mgal", "rms_wzx_e", "rms_wdelta_e"} <= found.attrs.keys()


def test_a_polygon_fits_the_cheb_basin(data):
    floor = np.array([7200, 7000, 6600, 6000, 5000, 4000, 3000, 2000, 1000, 300])
    basin = model([0, 7300, *floor], [0, 0] + [200] * len(floor), -500)
    assert interpret.section(data / "hartousov/profile.txt", basin, fit=True, free="depth").attrs["rms_mgal"] < 0.2


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,0,10,300\na,900,10,\na,0,200,\na,900,200,", "line 3: the body 'a' crosses itself.*lines 3 and 5"),
        ("a,0,10,300\na,500,100,\na,900,300,\na,900,10,\na,500,100,\na,0,200,", "crosses itself"),
        ("a,0,10,300\na,900,-40,\na,900,200,", "line 3: the body 'a' rises 40 m above the ground"),
        ("a,0,10,0\na,900,10,0\na,900,200,0", "line 2, column 'contrast_kg_m3': a contrast of 0"),
        ("a,0,10,\na,900,10,\na,900,200,", "line 2.*contrast is missing"),
        ("a,0,10,300\na,900,10,200\na,900,200,", "line 3.*another contrast on line 2"),
        ("a,0,10,300\na,900,10,\na,0,10,", "fewer than three vertices"),
        ("a,0,10,300\na,100,20,\na,200,30,", "has no area"),
        ("a,0,10,300\na,900,,\na,900,200,", "line 3.*depth is missing"),
        ("a,0,10,300\nb,9,10,200\na,900,200,", "line 4.*comes again"),
    ],
)
def test_bad_models(rows, message):
    Path("model.csv").write_text(f"{HEADER}\n{rows}\n")
    with pytest.raises(DataError, match=f"model.csv.*{message}"):
        interpret.section(line(), "model.csv")


def test_a_side_that_passes_over_a_valley_and_other_mistakes():
    for own, message in (
        (block(500, 3800, -30, 300), "line 2: the body 'a' rises 30 m above the ground at the distance 23"),
        (block(0, 900, 50, 300, free="deep"), "'deep' is not understood"),
        (block(0, 900, 50, 300, depth_max_m=200), "line 4.*beyond this bound"),
        (block(0, 900, 50, 300).rename(columns={"contrast_kg_m3": "density"}), "no contrast column"),
    ):
        with pytest.raises(DataError, match=message):
            interpret.section(line(height_m=HILLS), own)
    with pytest.raises(DataError, match="nothing to fit"):
        interpret.section(line(), block(0, 900, 50, 300), fit=True)


@pytest.mark.parametrize(
    ("own", "note"),
    [
        (pd.concat([block(0, 900, 50, 300), block(800, 1200, 200, 400, body="b")]), "overlap"),
        (block(0, 900, 50, 300, 2670), "look like densities"),
        (block(1.2, 2.4, 0.1, 0.3), "share their unit"),
    ],
)
def test_doubtful_models(own, note):
    assert note in said(lambda: interpret.section(line(), own))[1]


def test_a_model_as_people_type_it():
    Path("model.csv").write_text(
        "Body;x (km);Depth (ft);Density contrast (g/cm³)\n"
        "N;1,5;1000;0,4\nn;2,1;1000;\n;2,1;2000;\n;1,5;2000;\n;1,5;1000;\n",
        "utf-8",
    )
    found = interpret.section(line(), "model.csv").model_mgal.to_numpy()
    assert found == pytest.approx(prism(1500, 2100, 304.8, 609.6)[0], abs=1e-4)
