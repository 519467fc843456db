"""The parameters that can be tuned. Each is a factor on a value of the drawing."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rotorplan.job.errors import InputProblem, listing
from rotorplan.job.tables.machine import TuningParameter
from rotorplan.mechanics.shaft.drawing import ShaftDrawing
from rotorplan.mechanics.shaft.supports import Matrix, Support

FACTOR_RANGES = {
    "shaft-stiffness": (0.5, 2.0),
    "sleeve-stiffness": (0.002, 50.0),
    "bearing-stiffness": (0.05, 20.0),
    "bearing-damping": (0.05, 20.0),
    "support-stiffness": (0.05, 20.0),
    "modal-damping": (0.05, 20.0),
}
"""A fit that needs a factor outside its range shows a wrong model, and not a wrong value."""
_NEEDS = {
    "sleeve-stiffness": "a sleeve with youngs_gpa",
    "bearing-stiffness": "a bearing with a stiffness",
    "bearing-damping": "a bearing with damping",
    "support-stiffness": "a bearing with support_stiffness_n_per_m",
    "modal-damping": "rotor.modal_damping_percent",
}


def label(parameter: TuningParameter) -> str:
    return f"{parameter.parameter} of {parameter.of}" if parameter.of else parameter.parameter


def with_factors(
    drawing: ShaftDrawing, parameters: Sequence[TuningParameter], factors: Sequence[float]
) -> ShaftDrawing:
    """The drawing with each parameter multiplied by its factor."""
    for parameter, factor in zip(parameters, factors, strict=True):
        drawing = _with_factor(drawing, parameter, factor)
    return drawing


def _with_factor(drawing: ShaftDrawing, parameter: TuningParameter, factor: float) -> ShaftDrawing:
    kind = parameter.parameter
    if kind == "shaft-stiffness":
        return replace(drawing, sections=tuple(tube.stiffened(factor) for tube in drawing.sections))
    if kind == "modal-damping":
        return replace(drawing, modal_damping=factor * drawing.modal_damping)
    if kind == "sleeve-stiffness":
        sleeves = (s.stiffened(factor) if parameter.of in (None, s.name) else s for s in drawing.sleeves)
        return replace(drawing, sleeves=tuple(sleeves))
    chosen = [bearing for bearing in drawing.bearings if parameter.of in (None, bearing.name)]
    supports = (_scaled_bearing(s, kind, factor) if s in chosen else s for s in drawing.supports)
    return replace(drawing, supports=tuple(supports))


def _scaled_bearing(bearing: Support, kind: str, factor: float) -> Support:
    def scaled(matrix: Matrix) -> Matrix:
        return tuple(factor * value for value in matrix)

    if kind == "bearing-stiffness":
        lines = [replace(line, stiffness_n_per_m=scaled(line.stiffness_n_per_m)) for line in bearing.lines]
        return replace(bearing, lines=tuple(lines))
    if kind == "bearing-damping":
        lines = [replace(line, damping_ns_per_m=scaled(line.damping_ns_per_m)) for line in bearing.lines]
        return replace(bearing, lines=tuple(lines))
    if bearing.pedestal is None:
        return bearing
    stiffness_n_per_m = factor * bearing.pedestal.stiffness_n_per_m
    return replace(bearing, pedestal=replace(bearing.pedestal, stiffness_n_per_m=stiffness_n_per_m))


def parameter_problems(
    drawing: ShaftDrawing, parameters: Sequence[TuningParameter]
) -> Iterator[InputProblem]:
    """The parameters that name nothing in the drawing."""
    for parameter in parameters:
        kind = parameter.parameter
        if parameter.of and kind in ("shaft-stiffness", "modal-damping"):
            yield parameter.problem("of", f"{kind} holds for the whole shaft. Leave `of` empty.")
        elif _with_factor(drawing, parameter, 2) == drawing:
            names = [item.name for item in (drawing.sleeves if "sleeve" in kind else drawing.bearings)]
            known = f" The job has {listing(names)}." if parameter.of and names else ""
            yield parameter.problem(
                "of" if parameter.of else "parameter",
                f"{label(parameter)} needs {_NEEDS[kind]} to start from.{known} Give it, or delete this line.",
            )
