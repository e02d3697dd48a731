"""Stations' places as they were entered, and their heights on a stated datum."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fieldgrav.arrays import Array, Progress, first_known, no_progress
from fieldgrav.errors import DataError
from fieldgrav.files.grids import egm96
from fieldgrav.files.tables.station_facts import StationFacts
from fieldgrav.reduction.model import Places, RawPlaces
from fieldgrav.survey.parsers import BUILT_IN_GEOID
from fieldgrav.survey.settings import AnomalySettings, ReadingSettings, places_of

Entered = dict[str, dict[str, Any]]
"""The journal's items for each station's name."""
_BETWEEN_REPORTS = 1000
"""Stations."""


def entered_places(
    names: Array, entered: Entered, aliases: tuple[Array, ...] = (), progress: Progress = no_progress
) -> RawPlaces:
    """What the journal holds under each name, or failing that under an alias."""
    facts = StationFacts.declared.values()
    by_heading = {fact.heading: fact.blank(len(names)) for fact in facts}
    alternatives = (*aliases, names) if entered else ()
    for alternative in alternatives:
        for row, name in enumerate(alternative.tolist()):
            for item, value in entered.get(name, {}).items():
                if item in by_heading:
                    by_heading[item][row] = value
            if not row % _BETWEEN_REPORTS:
                progress("Placing stations", row, len(names))
    found = StationFacts(**{fact.name: by_heading[fact.heading] for fact in facts})
    return as_entered(replace(found, station=names))


def as_entered(facts: StationFacts) -> RawPlaces:
    return RawPlaces(
        **StationFacts.columns_of(facts),
        position_source=np.where(np.isfinite(facts.latitude), "entered", "").astype(object),
        fix_count=np.full(len(facts), np.nan),
    )


def settle_heights(places: RawPlaces, settings: AnomalySettings, folder: Path) -> Places:
    """Give every height a datum and an SD, and bring it to sea level where the geoid is known."""
    has_height = np.isfinite(places.height_m)
    datum = places.height_datum.copy()
    datum[datum == ""] = settings.height_datum
    datum[~has_height] = ""
    ellipsoidal = datum == "ellipsoid"

    geoid = places.geoid_m
    if ellipsoidal.any():
        geoid = first_known(geoid, geoid_at(settings.geoid, places.latitude, places.longitude, folder))
    lowered = ellipsoidal & np.isfinite(geoid)
    datum[lowered] = "sea"
    settled = replace(
        places,
        height_m=np.where(lowered, places.height_m - geoid, places.height_m),
        height_datum=datum,
        height_sd_m=np.where(has_height, first_known(places.height_sd_m, settings.height_sd), np.nan),
    )
    return Places(**RawPlaces.columns_of(settled), ellipsoidal=ellipsoidal)


def geoid_at(
    geoid: float | str | None, latitude: Array, longitude: Array, folder: Path, beyond: bool = False
) -> Array | float:
    """Metres above the ellipsoid, by the setting `geoid`. Where a grid has none, NaN, or with `beyond` its nearest."""
    if geoid == BUILT_IN_GEOID:
        return egm96.geoid_height(latitude, longitude)
    if isinstance(geoid, str):
        from fieldgrav.files.grids.geoids import sample_grid

        return sample_grid(located(geoid, folder, "geoid"), latitude, longitude, beyond)
    return np.nan if geoid is None else geoid


def kernel_of(settings: ReadingSettings, folder: Path) -> str | None:
    """The JPL kernel that the setting `ephemeris` names, if it does."""
    return located(settings.ephemeris, folder, "ephemeris") if settings.ephemeris else None


def located(path: str, folder: Path, setting: str) -> str:
    """A file that a setting names. A survey moved to another computer finds it in its own folder."""
    for candidate in places_of(path, folder):
        if candidate.is_file():
            return str(candidate)
    raise DataError(
        f"there is no file {path}. Check the name, put it beside the survey, or clear it with `set {setting}=`"
    )
