"""The terrain sum. It is one file because numba's cache does not notice a change in another.

A column of ground at horizontal distance r, from the station's level surface to the terrain, pulls upward
with G ρ area (1/s₁ - 1/s₂), s being the distance to each end. Both ends are lowered by r²/2R. Around the
station lie square frames of ever larger blocks, and 1/s is averaged over each block to second order in
its moments. `cells` takes each cell as a flat-topped prism, `smooth` as a sample of a smooth surface.

A station is a row of numbers: column, row, height, inner and outer radius, then five coefficients each
for x and y in metres, as a quadratic in the column and row offsets (u, v, u², uv, v²), x along the rows.
"""

import math

import numba
import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.compiling import compiled

_RADIUS = 6371000.0
_LEVELS = 8
_compiled = compiled(fastmath=True, error_model="numpy")
# Without reference counts, which cost more than the sums over a short row.
_lean = compiled(fastmath=True, error_model="numpy", _nrt=False)
_inlined = numba.njit(inline="always", fastmath=True, error_model="numpy")
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
Map = tuple[float, ...]


@_inlined
def _place(m: Map, u: float, v: float) -> tuple[float, float]:
    return u * (m[0] + m[2] * u + m[3] * v) + v * (m[1] + m[4] * v), u * (m[5] + m[7] * u + m[8] * v) + v * (
        m[6] + m[9] * v
    )


@_inlined
def _area(m: Map, u: float, v: float) -> float:
    along = (m[0] + 2 * m[2] * u + m[3] * v) * (m[6] + m[8] * u + 2 * m[9] * v)
    return abs(along - (m[1] + m[3] * u + 2 * m[4] * v) * (m[5] + 2 * m[7] * u + m[8] * v))


@_inlined
def _block(m: Map, x: float, y: float, rise: float, variance: float, by_u: float, by_v: float, spread: float) -> float:
    """The mean of 1/s₁ - 1/s₂ over a block whose columns and rows have the variance `spread`."""
    r2 = x * x + y * y
    pu, pv = x * m[0] + y * m[5], x * m[1] + y * m[6]
    radial, trace = spread * (pu * pu + pv * pv), spread * (m[0] ** 2 + m[1] ** 2 + m[5] ** 2 + m[6] ** 2)
    slope = pu * by_u + pv * by_v
    z1 = -(r2 + trace) * (0.5 / _RADIUS)
    z2 = z1 + rise
    q1, q2 = 1 / math.sqrt(r2 + z1 * z1), 1 / math.sqrt(r2 + z2 * z2)
    bent = radial * (1 / _RADIUS)
    variance -= slope * (2 / _RADIUS)
    level = q1 + 0.5 * q1 * q1 * q1 * (3 * q1 * q1 * (radial - 2 * z1 * bent) - trace)
    top = 3 * q2 * q2 * (radial + 2 * z2 * (slope - bent) + z2 * z2 * variance) - trace - variance
    return level - q2 - 0.5 * q2 * q2 * q2 * top


@_inlined
def _share(r: float, inner: float, outer: float, per_width: float) -> float:
    """How much of a block lies between the radii."""
    return min(max(0.5 + (outer - r) * per_width, 0.0), 1.0) - min(max(0.5 + (inner - r) * per_width, 0.0), 1.0)


@_lean
def _strip(
    heights: Array,
    moments: Array,
    starts: Array,
    zeros: Array,
    m: Map,
    station: Array,
    level: int,
    i: int,
    first: int,
    last: int,
    smooth: bool,
    margin: float,
) -> float:
    """Blocks of one row. With a `margin`, those that close to either radius are left out."""
    size, count = float(1 << level), last - first
    if level:
        at = starts[level] + i * (heights.shape[1] >> level) + first
        mean, variance = moments[0][at : at + count], moments[1][at : at + count]
        by_u, by_v = moments[2][at : at + count], moments[3][at : at + count]
    else:
        mean, variance, by_u, by_v = heights[i][first:last], zeros[:count], zeros[:count], zeros[:count]
    start, v = (first + 0.5) * size - station[0], (i + 0.5) * size - station[1]
    height, inner, outer = station[2], station[3] + margin if station[3] else -1e9, station[4] - margin
    spread = (size * size - smooth) / 12
    per_width = 1e9 if margin or not (smooth or level) else 1 / (size * math.sqrt(abs(m[0] * m[6])))
    total = 0.0
    for j in range(count):
        u = start + j * size
        x, y = _place(m, u, v)
        weight = max(_share(math.sqrt(x * x + y * y), inner, outer, per_width), 0.0) * _area(m, u, v)
        total += weight * _block(m, x, y, mean[j] - height, variance[j], by_u[j], by_v[j], spread)
    return total * size * size


@_lean
def _edge(
    heights: Array,
    moments: Array,
    starts: Array,
    zeros: Array,
    m: Map,
    station: Array,
    level: int,
    i: int,
    first: int,
    last: int,
    smooth: bool,
    margin: float,
) -> float:
    """The blocks that `_strip` left out, as smaller blocks."""
    size, down = float(1 << level), min(level, 2)
    inner, outer = station[3], station[4]
    total, begun = 0.0, -1
    for j in range(first, last + 1):
        x, y = _place(m, (j + 0.5) * size - station[0], (i + 0.5) * size - station[1])
        r = math.sqrt(x * x + y * y)
        cut = j < last and (abs(r - outer) < margin or (inner > 0 and abs(r - inner) < margin))
        if cut and begun < 0:
            begun = j
        elif not cut and begun >= 0:
            for row in range(i << down, (i + 1) << down):
                total += _strip(
                    heights,
                    moments,
                    starts,
                    zeros,
                    m,
                    station,
                    level - down,
                    row,
                    begun << down,
                    j << down,
                    smooth,
                    0.0,
                )
            begun = -1
    return total


@_compiled
def _face(x1: float, x2: float, y1: float, y2: float, z: float) -> float:
    """The integral of 1/s over a level rectangle."""
    total = 0.0
    for x, y, sign in ((x1, y1, 1.0), (x2, y2, 1.0), (x1, y2, -1.0), (x2, y1, -1.0)):
        s = math.sqrt(x * x + y * y + z * z)
        if abs(x) > 1e-9 and abs(y) > 1e-9:
            term = x * math.asinh(y / math.hypot(x, z)) + y * math.asinh(x / math.hypot(y, z))
            total += sign * (term - abs(z) * math.atan2(x * y, abs(z) * s))
    return total


@_lean
def height_at(heights: Array, column: float, row: float) -> float:
    """Cubic (Catmull-Rom) interpolation; a cell's centre is at 0.5."""
    j, i = math.floor(column - 0.5), math.floor(row - 0.5)
    s, t = column - 0.5 - j, row - 0.5 - i
    across = (s * (s * (2 - s) - 1), s * s * (3 * s - 5) + 2, s * (s * (4 - 3 * s) + 1), s * s * (s - 1))
    down = (t * (t * (2 - t) - 1), t * t * (3 * t - 5) + 2, t * (t * (4 - 3 * t) + 1), t * t * (t - 1))
    total = 0.0
    for a in range(4):
        line = min(max(i + a - 1, 0), heights.shape[0] - 1)
        for b in range(4):
            total += down[a] * across[b] * heights[line, min(max(j + b - 1, 0), heights.shape[1] - 1)]
    return total / 4


@_compiled
def heights_at(heights: Array, columns: Array, rows: Array) -> Array:
    found = np.empty(len(columns))
    for n in range(len(columns)):
        found[n] = height_at(heights, columns[n], rows[n])
    return found


@_inlined
def _fade(r: float, start: float, end: float) -> float:
    """Falls smoothly from 1 to 0."""
    t = min(max((r - start) / max(end - start, 1e-9), 0.0), 1.0)
    return 1 - t * t * t * (10 + t * (6 * t - 15))


@_inlined
def _column(r: float, rise: float) -> float:
    drop = r * r * (0.5 / _RADIUS)
    return 1 / math.sqrt(r * r + drop * drop) - 1 / math.sqrt(r * r + (rise - drop) ** 2)


@_compiled
def _rays(
    heights: Array, m: Map, station: Array, cell: float, lift: float, start: float, end: float, rays: int
) -> float:
    """The smooth surface along rays from the station, fading out between `start` and `end`."""
    inner, total = station[3], 0.0
    rings = max(math.ceil((end - inner) / cell * rays / 40), 2)
    step, determinant = (end - inner) / rings, m[0] * m[6] - m[1] * m[5]
    for ray in range(rays):
        x, y = math.cos((ray + 0.5) * 2 * math.pi / rays), math.sin((ray + 0.5) * 2 * math.pi / rays)
        u, v = (m[6] * x - m[1] * y) / determinant, (m[0] * y - m[5] * x) / determinant
        for ring in range(rings):
            for node in range(3):
                r = inner + step * (ring + 0.5 + 0.5 * _NODES[node])
                ground = height_at(heights, station[0] + r * u, station[1] + r * v) + lift * _fade(r, 0.0, 5 * cell)
                total += _WEIGHTS[node] * _fade(r, start, end) * r * _column(r, ground - station[2])
    return total * step * math.pi / rays


@_compiled
def _near(heights: Array, m: Map, station: Array, smooth: bool, detail: int) -> tuple[float, int, int, int, int]:
    """The cells around the station, and their first and last rows and columns."""
    wide, tall, inner, outer = abs(m[0]), abs(m[6]), station[3], station[4]
    cell, total = max(wide, tall), 0.0
    start = end = lift = 0.0
    if smooth and inner < 5 * cell:
        lift = station[2] - height_at(heights, station[0], station[1])
        start = max(2 * cell, inner)
        start, end = (start, start + 3 * cell) if outer > start + 5 * cell else (outer, outer)
        total = _rays(heights, m, station, cell, lift, start, end, 8 + 2 * detail)
    reach = max(end, cell * (1.5 + detail / 6))
    top, bottom = max(int(station[1] - reach / tall), 0), min(int(station[1] + reach / tall) + 1, heights.shape[0])
    left, right = max(int(station[0] - reach / wide), 0), min(int(station[0] + reach / wide) + 1, heights.shape[1])
    if start == outer:
        return total, 0, 0, 0, 0
    for i in range(top, bottom):
        for j in range(left, right):
            u, v = j + 0.5 - station[0], i + 0.5 - station[1]
            x, y = _place(m, u, v)
            r, rise = math.sqrt(x * x + y * y), heights[i, j] - station[2]
            if smooth and r > start:
                weight = 1 - _fade(r, start, end) if end else _share(r, inner, outer, 1 / math.sqrt(wide * tall))
                weight *= min(max(0.5 + (outer - r) / math.sqrt(wide * tall), 0.0), 1.0) if end else 1.0
                total += weight * _area(m, u, v) * _column(r, rise + lift * _fade(r, 0.0, 5 * cell))
            elif not smooth and inner <= r <= outer:
                x1, x2, y1, y2, drop = x - wide / 2, x + wide / 2, y - tall / 2, y + tall / 2, r * r * (0.5 / _RADIUS)
                total += _face(x1, x2, y1, y2, drop) - _face(x1, x2, y1, y2, rise - drop)
    return total, top, bottom, left, right


@_compiled
def terrain_sums(heights: Array, moments: Array, starts: Array, stations: Array, smooth: bool, detail: int) -> Array:
    """For each station the correction over Gρ, in metres. A block lies `detail` widths away or more."""
    sums, zeros = np.zeros(len(stations)), np.zeros(heights.shape[1], np.float32)
    for n in range(len(stations)):
        s = stations[n]
        m = (s[5], s[6], s[7], s[8], s[9], s[10], s[11], s[12], s[13], s[14])
        total, top, bottom, left, right = _near(heights, m, s, smooth, detail)
        wide, tall = abs(m[0]), abs(m[6])
        for level in range(_LEVELS + 1 if bottom else 0):
            size = 1 << level
            needed = 1.08 * s[4] + 2 * size * max(wide, tall)
            reach = needed if level == _LEVELS else min(2 * detail * size * max(wide, tall), needed)
            # Each frame ends on the next level's block boundaries, and holds the frame before.
            i0 = min(max(2 * int((s[1] - reach / tall) / size / 2), 0), top & ~1)
            i1 = min(max(2 * int((s[1] + reach / tall) / size / 2 + 1), (bottom + 1) & ~1), heights.shape[0] >> level)
            j0 = min(max(2 * int((s[0] - reach / wide) / size / 2), 0), left & ~1)
            j1 = min(max(2 * int((s[0] + reach / wide) / size / 2 + 1), (right + 1) & ~1), heights.shape[1] >> level)
            margin = 0.55 * size * math.hypot(wide, tall) if level else 0.0
            corner = 1.5 * reach + 6 * margin
            cut = level > 0 and (corner > s[4] or corner > s[3] > 0.3 * detail * size * min(wide, tall))
            for i in range(i0, i1 if corner > s[3] or not level else i0):
                beside = top <= i < bottom
                for first, last in ((j0, left if beside else j1), (right if beside else j1, j1)):
                    if last > first:
                        total += _strip(
                            heights, moments, starts, zeros, m, s, level, i, first, last, smooth, margin * cut
                        )
                        if cut:
                            total += _edge(heights, moments, starts, zeros, m, s, level, i, first, last, smooth, margin)
            if reach == needed:
                break
            top, bottom, left, right = i0 // 2, i1 // 2, j0 // 2, j1 // 2
        sums[n] = total
    return sums


@_compiled
def root_sums(roots: Array, size: int, stations: Array, depth: float) -> Array:
    """The downward pull over GΔρ of columns that reach from `depth` down by `roots`, on a sphere."""
    sums = np.zeros(len(stations))
    for n in range(len(stations)):
        s = stations[n]
        m = (s[5], s[6], s[7], s[8], s[9], s[10], s[11], s[12], s[13], s[14])
        across, down = 1.08 * s[4] / abs(m[0]) + size, 1.08 * s[4] / abs(m[6]) + size
        own, per_width = _RADIUS + s[2], 1 / (size * math.sqrt(abs(m[0] * m[6])))
        for i in range(max(int((s[1] - down) / size), 0), min(int((s[1] + down) / size) + 1, roots.shape[0])):
            for j in range(max(int((s[0] - across) / size), 0), min(int((s[0] + across) / size) + 1, roots.shape[1])):
                u, v = (j + 0.5) * size - s[0], (i + 0.5) * size - s[1]
                x, y = _place(m, u, v)
                versine = (x * x + y * y) * (0.5 / _RADIUS**2)
                weight = _share(math.sqrt(x * x + y * y), -1e9, s[4], per_width) * _area(m, u, v) * roots[i, j] / 2
                for node in range(3):
                    radius = _RADIUS - depth - roots[i, j] * (0.5 + 0.5 * _NODES[node])
                    apart2 = (own - radius) ** 2 + 2 * own * radius * versine
                    pull = (own - radius + radius * versine) / (apart2 * math.sqrt(apart2))
                    sums[n] += weight * _WEIGHTS[node] * (radius / _RADIUS) ** 2 * pull
        sums[n] *= size * size
    return sums
