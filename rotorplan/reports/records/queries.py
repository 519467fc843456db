"""Answers from the records: a part, a lot, and the whole file."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from rotorplan.job.errors import listing
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Part
from rotorplan.job.tables.rotor import Rotor
from rotorplan.records.check_weight import ScaleState
from rotorplan.records.parts import PartRecord
from rotorplan.records.queries import Overview
from rotorplan.records.store import Entry
from rotorplan.records.tables import as_job
from rotorplan.reports.document import Facts, Heading, Report, Section, Table, counted


def describe(entry: Entry) -> str:
    """An entry in a few words."""
    data = entry.data
    words = [entry.kind, entry.part or data.get("on") or data.get("run") or data.get("step") or ""]
    if entry.undoes:
        return f"entry {entry.undoes} taken back"
    if entry.kind == "override":
        return f"kept by {data['by']} in spite of: {data['question']}"
    if entry.kind == "setup":
        return "setup " + ", ".join(f"{name} {value or 'skipped'}" for name, value in data.items())
    if entry.kind == "measurement":
        words += [f"{at} {size:g} g·mm at {degrees:g}°" for at, (size, degrees) in data["readings"].items()]
    if entry.kind == "residual" and "unbalance_gmm" in data:
        words.append(f"{data['at']} {data['unbalance_gmm']:g} g·mm")
    words += [data.get("stage", ""), data.get("plane") or "", data.get("method", ""), data.get("file", "")]
    words += data["runs"] if entry.kind == "set-aside" else ()
    if "mass_g" in data:
        words.append(f"{data['mass_g']:.10g} g {data.get('type', '')}")
    if "slot" in data:
        words.append(f"into {data['row']}/{data['slot']} of {entry.serial}")
    if "tir_um" in data:
        words.append(f"{data['tir_um']:g}@{data['high_spot_deg']:g}")
    if "amplitude" in data:
        words.append(f"{data['probe']} {data['speed_rpm']:g} rpm {data['amplitude']:g}@{data['phase_deg']:g}")
    words += [data.get("name", ""), data.get("verdict", ""), data.get("reason", ""), data.get("sense", "")]
    words += data.get("lots", ())
    return " ".join(" ".join(words).split())


def history_section(history: Sequence[Entry], terminal: bool) -> Section:
    headings = [Heading("Entry", "number"), Heading("When (UTC)"), Heading("Who"), Heading("What")]
    rows = [
        (e.id, e.at.replace("T", " ").rstrip("Z"), e.who, describe(e) + " (taken back)" * e.undone)
        for e in history
    ]
    return Section(
        "History", [Table(headings, rows)], "History", terminal, new_page=True, priority="unless-saved"
    )


def history_data(history: Iterable[Entry]) -> list[dict[str, Any]]:
    return [
        {"entry": e.id, "at": e.at, "who": e.who, "kind": e.kind, "what": describe(e), "taken_back": e.undone}
        for e in history
    ]


def part_data(known: PartRecord) -> dict[str, Any]:
    part, seat = known.part, known.fit.data if known.status == "fitted" and known.fit else {}
    return {
        "id": part.id,
        "mass_g": part.mass_g,
        "moment_gmm": part.moment_gmm,
        "type": part.type,
        "batch": part.batch,
        "lot": known.weighing.lot,
        "status": known.status,
        "serial": known.serial,
        "row": seat.get("row"),
        "slot": seat.get("slot"),
        "weighed_by": known.weighing.who,
        "weighed_at": known.weighing.at,
    }


def parts_section(lines: Sequence[dict[str, Any]]) -> Section:
    """`lines` are those of `part_data`."""
    columns = {
        "id": Heading("Part"),
        "mass_g": Heading("Mass g", "number", max((_places(line["mass_g"]) for line in lines), default=0)),
        "moment_gmm": Heading("Moment g·mm", "number", 1),
        "type": Heading("Type"),
        "lot": Heading("Lot"),
        "status": Heading("Status"),
        "serial": Heading("Rotor"),
        "row": Heading("Row"),
        "slot": Heading("Slot", "number"),
        "weighed_by": Heading("Weighed by", terminal=False),
    }
    used = {name: heading for name, heading in columns.items() if any(line[name] for line in lines)}
    table = Table(list(used.values()), [[line[name] for name in used] for line in lines])
    return Section("Parts", [table] if lines else [], "Whereabouts", new_page=True, priority="unless-saved")


def _places(mass_g: float | None) -> int:
    return len(f"{mass_g or 0:.5f}".rstrip("0").partition(".")[2])


def part_report(name: str, known: PartRecord | None, history: Sequence[Entry]) -> Report:
    lines = [part_data(known)] if known else []
    lead = f"{name} is {known.whereabouts}." if known else f"{name} has no weighing that stands."
    sections = [parts_section(lines), history_section(history, terminal=True)]
    return Report("Records of a part", lead, sections, {"parts": lines, "history": history_data(history)})


def lot_report(
    lot: str, stock: Sequence[PartRecord], scale: ScaleState | None, history: Sequence[Entry]
) -> Report:
    """In the job, a part that is not free is `removed`, so that a sort of the workbook cannot use it twice."""
    lines = [part_data(known) for known in stock]
    states = listing(f"{count} {status}" for status, count in Counter(k.status for k in stock).items())
    job = Job().having(Part, (replace(known.part, removed=known.status != "free") for known in stock))
    data: dict[str, Any] = {"lot": lot, "parts": lines, "scale": None}
    sections, warnings = [parts_section(lines), history_section(history, terminal=False)], []
    if scale:
        data["scale"] = {"checks": scale.readings, "repeatability_g": scale.sigma_g, "drift_g": scale.drift_g}
        sigma = "needs three readings" if scale.sigma_g is None else f"{scale.sigma_g:.2g} g"
        facts = [
            ("Check readings", str(scale.readings)),
            ("Repeatability", sigma),
            ("Drift", f"{scale.drift_g:+g} g"),
        ]
        sections.insert(0, Section("The scale", [Facts(facts)]))
        job = job.having(Rotor, [Rotor(scale_sigma_g=scale.sigma_g)] if scale.sigma_g else [])
        warnings = [f"The scale drifted by {scale.drift_g:+g} g during this lot."] * scale.has_drifted
    lead = f"Lot {lot} has {counted(len(stock), 'part')}{f': {states}' if stock else ''}."
    return Report(f"Records of lot {lot}", lead, sections, data, job=job, warnings=warnings)


def outside_report(imported: Entry, history: Sequence[Entry]) -> Report:
    """A rotor that was balanced outside the cell. Its workbook is the job that was imported."""
    lead = f"{imported.serial} was balanced outside the cell, and its runs were imported at {imported.at}."
    data: dict[str, Any] = {
        "serial": imported.serial,
        "type": imported.rotor_type,
        "status": "imported",
        "parts": [],
    }
    sections, job = [history_section(history, terminal=True)], as_job(imported.data["tables"])
    return Report("Records of a rotor", lead, sections, {**data, "history": history_data(history)}, job=job)


def overview_report(found: Overview) -> Report:
    tables: dict[str, tuple[str, Sequence[str], Sequence[Sequence[Any]]]] = {
        "rotor_types": ("Rotor types", ("type", "started", "signed"), found.types),
        "open_rotors": (
            "Latest rotors that are not signed",
            ("serial", "type", "started_at"),
            found.open_rotors,
        ),
        "lots": ("Latest lots", ("lot", "weighed"), found.lots),
    }
    sections = [
        Section(title, [Table([Heading(name.replace("_", " ").capitalize()) for name in names], rows)])
        for title, names, rows in tables.values()
        if rows
    ]
    data = {
        key: [dict(zip(names, row, strict=True)) for row in rows] for key, (_, names, rows) in tables.items()
    }
    started, signed = (sum(line[k] for line in data["rotor_types"]) for k in ("started", "signed"))
    lead = f"The records hold {counted(started, 'rotor')}, {signed} signed. For more, name a part, lot, serial or type."
    return Report("Records", lead, sections, {**data, "parts": []})
