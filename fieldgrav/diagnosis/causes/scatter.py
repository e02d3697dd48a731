"""Wind, traffic or an earthquake. It matters only as far as the readings themselves then disagree."""

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.diagnosis.behaviour import Behaviour, is_stated
from fieldgrav.diagnosis.setup import Flaw, Setup
from fieldgrav.errors import counted
from fieldgrav.reduction.result import Reduction

_ADVICE = "Shield the meter, and take more readings"
_CLEARLY_WORSE = 2.5
"""Readings are to be rejected only if their samples scatter this many times as much as the others'."""


def marks(result: Reduction, behaviour: Behaviour) -> Array:
    return result.readings.sd > behaviour.sd_limit


def flaw(setup: Setup, marked: Array) -> Flaw:
    """Of readings whose samples scatter more than is usual here."""
    sd, behaviour, is_limit = setup.result.readings.sd[setup.rows], setup.behaviour, is_stated(setup.result, "sd_limit")
    claim = f"scatter of up to {sd[marked].max():.3f} mGal in {counted(marked.sum(), 'reading')}"
    claim += f", over {behaviour.sd_limit[setup.rows[0]]:.3f}"
    if not (is_limit or marked.all() or sd[marked].min() > _CLEARLY_WORSE * np.median(sd[~marked])):
        marked = np.ones(len(setup), bool)
    rows = setup.rows[marked]
    error = _error_of_the_mean(setup) if len(setup) > 1 else behaviour.standard_error[rows[0]]
    return Flaw(
        kind="scatter",
        claim=claim,
        advice=_ADVICE,
        rows=rows,
        doubt=max(error, setup.floor / 2) if marked.all() else 0.0,
        least="warning" if is_limit else "note",
    )


def disagreement(setup: Setup) -> Flaw:
    """Of readings that disagree for no reason that can be named."""
    claim = f"the {len(setup)} readings scatter over {np.ptp(setup.value):.3f} mGal"
    return Flaw("scatter", claim, _ADVICE, setup.rows, doubt=_error_of_the_mean(setup))


def groups(setup: Setup) -> Flaw:
    """Of readings that fall into groups, any of which may be the right one."""
    claim = f"the readings at {setup.result.readings.station[setup.rows[0]]} differ by {np.ptp(setup.value):.3f} mGal"
    doubt = float(np.abs(setup.value - setup.value.mean()).max())
    return Flaw("scatter", claim, "Check the station's name, and read again", setup.rows, doubt, least="warning")


def _error_of_the_mean(setup: Setup) -> float:
    return float(np.std(setup.value, ddof=1) / np.sqrt(len(setup)))
