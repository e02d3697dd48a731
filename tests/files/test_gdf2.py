"""ASEG-GDF2, in and out."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fieldgrav
from fieldgrav import interpret
from helpers import places, write

DEFINITIONS = """DEFN   ST=RECD,RT=COMM;RT:A4;COMMENTS:A76
DEFN 1 ST=RECORD,RT=DATA;STATION:A6;LATITUDE:F9.4:UNIT=deg
DEFN 2 ST=RECORD,RT=DATA;LONGITUDE:F8.4
DEFN 3 ST=RECORD,RT=DATA;ELEVATION:F7.1:UNITS=ft:NULL=-888.8
DEFN 4 ST=RECORD,RT=DATA;WINDOWS:2I2
DEFN 5 ST=RECORD,RT=DATA;OBS_GRAV:F9.1:UNIT=um/s^2,NAME=Observed gravity;END DEFN
"""


@pytest.mark.parametrize("given", ["s.dat", "s.dfn"])
def test_fields_that_touch_a_null_and_an_array(given):
    write("s.dfn", DEFINITIONS)
    write(
        "s.dat",
        "COMM a remark\nMill 7 -32.2000146.1000 1000.011129794304.0\n     8 -32.2100146.1100-888.80 1 29794300.0\n",
    )
    table = fieldgrav.anomaly(given)
    assert table.station.tolist() == ["Mill 7", "8"]
    assert table.longitude.tolist() == [146.1, 146.11]
    assert table.height_m.tolist() == pytest.approx([304.8, np.nan], nan_ok=True)
    assert table.gravity_mgal.tolist() == pytest.approx([979430.4, 979430.0])


def test_rows_that_are_not_those_of_the_definitions():
    write("s.dfn", DEFINITIONS)
    with pytest.raises(fieldgrav.DataError, match=r"s\.dat, line 1: .*belong together"):
        fieldgrav.anomaly(write("s.dat", "A\t-32.2\t146.1\n"))


def test_an_export_has_the_widths_that_it_defines_and_comes_back(run):
    stations = places([0, 100, 200], [0, 0, 0], [100.0, np.nan, 9.5], gravity_mgal=980800.123)
    stations["station"] = ["007", "Győr 2", "COMM*"]
    stations.to_csv("in.csv", index=False)
    expected = fieldgrav.anomaly(stations)
    for _ in range(2):
        run("anomaly", "in.csv", "-o", "out.dat")
    fields = re.findall(r"RT=;(\w+):[AFIE](\d+)", Path("out.dfn").read_text())
    cut = pd.read_fwf("out.dat", widths=[int(width) for _, width in fields], names=[name for name, _ in fields])
    assert cut.gravity_mgal.tolist() == [980800.123] * 3
    columns = ["station", "latitude", "height_m", "bouguer_anomaly_mgal"]
    pd.testing.assert_frame_equal(fieldgrav.anomaly("out.dat")[columns], expected[columns], atol=1e-5)

    write("out.dat", "1 4000.123 08:00\n2 4001.456 08:20\n")
    assert "did not write" in run("anomaly", "in.csv", "-o", "out.dfn", code=1).stderr


def test_the_real_example(data):
    path = data / "gdf2/springfield.dat"
    table = fieldgrav.anomaly(path, density=2670)
    assert (len(table), set(table.height_datum), fieldgrav.load_stations("s.sqlite", path)) == (56, {"ellipsoid"}, 54)
    assert table.gravity_mgal[0] == pytest.approx(979430.4)
    theirs = interpret.residual(path, value="BA", degree=0).value_mgal
    assert (theirs.min(), theirs.max()) == pytest.approx((-12.76, -11.80), abs=0.005)
    assert np.abs(table.bouguer_anomaly_mgal - theirs).max() < 0.05
