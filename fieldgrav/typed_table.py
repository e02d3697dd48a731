"""Frozen tables of arrays, whose columns are declared once, each with its unit and meaning.

>>> class Marks(TypedTable):
...     station: Column = column(TEXT, "The station's name.")
...     height_m: Column = column("m", "Height of the mark.")
>>> marks = Marks(station=np.array(["A", "B"], object), height_m=np.array([12.5, 40.0]))
>>> marks.take(marks.height_m > 20).station
array(['B'], dtype=object)
>>> Marks.height_m.unit
'm'

A stage that adds columns returns a subclass, so mypy knows which columns exist at each point of the reduction.
One that changes a column uses `dataclasses.replace`. DataFrames would cost the field screen most of its time.
"""

import dataclasses
from typing import TYPE_CHECKING, Any, ClassVar, Never, Self, dataclass_transform, overload

import numpy as np

from fieldgrav.arrays import Array

# What stands for the unit of a column that is no physical quantity.
TEXT = "text"
"""Empty where unknown."""
FLAG = "true or false"
TIME = "UTC"
"""POSIX seconds in a table, and a date and time in any output."""
COUNT = "count"
NUMBER = "number"
"""A whole number that names something, such as a row of another table."""
RATIO = "ratio"

_DTYPES = {TEXT: object, FLAG: bool, COUNT: int, NUMBER: int}


class Column:
    """A column's declaration. `Stations.height_m` is this, and `stations.height_m` the array."""

    def __init__(self, unit: str, meaning: str, heading: str = "") -> None:
        self.unit = unit
        self.meaning = meaning
        self.heading = heading
        """What outputs call it. By default, its name."""
        self.name = ""

    def __set_name__(self, table: type, name: str) -> None:
        self.name = name
        self.heading = self.heading or name

    def of(self, table: "TypedTable") -> Array:
        """This column's values in a table."""
        return getattr(table, self.name)

    def blank(self, count: int) -> Array:
        """Values that say nothing: NaN, empty text, false or 0."""
        dtype = _DTYPES.get(self.unit, float)
        if dtype is float:
            return np.full(count, np.nan)
        return np.full(count, "" if dtype is object else 0, dtype)

    if TYPE_CHECKING:  # At run time a table's own attribute simply hides its class's.

        @overload
        def __get__(self, table: None, owner: type) -> "Column": ...
        @overload
        def __get__(self, table: object, owner: type) -> Array: ...
        def __get__(self, table: object, owner: type) -> Any: ...
        def __set__(self, table: Never, values: Array) -> None:
            """A table is made from arrays, and no table can be assigned to."""


def column(unit: str, meaning: str, *, heading: str = "") -> Any:
    """Declare a column. Give `heading` if outputs call it something else."""
    return Column(unit, meaning, heading)


@dataclass_transform(kw_only_default=True, eq_default=False, field_specifiers=(column,))
class TypedTable:
    """Equally long arrays, none of which can be replaced or written to."""

    declared: ClassVar[dict[str, Column]] = {}
    """The columns by name, in the order of their declaration."""

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(cls, init=False, repr=False, eq=False)
        fields = dataclasses.fields(cls)  # type: ignore[arg-type]
        cls.declared = {field.name: getattr(cls, field.name) for field in fields}

    def __init__(self, **columns: Array) -> None:
        if columns.keys() != self.declared.keys():
            odd = sorted(columns.keys() ^ self.declared.keys())
            raise TypeError(f"{type(self).__name__} is given a column too many or too few: {', '.join(odd)}")
        if len(set(map(len, columns.values()))) > 1:
            raise ValueError(f"the columns of {type(self).__name__} differ in length")
        vars(self).update(columns)
        for name, values in columns.items():
            if values.flags.writeable:
                vars(self)[name] = read_only(values)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is frozen. Make a new one with `dataclasses.replace`")

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} with {len(self)} rows>"

    @classmethod
    def columns_of(cls, table: Self) -> dict[str, Array]:
        """Those of a table's columns that this class declares, to start a subclass's table with."""
        own = vars(table)
        return {name: own[name] for name in cls.declared}

    @classmethod
    def blank(cls, count: int = 0) -> Self:
        """A table in which nothing is known."""
        return cls(**{name: declaration.blank(count) for name, declaration in cls.declared.items()})

    @classmethod
    def joined(cls, *tables: Self) -> Self:
        """The rows of several tables, one after another."""
        if not tables:
            return cls.blank()
        if len(tables) == 1 and type(tables[0]) is cls:
            return tables[0]
        return cls(**{name: np.concatenate([getattr(table, name) for table in tables]) for name in cls.declared})

    def take(self, rows: Array | slice) -> Self:
        """The rows that a mask, a slice or an array of row numbers chooses."""
        if isinstance(rows, np.ndarray) and rows.dtype == bool:
            if len(rows) == len(self) and rows.all():
                return self
            rows = _as_slice(rows)
        # The field screen makes dozens of tables for each reading, and this one needs none of `__init__`'s checks.
        taken = object.__new__(type(self))
        own = vars(taken)
        for name, values in vars(self).items():
            own[name] = chosen = values[rows]
            chosen.setflags(write=False)
        return taken


def read_only(values: Array) -> Array:
    """The same values, which cannot be written to through the result. Its owner's array stays as it was."""
    view = values.view()
    view.setflags(write=False)
    return view


def _as_slice(wanted: Array) -> Array | slice:
    """Rows that are neighbours can be taken without a copy."""
    count = np.count_nonzero(wanted)
    first = int(wanted.argmax()) if count else 0
    return slice(first, first + count) if wanted[first : first + count].all() else wanted
