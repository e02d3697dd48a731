"""The keys that rename or split a set-up, and the one that does what the verdict proposes."""

from typing import Any

import numpy as np

from fieldgrav.arrays import changes
from fieldgrav.diagnosis.verdict import needs_the_whole
from fieldgrav.errors import DataError, counted
from fieldgrav.files.tables.times import iso
from fieldgrav.reduction.land.edited import setup_rows
from fieldgrav.reduction.land.selections import anchor, of_a_setup
from fieldgrav.reduction.model import Readings
from fieldgrav.survey import journal
from fieldgrav.tui.field import belongings
from fieldgrav.tui.field.entering import Entering
from fieldgrav.tui.field.focus import Target
from fieldgrav.tui.field.headline import Headline
from fieldgrav.tui.field.panels import reading_in_words


class Renaming(Entering):
    def do_rename(self) -> None:
        focus = self.in_focus
        if focus.chosen is None and (awaited := focus.awaited):
            return self.ask(f"True name of {awaited} (still to be read)", self._rename_the_next)
        if not focus.result:
            return self.do_next()
        target = focus.setup_in_view()

        def save(name: str) -> None:
            self._rename({"select": target.select, "to": name, "what": f"rename {target.words} to {name}"})

        self.ask(f"True name of {target.words}", save)

    def do_split(self) -> None:
        result, row = self.in_focus.in_view()
        readings = result.readings
        rows, first = setup_rows(readings, row), reading_in_words(readings, row)
        if row == rows[0]:
            raise DataError(f"{first} begins its set-up. Choose the next station's first reading with Up")
        rest = rows[rows >= row]
        select = of_a_setup(readings, rest)

        def save(name: str) -> None:
            if name == readings.station[row]:
                raise DataError(f"They are at {name} already. For a tare or a reset of the dial, press Esc and then t")
            what = f"split {readings.station[row]}, and name it {name} from {iso(readings.time[row])[11:19]}Z on"
            self._rename({"select": select, "to": name, "what": what})

        self.ask(f"Station of {counted(len(rest), 'reading')}, from {first} on", save)

    def do_mend(self) -> None:
        """Only what the screen was offering is done, since the diagnosis may have got further meanwhile."""
        offered = self.shown
        self.session.scheduler.diagnosed()
        self.redraw()
        now, result = self.shown, self.in_focus.result
        if _offer(now) != _offer(offered) and any(_offer(now)):
            raise DataError("The proposal has just changed. Read it, and press y again")
        if now.other_name:
            return self._rename_the_next(now.other_name)
        mend, fault = now.mend, now.fault
        if result and fault and needs_the_whole(result, fault):
            whole = self.session.scheduler.reduce_whole()
            mend = next((own.mend for own in whole.faults if own.finding.kind == fault.finding.kind), None)
        if not mend:
            advice = "This needs a person. Press w and then v for the whole finding"
            raise DataError(advice if fault else "Nothing is proposed here")
        reason = fault.brief if fault else now.cause
        if mend.kind == "rename" and "station" not in mend.entry["select"]:
            return self._rename(mend.entry, reason)
        self.record(mend.kind, mend.entry, reason)

    def _rename_the_next(self, name: str) -> None:
        old = self.in_focus.awaited or ""
        with self.session.action(what := f"rename {old} (still to be read) to {name}"):
            self.name_next(name)
            belongings.follow_the_name(self.session, self.in_focus, old)
        self.done(what)

    def _rename(self, entry: dict[str, Any], reason: str = "") -> None:
        focus, before = self.in_focus, self.in_focus.result
        assert before
        with self.session.action(entry["what"]):
            self.session.record("rename", entry, reason)
            now = (focus.result or before).readings
            name_before = dict(zip(before.readings.id.tolist(), before.readings.station.tolist(), strict=True))
            old = np.array([name_before.get(now.id[row], now.station[row]) for row in range(len(now))], object)
            for name in set(old[old != now.station]):
                belongings.follow_the_name(self.session, focus, name)
        self.done(entry["what"])
        for row in np.flatnonzero((old != now.station) & changes(now.station) & ~changes(old))[:1].tolist():
            self._ask_whose(now, row)

    def _ask_whose(self, readings: Readings, row: int) -> None:
        """After a split at this row."""
        edits = belongings.typed_between(self.session, readings, row)
        old, new = readings.station[row - 1], readings.station[row]

        def save(text: str) -> None:
            if text not in (old, new):
                raise DataError(f"Type {new} or {old}")
            if text == new:
                target = Target(new, of_a_setup(readings, setup_rows(readings, row)), new, row)
                with self.session.action(what := f"give {new} what was entered after the last reading at {old}"):
                    belongings.hand_over(self.session, edits, target, anchor(readings, row))
                self.done(what)

        if edits:
            entered = "; ".join(map(journal.describe, edits))
            self.ask(
                f"Split. Between the two you entered: {entered}. Whose is that, {new}'s or {old}'s? Type the name", save
            )


def _offer(shown: Headline) -> tuple[str, str]:
    return shown.mend.command if shown.mend else "", shown.other_name
