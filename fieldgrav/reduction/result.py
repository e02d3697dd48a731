"""What a reduction holds."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from fieldgrav.arrays import Array, Columns
from fieldgrav.reduction.findings import Finding
from fieldgrav.survey.settings import Settings
from fieldgrav.survey.snapshot import Snapshot

if TYPE_CHECKING:
    from fieldgrav.adjustment.network.adjust import Network


@dataclass(frozen=True)
class Earlier:
    """What the whole survey gave, for a reduction of its latest readings alone."""

    stations: dict[str, tuple[float, float, float]]
    """Gravity, its SD, and the time of the first reading."""
    origins: dict[str, float]
    scales: dict[str, float]
    datum: str


@dataclass
class Reduction:
    snapshot: Snapshot
    settings: Settings
    readings: Columns
    """In order of meter and time. `index` is the row in `stations`, and `visit` that in `visits` or -1."""
    stations: Columns
    setups: Columns | None
    """GNSS means."""
    notes: list[Finding]
    """What a user of the numbers must be told."""
    whole: bool = True
    """False if these are only the latest readings."""
    meters: Array = field(default_factory=lambda: np.zeros(0, object))
    visits: Columns = field(default_factory=dict)
    loops: Columns = field(default_factory=dict)
    network: "Network | None" = None
    datum: str = ""
    origins: dict[str, float] = field(default_factory=dict)
