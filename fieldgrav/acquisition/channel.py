"""One stream of bytes and its parser."""

import uuid
from dataclasses import dataclass
from typing import Any

from fieldgrav.acquisition.formats import driver_context
from fieldgrav.errors import DataError
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.survey import records
from fieldgrav.survey.store import Survey
from fieldgrav_drivers.driver import FormatError
from fieldgrav_drivers.records import Damaged, Record
from fieldgrav_drivers.registry import DRIVERS

KEYBOARD = "keyboard"
DRIVER_FAULT = "a fault in the driver"
_LONGEST_HOLD = 0.5
_MOST_HELD = 1024
"""Bytes that complete no record wait for more, up to so many seconds and so many bytes."""


@dataclass
class Piece:
    """A row of the raw table, with the records that it completes."""

    channel: "Channel"
    number: int
    received: float
    event: str
    """`data`, `quiet` or `lost`."""
    data: bytes
    records: list[Record]


class Channel:
    """Replaying a channel's pieces gives the same records."""

    def __init__(self, name: str, driver: str, options: dict[str, Any]) -> None:
        self.name, self.driver, self.options = name, driver, options
        self.uid = uuid.uuid4().hex
        self.pieces = 0
        self.open, self.trouble = False, ""
        self._held, self._held_since = b"", 0.0
        self._context = driver_context(ReadOptions(meter=options.get("meter"), tz=options.get("tz")), live=True)
        self._context.resume = options.get("resume")
        self._parser = DRIVERS[driver].parser(self._context)

    def take(self, received: float, event: str, data: bytes) -> list[Piece]:
        """What to store now. A port gives a few bytes at a time, and a write for each would swamp the disk."""
        found = self.parse(received, event, data)
        self._held_since = self._held_since if self._held else received
        self._held += data
        may_wait = abs(received - self._held_since) < _LONGEST_HOLD and len(self._held) < _MOST_HELD
        if event == "data" and not found and may_wait:
            return []
        rows = [("data", self._held, found if event == "data" else [])] if self._held else []
        if event == "lost" or (event == "quiet" and found):
            rows.append((event, b"", found))
        pieces = [Piece(self, number, received, *row) for number, row in enumerate(rows, self.pieces)]
        self._held, self.pieces = b"", self.pieces + len(pieces)
        return pieces

    def parse(self, received: float, event: str, data: bytes) -> list[Record]:
        self._context.now = received
        try:
            if event == "data":
                return self._parser.feed(data)
            return self._parser.pause() if event == "quiet" else self._parser.interrupt()
        except (FormatError, DataError) as error:
            cause = str(error)
        except Exception as error:  # The bytes are stored all the same, and a mended driver can rebuild from them.
            cause = f"{DRIVER_FAULT} ({error!r})"
        self._parser = DRIVERS[self.driver].parser(self._context)
        return [Damaged(0, "", cause)]

    @property
    def heard(self) -> bool:
        return bool(self.pieces or self._held)


def store_piece(survey: Survey, piece: Piece) -> list[Record]:
    """Store the bytes and their records, and return the records that are new."""
    channel = piece.channel
    kind = "typed" if channel.name == KEYBOARD else "port"
    source = records.add_source(survey, channel.uid, kind, channel.name, channel.driver, channel.options)
    records.add_raw(survey, source, piece.number, piece.received, piece.event, piece.data)
    return records.add_received(survey, source, piece.records, channel.options["meter"])
