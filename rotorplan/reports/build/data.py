"""A stack-up as the fields of a JSON result."""

from collections.abc import Sequence
from typing import Any

from rotorplan.balancing.predicted_correction import PredictedCorrection
from rotorplan.job.model import Job
from rotorplan.limits.assessment import Assessment
from rotorplan.mechanics.sources import Prediction
from rotorplan.mechanics.stackup import Stackup
from rotorplan.mechanics.vectors import angle_deg, force_n
from rotorplan.reports.build.corrections import correction_data
from rotorplan.reports.build.odds import odds_data
from rotorplan.reports.build.strength import strength_data
from rotorplan.reports.requirements import requirements_data
from rotorplan.standards.verdict import Check


def _bending_data(job: Job, assessment: Assessment) -> dict[str, Any]:
    if not assessment.modes:
        return {"modes": [], "vibration": [], "reactions": []}
    from rotorplan.reports.build.modal_unbalance import bending_data

    return bending_data(job, assessment)


def _predicted_data(predicted: Prediction, stackup: Stackup) -> dict[str, Any]:
    size = {"unbalance": abs(predicted.vector), "uncertainty": predicted.uncertainty}
    data: dict[str, Any] = {f"{name}_gmm": None if stackup.in_grams else v for name, v in size.items()}
    if stackup.in_grams:
        data |= {f"{name}_g": value for name, value in size.items()}
    return {**data, "angle_deg": angle_deg(predicted.vector)}


def _check_data(check: Check) -> dict[str, Any]:
    return {"allowance_gmm": check.limit, "utilisation": check.utilisation, "verdict": check.verdict}


def stackup_data(
    job: Job, assessment: Assessment, corrections: Sequence[PredictedCorrection]
) -> dict[str, Any]:
    stackup, speed, couple = assessment.stackup, job.rotor.speed_rpm, assessment.stackup.couple
    at = stackup.bearings or {"static": stackup.static}
    return {
        "arrangement": [
            {"row": row.name, "slot": k, "id": part.id, "angle_deg": degrees, "type": part.type}
            | {"mass_g": part.mass_g, "moment_gmm": part.moment_gmm}
            for row in job.rows
            for k, (part, degrees) in enumerate(zip(stackup.layout[row.name], row.angles_deg, strict=True), 1)
        ],
        "rows": [
            {"name": name, **_predicted_data(predicted, stackup), **_check_data(assessment.rows[name])}
            | ({"axial_gmm": assessment.axial[name].actual} if name in assessment.axial else {})
            for name, predicted in stackup.rows.items()
        ],
        "bearings": [
            {"name": name, **_predicted_data(predicted, stackup), **_check_data(assessment.bearings[name])}
            | {"rigid_force_n": speed and force_n(abs(predicted.vector), speed)}
            for name, predicted in stackup.bearings.items()
        ],
        **_bending_data(job, assessment),
        "strength": strength_data(assessment),
        "static": _predicted_data(stackup.static, stackup) | _check_data(assessment.static),
        "couple": {
            "couple_gmm2": abs(couple.vector),
            "uncertainty_gmm2": couple.uncertainty,
            "angle_deg": angle_deg(couple.vector),
            "about_z_mm": stackup.couple_z_mm,
        }
        if couple and not stackup.in_grams
        else None,
        "total_gmm": assessment.allowances and assessment.allowances.total_gmm,
        "grade_reached": None if assessment.has_unjudged_couple else assessment.grade_reached,
        "contributions": [
            {"at": name, "source": source.name, "kind": source.kind}
            | {"unbalance_gmm": abs(source.vector_gmm * w), "angle_deg": angle_deg(source.vector_gmm * w)}
            for name, predicted in at.items()
            for source, w in predicted.shares
            if source.vector_gmm and not stackup.in_grams
        ],
        "uncertainties": [
            {"at": name, "kind": kind, "uncertainty_gmm": predicted.uncertainty_from(kind)}
            for name, predicted in at.items()
            for kind in stackup.error_kinds
            if not stackup.in_grams
        ],
        "requirements": requirements_data(assessment.acceptance),
        **odds_data(assessment),
        "not_known": stackup.unknown,
        "corrections": [correction_data(correction) for correction in corrections],
    }
