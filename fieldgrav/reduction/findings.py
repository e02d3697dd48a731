"""A finding: something wrong or worth knowing, with what to do about it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from fieldgrav.errors import counted

SEVERITIES = ("error", "warning", "note")


@dataclass(frozen=True)
class Finding:
    severity: str
    kind: str
    finding: str
    remedy: str
    station: str = ""
    meter: str = ""
    time: float = float("nan")
    command: str = ""
    """What mends it, with SURVEY for the survey's name. Empty if a person must decide."""

    def __str__(self) -> str:
        return f"{self.finding}. {self.remedy}" if self.remedy else self.finding


def tally(severities: Iterable[str]) -> str:
    """As in `1 error, 2 warnings`."""
    return ", ".join(counted(count, kind) for kind, count in Counter(severities).items())
