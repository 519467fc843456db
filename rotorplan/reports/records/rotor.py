"""One rotor from the records. Once it is signed, this is its final report."""

from collections.abc import Mapping
from dataclasses import replace

from rotorplan.job.errors import listing
from rotorplan.job.tables.assembly import id_order
from rotorplan.mechanics.vectors import angle_deg, vector
from rotorplan.records.parts import PartRecord
from rotorplan.records.rotor_history import RotorHistory
from rotorplan.reports.balance import balance_report
from rotorplan.reports.build.build_sheet import map_section
from rotorplan.reports.build.odds import LIKELY
from rotorplan.reports.certificate import certificate_section
from rotorplan.reports.document import (
    Block,
    Chips,
    Facts,
    Heading,
    Report,
    Section,
    Table,
    Value,
    counted,
    row_title,
)
from rotorplan.reports.records.queries import history_data, history_section, part_data, parts_section
from rotorplan.reports.requirements import requirements_data
from rotorplan.workflows.cell.procedure_sheet import with_results
from rotorplan.workflows.cell.runs import made_runs, with_parts
from rotorplan.workflows.cell.sign_off import JudgedRotor, open_steps, summary


def _stands(build: RotorHistory) -> str:
    if build.last("signature") or build.last("stop"):
        return "signed" if build.last("signature") else "stopped"
    if not build.plan:
        return "waiting for a sort" if build.last("weighed") else "weighing"
    if len(build.fitted) < len(build.planned):
        return "fitting"
    return "balancing" if open_steps(build) else "waiting for the signature"


def _contents(build: RotorHistory) -> Section:
    seats = build.planned if build.plan else dict(sorted(build.fitted.items()))
    blocks: list[Block] = [
        Chips(
            f"{row_title(row)} (slot: part{'; * is planned, not fitted' * (len(build.fitted) < len(seats))})",
            [
                f"{s.slot:>2}: {name}{'*' * (s not in build.fitted)}"
                for s, name in seats.items()
                if s.row == row
            ],
        )
        for row in dict.fromkeys(seat.row for seat in seats)
    ]
    return Section("In this rotor", blocks, "Whereabouts", priority="unless-saved")


def _first_run(predicted: Mapping[str, list[float]], measured: Mapping[str, list[float]]) -> list[Block]:
    headings = [Heading("At")]
    for title in ("Predicted", "Measured", "Difference"):
        headings += [Heading(f"{title} g·mm", "number"), Heading("°", "angle", 0)]
    rows: list[list[Value]] = [
        [at, *predicted[at], *measured[at], abs(gap), angle_deg(gap)]
        for at in predicted
        if at in measured
        for gap in [vector(*measured[at]) - vector(*predicted[at])]
    ]
    return [Table(headings, rows, "Unbalance in the first run")] if rows else []


def _overrides(build: RotorHistory) -> list[Block]:
    rows: list[list[Value]] = [[entry.data["by"], entry.data["question"]] for entry in build.all("override")]
    return (
        [Table([Heading("Kept by"), Heading("In spite of")], rows, "Entries that were questioned")]
        if rows
        else []
    )


def rotor_report(build: RotorHistory, stock: Mapping[str, PartRecord], result: JudgedRotor) -> Report:
    """The verdict that was signed stands, whatever a later release would make of the readings."""
    signature, stop, stands = build.last("signature"), build.last("stop"), _stands(build)
    figures = signature.data if signature else summary(build, result)
    job = with_parts(with_results(build, result), build, stock)
    warnings = [*figures.get("warnings", ()), *filter(None, [result.trouble])]
    if figures["verdict"] != result.verdict:
        warnings.append(f"It was signed as {figures['verdict']}, and this release finds {result.verdict}.")
    skipped = [entry.data["on"] for entry in build.all("runout") if "tir_um" not in entry.data]
    facts = {
        "Started": f"{build.start.at} by {build.start.who}",
        "Signed": signature and f"{signature.at} by {signature.data['name']}",
        "Given up": stop and stop.data["reason"],
        "Lots": listing(build.lots),
        "Scrapped": listing(sorted(filter(None, build.scrapped)), 30),
        "Runout not measured": listing(skipped, 30),
        "Runs": figures["runs"] and f"{figures['runs']}, with {counted(figures['trial_runs'], 'trial run')}",
        "Corrections": figures["runs"] and str(figures["corrections"]),
    }
    blocks = [
        Facts([(k, str(v)) for k, v in facts.items() if v]),
        *_first_run(figures["predicted"], figures["measured"]),
        *_overrides(build),
    ]
    sections, data = [Section("The build", blocks)], {}
    fitted = f"{len(build.fitted)} of {sum(row.slots for row in job.rows)} parts are fitted. " * bool(
        job.rows
    )
    lead = f"Signed by {signature.data['name']}. " if signature else f"Not signed: {stands}. "
    lead += f"Given up: {stop.data['reason']}. " if stop else fitted
    if fault := (build.plan.data["fault"] if build.plan else None):
        lead += f"{fault} As to its balance: "
    if result.outcome and not stop and not made_runs(build)[-1].unread and stands != "balancing":
        balanced = balance_report(job, result.outcome)
        sections += [section for section in balanced.sections if section.title != "Release"]
        data["checks"], lead = balanced.data["checks"], lead + balanced.headline
        warnings += balanced.warnings
    elif signature and not result.outcome and not stop:
        lead += "The verdict is the stack-up's prediction: no balancing run was made."
    data["requirements"] = requirements_data(result.outcome.acceptance) if result.outcome else []
    in_order = sorted(stock.values(), key=lambda known: id_order(known.part))
    planned = {name: seat._asdict() for seat, name in build.planned.items() if build.plan}
    lines = [part_data(known) | planned.get(known.part.id, {}) for known in in_order]
    sections += [_contents(build), replace(parts_section(lines), terminal=False)]
    if build.plan and job.rows and not stop:
        layout = {
            row.name: [stock[name].part for seat, name in build.planned.items() if seat.row == row.name]
            for row in job.rows
        }
        sections.append(map_section(job, layout))
    if signature and result.outcome and not stop:
        overrides = [
            f"Overridden by {e.data['by']} on {e.at[:10]}: {e.data['question']}"
            for e in build.all("override")
        ]
        sections.append(certificate_section(job, figures["verdict"], [*filter(None, [fault]), *overrides]))
    sections.append(history_section(build.history, terminal=False))
    counts = ("runs", "trial_runs", "corrections", "first_pass")
    data |= {"serial": build.serial, "type": build.start.rotor_type, "status": stands, "parts": lines}
    data |= {"signed_by": signature and signature.data["name"], "signed_at": signature and signature.at}
    data |= {name: figures[name] for name in counts} | {"history": history_data(build.history)}
    title = "Signed report" if signature else "Records of a rotor"
    word = LIKELY if figures["verdict"] == "pass" and not result.outcome else None
    return Report(
        title, lead.strip(), sections, data, figures["verdict"], job, warnings=warnings, verdict_word=word
    )
