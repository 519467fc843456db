"""The forms in which a rotor type and the balancing runs are typed. Their fields come from the table definitions."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from rotorplan.job import size_limits
from rotorplan.job.errors import Place
from rotorplan.job.model import Job
from rotorplan.job.schema import TABLES, Column
from rotorplan.job.units import SYMBOLS
from rotorplan.mechanics.vibration_units import symbol
from rotorplan.readers.load import NamedTables
from rotorplan.web.inputs import TypedTables


@dataclass(frozen=True)
class FormLayout:
    title: str
    tables: Mapping[str, str]
    """Each table, with the columns that are shown at first between spaces. The other columns are folded."""
    guide: str
    """What a person must know before the first field."""
    optional: tuple[str, ...] = ()
    """The tables that are folded while they are empty."""

    @property
    def source_name(self) -> str:
        return f"the {self.title}"


FORMS = {
    "rotor": FormLayout(
        "rotor form",
        {
            "rotor": "name serial mass_kg cm_z_mm speed_rpm grade first_critical_rpm "
            "angles view_from rotation_direction",
            "bearings": "name z_mm",
            "rows": "name slots z_mm radius_mm pattern carrier_mass_kg",
            "planes": "name z_mm radius_mm holes stock",
            "probes": "name z_mm angle_deg",
            "shaft": "length_mm outer_mm inner_mm youngs_gpa density_kg_m3",
            "components": "name z_mm mass_kg",
        },
        "A position z is a distance along the shaft. Measure each from the same point, such as the first bearing. "
        "A plan needs the mass, centre of mass, speed and grade, the bearings, the rows and the planes.",
        optional=("probes", "shaft", "components"),
    ),
    "runs": FormLayout(
        "table of runs",
        {
            "readings": "run probe speed_rpm amplitude phase_deg unit",
            "weights": "run plane mass_g angle_deg kind",
            "runs": "run kind keeps_fitted",
        },
        "Give each run a name, and type one line for each probe. The first run has no weight. "
        "For a trial run, type its readings, and type its trial weight under Weights with the same run name.",
        optional=("runs",),
    ),
}

_WORDS = {"z": "Position z", "cm_z": "Centre of mass z", "youngs": "Young's modulus"}


def label(column: Column) -> str:
    """The name of a column as a person reads it, with its unit."""
    words = _WORDS.get(column.stem, column.stem.replace("_", " ").capitalize())
    return f"{words} ({SYMBOLS[column.unit]})" if SYMBOLS.get(column.unit) else words


def choice_label(column: Column, choice: str) -> str:
    return symbol(choice) if column.name == "unit" and choice in column.choices else choice


def columns_of(layout: FormLayout, table: str) -> tuple[list[Column], list[Column]]:
    """The columns that are shown at first, and the others."""
    first, columns = layout.tables[table].split(), TABLES[table].columns
    return [columns[name] for name in first], [c for name, c in columns.items() if name not in first]


def from_fields(layout: FormLayout, fields: Mapping[str, str]) -> TypedTables:
    """The lines that have any text. A field is named like `rows.3.slots`."""
    lines: dict[str, dict[str, dict[str, str]]] = {table: {} for table in layout.tables}
    for name, text in fields.items():
        table, line, column = [*name.split(".", 2), "", ""][:3]
        if table in lines and column in TABLES[table].columns and text.strip():
            lines[table].setdefault(line, {})[column] = text.strip()[: size_limits.CELL_CHARACTERS]
    return {table: list(own.values()) for table, own in lines.items()}


def _field_name(table: str, number: int | None, key: str) -> str:
    """A field as the form shows it. Empty lines are not counted."""
    line = table.capitalize() if number is None else f"{table.capitalize()} line {number}"
    return f"{line}, {label(TABLES[table].columns[key])}" if key else line


def form_of(place: Place) -> str | None:
    """The form in which a place lies, if it lies in one."""
    return next((name for name, layout in FORMS.items() if layout.source_name == place.file), None)


def with_labels(text: str) -> str:
    """A message with the forms' labels in place of column names.

    >>> with_labels("The allowance needs rotor.cm_z_mm.")
    'The allowance needs “Centre of mass z (mm)”.'
    """
    columns = {
        spelling: column
        for layout in FORMS.values()
        for table in layout.tables
        for name, column in TABLES[table].columns.items()
        for spelling in (f"{table}.{name}", name)
        if not spelling.isalpha()
    }
    return re.sub(
        r"\w+(?:\.\w+)?",
        lambda found: f"“{label(columns[found[0]])}”" if found[0] in columns else found[0],
        text,
    )


def as_source(layout: FormLayout, typed: TypedTables) -> NamedTables:
    tables = {
        name: lines[0] if TABLES[name].single else lines
        for name in layout.tables
        if (lines := typed.get(name))
    }
    return NamedTables(layout.source_name, tables, _field_name)


def as_typed(job: Job) -> TypedTables:
    """The tables that a form can edit, as texts."""
    names = [name for layout in FORMS.values() for name in layout.tables]
    return {
        name: [
            {key: _text(value) for key, value in record.values().items()}
            for record in job.tables.get(name, ())
        ]
        for name in names
    }


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def with_next_run(typed: TypedTables, weights: list[dict[str, Any]], name: str | None) -> TypedTables:
    """The runs with one more, which has the probes and speeds of the last run and carries these weights."""
    readings = typed.get("readings", [])
    runs = list(dict.fromkeys(line.get("run", "") for line in readings))
    if name in runs:
        return typed
    name = name or next(free for k in range(1, len(runs) + 2) if (free := f"run {len(runs) + k}") not in runs)
    last = [line for line in readings if line.get("run", "") == runs[-1]]
    blank = [{key: line[key] for key in ("probe", "speed_rpm", "unit") if key in line} for line in last]
    fitted = [{key: _text(value) for key, value in line.items() if value is not None} for line in weights]
    return {
        **typed,
        "readings": [*readings, *({**line, "run": name} for line in blank)],
        "weights": [*typed.get("weights", []), *({**line, "run": name} for line in fitted)],
    }


def as_spec(job: Job) -> str:
    """The rotor type as a TOML file."""
    return "\n".join(_spec_lines(job)) + "\n"


def _spec_lines(job: Job) -> Iterator[str]:
    yield "format_version = 1"
    for name in FORMS["rotor"].tables:
        for record in job.tables.get(name, ()):
            yield f"\n[{name}]" if record.table.single else f"\n[[{name}]]"
            for key, value in record.values().items():
                if (name, key) != ("rotor", "serial"):
                    yield f"{key} = {json.dumps(value, ensure_ascii=False)}".replace("\x7f", "\\u007f")
