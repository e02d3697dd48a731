"""The density contrast of a basin's fill, which may fade with depth as the fill is compacted."""

import math
from dataclasses import dataclass

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.geodesy import SLAB


@dataclass(frozen=True)
class Fill:
    """Δρ(z) = contrast × exp(−z / fading_depth), with z in metres below the ground."""

    contrast: float
    """In kg/m³, at the ground."""
    fading_depth: float = math.inf

    def __str__(self) -> str:
        fading = "" if math.isinf(self.fading_depth) else f" fading over {self.fading_depth:g} m"
        return f"{self.contrast:g} kg/m³{fading}"

    def contrast_at(self, depth: Array) -> Array:
        return self.contrast * np.exp(-depth / self.fading_depth)

    def mass_to(self, depth: Array) -> Array:
        """The integral of the contrast from the ground down, in kg/m²."""
        if math.isinf(self.fading_depth):
            return self.contrast * depth
        return -self.contrast * self.fading_depth * np.expm1(-depth / self.fading_depth)

    @property
    def greatest_anomaly(self) -> float:
        """The size of the anomaly of a fill with no sides and no floor, in mGal."""
        return SLAB * abs(self.contrast) * self.fading_depth

    def slab_depth(self, anomaly: Array) -> Array:
        """The thickness of the endless slab that has this anomaly, which must be less than the greatest."""
        unfaded = np.maximum(anomaly / (SLAB * self.contrast), 0)
        if math.isinf(self.fading_depth):
            return unfaded
        return -self.fading_depth * np.log1p(-unfaded / self.fading_depth)
