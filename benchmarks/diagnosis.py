"""A user who pastes the first command of `check` again and again, over seeded surveys with known mistakes.

    python benchmarks/diagnosis.py [SURVEYS [FIRST_SEED [ROWS.csv]]]

A fifth of the surveys are sound, and a fifth have two mistakes. Half have a station plan and an RTK log.
"""

import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import common  # noqa: F401
from crew import NAMED, entered, pasting, played
from fieldgrav_simulators.mistakes import MISTAKES
from fieldgrav_simulators.patterns import PATTERNS

ALWAYS_HIDDEN_IN_A_SINGLE_LOOP = {"outlier", "turn"}
"""At a station that is read once. The few that fall on the base are not counted either."""
LIVE_EVERY = 5
"""Of the surveys, one in this many is also played set-up by set-up."""


def survey_of(seed):
    random = np.random.default_rng([seed, 14])
    meter = str(random.choice(["cg5", "cg5", "lcr", "worden"]))
    possible = [name for name, mistake in MISTAKES.items() if meter in mistake.meters]
    mistakes = random.choice(possible, random.choice([0, 1, 1, 1, 2]), replace=False).tolist()
    rtk = bool(random.integers(2)) and "two-meters" not in mistakes
    return {"meter": meter, "pattern": list(PATTERNS)[seed % len(PATTERNS)], "mistakes": mistakes, "rtk": rtk}


def leaves_a_trace(mistake, meter, pattern, rtk):
    """Decided from the survey's design alone, whatever the diagnosis finds."""
    if mistake == "clock-jump" or (mistake == "zone" and meter != "cg5"):
        return rtk
    if pattern == "single":
        return rtk if mistake == "exchanged" else mistake not in ALWAYS_HIDDEN_IN_A_SINGLE_LOOP
    return True


def play(seed):
    design = survey_of(seed)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        survey = Path(folder) / "s.sqlite"
        truth = entered(survey, seed=seed, **design)
        live = list(played(survey)) if seed % LIVE_EVERY == 0 else []
        outcome = pasting(survey, truth)
    mistakes = design.pop("mistakes")
    return {
        "seed": seed,
        **design,
        "cause": " + ".join(mistakes),
        "mistakes": len(mistakes),
        "trace": all(leaves_a_trace(mistake, **design) for mistake in mistakes),
        "named": any(outcome.first in NAMED[mistake] for mistake in mistakes),
        "misled": not outcome.covered and not outcome.error_stands,
        **vars(outcome),
        "setups": len(live),
        "held": sum(last.word != "accept" for _, _, last in live),
        "shown": sum(shows for shows, _, _ in live),
        "accepted": sum(shows and last.word == "accept" for shows, _, last in live),
        "flashed": sum(shows and first.word == "accept" for shows, first, _ in live),
    }


def shares(rows, by):
    table = (100 * rows.groupby(by)[["named", "right", "covered", "misled"]].mean()).round(1)
    return table.assign(surveys=rows.groupby(by).size()).to_string()


def report(rows):
    sound, faulty = rows[rows.mistakes == 0], rows[(rows.mistakes > 0) & rows.trace]
    faulty = faulty.assign(
        design=np.where(faulty.pattern == "single", "single loop", "with repeats"),
        cause=faulty.cause.where(faulty.mistakes == 1, "two mistakes"),
    )
    print(f"{len(rows)} surveys, of which {np.sum(~rows.trace)} had a mistake that leaves no trace. Per cent:")
    print("named: by the first finding. right: every station, with no doubt left. covered: within four stated SDs.")
    print("misled: a station over four SDs wrong, and no error standing.\n")
    for by in ("design", "pattern", "meter", ["design", "cause"]):
        print(shares(faulty, by), end="\n\n")
    print(f"Of {len(sound)} sound surveys, {sound.alarm.mean():.1%} had an error.")
    print(f"{np.mean(sound.pasted > 0):.1%} had a command, and {sound.right.mean():.1%} had every station right.")
    print(f"\nPlayed live, a mistake showed plainly in {rows.shown.sum()} set-ups. {rows.accepted.sum()} got ACCEPT,")
    print(f"and {rows.flashed.sum()} got it at first glance.")
    print(f"Of {sound.setups.sum()} set-ups in sound surveys, {sound.held.sum()} did not get it.")


if __name__ == "__main__":
    count, first = (int(word) for word in [*sys.argv[1:3], *["2000", "0"][len(sys.argv[1:3]) :]])
    with ProcessPoolExecutor(2) as pool:
        rows = pd.DataFrame(pool.map(play, range(first, first + count), chunksize=10))
    for path in sys.argv[3:]:
        rows.to_csv(path, index=False)
    report(rows)
