"""The ridges that one width shows, each with its chance and a first guess at the half-plane below it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from fieldgrav.arrays import Array
from fieldgrav.interpretation.faults import paths
from fieldgrav.interpretation.faults.chance import chance_of, height_of, noise_near
from fieldgrav.interpretation.faults.sharpening import Sharpened
from fieldgrav.interpretation.faults.tracing import traced

_SECTION = np.linspace(-12, 12, 97)
"""Where a ridge's cross-section is taken, in widths towards the dense side."""
_CREST = len(_SECTION) // 2
_LEAST_PROMINENCE = 0.5
"""A ridge's height over the sum of the troughs beside it. A boundary has 0.6 to 2, and its side lobes 0.25 to 0.45."""
_LEAST_IF_RISING = 0.15
"""One step of a close flight has less. But gravity rises across it, and across a side lobe it falls."""

_PLAIN_HEIGHT = 4
"""In SDs of the noise near it."""
_PLAIN_SHARE, _PLAIN_WIDTHS = 0.4, 50
"""A plain ridge is also as long as this share of the map, or as so many widths. Noise seldom gives one."""
_MOST_PEELED = 8
_RUN_ON = 4
"""In widths. A ridge is peeled off for so far past its ends, where the rim may have hidden it."""

_WAVENUMBERS = np.linspace(0, 5, 200)
"""In 1/width, as far as the Gaussian lets any through."""
_FOOT_OF_SMOOTHING, _LEAST_FOOT = 0.8, 0.4
"""In widths: about how much of a ridge's foot is due to the smoothing, and the least that is left for the depth."""


@dataclass(frozen=True)
class Ridge:
    path: Array
    view: Sharpened
    rest: Sharpened
    """The view without its plainest ridges."""
    chance: float
    depth: float
    """In metres."""
    amplitude: float
    """In mGal."""


def ridges_of(view: Sharpened) -> list[Ridge]:
    """A plain boundary would pass for noise to a weaker one that crosses it, and hide it. So it is peeled off."""
    first = _prominent(view)
    plain = [path for path in first if _is_plain(path, view)]
    plain.sort(key=lambda path: -height_of(path, view) * paths.length(path))
    rest = view
    for path in plain[:_MOST_PEELED]:
        rest = _peeled(path, rest)
    found = [_ridge(path, view, rest) for path in first]
    if plain:
        found += [_ridge(path, rest, rest) for path in _prominent(rest)]
    return found


def _section(path: Array, view: Sharpened) -> Array:
    """The slope across the path at `_SECTION`, as the median along it."""
    normal = paths.normals(path)
    return np.median((view.at(path + _SECTION[:, None] * view.width * normal) / normal).real, axis=1)


def _prominent(view: Sharpened) -> list[Array]:
    """The paths of those ridges that are no side lobe of another."""
    found = []
    for path in traced(view):
        section = _section(path, view)
        troughs = _trough(section[_CREST:]) + _trough(section[_CREST::-1])
        aside = view.width * paths.normals(path)
        rises = np.median(view.rise(path - aside, path + aside)) > 0
        if section[_CREST] > troughs * (_LEAST_IF_RISING if rises else _LEAST_PROMINENCE):
            found.append(path)
    return found


def _foot(side: Array) -> int:
    """Of one side of a cross-section, from the crest out: the first point below 0, or the last of all."""
    return int(np.argmax(side < 0)) if side.min() < 0 else len(side) - 1


def _trough(side: Array) -> float:
    """The depth of the trough that follows the foot."""
    beyond = side[_foot(side) :]
    return -beyond[np.logical_and.accumulate(beyond < 0)].min(initial=0)


def _is_plain(path: Array, view: Sharpened) -> bool:
    is_long = paths.length(path) > min(_PLAIN_SHARE * np.sqrt(view.area), _PLAIN_WIDTHS * view.width)
    return is_long and height_of(path, view) > _PLAIN_HEIGHT * noise_near(path, view)


def _peeled(path: Array, view: Sharpened) -> Sharpened:
    """The view less the path's cross-section, all along the path."""
    places = view.places()
    tree = KDTree(np.column_stack([path.real, path.imag]))
    reach = (_SECTION[-1] + _RUN_ON) * view.width
    distance, nearest = tree.query(np.stack([places.real, places.imag], axis=-1), distance_upper_bound=reach)
    is_near = np.isfinite(distance)
    normal = paths.normals(path)[nearest[is_near]]
    offset = (places[is_near] - path[nearest[is_near]]) / normal / view.width
    across = np.interp(offset.real, _SECTION, _section(path, view), left=0, right=0)
    slope = view.slope.copy()
    slope[is_near] -= across * normal * (np.abs(offset.imag) < _RUN_ON)
    return replace(view, slope=slope)


def _ridge(path: Array, view: Sharpened, rest: Sharpened) -> Ridge:
    """The guess is the lone half-plane with this ridge.

    Unsmoothed, its foot lies at h/√3. At the width w its height is E/π ∫ k² exp(−kh − k²w²/2) dk.
    """
    section = _section(path, view)
    foot = _SECTION[_CREST + min(_foot(section[_CREST:]), _foot(section[_CREST::-1]))]
    depth = np.sqrt(3) * max(foot - _FOOT_OF_SMOOTHING, _LEAST_FOOT)
    k = _WAVENUMBERS
    height_per_mgal = np.sum(k**2 * np.exp(-k * depth - k**2 / 2)) * k[1] / np.pi / view.width**3
    return Ridge(path, view, rest, chance_of(path, view, rest), depth * view.width, section[_CREST] / height_per_mgal)
