"""Timing, peak memory, and the tests' made-up data."""

import os
import resource
import sys
import time
import warnings
from pathlib import Path

TESTS = Path(__file__).parents[1] / "tests"
sys.path += [str(TESTS / folder) for folder in ("", "adjustment", "corrections", "interpret")]
warnings.simplefilter("ignore")


def timed(work, repeats=1):
    """The median time in seconds, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return sorted(times)[repeats // 2], result


def stolen_seconds():
    """For how long the host has kept this virtual machine's cores waiting."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def peak_gb(who=resource.RUSAGE_SELF):
    return resource.getrusage(who).ru_maxrss / 1e6


def cg5_dump(path, readings):
    """Days of 40 set-ups with 3 readings each: two loops from one base, with ties to the day before."""
    import numpy as np

    from fieldgrav_simulators import cg5
    from fieldgrav_simulators.world import World

    random, world, start = np.random.default_rng(0), World(), 946_710_000
    n = np.arange(readings)
    day, setup = n // 120, n // 3 % 40
    station = np.where(
        np.isin(setup, (0, 20, 39)), 1, 2 + np.maximum(40 * day + setup - 38 * np.isin(setup, (7, 27)), 0)
    )
    moment = start + day * 86400 + n % 120 * 200.0
    value = 4850 + 5 * np.sin(station) + n % 120 * 0.0005 + random.normal(0, 0.002, readings)
    nodes = np.unique(np.append(moment // 1800, moment // 1800 + 1)) * 1800
    tide = np.interp(moment + 30, nodes, world.tide(nodes))
    rows = [cg5.row(*row, 0.02, (1, 2), own) for *row, own in zip(station, moment, value, tide, strict=True)]
    Path(path).write_bytes(cg5.header(world, start) + b"".join(rows))
    return rows, station
