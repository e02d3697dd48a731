"""Slips of the hand: swapped digits, a whole turn of the dial, and a dial entered wrongly."""

import numpy as np

from fieldgrav.reduction.result import Reduction


def slip(result: Reduction, row: int) -> str:
    """Says so if a hand-read value is far from what was expected, and a slip of the hand would explain it."""
    readings = result.readings
    if readings["kind"][row] not in ("book", "lcr", "worden", "typed"):
        return ""
    rows = np.arange(max(row - 500, 0), row + 1)
    tares = np.cumsum(readings["tare"][rows])
    same = (readings["meter"][rows] == readings["meter"][row]) & (tares == tares[-1])
    rows = rows[
        same & ~readings["rejected"][rows] & (rows < row) & (readings["time"][row] - readings["time"][rows] < 86400)
    ]
    if not len(rows):
        return ""
    here = rows[readings["index"][rows] == readings["index"][row]]
    value = readings["value"][row]
    per_unit = (
        abs(readings["reading_mgal"][row] / value) if value and np.isfinite(readings["reading_mgal"][row]) else 1.0
    )
    near = 5 * readings["floor"][row] / np.clip(per_unit, 0.01, 10)
    if len(here):
        setup = here[readings["setup"][here] == readings["setup"][here[-1]]]
        expected = (
            float(np.sort(readings["value"][setup])[len(setup) // 2]) if len(setup) > 2 else readings["value"][here[-1]]
        )
        near *= 1 if readings["setup"][here[-1]] == readings["setup"][row] else 6
    else:
        # At a new station only a leap far beyond the day's range stands out.
        expected = readings["value"][rows[-1]]
        near = max(np.ptp(readings["value"][rows]), 100 * near)
    if abs(off := value - expected) <= (1.2 if len(here) else 8) * near:
        return ""
    text = f"{value:.10g}"
    swaps = [
        text[:n] + text[m] + text[n + 1 : m] + text[n] + text[m + 1 :]
        for n in range(len(text))
        for m in [n + 1 + (text[n + 1 : n + 2] == ".")]
        if m < len(text) and text[n].isdigit() and text[m].isdigit()
    ]
    misses = {f"digits swapped? {swap} would fit": abs(float(swap) - expected) for swap in swaps}
    for turn in (1, 10, 100, 1000) if len(here) else ():
        if turn > 4 * near:
            misses[f"a whole turn out? {value - np.sign(off) * turn:.10g} would fit"] = abs(abs(off) - turn)
    best = min(misses, key=lambda cause: misses[cause], default="")
    return (
        f"{text} is {off:+.6g} from {expected:.10g}: {best}" if best and misses[best] < min(near, abs(off) / 4) else ""
    )
