"""A grid's file, whatever its format: where its cells lie, what it says of its values, and how to read them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from fieldgrav.arrays import Array
from fieldgrav.geodesy import METRES_PER_DEGREE

Window = tuple[int, int, int, int]
"""Top, bottom, left and right, in cells. The bottom row and the right column are not part of it."""


class Note(NamedTuple):
    """What was done to a file, or what is doubtful about it."""

    cause: str
    remedy: str = ""
    """Empty if the file left no doubt."""

    def __str__(self) -> str:
        return f"{self.cause}. {self.remedy}" if self.remedy else self.cause


@dataclass(eq=False)
class GridFile:
    path: str
    shape: tuple[int, int]
    transform: Any
    """From the column and the row to the system's coordinates, or to metres if there is no system."""
    read: Callable[[Window, Any], Array]
    """A new array of a window's values, of the given type, in the file's unit. Declared blanks are NaN."""
    crs: Any = None
    """The horizontal system, if it is known."""
    own_crs: Any = None
    """The system as the file states it, with its vertical part."""
    attributes: dict[str, str] = field(default_factory=dict)
    """Of the values, under netCDF's names: `units`, `positive`, `long_name` and so on."""
    packing: tuple[float, float] = (1.0, 0.0)
    """The scale and the offset that made values of the stored numbers."""
    notes: list[Note] = field(default_factory=list)

    @property
    def name(self) -> str:
        return Path(self.path).name

    @property
    def metres_in_unit(self) -> float:
        """Of its coordinates; roughly, if they are degrees."""
        return METRES_PER_DEGREE if self.crs.is_geographic else self.crs.axis_info[0].unit_conversion_factor

    def note(self, cause: str, remedy: str = "") -> None:
        """`cause` goes on from the file's name. Each is kept once."""
        note = Note(f"{self.name} {cause}", remedy)
        if note not in self.notes:
            self.notes.append(note)


def reader_of(values: Array) -> Callable[[Window, Any], Array]:
    """`GridFile.read` for values that are in memory."""

    def read(window: Window, dtype: Any) -> Array:
        top, bottom, left, right = window
        return values[top:bottom, left:right].astype(dtype)

    return read
