"""What the causes in time and identity find. Their mends change so much that only a whole reduction can try them."""

from dataclasses import dataclass
from typing import NamedTuple

from fieldgrav.arrays import Array
from fieldgrav.diagnosis.model import Mend


class Option(NamedTuple):
    mend: Mend | None
    """None stands for the survey being right as it is."""
    score: float = 0.0
    """Log odds among the options, from all that is known apart from the fit of the network."""
    claim: str = ""


@dataclass(frozen=True)
class Lead:
    kind: str
    claim: str
    advice: str
    rows: Array
    """The readings concerned. The first says where it happened."""
    options: list[Option]
    severity: str = "error"
    is_sure: bool = True
    """If not, a person must decide, even between options that give the same gravity."""
