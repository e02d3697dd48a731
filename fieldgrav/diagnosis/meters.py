"""Findings about a meter's clock, its own tide and its calibration."""

from collections.abc import Iterator

import numpy as np

from fieldgrav.arrays import Array, Columns, first_known, spans, take
from fieldgrav.corrections.longman import longman_tide
from fieldgrav.errors import counted, quoted, some
from fieldgrav.files.tables.times import iso
from fieldgrav.geodesy import distance
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.land.calibrate import table_faults
from fieldgrav.reduction.result import Reduction

_TIDE_FITS = 0.005
"""mGal. Real meters' tides are recomputed to within 0.004."""
_STALE = 50_000.0
_NEEDED = (
    "meter",
    "station",
    "time",
    "middle",
    "meter_tide",
    "tide_latitude",
    "tide_longitude",
    "at_latitude",
    "at_longitude",
    "rejected",
    "zone_assumed",
    "shift",
    "unit",
    "is_dial",
    "source",
)


def check(result: Reduction) -> Iterator[Finding]:
    readings = {name: result.readings[name] for name in _NEEDED}
    calibrated = result.snapshot.state.meters
    names = set()
    for span in spans(readings["meter"]):
        own, meter = take(readings, span), readings["meter"][span.start]
        names.add(meter)
        if result.settings.tide not in ("none", "meter") or own["meter_tide"].any():
            yield from _tide(own, meter)
        if (assumed := (own["zone_assumed"] == 1) & (own["shift"] == 0)).any():
            yield Finding(
                "warning",
                "zone",
                f"{assumed.sum()} readings came without GMT DIFF, and are taken as UTC",
                "Send the dump again with its header, or log with --tz",
                meter=meter,
            )
        if ((own["unit"] == "either") & ~own["is_dial"]).any():
            yield Finding(
                "note",
                "unit",
                f"meter {meter} has no table or constant, so its field book is taken to be in mGal",
                "If those are dial units, use `fieldgrav meter`",
                meter=meter,
            )
    names |= {*result.snapshot.tables["beam_readings"]["meter"], *result.snapshot.tables["samples"]["meter"]}
    for meter, entries in calibrated.items():
        if names and meter not in names:
            yield Finding(
                "warning",
                "calibration",
                f"meter {meter} has a calibration and no readings; the readings are by {some(sorted(names))}",
                _how_to_match(result, meter),
                meter=meter,
            )
        for table in (items["table"] for items in entries.values() if items.get("table")):
            if faults := table_faults(table):
                yield Finding(
                    "note",
                    "calibration",
                    f"the table of {meter} has bad rows: {'; '.join(faults)}",
                    "Readings in those rows are not converted; check them against the maker's sheet",
                    meter=meter,
                )


def _how_to_match(result: Reduction, calibrated: str) -> str:
    """A command is offered only if just one dial meter lacks a calibration."""
    readings = result.readings
    wanting = set(readings["meter"][readings["is_dial"]]) - set(result.snapshot.state.meters)
    if len(wanting) != 1:
        return "Calibrate the name that the readings have, or give them to this meter"
    edit = f"fieldgrav edit SURVEY meter {quoted(calibrated)} --meter {quoted(wanting.pop())}"
    return f"Calibrate the name that the readings have. Or, if they are this meter's, `{edit}`"


def _tide(own: Columns, meter: str) -> Iterator[Finding]:
    every = own
    own = take(own, np.isfinite(own["meter_tide"] + own["at_latitude"]) & ~own["rejected"])
    away = distance(own["tide_latitude"], own["tide_longitude"], own["at_latitude"], own["at_longitude"])
    if (stale := away > _STALE).any():
        row = int(np.argmax(stale))
        cause = (
            f"{counted(stale.sum(), 'reading', 'have')} a stale position for the meter's tide, up to "
            f"{np.nanmax(away) / 1000:.0f} km from the station"
        )
        yield Finding(
            "warning",
            "stale position",
            cause,
            "Set the position on the meter. fieldgrav's own tide uses the "
            "station's position, so only --tide meter is affected",
            own["station"][row],
            meter,
            own["time"][row],
        )
    place = [first_known(own[f"tide_{name}"], own[f"at_{name}"]) for name in ("latitude", "longitude")]
    # A meter whose clock was wrong computed its tide for the wrong time, before any shift of ours.
    misfit = np.abs(longman_tide(own["middle"], *place) - own["meter_tide"])
    if own["shift"].any():
        misfit = np.fmin(misfit, np.abs(longman_tide(own["middle"] - own["shift"], *place) - own["meter_tide"]))
    for source in np.unique(own["source"][misfit > _TIDE_FITS]):
        rows = np.flatnonzero((misfit > _TIDE_FITS) & (own["source"] == source))
        cause = (
            f"the meter's tide does not fit its stated time and place in {counted(len(rows), 'reading')}, by "
            f"up to {misfit[rows].max():.3f} mGal"
        )
        if not own["meter_tide"][own["source"] == source].any():
            cause = "the meter's tide is 0 throughout"
            remedy = "If the readings hold no tide at all, as made-up data may, use --tide none"
        else:
            few = rows[:: len(rows) // 200 + 1]
            remedy = _explain(
                own["middle"][few], place[0][few], place[1][few], own["meter_tide"][few], _choose(every, source)
            )
        yield Finding("error", "meter tide", cause, remedy, own["station"][rows[0]], meter, own["time"][rows[0]])


def _choose(own: Columns, source: int) -> str:
    """The options of `edit` that choose what one file or session gave of a meter's readings."""
    times = own["time"][own["source"] == source]
    period = f" --from {iso(times.min())} --to {iso(times.max())}" if len(times) < len(own["time"]) else ""
    return f"--meter {quoted(own['meter'][0])}{period}"


def _explain(time: Array, latitude: Array, longitude: Array, listed: Array, choice: str) -> str:
    def misfit(hours: float, east: int = 1, north: int = 1) -> float:
        return float(np.abs(longman_tide(time + hours * 3600, north * latitude, east * longitude) - listed).max())

    hours = min(np.arange(-52, 53) / 2, key=lambda shift: misfit(shift) + 1e-5 * abs(shift))
    if misfit(hours) < _TIDE_FITS:
        return (
            f"It fits {abs(hours):g} h {'later' if hours > 0 else 'earlier'}: check the zone and the sign of GMT DIFF. "
            f"If the times are wrong, `fieldgrav edit SURVEY shift {hours:+g}h {choice}`"
        )
    if min(misfit(0, -1), misfit(0, 1, -1)) < _TIDE_FITS:
        return "It fits the other hemisphere: check the signs of the position"
    return "Check the meter's date, clock, zone and position. If only the meter's tide was wrong, ours replaces it"
