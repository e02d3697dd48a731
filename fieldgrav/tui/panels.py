"""The field screen's words, from a reduction and the reading in view."""

import numpy as np

from fieldgrav.diagnosis.limits import tilt
from fieldgrav.files.tables.times import iso
from fieldgrav.geodesy import FREE_AIR, SLAB
from fieldgrav.reduction.land.closure import loop_figures
from fieldgrav.reduction.result import Reduction
from fieldgrav.tui.widgets import number

Pairs = list[tuple[str, str]]
HEADING = f"{'UTC':8} {'station':10} {'reading':>10} {'corrected':>10} {'SD':>5} {'tilt':>4}  note"


def reading_line(result: Reduction, row: int) -> tuple[str, str]:
    r, settings = result.readings, result.settings
    angle = float(np.fmax(abs(r["tilt_x"][row]), abs(r["tilt_y"][row])))
    flags = {
        "REJECTED": r["rejected"][row],
        "tare": r["tare"][row],
        "TILT": angle > settings.tilt_limit,
        "SCATTER": r["sd"][row] > settings.sd_limit,
    }
    note = " ".join([*(word for word, on in flags.items() if on), r["note"][row]])
    line = (
        f"{iso(r['time'][row])[11:19]} {r['station'][row][:10]:10} {r['value'][row]:10.3f} "
        f"{number(r['corrected_mgal'][row]):>10}"
    )
    return f"{line} {number(r['sd'][row]):>5} {number(angle, '.0f'):>4}  {note}", "dim" if r["rejected"][row] else ""


def _span(seconds: float) -> str:
    minutes = int(abs(seconds) // 60)
    return f"{minutes // 60} h {minutes % 60:02} min" if minutes < 2880 else f"{minutes // 1440} days"


def visit_of(result: Reduction, row: int) -> int:
    """The reading's occupation, or for a rejected one the last before it."""
    return int(result.readings["visit"][: row + 1].max(initial=-1))


def loop_panel(result: Reduction, row: int, now: float | None) -> Pairs:
    """`now` is given while the newest reading is in view."""
    readings, visits = result.readings, result.visits
    here = np.flatnonzero(readings["setup"] == readings["setup"][row])
    found = [
        ("Station", readings["station"][row]),
        ("Reading", f"{row - here[0] + 1} of {len(here)} here, {readings['meter'][row]}"),
    ]
    if not result.network or (visit := visit_of(result, row)) < 0:
        return found
    run = np.flatnonzero(visits["run"][: visit + 1] == visits["run"][visit])
    ends = run[visits["knot"][run] | result.stations["base"][visits["station"][run]]]
    base, loop = ends[-1] if len(ends) else run[0], visits["loop"][visit]
    left = readings["time"][readings["visit"] == base].max()
    # The laptop's clock counts only while it agrees with the meter's.
    moment = now if now and 0 <= now - readings["time"][row] < result.settings.run_gap * 3600 else readings["time"][row]
    due = left + result.settings.loop_hours * 3600
    figures = loop_figures(result)
    closed = np.flatnonzero(
        result.loops["closed"]
        & (result.loops["last"] <= visit)
        & (visits["run"][result.loops["last"]] == visits["run"][visit])
    )
    name = result.stations["station"][visits["station"][base]]
    state = "at base" if loop < 0 else f"{'closed' if result.loops['closed'][loop] else 'OPEN'}, base {name}"
    rate = figures["rate"][loop] if loop >= 0 else np.nan
    return [
        *found,
        ("Loop" if loop < 0 or not result.whole else f"Loop {loop + 1}", state),
        ("Since base", _span(max(moment - left, 0))),
        ("Be back by", f"{iso(due)[11:16]}Z, " + (f"in {_span(due - moment)}" if due > moment else "OVERDUE")),
        (
            "Drift so far",
            f"{result.network.visits['drift'][visit]:+z.3f} mGal" if len(closed) or rate == rate else "not known yet",
        ),
        ("Drift rate", f"{rate:+z.3f} mGal/h" if rate == rate else "-"),
        ("Last misclosure", f"{figures['misclosure'][closed[-1]]:+z.3f} mGal" if len(closed) else "-"),
    ]


def gravity_panel(result: Reduction, row: int) -> tuple[str, Pairs]:
    r = result.readings
    s = result.stations
    station = result.readings["index"][row]
    visit = r["visit"][row]
    fitted = result.network.visits if result.network else {}
    others = sum(
        np.nan_to_num(r[f"{name}_mgal"][row]) for name in ("calibration", "ocean_loading", "pole_tide", "pressure")
    )
    found = [
        ("Reading", number(r["reading_mgal"][row])),
        ("Meter's tide out", number(-r["meter_tide_mgal"][row], "+z.3f")),
        (
            "Tide",
            number(r["tide_mgal"][row], "+z.3f")
            if r["tide_mgal"][row] == r["tide_mgal"][row]
            else "needs a position: p",
        ),
        (f"Sensor {r['instrument_height'][row]:.2f} m up", number(r["instrument_height_mgal"][row], "+z.3f")),
        ("Eötvös, other", f"{r['eotvos_mgal'][row]:+z.3f} {others:+z.3f}"),
        ("Drift", number(-fitted["drift"][visit], "+z.3f") if visit >= 0 else "-"),
        ("Gravity", f"{number(s['gravity_mgal'][station])} ±{number(s['gravity_sd_mgal'][station])}"),
    ]
    tied = "absolute" if result.datum == "absolute" else result.datum.replace("station ", "")
    return "PROVISIONAL" if s["provisional"][station] else "", [
        *found,
        ("", tied if s["gravity_mgal"][station] == s["gravity_mgal"][station] else "not tied to a base"),
    ]


def anomaly_panel(result: Reduction, row: int, dem_set: bool) -> Pairs:
    s = {name: column[result.readings["index"][row]] for name, column in result.stations.items()}
    cost = s["height_sd_m"] * (FREE_AIR - SLAB * result.settings.density)
    no_terrain = "preparing the DEM" if dem_set and not result.settings.dem else s["terrain_note"] or "-"
    lacking = (
        "needs a position: p" if np.isnan(s["latitude"]) else "needs a height: p" if np.isnan(s["height_m"]) else "-"
    )
    return [
        ("Height", f"{s['height_m']:.2f} m (±{cost:.3f} mGal)" if cost == cost else "-"),
        ("Normal gravity", number(s["normal_gravity_mgal"])),
        ("Free air, air", f"{number(s['free_air_mgal'], '+z.3f')} {number(s['atmosphere_mgal'], '+z.3f')}"),
        ("Slab, curvature", f"{number(s['slab_mgal'], '+z.3f')} {number(s['curvature_mgal'], '+z.3f')}"),
        (
            "Terrain",
            number(s["terrain_mgal"], "+z.3f") + " CHECK" * bool(s["terrain_note"])
            if s["terrain_mgal"] == s["terrain_mgal"]
            else no_terrain,
        ),
        ("Free-air anomaly", number(s["free_air_anomaly_mgal"], "+z.3f")),
        ("Bouguer anomaly", lacking if np.isnan(s["bouguer_anomaly_mgal"]) else f"{s['bouguer_anomaly_mgal']:+z.3f}"),
        ("Complete Bouguer", number(s["complete_bouguer_anomaly_mgal"], "+z.3f")),
    ]


def tilt_text(result: Reduction, row: int) -> str:
    r = result.readings
    parts = [
        f"{r['station'][row]}: {format(r['value'][row], '.4f').removesuffix('0')}",
        f"SD {r['sd'][row]:.3f}",
        f'tilt {tilt(r)[row]:.0f}"',
    ]
    return "  ".join(part for part in parts if not part.endswith(("nan", 'nan"')))
