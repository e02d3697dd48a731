"""A simple body, fitted to stations or to a grid."""

from typing import Unpack

import pandas as pd

from fieldgrav.api.common import PathLike, one_of, progress
from fieldgrav.api.keywords import SourceKeywords
from fieldgrav.errors import warn
from fieldgrav.interpret._bodies import body_named, contrast_in_kg_m3
from fieldgrav.interpret._figures import draw_fit, note_unshaded
from fieldgrav.interpret._fit_points import Points
from fieldgrav.interpret._fit_results import doubt_of, size_of, warn_of_a_likelier_body, warn_of_body, warn_of_ranking
from fieldgrav.interpret._inputs import Grid
from fieldgrav.interpretation.bodies import BODIES
from fieldgrav.interpretation.bodies.choosing import Fitter, is_decisively_better, stands_out
from fieldgrav.interpretation.bodies.fitting import Fitted
from fieldgrav.interpretation.polynomials import REGIONALS
from fieldgrav.reduction.source import Source
from fieldgrav.threads import one_thread


def fit(
    source: Source | Grid,
    body: str = "sphere",
    *,
    contrast: float | None = None,
    regional: str = "plane",
    value: str | None = None,
    figure: PathLike | None = None,
    shade: bool = False,
    **options: Unpack[SourceKeywords],
) -> pd.DataFrame:
    """Fit a simple body and a regional together, by least squares.

    A sphere's field is G M z / r³, a thin vertical cylinder's G λ / r, and a thin step's E (1/2 + arctan(x/z)/π).
    A horizontal cylinder's is 2 G λ z / r². The finite cylinder and the thick step are exact for any size.

    Parameters
    ----------
    source
        A survey, a file or DataFrame of stations or of a profile, or a grid.
    body
        sphere, cylinder, finite-cylinder, horizontal-cylinder, step or thick-step; or auto, to rank them all. A step
        that the data show to be thick is fitted as such.
    contrast
        The body's density less that around it, in kg/m³ or g/cm³. Gravity gives only mass, and this the size.
    regional
        none, constant, plane or quadratic.
    value
        The column to use. By default the most complete anomaly that most stations have.
    figure
        A .png, .pdf or .svg file to draw the result in: for a grid, maps of the field, the body's and the misfit.
    shade
        Shade those maps as a relief.
    **options
        Settings, and options for reading a table.

    Returns
    -------
    pandas.DataFrame
        One row, with SDs that allow for a correlated misfit. The depth is in metres below the stations' mean height:
        to a sphere's centre, a vertical cylinder's top, a horizontal one's axis, or a step's middle. With auto, a row
        for each body with its `probability`, the likeliest first.

    Examples
    --------
    >>> found = interpret.fit("day1.sqlite", "sphere", contrast=700)
    >>> bool(abs(found.depth_m[0] - 250) < 25)
    True
    """
    name = body_named(body, (*BODIES, "auto"))
    degree = REGIONALS[one_of("the regional", regional, REGIONALS)]
    contrast = None if contrast is None else contrast_in_kg_m3(contrast)
    points = Points(source, value, options)
    fitter = Fitter(points.data(degree), contrast)
    with one_thread():
        if name == "auto":
            fits, result = _ranked(fitter, points)
        else:
            fits = [_named(fitter, name, points)]
            result = pd.DataFrame([points.row(fits[0], contrast) | {"body": name}])
        warn_of_body(fitter, fits[0], points.station_spacing)

    if points.is_grid:
        best = fits[0]
        nodes = points.table.assign(value=best.data.observed - best.regional, model=best.model - best.regional)
        draw_fit(result.iloc[0], nodes, points.crs, figure, shade)
        return result
    note_unshaded(shade, "only the map of a grid is shaded")
    if figure:
        points.draw(result.iloc[0], fits, figure)
    return result


def _named(fitter: Fitter, name: str, points: Points) -> Fitted:
    """The body that was asked for, with a note if the data speak for another."""
    found = fitter.fit(name)
    if not stands_out(found):
        return found
    may_be_thick = name == "step" and fitter.can_fit("thick-step")
    if may_be_thick and (is_decisively_better(fitter.free("thick-step"), found) or fitter.is_too_thick(found)):
        found = fitter.fit("thick-step")
        top, bottom = (found.measures[heading].value for heading in ("top_m", "bottom_m"))
        warn(f"the step is not thin, so it is fitted as a thick-step, which reaches from {top:.0f} to {bottom:.0f} m")
    if points.line:
        warn_of_a_likelier_body(fitter, found)
    return found


def _ranked(fitter: Fitter, points: Points) -> tuple[list[Fitted], pd.DataFrame]:
    ranks = fitter.ranked(progress())
    warn_of_ranking(ranks)
    rows = []
    for rank in ranks:
        found = rank.found
        is_wrong = fitter.has_wrong_sign(found)
        contrast = None if is_wrong else fitter.contrast
        if is_wrong:
            remark = "it needs a contrast of the other sign"
        elif fitter.is_too_thick(found):
            remark = "at this contrast it is too thick for the thin formula"
        elif rank.adds_nothing_to:
            remark = f"no better than the simpler {rank.adds_nothing_to}"
        else:
            remark = doubt_of(found, size_of(found, contrast))
        rows.append(points.row(found, contrast) | {"probability": round(rank.probability, 3), "remark": remark})
    table = pd.DataFrame(rows)
    first = ["body", "depth_m", "depth_sd_m", "probability", "rms_mgal"]
    return [rank.found for rank in ranks], table[[*first, *table.columns.drop([*first, "remark"]), "remark"]]
