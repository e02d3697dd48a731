"""Interpretation on pandas tables and xarray grids: the functions behind `fieldgrav interpret`.

A source is a survey, a station table's file, or a DataFrame. A grid is a file, or a DataArray with the
dimensions northing and easting in metres. `figure` names a .png, .pdf or .svg file to draw.
"""

from fieldgrav.files.exports.grids import write_grid
from fieldgrav.files.grids.reading import read_grid
from fieldgrav.interpret._basement import basement
from fieldgrav.interpret._bodies import forward
from fieldgrav.interpret._contours import contours
from fieldgrav.interpret._density import density, rocks
from fieldgrav.interpret._euler import euler
from fieldgrav.interpret._faults import faults
from fieldgrav.interpret._filters import derivative, filter
from fieldgrav.interpret._fit import fit
from fieldgrav.interpret._grids import grid
from fieldgrav.interpret._half_width import half_width
from fieldgrav.interpret._mass import excess_mass
from fieldgrav.interpret._profiles import profile
from fieldgrav.interpret._residual import residual
from fieldgrav.interpret._section import section
from fieldgrav.interpret._spectrum import spectrum

__all__ = [
    "basement",
    "contours", "density", "derivative", "euler", "excess_mass", "faults", "filter", "fit", "forward", "grid",
    "half_width", "profile", "read_grid", "residual", "rocks", "section", "spectrum", "write_grid",
]  # fmt: skip
