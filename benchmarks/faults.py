"""Faults on maps and on profiles: false ones in noise, how known ones are found, and time.

The first argument is the maps of each kind. Any others name the parts to run: maps, thick, line_noise, line_steps.
"""

import sys

import numpy as np
import pandas as pd

from common import timed
from fault_maps import (
    LINE_NOISE,
    NOISE,
    SIDE,
    across,
    half_planes,
    noisy,
    profile_of,
    random_field,
    random_line,
    surveyed,
    thick_step,
    thick_steps,
    uneven,
)
from fieldgrav import interpret

MAPS = int(sys.argv[1]) if sys.argv[1:] else 20
FIRST_SEED = 1000
"""The method's numbers were set on lower seeds."""
SEEDS = range(FIRST_SEED, FIRST_SEED + MAPS)
LINE_SEEDS = range(FIRST_SEED, FIRST_SEED + 2 * MAPS)
STATIONS = (20, 60, 150, 500)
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

# For each kind: the ranges of half the thickness in depths, and of the dip; and the white and the red noise in mGal.
VERTICAL = (90, 90)
THICK = {
    "thickness 0 to 1 depth, noise 0.02": ((0, 0.5), VERTICAL, 0.02, 0),
    "1 to 2 depths, noise 0.02": ((0.5, 1), VERTICAL, 0.02, 0),
    "0 to 2 depths, noise 0.1": ((0, 1), VERTICAL, 0.1, 0),
    "0 to 2 depths, red noise 0.1": ((0, 1), VERTICAL, 0.02, 0.1),
    "1 to 2 depths, dip 25° to 155°, noise 0.02": ((0.5, 1), (25, 155), 0.02, 0),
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


def held(rows):
    """How picks compare with the truth, which is in their columns `middle` and `whole`."""
    error = (rows.depth_m - rows.middle).abs() / rows.depth_sd_m
    return {
        "with a top": rows.top_m.notna().mean(),
        "dips": rows.remark.str.contains("dips").mean(),
        "compact": rows.remark.str.contains("compact").mean(),
        "depth": (rows.depth_m / rows.middle).median(),
        "amplitude": (rows.amplitude_mgal / rows.whole).median(),
        "SD": (rows.depth_sd_m / rows.middle).median(),
        "within 1 SD": (error < 1).mean(),
        "within 2 SD": (error < 2).mean(),
    }


def drawn_step(random, halves, dips):
    """Top, bottom, amplitude and dip."""
    middle = random.uniform(700, 1500)
    half = middle * random.uniform(*halves)
    return middle - half, middle + half, random.uniform(3, 10), random.uniform(*dips)


def thick_on_maps(halves, dips, noise, red):
    own = []
    for seed in SEEDS:
        random = np.random.default_rng(seed)
        strike = random.uniform(0, 180)
        top, bottom, amplitude, dip = drawn_step(random, halves, dips)
        grid = noisy(thick_steps((strike, 0, top, bottom, amplitude, dip)), noise, seed, 81)
        table = interpret.faults(grid + red * random_field(lambda k: k**-1.5, seed, 81))
        near = table[across(table.easting, table.northing, strike).abs() < bottom]
        own.append(near.assign(middle=(top + bottom) / 2, whole=amplitude))
    return {"found": np.mean([len(rows) > 0 for rows in own])} | held(pd.concat(own))


def false_steps(make, count):
    seeds = LINE_SEEDS[: len(LINE_SEEDS) * 100 // count]  # Long lines are slow.
    least = [interpret.faults(make(count, seed), max_chance=0.2).chance.min() for seed in seeds]
    return {"lines": len(seeds)} | {f"≤ {chance}": np.mean(np.array(least) <= chance) for chance in (0.01, 0.05, 0.2)}


def on_lines(steps_of, noise, red=0.0, count=100):
    """`steps_of` draws the place, top, bottom, amplitude and dip of each step."""
    own, stray = [], 0
    for seed in LINE_SEEDS:
        distance, steps = uneven(count, seed), steps_of(np.random.default_rng(seed))
        anomaly = sum(thick_step(distance - place, *rest) for place, *rest in steps)
        anomaly = anomaly + red * random_line(distance, lambda k: k**-1.5, seed)
        table = interpret.faults(profile_of(distance, anomaly, noise, seed))
        stray += len(table)
        for place, top, bottom, amplitude, _ in steps:
            near = table[(table.distance_m - place).abs() < bottom * 0.9]
            own.append(near.assign(middle=(top + bottom) / 2, whole=abs(amplitude)))
            stray -= len(near)
    found = np.mean([len(rows) > 0 for rows in own])
    return {"found": found, "stray": stray / len(LINE_SEEDS)} | held(pd.concat(own))


def lone(halves, dips):
    return lambda random: [(random.uniform(7000, 13_000), *drawn_step(random, halves, dips))]


def parallel(steps):
    return lambda _: [(SIDE / 2 + offset, DEPTH, DEPTH, amplitude, 90) for offset, amplitude in steps]


def unremarked_bodies(power):
    """The share of lines over a sphere (power 1.5) or a horizontal cylinder (1) that show a step without the remark."""
    tables = []
    for seed in LINE_SEEDS:
        random, distance = np.random.default_rng(seed), uneven(100, seed)
        body = 5 / (1 + ((distance - random.uniform(6000, 14_000)) / random.uniform(500, 2500)) ** 2) ** power
        tables.append(interpret.faults(profile_of(distance, body, random.choice([0.01, 0.05, 0.2]), seed)))
    return {"without the remark": np.mean([not table.remark.str.contains("compact").all() for table in tables])}


def show(rows):
    print(pd.DataFrame(rows).T.round(2).to_string(), end="\n\n", flush=True)


def maps():
    show({name: false_lines(make) for name, make in NOISE.items()})
    show({name: detection(*kind) for name, kind in KNOWN.items()})
    for count in (100, 500):
        grid = noisy(half_planes((20, 0, 300, 3), (100, 2000, 800, 5)), count=count)
        print(f"{count} × {count}: {timed(lambda grid=grid: interpret.faults(grid))[0]:.1f} s")


def thick():
    show({name: thick_on_maps(*kind) for name, kind in THICK.items()})


def line_noise():
    show({f"{name}, {count}": false_steps(make, count) for count in STATIONS for name, make in LINE_NOISE.items()})


def line_steps():
    rows = {name: on_lines(lone(halves, dips), *noise) for name, (halves, dips, *noise) in THICK.items()}
    rows["thin, noise 0.02"] = on_lines(lone((0, 0), VERTICAL), 0.02)
    rows["thin, noise 0.02, 25 stations"] = on_lines(lone((0, 0), VERTICAL), 0.02, count=25)
    rows["thin, red noise 0.1"] = on_lines(lone((0, 0), VERTICAL), 0.02, 0.1)
    for name in ("graben 2 km wide", "three steps 2.5 km apart"):
        rows[name] = on_lines(parallel(KNOWN[name][0]), 0.02)
    show(rows)
    show({"sphere": unremarked_bodies(1.5), "horizontal cylinder": unremarked_bodies(1)})


if __name__ == "__main__":
    for part in (maps, thick, line_noise, line_steps):
        if part.__name__ in sys.argv[2:] or not sys.argv[2:]:
            part()
