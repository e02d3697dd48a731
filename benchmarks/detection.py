"""How often stated errors cover the truth, and how often blunders and tares are found, in simulated networks."""

import numpy as np

import common  # noqa: F401
from test_network import trial

random, count = np.random.default_rng(10), 400
for noise in (0.005, 0.012):
    sound = [trial(random, noise=noise) for _ in range(count)]
    covered, alarms = np.mean([t[0] for t in sound]), np.mean([bool(t[1]) for t in sound])
    print(f"noise {noise * 1000:g} µGal: {covered:.1%} within two SDs; a false alarm in {alarms:.1%} of surveys")
for fault in ("blunder", "tare"):
    found = [trial(random, fault) for _ in range(count)]
    named = np.mean([any((s.kind == "tare") == (fault == "tare") for s in t[1]) for t in found])
    print(
        f"50 µGal {fault}: found in the right loop in "
        f"{np.mean([t[2] for t in found]):.1%}, and called that in {named:.1%}"
    )
