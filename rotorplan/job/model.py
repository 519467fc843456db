"""A job: the merged tables that a command works on."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import cast

from rotorplan.job.columns import TABLES, R, Record
from rotorplan.job.problems import InputError, Problem, listing
from rotorplan.job.tables.assembly import Part, Row, Runout
from rotorplan.job.tables.rotor import Bearing, Component, Plane, Probe, Rotor, Section


@dataclass(frozen=True)
class Job:
    """The tables of one job, merged and checked. Make one with `rotorplan.load`; its members are private."""

    tables: Mapping[str, tuple[Record, ...]] = field(default_factory=dict)
    files: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()
    """What was skipped, assumed or overridden in reading."""
    warnings: tuple[str, ...] = ()
    """Values that were accepted but look wrong."""

    def all(self, kind: type[R]) -> tuple[R, ...]:
        """The records of one table."""
        return cast(tuple[R, ...], self.tables.get(kind.table.name, ()))

    def one(self, kind: type[R]) -> R:
        """The record of a label and value table, with its defaults if the job has none."""
        return next(iter(self.all(kind)), None) or kind()

    def having(self, kind: type[R], records: Iterable[R]) -> "Job":
        """This job with one table replaced."""
        return replace(self, tables={**self.tables, kind.table.name: tuple(records)})

    @property
    def rotor(self) -> Rotor:
        return self.one(Rotor)

    @property
    def bearings(self) -> tuple[Bearing, ...]:
        return self.all(Bearing)

    @property
    def planes(self) -> tuple[Plane, ...]:
        return self.all(Plane)

    @property
    def probes(self) -> tuple[Probe, ...]:
        return self.all(Probe)

    @property
    def shaft(self) -> tuple[Section, ...]:
        return self.all(Section)

    @property
    def components(self) -> tuple[Component, ...]:
        return self.all(Component)

    @property
    def rows(self) -> tuple[Row, ...]:
        return self.all(Row)

    @property
    def parts(self) -> tuple[Part, ...]:
        return self.all(Part)

    @property
    def runouts(self) -> tuple[Runout, ...]:
        """The runouts of this rotor: those with its serial number, over those with none."""
        records = self.all(Runout)
        serials = list(dict.fromkeys(r.serial for r in records if r.serial))
        serial = self.rotor.serial or (serials[0] if len(serials) == 1 else None)
        if serials and serial not in serials:
            raise InputError(
                next(r for r in records if r.serial).problem(
                    "serial",
                    f"the runouts are for serial {listing(serials)}, and this rotor "
                    f"{f'is {serial}' if serial else 'has no serial'}. Use --set rotor.serial=SERIAL.",
                )
            )
        chosen = {r.on: r for wanted in (None, serial) for r in records if r.serial == wanted}
        return tuple(chosen.values())

    def missing(self, column: str, purpose: str) -> Problem:
        """The problem that a value of the rotor table is needed and not given."""
        return self.rotor.problem(
            column, f"{purpose} needs rotor.{column}. Add it to the spec, or use --set rotor.{column}=VALUE."
        )

    def digest(self) -> str:
        """A hash of the values, which is the same whichever file format or row order they came in."""
        content = {}
        for name, records in self.tables.items():
            lines = [json.dumps(record.values(), sort_keys=True) for record in records]
            if lines:
                content[name] = sorted(lines) if TABLES[name].key else lines
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]
