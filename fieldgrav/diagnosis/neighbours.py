"""Stations whose anomaly the others contradict. Of a station that was read once, nothing else can tell."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fieldgrav.arrays import Array, Progress, codes, first_known
from fieldgrav.corrections.bouguer import bouguer_gradient
from fieldgrav.errors import warn
from fieldgrav.geodesy import SLAB, centre, east_north
from fieldgrav.interpretation.field.neighbours import FEWEST, misses
from fieldgrav.interpretation.field.sites import Observed, Sites
from fieldgrav.reduction.anomalies import is_mostly_complete
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.model import Anomalies, Stations
from fieldgrav.reduction.source import Reduced

KIND = "neighbours"
_IN_A_TABLE, _IN_A_SURVEY = 2.7, 4.0
"""The SDs that a station may be off. A crew is asked at every station, each on the edge of what is known so far."""
_MOST_PAIRED = 8
"""Among more contradicted stations than this, some pair would look exchanged by chance."""
_FREEDOM, _ANYWHERE = 4, 1e-3
"""A sound station's miss follows Student's t. The second is the density of one whose height is wrong, over its peak."""
_REPEATABLE = 0.2
"""mGal, between two readings of one station."""
_FITTING_SDS, _FITTING_SHARE = 2.5, 0.12
"""A mistake is suggested only if it has the size of the miss to within both of these."""
_REMEDY = "Check its height, gravity and position. If all are right, the anomaly is real, and needs more stations"


@dataclass(frozen=True)
class Comparison:
    """Of each station with the rest."""

    stations: Anomalies
    anomaly: Array
    off: Array
    """Its anomaly less what they predict, in mGal; NaN if they cannot."""
    sd: Array
    allowed: Array
    """The most that it may be off."""

    def predicted(self, name: str) -> tuple[float, float]:
        """The Bouguer anomaly that the others predict for a station, and the SD of that; in mGal, or NaN.

        It is the complete anomaly if most stations have one.
        """
        for row in np.flatnonzero(self.stations.station == name):
            return self.anomaly[row] - self.off[row], self.sd[row]
        return np.nan, np.nan

    @property
    def contradicted(self) -> list[int]:
        """The rows of those that are off by more, the worst first."""
        rows = np.flatnonzero(np.abs(self.off) > self.allowed)
        return rows[np.argsort(-np.abs(self.off[rows]), kind="stable")].tolist()

    def plausibility(self, rows: Array, change: Array) -> Array:
        """The log density of these stations' anomalies, if they were greater by so many mGal; but for a constant."""
        sds_off = (self.off[rows] + change) / self.sd[rows]
        return np.log((1 + sds_off**2 / _FREEDOM) ** (-(_FREEDOM + 1) / 2) + _ANYWHERE)

    def tolerance(self, rows: Array | int) -> Array:
        """How nearly a mistake must match each miss, in mGal."""
        return np.minimum(_FITTING_SDS * self.sd[rows], _FITTING_SHARE * np.abs(self.off[rows]))

    def brief(self, row: int) -> str:
        """For the screen."""
        mgal, metres, side, _ = self._in_words(row)
        return f"{self.stations.station[row]} is {mgal} mGal {side} what its neighbours predict ({metres} m of height)"

    def claim(self, row: int) -> str:
        mgal, metres, side, height = self._in_words(row)
        return (
            f"{self.stations.station[row]} is {mgal} mGal {side} what its neighbours predict, as if its "
            f"gravity were that much or its height {metres} m too {height}"
        )

    def _in_words(self, row: int) -> tuple[str, str, str, str]:
        off = self.off[row]
        metres = off / bouguer_gradient(self.stations.density_kg_m3[row])
        side, height = ("above", "high") if off > 0 else ("below", "low")
        return _size(off), _size(metres), side, height

    def findings(self) -> Iterator[tuple[int, Finding]]:
        names, rows = self.stations.station, self.contradicted
        for row in rows:
            words = f"{self.claim(row)} (up to {_size(self.allowed[row])} mGal is usual there)"
            if (other := self._exchanged_with(row, rows)) is not None:
                words += f". It and {names[other]} would both fit if they were exchanged"
            yield row, Finding("warning", KIND, words, _REMEDY, names[row])

    def _exchanged_with(self, row: int, suspects: list[int]) -> int | None:
        if len(suspects) > _MOST_PAIRED:
            return None
        others = np.array([other for other in suspects if other != row], int)
        step = self.stations.gravity_mgal[row] - self.stations.gravity_mgal[others]
        this_fits = np.abs(self.off[row] - step) < self.tolerance(row)
        that_fits = np.abs(self.off[others] + step) < self.tolerance(others)
        fitting = others[this_fits & that_fits]
        return int(fitting[0]) if len(fitting) == 1 else None


def _size(value: float) -> str:
    """To three figures or so, and no finer than a microgal."""
    decimals = int(np.clip(2 - np.floor(np.log10(abs(value))), 0, 3))
    return f"{abs(value):.{decimals}f}"


class _Values(NamedTuple):
    anomaly: Array
    sd: Array
    group: Array
    """Only stations with the same number share a zero."""


def in_a_survey(stations: Stations, progress: Progress) -> Comparison:
    values = _Values(_bouguer(stations), stations.bouguer_anomaly_sd_mgal, codes(stations.gravity_datum)[0])
    return _compared(stations, _places(stations), values, _IN_A_SURVEY, progress)


def in_a_table(table: Reduced, progress: Progress) -> list[Finding]:
    stations, given = table.stations, table.given
    xy = _places(stations)
    if given.easting is not None and given.northing is not None:
        xy = np.column_stack([given.easting, given.northing])
    sd = first_known(stations.bouguer_anomaly_sd_mgal, stations.gravity_sd_mgal)
    if given.given_anomaly_sd is not None:
        sd = first_known(given.given_anomaly_sd, sd)
    values = _Values(_anomaly_of(table), sd, np.zeros(len(stations), int))
    comparison = _compared(stations, xy, values, _IN_A_TABLE, progress)
    if np.isnan(comparison.off).all() and np.isfinite(first_known(values.anomaly, stations.gravity_mgal)).any():
        warn(f"the stations were not compared with each other. That needs {FEWEST} with a position and an anomaly")
    return [finding for _, finding in comparison.findings()]


def _anomaly_of(table: Reduced) -> Array:
    """Computed if it can be, since a wrong height shows only then. A plane will take up the latitude."""
    stations, given = table.stations, table.given
    choices = [_bouguer(stations)]
    if given.given_anomaly is not None:
        choices.append(given.given_anomaly)
    if given.given_free_air_anomaly is not None:
        choices.append(given.given_free_air_anomaly - SLAB * stations.density_kg_m3 * stations.height_m)
    choices.append(stations.gravity_mgal + bouguer_gradient(stations.density_kg_m3) * stations.height_m)
    return next((own for own in choices if np.isfinite(own).any()), choices[0])


def _bouguer(stations: Anomalies) -> Array:
    complete, simple = stations.complete_bouguer_anomaly_mgal, stations.bouguer_anomaly_mgal
    return complete if is_mostly_complete(complete, simple) else simple


def _places(stations: Anomalies) -> Array:
    if np.isnan(stations.latitude).all():
        return np.full((len(stations), 2), np.nan)
    middle = centre(stations.latitude, stations.longitude)
    return np.column_stack(east_north(stations.latitude, stations.longitude, *middle))


def _is_repeat(xy: Array, height: Array, anomaly: Array) -> Array:
    """Rows with an earlier one's place and height, and about its anomaly. They must not vouch for that height."""
    places = np.column_stack([xy, np.nan_to_num(height)]).round(1)
    _, first, place = np.unique(places, axis=0, return_index=True, return_inverse=True)
    first = first[place.ravel()]
    return (first != np.arange(len(xy))) & (np.abs(anomaly - anomaly[first]) < _REPEATABLE)


def _compared(stations: Anomalies, xy: Array, values: _Values, sds_allowed: float, progress: Progress) -> Comparison:
    off, sd, allowed = np.full((3, len(stations)), np.nan)
    is_usable = np.isfinite(values.anomaly + xy.sum(axis=1))
    is_usable[is_usable] = ~_is_repeat(xy[is_usable], stations.height_m[is_usable], values.anomaly[is_usable])
    for group in np.flatnonzero(np.bincount(values.group[is_usable]) >= FEWEST):
        rows = np.flatnonzero(is_usable & (values.group == group))
        heights = stations.height_m[rows]
        ground = np.nan_to_num(heights - np.nanmedian(heights)) if np.isfinite(heights).any() else None
        sites = Sites.on_the_ground(xy[rows] - np.median(xy[rows], axis=0), ground)
        found = misses(Observed.of(sites, values.anomaly[rows], values.sd[rows]), progress)
        off[rows], sd[rows], allowed[rows] = found.off, found.sd, found.allowed(sds_allowed)
    return Comparison(stations, values.anomaly, off, sd, allowed)
