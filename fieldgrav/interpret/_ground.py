"""Stations and grids in true metres, with a note where those are not the map's."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from fieldgrav.errors import warn
from fieldgrav.ground import NOTICEABLE, Ground
from fieldgrav.interpretation.raster import Raster


def ground_of(east: ArrayLike, north: ArrayLike, crs: str | None) -> Ground:
    """The ground under these places. Call it once in a command, as it gives the note."""
    ground = Ground.about(crs, np.asarray(east), np.asarray(north))
    _note_scale(ground)
    return ground


def raster_of(grid: xr.DataArray) -> Raster:
    """The grid with its cells in true metres. Call it once in a command, as it gives the notes."""
    raster = Raster.on_ground(grid)
    ground = raster.ground
    _note_scale(ground)
    if ground.variation > NOTICEABLE:
        warn(
            f"the scale of {ground.name} changes across the grid, so lengths at its edge are wrong by up to "
            f"{ground.variation:.1%}. Grid the data in their UTM zone, or cut out a smaller part"
        )
    return raster


def _note_scale(ground: Ground) -> None:
    if not ground.is_the_map:
        warn(
            f"a metre of {ground.name} is here {ground.scale_east:.3f} m to the east and {ground.scale_north:.3f} m "
            "to the north. That scale was applied: lengths are true metres, and coordinates stay the map's"
        )
