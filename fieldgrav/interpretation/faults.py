"""Vertical density boundaries by Šefara's template analysis.

The template is a half-plane, E (1/2 + arctan(x/h)/π). It slides along rows and columns for a series of
depths. Each match is then refitted across its strike on neighbouring profiles, every profile with a
regional of its own, until position, strike and depth settle. The paper's coincidence formula is lost;
ours is 1 - Σ|misfit| / Σ|g - mean|, with that regional taken out of g.
"""

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from fieldgrav.arrays import Array, Progress
from fieldgrav.errors import DataError
from fieldgrav.interpretation.raster import Raster, filled
from fieldgrav.typed_table import RATIO, Column, TypedTable, column

_STEP_PER_DEPTH = 1.3
_ACROSS = np.linspace(-3.9, 3.9, 21)
_ALONG = np.linspace(-1.5, 1.5, 7)[:, None]
"""The refit's points, in depths."""
_REGIONAL = np.linalg.qr(np.vander(_ACROSS, 2))[0]
_MOST_PER_DEPTH = 3000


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


def find_faults(
    raster: Raster, shallowest: float | None, deepest: float | None, least: float, progress: Progress
) -> Picks:
    cell = max(raster.dx, raster.dy)
    extent = min(np.ptp(raster.east), np.ptp(raster.north))
    shallowest = shallowest or cell / _STEP_PER_DEPTH
    deepest = deepest or extent / 8
    if shallowest > extent:
        raise DataError(f"the grid is {extent:.0f} m across, and shows nothing that deep. Give a smaller --min-depth")
    deepest = min(deepest, extent)
    values = filled(raster.values - raster.trend(1)[0])
    noise = 1.4826 * np.median(np.abs(np.diff(values, 3)[np.isfinite(np.diff(raster.values, 3))])) / 20**0.5
    noise = max(np.nan_to_num(noise), 1e-4 * np.ptp(values), 1e-9)
    surface = _Surface(raster, values)
    depths = np.geomspace(
        shallowest, max(deepest, shallowest), int(np.log(max(deepest / shallowest, 1)) / np.log(1.5)) + 2
    )
    parts = []
    for done, depth in enumerate(depths):
        parts.append(_refitted(surface, *_matches(raster, values, depth, noise), depth))
        progress("Matching templates", done + 1, len(depths))
    found = Picks.joined(*parts)
    wanted = (found.coincidence >= least) & (found.amplitude_mgal > 5 * noise)
    wanted &= (found.depth_m >= 0.9 * shallowest) & (found.depth_m <= 1.1 * deepest)
    return _undisturbed(_thinned(found.take(wanted), cell))


class _Surface:
    def __init__(self, raster: Raster, values: Array) -> None:
        self._raster = raster
        self._spline = ndimage.spline_filter(values, mode="nearest")
        self._known = np.isfinite(raster.values).astype(np.int8)

    def at(self, place: Array) -> tuple[Array, Array]:
        """Values at complex places, and whether there are data at each."""
        r = self._raster
        index = np.array([(place.imag - r.north[0]) / r.dy, (place.real - r.east[0]) / r.dx])
        return ndimage.map_coordinates(self._spline, index, prefilter=False, mode="nearest"), ndimage.map_coordinates(
            self._known, index, order=0
        ) > 0


def _matches(raster: Raster, values: Array, depth: float, noise: float) -> tuple[Array, Array]:
    """Where a template of seven points fits best along rows and columns, and the way uphill there."""
    smooth = ndimage.gaussian_filter(values, (depth / 3 / raster.dy, depth / 3 / raster.dx), mode="nearest")
    slope_north, slope_east = np.gradient(smooth, raster.dy, raster.dx)
    found = []
    for turned, (field, cell) in enumerate(((smooth, raster.dx), (smooth.T, raster.dy))):
        step = max(round(_STEP_PER_DEPTH * depth / cell), 1)
        every, width = max(step // 3, 1), field.shape[1] - 6 * step
        if width < 3:
            continue
        points = np.array([field[::every, n * step : n * step + width] for n in range(7)])
        points -= points.mean(axis=0)
        template = np.arctan(np.arange(-3, 4) * step * cell / depth) / np.pi
        amplitude = np.tensordot(template, points, 1) / (template @ template)
        misfit = np.abs(points - template[:, None, None] * amplitude).sum(axis=0)
        coincidence = 1 - misfit / np.maximum(np.abs(points).sum(axis=0), 1e-30)
        peak = (coincidence == ndimage.maximum_filter1d(coincidence, 2 * step + 1)) & (coincidence > 0.7)
        i, j = np.nonzero(peak & (np.abs(amplitude) > 3 * noise))
        nodes = [i * every, j + 3 * step]
        found.append(np.array([*(nodes[::-1] if turned else nodes), (coincidence * np.abs(amplitude) ** 0.1)[i, j]]))
    rows, columns, merit = np.hstack([np.zeros((3, 0)), *found])
    best = np.argsort(-merit)[:_MOST_PER_DEPTH]
    i, j = rows[best].astype(int), columns[best].astype(int)
    return raster.east[j] + 1j * raster.north[i], np.angle(slope_east[i, j] + 1j * slope_north[i, j])


def _detrended(profiles: Array) -> Array:
    return profiles - profiles @ _REGIONAL @ _REGIONAL.T


def _refitted(surface: _Surface, place: Array, uphill: Array, start_depth: float) -> Picks:
    """Gauss-Newton in the template's own frame, where the derivatives are the same for every match."""
    bell = np.broadcast_to(1 / (np.pi * (1 + _ACROSS**2)), (len(_ALONG), len(_ACROSS)))
    template = np.arctan(_ACROSS) / np.pi + 0 * _ALONG
    design = np.array([_detrended(term).ravel() for term in (template, -bell, bell * _ALONG, -bell * _ACROSS)]).T
    inverse = np.linalg.pinv(design)
    depth = np.full(len(place), start_depth)
    for _ in range(8):
        values, known = surface.at(
            place[:, None, None] + (depth * np.exp(1j * uphill))[:, None, None] * (_ACROSS + 1j * _ALONG)
        )
        observed = _detrended(values).reshape(len(place), len(design))
        amplitude, *moves = inverse @ observed.T
        shift, turn, growth = np.clip(moves / np.where(amplitude, amplitude, np.inf), -0.4, 0.4)
        place = place + shift * depth * np.exp(1j * uphill)
        uphill = uphill + turn
        depth = depth * np.exp(growth)
    misfit = observed - amplitude[:, None] * design[:, 0]
    signal = np.abs(misfit + amplitude[:, None] * template.ravel()).sum(axis=1)
    error = (
        np.linalg.norm(inverse, axis=1)[:, None] * misfit.std(axis=1) / np.where(amplitude, np.abs(amplitude), np.nan)
    )
    toward = (90 - np.degrees(uphill) + 180 * (amplitude < 0)) % 360
    settled = (
        (np.abs([shift, turn, growth]).max(axis=0, initial=0) < 0.03)
        & (error[3] < 0.2)
        & (known.mean(axis=(1, 2)) > 0.95)
    )
    found = Picks(
        easting=place.real,
        northing=place.imag,
        strike_deg=(toward + 90) % 180,
        depth_m=depth,
        amplitude_mgal=np.abs(amplitude),
        coincidence=1 - np.abs(misfit).sum(axis=1) / np.maximum(signal, 1e-30),
        depth_sd_m=depth * error[3],
        dense_side_deg=toward,
        rms_mgal=misfit.std(axis=1),
    )
    return found.take(settled)


def _thinned(found: Picks, cell: float) -> Picks:
    """Matches from several starting depths meet at one place; the best of them stays."""
    found = found.take(np.argsort(found.depth_sd_m / found.depth_m))
    points = np.column_stack([found.easting, found.northing])
    kept = np.ones(len(found.depth_m), bool)
    near = KDTree(points).query_ball_point(points, np.maximum(found.depth_m / 2, cell)) if len(kept) else []
    for row, others in enumerate(near):
        if kept[row]:
            kept[[other for other in others if other > row]] = False
    return found.take(kept)


def _undisturbed(found: Picks) -> Picks:
    """Where another boundary crosses, the fit is bent and far worse than elsewhere on its own line: leave it out."""
    place = found.easting + 1j * found.northing
    depth = found.depth_m
    rms = found.rms_mgal
    uphill = 1j * np.exp(-1j * np.radians(found.dense_side_deg))
    kept = np.ones(len(place), bool)
    for best in range(len(rms)):
        local = (place - place[best]) / uphill[best] / depth[best]
        on_line = (np.abs(local.real) < 1) & (np.abs(local.imag) < 15) & ((uphill / uphill[best]).real > 0.85)
        # Only a line of matches that agree with each other speaks for its boundary.
        alike = (
            on_line & (np.abs(local.real) < 0.25) & (np.abs(depth / depth[best] - 1) < 0.15) & (rms < 1.3 * rms[best])
        )
        if alike.sum() >= 4:
            kept &= ~on_line | (rms < np.hypot(1.25 * np.median(rms[alike]), 5e-4 * found.amplitude_mgal[best]))
    return found.take(kept)
