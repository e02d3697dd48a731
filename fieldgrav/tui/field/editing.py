"""The keys that add to a set-up, or correct it. Each names what it acts on."""

import numpy as np

from fieldgrav.acquisition.guide import Place
from fieldgrav.corrections.hammer import inner_ring
from fieldgrav.diagnosis.verdict import verdict
from fieldgrav.errors import DataError, counted
from fieldgrav.files.tables import limits
from fieldgrav.reduction.editing import seconds_of_shift
from fieldgrav.reduction.land.edited import entered_later
from fieldgrav.reduction.land.measured_places import MOVED
from fieldgrav.reduction.land.selections import selection
from fieldgrav.survey import journal
from fieldgrav.tui import entries
from fieldgrav.tui.field.belongings import when_typed
from fieldgrav.tui.field.focus import Target
from fieldgrav.tui.field.panels import reading_in_words
from fieldgrav.tui.field.renaming import Renaming


class Editing(Renaming):
    def do_position(self) -> None:
        target, plan = self.in_focus.target(), self.in_focus.current_outlook().plan
        typed, before = when_typed(self.in_focus, target), self.in_focus.outlook.place_of(target.station)
        height = plan.stations.height_m[plan.rows[target.station]] if target.station in plan.rows else np.nan
        now = [f"{before.latitude:.5f} {before.longitude:.5f}"] if np.isfinite(before.latitude) else []
        now += [f"{height:.2f} m"] if np.isfinite(height) else []

        def save(text: str) -> None:
            entry = entries.position_entry(target.station, text) | typed
            items = entry["set"][target.station]
            self.record("stations", entry)
            moved = before.metres_to(Place(items.get("latitude", np.nan), items.get("longitude", np.nan)))
            if moved > MOVED:
                self.tell(
                    f"Done, but {target.station} was {moved:.0f} m from there. If this is another station, press a"
                )

        words = f"{target.words}, now {' '.join(now)}" if now else target.words
        self.ask(f"{words}: {entries.POSITION}", save)

    def do_height(self) -> None:
        target = self.in_focus.target()
        typed = when_typed(self.in_focus, target)

        def save(text: str) -> None:
            heights = entries.numbers(text, 1, 2, limit=limits.INSTRUMENT_HEIGHT.high)
            words = [f"{name} {metres:g} m" for name, metres in zip(("sensor", "antenna"), heights, strict=False)]
            with self.session.action(what := f"{' and '.join(words)} at {target.words}"):
                for kind, metres, own in zip(("height", "antenna"), heights, words, strict=False):
                    entry = {"select": target.select, "metres": metres, "lasts": True} | typed
                    journal.append(self.session.survey, kind, entry | {"what": f"{own} at {target.station}"})
            self.done(what)

        self.ask(f"Sensor [and antenna] above the mark at {target.words}, in metres; now {self._heights(target)}", save)

    def _heights(self, target: Target) -> str:
        result, settings = self.in_focus.result, self.session.settings.reading
        sensor, antenna = settings.instrument_height, settings.antenna_height
        if result and target.row is not None:
            sensor = np.nan_to_num(result.readings.instrument_height[target.row], nan=sensor)
            antenna = result.readings.antenna[target.row]
        return f"{sensor:g} [and {antenna:g}]"

    def do_note(self) -> None:
        target, result = self.in_focus.target(), self.in_focus.result
        select, words = target.select, target.words
        if result and target.row is not None:
            select, words = selection(result.readings, [target.row]), reading_in_words(result.readings, target.row)

        def save(text: str) -> None:
            self.record("note", {"select": select, "text": text, "what": f"note {text}, on {words}"})

        self.ask(f"Note on {words}", save)

    def do_reject(self) -> None:
        focus = self.in_focus
        if focus.chosen is None and (awaited := focus.awaited):
            raise DataError(f"{awaited} has no reading yet. To reject an earlier one, choose it with Up")
        result, row = focus.in_view()
        action = "restore" if result.readings.rejected[row] else "reject"
        judged = verdict(result, row)
        entry = {
            "select": selection(result.readings, [row]),
            "what": f"{action} {reading_in_words(result.readings, row)}",
        }
        self.record(action, entry, judged.cause if judged.word == "repeat" else "")

    def do_close(self) -> None:
        if self.in_focus.chosen is None and (awaited := self.in_focus.awaited):
            raise DataError(f"Read {awaited} first, and then close the loop")
        target, (result, row) = self.in_focus.setup_in_view(), self.in_focus.in_view()
        station = result.readings.station_row[row]
        if result.stations.visits[station] < 2 and not result.stations.base[station]:
            raise DataError(f"A loop closes at a base or a station read before, and {target.station} is neither")
        self.record("close", {"select": target.select, "what": f"close the loop at {target.words}"})

    def do_tare(self) -> None:
        focus, target = self.in_focus, self.in_focus.target()
        is_dial = self.session.logger and focus.by_hand
        if is_dial and focus.chosen:
            return self._ask_where_the_reset_was()
        if not is_dial or target.row is None:
            return self.record("tare", {"select": target.select, "what": f"mark a tare before {target.words}"})

        focus.reset, what = True, f"mark a reset of the dial at {target.station}"
        self.session.remember(what, focus.drop_reset)
        self.done(what)

    def _ask_where_the_reset_was(self) -> None:
        """A reset comes between two readings of one set-up, and in the field book the second may be still to come."""
        focus, (result, row) = self.in_focus, self.in_focus.in_view()
        readings, words = result.readings, reading_in_words(result.readings, row)

        def save(text: str) -> None:
            if text.lower() not in ("b", "a", "before", "after"):
                raise DataError("Type b for before, or a for after")
            first = row + text.lower().startswith("a")
            what = f"mark a tare or reset {'before' if first == row else 'after'} {words}"
            is_last = first == len(readings) or readings.meter[first] != readings.meter[row]
            is_on_paper = first > row and entered_later(readings, slice(row, first))[0]
            if is_on_paper and readings.id[row] == self.session.scheduler.newest:
                focus.reset_on_paper = True
                self.session.remember(what, focus.drop_reset_on_paper)
                return self.tell("The next reading from the book (b) follows the reset. u undoes it")
            select = focus.to_come() if is_last else selection(readings, [first])
            self.record("tare", {"select": select, "what": what})

        self.ask(f"Was the tare or reset before (b) or after (a) {words}?", save)

    def do_zones(self) -> None:
        target = self.in_focus.target()
        station, typed = target.station, when_typed(self.in_focus, target)

        def save(text: str) -> None:
            what = f"ground to {inner_ring(text)[1]:g} m around {station}"
            self.record("stations", {"set": {station: {"inner_zones": text}}, "what": what} | typed)

        before = self.session.snapshot.state.stations.get(station, {}).get("inner_zones", "")
        question = f"Around {station}: zones in m (B 1 0 2 1; C 3), or radius and slopes (slope 50 10 5 0 12)"
        self.ask(question, save, before)

    def do_shift(self) -> None:
        result, row = self.in_focus.in_view()
        readings = result.readings
        rows = np.flatnonzero((readings.meter == readings.meter[row]) & (readings.id >= readings.id[row]))
        select, which = (
            selection(readings, rows),
            f"{counted(len(rows), 'reading')}, from {reading_in_words(readings, row)} on",
        )

        def save(text: str) -> None:
            self.record(
                "shift", {"select": select, "seconds": seconds_of_shift(text), "what": f"add {text} to {which}"}
            )

        self.ask(f"Time to add to {which}, as -1h or 90s", save)
