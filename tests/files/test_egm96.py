"""The geoid that comes with fieldgrav, against the published grid."""

import numpy as np
import pandas as pd
import pytest

import fieldgrav
from fieldgrav.files.grids.egm96 import PRECISION, geoid_height


def at(latitude, longitude):
    return geoid_height(*np.broadcast_arrays(np.array(latitude, float), np.array(longitude, float)))


def test_published_values():
    assert at([0, 47.5], [0, 19]) == pytest.approx([17.162, 43.911], abs=PRECISION / 2)


def test_each_pole_has_one_value():
    assert at(90, [-180, -33.3, 0, 179.9]) == pytest.approx(13.606, abs=PRECISION / 2)
    assert at(-90, [-180, -33.3, 0, 179.9]) == pytest.approx(-29.534, abs=PRECISION / 2)


def test_it_runs_on_across_180():
    assert at(-17, [180, 260, 360]) == pytest.approx(at(-17, [-180, -100, 0]))
    assert at(-17, [179.875])[0] == pytest.approx(at(-17, [179.75, -180]).mean())


def test_an_unknown_place_has_no_value():
    assert np.isnan(at([np.nan, 0, 0], [0, np.nan, 0])).tolist() == [True, True, False]


def test_it_brings_a_tables_heights_to_sea_level():
    table = pd.DataFrame({"latitude": [47.5], "longitude": 19.0, "gravity": 980_800.0})
    found = fieldgrav.anomaly(table.assign(**{"ellipsoidal height": 243.911}), geoid="egm96").iloc[0]
    expected = fieldgrav.anomaly(table.assign(height=200.0)).iloc[0]
    assert found.height_m == pytest.approx(200, abs=PRECISION / 2)
    assert found.free_air_anomaly_mgal == pytest.approx(expected.free_air_anomaly_mgal, abs=0.002)
