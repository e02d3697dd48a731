"""The dialogue for a port: a list of those that are there, and then a look at what arrives on the one chosen."""

import contextlib
from dataclasses import replace
from functools import partial

from fieldgrav.acquisition.channel import Channel
from fieldgrav.acquisition.peek import GARBAGE, SILENCE, TEXT, Heard, Peek
from fieldgrav.errors import DataError
from fieldgrav.tui.footer import Key
from fieldgrav.tui.setup.form import Form, Option
from fieldgrav_drivers import adapters
from fieldgrav_drivers.registry import DRIVERS
from fieldgrav_drivers.transport import PortSettings

_WHOSE = {"port": "meter", "gnss": "receiver"}
"""By the port's role, which is its field in a `Setup`."""
_USE = Key("enter", "use this port", "use", "")
_BAUD = Key("b", "type the baud rate", "baud", "")
_FIND = Key("f", "find the rate", "find", "")
_BACK = Key("esc", "another port", "back", "")
_SLOWEST, _FASTEST = 50, 4_000_000
"""Baud."""


def choose_port(form: Form, role: str) -> None:
    form.require_changeable()
    found = {}
    with contextlib.suppress(OSError, TypeError, ValueError):  # An adapter went away while it was being listed.
        found = {device: description for device, description, _ in adapters.list_ports()}
    now = getattr(form.draft, role)
    if now:
        found.setdefault(now.port, "as set up")

    def look(name: str) -> None:
        driver = "nmea" if role == "gnss" else form.draft.driver
        settings = now if now and _same(now.port, name) else PortSettings(name, DRIVERS[driver].baud)
        form.show(None)
        form.show(Listening(form, role, settings))

    why = "Enter listens to it. Nothing is sent to the instrument."
    options = [
        Option(f"{name}  {text}".removesuffix("  n/a"), partial(look, name), why) for name, text in found.items()
    ]
    absent = "" if found else "No port was found. Plug the adapter in, and look again."
    options += [
        Option("Look for ports again", partial(choose_port, form, role), absent, "r"),
        Option("Type a name", partial(form.ask, "Port: COM3, /dev/ttyUSB0 or a pyserial URL", look), absent, "t"),
        Option("No port", partial(form.redraft, f"no port for the {_WHOSE[role]}", **{role: None}), key="n"),
    ]
    form.offer(f"The {_WHOSE[role]}'s port", options, list(found).index(now.port) if now else 0)


class Listening:
    """The page that shows a port. One that the logger holds is not opened again."""

    def __init__(self, form: Form, role: str, settings: PortSettings) -> None:
        self.title = f"Listening to {settings.port} for the {_WHOSE[role]}"
        self._form, self._role, self._settings = form, role, settings
        self._peek: Peek | None = None
        self._listen(search=True)

    def keys(self) -> tuple[Key, ...]:
        return (_USE, _BAUD, _BACK) if self._peek else (_USE, _BAUD, _FIND, _BACK)

    def lines(self) -> list[str]:
        if not self._peek:
            return ["", f"Rate        {_rate(self._settings)}", "State       in use by this logging"]
        heard = self._peek.heard
        names = {SILENCE: "silence so far", GARBAGE: "garbage", TEXT: "text that no driver knows"}
        looks = "the port is not open" if heard.trouble else names.get(heard.speaker) or _title(heard.speaker)
        return ["", f"Rate        {_rate(heard.settings)}", f"Looks like  {looks}", f"Last line   {heard.line}"]

    def explanation(self) -> str:
        if self._peek:
            return self._mismatch(self._peek.heard) or self._advice(self._peek.heard)
        _, channel = self._holder() or ("", None)
        state = "Nothing has come on it yet."
        if channel and (channel.trouble or channel.heard):
            state = f"{channel.trouble}." if channel.trouble else "Bytes have come on it."
        return f"{state} Logging goes on. f stops logging this port until you leave the form, and tries the rates."

    def act(self, action: str) -> None:
        if action == "use":
            self._use()
        elif action == "baud":
            self._form.ask("Baud rate [and framing], as in 9600 or 4800 7E1", self._take_rate)
        elif action == "find":
            if holder := self._holder():
                self._form.log_with(replace(self._form.recording.setup, **{holder[0]: None}))  # type: ignore[arg-type]
            self._listen(search=True)
        else:
            choose_port(self._form, self._role)

    def close(self) -> None:
        if not self._peek:
            return
        self._peek.stop()
        if self._peek.heard.speaker != SILENCE and self._role == "port" and self._form.draft.driver == "cg5":
            self._form.notes.append("what came while you looked is not stored. Send the dump again once logging runs")

    def _listen(self, search: bool) -> None:
        if self._peek:
            self._peek.stop()
        if not self._holder():
            self._peek = Peek(self._settings, self._form.session.on_news, search)

    def _holder(self) -> tuple[str, Channel | None] | None:
        """The role in which the running logger has this port, and its channel."""
        logger = self._form.session.logger
        if logger:
            for role, channel in (("port", logger.meter), ("gnss", logger.gnss)):
                held = getattr(logger.setup, role)
                if held and _same(held.port, self._settings.port):
                    return role, channel
        return None

    def _take_rate(self, text: str) -> None:
        baud, *framing = text.upper().split()
        try:
            if not _SLOWEST <= int(baud) <= _FASTEST or len(framing) > 1:
                raise ValueError
            self._settings = PortSettings(self._settings.port, int(baud), *framing)
        except ValueError:
            raise DataError("Type the rate as the instrument shows it, such as 9600, or 4800 7E1") from None
        self._listen(search=False)

    def _use(self) -> None:
        form, settings = self._form, self._peek.best if self._peek else self._settings
        if self._peek:
            heard = self._peek.heard
            form.notes += filter(None, [self._mismatch(heard), heard.trouble])
            if heard.speaker == GARBAGE:
                form.notes.append(f"nothing readable came, so {settings.baud} baud may be wrong")
        changes: dict[str, PortSettings | None] = {self._role: settings}
        other_role = "gnss" if self._role == "port" else "port"
        other = getattr(form.draft, other_role)
        if other and _same(other.port, settings.port):
            changes[other_role] = None
            form.notes.append(f"{other.port} was the {_WHOSE[other_role]}'s port, which now has none")
        form.redraft(f"{settings.port} for the {_WHOSE[self._role]}", **changes)

    def _mismatch(self, heard: Heard) -> str:
        driver = "nmea" if self._role == "gnss" else self._form.draft.driver
        expected = "typed" if driver in ("lcr", "worden") else driver
        if heard.speaker not in DRIVERS or heard.speaker == expected:
            return ""
        port = heard.settings.port
        if heard.speaker == "nmea":
            return f"{port} speaks NMEA: it is the GNSS receiver, NOT the meter. Choose another port."
        if self._role == "gnss":
            return f"{port} is a meter ({_title(heard.speaker)}), NOT the GNSS receiver. Choose another port."
        return f"{port} is NOT the instrument that was chosen, but: {_title(heard.speaker)}. Change one or the other."

    def _advice(self, heard: Heard) -> str:
        is_cg5 = self._role == "port" and self._form.draft.driver == "cg5"
        if heard.trouble:
            return f"{heard.trouble}. Enter takes it all the same, and logging waits for it."
        if heard.speaker == SILENCE and is_cg5:
            return "A CG-5 is silent until a dump is started. Start one to have the rate found, or press Enter now."
        if heard.speaker == SILENCE:
            return "Nothing has come. Switch the instrument on and check its cable, or press Esc for another port."
        if heard.speaker == GARBAGE:
            again = " If the dump ends first, start it again." if is_cg5 else ""
            return f"These bytes cannot be read. Unless you typed a rate, the usual ones are tried in turn.{again}"
        if heard.speaker == TEXT:
            return "The rate is right. If this stays so, check the instrument's output format."
        return "This is the one. Press Enter."


def _title(driver: str) -> str:
    return "fieldgrav's own lines" if driver == "typed" else DRIVERS[driver].title


def _rate(settings: PortSettings) -> str:
    return f"{settings.baud} baud, {settings.framing}"


def _same(one: str, other: str) -> bool:
    """Windows takes com3 for COM3."""
    return one.casefold() == other.casefold()
