"""What is predicted for a procedure: each run's readings, the sharing of a correction, the verification test."""

from collections.abc import Iterator, Sequence
from typing import Any

from rotorplan.planning.steps import Expected, Sharing, Verification
from rotorplan.reports.document import Block, Heading, Table, Text, Value


def expected_blocks(readings: Sequence[Expected]) -> Iterator[Block]:
    if not readings:
        return
    is_vibration = readings[0].what == "vibration"
    columns: list[tuple[Heading, list[Value]]] = [
        (Heading("Run"), [r.run for r in readings]),
        (Heading("Probe" if is_vibration else "Bearing"), [r.at for r in readings]),
        (Heading("Speed rpm", "number", 0), [r.speed_rpm for r in readings]),
        (Heading("µm 0-pk" if is_vibration else "g·mm", "number", 1), [r.size for r in readings]),
        (Heading("±", "number", 1), [r.uncertainty or None for r in readings]),
        (Heading("Phase °" if is_vibration else "Angle °", "angle", 0), [r.angle_deg for r in readings]),
        (Heading("Done below", "number"), [r.done_below for r in readings]),
        (Heading("Stop above", "number"), [r.stop_above for r in readings]),
    ]
    headings, cells = zip(*(c for c in columns if any(cell is not None for cell in c[1])), strict=True)
    yield Table(headings, list(zip(*cells, strict=True)), "Expected readings")
    notes = {
        "± covers the stated errors of the unbalance, not those of the model.": is_vibration,
        "If every reading is below its value in “Done below”, no correction is needed.": any(
            r.done_below for r in readings
        ),
        "If a reading is above its value in “Stop above”, do not increase the speed.": any(
            r.stop_above for r in readings
        ),
    }
    if any(notes.values()):
        yield Text(" ".join(note for note, applies in notes.items() if applies), "note")


def expected_data(reading: Expected) -> dict[str, Any]:
    names = ("amplitude_um", "phase_deg") if reading.what == "vibration" else ("unbalance_gmm", "angle_deg")
    unit = names[0].split("_")[1]
    return {
        "run": reading.run,
        "at": reading.at,
        "speed_rpm": reading.speed_rpm,
        **dict(zip(names, (reading.size, reading.angle_deg), strict=True)),
        f"uncertainty_{unit}": reading.uncertainty,
        f"done_below_{unit}": reading.done_below,
        f"stop_above_{unit}": reading.stop_above,
    }


def sharing_blocks(sharing: Sharing) -> Iterator[Block]:
    headings = [
        Heading("Fit in"),
        *(Heading(f"Per g·mm needed in {p.name}", "number", 3) for p in sharing.asked),
    ]
    rows: list[list[Value]] = [[p.name, *f] for p, f in zip(sharing.planes, sharing.factors, strict=True)]
    yield Table(headings, rows, "Distribution of a correction, in g·mm")
    yield Text(
        "Fit these in place of the two corrections, each at the angle of the correction that it comes from. "
        "For a negative figure, fit the mass on the opposite side.",
        "note",
    )


def sharing_data(sharing: Sharing) -> list[dict[str, Any]]:
    return [
        {"asked_in": asked.name, "plane": plane.name, "factor": factor}
        for plane, factors in zip(sharing.planes, sharing.factors, strict=True)
        for asked, factor in zip(sharing.asked, factors, strict=True)
    ]


def verification_data(test: Verification) -> dict[str, Any]:
    return {
        "mode": test.mode,
        "plane": test.plane.name,
        "load_kg": test.load_kg,
        "unbalance_gmm": test.unbalance_gmm,
        "mass_g": test.unbalance_gmm / test.plane.radius_mm if test.plane.radius_mm else None,
        "probe": test.probe,
        "peak_um": test.peak_um,
        "peak_rpm": test.peak_rpm,
        "caution": test.caution,
    }


def verification_blocks(tests: Sequence[Verification]) -> Iterator[Block]:
    if not tests:
        return
    yield Text("If agreed: verification of the model (API 617)", "heading")
    yield Text(
        "On the balanced rotor, fit one of these unbalances at any angle, run through the range, and subtract the "
        "check run. The model is verified if the critical speeds are within 5 % of its own and the peak is no "
        "higher than stated. Take the mass off afterwards."
    )
    headings = [
        Heading("Mode", "number"),
        Heading("Plane"),
        Heading("W kg", "number"),
        Heading("g·mm", "number"),
    ]
    headings += [Heading("Mass g", "number"), Heading("Probe"), Heading("Peak µm 0-pk", "number")]
    headings.append(Heading("At rpm", "number", 0))
    yield Table(headings, [list(verification_data(test).values())[: len(headings)] for test in tests])
    yield Text("The choice of W is unconfirmed; rotor.verification_factor scales the unbalance.", "note")
    yield from (Text(test.caution, "warning") for test in tests if test.caution)
