"""Plots of a recording: its waveforms and pulses, its order spectra, its speed, and its curves."""

from collections.abc import Sequence

import numpy as np

from rotorplan.mechanics.arrays import Array
from rotorplan.mechanics.vectors import vector
from rotorplan.reports.figures.chart import Curve, chart
from rotorplan.reports.figures.polar import PolarTrace, polar
from rotorplan.signals.diagnostics import OrderSpectrum
from rotorplan.signals.measurement import MeasuredProbe, Measurement, Waveform
from rotorplan.signals.readings import RecordedReading

SIZE = (430, 220)
TURNS_SHOWN, MOST_POINTS = 5, 700


def _line(label: str, x: Array, y: Array) -> Curve:
    """A long line keeps its highest and lowest points as it is thinned."""
    if (step := 2 * len(x) // MOST_POINTS) > 1:
        pieces = y[: len(y) // step * step].reshape(-1, step)
        starts = step * np.arange(len(pieces))
        kept = np.unique([starts + pieces.argmin(axis=1), starts + pieces.argmax(axis=1)])
        x, y = x[kept], y[kept]
    return Curve(label, x.tolist(), y.tolist())


def _shown(recorded: Waveform, channel: int) -> tuple[Array, Array, Array]:
    """The times and samples of a few turns from the middle of the recording, and the times of their edges."""
    excerpts = recorded.excerpts
    k, per_turn = len(excerpts.times_s) // 2, excerpts.points_per_turn
    points = slice(per_turn // 2, per_turn // 2 + TURNS_SHOWN * per_turn)
    times_s, edges_s = excerpts.times_s[k, points], recorded.tachometer.shaft.times_s
    return (
        times_s,
        excerpts.samples[k, points, channel],
        edges_s[(edges_s >= times_s[0]) & (edges_s <= times_s[-1])],
    )


def tachometer_signal(measurement: Measurement) -> str:
    assert measurement.waveform is not None
    tachometer = measurement.waveform.tachometer
    times_s, samples, edges_s = _shown(measurement.waveform, tachometer.channel)
    found = Curve("angle 0", edges_s.tolist(), np.interp(edges_s, times_s, samples).tolist(), "points")
    return chart([_line("", times_s, samples), found], "Time s", f"Channel {tachometer.name}", size=SIZE)


def waveform(measurement: Measurement, k: int) -> str:
    """The signal of the k-th probe about its mean, with the 1X of the same turns."""
    assert measurement.waveform is not None
    probe, blocks, shaft = measurement.probes[k], measurement.blocks, measurement.waveform.tachometer.shaft
    times_s, samples, edges_s = _shown(measurement.waveform, probe.channel)
    nearest = np.argsort(np.abs(blocks.times_s - times_s.mean()))[:TURNS_SHOWN]
    turns = np.interp(times_s, shaft.times_s, shaft.turns)
    first = (blocks.vectors[nearest, k].mean() * np.exp(2j * np.pi * turns)).real
    factor = probe.calibration.factor
    series = [
        _line("recorded", times_s, factor * (samples - samples.mean())),
        _line("1X", times_s, factor * first),
    ]
    marks = [(time_s, "") for time_s in edges_s.tolist()]
    return chart(series, "Time s", probe.calibration.symbol or "as recorded", x_marks=marks, size=SIZE)


def order_spectrum(spectrum: OrderSpectrum, probe: MeasuredProbe) -> str:
    line = _line("", spectrum.orders, abs(probe.calibration.factor) * spectrum.amplitudes)
    return chart([line], "Order", f"{probe.calibration.symbol} pk".strip(), size=SIZE)


def speed_over_time(measurement: Measurement) -> str:
    blocks = measurement.blocks
    along = "Time s" if measurement.waveform else "Sample"
    return chart([_line("", blocks.times_s, blocks.speeds_rpm)], along, "Speed rpm", size=SIZE)


def _speeds_rpm(readings: Sequence[RecordedReading]) -> list[float]:
    return [one.reading.speed_rpm for one in readings if one.reading.speed_rpm is not None]


def bode_amplitude(readings: Sequence[RecordedReading]) -> str:
    amplitudes = np.array([one.reading.amplitude for one in readings], float).tolist()
    return chart([Curve("", _speeds_rpm(readings), amplitudes)], "Speed rpm", readings[0].symbol, size=SIZE)


def bode_lag(readings: Sequence[RecordedReading]) -> str:
    lags = Curve("", _speeds_rpm(readings), [one.lag_deg for one in readings], "points")
    return chart([lags], "Speed rpm", "Lag °", size=SIZE)


def polar_curve(readings: Sequence[RecordedReading]) -> str:
    amplitudes = np.array([one.reading.amplitude for one in readings], float).tolist()
    points = [vector(size, one.lag_deg) for size, one in zip(amplitudes, readings, strict=True)]
    return polar([PolarTrace("the dot is the highest speed", points)], readings[0].symbol)
