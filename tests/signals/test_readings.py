"""Uncertainty, units, warnings and curves, and balancing straight from recordings."""

import numpy as np
import pytest
from recorded_rotor import codes, first_vector, lagging, shaft, turning, vector_of, write_csv, write_wav

import rotorplan
from rotorplan.job.tables.balancing import Reading

TRUE = lagging(2.0, 70)
WITH = {"rotor": {"angles": "with-rotation"}}


def recorded(tmp_path, turned, *probes, name="run"):
    return write_wav(tmp_path / f"{name}.wav", [*probes, turned.pulses()])


def test_the_uncertainty_holds_95_percent_of_the_errors(tmp_path):
    turned = shaft(seconds=2)
    probes = [turned.wave(TRUE) + turned.noise(3) for _ in range(50)]
    paths = [recorded(tmp_path, turned, *probes)]
    paths += [
        recorded(tmp_path, turned, *(turned.wave(TRUE) + turned.noise(3) for _ in probes), name=k)
        for k in "abc"
    ]
    readings = rotorplan.vectors(*paths)["readings"]
    assert 0.88 <= np.mean([abs(vector_of(r) - TRUE) <= r["uncertainty"] for r in readings]) <= 0.99
    assert np.mean([r["sigma"] for r in readings]) == pytest.approx(3 * np.sqrt(2 / 16000), rel=0.1)


def test_a_file_of_many_chunks(tmp_path):
    turned = shaft(rpm=33_000, seconds=25, rate_hz=25_600, wander=0.002)
    path = write_wav(tmp_path / "a.wav", [turned.wave(TRUE), turned.pulses(0.2)], 25_600)
    shares = []
    result = rotorplan.vectors(path, progress=lambda name, share: shares.append(share))
    assert abs(vector_of(*result["readings"]) - TRUE) < 0.002
    assert result["recordings"][0]["turns"] == int(turned.turns[-1] - 0.2) - 1
    assert shares == sorted(shares) and shares[-1] == 1 and len(shares) > 10


def test_acceleration_velocity_and_displacement_agree(tmp_path):
    """The derivatives are taken numerically, so the sign of each phase shift is checked from outside."""
    turned = shaft(wander=0, seconds=1)
    um = turned.wave(lagging(20, 70))
    mm_s = np.gradient(um / 1000, turned.times_s)
    volts = 0.1 * np.gradient(mm_s / 1000, turned.times_s) / 9.80665
    header = "Time,Tach,s (um),v (mm/s),a (V)\n"
    path = write_csv(tmp_path / "a.csv", header, [turned.times_s, turned.pulses(), um, mm_s, volts])
    for reading in rotorplan.vectors(path, sensitivity="100 mV/g", unit="um_pp")["readings"]:
        assert vector_of(reading) == pytest.approx(lagging(40, 70), rel=0.003)
    for reading in rotorplan.vectors(path, sensitivity={"a": "0.1V/g"}, unit="mm/s rms")["readings"]:
        assert vector_of(reading) == pytest.approx(lagging(0.02 * 1480 * np.pi / 30 / 2**0.5, -20), rel=0.003)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"unit": "um_pk"}, "has no unit"),
        ({"sensitivity": "100"}, "like 100 mV/g"),
        ({"tach": "Key"}, "no channel 'Key'"),
        ({"probes": {"7": "DE"}}, "no recording has a channel '7'"),
    ],
)
def test_bad_options_are_refused(tmp_path, options, words):
    turned = shaft(seconds=1)
    with pytest.raises(rotorplan.InputError, match=words):
        rotorplan.vectors(recorded(tmp_path, turned, turned.wave(1)), **options)


WAVES = {
    None: lambda s: s.wave(TRUE) + s.wave(0.3, 2) + s.noise(1),
    "clipping": lambda s: (s.wave(TRUE) + s.noise(0.1)).clip(-1.7, 1.7),
    "unsteady-1x": lambda s: s.wave(TRUE) + s.wave(0.5, 1.02) + s.noise(0.1),
    "small-1x": lambda s: s.wave(TRUE) + s.wave(9, 7),
    "strong-2x": lambda s: s.wave(TRUE) + s.wave(1.5, 2),
    "half-order": lambda s: s.wave(TRUE) + s.wave(1, 0.47) + s.noise(0.1),
}


@pytest.mark.parametrize("code", WAVES)
def test_each_warning_comes_alone(tmp_path, code):
    turned = shaft()
    result = rotorplan.vectors(recorded(tmp_path, turned, WAVES[code](turned)))
    assert codes(result) == {code} - {None}
    assert len(result["warnings"]) == bool(code)
    (reading,) = result["readings"]
    assert abs(vector_of(reading) - TRUE) < reading["uncertainty"] + 0.005


def test_a_dead_probe_gives_no_reading(tmp_path):
    turned = shaft(seconds=1)
    result = rotorplan.vectors(recorded(tmp_path, turned, turned.wave(TRUE), 0 * turned.turns))
    assert [reading["probe"] for reading in result["readings"]] == ["1"]
    assert "2 is constant" in result["warnings"][0]


def test_a_held_speed_is_read_without_its_run_up(tmp_path):
    times_s = np.arange(6 * 8000) / 8000
    turned = turning(
        times_s, np.interp(times_s, (0, 2, 5, 6), (200, 1500, 1500, 900)), np.random.default_rng(0)
    )
    path = recorded(tmp_path, turned, turned.wave(TRUE * (turned.rpm / 1500) ** 2))
    assert first_vector(path) == pytest.approx(TRUE, rel=0.01)
    assert len(rotorplan.vectors(path, curve=True)["readings"]) > 4


EFFECT = np.array([[0.25, 0.06j], [-0.05, 0.2]]) * lagging(1, 40)
WANTED = np.array([lagging(12, 100), lagging(18, 310)])
TRIALS = {"original": (0, 0), "trial1": (15, 0), "trial2": (0, 15j)}


def weights(sense):
    return [
        {"run": "Trial 1", "plane": "P1", "mass_g": 15, "angle_deg": 0},
        {"run": "Trial 2", "plane": "P2", "mass_g": 15, "angle_deg": 90 * sense},
    ]


def corrections_g(result):
    return np.array([lagging(c["mass_g"], -c["angle_deg"]) for c in result["corrections"]])


def record_runs(tmp_path, runs=TRIALS, response=lambda rpm: 1, **speeds):
    for seed, (name, on_g) in enumerate(runs.items()):
        turned = shaft(seed=seed, **speeds)
        probes = (turned.wave(v * response(turned.rpm)) + turned.noise(0.3) for v in EFFECT @ (on_g - WANTED))
        recorded(tmp_path, turned, *probes, name=name)


@pytest.mark.parametrize("phase", ["same", "opposite"])
@pytest.mark.parametrize(("angles", "sense"), [("with-rotation", 1), ("against-rotation", -1)])
def test_corrections_from_recordings(tmp_path, angles, sense, phase):
    record_runs(tmp_path)
    job = {"rotor": {"angles": angles, "phase": phase}, "weights": weights(sense)}
    result = rotorplan.balance(job, tmp_path)
    assert corrections_g(result) == pytest.approx(WANTED.real + 1j * sense * WANTED.imag, rel=0.01)
    assert all(line.sigma for line in result.job.all(Reading))
    rotorplan.vectors(job, tmp_path).save(saved := tmp_path / "readings.xlsx")
    assert corrections_g(rotorplan.balance(saved)) == pytest.approx(corrections_g(result))
    assert corrections_g(rotorplan.balance(saved, *sorted(tmp_path.glob("*.wav")))) == pytest.approx(
        corrections_g(result)
    )


def test_balancing_needs_the_direction_and_known_units(tmp_path):
    record_runs(tmp_path, seconds=1)
    with pytest.raises(rotorplan.InputError, match=r"needs rotor\.angles"):
        rotorplan.balance({"weights": weights(1)}, tmp_path)
    with pytest.raises(rotorplan.InputError, match="has no unit, and the readings are to be in µm pp"):
        rotorplan.balance(WITH, {"weights": weights(1), "balancing": {"unit": "um_pp"}}, tmp_path)


def test_the_check_run_of_a_folder_comes_last(tmp_path):
    record_runs(tmp_path, TRIALS | {"check": WANTED / 2})
    fitted = [
        {
            "run": "check",
            "plane": f"P{k}",
            "mass_g": abs(g) / 2,
            "angle_deg": np.angle(g, deg=True),
            "kind": "fitted",
        }
        for k, g in enumerate(WANTED.tolist(), 1)
    ]
    result = rotorplan.balance(WITH, {"weights": weights(1) + fitted}, tmp_path)
    assert [line.run for line in result.job.all(Reading)][::2] == ["original", "Trial 1", "Trial 2", "check"]
    assert corrections_g(result) == pytest.approx(WANTED, rel=0.02)


def jeffcott(rpm, critical_rpm=3000, damping=0.04):
    ratio = rpm / critical_rpm
    return ratio**2 / (1 - ratio**2 + 2j * damping * ratio)


def test_sweeps_with_trial_masses_give_coefficients(tmp_path):
    record_runs(
        tmp_path, response=lambda rpm: jeffcott(rpm, damping=0.1), rpm=2000, to_rpm=4000, wander=0.002
    )
    assert corrections_g(rotorplan.balance(WITH, {"weights": weights(1)}, tmp_path)) == pytest.approx(
        WANTED, rel=0.02
    )


RUNOUT, ECCENTRICITY_UM = lagging(8, 200), lagging(5, 30)
JEFFCOTT = {
    "rotor": {"angles": "with-rotation"},
    "recording": {"recorded_unit": "um"},
    "planes": [{"name": "disc", "radius_mm": 100}],
    "probes": [{"name": "1", "z_mm": 0}, {"name": "2", "z_mm": 0, "angle_deg": 90}],
    "resonances": [{"mode": 1, "speed_rpm": 3000, "modal_mass_kg": 40}],
    "mode_shapes": [{"mode": 1, "at": at, "factor": 1} for at in ("disc", "1", "2")],
}


@pytest.fixture
def run_down(tmp_path):
    turned = shaft(rpm=4200, to_rpm=200, seconds=40, wander=0)
    whirl = RUNOUT + ECCENTRICITY_UM * jeffcott(turned.rpm)
    return recorded(tmp_path, turned, *(turned.wave(whirl * at) + turned.noise(0.5) for at in (1, -1j)))


def test_a_run_down_is_a_curve(run_down):
    readings = [r for r in rotorplan.vectors(JEFFCOTT, run_down)["readings"] if r["probe"] == "1"]
    slow_roll = readings.pop()
    assert slow_roll["run"] == "slow roll" and vector_of(slow_roll) == pytest.approx(RUNOUT, abs=5 * 0.15**2)
    errors = [abs(vector_of(r) - RUNOUT - ECCENTRICITY_UM * jeffcott(r["speed_rpm"])) for r in readings]
    assert len(readings) > 100 and max(errors) < 0.01 * 5 / 0.08


def test_a_run_down_gives_the_correction_with_no_trial_run(run_down):
    """5 µm of 40 kg are 2 g at 100 mm. The runout is larger than that, and must be taken off."""
    (correction,) = corrections_g(rotorplan.balance(JEFFCOTT, run_down, method="no-trial"))
    assert correction == pytest.approx(-0.4 * ECCENTRICITY_UM, rel=0.03)


def test_the_page_has_its_plots(run_down, tmp_path):
    rotorplan.vectors(run_down).save(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    for caption in (
        "waveform",
        "order spectrum",
        "speed over time",
        "edges that were found",
        "Bode",
        "polar",
    ):
        assert caption in page


@pytest.mark.parametrize("speeds_rpm", [(4200, 250), (250, 4200)])
def test_a_fast_sweep_is_followed_to_its_slow_end(tmp_path, speeds_rpm):
    turned = shaft(*speeds_rpm, seconds=16, rate_hz=8000, wander=0)
    (found,) = rotorplan.vectors(recorded(tmp_path, turned, turned.wave(RUNOUT)))["recordings"]
    assert found["lowest_speed_rpm"] < 350 and found["extra_pulses"] == found["lost_pulses"] == 0


def test_the_peak_of_a_recorded_run_down_is_judged(run_down):
    """The peak is 5 µm / 0.08 = 62.5 µm, between any speeds that a person would have typed."""
    job = JEFFCOTT | {"rotor": JEFFCOTT["rotor"] | {"speed_rpm": 4200, "vibration_limit_um": 50}}
    result = rotorplan.balance(job, run_down, method="no-trial")
    assert result["verdict"] == "fail"


def test_a_command_that_reads_no_recordings_says_so(run_down):
    result = rotorplan.tolerance({"rotor": {"mass_kg": 10, "speed_rpm": 3000, "grade": 2.5}}, run_down)
    assert any("was taken as a recording, and was not used" in warning for warning in result["warnings"])
    assert rotorplan.read(run_down)["recordings"] == [str(run_down)]
