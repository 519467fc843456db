"""The bearings and seals of a job as plain values: their coefficients over speed, and their pedestals."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

from rotorplan.job.errors import InputProblem, listing, refuse, setting
from rotorplan.job.model import Job
from rotorplan.job.tables.machine import DIRECTIONS, BearingCoefficients, Seal
from rotorplan.job.tables.rotor import Bearing
from rotorplan.job.units import squash

Matrix = tuple[float, ...]
"""The entries xx, xy, yx and yy."""
NO_EFFECT: Matrix = (0.0, 0.0, 0.0, 0.0)
_COLUMNS = ("k{}_n_per_m", "c{}_ns_per_m", "m{}_kg")
_FILLER_WORDS = re.compile(r"bearings?|seals?|coefficients?|lager")


@dataclass(frozen=True)
class Coefficients:
    """One line of a table. The speed is None for coefficients that hold at every speed."""

    speed_rpm: float | None
    stiffness_n_per_m: Matrix
    damping_ns_per_m: Matrix
    mass_kg: Matrix = NO_EFFECT

    @property
    def matrices(self) -> tuple[Matrix, Matrix, Matrix]:
        return self.stiffness_n_per_m, self.damping_ns_per_m, self.mass_kg


@dataclass(frozen=True)
class Pedestal:
    """The housing of a bearing, as a mass on a spring and a damper that are alike in x and y."""

    mass_kg: float
    stiffness_n_per_m: float
    damping_ns_per_m: float


@dataclass(frozen=True)
class Support:
    """A bearing or a seal. `lines` are in the order of speed, and empty for a bearing with no stiffness."""

    name: str
    z_mm: float
    lines: tuple[Coefficients, ...]
    pedestal: Pedestal | None = None
    is_seal: bool = False

    @property
    def range_rpm(self) -> tuple[float, float] | None:
        """The first and the last speed of the table, or None for constant coefficients."""
        speeds = [line.speed_rpm for line in self.lines if line.speed_rpm is not None]
        return (speeds[0], speeds[-1]) if len(speeds) > 1 else None

    @property
    def is_round(self) -> bool:
        """Whether it acts alike in every direction, so that a forward whirl causes no backward whirl."""
        return all(xx == yy and xy == -yx for line in self.lines for xx, xy, yx, yy in line.matrices)

    @property
    def is_simple(self) -> bool:
        """Whether it is a constant spring and damper in x and in y, on a housing that does not move."""
        if self.is_seal or self.pedestal or len({line.matrices for line in self.lines}) > 1:
            return False
        return self.is_passive and all(
            line.mass_kg == NO_EFFECT and not any(matrix[1] or matrix[2] for matrix in line.matrices)
            for line in self.lines
        )

    @property
    def is_passive(self) -> bool:
        """Whether its matrices are symmetric and positive semidefinite, so that it cannot drive a whirl."""
        return all(
            xy == yx and min(xx, yy) >= 0 and xx * yy >= xy * yx
            for line in self.lines
            for xx, xy, yx, yy in line.matrices
        )

    @property
    def springs_n_per_m(self) -> tuple[float, float]:
        """The direct stiffness in x and in y as the mean of the table, in series with the pedestal."""
        in_x, in_y = (fmean(line.stiffness_n_per_m[k] for line in self.lines) for k in (0, 3))
        if self.pedestal is None:
            return in_x, in_y
        pedestal = self.pedestal.stiffness_n_per_m
        return in_x * pedestal / (in_x + pedestal), in_y * pedestal / (in_y + pedestal)


def supports_of(job: Job) -> tuple[Support, ...]:
    """The job's bearings, and then its seals."""
    tables, seals = coefficient_tables(job), job.all(Seal)
    refuse(_seal_problems(job, tables))
    supports = []
    for bearing in job.bearings:
        lines = _table_lines(tables[bearing.name]) if bearing.name in tables else _constant_lines(bearing)
        supports.append(Support(bearing.name, bearing.z_mm, lines, _pedestal(bearing)))
    supports += [Support(seal.name, seal.z_mm, _table_lines(tables[seal.name]), None, True) for seal in seals]
    return tuple(supports)


def coefficient_tables(job: Job) -> dict[str, list[BearingCoefficients]]:
    """The lines of each bearing and seal that has any."""
    records = job.all(BearingCoefficients)
    first_lines = {record.bearing: record for record in reversed(records)}
    owners = {label: _owners(job, label) for label in first_lines}
    names = [item.name for table in (job.bearings, job.all(Seal)) for item in table]
    refuse(
        record.problem(
            "bearing",
            f"these coefficients are for {label!r}, and the job's bearings and seals are "
            f"{listing(names) if names else 'not given'}. Give one of those names in a column `bearing`, or as "
            "the name of the sheet or file.",
            setting("use them for every bearing", "bearing_coefficients.bearing", "all"),
        )
        for label, record in first_lines.items()
        if not owners[label]
    )
    tables: dict[str, list[BearingCoefficients]] = {}
    for record in records:
        for name in owners[record.bearing]:
            tables.setdefault(name, []).append(record)
    refuse(problem for name, lines in tables.items() for problem in _table_problems(name, lines))
    return tables


def _owners(job: Job, label: str) -> list[str]:
    """The bearings and seals that a label names. The list is empty if a part of the label names nothing."""
    names = [item.name for table in (job.bearings, job.all(Seal)) for item in table]

    def named(part: str) -> list[str]:
        for same in (str.strip, squash, _without_filler):
            matches = [name for name in names if same(name) == same(part)]
            if len(matches) == 1 and same(part):
                return matches
        return []

    if whole := named(label):
        return whole
    if _without_filler(label) == "all":
        return [bearing.name for bearing in job.bearings]
    parts = [named(part) for part in re.split(r"[,;+]", label)]
    return [name for (name,) in parts] if all(parts) else []


def _without_filler(label: str) -> str:
    return _FILLER_WORDS.sub("", squash(label))


def _table_problems(name: str, lines: Sequence[BearingCoefficients]) -> Iterator[InputProblem]:
    """A table has one line for each speed, and no empty cell in a column that it uses."""
    used = {column for line in lines for column in line.values()} | ({"speed_rpm"} if lines[1:] else set())
    speeds = set()
    for line in lines:
        for column in sorted(used - set(line.values())):
            yield line.problem(column, f"{name} has several lines, and this one has no {column}. Fill it in.")
        if line.speed_rpm is not None and line.speed_rpm in speeds:
            yield line.problem("speed_rpm", f"{name} has two lines at {line.speed_rpm:g} rpm. Delete one.")
        speeds.add(line.speed_rpm)


def _seal_problems(job: Job, tables: dict[str, list[BearingCoefficients]]) -> Iterator[InputProblem]:
    for seal in job.all(Seal):
        if any(bearing.name == seal.name for bearing in job.bearings):
            yield seal.problem("name", f"{seal.name} is both a bearing and a seal. Rename one of them.")
        elif seal.name not in tables:
            yield seal.problem("name", f"seal {seal.name} has no line in bearing_coefficients. Add one.")


def _table_lines(records: Sequence[BearingCoefficients]) -> tuple[Coefficients, ...]:
    lines = [Coefficients(r.speed_rpm, *(_matrix(r, column) for column in _COLUMNS)) for r in records]
    return tuple(sorted(lines, key=lambda line: (line.speed_rpm is None, line.speed_rpm)))


def _matrix(record: BearingCoefficients, column: str) -> Matrix:
    """An empty yy is the same as xx, and any other empty coefficient is 0."""
    xx, xy, yx, yy = (getattr(record, column.format(direction)) for direction in DIRECTIONS)
    return tuple(0.0 if value is None else value for value in (xx, xy, yx, xx if yy is None else yy))


def _constant_lines(bearing: Bearing) -> tuple[Coefficients, ...]:
    if bearing.stiffness_n_per_m is None:
        return ()
    (kx, ky), (cx, cy) = bearing.springs_n_per_m, bearing.dampers_ns_per_m
    return (Coefficients(None, (kx, 0.0, 0.0, ky), (cx, 0.0, 0.0, cy)),)


def _pedestal(bearing: Bearing) -> Pedestal | None:
    if bearing.support_stiffness_n_per_m is None:
        return None
    return Pedestal(
        bearing.support_mass_kg, bearing.support_stiffness_n_per_m, bearing.support_damping_ns_per_m
    )
