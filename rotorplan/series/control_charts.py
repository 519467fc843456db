"""Yield, runs and control charts of the signed rotors of one type."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from rotorplan.records.store import Entry
from rotorplan.series.bias import differences

# 3 / d2, where d2 = 2 / √π is the mean range of two normal values in σ.
LIMIT_TIMES_RANGE = 2.659
LEAST_POINTS, RUN_LENGTH = 5, 8
CHARTED = {
    "first_run_gmm": "Unbalance in the first run, g·mm",
    "difference_gmm": "Measured less predicted, g·mm",
    "utilisation": "Share of the limit used at the end",
    "runs": "Runs a rotor without its trial runs",
}


@dataclass(frozen=True)
class ControlChart:
    """A chart of individual values, with limits from the mean moving range."""

    column: str
    centre: float
    lower: float
    upper: float
    beyond: tuple[str, ...]
    """The serial numbers outside the limits."""
    shifted: tuple[str, ...]
    """Those that are the eighth or later in a row on one side of the centre."""


def rotor_frame(signed: Sequence[Entry]) -> pd.DataFrame:
    """One line a rotor, in the order of signing. Unbalances are those of the worse bearing."""
    counts = ("verdict", "runs", "trial_runs", "corrections", "first_pass", "utilisation")
    return pd.DataFrame(
        {"serial": entry.serial, "signed_at": entry.at}
        | {name: entry.data[name] for name in counts}
        | {"first_run_gmm": max((size for size, _ in entry.data["measured"].values()), default=None)}
        | {"difference_gmm": max(map(abs, differences(entry).values()), default=None)}
        for entry in signed
    )


def yields(rotors: pd.DataFrame) -> dict[str, float]:
    passed = rotors["verdict"] == "pass"
    return {
        "yield": float(passed.mean()),
        "first_pass_yield": float(rotors["first_pass"].mean()),
        "uncorrected_yield": float((passed & (rotors["corrections"] == 0)).mean()),
        "runs_a_rotor": float(rotors["runs"].mean()),
        "trial_runs_a_rotor": float(rotors["trial_runs"].mean()),
    }


def charted_values(rotors: pd.DataFrame, column: str) -> "pd.Series[float]":
    """Trial runs are not charted, because the first rotors of a series make them and the later ones do not."""
    values = rotors[column] - rotors["trial_runs"] if column == "runs" else rotors[column]
    return values.dropna().astype(float)


def control_chart(rotors: pd.DataFrame, column: str) -> ControlChart | None:
    values = charted_values(rotors.set_index("serial"), column)
    if len(values) < LEAST_POINTS:
        return None
    centre, reach = float(values.mean()), LIMIT_TIMES_RANGE * float(values.diff().abs().mean())
    off = (values - centre).round(12)
    if column == "runs":  # Fewer runs are no fault, and a count cannot differ by less than one.
        off, reach = off.clip(lower=0), max(reach, 1.0)
    side = (off > 0).astype(int) - (off < 0).astype(int)
    shifted = side.rolling(RUN_LENGTH).sum().abs() == RUN_LENGTH
    beyond = tuple(values.index[off.abs() > reach])
    return ControlChart(
        column, centre, max(0, centre - reach), centre + reach, beyond, tuple(values.index[shifted])
    )
