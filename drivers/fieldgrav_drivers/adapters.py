"""Finding a USB serial adapter again. Replugged, it may have a new name, or another adapter's."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Adapter:
    """A USB adapter as the system lists it."""

    device: str
    model: tuple[int | None, int | None]
    """Vendor and product."""
    serial_number: str | None
    socket: str | None

    def is_same_as(self, other: "Adapter") -> bool:
        """An adapter with no serial number is known only by the socket that it is in."""
        if self.model != other.model or self.serial_number != other.serial_number:
            return False
        return bool(self.serial_number) or self.socket == other.socket


def list_ports() -> list[tuple[str, str, str]]:
    """Device, description and hardware identity of each serial port."""
    from serial.tools.list_ports import comports

    return sorted((port.device, port.description, port.hwid) for port in comports())


def list_adapters() -> list[Adapter]:
    from serial.tools.list_ports import comports

    try:
        ports = comports()
    except (OSError, TypeError, ValueError):  # An adapter went away while it was being listed.
        return []
    return [Adapter(p.device, (p.vid, p.pid), p.serial_number, p.location) for p in ports if p.vid]


class Claims:
    """Which adapter each of a logger's links has used. A link is known by the device that it was given."""

    def __init__(self) -> None:
        self._adapters: dict[str, Adapter] = {}

    def locate(self, link: str) -> str | None:
        """The device that a link should open now; None while its name belongs to another link's adapter."""
        if "://" in link:
            return link
        present = list_adapters()
        own = self._adapters.get(link)
        found = _find(own, present) if own else None
        if found is None:
            # Its own adapter is away, so a spare one under the same name will do.
            name = own.device if own else link
            found = next((adapter for adapter in present if adapter.device.casefold() == name.casefold()), None)
            if found is None:
                return name
            others = [adapter for other, adapter in list(self._adapters.items()) if other != link]
            if any(_find(adapter, present) == found for adapter in others):
                return None
        self._adapters[link] = found
        return found.device


def _find(wanted: Adapter, present: list[Adapter]) -> Adapter | None:
    """Cheap adapters of one batch can share a serial number. Then the socket decides, and failing that the name."""
    same = [adapter for adapter in present if adapter.is_same_as(wanted)]
    if len(same) > 1:
        in_socket = [adapter for adapter in same if wanted.socket and adapter.socket == wanted.socket]
        same = in_socket or [adapter for adapter in same if adapter.device == wanted.device]
    return same[0] if len(same) == 1 else None
