"""Each stated residual beside the limit that it has to meet."""

from dataclasses import dataclass
from functools import lru_cache

from rotorplan.auditing.gap import Gap
from rotorplan.auditing.places import Line
from rotorplan.auditing.rounding import agrees, exceeds, figure, half_step, with_unit
from rotorplan.auditing.sheet import Sheet
from rotorplan.job.tables.balancing import Balancing
from rotorplan.job.tables.procedure_sheet import StatedResidual
from rotorplan.limits.measuring_error import measuring_error_gmm
from rotorplan.standards import iso21940_14
from rotorplan.standards.verdict import Check, Verdict


@dataclass(frozen=True)
class ResidualLimit:
    gmm: float
    is_stated: bool
    """False where the sheet has no limit there, or one that is too high."""

    def __str__(self) -> str:
        return f"{'its limit' if self.is_stated else 'the right allowance'} of {figure(self.gmm)} g·mm"


@dataclass(frozen=True)
class JudgedResidual:
    line: StatedResidual
    gmm: float
    limit: ResidualLimit
    error_gmm: float
    judged_by: str

    @property
    def column(self) -> str:
        return "mass_g" if self.line.unbalance_gmm is None else "unbalance_gmm"

    @property
    def is_above(self) -> bool:
        """A figure that was rounded up past an allowance that we computed is given the benefit."""
        rounding = 0 if self.limit.is_stated else min(half_step(self.gmm), 0.01 * self.gmm)
        return self.gmm - rounding > self.limit.gmm * (1 + 1e-9)

    @property
    def verdict(self) -> Verdict:
        if not self.error_gmm:
            return "fail" if self.is_above else "pass"
        limit_gmm = self.limit.gmm * (1 + 1e-9)
        return iso21940_14.acceptance("", self.gmm, limit_gmm, self.error_gmm, self.judged_by).verdict

    @property
    def check(self) -> Check:
        return iso21940_14.acceptance(self.line.at, self.gmm, self.limit.gmm, self.error_gmm, self.judged_by)

    def __str__(self) -> str:
        speed = f" and {figure(self.line.speed_rpm)} rpm" if self.line.speed_rpm else ""
        return f"{with_unit(self.gmm, 'g·mm')} at {self.line.at}{speed}"


def same_place(sheet: Sheet, one: Line, other: Line) -> bool:
    first, second = sheet.places.resolve(one), sheet.places.resolve(other)
    if first[0] == second[0] == "mode" and one.speed_rpm and other.speed_rpm:
        return abs(one.speed_rpm / other.speed_rpm - 1) < 0.03
    return first == second


def _share(sheet: Sheet, line: StatedResidual, share_gmm: float) -> ResidualLimit | Gap:
    """A limit for the whole rotor that is tighter than the standard's tightens each share of it.

    One of just half the allowance is as likely to be meant for each plane.
    """
    places = sheet.places
    totals = [limit for limit in sheet.limits if places.resolve(limit)[0] == "rotor"]
    if not totals or places.resolve(line)[0] == "component":
        return ResidualLimit(share_gmm, False)
    right, stated = places.allowed(totals[0]), places.gmm(totals[0])
    if not stated or isinstance(right, Gap):
        return ResidualLimit(share_gmm, False)
    tightened = share_gmm * min(1, stated / right.gmm)
    residual = places.gmm(line)
    if agrees(stated, right.gmm / 2) and residual and tightened < residual <= min(stated, share_gmm):
        return Gap(
            "the residuals", f"whether the limit of {figure(stated)} g·mm is for each plane", vital=True
        )
    return ResidualLimit(tightened, False)


def limit_at(sheet: Sheet, line: StatedResidual) -> ResidualLimit | Gap:
    """The sheet's own limit, unless that is too high. Of limits for several grades, the coarsest is final."""
    own = [(x, gmm) for x, gmm in sheet.places.with_gmm(sheet.limits) if gmm and same_place(sheet, x, line)]
    if not own:
        right = sheet.places.allowed(line)
        return right if isinstance(right, Gap) else _share(sheet, line, right.gmm)
    stated, gmm = max(own, key=lambda pair: pair[1])
    right, written = sheet.places.allowed(stated), stated.limit_gmm or stated.required("limit_g")
    is_component = sheet.places.resolve(line)[0] == "component"
    if isinstance(right, Gap) or is_component or not exceeds(written, right.gmm * written / gmm):
        return ResidualLimit(gmm, True)
    return ResidualLimit(right.gmm, False)


def error_gmm(sheet: Sheet, line: StatedResidual) -> float:
    """The measuring error of the assembled rotor at low speed."""
    if sheet.places.resolve(line)[0] in ("mode", "component"):
        return 0
    return measuring_error_gmm(sheet.job, line.at)


@lru_cache(maxsize=1)  # Several rules ask in turn.
def judged(sheet: Sheet) -> list[JudgedResidual]:
    """The residuals that have both a figure and a limit."""
    found = ((line, sheet.places.gmm(line), limit_at(sheet, line)) for line in sheet.residuals)
    return [
        JudgedResidual(line, gmm, limit, error_gmm(sheet, line), sheet.job.one(Balancing).judged_by)
        for line, gmm, limit in found
        if gmm is not None and isinstance(limit, ResidualLimit)
    ]
