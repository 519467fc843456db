"""The tables that say how recordings were made."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from rotorplan.job import size_limits
from rotorplan.job.errors import InputProblem
from rotorplan.job.schema import Record, flag, integer, number, table, text
from rotorplan.job.tables.balancing import vibration_unit
from rotorplan.job.units import AMPLITUDE_UNITS, VOLTS, squash

_SCALED = {
    "m": ("um", 1e6),
    "in": ("mils", 1e3),
    "inch": ("mils", 1e3),
    "ms": ("mms", 1e3),
    "ums": ("mms", 1e-3),
    "g": ("gn", 1.0),
    "mg": ("gn", 1e-3),
}
"""Spellings that only a waveform has, each with that of a reading's unit and the factor into it."""
_SENSITIVITY = re.compile(r"([+-]?\d*[.,]?\d+)\s*(mV|V|counts?)\s*(?:/|per)(.+)", re.IGNORECASE)


def waveform_unit(spelled: str) -> tuple[str, float] | None:
    """The unit of vibration for samples in this unit, and the factor into it. A sample has no measure.

    >>> waveform_unit("m/s")
    ('mm_s', 1000.0)
    """
    word, factor = _SCALED.get(squash(spelled), (squash(spelled), 1.0))
    unit = AMPLITUDE_UNITS.get(word)
    return (unit, factor) if unit and f"{unit}_pk" in AMPLITUDE_UNITS.values() else None


@dataclass(frozen=True)
class Sensitivity:
    per_unit: float
    """Volts or counts for 1 of `unit`."""
    unit: str
    is_in_counts: bool

    @staticmethod
    def read(spelled: str) -> "Sensitivity | None":
        """From text such as 100 mV/g, -7.87 V/mm or 3277 counts/g."""
        found = _SENSITIVITY.fullmatch(spelled.strip())
        if (
            not found
            or not (unit := waveform_unit(found[3]))
            or not (size := float(found[1].replace(",", ".")))
        ):
            return None
        signal = squash(found[2])
        return Sensitivity(size * VOLTS.get(signal, 1.0) / unit[1], unit[0], signal not in VOLTS)


def _sensitivity(of: str) -> Any:
    return text(f"Sensitivity of {of}, such as 100 mV/g, 7.87 V/mm or 3277 counts/g.", "empfindlichkeit")


def _problems(record: "RecordingSetup | ChannelSetup") -> Iterator[InputProblem]:
    if record.sensitivity is not None and Sensitivity.read(record.sensitivity) is None:
        yield record.problem(
            "sensitivity",
            f"found {record.sensitivity!r}. Write it like 100 mV/g, 7.87 V/mm or 3277 counts/g.",
        )
    unit = record.recorded_unit
    if unit is not None and squash(unit) not in VOLTS and waveform_unit(unit) is None:
        yield record.problem(
            "recorded_unit", f"found {unit!r}. Use V, mV, um, mm, mils, mm/s, in/s, g or m/s2."
        )


@table("recording", single=True)
class RecordingSetup(Record):
    """How recordings are turned into readings. All of it is optional."""

    tach: str | None = text(
        "Name or number of the tachometer's channel; it is searched for if empty.", "tachometer"
    )
    tach_edge: str | None = text(
        "The edge that is the angle 0; the start of the pulse if empty.",
        choices={"rising": (), "falling": ()},
    )
    pulses_per_turn: int | None = integer(
        "Pulses in one turn, of which one must be marked; they are counted if empty.",
        low=1,
        high=size_limits.HOLES,
    )
    rate_hz: float | None = number(
        "Sampling rate, for a file that has no times.",
        "sampling rate",
        low=size_limits.LEAST_RATE_HZ,
        high=1e8,
    )
    recorded_unit: str | None = text(
        "Unit of the samples, for channels that state none: V, um, mm/s, g and so on."
    )
    sensitivity: str | None = _sensitivity("every probe that is not recorded in a unit of vibration")
    full_scale_v: float | None = number("The voltage at the full scale of a WAV file.", positive=True)
    unit: str | None = vibration_unit("Unit of the readings; the recording's own, zero-to-peak, if empty.")
    slow_roll_rpm: float | None = number(
        "A curve gives the slow-roll runout below this speed; 0 turns that off. "
        "By default it is 15 % of the speed of the first resonance.",
        low=0,
    )

    def problems(self) -> Iterator[InputProblem]:
        yield from _problems(self)
        if self.unit in ("gmm", "oz_in"):
            yield self.problem(
                "unit", "a recording shows vibration, not unbalance. Use a unit such as um_pk."
            )


@table("recording_channels", key="channel")
class ChannelSetup(Record):
    """Channels of the recordings that need their own settings."""

    channel: str = text("Name of the channel in the file, or its number from 1.", "name", required=True)
    probe: str | None = text("Name of its probe; the channel's name if empty.")
    recorded_unit: str | None = text("Unit of its samples, in place of what the file states.")
    sensitivity: str | None = _sensitivity("its sensor")
    ignore: bool = flag("The channel is not a vibration probe.")

    def problems(self) -> Iterator[InputProblem]:
        return _problems(self)
