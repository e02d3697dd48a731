"""The long wavelengths of a quiet field, from all the stations at once.

Where there is little but a smooth field and noise, each patch would average a different part of the noise, and the
map would show their outlines. So the deep sheets and the trend are solved for the whole survey, through a lattice of
points that can carry them (the projected process of Rasmussen and Williams 2006, section 8.3).
"""

from dataclasses import replace

import numpy as np
from scipy.interpolate import RectBivariateSpline

from fieldgrav.arrays import Array
from fieldgrav.interpretation.field.algebra import root_of, times_triangle, whitening_of
from fieldgrav.interpretation.field.covariance import Covariance, Sheet
from fieldgrav.interpretation.field.patches import squares_of
from fieldgrav.interpretation.field.sites import Observed, Sites

_CARRIERS, _TABULATED = 28, 50
"""Points along a side: that carry the field, and at which it is computed for a spline to interpolate."""
_LONGER_THAN_A_PATCH = 6.0
"""Station spacings."""
_UNCARRIED = 0.02
"""Of the noise. A sheet that has more at shorter wavelengths than the carriers' is left to the patches."""
_QUIET = 300.0
"""The field is quiet if the other sheets have less than so many times the noise's power at long wavelengths."""
_STEADYING = 1e-11
"""The carriers' covariance is nearly singular, and gets this share more on its diagonal."""


class Regional:
    """It is 0 where the field is not quiet, or the survey is one patch. The patches then do all."""

    def __init__(self, observed: Observed, covariance: Covariance, places: Array, spacing: float) -> None:
        """`places` are where the field will be wanted, and `spacing` is the stations' mean one."""
        self.left, self.of_what_is_left = observed, covariance
        self._splines: list[RectBivariateSpline] = []
        everywhere = np.vstack([observed.sites.xy, places])
        low, high = everywhere.min(axis=0), everywhere.max(axis=0)
        apart = float((high - low).max()) / (_CARRIERS - 1)

        deep = {
            sheet: variance
            for sheet, variance in covariance.sheets.items()
            if sheet.depth > _LONGER_THAN_A_PATCH * spacing
            and variance * _shorter_than(sheet, 2 * apart) < _UNCARRIED * covariance.noise
        }
        shallow = {sheet: variance for sheet, variance in covariance.sheets.items() if sheet not in deep}
        power = sum(variance * (1 + 2 * np.pi * (sheet.depth / spacing) ** 2) for sheet, variance in shallow.items())
        if power > _QUIET * covariance.noise:
            return

        carriers, _ = _lattice(low, high, np.ceil((high - low) / apart).astype(int) + 1)
        table, axes = _lattice(low, high, [_TABULATED] * 2)
        of_deep = replace(covariance, sheets=deep)
        values, _ = _solved(observed, replace(of_deep, noise=covariance.noise + power), carriers, table, apart)
        # What the other sheets make it miss, the patches put back. So only the noise counts for its error.
        _, variances = _solved(observed, of_deep, carriers, table, apart)
        for own in (values, variances):
            self._splines.append(RectBivariateSpline(*axes, own.reshape(_TABULATED, _TABULATED), kx=5, ky=5))
        self.left = replace(observed, values=observed.values - self.at(observed.sites.xy)[0])
        self.of_what_is_left = replace(covariance, sheets=shallow, constant=0.0, slope=0.0)

    def at(self, xy: Array) -> tuple[Array, Array]:
        """The field, and the variance of its error."""
        if not self._splines:
            return np.zeros(len(xy)), np.zeros(len(xy))
        values, variances = (spline(*xy.T, grid=False) for spline in self._splines)
        return values, np.maximum(variances, 0)


def _shorter_than(sheet: Sheet, wavelength: float) -> float:
    """The share of a sheet's variance at shorter wavelengths. Its power falls as exp(−kD)."""
    exponent = 2 * np.pi * sheet.depth / wavelength
    return float((1 + exponent) * np.exp(-exponent))


def _lattice(low: Array, high: Array, counts: Array | list[int]) -> tuple[Sites, list[Array]]:
    axes = [np.linspace(*own) for own in zip(low, high, counts, strict=True)]
    return Sites.on_the_ground(np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)), axes


def _solved(
    observed: Observed, covariance: Covariance, carriers: Sites, wanted: Sites, apart: float
) -> tuple[Array, Array]:
    """The field and its variance at the `wanted` places."""

    def with_carriers(sites: Sites) -> Array:
        return covariance.of_sheets(sites, carriers) + covariance.trend(sites) @ covariance.trend(carriers).T

    whitening = whitening_of(root_of(with_carriers(carriers) * (1 + _STEADYING * np.eye(len(carriers)))))
    # To so smooth a field, the stations in a square of half the carriers' spacing are one.
    with_noise = replace(observed, variances=observed.variances + covariance.noise)
    means = with_noise.merged(squares_of(observed.sites.xy, apart / 2))
    sds = np.sqrt(means.variances)
    # The field is a sum of terms whose sizes are independent, each with a variance of 1 beforehand.
    terms = times_triangle(whitening, with_carriers(means.sites).T) / sds
    after = whitening_of(root_of(np.eye(len(carriers)) + terms @ terms.T))
    there = times_triangle(after, times_triangle(whitening, with_carriers(wanted).T))
    return after @ (terms @ (means.values / sds)) @ there, (there**2).sum(axis=0)
