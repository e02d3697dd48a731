"""A CG-5 whose first rows at a station still carry the fix of the station before."""

import pytest

import fieldgrav
from fieldgrav.acquisition.channel import Channel, store_piece
from fieldgrav.survey.store import Survey
from helpers import gravity, write
from made_up import NOON, clock

HEAD = "/\tCG-5 SURVEY\n/\tInstrument S/N:\t31\n/\tGMT DIFF.:\t0.0\n/\tTide Correction: NO\n"
HEAD += "/-----LAT-----LONG----ALT.----GRAV.---SD.--TILTX--TILTY\n"
FARM, HILL, NO_FIX = (50.11, 8.21, 120.0), (50.116, 8.213, 310.0), (0, 0, 0)
BY_PLACE = ["50.11000,8.21000", "50.11600,8.21300"]


def row(place, minutes, value):
    time = clock(NOON + minutes * 60, "%H:%M:%S")
    text = f"{place[0]:.7f} {place[1]:.7f} {place[2]:.4f} {value:10.3f} 0.012 0.4 0.2 -1.00 0.000 60 0 {time}"
    return f"{text} 45000.00000 0.0000 2023/09/21\n"


def day(visit, notes=("Farm 41.1", "Hill 71.1")):
    farm, hill = (f"/\tNote:\t{note}\n" if note else "" for note in notes)
    back = row(FARM, 60, 3000) + row(FARM, 62, 3000)
    return HEAD + farm + row(FARM, 0, 3000) + row(FARM, 2, 3000) + hill + "".join(visit) + farm + back


def from_a_file(text):
    fieldgrav.import_files("s.sqlite", write("dump.txt", text))


def from_a_port(text):
    """A row at a time, each stored before the next one comes."""
    channel = Channel("COM3", "cg5", {"meter": None})
    with Survey("s.sqlite", create=True) as survey:
        for line in text.encode().splitlines(keepends=True):
            for piece in channel.take(NOON, "data", line) + channel.take(NOON, "quiet", b""):
                store_piece(survey, piece)


@pytest.mark.parametrize("load", [from_a_file, from_a_port])
@pytest.mark.parametrize("old", [[FARM], [FARM, FARM], [NO_FIX]])
@pytest.mark.parametrize("notes", [("Farm 41.1", "Hill 71.1"), ("", ""), ("Farm 41.1", ""), ("601", "602")])
def test_the_set_up_is_one_station_at_the_new_fix(load, old, notes):
    places = [*old, HILL, HILL]
    load(day([row(place, 30 + 2 * n, 2960) for n, place in enumerate(places)], notes))
    stations = gravity(tide="none")
    assert list(stations.index) == [note.split()[0] if note else BY_PLACE[n] for n, note in enumerate(notes)]
    farm, hill = stations.iloc[0], stations.iloc[1]
    assert (hill.latitude, hill.longitude, hill.height_m) == pytest.approx(HILL, abs=1e-9)
    assert (farm.readings, farm.height_m, hill.readings) == (4, 120, len(places))
    farm_sensor, hill_sensor = ({"Farm 41.1": 0.2, "Hill 71.1": 0.5}.get(note, 0) for note in notes)
    assert hill.gravity_mgal == pytest.approx(-40 + 0.3086 * (hill_sensor - farm_sensor), abs=1e-3)


@pytest.mark.parametrize("minutes, value", [(20, 3000.0), (8, 3000.02), (4, 2960.0)])
def test_a_crew_that_moved_and_wrote_no_note_gets_a_new_station(minutes, value):
    from_a_file(day([row(HILL, minutes, value), row(HILL, minutes + 2, value)], ("Farm", "")))
    stations = gravity(tide="none")
    assert stations.readings.to_dict() == {"Farm": 4, BY_PLACE[1]: 2}
    assert list(stations.height_m) == [120, 310]


def test_quick_moves_between_near_stations_of_like_gravity_are_not_joined():
    places = [(50.11 + n * 0.0004, 8.21, 120.0) for n in range(4)]
    rows = [row(places[max(n - (k == 0), 0)], 5.5 * n + 1.1 * k, 3000 + n / 100) for n in range(4) for k in range(3)]
    from_a_file(HEAD + "".join(rows))
    stations = gravity(tide="none")
    assert list(stations.readings) == [3] * 4
    assert list(stations.latitude) == pytest.approx([latitude for latitude, _, _ in places], abs=1e-9)


def test_the_first_set_up_may_start_with_yesterdays_fix():
    from_a_file(HEAD + "/\tNote:\tHill\n" + row(FARM, 0, 2960) + row(HILL, 2, 2960))
    assert gravity(tide="none").height_m.to_dict() == {"Hill": 310}
