"""What the spec asks of a single part."""

import re
from dataclasses import dataclass

from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Part, Row
from rotorplan.mechanics.rings import slot_types

ROUNDING_G = 1e-9
ASSUMED_RESOLUTION_G = 0.001
"""The step of a scale whose resolution is not stated. It serves only to recognise an empty pan."""


def is_within_tolerance(row: Row, mass_g: float | None) -> bool:
    """Whether a mass is within the row's tolerance. It is true if the mass or the tolerance is not known."""
    if mass_g is None or row.nominal_mass_g is None or row.mass_tolerance_g is None:
        return True
    return abs(mass_g - row.nominal_mass_g) <= row.mass_tolerance_g + ROUNDING_G


@dataclass(frozen=True)
class PartTolerance:
    """The masses and the types that the parts of one rotor type may have."""

    rows: tuple[Row, ...] = ()
    resolution_g: float | None = None

    @classmethod
    def of(cls, job: Job) -> "PartTolerance":
        return cls(job.rows, job.rotor.scale_resolution_g)

    def objection(self, part: Part) -> str | None:
        """A sentence that says why the part fits no row, or None if it fits one."""
        rows = [row for row in self.rows if part.row in (None, row.name)]
        if not rows or any(is_within_tolerance(row, part.mass_g) for row in rows):
            return None
        windows = dict.fromkeys(f"{row.nominal_mass_g:g} +- {row.mass_tolerance_g:g} g" for row in rows)
        return f"{part.id} weighs {part.mass_g:.10g} g, outside {' and '.join(windows)}."

    def types(self, stated: str | None) -> list[str]:
        """The types that a part may have, in lower case. The list is empty if some row takes any part."""
        wanted = [name for row in self.rows for name in slot_types(row, [Part(id="", type=stated)])]
        return [] if None in wanted else list(dict.fromkeys(filter(None, wanted)))

    def spelt(self, stated: str | None) -> str | None:
        """A type in the pattern's own letter case, so that n and N are not stored as two."""
        patterns = " ".join(row.pattern or "" for row in self.rows)
        found = re.search(re.escape(stated), patterns, re.IGNORECASE) if stated else None
        return found[0] if found else stated

    @property
    def empty_pan_g(self) -> float:
        """A stable reading below this is dust or a zero error, and not a part."""
        nominals = [row.nominal_mass_g for row in self.rows if row.nominal_mass_g]
        if nominals:
            return min(nominals) / 20
        return 10 * (self.resolution_g or ASSUMED_RESOLUTION_G)
