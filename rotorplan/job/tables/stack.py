"""The tables of a bolted stack."""

from rotorplan.job import limits
from rotorplan.job.columns import Record, angle, integer, number, table, text


@table("stages", also="stack, stufen", signs="height_mm positions")
class Stage(Record):
    """A bolted stack, bottom first. Runouts are those of the top spigot and face, from the stage's base."""

    name: str = text("Name of the stage.", "stage, stufe", required=True)
    height_mm: float = number("From base to top face.", "höhe", required=True, positive=True)
    positions: int = integer(
        "Positions on the joint below.", "holes, bolt holes", required=True, low=1, high=limits.HOLES
    )
    radial_tir_um: float = number("Radial runout of the top spigot.", required=True, low=0)
    radial_high_deg: float = angle("Its high spot.", required=True)
    face_tir_um: float = number("Runout of the top face.", required=True, low=0)
    face_high_deg: float = angle("Its high spot.", required=True)
    face_diameter_mm: float = number("Diameter at which the face was probed.", required=True, positive=True)
    mass_kg: float | None = number("Mass.", "weight, masse", positive=True)
    cm_height_mm: float | None = number("Height of its centre of mass above its base.")
    unbalance_gmm: float | None = number("Its own unbalance.", low=0)
    unbalance_deg: float | None = angle("Heavy side of that unbalance.")
