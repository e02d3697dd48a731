"""Terrain corrections beside Harmonica's prisms, with the same threads. `terrain.py large` is the national case."""

import os
import sys
import tempfile

from common import peak_gb, timed

scratch = tempfile.TemporaryDirectory()
os.chdir(scratch.name)
os.environ["NUMBA_CACHE_DIR"] = scratch.name


def beside_harmonica():
    import harmonica
    import numba
    import numpy as np

    from fieldgrav.reduction.terrain.layers import Points
    from fieldgrav.reduction.terrain.sums import SumOptions, TerrainModel
    from helpers import dem, places, rough
    from test_terrain import prisms

    heights = rough(2048, relief=350)
    dem("d.tif", heights, 30)
    print(
        f"{numba.get_num_threads()} threads; DEM slopes "
        f"{np.degrees(np.arctan(np.std(np.diff(heights)) / 30 * 2**0.5)):.0f}° rms"
    )
    east, north = np.random.default_rng(0).uniform(-7000, 7000, (2, 20_000))
    height = heights[(1024 - north / 30).astype(int), (1024 + east / 30).astype(int)].astype(float)
    table = places(east, north, height, inner_m=0.0)

    def ours(model, rows):
        points = Points(**{name: table[name].to_numpy()[rows] for name in Points.declared})
        return 2670 * model.sums(points, model.coverage(points)).rock

    def model(**options):
        return TerrainModel(("d.tif",), SumOptions(radius=22000, **options))

    first, again = (timed(lambda: ours(model(), slice(1)))[0] for _ in range(2))
    print(f"first compile {first - again:.1f} s; preparing the 2048 × 2048 DEM {again:.2f} s")
    exact = []
    for n in range(12):
        station = east[n], north[n], height[n]
        exact.append(-float(harmonica.prism_gravity(station, *prisms(heights, 30, station, 0, 22000), "g_z")))
    # Harmonica shares stations among its threads, so it is timed on several at once.
    blocks = prisms(heights, 30, station, 0, 22000)
    theirs = (
        timed(lambda: harmonica.prism_gravity((east[:8], north[:8], height[:8]), *blocks, "g_z", disable_checks=True))[
            0
        ]
        / 8
    )
    print(f"Harmonica {theirs * 1000:.0f} ms a station; corrections {min(exact):.1f} to {max(exact):.1f} mGal")
    for surface, accuracy in (("cells", "fast"), ("cells", "normal"), ("cells", "fine"), ("smooth", "normal")):
        own = model(surface=surface, accuracy=accuracy)
        error = np.abs(ours(own, slice(12)) - exact).max() * 1000
        ours(own, slice(12, 500))
        each = timed(lambda own=own: ours(own, slice(500, None)))[0] / 19_500
        line = f"{surface} {accuracy}: {each * 1000:.3f} ms a station, {theirs / each:.0f} times"
        if surface == "cells":
            line += f", at most {error:.2f} µGal off"
        print(line)


def large():
    import multiprocessing
    import resource
    import subprocess

    def make():
        import numpy as np

        from helpers import dem, places, rough

        heights = np.tile(rough(2048, relief=350).astype("int16"), (7, 7))[:14000, :14000]
        dem("d.tif", heights, 30)
        east, north = np.random.default_rng(0).uniform(-40_000, 40_000, (2, 100_000))
        places(east, north, heights[(7000 - north / 30).astype(int), (7000 + east / 30).astype(int)]).to_csv("p.csv")

    (maker := multiprocessing.get_context("fork").Process(target=make)).start()
    maker.join()
    words = [sys.executable, "-m", "fieldgrav", "terrain", "p.csv", "--dem", "d.tif", "-o", "out.csv"]
    seconds = timed(lambda: subprocess.run(words, check=True))[0]
    print(
        f"100,000 stations to 166.7 km on a 30 m DEM, compiling included: {seconds:.0f} s, "
        f"{peak_gb(resource.RUSAGE_CHILDREN):.1f} GB"
    )


large() if sys.argv[1:] == ["large"] else beside_harmonica()
