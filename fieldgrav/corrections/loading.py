"""Ocean loading from the eleven waves of a BLQ table.

The ocean's response (amplitude and lag over the equilibrium amplitude) is interpolated in frequency
within each band and applied to the lesser waves and the nodal lines too.
"""

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.units import DAY, J2000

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
_PHASE_OF_BAND = np.array([180, 90, 0])
"""Degrees that make each band's waves cosines: long-period, diurnal and semidiurnal."""
_IN_BLQ = 11


def ocean_loading(time: Array, amplitudes: Array, lags: Array) -> Array:
    """The correction for ocean loading: Σ A cos(χ(t) − φ), over waves with the astronomical arguments χ.

    Parameters
    ----------
    time
        POSIX seconds.
    amplitudes
        Of BLQ's eleven waves, in mGal, with the acceleration positive upward.
    lags
        Their Greenwich phase lags, in degrees.

    Returns
    -------
    Array
        The mGal to add to a reading.

    References
    ----------
    The method is that of the IERS's program HARDISP, with fewer waves. The tests compare the two.

    Examples
    --------
    With 1 µGal of S2 alone, the correction at noon in Greenwich is about that:

    >>> ocean_loading(np.array([1713096000.0]), 0.001 * (np.arange(11) == 1), np.zeros(11)).round(3)
    array([0.001])
    """
    multiples, equilibrium, band = _WAVES[:, :6], _WAVES[:, 6], _WAVES[:, 0].astype(int)
    speed = multiples @ _RATE
    given_response = np.asarray(amplitudes) / np.abs(equilibrium[:_IN_BLQ]) * np.exp(-1j * np.radians(lags))
    response = np.empty(len(_WAVES), complex)
    for number in range(len(_PHASE_OF_BAND)):
        given = np.flatnonzero(band[:_IN_BLQ] == number)
        given = given[np.argsort(speed[given])]
        response[band == number] = np.interp(speed[band == number], speed[given], given_response[given])
    at_j2000 = equilibrium * response * np.exp(1j * np.radians(multiples @ _START + _PHASE_OF_BAND[band]))

    days = np.asarray(time) / DAY - J2000
    total = np.zeros(len(days))
    for wave, rate in zip(at_j2000, np.radians(speed), strict=True):
        total += abs(wave) * np.cos(rate * days + np.angle(wave))
    return total
