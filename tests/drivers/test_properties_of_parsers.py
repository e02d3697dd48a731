"""What must hold for any values and any way in which the bytes arrive. The examples are the same in every run."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldgrav.acquisition.channel import DRIVER_FAULT, Channel
from fieldgrav_drivers.hand_read import compose, stamp
from fieldgrav_drivers.records import Damaged, Fix, Reading
from fieldgrav_simulators import catalogue, cg5, gnss
from fieldgrav_simulators.world import World

TIMES = st.integers(946_800_000, 3_000_000_000)
DUMPS = {
    "cg5": catalogue.simulate("cg5").sent("meter")[:2500],
    "nmea": catalogue.simulate("cg5").sent("gnss")[:2500],
    "lcr": catalogue.simulate("lcr").sent("meter")[:1500],
    "torsion": catalogue.simulate("torsion").sent("meter")[:1500],
}
DUMPS = {driver: data[: data.rindex(b"\n") + 1] for driver, data in DUMPS.items()}


def parsed(driver, *pieces):
    channel = Channel("port", driver, {"meter": "M"})
    found = [record for piece in pieces for record in channel.parse(0.0, "data", piece)]
    return found + channel.parse(0.0, "lost", b"")


def of_kind(kind, records):
    return [record for record in records if isinstance(record, kind)]


@given(st.sampled_from(list(DUMPS)), st.lists(st.integers(0, 2500), max_size=30))
def test_records_do_not_depend_on_how_the_bytes_are_cut(driver, cuts):
    data, bounds = DUMPS[driver], sorted(cuts)
    pieces = [data[start:end] for start, end in zip([0, *bounds], [*bounds, None], strict=True)]
    assert parsed(driver, *pieces) == parsed(driver, data) != []


@given(st.sampled_from(list(DUMPS)), st.integers(0, 1400), st.binary(min_size=1, max_size=40))
def test_noise_never_breaks_a_driver_and_costs_only_the_lines_that_it_hits(driver, place, noise):
    data = DUMPS[driver]
    place += 700 * (driver == "cg5")  # Past the header, which every row depends on.
    clean, found = parsed(driver, data), parsed(driver, data[:place] + noise + data[place:])
    assert not any(DRIVER_FAULT in record.cause for record in of_kind(Damaged, found))
    assert sum(record not in found for record in clean) <= 2


@given(TIMES, st.integers(0, 99_999), st.integers(1_000, 7_999_999), st.integers(-250, 250), st.integers(-999, 999))
def test_a_cg5_row_comes_back(time, station, microgal, tide, tilt):
    row = cg5.row(station, time, microgal / 1000, 0.02, (tilt / 10, -tilt / 10), tide / 1000)
    (reading,) = of_kind(Reading, parsed("cg5", cg5.header(World(), time), row))
    assert (reading.time, reading.station, reading.value) == (time, str(station), microgal / 1000)
    assert (reading.meter_tide, reading.tilt_x, reading.tilt_y) == (tide / 1000, tilt / 10, -tilt / 10)


@given(TIMES, st.floats(-89.9, 89.9), st.floats(-179.9, 179.9), st.floats(-400, 8000))
def test_a_fix_comes_back_in_any_hemisphere(time, latitude, longitude, height):
    latitude, longitude = round(latitude, 6) or 1.0, round(longitude, 6)
    (fix,) = of_kind(Fix, parsed("nmea", gnss.sentences(time, latitude, longitude, height)))
    assert fix.time == time
    assert (fix.latitude, fix.longitude) == pytest.approx((latitude, longitude), abs=1e-7)
    assert fix.altitude == pytest.approx(height, abs=0.001)


@given(st.text(min_size=1, max_size=20).map(str.strip).filter(lambda name: name and name.isprintable()), TIMES)
def test_any_typed_name_stays_as_it_is(name, time):
    (reading,) = parsed("lcr", compose("DIAL", name, stamp(time), 2987.654, None, None))
    assert (reading.station, reading.time, reading.value) == (name, time, 2987.654)
