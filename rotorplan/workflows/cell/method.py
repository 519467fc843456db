"""How a rotor's corrections are calculated. The choice is stored with the rotor."""

from dataclasses import asdict, dataclass

from rotorplan.balancing.balance import balance_job
from rotorplan.balancing.result import BalanceResult
from rotorplan.job.errors import InputError, suggestion
from rotorplan.job.model import Job
from rotorplan.records.rotor_history import RotorHistory, add_rotor_entry
from rotorplan.records.store import Store

_AT_ANY_SPEED = ("least-squares", "min-max", "robust")


@dataclass(frozen=True)
class MethodChoice:
    """The choices that `balance` has."""

    method: str = "least-squares"
    planes: tuple[str, ...] = ()
    from_model: bool = False

    @property
    def needs_trials(self) -> bool:
        return not self.from_model and self.method != "no-trial"

    def balance(self, job: Job) -> BalanceResult:
        return balance_job(job, self.method, self.planes, self.from_model)

    def check(self, spec: Job) -> None:
        """Refuse a choice that the spec cannot serve, before anything is built."""
        names = [plane.name for plane in spec.planes]
        for name in (name for name in self.planes if name not in names):
            raise InputError(f"There is no plane {name!r}. {suggestion(name, names)}")
        if not self.needs_trials and not (spec.shaft and spec.probes and spec.rotor.angles):
            raise InputError(
                "Balancing with no trial run needs the shaft, the probes and rotor.angles in the spec."
            )


def stored_method(build: RotorHistory) -> MethodChoice:
    entry = build.last("method")
    if entry is None:
        return MethodChoice()
    return MethodChoice(entry.data["method"], tuple(entry.data["planes"]), entry.data["from_model"])


def choose_method(store: Store, build: RotorHistory, method: MethodChoice) -> None:
    if method != stored_method(build) and not build.last("signature"):
        add_rotor_entry(store, build, "method", asdict(method))


def method_for(build: RotorHistory, step: str) -> MethodChoice:
    """The modal methods and the model are for high speed. So is the choice of planes, if there is such a step."""
    chosen, plan = stored_method(build), build.last("plan")
    has_high_speed = plan and any(one["kind"] == "high-speed" for one in plan.data["steps"])
    if has_high_speed and step in ("high-speed", "run-up"):
        return chosen
    method = chosen.method if chosen.method in _AT_ANY_SPEED else "least-squares"
    return MethodChoice(method, () if has_high_speed else chosen.planes)
