"""The operator gives the names of recordings, and types no reading."""

import json
import re
from pathlib import Path

import numpy as np
from recorded_rotor import shaft, write_wav
from simulated_cell import NUMBER, Operator, Rotor, run_cell, small_spec
from synthetic import polar

from rotorplan.cli.cell import terminal


def test_a_rotor_is_balanced_from_recordings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    start = terminal.Terminal.__init__

    def at_a_keyboard(self, *given):
        start(self, *given)
        self.is_typed = True

    monkeypatch.setattr(terminal.Terminal, "__init__", at_a_keyboard)
    spec = small_spec(2) | {"recording": {"sensitivity": "8 V/mm", "recorded_unit": "V"}}
    Path("motor.json").write_text(json.dumps(spec))
    rotor = Rotor(spec, "A", 1, extra=[(435, 60j), (25, 40), (850, 30j)])
    operator, files, mistakes = Operator(rotor, "um_pk"), [], {1: "1.wav", 2: "missing.wav"}
    sense = 1 if spec["rotor"]["angles"] == "with-rotation" else -1

    def answer(shown):
        if re.search(r"Channel 1 is .* \(ok/no\)> $", shown):
            return "ok"
        found = re.search(rf"\S+ at ({NUMBER}) rpm \(um_pk@deg\)> $", shown)
        if not found:
            return operator.answer(shown)
        assert len(files) < 60, shown[-1500:]
        if len(files) in mistakes:
            return mistakes.pop(len(files))
        rpm = float(found[1])
        turned = shaft(rpm, seconds=40 * 60 / rpm, rate_hz=round(rpm * 1.013), wander=0.001, seed=len(files))
        typed = (rotor.reading(probe.name, rpm, "um_pk", None).split("@") for probe in rotor.job.probes)
        volts = [turned.wave(0.008 * polar(float(size), sense * float(degrees))) for size, degrees in typed]
        channels = [*(v + turned.noise(1e-4) for v in volts), turned.pulses(0.1)]
        files.append(write_wav(Path(f"{len(files) + 1}.wav"), channels, round(rpm * 1.013)))
        return f'"{files[-1]}"'

    screen, typed = run_cell(answer, "motor.json", "--serial", "A", "--db", "c.db", "-o", "A.json")
    assert json.loads(Path("A.json").read_text("utf-8"))["verdict"] == "pass"
    assert "1.wav is the recording of run low 0" in screen and "missing.wav: it cannot be read" in screen
    assert "Channel 1 is" in screen and len(files) > 5
    assert not any(re.fullmatch(r"[\d.]+@\d+\.\d", line) for line in typed)
    z_mm, sizes = rotor.unbalance()
    assert np.abs([sizes @ (663 - z_mm) / 543, sizes @ (z_mm - 120) / 543]).max() < 20
