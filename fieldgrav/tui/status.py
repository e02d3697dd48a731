"""The status bar: the link, the GNSS fix and the last save."""

from fieldgrav.acquisition.logger import Logger
from fieldgrav.files.tables.times import iso
from fieldgrav.tui.session import Session
from fieldgrav_drivers.nmea import QUALITY

_LONGEST_NAME = 14


def status_line(session: Session, width: int, idle: str = "review only") -> str:
    """`idle` is shown while nothing is logged."""
    logger = session.logger
    parts = [f"{_meter(logger)} {_link(logger)}", _fix(logger), _saving(logger)] if logger else [idle]
    set_aside = logger.set_aside if logger else len(session.snapshot.set_aside)
    if set_aside:
        parts.append(f"{set_aside} set aside")
    right = " | ".join(parts) + " "
    room = width - len(right)
    return f" {session.caption}"[: max(room - 1, 0)].ljust(room) + right


def _meter(logger: Logger) -> str:
    """A name that was given, so that yesterday's is not used unseen."""
    return logger.setup.meter[:_LONGEST_NAME] if logger.setup.meter else logger.setup.driver


def _link(logger: Logger) -> str:
    if not logger.meter:
        return "keyboard"
    if logger.ports.failed:
        return "LINK LOST"
    if logger.meter.open:
        return "link OK"
    return "LINK LOST" if logger.meter.heard else "NO LINK"


def _fix(logger: Logger) -> str:
    if not logger.gnss:
        return "no GNSS"
    if logger.gnss.open and (fix := logger.fix):
        return f"GNSS {QUALITY[fix.quality][0]}"
    return "GNSS NO FIX"


def _saving(logger: Logger) -> str:
    if logger.outbox.trouble:
        return "NOT SAVED"
    return f"saved {iso(logger.last_saved)[11:]}" if logger.last_saved else "nothing new"
