"""Corrections and check runs"""

from collections.abc import Iterator
from itertools import chain

from rotorplan.auditing.gap import Gap
from rotorplan.auditing.rounding import exceeds, figure, named_slip, slack, unit_slips
from rotorplan.auditing.rule import OWN_FIGURES, THESIS, Fault, Found, rule
from rotorplan.auditing.sheet import Sheet
from rotorplan.auditing.verdicts import limit_at, same_place
from rotorplan.job.tables.procedure_sheet import StatedCorrection, StatedResidual
from rotorplan.mechanics.vectors import angle_deg, vector

READINGS = f"the sheet's readings, by influence coefficients ({THESIS}, 2.4.3)"
RESIDUAL_MARGIN = 0.1


def _by_plane(sheet: Sheet) -> dict[str, list[StatedCorrection]]:
    lines: dict[str, list[StatedCorrection]] = {}
    for line in sheet.corrections:
        lines.setdefault(line.plane, []).append(line)
    return lines


def _needless_g(sheet: Sheet, plane: str) -> float:
    """A correction within the plane's limit need not be made."""
    line = StatedResidual(at=plane)
    limit, radius = limit_at(sheet, line), sheet.places.radius_mm(line)
    return limit.gmm / radius if radius and not isinstance(limit, Gap) else 0


def _polar(grams: complex) -> str:
    return f"{abs(grams):.3g} g at {round(angle_deg(grams)) % 360}°"


@rule("correction-wrong", "error", READINGS, "Take that weight off, fit the right one, and make a check run.")
def correction_wrong(sheet: Sheet) -> Found:
    """A correction is missing, or is not what the readings give by any method of `balance`, as a total or on top of the
    fitted weights. Named mistakes: turned by 180°, mirrored, opposite senses of phase and angle, trial weights left
    on or removed, the angle counted from the trial weight, planes swapped, and factors of units."""
    lines = _by_plane(sheet)
    gap = Gap(
        "the corrections",
        "readings, with trial weights or coefficients",
        not (sheet.limits or sheet.residuals),
    )
    if not lines or not sheet.readings:
        yield from [gap] * bool(lines)
        return
    from rotorplan.auditing import corrections
    from rotorplan.balancing.rounding.fewest_weights import ROUNDING_SHARE

    stated = {name: read for name in lines if (read := corrections.stated_g(sheet, lines[name]))}

    def wrong(answer: corrections.Answer, share_of_limit: float = 0.0) -> list[str]:
        """The planes that miss the answer by more than its errors, and by more than this share of their limit."""
        given = {name: (0j, _needless_g(sheet, name)) for name in answer if name not in lines} | stated
        misses_g = {n: abs(given[n][0] - answer[n][0]) for n in answer if n in given}
        return [
            n
            for n, miss_g in misses_g.items()
            if miss_g > given[n][1] + answer[n][1] and miss_g > share_of_limit * _needless_g(sheet, n)
        ]

    firsts = ((job, corrections.as_answer(corrections.solved(job))) for job in corrections.moments(sheet))
    job, right = next(
        ((job, answer) for job, answer in firsts if answer.keys() & stated.keys()), (sheet.job, {})
    )
    if unknown := [name for name in lines if name not in right or name not in stated]:
        yield Gap(
            f"the correction in {', '.join(unknown)}",
            "a trial run or coefficients, and the radius",
            gap.vital,
        )
    sound = (
        a
        for a in chain([right], corrections.answers(sheet, list(stated)))
        if a.keys() >= right.keys() & stated.keys()
    )
    # `balance` itself orders simple weights, which miss the exact correction by a share of the limit.
    if not wrong(right, ROUNDING_SHARE) or any(not wrong(answer) for answer in sound):
        return
    for name in wrong(right, ROUNDING_SHARE):
        if name not in lines:
            message = (
                f"The sheet has no correction in {name}, and the readings give {_polar(right[name][0])}."
            )
            yield Fault(message, sheet.corrections[-1], "plane", "none", _polar(right[name][0]))
            continue
        (own, rounding), (size, spread), line = stated[name], right[name], lines[name][0]
        near = rounding + abs(own) * spread / (abs(size) or 1)
        misses = [
            (max(abs(own - value), 0.02 * abs(own)), why)
            for value, why in corrections.slips(job, right, name)
        ]
        slip = min((miss for miss in misses if miss[0] <= near), key=lambda miss: miss[0], default=(0, ""))[1]
        column = "angle_deg" if abs(abs(own) - abs(size)) <= rounding + spread else "mass_g"
        left = f" That leaves {100 * abs(own - size) / abs(size):.0f} % of the unbalance." if size else ""
        message = f"The sheet adds {_polar(own)} in {name}, and the readings give {_polar(size)}.{left}"
        yield Fault(message, line, column, _polar(own), _polar(size), slip=slip)


@rule("correction-unlike-as-found", "warning", OWN_FIGURES, "Check what was fitted, and on which side.")
def correction_unlike_as_found(sheet: Sheet) -> Found:
    """With no readings to go by, a correction leaves 45 % or more of the unbalance that was found in its
    plane. Named mistakes: turned by 180°, mirrored, the diameter as the radius, and factors of units."""
    for found in sheet.job.all(StatedResidual) if not sheet.readings else ():
        lines = _by_plane(sheet).get(found.at, [])
        sizes = [sheet.places.gmm(line) for line in lines]
        if not (found.initial_gmm and lines and all(sizes)) or found.initial_deg is None:
            continue
        right, radius_mm = -vector(found.initial_gmm, found.initial_deg), sheet.places.radius_mm(lines[0])
        own = sum(
            vector(size, x.angle_deg + 180 * (x.action == "remove"))
            for x, size in sheet.places.with_gmm(lines)
        )
        if radius_mm and abs(own - right) > 0.45 * abs(right):
            slips = [
                (-right, "it is on the heavy side, unless the angle as found is where to add"),
                (right.conjugate(), "the angle was counted the other way round"),
                (right / 2, "it is half the right mass: the diameter was used as the radius"),
                *((right * factor, why) for factor, why in unit_slips(1)),
            ]
            slip = next((why for value, why in slips if abs(own - value) < 0.1 * abs(value)), "")
            stated, wanted = _polar(own / radius_mm), _polar(right / radius_mm)
            message = f"The sheet adds {stated} in {found.at}, and the unbalance as found needs {wanted}."
            yield Fault(message, lines[0], "mass_g", stated, wanted, slip=slip)


@rule(
    "correction-too-heavy",
    "error",
    "planes.max_mass_g",
    "Spread the correction over more planes, or find its cause.",
)
def correction_too_heavy(sheet: Sheet) -> Found:
    """A correction is more than its plane can take."""
    for plane in sheet.job.planes:
        lines = _by_plane(sheet).get(plane.name, [])
        if plane.max_mass_g is None or not lines:
            continue
        from rotorplan.auditing.corrections import stated_g

        if (total := stated_g(sheet, lines)) is None:
            yield Gap(f"the mass of the correction in {plane.name}", "planes.radius_mm")
        elif exceeds(grams := abs(total[0]), plane.max_mass_g):
            message = f"{figure(grams)} g in {plane.name} is more than the {figure(plane.max_mass_g)} g that it takes."
            yield Fault(message, lines[0], "mass_g", grams, plane.max_mass_g, "g")


def _shown(sheet: Sheet) -> Iterator[tuple[StatedResidual, float, float, str]]:
    """What the last run of each stage shows: the place, the unbalance, its error, and the run's name."""
    latest_gmm = {
        rigid.at.name: abs(rigid.vector_gmm) for outcome in sheet.final_runs for rigid in outcome.state.rigid
    } | sheet.carried_gmm
    for outcome in sheet.final_runs:
        last, judgement = outcome.group.made[-1], outcome.state
        for rigid in judgement.rigid:
            # A sheet may state the residual as it was read, with later weights counted in, or as read later.
            least_gmm = min(abs(rigid.vector_gmm), latest_gmm[rigid.at.name])
            yield StatedResidual(at=rigid.at.name), least_gmm, rigid.error_gmm, last.name
        for speed in dict.fromkeys(m.point.speed_rpm for m in judgement.modal):
            worst = max(
                (m.check for m in judgement.modal if m.point.speed_rpm == speed), key=lambda c: c.actual
            )
            yield (
                StatedResidual(at="", kind="mode", speed_rpm=speed),
                worst.actual,
                worst.uncertainty,
                last.name,
            )


@rule(
    "residual-unlike-readings",
    "error",
    OWN_FIGURES,
    "State the residual that the check run shows, and judge it again.",
)
def residual_unlike_readings(sheet: Sheet) -> Found:
    """The check run and the influence coefficients show more unbalance, in a plane, at a bearing or in a mode,
    than the sheet states."""
    shown = list(_shown(sheet)) if sheet.residuals and sheet.readings else []
    if sheet.residuals and not shown:
        yield Gap("the residuals against readings", "a check run with its fitted weights, and trial runs")
    for place, right, error, run in shown:
        lines = sheet.places.with_gmm(x for x in sheet.residuals if same_place(sheet, x, place))
        if not lines:
            continue
        line, stated = max(lines, key=lambda pair: pair[1])
        if right - stated > error + slack(stated) + RESIDUAL_MARGIN * right:
            slips = [
                (right / 2, "peak and peak-to-peak, or radius and diameter, were mixed up"),
                *unit_slips(right),
            ]
            message = (
                f"Run {run!r} shows {figure(right)} g·mm at {line.at}, "
                f"and the sheet states {figure(stated)} g·mm."
            )
            yield Fault(message, line, "unbalance_gmm", stated, right, "g·mm", named_slip(stated, slips))
