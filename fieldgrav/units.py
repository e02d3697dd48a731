"""Conversions between units. Times are POSIX seconds, so `3 * HOUR` is three hours."""

from typing import Any

MINUTE = 60
HOUR = 3600
DAY = 86400
JULIAN_CENTURY = 36525
"""In days."""
J2000 = 10957.5
"""Days from 1970 to noon on 1 January 2000, from which astronomical angles are counted."""

MICROGAL = 1000
"""µGal in 1 mGal."""
ROUNDING = 1e-9
"""mGal. A value that meets its limit exactly must not exceed it through floating-point rounding."""
MAD_TO_SD = 1.4826
"""The SD of a normal distribution over the median of its absolute values."""
KILOMETRE = 1000
"""In metres."""
FOOT, US_FOOT = 0.3048, 1200 / 3937
"""In metres."""
GRAM_PER_CM3 = 1000
"""In kg/m³."""


def celsius(fahrenheit: Any) -> Any:
    return (fahrenheit - 32) / 1.8


GREATEST_CONTRAST = 25_000.0
"""kg/m³: more than any metal's density."""
GREATEST_IN_GRAMS = 8
"""No rock has more g/cm³, and so few kg/m³ would be too slight to matter. So a number's size shows its unit."""
