"""The status bar: the link, the GNSS fix and the last save."""

import time

from fieldgrav.files.times import iso
from fieldgrav.tui.session import Session
from fieldgrav_drivers.nmea import QUALITY

_FIX_FRESH = 10.0


def status_line(session: Session, caption: str, width: int) -> str:
    logger, parts = session.logger, ["review only"]
    if logger:
        link = (
            "keyboard"
            if not logger.meter
            else "link OK"
            if logger.meter.open
            else "LINK LOST"
            if logger.meter.heard
            else "NO LINK"
        )
        if not logger.gnss:
            fix = "no GNSS"
        elif logger.last_fix and logger.gnss.open and time.monotonic() - logger.fix_heard < _FIX_FRESH:
            fix = f"GNSS {QUALITY[logger.last_fix.quality][0]}"
        else:
            fix = "GNSS NO FIX"
        saved = (
            "NOT SAVED"
            if logger.outbox.trouble
            else f"saved {iso(logger.last_saved)[11:]}"
            if logger.last_saved
            else "nothing new"
        )
        parts = [f"{logger.setup.driver} {link}", fix, saved]
    if aside := len(session.live.snapshot.tables["set_aside"]["id"]):
        parts.append(f"{aside} set aside")
    right = " | ".join(parts) + " "
    return f" {caption or session.survey.path.name}"[: max(width - len(right) - 1, 0)].ljust(width - len(right)) + right
