"""What the plots of drift, profile and map hold."""

import numpy as np

from fieldgrav.acquisition.guide import Outlook, Place
from fieldgrav.acquisition.way_back import visit_of
from fieldgrav.geodesy import centre, east_north
from fieldgrav.reduction.land.closure import drift_curve
from fieldgrav.reduction.model import Stations
from fieldgrav.reduction.result import Reduction
from fieldgrav.tui.plot_widget import Marks, Picture

_MOST_VISITS = 500
_STATIONS_AROUND = 30
"""On either side of the one in view, in the order of reading."""
# The least that the axes span, so that a meter's scatter does not fill a plot.
_LEAST_HOURS, _LEAST_MICROGAL = 1.0, 40.0
_LEAST_STATIONS, _LEAST_MGAL = 4.0, 0.2
_LEAST_METRES = 20.0
_MAP_IN_KILOMETRES, _KILOMETRE = 10_000.0, 1000.0


def drift_plot(result: Reduction, visit: int) -> Picture:
    """Of the run that holds this occupation."""
    least = (_LEAST_HOURS, _LEAST_MICROGAL)
    if not result.network or visit < 0:
        return Picture("Drift", least=least)
    run = np.flatnonzero(result.visits.run == result.visits.run[visit])[-_MOST_VISITS:]
    curve, names = drift_curve(result, run), result.stations.station[result.visits.station[run]]
    marks = [
        Marks(curve.hours[rows], curve.seen_ugal[rows], character, names[rows])
        for rows, character in ((curve.is_repeat, "o"), (run == visit, "X"))
    ]
    # A line of one point is not drawn, and keeps the first hour from being centred on 0.
    lines = [(curve.hours, curve.fitted_ugal), (np.array([_LEAST_HOURS]), np.zeros(1))]
    return Picture("Drift in µGal by hour; o is a repeat", lines, marks, least)


def field_plots(result: Reduction, row: int) -> dict[str, Picture]:
    station = result.readings.station_row[row]
    first = max(station - _STATIONS_AROUND, 0)
    shown = result.stations.take(slice(first, station + _STATIONS_AROUND))
    return {"drift": drift_plot(result, visit_of(result, row)), "profile": _profile(shown, station - first)}


def _profile(stations: Stations, here: int) -> Picture:
    title, values = "Bouguer anomaly", stations.bouguer_anomaly_mgal
    if np.isfinite(values).sum() < 2:
        title, values = "Gravity less the first", stations.relative_mgal
    place = np.arange(len(stations), dtype=float)
    kinds = ((~stations.doubtful, "o"), (stations.doubtful, "?"), (place == here, "X"))
    marks = [Marks(place[rows], values[rows], character, stations.station[rows]) for rows, character in kinds]
    least = (_LEAST_STATIONS, _LEAST_MGAL)
    return Picture(f"{title} in mGal, station by station", [(place, values)], marks, least, has_x_scale=False)


def station_map(outlook: Outlook, here: Place, most: int, chosen: str = "") -> Picture:
    """Of the `most` stations nearest to the crew, and those that it is sent to."""
    plan = outlook.plan
    placed = np.flatnonzero(np.isfinite(plan.stations.latitude))
    if not len(placed):
        return Picture("Map: no positions yet", least=(_LEAST_METRES, _LEAST_METRES), to_scale=True)
    origin = here
    if np.isnan(here.latitude):
        origin = Place(*centre(plan.stations.latitude, plan.stations.longitude))
    nearest = placed[np.argsort(plan.metres_from(*origin)[placed], kind="stable")[:most]]
    wanted = [plan.rows[name] for name in (chosen or outlook.next,) if name in plan.rows]
    # The farthest come first, since later marks lie on top and are named first.
    stations = plan.stations.take(np.append(nearest[::-1], wanted).astype(int))

    east, north = east_north(stations.latitude, stations.longitude, *origin)
    unit, metres = ("km", _KILOMETRE) if np.nanmax(np.hypot(east, north)) > _MAP_IN_KILOMETRES else ("metres", 1.0)
    kinds = {
        "o": stations.read,
        "+": ~stations.read,
        "B": stations.base | (stations.station == outlook.base),
        "?": stations.doubtful,
        "*": stations.station == chosen,
    }
    marks = [Marks(east[own] / metres, north[own] / metres, mark, stations.station[own]) for mark, own in kinds.items()]
    if origin is here:
        marks.append(Marks(np.zeros(1), np.zeros(1), "X", np.array([""], object)))
    title = f"Map in {unit}; B base, X here" + (", * chosen" if chosen else "")
    least = _LEAST_METRES / metres
    return Picture(title, [], marks, (least, least), legend="o read, + unread, ? doubtful", to_scale=True)
