"""The dates and the zone of a CG-3's rows, which give only a time of day.

No description at hand gives the sign of GMT Difference. The E.T.C. column shows it: that is Longman's tide for what
the meter took to be UTC.
"""

from dataclasses import dataclass, field
from itertools import pairwise

from fieldgrav_drivers import listed_tide
from fieldgrav_drivers.driver import Context, FormatError
from fieldgrav_drivers.quantities import DAY, HOUR, MINUTE
from fieldgrav_drivers.records import Reading, Record, Remark

_WEST, _EAST = 1, -1
"""The sign with which GMT Difference is added to the clock, if it is positive that way."""
_CLEARLY_WORSE = 2 * listed_tide.FITS
"""mGal. The other sign must miss the tide by this much."""
_SET_BACK = HOUR
"""Seconds. Unless the tide says otherwise, a smaller step back is a clock that was set, and a larger one a new day."""
_NIGHT_WORK = 6 * HOUR
"""Seconds. Across a shorter pause than this, midnight has plainly passed."""


@dataclass
class Block:
    """A header and its rows. Their `clock` starts as seconds of the day."""

    serial: str = ""
    line: str | None = None
    date: float | None = None
    latitude: float | None = None
    longitude: float | None = None
    """Degrees, positive east."""
    gmt_difference: float | None = None
    """Hours."""
    readings: list[Reading] = field(default_factory=list)


def timed(blocks: list[Block], context: Context) -> list[Record]:
    """The readings of blocks that have a date, each with its full `clock` and its `time`, and any remarks."""
    for block in blocks:
        for reading in block.readings:
            reading.clock += block.date or 0
    signs = [_sign_by_tide(block, context) for block in blocks]
    # A meter has one convention, so a block that shows it speaks for those too short to do so.
    shown: dict[str, set[int]] = {block.serial: set() for block in blocks}
    for block, sign in zip(blocks, signs, strict=True):
        shown[block.serial] |= {sign} if sign else set()

    records: list[Record] = []
    remarks: list[str] = []
    for block, sign in zip(blocks, signs, strict=True):
        if sign is None and len(shown[block.serial]) == 1:
            (sign,) = shown[block.serial]
        shift = None
        if block.gmt_difference == 0:
            shift = 0.0
        elif block.gmt_difference and sign:
            shift = sign * block.gmt_difference * HOUR
            remarks.append(f"the E.T.C. column shows that the clock kept UTC{-shift / HOUR:+g}")
        remarks += _add_days(block, shift, context)
        for reading in block.readings:
            reading.time = _by_option(reading.clock, block, context) if shift is None else reading.clock + shift
        records += block.readings
    return [*records, *map(Remark, dict.fromkeys(remarks))]


def _runs(readings: list[Reading]) -> list[list[Reading]]:
    """The readings, cut wherever the clock steps back."""
    runs = [readings[:1]]
    for before, reading in pairwise(readings):
        if reading.clock < before.clock:
            runs.append([])
        runs[-1].append(reading)
    return runs


def _sign_by_tide(block: Block, context: Context) -> int | None:
    """Only the rows of the header's own day are used."""
    if not block.gmt_difference:
        return None
    first_day = _runs(block.readings)[0]
    west, east = (listed_tide.misfit(first_day, sign * block.gmt_difference * HOUR, context) for sign in (_WEST, _EAST))
    if west is None or east is None or min(west, east) >= listed_tide.FITS or max(west, east) < _CLEARLY_WORSE:
        return None
    return _WEST if west < east else _EAST


def _add_days(block: Block, shift: float | None, context: Context) -> list[str]:
    """Move the rows after each midnight on by a day, and say what was assumed. `shift` is UTC less the clock."""
    first, *later = _runs(block.readings)
    tide_tells = bool(later) and shift is not None and listed_tide.fits(first, shift, context)
    remarks = []
    passed, last = 0, first[-1].clock
    for run in later:
        step_back = last - (run[0].clock + passed)
        likely, other = (DAY, 0) if step_back > _SET_BACK else (0, DAY)
        fitting = [
            step
            for step in (likely, other)
            if tide_tells and listed_tide.fits(run, (shift or 0) + passed + step, context)
        ]
        if not fitting and DAY - step_back > _NIGHT_WORK:
            day = "the next day" if likely else "the same day"
            remarks.append(f"the time steps back within a block, and what follows is taken to be of {day}")
        passed += fitting[0] if fitting else likely
        for reading in run:
            reading.clock += passed
        last = run[-1].clock
    return remarks


def _by_option(clock: float, block: Block, context: Context) -> float:
    if context.to_utc:
        context.asked.add("tz")
        return context.to_utc(clock)
    if block.gmt_difference is None:
        raise FormatError(
            "the meter's GMT Difference is not in the file, so its times have no zone. "
            "Give the zone of the meter's clock with --tz, for example --tz UTC"
        )
    hours, minutes = divmod(round(abs(block.gmt_difference) * HOUR / MINUTE), HOUR // MINUTE)
    zone = f"{hours:02}:{minutes:02}"
    raise FormatError(
        f"GMT Difference is {block.gmt_difference:g} h, and the E.T.C. column does not show which way. "
        f"Give the zone of the meter's clock: --tz +{zone} east of Greenwich, or --tz=-{zone} west of it"
    )
