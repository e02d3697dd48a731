"""Contours against a sphere's closed form, and maps through what they draw."""

import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.image import imread
from pyproj import Geod

from fieldgrav import DataError, DataWarning, interpret
from fieldgrav.interpretation.contouring import Levels, swings_about_zero
from fieldgrav.projection import from_degrees, to_degrees

DEPTH = 300.0
AXIS = np.linspace(-1000, 1000, 101)
UTM, UTM_CENTRE = "EPSG:32634", (350_000, 6_650_000)


def sphere(peak=1.03, centre=(0, 0), axis=AXIS, **attributes):
    values = peak * DEPTH**3 / (axis**2 + axis[:, None] ** 2 + DEPTH**2) ** 1.5
    return xr.DataArray(values, {"northing": axis + centre[1], "easting": axis + centre[0]}, attrs=attributes)


def radius_of(level, peak=1.03):
    return DEPTH * np.sqrt((peak / level) ** (2 / 3) - 1)


def words_of(path):
    return " ".join(text.text for text in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text"))


def part(axes, name):
    return next(child for child in axes.get_children() if child.get_gid() == name)


def contours_of(axes, filled=False):
    return [child for child in axes.get_children() if isinstance(child, ContourSet) and child.filled == filled]


@pytest.fixture
def drawn(monkeypatch):
    """The figures that were saved."""
    figures, save = [], Figure.savefig

    def keep(made, *arguments, **keywords):
        figures.append(made)
        save(made, *arguments, **keywords)

    monkeypatch.setattr(Figure, "savefig", keep)
    return figures


def test_a_spheres_contours_are_circles_of_known_radius():
    table = interpret.contours(sphere(axis=np.linspace(-1000, 1000, 201)))
    assert table.level.unique().tolist() == [step / 10 for step in range(1, 11)]
    # Linear between nodes h apart, a circle is off by about h² / 8r: 0.3 m for the smallest.
    assert np.abs(np.hypot(table.easting, table.northing) - radius_of(table.level)).max() < 1
    ends = table.groupby("line")[["easting", "northing"]]
    assert ends.first().equals(ends.last())


def test_contours_for_a_gis(run):
    interpret.write_grid(sphere(centre=UTM_CENTRE, crs=UTM), "g.tif")
    run("interpret", "contours", "g.tif", "--interval", 0.25, "-o", "c.geojson", "--figure", "c.svg")
    features = json.loads(Path("c.geojson").read_text("utf-8"))["features"]
    assert [feature["properties"]["level"] for feature in features] == [0.25, 0.5, 0.75, 1]
    assert features[1]["properties"]["unit"] == "mGal"
    longitude, latitude = np.array(features[1]["geometry"]["coordinates"]).T
    east, north = from_degrees(UTM, latitude, longitude)
    assert np.hypot(east - UTM_CENTRE[0], north - UTM_CENTRE[1]) == pytest.approx(radius_of(0.5), abs=1)
    assert "Contour interval 0.25 mGal." in words_of("c.svg")
    assert "UTM zone 34N" in words_of("c.svg")
    run("interpret", "contours", "g.tif", "--interval", 0.25, "-o", "c.kml")
    assert Path("c.kml").read_text("utf-8").count("<LineString>") == 4


def test_contours_end_at_blanks():
    grid = sphere()
    assert interpret.contours(grid.where(grid.easting <= 0)).easting.max() <= 0


def test_too_fine_an_interval_is_refused_with_one_that_works():
    with pytest.raises(DataError, match=r"levels.*--interval of 0\.002 or more"):
        interpret.contours(sphere(), 1e-4, lines="c.geojson")
    assert not Path("c.geojson").exists()
    assert interpret.contours(sphere(), 0.002).level.nunique() > 500


def test_intervals_are_round_at_any_size():
    for peak in np.geomspace(1e-3, 500, 60):
        levels = Levels.of([sphere(peak).values], is_centred=False)
        assert f"{levels.interval:e}"[:5] in ("1.000", "2.000", "2.500", "5.000")
        assert 8 <= len(levels.lines) <= 18


def test_a_constant_grid_has_no_contours_and_says_so():
    with pytest.warns(DataWarning, match="no contours"):
        table = interpret.contours(sphere(0) - 3.2, figure="m.svg", lines="c.geojson", shade=True)
    assert table.empty
    assert "The value is −3.2 mGal everywhere." in words_of("m.svg")


@pytest.mark.parametrize("suffix", ["tif", "nc", "grd", "asc"])
def test_a_residual_is_still_one_after_a_trip_through_a_file(suffix):
    residual = interpret.residual(sphere(centre=UTM_CENTRE, crs=UTM), "upward", radius=100).residual
    interpret.write_grid(residual.copy(data=np.abs(residual.values)), f"r.{suffix}")  # Its values cannot tell.
    assert swings_about_zero(interpret.read_grid(f"r.{suffix}"))


def test_a_title_is_text_and_does_not_centre_the_colours(drawn):
    title = "Residual high $x_1$ <b>"
    interpret.contours(sphere(long_name=f"{title}\x07"), figure="m.svg")
    assert title in words_of("m.svg")
    assert "Grid north" in words_of("m.svg")
    assert contours_of(drawn[0].axes[0], filled=True)[0].levels[0] == 0


def test_compared_panels_share_a_scale_about_a_heavy_zero(drawn):
    interpret.derivative(sphere(), "all", radius=100, figure="m.svg")
    panels = drawn[0].axes[:6]
    bands = [contours_of(axes, filled=True)[0].levels.tolist() for axes in panels]
    assert bands == [bands[0]] * 6
    assert bands[0][0] == -bands[0][-1]
    ordinary, zero = contours_of(panels[0])
    assert zero.levels == [0]
    assert zero.get_linewidth()[0] > 1.5 * ordinary.get_linewidth()[0]
    words = words_of("m.svg")
    assert all(text in words for text in ("mGal/km²", "Zero is a heavy line", "Hatched: no data", "−"))
    assert "km2" not in words


def test_the_zero_contour_does_not_trace_noise(drawn):
    noise = np.random.default_rng(0).normal(0, 0.0005, (len(AXIS), len(AXIS)))
    dipole = sphere(0.1) ** 3 * np.sign(sphere().easting) * 100
    interpret.contours(dipole + noise, figure="m.svg")
    vertices = np.vstack(part(drawn[0].axes[0], "zero-contour").allsegs[0])
    assert np.hypot(*vertices.T).max() < DEPTH * 1.5
    assert "left out where the field stays within" in words_of("m.svg")


def test_contour_labels_keep_off_each_other_and_the_stations(drawn):
    east, north = np.random.default_rng(1).uniform(-1000, 1000, (2, 150))
    stations = pd.DataFrame({"station": range(150), "easting": east, "northing": north, "anomaly": 0.0})
    interpret.contours(sphere(), figure="m.png", stations=stations)
    axes = drawn[0].axes[0]
    labels = contours_of(axes)[0].labelTexts
    assert len(labels) > 4
    in_points = 72 * axes.bbox.width / drawn[0].dpi / np.ptp(AXIS)
    places = np.array([complex(*label.get_position()) for label in labels]) * in_points
    assert np.sort(np.abs(places - places[:, None]))[:, 1].min() > 20
    assert np.abs(places[:, None] - (east + 1j * north) * in_points).min() > labels[0].get_fontsize() / 2
    assert imread("m.png").shape[1] > 6 * 300


@pytest.mark.parametrize(("crs", "centre"), [("EPSG:3857", (1_113_195, 8_399_738)), (UTM, UTM_CENTRE)])
def test_the_scale_bar_and_the_arrow_are_true_on_the_ground(drawn, crs, centre):
    interpret.contours(sphere(centre=centre, crs=crs), figure="m.svg")
    axes = drawn[0].axes[0]

    def azimuth_and_length(step):
        latitude, longitude = to_degrees(crs, *np.array([centre, np.add(centre, step)]).T)
        return Geod(ellps="WGS84").inv(longitude[0], latitude[0], longitude[1], latitude[1])[::2]

    on_map = np.ptp(part(axes, "scale-bar").get_xdata()) * np.ptp(axes.get_xlim())
    stated = float(part(axes, "scale-label").get_text().removesuffix(" m"))
    assert azimuth_and_length((on_map, 0))[1] == pytest.approx(stated, rel=0.001)
    arrow = part(axes, "north-arrow")
    assert azimuth_and_length(np.subtract(arrow.xy, arrow.xyann))[0] == pytest.approx(0, abs=0.01)
    assert "True north" in words_of("m.svg")


def test_a_pdf_is_vectors_with_an_embedded_truetype_font():
    interpret.contours(sphere(), figure="m.pdf")
    content = Path("m.pdf").read_bytes()
    assert b"/FontFile2" in content
    assert b"/Type3" not in content
    assert b"/Subtype /Image" not in content


def test_shading_lights_the_north_west_flank(drawn):
    interpret.contours(sphere(), figure="m.svg", shade=True)
    veil = drawn[0].axes[0].images[0].get_array()
    north_west, south_east = veil[57, 43], veil[43, 57]
    assert (north_west[0], south_east[0]) == (1, 0)
    assert min(north_west[3], south_east[3]) > 0.1
    with pytest.warns(DataWarning, match="--shade has no effect"):
        interpret.filter(sphere(), up=50, shade=True)


def test_a_fit_to_a_grid_is_drawn_on_its_nodes(drawn):
    grid = sphere()
    interpret.fit(grid.where(abs(grid.easting - 800) > 50), figure="m.svg")
    lines = contours_of(drawn[0].axes[1])[0]
    half = np.vstack(lines.allsegs[lines.levels.tolist().index(0.5)])
    assert np.hypot(*half.T) == pytest.approx(radius_of(0.5), abs=1)
