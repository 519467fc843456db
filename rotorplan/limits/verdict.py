"""Requirements, their evidence, and the one rule that gives a verdict from them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from rotorplan.standards.verdict import Check, Verdict

# Programs read these kinds from the JSON result. Add kinds; never rename one.
RequirementKind = Literal[
    "allowance",
    "bearing",
    "plane",
    "static",
    "couple",
    "rigidity",
    "stability",
    "mode",
    "service speed",
    "shaft vibration",
    "peak vibration",
    "housing vibration",
    "row",
    "axial",
    "strength",
    "runout",
    "rule",
    "procedure",
    "odds",
]
_UNITS: dict[RequirementKind, str] = {
    "shaft vibration": "um_pk",
    "peak vibration": "um_pk",
    "housing vibration": "mm_s_rms",
    "runout": "um",
    "strength": "percent",
}


@dataclass(frozen=True)
class Requirement:
    """One thing that a rotor must meet. `kind` and `at` identify it."""

    kind: RequirementKind
    at: str
    limit: float | None = None
    needs: str = ""
    """A sentence that names the run or the figure that would be evidence."""
    speed_rpm: float | None = None

    @property
    def unit(self) -> str | None:
        return None if self.limit is None else _UNITS.get(self.kind, "gmm")


@dataclass(frozen=True)
class Evidence:
    """What a measurement, a prediction or a statement shows about the requirement of the same `kind` and `at`."""

    kind: RequirementKind
    at: str
    source: str
    verdict: Verdict
    check: Check | None = None
    needs: str = ""
    """If it does not decide: a sentence that says what would."""


def checked(kind: RequirementKind, at: str, source: str, check: Check) -> list[Evidence]:
    """The evidence of a check. A check with no limit gives none."""
    return [] if check.limit is None else [Evidence(kind, at, source, check.verdict, check)]


def bounded(kind: RequirementKind, at: str, source: str, check: Check, least: float, needs: str) -> Evidence:
    """The evidence of a value that lies between `least` and the check's value plus its uncertainty."""
    is_open = check.verdict == "fail" and replace(check, actual=least, uncertainty=0).verdict == "pass"
    return Evidence(kind, at, source, "unknown" if is_open else check.verdict, check, needs)


def overall(verdicts: Iterable[Verdict]) -> Verdict:
    """Fail if one fails. Pass only if there is a verdict and every one is a pass.

    >>> overall(["pass", "unknown"]), overall(["fail", "unknown"]), overall([])
    ('unknown', 'fail', 'unknown')
    """
    found = set(verdicts)
    if "fail" in found:
        return "fail"
    return "pass" if found == {"pass"} else "unknown"


def worst_check(checks: Iterable[Check | None]) -> Check | None:
    """The check that uses most of its limit, or None if no check has a limit."""
    used = [(share, check) for check in checks if check and (share := check.utilisation) is not None]
    return max(used, key=lambda pair: pair[0])[1] if used else None


@dataclass(frozen=True)
class JudgedRequirement:
    """A requirement with all of its evidence."""

    requirement: Requirement
    evidence: tuple[Evidence, ...]

    @property
    def verdict(self) -> Verdict:
        return overall(each.verdict for each in self.evidence)

    @property
    def deciding(self) -> Evidence | None:
        """Of the evidence that has the requirement's verdict, that with the worst check."""
        alike = [each for each in self.evidence if each.verdict == self.verdict]
        worst = worst_check(each.check for each in alike)
        return next((each for each in alike if worst is None or each.check is worst), None)

    @property
    def missing(self) -> str | None:
        """What a verdict still needs."""
        if self.verdict != "unknown":
            return None
        return self.deciding.needs if self.deciding and self.deciding.needs else self.requirement.needs


@dataclass(frozen=True)
class Acceptance:
    """The verdict on a rotor, requirement by requirement."""

    lines: tuple[JudgedRequirement, ...] = ()

    @property
    def verdict(self) -> Verdict:
        return overall(line.verdict for line in self.lines)

    @property
    def evidence(self) -> list[Evidence]:
        return [each for line in self.lines for each in line.evidence]

    @property
    def missing(self) -> list[str]:
        """One sentence for each thing that a verdict still needs."""
        return list(dict.fromkeys(line.missing for line in self.lines if line.missing))

    @property
    def worst(self) -> Check | None:
        """The worst of the checks that decide."""
        return worst_check(each.check for each in self.evidence if each.verdict != "unknown")

    @property
    def is_too_close_to_call(self) -> bool:
        """Whether it fails only by its uncertainties, and none of them is above its limit by itself."""
        failed = [each.check for each in self.evidence if each.verdict == "fail"]
        return bool(failed) and all(
            check and check.limit and max(check.actual, check.uncertainty) <= check.limit for check in failed
        )

    def of_kind(self, *kinds: RequirementKind) -> "Acceptance":
        return Acceptance(tuple(line for line in self.lines if line.requirement.kind in kinds))


def judge(requirements: Iterable[Requirement], evidence: Iterable[Evidence] = ()) -> Acceptance:
    """Give each requirement its evidence.

    Evidence may bring a requirement of its own, such as the limit of a plane that was chosen for a measurement.
    """
    listed = {(each.kind, each.at): each for each in requirements}
    found: dict[tuple[RequirementKind, str], list[Evidence]] = {key: [] for key in listed}
    for each in evidence:
        key = each.kind, each.at
        listed.setdefault(key, Requirement(*key, each.check.limit if each.check else None))
        found.setdefault(key, []).append(each)
    return Acceptance(tuple(JudgedRequirement(listed[key], tuple(own)) for key, own in found.items()))
