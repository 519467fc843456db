"""The tables in which a procedure sheet makes its statements."""

from rotorplan.job.columns import Record, angle, integer, number, table, text


@table("limits", key="at", signs="at limit_gmm")
class StatedLimit(Record):
    """The limits that a procedure sheet states."""

    at: str = text("A bearing or a plane.", "plane, bearing, ebene", required=True)
    limit_gmm: float = number("Permissible residual unbalance.", "allowance", required=True, positive=True)


@table("steps", key="step", signs="step kind")
class StatedStep(Record):
    """The steps that a procedure sheet states."""

    step: int = integer("Number of the step.", "schritt", required=True)
    kind: str = text("Kind of step, such as low-speed, overspeed or high-speed.", required=True)
    speed_rpm: float | None = number("Its speed.", "drehzahl", positive=True)


@table("corrections", key="plane", signs="plane mass_g angle_deg")
class StatedCorrection(Record):
    """The corrections that a procedure sheet states."""

    plane: str = text("Name of the plane.", "ebene", required=True)
    mass_g: float = number("Mass.", "weight, masse", required=True, low=0)
    angle_deg: float = angle("Angle.", "winkel", required=True)


@table("residuals", key="at", signs="at unbalance_gmm")
class StatedResidual(Record):
    """The residual unbalances that a procedure sheet states."""

    at: str = text("A bearing or a plane.", "plane, bearing, ebene", required=True)
    unbalance_gmm: float = number("Amount.", "residual, restunwucht", required=True, low=0, measured=True)
    angle_deg: float | None = angle("Heavy side.", "winkel", measured=True)
    verdict: str | None = text("The stated verdict.", choices={"pass": ("ok", "i.O."), "fail": ("n.i.O.",)})
