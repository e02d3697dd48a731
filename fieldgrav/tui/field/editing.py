"""The keys that correct or add to a set-up. Each names what it acts on."""

from typing import Any

import numpy as np

from fieldgrav.corrections.hammer import inner_ring
from fieldgrav.diagnosis.verdict import needs_the_whole, verdict
from fieldgrav.errors import DataError, counted
from fieldgrav.files.tables import limits
from fieldgrav.files.tables.times import iso
from fieldgrav.reduction.editing import seconds_of_shift
from fieldgrav.reduction.land.edited import setup_rows
from fieldgrav.reduction.land.selections import of_a_setup, selection
from fieldgrav.reduction.model import Readings
from fieldgrav.survey import journal
from fieldgrav.tui import entries
from fieldgrav.tui.field.entering import Entering
from fieldgrav.tui.field.headline import Headline


class Editing(Entering):
    def do_rename(self) -> None:
        focus = self.in_focus
        if not (focus.result or focus.awaited):
            return self.do_next()
        target, is_to_come = focus.target(), focus.chosen is None and focus.awaited

        def save(name: str) -> None:
            if is_to_come:
                return self._rename_the_next(target.station, name)
            what = f"rename {target.words} to {name}"
            self._rename(target.station, {"select": target.select, "to": name, "what": what})

        self.ask(f"True name of {target.words}", save)

    def _rename_the_next(self, old: str, new: str) -> None:
        with self.session.action(f"rename {old} (still to be read) to {new}"):
            self.name_next(new)
            self._carry_what_was_typed(old, new)
        self.done(f"rename {old} (still to be read) to {new}")

    def _rename(self, old: str, entry: dict[str, Any], reason: str = "") -> None:
        with self.session.action(entry["what"]):
            self.session.record("rename", entry, reason)
            if "station" not in entry["select"]:
                self._carry_what_was_typed(old, entry["to"])
        self.done(entry["what"])

    def _carry_what_was_typed(self, old: str, new: str) -> None:
        """A position, height or ground that was typed under a wrong name goes along, if no reading keeps that name."""
        scheduler, survey = self.session.scheduler, self.session.survey
        latest, whole = scheduler.reduction, scheduler.live.whole
        if not latest or old in latest.stations.station:
            return
        first_read = whole.stations.time[whole.stations.station == old] if whole else np.zeros(0)
        if not latest.whole and (first_read < latest.readings.time.min()).any():
            return
        for edit in journal.in_force(self.session.snapshot.edits):
            if edit.kind == "stations" and edit.value.get("typed") and old in edit.value["set"]:
                journal.undo(survey, edit.id)
                moved = {"set": {new: edit.value["set"][old]}, "what": f"{journal.describe(edit)}, now {new}"}
                journal.append(survey, "stations", edit.value | moved)

    def do_split(self) -> None:
        result, row = self.in_focus.in_view()
        readings = result.readings
        rows = setup_rows(readings, row)
        if row == rows[0]:
            raise DataError(
                f"{_reading(readings, row)} begins its set-up. Choose the next station's first reading with Up"
            )
        rest = rows[rows >= row]
        select = of_a_setup(readings, rest)

        def save(name: str) -> None:
            what = f"split {readings.station[row]}, and name it {name} from {iso(readings.time[row])[11:19]}Z on"
            self.record("rename", {"select": select, "to": name, "what": what})

        self.ask(f"Station of {counted(len(rest), 'reading')}, from {_reading(readings, row)} on", save)

    def do_position(self) -> None:
        target = self.in_focus.target()
        plan = self.in_focus.current_outlook().plan
        stations, row, now = plan.stations, plan.rows.get(target.station), []
        if row is not None and np.isfinite(stations.latitude[row]):
            now.append(f"{stations.latitude[row]:.5f} {stations.longitude[row]:.5f}")
        if row is not None and np.isfinite(stations.height_m[row]):
            now.append(f"{stations.height_m[row]:.2f} m")
        self.ask_position(target.station, f"{target.words}, now {' '.join(now)}" if now else target.words)

    def do_height(self) -> None:
        target = self.in_focus.target()

        def save(text: str) -> None:
            heights = entries.numbers(text, 1, 2, limit=limits.INSTRUMENT_HEIGHT.high)
            words = [f"{name} {metres:g} m" for name, metres in zip(("sensor", "antenna"), heights, strict=False)]
            with self.session.action(what := f"{' and '.join(words)} at {target.words}"):
                for kind, metres, own in zip(("height", "antenna"), heights, words, strict=False):
                    entry = {"select": target.select, "metres": metres, "lasts": True}
                    journal.append(self.session.survey, kind, entry | {"what": f"{own} at {target.station}"})
            self.done(what)

        self.ask(f"Sensor [and antenna] above the mark at {target.words}, in metres; now {self._heights()}", save)

    def _heights(self) -> str:
        focus, settings = self.in_focus, self.session.settings.reading
        sensor, antenna = settings.instrument_height, settings.antenna_height
        if focus.result and (focus.chosen or not focus.awaited):
            result, row = focus.in_view()
            sensor = np.nan_to_num(result.readings.instrument_height[row], nan=sensor)
            antenna = result.readings.antenna[row]
        return f"{sensor:g} {antenna:g}"

    def do_note(self) -> None:
        focus, target = self.in_focus, self.in_focus.target()
        select, words = target.select, target.words
        if focus.chosen or not focus.awaited:
            result, row = focus.in_view()
            select, words = selection(result.readings, [row]), _reading(result.readings, row)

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
        entry = {"select": selection(result.readings, [row]), "what": f"{action} {_reading(result.readings, row)}"}
        self.record(action, entry, judged.cause if judged.word == "repeat" else "")

    def do_mend(self) -> None:
        """Only what the screen was offering is done, since the diagnosis may have got further meanwhile."""
        offered = self.shown
        self.session.scheduler.diagnosed()
        self.redraw()
        now, result = self.shown, self.in_focus.result
        if _offer(now) != _offer(offered) and any(_offer(now)):
            raise DataError("The proposal has just changed. Read it, and press y again")
        if now.other_name:
            return self._rename_the_next(self.in_focus.awaited or "", now.other_name)
        mend, fault = now.mend, now.fault
        if result and fault and needs_the_whole(result, fault):
            whole = self.session.scheduler.reduce_whole()
            mend = next((own.mend for own in whole.faults if own.finding.kind == fault.finding.kind), None)
        if not (mend and result):
            advice = "This needs a person. Press w and then v for the whole finding"
            raise DataError(advice if fault else "Nothing is proposed here")
        reason = fault.brief if fault else now.cause
        if mend.kind == "rename":
            is_blamed = np.isin(result.readings.id, fault.blamed) if fault else np.zeros(0, bool)
            row = int(np.argmax(is_blamed)) if is_blamed.any() else self.in_focus.row(result)
            return self._rename(result.readings.station[row], mend.entry, reason)
        self.record(mend.kind, mend.entry, reason)

    def do_close(self) -> None:
        if self.in_focus.chosen is None and (awaited := self.in_focus.awaited):
            raise DataError(f"Read {awaited} first, and then close the loop")
        target, (result, row) = self.in_focus.target(), self.in_focus.in_view()
        station = result.readings.station_row[row]
        if result.stations.visits[station] < 2 and not result.stations.base[station]:
            raise DataError(f"A loop closes at a base or a station read before, and {target.station} is neither")
        self.record("close", {"select": target.select, "what": f"close the loop at {target.words}"})

    def do_tare(self) -> None:
        focus, target = self.in_focus, self.in_focus.target()
        is_dial = self.session.logger and focus.by_hand
        if not is_dial or focus.chosen or focus.awaited:
            return self.record("tare", {"select": target.select, "what": f"mark a tare before {target.words}"})

        def on_undo() -> None:
            focus.reset = False

        with self.session.action(what := f"mark a reset of the dial at {target.station}", on_undo):
            focus.reset = True
        self.done(what)

    def do_zones(self) -> None:
        station = self.in_focus.target().station

        def save(text: str) -> None:
            what = f"ground to {inner_ring(text)[1]:g} m around {station}"
            self.record("stations", {"set": {station: {"inner_zones": text}}, "typed": True, "what": what})

        before = self.session.snapshot.state.stations.get(station, {}).get("inner_zones", "")
        question = f"Around {station}: zones in m (B 1 0 2 1; C 3), or radius and slopes (slope 50 10 5 0 12)"
        self.ask(question, save, before)

    def do_shift(self) -> None:
        result, row = self.in_focus.in_view()
        readings = result.readings
        rows = np.flatnonzero((readings.meter == readings.meter[row]) & (readings.id >= readings.id[row]))
        select, which = selection(readings, rows), f"{counted(len(rows), 'reading')}, from {_reading(readings, row)} on"

        def save(text: str) -> None:
            self.record(
                "shift", {"select": select, "seconds": seconds_of_shift(text), "what": f"add {text} to {which}"}
            )

        self.ask(f"Time to add to {which}, as -1h or 90s", save)


def _reading(readings: Readings, row: int) -> str:
    return f"{readings.value[row]:.10g} at {readings.station[row]} ({iso(readings.time[row])[11:19]}Z)"


def _offer(shown: Headline) -> tuple[str, str]:
    return shown.mend.command if shown.mend else "", shown.other_name
