"""Carrying out the mends that the diagnosis proposes."""

from collections.abc import Callable

from fieldgrav.diagnosis.model import Fault, Judged
from fieldgrav.survey import journal
from fieldgrav.survey.store import Survey

_MOST_ROUNDS = 5


def fix(store: Survey, diagnose: Callable[[], Judged]) -> tuple[list[Fault], Judged]:
    """Make each proposed mend as an edit of its own, and look again until none is left.

    Returns the faults that were mended, and the survey as it then is.
    """
    mended: list[Fault] = []
    result = diagnose()
    for _ in range(_MOST_ROUNDS):
        done = {fault.mend.command for fault in mended if fault.mend}
        new = {fault.mend.command: fault for fault in result.faults if fault.mend and fault.mend.command not in done}
        if not new:
            break
        with store.transaction():
            for fault in new.values():
                assert fault.mend
                journal.append(store, fault.mend.kind, fault.mend.entry, f"check --fix: {fault.brief}")
        mended += new.values()
        result = diagnose()
    return mended, result
