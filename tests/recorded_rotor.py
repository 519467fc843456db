"""Synthetic recordings, made from a known shaft angle and known vectors."""

import cmath
import math
from dataclasses import dataclass

import numpy as np
from scipy.io import wavfile

import rotorplan


def lagging(amplitude, lag_deg):
    return cmath.rect(amplitude, -math.radians(lag_deg))


@dataclass
class Shaft:
    """The turns since a tachometer edge, at each sample's time."""

    times_s: np.ndarray
    turns: np.ndarray
    rpm: np.ndarray
    rng: np.random.Generator

    def pulses(self, width=0.05, per_turn=1):
        return 1.0 * (self.turns * per_turn % 1 < width)

    def wave(self, vector, order=1):
        return (vector * np.exp(2j * np.pi * order * self.turns)).real

    def noise(self, sigma):
        return self.rng.normal(0, sigma, len(self.turns))


def shaft(rpm=1480, to_rpm=None, seconds=3.0, rate_hz=8000, wander=0.01, seed=0, jitter=0.0):
    rng = np.random.default_rng(seed)
    times_s = np.arange(int(seconds * rate_hz)) / rate_hz
    times_s += jitter * rng.uniform(0, 1, len(times_s)) / rate_hz
    speeds = np.interp(times_s, (0, seconds), (rpm, to_rpm or rpm)) * (
        1 + wander * np.sin(2.3 * times_s + seed)
    )
    return turning(times_s, speeds, rng)


def turning(times_s, speeds_rpm, rng):
    steps = np.diff(times_s, prepend=0) * (speeds_rpm + np.roll(speeds_rpm, 1)) / 120
    return Shaft(times_s, rng.uniform(0, 1) + np.cumsum(steps), speeds_rpm, rng)


def write_wav(path, channels, rate_hz=8000, kind=np.float32):
    wavfile.write(path, rate_hz, np.column_stack(channels).astype(kind))
    return path


def write_csv(path, header, columns, separator=",", decimal=".", encoding="utf-8", formats="%.6f"):
    lines = [
        separator.join([formats] * len(columns)) % row
        for row in zip(*(c.tolist() for c in columns), strict=True)
    ]
    path.write_text(header + "\n".join(lines).replace(".", decimal) + "\n", encoding)
    return path


def vector_of(reading):
    return lagging(reading["amplitude"], reading["lag_deg"])


def first_vector(*sources, **options):
    return vector_of(rotorplan.vectors(*sources, **options)["readings"][0])


def codes(result):
    return {finding["code"] for finding in result["findings"]}
