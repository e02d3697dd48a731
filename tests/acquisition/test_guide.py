"""Where the crew is sent, against pyproj's geodesics and against adjusting the network again."""

import numpy as np
import pytest
from pyproj import Geod

import fieldgrav
from fieldgrav.acquisition.guide import Place
from fieldgrav.acquisition.scheduler import Scheduler
from fieldgrav.diagnosis.repeats import best_repeat, gains
from fieldgrav.reduction.pipeline import reduce_snapshot
from fieldgrav.survey.snapshot import read_snapshot
from fieldgrav.survey.store import Survey
from fieldgrav.tui.field.route import route_lines
from helpers import START, places, stamp, write

MINUTE = 60


def walk(route, minutes=10, survey="s.sqlite"):
    """One reading at each station, so many minutes apart; or at the minutes that are listed."""
    at = np.arange(len(route)) * minutes if np.isscalar(minutes) else minutes
    rows = []
    for name, minute in zip(route, at, strict=True):
        rows.append(f"{name},{stamp(START + round(MINUTE * minute))},{4000 + int(name[1:]) / 10}")
    fieldgrav.import_files(survey, write("book.csv", "\n".join(["station,time,reading", *rows])), meter="M")
    fieldgrav.set_settings(survey, tide="none")


def outlook():
    with Survey("s.sqlite") as survey:
        scheduler = Scheduler(survey, None, lambda: None, lambda new: None)
        scheduler.refresh()
        return scheduler.guide.update(scheduler.diagnosed(), scheduler.newest)


def names(text):
    return [f"P{digit}" for digit in text]


@pytest.mark.parametrize(
    ("route", "following"),
    [("0", "P1"), ("012", "P3"), ("013", "P4"), ("0131", "P4"), ("054", "P3"), ("01356", "P2"), ("0123456", "")],
)
def test_the_next_station_follows_the_plan_in_the_direction_that_it_is_walked(route, following):
    fieldgrav.load_stations("s.sqlite", places(np.arange(7) * 100, np.zeros(7), 100))
    walk(names(route))
    assert outlook().next == following


@pytest.mark.parametrize("start", [(47.2, 19.4), (-77.8, 179.99), (0.0, -0.01)])
def test_distance_and_bearing_are_the_geodesics(start):
    geod, bearings = Geod(ellps="GRS80"), [0.5, 75.0, 181.0, 300.0]
    longitude, latitude, _ = geod.fwd([start[1]] * 4, [start[0]] * 4, bearings, [900, 40, 5000, 40_000])
    fieldgrav.load_stations("s.sqlite", places([0] * 4, [0] * 4, 0).assign(latitude=latitude, longitude=longitude))
    found = outlook()
    ways = [found.way(Place(*start), name) for name in names("0123")]
    assert [way.metres for way in ways] == pytest.approx([900, 40, 5000, 40_000], rel=1e-4)
    assert [way.bearing for way in ways] == pytest.approx(bearings, abs=0.01)
    assert found.nearest_unread(Place(*start)) == "P1"


def test_the_way_back_is_timed_at_the_pace_of_the_drive_out():
    """12 km in 20 minutes, and then steps of 100 m on foot."""
    fieldgrav.load_stations("s.sqlite", places([0, 12_000, 12_100, 12_200], [0] * 4, 100))
    walk(names("0123"), [0, 20, 30, 40])
    found = outlook()
    here = found.place_of("P3")
    assert found.seconds_to_base(here) == pytest.approx(1220, rel=0.01)

    def says(minutes):
        return route_lines(found, here, "", START + minutes * MINUTE, 80)[1][0]

    assert "Turn back by 11:39Z to P0: 12.2 km W 270°" in says(214)
    assert "TURN BACK NOW to P0: 12.2 km W 270°, about 20 min. It is due at 12:00Z" in says(216)


def test_a_fix_between_two_close_stations_names_neither():
    fieldgrav.load_stations("s.sqlite", places([0, 8, 500], [0] * 3, 100))
    plan = outlook().plan

    def at(east, sd):
        return plan.station_at(*places([east], [0], 0).iloc[0][["latitude", "longitude"]], sd)

    assert [at(1, 0.03), at(4, 0.03), at(1, 5.0), at(490, 5.0), at(440, 0.03)] == [0, None, None, 2, None]


def test_the_best_repeat_is_that_which_lowers_the_variances_most_when_it_is_made():
    route = names("0123") + names("0") + names("425678")

    def variances(rest, survey):
        minutes = [*range(0, 10 * len(route), 10), *(10 * (len(route) - 1) + (1 + np.arange(len(rest))) / MINUTE)]
        walk(route + rest, minutes, survey)
        fieldgrav.set_settings(survey, drift="linear")
        # In units of a visit's variance, which the adjustment estimates afresh.
        fit = reduce_snapshot(read_snapshot(survey)).network.fit
        return fit.variance.sum() / fit.sd[0] ** 2

    closed = variances(["P0"], "closed.sqlite")
    tried = names("1234567")
    lowered = np.array([closed - variances([name, "P0"], f"{name}.sqlite") for name in tried])
    variances([], "s.sqlite")
    result = reduce_snapshot(read_snapshot("s.sqlite"))
    rows = np.array([list(result.stations.station).index(name) for name in tried])
    predicted = gains(result, len(route) - 1, 0, rows) / result.network.fit.sd[0] ** 2
    assert predicted == pytest.approx(lowered, rel=0.05)
    assert best_repeat(result, len(route) - 1, 0) == tried[np.argmax(lowered)]
