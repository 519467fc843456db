"""The rotor against its limits."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from rotorplan.balancing.acceptance.residual_unbalance import ResidualUnbalance
from rotorplan.balancing.acceptance.special_tests import RIGID_BELOW
from rotorplan.balancing.result import BalanceResult
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Balancing
from rotorplan.limits.vibration import vibration_limit
from rotorplan.mechanics.vectors import angle_deg
from rotorplan.reports.document import Block, Heading, Section, Table, Text, Value
from rotorplan.standards import api_residual, iso11342, iso14839, iso21940_14
from rotorplan.standards.verdict import Check


@dataclass(frozen=True)
class CheckLine:
    kind: str
    """rigid, carried (rigid, with the weights fitted since), modal, vibration (of the shaft) or housing."""
    at: str
    speed_rpm: float | None
    check: Check
    angle_deg: float | None = None
    plane: str | None = None
    zone: str | None = None
    decides: bool = True

    def data(self) -> dict[str, Any]:
        check = self.check
        return {
            "kind": self.kind,
            "at": self.at,
            "speed_rpm": self.speed_rpm,
            "plane": self.plane,
            "actual": check.actual,
            "angle_deg": self.angle_deg,
            "error": check.uncertainty,
            "limit": check.limit,
            "unit": {"vibration": "um_pk", "housing": "mm_s_rms"}.get(self.kind, "gmm"),
            "zone": self.zone,
            "verdict": check.verdict,
        }


def _rigid(
    job: Job, kind: str, residual: ResidualUnbalance, speed_rpm: float | None, decides: bool
) -> CheckLine:
    check, angle = residual.check(job), angle_deg(residual.vector_gmm) if residual.has_angle else None
    return CheckLine(kind, check.name, speed_rpm, check, angle, decides=decides)


def check_lines(job: Job, result: BalanceResult) -> Iterator[CheckLine]:
    for group in result.groups:
        judged, decides = group.state, group is result.groups[-1] or not result.rigid_now
        if group is result.groups[-1]:
            yield from (_rigid(job, "carried", residual, None, True) for residual in result.rigid_now)
        yield from (_rigid(job, "rigid", residual, judged.rigid_rpm, decides) for residual in judged.rigid)
        for m in judged.modal:
            yield CheckLine(
                "modal", m.point.probe, m.point.speed_rpm, m.check, plane=m.plane, decides=decides
            )
        for v in judged.vibration:
            yield CheckLine(
                "housing" if v.is_housing else "vibration",
                v.point.probe,
                v.point.speed_rpm,
                v.check,
                zone=v.zone,
                decides=decides,
            )


def _table(lines: list[CheckLine], caption: str, unit: str, terminal: bool = True) -> Table:
    columns: list[tuple[Heading, list[Value]]] = [
        (Heading("At"), [line.at for line in lines]),
        (Heading("rpm", "number", 0), [line.speed_rpm for line in lines]),
        (Heading("In plane"), [line.plane for line in lines]),
        (Heading(unit, "number"), [line.check.actual for line in lines]),
        (Heading("Heavy °", "angle", 0), [line.angle_deg for line in lines]),
        (Heading("Error", "number"), [abs(line.check.uncertainty) or None for line in lines]),
        (Heading("Limit", "number"), [line.check.limit for line in lines]),
        (Heading("Zone"), [line.zone for line in lines]),
        (Heading("Verdict", "verdict"), [line.check.verdict if line.check.limit else None for line in lines]),
    ]
    headings, values = zip(*(c for c in columns if any(value is not None for value in c[1])), strict=True)
    return Table(headings, list(zip(*values, strict=True)), caption, terminal)


def sections(job: Job, result: BalanceResult) -> Iterator[Section]:
    lines, blocks = list(check_lines(job, result)), list[Block]()
    captions = {
        "rigid": "Residual unbalance at low speed",
        "carried": "Low-speed unbalance with the weights fitted since, by the lever rule",
        "modal": f"Equivalent modal unbalance ({iso11342.SOURCE})",
    }
    for kind, caption in captions.items():
        if own := [line for line in lines if line.kind == kind]:
            shown = any(line.decides for line in own)
            blocks.append(_table(own, caption, "g·mm", shown))
    if (limit := vibration_limit(job)) and (own := [line for line in lines if line.kind == "vibration"]):
        worst = [
            max((v for v in own if v.at == at), key=lambda v: v.check.actual)
            for at in dict.fromkeys(v.at for v in own)
        ]
        zones = f", with the zones of {iso14839.SOURCE}" if own[0].zone else ""
        blocks.append(_table(worst, f"Highest shaft vibration{zones}", "µm pk"))
        blocks.append(Text(f"Vibration limit: {limit[1]}.", "note", False))
    if own := [line for line in lines if line.kind == "housing"]:
        blocks.append(_table(own, "Housing vibration", "mm/s rms"))
    if peaks := [each for each in result.acceptance.of_kind("peak vibration").evidence if each.check]:
        headings = [Heading("At"), *(Heading(title, "number") for title in ("µm pk", "Error", "Limit"))]
        found_peaks: list[list[Value]] = [
            [e.at, e.check.actual, e.check.uncertainty, e.check.limit, e.verdict] for e in peaks if e.check
        ]
        blocks.append(
            Table([*headings, Heading("Verdict", "verdict")], found_peaks, "Peak between the read speeds")
        )
    if any(s.influence and s.influence.is_by_sets and s.state.modal for s in result.groups):
        note = (
            "The modal unbalance is approximate: the trial runs were sets, which show only part of a plane's "
            "coefficient. The shaft model, if there is one, gives the rest. A trial run in that plane alone settles it."
        )
        blocks.append(Text(note, "note"))
    if result.allowances and blocks:
        way = "taken off" if job.one(Balancing).judged_by == "maker" else "added to"
        note = (
            f"Limits are from {result.allowances.basis}. The error is {way} the limit ({iso21940_14.SOURCE})."
        )
        blocks.append(Text(note, "note", False))
    if test := result.flexibility:
        found = (
            f"below {RIGID_BELOW}: the rotor is rigid"
            if test.is_rigid
            else f"not below {RIGID_BELOW}: it is flexible"
        )
        blocks.append(Text(f"Flexibility test: |VA − VB| / |VA| is {test.ratio:.2f}, which is {found}."))
    if result.residual_checks:
        titles = ("Trial g·mm", "Residual g·mm", "Max-min rule", "Limit")
        headings = [Heading("Plane"), *(Heading(t, "number") for t in titles), Heading("Heavy °", "angle", 0)]
        rows: list[list[Value]] = [
            [
                c.plane,
                c.trial_gmm,
                None if c.fit.residual_gmm is None else abs(c.fit.residual_gmm),
                c.fit.usual_gmm,
                c.limit_gmm,
                angle_deg(c.fit.smaller_gmm),
                c.verdict,
            ]
            for c in result.residual_checks
        ]
        blocks.append(
            Table(
                [*headings, Heading("Verdict", "verdict")], rows, f"{api_residual.SOURCE}, by the exact fit"
            )
        )
    if blocks:
        yield Section("The rotor as it stands", blocks)
