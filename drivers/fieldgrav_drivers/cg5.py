"""Scintrex CG-5: one stream that may hold text dumps, binary dumps or both."""

from fieldgrav_drivers import cg5_binary, cg5_text
from fieldgrav_drivers.driver import Context, Driver
from fieldgrav_drivers.lines import BadLine
from fieldgrav_drivers.records import Damaged, Record

_PADDING = 64
"""A .raw dump ends in up to this many stale bytes."""
_FIRST_BYTES = b"\x00\x02\x04\x08\x10\x48"
"""What a binary record can start with. At the end of a piece, such a byte waits for the next piece."""


class CG5Parser:
    def __init__(self, context: Context) -> None:
        self._text = cg5_text.TextParser(context)
        self._binary = cg5_binary.BinaryRecords(context)
        self._buffer = b""
        self._owed = 0
        """Bytes still to come of the binary record last read."""
        self._stray: int | None = None
        """Bytes since that record ended; None while the stream is text."""

    def feed(self, data: bytes) -> list[Record]:
        return self._scan(self._buffer + data, final=False)

    def pause(self) -> list[Record]:
        # Noise that looks like the start of a record must not hold back the text behind it.
        text_waits = self._stray is None and self._buffer.endswith((b"\n", b"\r"))
        return (self._scan(self._buffer, final=True) if text_waits else []) + self._text.pause()

    def interrupt(self) -> list[Record]:
        return self._end() + self._text.interrupt()

    def close(self) -> list[Record]:
        return self._end() + self._text.close()

    def _end(self) -> list[Record]:
        records = self._scan(self._buffer, final=True)
        if self._owed:
            records.append(Damaged(0, "", "the binary dump ends inside a record; later readings may be missing"))
        self._owed = 0
        return records + self._leave_binary()

    def _scan(self, data: bytes, final: bool) -> list[Record]:
        """Read the binary records in `data`, and pass on what lies between. Unless `final`, a cut record waits."""
        records: list[Record] = []
        done, end = 0, len(data)
        for at in cg5_binary.possible_starts(data):
            if at < done:
                continue
            found = cg5_binary.record_header(data, at)
            needed = cg5_binary.NEEDED[found.kind] if found else cg5_binary.HEADER_BYTES
            if at + needed > len(data):
                if final:
                    continue
                end = at
                break
            if not found:
                continue
            kind = found.kind
            expected = self._stray == 0 and at - done == self._owed
            if kind == cg5_binary.LINE and not expected:
                continue
            try:
                reading = self._binary.decode(data[at : at + needed], found)
            except BadLine:
                if not expected or kind == cg5_binary.READING:
                    continue
                reading = None  # An empty survey or parameter record.
            records += self._between(data[done:at])
            records += self._leave_binary(padded=kind == cg5_binary.FILE)
            if reading:
                records.append(reading)
            done = at + needed
            self._owed, self._stray = found.length - needed, 0
        if not final and end == len(data) > done and data[-1] in _FIRST_BYTES:
            end -= 1
        self._buffer = data[end:]
        return records + self._between(data[done:end])

    def _between(self, data: bytes) -> list[Record]:
        """Bytes outside any record header: samples, padding, damage or text."""
        if self._stray is None:
            return self._text.feed(data)
        skipped = min(self._owed, len(data))
        self._owed, data = self._owed - skipped, data[skipped:]
        start = data.find(b"/")
        if start < 0 or self._stray + start >= _PADDING:
            start = data.find(b"/\tCG-5")
        if start < 0:
            self._stray += len(data)
            return []
        self._stray += start
        return self._leave_binary() + self._text.feed(data[start:])

    def _leave_binary(self, padded: bool = True) -> list[Record]:
        stray, self._stray = self._stray or 0, None
        if stray >= (_PADDING if padded else cg5_binary.NEEDED[cg5_binary.READING]):
            return [Damaged(0, "", f"{stray} bytes of the binary dump belong to no record; a reading may be lost")]
        return []


DRIVER = Driver(
    "cg5",
    "Scintrex CG-5",
    CG5Parser,
    lambda head: cg5_binary.recognises(head) or cg5_text.recognises(head),
    screen="field",
    recognises_sheet=cg5_text.recognises_sheet,
)
