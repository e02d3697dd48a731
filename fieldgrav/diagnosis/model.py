"""What a diagnosis holds."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.diagnosis.behaviour import Behaviour
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.result import Reduction
from fieldgrav.survey.tables import StoredReadings

if TYPE_CHECKING:  # It needs SciPy, which would delay the screen's start.
    from fieldgrav.diagnosis.neighbours import Comparison

NOTHING = np.zeros(0, int)


@dataclass(frozen=True)
class Mend:
    """One change to a survey, both as a journal entry and as the command that makes it."""

    kind: str
    entry: dict[str, Any]
    command: str
    """With SURVEY for the survey's name."""

    @property
    def what(self) -> str:
        return str(self.entry["what"])


@dataclass(frozen=True)
class Fault:
    """One suspected mistake."""

    finding: Finding
    brief: str
    """The cause in a line, for the screen."""
    advice: str = ""
    """What the crew should do, in a line."""
    mend: Mend | None = None
    """None if a person must decide."""
    blamed: Array = field(default_factory=NOTHING.copy)
    """The ids of the readings that may be wrong."""
    witnesses: Array = field(default_factory=NOTHING.copy)
    """The ids of the readings in which it shows."""
    at_stake: dict[str, float] = field(default_factory=dict)
    """By how many mGal each station could be wrong. Those that would hardly move are left out."""
    scope: Literal["set-up", "time and identity", "network", "neighbours"] = "set-up"
    """Which step of the diagnosis found it."""

    @property
    def is_felt(self) -> bool:
        """Whether it bears on a verdict."""
        return self.finding.severity != "note" and bool(
            len(self.blamed) or len(self.witnesses) or self.at_stake or self.mend
        )


class Objection(NamedTuple):
    """What the GNSS receiver has against a station's name or entered place."""

    kind: str
    brief: str
    advice: str
    metres: float
    option: Mend | None
    """What a person may choose to do about it. None if the crew has decided already."""
    must_wait: bool = False
    """The crew should not leave, though there is nothing to choose."""


@dataclass(frozen=True)
class Judged(Reduction):
    """A reduction whose stations are flagged where a fault puts them in doubt, with SDs that allow for it."""

    faults: list[Fault]
    """From the inside outward, which is the order in which to mend them."""
    behaviour: Behaviour
    plain: Reduction
    """The reduction as it was before it was judged."""
    mended: Reduction
    """The reduction of a copy with the times and names put right. Other findings are about this one."""
    is_glance: bool
    """Only the set-ups were looked at: see `glance.py`."""
    neighbours: "Comparison | None" = None
    """What the other stations' anomalies say of each of the `mended` stations. A glance lacks it."""
    objections: dict[str, Objection] = field(default_factory=dict)
    """By station. A glance lacks them."""


class Whereabouts(NamedTuple):
    """In the order in which a `Finding` takes them."""

    station: str
    meter: str
    time: float


def whereabouts(readings: StoredReadings, row: int) -> Whereabouts:
    return Whereabouts(readings.station[row], readings.meter[row], readings.time[row])
