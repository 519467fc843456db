"""Solving a PuLP model with the HiGHS inside scipy.

PuLP's bundled CBC is going away, and the highspy package can clash with OR-Tools in one process.
"""

import math
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Literal

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@contextmanager
def _silenced() -> Iterator[None]:
    """HiGHS now and then prints a debugging line past Python's streams, which would spoil `--json`."""
    with ExitStack() as undo:
        # A windowed program has no standard output.
        with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
            kept = os.dup(1)
            undo.callback(os.close, kept)
            undo.callback(os.dup2, kept, 1)
            os.dup2(nowhere.fileno(), 1)
        yield


def solve_milp(model: Any, *, gap: float = 0.0, most_nodes: int | None = None) -> Status:
    """Solve a `pulp.LpProblem` and set its variables. The stop counts nodes, so load does not change it."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import coo_array

    variables = model.variables()
    column = {variable.name: k for k, variable in enumerate(variables)}
    costs = [0.0] * len(variables)
    for variable, factor in (model.objective or {}).items():
        costs[column[variable.name]] = model.sense * factor
    # PuLP 3 keeps a dictionary here, and later releases a method.
    rules = list(model.constraints() if callable(model.constraints) else model.constraints.values())
    entries = [(r, column[v.name], factor) for r, rule in enumerate(rules) for v, factor in rule.items()]
    rows, columns, factors = ([entry[k] for entry in entries] for k in range(3))
    with _silenced():
        result = milp(
            costs,
            integrality=[variable.cat == "Integer" for variable in variables],
            bounds=Bounds(
                [-math.inf if v.lowBound is None else v.lowBound for v in variables],
                [math.inf if v.upBound is None else v.upBound for v in variables],
            ),
            constraints=LinearConstraint(
                coo_array((factors, (rows, columns)), shape=(len(rules), len(variables)), dtype=float),
                [-math.inf if rule.sense < 0 else -rule.constant for rule in rules],
                [math.inf if rule.sense > 0 else -rule.constant for rule in rules],
            ),
            options={"mip_rel_gap": gap} | ({"node_limit": most_nodes} if most_nodes else {}),
        )
    if result.x is None:
        return "infeasible" if result.status == 2 else "unknown"
    for variable, value in zip(variables, result.x, strict=True):
        variable.varValue = round(value) if variable.cat == "Integer" else float(value)
    return "optimal" if result.status == 0 else "feasible"
