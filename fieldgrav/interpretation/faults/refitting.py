"""Settling a match's position, strike and depth, on neighbouring profiles that each have a regional of their own.

The profiles are laid out in the template's own frame, in units of its depth. The derivatives are then the same for
every match, and one matrix does each step of Gauss and Newton's method for all of them.
"""

import numpy as np
from scipy import ndimage

from fieldgrav.arrays import Array
from fieldgrav.interpretation.faults.sliding import TINY
from fieldgrav.interpretation.raster import Raster
from fieldgrav.typed_table import RATIO, Column, TypedTable, column

_ACROSS = np.linspace(-3.9, 3.9, 21)
"""The points of a profile, in depths from the boundary. They span the paper's template."""
_ALONG = np.linspace(-1.5, 1.5, 7)[:, None]
"""The profiles, in depths along the boundary."""
_STRAIGHT_LINES = np.linalg.qr(np.vander(_ACROSS, 2)).Q
"""An orthonormal basis for a profile's regional."""
_DEPTH = 3
"""The unknowns are the amplitude, a shift across the strike, a turn, and this one: the logarithm of the depth."""

_ROUNDS = 8
_LONGEST_MOVE = 0.4
"""In one round: in depths, in radians, and as a logarithm. The linear model holds about so far."""
_SETTLED_MOVE = 0.03
_GREATEST_DEPTH_SD = 0.2
"""As a share of the depth."""
_LEAST_SHARE_KNOWN = 0.95
"""Of the profiles' points. The others lie on blanks or outside the grid."""


class Picks(TypedTable):
    """A row for each point on a boundary."""

    easting: Column = column("m", "In the grid's coordinate system.")
    northing: Column = column("m", "Likewise.")
    strike_deg: Column = column("°", "The boundary's direction, clockwise from north, from 0 to 180.")
    depth_m: Column = column("m", "The depth of the step's middle.")
    amplitude_mgal: Column = column("mGal", "The whole change of gravity across it.")
    coincidence: Column = column(RATIO, "How well the template fits; 1 is perfect.")
    depth_sd_m: Column = column("m", "SD of the depth.")
    dense_side_deg: Column = column("°", "The direction in which the denser side lies.")
    rms_mgal: Column = column("mGal", "The misfit.")


class Surface:
    """A grid's values between its nodes, by cubic splines."""

    def __init__(self, raster: Raster, values: Array) -> None:
        self._raster = raster
        self._spline = ndimage.spline_filter(values, mode="nearest")
        self._known = np.isfinite(raster.values).astype(np.int8)

    def at(self, places: Array) -> tuple[Array, Array]:
        """The values at places given as east + i north, and whether there are data at each."""
        index = self._raster.index_of(places.real, places.imag)
        values = ndimage.map_coordinates(self._spline, index, prefilter=False, mode="nearest")
        is_known = ndimage.map_coordinates(self._known, index, order=0) > 0
        return values, is_known


def refitted(surface: Surface, place: Array, uphill: Array, start_depth: float) -> Picks:
    """Those of the matches that settle. `place` and `uphill` are as `sliding.matches` gives them."""
    template, design = _template_and_design()
    inverse = np.linalg.pinv(design)
    depth = np.full(len(place), start_depth)
    for _ in range(_ROUNDS):
        depth_uphill = depth * np.exp(1j * uphill)
        values, is_known = surface.at(place[:, None, None] + depth_uphill[:, None, None] * (_ACROSS + 1j * _ALONG))
        observed = _without_regional(values).reshape(len(place), len(design))
        solution = inverse @ observed.T
        amplitude = solution[0]
        # The template's derivatives are for an amplitude of 1.
        moves = np.clip(solution[1:] / np.where(amplitude, amplitude, np.inf), -_LONGEST_MOVE, _LONGEST_MOVE)
        shift, turn, growth = moves
        place = place + shift * depth_uphill
        uphill = uphill + turn
        depth = depth * np.exp(growth)

    misfit = observed - amplitude[:, None] * design[:, 0]
    rms = misfit.std(axis=1)
    step_as_observed = misfit + amplitude[:, None] * template.ravel()
    coincidence = 1 - np.abs(misfit).sum(axis=1) / np.maximum(np.abs(step_as_observed).sum(axis=1), TINY)
    relative_depth_sd = np.linalg.norm(inverse[_DEPTH]) * rms / np.where(amplitude, np.abs(amplitude), np.nan)
    dense_side = (90 - np.degrees(uphill) + np.where(amplitude < 0, 180, 0)) % 360
    found = Picks(
        easting=place.real,
        northing=place.imag,
        strike_deg=(dense_side + 90) % 180,
        depth_m=depth,
        amplitude_mgal=np.abs(amplitude),
        coincidence=coincidence,
        depth_sd_m=depth * relative_depth_sd,
        dense_side_deg=dense_side,
        rms_mgal=rms,
    )
    has_settled = np.abs(moves).max(axis=0) < _SETTLED_MOVE
    has_data = is_known.mean(axis=(1, 2)) > _LEAST_SHARE_KNOWN
    return found.take(has_settled & has_data & (relative_depth_sd < _GREATEST_DEPTH_SD))


def _template_and_design() -> tuple[Array, Array]:
    """The template on the profiles; and a column for each unknown, with what it changes there."""
    shape = len(_ALONG), len(_ACROSS)
    template = np.broadcast_to(np.arctan(_ACROSS) / np.pi, shape)
    slope = np.broadcast_to(1 / (np.pi * (1 + _ACROSS**2)), shape)
    by_shift, by_turn, by_growth = -slope, slope * _ALONG, -slope * _ACROSS
    columns = [_without_regional(term).ravel() for term in (template, by_shift, by_turn, by_growth)]
    return template, np.array(columns).T


def _without_regional(profiles: Array) -> Array:
    return profiles - profiles @ _STRAIGHT_LINES @ _STRAIGHT_LINES.T
