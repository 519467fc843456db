"""Arrange a rotor's parts, stack up its unbalance, and plan and check its balancing.

The names in `__all__` are the public API. Everything in the subpackages is private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rotorplan.version import __version__

if TYPE_CHECKING:
    from rotorplan.api.audit import audit
    from rotorplan.api.balance import balance
    from rotorplan.api.certificate import certificate
    from rotorplan.api.clock import clock
    from rotorplan.api.kit import kit
    from rotorplan.api.look_up import look_up
    from rotorplan.api.modes import modes
    from rotorplan.api.new import new
    from rotorplan.api.plan import plan
    from rotorplan.api.planes import planes
    from rotorplan.api.read import read
    from rotorplan.api.result import Result
    from rotorplan.api.sort import sort
    from rotorplan.api.split import split
    from rotorplan.api.stackup import stackup
    from rotorplan.api.study import study
    from rotorplan.api.tolerance import tolerance
    from rotorplan.api.vectors import vectors
    from rotorplan.job.errors import InputError
    from rotorplan.job.model import Job
    from rotorplan.readers.load import load

__all__ = [
    "InputError",
    "Job",
    "Result",
    "__version__",
    "audit",
    "balance",
    "certificate",
    "clock",
    "kit",
    "load",
    "look_up",
    "modes",
    "new",
    "plan",
    "planes",
    "read",
    "sort",
    "split",
    "stackup",
    "study",
    "tolerance",
    "vectors",
]

_HOMES = {
    "InputError": "job.errors",
    "Job": "job.model",
    "Result": "api.result",
    "load": "readers.load",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """Import a name on first use, so that a command pays only for its own work."""
        if name not in __all__:
            raise AttributeError(f"module 'rotorplan' has no attribute {name!r}")
        return getattr(import_module(f"rotorplan.{_HOMES.get(name, f'api.{name}')}"), name)


def __dir__() -> list[str]:
    return list(__all__)
