"""The torsion balance."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd

from fieldgrav.api import relevance
from fieldgrav.api.common import PathLike, checked, one_of
from fieldgrav.api.keywords import SourceKeywords
from fieldgrav.api.opening import as_snapshot
from fieldgrav.api.sources import Request, request
from fieldgrav.errors import DataError, no_effect
from fieldgrav.files.tables import account, limits
from fieldgrav.files.tables.idle_options import idle_for_table, warn_of_idle
from fieldgrav.files.tables.kinds import stations as station_files
from fieldgrav.files.tables.options import ReadOptions, split_options
from fieldgrav.reduction.output import layouts
from fieldgrav.reduction.output.frames import frame
from fieldgrav.reduction.source import Source, open_table
from fieldgrav.reduction.torsion.beams import Constants
from fieldgrav.reduction.torsion.field import integrated, ties_of
from fieldgrav.reduction.torsion.model import BalanceStations, Ties
from fieldgrav.reduction.torsion.pipeline import require_solved, solve_stations
from fieldgrav.survey.settings import Settings

_SETTINGS = (
    (relevance.TERRAIN - {"accuracy"})
    | relevance.HEIGHTS
    | relevance.FORMULAS
    | {"latitude", "declination", "beam_height"}
)


def torsion(
    source: PathLike,
    *,
    curvature_constant: float | Sequence[float] = (),
    gradient_constant: float | Sequence[float] = (),
    stations: Source | None = None,
    tie: Source | None = None,
    show: str = "stations",
    figure: PathLike | None = None,
    **options: Unpack[SourceKeywords],
) -> pd.DataFrame:
    """Solve a torsion balance's readings for gradients and curvature values, and integrate the gradients.

    A reading is n − n₀ = A (WΔ sin 2α + 2Wxy cos 2α) + B (Wzy cos α − Wzx sin α).
    x is north, y east and z down, and α is the azimuth of the beam's lower mass.

    Parameters
    ----------
    source
        A survey, or a file of station, beam, azimuth and reading.
    curvature_constant, gradient_constant
        A and B in divisions per eötvös: one for both beams, or one for each. By default the survey's.
    stations
        A file or DataFrame of the stations' positions and heights.
    tie
        A survey or table of gravimeter stations that give the level. By default the source's own, if it has any.
    show
        Which table: stations, readings or sides.
    figure
        A .png, .pdf or .svg file for a map.
    **options
        Settings, such as `declination` in degrees, and options for reading.

    Returns
    -------
    pandas.DataFrame
        Gradients and curvature values are in eötvös, and gravity in mGal.

    Examples
    --------
    >>> table = fieldgrav.torsion("balance/meter.txt", curvature_constant=0.08, gradient_constant=0.24)
    >>> bool(table.gradient_e.notna().all())
    True
    """
    one_of("show", show, ("stations", "readings", "sides"))
    reading, overrides = split_options(options)
    snapshot, idle = as_snapshot([source], reading)
    if stations is not None:
        opened = open_table(stations, ReadOptions(crs=reading.crs, height_unit=reading.height_unit))
        snapshot = snapshot.with_stations(station_files.by_station(opened, station_files.read_stations(opened)))
        account.tell(opened, station_files.OF_GRAVITY)
        used = opened.options.given().keys() - idle_for_table(opened, "stations").keys()
        idle = {name: why for name, why in idle.items() if name not in used}
    if tie is not None:
        idle.pop("crs", None)
    warn_of_idle(idle)

    snapshot = snapshot.with_settings(overrides)
    solved = solve_stations(snapshot, _constants(curvature_constant), _constants(gradient_constant))
    require_solved(solved.stations, str(source))
    if show == "readings":
        why = "the readings and their residuals do not depend on that"
        no_effect(why, stations=stations, tie=tie, figure=figure)
        relevance.note_idle(overrides, snapshot.settings, {"declination"}, why)
        return frame(solved.beams, layouts.BEAMS)

    if tie is None and (len(snapshot.readings) or snapshot.state.bases):
        tie = source
    tied = None if tie is None else request(tie, ReadOptions(crs=reading.crs), overrides, ())
    _note_idle(overrides, snapshot.settings, solved.stations, tied)
    ties = ties_of(tied.found.stations, tied.found.given.given_anomaly) if tied else Ties.blank()
    with_field, sides = integrated(solved.stations, ties, snapshot.settings.anomaly)
    table = frame(with_field, layouts.TORSION)
    if figure:
        from fieldgrav.projection import with_metres
        from fieldgrav.report.station_maps import torsion_map

        torsion_map(with_metres(table).dropna(subset="easting"), figure)
    if show == "stations":
        return table
    if sides is None:
        raise DataError("sides need two or more stations with positions. Give them with --stations")
    return frame(sides)


def _constants(given: float | Sequence[float]) -> Constants:
    return tuple(checked("a constant", value, *limits.CONSTANT) for value in np.ravel(given))


def _note_idle(
    overrides: Mapping[str, Any], settings: Settings, stations: BalanceStations, ties: Request | None
) -> None:
    """Gravimeter stations that tie the gradients bring their own settings into play."""
    own = _SETTINGS - relevance.lacking_in_stations(stations).keys()
    of_ties = relevance.OF_COLUMN["complete_bouguer_anomaly_mgal"] - ties.lacking().keys() if ties else set()
    relevance.note_idle(overrides, settings, own | of_ties, "neither these gradients nor their ties depend on that")
