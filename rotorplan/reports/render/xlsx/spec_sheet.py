"""The blank spec of a rotor type on one sheet: what a first plan needs, and the rest folded away."""

from collections.abc import Iterator, Sequence
from typing import Any

from rotorplan.job.schema import TABLES
from rotorplan.readers.files import entry_sheet
from rotorplan.reports.document import Figure
from rotorplan.reports.figures.dimensions import dimension_sketch
from rotorplan.reports.render.xlsx.entry_tables import EntryTable, labelled_lines
from rotorplan.reports.render.xlsx.lines import CHARACTER_PX, SheetCell, SheetLine
from rotorplan.reports.render.xlsx.report_sheets import figure_lines, gap, paragraph

SPEC_TAB = "Spec"
SPEC_WIDTHS = (25, 18, 18, 18, 19)

EXAMPLE_ROTOR: dict[str, Any] = {
    "name": "Motor 80 kW",
    "mass_kg": 42,
    "cm_z_mm": 310,
    "speed_rpm": 6000,
    "grade": 2.5,
    "first_critical_rpm": 15000,
}
EXAMPLE_LINES: dict[str, dict[str, Any]] = {
    "bearings": {
        "name": "NDE",
        "z_mm": 50,
        "stiffness_n_per_m": None,
        "damping_ns_per_m": None,
        "clearance_um": None,
    },
    "planes": {"name": "P1", "z_mm": 150, "radius_mm": 60, "holes": 12, "first_hole_deg": 0},
    "rows": {"name": "R1", "z_mm": 300, "radius_mm": 70, "slots": 12, "pattern": "N S"},
    "components": {"name": "fan", "z_mm": 620, "mass_kg": 1.8, "unbalance_gmm": 4, "unbalance_deg": 90},
    "probes": {"name": "X1", "z_mm": 70, "angle_deg": 0},
    "shaft": {"length_mm": 120, "outer_mm": 50, "inner_mm": 0, "youngs_gpa": 210, "density_kg_m3": 7850},
}
"""The columns that are open at first, with a synthetic example of each."""
SPEC_TABLE_NAMES = ("rotor", *EXAMPLE_LINES)
_OPEN_TABLES = {
    "bearings": ("Bearings: both of them. Name and z are enough", 2),
    "planes": ("Correction planes: where weights can go", 3),
    "rows": ("Rows: one line for each ring of magnets or blades", 8),
}
_FOLDED_TABLES = {
    "components": ("Components: discs, sleeves and couplings", 8),
    "probes": ("Vibration probes", 4),
    "shaft": ("Shaft sections from z = 0, for a model of the bending modes", 20),
}
_GROUPS = {
    "Directions and keys": ("angles", "view_from", "rotation_", "phase", "key_"),
    "Other limits": ("standard", "machine_type", "component_grade", "limit_"),
    "Speeds and bending": ("critical", "min_speed", "behaviour", "damping", "overspeed"),
    "Measuring errors": ("resolution", "sigma", "noise", "error", "assume"),
    "Balancing and the rest": ("",),
}
"""Each further field of the rotor goes to the first group that has a part of its name."""
_HOW = (
    "Fill in the yellow cells that you know. Click a cell for its help. The grey example lines are not read. "
    "The + signs at the left and at the top open more fields, which a first plan does not need."
)


def spec_lines() -> Iterator[SheetLine]:
    yield paragraph(_HOW, "plain")
    sketch = Figure("Measure every z from the same end of the shaft.", dimension_sketch, wide=True)
    yield from figure_lines([sketch], CHARACTER_PX * sum(SPEC_WIDTHS))
    yield paragraph("Rotor", "section", True)
    yield from _rotor_fields(list(EXAMPLE_ROTOR))
    for name, (title, spare) in _OPEN_TABLES.items():
        yield from (gap(True), paragraph(title, "section", True), *_table(name, spare))
    yield from (gap(True), paragraph("More, if you need it", "section", True))
    left = [name for name in TABLES["rotor"].columns if name not in EXAMPLE_ROTOR]
    for title, parts in _GROUPS.items():
        names = [name for name in left if any(part in name for part in parts)]
        left = [name for name in left if name not in names]
        yield from _folded(title, _rotor_fields(names))
    for name, (title, spare) in _FOLDED_TABLES.items():
        yield from _folded(title, _table(name, spare))


def _folded(title: str, lines: Sequence[SheetLine]) -> list[SheetLine]:
    for line in lines:
        line.is_folded = True
    return [paragraph(title, "heading"), *lines]


def _rotor_fields(names: Sequence[str]) -> list[SheetLine]:
    rotor = TABLES["rotor"]
    examples = {name: str(value) for name, value in EXAMPLE_ROTOR.items()}
    return list(labelled_lines(rotor, [rotor.columns[name] for name in names], [None] * len(names), examples))


def _table(name: str, spare: int) -> list[SheetLine]:
    table, example = TABLES[name], EXAMPLE_LINES[name]
    columns = [table.columns[column] for column in dict.fromkeys([*example, *table.columns])]
    head, *blank = EntryTable(table, columns).lines(spare=spare)
    first, *rest = example.values()
    cells = [SheetCell(value, c, c, "example") for c, value in enumerate([f"Example: {first}", *rest])]
    for line in blank:
        line.header = None
    return [head, SheetLine(cells, stays_with_next=True, mark=entry_sheet.EXAMPLE), *blank]
