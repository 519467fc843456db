"""Statements that contradict each other"""

from rotorplan.auditing.achieved_grade import achieved_grade, grade_of_unbalance, rigid_residuals
from rotorplan.auditing.consequences import if_either_is_true, with_values
from rotorplan.auditing.evidence import sheet_acceptance
from rotorplan.auditing.gap import Gap
from rotorplan.auditing.rounding import agrees, exceeds, figure, named_slip, slack, unit_slips
from rotorplan.auditing.rule import OWN_FIGURES, Fault, Found, rule
from rotorplan.auditing.sheet import Sheet
from rotorplan.auditing.verdicts import judged
from rotorplan.job.errors import Place
from rotorplan.job.schema import TABLES, Record
from rotorplan.job.units import SYMBOLS
from rotorplan.limits.permissible_unbalance import allowances_if_complete
from rotorplan.mechanics import body
from rotorplan.readers.forms.statements import Restatement
from rotorplan.readers.forms.values import plain_name
from rotorplan.standards import iso21940_11 as iso

CLAIM_MARGIN = 1.05
"""A figure that is derived from rounded residuals may differ by this factor."""


def _written(value: float | str, column: str, unit: str) -> str:
    if isinstance(value, str):
        return repr(value)
    return f"G{value:g}" if column == "grade" else f"{figure(value)} {unit}".strip()


def _record_of(sheet: Sheet, restated: Restatement) -> Record | None:
    records = sheet.job.tables.get(restated.table, ())
    return next((own for own in records if own.places.get(restated.column) == restated.used_place), None)


@rule("statements-disagree", "error", OWN_FIGURES, "Find out which statement is true, and correct the other.")
def statements_disagree(sheet: Sheet) -> Found:
    """The sheet states one fact twice with different values, or is worked to a coarser grade than the one that it
    requires. The finding says what follows if either value is the true one."""
    for restated in sheet.read.form.restated:
        used, other, name = restated.used, restated.other, restated.column
        are_numbers = not isinstance(used, str) and not isinstance(other, str)
        if name == "verdict" or (are_numbers and _are_one_figure(float(used), float(other))):
            continue
        column, record = TABLES[restated.table].columns[name], _record_of(sheet, restated)
        first, second = (_written(value, name, SYMBOLS.get(column.unit, "")) for value in (used, other))
        fact = plain_name(restated.table, column) + (f" at {restated.at}" if restated.at else "")
        message = (
            f"The {fact} is stated as {first} ({restated.used_place.cell}) "
            f"and as {second} ({restated.other_place.cell})."
        )
        if record and are_numbers:
            cases = (first, sheet), (second, with_values(sheet, record, **{name: other}))
            message = f"{message} {if_either_is_true(*cases)}".strip()
        yield Fault(message, table=restated.table, place=restated.other_place)


def _are_one_figure(first: float, second: float) -> bool:
    return agrees(first, second) or agrees(second, first)


@rule("rejected-and-accepted", "error", OWN_FIGURES, "Hold the rotor, and ask why it was rejected.")
def rejected_and_accepted(sheet: Sheet) -> Found:
    """One line rejects the rotor, but another line accepts it, or every figure is within its limit."""
    paper, form = sheet.paperwork, sheet.read.form
    for restated in (restated for restated in form.restated if restated.column == "verdict"):
        place = restated.other_place if restated.other == "fail" else restated.used_place
        places = f"{restated.used_place.cell} and {restated.other_place.cell}"
        yield Fault(
            f"The rotor is both accepted and rejected, in {places}.", table=restated.table, place=place
        )
    rejections: list[Place] = [claim.place for claim in sheet.claims("rejection")]
    if paper.verdict == "fail":
        rejections.insert(0, paper.place("verdict"))
    if not rejections or any(restated.column == "verdict" for restated in form.restated):
        return
    verdicts = {line.verdict for line in sheet.residuals}
    has_reason = "fail" in verdicts or sheet_acceptance(sheet).verdict == "fail"
    if paper.verdict == "pass":
        yield Fault(
            "This line rejects the rotor, but the sheet accepts it.", table="paperwork", place=rejections[0]
        )
    elif not has_reason and (judged(sheet) or "pass" in verdicts):
        message = "This line rejects the rotor, but the sheet shows every residual within its limit."
        yield Fault(message, table="paperwork", place=rejections[0])
    elif paper.verdict != "fail" and "fail" not in verdicts:
        yield Gap(f"the rejection in {rejections[0].cell}", "its reason", vital=True)


@rule("achieved-grade", "error", iso.SOURCE, "State the grade that follows from the residuals.")
def achieved_grade_wrong(sheet: Sheet) -> Found:
    """The sheet claims a finer grade than its residuals give, or accepts a rotor whose achieved grade is coarser than
    the required one. For the whole rotor, the sum of the residuals may be used."""
    for claim in sheet.claims("achieved grade"):
        stated, required = float(claim.value), sheet.rotor.grade
        residuals = rigid_residuals(sheet, claim.at)
        right = achieved_grade(sheet, claim.at)
        summed = grade_of_unbalance(sheet, sum(gmm for _, gmm in residuals))
        if right is not None and summed is not None:
            finest = right if claim.at else min(right, summed)
            if finest > CLAIM_MARGIN * stated + slack(stated):
                message = f"The achieved grade is stated as G{stated:g}, but the residuals give G{right:.2g}."
                yield Fault(message, None, "", stated, right, "mm/s", table="rotor", place=claim.place)
                continue
        elif sheet.residuals:
            yield Gap(
                f"the achieved grade G{stated:g}", "the mass, the service speed and the residuals", vital=True
            )
        if required and stated > required and not sheet.is_rejected:
            message = f"The achieved grade G{stated:g} is coarser than the required G{required:g}."
            yield Fault(message, None, "", stated, required, "mm/s", table="rotor", place=claim.place)


@rule(
    "specific-unbalance",
    "error",
    iso.SOURCE,
    "Recompute the specific unbalance, and the limits that follow from it.",
)
def specific_unbalance(sheet: Sheet) -> Found:
    """The permissible specific unbalance is above that of the grade and speed. Or the achieved one is above it too, or
    is smaller than the residuals divided by the mass."""
    allowed, mass_kg = allowances_if_complete(sheet.places.job), body.mass_kg(sheet.job)
    if allowed is None or not mass_kg:
        return
    permissible = allowed.total_gmm / mass_kg
    for claim in sheet.claims("specific limit", "specific residual"):
        stated, right = float(claim.value), permissible
        residuals = [gmm for _, gmm in rigid_residuals(sheet, claim.at)]
        is_result = claim.kind == "specific residual"
        if exceeds(stated, permissible) and not (is_result and sheet.is_rejected):
            reason = f"{allowed.basis} permits {figure(right)} g·mm/kg"
        elif is_result and residuals and max(residuals) / mass_kg > CLAIM_MARGIN * stated + slack(stated):
            right = sum(residuals) / mass_kg
            reason = f"the residuals give {figure(right)} g·mm/kg"
        else:
            continue
        message = f"The specific unbalance is stated as {figure(stated)} g·mm/kg, but {reason}."
        slip = named_slip(stated, unit_slips(right))
        yield Fault(message, None, "", stated, right, "g·mm/kg", slip, "limits", claim.place)


@rule(
    "above-total-limit",
    "error",
    OWN_FIGURES,
    "Find out which limit was ordered, and judge the residuals by it.",
)
def above_total_limit(sheet: Sheet) -> Found:
    """Each plane is within its own limit, but together they are above a limit that is stated for the whole rotor."""
    residuals = [
        (line, gmm) for line, gmm in rigid_residuals(sheet) if sheet.places.resolve(line)[0] != "rotor"
    ]
    judgements = [each for each in judged(sheet) if any(each.line is line for line, _ in residuals)]
    if len(judgements) != 2 or sheet.is_rejected:
        return
    if not all(each.limit.is_stated and each.verdict == "pass" for each in judgements):
        return
    sum_gmm, limits_gmm = sum(gmm for _, gmm in residuals), sum(each.limit.gmm for each in judgements)
    for limit in (limit for limit in sheet.limits if sheet.places.resolve(limit)[0] == "rotor"):
        total_gmm = sheet.places.gmm(limit)
        # Planes between the bearings may together have more than the allowance, if the positions show that.
        is_shared = (
            sheet.places.has_geometry and (allowed := allowances_if_complete(sheet.places.job)) is not None
        )
        if is_shared and allowed and total_gmm and not exceeds(allowed.total_gmm, total_gmm):
            continue
        if total_gmm and exceeds(sum_gmm, total_gmm) and exceeds(limits_gmm, total_gmm):
            message = f"The residuals add up to {figure(sum_gmm)} g·mm, above the total of {figure(total_gmm)} g·mm."
            yield Fault(message, limit, "limit_g" if limit.limit_gmm is None else "limit_gmm")
