"""A body that a search has found: in metres and degrees, with SDs that allow for a correlated misfit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.interpretation.bodies.search import ANGLE, OFFSET, Search, X, Y
from fieldgrav.interpretation.scatter import Scatter

_NUDGE = 1e-4
"""The step of the central differences that give the errors."""
_SINGULAR = 1e-13
"""A singular value below this share of the greatest is rounding."""
_UNKNOWN_ANGLE = 90.0
"""Degrees. An SD beyond this says no more."""


@dataclass(frozen=True)
class Measure:
    value: float
    sd: float


class Fitted:
    """The best body of one kind. Lengths are in metres, and fields in mGal at the data."""

    def __init__(self, search: Search, seeds: Sequence["Fitted"] = ()) -> None:
        self.search, self.data = search, search.data
        self.trial: Array = search.best([seed.trial for seed in seeds])
        self.body = search.formed(self.trial)
        self.signed_strength = search.strength(self.trial)
        self.misfit = search.misfit(self.trial)
        """In SDs."""
        self.model = self.data.observed - self.misfit * self.data.sd
        """The body's field and the regional together."""
        self.regional = self.model - self.signed_strength * search.unit_field(self.trial)
        self.rms = float(np.sqrt(np.mean((self.data.observed - self.model) ** 2)))
        self._is_turned = self.body.has_dense_side and self.signed_strength < 0
        """A negative step is a positive one that faces the other way."""
        self.wider: Fitted | None = None
        """The same body with one more unknown, which the data neither show nor rule out. The SDs allow for it."""

    @property
    def place(self) -> complex:
        """As east + i north. For a body with a strike, its point that is nearest to the survey's middle."""
        if self.body.has_strike:
            return self.data.middle + self.data.length * self.trial[OFFSET] * self._across
        return self.data.middle + self.data.length * self.data.direction * complex(self.trial[X], self.trial[Y])

    @property
    def strike(self) -> float:
        """In degrees from 0 to 360, with a step's mass on its right."""
        return float(-np.angle(-self._across if self._is_turned else self._across, deg=True) % 360)

    @property
    def _across(self) -> complex:
        return complex(self.data.direction * np.exp(1j * self.trial[ANGLE]))

    @cached_property
    def measures(self) -> dict[str, Measure]:
        """`depth`, `cover`, `strength`, `position`, `angle`, `size`, `contrast`, and the headings of the body's form.

        The SD of what was not fitted is NaN.
        """
        values = self._values(self.trial, 1.0)
        slopes = self._slopes(lambda trial, share: np.array(list(self._values(trial, share).values())))
        influence = np.nan_to_num(slopes) @ np.linalg.pinv(self._design, _SINGULAR) / self.data.sd
        sds = self.scatter.sd_of(self.data.places, influence, self.data.sd)
        found = {name: Measure(values[name], float(sd) or np.nan) for name, sd in zip(values, sds, strict=True)}
        if self.wider:
            for name in ("depth", "cover", "strength", *self.body.measures(0.0)):
                other = self.wider.measures[name]
                spanning = float(np.hypot(other.sd, other.value - values[name]))
                found[name] = Measure(values[name], max(found[name].sd, spanning))
        x, y = found.pop("x"), found.pop("y")
        found["position"] = Measure(np.nan, float(np.sqrt(np.nansum([x.sd**2, y.sd**2]))))
        for name in found.keys() & {"angle", "dip_deg"}:
            found[name] = Measure(found[name].value, min(found[name].sd, _UNKNOWN_ANGLE))
        return found

    @cached_property
    def scatter(self) -> Scatter:
        sd = self.data.sd
        design = np.column_stack([self._design, self.data.regional_basis]) * sd[:, None]
        return Scatter.of(self.data.places, self.misfit * sd, design, sd)

    def _values(self, trial: Array, share: float) -> dict[str, float]:
        body, depth = self.search.formed(trial), self.search.depth(trial)
        strength = self._strength(trial, share) * (-1 if self._is_turned else 1)
        values = {
            "depth": depth,
            "cover": self.search.cover(trial),
            "strength": strength,
            "x": self.data.length * trial[X],
            "y": 0.0 if body.has_strike else self.data.length * trial[Y],
            "angle": np.degrees(trial[ANGLE]),
            "size": body.own_size,
            "contrast": strength / body.strength_of(body.own_size, 1.0) if self.search.contrast is None else np.nan,
            **body.measures(depth),
        }
        if self._is_turned and "dip_deg" in values:
            values["dip_deg"] = 180 - values["dip_deg"]
        return values

    def _strength(self, trial: Array, share: float) -> float:
        """`share` is the strength over the best one, where that is free."""
        if self.search.contrast is None:
            return self.signed_strength * share
        return self.signed_strength * (self.search.formed(trial).own_size / self.body.own_size) ** self.body.dimensions

    @cached_property
    def _design(self) -> Array:
        def field(trial: Array, share: float) -> Array:
            return self._strength(trial, share) * self.data.without_regional(self.search.unit_field(trial))

        return self._slopes(field)

    def _slopes(self, function: Callable[[Array, float], Array]) -> Array:
        """A column for each unknown."""
        nudges = _NUDGE * np.eye(len(self.trial))[self.search.free]
        changes = [function(self.trial + nudge, 1.0) - function(self.trial - nudge, 1.0) for nudge in nudges]
        if self.search.contrast is None:
            changes.append(function(self.trial, 1 + _NUDGE) - function(self.trial, 1 - _NUDGE))
        return np.column_stack(changes) / (2 * _NUDGE)
