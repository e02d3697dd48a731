"""The adjustment with all SDs. `adjustment.py gsolve` runs beside that solver, in an environment that has both."""

import sys

import numpy as np

from common import peak_gb, timed
from fieldgrav.adjustment.network.adjust import adjust
from fieldgrav.adjustment.network.model import Options
from helpers import START, network, occupations


def case(loops, nearby):
    truth, station, value, time = network(np.random.default_rng(0), loops, 20, 3, nearby=nearby)
    known = np.where(np.arange(len(truth)) == 0, 0.0, np.nan)
    return (
        (lambda: adjust(occupations(station, value, time, known=known), known, 0 * known, Options())),
        truth,
        station,
        value,
        time,
    )


if sys.argv[1:] == ["gsolve"]:
    from gsolve.gsolve_algorithms import g_solver_lstsq

    work, truth, station, value, time = case(100, None)
    ours, result = timed(work, 9)
    day, hours = np.divmod((time - START) / 3600, 24)
    peer, theirs = timed(
        lambda: g_solver_lstsq(value, station, hours, np.array([0]), np.array([0.0]), day.astype(int), True, 2, False)
    )
    apart = np.abs(np.ravel(theirs[0]) - result.stations.gravity).max()
    print(
        f"2,000 stations in 100 loops: {ours * 1000:.0f} ms; gsolve {peer:.1f} s, {peer / ours:.0f} "
        f"times; at most {apart * 1000:.1f} µGal apart"
    )
else:
    for label, nearby in (("ties to recent loops", 400), ("ties to any earlier loop", None)):
        work, truth, *_ = case(2500, nearby)
        seconds, result = timed(work)
        covered = np.mean(np.abs(result.stations.gravity - truth) <= 2 * result.stations.sd)
        print(
            f"50,000 stations in 2,500 loops, {label}: {seconds:.1f} s, {peak_gb():.2f} "
            f"GB, {covered:.1%} within two SDs"
        )
