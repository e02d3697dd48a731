"""Depth to basement under a grid, against Harmonica's prisms and the endless slab."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import ndimage

from basins import DEEPEST, NOISE, basin, prism_field, rms, with_noise
from fieldgrav import DataError, DataWarning, interpret
from fieldgrav.api.common import showing
from fieldgrav.interpretation.basement import inversion
from fieldgrav.interpretation.basement.fill import Fill
from fieldgrav.interpretation.basement.prisms import Prisms
from fieldgrav.interpretation.basement.sheets import Sheets
from fieldgrav.projection import to_degrees

SLAB_400 = 0.016774
"""mGal for each metre of a slab of 400 kg/m³."""
HOLES = [(15, 15), (11, 12), (18, 21), (7, 15)]
"""Rows and columns, from the deepest to thin fill."""


@cache
def known(shape="gaussian", contrast=-400):
    """A basin of 31 × 31 cells of 700 m, and its anomaly with noise."""
    truth = basin(shape, 31, dy=700.0)
    return truth, with_noise(prism_field(truth, contrast))


def quietly(*arguments, **keywords):
    with warnings.catch_warnings(action="error"):
        return interpret.basement(*arguments, **keywords)


def holes_in(truth):
    rows = [(f"B{row}", 700.0 * column, 700.0 * row, float(truth[row, column])) for row, column in HOLES]
    return pd.DataFrame(rows, columns=["well", "easting", "northing", "depth to basement"])


@pytest.mark.parametrize(("fading_depth", "layers", "share"), [(np.inf, 1, 1e-4), (1500, 60, 3e-4)])
def test_the_field_is_that_of_prisms_which_go_on_beyond_the_edge(fading_depth, layers, share):
    depth = basin(lambda x, y: 2 + x + np.sin(3 * y) + (x * y > 0.2), 9, 13, dy=150.0, dx=400.0)
    expected = prism_field(depth, -400, fading_depth, layers, beyond=1e7).to_numpy()
    found = Prisms(depth.shape, (150.0, 400.0), Fill(-400, fading_depth)).field(depth.to_numpy())
    assert np.abs(found - expected).max() < share * np.abs(expected).max()


def test_the_sheets_transpose_is_one():
    random, sheets = np.random.default_rng(0), Sheets((6, 9), 100.0, 250.0, np.array([20.0, 900.0]))
    masses, field = random.normal(size=(2, 6, 9)), random.normal(size=(6, 9))
    assert np.vdot(sheets.field(masses), field) == pytest.approx(np.vdot(masses, sheets.transposed(field)), rel=1e-5)


@pytest.mark.parametrize(
    ("shape", "nodes", "cell", "contrast"),
    [
        ("gaussian", 40, 200, -250),
        ("steep-sided", 32, 300, -600),
        ("two basins", 30, 1000, -400),
        ("half-graben", 30, 500, 300),
    ],
)
def test_a_basin_is_found_to_40_m(shape, nodes, cell, contrast):
    truth = basin(shape, nodes, dy=float(cell))
    depth = quietly(with_noise(prism_field(truth, contrast)), contrast=contrast)
    assert rms(depth - truth) < 40
    assert depth.attrs["units"] == "m"
    assert depth.attrs["noise_mgal"] == pytest.approx(NOISE, rel=0.15)
    assert 0.5 * NOISE < depth.attrs["rms_misfit_mgal"] < NOISE


def test_oblong_cells_falling_axes_and_a_fading_contrast():
    truth = basin("flat-floored", 16, 24, dy=1100.0, dx=600.0)
    anomaly = with_noise(prism_field(truth, -550, 2500, layers=8))[::-1].T
    depth = quietly(anomaly, -0.55, fading_depth=2500, noise=NOISE)
    assert depth.dims == anomaly.dims
    assert np.array_equal(depth.northing, anomaly.northing)
    assert rms(depth - truth) < 20


def test_a_level_anomaly_is_a_slab():
    with pytest.warns(DataWarning, match="thick at the grid's edge"):
        depth = interpret.basement(0 * known()[0] - 1000 * SLAB_400, -400, fading_depth=2000)
    assert np.allclose(depth, 2000 * np.log(2), rtol=1e-3)


def test_a_basin_that_runs_off_the_edge_and_blanks():
    truth, anomaly = known()
    cut = anomaly[:, :14].copy()
    cut[13:17, 7:10] = cut[:5, :5] = np.nan
    with pytest.warns(DataWarning, match="is taken to go on so"):
        depth = interpret.basement(cut, -400)
    assert np.array_equal(np.isnan(depth), np.isnan(cut))
    assert rms(depth - truth) < 30


def test_web_mercator_gives_true_depths():
    truth, anomaly = known()
    at_60_north = anomaly.assign_coords(easting=2 * anomaly.easting, northing=2 * anomaly.northing + 8_379_000)
    depth = interpret.basement(at_60_north.assign_attrs(crs="EPSG:3857"), -400)
    assert rms(depth.to_numpy() - truth.to_numpy()) < 10


def test_noise_alone_is_no_basin():
    with pytest.warns(DataWarning, match="nothing in the anomaly stands out"):
        assert not interpret.basement(with_noise(0 * known()[0]), -400).any()


def test_smooth_noise_is_not_fitted_once_it_is_stated():
    truth, anomaly = known()
    waves = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=truth.shape), 1)
    anomaly = anomaly + 0.3 * waves / waves.std()
    given = interpret.basement(anomaly, -400, noise=0.3)
    assert rms(given - truth) < 0.7 * rms(interpret.basement(anomaly, -400, noise=0.01) - truth)
    assert np.array_equal(given, interpret.basement(anomaly.assign_attrs(cross_validated_rms=0.3), -400))


def test_a_high_beside_the_basin_has_no_fill_and_stays_in_the_misfit():
    truth, anomaly = known()
    high = basin(lambda x, y: np.exp(-((x - 0.8) ** 2 + (y - 0.8) ** 2) / 0.02), 31, dy=700.0) * 5 / DEEPEST
    with pytest.warns(DataWarning, match="has the wrong sign"):
        found = interpret.basement(anomaly + high, -400, misfit=True)
    assert not found.depth.where(high > 1, 0).any()
    assert rms(found.depth - truth) < 10
    assert rms(found.misfit - high) < 2 * NOISE


def test_the_zero_level_is_stated_or_found():
    truth, anomaly = known()
    assert rms(quietly(anomaly + 30, -400, zero_level=30) - truth) < 10
    assert quietly(anomaly + 30, -400, zero_level="auto").attrs["zero_level_mgal"] == pytest.approx(30, abs=NOISE)


def test_the_range_is_that_of_its_contrasts():
    truth, anomaly = known()
    found = quietly(anomaly, -450, contrast_range=(-400, -550))
    assert rms(found.greatest_depth - truth) < 10
    assert rms(prism_field(found.least_depth, -550) - anomaly) < 2 * NOISE
    with pytest.warns(DataWarning, match="the greatest depth is left empty"):
        found = interpret.basement(anomaly, -800, contrast_range=(-900, -200), fading_depth=2400)
    assert (found.greatest_depth.count(), found.least_depth.count()) == (0, truth.size)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"contrast": 400}, "Check the sign of --contrast"),
        ({"contrast": -60}, "no basin of -60 kg/m³ gives this anomaly"),
        ({"contrast": -400, "fading_depth": 1000}, "gives at most 16.8 mGal"),
        ({"contrast": 0}, "a contrast of 0"),
        ({"contrast": -400, "contrast_range": (-300, -200)}, "with the contrast between them"),
        ({"contrast": -400, "contrast_range": (-500, 200)}, "two of one sign"),
        ({"contrast": -400, "zero_level": "rim"}, "cannot be 'rim'"),
    ],
)
def test_what_no_basin_gives_is_refused(keywords, message):
    with pytest.raises(DataError, match=message):
        interpret.basement(known()[1][::2, ::2], **keywords)


def test_a_grid_that_is_not_gravity_is_refused():
    with pytest.raises(DataError, match="is in E, and a depth to basement needs gravity"):
        interpret.basement(known()[1].assign_attrs(units="E"), -400)


def test_doubtful_depths_draw_a_note(monkeypatch):
    _, anomaly = known()
    with pytest.warns(DataWarning, match="steeper or sharper than a basin of -180"):
        interpret.basement(anomaly, -180)
    with pytest.warns(DataWarning, match="400 m of relief were ignored"):
        interpret.basement(anomaly.assign_attrs(relief_m=400), -400)
    shaft = basin("vertical walls", 20, dy=120.0)
    with (
        pytest.warns(DataWarning, match="adds little to the anomaly"),
        pytest.warns(DataWarning, match="2280 m across"),
    ):
        interpret.basement(with_noise(prism_field(shaft, -400)), -400)
    monkeypatch.setattr(inversion, "_MOST_STEPS", 1)
    with pytest.warns(DataWarning, match="still changing"):
        interpret.basement(anomaly, -400)


def test_progress_is_reported():
    reports = []
    with showing(lambda task, done, total: reports.append(done / total)):
        interpret.basement(known()[1], -400)
    assert len(reports) > 2
    assert reports == sorted(reports)
    assert reports[-1] == 1


def test_holes_that_agree_draw_no_note():
    truth, anomaly = known()
    depth = quietly(anomaly, -400, boreholes=holes_in(truth))
    assert [float(depth[place]) for place in HOLES] == pytest.approx([float(truth[place]) for place in HOLES], abs=0.01)


@pytest.mark.parametrize(
    ("contrast", "offset", "message"),
    [
        (-500, 0, r"imply a contrast of about -(39|40)\d kg/m³ \(--contrast\)$"),
        (-400, -3, r"imply a zero level of about -(2\.8[5-9]|2\.9|3\.0[0-4])"),
    ],
)
def test_holes_tell_a_wrong_contrast_from_a_wrong_zero_level(contrast, offset, message):
    truth, anomaly = known()
    untied = interpret.basement(anomaly + offset, contrast)
    with pytest.warns(DataWarning, match=message):
        depth = interpret.basement(anomaly + offset, contrast, boreholes=holes_in(truth))
    misfits = [hole["misfit_m"] for hole in depth.attrs["boreholes"]]
    assert misfits == pytest.approx([float((untied - truth)[place]) for place in HOLES])
    among_the_holes = truth.where(truth > 150)  # A tie fades beyond them.
    assert rms(depth - among_the_holes) < 0.7 * rms(untied - among_the_holes)


def test_a_hole_that_stopped_short_only_deepens_the_floor():
    truth, anomaly = known()
    holes = holes_in(truth)[:2].assign(**{"depth to basement": [">2000", "> 100"]})
    depth = interpret.basement(anomaly, -400, boreholes=holes)
    assert float(depth[HOLES[0]]) == pytest.approx(2000)
    assert depth[HOLES[1]] > truth[HOLES[1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("well,x,y,basement\nA,7000,7000,deep", r"line 2, column 'basement'"),
        ("well,x,y,basement\nA,7000,7000,-120", "line 2.*cannot be negative"),
        ("well,x,y,basement\nA,7000,7000,100\nB,,7000,100", "line 3.*easting is missing"),
        ("well,x,y,basement,td\nA,7000,7000,500,400", "below the hole's total depth"),
        ("well,x,y,depth,reached\nA,7000,7000,500,maybe", "Write yes or no"),
        ("well,x,y,td\nA,7000,7000,500", "no basement_depth column"),
        ("well,basement\nA,100", "does not say where the holes are"),
        ("well,x,y,basement\nA,70000,7000,100", "all the holes of holes.csv lie outside the grid"),
        ("well,lat,lon,basement\nA,47,19,100", "the grid has no coordinate system"),
    ],
)
def test_bad_boreholes_are_refused(text, message, tmp_path):
    (tmp_path / "holes.csv").write_text(text)
    with pytest.raises(DataError, match=message):
        interpret.basement(known()[1], -400, boreholes="holes.csv")


def test_the_command_with_an_untidy_table_of_holes(run, tmp_path):
    truth, anomaly = known()
    placed = anomaly.assign_coords(easting=anomaly.easting + 400_000, northing=anomaly.northing + 5_200_000)
    interpret.write_grid(placed.assign_attrs(crs="EPSG:32634"), "fill.tif")
    latitude, longitude = to_degrees("EPSG:32634", np.array([410_500, 408_400, 300_000]), np.full(3, 5_210_500))
    rows = ["Wells of the valley", "Well;Lat;Long;Depth to bedrock (ft);TD (ft)"]
    for cells in zip(("007", "B", "Far"), latitude, longitude, ("5905,5", "", "10"), (6000, 300, 20), strict=True):
        rows.append(";".join(map(str, cells)).replace(".", ","))
    (tmp_path / "holes.csv").write_text("\n".join(rows))

    flags = "--contrast -400 --contrast-range -450,-350 --boreholes holes.csv -o d.tif --misfit m.nc --figure d.svg"
    said = run("interpret", "basement", "fill.tif", *flags.split()).stderr
    assert "Borehole 007: basement at 1800 m" in said
    assert "Borehole B: stopped short at 91 m" in said
    assert "outside the grid or in its blanks, and left out: Far" in said
    depth, least, greatest = (interpret.read_grid(f"d{end}.tif").to_numpy() for end in ("", "-least", "-greatest"))
    assert rms(depth - truth.to_numpy()) < 15
    assert least.sum() < depth.sum() < greatest.sum()
    assert rms(interpret.read_grid("m.nc")) < 3 * NOISE
    assert "Dots: boreholes." in (tmp_path / "d.svg").read_text("utf-8")
