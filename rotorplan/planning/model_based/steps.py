"""The high-speed steps as the shaft model chooses them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from rotorplan.job.errors import listing
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane
from rotorplan.limits.assessment import Assessment
from rotorplan.limits.critical_speeds import bending_modes
from rotorplan.limits.permissible_unbalance import allowances
from rotorplan.mechanics.lever_rule import positions_mm
from rotorplan.mechanics.shaft.model import shaft_model
from rotorplan.mechanics.shaft.modes import Mode
from rotorplan.mechanics.shaft.run_up import UnbalanceDistribution, probes_of
from rotorplan.mechanics.shaft.sweep import resonances
from rotorplan.mechanics.sources import Source
from rotorplan.planning.high_speed import HighSpeed, high_speed_steps
from rotorplan.planning.model_based import expected_readings, low_speed_correction
from rotorplan.planning.model_based.simulated_balancing import (
    MOST_LEFT,
    Rehearsal,
    Scheme,
    leanest_scheme,
    noise_um,
)
from rotorplan.planning.model_based.trial_masses import TrialSizer
from rotorplan.planning.model_based.verification import verifications
from rotorplan.planning.plane_choice import modes_to_balance, plane_findings
from rotorplan.planning.speeds import round_figure
from rotorplan.planning.steps import Expected, Sharing, Step, Verification

MOST_OPTIONAL_SPEEDS = 3


@dataclass(frozen=True)
class ModelPlan:
    sharing: Sharing | None
    overspeed_readings: tuple[Expected, ...]
    steps: tuple[Step, ...]
    verifications: tuple[Verification, ...]
    warnings: tuple[str, ...]


def _placed_planes(job: Job) -> list[Plane]:
    return [plane for plane in job.usable_planes if plane.z_mm is not None]


def low_speed_planes(job: Job, service_rpm: float) -> tuple[tuple[Plane, ...], str] | None:
    """The pair with its reason; None unless the job has two planes at different places."""
    model, planes = shaft_model(job), _placed_planes(job)
    if len({plane.z_mm for plane in planes}) < 2:
        return None
    modes = modes_to_balance(job, service_rpm)
    pair = low_speed_correction.gentlest_pair(model, modes, planes)
    return pair, (
        f"Of all pairs, {pair[0].name} and {pair[1].name} leave the least in the bending modes: correcting an "
        f"unknown unbalance there multiplies its modal part by {low_speed_correction.left_by(model, modes, pair):.2f}."
    )


def plan_by_model(
    job: Job, assessment: Assessment, pair: Sequence[Plane], top_rpm: float
) -> ModelPlan | None:
    """For a flexible rotor; `top_rpm` includes any overspeed. None without damping or without a usable plane."""
    model, planes, service_rpm = shaft_model(job), _placed_planes(job), job.rotor.speed_rpm or top_rpm
    if not model.is_damped or not planes:
        return None
    modes, pair = modes_to_balance(job, service_rpm), [p for p in pair if p in planes] or planes[:1]
    needed, optional = _speeds(job, modes, service_rpm)
    why_speeds = dict(sorted((optional | needed).items()))
    scheme = leanest_scheme(Rehearsal(job, assessment, planes, pair, list(why_speeds)), needed, len(modes))
    sharing = low_speed_correction.sharing(model, modes, pair, scheme.planes) if len(pair) == 2 else None
    stackup, speeds = assessment.stackup, scheme.speeds_rpm
    unbalance = _after_low_speed(assessment, stackup.sources, pair, sharing)
    likely = _after_low_speed(assessment, (*stackup.sources, *stackup.estimate.assumed), pair, sharing)
    sizer = TrialSizer(job, unbalance, speeds, likely)
    runs = [sizer.run(f"high {k}", scheme.planes, pattern) for k, pattern in enumerate(scheme.patterns.T, 1)]
    reasons = (*_reasons(job, scheme), *plane_findings(model, modes, scheme.planes))
    trials = tuple(mass for run in runs for mass in run.masses)
    choice = HighSpeed({s: why_speeds[s] for s in speeds}, scheme.planes, trials, reasons)
    reference, trial, check = high_speed_steps(job, allowances(job), choice)
    stops = expected_readings.stop_readings(job, speeds, service_rpm)
    passes = expected_readings.passing_readings(job, check.limits, stops)
    at_first = list(expected_readings.expected_readings(job, unbalance, "high 0", speeds))
    on_trial = [
        r
        for run in runs
        for r in expected_readings.expected_readings(job, unbalance, run.masses[0].run, speeds, run.masses)
    ]
    at_last = [
        Expected("high check", probe.name, speed, "vibration", 0.0, None, float(scheme.residual_um[i, j]))
        for i, speed in enumerate(speeds)
        for j, probe in enumerate(probes_of(job))
    ]
    on_the_way = sorted({*needed, round(top_rpm)})
    overspeed = list(expected_readings.expected_readings(job, unbalance, "overspeed", on_the_way))
    warnings = [
        *_warnings(job, scheme, TrialSizer(job, unbalance, [top_rpm])),
        *(w for run in runs for w in run.warnings),
    ]
    return ModelPlan(
        sharing,
        expected_readings.with_thresholds(
            overspeed, expected_readings.stop_readings(job, on_the_way, top_rpm), {}
        ),
        (
            replace(reference, expected=expected_readings.with_thresholds(at_first, stops, passes)),
            replace(trial, expected=expected_readings.with_thresholds(on_trial, stops, {})),
            replace(check, expected=expected_readings.with_thresholds(at_last, stops, passes)),
        ),
        tuple(verifications(job, modes, planes, service_rpm)),
        tuple(warnings),
    )


def _speeds(job: Job, modes: Sequence[Mode], service_rpm: float) -> tuple[dict[float, str], dict[float, str]]:
    """The speeds that every scheme reads, and those that it may add, each with its reason."""
    model, needed = shaft_model(job), {service_rpm: "the service speed"}
    peaks = {resonance.mode: resonance.peak_rpm for resonance in resonances(model)}
    for number, mode in enumerate(modes, 1):
        # Two and a half damping ratios away, the phase has turned by only 22° and the reading is 0.37 of the peak.
        gap = min(max(2.5 * mode.damping_ratio, 0.02), 0.05)
        critical = min(bending_modes(job)[number - 1].speed_rpm, peaks[mode] or np.inf)
        if (speed := round_figure((1 - gap) * critical, digits=3)) < 0.98 * service_rpm:
            why = "where that mode dominates and the phase is still steady"
            needed[speed] = f"{100 * gap:.0f} % below bending critical speed {number}, {why}"
    criticals = [
        rpm for mode in model.modes for rpm in (mode.speed_rpm, *mode.split_rpm) if mode.damping_ratio < 0.2
    ]
    gaps = sorted(pairwise([0, *sorted(needed)]), key=lambda gap: gap[0] - gap[1])
    between = [round_figure(low + share * (high - low)) for share in (0.5, 0.8) for low, high in gaps]
    clear = [s for s in between if all(abs(s / other - 1) > 0.04 for other in (*criticals, *needed))]
    why = "between the resonances, where the planes have different effects"
    return needed, dict.fromkeys(clear[:MOST_OPTIONAL_SPEEDS], why)


def _after_low_speed(
    assessment: Assessment, sources: Sequence[Source], pair: Sequence[Plane], sharing: Sharing | None
) -> UnbalanceDistribution:
    """The rotor as it comes to the high-speed rig: corrected, unless it is predicted to pass at its bearings."""
    unbalance = UnbalanceDistribution.of(sources)
    if len(pair) < 2 or not assessment.needs_rigid_correction:
        return unbalance
    rule = -low_speed_correction.lever_rule(pair, unbalance.z_mm)
    if sharing is None:
        return unbalance.corrected(positions_mm(pair), rule)
    return unbalance.corrected(positions_mm(sharing.planes), np.array(sharing.factors) @ rule)


def _reasons(job: Job, scheme: Scheme) -> Iterator[str]:
    claim = "are the fewest sufficient planes found" if scheme.shortfall <= 1 else "are the best found"
    yield (
        f"{listing((plane.name for plane in scheme.planes), 20)} at these speeds {claim}. In three of four "
        f"simulated rotors they remove at least {max(0, 100 * (1 - scheme.left)):.0f} % of the peak vibration of an "
        f"unknown unbalance and, with {noise_um(job):g} µm of noise, use at most {100 * scheme.utilisation:.0f} % of "
        "any limit."
    )
    if scheme.keeps_rigid:
        yield (
            "Each trial run is a modal set. It has no static unbalance and no couple, and does not excite the modes "
            "of the earlier runs. Corrections are made of the same sets, so the low-speed balance does not change."
        )
    else:
        yield "Modal sets are not sufficient here, so each run has one mass. The low-speed balance will change."


def _warnings(job: Job, scheme: Scheme, sizer: TrialSizer) -> Iterator[str]:
    if scheme.left > MOST_LEFT:
        yield (
            f"The planes and probes may leave {100 * scheme.left:.0f} % of the peak vibration of an unknown "
            "unbalance. The command `planes` can propose better places."
        )
    if scheme.utilisation > 1:
        yield (
            f"The high-speed balance may end at {100 * scheme.utilisation:.0f} % of a limit. Allow for a trim run, "
            "lower the noise, or add a plane or a probe."
        )
    if sizer.peak_um() > sizer.limit_um:
        yield (
            f"The first run-up may reach {sizer.peak_um():.0f} µm, against a limit of {sizer.limit_um:.3g} µm. "
            "Do not exceed the stop readings. Balance at the speeds reached before you increase the speed."
        )
    if job.rotor.angles is None:
        yield "The expected readings have no phase, because rotor.angles does not say which way angles are counted."
