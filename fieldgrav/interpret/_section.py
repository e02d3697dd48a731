"""A geological section of polygons under a profile."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
import pandas as pd

from fieldgrav.api.common import PathLike, checked, one_of, progress
from fieldgrav.api.keywords import ProfileKeywords
from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, counted, no_effect, warn, with_sd
from fieldgrav.files.exports.replacing import require_distinct, require_replaceable
from fieldgrav.files.exports.tables import write_table
from fieldgrav.interpret import _section_results as results
from fieldgrav.interpret._inputs import length_or_none, weighting_sd
from fieldgrav.interpret._section_model import read_model, warn_of_overlaps, with_free
from fieldgrav.interpret._section_stations import QUANTITIES, section_stations
from fieldgrav.interpretation.polynomials import REGIONALS
from fieldgrav.interpretation.profiles.profile import Profile
from fieldgrav.interpretation.section import fitting
from fieldgrav.interpretation.section.model import field_of, on_the_ground, outlines_of
from fieldgrav.interpretation.section.observations import Observed
from fieldgrav.interpretation.section.polygons import GRAVITY, WZX
from fieldgrav.interpretation.section.unknowns import unknowns_of
from fieldgrav.reduction.source import Source

_HIGHEST_INSTRUMENT = 10_000.0
"""Metres."""
_MOST_UNKNOWNS = 500
"""More take minutes, and no profile fixes them."""
_POOR = 3.0
"""A fit is poor if its misfit is this many times the noise, and more than the next share of the anomaly's spread."""
_NOTABLE = 0.02


def section(
    profile: Source,
    model: Source,
    *,
    fit: bool = False,
    free: str | None = None,
    regional: str = "constant",
    depth_from: float | str | None = None,
    strike_length: float | None = None,
    gradients: Source | None = None,
    use: str | Sequence[str] | None = None,
    instrument_height: float = 0.0,
    show: str = "profile",
    fitted: PathLike | None = None,
    value: str | None = None,
    figure: PathLike | None = None,
    crs: str | None = None,
    **options: Unpack[ProfileKeywords],
) -> pd.DataFrame:
    """The field of polygons under a profile, beside what was observed; and the polygons that fit it best.

    Each body is a prism that crosses the line squarely. Its field is a sum over its sides (Talwani and others 1959),
    at the stations' true heights. x runs along the line, y along the strike and z down, and WΔ = Wyy − Wxx.

    Parameters
    ----------
    profile
        A survey that is one line, or a file or DataFrame of distance and anomaly. It may have heights, and a torsion
        balance's gradients beside the anomaly or in its place.
    model
        A file or DataFrame with a row for each vertex, in order around each body: `body`, `distance_m`, `depth_m`
        and `contrast_kg_m3`. It may have `free`, bounds such as `depth_min_m`, and `strike_length_m`.
    fit
        Move what the model marks free, within its bounds. If it marks nothing, the contrasts are fitted.
    free
        Any of distance, depth and contrast, to be free on every row, as in "depth,contrast".
    regional
        none, constant, plane or quadratic. It is fitted to what the bodies leave.
    depth_from
        What the depths are below: a height in metres, by default 0; ground; or mean, the stations' mean height.
    strike_length
        The whole length across the line, in metres, of the bodies that state none. By default they have no end.
    gradients
        A torsion balance's survey or table on the same line.
    use
        Those of gravity, wzx and wdelta that are compared and fitted. By default all that were observed.
    instrument_height
        The gradients' height above the ground in metres: about 0.9 for a torsion balance.
    show
        profile, for a row a station; model, for a row a vertex; or errors, for a row for each number that was fitted.
    fitted
        A file to write the fitted model to, with its SDs.
    value
        The column to use. By default the most complete anomaly that most stations have.
    figure
        A .png, .pdf or .svg file to draw the curves, the misfit and the section in.
    crs
        The coordinate system of the profile's eastings and northings.
    **options
        Options for reading the profile's table.

    Returns
    -------
    pandas.DataFrame
        For each station `distance_m`, `observed_mgal`, `model_mgal` of the bodies alone, `regional_mgal` and
        `misfit_mgal`; and likewise `model_wzx_e` and `model_wdelta_e`. `attrs` has the `rms_mgal`, and after a fit its
        `errors` as text.

    Examples
    --------
    >>> line = pd.DataFrame({"distance_m": np.arange(0, 1001, 100), "anomaly_mgal": 0.0})
    >>> dyke = {"body": "dyke", "distance_m": [450, 550, 550, 450], "depth_m": [20, 20, 400, 400]}
    >>> table = interpret.section(line, pd.DataFrame(dyke).assign(contrast_kg_m3=300))
    >>> print(table.model_mgal.max().round(2))
    1.01
    """
    degree = REGIONALS[one_of("the regional", regional, REGIONALS)]
    one_of("--show", show, ("profile", "model", "errors"))
    instrument_height = checked("the instrument's height", instrument_height, 0, _HIGHEST_INSTRUMENT)
    if not fit and (show == "errors" or fitted):
        raise DataError("only a fit has errors and a fitted model. Add --fit")
    if not fit:
        no_effect("it goes with --fit", free=free)
    if fitted:
        inputs = [source for source in (profile, model, gradients) if isinstance(source, PathLike)]
        require_distinct([fitted, figure] if figure else [fitted], inputs)
        require_replaceable(fitted)

    line, stations = section_stations(profile, gradients, value, {**options, "crs": crs})
    own = read_model(model, stations, depth_from, length_or_none("the strike's length", strike_length))
    vertices, terrain = own.vertices, own.terrain
    distance = stations.distance_m.to_numpy()
    ground = np.where(stations.height_m.isna(), terrain.height_at(distance), stations.height_m)
    places = distance - 1j * (ground + np.array([[0], [instrument_height]]))
    started = outlines = outlines_of(vertices, on_the_ground(vertices, terrain), terrain)
    field = field_of(outlines, places)
    data = _observed(stations, field, use, degree)

    unknowns, found, errors = [], None, None
    if fit:
        vertices = with_free(own, free)
        unknowns = unknowns_of(vertices, terrain)
        _require_a_fit(len(unknowns), data, own.name)
        found = fitting.fit(vertices, unknowns, terrain, places, data, progress())
        errors = results.errors_table(vertices, unknowns, found)
        results.warn_of_fit(errors, found, unknowns)
        vertices = found.vertices
        outlines = outlines_of(vertices, found.crops_out, terrain)
        field = field_of(outlines, places)
    warn_of_overlaps(outlines)
    _warn_of_field(stations, field, data, is_fitted=fit)

    table = results.profile_table(stations, field, data)
    model_table = results.model_table(vertices, terrain, unknowns, found)
    if figure:
        from fieldgrav.report.section import section_chart

        section_chart(table, outlines, started if fit else [], model_table, terrain, line.title, figure)
    if fitted:
        write_table(model_table, fitted)
    shown = errors if errors is not None and show == "errors" else model_table if show == "model" else table
    shown.attrs = dict(table.attrs)
    if errors is not None:
        shown.attrs["errors"] = "\n".join(
            f"{row.unknown} = {with_sd(row.value, row.sd)} {row.unit}" for row in errors.itertuples()
        )
    return shown


def _observed(stations: pd.DataFrame, field: Array, use: str | Sequence[str] | None, degree: int) -> list[Observed]:
    """The quantities that are compared, at the stations where the model's field is known too."""
    wanted = use.replace(",", " ").split() if isinstance(use, str) else list(use or ())
    wanted = [one_of("--use", name.lower(), QUANTITIES) for name in wanted]
    data = []
    for kind, name in enumerate(QUANTITIES):
        if name in wanted and not stations[name].count():
            raise DataError(f"the profile has no {name} to use. Add its column, or leave it out of --use")
        is_from_gradients = kind == GRAVITY and "is_integrated" in stations
        rows = np.flatnonzero(stations[name].notna() & np.isfinite(field[kind]))
        if len(rows) > max(degree, 0) + 1 and (name in wanted or not (wanted or is_from_gradients)):
            distance, values, sd = stations[["distance_m", name, "sd"]].to_numpy(float)[rows].T
            sd = weighting_sd(sd) if kind == GRAVITY else np.ones(len(rows))
            data.append(Observed(kind, rows, Profile(distance, values, np.full(len(rows), np.nan), sd), degree))
    return data


def _require_a_fit(unknowns: int, data: Sequence[Observed], name: str) -> None:
    if not data:
        raise DataError("no quantity has enough stations to fit. Where a body crops out, give --instrument-height")
    if not any(np.ptp(own.profile.values) for own in data):
        raise DataError("the profile is the same everywhere, so there is nothing to fit. Check its column, or --value")
    if not unknowns:
        raise DataError(f"the bounds in {name} leave nothing free to move. Widen them")
    if unknowns > _MOST_UNKNOWNS:
        raise DataError(
            f"{name} has {unknowns} free numbers, and at most {_MOST_UNKNOWNS} can be fitted. Free fewer, or for a "
            "basin use `interpret basement`"
        )


def _warn_of_field(stations: pd.DataFrame, field: Array, data: Sequence[Observed], is_fitted: bool) -> None:
    at_corners = int(np.sum(np.isnan(field[WZX]) & (stations.wzx.notna() | stations.wdelta.notna())))
    if at_corners:
        warn(
            f"{counted(at_corners, 'station', 'lie')} on a body's corner, where gradients have no value. "
            "To use them, give --instrument-height, such as 0.9"
        )
    for own in data if is_fitted else ():
        rms = float(np.sqrt(np.mean(own.misfit(field) ** 2)))
        if len(own.rows) > _POOR**2 and rms > max(_POOR * own.noise, _NOTABLE * own.profile.values.std()):
            unit = "mGal" if own.kind == GRAVITY else "E"
            warn(
                f"the fit leaves {rms:.2g} {unit} rms of {QUANTITIES[own.kind]}, where the stations scatter by "
                f"{own.noise:.2g}. The model lacks something: see --figure, free more, or try another --regional"
            )
