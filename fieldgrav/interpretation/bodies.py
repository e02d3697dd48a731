"""Sphere, vertical cylinder and step: their fields, and their fit to data.

The cylinder is thin and reaches down without end from its top. The step is a thin half-plane.
`strength` is the sphere's excess mass (kg), the cylinder's per metre, or the step's amplitude (mGal).
"""

from dataclasses import dataclass

import numpy as np

from fieldgrav.arrays import Array, Values
from fieldgrav.errors import DataError
from fieldgrav.geodesy import MGAL, SLAB, G

HALF_WIDTH_DEPTH = {"sphere": 1 / np.sqrt(4 ** (1 / 3) - 1), "cylinder": 1 / np.sqrt(3)}
"""Depth over the distance at which the anomaly has fallen to half."""


def gravity(body: str, east: Array, north: Array, depth: Values, strength: float, strike: float = 0.0) -> Array:
    """In mGal, at offsets from the body. A step's mass lies to the right of its strike."""
    if body == "step":
        across = east * np.cos(np.radians(strike)) - north * np.sin(np.radians(strike))
        return strength * (0.5 + np.arctan2(across, depth) / np.pi)
    apart = np.sqrt(east**2 + north**2 + depth**2)
    return G * MGAL * strength * (depth / apart**3 if body == "sphere" else 1 / apart)


def gradients(
    body: str, east: Array, north: Array, depth: float, strength: float, strike: float = 0.0
) -> dict[str, Array]:
    """Wzx, Wzy, WΔ, 2Wxy and Wzz in eötvös; x is north, y east and z down."""
    if body == "step":
        x, y = -np.sin(np.radians(strike)), np.cos(np.radians(strike))
        across = north * x + east * y
        size = 1e4 * strength / np.pi / (across**2 + depth**2)
        tilt, bend, vertical = size * depth, -size * across, size * across
    else:
        x, y, apart = north, east, np.sqrt(east**2 + north**2 + depth**2)
        size = 1e9 * G * strength / apart**3
        if body == "sphere":
            tilt = -3 * size * depth / apart**2
            bend = 3 * size / apart**2
            vertical = size * (3 * depth**2 / apart**2 - 1)
        else:
            tilt = -size
            bend = size * (2 * apart + depth) / (apart + depth) ** 2
            vertical = size * depth
    return {
        "wzx_e": tilt * x,
        "wzy_e": tilt * y,
        "wdelta_e": bend * (y * y - x * x),
        "w2xy_e": 2 * bend * x * y,
        "wzz_e": vertical,
    }


def size_of(body: str, strength: float, contrast: float) -> float:
    """The radius, or the step's thickness, in metres."""
    volume = strength / contrast
    if body == "step":
        return abs(volume) / SLAB
    if volume < 0:
        raise DataError(
            f"the anomaly is {'negative' if strength < 0 else 'positive'}, and the contrast must "
            "be too. Change the sign of --contrast"
        )
    return (volume * 3 / 4 / np.pi) ** (1 / 3) if body == "sphere" else (volume / np.pi) ** 0.5


def strength_of(body: str, size: float, contrast: float) -> float:
    return contrast * {"sphere": 4 / 3 * np.pi * size**3, "cylinder": np.pi * size**2, "step": SLAB * size}[body]


@dataclass(frozen=True)
class Fitted:
    values: dict[str, float]
    """east, north, depth and strength, and for a step its strike."""
    sd: dict[str, float]
    model: Array
    """The body's field and the regional, at the data."""
    regional: Array
    rms: float


def fit(body: str, east: Array, north: Array, above: Array, observed: Array, sd: Array, degree: int) -> Fitted:
    """`above` is each point's height over the level from which depth is counted; `degree` -1 fits no regional.

    Along a single line the body is taken to lie beneath it, and a step to cross it squarely.
    """
    from scipy.optimize import least_squares

    middle = complex(east.mean(), north.mean())
    _, spread, axes = np.linalg.svd(np.column_stack([east - middle.real, north - middle.imag]), full_matrices=False)
    turn = complex(*axes[0])
    on_line = len(spread) < 2 or spread[1] < 0.02 * spread[0]
    place = (east + 1j * north - middle) / turn
    unit = float(np.ptp(place.real)) or 1.0
    x, y = place.real / unit, place.imag / unit
    terms = [x**a * y**b for a in range(degree + 1) for b in range(1 if on_line else degree + 1 - a)]
    free = [0, 2] if on_line else [0, 1, 2]
    if len(observed) <= len(terms) + len(free) + 1:
        raise DataError(
            f"{len(observed)} points are too few to fit a {body} and its regional. Add "
            "stations, or give --regional none"
        )
    basis = np.linalg.qr(np.reshape(terms, (-1, len(x))).T / sd[:, None])[0]

    def shape(guess: Array) -> Array:
        """For x, y (a step's angle) and log depth, the field of unit strength."""
        p = np.zeros(3)
        p[free] = guess
        depth = unit * np.exp(p[2]) + above
        if body == "step":
            return gravity(body, unit * (x * np.cos(p[1]) + y * np.sin(p[1]) - p[0]), 0 * y, depth, 1.0)
        return gravity(body, unit * (x - p[0]), unit * (y - p[1]), np.maximum(depth, 1e-6 * unit), 1.0)

    def unexplained(values: Array) -> Array:
        return values / sd - basis @ (basis.T @ (values / sd))

    data = unexplained(observed)

    def misfit(guess: Array) -> Array:
        own = unexplained(shape(guess))
        return data - own * (own @ data) / (own @ own + 1e-300)

    starts = [
        np.array([*spot, np.log(depth)])[free]
        for spot in _spots(body, x, y, data * sd, on_line)
        for depth in (0.02, 0.08, 0.3)
    ]
    starts.sort(key=lambda start: np.sum(misfit(start) ** 2))
    bounds = np.array([[-3, -9, -9], [3, 9, 2]])[:, free]
    scale = np.linalg.norm(data) or 1.0
    best = min(
        (least_squares(lambda guess: misfit(guess) / scale, start, bounds=bounds) for start in starts[:4]),
        key=lambda r: r.cost,
    ).x
    own = unexplained(shape(best))
    strength, left = float(own @ data / (own @ own + 1e-300)), misfit(best)
    columns = [unexplained(shape(best + step) - shape(best - step)) / 2e-5 for step in 1e-5 * np.eye(len(free))]
    design = strength * np.column_stack([*columns, own])
    errors, p = np.full(4, np.nan), np.zeros(3)
    p[free] = best
    errors[[*free, 3]] = np.linalg.norm(np.linalg.pinv(design, 1e-13), axis=1) * np.sqrt(
        left @ left / (len(x) - len(terms) - len(free) - 1)
    )
    depth, model = unit * np.exp(p[2]), observed - left * sd
    regional = model - strength * shape(best)
    values = {"depth": depth, "strength": strength}
    spreads = {"depth": depth * errors[2], "strength": abs(strength) * errors[3]}
    if body == "step":
        toward = turn * np.exp(1j * p[1])
        centre = middle + unit * p[0] * toward
        values |= {"strength": abs(strength), "strike": -np.angle(toward * np.sign(strength), deg=True) % 360}
        spreads |= {"strike": np.degrees(errors[1]), "place": unit * errors[0]}
    else:
        centre = middle + unit * turn * complex(p[0], p[1])
        spreads["place"] = unit * np.sqrt(np.nansum(errors[:2] ** 2))
    return Fitted(
        values | {"east": centre.real, "north": centre.imag},
        spreads,
        model,
        regional,
        float(np.sqrt(np.mean((left * sd) ** 2))),
    )


def _spots(body: str, x: Array, y: Array, anomaly: Array, on_line: bool) -> list[tuple[float, float]]:
    """Where to start the search: a step's offsets and angles, or the extremes and the middle."""
    if body == "step":
        angles = np.arange(1 if on_line else 8) * np.pi / 8
        return [(offset, angle) for offset in np.linspace(-0.4, 0.4, 9) for angle in angles]
    return [(x[row], y[row]) for row in (np.argmax(anomaly), np.argmin(anomaly))] + [(0.0, 0.0)]
