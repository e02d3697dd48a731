"""Labels on a map, each where there is room for it. Lengths are in points. Call these once the frame is set."""

from typing import Any

import numpy as np
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox
from scipy.spatial import KDTree

from fieldgrav.arrays import Array
from fieldgrav.report.compass import POINTS_PER_INCH
from fieldgrav.report.drawing import number_text, printable

_SIZE = 6.5
_LETTER = 0.64 * _SIZE
"""The width of a digit."""
_MOST_NAMES, _LONGEST_NAME = 60, 16
_BESIDE = 3
"""From a station to its name, each way."""
_CORNERS = ((1, 1), (-1, 1), (1, -1), (-1, -1))
_CLEARANCE = 3.6
"""From the middle of a label's digits to any other line or mark."""
_APART = 45
"""Between the middles of contour labels."""
_STRAIGHT = 0.95
"""Under a label, a line's chord is at least this share of its length."""
_SHORTEST_LINE = 4
"""In widths of its label."""
_BACKING = {"boxstyle": "square,pad=0.08", "facecolor": "white", "alpha": 0.7, "linewidth": 0}
_LINE_GAP = 7
"""Pixels between a label and its line, so that a minus sign is not taken for a part of the line."""
_PROBES = 7
"""Places along a label at which its clearance is measured."""


def label_stations(axes: Any, east: Array, north: Array, names: Any, marks: Any = ()) -> Array:
    """Each name at the first corner of its station that is free, unless there are too many to read.

    A corner with none of the `marks` comes first. Those are rows of easting and northing, as is what is returned:
    the places that the names cover.
    """
    covered = [np.empty((0, 2))]
    if len(east) > _MOST_NAMES:
        return covered[0]
    to_points = _to_points(axes)
    places = to_points.transform(np.column_stack([east, north]))
    avoided = to_points.transform(np.reshape(marks, (-1, 2)))
    taken = [Bbox([place, place]).padded(_BESIDE / 2) for place in places if np.isfinite(place).all()]
    for x, y, place, name in zip(east, north, places, names, strict=True):
        text = printable(name)[:_LONGEST_NAME]
        if not text or not np.isfinite(place).all():
            continue
        boxes = {corner: _box_beside(place, corner, len(text)) for corner in _CORNERS}
        free = [corner for corner, box in boxes.items() if not box.count_overlaps(taken)]
        if not free:
            continue
        right, up = free[np.argmin([boxes[corner].count_contains(avoided) for corner in free])]
        sides = {"ha": "left" if right > 0 else "right", "va": "bottom" if up > 0 else "top"}
        offset = (_BESIDE * right, _BESIDE * up)
        axes.annotate(text, (x, y), offset, textcoords="offset points", fontsize=_SIZE, bbox=_BACKING, **sides)
        taken.append(boxes[right, up])
        outline = Path(boxes[right, up].corners()).interpolated(_PROBES).vertices
        covered.append(to_points.inverted().transform(outline))
    return np.vstack(covered)


def _box_beside(place: Array, corner: tuple[int, int], letters: int) -> Bbox:
    near = place + _BESIDE * np.array(corner)
    far = near + np.multiply(corner, (_LETTER * letters, _SIZE))
    return Bbox(np.sort([near, far], axis=0))


def label_contours(axes: Any, contours: list[Any], marks: Array) -> None:
    """At most one label on each line, clear of the frame, other lines, other labels and the `marks`.

    `contours` are matplotlib's sets, and `marks` are rows of easting and northing.
    """
    to_points = _to_points(axes)
    lines = [
        (owner, level, _even(to_points.transform(vertices)))
        for owner in contours
        for level, pieces in zip(owner.levels, owner.allsegs, strict=True)
        for vertices in pieces
        if len(vertices) > 1
    ]
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    frame = [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]
    fixed = np.vstack([_even(to_points.transform(frame)), to_points.transform(marks)])

    placed: list[tuple[Any, Array]] = []
    for level in sorted({level for _, level, _ in lines}):
        width = round(_LETTER * (len(number_text(level)) + 1))
        long_enough = [
            (owner, line) for owner, own, line in lines if own == level and len(line) > _SHORTEST_LINE * width
        ]
        if not long_enough:
            continue
        others = np.vstack([fixed, *(line for _, own, line in lines if own != level)])
        obstacles = KDTree(others, balanced_tree=False)
        for owner, line in long_enough:
            place = _best_place(line, width, obstacles, [place for _, place in placed])
            if place is not None:
                placed.append((owner, place))
    for owner in contours:
        places = [to_points.inverted().transform(place) for own, place in placed if own is owner]
        if places:
            owner.clabel(manual=places, fmt=number_text, fontsize=_SIZE, inline_spacing=_LINE_GAP)


def _best_place(line: Array, width: int, obstacles: KDTree, labels: list[Array]) -> Array | None:
    """The middle of the straight stretch that is farthest from the obstacles, if there is room on any."""
    starts, ends = line[:-width], line[width:]
    middles = line[width // 2 :][: len(starts)]
    probes = np.linspace(starts, ends, _PROBES)
    clearance = obstacles.query(probes)[0].min(axis=0)
    is_fit = (clearance > _CLEARANCE) & (np.linalg.norm(ends - starts, axis=1) > _STRAIGHT * width)
    for label in labels:
        is_fit &= np.linalg.norm(middles - label, axis=1) > max(_APART, width)
    return middles[is_fit][clearance[is_fit].argmax()] if is_fit.any() else None


def _even(line: Array) -> Array:
    """With a vertex at every point of its length."""
    along = np.append(0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum())
    steps = np.arange(int(along[-1]) + 1)
    return np.column_stack([np.interp(steps, along, coordinate) for coordinate in line.T])


def _to_points(axes: Any) -> Any:
    axes.apply_aspect()
    return (axes.transData + Affine2D().scale(POINTS_PER_INCH / axes.figure.dpi)).frozen()
