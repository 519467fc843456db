"""Sorting a rotor from the stock, and storing the whole plan, so that nothing later depends on sorting alike."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rotorplan.clocking import with_clocking
from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Offset, Part, Runout
from rotorplan.job.tables.balancing import Reading, RunEntry, Share, Weight
from rotorplan.job.tables.procedure_sheet import FittedPart
from rotorplan.job.tables.rotor import Component, Rotor
from rotorplan.job.tables.runout import Stage
from rotorplan.limits.permissible_unbalance import allowances_if_stated
from rotorplan.limits.runout import runout_fault
from rotorplan.planning.procedure_sheet import with_statements
from rotorplan.planning.run_sheets import with_run_sheets
from rotorplan.planning.steps import Procedure, Step
from rotorplan.records.check_weight import check_readings, repeatability_g
from rotorplan.records.part_selection import available_parts, check_row_tolerances, parts_to_sort
from rotorplan.records.parts import PartRecord, PartsTakenError
from rotorplan.records.rotor_history import RotorHistory, add_rotor_entry
from rotorplan.records.store import Store
from rotorplan.records.tables import as_document, as_job
from rotorplan.series.bias import as_pairs, predicted_gmm
from rotorplan.series.scatter import with_scatter
from rotorplan.sorting.options import SearchOptions
from rotorplan.version import __version__
from rotorplan.workflows.build_plan import JudgedBuild, procedure_for, sort_and_judge
from rotorplan.workflows.cell.partly_built import can_be_measured, valid_measurements, with_measurement_entry

ATTEMPTS = 5
_RUNS = {"low-speed": "trial", "recheck": "trial", "high-speed": "trial", "flexibility-test": "flexibility"}


@dataclass(frozen=True)
class Sorted:
    build: JudgedBuild
    warnings: tuple[str, ...] = ()


def measured_spec(build: RotorHistory) -> Job:
    """The spec with the runouts and the measurements that were entered."""
    spec = as_job(build.spec.data["tables"])
    for entry in valid_measurements(build):
        spec = with_measurement_entry(spec, entry.data)
    seats = {row.name for row in spec.rows} | {component.name for component in spec.components}
    entered = [Runout(**e.data) for e in build.all("runout") if "tir_um" in e.data and e.data["on"] in seats]
    return spec.having(Runout, {runout.on: runout for runout in (*entered, *spec.runouts)}.values())


def _with_scale(store: Store, job: Job, stock: Mapping[str, PartRecord]) -> Job:
    """The worst of the stated repeatability and those that the lots' check weights show."""
    lots = {stocked.weighing.lot or "" for stocked in stock.values()}
    sigmas = [job.rotor.scale_sigma_g, *(repeatability_g(check_readings(store, lot)) for lot in lots)]
    return job.having(Rotor, [replace(job.rotor, scale_sigma_g=max(filter(None, sigmas), default=sigmas[0]))])


def _sort(build: RotorHistory, job: Job, stock: Mapping[str, PartRecord], settings: SearchOptions) -> Sorted:
    if not job.rows:
        return Sorted(sort_and_judge(job, settings)[0])
    first, every = (parts_to_sort(build, job, stock, every) for every in (False, True))
    try:
        judged, arranged = sort_and_judge(job.having(Part, first), settings)
    except InputError:  # The rules may need a part from further on in the lot.
        if len(first) == len(every):
            raise
        judged, arranged = sort_and_judge(job.having(Part, every), settings)
    check_row_tolerances(judged.job)
    return Sorted(judged, arranged.warnings if arranged else ())


def _key(step: Step) -> str:
    """Steps with the same key are one step in the cell. The parts are fitted in the step with the key assembly."""
    if step.measuring:
        return f"measurement {step.measuring.stage}"
    return step.title if step.kind == "clocking" or step.components else step.kind


def _measuring(step: Step) -> dict[str, Any]:
    if step.measuring is None:
        return {}
    names = ("stage", "without", "components_left", "at", "odds_before")
    return {
        "measuring": {name: getattr(step.measuring, name) for name in names}
        | {"speed_rpm": step.speeds_rpm[0]}
    }


def _core_correction(build: RotorHistory, judged: JudgedBuild) -> dict[str, Any] | None:
    """The correction that the last measurement calls for, while the rotor can still be measured in that state."""
    measured = valid_measurements(build)[-1:]
    if not (judged.core_correction and measured and can_be_measured(build, judged.job, measured[0].data)):
        return None
    add_g = {
        one.plane.name: one.vector_gmm / one.plane.radius_mm
        for one in judged.core_correction
        if one.is_clear and one.plane.radius_mm and one.plane in judged.job.planes
    }
    return {
        "key": f"core correction after entry {measured[0].id}",
        "measuring": measured[0].data,
        "add_g": as_pairs(add_g),
    }


def _steps(job: Job, procedure: Procedure) -> Iterator[dict[str, Any]]:
    """The steps with their planned trial or test runs. The high-speed ones become one.

    The run-up is left out, because the cell asks for it whenever the verdict needs it.
    """
    sheets = with_run_sheets(job, procedure)
    speeds = {reading.run: reading.speed_rpm for reading in sheets.all(Reading)}
    by_key: dict[str, list[Step]] = {}
    for step in (step for step in procedure.steps if step.kind not in ("report", "run-up")):
        by_key.setdefault(_key(step), []).append(step)
    for key, own in by_key.items():
        kind = own[0].kind
        at = sorted({float(speed) for step in own for speed in step.speeds_rpm})
        runs = [
            {"run": entry.run, "kind": entry.kind}
            | {"weights": [weight.values() for weight in sheets.all(Weight) if weight.run == entry.run]}
            for entry in sheets.all(RunEntry)
            if kind in _RUNS and (entry.kind or "").startswith(_RUNS[kind]) and speeds[entry.run] in at
        ]
        limits = [limit for step in own for limit in step.limits]
        yield _measuring(own[0]) | {
            "key": key,
            "kind": kind,
            "title": "Balance at high speed" if kind == "high-speed" else own[0].title,
            "instruction": own[0].instruction,
            "speeds_rpm": at,
            "planes": list(dict.fromkeys(plane for step in own for plane in step.planes)),
            "runs": runs,
            "is_measured": bool(runs) or (_RUNS.get(kind) == "trial" and bool(own[0].planes or job.bearings)),
            "vibration_um": min((x.value for x in limits if x.what == "vibration"), default=None),
            "stops_um": sorted(
                {(x.at, x.speed_rpm, x.stop_above) for step in own for x in step.expected if x.stop_above}
            ),
            "expected_um": [
                (x.run, x.speed_rpm, x.size + x.uncertainty)
                for step in own
                for x in step.expected
                if x.what == "vibration"
            ],
            "limits_gmm": {x.at: x.value for x in limits if x.what == "unbalance"},
            "expected": as_pairs({x.at: x.expected_gmm for x in limits if x.expected_gmm is not None}),
        }


def _plan(
    spec: Job, result: Sorted, stock: Mapping[str, PartRecord], seed: int
) -> tuple[dict[str, Any], list[str]]:
    job, steps, warnings = result.build.job, [], list(result.warnings)
    if job.rotor.speed_rpm and allowances_if_stated(job):
        procedure = procedure_for(result.build, for_series=True)
        job, steps = with_statements(job, procedure), list(_steps(job, procedure))
        job = job.having(Share, with_run_sheets(job, procedure).all(Share))
        warnings += procedure.warnings
    changed = [name for name in job.tables if job.tables[name] != spec.tables.get(name)]
    layout = result.build.assessment.stackup.layout
    seats = [
        [row, slot, part.id, stock[part.id].weighing.id]
        for row, placed in layout.items()
        for slot, part in enumerate(placed, 1)
    ]
    return {
        "version": __version__,
        "seed": seed,
        "seats": seats,
        "tables": as_document(
            job, (name for name in changed if name not in (Part.table.name, FittedPart.table.name))
        ),
        "steps": steps,
        "verdict": result.build.assessment.verdict,
        "predicted": as_pairs(predicted_gmm(result.build.assessment.stackup)),
    }, warnings


def _clocked(build: RotorHistory, spec: Job, seed: int) -> Job:
    """A second sort keeps the angles of the first, as those components may be on already."""
    if not (earlier := build.last("plan")):
        return with_clocking(spec, seed)
    job = as_job(build.spec.data["tables"], earlier.data["tables"])
    return spec.having(Component, job.components).having(Stage, job.all(Stage))


def make_plan(
    store: Store, build: RotorHistory, offsets: Sequence[Offset], settings: SearchOptions
) -> Sorted:
    """The file is not locked during the sort, so it is made again if another rotor took a part meanwhile."""
    spec = measured_spec(build)
    turned = _clocked(build, spec, settings.seed)
    attempts_left = ATTEMPTS
    while True:
        stock = available_parts(store, build, spec)
        job = _with_scale(store, turned, stock).having(Offset, [*spec.all(Offset), *offsets])
        result = _sort(build, with_scatter(job, store), stock, settings)
        data, warnings = _plan(spec, result, stock, settings.seed)
        fault = runout_fault(result.build.assessment.acceptance)
        core = _core_correction(build, result.build)
        try:
            add_rotor_entry(store, build, "plan", {**data, "fault": fault, "core_correction": core})
            return replace(result, warnings=(*filter(None, [fault]), *warnings))
        except PartsTakenError:
            if not (attempts_left := attempts_left - 1):
                raise
