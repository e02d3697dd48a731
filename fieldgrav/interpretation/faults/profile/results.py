"""A profile's boundaries from start to end: the search, the limits that a step must meet, and the table."""

import math
from dataclasses import dataclass

import numpy as np

from fieldgrav.arrays import Array, Progress
from fieldgrav.errors import DataError
from fieldgrav.interpretation.faults import step
from fieldgrav.interpretation.faults.picking import Limits, rounded_chance
from fieldgrav.interpretation.faults.profile.fitting import Fitter
from fieldgrav.interpretation.faults.profile.judging import Match, Pick, picks_of, regional_of
from fieldgrav.interpretation.faults.profile.noise import Noises
from fieldgrav.interpretation.faults.profile.search import KEPT_CHANCE, Search
from fieldgrav.interpretation.faults.profile.sliding import Templates
from fieldgrav.interpretation.faults.profile.sources import Kind
from fieldgrav.interpretation.faults.results import USUAL_MAX_CHANCE, Picks, remark
from fieldgrav.interpretation.faults.search import least_amplitude, limits_of
from fieldgrav.interpretation.profiles.profile import Profile
from fieldgrav.threads import one_thread
from fieldgrav.typed_table import RATIO, TEXT, Column, TypedTable, column

AHEAD, BEHIND = "ahead", "behind"
_FEWEST_PLACES = 10
"""A step and the regional have six unknowns, and the noise must be judged by what is left."""
_MOST_PLACES = 500
"""The time grows as the cube of their number. On a longer line neighbours are averaged."""
_MARGIN = 1.0
"""In depths. A step needs so much of the line on either side."""


class Crossings(TypedTable):
    """A row for each boundary that crosses a profile."""

    distance_m: Column = column("m", "Along the line, of the middle of the step's face.")
    depth_m: Column = column("m", "The depth of the step's middle below the ground there.")
    depth_sd_m: Column = column("m", Picks.depth_sd_m.meaning)
    amplitude_mgal: Column = column("mGal", Picks.amplitude_mgal.meaning)
    dense_side: Column = column(TEXT, f"`{AHEAD}` if the denser side is at greater distances, or else `{BEHIND}`.")
    dense_side_deg: Column = column("°", "That direction along the line, if its stations have positions.")
    coincidence: Column = column(RATIO, Picks.coincidence.meaning)
    rms_mgal: Column = column("mGal", "The misfit within four depths of it.")
    top_m: Column = column("m", Picks.top_m.meaning)
    bottom_m: Column = column("m", Picks.bottom_m.meaning)
    chance: Column = column(RATIO, "That noise gives so clear a step anywhere on the line; 0.001 means that or less.")
    remark: Column = column(TEXT, Picks.remark.meaning)


@dataclass(frozen=True)
class ProfileFaults:
    crossings: Crossings
    """In order of distance."""
    faces: list[Array]
    """For each, the distance and depth in metres of the top of its face, and in a second row of the bottom."""
    matches: list[Match]
    held_back: list[float]
    """The chances of the steps that met all limits but that on the chance."""
    outside_limits: int
    """The steps that stand out from the noise, and miss another limit."""
    distance: Array
    fitted: Array
    """In mGal at those distances: the regional and all fitted steps, whether they are shown or not."""


@one_thread()
def find_crossings(
    profile: Profile,
    azimuth: float,
    shallowest: float | None,
    deepest: float | None,
    least_coincidence: float,
    max_chance: float,
    progress: Progress,
) -> ProfileFaults:
    """Boundaries between two depths in metres, by default all that the line can show.

    `azimuth` is that of rising distance in degrees, or NaN.
    """
    smallest = least_amplitude(profile.values)
    profile = profile.without_repeats()
    profile = profile.in_runs(math.ceil(len(profile) / _MOST_PLACES))
    if len(profile) < _FEWEST_PLACES:
        raise DataError(f"the line has {len(profile)} places, and the search for faults needs {_FEWEST_PLACES}")
    if shallowest and shallowest > profile.length:
        raise DataError(f"the line is {profile.length:.0f} m long and shows nothing that deep. Lower --min-depth")
    limits = limits_of(profile.spacing, profile.length, shallowest, deepest, least_coincidence, smallest)
    search = Search(Fitter(profile, Noises.along(profile)), Templates.along(profile))
    model = search.best_model(progress)
    picks = picks_of(search, model, list(range(len(model.sources))))
    if search.has_room(model) and (max_chance > KEPT_CHANCE or not picks):
        # The next step is doubtful, and has no say in the fits of the others.
        fuller = search.with_another(model)
        doubtful = picks_of(search, fuller, [len(model.sources)])
        picks += doubtful
        if not model.sources and doubtful[0].chance <= max_chance:
            model = fuller

    within = [pick for pick in picks if _meets(pick, limits, profile)]
    shown = sorted((pick for pick in within if pick.chance <= max_chance), key=lambda pick: pick.source.place)
    return ProfileFaults(
        crossings=Crossings.joined(*(_row(pick, azimuth) for pick in shown)),
        faces=[_face(pick) for pick in shown],
        matches=[pick.match for pick in shown],
        held_back=[rounded_chance(pick.chance) for pick in within if pick.chance > max_chance],
        outside_limits=sum(pick.chance <= min(max_chance, USUAL_MAX_CHANCE) for pick in picks if pick not in within),
        distance=profile.distance,
        fitted=profile.values - model.misfit + regional_of(search.fitter, model),
    )


def _top_and_bottom(pick: Pick) -> tuple[Array, Array]:
    return step.top_and_bottom(np.array([pick.source.depth]), pick.source.shape if pick.has_thickness else 0)


def _meets(pick: Pick, limits: Limits, profile: Profile) -> bool:
    source = pick.source
    top, _ = _top_and_bottom(pick)
    has_room = np.abs(source.place - profile.distance[[0, -1]]).min() >= _MARGIN * source.depth
    is_clear = pick.match.coincidence >= limits.least_coincidence and abs(source.amplitude) > limits.least_amplitude
    return bool(has_room and is_clear and limits.allow(np.array([source.depth]), top)[0])


def _face(pick: Pick) -> Array:
    source = pick.source
    half = source.depth * np.sqrt(source.shape)
    half_height = half.real if pick.has_thickness else 0.0
    to_bottom = np.array([-half.imag, half_height])
    return np.array([source.place, source.depth]) + np.array([-to_bottom, to_bottom])


def _row(pick: Pick, azimuth: float) -> Crossings:
    source = pick.source
    is_ahead = source.amplitude > 0
    top, bottom = _top_and_bottom(pick)
    return Crossings(
        distance_m=np.array([source.place]),
        depth_m=np.array([source.depth]),
        depth_sd_m=np.array([pick.depth_sd]),
        amplitude_mgal=np.array([abs(source.amplitude)]),
        dense_side=np.array([AHEAD if is_ahead else BEHIND], object),
        dense_side_deg=np.array([azimuth if is_ahead else azimuth + 180]) % 360,
        coincidence=np.array([pick.match.coincidence]).round(4),
        rms_mgal=np.array([pick.match.rms]),
        top_m=top,
        bottom_m=bottom,
        chance=np.array([rounded_chance(pick.chance)]),
        remark=np.array([remark(pick.chance, pick.may_be_compact, source.kind is Kind.DIPPING)], object),
    )
