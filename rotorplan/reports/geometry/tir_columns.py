"""The two columns in which a table gives a runout."""

from rotorplan.mechanics.vectors import angle_deg
from rotorplan.reports.document import Heading, Value


def tir_cells(tir_um: complex | None) -> list[Value]:
    """A TIR and its high spot."""
    return (
        [None, None] if tir_um is None else [abs(tir_um), angle_deg(tir_um) if abs(tir_um) >= 0.05 else None]
    )


def tir_headings(surface: str) -> list[Heading]:
    return [Heading(f"{surface} TIR µm", "number", 1), Heading("High °", "angle", 0)]
