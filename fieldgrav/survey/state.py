"""What the journal adds up to: settings, stations, bases and meters, and where crews disagree."""

from dataclasses import dataclass, field, replace
from typing import Any

from fieldgrav.survey.journal import Edit, in_force
from fieldgrav.survey.settings import FIELDS, Settings

_KEYED = ("settings", "stations", "bases", "meters")
_CLOSE_ENOUGH = {"latitude": 1e-5, "longitude": 1e-5, "height_m": 0.005}
_Key = tuple[str, str, str]
"""Kind, name and item."""
_Entry = tuple[Edit, Any]
_Standing = dict[_Key, list[_Entry]]
"""For each key, the values that no later entry has knowingly replaced. The last is in use."""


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
    stated: frozenset[str] = frozenset()
    """The keys of the settings that the user gave."""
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
    standing: _Standing = {}
    displaced: dict[_Key, tuple[Edit, list[_Entry]]] = {}
    for edit in edits:
        if edit.kind in _KEYED:
            _state(standing, edit)
        elif edit.kind == "rename" and "station" in edit.value["select"]:
            _rename(standing, displaced, edit)
    settings: dict[str, dict[str, Any]] = {}
    by_kind = {"settings": settings, "stations": state.stations, "bases": state.bases}
    for (kind, name, item), entries in standing.items():
        value = entries[-1][1]
        for _, other in entries[:-1]:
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
    state.stated = frozenset(settings.get("", {}))
    return state


def without_base(bases: dict[str, dict[str, Any]], station: str) -> dict[str, Any]:
    """The entry that removes all of a station's known values."""
    return {"set": {station: dict.fromkeys(bases[station])}, "what": f"drop the known value of {station}"}


def extended(state: State, earlier: list[Edit], added: list[Edit]) -> State:
    """The state after more entries. The usual one, about a few readings, needs no new look at the stations."""
    latest = max((edit.stamp for edit in earlier), default=0.0)
    for edit in added:
        if edit.stamp <= latest or edit.kind in (*_KEYED, "undo") or "station" in edit.value.get("select", ()):
            return fold(earlier + added)
        latest = edit.stamp
    return replace(state, edits=state.edits + added)


def _state(standing: _Standing, edit: Edit) -> None:
    for name, items in edit.value["set"].items():
        for item, value in items.items():
            key = edit.kind, name, item
            standing[key] = [entry for entry in standing.get(key, ()) if not edit.knew(entry[0])] + [(edit, value)]


def _rename(standing: _Standing, displaced: dict[_Key, tuple[Edit, list[_Entry]]], rename: Edit) -> None:
    """A renamed station takes along what was known of it, except where the new name has a value of its own.

    What has to give way is kept in `displaced`, and comes back with the old name unless it was restated meanwhile.
    """
    old, new = rename.value["select"]["station"], rename.value["to"]
    for key in [key for key in standing if key[1] == old != new and key[0] in ("stations", "bases")]:
        target = key[0], new, key[2]
        moving = [entry for entry in standing[key] if rename.knew(entry[0])]
        if not moving:
            continue
        joined, waiting = displaced.pop(target, (None, []))
        if joined and target not in standing and all(joined.knew(edit) for edit, _ in moving):
            standing[target] = waiting
            continue
        standing[key] = [entry for entry in standing[key] if not rename.knew(entry[0])]
        if not standing[key]:
            del standing[key]
        if target in standing:
            displaced[key] = rename, moving
        else:
            standing[target] = moving


def _differ(item: str, one: Any, other: Any) -> bool:
    if item in _CLOSE_ENOUGH and one is not None and other is not None:
        return abs(one - other) > _CLOSE_ENOUGH[item]
    return one != other
