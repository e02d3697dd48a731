"""Small days whose truth is written out, with no simulator and no tide."""

import numpy as np

import fieldgrav
from crew import paste
from fieldgrav.diagnosis.engine import judge
from fieldgrav.diagnosis.verdict import verdict
from fieldgrav.reduction.pipeline import reduce_snapshot
from fieldgrav.survey.snapshot import read_snapshot
from fieldgrav_simulators import cg5
from fieldgrav_simulators.world import World
from helpers import START, gravity, stamp, write

TRUTH = {"1": 0.0, "2": 1.25, "3": -2.5, "4": 10.0, "5": 4.0, "6": 6.5}
DOUBLE, SINGLE = "1234512345" + "1", "1234561"
TRIPLE = "12345" * 3 + "1"
STEP = 1200


def setups(route, error=0.0, start=START, level=4000.0, readings=2):
    """For each set-up: its station, time and readings. The meter drifts by 0.01 mGal/h."""
    errors = np.broadcast_to(error, len(route))
    return [
        [name, start + STEP * n, [level + TRUTH[name] + n / 300 + errors[n] + 0.001 * (k % 2) for k in range(readings)]]
        for n, name in enumerate(route)
    ]


def at(route, place, size):
    return size * (np.arange(len(route)) == place)


def onward(route, place, size):
    return size * (np.arange(len(route)) >= place)


def dump(day, name="dump.txt", header=True, sd=0.015, seconds=60, survey="s.sqlite"):
    """A CG-5's. A reading is a value, or a dictionary that also has `sd`, `seconds`, `tilt` or a `pause` before it."""
    lines = [cg5.header(World(), day[0][1])] if header else []
    for station, time, readings in day:
        for reading in readings:
            own = {"sd": sd, "seconds": seconds, "tilt": 1, "pause": 0}
            own |= reading if isinstance(reading, dict) else {"value": reading}
            time += own["pause"]
            lines.append(cg5.row(float(station), time, own["value"], own["sd"], (own["tilt"], 1), 0, own["seconds"]))
            time += 75
    with open(name, "wb") as file:
        file.write(b"".join(lines))
    fieldgrav.import_files(survey, name, **({} if header else {"tz": "+02:00"}))
    fieldgrav.set_settings(survey, tide="none")


def typed(day, meter="M", constant=None, name="book.csv"):
    lines = [
        f'"{station}",{stamp(time + 40 * k)},{value:.10g}'
        for station, time, readings in day
        for k, value in enumerate(np.round(readings, 4))
    ]
    fieldgrav.import_files("s.sqlite", write(name, "\n".join(["station,time,reading", *lines])), meter=meter)
    fieldgrav.set_settings("s.sqlite", tide="none")
    if constant:
        fieldgrav.set_meter("s.sqlite", meter, constant=constant)


def faults(**settings):
    """The errors and warnings, without those about the places that these days lack."""
    found = fieldgrav.check("s.sqlite", **settings)
    return found[(found.severity != "note") & ~found.kind.isin(["no position", "no height", "no tide", "tide option"])]


def only_fault(kind, **settings):
    found = faults(**settings)
    assert found.kind.tolist() == [kind], found.finding.tolist()
    return found.iloc[0]


def mended(kind):
    """Paste the one fault's command, and check that this leaves none."""
    fault = only_fault(kind)
    paste(fault.command)
    assert faults().kind.tolist() == []
    return fault


def misses():
    """Each station's error, in mGal and in its SDs."""
    stations = gravity()
    stations = stations[stations.index.isin(list(TRUTH))]
    error = (stations.gravity_mgal - stations.gravity_mgal.iloc[0] - stations.index.map(TRUTH)).abs()
    return error, (error / stations.gravity_sd_mgal).fillna(0)


def is_right(within=0.006):
    return misses()[0].max() < within and not gravity().doubtful.any()


def last_verdict():
    result = judge(reduce_snapshot(read_snapshot("s.sqlite")))
    return verdict(result, int(np.argmax(result.readings.id)))
