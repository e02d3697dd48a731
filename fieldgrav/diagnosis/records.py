"""Findings about single readings, damaged input and the journal."""

from collections.abc import Iterator

import numpy as np

from fieldgrav.arrays import Array, changes, previous, spans
from fieldgrav.diagnosis.limits import limit, over_limits, tilt
from fieldgrav.diagnosis.slips import slip
from fieldgrav.errors import counted, quoted, some
from fieldgrav.files.tables.times import iso
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.land.edited import selection
from fieldgrav.reduction.result import Reduction
from fieldgrav.survey.snapshot import Snapshot
from fieldgrav_drivers.records import UNCORRECTED

_MOST_IDS = 6
"""A whole set-up of more readings is chosen by its time."""


def check(result: Reduction) -> Iterator[Finding]:
    yield from _limits(result)
    yield from _steps(result)
    yield from _twins(result)
    yield from _uncorrected(result)
    yield from set_aside(result.snapshot)
    yield from conflicts(result.snapshot)
    for edit in result.snapshot.state.edits:
        if edit.kind == "alert":
            cause, _, remedy = edit.value["what"].partition(". ")
            yield Finding("warning", "clock", f"while logging, {cause}", remedy, time=edit.stamp)


def choose(result: Reduction, row: int) -> str:
    """The options of `edit` that choose a reading's set-up."""
    meter = f"--meter {quoted(result.readings['meter'][row])} " if len(result.meters) > 1 else ""
    return f"{meter}--at {iso(result.readings['time'][row])}"


def _to_reject(result: Reduction, rows: Array, severity: str, kind: str, cause: str) -> Finding:
    readings = result.readings
    setup = slice(*np.searchsorted(readings["setup"], readings["setup"][rows[0]] + np.arange(2)))
    whole_setup = len(rows) == np.count_nonzero(~readings["rejected"][setup])
    by_time = whole_setup and len(rows) > _MOST_IDS
    which = choose(result, rows[0]) if by_time else " ".join(f"--id {n}" for n in readings["id"][rows])
    station, meter, time = (readings[name][rows[0]] for name in ("station", "meter", "time"))
    entry = {"select": selection(readings, rows), "what": f"reject {counted(len(rows), 'reading')} at {station}"}
    remedy = f"Read again, and `fieldgrav edit SURVEY reject {which}`"
    return Finding(severity, kind, cause, remedy, station, meter, time, ("reject", entry))


def _limits(result: Reduction) -> Iterator[Finding]:
    readings, settings = result.readings, result.settings
    for kind, values, most, unit in (
        ("tilt", tilt(readings), settings.tilt_limit, '"'),
        ("scatter", readings["sd"], settings.sd_limit, " mGal"),
    ):
        over = np.flatnonzero((values > most) & ~readings["rejected"])
        for rows in (over[span] for span in spans(readings["setup"][over])):
            cause = (
                f"{kind} of up to {values[rows].max():g}{unit} in "
                f"{counted(len(rows), 'reading')}; the limit is {most:g}{unit}"
            )
            yield _to_reject(result, rows, "warning", kind, cause)


def _steps(result: Reduction) -> Iterator[Finding]:
    """Set-ups that ended before the meter settled, or that hold a reading far from the others."""
    readings = result.readings
    # A tilted or noisy reading has its own finding, and must not put its sound neighbours in doubt.
    used = np.flatnonzero(~readings["rejected"] & ~readings["moving"] & ~over_limits(result))
    setup = readings["setup"][used]
    settle = limit(result, "settle_limit")[used] + 1e-9
    value = readings["corrected_mgal"][used]
    step = np.abs(np.where(changes(setup), np.nan, value - previous(value)))
    far = 3 * settle
    for number in np.unique(setup[(step > far) | ((step > settle) & np.roll(changes(setup), -1))]):
        own = slice(*np.searchsorted(setup, [number, number + 1]))
        rows, last = used[own], own.stop - 1
        off = value[own] - np.median(value[own])
        far[own] = np.maximum(far[own], 8 * np.median(np.abs(off)) * (len(rows) > 10))
        if len(rows) < 200 and (slips := [(row, found) for row in rows if (found := slip(result, row))]):
            odd = rows[np.argmax(np.abs(off))] if len(rows) > 2 else slips[0][0]
            yield _to_reject(result, np.array([odd]), "error", "slip", dict(slips).get(odd, slips[0][1]))
        elif len(rows) > 2 and (odd_rows := np.abs(off) > far[own]).any() and np.nanmax(step[own]) > far[last]:
            cause = (
                f"{odd_rows.sum()} of {len(rows)} readings lie up to {np.abs(off).max():.3f} "
                "mGal from the rest of their set-up"
            )
            yield _to_reject(result, rows[odd_rows], "warning", "spike", cause)
        elif step[last] > settle[last] and readings["time"][rows[-1]] > readings["time"][rows[-2]]:
            cause = f"not yet settled: the last two readings differ by {step[last]:.3f} mGal"
            yield _to_reject(result, rows, "warning", "not settled", cause)


def _twins(result: Reduction) -> Iterator[Finding]:
    readings = result.readings
    used = np.flatnonzero(~readings["rejected"])
    typed = readings["duration"][used] == 0
    again = ~changes(readings["meter"][used], readings["time"][used]) & (changes(readings["source"][used]) | ~typed)
    for at in np.flatnonzero(again)[:100]:
        values = " and ".join(f"{value:.10g}" for value in readings["value"][used[at - 1 : at + 1]])
        cause = f"one meter has two readings at one time ({values}, ids {some(readings['id'][used[at - 1 : at + 1]])})"
        yield Finding(
            "error",
            "twin",
            f"{cause}: one was garbled, or has been corrected",
            "Reject the wrong one by its id, with `edit SURVEY reject`",
            *(readings[name][used[at]] for name in ("station", "meter", "time")),
        )


def _uncorrected(result: Reduction) -> Iterator[Finding]:
    """Readings taken with one of the meter's own corrections off, where its file does not let us supply it."""
    readings = result.readings
    noted = np.flatnonzero((readings["note"] != "") & ~readings["rejected"])
    for correction in ("temperature", "tilt"):
        rows = [row for row in noted if f"{UNCORRECTED} {correction}" in readings["note"][row]]
        if rows:
            yield Finding(
                "warning",
                "uncorrected",
                f"the meter's {correction} correction was off for {counted(len(rows), 'reading')}, "
                "and the file does not give its size",
                "Switch it on in the meter, or export the file again with its header and all its columns",
                *(readings[name][rows[0]] for name in ("station", "meter", "time")),
            )


def set_aside(snapshot: Snapshot) -> Iterator[Finding]:
    aside = snapshot.tables["set_aside"]
    sources = snapshot.tables["sources"]
    names = dict(zip(sources["id"].tolist(), sources["name"], strict=True))
    for source in np.unique(aside["source"]).tolist():
        rows = np.flatnonzero(aside["source"] == source)
        remedy = "If it was a reading, send the dump again or import a mended file: only what is missing is added"
        for row in rows[:20]:
            cause = f"{names[source]}, line {aside['line'][row]:.0f} was set aside: {aside['cause'][row]}"
            yield Finding(
                "warning",
                "damaged",
                cause + (f" ({aside['text'][row][:60].strip()})" if aside["text"][row] else ""),
                remedy,
            )
        if len(rows) > 20:
            yield Finding("warning", "damaged", f"{names[source]}: {len(rows) - 20} more lines were set aside", remedy)


def conflicts(snapshot: Snapshot) -> Iterator[Finding]:
    def shown(value: object) -> str:
        if isinstance(value, dict) and "gravity" in value:
            return f"{value['gravity']:.4f} ± {value['sd']:g}"
        return (
            f"a table of {len(value)} rows" if isinstance(value, list) and len(value) > 4 else str(value).split("\n")[0]
        )

    commands = {"settings": "set", "stations": "stations", "bases": "base", "meters": "meter"}
    for conflict in snapshot.state.conflicts:
        item = {"typed": "gravity"}.get(conflict.item, conflict.item.rpartition("|")[2])
        subject = f"{item} of {conflict.name}" if conflict.name else f"the setting {item}"
        yield Finding(
            "error",
            "conflict",
            f"merged surveys conflict on {subject}: {shown(conflict.used)} (later, in "
            f"use) against {shown(conflict.other)}",
            f"State the right one with `fieldgrav {commands[conflict.kind]}`"
            + ", or rename one crew's station in its own survey and merge again" * (conflict.kind == "stations"),
            conflict.name if conflict.kind in ("stations", "bases") else "",
            conflict.name if conflict.kind == "meters" else "",
        )
