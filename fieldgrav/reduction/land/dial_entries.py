"""A dial position that the operator entered wrongly and then corrected."""

import numpy as np

from fieldgrav.arrays import Columns, changes, previous
from fieldgrav.reduction.findings import Finding


def mark_dial_slips(readings: Columns) -> list[Finding]:
    """A meter with feedback knows its dial only as the operator entered it.

    If the entry changes while the feedback at a station stays as it was, the dial was not turned: the
    entry was corrected, and that is a tare.
    """
    notes, dial, feedback = [], readings["dial"], readings["feedback"]
    for row in np.flatnonzero((np.abs(dial - previous(dial)) > 5) & ~changes(readings["meter"])).tolist():
        near = np.arange(max(row - 200, 0), min(row + 200, len(dial)))
        near = near[
            (readings["meter"][near] == readings["meter"][row])
            & (np.abs(readings["time"][near] - readings["time"][row]) < 3 * 3600)
        ]
        before = near[(near < row) & (dial[near] == dial[row - 1])]
        after = near[(near >= row) & (dial[near] == dial[row])]
        same = (readings["station"][before, None] == readings["station"][after]) & (
            np.abs(feedback[before, None] - feedback[after]) < 1
        )
        if same.any():
            readings["tare"][row] = True
            cause = (
                f"the dial entry of {readings['meter'][row]} changes from {dial[row - 1]:g} to "
                f"{dial[row]:g} and the feedback does not"
            )
            notes.append(
                Finding(
                    "warning",
                    "dial",
                    f"{cause}, so the entry was wrong; the step is taken as a tare",
                    "Check the field notes",
                    *(readings[name][row] for name in ("station", "meter", "time")),
                )
            )
    return notes
