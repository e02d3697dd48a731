"""What a user can say about a file that the file does not say itself."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from fieldgrav.errors import DataError, is_given

CHOICES = {
    "date_order": ("dmy", "mdy", "ymd"),
    "dst": ("earlier", "later", "order"),
    "decimal": ("point", "comma"),
    "height_unit": ("m", "ft"),
    "unit": ("mgal", "dial"),
}


@dataclass(frozen=True)
class ReadOptions:
    meter: str | None = None
    tz: str | None = None
    date: str | None = None
    date_order: str | None = None
    dst: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    crs: str | None = None
    height_unit: str | None = None
    unit: str | None = None
    tide_included: bool | None = None
    eotvos_included: bool | None = None
    format: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    """Our name for a column, and its heading or its number from 1."""

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise DataError(f"{name} cannot be {getattr(self, name)!r}. Give one of {', '.join(choices)}")

    def given(self) -> dict[str, Any]:
        """The options that were not left out."""
        return {name: value for name, value in asdict(self).items() if is_given(value)}


def split_options(given: Mapping[str, Any]) -> tuple[ReadOptions, dict[str, Any]]:
    """The options that concern reading a file, and the rest."""
    ours = {k: v for k, v in given.items() if k in ReadOptions.__dataclass_fields__}
    rest = {k: v for k, v in given.items() if k not in ours}
    return ReadOptions(**{k: v for k, v in ours.items() if v is not None}), rest
