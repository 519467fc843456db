"""The doubts of the balancing that are still open for a rotor in the cell."""

from collections.abc import Iterator
from dataclasses import dataclass

from rotorplan.balancing.mistakes.doubts import RunDoubt
from rotorplan.balancing.result import BalanceResult
from rotorplan.mechanics import vibration_units
from rotorplan.records.overrides import Surprise
from rotorplan.records.rotor_history import RotorHistory
from rotorplan.workflows.cell.runs import all_runs, made_runs

MOVED_FACTOR = 5.0
"""A rotor that leaves the overspeed test with this many times its limit has not just settled. The figure is ours."""


@dataclass(frozen=True)
class OpenDoubt:
    """`key` names the doubt in the records. One that may not be kept ends only when the runs no longer give it."""

    key: str
    found: RunDoubt
    may_be_kept: bool

    @property
    def surprise(self) -> Surprise:
        return Surprise(self.found.rule, self.found.message)


def _moved_in_overspeed(build: RotorHistory, outcome: BalanceResult) -> Iterator[OpenDoubt]:
    """A correction would hide a part that has come loose, so the rotor is inspected first."""
    rechecks = [run for run in all_runs(build) if run.step == "recheck"]
    if not (rechecks and outcome.groups and made_runs(build)[-1].step == "recheck"):
        return
    if rechecks[-1].entry.data["weights"] != rechecks[0].entry.data["weights"]:
        return
    shares = [abs(one.vector_gmm) / one.limit_gmm for one in outcome.groups[-1].state.rigid if one.limit_gmm]
    if max(shares, default=0) > MOVED_FACTOR:
        message = (
            f"The rotor was within its limit before the overspeed test, and now has {max(shares):.0f} times that "
            "limit. Look for a part or a weight that has moved, cracked or come off, before anything is corrected."
        )
        yield OpenDoubt("moved in overspeed", RunDoubt("rotor-changed", message), may_be_kept=True)


def open_doubts(build: RotorHistory, outcome: BalanceResult) -> list[OpenDoubt]:
    """Every doubt that nobody has kept under their name, the worst first."""
    kept = {key for entry in build.since_fitting if entry.kind == "doubts" for key in entry.data["kept"]}
    found = list(_moved_in_overspeed(build, outcome))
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
