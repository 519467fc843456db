"""The report of a repair: the moves, and what each number of moves can do."""

from dataclasses import replace
from typing import Any

from rotorplan.limits.verdict import worst_check
from rotorplan.reports.build.build_sheet import sign_off
from rotorplan.reports.build.sort import sort_report
from rotorplan.reports.build.stackup import headline
from rotorplan.reports.build.strength import NO_CORRECTION, has_strength_fault
from rotorplan.reports.document import Heading, Report, Section, Table, Text, Value, counted
from rotorplan.reports.requirements import predicted_word
from rotorplan.sorting.repair.repair import RepairLevel, RepairResult
from rotorplan.sorting.repair.rework_list import Seat
from rotorplan.workflows.build_plan import (
    JudgedBuild,
)


def _seat(seat: Seat | None) -> str:
    return f"{seat[0]} / {seat[1]}" if seat else "bench"


def _moves(repaired: RepairResult) -> Section:
    headings = [
        Heading("Step"),
        Heading("Take part", "strong"),
        Heading("From row / slot"),
        Heading("To row / slot", "strong"),
    ]
    rows = [[str(k), m.part, _seat(m.out_of), _seat(m.into)] for k, m in enumerate(repaired.steps, 1)]
    if not rows:
        return Section("Moves", [Text("Leave every part where it is.")], "Moves")
    return Section(
        "Moves, in this order",
        [Table([*headings, Heading("Done", "box")], rows), sign_off("Moved by")],
        "Moves",
        new_page=True,
        priority="always",
    )


def _level_data(level: RepairLevel, in_grams: bool) -> dict[str, Any]:
    checks = (level.assessment.bearings or level.assessment.rows).values()
    size = max(check.actual for check in checks)
    worst = worst_check(level.assessment.checks)
    used = worst.utilisation if worst else None
    sizes = {"unbalance_gmm": None, "unbalance_g": size} if in_grams else {"unbalance_gmm": size}
    return {
        "moves": level.moves,
        **sizes,
        "utilisation": used,
        "verdict": level.assessment.verdict,
        "proved": level.is_proved,
    }


def _levels_section(levels: list[dict[str, Any]], unit: str) -> Section:
    headings = [Heading("Parts moved", "number"), Heading(f"Largest unbalance {unit}", "number")]
    headings += [
        Heading("Limit used %", "number", 0),
        Heading("Verdict", "verdict"),
        Heading("Best possible"),
    ]
    rows: list[list[Value]] = [
        [
            level["moves"],
            level.get("unbalance_g", level["unbalance_gmm"]),
            level["utilisation"] and 100 * level["utilisation"],
            predicted_word(level["verdict"]),
            "proved" if level["proved"] else "not proved",
        ]
        for level in levels
    ]
    return Section("What each number of moves gives", [Table(headings, rows)])


def repair_report(repaired: RepairResult, build: JudgedBuild, seed: int, input_digest: str) -> Report:
    arranged = repaired.arrangement
    stackup = arranged.assessment.stackup
    levels = [_level_data(level, stackup.in_grams) for level in repaired.levels]
    report = sort_report(
        arranged, build, seed, input_digest, [_moves(repaired), _levels_section(levels, stackup.unit)]
    )
    lead = f"Move {counted(repaired.moved, 'fitted part')}"
    if repaired.is_fewest is not None and arranged.assessment.verdict != "fail":
        lead += ", proved the fewest" if repaired.is_fewest else ", the fewest that were found"
    tail = " More moves or a correction are needed." if arranged.assessment.verdict == "fail" else ""
    if has_strength_fault(arranged.assessment):
        tail = f" More moves or other magnets are needed. {NO_CORRECTION}"
    outcome = report.headline if arranged.is_limit_unreachable else headline(build.assessment) + tail
    moves = [
        {"step": k, "id": move.part}
        | dict(zip(("from_row", "from_slot"), move.out_of or (None, None), strict=True))
        | dict(zip(("to_row", "to_slot"), move.into or (None, None), strict=True))
        for k, move in enumerate(repaired.steps, 1)
    ]
    return replace(
        report,
        title="Repair",
        next_steps=["Make the moves in the order of the list."] if moves else [],
        sections=[
            replace(s, priority="normal") if s.priority == "unless-saved" else s for s in report.sections
        ],
        headline=f"{lead}. {outcome}",
        data={
            **report.data,
            "moved": repaired.moved,
            "moves": moves,
            "ladder": levels,
            "fewest_proved": repaired.is_fewest,
        },
    )
