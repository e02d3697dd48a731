"""Ocean loading from the eleven waves of a BLQ table.

The ocean's response (amplitude and lag over the equilibrium amplitude) is interpolated in frequency
within each band and applied to the lesser waves and the nodal lines too.
"""

import numpy as np

from fieldgrav.arrays import Array

# Multiples of τ, s, h, p, N′ and p₁, and the Cartwright-Tayler-Edden amplitude in metres.
# The first eleven are BLQ's: M2 S2 N2 K2 K1 O1 P1 Q1 Mf Mm Ssa.
_WAVES = np.array([
    (2, 0, 0, 0, 0, 0, 0.6322), (2, 2, -2, 0, 0, 0, 0.2941), (2, -1, 0, 1, 0, 0, 0.1210),
    (2, 2, 0, 0, 0, 0, 0.0799), (1, 1, 0, 0, 0, 0, 0.3686), (1, -1, 0, 0, 0, 0, -0.2622),
    (1, 1, -2, 0, 0, 0, -0.1220), (1, -2, 0, 1, 0, 0, -0.0502), (0, 2, 0, 0, 0, 0, -0.0666),
    (0, 1, 0, -1, 0, 0, -0.0352), (0, 0, 2, 0, 0, 0, -0.0310),
    (2, 2, 0, 0, 1, 0, 0.0238), (2, 0, 0, 0, -1, 0, -0.0236), (2, -1, 2, -1, 0, 0, 0.0230),
    (2, -2, 2, 0, 0, 0, 0.0193), (2, 1, 0, -1, 0, 0, -0.0179), (2, 2, -3, 0, 0, 1, 0.0172),
    (2, -2, 0, 2, 0, 0, 0.0160), (2, -3, 2, 1, 0, 0, 0.0047), (2, 1, -2, 1, 0, 0, -0.0047),
    (2, -1, 0, 1, -1, 0, -0.0045), (2, 3, 0, -1, 0, 0, 0.0045), (2, 1, 0, 1, 0, 0, 0.0045),
    (2, 2, 0, 0, 2, 0, 0.0026), (2, 2, -1, 0, 0, -1, -0.0025),
    (1, 1, 0, 0, 1, 0, 0.0500), (1, -1, 0, 0, -1, 0, -0.0495), (1, 2, 0, -1, 0, 0, 0.0206),
    (1, 0, 0, 1, 0, 0, 0.0206), (1, 3, 0, 0, 0, 0, 0.0113), (1, -2, 2, -1, 0, 0, -0.0095),
    (1, -2, 0, 1, -1, 0, -0.0095), (1, -3, 2, 0, 0, 0, -0.0080), (1, 0, 0, -1, 0, 0, 0.0074),
    (1, 1, 0, 0, -1, 0, -0.0073), (1, 3, 0, 0, 1, 0, 0.0072), (1, 1, -3, 0, 0, 1, -0.0071),
    (1, -3, 0, 2, 0, 0, -0.0066), (1, 1, 2, 0, 0, 0, 0.0052),
    (0, 0, 0, 0, 1, 0, 0.0279), (0, 2, 0, 0, 1, 0, -0.0276), (0, 3, 0, -1, 0, 0, -0.0128),
    (0, 1, -2, 1, 0, 0, -0.0067), (0, 2, -2, 0, 0, 0, -0.0058), (0, 3, 0, -1, 1, 0, -0.0053),
    (0, 0, 1, 0, 0, -1, -0.0049),
])  # fmt: skip
# Doodson's variables at J2000 in degrees, and their rates per day.
_START = np.array([242.1500, 218.3165, 280.4665, 83.3532, 234.9555, 282.9373])
_RATE = np.array([347.80925089, 13.17639648, 0.98564736, 0.11140352, 0.05295377, 0.00004708])


def ocean_loading(time: Array, amplitudes: Array, lags: Array) -> Array:
    """The correction in mGal, from amplitudes (mGal, positive upward) and Greenwich lags (degrees)."""
    numbers, size, band = _WAVES[:, :6], _WAVES[:, 6], _WAVES[:, 0].astype(int)
    speed = numbers @ _RATE
    known = np.asarray(amplitudes) / np.abs(size[:11]) * np.exp(-1j * np.radians(lags))
    response = np.empty(len(size), complex)
    for species in range(3):
        given = np.flatnonzero(band[:11] == species)
        given = given[np.argsort(speed[given])]
        response[band == species] = np.interp(speed[band == species], speed[given], known[given])
    waves = size * response * np.exp(1j * np.radians(numbers @ _START + np.array([180, 90, 0])[band]))
    days = np.asarray(time) / 86400 - 10957.5
    total = np.zeros(len(days))
    for wave, rate in zip(waves, np.radians(speed), strict=True):
        total += abs(wave) * np.cos(rate * days + np.angle(wave))
    return total
