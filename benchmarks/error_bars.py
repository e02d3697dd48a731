"""How often the truth lies within two stated SDs, and how wide those are beside the real errors.

Run it as `python benchmarks/error_bars.py [TRIALS [fit|density|mass ...]]`.
"""

import sys
import time
from functools import partial

import numpy as np

import common  # noqa: F401  It puts the tests' folders on the path.
from fieldgrav import DataError, interpret
from helpers import G, grid_of
from trials import geology, hilly_survey, interpolated_noise, point_mass, table_of

DEPTH, MASS = 250.0, 1e10
BODIES = {
    "sphere": (point_mass, "mass_kg", "mass_sd_kg", MASS),
    "cylinder": (lambda x, y: 1e5 * G * 4e7 / np.sqrt(x**2 + y**2 + DEPTH**2), "mass_kg_m", "mass_sd_kg_m", 4e7),
    "step": (lambda x, y: 2 * np.arctan(x / DEPTH) / np.pi, "amplitude_mgal", "amplitude_sd_mgal", 2.0),
}


def fit_errors(source, body):
    """Each result's error and stated SD."""
    _, strength, strength_sd, truth = BODIES[body]
    row = interpret.fit(source, body).iloc[0]
    errors = {"depth": (row.depth_m - DEPTH, row.depth_sd_m), "strength": (row[strength] - truth, row[strength_sd])}
    if body == "step":
        errors["strike"] = ((row.strike_deg + 90) % 180 - 90, row.strike_sd_deg)
        return errors | {"place": (row.easting, row.position_sd_m)}
    return errors | {"place": (np.hypot(row.easting, row.northing), row.position_sd_m)}


def fit_stations(random, body="sphere", count=200, sd=0.05, length=300, rough=False, on_a_line=False):
    east, north = random.uniform(-1000, 1000, (2, count))
    if on_a_line:
        north = np.zeros(count)
    misfit = geology(random, east, north, length, sd, rough) + random.normal(0, 0.02, count)
    return fit_errors(table_of(east, north, BODIES[body][0](east, north) + misfit), body)


def fit_grid(random):
    return fit_errors(grid_of(point_mass, 101, 20.0) + interpolated_noise(random, 0.03, 200, 101, 20.0), "sphere")


def density(random, truth=2670, **survey):
    table = interpret.density(hilly_survey(random, truth, **survey)).set_index("method")
    return {name: (table.density_kg_m3[name] - truth, table.density_sd_kg_m3[name]) for name in ("pairs", "parasnis")}


def mass(random, depth=DEPTH, sd=0.0, interpolated=0.0):
    grid = grid_of(lambda x, y: point_mass(x - 90, y) + x / 1000 + geology(random, x, y, 300, sd), 61, 50.0)
    if interpolated:
        grid += interpolated_noise(random, interpolated, 300, 61, 50.0)
    else:
        grid += random.normal(0, 0.01, grid.shape)
    row = interpret.excess_mass(interpret.residual(grid, "polynomial").residual, depth=depth).iloc[0]
    return {"mass": (row.mass_kg - MASS, row.mass_sd_kg)}


CASES = {
    "fit, noise alone": partial(fit_stations, sd=0),
    "fit, smooth geology": fit_stations,
    "fit, weak geology": partial(fit_stations, sd=0.01),
    "fit, rough geology": partial(fit_stations, rough=True),
    "fit, 40 stations": partial(fit_stations, count=40),
    "fit, a line of 60": partial(fit_stations, count=60, on_a_line=True),
    "fit, cylinder": partial(fit_stations, body="cylinder"),
    "fit, step": partial(fit_stations, body="step"),
    "fit, 3,000 stations": partial(fit_stations, count=3000, sd=0.02, length=150),
    "fit, interpolated grid": fit_grid,
    "density, noise alone": partial(density, count=250, width=2500, geology_sd=0),
    "density, smooth geology": density,
    "density, light rock": partial(density, truth=1600, count=250, width=2500),
    "density, rough geology": partial(density, truth=3000, count=500, width=3500, rough=True),
    "mass, noise alone": mass,
    "mass, no depth": partial(mass, depth=None),
    "mass, geology": partial(mass, sd=0.02),
    "mass, interpolated, no depth": partial(mass, depth=None, interpolated=0.02),
}


def report(name, case, trials):
    start = time.perf_counter()
    found = []
    for seed in range(trials):
        try:
            found.append(case(np.random.default_rng(seed)))
        except DataError:
            continue
    words = []
    for result in found[0]:
        error, sd = np.array([trial[result] for trial in found]).T
        width = np.median(sd) / np.sqrt(np.mean(error**2))
        words.append(f"{result} {np.mean(np.abs(error) < 2 * sd):.0%} (×{width:.2f})")
    seconds = (time.perf_counter() - start) / trials
    print(f"{name:30} {', '.join(words)}; {trials - len(found)} refused; {seconds:.2f} s each", flush=True)


if __name__ == "__main__":
    print("Within two SDs (and the median SD over the rms error)")
    for name, case in CASES.items():
        if name.startswith(tuple(sys.argv[2:]) or ""):
            report(name, case, int(sys.argv[1]) if sys.argv[1:] else 200)
