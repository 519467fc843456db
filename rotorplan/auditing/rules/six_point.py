"""The six-point check"""

from rotorplan.auditing.gap import Gap
from rotorplan.auditing.rounding import figure, slack
from rotorplan.auditing.rule import Fault, Found, rule
from rotorplan.auditing.sheet import Sheet
from rotorplan.auditing.verdicts import limit_at, same_place
from rotorplan.balancing.acceptance.special_tests import check_plane, is_trial_usual
from rotorplan.job.tables.balancing import CheckPoint
from rotorplan.job.tables.procedure_sheet import StatedResidual
from rotorplan.standards import api_residual

CHECK_MARGIN = 0.1
"""How far a stated residual may be below the one that the six-point check shows, as a share of the limit."""


def _checks(sheet: Sheet) -> dict[str, list[CheckPoint]]:
    points = sheet.job.all(CheckPoint)
    return {
        plane: [p for p in points if p.plane == plane] for plane in dict.fromkeys(p.plane for p in points)
    }


def _line_at(sheet: Sheet, plane: str) -> StatedResidual:
    blank = StatedResidual(at=plane)
    return next((line for line in sheet.residuals if same_place(sheet, line, blank)), blank)


@rule(
    "six-point-check", "error", api_residual.SOURCE, "State the fitted residual, and judge the rotor by it."
)
def six_point_check(sheet: Sheet) -> Found:
    """The readings of the six-point check show more unbalance than the sheet states, or than its limit where
    it passes. Named mistake: the formula of largest and smallest reading, which can pass a bad rotor."""
    for plane, points in _checks(sheet).items():
        tried = [p for p in points if p.trial_gmm and p.angle_deg is not None]
        line, what = _line_at(sheet, plane), f"the six-point check in {plane}"
        if len({p.trial_gmm for p in tried}) != 1 or len({p.required("angle_deg") % 360 for p in tried}) < 3:
            yield Gap(what, "one trial unbalance at three or more positions", vital=True)
            continue
        limit, stated = limit_at(sheet, line), sheet.places.gmm(line)
        limit_gmm = None if isinstance(limit, Gap) else limit.gmm
        checked = check_plane(sheet.job, [p for p in points if p in tried or not p.trial_gmm], limit_gmm)
        fit = checked.fit
        right = abs(fit.smaller_gmm if fit.residual_gmm is None else fit.residual_gmm)
        understated = stated is not None and right - stated > slack(stated) + CHECK_MARGIN * (
            limit_gmm or right
        )
        if understated or (checked.verdict == "fail" and line.verdict != "fail"):
            is_usual = stated is not None and abs(stated - fit.usual_gmm) <= slack(stated) + 0.02 * stated
            message = f"The readings of {what} show {figure(right)} g·mm"
            message += "" if stated is None else f", and the sheet states {figure(stated)} g·mm"
            message += f", against {limit}." if limit_gmm else "."
            slip = "this is trial · (max − min) / (max + min), which reads too low here" * is_usual
            record, column = (tried[0], "amplitude") if stated is None else (line, "unbalance_gmm")
            yield Fault(message, record, column, stated, right, "g·mm", slip)
        elif fit.residual_gmm is None:
            larger = f"whether {what} shows {figure(right)} g·mm or {figure(abs(fit.larger_gmm))} g·mm"
            yield Gap(larger, "phases, or a reading without the trial", vital=checked.verdict == "unknown")


@rule("six-point-method", "warning", api_residual.SOURCE, "Repeat the check as the standard lays it down.")
def six_point_method(sheet: Sheet) -> Found:
    """The check has fewer than six positions, does not repeat the first, or has a trial unbalance outside 1 to
    2 times the limit."""
    for plane, points in _checks(sheet).items():
        tried = [p for p in points if p.trial_gmm and p.angle_deg is not None]
        angles, limit = (
            [p.required("angle_deg") % 360 for p in tried],
            limit_at(sheet, _line_at(sheet, plane)),
        )
        if len(set(angles)) < 6:
            message = f"The check in {plane} has {len(set(angles))} positions."
            yield Fault(message, points[0], "angle_deg", len(set(angles)), 6)
        elif angles[0] != angles[-1]:
            yield Fault(f"The check in {plane} does not repeat its first position.", tried[-1], "angle_deg")
        if tried and not isinstance(limit, Gap) and not is_trial_usual(tried[0].trial_gmm, limit.gmm):
            times = tried[0].trial_gmm / limit.gmm
            message = f"The trial unbalance in {plane} is {times:.2g} times {limit}."
            yield Fault(message, tried[0], "trial_gmm", tried[0].trial_gmm, 1.5 * limit.gmm, "g·mm")
