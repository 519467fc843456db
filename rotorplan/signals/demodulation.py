"""One pass over a recording: the 1X vector of each block of turns, and excerpts at even steps of shaft angle.

In each block, least squares fits x ≈ mean + Re(V exp(i θ)), where θ is the shaft's turn since the tachometer's
edge. V is zero-to-peak, and −arg V is the lag from the edge to the positive peak.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rotorplan.mechanics.arrays import Array, Bools, Complexes, Floats
from rotorplan.readers.recordings.recording import Chunk, Progress, Recording
from rotorplan.signals.pulses import middle
from rotorplan.signals.shaft_angle import ShaftAngle

MOST_BLOCKS = 10_000
EXCERPTS, EXCERPT_TURNS, MOST_POINTS_PER_TURN = 12, 16, 1024
LONG_FRAMES, LEAST_POINTS_PER_TURN = 500_000, 20
LEAST_COVERAGE = 0.9
"""A block is left out if its samples cover less than this share of its time."""


@dataclass(frozen=True)
class Blocks:
    """1X vectors over time. A block is one turn, or a few turns of a long recording."""

    times_s: Floats
    speeds_rpm: Floats
    turns: Floats
    vectors: Complexes
    """[block, probe]"""
    means: Floats
    mean_squares: Floats

    def __len__(self) -> int:
        return len(self.times_s)

    def __getitem__(self, chosen: Array | slice) -> "Blocks":
        return Blocks(*(values[chosen] for values in vars(self).values()))

    @property
    def rms(self) -> Floats:
        """Of all the vibration about its mean, for each probe."""
        mean, square = (np.average(of, axis=0, weights=self.turns) for of in (self.means, self.mean_squares))
        return np.asarray(np.sqrt(np.maximum(square - mean**2, 0)))


@dataclass(frozen=True)
class Excerpts:
    """Whole turns, sampled at even steps of the shaft's angle."""

    points_per_turn: int
    times_s: Floats
    """[excerpt, point]"""
    samples: Array
    """[excerpt, point, channel]"""


@dataclass(frozen=True)
class Demodulated:
    blocks: Blocks
    excerpts: Excerpts
    loudest: list[Array]
    """For each probe, the samples of the chunk in which it swings furthest."""


def _block_edges(shaft: ShaftAngle) -> tuple[Array, Bools]:
    """The pulses at which blocks start and end, and which blocks are tracked."""
    count = len(shaft.is_tracked)
    is_edge = np.arange(count + 1) % -(-count // MOST_BLOCKS) == 0
    is_edge[1:-1] |= shaft.is_tracked[1:] != shaft.is_tracked[:-1]
    is_edge[-1] = True
    edges = np.flatnonzero(is_edge)
    return edges, shaft.is_tracked[edges[:-1]]


def _excerpt_times(shaft: ShaftAngle, rate_hz: float) -> tuple[int, Floats]:
    """Excerpts are spread evenly over the turns. Those with a gap in the tracking are left out, if any are left."""
    total = int(shaft.turns[-1])
    length = min(EXCERPT_TURNS, total)
    samples_per_turn = rate_hz * middle(np.diff(shaft.times_s))
    points = min(MOST_POINTS_PER_TURN, 2 ** int(np.ceil(np.log2(2 * samples_per_turn))))
    starts = np.linspace(0, total - length, min(EXCERPTS, total // length)).round()
    gaps = shaft.turns[:-1][~shaft.is_tracked]
    is_whole = np.searchsorted(gaps, starts) == np.searchsorted(gaps, starts + length)
    turns = starts[is_whole if is_whole.any() else slice(1), None] + np.arange(length * points) / points
    return points, np.interp(turns, shaft.turns, shaft.times_s)


def _weights(chunk: Chunk) -> Array | None:
    """With uneven sampling, each sample counts for the time that it stands for."""
    if chunk.uneven_times_s is None:
        return None
    return np.minimum(np.gradient(chunk.uneven_times_s) * chunk.rate_hz, 4).astype(np.float32)[:-1]


def _phase_rad(times_s: Floats, shaft: ShaftAngle) -> Array:
    """The angle since the start of the chunk's first turn. It stays small, so single precision is enough."""
    knots_s, turns = shaft.knots(times_s[0], times_s[-1])
    return np.asarray(np.interp(times_s, knots_s, 2 * np.pi * (turns - turns[0])), np.float32)


def _samples_per_point(recording: Recording, shaft: ShaftAngle) -> int:
    """A long recording is fitted to the means of a few samples each, which is several times faster."""
    if recording.frames < LONG_FRAMES or recording.read(0, 2).uneven_times_s is not None:
        return 1
    shortest_turn_s = (np.diff(shaft.times_s) / np.diff(shaft.turns))[shaft.is_tracked].min()
    most = shortest_turn_s * recording.rate_hz / LEAST_POINTS_PER_TURN
    return int(2 ** np.clip(np.floor(np.log2(most)), 0, 8))


class _Sums:
    """The sums of each block's normal equations. One more block lies before the first pulse, and one after the last."""

    def __init__(self, edges_s: Floats, shaft: ShaftAngle, probes: int, step: int) -> None:
        self.edges_s, self.shaft, self.step = edges_s, shaft, step
        self.of_basis = np.zeros((5, len(edges_s) + 1))
        """Of 1, cos θ, sin θ, cos² θ and cos θ sin θ."""
        self.of_probes = np.zeros((probes, 4, len(edges_s) + 1))
        """Of x, x cos θ, x sin θ and x²."""

    def _means(self, values: Array) -> Array:
        if self.step == 1:
            return values
        whole = values[: len(values) // self.step * self.step].reshape(-1, self.step)
        return whole @ np.full(self.step, 1 / self.step, np.float32)

    def add(self, chunk: Chunk, signals: Sequence[Array]) -> None:
        """`signals` lack the chunk's last frame, with which the next chunk starts."""
        rows = np.arange(0, len(signals[0]) - self.step + 1, self.step)
        if not rows.size:
            return
        times_s, weights = chunk.time_at(rows) + (self.step - 1) / 2 / chunk.rate_hz, _weights(chunk)
        first, last = np.searchsorted(self.edges_s, times_s[[0, -1]], "right")
        cuts = np.concatenate([[0], np.searchsorted(times_s, self.edges_s[first:last]), [len(times_s)]])
        filled = np.flatnonzero(np.diff(cuts))
        starts, blocks = cuts[filled], first + filled
        phase_rad = _phase_rad(times_s, self.shaft)
        cosine, sine = np.cos(phase_rad), np.sin(phase_rad)

        def summed(terms: Array) -> Array:
            return np.add.reduceat(terms if weights is None else weights * terms, starts)

        self.of_basis[0, blocks] += (
            np.diff(cuts)[filled] if weights is None else np.add.reduceat(weights, starts)
        )
        self.of_basis[1:, blocks] += [summed(terms) for terms in (cosine, sine, cosine**2, cosine * sine)]
        for sums, signal in zip(self.of_probes, signals, strict=True):
            means = self._means(signal)
            sums[:, blocks] += [
                summed(x) for x in (means, means * cosine, means * sine, self._means(signal**2))
            ]


def demodulate(
    recording: Recording, shaft: ShaftAngle, probes: Sequence[int], progress: Progress
) -> Demodulated:
    edges, is_tracked = _block_edges(shaft)
    edges_s, step = shaft.times_s[edges], _samples_per_point(recording, shaft)
    sums = _Sums(edges_s, shaft, len(probes), step)
    points, wanted_s = _excerpt_times(shaft, recording.rate_hz)
    resampled = np.zeros((wanted_s.size, len(recording.channels)), np.float32)
    offsets = recording.excerpts(4, 256).mean(axis=0)  # A gap voltage would cost precision.
    loudest: list[Array] = [np.empty(0)] * len(probes)
    swings = [-1.0] * len(probes)
    for chunk in recording.chunks(progress):
        _resample(chunk, wanted_s.ravel(), resampled)
        signals = [chunk.signal(channel)[:-1] for channel in probes]
        for k, signal in enumerate(signals):
            np.subtract(signal, offsets[probes[k]], out=signal)
            if (swing := float(signal.max() - signal.min())) > swings[k]:
                loudest[k], swings[k] = signal, swing
        sums.add(chunk, signals)
    durations_s, turns = np.diff(edges_s), np.diff(shaft.turns[edges])
    is_covered = (sums.of_basis[0, 1:-1] + 1) * step >= LEAST_COVERAGE * durations_s * recording.rate_hz
    used = np.flatnonzero(is_tracked & is_covered)
    vectors, means, mean_squares = _fitted(sums.of_basis[:, used + 1], sums.of_probes[..., used + 1])
    speeds_hz = (turns / durations_s)[used]
    # The mean of M samples keeps sinc(M f / rate) / sinc(f / rate) of a sine of frequency f.
    vectors /= (np.sinc(step * speeds_hz / recording.rate_hz) / np.sinc(speeds_hz / recording.rate_hz))[
        :, None
    ]
    middles_s = edges_s[:-1] + durations_s / 2
    return Demodulated(
        Blocks(middles_s[used], 60 * speeds_hz, turns[used], vectors, means, mean_squares),
        Excerpts(points, wanted_s, resampled.reshape(*wanted_s.shape, -1)),
        loudest,
    )


def _resample(chunk: Chunk, wanted_s: Floats, resampled: Array) -> None:
    inside = slice(*np.searchsorted(wanted_s, chunk.time_at(np.array([0, len(chunk.samples) - 1]))))
    if inside.stop > inside.start:
        times_s = chunk.time_at(np.arange(len(chunk.samples)))
        for channel in range(resampled.shape[1]):
            resampled[inside, channel] = np.interp(wanted_s[inside], times_s, chunk.samples[:, channel])


def _fitted(of_basis: Floats, of_probes: Floats) -> tuple[Complexes, Floats, Floats]:
    """Solve each block's normal equations, with the mean eliminated. The results are [block, probe]."""
    cosine, sine, cosine_squared, mixed = of_basis[1:] / of_basis[0]
    mean, with_cosine, with_sine, mean_square = of_probes.transpose(1, 0, 2) / of_basis[0]
    cc, ss, cs = cosine_squared - cosine**2, 1 - cosine_squared - sine**2, mixed - cosine * sine
    xc, xs = with_cosine - mean * cosine, with_sine - mean * sine
    vectors = ((ss * xc - cs * xs) - 1j * (cc * xs - cs * xc)) / (cc * ss - cs**2)
    return vectors.T, mean.T, mean_square.T
