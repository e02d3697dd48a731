"""The straight segments of a spectrum: the wavelengths over which each layer, or the noise, outweighs the rest."""

from dataclasses import dataclass

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.interpretation.power.layers import Layers, one_layer
from fieldgrav.interpretation.power.rings import Rings

FEWEST_RINGS = 4
"""Of a segment. The taper makes fewer alike."""
_OUTWEIGHS = 0.7
"""The share of the power that a layer must reach. The cross term of two bodies, one under the other, stays below ½."""
_SHALLOWEST = 0.5
"""Of the stations' spacing. Interpolation gives noise the slope of a depth up to about this."""
_LEAST_FALL = 1.5
"""Of ln power along a segment. With less it is level."""
_MOST_FALL_OF_NOISE = np.pi
"""That of the shallowest depth, over all the wavenumbers that the stations hold."""
_SIGNIFICANT = 2.5
"""SDs by which a depth must differ from 0."""
_LEAST_RELATIVE_SD = 0.01
"""What the taper and the averaging in rings do to a slope, however many waves there are."""
_SD_PER_EXTENT = 0.5
"""The taper flattens the first rings. That adds this multiple of depth / extent to a depth's relative SD."""


@dataclass(frozen=True)
class Segment:
    k: Array
    """Of its rings."""
    log_power: Array
    """Its own line at those."""
    depth: float = np.nan
    """In metres. NaN if its slope gives none."""
    depth_sd: float = np.nan

    @property
    def has_depth(self) -> bool:
        return bool(np.isfinite(self.depth))

    @property
    def kind(self) -> str:
        if self.has_depth:
            return "sources"
        return "noise" if np.ptp(self.log_power) < _MOST_FALL_OF_NOISE else "unresolved"


def segments_of(rings: Rings, layers: Layers) -> list[Segment]:
    """From the longest waves to the shortest. All at the end that gives no depth is one segment."""
    total = layers.total
    shares = np.exp(layers.log_power - total)
    strongest = shares.argmax(axis=0)
    is_level = strongest == len(layers.depth)
    segments = []
    for layer, (depth, depth_sd) in enumerate(zip(layers.depth, layers.depth_sd, strict=True)):
        own = strongest == layer
        if depth < _SHALLOWEST * rings.spacing:
            is_level |= own
        elif own.sum() >= FEWEST_RINGS and shares[layer].max() >= _OUTWEIGHS:
            segments.append(_judged(rings.only(own), layers.log_power[layer, own], depth, depth_sd))
    segments = sorted((segment for segment in segments if segment.has_depth), key=lambda segment: segment.k[0])
    is_tail = np.logical_and.accumulate(is_level[::-1])[::-1]
    if is_tail.sum() >= FEWEST_RINGS:
        segments.append(Segment(rings.k[is_tail], total[is_tail]))
    return segments


def segment_through(rings: Rings, exponent: float) -> Segment:
    """The line through all of these rings."""
    line = one_layer(rings, exponent)
    return _judged(rings, line.total, line.depth[0], line.depth_sd[0])


def _judged(rings: Rings, log_power: Array, depth: float, depth_sd: float) -> Segment:
    """With its depth, if the slope is beyond doubt."""
    fall = 2 * depth * np.ptp(rings.k)
    if fall < _LEAST_FALL or depth < max(_SIGNIFICANT * depth_sd, _SHALLOWEST * rings.spacing):
        return Segment(rings.k, log_power)
    relative = np.hypot(_LEAST_RELATIVE_SD, _SD_PER_EXTENT * depth / rings.extent)
    return Segment(rings.k, log_power, float(depth), float(np.hypot(depth_sd, relative * depth)))
