"""A mixed-integer linear program, solved by the HiGHS inside scipy."""

import math
import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

Terms = Mapping[int, float]
"""A linear expression: the factor of each variable, by its number."""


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


class LinearProgram:
    """Minimise a linear cost over variables with bounds, under linear constraints."""

    def __init__(self) -> None:
        self._variables: list[tuple[float, float, bool]] = []
        self._constraints: list[tuple[Terms, float, float]] = []

    def variable(self, low: float = -math.inf, high: float = math.inf, *, is_integer: bool = False) -> int:
        self._variables.append((low, high, is_integer))
        return len(self._variables) - 1

    def constrain(self, terms: Terms, low: float = -math.inf, high: float = math.inf) -> None:
        self._constraints.append((terms, low, high))

    def minimise(self, cost: Terms, *, gap: float = 0.0, most_nodes: int | None = None) -> list[float] | None:
        """The best values that were found, or None. The stop counts nodes, so load does not change it."""
        from scipy.optimize import Bounds, LinearConstraint, milp
        from scipy.sparse import coo_array

        lows, highs, integrality = zip(*self._variables, strict=True)
        expressions, floors, ceilings = zip(*self._constraints, strict=True)
        entries = [
            (r, c, factor) for r, terms in enumerate(expressions) for c, factor in terms.items() if factor
        ]
        rows, columns, factors = zip(*entries, strict=True)
        matrix = coo_array((factors, (rows, columns)), shape=(len(expressions), len(lows)), dtype=float)
        with _silenced():
            result = milp(
                [cost.get(k, 0.0) for k in range(len(lows))],
                integrality=integrality,
                bounds=Bounds(lows, highs),
                constraints=LinearConstraint(matrix, floors, ceilings),
                options={"mip_rel_gap": gap} | ({"node_limit": most_nodes} if most_nodes else {}),
            )
        return None if result.x is None else list(map(float, result.x))
