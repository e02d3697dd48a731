"""What the journal adds up to: settings, stations, bases and meters, and where crews disagree."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from fieldgrav.survey.journal import Edit, in_force
from fieldgrav.survey.settings import FIELDS, Settings

_KEYED = ("settings", "stations", "bases", "meters")
_CLOSE_ENOUGH = {"latitude": 1e-5, "longitude": 1e-5, "height_m": 0.005}


@dataclass(frozen=True)
class Conflict:
    """Two values for one thing, each entered without knowledge of the other."""

    kind: str
    name: str
    item: str
    used: Any
    other: Any


@dataclass
class State:
    settings: Settings = field(default_factory=Settings)
    stations: dict[str, dict[str, Any]] = field(default_factory=dict)
    bases: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By station, then by the time of the measurement; `typed` for a value that has none."""
    meters: dict[str, dict[str, dict[str, Any]]] = field(default_factory=dict)
    """By meter, then by the start of validity; empty text for always."""
    edits: list[Edit] = field(default_factory=list)
    """The other entries in force."""
    conflicts: list[Conflict] = field(default_factory=list)


def fold(journal: list[Edit]) -> State:
    """Each keyed entry holds `{name: {item: value}}`. The latest value stands, and None removes one."""
    edits = in_force(journal)
    state = State(edits=[edit for edit in edits if edit.kind not in _KEYED])
    renames = [edit for edit in state.edits if edit.kind == "rename" and "station" in edit.value["select"]]
    standing: dict[tuple[str, str, str], list[tuple[Edit, Any, bool]]] = {}
    for edit in edits:
        for key, value, carried in _entries(edit, renames) if edit.kind in _KEYED else ():
            before = standing.get(key, [])
            if carried and any(not was_carried for _, _, was_carried in before):
                continue
            standing[key] = [entry for entry in before if not edit.knew(entry[0])] + [(edit, value, carried)]
    settings: dict[str, dict[str, Any]] = {}
    by_kind = {"settings": settings, "stations": state.stations, "bases": state.bases}
    for (kind, name, item), entries in standing.items():
        value = entries[-1][1]
        for _, other, _ in entries[:-1]:
            if _differ(item, value, other):
                state.conflicts.append(Conflict(kind, name, item, value, other))
        if value is None:
            continue
        if kind == "meters":
            start, _, part = item.rpartition("|")
            state.meters.setdefault(name, {}).setdefault(start, {})[part] = value
        else:
            by_kind[kind].setdefault(name, {})[item] = value
    state.settings = Settings().changed({key: value for key, value in settings.get("", {}).items() if key in FIELDS})
    return state


def extended(state: State, earlier: list[Edit], added: list[Edit]) -> State:
    """The state after more entries. The usual one, about a few readings, needs no new look at the stations."""
    latest = max((edit.stamp for edit in earlier), default=0.0)
    for edit in added:
        if edit.stamp <= latest or edit.kind in (*_KEYED, "undo") or "station" in edit.value.get("select", ()):
            return fold(earlier + added)
        latest = edit.stamp
    return replace(state, edits=state.edits + added)


def _entries(edit: Edit, renames: list[Edit]) -> Iterator[tuple[tuple[str, str, str], Any, bool]]:
    """A renamed station takes along what was known of it when it was renamed."""
    later = [rename.value for rename in renames if rename.knew(edit)] if edit.kind in ("stations", "bases") else []
    for first_name, items in edit.value["set"].items():
        name = first_name
        for rename in later:
            name = rename["to"] if name == rename["select"]["station"] else name
        for item, value in items.items():
            yield (edit.kind, name, item), value, name != first_name


def _differ(item: str, one: Any, other: Any) -> bool:
    if item in _CLOSE_ENOUGH and one is not None and other is not None:
        return abs(one - other) > _CLOSE_ENOUGH[item]
    return one != other
