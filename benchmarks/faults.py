"""Faults: false lines in noise, how known boundaries are found, and time. The argument is the maps of each kind."""

import sys

import numpy as np
import pandas as pd

from common import timed
from fault_maps import NOISE, across, half_planes, noisy, random_field, surveyed
from fieldgrav import interpret

MAPS = int(sys.argv[1]) if sys.argv[1:] else 20
FIRST_SEED = 1000
"""The method's numbers were set on lower seeds."""
SEEDS = range(FIRST_SEED, FIRST_SEED + MAPS)
DEPTH = 1000

# For each kind: the offsets and amplitudes of parallel half-planes, and how their field becomes a map.
LONE, GRABEN = [(0, 3)], [(2000, 6.3), (-2000, -6.3)]
KNOWN = {
    "3 mGal, noise 0.02": (LONE, lambda field, seed: noisy(field, 0.02, seed)),
    "0.5 mGal, noise 0.1": ([(0, 0.5)], lambda field, seed: noisy(field, 0.1, seed)),
    "graben 2 km wide": ([(1000, 6.3), (-1000, -6.3)], lambda field, seed: noisy(field, 0.02, seed)),
    "three steps 2.5 km apart": ([(-2500, 3), (0, 3), (2500, 3)], lambda field, seed: noisy(field, 0.02, seed)),
    "3 mGal in red noise of 0.3": (
        LONE,
        lambda field, seed: noisy(field, 0, seed) + 0.3 * random_field(lambda k: k**-1.5, seed),
    ),
    "3 mGal, 400 stations, collocation": (LONE, lambda field, seed: surveyed(field, "auto", 0.1, seed)),
    "graben 4 km wide, 400 stations, collocation": (GRABEN, lambda field, seed: surveyed(field, "auto", 0.1, seed)),
    "3 mGal, 400 stations, spline": (LONE, lambda field, seed: surveyed(field, "spline", 0.1, seed)),
    "3 mGal, 400 stations, cubic": (LONE, lambda field, seed: surveyed(field, "cubic", 0.1, seed)),
    "3 mGal, 400 stations, linear": (LONE, lambda field, seed: surveyed(field, "linear", 0.1, seed)),
    "graben 4 km wide, 400 stations, spline": (GRABEN, lambda field, seed: surveyed(field, "spline", 0.1, seed)),
}


def false_lines(make):
    tables = [interpret.faults(make(seed), max_chance=1) for seed in SEEDS]
    shown = [table[table.chance <= 0.05] for table in tables]
    result = {"rows": np.mean([len(table) for table in shown]), "lines": np.mean([t.line.nunique() for t in shown])}
    for chance in (0.01, 0.05, 0.2, 0.5):
        result[f"maps with ≤ {chance}"] = np.mean([(table.chance <= chance).any() for table in tables])
    return result


def detection(steps, make):
    found, own, stray = [], [], 0
    for seed in SEEDS[: MAPS // 2]:
        strike = np.random.default_rng(seed).uniform(0, 180)
        table = interpret.faults(make(half_planes(*[(strike, at, DEPTH, size) for at, size in steps]), seed))
        stray += len(table)
        for offset, amplitude in steps:
            near = table[across(table.easting, table.northing, strike, offset).abs() < DEPTH / 2]
            found.append(len(near) > 0)
            own.append(near.assign(amplitude=near.amplitude_mgal / abs(amplitude)))
            stray -= len(near)
    rows = pd.concat(own)
    error = (rows.depth_m - DEPTH).abs() / rows.depth_sd_m
    return {
        "found": np.mean(found),
        "stray rows": stray / (MAPS // 2),
        "depth": rows.depth_m.median() / DEPTH,
        "amplitude": rows.amplitude.median(),
        "within 1 SD": (error < 1).mean(),
        "within 2 SD": (error < 2).mean(),
    }


def show(rows):
    print(pd.DataFrame(rows).T.round(2).to_string(), end="\n\n", flush=True)


if __name__ == "__main__":
    show({name: false_lines(make) for name, make in NOISE.items()})
    show({name: detection(*kind) for name, kind in KNOWN.items()})
    for count in (100, 500):
        grid = noisy(half_planes((20, 0, 300, 3), (100, 2000, 800, 5)), count=count)
        print(f"{count} × {count}: {timed(lambda grid=grid: interpret.faults(grid))[0]:.1f} s")
