"""What the plots of drift, profile and map hold."""

import numpy as np

from fieldgrav.geodesy import east_north
from fieldgrav.reduction.land.closure import drift_curve
from fieldgrav.reduction.model import Stations
from fieldgrav.reduction.result import Reduction
from fieldgrav.tui.panels import visit_of
from fieldgrav.tui.plot_widget import Marks, Picture

_MOST_VISITS = 500
_STATIONS_AROUND = 60
"""On either side of the one in view, in the order of reading."""


def drift_plot(result: Reduction, visit: int) -> Picture:
    """Of the run that holds this occupation."""
    if not result.network or visit < 0:
        return Picture("Drift")
    run = np.flatnonzero(result.visits.run == result.visits.run[visit])[-_MOST_VISITS:]
    curve = drift_curve(result, run)
    repeats, here = curve.take(curve.is_repeat), curve.take(run == visit)
    return Picture(
        "Drift in µGal by hour; o is a repeat",
        lines=[(curve.hours, curve.fitted_ugal)],
        marks=[Marks(repeats.hours, repeats.seen_ugal, "o"), Marks(here.hours, here.seen_ugal, "X")],
    )


def field_plots(result: Reduction, row: int) -> dict[str, Picture]:
    station = result.readings.station_row[row]
    first = max(station - _STATIONS_AROUND, 0)
    shown = result.stations.take(slice(first, station + _STATIONS_AROUND))
    return {
        "drift": drift_plot(result, visit_of(result, row)),
        "profile": _profile(shown, first, station - first),
        "map": _map(shown, station - first),
    }


def _profile(stations: Stations, first: int, here: int) -> Picture:
    title, values = "Bouguer anomaly", stations.bouguer_anomaly_mgal
    if np.isfinite(values).sum() < 2:
        title, values = "Gravity less the first", stations.relative_mgal
    place = first + 1.0 + np.arange(len(stations))
    marks = [Marks(place[[here]], values[[here]], "X")]
    return Picture(f"{title} in mGal, station by station", [(place, values)], marks)


def _map(stations: Stations, here: int) -> Picture:
    placed = np.flatnonzero(np.isfinite(stations.latitude))
    if not len(placed):
        return Picture("Map: no positions yet", to_scale=True)
    origin = stations.latitude[placed[0]], stations.longitude[placed[0]]
    east, north = east_north(stations.latitude, stations.longitude, *origin)
    marks = [
        Marks(east, north, "o"),
        Marks(east[stations.base], north[stations.base], "B"),
        Marks(east[[here]], north[[here]], "X"),
    ]
    return Picture("Map in metres; B base, X here", marks=marks, to_scale=True)
