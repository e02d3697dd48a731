"""The least and the most that a number can mean. Beyond these it has the wrong unit, or is in the wrong place."""

from typing import NamedTuple

from fieldgrav.units import GREATEST_CONTRAST


class Between(NamedTuple):
    low: float
    high: float


ANY = Between(-1e12, 1e12)
READING = Between(-2e6, 2e6)
"""mGal or dial units. Some books hold absolute values."""
READING_SD = Between(0, 1e4)
GRAVITY_SD = Between(0, 1e6)
"""In gravity's unit, which may be nm/s²."""
EARTH_GRAVITY = Between(9.7e5, 9.9e5)
"""mGal, anywhere on the surface."""
GRADIENT = Between(-1e4, 1e4)
"""Wide enough for eötvös, of which free air has 3,086."""
TERRAIN = Between(-500, 500)
"""mGal. A summit in the Himalaya has about 200."""
DENSITY = Between(0.5, 8000)
"""In g/cm³ or kg/m³, from firn to iron."""
CONTRAST = Between(-GREATEST_CONTRAST, GREATEST_CONTRAST)

HEIGHT = Between(-12_000, 20_000)
"""Metres, from the deepest sea floor to an aircraft."""
HEIGHT_SD = Between(0, 1e3)
DEPTH = Between(0, 12_000)
SOUNDING = Between(-12_000, 12_000)
"""A depth that may be written as a negative height."""
GEOID = Between(-120, 120)
"""Metres. The geoid lies between −107 and 86."""
INSTRUMENT_HEIGHT = Between(-10, 10)

PRESSURE = Between(300, 1150)
"""hPa, from the top of Everest to a deep mine."""
TEMPERATURE = Between(-100, 200)
"""In °C or °F."""
SPEED = Between(0, 400)
"""m/s."""
COURSE = Between(-360, 360)
AZIMUTH = Between(-360, 720)
"""Degrees. A crew may count on past north."""
SCALE_READING = Between(-1e6, 1e6)
"""Of a torsion balance."""
COUNTER = Between(0, 1e5)
FACTOR = Between(0, 100)
"""mGal for each unit of a calibration table's counter."""
CONSTANT = Between(-1e3, 1e3)
"""Any instrument's constant. It is negative where the dial runs backwards."""

TYPICAL = {"instrument_height": 0.3, "effective_height": 1.0, "gradient": 0.3086, "pressure": 950.0, "terrain": 1.0}
"""In our units. Where values cannot be, the unit that brings them nearest to these is proposed."""
