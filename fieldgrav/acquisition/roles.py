"""Noticing that the meter is on the receiver's port, or the receiver on the meter's.

Adapters with no serial number cannot be told apart once they are replugged, so the bytes must tell.
"""

import math
import time
from collections.abc import Sequence

from fieldgrav.acquisition.channel import Channel
from fieldgrav_drivers.records import Damaged, Record, Remark

_MOST_KEPT = 1 << 20
"""Bytes kept for the other driver. A CG-5 sends so many in 18 minutes at 9600 baud."""
_SETTLED = 3.0
"""Seconds for which a record shows that its port has the right role. Nobody exchanges two cables faster."""


class RoleWatch:
    """For one port. While its own driver makes nothing of the bytes, the other port's driver is tried on them."""

    def __init__(self, rival: Channel) -> None:
        self.unclaimed = bytearray()
        """What has come since the last record."""
        self._rival = rival
        self._trial: Channel | None = None
        self._tried = 0
        self._in_doubt, self._rival_fits = True, False
        self._last_record = -math.inf

    @property
    def settled(self) -> bool:
        return time.monotonic() - self._last_record < _SETTLED

    def hear(self, data: bytes) -> None:
        self.unclaimed += data
        surplus = max(len(self.unclaimed) - _MOST_KEPT, 0)
        del self.unclaimed[:surplus]
        self._tried = max(self._tried - surplus, 0)

    def judge(self, found: Sequence[Record]) -> None:
        """Take in what the port's own driver made of the bytes."""
        if _holds_data(found):
            self.unclaimed.clear()
            self._trial, self._tried = None, 0
            self._in_doubt = self._rival_fits = False
            self._last_record = time.monotonic()
        elif any(isinstance(record, Damaged) for record in found):
            self._in_doubt = True

    def rival_fits(self, now: float) -> bool:
        if self._in_doubt and not self._rival_fits:
            self._trial = self._trial or Channel(self._rival.name, self._rival.driver, self._rival.options)
            untried, self._tried = bytes(self.unclaimed[self._tried :]), len(self.unclaimed)
            self._rival_fits = _holds_data(self._trial.parse(now, "data", untried))
        return self._rival_fits


def _holds_data(found: Sequence[Record]) -> bool:
    return any(not isinstance(record, Damaged | Remark) for record in found)
