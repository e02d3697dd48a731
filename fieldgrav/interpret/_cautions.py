"""Warnings that a filtered grid or profile is not what it seems."""

from collections.abc import Mapping

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import warn
from fieldgrav.interpretation.profiles.profile import Profile
from fieldgrav.interpretation.raster import Raster

_MOSTLY = 0.5
"""Of the variance."""
_CLEAR = 2.0
"""A gradient of this many times its noise has a direction."""
_RELIEF_PER_SPACING = 0.25
"""Stations resolve sources two spacings deep. Relief of this many spacings changes their peak by a quarter."""
_RELIEF_PER_HEIGHT = 0.5
"""Relief of this share of a continuation is as much as the continuation is meant to show."""
_FLAT = 0.05
"""Relief of fewer spacings than this changes no anomaly that the stations resolve by more than 5 %."""


def warn_of_noise(subject: str, shares: Mapping[str, float], remedy: str) -> None:
    """One warning for all the methods whose share of noise is too great."""
    noisy = {method: share for method, share in shares.items() if share > _MOSTLY}
    if not noisy:
        return
    if len(shares) == 1:
        amount = f"{max(noisy.values()):.0%} of its variance"
    else:
        amount = ", ".join(f"{share:.0%} by {method}" for method, share in noisy.items())
    warn(f"{subject} shows mostly noise: about {amount}. {remedy}")


def warn_of_noisy_tilt(gradient: Array, share: float, remedy: str) -> None:
    """The tilt shows weak gradients as large as strong ones. `share` is that of noise in the gradient's variance."""
    known = gradient[np.isfinite(gradient)]
    drowned = float(np.mean(np.abs(known) ** 2 < _CLEAR**2 * share * np.var(known)))
    if drowned > _MOSTLY:
        warn(f"at {drowned:.0%} of the places the gradient is so weak that the tilt is noise. {remedy}")


def warn_of_relief(raster: Raster, height: float | None = None) -> None:
    """Filters take a grid as level. `height` is that of a continuation, in metres."""
    relief = float(raster.original.attrs.get("relief_m", 0))
    if _matters(relief, raster.station_spacing, height):
        warn(
            f"the grid lies on the ground but is taken as level, so {relief:.0f} m of relief were ignored. "
            "Make a level grid with `interpret grid --level M`"
        )


def warn_of_profile_relief(profile: Profile, height: float | None = None) -> None:
    """Likewise for a line."""
    relief = float(np.ptp(profile.above_mean))
    if _matters(relief, profile.spacing, height):
        warn(
            f"the line is taken as level, so {relief:.0f} m of relief were ignored. "
            "`interpret fit` and `interpret section` use the true heights"
        )


def _matters(relief: float, spacing: float, height: float | None) -> bool:
    limit = _RELIEF_PER_SPACING * spacing
    if height:
        limit = min(limit, _RELIEF_PER_HEIGHT * height)
    return relief > max(limit, _FLAT * spacing)
