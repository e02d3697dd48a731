"""Each station's terrain correction, from DEMs, a table or the crew's own estimate."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from fieldgrav.arrays import Array, Progress, first_known, no_progress, no_text
from fieldgrav.corrections.hammer import inner_ring
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.model import Places, TerrainTerms
from fieldgrav.reduction.places import located
from fieldgrav.reduction.terrain import notes
from fieldgrav.reduction.terrain.datum import Geoid, geoid_of
from fieldgrav.reduction.terrain.hurry import Hurry
from fieldgrav.survey.settings import TerrainSettings


def terrain_terms(
    stations: Places,
    settings: TerrainSettings,
    *,
    density: float,
    made_for: float | None,
    folder: Path,
    geoid: float | str | None = None,
    progress: Progress = no_progress,
    hurry: Hurry | None = None,
) -> tuple[TerrainTerms, list[Finding]]:
    """From the DEM outside the crew's inner ring; without a DEM, from the table or else that ring alone.

    `density` is the reduction's, and `made_for` that of a table's corrections, if the setting gives it.
    `geoid` is the setting, which brings a DEM of ellipsoidal heights to sea level.
    """
    ring, ring_radius = np.full((2, len(stations)), np.nan)
    for row in np.flatnonzero(stations.inner_zones != ""):
        ring[row], ring_radius[row] = inner_ring(stations.inner_zones[row])
    given = stations.given_terrain_mgal * rescaling(stations, density, made_for)
    unknown = np.full(len(stations), np.nan)
    terms = TerrainTerms(
        terrain_mgal=first_known(given, ring * density),
        terrain_inner_mgal=ring * density,
        terrain_radius_m=np.where(np.isnan(given), ring_radius, np.nan),
        terrain_given=np.isfinite(given),
        terrain_note=no_text(len(stations)),
        dem_height_m=unknown,
        dem_ellipsoidal=np.zeros(len(stations), bool),
        isostatic_mgal=unknown,
    )
    found: list[Finding] = []
    if settings.dem:
        paths = tuple(located(path, folder, "dem") for path in settings.dem)
        known_geoid = geoid_of(geoid, folder)
        terms, found = _with_dem(
            terms, stations, ring, ring_radius, paths, settings, known_geoid, density, progress, hurry
        )
        found += notes.about_the_dem(stations.station, terms, settings)
    elif settings.isostasy:
        found = [Finding("warning", "isostasy", "the isostatic correction needs a DEM", "Give one with --dem")]
    return terms, found + notes.about_density(stations.terrain_density_kg_m3[terms.terrain_given], density, made_for)


def rescaling(stations: Places, density: float, made_for: float | None) -> Array:
    """What brings a table's terrain values to the density in use, from the one that the setting or the table gives."""
    return np.broadcast_to(density / (made_for or first_known(stations.terrain_density_kg_m3, density)), len(stations))


def _with_dem(
    terms: TerrainTerms,
    stations: Places,
    ring: Array,
    ring_radius: Array,
    paths: tuple[str, ...],
    settings: TerrainSettings,
    geoid: Geoid | None,
    density: float,
    progress: Progress,
    hurry: Hurry | None,
) -> tuple[TerrainTerms, list[Finding]]:
    """The DEM's values in place of the others, for the land stations that have a position and a height."""
    from fieldgrav.reduction.terrain.layers import Points  # These load numba and rasterio.
    from fieldgrav.reduction.terrain.sums import require_room_for, terrain_model

    on_land = (stations.kind == "") | (stations.kind == "land")
    served = on_land & np.isfinite(stations.latitude + stations.height_m)
    inner = np.fmax(ring_radius, settings.inner)
    everywhere = Points(
        latitude=stations.latitude, longitude=stations.longitude, height_m=stations.height_m, inner_m=inner
    )
    points = everywhere.take(served)

    model = terrain_model(paths, settings, hurry, geoid)
    coverage = model.coverage(points, progress, hurry)
    require_room_for(settings.inner, coverage)
    sums = model.sums(points, coverage, progress, hurry)
    unusable = coverage.short | (sums.doubt * density > notes.VOID_LIMIT)
    correction = (sums.rock + np.nan_to_num(ring[served])) * density + sums.water
    isostatic = np.full(len(points), np.nan)
    if settings.isostasy:
        isostatic = model.isostasy(points, coverage, density, settings.crust_thickness, settings.mantle_density, hurry)

    def where_served(values: Array, elsewhere: Array) -> Array:
        column = elsewhere.copy()
        column[served] = values
        return column

    note = where_served(notes.of_each_station(points, coverage, sums, density), terms.terrain_note)
    note[~on_land & ~terms.terrain_given] = "the DEM serves land stations only"
    found = notes.about_the_files(model, stations.take(served), geoid)
    found += notes.about_the_unit(model, points.height_m, sums.ground)
    terms = replace(
        terms,
        terrain_mgal=where_served(np.where(unusable, np.nan, correction), terms.terrain_mgal),
        terrain_radius_m=where_served(np.where(unusable, np.nan, coverage.radius), terms.terrain_radius_m),
        terrain_given=terms.terrain_given & ~served,
        terrain_note=note,
        dem_height_m=where_served(sums.ground, terms.dem_height_m),
        dem_ellipsoidal=served & any(own.vertical.ellipsoidal for own in model.files),
        isostatic_mgal=where_served(np.where(unusable, np.nan, isostatic), terms.isostatic_mgal),
    )
    return terms, found
