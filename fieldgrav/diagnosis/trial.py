"""Trying mends on a copy of the survey, in memory."""

from collections.abc import Iterable
from dataclasses import replace

from fieldgrav.arrays import Progress, no_progress
from fieldgrav.diagnosis.model import Mend
from fieldgrav.reduction.pipeline import reduce_snapshot
from fieldgrav.reduction.result import Reduction
from fieldgrav.survey.journal import Edit
from fieldgrav.survey.state import fold

_AUTHOR = "trial"


def tried(result: Reduction, mends: Iterable[Mend], progress: Progress = no_progress) -> Reduction:
    """The survey reduced with these further journal entries. Terrain is left out, since no cause depends on it."""
    snapshot = result.snapshot
    settings, stated = snapshot.settings, snapshot.state.stated
    edits = list(snapshot.edits)
    seen = {edit.author: edit.stamp for edit in sorted(edits, key=lambda edit: edit.stamp)}
    for mend in mends:
        stamp = max(seen.values(), default=0.0) + 1
        edits.append(Edit(0, f"{_AUTHOR} {len(edits)}", stamp, _AUTHOR, dict(seen), mend.kind, mend.entry, ""))
        seen[_AUTHOR] = stamp
        if mend.kind == "settings":
            settings = settings.changed(mend.entry["set"][""])
    # The settings in use may be a command's flags, which the journal does not hold.
    state = replace(fold(edits), settings=settings.changed({"dem": "", "isostasy": False}), stated=stated)
    return reduce_snapshot(replace(snapshot, edits=edits, state=state), progress)
