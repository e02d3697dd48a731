"""The torsion balance's screen, which guides the cycle of azimuths."""

from typing import Any

import numpy as np
from textual.app import ComposeResult
from textual.containers import Horizontal

from fieldgrav.adjustment.torsion.balance import PARTS
from fieldgrav.arrays import Columns, take
from fieldgrav.errors import DataError
from fieldgrav.files.tables.times import iso
from fieldgrav.reduction.land.edited import beam_selection
from fieldgrav.reduction.torsion.pipeline import UNPLACED, Balances, solve_stations
from fieldgrav.tui import entries
from fieldgrav.tui.base import COMMON, UNDO, BaseScreen, Key
from fieldgrav.tui.session import Session
from fieldgrav.tui.widgets import Banner, Lines, Rows, number, pairs
from fieldgrav_drivers.hand_read import compose, stamp

_HEADING = "UTC      beam azimuth   reading    °C residual"
_CYCLES = {"double": (0, 120, 240), "single": (0, 72, 144, 216, 288), "variometer": (0, 60, 120)}


class TorsionScreen(BaseScreen):
    KEYS = (
        Key("s", "station", "station", "Name the station of the readings to come"),
        Key("e", "enter", "enter", "Type the reading of each beam, then the temperature; a digit starts it too"),
        Key("a", "azimuth", "azimuth", "Read in another azimuth next"),
        Key("g", "timer", "timer", "Start the settling timer again, once the balance is turned"),
        Key("b", "balance", "balance", "Change between double beam, single beam and variometer"),
        Key("p", "position", "position", "Enter the station's position and height"),
        Key("r", "reject", "reject", "Reject the reading in view, or restore it"),
        UNDO,
        *COMMON,
    )

    def __init__(self, session: Session) -> None:
        super().__init__()
        session.compute = lambda snapshot: solve_stations(snapshot, snapshot.state.settings)
        self._named: str | None = None
        self._azimuth: float | None = None
        self._turned, self._back, self._count = session.now(), 0, 0

    def body(self) -> ComposeResult:
        yield Banner()
        with Horizontal(id="solution"):
            yield Lines("cycle", "Cycle", "panel")
            yield Lines("values", "Eötvös: observed, SD, anomaly", "panel")
        with Horizontal(id="body"):
            yield Rows()

    def _state(self) -> tuple[Balances | None, str | None, np.ndarray]:
        result = self.app.session.result
        if result and len(result.beams["id"]) != self._count:
            self._count, self._named, self._azimuth = len(result.beams["id"]), None, None
        station = self._named or (result.beams["station"][-1] if self._count else None)
        return result, station, np.flatnonzero(result.beams["station"] == station) if result else np.zeros(0, int)

    def _next_azimuth(self) -> float:
        result, _, rows = self._state()
        cycle = _CYCLES[self.app.session.settings.balance]
        good = result.beams["azimuth"][rows[~result.beams["rejected"][rows]]] if result else []
        if self._azimuth is not None:
            return self._azimuth
        return (good[-1] + cycle[1]) % (cycle[1] * len(cycle)) if len(good) else 0.0

    def tick(self) -> None:
        super().tick()
        self.redraw()

    def redraw(self) -> None:
        session, (result, station, rows) = self.app.session, self._state()
        if not result or not station:
            return self.query_one(Banner).say("ready", "no station yet", "Press s to name the station.")
        beams, azimuth = take(result.beams, rows), self._next_azimuth()
        since = np.fmax(self._turned, np.fmax.reduce(beams["time"], initial=0))
        left = max(since + session.settings.settle_minutes * 60 - session.now(), 0)
        timer = f"{int(left) // 60}:{int(left) % 60:02} left" if left else "done"
        solved = take(result.stations, result.stations["station"] == station)
        own = {name: column[0] for name, column in solved.items()} if len(rows) else {}
        remark = own.get("remark", "").removesuffix(UNPLACED).rstrip("; ")
        step = f"Turn to {azimuth:g}°; settling: {timer}."
        if beams["misfit"].any() or "not fit" in remark:
            self.query_one(Banner).say("repeat", remark, step)
        elif own and not remark:
            cause = "solved; a repeat would give its errors" if np.isnan(own["rms_div"]) else "solved"
            self.query_one(Banner).say("accept", cause, f"Move on, or repeat. {step}")
        else:
            self.query_one(Banner).say("wait" if left else "ready", remark or f"first azimuth at {station}", step)
        cycle = [
            ("Station", station),
            ("Balance", session.settings.balance),
            ("Next azimuth", f"{azimuth:g}°"),
            ("Settling", timer),
            ("Declination", f"{session.settings.declination:+g}°"),
            ("Zero drift", number(own.get("zero_drift_div_h", np.nan), "+.2f") + " div/h"),
            ("Misfit", number(own.get("rms_div", np.nan), ".2f") + " div"),
        ]
        width = self.size.width // 2 - 4
        self.panel("cycle").show(pairs(cycle, width))
        self.panel("values").show(pairs(_values(own) if own else [], width))
        self._back = max(min(self._back, len(rows) - 1), 0)
        cursor = max(len(rows) - 1 - self._back, 0)
        self.query_one(Rows).fill(_HEADING, len(rows), lambda row: (_beam_line(beams, row), ""), cursor)

    def move(self, rows: int) -> None:
        self._back -= rows
        self.redraw()

    def _station(self) -> str:
        if not (station := self._state()[1]):
            raise DataError("Press s to name the station first")
        return station

    def do_station(self) -> None:
        def name(text: str) -> None:
            self._named, self._azimuth = text, None
            self.do_timer()

        self.ask("Station of the readings to come", name)

    def do_timer(self) -> None:
        self._turned = self.app.session.now()
        self.redraw()

    def do_azimuth(self) -> None:
        def turn(text: str) -> None:
            self._azimuth = entries.numbers(text, 1, 1, 360)[0] % 360
            self.do_timer()

        self.ask("Azimuth of beam 1's lower mass, in degrees", turn)

    def do_balance(self) -> None:
        kinds = list(_CYCLES)
        kind = kinds[(kinds.index(self.app.session.settings.balance) + 1) % len(kinds)]
        self.record("settings", {"set": {"": {"balance": kind}}, "what": f"set balance={kind}"})

    def digit(self, character: str) -> None:
        self.do_enter(character)

    def do_enter(self, start: str = "") -> None:
        station, azimuth, session = self._station(), self._next_azimuth(), self.app.session
        count = 2 if session.settings.balance == "double" else 1

        def save(text: str) -> None:
            values = entries.numbers(text, count, count + 1)
            now = stamp(session.now())
            warmth = entries.numbers(text.split()[-1], 1, 1, 80)[0] if len(values) > count else None
            session.type_lines(
                b"".join(compose("TB", station, beam + 1, azimuth, values[beam], warmth, now) for beam in range(count))
            )
            self._back = 0
            self.redraw()

        self.ask(f"{station} at {azimuth:g}°: {'beam 1, beam 2' if count == 2 else 'reading'} [and °C]", save, start)

    def do_position(self) -> None:
        self.ask_position(self._station())

    def do_reject(self) -> None:
        result, station, rows = self._state()
        if not result or not len(rows):
            raise DataError("There is no reading yet")
        row = rows[len(rows) - 1 - self._back]
        action = "restore" if result.beams["rejected"][row] else "reject"
        self.record(action, beam_selection([result.beams["key"][row]]) | {"what": f"{action} a reading at {station}"})


def _values(station: dict[str, Any]) -> list[tuple[str, str]]:
    found = []
    for label, part in zip(("Wzx", "Wzy", "WΔ", "2Wxy"), PARTS, strict=True):
        forms = (("_e", "+.1f"), ("_sd_e", ".1f"), ("_anomaly_e", "+.1f"))
        found.append((label, " ".join(f"{number(station[part + tag], form):>7}" for tag, form in forms)))
    for name in ("gradient", "curvature"):
        size, azimuth = number(station[f"{name}_e"], ".1f"), number(station[f"{name}_azimuth_deg"], ".0f")
        found.append((name.capitalize(), f"{size} toward {azimuth}°"))
    return found


def _beam_line(beams: Columns, row: int) -> str:
    own = {name: column[row] for name, column in beams.items()}
    flag = "REJECTED" if own["rejected"] else "DOES NOT FIT" * bool(own["misfit"])
    clock = iso(own["time"])[11:19] if np.isfinite(own["time"]) else ""
    return (
        f"{clock:8} {own['beam']:4.0f} {own['azimuth']:7g} {own['value']:9.2f} "
        f"{number(own['temperature'], '.1f'):>5} {number(own['residual'], '+z.2f'):>8}  {flag}"
    )
