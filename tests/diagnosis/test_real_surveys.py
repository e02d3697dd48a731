"""Real surveys: the diagnosis is quiet on good ones, and `--fix` keeps them at their published values."""

import numpy as np
import pytest

import fieldgrav
from fieldgrav.diagnosis.engine import judge
from fieldgrav.diagnosis.verdict import verdict
from fieldgrav.reduction.pipeline import reduce_snapshot
from fieldgrav.survey.snapshot import read_snapshot
from helpers import gravity
from test_real_files import benin_misfit, calibrate_riga, published, riga  # noqa: F401


def last_verdicts():
    result = judge(reduce_snapshot(read_snapshot("s.sqlite")))
    ends = np.flatnonzero(np.append(np.diff(result.readings.setup), 1))
    return [verdict(result, row).word for row in ends]


def test_benin_needs_no_mend_and_a_tare_of_18_microgal_is_no_error(data):
    lines = (data / "benin/cg5-2013-09-15.txt").read_text().splitlines()
    fieldgrav.import_files("s.sqlite", data / "benin/cg5-2013-09-15.txt")
    assert fieldgrav.check("s.sqlite", fix=True).attrs["fixed"] == []
    assert np.abs(benin_misfit(data, "s.sqlite")).max() < 0.004
    assert set(last_verdicts()) == {"accept"}

    for first in (150, 250, 400):
        with open("tare.txt", "w") as file:
            for number, line in enumerate(lines):
                value = line.split()[3] if number > first and line[:1] == " " else ""
                print(line.replace(value, f"{float(value) + 0.018:.3f}") if value else line, file=file)
        fieldgrav.import_files(f"{first}.sqlite", "tare.txt")
        assert "error" not in set(fieldgrav.check(f"{first}.sqlite").severity)


def test_the_calibration_line_asks_only_for_its_scales(data):
    folder = data / "calibration-line"
    fieldgrav.import_files("s.sqlite", folder / "cg6-0527.dat", folder / "cg6-0528.dat")
    fieldgrav.load_bases("s.sqlite", folder / "absolute.xlsx")
    found = fieldgrav.check("s.sqlite")
    assert ("error" in set(found.severity), found[found.command != ""].kind.tolist()) == (False, ["scale"])
    assert "error" not in set(fieldgrav.check("s.sqlite", fix=True).severity)
    assert list(fieldgrav.reduce("s.sqlite", "meters").scale) == pytest.approx([1.000229, 0.999657], abs=0.00004)


def test_fix_brings_riga_no_further_from_the_published_values(riga):  # noqa: F811
    calibrate_riga(riga)
    known = published(riga / "GoF2010.grav", "Adjusted results with", 2)
    before = (gravity().gravity_mgal[known.index] - known.g).abs()
    fieldgrav.check("s.sqlite", fix=True)
    after = (gravity().gravity_mgal[known.index] - known.g).abs()
    assert np.sqrt(np.mean(after**2)) <= np.sqrt(np.mean(before**2))
    assert (after - before < known.sd / 2).all()


def test_south_africas_single_readings_are_accepted(data):
    fieldgrav.import_files("s.sqlite", data / "south-africa/cg5-no-date.txt")
    assert last_verdicts()[:26] == ["accept"] * 26


@pytest.mark.parametrize(
    "name",
    [
        "austria/*notes*",
        "austria/*stationary*",
        "moscow/*.txt",
        "usgs/cg6.dat",
        "usgs/cg6-tsoft.dat",
        "usgs/burris/*2017*",
        "usgs/burris/*2018*",
        "gradient/*",
    ],
)
def test_good_surveys_draw_no_error_and_no_command(data, name):
    fieldgrav.import_files("s.sqlite", *sorted(data.glob(name)))
    found = fieldgrav.check("s.sqlite")
    assert found[(found.severity == "error") | (found.command != "")].finding.tolist() == []
