"""The end from which a drawing shows the rotor, and which way the rotor and its angles turn from there."""

from dataclasses import dataclass

from rotorplan.job.tables.rotor import Rotor

_OTHER = {"DE": "NDE", "NDE": "DE", "clockwise": "anticlockwise", "anticlockwise": "clockwise"}
_END_NAMES = {"DE": "drive end", "NDE": "non-drive end"}


@dataclass(frozen=True)
class EndView:
    """The rotor as seen along its axis. `end` and `rotation` are None where the job does not give them."""

    end: str | None = None
    rotation: str | None = None
    angles_rise: str = "clockwise"

    @classmethod
    def of(cls, rotor: Rotor) -> "EndView":
        """An end is named only if the job also says which way the angles rise from there.

        >>> EndView.of(Rotor(view_from="DE", rotation_direction="clockwise", angles="against-rotation"))
        EndView(end='DE', rotation='clockwise', angles_rise='anticlockwise')
        """
        if rotor.angles is None:
            return cls()
        is_with_rotation = rotor.angles == "with-rotation"
        if rotor.view_from and (rotation := rotor.rotation_direction):
            return cls(rotor.view_from, rotation, rotation if is_with_rotation else _OTHER[rotation])
        return cls(rotation="clockwise" if is_with_rotation else "anticlockwise")

    @classmethod
    def of_phases(cls, rotor: Rotor) -> "EndView":
        """The view for a plot of readings. A phase that turns opposite to the weights is not an angle on the rotor."""
        return cls.of(rotor) if rotor.phase == "same" else cls()

    def clockwise_deg(self, angle_deg: float) -> float:
        """Where an angle of the rotor is drawn, in degrees clockwise from the top.

        >>> EndView("DE", "clockwise", "anticlockwise").clockwise_deg(90)
        270
        """
        return (angle_deg if self.angles_rise == "clockwise" else -angle_deg) % 360

    @property
    def sentences(self) -> list[str]:
        """The end to look from, and the rotation if it is known."""
        end = f"{self.end} ({_END_NAMES[self.end]})" if self.end else "end where the numbers rise clockwise"
        return [f"Look from the {end}.", *([f"The rotor turns {self.rotation}."] if self.rotation else [])]

    @property
    def caption(self) -> str:
        """The sentences that go with a drawing.

        >>> EndView("NDE", "anticlockwise").caption
        'Look from the NDE (non-drive end). The rotor turns anticlockwise.'
        """
        return " ".join(self.sentences)
