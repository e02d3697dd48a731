"""The Moon and the Sun: from astropy, or from a JPL kernel, and never from the network."""

import subprocess
import sys

import erfa
import numpy as np
import pytest
from astropy.coordinates import solar_system_ephemeris

import fieldgrav
from fieldgrav.corrections import ephemeris
from fieldgrav.corrections.tide import earth_tide
from helpers import START, book, jpl_kernel, places, stamp, write

FAR_SUN = (1e13, 0, 0)


def over_the_pole(name, distance_km):
    return jpl_kernel(name, moon=(0, 0, distance_km), sun=FAR_SUN, years=(1999, 2100))


@pytest.mark.parametrize("step", [977.0, 4e6], ids=["between nodes", "scattered"])
def test_positions_agree_with_the_series_that_astropy_wraps(step):
    time = 1.5e9 + step * np.arange(100)
    tt = erfa.taitt(2440587.5, (time + 37) / 86400)
    direct = np.array([erfa.moon98(*tt)["p"], -erfa.epv00(*tt)[0]["p"]]) * erfa.DAU
    expected = np.einsum("nij,bnj->bni", erfa.c2i06a(*tt), direct)
    miss = np.linalg.norm(ephemeris.moon_and_sun(time) - expected, axis=2) / np.linalg.norm(expected, axis=2)
    assert miss[0].max() < 2e-5
    assert miss[1].max() < 1e-8


def test_a_moon_over_the_pole_gives_the_closed_form():
    """The difference between two distances leaves out the permanent tide, which does not depend on the Moon."""

    def closed_form(distance):
        radius = 6356752.3
        factors = {2: 1.16, 3: 1.0734, 4: 1.039}
        return 1e5 * sum(k * n * 4.9028001e12 * radius ** (n - 1) / distance ** (n + 1) for n, k in factors.items())

    near, far = (earth_tide(946728000.0, 90, 0, 0, over_the_pole(f"{km}.bsp", km))[0] for km in (40_000, 400_000))
    assert near - far == pytest.approx(closed_form(4e7) - closed_form(4e8), rel=1e-6)


@pytest.mark.parametrize("step", [977.0, 4e6], ids=["between nodes", "scattered"])
def test_a_kernel_serves_however_the_times_lie(step):
    moon, _ = ephemeris.moon_and_sun(1.5e9 + step * np.arange(20), over_the_pole("near.bsp", 100_000))
    assert np.linalg.norm(moon, axis=1) == pytest.approx(1e8)


def test_a_kernel_is_chosen_by_setting_flag_or_astropy_itself(run):
    book([("P0", 1)])
    fieldgrav.load_stations("s.sqlite", places([0], [0], 0.0))
    own = fieldgrav.tide(47, 19, 0, stamp(START), stamp(START)).tide_mgal[0]
    words = ["tide", "--lat", 47, "--lon", 19, "--start", stamp(START), "--end", stamp(START)]
    by_flag = run(*words, "--ephemeris", over_the_pole("de430.bsp", 100_000)).table().tide_mgal[0]
    assert abs(by_flag - own) > 1

    with solar_system_ephemeris.set(over_the_pole("kernel.bsp", 100_000)):
        assert earth_tide(START, 47, 19)[0] == pytest.approx(by_flag, abs=1e-6)
    assert earth_tide(START, 47, 19)[0] == own

    fieldgrav.set_settings("s.sqlite", tide="astropy", ephemeris="de430.bsp")
    assert fieldgrav.readings("s.sqlite").tide_mgal[0] == pytest.approx(by_flag, abs=1e-6)


def test_a_kernel_that_cannot_serve_is_named_with_a_remedy(run):
    book([("P0", 1)])
    fieldgrav.load_stations("s.sqlite", places([0], [0], 0.0))
    assert "there is no file" in run("set", "s.sqlite", "ephemeris=de440", code=1).stderr
    assert "no JPL kernel" in run("set", "s.sqlite", f"ephemeris={write('x.bsp', 'text')}", code=1).stderr
    jpl_kernel("old.bsp", (4e5, 0, 0), FAR_SUN, years=(2000, 2010))
    write("cut.bsp", "DAF/SPK ")
    for name in ("old.bsp", "cut.bsp"):
        said = run("readings", "s.sqlite", "--tide", "astropy", "--ephemeris", name, code=1).stderr
        assert f"{name} does not give the Earth, Moon and Sun for these times" in said


def test_astropy_is_asked_once_for_each_node(monkeypatch):
    asked, from_astropy = [], ephemeris._from_astropy
    monkeypatch.setattr(ephemeris, "_kept", {})
    monkeypatch.setattr(
        ephemeris, "_from_astropy", lambda nodes, kernel: asked.extend(nodes) or from_astropy(nodes, kernel)
    )
    for minute in range(0, 1440, 10):
        earth_tide(START + 60.0 * minute, 47, 19)
    assert len(asked) == len(set(asked)) == 6


def test_a_tide_needs_no_table_that_ages_and_logging_starts_without_astropy():
    code = (
        "import sys\n"
        "import fieldgrav.cli.headless, fieldgrav.tui.app, fieldgrav.tui.field\n"
        "assert 'astropy' not in sys.modules and 'scipy' not in sys.modules\n"
        "from astropy.time import core\n"
        "from astropy.utils import iers\n"
        "core._check_leapsec = iers.IERS_Auto.open = iers.LeapSeconds.auto_open = None\n"
        "from fieldgrav.corrections.tide import earth_tide\n"
        "print(earth_tide(4e9, 47, 19)[0])"
    )
    done = subprocess.run([sys.executable, "-W", "error", "-c", code], capture_output=True, text=True)
    assert abs(float(done.stdout or "nan")) < 0.2, done.stderr
