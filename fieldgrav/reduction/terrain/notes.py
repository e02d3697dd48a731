"""What must be said of terrain corrections: for each station, and as findings."""

from typing import TYPE_CHECKING

import numpy as np

from fieldgrav.arrays import Array, no_text
from fieldgrav.errors import some
from fieldgrav.geodesy import CAP_RADIUS
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.model import Places, TerrainTerms
from fieldgrav.reduction.terrain.datum import Geoid, about_datums
from fieldgrav.survey.settings import AnomalySettings, TerrainSettings
from fieldgrav.units import FOOT, KILOMETRE

if TYPE_CHECKING:
    from fieldgrav.reduction.terrain.layers import Points
    from fieldgrav.reduction.terrain.sums import Coverage, Sums, TerrainModel

VOID_LIMIT = 0.05
"""mGal. Where voids could hide more than this, no correction is given."""
_DEM_ERROR, _STEEP = 3.0, 0.4
"""A station may differ from the DEM by this many metres, and by the rise of such a slope across a cell."""
_ISOSTATIC_REACH = 100_000.0
"""Metres. Roots lie 30 km down, so much of their pull comes from farther out than this."""
_LIKE_FEET, _TELLING_HEIGHT = 0.1, 20.0
"""A DEM seems to be in feet if it is then within this share of stations that are at least this many metres high."""
_REMEDIES = (
    (("reaches", "outside"), "Add DEM tiles, or give a smaller --radius"),
    (("void",), "Fill the void from another DEM"),
    ((" m above", " m below"), "Check the station's position, its height and the height datum"),
)
"""By the words that a station's note has."""


def of_each_station(points: "Points", coverage: "Coverage", sums: "Sums", density: float) -> Array:
    notes = no_text(len(points))
    above = points.height_m - sums.ground
    for row in np.flatnonzero(np.abs(above) > _DEM_ERROR + _STEEP * sums.cell):
        notes[row] = f"the station is {abs(above[row]):.0f} m {'above' if above[row] > 0 else 'below'} the DEM"
    for row in np.flatnonzero(np.isfinite(sums.void)):
        doubt = sums.doubt[row] * density
        outcome = "so no terrain correction" if doubt > VOID_LIMIT else "interpolated"
        void = f"DEM void {sums.void[row]:.0f} m away could hide {doubt:.3f} mGal, {outcome}"
        notes[row] = f"{notes[row]}; {void}" if notes[row] else void
    for row in np.flatnonzero(coverage.short):
        reach = coverage.reach[row]
        notes[row] = f"the DEM reaches only {reach:.0f} m of {coverage.radius:.0f} m" if reach else "outside the DEM"
    return notes


def about_the_dem(names: Array, terms: TerrainTerms, settings: TerrainSettings) -> list[Finding]:
    found = []
    radius = np.fmax.reduce(terms.terrain_radius_m, initial=0)
    if settings.radius is None and radius:
        why = "the standard radius" if radius == CAP_RADIUS else "which the DEM gives all stations"
        cause = f"terrain is summed to a radius of {radius:.0f} m, {why}"
        found.append(Finding("note", "terrain radius", cause, "Change it with --radius"))
    if settings.isostasy and 0 < radius < _ISOSTATIC_REACH:
        cause = f"roots are summed to only {radius / KILOMETRE:.0f} km, which misses much of their effect"
        found.append(Finding("warning", "isostasy", cause, "Add a regional DEM that reaches 167 km"))
    noted = np.flatnonzero(terms.terrain_note != "")
    for words, remedy in _REMEDIES:
        rows = [row for row in noted if any(word in terms.terrain_note[row] for word in words)]
        if rows:
            first, others = rows[0], f" (likewise {some(names[rows[1:]])})" if len(rows) > 1 else ""
            cause = f"at {names[first]}: {terms.terrain_note[first]}{others}"
            found.append(Finding("warning", "terrain", cause, remedy, names[first]))
    return found


def about_the_files(model: "TerrainModel", stations: Places, geoid: Geoid | None) -> list[Finding]:
    """What was done to the DEMs, and whether they are on the datum of the `stations` that they serve."""
    found = [Finding("warning" if note.remedy else "note", "terrain DEM", *note) for note in model.notes()]
    ellipsoidal = [own.file.name for own in model.files if own.vertical.ellipsoidal]
    others = [own.file.name for own in model.files if not own.vertical.ellipsoidal]
    return found + about_datums(stations, ellipsoidal, others, geoid)


def about_the_unit(model: "TerrainModel", height: Array, ground: Array) -> list[Finding]:
    """Where the stations deny the DEM's heights, the other reading of them that would fit."""
    from fieldgrav.files.grids.vertical import if_in_feet  # It loads rasterio.

    telling = np.isfinite(ground) & (np.abs(height) > _TELLING_HEIGHT)
    silent = [own.file for own in model.files if not own.vertical.is_stated]
    if silent and telling.any() and np.median(np.abs(ground[telling] * FOOT / height[telling] - 1)) < _LIKE_FEET:
        cause = f"{silent[0].name} states no unit of height, and fits the stations only if it is in feet"
        return [Finding("warning", "terrain DEM", cause, if_in_feet(silent[0]))]
    return []


def about_density(stated: Array, density: float, made_for: float | None) -> list[Finding]:
    """`stated` is the table's own density for each terrain correction that is taken from it."""
    if made_for is None:
        if np.isnan(stated).any() and density != AnomalySettings.density:
            cause = "the table's terrain corrections are used as they stand"
            remedy = "If they were made for another density, give it with --terrain-density"
            return [Finding("note", "terrain density", cause, remedy)]
        return []
    others = stated[np.isfinite(stated) & (stated != made_for)]
    if len(others):
        cause = (
            f"the terrain corrections are taken as made for {made_for:g} kg/m³, though their table says {others[0]:g}"
        )
        return [Finding("warning", "terrain density", cause, "If the table is right, leave terrain_density unset")]
    return []
