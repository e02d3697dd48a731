"""Normal gravity and the terms of the Bouguer reduction, in mGal.

The modern formulas are those of Hinze and others (2005). The classic ones have a constant
free-air gradient, and neither atmosphere nor curvature.
"""

from typing import NamedTuple

import numpy as np

from fieldgrav.arrays import Array, Values
from fieldgrav.geodesy import CAP_RADIUS, FREE_AIR, MEAN_RADIUS, SLAB
from fieldgrav.typed_table import Column, TypedTable, column


class _Ellipsoid(NamedTuple):
    equatorial_gravity: float
    """In mGal."""
    k: float
    """Somigliana's constant."""
    eccentricity2: float


_ELLIPSOIDS = {
    "grs80": _Ellipsoid(978032.67715, 0.001931851353, 0.00669438002290),
    "wgs84": _Ellipsoid(978032.53359, 0.00193185265241, 0.00669437999013),
    "grs67": _Ellipsoid(978031.84558, 0.00193166338321, 0.00669460532856),
}


class ReductionTerms(TypedTable):
    """Normal gravity is taken off gravity, and the four corrections are added."""

    normal_gravity_mgal: Column = column("mGal", "Gravity on the ellipsoid at this latitude.")
    free_air_mgal: Column = column("mGal", "The free-air correction.")
    atmosphere_mgal: Column = column("mGal", "The correction for the air above; 0 in the classic formulas.")
    slab_mgal: Column = column("mGal", "The Bouguer slab's correction; negative on land above sea level.")
    curvature_mgal: Column = column("mGal", "From the slab to a spherical cap; 0 in the classic formulas.")


def normal_gravity(latitude: Values, formula: str = "grs80") -> Array:
    """Gravity on the ellipsoid, by Somigliana's closed form: γ = γₑ (1 + k sin²φ) / √(1 − e² sin²φ).

    Parameters
    ----------
    latitude
        Geodetic, in degrees.
    formula
        grs80, wgs84 or grs67; or 1930 for the series of the International formula.

    Returns
    -------
    Array
        In mGal.

    References
    ----------
    Moritz (1980), Geodetic Reference System 1980.

    Examples
    --------
    >>> print(normal_gravity(45).round(3))
    980619.92
    """
    phi = np.radians(latitude)
    sin2 = np.sin(phi) ** 2
    if formula == "1930":
        return 978049.0 * (1 + 0.0052884 * sin2 - 0.0000059 * np.sin(2 * phi) ** 2)
    ellipsoid = _ELLIPSOIDS[formula]
    return ellipsoid.equatorial_gravity * (1 + ellipsoid.k * sin2) / np.sqrt(1 - ellipsoid.eccentricity2 * sin2)


def free_air(latitude: Values, height: Values) -> Array:
    """The free-air correction to second order: (0.3087691 − 0.0004398 sin²φ) h − 7.2125×10⁻⁸ h².

    Parameters
    ----------
    latitude
        In degrees.
    height
        In metres.

    Returns
    -------
    Array
        In mGal; positive above the datum, where gravity is less.

    Examples
    --------
    >>> print(free_air(45, 1000).round(3))
    308.477
    """
    gradient = 0.3087691 - 0.0004398 * np.sin(np.radians(latitude)) ** 2
    return gradient * height - 7.2125e-8 * height**2


def atmosphere(height: Array) -> Array:
    """The atmospheric correction: 0.874 − 9.9×10⁻⁵ h + 3.56×10⁻⁹ h².

    Normal gravity includes the mass of the air, but the air above a station does not pull on it.

    Parameters
    ----------
    height
        Of the ground, in metres.

    Returns
    -------
    Array
        In mGal; positive.

    Examples
    --------
    >>> atmosphere(np.array([0, 1000])).round(3)
    array([0.874, 0.779])
    """
    return 0.874 - 9.9e-5 * height + 3.56e-9 * height**2


def curvature(height: Values, density: Values, base: Values = 0.0) -> Array:
    """The correction for a spherical cap of 166.735 km, less that for the slab: −2πGρ (μ h − λ R).

    Parameters
    ----------
    height
        Of the meter above `base`, in metres. Cap and slab fill that space; if it is negative, they are missing.
    density
        In kg/m³.
    base
        Above sea level, in metres.

    Returns
    -------
    Array
        In mGal; negative up to about 4 km, where the cap pulls more than the slab.

    References
    ----------
    LaFehr (1991), whose symbols the code follows.

    Examples
    --------
    >>> print(curvature(1000, 2670).round(2))
    -1.11
    """
    radius = MEAN_RADIUS + base + np.asarray(height, float)
    delta = (MEAN_RADIUS + base) / radius
    eta = height / radius
    mu = eta**2 / 3 - eta

    alpha = CAP_RADIUS / MEAN_RADIUS
    f = np.cos(alpha)
    k = np.sin(alpha) ** 2
    half = np.sin(alpha / 2)
    d = 3 * f * f - 2
    p = -6 * f * f * half + 4 * half**3
    m = -3 * k * f
    n = 2 * (half - half**2)
    root = np.sqrt((f - delta) ** 2 + k)
    lam = ((d + f * delta + delta**2) * root + p + m * np.log(n / (f - delta + root))) / 3
    return np.where(height == 0, 0.0, -SLAB * density * (mu * height - lam * radius))


def bouguer_gradient(density: Values) -> Values:
    """By how many mGal the Bouguer anomaly rises if a height is taken one metre too great: 0.3086 − 2πGρ.

    >>> round(bouguer_gradient(2670), 4)
    0.1966
    """
    return FREE_AIR - SLAB * density


def reduction_terms(
    latitude: Array,
    height: Array,
    density: float,
    standard: str = "modern",
    normal: str = "grs80",
    *,
    layer: Values = 0.0,
    layer_density: Values = 0.0,
    cover: Values = 0.0,
) -> ReductionTerms:
    """Normal gravity and the corrections that lead to the Bouguer anomaly.

    The slab's correction is −2πG [ρ (h − c) − (ρ − ρₗ) t], for a cover c and a layer t of density ρₗ.

    Parameters
    ----------
    latitude
        In degrees.
    height
        Of the meter, in metres.
    density
        Of the rock, in kg/m³.
    standard
        modern or classic.
    normal
        The formula of `normal_gravity`.
    layer, layer_density
        The thickness in metres and the density of water or ice under the meter.
    cover
        The thickness in metres of the rock above an underground station, which pulls upward.

    Examples
    --------
    >>> reduction_terms(np.array([45.0]), np.array([100.0]), 2670).slab_mgal.round(3)
    array([-11.197])
    """
    lack = density - layer_density
    slab = -SLAB * (density * (height - cover) - lack * layer)
    if standard == "classic":
        nothing = 0 * height  # Unknown where the height is.
        return ReductionTerms(
            normal_gravity_mgal=normal_gravity(latitude, normal),
            free_air_mgal=FREE_AIR * height,
            atmosphere_mgal=nothing,
            slab_mgal=slab,
            curvature_mgal=nothing,
        )
    surface = height + cover
    # Each cap must end at the meter, since it is there that its pull counts.
    rock_below = curvature(height, density)
    lacking_in_the_layer = curvature(layer, lack, base=height - layer)
    # LaFehr's formula is for a meter outside the cap's sphere. From inside, a whole shell does not pull.
    rock_above = -curvature(-cover, density, base=surface) + 2 * SLAB * density * cover**2 / MEAN_RADIUS
    return ReductionTerms(
        normal_gravity_mgal=normal_gravity(latitude, normal),
        free_air_mgal=free_air(latitude, height),
        atmosphere_mgal=atmosphere(surface),
        slab_mgal=slab,
        curvature_mgal=rock_below - lacking_in_the_layer + rock_above,
    )
