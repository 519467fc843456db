"""Tachometers of many kinds, against a shaft whose angle is known."""

import numpy as np
import pytest
from recorded_rotor import codes, lagging, shaft, turning, vector_of, write_csv, write_wav

import rotorplan

TRUE = lagging(2.0, 70)


def read(tmp_path, turned, tach, **options):
    probe = turned.wave(TRUE) + turned.wave(0.5, 2) + turned.noise(0.2) - 9
    return rotorplan.vectors(write_wav(tmp_path / "run.wav", [probe, tach]), **options)


def low_pass(signal, samples):
    return np.convolve(signal, np.ones(samples) / samples, "same")


def high_pass(signal, samples):
    tail = np.exp(-np.arange(10 * samples) / samples)
    return signal - np.convolve(signal, tail / tail.sum())[: len(signal)]


def turn(s):
    return np.floor(s.turns)


def tooth(s, count):
    return np.floor(s.turns % 1 * count)


TACHOMETERS = {
    "positive": lambda s: 5 * s.pulses(),
    "negative, on a gap voltage": lambda s: -10 - 6 * s.pulses(),
    "two samples wide": lambda s: s.pulses(0.007),
    "square, mostly high": lambda s: s.pulses(0.53),
    "square, mostly low": lambda s: s.pulses(0.47),
    "noisy": lambda s: s.pulses() + s.noise(0.15),
    "slow and noisy edges": lambda s: low_pass(s.pulses(0.15), 15) + s.noise(0.08),
    "through a sound card": lambda s: high_pass(s.pulses(0.1), 6) + s.noise(0.01),
    "bouncing": lambda s: s.pulses(0.1) * (abs(s.turns % 1 - 0.015) > 0.005),
    "lost pulses": lambda s: s.pulses() * ~np.isin(turn(s), (3, 11, 12, 30, 47, 48, 49, 60)),
    "a long gap": lambda s: s.pulses() * ((turn(s) < 20) | (turn(s) > 32)),
    "every tenth lost": lambda s: s.pulses() * (turn(s) % 10 != 3),
    "doubled pulses": lambda s: (
        s.pulses() + sum(abs(s.turns - at) < 0.02 for at in (1.5, 9.2, 20.85, 21.5, 50.4))
    ),
    "spikes": lambda s: s.pulses() + 6 * (s.rng.uniform(size=len(s.turns)) < 3e-4),
    "on a drifting level": lambda s: s.pulses() + 0.08 * s.times_s,
    "a missing tooth": lambda s: s.pulses(0.5, 12) * (tooth(s, 12) != 11),
    "two of 36 teeth missing": lambda s: s.pulses(0.5, 36) * (tooth(s, 36) < 34),
    "a wide mark": lambda s: np.maximum(s.pulses(0.15, 6), s.pulses(0.07)),
    "a wide mark of two": lambda s: np.maximum(s.pulses(0.06, 2), s.pulses(0.12)),
    "a narrow mark": lambda s: np.where(tooth(s, 4) == 0, s.pulses(0.03), s.pulses(0.3, 4)),
    "a high mark": lambda s: s.pulses(0.2, 4) * np.where(tooth(s, 4) == 0, 1.6, 1) + s.noise(0.02),
    "a mark twice as high": lambda s: s.pulses(0.2, 8) * np.where(tooth(s, 8) == 0, 2, 1) + s.noise(0.02),
}


@pytest.mark.parametrize("kind", TACHOMETERS)
@pytest.mark.parametrize("seed", range(3))
def test_the_vector_is_found_with(tmp_path, kind, seed):
    turned = shaft(seed=seed)
    (reading,) = read(tmp_path, turned, TACHOMETERS[kind](turned))["readings"]
    assert abs(vector_of(reading) - TRUE) < 0.015 * abs(TRUE)
    assert reading["speed_rpm"] == pytest.approx(turned.rpm.mean(), rel=0.003)


def test_lost_and_extra_pulses_are_counted(tmp_path):
    turned = shaft()
    tach = turned.pulses() * ~np.isin(turn(turned), (9, 30, 31)) + (abs(turned.turns - 50.4) < 0.02)
    (recording,) = read(tmp_path, turned, tach)["recordings"]
    assert (recording["lost_pulses"], recording["extra_pulses"], recording["tach"]) == (3, 1, "2")


def test_the_other_edge_on_request(tmp_path):
    turned = shaft()
    (reading,) = read(tmp_path, turned, turned.pulses(0.1), tach_edge="falling")["readings"]
    assert reading["lag_deg"] == pytest.approx(70 - 36, abs=0.6)


def test_a_speed_that_wanders_by_five_percent_does_not_smear(tmp_path):
    turned = shaft(wander=0.05, seconds=6)
    result = read(tmp_path, turned, turned.pulses())
    assert abs(vector_of(*result["readings"]) - TRUE) < 0.02
    assert codes(result) == {"unsteady-speed"}


def test_a_magnetic_pickup_is_followed_down_to_low_speed(tmp_path):
    times_s = np.arange(60 * 8000) / 8000
    turned = turning(times_s, 6000 * np.exp(-times_s / 20), np.random.default_rng(1))
    readings = read(tmp_path, turned, turned.pulses(0.1) * turned.rpm / 1000 + turned.noise(0.005))[
        "readings"
    ]
    assert readings[0]["speed_rpm"] < 350
    assert max(abs(vector_of(reading) - TRUE) for reading in readings) < 0.08


def test_sampling_in_step_with_the_shaft_counts_as_uncertainty(tmp_path):
    turned = shaft(rpm=15_000, wander=0, seconds=1)
    (reading,) = read(tmp_path, turned, turned.pulses(0.2))["readings"]
    assert reading["sigma"] == pytest.approx(2 * (2 * np.pi / 32) / np.sqrt(12), rel=0.1)


UNTRUSTED = {
    "constant": (lambda s: 0 * s.turns, "constant"),
    "noise": (lambda s: s.noise(1), "no clear pulses"),
    "hum": (lambda s: np.sin(2 * np.pi * 50 * s.times_s), "mains hum"),
    "half of the pulses lost": (
        lambda s: s.pulses() * (s.rng.uniform(size=99) < 0.55)[turn(s).astype(int)],
        "",
    ),
    "random pulses": (lambda s: low_pass(s.rng.uniform(size=len(s.turns)) < 0.003, 9) > 0, "time"),
    "too few turns": (lambda s: s.pulses() * (s.turns < 6), "needs 8 whole turns"),
    "every other pulse lost from half way": (
        lambda s: s.pulses() * ((turn(s) < 40) | (turn(s) % 2 == 0)),
        "jumps",
    ),
}


@pytest.mark.parametrize("kind", UNTRUSTED)
def test_an_untrusted_tachometer_is_refused_with_its_cause(tmp_path, kind):
    turned, (make, cause) = shaft(), UNTRUSTED[kind]
    path = write_csv(
        tmp_path / "run.csv", "t,Tach,DE\n", [turned.times_s, 1.0 * make(turned), turned.wave(1)]
    )
    with pytest.raises(rotorplan.InputError, match=f"run.csv: the tachometer .*cannot be trusted: .*{cause}"):
        rotorplan.vectors(path)


def test_no_tachometer_and_two_tachometers_are_refused(tmp_path):
    turned = shaft()
    with pytest.raises(rotorplan.InputError, match="none of its channels"):
        read(tmp_path, turned, turned.wave(1j) + turned.noise(0.05))
    path = write_wav(tmp_path / "two.wav", [turned.wave(TRUE), turned.pulses(), np.roll(turned.pulses(), 50)])
    with pytest.raises(rotorplan.InputError, match="more than one channel"):
        rotorplan.vectors(path)
    assert rotorplan.vectors(path, tach=2)["readings"][0]["lag_deg"] == pytest.approx(70, abs=0.3)


def test_equal_pulses_give_no_angle(tmp_path):
    turned = shaft()
    with pytest.raises(rotorplan.InputError, match="none of its 4 pulses a turn is marked"):
        read(tmp_path, turned, turned.pulses(0.2, 4), pulses_per_turn=4)
    assert "small-1x" in codes(read(tmp_path, turned, turned.pulses(0.2, 4)))


def test_runs_that_are_read_by_different_edges_are_refused(tmp_path):
    turned = shaft()
    paths = [write_wav(tmp_path / f"{w}.wav", [turned.wave(TRUE), turned.pulses(w)]) for w in (0.67, 0.73)]
    with pytest.raises(rotorplan.InputError, match="not read in the same way"):
        rotorplan.vectors(*paths)
    assert len(rotorplan.vectors(*paths, tach_edge="rising")["readings"]) == 2
