"""What a driver is, and what it may ask of its caller."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from fieldgrav_drivers.records import Record


class FormatError(ValueError):
    """The input cannot be read until the user settles something. The message says what."""


@dataclass
class Context:
    """What the bytes themselves may not say."""

    meter: str | None = None
    to_utc: Callable[[float], float] | None = None
    """Turns a local clock time into UTC; used only where the format has no zone."""
    date: float | None = None
    """Midnight of the first day, for formats without dates."""
    tide: Callable[[Sequence[float], float, float], Sequence[float]] | None = None
    """Longman's tide for times, latitude and longitude; used to verify dates and zones."""
    live: bool = False
    now: float = 0.0
    """When the bytes being fed arrived, on a port."""
    respelled: bool = False
    """The rows passed through a spreadsheet: they are tab-separated and have lost trailing zeros."""
    resume: dict[str, str | float | bool | None] | None = None
    """The header last seen from this driver, for rows that arrive without one."""
    asked: set[str] = field(default_factory=set)
    """Holds `date` and `tz` once a parser has needed them, so that a user can be told of one that did nothing."""


class Parser(Protocol):
    """Takes bytes in any pieces and returns the records that they complete."""

    def feed(self, data: bytes) -> list[Record]: ...

    def pause(self) -> list[Record]:
        """The port has gone quiet: give up what was held back for more evidence."""

    def interrupt(self) -> list[Record]:
        """The link was lost: what is half received will not be continued."""

    def close(self) -> list[Record]:
        """The file has ended."""


@dataclass(frozen=True)
class Driver:
    """One instrument or file format."""

    name: str
    title: str
    parser: Callable[[Context], Parser]
    recognises: Callable[[bytes], bool]
    """Says, from the start of a file, whether it is in this format."""
    screen: str | None = None
    """`field`, `dial`, `torsion` or `line` for what can be logged; None for files only."""
    baud: int = 9600
    sd_floor: float = 0.005
    """The least standard deviation of one set-up of such a meter, in mGal."""
    drift_limit: float = 0.02
    """The most that a healthy meter drifts, in mGal per hour."""
    recognises_sheet: Callable[[bytes], bool] = lambda head: False
    """As `recognises`, for a file saved again by a spreadsheet and respelled with tabs."""
