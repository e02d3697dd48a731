"""What a reduction holds."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from fieldgrav.adjustment.network.model import Loops, Visits
from fieldgrav.arrays import Array
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.land.corrections.correction import Correction
from fieldgrav.reduction.model import CorrectedReadings, Places, Readings, Setups, Stations
from fieldgrav.survey.settings import Settings
from fieldgrav.survey.snapshot import Snapshot
from fieldgrav.typed_table import Column

if TYPE_CHECKING:
    from fieldgrav.adjustment.network.adjust import Network

ABSOLUTE = "absolute"
"""The datum of a survey that is tied to a known value."""


@dataclass(frozen=True)
class Corrected:
    """The first half of a reduction: readings that are ready for the adjustment."""

    snapshot: Snapshot
    """What it was made from."""
    readings: CorrectedReadings
    corrections: dict[Correction, Array]
    """For each correction, the mGal that it adds to each reading."""
    stations: Places
    setups: Setups
    notes: list[Finding]
    """What a user of the numbers must be told."""
    whole: bool
    """False if these are only the survey's latest readings."""

    @property
    def settings(self) -> Settings:
        return self.snapshot.settings


@dataclass(frozen=True)
class Reduction(Corrected):
    readings: Readings
    stations: Stations
    meters: Array
    """The name of each meter that `visits` numbers."""
    visits: Visits
    loops: Loops
    network: "Network | None"
    """None if no reading counts."""
    datum: str
    origins: dict[Column, float]
    """What was taken off each anomaly, in mGal, to make it relative."""


@dataclass(frozen=True)
class Earlier:
    """What the whole survey gave, for a reduction of its latest readings alone."""

    stations: Stations
    rows: dict[str, int]
    """Each station's row, by name."""
    scales: dict[str, float]
    """Each meter's estimated scale, by name."""
    origins: dict[Column, float]
    datum: str

    @classmethod
    def of(cls, whole: Reduction | None) -> "Earlier":
        if whole is None:
            return cls(Stations.blank(), {}, {}, {}, "")
        rows = dict(zip(whole.stations.station.tolist(), range(len(whole.stations)), strict=True))
        scales = dict(zip(whole.meters, whole.network.meters.scale, strict=True)) if whole.network else {}
        return cls(whole.stations, rows, scales, whole.origins, whole.datum)
