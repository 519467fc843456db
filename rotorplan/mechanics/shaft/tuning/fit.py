"""The least-squares fit of the parameters, their uncertainty, and the refusal of a fit that proves nothing."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rotorplan.job.errors import InputProblem, listing, refuse
from rotorplan.job.model import Job
from rotorplan.job.tables.machine import MeasuredFrequency, RunUpReading, TuningParameter
from rotorplan.mechanics.arrays import Floats
from rotorplan.mechanics.shaft.drawing import ShaftDrawing, bearing_problems, drawing_of, probe_problems
from rotorplan.mechanics.shaft.mesh import Mesh, mesh_of
from rotorplan.mechanics.shaft.refinement import refined_free, refined_on_bearings
from rotorplan.mechanics.shaft.tuning.measurements import UNBALANCE_PLACES, Measurements
from rotorplan.mechanics.shaft.tuning.parameters import FACTOR_RANGES, label, parameter_problems, with_factors

MOST_PARAMETERS, MOST_READINGS = 6, 2000
WIDEST_FACTOR = 2.0
"""A parameter is not determined if its 95 % interval reaches beyond this factor on either side."""
MOST_SIGMAS = 3.0
"""A tuned frequency that is further from its measurement shows that the parameters are the wrong ones."""
MOST_MISFIT, LEAST_MISFIT = 0.15, 0.01
"""The share of a run-up that may stay unexplained, and the least error that a run-up is taken to have."""
LOG_STEP, SCAN_FACTORS = 0.01, (0.25, 0.5, 0.7, 0.85, 1.2, 1.4, 2.0, 4.0)
SIGMAS_95 = 1.96


@dataclass(frozen=True)
class TunedParameter:
    """A fitted factor, with the ends of its 95 % interval."""

    parameter: TuningParameter
    factor: float
    low: float
    high: float


@dataclass(frozen=True)
class FrequencyComparison:
    """A measured frequency beside the model's, as drawn and as tuned."""

    measured: MeasuredFrequency
    drawn_hz: float
    tuned_hz: float

    @property
    def agrees(self) -> bool:
        difference = abs(math.log(self.tuned_hz / self.measured.frequency_hz))
        return difference <= MOST_SIGMAS * self.measured.sigma_percent / 100


@dataclass(frozen=True)
class Tuning:
    """The tuned drawing. With measurements and no parameters, it is the drawn one with its comparison."""

    drawing: ShaftDrawing
    parameters: tuple[TunedParameter, ...] = ()
    frequencies: tuple[FrequencyComparison, ...] = ()
    run_up_misfit: float | None = None
    """The share of the run-up's readings that the model does not explain."""


def tuning_of(job: Job) -> Tuning:
    """The job's drawing, tuned if the job asks for that. It raises InputError for a fit that cannot be trusted."""
    drawing, parameters, rotor = drawing_of(job), job.all(TuningParameter), job.rotor
    directions = rotor.angles == "against-rotation", rotor.phase == "opposite"
    measured = Measurements(job.all(MeasuredFrequency), job.all(RunUpReading), job.probes, *directions)
    if not (parameters or measured.frequencies or measured.run_up):
        return Tuning(drawing)
    if measured.need_bearings:
        refuse([*bearing_problems(job, drawing), *probe_problems(job, drawing)])
    refuse([*parameter_problems(drawing, parameters), *_input_problems(job, parameters, measured)])
    return _fitted(drawing, parameters, measured)


def _input_problems(
    job: Job, parameters: Sequence[TuningParameter], measured: Measurements
) -> Iterator[InputProblem]:
    if len(parameters) > MOST_PARAMETERS:
        yield parameters[-1].problem("", f"at most {MOST_PARAMETERS} parameters are tuned. Delete some.")
    if parameters and job.rotor.scale_to_criticals:
        yield job.rotor.problem(
            "scale_to_criticals", "the job also has a tuning table. Use only one of them."
        )
    if not measured.run_up:
        if len(parameters) > len(measured.frequencies):
            yield parameters[-1].problem(
                "",
                f"the job has more parameters to tune ({len(parameters)}) than measured frequencies "
                f"({len(measured.frequencies)}). Add lines to tuning_frequencies, or tune fewer parameters.",
            )
        return
    least = 2 * (UNBALANCE_PLACES + len(job.probes))
    if not job.probes:
        yield measured.run_up[0].problem("probe", "a run-up needs the position of its probes. Add probes.")
    if not least <= len(measured.run_up) <= MOST_READINGS:
        yield measured.run_up[0].problem(
            "", f"the run-up has {len(measured.run_up)} readings. Give from {least} to {MOST_READINGS}."
        )
    if job.rotor.angles is None:
        yield job.missing("angles", "tuning to a run-up")


@lru_cache(maxsize=8)
def _fitted(drawing: ShaftDrawing, parameters: tuple[TuningParameter, ...], measured: Measurements) -> Tuning:
    step_mm = _element_length_mm(drawing, measured)

    def mesh_at(logs: Floats) -> Mesh:
        return mesh_of(with_factors(drawing, parameters, np.exp(logs).tolist()), step_mm)

    logs, drawn = np.zeros(len(parameters)), mesh_of(drawing, step_mm)
    tuned: tuple[TunedParameter, ...] = ()
    if parameters:
        logs, sigmas = _least_squares(mesh_at, parameters, measured)
        widths = np.exp(np.minimum(SIGMAS_95 * sigmas, 50)).tolist()
        tuned = tuple(
            TunedParameter(parameter, factor, factor / width, factor * width)
            for parameter, factor, width in zip(parameters, np.exp(logs).tolist(), widths, strict=True)
        )
    mesh = mesh_at(logs)
    before_hz = measured.modelled_hz(drawn).tolist()
    after_hz = measured.modelled_hz(mesh).tolist() if parameters else before_hz
    comparisons = tuple(map(FrequencyComparison, measured.frequencies, before_hz, after_hz))
    misfit = float(np.linalg.norm(measured.run_up_misfit(mesh)[0])) if measured.run_up else None
    tuning = Tuning(mesh.drawing, tuned, comparisons, misfit)
    refuse(
        each.measured.problem(
            "mode", f"the model has no bending mode {each.measured.mode}. Delete this line."
        )
        for each in comparisons
        if math.isnan(each.tuned_hz)
    )
    if parameters:
        refuse(list(_misfit_problems(tuning, measured)) or _undetermined_problems(tuned))
    return tuning


def _element_length_mm(drawing: ShaftDrawing, measured: Measurements) -> float:
    """One mesh serves the whole fit, so that the differences between its steps are smooth."""
    steps_mm = []
    if count := measured.highest_mode("free-free"):
        steps_mm.append(refined_free(drawing, count).step_mm)
    if measured.need_bearings:
        top_rpm = max((reading.speed_rpm for reading in measured.run_up), default=0)
        steps_mm.append(refined_on_bearings(drawing, top_rpm).step_mm)
    return min(steps_mm)


def _least_squares(
    mesh_at: Callable[[Floats], Mesh], parameters: Sequence[TuningParameter], measured: Measurements
) -> tuple[Floats, Floats]:
    """The logarithm of each factor, and its standard deviation from the covariance (JᵀJ)⁻¹."""
    from scipy.optimize import least_squares

    bounds = np.log([FACTOR_RANGES[parameter.parameter] for parameter in parameters]).T
    logs, noise, fitted_values = np.zeros(len(parameters)), 1.0, 0.0

    def run_up_noise(at: Floats) -> tuple[float, float]:
        """The error of the real or imaginary part of a reading, from the misfit; and the values fitted."""
        misfit, fitted = measured.run_up_misfit(mesh_at(at))
        share = max(float(np.linalg.norm(misfit)), LEAST_MISFIT)
        return share / math.sqrt(2 * (len(misfit) - fitted) - len(at)), 2 * fitted

    def errors(at: Floats) -> Floats:
        mesh = mesh_at(at)
        misfit = measured.run_up_misfit(mesh)[0] / noise if measured.run_up else np.zeros(0)
        return np.concatenate([measured.frequency_errors(mesh), misfit.real, misfit.imag])

    def jacobian(at: Floats) -> Floats:
        steps = LOG_STEP * np.eye(len(at))
        return np.array([errors(at + step) - errors(at - step) for step in steps]).T / (2 * LOG_STEP)

    if measured.run_up:
        # A sharp peak in the wrong place gives no slope to follow, so each parameter is scanned first.
        for axis in np.eye(len(logs)):
            trials = [logs, *(np.clip(logs + axis * math.log(f), *(0.99 * bounds)) for f in SCAN_FACTORS)]
            logs = min(trials, key=lambda trial: run_up_noise(trial)[0])
    # The noise of a run-up is known only from a fit, so that fit is repeated with the noise that it found.
    for _ in range(2 if measured.run_up else 1):
        if measured.run_up:
            noise, fitted_values = run_up_noise(logs)
        result = least_squares(errors, logs, jacobian, bounds, xtol=1e-4, ftol=1e-6, max_nfev=40)
        logs = result.x
    spare = len(result.fun) - len(logs) - fitted_values
    scatter = max(1.0, math.sqrt(2 * result.cost / spare)) if spare >= 1 else 1.0
    _, sizes, directions = np.linalg.svd(result.jac, full_matrices=False)
    return logs, scatter * np.sqrt((directions.T**2) @ np.maximum(sizes, 1e-9) ** -2.0)


def _misfit_problems(tuning: Tuning, measured: Measurements) -> Iterator[InputProblem]:
    """The signs that no values of these parameters describe the measured rotor."""
    remedy = "Check the measurement and the drawing, or tune other parameters."
    for each in tuning.frequencies:
        stated = each.measured
        if not each.agrees:
            yield stated.problem(
                "frequency_hz",
                f"the best fit has {stated.test} mode {stated.mode} at {each.tuned_hz:.4g} Hz, and "
                f"{stated.frequency_hz:g} Hz ± {stated.sigma_percent:g} % was measured. {remedy}",
            )
    if tuning.run_up_misfit is not None and tuning.run_up_misfit > MOST_MISFIT:
        yield measured.run_up[0].problem(
            "",
            f"the best fit leaves {100 * tuning.run_up_misfit:.0f} % of the run-up unexplained. "
            f"Check rotor.angles, rotor.phase and the probes. {remedy}",
        )


def disagreements(tuning: Tuning) -> Iterator[str]:
    """A warning for each measurement that a model with no tuned parameter does not match."""
    remedy = "Check the drawing, or name a parameter to fit in the tuning table."
    for each in tuning.frequencies:
        if not each.agrees:
            stated = each.measured
            yield (
                f"The shaft model has {stated.test} mode {stated.mode} at {each.tuned_hz:.4g} Hz, and "
                f"{stated.frequency_hz:g} Hz was measured. {remedy}"
            )
    if tuning.run_up_misfit is not None and tuning.run_up_misfit > MOST_MISFIT:
        yield f"The shaft model leaves {100 * tuning.run_up_misfit:.0f} % of the run-up unexplained. {remedy}"


def _undetermined_problems(tuned: Sequence[TunedParameter]) -> Iterator[InputProblem]:
    vague = [each.parameter for each in tuned if each.high > WIDEST_FACTOR * each.factor]
    if vague:
        yield vague[0].problem(
            "parameter",
            f"the measurements do not determine {listing(map(label, vague))} within a factor of "
            f"{WIDEST_FACTOR:g}. Tune fewer parameters, or measure a mode that depends on them.",
        )
    for each in tuned:
        lowest, highest = FACTOR_RANGES[each.parameter.parameter]
        if each.parameter not in vague and not 1.01 * lowest < each.factor < highest / 1.01:
            yield each.parameter.problem(
                "parameter",
                f"{label(each.parameter)} needs a factor outside {lowest:g} to {highest:g}. "
                "Check its value and its unit, and the numbers of the measured modes.",
            )
