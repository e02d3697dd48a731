"""Tides for scattered places and times, beside one pygtide call for each."""

import contextlib
import io
from datetime import UTC, datetime

import numpy as np
import pygtide

from common import timed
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


peer = timed(theirs)[0] / 20
print(f"pygtide {peer * 1000:.0f} ms a point")
for count in (100, 10_000):
    ours = timed(lambda n=count: earth_tide(time[:n], latitude[:n], longitude[:n]), 3)[0] / count
    print(f"{count:,} points: {ours * 1e6:.0f} µs each, {peer / ours:.0f} times")
