"""The field screen's words, from a reduction and the reading in view."""

import numpy as np

from fieldgrav.acquisition.way_back import Loop, loop_of, visit_of
from fieldgrav.corrections.bouguer import bouguer_gradient
from fieldgrav.diagnosis.model import Judged
from fieldgrav.files.tables.times import iso
from fieldgrav.reduction.anomalies import is_mostly_complete
from fieldgrav.reduction.land.closure import closures
from fieldgrav.reduction.land.corrections import CORRECTIONS, eotvos
from fieldgrav.reduction.land.edited import setup_rows
from fieldgrav.reduction.model import Readings
from fieldgrav.reduction.result import ABSOLUTE, Reduction
from fieldgrav.tui.cells import in_cells
from fieldgrav.tui.widgets import duration, number
from fieldgrav.units import DAY

Pair = tuple[str, str]
Pairs = list[Pair]
HEADING = f"{'UTC':8} {'station':10} {'reading':>10} {'corrected':>10} {'SD':>5} {'tilt':>4}  note"
_FIXED_LINES = 6
"""Of the gravity panel, besides the corrections that have a line of their own."""
_ANOMALY_LINES = 8


def lines_needed(wide: bool) -> int:
    """A wide screen has the neighbours' line as well as every term of the anomaly."""
    of_gravity = _FIXED_LINES + sum(correction.on_screen is not None for correction in CORRECTIONS)
    return max(of_gravity, _ANOMALY_LINES + wide)


def title(result: Reduction, row: int, usual: str) -> str:
    provisional = result.stations.provisional[result.readings.station_row[row]]
    unit = "relative mGal" if result.datum != ABSOLUTE or result.origins else "mGal"
    return f"{'PROVISIONAL' if provisional else usual}, {unit}"


def reading_line(result: Judged, row: int, today: float) -> tuple[str, str]:
    """The text and the style of one row of the table. One of another day than the time `today` has its date."""
    readings, settings = result.readings, result.settings.check
    angle = _tilt(readings, row)
    moment = iso(readings.time[row])
    flags = {
        moment[:10]: readings.time[row] // DAY != today // DAY,
        "REJECTED": readings.rejected[row],
        "tare": readings.tare[row],
        "TILT": angle > settings.tilt_limit,
        "SCATTER": readings.sd[row] > result.behaviour.sd_limit[row],
    }
    note = " ".join([*(word for word, applies in flags.items() if applies), readings.note[row]])
    line = (
        f"{moment[11:19]} {in_cells(readings.station[row], 10)} {readings.value[row]:10.3f} "
        f"{number(readings.corrected_mgal[row]):>10} {number(readings.sd[row]):>5} {number(angle, '.0f'):>4}  {note}"
    )
    return line, "dim" if readings.rejected[row] else ""


def reading_in_words(readings: Readings, row: int) -> str:
    return f"{readings.value[row]:.10g} at {readings.station[row]} ({iso(readings.time[row])[11:19]}Z)"


def reading_in_brief(readings: Readings, row: int) -> str:
    parts = [f"{readings.station[row]}: {format(readings.value[row], '.4f').removesuffix('0')}"]
    if np.isfinite(readings.sd[row]):
        parts.append(f"SD {readings.sd[row]:.3f}")
    if np.isfinite(_tilt(readings, row)):
        parts.append(f'tilt {_tilt(readings, row):.0f}"')
    return "  ".join(parts)


def loop_panel(result: Reduction, row: int, now: float | None) -> Pairs:
    """`now` is given while the latest reading is in view."""
    readings, visits = result.readings, result.visits
    here = setup_rows(readings, row)
    lines = [
        ("Station", readings.station[row]),
        ("Reading", f"{row - here[0] + 1} of {len(here)} here, {readings.meter[row]}"),
    ]
    visit = visit_of(result, row)
    if not result.network or visit < 0:
        return lines

    own = loop_of(result, visit)
    loops, loop = closures(result), visits.loop[visit]
    if loop < 0:
        lines.append(("Loop", "at base"))
    else:
        state = f"{'closed' if loops.closed[loop] else 'OPEN'}, base {result.stations.station[own.base]}"
        lines.append((f"Loop {loop + 1}" if result.whole else "Loop", state))
    lines += _clock_lines(own, now or readings.time[row])

    closed = loops.take(loops.closed & (loops.last <= visit) & (visits.run[loops.last] == visits.run[visit]))
    rate = loops.drift_mgal_h[loop] if loop >= 0 else np.nan
    drift_is_known = len(closed) or np.isfinite(rate)
    return [
        *lines,
        ("Drift so far", f"{result.network.visits.drift[visit]:+z.3f} mGal" if drift_is_known else "not known yet"),
        ("Drift rate", f"{rate:+z.3f} mGal/h" if np.isfinite(rate) else "-"),
        ("Last misclosure", f"{closed.misclosure_mgal[-1]:+z.3f} mGal" if len(closed) else "-"),
    ]


def _clock_lines(loop: Loop, moment: float) -> Pairs:
    in_time = f"in {duration(loop.due - moment)}" if loop.due > moment else "OVERDUE"
    return [("Since base", duration(max(moment - loop.left, 0))), ("Be back by", f"{iso(loop.due)[11:16]}Z, {in_time}")]


def gravity_panel(result: Reduction, row: int) -> Pairs:
    readings = result.readings
    lines = [
        ("Reading", number(readings.reading_mgal[row])),
        ("Meter's tide out", _signed(-readings.meter_tide_mgal[row])),
    ]
    others = 0.0
    for correction, values in result.corrections.items():
        if correction.on_screen:
            shown = _signed(values[row]) if np.isfinite(values[row]) else correction.if_unknown
            lines.append((correction.on_screen(readings, row), shown))
        elif correction is not eotvos.CORRECTION:
            others += np.nan_to_num(values[row])

    visit = readings.visit[row]
    drift = result.network.visits.drift[visit] if result.network and visit >= 0 else np.nan
    is_tied = np.isfinite(result.stations.gravity_mgal[readings.station_row[row]])
    return [
        *lines,
        ("Eötvös, other", f"{_signed(result.corrections[eotvos.CORRECTION][row])} {_signed(others)}"),
        ("Drift", _signed(-drift)),
        _gravity_line(result, row),
        ("", result.datum.replace("station ", "") if is_tied else "not tied to a base"),
    ]


def anomaly_panel(result: Judged, row: int, dem_is_set: bool, alone: bool) -> Pairs:
    """`alone`, with no room for the gravity panel, it gives up the smaller terms for gravity and the neighbours."""
    stations, at = result.stations, result.readings.station_row[row]
    cost = stations.height_sd_m[at] * bouguer_gradient(stations.density_kg_m3[at])
    height = ("Height", f"{stations.height_m[at]:.2f} m (±{cost:.3f} mGal)" if np.isfinite(cost) else "-")
    normal = ("Normal gravity", number(stations.normal_gravity_mgal[at]))

    if np.isfinite(stations.terrain_mgal[at]):
        terrain = _signed(stations.terrain_mgal[at]) + (" CHECK" if stations.terrain_note[at] else "")
    elif dem_is_set and not result.settings.terrain.dem:
        terrain = "preparing the DEM"
    else:
        terrain = stations.terrain_note[at] or "-"

    bouguer = _signed(stations.bouguer_anomaly_mgal[at])
    if np.isnan(stations.latitude[at]):
        bouguer = "needs a position: p"
    elif np.isnan(stations.height_m[at]):
        bouguer = "needs a height: p"
    free_air, slab = _signed(stations.free_air_mgal[at]), _signed(stations.slab_mgal[at])
    terms = [
        height,
        normal,
        ("Free air, air", f"{free_air} {_signed(stations.atmosphere_mgal[at])}"),
        ("Slab, curvature", f"{slab} {_signed(stations.curvature_mgal[at])}"),
    ]
    if alone:
        terms = [_gravity_line(result, row), height, ("Free air, slab", f"{free_air} {slab}")]
    complete = stations.complete_bouguer_anomaly_mgal
    bouguer_lines = [("Bouguer anomaly", bouguer), ("Complete Bouguer", _signed(complete[at]))]
    # The neighbours' line stands below the anomaly that it predicts.
    is_complete = is_mostly_complete(complete, stations.bouguer_anomaly_mgal)
    bouguer_lines.insert(2 if is_complete else 1, ("  neighbours predict", _predicted(result, at)))
    return [
        *terms,
        ("Terrain", terrain),
        ("Free-air anomaly", _signed(stations.free_air_anomaly_mgal[at])),
        *bouguer_lines,
    ]


def _predicted(result: Judged, station: int) -> str:
    if not result.neighbours:
        return "..." if result.is_glance else "-"
    mgal, sd = result.neighbours.predicted(result.stations.station[station])
    if np.isnan(mgal):
        return "too few yet" if np.isfinite(result.stations.bouguer_anomaly_mgal[station]) else "-"
    return f"{mgal:+z.2f} ±{sd:.2f}"


def _gravity_line(result: Reduction, row: int) -> Pair:
    stations, at = result.stations, result.readings.station_row[row]
    return "Gravity", f"{number(stations.gravity_mgal[at])} ±{number(stations.gravity_sd_mgal[at])}"


def _signed(mgal: float) -> str:
    return number(mgal, "+z.3f")


def _tilt(readings: Readings, row: int) -> float:
    return float(np.fmax(abs(readings.tilt_x[row]), abs(readings.tilt_y[row])))
