"""Residuals and verdicts"""

import re

from rotorplan.auditing.evidence import is_ordinary_certificate, sheet_acceptance
from rotorplan.auditing.gap import Gap
from rotorplan.auditing.places import PlaceAllowance
from rotorplan.auditing.rounding import exceeds, figure
from rotorplan.auditing.rule import OWN_FIGURES, Fault, Found, rule
from rotorplan.auditing.sheet import Sheet
from rotorplan.auditing.verdicts import judged, limit_at, same_place
from rotorplan.job.tables.procedure_sheet import StatedLimit
from rotorplan.standards import iso21940_14

AGAIN = "Hold the rotor, balance it again, and correct the verdict."
_ONE_OF_TWO = re.compile(
    r"\b(?:left|right|links|rechts|n?de|end|inboard|outboard|bearing|lager)\b", re.IGNORECASE
)


def _unjudged(sheet: Sheet) -> Found:
    """What a verdict on the rotor would have to rest on, and the sheet lacks."""
    places = sheet.places
    for line in sheet.residuals:
        if line.unbalance_gmm is None and line.mass_g is None:
            yield Gap(f"the verdict at {line.at}", "its residual unbalance", vital=True)
        elif isinstance(limit := limit_at(sheet, line), Gap):
            yield limit
    kinds = {places.resolve(line)[0] for line in sheet.residuals}
    if not sheet.is_record:
        return
    shown = [outcome.state for outcome in sheet.final_runs]
    is_proved = bool(shown) and all(judgement.verdict == "pass" for judgement in shown)
    if not kinds and not is_proved:
        yield Gap(
            "the rotor against its limits", "its residuals, or a check run that passes", bool(sheet.limits)
        )
    has_modes = is_proved and any(judgement.modal for judgement in shown)
    for stated in sheet.limits:
        kind = places.resolve(stated)[0]
        is_due = kind in kinds or (kind == "mode" and not has_modes)
        if is_due and not any(same_place(sheet, stated, r) for r in sheet.residuals):
            speed = f" and {figure(stated.speed_rpm)} rpm" if stated.speed_rpm else ""
            yield Gap(f"the limit at {stated.at}{speed}", "its residual unbalance", vital=kind != "component")
    loose = [j for j in judged(sheet) if places.resolve(j.line)[0] == "loose"]
    if (
        len({places.resolve(line) for line in sheet.lines}) == 1
        and loose
        and _ONE_OF_TWO.search(loose[0].line.at)
    ):
        yield Gap(
            f"the end opposite {loose[0].line.at}", "its residual, or a single plane's own name", vital=True
        )
    own = [j.limit.gmm for j in loose if j.limit.is_stated]
    for j in (j for j in loose if own and not j.limit.is_stated and min(own) < j.gmm <= j.limit.gmm):
        yield Gap(f"the residual at {j.line.at}", "its own limit; it is above the other plane's", vital=True)
    loose = [] if sheet.limits else loose
    total = places.allowed(StatedLimit(at="rotor")) if loose else None
    if isinstance(total, PlaceAllowance) and any(j.gmm > 0.3 * total.gmm for j in loose) and len(loose) > 1:
        yield Gap("each plane's share of the allowance", "its limit, or the positions", vital=True)


def _unmet(sheet: Sheet) -> Found:
    """The requirements that a record of a finished rotor does not show to be met."""
    if sheet.is_rejected or not (sheet.residuals or sheet.readings or sheet.paperwork.verdict):
        return
    lines = sheet_acceptance(sheet).lines
    if not lines and not sheet.residuals and (sheet.readings or sheet.paperwork.verdict):
        yield Gap("the rotor against its limits", "a limit: the sheet and the spec state none", vital=True)
    for line in lines:
        wanted, evidence = line.requirement, line.deciding
        what = f"the requirement {wanted.kind} ({wanted.at})"
        if line.missing and wanted.kind == "rigidity":
            missing = "the first critical speed, a statement that the rotor is rigid, or a test at the service speed"
            if not is_ordinary_certificate(sheet):
                yield Gap("whether the rotor is rigid in service", missing, vital=True)
        elif line.missing and wanted.kind != "allowance":
            yield Gap(what, f"evidence: {line.missing}", vital=True)
        elif line.missing and not sheet.residuals:
            yield Gap(what, sheet.places.lacking or f"a limit: {line.missing}", vital=True)
        elif evidence and line.verdict == "fail" and evidence in sheet.run_evidence:
            yield Gap(what, f"a run that passes: it is above its limit by {evidence.source}", vital=True)
    if not sheet.residuals:
        yield from (Gap("the last run", f"a further step: {step}", vital=True) for step in sheet.open_steps)


@rule("pass-above-limit", "error", OWN_FIGURES, AGAIN)
def pass_above_limit(sheet: Sheet) -> Found:
    """A residual is above its limit, and is not marked as a fail. Where the stated limit is too high, the
    right one is used."""
    yield from _unjudged(sheet)
    yield from _unmet(sheet)
    for j in judged(sheet):
        if j.is_above and j.verdict == "fail" and (j.line.verdict or sheet.paperwork.verdict) != "fail":
            said = "is passed" if j.line.verdict else "is not marked as a fail"
            message = f"The residual of {j} {said}, but is {j.gmm / j.limit.gmm:.3g} times {j.limit}."
            own = [x for x in sheet.limits if same_place(sheet, x, j.line)]
            misled = any(j.gmm <= limit_gmm for _, limit_gmm in sheet.places.with_gmm(own))
            slip = "it was judged against a limit that is too high" * misled
            column = "verdict" if j.line.verdict else j.column
            yield Fault(message, j.line, column, j.line.verdict or "no verdict", "fail", slip=slip)


@rule(
    "pass-within-error",
    "error",
    iso21940_14.SOURCE,
    "Trim the rotor further, or measure with a smaller error.",
)
def pass_within_error(sheet: Sheet) -> Found:
    """The maker passes a residual that is within its limit, but not within the limit less the measuring
    error."""
    lines = judged(sheet)
    for j in lines:
        if not j.is_above and j.verdict == "fail" and (j.line.verdict or sheet.paperwork.verdict) != "fail":
            message = f"The residual of {j} plus the measuring error of {figure(j.error_gmm)} g·mm is above {j.limit}."
            slip = "the measuring error was not taken off the limit"
            yield Fault(message, j.line, "verdict", j.line.verdict or "no verdict", "fail", slip=slip)
    if lines and sheet.paperwork.error_gmm is None and not any(j.error_gmm for j in lines):
        yield Gap("the verdicts against the measuring error", "the measuring error")


@rule("fail-within-limit", "error", OWN_FIGURES, "Correct the verdict or the figure, whichever is wrong.")
def fail_within_limit(sheet: Sheet) -> Found:
    """A residual is marked as a fail, though it meets the sheet's own limit."""
    for j in judged(sheet):
        if j.line.verdict == "fail" and j.verdict == "pass" and j.limit.is_stated:
            yield Fault(
                f"The residual of {j} is failed, but is within {j.limit}.", j.line, "verdict", "fail", "pass"
            )


@rule("overall-verdict", "error", OWN_FIGURES, AGAIN)
def overall_verdict(sheet: Sheet) -> Found:
    """The rotor is passed as a whole, though a residual or the last check run fails."""
    failed = [line for line in sheet.residuals if line.verdict == "fail"]
    failed += [j.line for j in judged(sheet) if j.verdict == "fail"]
    if failed and sheet.paperwork.verdict == "pass":
        message = f"The rotor is passed, but the residual at {failed[0].at} fails."
        yield Fault(message, sheet.paperwork, "verdict", "pass", "fail")
    elif sheet.paperwork.verdict == "pass":
        for outcome in sheet.final_runs[-1:]:
            # A check without its uncertainty, which is ours and not the sheet's.
            over = [c for c in outcome.state.checks if c.limit and exceeds(c.actual, 1.05 * c.limit)]
            for check in over[:1]:
                message = (
                    f"The rotor is passed, but run {outcome.group.made[-1].name!r} shows "
                    f"{100 * check.actual / (check.limit or 1):.0f} % of the limit for {check.name}."
                )
                yield Fault(message, sheet.paperwork, "verdict", "pass", "fail")


@rule("rotor-rejected", "warning", OWN_FIGURES, "Do not release the rotor on this sheet.")
def rotor_rejected(sheet: Sheet) -> Found:
    """The sheet itself fails the rotor. The sheet may be correct, and the rotor is not."""
    failed = [line for line in sheet.residuals if line.verdict == "fail"]
    if (sheet.paperwork.verdict or ("fail" if failed else "")) == "fail":
        yield Fault(
            "The sheet records that the rotor fails.",
            failed[0] if failed else sheet.paperwork,
            "verdict",
            "fail",
        )


@rule(
    "below-repeatability",
    "warning",
    iso21940_14.SOURCE,
    "State the residual as below that figure; index the rotor to show less.",
)
def below_repeatability(sheet: Sheet) -> Found:
    """A residual is below what machine and tooling can repeat, or is exactly zero."""
    floor = sheet.paperwork.repeatability_gmm
    for line in sheet.residuals:
        gmm = sheet.places.gmm(line)
        if gmm == 0:
            yield Fault(
                f"The residual at {line.at} is exactly zero.", line, "unbalance_gmm", 0, floor, "g·mm"
            )
        elif gmm and floor and gmm < floor and sheet.places.resolve(line)[0] not in ("mode", "component"):
            message = f"The residual of {figure(gmm)} g·mm at {line.at} is below the repeatable {figure(floor)} g·mm."
            yield Fault(message, line, "unbalance_gmm", gmm, floor, "g·mm")
