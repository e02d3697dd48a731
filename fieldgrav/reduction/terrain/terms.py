"""Each station's terrain correction, from DEMs, a table or the crew's own estimate, and what to say of it."""

from pathlib import Path

import numpy as np

from fieldgrav.arrays import Array, Columns, Progress, first_known, no_progress, take
from fieldgrav.corrections.hammer import inner_ring
from fieldgrav.errors import some
from fieldgrav.geodesy import CAP_RADIUS
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.places import located
from fieldgrav.survey.settings import Settings


def add_terrain(stations: Columns, settings: Settings, folder: Path, progress: Progress = no_progress) -> list[Finding]:
    """From the DEM outside the crew's inner ring; without a DEM, from the table or else that ring alone."""
    count = len(stations["station"])
    ring, ring_radius = np.full((2, count), np.nan)
    for row in np.flatnonzero(stations["inner_zones"] != ""):
        ring[row], ring_radius[row] = inner_ring(stations["inner_zones"][row])
    given = stations["terrain_mgal"] * rescaling(stations, settings)
    blank = np.full(count, np.nan)
    found: Columns = {
        "terrain_mgal": first_known(given, ring * settings.density),
        "terrain_given": np.isfinite(given),
        "terrain_inner_mgal": ring * settings.density,
        "terrain_radius_m": np.where(np.isnan(given), ring_radius, np.nan),
        "terrain_note": np.full(count, "", object),
        **{name: blank.copy() for name in ("dem_height_m", "isostatic_mgal")},
    }
    notes = []
    if settings.dem:
        from fieldgrav.reduction.terrain.sums import terrain_model

        model = terrain_model(settings, tuple(located(path, folder, "dem") for path in settings.dem))
        on_land = (stations["kind"] == "") | (stations["kind"] == "land")
        rows = on_land & np.isfinite(stations["latitude"] + stations["height_m"])
        wanted = {name: stations[name] for name in ("latitude", "longitude", "height_m")}
        sums = model.corrections(
            take(wanted | {"inner_m": np.fmax(ring_radius, settings.inner)}, rows), settings, progress
        )
        sums["terrain_mgal"] = (sums.pop("per_density") + np.nan_to_num(ring[rows])) * settings.density + sums.pop(
            "water_mgal"
        )
        for name, values in sums.items():
            found[name][rows] = values
        found["terrain_given"][rows] = False
        found["terrain_note"][~on_land & np.isnan(given)] = "the DEM serves land stations only"
        notes = _terrain_notes(stations["station"], found, settings)
    elif settings.isostasy:
        notes.append(Finding("warning", "isostasy", "the isostatic correction needs a DEM", "Give one with --dem"))
    stations |= found
    return notes + _density_notes(stations["terrain_density_kg_m3"][found["terrain_given"]], settings)


def rescaling(stations: Columns, settings: Settings) -> Array:
    """What brings a table's terrain values to the density in use, from the one that the setting or the table gives."""
    made_for = settings.terrain_density or first_known(stations["terrain_density_kg_m3"], settings.density)
    return np.broadcast_to(settings.density / made_for, len(stations["station"]))


def _density_notes(stated: Array, settings: Settings) -> list[Finding]:
    """`stated` is the table's own density for each terrain correction that is taken from it."""
    if settings.terrain_density is None and np.isnan(stated).any() and settings.density != Settings.density:
        text = "the table's terrain corrections are used as they stand"
        remedy = "If they were made for another density, give it with --terrain-density"
        return [Finding("note", "terrain density", text, remedy)]
    others = stated[np.isfinite(stated) & (stated != settings.terrain_density)]
    if settings.terrain_density is not None and len(others):
        text = (
            f"the terrain corrections are taken as made for {settings.terrain_density:g} kg/m³, "
            f"though their table says {others[0]:g}"
        )
        return [Finding("warning", "terrain density", text, "If the table is right, leave terrain_density unset")]
    return []


def _terrain_notes(names: Array, found: Columns, settings: Settings) -> list[Finding]:
    notes = []
    radius = np.fmax.reduce(found["terrain_radius_m"], initial=0)
    if settings.radius is None and radius:
        why = "the standard radius" if radius == CAP_RADIUS else "which the DEM gives all stations"
        notes.append(
            Finding(
                "note",
                "terrain radius",
                f"terrain is summed to a radius of {radius:.0f} m, {why}",
                "Change it with --radius",
            )
        )
    if settings.isostasy and 0 < radius < 100_000:
        notes.append(
            Finding(
                "warning",
                "isostasy",
                f"roots are summed to only {radius / 1000:.0f} km, which misses much of their effect",
                "Add a regional DEM that reaches 167 km",
            )
        )
    for words, remedy in (
        (("reaches", "outside"), "Add DEM tiles, or give a smaller --radius"),
        (("void",), "Fill the void from another DEM"),
        ((" m above", " m below"), "Check the station's position, its height and the height datum"),
    ):
        if rows := [
            row
            for row in np.flatnonzero(found["terrain_note"] != "")
            if any(w in found["terrain_note"][row] for w in words)
        ]:
            others = f" (likewise {some(names[rows[1:]])})" if rows[1:] else ""
            notes.append(
                Finding(
                    "warning",
                    "terrain",
                    f"at {names[rows[0]]}: {found['terrain_note'][rows[0]]}{others}",
                    remedy,
                    names[rows[0]],
                )
            )
    return notes
