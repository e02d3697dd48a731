"""The values of a grid that is to be interpreted: their unit, their blanks, and whether they can be an anomaly."""

import math

import numpy as np

from fieldgrav.arrays import Array, thinned
from fieldgrav.files.grids.blanks import MARKS, blank_out, zeros_of
from fieldgrav.files.grids.grid_file import GridFile
from fieldgrav.files.grids.smears import Limits
from fieldgrav.files.grids.unit_names import mgal_in

MGAL = "mGal"
_BLANK_FROM = 1e30
"""Surfer and others mark a blank with a huge value."""
_LEAST_STEP, _STEEPEST = 200.0, 0.05
"""No field changes by this many mGal from node to node, or by this many in a metre if that is more."""
_LEAST_JUMP = 10.0
"""mGal. A value that is nearer than this to the field around it is no mark."""
_SAMPLE = 20_000
"""Nodes that show the field's usual range."""
_CONTRAST = 200
"""A shallow body's peak is narrow too, but the field around it is steep."""
_SLACK, _LEAST_WALL = 0.001, 0.25
"""Shares of the field's range: the least smear, and the least jump to a collar of zeros."""
_LARGEST_ANOMALY, _SMALLEST_ANOMALY = 1000.0, 0.001
"""mGal. The Earth has none that is larger, and no meter finds one that is smaller."""
_GRAVITY = (975_000, 984_000)
"""mGal, from the equator's summits to the poles."""


def judged_values(file: GridFile, cell: float) -> tuple[Array, str]:
    """All values, with NaN at blanks, and their unit. Any unit of gravity becomes mGal. `cell` is in metres."""
    values = file.read((0, file.shape[0], 0, file.shape[1]), np.float64)
    values[~(np.abs(values) < _BLANK_FROM)] = np.nan
    unit = file.attributes.get("units", MGAL)
    scale = mgal_in(unit)
    if scale and not math.isclose(scale, 1):
        values *= scale
        file.note(f"has values in {unit}, which were converted to mGal")
    if np.isfinite(values).any():
        _without_blanks(file, values, scale or 1.0, cell)
    if scale and np.isfinite(values).any():
        _doubt_the_unit(file, values)
    return values, MGAL if scale else unit


def _without_blanks(file: GridFile, values: Array, scale: float, cell: float) -> None:
    sample = thinned(values[np.isfinite(values) & (values != 0)], _SAMPLE)
    sample = sample[~np.isclose(sample[:, None], scale * np.array(MARKS), rtol=1e-6).any(axis=1)]
    slack = _SLACK * float(np.ptp(np.percentile(sample, [10, 90]))) if len(sample) else 0.0
    limits = Limits(-np.inf, np.inf, max(_LEAST_STEP, _STEEPEST * cell), _LEAST_JUMP, slack, _CONTRAST)
    blank_out(values, limits, file, scale, False)
    others = values[np.isfinite(values) & (values != 0)]
    if len(others) and np.ptp(others) and (values == 0).any():
        zeros = zeros_of([values], _LEAST_WALL * float(np.ptp(others)))
        cause = f"has exact zeros that the field jumps to by some {zeros.wall:.3g}"
        if zeros.is_collar or zeros.wall > np.ptp(others) / _LEAST_WALL:
            blank_out(values, limits, file, scale, True)
            file.note(f"{cause}, and those nodes are left blank", "Declare 0 as its no-data value")
        elif zeros.wall:
            file.note(f"{cause}, and they are kept", "If they are no data, declare 0 as its no-data value")


def _doubt_the_unit(file: GridFile, values: Array) -> None:
    largest = float(np.nanmax(np.abs(values)))
    if _GRAVITY[0] < np.nanmin(values) and largest < _GRAVITY[1]:
        file.note("holds gravity itself, and not an anomaly", "Grid the stations' anomaly instead")
    elif largest > _LARGEST_ANOMALY:
        likely = "µm/s² (gravity units) or µGal" if largest < 10 * _LARGEST_ANOMALY else "µGal or nm/s²"
        cause = f"reaches {largest:.6g} mGal, which no anomaly does: it may be in {likely}, or hold a mark for no data"
        remedy = "State its `units`, such as um/s^2 or uGal, or its no-data value"
        file.note(cause, remedy)
    elif 0 < largest < _SMALLEST_ANOMALY and "units" not in file.attributes:
        cause = f"states no unit, and reaches only {largest:.3g} if that is mGal: it may be in m/s²"
        file.note(cause, "State its `units`, such as m/s^2")
