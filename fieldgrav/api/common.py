"""What the public functions share: progress, warnings, and reading their arguments."""

import contextlib
import math
from collections.abc import Iterable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fieldgrav.api import relevance
from fieldgrav.arrays import Progress, no_progress
from fieldgrav.diagnosis.model import Judged
from fieldgrav.errors import DataError, some, warn
from fieldgrav.files.tables.options import ReadOptions, split_options
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.pipeline import reduce_snapshot
from fieldgrav.reduction.result import Corrected, Reduction
from fieldgrav.survey.settings import key_of
from fieldgrav.survey.snapshot import Snapshot, read_snapshot
from fieldgrav.survey.state import fold

PathLike = str | Path
WITHOUT_TERRAIN = {"dem": "", "isostasy": False}
"""Settings for a result that has no anomaly in it, and so need not wait for a DEM."""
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


def reduced(survey: PathLike, overrides: Mapping[str, Any]) -> Judged:
    from fieldgrav.diagnosis.engine import judge

    snapshot = read_snapshot(survey, progress()).with_settings(overrides)
    return judge(reduce_snapshot(snapshot, progress()), progress())


def require_readings(snapshot: Snapshot, survey: PathLike) -> None:
    if len(snapshot.readings):
        return
    for records, what, command in (
        (snapshot.beam_readings, "a torsion balance's readings", "torsion"),
        (snapshot.samples, "a line under way", "track"),
    ):
        if len(records):
            raise DataError(f"{survey} holds {what} and no gravimeter stations. Use `fieldgrav {command}`")
    warn(f"{survey} has no readings yet. Add some with `import` or `log`")


def note_idle(result: Corrected, overrides: Mapping[str, Any], uses: frozenset[str], why: str) -> None:
    """Warn of the overrides that cannot change what is given of this reduction, which `uses` these settings."""
    lacking = relevance.lacking_in_stations(result.stations)
    lacking |= relevance.lacking_in_survey(result.snapshot)
    relevance.note_idle(overrides, result.settings, uses, why, lacking)


def limits_at_work(result: Reduction | None, overrides: Mapping[str, Any]) -> frozenset[str]:
    """The limits among the overrides, if together they change which stations are doubtful, or by how much."""
    from fieldgrav.diagnosis.engine import judge

    limits = relevance.LIMITS & {key_of(key) for key, value in overrides.items() if value is not None}
    if not (limits and isinstance(result, Judged)):
        return frozenset()
    state, stored = result.snapshot.state, fold(result.snapshot.edits)
    state = replace(state, settings=replace(state.settings, check=stored.settings.check), stated=stored.stated)
    without = judge(replace(result.plain, snapshot=replace(result.snapshot, state=state)), progress())
    return frozenset() if np.array_equal(without.stations.doubt_mgal, result.stations.doubt_mgal) else limits


def checked(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite number within its limits."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if math.isfinite(number) and low <= number <= high:
        return number
    limits = ""
    if high < math.inf:
        limits = f" from {low:g} to {high:g}"
    elif low > -math.inf:
        limits = f" of at least {low:g}"
    raise DataError(f"{name} cannot be {value!r}. Give a number{limits}")


def one_of(name: str, value: str, choices: Iterable[str]) -> str:
    choices = tuple(choices)
    if value not in choices:
        raise DataError(f"{name} cannot be {value!r}. Give one of {', '.join(choices)}")
    return value


def read_options(options: Mapping[str, Any]) -> ReadOptions:
    reading, rest = split_options(options)
    if rest:
        raise DataError(
            f"there is no option {some(rest)} for reading a file. Use {some(reading.__dataclass_fields__, 20)}"
        )
    return reading
