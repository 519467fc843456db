"""The steps that turn a component or a stage on its joint, with the readings to expect."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Component
from rotorplan.job.tables.runout import Stacking, Stage
from rotorplan.mechanics.sources import stated_or_left_out
from rotorplan.mechanics.uncertainty import RADIUS_95_PER_SIGMA
from rotorplan.mechanics.vectors import angle_deg
from rotorplan.planning.steps import Step

STOP = "If a reading is outside that range, remove the part, clean the joint and fit the part again."


@dataclass(frozen=True)
class Turned:
    """A component as it goes on. Its runouts are TIRs in µm towards the high spot, about the journals."""

    component: Component
    clocking_deg: float
    position: int | None
    """Counted from 1 at the rotor's zero mark."""
    radial: complex | None
    face: complex | None
    radial_name: str
    face_name: str
    window_um: float
    needs_seat: bool
    """It is turned from where it was read on the rotor, and nothing says how much of that was its seat's."""


def turned_components(job: Job) -> Iterator[Turned]:
    if not (clocked := [c for c in job.components if c.clocking_deg is not None]):
        return
    from rotorplan.mechanics.traces.seating import PartPoses
    from rotorplan.mechanics.traces.surfaces import BASES, FACES, SPIGOTS

    seating = PartPoses(job)
    for c in clocked:
        assert c.clocking_deg is not None
        pose, degrees = seating.pose(c), c.clocking_deg % 360
        steps = degrees * (c.positions or 1) / 360
        radial, face = seating.as_fitted(c, SPIGOTS), seating.as_fitted(c, FACES)
        riding = 2000 * pose.offset.value if pose.offset else None  # With no reading of its own, on its seat.
        sigma_um = max(
            radial.sigma_um if radial else 1000 * pose.offset.sigma(), face.sigma_um if face else 0
        )
        both_um = math.hypot(sigma_um, stated_or_left_out(job.rotor.runout_sigma_um))
        is_placed = seating.line or seating.is_fitted(c) or seating.survey.on(c.name, ["seat", *BASES])
        yield Turned(
            component=c,
            clocking_deg=degrees,
            position=round(steps) % c.positions + 1
            if c.positions and abs(steps - round(steps)) < 0.01
            else None,
            radial=2 * radial.first_um if radial else riding,
            face=2 * face.first_um if face else None,
            radial_name="bore" if radial and radial.reading.surface.kind == "bore" else "outside",
            face_name=face.reading.surface.kind if face else "",
            window_um=max(job.one(Stacking).window_um, 2 * RADIUS_95_PER_SIGMA * both_um),
            needs_seat=bool(pose.offset and steps and not is_placed),
        )


def _reading(tir_um: complex, window_um: float) -> str:
    """A runout within its window has no reliable high spot."""
    high = ""
    if abs(tir_um) > window_um:
        high = f", high at {round(angle_deg(tir_um)) % 360}° ± {math.degrees(math.asin(window_um / abs(tir_um))):.0f}°"
    return f"{abs(tir_um):.1f} ± {window_um:.1f} µm TIR{high}"


def component_steps(job: Job) -> Iterator[Step]:
    for one in turned_components(job):
        c, degrees = one.component, one.clocking_deg
        where = f": position {one.position} of {c.positions}, with 1 at the zero mark" if one.position else ""
        surfaces = ((one.radial_name, one.radial), (one.face_name, one.face))
        expected = [
            f"{_reading(tir, one.window_um)} on its {name}" for name, tir in surfaces if tir is not None
        ]
        yield Step(
            "clocking",
            f"Fit {c.name} at {degrees:.4g}°",
            f"Fit {c.name} with its mark at {degrees:.4g}° from the rotor's zero mark{where}."
            + (f" Against the journals, expect {', and '.join(expected)}. {STOP}" if expected else ""),
            (
                "The prediction is valid only for this angle, because the unbalance and runout turn with the part.",
            ),
        )


def stack_steps(job: Job) -> Iterator[Step]:
    if not job.all(Stage):
        return
    from rotorplan.mechanics.stack.checks import stage_checks

    below = None
    for one in stage_checks(job):
        stage = one.part.stage
        title, do = f"Set up {stage.label}", f"Centre {stage.label} on its base. Its mark is the zero mark."
        if below:
            hole = f" at hole {one.hole}" if (stage.positions or 1) > 1 else ""
            title = f"Bolt on {stage.label}{hole}"
            do = f"Put its mark {one.clocking_deg:.4g}° from that of {below}"
            do += f":{hole} of {stage.positions}, with hole 1 at that mark." if hole else "."
        spigot, face = (_reading(dial.expected, dial.window_um) for dial in (one.spigot, one.face))
        if not one.is_built:
            yield Step(
                "clocking",
                title,
                f"{do} Expect {spigot} {'in its top bore' if one.part.is_bore else 'on its top spigot'}, "
                f"and {face} on its top face at {one.part.face_diameter_mm:g} mm diameter. {STOP}",
                ("Readings are from the first base, with angles from the first stage's mark.",),
            )
        below = stage.name
