"""Write the synthetic recordings and traces of the examples: python tools/make_recordings.py"""

import cmath
import math
from pathlib import Path

import numpy as np
from scipy.io import wavfile

EXAMPLES = Path(__file__).parent.parent / "examples"
RNG = np.random.default_rng(1)


def polar(size: float, degrees: float) -> complex:
    return cmath.rect(size, math.radians(degrees))


def fan() -> None:
    """Three runs of a fan with 21 g at 130° in the hub and 14 g at 305° in the shroud, with the rotation."""
    effect = np.array([[polar(0.4, 30), polar(0.12, 200)], [polar(0.1, 190), polar(0.38, 40)]])
    unbalance_g = np.array([polar(21, 130), polar(14, 305)])
    times_s = np.arange(3000) / 2000
    for run, trial_g in (("as-found", (0, 0)), ("trial-hub", (15, 0)), ("trial-shroud", (0, 15j))):
        turns = (
            RNG.uniform()
            + np.cumsum(1480 / 60 * (1 + 0.003 * np.sin(4 * times_s + RNG.uniform(0, 6)))) / 2000
        )
        tach = 5.0 * ((turns % 1 < 0.08) & (np.floor(turns) != 17)) + RNG.normal(0, 0.05, len(turns))
        probes = [
            (first * np.exp(2j * np.pi * turns)).real
            + 0.9 * np.cos(4 * np.pi * turns)
            + RNG.normal(0, 1, len(turns))
            for first in effect @ (unbalance_g + trial_g)
        ]
        header = "Synthetic recording of a fan\nTime (s),Tach (V),DE (mm/s),NDE (mm/s)"
        columns = np.column_stack([times_s, tach, *probes])
        np.savetxt(
            EXAMPLES / "recordings" / f"{run}.csv", columns, "%.4f,%.1f,%.2f,%.2f", header=header, comments=""
        )


def whirl_um(speed_rpm: np.ndarray) -> np.ndarray:
    """A disc of 40 kg that is 5 µm off its axis at 330°, on a shaft whose track has 8 µm of runout."""
    ratio = speed_rpm / 3000
    return polar(8, 160) + polar(5, 330) * ratio**2 / (1 - ratio**2 + 0.08j * ratio)


def run_down() -> None:
    times_s = np.arange(16 * 2500) / 2500
    speed_rpm = 220 + 3980 * (1 - times_s / 16) ** 1.4
    turns = np.cumsum(speed_rpm / 60) / 2500
    um = [
        (whirl_um(speed_rpm) * at * np.exp(2j * np.pi * turns)).real + RNG.normal(0, 0.7, len(turns))
        for at in (1, -1j)
    ]
    tach_v = -1.6 * np.clip(3 - 25 * np.abs(turns % 1 - 0.1), 0, 1)
    volts = np.column_stack([0.00787 * um[0], 0.00787 * um[1], tach_v])
    wavfile.write(EXAMPLES / "run-down" / "run-down.wav", 2500, np.round(volts / 2 * 32768).astype(np.int16))
    lines = []
    for number, (name, at) in enumerate((("X", 1), ("Y", -1j)), 1):
        lines += ["", "CH#|Channel Name|Machine Name|Status|Speed Units(P)|Amp Unit|Phase Unit|"]
        lines += [f"{number}|{name}|Synthetic rig|OK|rpm|um pp|deg|", ""]
        lines += ["CH#|Channel Name|Sample#|Date|Speed(P)|1XAmplitude|1X Phase|"]
        for sample, rpm in enumerate([*range(4200, 200, -40), 60], 1):
            value = complex(whirl_um(np.array(rpm))) * at
            values = (
                f"{2 * abs(value):.1f}{'K25' * (rpm == 60)}|{-math.degrees(cmath.phase(value)) % 360:.0f}"
            )
            lines.append(
                f"{number}|{name}|{sample}|01Jan2026 08:{sample // 60:02}:{sample % 60:02}.000|{rpm}|{values}|"
            )
    (EXAMPLES / "run-down" / "analyser.csv").write_bytes("\r\n".join([*lines, ""]).encode("utf-16"))


def magnets_um(angles_deg: np.ndarray) -> np.ndarray:
    """Sixteen magnets on a seat that is 25 µm off the axis at 110°. The magnet in slot 5 is 60 µm proud."""
    place = angles_deg * 16 / 360
    top_um = (
        400 + (polar(25, 110) * np.exp(-1j * np.radians(angles_deg))).real + 60 * (np.rint(place) % 16 == 4)
    )
    on_top = np.clip((0.42 - np.abs(place - np.rint(place))) / 0.05, 0, 1)
    return np.round(on_top * (top_um + RNG.normal(0, 0.7, len(place))))


def magnet_traces() -> None:
    folder, angles_deg = EXAMPLES / "magnet-runout", np.arange(0, 360, 0.5)
    lines = [
        f"R1,{degrees:g},{um:.0f}" for degrees, um in zip(angles_deg, magnets_um(angles_deg), strict=True)
    ]
    (folder / "trace.csv").write_text("\n".join(["Surface,Angle,Reading (um)", *lines, ""]), "utf-8")
    lines = [f"R1,{um:.0f}" for um in magnets_um(np.arange(0, 3.3 * 360, 0.61))]
    (folder / "three-turns.csv").write_text("\n".join(["Surface,Reading (um)", *lines, ""]), "utf-8")


if __name__ == "__main__":
    fan()
    run_down()
    magnet_traces()
