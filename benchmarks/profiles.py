"""Bodies and sections under a line: how often SDs hold the truth, and how often `--body auto` is wrong without a word.

Run it as `python benchmarks/profiles.py [TRIALS]`. Each line has 60 uneven stations over 4 km of hills.
"""

import sys
from collections import Counter

import numpy as np
import pandas as pd

import common  # noqa: F401  It puts the tests' folders on the path.
from fieldgrav import interpret
from trials import geology, said

CONTRAST = 400
MISFITS = {"noise": (0.01, 0), "noise and geology": (0.01, 0.02), "much noise": (0.05, 0)}
"""The SDs of each, as shares of the anomaly's range."""
BODIES = ("sphere", "cylinder", "finite-cylinder", "horizontal-cylinder", "step", "thick-step")


def stations(random):
    x = np.sort(random.uniform(-2000, 2000, 60))
    height = 40 * np.sin(x / 500 + random.uniform(0, 7))
    return pd.DataFrame({"distance_m": x, "height_m": height - height.mean()})


def observed(random, table, field, misfit):
    noise, smooth = np.multiply(MISFITS[misfit], np.ptp(field) or 1)
    x = table.distance_m.to_numpy()
    return table.assign(anomaly_mgal=field + random.normal(0, noise, len(x)) + geology(random, x, 0 * x, 300, smooth))


def over_a_body(random, body, misfit):
    """The line, and the truth by its columns."""
    table, depth = stations(random), random.uniform(200, 500)
    size, form = random.uniform(0.1, 0.3) * depth, {}
    if body == "thick-step":
        size, form = random.uniform(0.8, 1.5) * depth, {"dip": random.uniform(45, 135)}
    if body == "finite-cylinder":
        form = {"length": random.uniform(1, 4) * depth}
    east = table.distance_m - random.uniform(-400, 400)
    field = interpret.forward(body, depth, size, CONTRAST, east, height=table.height_m, **form).gravity_mgal
    truth = {"depth_m": depth} | {{"dip": "dip_deg", "length": "length_m"}[name]: own for name, own in form.items()}
    return observed(random, table, field.to_numpy(), misfit), truth


def body_scores(random, body, misfit, contrast):
    table, truth = over_a_body(random, body, misfit)
    row = interpret.fit(table, body, contrast=contrast).iloc[0]
    return [(row[name] - own) / row["_sd_".join(name.split("_"))] for name, own in truth.items()]


def section_scores(random, misfit):
    def basin(depths, contrast):
        vertices = {"distance_m": [-1200, 1200, 800, 200, -300, -800], "depth_m": [0, 0, *depths]}
        return pd.DataFrame({"body": "fill", **vertices, "contrast_kg_m3": contrast})

    table, depths = stations(random), random.uniform(150, 500, 4)
    field = interpret.section(table.assign(anomaly_mgal=0), basin(depths, -400), depth_from="ground").model_mgal
    table = observed(random, table, field.to_numpy(), misfit)
    shared = {"fit": True, "free": "depth,contrast", "depth_from": "ground", "show": "errors"}
    errors = interpret.section(table, basin([300] * 4, -500), **shared)
    return list((errors.value - [-400, *depths]) / errors.sd)


def verdict(random, body, misfit):
    table = over_a_body(random, body, misfit)[0] if body else observed(random, stations(random), np.zeros(60), misfit)
    ranks, words = said(lambda: interpret.fit(table, "auto"))
    if "no body stands out" in words:
        return "no body"
    if words:
        return "undecided"
    return "right" if ranks.body[0] == body else f"{ranks.body[0]}, without a word"


def within_two(scores):
    return f"{np.mean(np.abs(np.concatenate(scores)) < 2):.0%}"


if __name__ == "__main__":
    trials = [np.random.default_rng(seed) for seed in range(int(sys.argv[1]) if sys.argv[1:] else 30)]
    for misfit in MISFITS:
        print(f"{misfit}: within two SDs, without and with the contrast")
        for body in BODIES[2:]:
            shares = [
                within_two([body_scores(own, body, misfit, known) for own in trials]) for known in (None, CONTRAST)
            ]
            print(f"  {body}", *shares, flush=True)
        print("  section", within_two([section_scores(own, misfit) for own in trials]))
        for body in (*BODIES, None):
            print(
                f"  auto over {body or 'nothing'}:",
                dict(Counter(verdict(own, body, misfit) for own in trials)),
                flush=True,
            )
