"""Blank workbooks and the reference page, both derived from the table definitions."""

from collections.abc import Iterator

from rotorplan.job.schema import TABLES, Column, TableSchema
from rotorplan.reports import document
from rotorplan.reports.document import Heading, Section, Text
from rotorplan.reports.render.xlsx.input_sheets import allowed
from rotorplan.reports.render.xlsx.workbook import as_template

TEMPLATES = {
    "job": (
        "A whole job in one workbook",
        ("rotor", "bearings", "planes", "probes", "shaft", "components", "rows", "parts", "runouts"),
    ),
    "spec": ("A rotor type", ("rotor", "bearings", "planes", "probes", "shaft", "components", "rows")),
    "weighings": ("The weighings of magnets or blades", ("parts",)),
    "runout": ("Runouts as TIR and high spot, or as dial readings", ("runouts", "surfaces", "traces")),
    "run-sheets": (
        "Balancing runs",
        ("rotor", "planes", "readings", "weights", "runs", "coefficients", "targets", "balancing"),
    ),
    "stack": ("A bolted stack", ("rotor", "stages", "stacking", "surfaces", "traces", "built")),
    "sheet": (
        "A procedure sheet",
        (
            "rotor",
            "bearings",
            "planes",
            "limits",
            "steps",
            "readings",
            "weights",
            "corrections",
            "residuals",
            "vibrations",
            "build_record",
            "paperwork",
        ),
    ),
}

_ADVICE = (
    "Fill in the other sheets, and leave empty what you do not know. A dark header marks a column that "
    "each line needs. Click a cell for its help.",
    "A column's unit is the end of its name. To use another unit, change the header: mass_oz, or Weight (kg).",
    "z runs along the shaft in mm from its datum end. Every angle is in degrees from the rotor's zero mark, all "
    "counted the same way round. An unbalance points to the heavy side.",
)


def template(name: str) -> bytes:
    """One of `TEMPLATES`, or any single table."""
    title, tables = TEMPLATES.get(name) or (f"The {name} table", (name,))
    headings = [Heading("Column"), Heading("Takes"), Heading("Meaning")]
    guide = [Section("How to fill it in", [Text(line) for line in _ADVICE])]
    for table in (TABLES[name] for name in tables):
        rows = [(c.name, allowed(c), _meaning(c)) for c in table.columns.values()]
        guide.append(Section(f"Table {table.name}", [Text(table.help), document.Table(headings, rows)]))
    return as_template(title, guide, tables, has_spec=name in ("spec", "job"))


def _meaning(column: Column) -> str:
    if column.required:
        return f"{column.help} Needed."
    if column.default is None or column.kind == "flag":
        return column.help
    return f"{column.help} Default: {column.default if column.kind == 'text' else f'{column.default:g}'}."


def reference_page() -> str:
    """docs/reference/tables.md."""
    head = (
        "# Tables\n\n"
        "This page is generated from the table definitions by `python tools/regenerate.py`. "
        "[Input files](input.md) says how tables are found and merged.\n"
    )
    return "\n".join([head, *(line for table in TABLES.values() for line in _reference(table))])


def _reference(table: TableSchema) -> Iterator[str]:
    key = (
        f"Key: {', '.join(f'`{name}`' for name in table.key)}."
        if table.key
        else "A later file replaces it whole."
    )
    yield f"## {table.name}\n"
    yield f"{table.help} {'Written as labels and values.' if table.single else key}"
    if table.also:
        yield f"Other names: {', '.join(table.also)}."
    yield "\n| Column | Takes | Meaning | Also spelled |\n|---|---|---|---|"
    for column in table.columns.values():
        cells = (f"`{column.name}`", allowed(column), _meaning(column), ", ".join(column.also))
        yield f"| {' | '.join(cells)} |"
    yield ""
