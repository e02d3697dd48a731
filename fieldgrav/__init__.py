"""Relative gravity surveys, from the meter's serial port to the interpreted map.

The names in `__all__`, and those of `fieldgrav.interpret`, are the public interface. All else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fieldgrav.errors import DataError, DataWarning
from fieldgrav.version import __version__ as __version__

if TYPE_CHECKING:
    from fieldgrav.api.balances import torsion
    from fieldgrav.api.decisions import edit, set_settings, undo
    from fieldgrav.api.entry import drop_base, load_bases, load_stations, set_base
    from fieldgrav.api.finishing import finish
    from fieldgrav.api.lines import track
    from fieldgrav.api.meters import set_meter
    from fieldgrav.api.plans import plan
    from fieldgrav.api.records import import_files, merge, rebuild
    from fieldgrav.api.reports import write_report
    from fieldgrav.api.results import anomaly, check, compare, export, readings, reduce, terrain
    from fieldgrav.api.tides import tide

__all__ = [
    "DataError", "DataWarning", "anomaly", "check", "compare", "drop_base", "edit", "export", "finish",
    "import_files", "load_bases", "load_stations", "merge", "plan", "readings", "rebuild", "reduce", "set_base",
    "set_meter", "set_settings", "terrain", "tide", "torsion", "track", "undo", "write_report",
]  # fmt: skip
_MODULES = {
    "balances": ("torsion",),
    "decisions": ("edit", "set_settings", "undo"),
    "entry": ("drop_base", "load_bases", "load_stations", "set_base"),
    "finishing": ("finish",),
    "lines": ("track",),
    "meters": ("set_meter",),
    "plans": ("plan",),
    "records": ("import_files", "merge", "rebuild"),
    "reports": ("write_report",),
    "results": ("anomaly", "check", "compare", "export", "readings", "reduce", "terrain"),
    "tides": ("tide",),
}


def __getattr__(name: str) -> Any:
    """Functions are imported when first used, so that the command line starts at once."""
    if name == "interpret":
        return import_module("fieldgrav.interpret")
    for part, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"fieldgrav.api.{part}"), name)
    raise AttributeError(f"module 'fieldgrav' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "interpret"]
