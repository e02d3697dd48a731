"""What the public functions share: progress, warnings, and reading their arguments."""

import contextlib
import math
from collections.abc import Iterable, Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from fieldgrav.api import relevance
from fieldgrav.arrays import Progress, no_progress
from fieldgrav.errors import DataError, some, warn
from fieldgrav.files.tables.options import split_options
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.pipeline import reduce_snapshot
from fieldgrav.reduction.result import Reduction
from fieldgrav.survey.snapshot import read_snapshot

PathLike = str | Path
_progress: ContextVar[Progress] = ContextVar("progress", default=no_progress)


def progress() -> Progress:
    return _progress.get()


@contextlib.contextmanager
def showing(callback: Progress) -> Iterator[None]:
    token = _progress.set(callback)
    try:
        yield
    finally:
        _progress.reset(token)


def tell(findings: Iterable[Finding]) -> None:
    for finding in findings:
        warn(str(finding))


def reduced(survey: PathLike, overrides: Mapping[str, Any]) -> Reduction:
    snapshot = read_snapshot(survey, progress())
    return reduce_snapshot(snapshot, snapshot.state.settings.changed(overrides), progress())


def note_idle(result: Reduction, overrides: Mapping[str, Any], uses: frozenset[str], why: str) -> None:
    """Warn of the overrides that cannot change what is given of this reduction, which `uses` these settings."""
    lacking = relevance.lacking_in_stations(result.stations)
    lacking |= relevance.lacking_in_survey(result.snapshot, result.settings)
    relevance.note_idle(overrides, result.settings, uses, why, lacking)


def checked(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite number within its limits."""
    try:
        if math.isfinite(number := float(value)) and low <= number <= high:
            return number
    except (TypeError, ValueError):
        pass
    limits = f" from {low:g} to {high:g}" if high < math.inf else f" of at least {low:g}" if low > -math.inf else ""
    raise DataError(f"{name} cannot be {value!r}. Give a number{limits}")


def one_of(name: str, value: str, choices: Iterable[str]) -> str:
    if value not in (choices := tuple(choices)):
        raise DataError(f"{name} cannot be {value!r}. Give one of {', '.join(choices)}")
    return value


def read_options(options: dict[str, Any]) -> Any:
    reading, rest = split_options(options)
    if rest:
        raise DataError(
            f"there is no option {some(rest)} for reading a file. Use {some(reading.__dataclass_fields__, 20)}"
        )
    return reading
