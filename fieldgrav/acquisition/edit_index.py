"""Looking up a season's edits by the readings that they name."""

from dataclasses import replace

from fieldgrav.arrays import Array
from fieldgrav.survey.journal import Edit


class EditIndex:
    """Finds, among a season's edits, those that can bear on a few readings."""

    def __init__(self, edits: list[Edit]) -> None:
        self.edits = edits
        self._general: list[int] = []
        self._by_key: dict[int, list[tuple[int, str]]] = {}
        for place, edit in enumerate(edits):
            select = edit.value.get("select", {})
            anchored = select.get("setup") or select.get("after")
            if not (anchored or "keys" in select):
                self._general.append(place)
            for serial, keys in ({anchored[0]: anchored[1:]} if anchored else select.get("keys", {})).items():
                mark = place, serial
                for key in keys:
                    self._by_key.setdefault(key, []).append(mark)

    def touching(self, keys: Array) -> list[Edit]:
        """In their order. One that lists its readings is cut down to these."""
        chosen: dict[int, dict[str, list[int]]] = {place: {} for place in self._general}
        for key in dict.fromkeys(keys.tolist()):
            for place, serial in self._by_key.get(key, ()):
                chosen.setdefault(place, {}).setdefault(serial, []).append(key)
        found = []
        for place in sorted(chosen):
            edit = self.edits[place]
            listed = "keys" in edit.value.get("select", {})
            found.append(replace(edit, value=edit.value | {"select": {"keys": chosen[place]}}) if listed else edit)
        return found
