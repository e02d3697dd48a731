"""A meter whose spring is against its stop. It repeats one value, with no scatter at all."""

from collections.abc import Iterator

import numpy as np

from fieldgrav.arrays import Array, changes, spans
from fieldgrav.diagnosis.setup import Flaw
from fieldgrav.errors import counted
from fieldgrav.reduction.model import Readings

_TOP = 8000.0
"""mGal. A Scintrex's range ends at about 8020."""
_FAR = 500.0
"""mGal from all that the meter read with a scatter."""


def flaws(readings: Readings) -> Iterator[tuple[Flaw, Array]]:
    """For each stretch of such readings, the flaw, and by about how many mGal each reading is wrong."""
    still = (readings.sd == 0) & (readings.visit >= 0)
    for span in spans(readings.meter) if still.any() else ():
        value = readings.value[span]
        alive = value[(readings.sd[span] > 0) & (value < _TOP)]
        pinned = (value > _TOP) & (readings.duration[span] > 0)
        if len(alive):
            pinned |= (value < alive.min() - _FAR) | (value > alive.max() + _FAR)
        # Some files give every SD as 0, and then only a value that stands still gives the meter away.
        elif not (pinned & ~changes(value.round(1))).any():
            continue
        rows = span.start + np.flatnonzero(pinned & still[span])
        sound = value[~pinned]
        for stretch in spans(np.cumsum(readings.visit >= 0)[rows] - np.arange(len(rows))):
            own = rows[stretch]
            claim = f"the meter was off scale for {counted(len(own), 'reading')}"
            claim += f": {readings.value[own[0]]:.1f} with an SD of 0"
            advice = "Level the meter, and wait until the reading comes back into range"
            error = readings.value[own] - np.median(sound) if len(sound) else np.full(len(own), _FAR)
            yield Flaw("off scale", claim, advice, own, least="error"), error
