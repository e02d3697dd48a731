"""The field model beside Verde and Harmonica: its error, the truth of its SDs, its level grids, and its speed.

Give the names of some parts to run only those. Clear Lake needs FIELDGRAV_TEST_DATA.
"""

import os
import sys
from pathlib import Path

import harmonica
import numpy as np
import pandas as pd
import verde

import fieldgrav
from common import peak_gb, timed
from fieldgrav import interpret
from fields import at, lines, masses, rough_ground, table, waves


def rms(errors):
    return float(np.sqrt(np.nanmean(np.square(errors))))


def within_two(errors, sds):
    return float(np.mean((np.abs(errors) < 2 * sds)[np.isfinite(errors)]))


def size():
    random = np.random.default_rng(0)
    field, (east, north) = masses(random, 300), random.uniform(0, 10_000, (2, 100_000))
    values = field(east, north) + random.normal(0, 0.02, len(east))
    for spacing in (None, 10):
        seconds, grid = timed(lambda spacing=spacing: interpret.grid(table(east, north, values), spacing))
        error = rms(grid[::10, ::10] - field(*np.meshgrid(grid.easting[::10], grid.northing[::10])))
        print(f"100,000 stations to {grid.size:,} nodes: {seconds:.1f} s, {peak_gb():.2f} GB, {error:.4f} mGal rms")


def clear_lake():
    stations = pd.read_csv(Path(os.environ["FIELDGRAV_TEST_DATA"]) / "clear-lake/principal-facts.csv")
    east, north, height, value = stations[["xWGS84_UTM10N", "yWGS84_UTM10N", "zWGS84", "CBA"]].to_numpy().T
    for first in range(5):
        out = np.arange(len(value)) % 5 == first
        grids = interpret.grid(table(east[~out], north[~out], value[~out]), sd=True)
        errors = at(grids["value"], east[out], north[out]) - value[out]
        share = within_two(errors, at(grids["sd"], east[out], north[out]))
        # Each peer gets the setting that suits the held-out stations best.
        splines = (verde.Chain([("trend", verde.Trend(1)), ("spline", verde.Spline(damping=d))]) for d in (1e-10, 1e-7))
        of_verde = min(
            rms(one.fit((east[~out], north[~out]), value[~out]).predict((east[out], north[out])) - value[out])
            for one in splines
        )
        kept, held = (east[~out], north[~out], height[~out]), (east[out], north[out], height[out])
        of_harmonica = min(
            rms(harmonica.EquivalentSources(damping, depth=depth).fit(kept, value[~out]).predict(held) - value[out])
            for depth, damping in ((1000, 0.1), (2000, 0.01), ("default", 1))
        )
        print(
            f"Clear Lake, every fifth from row {first + 1}: {rms(errors):.3f} mGal, {share:.1%} within two SDs, "
            f"{np.isnan(errors).sum()} blank; Verde {of_verde:.3f}, Harmonica {of_harmonica:.3f}"
        )


def neighbours():
    stations = pd.read_csv(Path(os.environ["FIELDGRAV_TEST_DATA"]) / "clear-lake/principal-facts.csv")
    stations = stations[["latWGS84", "lonWGS84", "zWGS84", "OG", "TTC"]]
    stations.columns = ["latitude", "longitude", "height", "gravity", "terrain"]
    for metres, columns in ((30, stations), (10, stations), (30, stations.drop(columns="terrain"))):
        named, wrong = [], []
        for seed in range(10):
            random = np.random.default_rng(seed)
            wrong.append(random.permutation(len(stations)) < 40)
            spoilt = columns.assign(
                height=stations.height + wrong[-1] * random.choice([-metres, metres], len(stations))
            )
            seconds, found = timed(lambda spoilt=spoilt: fieldgrav.check(spoilt))
            named.append(np.isin(np.arange(len(stations)) + 1, found.station[found.kind == "neighbours"].astype(int)))
        named, wrong = np.concatenate(named), np.concatenate(wrong)
        print(
            f"Clear Lake, 40 heights wrong by {metres} m, {'with' if 'terrain' in columns else 'without'} terrain: "
            f"{named[wrong].mean():.1%} found, {named[~wrong].mean():.2%} of the others named, in {seconds:.1f} s"
        )
    for count in (30, 100, 300, 20_000):
        random = np.random.default_rng(0)
        east, north = random.uniform(0, 10_000, (2, count))
        clean = table(east, north, masses(random)(east, north) + random.normal(0, 0.02, count))
        seconds, found = timed(lambda clean=clean: fieldgrav.check(clean), 3)
        print(f"{count:,} sound stations: {np.sum(found.kind == 'neighbours')} named, in {seconds:.2f} s")


def sds():
    layouts = {"lines 2 km apart": lambda _: lines(2000), "lines 1 km apart": lambda _: lines(1000)}
    for count in (15, 40, 150, 600):
        layouts[f"{count} scattered"] = lambda random, count=count: random.uniform(0, 10_000, (2, count))
    for name, layout in layouts.items():
        for kind in (waves, masses):
            shares, ratios = [], []
            for seed in range(10):
                random = np.random.default_rng(seed)
                field, (east, north) = kind(random), layout(random)
                values = field(east, north) + random.normal(0, 0.02, len(east))
                grids = interpret.grid(table(east, north, values), 125, sd=True)
                errors = grids["value"].to_numpy() - field(*np.meshgrid(grids.easting, grids.northing))
                shares.append(within_two(errors, grids["sd"].to_numpy()))
                ratios.append(grids["value"].attrs["rms_sd"] / rms(errors))
            print(
                f"{name}, {kind.__name__}: {np.mean(shares):.1%} within two SDs ({min(shares):.0%} to "
                f"{max(shares):.0%}); stated over true error {min(ratios):.2f} to {max(ratios):.2f}"
            )


def level():
    for count, sources, draped in (
        (900, 1, False),
        (900, 60, False),
        (900, 60, True),
        (3000, 60, True),
        (20_000, 60, True),
    ):
        random = np.random.default_rng(count)
        field, (east, north) = masses(random, sources, draped), random.uniform(0, 10_000, (2, count))
        height = rough_ground(east, north)
        values = field(east, north, height) + random.normal(0, 0.02, count)
        stations = table(east, north, values, height=height)
        ours, grids = timed(lambda stations=stations: interpret.grid(stations, 100, level=1100, sd=True))
        grids = grids.sel(easting=slice(500, 9500), northing=slice(500, 9500))
        nodes = (*np.meshgrid(grids.easting, grids.northing), np.full(grids["value"].shape, 1100.0))
        truth = field(*nodes)
        errors = grids["value"].to_numpy() - truth
        print(
            f"{count:,} stations over {sources} masses{' in the hills' * draped}: "
            f"{rms(errors):.4f} mGal in {ours:.1f} s, {within_two(errors, grids['sd'].to_numpy()):.0%} within two SDs",
            end="",
        )
        peers = {"Harmonica": harmonica.EquivalentSources(damping=1)}
        if count > 10_000:
            peers["its gradient boosting"] = harmonica.EquivalentSourcesGB(damping=1, random_state=0)
        for name, peer in peers.items():
            given = (east, north, height), values
            theirs, found = timed(lambda peer=peer, given=given, nodes=nodes: peer.fit(*given).predict(nodes))
            print(f"; {name} {rms(found - truth):.4f} in {theirs:.1f} s", end="")
        print()


for part in (size, clear_lake, neighbours, sds, level):
    if part.__name__ in sys.argv or len(sys.argv) == 1:
        part()
