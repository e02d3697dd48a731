"""From the ridges of all widths to one for each boundary."""

from dataclasses import replace

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.interpretation.faults import paths
from fieldgrav.interpretation.faults.chance import chance_of
from fieldgrav.interpretation.faults.ridges import Ridge
from fieldgrav.interpretation.faults.tracing import LEAST_POINTS

CREDIBLE = 0.3
"""A ridge with at most this chance has a say in its neighbours' fits."""
_CERTAIN = 1e-3
"""Among ridges with less chance than this, the longest is the best."""
_MOST_DOUBTFUL = 20
"""Of the ridges that are not credible, so many are kept."""

_PARALLEL = 0.85
"""A cosine. Paths within 32° of each other may show one boundary."""
_SAME_RIDGE = 1.5
_BLURRED = 2.0
"""In widths: how far a ridge may lie from the boundary that it shows, and from two that it shows as one."""
_LONGEST_GAP = 16
"""In widths. Another boundary that crosses can hide a ridge for so long."""
_IN_LINE = np.cos(np.radians(15))
_END_POINTS = 8
"""So many give a path's heading at its end."""


def chosen(candidates: list[Ridge]) -> list[Ridge]:
    """One ridge for each boundary, the clearest first."""
    credible = [ridge for ridge in candidates if ridge.chance <= CREDIBLE]
    kept: list[Ridge] = []
    doubtful = 0
    for whole in sorted(candidates, key=_rank):
        if doubtful == _MOST_DOUBTFUL:
            break
        ridge = None if _is_blur(whole, credible) else _new_part(whole, kept)
        if ridge:
            kept.append(ridge)
            doubtful += ridge.chance > CREDIBLE
    return sorted(_joined(kept), key=_rank)


def _rank(ridge: Ridge) -> tuple[float, float]:
    return max(ridge.chance, _CERTAIN), -paths.length(ridge.path)


def _beside(path: Array, other: Ridge, within: float) -> Array:
    """Marks the points of a path that have the other ridge abreast, within so many metres, and facing their way."""
    if np.abs(other.path - path[0]).min() > paths.length(path) + within:
        return np.zeros(len(path), bool)
    _, offset, cosine = paths.seen_from(path, other.path)
    return (np.abs(offset.real) < within) & (np.abs(offset.imag) < other.view.width) & (cosine > _PARALLEL)


def _is_blur(ridge: Ridge, credible: list[Ridge]) -> bool:
    """Whether a smaller width shows it as two or more, side by side."""
    within = _BLURRED * ridge.view.width + ridge.depth / 2
    abreast: dict[float, list[Ridge]] = {}
    for other in credible:
        if other.view.width < ridge.view.width and _beside(ridge.path, other, within).mean() > 1 / 3:
            abreast.setdefault(other.view.width, []).append(other)
    for width, others in abreast.items():
        for one in others:
            for other in others:
                is_apart = _beside(one.path, other, 2 * within) & ~_beside(one.path, other, _BLURRED * width)
                if is_apart.mean() > 1 / 2:
                    return True
    return False


def _new_part(ridge: Ridge, kept: list[Ridge]) -> Ridge | None:
    """The longest stretch that no kept ridge shows already, with its own chance."""
    is_new = np.ones(len(ridge.path), bool)
    for other in kept:
        is_new &= ~_beside(ridge.path, other, _SAME_RIDGE * max(ridge.view.width, other.view.width))
    if is_new.all():
        return ridge
    path = ridge.path[paths.longest_run(is_new)]
    if len(path) < LEAST_POINTS:
        return None
    return replace(ridge, path=path, chance=max(ridge.chance, chance_of(path, ridge.view, ridge.rest)))


def _joined(kept: list[Ridge]) -> list[Ridge]:
    """Credible ridges that carry on one from another become one, which has the better chance."""
    doubtful = [ridge for ridge in kept if ridge.chance > CREDIBLE]
    waiting = [ridge for ridge in kept if ridge.chance <= CREDIBLE]
    done = []
    while waiting:
        ridge = waiting.pop(0)
        by_distance = sorted(range(len(waiting)), key=lambda n: np.abs(ridge.path - waiting[n].path[0]).min())
        for number in by_distance:
            other = waiting[number]
            first, second = (ridge, other) if _leads_to(ridge, other) else (other, ridge)
            if _leads_to(first, second):
                path = paths.evenly_spaced(np.concatenate([first.path, second.path]), ridge.view.width)
                del waiting[number]
                waiting.insert(0, replace(ridge, path=path, chance=min(ridge.chance, other.chance)))
                break
        else:
            done.append(ridge)
    return done + doubtful


def _leads_to(first: Ridge, second: Ridge) -> bool:
    end, start = first.path[-_END_POINTS:], second.path[:_END_POINTS]
    width = max(first.view.width, second.view.width)
    if abs(start[0] - end[-1]) > _LONGEST_GAP * width:
        return False
    between = start.mean() - end.mean()
    headings = np.array([end[-1] - end[0], start[-1] - start[0]])
    is_ahead = ((start[0] - end[-1]) / between).real > 0
    return bool(is_ahead and np.cos(np.angle(headings / between)).min() > _IN_LINE)
