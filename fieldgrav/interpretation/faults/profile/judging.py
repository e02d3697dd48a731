"""How far each step of a profile's model can be trusted."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from fieldgrav.arrays import Array
from fieldgrav.interpretation.faults import step
from fieldgrav.interpretation.faults.profile.fitting import Fitter, Model
from fieldgrav.interpretation.faults.profile.noise import REGIONAL_TERMS
from fieldgrav.interpretation.faults.profile.search import Search, shapes_price
from fieldgrav.interpretation.faults.profile.sources import IMAGINARY_SHAPE, LOG_DEPTH, REAL_SHAPE, Kind, Source
from fieldgrav.interpretation.faults.template import TINY

_LEAST_DEPTH_SD = 0.005
"""As a share of the depth, as on a grid."""
_RIDGE = 1e-12
"""Keeps unknowns that the data cannot tell apart from making the equations singular."""
_SHOWS_THICKNESS = 3.0
"""In SDs of a part of the shape."""
_MOST_FLANKS = 4
"""So many neighbouring steps may together be one compact body."""
_FLANKS_APART = 4
"""In their depths, at most."""
_AS_WELL = 4.0
"""A body fits as well if its deviance is no more than this above that of the steps, for each unknown that it saves."""
_TEMPLATE_REACH = 4
"""In depths, to either side. The coincidence and the misfit are taken over this, as on a grid."""
_LEAST_STATIONS = 7
"""They are taken over at least so many stations, as the paper's template is."""


@dataclass(frozen=True)
class Match:
    """How a step fits the stations around it, with a regional of its own."""

    distance: Array
    fitted: Array
    """In mGal at those distances."""
    coincidence: float
    rms: float


@dataclass(frozen=True, eq=False)
class Pick:
    """A step with its judgement. Lengths are in metres."""

    source: Source
    depth_sd: float
    has_thickness: bool
    chance: float
    match: Match
    may_be_compact: bool


def picks_of(search: Search, model: Model, numbers: list[int]) -> list[Pick]:
    """The judgement of these of a model's steps."""
    fitter = search.fitter
    sds = _sds(fitter, model)
    flanks = _flanks(search, model)
    picks = []
    for number in numbers:
        source, sd = model.sources[number], sds[number]
        relative_sd = float(np.hypot(_relative_depth_sd(fitter, model, number, sd[LOG_DEPTH]), _LEAST_DEPTH_SD))
        pick = Pick(
            source=source,
            depth_sd=source.depth * relative_sd,
            has_thickness=_has_thickness(source, sd),
            chance=_chance(search, model, number),
            match=_match(fitter, model, source),
            may_be_compact=number in flanks,
        )
        picks.append(pick)
    return picks


def regional_of(fitter: Fitter, model: Model) -> Array:
    """The parabola that best fits what the steps leave, in mGal at the stations."""
    distance = fitter.profile.distance
    return np.polynomial.Polynomial.fit(distance, model.misfit, REGIONAL_TERMS - 1)(distance)


def _chance(search: Search, model: Model, number: int) -> float:
    """A step must be missed by the others. And all together must beat noise, which they may be only mimicking."""
    fitter = search.fitter
    others = model.without(number)
    as_noise = fitter.as_given(others).noise
    own_gain = search.gain(model, fitter.fitted(others, as_noise))
    whole_gain = search.gain(model, fitter.as_given([])) - shapes_price(model)
    return search.chance(min(own_gain, whole_gain - search.step_price * len(others)))


def _sds(fitter: Fitter, model: Model) -> list[Array]:
    """For each source, the SDs of its unknowns.

    One profile seldom decides the kind of noise. So the variance is the mean over all kinds, each weighted by its
    restricted likelihood, and includes how far that kind would move the unknown.
    """
    noises = fitter.noises
    size = np.linalg.norm(model.design, axis=0) + TINY
    parts = noises.modes @ np.column_stack([model.design / size, model.misfit])
    products = np.array(
        [(part.T / variances[:, None, :]) @ part for part, variances in zip(parts, noises.variances, strict=True)]
    )
    normal, gradient = products[..., :-1, :-1], products[..., :-1, -1:]
    normal = normal + (_RIDGE * normal + TINY) * np.eye(model.unknowns)
    inverse = np.linalg.inv(normal)
    shifts = (inverse @ gradient)[..., 0]
    squares = products[..., -1, -1] - (shifts * gradient[..., 0]).sum(axis=-1)

    freedom = noises.freedom - model.unknowns
    weights = special.softmax(-(noises.deviances(squares, freedom) + np.linalg.slogdet(normal).logabsdet) / 2)
    variances = noises.variance(squares, freedom)[..., None] * np.abs(np.diagonal(inverse, axis1=-2, axis2=-1))
    # Student's t, so that two SDs hold the truth 95 times in 100 among few stations too.
    widening = special.stdtrit(freedom, special.ndtr(2)) / 2
    sds = widening * np.sqrt(np.tensordot(weights, variances + shifts**2, 2)) / size
    return np.split(sds, np.cumsum([source.unknowns for source in model.sources])[:-1])


def _relative_depth_sd(fitter: Fitter, model: Model, number: int, as_fitted: float) -> float:
    """The fit's own SD, widened for a thickness or a dip that is too small to prove."""
    source = model.sources[number]
    if source.kind is Kind.DIPPING:
        return as_fitted
    free = fitter.fitted([replace(source, kind=Kind.DIPPING), *model.without(number)], model.noise)
    shaped, sd = free.sources[0], _sds(fitter, free)[0]
    if source.kind is Kind.THIN:
        return float(np.hypot(as_fitted, step.doubt(shaped.shape, sd[REAL_SHAPE:])))
    return max(as_fitted, float(np.hypot(sd[LOG_DEPTH], np.log(shaped.depth / source.depth))))


def _has_thickness(source: Source, sd: Array) -> bool:
    """A face that is only known to be gradual has no top and bottom."""
    if source.kind is not Kind.DIPPING:
        return source.kind is Kind.THICK
    scores = source.shape.real / sd[REAL_SHAPE], abs(source.shape.imag) / sd[IMAGINARY_SHAPE]
    return bool(max(scores) > _SHOWS_THICKNESS)


def _match(fitter: Fitter, model: Model, source: Source) -> Match:
    """The coincidence is that of the values without the other steps and the regional."""
    away = np.abs(fitter.profile.distance - source.place)
    is_near = away <= max(_TEMPLATE_REACH * source.depth, np.sort(away)[_LEAST_STATIONS - 1])
    distance, misfit = fitter.profile.distance[is_near], model.misfit[is_near]
    misfit = misfit - np.polynomial.Polynomial.fit(distance, misfit, REGIONAL_TERMS - 1)(distance)
    own = source.field_and_derivatives(fitter.profile)[0][is_near] + misfit
    coincidence = 1 - np.abs(misfit).sum() / (np.abs(own - own.mean()).sum() + TINY)
    return Match(distance, fitter.profile.values[is_near] - misfit, float(coincidence), float(misfit.std()))


def _flanks(search: Search, model: Model) -> set[int]:
    """The steps that a sphere or a horizontal cylinder can stand in for, alone or with their neighbours."""
    order = model.in_order
    flanks: set[int] = set()
    for first in range(len(order)):
        for last in range(first, min(first + _MOST_FLANKS, len(order))):
            group = order[first : last + 1]
            if not flanks.issuperset(group) and _is_one_body(search, model, group):
                flanks.update(group)
    return flanks


def _is_one_body(search: Search, model: Model, group: list[int]) -> bool:
    fitter = search.fitter
    steps, others = [model.sources[number] for number in group], model.without(*group)
    depth = float(np.mean([source.depth for source in steps]))
    width = steps[-1].place - steps[0].place
    if width > _FLANKS_APART * depth * len(steps):
        return False
    if len(steps) > 1:
        starts = [(steps[0].place + width / 2, np.hypot(depth, width / 2), steps[0].amplitude / 2)]
    else:
        # One flank mimics a step of about half the body's depth. The body may be a high or a low.
        starts = [(steps[0].place + side * depth, 2 * depth, side * steps[0].amplitude) for side in (-1, 1)]
    noise = fitter.as_given(others).noise
    for kind in (Kind.CYLINDER, Kind.SPHERE):
        for start in starts:
            body = fitter.fitted([Source(kind, *start), *others], noise)
            if search.gain(model, body) < _AS_WELL * max(model.unknowns - body.unknowns, 1):
                return True
    return False
