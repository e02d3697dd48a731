"""Euler solutions and spectral depths against the truth, and what each makes of pure noise.

Run it as `python benchmarks/depths.py [euler|spectrum|speed] [TRIALS]`. Grids have 101 × 101 nodes and lines 201
stations, 100 m apart, unless a row says otherwise.
"""

import sys

import numpy as np
import pandas as pd
from scipy import fft

from common import timed
from fieldgrav import interpret
from helpers import grid_of, sphere
from trials import geology, interpolated_noise, said

CELL = 100.0
LINE = CELL * np.arange(-100, 101)
BODIES = {
    # The index, and the field for a peak or a throw of 1 mGal. x runs across the strike.
    "sphere": (2, sphere),
    "vertical cylinder": (1, lambda x, y, depth: depth / np.sqrt(x**2 + y**2 + depth**2)),
    "horizontal cylinder": (1, lambda x, y, depth: depth**2 / (x**2 + depth**2)),
    "step": (0, lambda x, y, depth: np.arctan(x / depth) / np.pi),
}


def coloured(random, shape, gain):
    """A random field of SD 1 whose amplitude is `gain(k)`, cut from a larger one so that it is not periodic."""
    axes = np.meshgrid(*(2 * np.pi * fft.fftfreq(2 * count, CELL) for count in shape), indexing="ij")
    k = np.linalg.norm(axes, axis=0)
    k.flat[0] = k.flat[1]
    field = fft.ifftn(fft.fftn(random.normal(size=k.shape)) * gain(k)).real[tuple(map(slice, shape))]
    return field / field.std()


def as_source(values):
    if values.ndim == 1:
        return pd.DataFrame({"distance": LINE, "anomaly": values})
    return grid_of(lambda x, y: values, len(values), CELL)


def noises(random, shape):
    yield "white", as_source(random.normal(size=shape))
    for exponent in (2, 4):
        yield f"red, k^-{exponent}", as_source(coloured(random, shape, lambda k, own=exponent: k ** (-own / 2)))
    yield "smooth", as_source(coloured(random, shape, lambda k: np.exp(-((400 * k) ** 2) / 4)))
    if len(shape) == 2:
        yield "white at stations", interpolated_noise(random, 1, 1000, shape[0], CELL)
    else:
        yield "white at stations", as_source(random.normal(size=shape)).assign(distance=uneven(random))


def uneven(random):
    return np.sort(random.uniform(LINE[0], LINE[-1], len(LINE)))


def over_a_body(random, field, depth, is_grid, noise, smooth):
    x, y = np.meshgrid(LINE[50:-50], LINE[50:-50]) if is_grid else (LINE, 0 * LINE)
    turn = np.exp(1j * random.uniform(0, np.pi)) if is_grid else 1
    place = (x + 1j * y) * turn - random.uniform(-1000, 1000)
    values = field(place.real, place.imag, depth) + 2e-4 * x + geology(random, x, y, 1500, smooth)
    return as_source(values + random.normal(0, noise, x.shape))


def report(name, trials):
    """Each trial is its table of depths, and the true depth."""
    found = [(table, depth) for table, depth in trials if len(table)]
    if not found:
        return print(f"{name:58} none found")
    errors = np.array([table.depth_m.median() / depth - 1 for table, depth in found])
    sds = np.concatenate([(table.depth_m - depth) / table.depth_sd_m for table, depth in found])
    print(
        f"{name:58} found {len(found):3}/{len(trials)}  bias {errors.mean():+6.1%}"
        f"  rms {np.sqrt(np.mean(errors**2)):5.1%}  within 2 SDs {np.mean(np.abs(sds) < 2):4.0%}"
        f"  error/SD {np.sqrt(np.mean(sds**2)):.2f}"
    )


def on_noise(method, count, doubts):
    """How often noise gives a depth, and how often without a note that holds one of these words."""
    for form, shape in (("grid", (101, 101)), ("line", LINE.shape)):
        rows = []
        for seed in range(count):
            for name, source in noises(np.random.default_rng(seed), shape):
                table, words = said(lambda own=source: method(own))
                depths = table.depth_m.count()
                rows.append((name, depths, depths > 0, depths > 0 and not any(word in words for word in doubts)))
        table = pd.DataFrame(rows, columns=[form, "depths", "trials with any", "without a note"])
        print(table.groupby(form).mean().round(2))


def euler(count):
    for form, bodies in (("grid", BODIES), ("line", list(BODIES)[2:])):
        for body in bodies:
            index, field = BODIES[body]
            for noise, smooth in ((0, 0), (0.01, 0), (0.03, 0), (0.01, 0.05)):
                trials = []
                for random in map(np.random.default_rng, range(count)):
                    depth = random.uniform(300, 1000)
                    source = over_a_body(random, field, depth, form == "grid", noise, smooth)
                    trials.append((interpret.euler(source, index=index), depth))
                report(f"{form}, {body}, noise {noise:g}, geology {smooth:g}", trials)
    on_noise(interpret.euler, count, ["Do not trust"])


def spectrum(count):
    for form, shape in (("grid", (101, 101)), ("grid of 201 × 201", (201, 201)), ("line", LINE.shape)):
        for depths in ((300,), (800,), (1500, 250)):
            trials = {depth: [] for depth in depths}
            extra = 0
            for random in map(np.random.default_rng, range(count)):
                values = random.normal(0, 0.003, shape)
                for depth, sd in zip(depths, (1, 0.1), strict=False):
                    values += sd * coloured(random, shape, lambda k, own=depth: np.exp(-k * own))
                table = interpret.spectrum(as_source(values)).dropna()
                extra += len(table) > len(depths)
                nearest = np.abs(np.log(table.depth_m.to_numpy(float)[:, None] / depths)).argmin(axis=1)
                for layer, depth in enumerate(depths):
                    trials[depth].append((table[nearest == layer], depth))
            for depth in depths:
                report(f"{form}, {depth} m of {depths}, {extra} with a false layer", trials[depth])
    on_noise(interpret.spectrum, count, ["distrust", "--exponent"])


def speed(_):
    grid = as_source(coloured(np.random.default_rng(0), (1000, 1000), lambda k: np.exp(-400 * k)))
    for method in (interpret.euler, interpret.spectrum):
        print(f"{method.__name__} of 1000 × 1000 nodes: {timed(lambda own=method: own(grid))[0]:.1f} s")


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (euler, spectrum, speed)}
    for name in sys.argv[1:2] or PARTS:
        PARTS[name](int(sys.argv[2]) if len(sys.argv) > 2 else 20)
