"""A rival explanation in the user's terms: the run, the cell, the likely true value and the remedy."""

from dataclasses import dataclass, field

import numpy as np

from rotorplan.balancing.coefficients.influence import InfluenceCoefficients
from rotorplan.balancing.coefficients.observed_runs import ObservedRuns
from rotorplan.balancing.mistakes.rival import Rival
from rotorplan.balancing.runs.model import Run, phase_sense
from rotorplan.job.errors import listing, three_digits
from rotorplan.job.model import Job
from rotorplan.mechanics.arrays import Complexes
from rotorplan.mechanics.vectors import angle_deg

_UNIT_CHANGES = {
    2.0: "peak and peak-to-peak",
    2**0.5: "rms and peak",
    8**0.5: "rms and peak-to-peak",
    10.0: "a decimal place",
    25.4: "inch units and metric units",
    1000.0: "mm and µm",
}
UNCHANGED_READING_SHARE = 0.02


@dataclass(frozen=True)
class MistakeWording:
    finding: str
    """A clause that says what happened, and that completes "Probably ..."."""
    remedy: str
    cell: str | None = None
    likely: dict[str, float | str] = field(default_factory=dict)
    """The likely true values, by the names of their columns."""


def weights_text(planes: tuple[str, ...], weights_g: Complexes) -> str:
    """Weights by plane, in words.

    >>> weights_text(("P1", "P2"), np.array([2j, 0]))
    '2 g at 90° in P1'
    """
    floor_g = 1e-6 * abs(weights_g).max(initial=0)
    named = [(name, complex(g)) for name, g in zip(planes, weights_g, strict=True) if abs(g) > floor_g]
    return (
        listing(f"{three_digits(abs(g))} g at {round(angle_deg(g)) % 360}° in {name}" for name, g in named)
        or "no weight"
    )


def word_mistake(
    job: Job, runs: ObservedRuns, rival: Rival, fitted: InfluenceCoefficients | None
) -> MistakeWording:
    """`fitted` is the estimate under this explanation, if there is one."""
    if rival.kind == "phase-sense":
        sense = "same" if job.rotor.phase == "opposite" else "opposite"
        finding = "the phase is counted in the other direction, which mirrors the correction"
        return MistakeWording(
            finding, f"Check the instrument, and set rotor.phase to {sense}.", None, {"phase": sense}
        )
    if rival.run is None:
        finding = f"the probes {_swapped(runs, rival)} are exchanged in every run"
        return MistakeWording(finding, "Check the cables and the names of the probes.")
    run = runs.group.made[rival.run]
    if rival.point is not None:
        return _one_reading(job, runs, rival, rival.run, rival.point, fitted)
    if rival.revision.fitted_g is not None or rival.revision.trial_g is not None:
        return _weights(runs, rival, rival.run)
    if rival.kind == "mark-moved":
        return _moved_mark(job, runs, rival, rival.run)
    return _whole_run(runs, rival, run, rival.run)


def _true_over_entered(
    runs: ObservedRuns, rival: Rival, column: int, misfit: Complexes | None = None
) -> Complexes:
    """[point]. With the misfit, the true reading is the one that the other runs predict."""
    observed = runs.observations
    revised = rival.revision.applied_to(observed).readings[:, column] + observed.runout
    entered = observed.readings[:, column] + observed.runout
    return np.asarray(
        (revised if misfit is None else revised - misfit) / np.where(entered == 0, np.inf, entered)
    )


def _one_reading(
    job: Job, runs: ObservedRuns, rival: Rival, column: int, row: int, fitted: InfluenceCoefficients | None
) -> MistakeWording:
    run, point = runs.group.made[column], runs.points[row]
    entry, is_exact = run.rows[point], rival.revision.extra_variance is None
    misfit = None if is_exact or fitted is None else fitted.misfit[run.name]
    ratio = phase_sense(job, complex(_true_over_entered(runs, rival, column, misfit)[row]))
    cell = str(entry.place("phase_deg" if rival.kind == "wrong-phase" else "amplitude"))
    where = f"of {point} in run {run.name!r}{f' ({cell})' if cell else ''}"
    remedy = "Check that reading. Correct it, or make that run again and replace its readings."
    # If no other run predicts the reading, the estimate only repeats it.
    if (
        not entry.amplitude
        or entry.phase_deg is None
        or not ratio
        or abs(ratio - 1) < UNCHANGED_READING_SHARE
    ):
        return MistakeWording(f"the reading {where} is wrong", remedy, cell or None)
    amplitude, phase_deg = (
        float(f"{entry.amplitude * abs(ratio):.4g}"),
        (entry.phase_deg + angle_deg(ratio)) % 360,
    )
    about, likely = "" if is_exact else "about ", dict[str, float | str](probe=point.probe)
    if rival.kind == "wrong-phase":
        finding = f"the phase {where} should be {about}{phase_deg:.0f}°, not {entry.phase_deg:.0f}°"
        likely |= {"phase_deg": round(phase_deg, 1)}
    elif rival.kind == "wrong-reading":
        finding = (
            f"the reading {where} is wrong, and should be about {three_digits(amplitude)} at {phase_deg:.0f}°"
        )
        likely |= {"amplitude": amplitude, "phase_deg": round(phase_deg, 1)}
    else:
        cause = "a misplaced decimal point" if rival.kind == "decimal-point" else "peak against peak-to-peak"
        finding = f"the amplitude {where} should be {amplitude:g}, not {entry.amplitude:g}: {cause}"
        likely |= {"amplitude": amplitude}
    return MistakeWording(finding, remedy, cell or None, likely)


def _moved_mark(job: Job, runs: ObservedRuns, rival: Rival, column: int) -> MistakeWording:
    run = runs.group.made[column]
    turn_deg = round(angle_deg(phase_sense(job, complex(_true_over_entered(runs, rival, column).sum()))))
    return MistakeWording(
        f"the tachometer's mark or pickup moved before run {run.name!r}, so that about {turn_deg}° must be added "
        "to every phase from that run on",
        "Put it back, and make those runs again or correct their phases.",
        str(next(iter(run.rows.values())).place("phase_deg")) or None,
        {"phase_change_deg": turn_deg},
    )


def _swapped(runs: ObservedRuns, rival: Rival) -> str:
    observed = runs.observations
    is_changed = (rival.revision.applied_to(observed).readings != observed.readings).any(axis=1)
    return listing(
        dict.fromkeys(point.probe for point, changed in zip(runs.points, is_changed, strict=True) if changed)
    )


def _whole_run(runs: ObservedRuns, rival: Rival, run: Run, column: int) -> MistakeWording:
    cell = str(next(iter(run.rows.values())).place("run")) or None
    name = f"run {run.name!r}{f' ({cell})' if cell else ''}"
    remedy = "Check that run. Correct its readings, or make it again and replace them."
    if rival.kind == "swapped-probes":
        return MistakeWording(f"the probes {_swapped(runs, rival)} are exchanged in {name}", remedy, cell)
    if rival.kind == "rotor-changed":
        remedy = (
            "Look for something loose, a rub, a change of temperature or a weight that is not listed. If the rotor "
            f"stays as it is now, give run {run.name!r} the kind recheck in the runs table."
        )
        return MistakeWording(f"the rotor changed before {name}", remedy, cell)
    if rival.kind == "wrong-run":
        remedy = f"Check its weights and readings. If they are right, make run {run.name!r} again and replace them."
        return MistakeWording(f"{name} does not agree with the other runs", remedy, cell)
    ratios = _true_over_entered(runs, rival, column)
    ratios = ratios[ratios != 0]
    if rival.kind == "wrong-phase":
        how = "wrong by 180°" if np.allclose(ratios, -1) else "counted in the other direction"
        return MistakeWording(f"all the phases of {name} are {how}", remedy, cell)
    factor = float(abs(ratios).mean())
    cause = _UNIT_CHANGES[min(_UNIT_CHANGES, key=lambda size: abs(size - max(factor, 1 / factor)))]
    finding = f"all the amplitudes of {name} should be {three_digits(factor)} times as large: a confusion of {cause}"
    return MistakeWording(finding, remedy, cell, {"amplitude_factor": round(factor, 6)})


def _weights(runs: ObservedRuns, rival: Rival, column: int) -> MistakeWording:
    observed, run, planes = runs.observations, runs.group.made[column], runs.weight_planes
    revised = rival.revision.applied_to(observed)
    if rival.kind == "trial-left-on":
        left_g = revised.trial_g - observed.trial_g
        names = [repr(one.name) for one, on in zip(runs.group.made, left_g, strict=True) if on.any()]
        finding = (
            f"the trial mass {weights_text(planes, left_g[column])} stayed on the rotor in "
            f"{'run' if len(names) == 1 else 'runs'} {listing(names)}"
        )
        remedy = (
            "If so, list it in the weights of every run in which it was on, and check that it is off now."
        )
        return MistakeWording(finding, remedy, None, _as_columns(planes, left_g[column]))
    if rival.is_trial_mass:
        listed_g, true_g, what = observed.trial_g[column], revised.trial_g[column], "the trial mass of"
    else:
        before_g, what = observed.fitted_g[column - 1], "the weight that was added for"
        listed_g, true_g = observed.fitted_g[column] - before_g, revised.fitted_g[column] - before_g
    is_wrong = abs(listed_g - true_g) > 1e-9
    wrong_planes = [name for name, wrong in zip(planes, is_wrong, strict=True) if wrong]
    line = next((w for w in reversed(run.weights) if w.plane in wrong_planes), None)
    column_name = {"wrong-angle": "angle_deg", "wrong-mass": "mass_g"}.get(rival.kind, "plane")
    cell = (str(line.place(column_name)) or None) if line else None
    finding = (
        f"{what} run {run.name!r}{f' ({cell})' if cell else ''} was {weights_text(planes, true_g * is_wrong)}, "
        f"not {weights_text(planes, listed_g * is_wrong)}"
    )
    remedy = "Check the weights on the rotor, and list them as they really were in each run."
    return MistakeWording(finding, remedy, cell, _as_columns(planes, true_g * is_wrong))


def _as_columns(planes: tuple[str, ...], weights_g: Complexes) -> dict[str, float | str]:
    """The heaviest of some weights, as the columns of the weights table."""
    heaviest = int(abs(weights_g).argmax())
    weight_g = complex(weights_g[heaviest])
    if not weight_g:
        return {"mass_g": 0.0}
    return {
        "plane": planes[heaviest],
        "mass_g": round(abs(weight_g), 6),
        "angle_deg": round(angle_deg(weight_g), 1),
    }
