"""The report of a repair: the moves, and what each number of moves can do."""

from dataclasses import replace
from typing import Any

from rotorplan.reports.build.build_sheet import sign_off
from rotorplan.reports.build.sort import sort_report
from rotorplan.reports.build.stackup import headline
from rotorplan.reports.document import Heading, Report, Section, Table, Text, Value, counted
from rotorplan.sorting.repair.repair import Repaired, Rung
from rotorplan.sorting.repair.rework_list import Seat


def _seat(seat: Seat | None) -> str:
    return f"{seat[0]} / {seat[1]}" if seat else "bench"


def _moves(repaired: Repaired) -> Section:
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
    )


def _rung(rung: Rung, in_grams: bool) -> dict[str, Any]:
    checks = (rung.assessment.bearings or rung.assessment.rows).values()
    size = max(check.actual for check in checks)
    used = max((check.utilisation or 0 for check in rung.assessment.checks if check.limit), default=None)
    sizes = {"unbalance_gmm": None, "unbalance_g": size} if in_grams else {"unbalance_gmm": size}
    return {
        "moves": rung.moves,
        **sizes,
        "utilisation": used,
        "verdict": rung.assessment.verdict,
        "proved": rung.is_proved,
    }


def _ladder(rungs: list[dict[str, Any]], unit: str) -> Section:
    headings = [Heading("Parts moved", "number"), Heading(f"Largest unbalance {unit}", "number")]
    headings += [
        Heading("Limit used %", "number", 0),
        Heading("Verdict", "verdict"),
        Heading("Best possible"),
    ]
    rows: list[list[Value]] = [
        [
            rung["moves"],
            rung.get("unbalance_g", rung["unbalance_gmm"]),
            rung["utilisation"] and 100 * rung["utilisation"],
            rung["verdict"] if rung["verdict"] != "unknown" else None,
            "proved" if rung["proved"] else "not proved",
        ]
        for rung in rungs
    ]
    return Section("What each number of moves gives", [Table(headings, rows)])


def repair_report(repaired: Repaired, seed: int, input_digest: str) -> Report:
    arranged = repaired.arrangement
    stackup = arranged.assessment.stackup
    rungs = [_rung(rung, stackup.in_grams) for rung in repaired.ladder]
    report = sort_report(arranged, seed, input_digest, [_moves(repaired), _ladder(rungs, stackup.unit)])
    lead = f"Move {counted(repaired.moved, 'fitted part')}"
    if repaired.is_fewest is not None and arranged.assessment.verdict != "fail":
        lead += ", proved the fewest" if repaired.is_fewest else ", the fewest that were found"
    tail = " More moves or a correction are needed." if arranged.assessment.verdict == "fail" else ""
    moves = [
        {"step": k, "id": move.part}
        | dict(zip(("from_row", "from_slot"), move.out_of or (None, None), strict=True))
        | dict(zip(("to_row", "to_slot"), move.into or (None, None), strict=True))
        for k, move in enumerate(repaired.steps, 1)
    ]
    return replace(
        report,
        title="Repair",
        headline=f"{lead}. {report.headline if arranged.is_hopeless else headline(arranged.assessment) + tail}",
        data={
            **report.data,
            "moved": repaired.moved,
            "moves": moves,
            "ladder": rungs,
            "fewest_proved": repaired.is_fewest,
        },
    )
