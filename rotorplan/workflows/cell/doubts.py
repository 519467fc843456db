"""The doubts of the balancing that are still open for a rotor in the cell."""

from dataclasses import dataclass

from rotorplan.balancing.mistakes.doubts import RunDoubt
from rotorplan.balancing.result import BalanceResult
from rotorplan.mechanics import vibration_units
from rotorplan.records.overrides import Surprise
from rotorplan.records.rotor_history import RotorHistory


@dataclass(frozen=True)
class OpenDoubt:
    """`key` names the doubt in the records. One that may not be kept ends only when the runs no longer give it."""

    key: str
    found: RunDoubt
    may_be_kept: bool

    @property
    def surprise(self) -> Surprise:
        return Surprise(self.found.rule, self.found.message)


def open_doubts(build: RotorHistory, outcome: BalanceResult) -> list[OpenDoubt]:
    """Every doubt that nobody has kept under their name, the worst first."""
    kept = {key for entry in build.since_fitting if entry.kind == "doubts" for key in entry.data["kept"]}
    found = []
    for result in outcome.groups:
        in_unbalance = all(
            vibration_units.quantity(unit) == "unbalance" for unit in result.group.units.values()
        )
        for doubt in result.doubts:
            # Readings in g.mm are taken at their face value, so they must agree with the masses that were fitted.
            is_scale_wrong = in_unbalance and doubt.rule == "coefficients-differ"
            key = f"{doubt.rule} {doubt.run or result.group.made[0].name}"
            found.append(OpenDoubt(key, doubt, not (doubt.stops_work or is_scale_wrong)))
    still_open = (doubt for doubt in found if not (doubt.may_be_kept and doubt.key in kept))
    return sorted(still_open, key=lambda doubt: doubt.may_be_kept)
