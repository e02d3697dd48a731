"""The units that instruments use, and the limits beyond which a number is taken to be damage."""

MINUTE, HOUR, DAY = 60, 3600, 86400
"""In seconds."""
CM_PER_METRE = 100
MICROGAL_PER_MGAL = 1000
ARCSECONDS_PER_DEGREE = 3600
METRES_PER_DEGREE = 111_200
"""Along a meridian, roughly."""

FIRST_YEAR, LAST_YEAR = 1900, 2200
LARGEST_NUMBER = 1e6
"""For a field that has no natural limit."""
LARGEST_GRAVITY = 20_000.0
"""mGal. No relative meter has a range above 8,000."""
LARGEST_TIDE = 0.5
"""mGal. The tide itself stays below 0.25."""
LARGEST_HEIGHT = 12_000.0
"""Metres, above or below sea level."""
LARGEST_TEMPERATURE = 80.0
"""°C, either side of zero."""
LARGEST_TEMPERATURE_COEFFICIENT = 10.0
"""mGal/mK. A Scintrex sensor's is about −0.13."""
