"""The damped modes: the Campbell diagram, the logarithmic decrements and the stability."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from rotorplan.job.model import Job
from rotorplan.limits.stability import first_instability
from rotorplan.mechanics.shaft.damped.system import DampedMode
from rotorplan.mechanics.shaft.model import ShaftModel
from rotorplan.mechanics.shaft.stability import campbell_diagram, can_be_unstable, evenly_to
from rotorplan.reports.document import Block, Figure, Heading, Section, Table, Text
from rotorplan.reports.figures.shaft import campbell, decrements

DRAWN_ORDERS = 3
_HEADINGS = [
    Heading("Speed rpm", "number", 0),
    Heading("Frequency Hz", "number", 1),
    Heading("Whirl"),
    Heading("Log. decrement", "number", 3),
    Heading("Damping %", "number", 1),
]


def damped_parts(
    job: Job, model: ShaftModel, speeds_rpm: Sequence[float], top_rpm: float, up_to_rpm: float
) -> tuple[list[Section], dict[str, Any]]:
    """The diagram goes to the speed `top_rpm` and the frequency `up_to_rpm`.

    The tables are at `speeds_rpm`. Without those, simple bearings get a table only at the service speed.
    """

    @cache
    def diagram() -> list[DampedMode]:
        return campbell_diagram(model, evenly_to(top_rpm), up_to_rpm)

    def drawn() -> list[DampedMode]:
        """Far higher modes would press the others into one line. A mode that grows is always drawn."""
        top_hz = max(DRAWN_ORDERS * top_rpm, 1.5 * model.bending_modes[0].speed_rpm) / 60
        return [mode for mode in diagram() if mode.frequency_hz <= top_hz or mode.damping_ratio < 0]

    is_simple = model.drawing.has_simple_bearings
    in_service = [job.rotor.speed_rpm] if job.rotor.speed_rpm else []
    shown = campbell_diagram(model, speeds_rpm or in_service, up_to_rpm)
    listed = shown
    if not is_simple and not speeds_rpm:
        others = [mode for mode in diagram() if mode.speed_rpm not in in_service]
        listed = sorted([*others, *shown], key=lambda mode: mode.speed_rpm)
    unstable, blocks = first_instability(job), list[Block]()
    if shown:
        blocks.append(Table(_HEADINGS, [_row(mode) for mode in shown], terminal=len(shown) <= 40))
    note = "A mode with a negative decrement grows. Modes with over 71 % of damping have no peak, and are left out."
    if can_be_unstable(model) and unstable is None:
        note = f"No mode is unstable in the range of speed. {note}"
    blocks += [
        Text(note, "note"),
        Figure("Campbell diagram", lambda: campbell(job, drawn(), top_rpm, unstable), True),
    ]
    if model.is_damped:
        blocks.append(Figure("Logarithmic decrements", lambda: decrements(job, drawn(), unstable), True))
    sections = [Section("Damped modes", blocks, terminal=bool(speeds_rpm) or not is_simple)]
    if listed is not shown:
        table = Table(_HEADINGS, [_row(mode) for mode in listed])
        sections.append(Section("Damped modes over speed", [table], "Campbell", terminal=False))
    data = {
        "campbell": [
            {
                "speed_rpm": mode.speed_rpm,
                "frequency_hz": mode.frequency_hz,
                "whirl": mode.whirl,
                "log_decrement": mode.log_decrement,
                "damping_ratio": mode.damping_ratio,
            }
            for mode in listed
        ],
        "unstable_from_rpm": unstable.onset_rpm if unstable else None,
    }
    return sections, data


def _row(mode: DampedMode) -> tuple[float, float, str, float | None, float]:
    return mode.speed_rpm, mode.frequency_hz, mode.whirl, mode.log_decrement, 100 * mode.damping_ratio
