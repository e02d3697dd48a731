"""The name of an instrument that does not send its own. A wrong name brings another meter's calibration with it."""

from typing import Any

from fieldgrav.acquisition.kept_setup import kept_setups
from fieldgrav.acquisition.logger import Setup, typed_driver
from fieldgrav.survey import journal
from fieldgrav.survey.state import fold
from fieldgrav.survey.store import Survey

_DIALS = ("lcr", "worden")
_COARSEST_WORDEN = 0.5
"""mGal per division. A Worden has about 0.1, and so has a LaCoste D; a LaCoste G has about 1."""
_LATEST_BEAMS = "SELECT meter, 'torsion', source, max(id) AS latest FROM beam_readings GROUP BY meter, source"
_LATEST_DIALS = (
    "SELECT meter, kind, source, max(id) AS latest FROM readings WHERE unit != 'mgal' GROUP BY meter, source"
)


def lacks_name(setup: Setup) -> bool:
    """Whether a dial meter's readings would be stored under the name of its driver."""
    return typed_driver(setup.driver) in _DIALS and not setup.meter


def usual_meter(survey: Survey, driver: str) -> str | None:
    """The meter of this make that this copy of the survey used last, or else the only one that the survey knows."""
    make = typed_driver(driver)
    if make == "typed":
        return None
    calibrations = fold(journal.read(survey)).meters
    rows = survey.rows(f"{_LATEST_BEAMS if make == 'torsion' else _LATEST_DIALS} ORDER BY latest")
    makes = {name: _make_by_calibration(periods) for name, periods in calibrations.items()}
    makes |= {name: typed_driver(kind) for name, kind, _, _ in rows if typed_driver(kind) != "typed"}
    used = [(source, name) for name, _, source, _ in rows if makes.get(name, make) == make]

    own = {source for (source,) in survey.rows("SELECT id FROM sources WHERE author = ?", [survey.author])}
    here = [(source, name) for source, name in used if source in own][-1:]
    here += [(source, setup.meter) for source, setup in kept_setups(survey) if typed_driver(setup.driver) == make]
    if here:
        names = {max(here)[1]}
    else:
        names = {name for _, name in used} or {name for name in calibrations if makes[name] == make}
    if len(names) != 1:
        return None
    (name,) = names
    was_never_named = name == make and name not in calibrations
    return None if was_never_named else name


def _make_by_calibration(periods: dict[str, dict[str, Any]]) -> str:
    """Empty if it is none of those that are read by eye."""
    items = {item: value for period in periods.values() for item, value in period.items()}
    if "gradient_constant" in items or "curvature_constant" in items:
        return "torsion"
    if items.get("table") or "feedback_factor" in items:
        return "lcr"
    if items.get("constant"):
        return "lcr" if abs(items["constant"]) > _COARSEST_WORDEN else "worden"
    return ""
