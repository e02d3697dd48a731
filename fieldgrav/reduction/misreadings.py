"""The usual ways in which positions and heights are misread, tried against something that knows better."""

from collections.abc import Iterator

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import counted, some
from fieldgrav.files.grids import egm96
from fieldgrav.geodesy import UTM_ZONE_WIDTH, distance, wrap
from fieldgrav.reduction.model import Places
from fieldgrav.units import FOOT

_FAR, _NEAR = 100_000.0, 5000.0
"""Metres. A station strays beyond the first and is in place within the second, plus so many survey sizes."""
_FAR_SIZES, _NEAR_SIZES = 20, 4
_FEWEST_PLACES = 3
_HEIGHTS_DIFFER = 6.0
"""Metres by which a DEM, a plain receiver or EGM96 may be off for no other reason."""
_EXPLAINED = 0.25
"""A cause must leave no more than this share of a difference."""


def other_positions(latitude: Array, longitude: Array) -> Iterator[tuple[str, Array, Array]]:
    """Where the stations would be, each with the words for that."""
    yield "with latitude and longitude swapped", np.where(np.abs(longitude) <= 90, longitude, np.nan), latitude
    yield "with the other sign of longitude", latitude, -longitude
    yield "with the other sign of latitude", -latitude, longitude
    yield "with the other signs of latitude and longitude", -latitude, -longitude
    yield "in the next UTM zone to the east", latitude, wrap(longitude + UTM_ZONE_WIDTH)
    yield "in the next UTM zone to the west", latitude, wrap(longitude - UTM_ZONE_WIDTH)


def stray_positions(latitude: Array, longitude: Array) -> Iterator[tuple[str, Array]]:
    """Rows that lie far from most, and among them if they are read another way."""
    known = np.isfinite(latitude + longitude)
    if known.sum() < _FEWEST_PLACES:
        return
    middle = np.median(latitude[known]), np.sort(longitude[known])[known.sum() // 2]
    away = distance(latitude, longitude, *middle)
    size = np.median(away[known])
    rows = np.flatnonzero(away > _FAR + _FAR_SIZES * size)
    for cause, north, east in other_positions(latitude[rows], longitude[rows]) if len(rows) else ():
        fits = distance(north, east, *middle) < _NEAR + _NEAR_SIZES * size
        if fits.any():
            yield cause, rows[fits]


def cause_of_positions(latitude: Array, longitude: Array, true_latitude: Array, true_longitude: Array) -> str:
    """The other reading that brings these positions near to where they were seen; empty if none does."""
    before = np.nanmedian(distance(latitude, longitude, true_latitude, true_longitude))
    for cause, north, east in other_positions(latitude, longitude) if before > _FAR else ():
        after = distance(north, east, true_latitude, true_longitude)
        if np.isfinite(after).any() and np.nanmedian(after) < before / _FAR_SIZES:
            return cause
    return ""


def cause_of_heights(stations: Places, others: Array, witness: str) -> tuple[str, str] | None:
    """A finding and its remedy, if one misreading explains why heights differ from `others` above the sea."""
    rows = np.flatnonzero(np.isfinite(stations.height_m + others) & (stations.height_datum == "sea"))
    height, true = stations.height_m[rows], others[rows]
    off = np.median(np.abs(height - true)) if len(rows) else 0
    if off < _HEIGHTS_DIFFER:
        return None
    geoid = egm96.geoid_height(stations.latitude[rows], stations.longitude[rows])
    readings = {
        ("are in feet", "Read their table again with --height-unit ft"): height * FOOT,
        ("are in metres, and were read as feet", "Read their table again with --height-unit m"): height / FOOT,
        ("are ellipsoidal", "Give --height-datum ellipsoid --geoid egm96, or `set` those"): height - geoid,
        (f"are right, and those of {witness} are ellipsoidal", f"Check the datum of {witness}"): height + geoid,
    }
    left = {words: np.median(np.abs(values - true)) for words, values in readings.items()}
    (cause, remedy), least = min(left.items(), key=lambda item: item[1])
    if least > _EXPLAINED * off:
        return None
    finding = f"{counted(len(rows), 'height', 'differ')} from {witness} by about {off:.0f} m"
    return f"{finding}, and would not if they {cause}: {some(stations.station[rows])}", remedy
