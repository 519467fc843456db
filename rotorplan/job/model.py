"""A job: the merged tables that a command works on."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import cast

from rotorplan.job.errors import InputError, InputProblem, listing, setting
from rotorplan.job.schema import TABLES, R, Record
from rotorplan.job.tables.assembly import Measured, Part, Row, Runout
from rotorplan.job.tables.machine import BearingCoefficients
from rotorplan.job.tables.rotor import Bearing, Component, Plane, Probe, Rotor, ShaftSection


@dataclass(frozen=True)
class Job:
    """The tables of one job, merged and checked. Make one with `rotorplan.load`; its members are private."""

    tables: Mapping[str, tuple[Record, ...]] = field(default_factory=dict)
    files: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()
    """What was skipped, assumed or overridden in reading."""
    warnings: tuple[str, ...] = ()
    """The guesses, and values that were accepted but look wrong."""
    guesses: tuple[str, ...] = ()
    """What the reader assumed about the files, where another reading would change the result."""
    recordings: tuple[Path, ...] = ()
    """Those of `files` that are recordings and are not yet turned into readings."""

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
    def usable_planes(self) -> tuple[Plane, ...]:
        """Those that can take a correction of our choosing, in the order of z."""
        free = (plane for plane in self.planes if plane.max_mass_g != 0 and plane.fixed_mass_g is None)
        return tuple(sorted(free, key=lambda plane: (plane.z_mm is None, plane.z_mm, plane.name)))

    @property
    def probes(self) -> tuple[Probe, ...]:
        return self.all(Probe)

    @property
    def shaft(self) -> tuple[ShaftSection, ...]:
        return self.all(ShaftSection)

    @property
    def has_model(self) -> bool:
        """Whether the shaft is meant to bend: with no bearing stiffness at all it gives only mass and shape."""
        is_stated = any(bearing.stiffness_n_per_m for bearing in self.bearings)
        return bool(self.shaft and self.bearings) and (is_stated or bool(self.all(BearingCoefficients)))

    @property
    def has_complete_model(self) -> bool:
        """Whether the job has a shaft, and either a stiffness for every bearing or tables of coefficients."""
        is_stated = all(bearing.stiffness_n_per_m for bearing in self.bearings)
        return self.has_model and (is_stated or bool(self.all(BearingCoefficients)))

    @property
    def components(self) -> tuple[Component, ...]:
        return self.all(Component)

    @property
    def rows(self) -> tuple[Row, ...]:
        return self.all(Row)

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        """The parts of this rotor: those kitted to its serial number, and those kitted to none."""
        return self.for_this_rotor(self.all(Part), "rotor")

    @property
    def runouts(self) -> tuple[Runout, ...]:
        """The runouts of this rotor: those with its serial number, over those with none."""
        own = sorted(self.for_this_rotor(self.all(Runout), "serial"), key=lambda r: r.serial is not None)
        return tuple({runout.on: runout for runout in own}.values())

    @property
    def measurements(self) -> tuple[Measured, ...]:
        """The lines of `measured`, without the stages that are planned and wholly empty."""
        made = {line.stage for line in self.all(Measured) if not line.is_planned}
        return tuple(line for line in self.all(Measured) if line.stage in made)

    @property
    def serials(self) -> tuple[str, ...]:
        """The serial numbers that measurements are given for."""
        measured = (r for name, records in self.tables.items() if not TABLES[name].single for r in records)
        return tuple(dict.fromkeys(filter(None, (getattr(record, "serial", None) for record in measured))))

    def for_this_rotor(self, records: tuple[R, ...], column: str) -> tuple[R, ...]:
        """The records whose column has this rotor's serial number or none."""
        serials = list(dict.fromkeys(filter(None, (getattr(record, column) for record in records))))
        if not serials:
            return records
        serial = self.rotor.serial or (serials[0] if len(serials) == 1 else None)
        if serial not in serials:
            place = next(record for record in records if getattr(record, column)).place(column)
            own = f"is {serial}" if serial else "has no serial"
            message = f"the {records[0].table.name} are for serial {listing(serials)}, and this rotor {own}."
            remedy = setting("say which rotor this is", "rotor.serial", "SERIAL")
            raise InputError(InputProblem(message, place, "other-serial", "serial", (remedy,)))
        return tuple(record for record in records if getattr(record, column) in (None, serial))

    def missing(self, column: str, purpose: str) -> InputProblem:
        """The problem that a value of the rotor table is needed and not given."""
        message = f"{purpose} needs rotor.{column}. Add it to the spec."
        remedy = setting("give it for this run only", f"rotor.{column}")
        return InputProblem(message, self.rotor.place(column), "missing-value", column, (remedy,))

    def digest(self) -> str:
        """A hash of the values, which is the same whichever file format or row order they came in."""
        import hashlib

        content = {}
        for name, records in self.tables.items():
            lines = [json.dumps(record.values(), sort_keys=True) for record in records]
            if lines:
                content[name] = sorted(lines) if TABLES[name].key else lines
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]
