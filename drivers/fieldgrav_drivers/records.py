"""What drivers produce. Times are POSIX seconds (UTC), gravity is in mGal, and None is unknown."""

from dataclasses import dataclass

KNOT = 1852 / 3600
"""In m/s."""
UNCORRECTED = "lacks the meter's"
"""Starts the note on a reading from which one of the meter's own corrections is missing."""
REFRESHED = "readings of this set-up before the meter's GPS refreshed: "
"""In a reading's note, before a count. So many readings before it belong to its station and its position."""
UNSTATED_GEOID = 9999.0
"""As a fix's `separation`: its altitude is above sea level, by a geoid whose height the file does not give."""


@dataclass(slots=True)
class Reading:
    """One gravimeter reading, as the meter or the observer gave it."""

    kind: str
    meter: str
    station: str
    time: float
    value: float
    clock: float
    """The start by the instrument's own clock, which stays the same whatever zone is assumed."""
    serial: str = ""
    """Which instrument it was. Empty when in doubt: a copy that does know then takes its place."""
    unit: str = "mgal"
    """`mgal`, `dial`, or `either`: dial units if the meter has a calibration, otherwise mGal."""
    repeat: int = 0
    """Tells apart typed readings that are alike in time, station and value."""
    line: str | None = None
    duration: float = 0.0
    sd: float | None = None
    tilt_x: float | None = None
    tilt_y: float | None = None
    temperature: float | None = None
    meter_tide: float | None = None
    tide_applied: bool | None = False
    tide_latitude: float | None = None
    tide_longitude: float | None = None
    latitude: float | None = None
    longitude: float | None = None
    altitude: float | None = None
    instrument_height: float | None = None
    pressure: float | None = None
    dial: float | None = None
    feedback: float | None = None
    reset: bool = False
    """The dial was reset just before this reading."""
    zone_assumed: bool = False
    note: str | None = None
    as_sent: float | None = None
    """The meter's own figure, if `value` was amended. It identifies the reading, and is not stored."""

    def amend(self, mgal: float, why: str) -> None:
        """Add what brings the value to the usual form: corrected for tilt and temperature, and not for terrain."""
        self.as_sent = self.value if self.as_sent is None else self.as_sent
        self.value = round(self.value + mgal, 9)
        self.annotate(f"{why} ({mgal:+.4f} mGal)")

    def annotate(self, text: str) -> None:
        self.note = f"{self.note}; {text}" if self.note else text


@dataclass(slots=True)
class Fix:
    """A GNSS position of the antenna. `altitude` + `separation` is the ellipsoidal height.

    With no separation the altitude is itself ellipsoidal. See also `UNSTATED_GEOID`.
    """

    time: float
    latitude: float
    longitude: float
    altitude: float | None = None
    separation: float | None = None
    quality: int = 1
    satellites: int | None = None
    hdop: float | None = None


@dataclass(slots=True)
class Sample:
    """One value of a continuous stream: a feedback unit, or a meter under way."""

    kind: str
    meter: str
    time: float
    value: float | None
    latitude: float | None = None
    longitude: float | None = None
    height: float | None = None
    depth: float | None = None
    speed: float | None = None
    """In m/s."""
    course: float | None = None
    line: str | None = None
    eotvos_included: bool = False
    file_eotvos: float | None = None
    file_free_air: float | None = None
    tilt_x: float | None = None
    tilt_y: float | None = None


@dataclass(slots=True)
class BeamReading:
    """A torsion balance's scale reading. `azimuth` is that of beam 1."""

    meter: str
    station: str
    beam: int
    azimuth: float
    value: float
    time: float | None = None
    temperature: float | None = None
    repeat: int = 0


@dataclass(slots=True)
class KnownValue:
    """Absolute gravity at a station's mark."""

    station: str
    gravity: float
    sd: float
    time: float
    gradient: float
    """Decrease of gravity with height, in mGal/m."""


@dataclass(slots=True)
class Damaged:
    """Input that was set aside. `line` counts from 1, and is 0 in binary data."""

    line: int
    text: str
    cause: str


@dataclass(slots=True)
class Remark:
    """Something to tell the user once, with the number of times it happened."""

    text: str


Record = Reading | Fix | Sample | BeamReading | KnownValue | Damaged | Remark
