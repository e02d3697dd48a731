"""Fitting each kind of body, and weighing one against another.

The evidence for one fit over another is the fall of χ². Its unit is the variance that the better fit's misfit has in
the pattern by which the two differ. So a smooth misfit, which could mimic that pattern, gives little evidence however
many points there are. Each unknown costs ln n, as in Schwarz's (1978) criterion, and odds are exp(evidence / 2).
"""

from dataclasses import dataclass

import numpy as np

from fieldgrav.arrays import Array, Progress
from fieldgrav.interpretation.bodies import BODIES
from fieldgrav.interpretation.bodies.body import Body
from fieldgrav.interpretation.bodies.finite_cylinder import FiniteCylinder, WideCylinder
from fieldgrav.interpretation.bodies.fitting import Fitted
from fieldgrav.interpretation.bodies.search import Data, Search

DECISIVE_ODDS = 20.0
_DECISIVE = 2 * np.log(DECISIVE_ODDS)
_EXACT = 1e-4
"""Of the anomaly's rms. No noise is taken to be smaller, since a search settles no closer."""
_THICK = 0.5
"""Of its depth. The thin formula puts a thicker step over 3 % too shallow."""
_NEGLIGIBLE = 1e-3
"""Of the anomaly: a misfit that no survey could see."""
_SMOOTH_MISFIT = 4.0
"""A misfit with this many times the variance of its noise is a feature that the body lacks."""


@dataclass(frozen=True)
class Ranked:
    found: Fitted
    probability: float
    """Among the bodies that were tried."""
    adds_nothing_to: str
    """The name of a simpler body that it can become, and that fits as well. Otherwise empty."""


class Fitter:
    """Fits bodies to the data, each once. `contrast` is in kg/m³, if it is known."""

    def __init__(self, data: Data, contrast: float | None) -> None:
        self.data, self.contrast = data, contrast
        self._found: dict[tuple[type, float | None], Fitted] = {}

    def fit(self, name: str) -> Fitted:
        """A known contrast ties the strength of a thick step or a finite cylinder to its size."""
        free = self.free(name)
        if self.contrast is None or not free.body.freedoms or self.has_wrong_sign(free):
            return free
        body = WideCylinder() if isinstance(free.body, FiniteCylinder) else BODIES[name]
        return self._once(body, self.contrast, free)

    def free(self, name: str) -> Fitted:
        """Whatever its contrast. A finite cylinder is thin, unless a wide one is likelier."""
        found = self._once(BODIES[name], None)
        if isinstance(found.body, FiniteCylinder) and self.data.are_enough_for(WideCylinder()):
            wide = self._once(WideCylinder(), None, found)
            if wide.misfit @ wide.misfit < found.misfit @ found.misfit and evidence(wide, found) > 0:
                return wide
            found.wider = wide
        return found

    def likeliest(self) -> Fitted:
        """Whatever its contrast."""
        fits = [self.free(name) for name in BODIES if self.can_fit(name)]
        closest = min(fits, key=lambda found: found.misfit @ found.misfit)
        return min(fits, key=lambda found: evidence(closest, found))

    def can_fit(self, name: str) -> bool:
        """Whether there are more points than unknowns."""
        return self.data.are_enough_for(BODIES[name])

    def is_too_thick(self, found: Fitted) -> bool:
        """Whether it is a thin step that its contrast makes thick, and that fits as well when it is so."""
        if self.contrast is None or found.body.name != "step" or not self.can_fit("thick-step"):
            return False
        thickness = found.body.size_of(found.signed_strength, self.contrast)
        is_thick = thickness > _THICK * found.search.cover(found.trial)
        return is_thick and not is_decisively_better(found, self.fit("thick-step"))

    def has_wrong_sign(self, found: Fitted) -> bool:
        return self.contrast is not None and not found.body.has_dense_side and found.signed_strength * self.contrast < 0

    def ranked(self, progress: Progress) -> list[Ranked]:
        """The likeliest first. A body that has too many unknowns for the data is left out."""
        fits: dict[str, Fitted] = {}
        for done, name in enumerate(BODIES):
            progress("Fitting bodies", done, len(BODIES))
            if not fits or self.can_fit(name):
                fits[name] = self.fit(name)
        possible = [found for found in fits.values() if not (self.has_wrong_sign(found) or self.is_too_thick(found))]
        possible = possible or list(fits.values())
        closest = min(possible, key=lambda found: found.misfit @ found.misfit)
        scores = {name: evidence(closest, found) if found in possible else np.inf for name, found in fits.items()}
        odds = {name: np.exp((min(scores.values()) - score) / 2) for name, score in scores.items()}
        ranks = []
        for name in sorted(fits, key=scores.__getitem__):
            as_good = [simple for simple in fits[name].body.special_cases if scores[simple] <= scores[name]]
            ranks.append(
                Ranked(fits[name], odds[name] / sum(odds.values()), min(as_good, key=scores.__getitem__, default=""))
            )
        return ranks

    def _once(self, body: Body, contrast: float | None, *seeds: Fitted) -> Fitted:
        key = type(body), contrast
        if key not in self._found:
            search = Search(body, self.data, contrast)
            simpler = [self._once(BODIES[name], None) for name in body.special_cases]
            self._found[key] = Fitted(search, [*seeds, *simpler])
        return self._found[key]


def evidence(closer: Fitted, other: Fitted) -> float:
    """Twice the logarithm of the odds for the one that has the smaller misfit."""
    cost = (closer.search.unknowns - other.search.unknowns) * np.log(len(closer.data))
    return _fall_of_chi_squared(closer, other.misfit) - cost


def is_decisively_better(found: Fitted, other: Fitted) -> bool:
    is_closer = found.misfit @ found.misfit < other.misfit @ other.misfit
    return bool(is_closer and evidence(found, other) > _DECISIVE)


def stands_out(found: Fitted) -> bool:
    """Whether the body is decisively better than the regional alone."""
    cost = found.search.unknowns * np.log(len(found.data))
    return bool(_fall_of_chi_squared(found, found.data.anomaly) - cost > _DECISIVE)


def leaves_a_feature(found: Fitted) -> bool:
    """Whether the misfit is far more than noise."""
    scatter = found.scatter
    is_exact = np.linalg.norm(found.misfit) < _NEGLIGIBLE * np.linalg.norm(found.data.anomaly)
    return bool(not is_exact and scatter.plain_variance > _SMOOTH_MISFIT * scatter.variances[0])


def _fall_of_chi_squared(closer: Fitted, other_misfit: Array) -> float:
    data = closer.data
    pattern = other_misfit - closer.misfit
    if not pattern.any():
        return 0.0
    pattern = pattern / np.linalg.norm(pattern)
    sd = float(closer.scatter.sd_of(data.places, pattern[None] / data.sd, data.sd)[0])
    variance = sd**2 + _EXACT**2 * np.mean(data.anomaly**2)
    return float((other_misfit @ other_misfit - closer.misfit @ closer.misfit) / variance)
