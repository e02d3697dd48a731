"""Findings about damaged input and the journal."""

from collections.abc import Iterator

import numpy as np

from fieldgrav.reduction.findings import Finding
from fieldgrav.survey.snapshot import Snapshot
from fieldgrav.survey.state import Conflict

_MOST_LINES = 20
"""Of each source."""
_QUOTED = 60
"""Characters of a damaged line."""
_COMMANDS = {"settings": "set", "stations": "stations", "bases": "base", "meters": "meter"}


def check(snapshot: Snapshot) -> Iterator[Finding]:
    yield from _set_aside(snapshot)
    yield from map(conflict_finding, snapshot.state.conflicts)
    for edit in snapshot.state.edits:
        if edit.kind == "alert":
            cause, _, remedy = edit.value["what"].partition(". ")
            yield Finding("warning", "clock", f"while logging, {cause}", remedy, time=edit.stamp)


def _set_aside(snapshot: Snapshot) -> Iterator[Finding]:
    names = dict(zip(snapshot.sources.id.tolist(), snapshot.sources.name, strict=True))
    remedy = "If it was a reading, send the dump again or import a mended file: only what is missing is added"
    for source in np.unique(snapshot.set_aside.source).tolist():
        own = snapshot.set_aside.take(snapshot.set_aside.source == source)
        for row in range(min(len(own), _MOST_LINES)):
            cause = f"{names[source]}, line {own.line[row]:.0f} was set aside: {own.cause[row]}"
            if own.text[row]:
                cause += f" ({own.text[row][:_QUOTED].strip()})"
            yield Finding("warning", "damaged", cause, remedy)
        if len(own) > _MOST_LINES:
            cause = f"{names[source]}: {len(own) - _MOST_LINES} more lines were set aside"
            yield Finding("warning", "damaged", cause, remedy)


def conflict_finding(conflict: Conflict) -> Finding:
    item = "gravity" if conflict.item == "typed" else conflict.item.rpartition("|")[2]
    subject = f"{item} of {conflict.name}" if conflict.name else f"the setting {item}"
    values = f"{_shown(conflict.used)} (later, in use) against {_shown(conflict.other)}"
    remedy = f"State the right one with `fieldgrav {_COMMANDS[conflict.kind]}`"
    if conflict.kind == "stations":
        remedy += ", or rename one crew's station in its own survey and merge again"
    return Finding(
        "error",
        "conflict",
        f"merged surveys conflict on {subject}: {values}",
        remedy,
        station=conflict.name if conflict.kind in ("stations", "bases") else "",
        meter=conflict.name if conflict.kind == "meters" else "",
    )


def _shown(value: object) -> str:
    if isinstance(value, dict) and "gravity" in value:
        return f"{value['gravity']:.4f} ± {value['sd']:g}"
    if isinstance(value, list) and len(value) > 4:
        return f"a table of {len(value)} rows"
    return str(value).split("\n")[0]
