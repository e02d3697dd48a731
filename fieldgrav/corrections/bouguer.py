"""Normal gravity and the terms of the Bouguer reduction (Hinze and others 2005), in mGal."""

import numpy as np

from fieldgrav.arrays import Array, Columns, Values
from fieldgrav.geodesy import CAP_RADIUS, FREE_AIR, MEAN_RADIUS, SLAB

# Somigliana's closed form: gravity at the equator, k, and the eccentricity squared.
_ELLIPSOIDS = {
    "grs80": (978032.67715, 0.001931851353, 0.00669438002290),
    "wgs84": (978032.53359, 0.00193185265241, 0.00669437999013),
    "grs67": (978031.84558, 0.00193166338321, 0.00669460532856),
}


def normal_gravity(latitude: Values, formula: str = "grs80") -> Array:
    """Gravity on the ellipsoid: grs80, wgs84, grs67, or the International formula of 1930."""
    phi = np.radians(latitude)
    sin2 = np.sin(phi) ** 2
    if formula == "1930":
        return 978049.0 * (1 + 0.0052884 * sin2 - 0.0000059 * np.sin(2 * phi) ** 2)
    equator, k, e2 = _ELLIPSOIDS[formula]
    return equator * (1 + k * sin2) / np.sqrt(1 - e2 * sin2)


def curvature(height: Values, density: Values) -> Array:
    """The correction for a spherical cap of 166.735 km, less that for the slab (LaFehr 1991)."""
    radius = MEAN_RADIUS + np.asarray(height, float)
    delta, eta, alpha = MEAN_RADIUS / radius, height / radius, CAP_RADIUS / MEAN_RADIUS
    f, k, half = np.cos(alpha), np.sin(alpha) ** 2, np.sin(alpha / 2)
    root = np.sqrt((f - delta) ** 2 + k)
    lam = (3 * f * f - 2 + f * delta + delta**2) * root - 6 * f * f * half + 4 * half**3
    lam -= 3 * k * f * np.log(2 * (half - half**2) / (f - delta + root))
    return np.where(height == 0, 0.0, -SLAB * density * ((eta**2 / 3 - eta) * height - lam / 3 * radius))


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
) -> Columns:
    """Normal gravity and the corrections for a meter at `height`.

    `layer` is the thickness of water or ice under the meter, and `cover` that of the rock above an
    underground station, which pulls upward.
    """
    modern = standard == "modern"
    gradient = 0.3087691 - 0.0004398 * np.sin(np.radians(latitude)) ** 2
    surface, lack = height + cover, density - layer_density
    bend = curvature(surface, density) - curvature(height, lack) + curvature(height - layer, lack)
    return {
        "normal_gravity_mgal": normal_gravity(latitude, normal),
        "free_air_mgal": gradient * height - 7.2125e-8 * height**2 if modern else FREE_AIR * height,
        "atmosphere_mgal": 0.874 - 9.9e-5 * surface + 3.56e-9 * surface**2 if modern else 0 * height,
        "slab_mgal": -SLAB * (density * (height - cover) - lack * layer),
        "curvature_mgal": bend if modern else 0 * height,
    }
