"""How a table is defined. Readers, checks, templates, workbooks and the reference page derive from this.

A table is a frozen dataclass whose fields are made by `text`, `number`, `integer` and `flag`. A number's
unit is the end of its name.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import MISSING, FrozenInstanceError, dataclass, field, fields
from functools import cached_property
from typing import Any, ClassVar, Literal, TypeVar, dataclass_transform

from rotorplan.job.docstrings import help_text
from rotorplan.job.errors import NOWHERE, InputError, InputProblem, Place, Remedy
from rotorplan.job.units import split_name

Kind = Literal["text", "number", "integer", "flag"]


@dataclass(frozen=True, kw_only=True)
class Column:
    """One column of a table."""

    kind: Kind
    help: str
    name: str = ""
    default: Any = None
    required: bool = False
    also: tuple[str, ...] = ()
    """Other spellings of the name, without the unit."""
    low: float | None = None
    high: float | None = None
    positive: bool = False
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The allowed texts, each with its other spellings."""
    measured: bool = False
    """Two files that disagree on a measurement are refused; a design value may be overridden."""
    refers: tuple[str, ...] = ()
    """Tables in which the value must be a name, if the job has any of them."""
    shown: bool = False
    """Written to a workbook even when empty, for the user to fill in."""
    prefix: str = ""
    """A pattern for what people write around the number, such as the G of a grade."""
    unit_into: str = ""
    """For vibration: the column that takes the unit from the header or cell, with no conversion."""

    @cached_property
    def unit(self) -> str:
        return split_name(self.name)[1] if self.kind == "number" else ""

    @property
    def stem(self) -> str:
        return split_name(self.name)[0] if self.unit else self.name


def _column(kind: Kind, help: str, also: str, options: dict[str, Any]) -> Any:
    spellings = tuple(name.strip() for name in also.split(",") if name.strip())
    default = MISSING if options.get("required") else options.get("default")
    return field(default=default, metadata={"kind": kind, "help": help, "also": spellings, **options})


def text(help: str, also: str = "", **options: Any) -> Any:
    """A text column. `also` lists other spellings between commas; `options` are fields of `Column`."""
    return _column("text", help, also, options)


def number(help: str, also: str = "", **options: Any) -> Any:
    """A column of real numbers in the unit that ends its name."""
    return _column("number", help, also, options)


def integer(help: str, also: str = "", **options: Any) -> Any:
    """A column of whole numbers."""
    return _column("integer", help, also, options)


def flag(help: str, also: str = "", **options: Any) -> Any:
    """A yes or no column; no by default."""
    return _column("flag", help, also, {"default": False, **options})


def angle(help: str, also: str = "", **options: Any) -> Any:
    """An angle in degrees, which people give from 0 to 360 or from -180 to 180."""
    return number(help, also, low=-360, high=720, **options)


C = TypeVar("C")


@dataclass_transform(kw_only_default=True, frozen_default=True)
def record_class(cls: type[C]) -> type[C]:
    """A dataclass that gets no generated methods, because `Record` has them all."""
    return dataclass(kw_only=True, init=False, eq=False, repr=False)(cls)


@record_class
class Record:
    """One row of a table. `places` says where each value came from; its key "" holds the row itself."""

    table: ClassVar["TableSchema"]
    places: Mapping[str, Place] = field(default_factory=dict, compare=False, repr=False)

    # These methods are written once, as generating them for every table would slow the start of every command.
    def __init__(self, *, places: Mapping[str, Place] | None = None, **cells: Any) -> None:
        """A column that is left out has its default, which the class holds."""
        is_table = hasattr(self, "table")  # A base class of several tables has no schema of its own.
        if is_table and not self.table.required <= cells.keys() <= self.table.columns.keys():
            missing, unknown = self.table.required - cells.keys(), cells.keys() - self.table.columns.keys()
            raise TypeError(f"{type(self).__name__}: missing {sorted(missing)}, unknown {sorted(unknown)}")
        vars(self).update(cells, places={} if places is None else places)

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"cannot assign to {name!r}")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and self.table is other.table and self._cells() == other._cells()

    def __hash__(self) -> int:
        return hash(self._cells())

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.values()})"

    def _cells(self) -> tuple[Any, ...]:
        return tuple(getattr(self, name) for name in self.table.columns)

    def place(self, column: str = "") -> Place:
        return self.places.get(column) or self.places.get("", NOWHERE)

    def problem(self, column: str, message: str, *remedies: Remedy) -> InputProblem:
        return InputProblem(message, self.place(column), remedies=remedies)

    def required(self, column: str) -> float:
        """The number in an optional column that a calculation cannot do without."""
        value: float | None = getattr(self, column)
        if value is None:
            path = f"{self.table.name}.{column}"
            message = f"this calculation needs {path}, and it is not given here. Add it."
            raise InputError(InputProblem(message, self.place(column), "missing-value", path))
        return value

    def problems(self) -> Iterator[InputProblem]:
        """What is wrong between the columns of this record."""
        return iter(())

    def values(self) -> dict[str, Any]:
        """The columns that differ from their defaults."""
        found = ((column, getattr(self, name)) for name, column in self.table.columns.items())
        return {column.name: value for column, value in found if value != column.default}


@dataclass(frozen=True, eq=False)
class TableSchema:
    """A table: `key` columns identify a record across files; with none, a later file replaces it whole."""

    name: str
    help: str
    record: type[Record]
    columns: Mapping[str, Column]
    key: tuple[str, ...]
    single: bool
    """One record, written as labels and values."""
    also: tuple[str, ...]
    signs: tuple[tuple[str, ...], ...]
    """Sets of columns, any one of which marks an unnamed sheet as this table."""

    @cached_property
    def required(self) -> frozenset[str]:
        """The names of the columns that every record has."""
        return frozenset(name for name, column in self.columns.items() if column.required)


TABLES: dict[str, TableSchema] = {}
R = TypeVar("R", bound=Record)


@dataclass_transform(kw_only_default=True, frozen_default=True)
def table(
    name: str, *, key: str = "", single: bool = False, also: str = "", signs: str = ""
) -> Callable[[type[R]], type[R]]:
    """Define a table. `key` lists columns between spaces; `signs` lists such sets between commas."""

    def define(cls: type[R]) -> type[R]:
        record = record_class(cls)
        columns = {f.name: Column(name=f.name, **f.metadata) for f in fields(record) if f.metadata}
        record.table = TABLES[name] = TableSchema(
            name=name,
            help=" ".join(help_text(cls).split()),
            record=record,
            columns=columns,
            key=tuple(key.split()),
            single=single,
            also=tuple(filter(None, map(str.strip, also.split(",")))),
            signs=tuple(tuple(sign.split()) for sign in signs.split(",") if sign),
        )
        return record

    return define
