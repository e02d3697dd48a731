"""Warnings about a line's stations, whatever is then done with them."""

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import counted, some, warn
from fieldgrav.interpretation.profiles.noise import spikes
from fieldgrav.interpretation.profiles.profile import Profile

_WIDE_GAP = 5
"""Spacings. What is computed beside a wider gap rests on a guess of the field in it."""
_STEEPEST = 0.1
"""mGal/m, which is 1,000 E. The edge of an ore body at the surface gives less."""
_STEEP_STEPS = 0.05
"""Of the stations: the run over which that slope is taken, so that noise does not make it."""


def warn_of_spikes(profile: Profile, names: Array) -> None:
    rows = np.flatnonzero(spikes(profile))
    if len(rows):
        places = some(f"{names[row]} at {profile.distance[row]:.0f} m" for row in rows)
        warn(
            f"{counted(len(rows), 'station', 'lie')} far from the curve of the neighbours: {places}. Unless something "
            "lies just below, correct such a value or start its row with #"
        )


def warn_of_steepness(profile: Profile) -> None:
    """For gravity against distances that no positions bear out."""
    own = profile.without_repeats()
    run = max(round(_STEEP_STEPS * len(own)), 2)
    steepest = np.max(
        np.abs(own.values[run:] - own.values[:-run]) / (own.distance[run:] - own.distance[:-run]), initial=0
    )
    if steepest > _STEEPEST:
        warn(
            f"the anomaly changes by {steepest:.2g} mGal in a metre, which no rock can give. If the distances are in "
            "km or the values in µGal, say so in their headings, as in distance_km"
        )


def warn_of_gaps(profile: Profile) -> None:
    steps = np.diff(profile.distance)
    widest = int(np.argmax(steps))
    nearby = np.delete(steps, widest)[max(widest - 2, 0) : widest + 2]
    if steps[widest] > _WIDE_GAP * max(profile.spacing, nearby.max()):
        start, end = profile.distance[widest : widest + 2]
        warn(f"there is no station from {start:.0f} to {end:.0f} m. Distrust the result beside that gap")
