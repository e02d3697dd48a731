"""Tides for scattered places and times, beside one pygtide call for each."""

import contextlib
import io
from datetime import UTC, datetime

import numpy as np
import pygtide

from common import timed
from fieldgrav.corrections import ephemeris
from fieldgrav.corrections.tide import earth_tide

random = np.random.default_rng(0)
time = 1.6e9 // 86400 * 86400 + random.integers(0, 1000, 10_000) * 86400 + random.integers(0, 24, 10_000) * 3600
latitude, longitude = random.uniform(-80, 80, 10_000), random.uniform(-180, 180, 10_000)


def theirs(count=20):
    with contextlib.redirect_stdout(io.StringIO()):
        model = pygtide.pygtide(msg=False)
        for n in range(count):
            day = datetime.fromtimestamp(time[n] // 86400 * 86400, UTC).replace(tzinfo=None)
            model.predict(latitude[n], longitude[n], 0.0, day, 24, 3600)


def ours(count):
    earth_tide(time[:count], latitude[:count], longitude[:count])


def afresh(count):
    """Without the positions of Moon and Sun that an earlier call has left."""
    ephemeris._kept.clear()
    ours(count)


peer = timed(theirs)[0] / 20
print(f"pygtide {peer * 1000:.0f} ms a point")
for count in (100, 10_000):
    first, again = (timed(lambda n=count, own=own: own(n), 5)[0] / count for own in (afresh, ours))
    print(f"{count:,} points: {first * 1e6:.0f} µs each, {peer / first:.0f} times; then {again * 1e6:.1f} µs each")
