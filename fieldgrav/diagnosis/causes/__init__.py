"""The causes, a module apiece. Each states its own priors, and `docs/methods.md` lists them.

A module is listed under each kind of question that it can answer.
"""

from collections.abc import Callable, Iterable

from fieldgrav.arrays import Progress
from fieldgrav.diagnosis.causes import (
    base,
    blunder,
    clock,
    creep,
    drift,
    exchanged,
    meter_tide,
    misnamed,
    outlier,
    receiver_time,
    scale,
    scatter,
    short,
    similar_names,
    slip,
    station_id,
    tare,
    tilt,
    two_meters,
    two_stations,
    zone,
)
from fieldgrav.diagnosis.lead import Lead
from fieldgrav.diagnosis.mends import Mender
from fieldgrav.diagnosis.scene import Candidate, Scene
from fieldgrav.diagnosis.setup import Flaw, Setup
from fieldgrav.reduction.result import Reduction

OF_TIME_AND_IDENTITY: list[Callable[[Reduction, Mender, Progress], Iterable[Lead]]] = [
    two_meters.leads,
    clock.leads,
    similar_names.leads,
    receiver_time.leads,
    meter_tide.leads,
]
"""In this order, each on a copy that those before it have mended."""

OF_A_READING = [tilt, short, scatter]
"""What the meter itself says is poor. Each has `marks` for all readings and `flaw` for one set-up."""

OF_A_SETUP: list[Callable[[Setup], Flaw | None]] = [creep.flaw, blunder.flaw]
"""Why readings disagree. The first that answers stands."""

OF_THE_NETWORK: list[Callable[[Scene], Iterable[Candidate]]] = [
    slip.candidates,
    creep.candidates,
    blunder.candidates,
    two_stations.candidates,
    misnamed.candidates,
    exchanged.candidates,
    tare.candidates,
    outlier.candidates,
    base.candidates,
    scale.candidates,
    zone.candidates,
    drift.candidates,
]
"""These compete with each other."""

SWEEPING: list[Callable[[Scene], Iterable[Candidate]]] = [station_id.candidates, drift.unsteady]
"""These can explain nearly anything, so each competes with a whole set of the others."""
