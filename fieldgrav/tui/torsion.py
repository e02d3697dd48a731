"""The torsion balance's screen, which guides the cycle of azimuths."""

import numpy as np
from textual.app import ComposeResult
from textual.containers import Horizontal

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.files.tables.times import iso
from fieldgrav.reduction.land.selections import beam_selection
from fieldgrav.reduction.torsion.model import BalanceStations, Beams
from fieldgrav.reduction.torsion.pipeline import Balances, solve_stations, trouble_with_readings
from fieldgrav.survey.snapshot import Snapshot
from fieldgrav.tui import entries
from fieldgrav.tui.base import COMMON, SETUP, UNDO, BaseScreen, Key
from fieldgrav.tui.session import Session
from fieldgrav.tui.widgets import Banner, Lines, Rows, number, pairs
from fieldgrav.units import MINUTE
from fieldgrav_drivers.hand_read import compose, stamp
from fieldgrav_drivers.quantities import LARGEST_TEMPERATURE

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
        SETUP,
        *COMMON,
    )

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        session.scheduler.reduce_otherwise = self._solve
        self._result: Balances | None = None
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

    def _solve(self, snapshot: Snapshot) -> None:
        self._result = solve_stations(snapshot)

    def _state(self) -> tuple[Balances | None, str | None, Array]:
        """The latest result, the station in view, and the rows of its readings."""
        result = self._result
        if not result:
            return None, self._named, np.zeros(0, int)
        if len(result.beams) != self._count:
            self._count, self._named, self._azimuth = len(result.beams), None, None
        station = self._named or (result.beams.station[-1] if self._count else None)
        return result, station, np.flatnonzero(result.beams.station == station)

    def _next_azimuth(self) -> float:
        result, _, rows = self._state()
        if self._azimuth is not None:
            return self._azimuth
        cycle = _CYCLES[self.session.settings.torsion.balance]
        step = cycle[1]
        good = result.beams.azimuth[rows[~result.beams.rejected[rows]]] if result else np.zeros(0)
        return (good[-1] + step) % (step * len(cycle)) if len(good) else 0.0

    def tick(self) -> None:
        super().tick()
        self.redraw()

    def redraw(self) -> None:
        result, station, rows = self._state()
        banner, settings = self.query_one(Banner), self.session.settings.torsion
        if not result or not station:
            return banner.say("ready", "no station yet", "Press s to name the station.")
        beams, azimuth = result.beams.take(rows), self._next_azimuth()
        own = result.stations.take(result.stations.station == station) if len(rows) else BalanceStations.blank(1)
        still_since = np.fmax.reduce(beams.time, initial=self._turned)
        left = max(still_since + settings.settle_minutes * MINUTE - self.session.now(), 0)
        timer = f"{int(left) // MINUTE}:{int(left) % MINUTE:02} left" if left else "done"

        remark, step = trouble_with_readings(own.remark[0]), f"Turn to {azimuth:g}°; settling: {timer}."
        if beams.misfit.any() or "not fit" in remark:
            banner.say("repeat", remark, step)
        elif len(rows) and not remark:
            cause = "solved; a repeat would give its errors" if np.isnan(own.rms_div[0]) else "solved"
            banner.say("accept", cause, f"Move on, or repeat. {step}")
        else:
            banner.say("wait" if left else "ready", remark or f"first azimuth at {station}", step)
        cycle = [
            ("Station", station),
            ("Balance", settings.balance),
            ("Next azimuth", f"{azimuth:g}°"),
            ("Settling", timer),
            ("Declination", f"{settings.declination:+g}°"),
            ("Zero drift", f"{number(own.zero_drift_div_h[0], '+.2f')} div/h"),
            ("Misfit", f"{number(own.rms_div[0], '.2f')} div"),
        ]
        self.panel("cycle").show(pairs(cycle, self.panel_width(2)))
        self.panel("values").show(pairs(_values(own) if len(rows) else [], self.panel_width(2)))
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
            self._remember(f"name the next station {text}")
            self._named, self._azimuth = text, None
            self.do_timer()

        self.ask("Station of the readings to come", name)

    def _remember(self, what: str) -> None:
        """For undo: the station, the azimuth and the timer as they are now."""
        before = self._named, self._azimuth, self._turned

        def on_undo() -> None:
            self._named, self._azimuth, self._turned = before

        self.session.remember(what, on_undo)

    def do_timer(self) -> None:
        self._turned = self.session.now()
        self.redraw()

    def do_azimuth(self) -> None:
        def turn(text: str) -> None:
            azimuth = entries.numbers(text, 1, 1, limit=360)[0] % 360
            self._remember(f"turn to {azimuth:g}°")
            self._azimuth = azimuth
            self.do_timer()

        self.ask("Azimuth of beam 1's lower mass, in degrees", turn)

    def do_balance(self) -> None:
        kinds = list(_CYCLES)
        kind = kinds[(kinds.index(self.session.settings.torsion.balance) + 1) % len(kinds)]
        self.record("settings", {"set": {"": {"balance": kind}}, "what": f"set balance={kind}"})

    def digit(self, character: str) -> None:
        self.do_enter(character)

    def do_enter(self, start: str = "") -> None:
        station, azimuth, session = self._station(), self._next_azimuth(), self.session
        count = 2 if session.settings.torsion.balance == "double" else 1

        def save(text: str) -> None:
            values = entries.numbers(text, count, count + 1)
            now = stamp(session.now())
            warmth = (
                entries.numbers(text.split()[-1], 1, 1, limit=LARGEST_TEMPERATURE)[0] if len(values) > count else None
            )
            session.type_lines(
                b"".join(compose("TB", station, beam + 1, azimuth, values[beam], warmth, now) for beam in range(count)),
                f"{text} at {station}, {azimuth:g}°",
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
        action = "restore" if result.beams.rejected[row] else "reject"
        self.record(action, beam_selection([result.beams.key[row]]) | {"what": f"{action} a reading at {station}"})


def _values(own: BalanceStations) -> list[tuple[str, str]]:
    """Of a table with one row."""

    def part(observed: Array, sd: Array, anomaly: Array) -> str:
        return f"{number(observed[0], '+.1f'):>7} {number(sd[0], '.1f'):>7} {number(anomaly[0], '+.1f'):>7}"

    def directed(size: Array, azimuth: Array) -> str:
        return f"{number(size[0], '.1f')} toward {number(azimuth[0], '.0f')}°"

    return [
        ("Wzx", part(own.wzx_e, own.wzx_sd_e, own.wzx_anomaly_e)),
        ("Wzy", part(own.wzy_e, own.wzy_sd_e, own.wzy_anomaly_e)),
        ("WΔ", part(own.wdelta_e, own.wdelta_sd_e, own.wdelta_anomaly_e)),
        ("2Wxy", part(own.w2xy_e, own.w2xy_sd_e, own.w2xy_anomaly_e)),
        ("Gradient", directed(own.gradient_e, own.gradient_azimuth_deg)),
        ("Curvature", directed(own.curvature_e, own.curvature_azimuth_deg)),
    ]


def _beam_line(beams: Beams, row: int) -> str:
    flag = ""
    if beams.rejected[row]:
        flag = "REJECTED"
    elif beams.misfit[row]:
        flag = "DOES NOT FIT"
    clock = iso(beams.time[row])[11:19] if np.isfinite(beams.time[row]) else ""
    return (
        f"{clock:8} {beams.beam[row]:4.0f} {beams.azimuth[row]:7g} {beams.value[row]:9.2f} "
        f"{number(beams.temperature[row], '.1f'):>5} {number(beams.residual_div[row], '+z.2f'):>8}  {flag}"
    )
