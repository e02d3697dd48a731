"""One station under two spellings: `Base` and `BASE`, `101` and `101.0`, or an accent encoded in two ways."""

import re
import unicodedata
from collections.abc import Collection, Iterator

import numpy as np

from fieldgrav.arrays import Progress
from fieldgrav.diagnosis.behaviour import DRIFT_SDS
from fieldgrav.diagnosis.lead import Lead, Option
from fieldgrav.diagnosis.mends import Mender
from fieldgrav.reduction.result import Reduction
from fieldgrav.units import HOUR

_WHOLE_NUMBER = re.compile(r"(?<=\d)[.,]0+$")
_BETWEEN_REPORTS = 1000
_SAME_FLOORS = 10
"""Two spellings whose gravity differs by more than this, beyond drift, are two stations."""


def leads(result: Reduction, mender: Mender, progress: Progress) -> Iterator[Lead]:
    state, stations = result.snapshot.state, result.stations
    rows = np.unique(result.readings.station_row[~result.readings.rejected])
    read = dict(zip(stations.station[rows].tolist(), rows.tolist(), strict=True))
    for names in _alike(dict.fromkeys([*read, *state.bases, *state.stations]), progress):
        if names[0] not in read:
            continue
        # The spelling to keep has no needless decimals, then has what was entered, and then came first.
        kept = min(names, key=lambda name: (len(name), name not in state.bases, name not in state.stations))
        for other in (name for name in names if name != kept):
            in_use = [name for name in (other, kept) if name in read] or names[:1]
            if len(in_use) == 2 and _differ(result, read[kept], read[other]):
                continue
            is_only_a_position = len(in_use) == 1 and not {kept, other} & state.bases.keys()
            if is_only_a_position and np.isfinite(stations.height_m[read[in_use[0]]]) and in_use[0] in state.stations:
                continue
            harm = "they count as two stations" if len(in_use) == 2 else "what was entered for it is not used"
            yield Lead(
                kind="similar names",
                claim=f"the names {other} and {kept} differ only in {_difference(other, kept)}, so {harm}",
                advice="",
                rows=np.flatnonzero(result.readings.station_row == read[in_use[0]]),
                options=[Option(mender.rename_station(other, kept))],
                severity="warning" if is_only_a_position else "error",
            )


def _alike(names: Collection[str], progress: Progress) -> list[list[str]]:
    first_spelling: dict[str, str] = {}
    groups: dict[str, list[str]] = {}
    for done, name in enumerate(names):
        if not done % _BETWEEN_REPORTS:
            progress("Checking names", done, len(names))
        first = first_spelling.setdefault(plain_name(name), name)
        if first != name:
            groups.setdefault(first, [first]).append(name)
    return list(groups.values())


def plain_name(name: str) -> str:
    """
    >>> plain_name("Base 1.00"), plain_name("1.10")
    ('base1', '1.10')
    """
    if not name.isascii():
        name = unicodedata.normalize("NFKC", name)
    name = "".join(name.casefold().split())
    return _WHOLE_NUMBER.sub("", name) if name.endswith("0") else name


def _difference(one: str, other: str) -> str:
    if one.casefold() == other.casefold():
        return "case"
    if unicodedata.normalize("NFKC", one) == unicodedata.normalize("NFKC", other):
        return "how their letters are encoded"
    return 'a final ".0"' if _WHOLE_NUMBER.sub("", one) == _WHOLE_NUMBER.sub("", other) else "case or spaces"


def _differ(result: Reduction, one: int, other: int) -> bool:
    """By their two visits that are nearest in time, if one level holds both; else by the adjustment."""
    visits, stations = result.visits, result.stations
    own = visits.take(np.isin(visits.station, [one, other]))
    pairs = np.flatnonzero((np.diff(own.station) != 0) & (np.diff(own.level) == 0))
    if len(pairs):
        allowed = _SAME_FLOORS * own.sd[pairs] + DRIFT_SDS * own.drift_sd[pairs] * np.diff(own.time)[pairs] / HOUR
        return bool((np.abs(np.diff(own.value)[pairs]) > allowed).all())
    sd = max(np.hypot(*stations.gravity_sd_mgal[[one, other]]), own.sd.max(initial=0))
    return bool(abs(stations.gravity_mgal[one] - stations.gravity_mgal[other]) > _SAME_FLOORS * sd)
