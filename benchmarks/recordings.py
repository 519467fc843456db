"""Long recordings: time against a plain numpy demodulation of the whole file, and memory at ten times the length.

python benchmarks/recordings.py [wav] [csv] [--long]

The files are synthetic: a tachometer and two probes at 25.6 kHz. With --long, a text file takes 3 GB of disk.
"""

import json
import subprocess
import sys
import tempfile
import wave
from pathlib import Path

import numpy as np
from timing import ROTORPLAN, machine, measure, show

RATE_HZ, MINUTES = 25_600, 5
AMPLITUDE, LAG_DEG = 4000, 70

_READ = {
    "wav": """
with wave.open(sys.argv[1]) as file:
    data = np.frombuffer(file.readframes(file.getnframes()), "<i2").reshape(-1, 3)
""",
    "csv": """
data = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1)[:, 1:]
""",
}
_DEMODULATE = """
is_high = data[:, 0] > data[:, 0].max() / 2
edges = np.flatnonzero(is_high[1:] & ~is_high[:-1]) + 1
angle = np.interp(np.arange(edges[0], edges[-1]), edges, 2 * np.pi * np.arange(len(edges)))
print(2 * np.exp(-1j * angle) @ data[edges[0] : edges[-1], 1:] / len(angle))
"""


def one_minute(rpm: float) -> np.ndarray:
    """[frame, channel]. It holds a whole number of turns, so that minutes can be joined."""
    share = np.arange(60 * RATE_HZ) / (60 * RATE_HZ)
    turns = rpm * (share + 0.0002 * np.sin(14 * np.pi * share))
    noise = np.random.default_rng(0).normal(0, 1, (3, len(share)))
    first = AMPLITUDE * np.cos(2 * np.pi * turns - np.radians(LAG_DEG))
    channels = 20_000 * (turns % 1 < 0.1) + 100 * noise[0], first + 1000 * noise[1], 1000 * noise[2] - first
    return np.column_stack(channels).astype("<i2")


def write(path: Path, minutes: int, rpm: float) -> Path:
    samples = one_minute(rpm)
    if path.suffix == ".wav":
        with wave.open(str(path), "wb") as file:
            file.setparams((3, 2, RATE_HZ, 0, "NONE", ""))
            for _ in range(minutes):
                file.writeframes(samples.tobytes())
        return path
    fractions = [f"{k / RATE_HZ:.7f}"[1:] for k in range(RATE_HZ)]
    seconds = [
        [f"{fraction},{a:.4f},{b:.4f},{c:.4f}\n" for fraction, (a, b, c) in zip(fractions, part, strict=True)]
        for part in (samples / 1000).reshape(60, RATE_HZ, 3).tolist()
    ]
    with path.open("w", encoding="ascii") as text:
        text.write("Time (s),Tach,DE,NDE\n")
        for second in range(60 * minutes):
            text.write(str(second) + str(second).join(seconds[second % 60]))
    return path


def check(path: Path) -> None:
    done = subprocess.run([*ROTORPLAN, "vectors", path, "--json"], capture_output=True, check=True)
    reading = json.loads(done.stdout)["readings"][0]
    amplitude = reading["amplitude"] * (1000 if path.suffix == ".csv" else 1)
    if abs(amplitude / AMPLITUDE - 1) > 0.002 or abs(reading["lag_deg"] - LAG_DEG) > 0.2:
        raise RuntimeError(f"{path.name} gave the wrong vector: {reading}")


def main() -> None:
    print(machine())
    for kind in [word for word in sys.argv[1:] if word in _READ] or _READ:
        for rpm in (1481, 32_999) if kind == "wav" else (1481,):
            with tempfile.TemporaryDirectory() as name:
                folder, repeats = Path(name), 5 if kind == "wav" else 1
                path = write(folder / f"run.{kind}", MINUTES, rpm)
                check(path)
                script = f"import sys, wave\nimport numpy as np\n{_READ[kind]}{_DEMODULATE}"
                plain = measure([sys.executable, "-c", script, path], folder, repeats)
                show(f"{kind}, {MINUTES} min, {rpm} rpm: plain numpy", plain, plain, "numpy")
                ours = measure([*ROTORPLAN, "vectors", path], folder, repeats)
                show(f"{kind}, {MINUTES} min, {rpm} rpm: rotorplan", ours, plain, "numpy")
                if "--long" in sys.argv:
                    long = measure([*ROTORPLAN, "vectors", write(path, 10 * MINUTES, rpm)], folder, 1)
                    show(f"{kind}, {10 * MINUTES} min, {rpm} rpm: rotorplan", long, plain, "numpy")


if __name__ == "__main__":
    main()
