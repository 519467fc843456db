"""The joints of a stack, the parts that can go on each, and what is built already."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from rotorplan.job.errors import InputError, InputProblem, listing, refuse, suggestion
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import words
from rotorplan.job.tables.runout import Built, Planned, Stage
from rotorplan.mechanics.traces.datum import ReferredReading, topmost
from rotorplan.mechanics.traces.surfaces import SPIGOTS, ReadingSum
from rotorplan.mechanics.traces.survey import Survey, survey

MOST_STAGES, MOST_CANDIDATES = 60, 50


@dataclass(frozen=True, eq=False)
class StagePart:
    """One candidate for a stage. Its runouts are from its own base and mark."""

    stage: Stage
    offset: ReadingSum
    """The offset of its top spigot, in mm."""
    slope: ReadingSum
    """The slope of the normal of its top face."""
    face_diameter_mm: float
    is_bore: bool
    """Its top spigot is read inside, where the high spot is opposite the centre."""
    holes: tuple[int, ...]
    """The holes of the stage below that its mark may go to, counted from 1."""
    is_to_drawing: bool
    """No runout of the loose part is above its limit."""

    def clocking_deg(self, hole: int) -> float:
        """The angle from the mark of the stage below to this part's mark, when it is at that hole."""
        positions = _positions(self.stage)
        if positions == 1:
            return _stated_clocking_deg(self.stage) % 360
        return 360 * (hole - 1) / positions


@dataclass(frozen=True)
class StackLevel:
    """One level of the stack, with its candidate parts.

    A built level has one part with one hole, and may have readings that were taken on the stack.
    """

    name: str
    parts: tuple[StagePart, ...]
    is_built: bool = False
    read_offset: ReadingSum | None = None
    read_slope: ReadingSum | None = None


@dataclass(frozen=True)
class StackBuild:
    """A part and a hole for each stage."""

    parts: tuple[StagePart, ...]
    holes: tuple[int, ...]

    @property
    def clocking_deg(self) -> list[float]:
        return [part.clocking_deg(hole) for part, hole in zip(self.parts, self.holes, strict=True)]


def _positions(stage: Stage) -> int:
    """The number of angles at which a stage can be fitted. The first stage and a fixed stage need not state it."""
    return 1 if stage.positions is None else stage.positions


def _stated_clocking_deg(stage: Stage) -> float:
    """With no clocking angle, the mark is on the mark of the stage below."""
    return 0 if stage.clocking_deg is None else stage.clocking_deg


def levels_of(job: Job) -> list[StackLevel]:
    """The levels of the stack from the bottom. Every level under a built one is built too."""
    stages = job.all(Stage)
    refuse(_input_problems(job, stages))
    found, names = survey(job), list(dict.fromkeys(stage.name for stage in stages))
    levels = [
        StackLevel(n, tuple(_stage_part(s, found, n == names[0]) for s in stages if s.name == n))
        for n in names
    ]
    levels = [_as_built(job, level, found) for level in levels]
    top = max((k for k, level in enumerate(levels) if level.is_built), default=0)
    for k, level in enumerate(levels[:top]):
        if not level.is_built and (len(level.parts) > 1 or len(level.parts[0].holes) > 1):
            message = f"stage {levels[top].name} is built, so {level.name} is too. Give its hole in built."
            raise InputError(next(iter(job.all(Built)), level.parts[0].stage).problem("", message))
        levels[k] = replace(level, is_built=True)
    return levels


def _input_problems(job: Job, stages: Sequence[Stage]) -> Iterator[InputProblem]:
    """What is wrong in the stages table."""
    others = {item.name for items in (job.rows, job.components, job.bearings) for item in items}
    names = list(dict.fromkeys(stage.name for stage in stages))
    if len(names) > MOST_STAGES:
        yield stages[-1].problem("name", f"there are {len(names)} stages; at most {MOST_STAGES} are taken.")
        return
    for stage in stages:
        alike = [other for other in stages if other.name == stage.name]
        if len(alike) > MOST_CANDIDATES:
            yield alike[-1].problem(
                "name", f"stage {stage.name} has over {MOST_CANDIDATES} candidates. Keep fewer."
            )
            return
        if stage is not alike[0] and (not stage.part or [s.part for s in alike].count(stage.part) > 1):
            yield stage.problem(
                "name", f"stage {stage.name} is given twice. Give each candidate its own part."
            )
        if abs(stage.height_mm - alike[0].height_mm) > 0.01 * stage.height_mm:
            yield stage.problem("height_mm", f"the candidates for {stage.name} differ in height. Check them.")
        other_stages = set(names) - {stage.name}
        clash = ({stage.name, stage.part} & others) or ({stage.part} & other_stages)
        if clash:
            yield stage.problem("name", f"{listing(clash)} is also the name of something else. Rename one.")
        if stage.name == names[0] and _stated_clocking_deg(stage) % 360:
            yield stage.problem("clocking_deg", "angles count from the first stage's mark. Leave this empty.")
        if stage.name != names[0] and stage.positions is None and stage.clocking_deg is None:
            yield stage.problem("positions", f"stage {stage.label} needs positions; 1 for a keyed joint.")
        if stage.mass_kg is None and any(other.mass_kg for other in stages):
            yield stage.problem("mass_kg", f"stage {stage.label} has no mass_kg, and others have. Enter it.")


def _top_surface(stage: Stage, found: Survey, columns: str, kinds: Sequence[str]) -> ReferredReading:
    """The reading of the surface that locates the next stage. `columns` is radial or face."""
    read = topmost(found.by_owner[stage.label], kinds)
    if read is None:
        message = (
            f"stage {stage.label} has no {columns} runout. Give {columns}_tir_um and {columns}_high_deg, "
            f"or a trace of kind {' or '.join(kinds)}."
        )
        raise InputError(stage.problem(f"{columns}_tir_um", message))
    return read


def _stage_part(stage: Stage, found: Survey, is_first: bool) -> StagePart:
    spigot, face = _top_surface(stage, found, "radial", SPIGOTS), _top_surface(stage, found, "face", ["face"])
    count = _positions(stage)
    holes = sorted(set(map(int, words(stage.allowed_holes)))) or list(range(1, count + 1))
    if is_first or stage.clocking_deg is not None:
        holes = [round(_stated_clocking_deg(stage) * count / 360) % count + 1]
    face_diameter_mm = face.reading.surface.diameter_mm
    assert face_diameter_mm is not None  # A face with no diameter was refused when it was referred.
    return StagePart(
        stage,
        spigot.found,
        face.found,
        face_diameter_mm,
        spigot.reading.surface.kind == "bore",
        tuple(holes),
        not any(one.is_over_limit for one in found.by_owner[stage.label] if not one.reading.surface.built),
    )


def _as_built(job: Job, level: StackLevel, found: Survey) -> StackLevel:
    """The level with the part and the hole that were used, if it is built.

    A stage is built if its line in the built table has a hole or a part, or if it was read on the stack.
    """
    line = next((b for b in job.all(Built) if b.stage == level.name), Built(stage=level.name))
    offset, slope = (topmost(found.by_owner[level.name], kinds, built=True) for kinds in (SPIGOTS, ["face"]))
    if not (line.hole or line.part or offset or slope):
        return level
    planned = next((p for p in job.all(Planned) if p.stage == level.name), None)
    read_on = (one.reading.surface for one in found.by_owner[level.name])
    named = line.part or next((s.on for s in read_on if s.built and s.on != level.name), None)
    part = _named_candidate(level, named or (planned.part if planned else None), line)
    is_as_planned = planned and planned.part == part.stage.part
    hole = line.hole or (planned.hole if planned and is_as_planned else None)
    if hole is None and len(part.holes) > 1:
        raise InputError(
            line.problem("hole", f"stage {level.name} is built. Give its hole in the built table.")
        )
    if hole is not None and hole > (_positions(part.stage)):
        message = f"found hole {hole}, but stage {level.name} has {_positions(part.stage)}. Correct it."
        raise InputError(line.problem("hole", message))
    part = replace(part, holes=(hole,) if hole else part.holes)
    return StackLevel(
        level.name, (part,), True, offset.found if offset else None, slope.found if slope else None
    )


def _named_candidate(level: StackLevel, name: str | None, line: Built | Planned) -> StagePart:
    """The candidate that a line names. A level with one candidate needs no name."""
    parts = {part.stage.part or "": part for part in level.parts}
    if name is None and len(parts) == 1:
        return level.parts[0]
    if name not in parts:
        hint = suggestion(name or "", filter(None, parts))
        raise InputError(line.problem("part", f"say which candidate stage {level.name} is. {hint}"))
    return parts[name]


def stated_build(job: Job, levels: Sequence[StackLevel]) -> StackBuild:
    """The stack as it is built, and as it is planned above that."""
    planned = {line.stage: line for line in job.all(Planned)}
    choices = [_stated_choice(level, planned.get(level.name)) for level in levels]
    return StackBuild(tuple(part for part, _ in choices), tuple(hole for _, hole in choices))


def _stated_choice(level: StackLevel, line: Planned | None) -> tuple[StagePart, int]:
    """The part and the hole of a level: the only possible ones, or else the planned ones."""
    first = level.parts[0]
    if len(level.parts) == 1 and len(first.holes) == 1:
        return first, first.holes[0]
    if line is None:
        message = f"stage {level.name} has no clocking. Give it, or let `rotorplan clock` choose."
        raise InputError(first.stage.problem("clocking_deg", message))
    part = _named_candidate(level, line.part, line)
    if line.hole not in part.holes:
        raise InputError(
            line.problem("hole", f"stage {level.name} cannot go to hole {line.hole}. Plan again.")
        )
    return part, line.hole


def with_build(job: Job, levels: Sequence[StackLevel], build: StackBuild) -> Job:
    """The job with this build as its plan, and an empty line for the readings of each stage."""
    lines = {line.stage: line for line in job.all(Built)}
    planned = (
        Planned(stage=part.stage.name, part=part.stage.part, hole=hole)
        for part, hole in zip(build.parts, build.holes, strict=True)
    )
    built = (lines.get(level.name) or Built(stage=level.name) for level in levels)
    return job.having(Planned, planned).having(Built, built)
