"""What a correction must say of itself."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from fieldgrav.arrays import Array, Progress
from fieldgrav.reduction.model import Places, SitedReadings
from fieldgrav.survey.settings import ReadingSettings


@dataclass(frozen=True)
class Inputs:
    """All that a correction may depend on."""

    readings: SitedReadings
    places: Places
    """`readings.station_row` gives each reading's row in this."""
    settings: ReadingSettings
    folder: Path
    """The survey's, where a file that a setting names may be."""
    progress: Progress


@dataclass(frozen=True)
class Gap:
    """A finding about some readings, which reads `12 readings (at A, B) <cause>. <remedy>`."""

    severity: str
    kind: str
    cause: str
    remedy: str
    rows: Callable[[Inputs], Array] | None = None
    """Which readings it concerns. By default, those for which the correction is NaN."""


@dataclass(frozen=True, eq=False)
class Correction:
    name: str
    """Its column is this with `_mgal`."""
    title: str
    """What the screen and the report call it."""
    meaning: str
    """What the manual says of its column."""
    compute: Callable[[Inputs], Array]
    """The mGal to add to each reading. NaN where it cannot be had, which leaves it out of the sum."""
    is_on: Callable[[ReadingSettings], bool] = lambda settings: True
    """If not, its column is empty, and nothing is said of that."""
    gaps: tuple[Gap, ...] | None = None
    """What to say where it cannot be had. By default, a warning that it could not be computed."""
    on_screen: Callable[[SitedReadings, int], str] | None = None
    """Gives the label of a line of its own on the field screen, for one reading. Without, it is among the others."""
    if_unknown: str = "-"
    """What that line shows in place of NaN."""

    @property
    def heading(self) -> str:
        return f"{self.name}_mgal"
