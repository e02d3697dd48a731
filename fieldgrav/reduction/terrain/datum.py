"""The stations and the DEM on one height datum. Where the geoid is known, both are brought to sea level."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import some
from fieldgrav.files.grids import egm96
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.model import Places
from fieldgrav.reduction.places import geoid_at
from fieldgrav.survey.settings import places_of

_GIVE_IT = "Give --geoid egm96, or the local geoid's height or grid"


@dataclass(frozen=True)
class Geoid:
    """The setting `geoid`, for a DEM. Two are equal while they give the same heights."""

    setting: float | str
    folder: Path = field(compare=False)
    files: tuple[tuple[str, int, int], ...]
    """The name, the size and the time of the grid that it names."""

    def __call__(self, latitude: Array, longitude: Array) -> Array:
        """Metres above the ellipsoid. A grid goes on level beyond its edge, where a DEM's far zone may lie."""
        return np.broadcast_to(geoid_at(self.setting, latitude, longitude, self.folder, beyond=True), latitude.shape)


def geoid_of(setting: float | str | None, folder: Path) -> Geoid | None:
    if setting is None:
        return None
    files = filter(Path.is_file, places_of(setting, folder) if isinstance(setting, str) else ())
    return Geoid(setting, folder, tuple((str(file), file.stat().st_size, file.stat().st_mtime_ns) for file in files))


def about_datums(stations: Places, ellipsoidal: list[str], others: list[str], geoid: Geoid | None) -> list[Finding]:
    """`stations` are those that the DEMs serve. The lists name the files with ellipsoidal heights, and the rest."""
    found = []

    def differ(rows: Array, cause: str, remedy: str) -> None:
        if rows.any():
            apart = np.abs(egm96.geoid_height(stations.latitude[rows], stations.longitude[rows])).mean()
            cause += (
                f". The two lie some {apart:.0f} m apart, which falsifies the terrain at {some(stations.station[rows])}"
            )
            found.append(Finding("warning", "terrain datum", cause, remedy, stations.station[rows][0]))

    on_ellipsoid = stations.height_datum == "ellipsoid"
    if ellipsoidal and geoid:
        lacking = np.isnan(geoid_at(geoid.setting, stations.latitude, stations.longitude, geoid.folder))
        if np.any(lacking):
            names = some(stations.station[lacking])
            cause = f"the geoid's grid has no value at {names}, so the DEM is lowered by its nearest"
            found.append(Finding("warning", "terrain datum", cause, "Give a grid that covers them, or --geoid egm96"))
    elif ellipsoidal:
        cause = f"the heights of {some(ellipsoidal)} are above the ellipsoid, and the stations' above sea level"
        differ(~on_ellipsoid, cause, _GIVE_IT)
    if at_sea_level := others + (ellipsoidal if geoid else []):
        cause = f"the stations' heights are above the ellipsoid, and those of {some(at_sea_level)} count from sea level"
        differ(on_ellipsoid, cause, _GIVE_IT)
    return found
