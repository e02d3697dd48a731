"""The interpretation methods at size, with Harmonica's unpadded filter as a yardstick."""

import harmonica
import numpy as np

from common import timed
from fieldgrav import interpret
from helpers import grid_of, sphere
from test_interpretation import hills

table = hills(0.02, 100_000)
seconds, found = timed(lambda: interpret.density(table, "pairs"))
print(f"pairs of 100,000 stations: {seconds:.1f} s for {found['count'][0]:,} pairs")

random = np.random.default_rng(0)
whole = grid_of(lambda x, y: sphere(x, y, 8000), 2000) + random.normal(0, 0.001, (2000, 2000))
print(
    "Harmonica's upward continuation of 2000 × 2000: "
    f"{timed(lambda: harmonica.upward_continuation(whole, 500))[0]:.1f} s"
)
for label, grid in (
    ("whole", whole),
    ("with blanks", whole.where(np.hypot(whole.easting - 9000, whole.northing) < 95_000)),
):
    jobs = {
        kind: lambda k=kind, g=grid: interpret.filter(g, **{k: 500}) for kind in ("up", "down", "lowpass", "highpass")
    }
    jobs |= {
        m: lambda m=m, g=grid: interpret.derivative(g, m) for m in ("fft", "elkins", "hexagon", "peters", "horizontal")
    }
    jobs |= {m: lambda m=m, g=grid: interpret.residual(g, m) for m in ("rings", "smoothing", "polynomial", "profile")}
    print(f"{label}: " + ", ".join(f"{name} {timed(job)[0]:.1f} s" for name, job in jobs.items()))
