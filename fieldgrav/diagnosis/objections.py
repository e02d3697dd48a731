"""Stations whose name or entered place the GNSS receiver contradicts.

A loaded position may be surveyed, or only a plan's. The data cannot tell which, so nothing here is mended unasked.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.corrections.bouguer import bouguer_gradient
from fieldgrav.diagnosis.mends import Mender
from fieldgrav.diagnosis.model import Fault, Mend, Objection
from fieldgrav.errors import some
from fieldgrav.geodesy import distance
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.land.edited import setup_rows
from fieldgrav.reduction.land.measured_places import GOOD_FIX, MOVED, TYPED_HEIGHT, TYPED_POSITION, gnss_places
from fieldgrav.reduction.model import Places
from fieldgrav.reduction.places import settle_heights
from fieldgrav.reduction.planned import Plan
from fieldgrav.reduction.result import Reduction

WRONG_NAMES = ("misnamed", "two stations", "station id")
"""Faults of which positions that disagree are a consequence."""
_BESIDE_THE_MARK = 15.0
"""Metres by which an antenna may stand aside. To the north, that changes normal gravity by 0.012 mGal."""
_HEIGHT_SDS, _LEAST_HEIGHT = 4.0, 0.3
"""A height is objected to if it differs by more than both: so many SDs, and so many metres."""
_DATUMS_DIFFER, _ENOUGH_FOR_AN_OFFSET = 2.0, 3
"""Metres by which a receiver's geoid may lie above the survey's. So many stations show by how much it does."""
_REMEDIES = {
    "two places": "If the loaded positions are only a plan's, `set positions=gnss`. Otherwise check the names",
    "two heights": "If the loaded heights are only a plan's, `set positions=gnss`. Else check both heights",
    "planned height": "Measure those heights, or load the plan with a column for their SD",
    "name and place": "If it is that station, rename it with `edit SURVEY rename`",
}


def objections(result: Reduction, faults: list[Fault]) -> dict[str, Objection]:
    """By station. None is raised where one of the `faults` has a wrong name to explain it."""
    if not result.snapshot.state.stations:
        return {}
    if not len(result.setups):
        return dict(_of_planned_heights(result, np.zeros(len(result.stations), bool)))
    settings = result.settings.anomaly
    measured = settle_heights(gnss_places(result.readings, result.setups, settings), settings, result.snapshot.folder)
    seen = _Seen(result, measured, Mender(result))
    # Of two objections to one station the later stands, since a wrong place explains a wrong height.
    has_a_good_fix = np.isfinite(measured.height_m) & (measured.height_sd_m <= GOOD_FIX)
    found = dict(
        [*_of_planned_heights(result, has_a_good_fix), *seen.of_heights(), *seen.of_positions(), *seen.of_names()]
    )
    for fault in faults:
        if fault.finding.kind in WRONG_NAMES:
            explained = set(result.readings.station[np.isin(result.readings.id, fault.blamed)])
            found = {name: own for name, own in found.items() if explained and name not in explained}
    return found


def findings(found: dict[str, Objection]) -> Iterator[Finding]:
    """One of each kind."""
    for kind, remedy in _REMEDIES.items():
        if names := [name for name, objection in found.items() if objection.kind == kind]:
            worst = max(names, key=lambda name: found[name].metres)
            others = [name for name in names if name != worst]
            words = found[worst].brief + (f". Likewise {some(others)}" if others else "")
            yield Finding("warning", kind, words, remedy, worst)


def _of_planned_heights(result: Reduction, has_a_good_fix: Array) -> Iterator[tuple[str, Objection]]:
    """The crew has said that the loaded heights are approximate, and here one of them has to serve."""
    stations, entered = result.stations, result.snapshot.state.stations
    if result.settings.reading.positions != "gnss":
        return
    for row in np.flatnonzero(~has_a_good_fix & (stations.readings > 0)).tolist():
        name = stations.station[row]
        items = entered.get(name, {})
        if "height_m" in items and not items.keys() & {TYPED_HEIGHT, "height_sd_m"}:
            brief = f"{name} has no good GNSS height, so the plan's {stations.height_m[row]:.2f} m is used"
            advice = "Wait for a fix and read again, or enter the height (p)."
            yield name, Objection("planned height", brief, advice, 0.0, None, must_wait=True)


@dataclass(frozen=True)
class _Seen:
    result: Reduction
    measured: Places
    """The stations by GNSS alone."""
    mender: Mender

    def of_heights(self) -> Iterator[tuple[str, Objection]]:
        stations, measured = self.result.stations, self.measured
        is_comparable = (measured.height_sd_m <= GOOD_FIX) & (measured.height_datum == stations.height_datum)
        higher = np.where(is_comparable, stations.height_m - measured.height_m, np.nan)
        higher[higher == 0] = np.nan  # The height in use is the receiver's own.
        allowed = np.maximum(_HEIGHT_SDS * np.hypot(stations.height_sd_m, measured.height_sd_m), _LEAST_HEIGHT)
        if np.isfinite(higher).sum() < _ENOUGH_FOR_AN_OFFSET:
            offset, allowed = 0.0, allowed + _DATUMS_DIFFER
        else:
            offset = np.clip(np.nanmedian(higher), -_DATUMS_DIFFER, _DATUMS_DIFFER)
        for row in np.flatnonzero((np.abs(higher - offset) > allowed) & (np.abs(higher) > allowed)).tolist():
            name, metres = stations.station[row], abs(higher[row])
            cost = metres * bouguer_gradient(stations.density_kg_m3[row])
            side = "above" if higher[row] > 0 else "below"
            brief = f"the entered height of {name} is {metres:.2f} m {side} the receiver's ({cost:.2f} mGal)"
            advice = "Check it (p) and the antenna (h)."
            yield name, Objection("two heights", brief, advice, metres, self._use_gnss(name, TYPED_HEIGHT))

    def of_positions(self) -> Iterator[tuple[str, Objection]]:
        stations, measured = self.result.stations, self.measured
        away = distance(stations.latitude, stations.longitude, measured.latitude, measured.longitude)
        for row in np.flatnonzero(away > np.where(measured.height_sd_m <= GOOD_FIX, _BESIDE_THE_MARK, MOVED)).tolist():
            name = stations.station[row]
            brief = f"{name} was read {away[row]:.0f} m from its entered position"
            advice = "Check the name (a) and the position (p)."
            yield name, Objection("two places", brief, advice, away[row], self._use_gnss(name, TYPED_POSITION))

    def of_names(self) -> Iterator[tuple[str, Objection]]:
        """A name that the plan lacks, at the place of a station that is still to be read."""
        result, measured = self.result, self.measured
        could_be = np.isfinite(measured.latitude) & (result.stations.position_source != "entered")
        could_be &= (result.stations.visits == 1) & ~result.stations.base
        if not could_be.any():
            return
        plan = Plan.of(result)
        for row in np.flatnonzero(could_be).tolist() if len(plan.unread) else ():
            name = result.stations.station[row]
            there = plan.station_at(measured.latitude[row], measured.longitude[row], measured.height_sd_m[row])
            is_planned = name not in plan.rows or plan.stations.loaded[plan.rows[name]]
            if there is not None and not plan.stations.read[there] and not is_planned:
                planned = plan.stations.station[there]
                brief = f"{name} is not in the plan, and was read at the place of {planned}"
                rename = self.mender.rename(self._setup_at(row), planned)
                yield name, Objection("name and place", brief, "Look at the peg.", 0.0, rename)

    def _setup_at(self, station: int) -> Array:
        readings = self.result.readings
        rows = setup_rows(readings, int(np.argmax((readings.station_row == station) & (readings.visit >= 0))))
        return rows[~readings.rejected[rows]]

    def _use_gnss(self, name: str, typed: str) -> Mend | None:
        """None where the crew has already said that what it entered stands."""
        state = self.result.snapshot.state
        if "positions" in state.stated or state.stations.get(name, {}).get(typed):
            return None
        return self.mender.setting("positions", "gnss", "use GNSS in place of all loaded positions and heights")
