"""Each kind of file gives the same vector, and a bad file gives a clear error."""

import re
import sys
from datetime import datetime, timedelta

import nptdms
import numpy as np
import pytest
import pyuff
import soundfile
from recorded_rotor import codes, first_vector, lagging, shaft, vector_of, write_csv, write_wav

import rotorplan
from rotorplan.readers.drafts import Log
from rotorplan.readers.recordings.kinds import is_recording

TRUE = lagging(2.0, 250)
S = shaft(seconds=1.5, rate_hz=4000)
TACH, PROBE = 5 * S.pulses(), S.wave(TRUE) + S.noise(0.05)
TIMED, UNTIMED = [S.times_s, TACH, PROBE], [TACH, PROBE]
LABVIEW = (
    "LabVIEW Measurement\nWriter_Version\t2\nDecimal_Separator\t,\n***End_of_Header***\n\nChannels\t2\n"
    "Samples\t6000\t6000\nY_Unit_Label\tVolts\tg\nX0\t0,0E+0\t0,0E+0\nDelta_X\t0,000250\t0,000250\n"
    "***End_of_Header***\nX_Value\tKey\tDE\tComment\n"
)
TEXTS = {
    "plain": ("time_s,tach,DE\n", TIMED, {}, "DE", None),
    "units": ("Time (ms),Ch 1 [V],DE [mm/s]\n", [1000 * S.times_s, *UNTIMED], {}, "DE", "mm_s_pk"),
    "line of units": ('"Time","Key","DE"\ns,V,µm\n', TIMED, {"encoding": "cp1252"}, "DE", "um_pk"),
    "German": (
        "Messung;Lüfter\n\nZeit [s];Trigger;DE\n",
        TIMED,
        {"separator": ";", "decimal": ","},
        "DE",
        None,
    ),
    "UTF-16": ("Time\tKph\tDE_mils\n", TIMED, {"separator": "\t", "encoding": "utf-16"}, "DE", "mils_pk"),
    "stated rate": ("# Sample rate: 4,000 Hz\n# A,DE\n", UNTIMED, {}, "DE", None),
    "rate in kHz": ("Sampling frequency (kHz),4\nGain,1\nA,DE\n", UNTIMED, {}, "DE", None),
    "interval": ("dt = 0.25 ms\nSample,A,DE\n", [np.arange(6000), *UNTIMED], {}, "DE", None),
    "spaces": ("t [s]  A  DE (g)\n", TIMED, {"separator": "  ", "formats": "%12.5e"}, "DE", "gn_pk"),
    "no header": ("", TIMED, {}, "2", None),
    "rounded time": ("Time,A,DE\n", TIMED, {"formats": "%.3f"}, "DE", None),
    "epoch time": ("Timestamp,A,DE,Speed (rpm)\n", [1.8e9 + S.times_s, *UNTIMED, S.rpm], {}, "DE", None),
    "labelled lines": (
        '"TraceName","CH1","CH2"\n"VUnit","V","mil"\n"SampleRate",4000.0,4000.0\n"HUnit","s","s"\n',
        UNTIMED,
        {},
        "CH2",
        "mils_pk",
    ),
    "interval of each channel": ("Name,A,DE\nHResolution,0.00025,0.00025\n", UNTIMED, {}, "DE", None),
    "interval below its label": (
        "X,CH1,CH2,Start,Increment,\nSequence,Volt,g,-0.75,2.5e-04\n",
        [np.arange(6000), *UNTIMED],
        {},
        "CH2",
        "gn_pk",
    ),
    "LabVIEW": (LABVIEW, TIMED, {"separator": "\t", "decimal": ","}, "DE", "gn_pk"),
}


def only_reading(*sources, **options):
    (reading,) = rotorplan.vectors(*sources, **options)["readings"]
    assert abs(vector_of(reading) - TRUE) < 0.015
    assert reading["speed_rpm"] == pytest.approx(S.rpm.mean(), rel=0.002)
    return reading


@pytest.mark.parametrize("kind", TEXTS)
def test_text_exports(tmp_path, kind):
    header, columns, form, probe, unit = TEXTS[kind]
    path = write_csv(tmp_path / "run 1.txt", header, columns, **form)
    reading = only_reading(path)
    assert (reading["run"], reading["probe"], reading["unit"]) == ("run 1", probe, unit)
    assert rotorplan.load(path).recordings == (path,)


def test_clock_times_and_a_footer(tmp_path):
    lines = [f"2026-01-05 08:00:{t:09.6f},{a:.1f},{b:.4f}" for t, a, b in zip(*TIMED, strict=True)]
    (tmp_path / "a.csv").write_text("\r\n".join(["Date,Tach,DE", *lines, "2026-01-05 08:00:01.5,0", "END"]))
    only_reading(tmp_path / "a.csv")


def test_a_file_with_no_rate_asks_for_it(tmp_path, cli):
    path = write_csv(tmp_path / "a.csv", "", UNTIMED)
    assert "--set recording.rate_hz=HZ" in " ".join(cli("vectors", path, status=2).stderr.split())
    only_reading(path, rate_hz=4000)


def test_uneven_sampling_with_a_dropout(tmp_path):
    turned = shaft(seconds=3, rate_hz=3000, jitter=0.9)
    columns = [turned.times_s, turned.pulses(), turned.wave(TRUE) + turned.wave(3, 2) + 40]
    kept = abs(turned.times_s - 1.3) > 0.05
    found = first_vector(write_csv(tmp_path / "a.csv", "Time,Tach,DE\n", [c[kept] for c in columns]))
    assert abs(found - TRUE) < 0.02


def test_a_bad_cell_is_named(tmp_path):
    for header, columns in (("Time,Tach,DE\n", TIMED), ("fs=4000\nTach,DE\n", UNTIMED)):
        lines = write_csv(tmp_path / "a.csv", header, columns).read_text().split("\n")
        lines[2999] = re.sub("[^,]*$", "OVL", lines[2999], count=1)
        (tmp_path / "a.csv").write_text("\n".join(lines))
        if columns is TIMED:
            only_reading(tmp_path / "a.csv")
            assert "cell C3000" in rotorplan.vectors(tmp_path / "a.csv")["warnings"][0]
        else:
            with pytest.raises(rotorplan.InputError, match="cell B3000: a sample is missing"):
                rotorplan.vectors(tmp_path / "a.csv")


def test_time_that_goes_back_is_refused(tmp_path):
    path = write_csv(tmp_path / "a.csv", "Time,Tach,DE\n", [S.times_s % 1, *UNTIMED])
    with pytest.raises(rotorplan.InputError, match=r"goes back after 0\.99975"):
        rotorplan.vectors(path)


@pytest.mark.parametrize(("subtype", "full_scale"), [("PCM_16", 2**15), ("PCM_24", 2**23), ("FLOAT", 1)])
def test_wav_files_are_in_counts_until_they_are_calibrated(tmp_path, subtype, full_scale):
    soundfile.write(path := tmp_path / "a.wav", np.column_stack(UNTIMED) / 10, 4000, subtype, format="WAVEX")
    assert first_vector(path) == pytest.approx(TRUE / 10 * full_scale, rel=0.01)
    setup = {"recording": {"full_scale_v": 1, "sensitivity": "100 mV/g"}}
    assert only_reading(path, setup)["unit"] == "gn_pk"


def write_uff(path, channels, binary=0, step_s=1 / 4000):
    sets = [
        pyuff.prepare_58(
            func_type=1, rsp_node=k, rsp_dir=1, ref_node=0, ref_dir=0, id1=name, binary=binary,
            data=data, x=np.arange(len(data)) * step_s, abscissa_spacing=1, abscissa_spec_data_type=17,
            ordinate_spec_data_type=0, orddenom_spec_data_type=0, ordinate_axis_units_lab=unit,
        )
        for k, (name, unit, data) in enumerate(channels, 1)
    ]  # fmt: skip
    pyuff.UFF(str(path)).write_sets(sets, mode="add")
    return path


@pytest.mark.parametrize("binary", [0, 1])
def test_uff_58(tmp_path, binary):
    reading = only_reading(
        write_uff(tmp_path / "a.uff", [("Key", "V", TACH), ("DE", "m/s^2", PROBE)], binary)
    )
    assert (reading["probe"], reading["unit"]) == ("DE", "m_s2_pk")
    with pytest.raises(rotorplan.InputError, match="differ in rate"):
        rotorplan.vectors(
            write_uff(tmp_path / "b.uff", [("Key", "V", TACH[::2]), ("DE", "g", PROBE)], binary)
        )


def test_tdms(tmp_path):
    with nptdms.TdmsWriter(tmp_path / "a.tdms") as writer:
        for part in (slice(2500), slice(2500, None)):
            timing = {"wf_increment": 1 / 4000, "unit_string": "g"}
            writer.write_segment(
                [nptdms.ChannelObject("G", n, x[part], timing) for n, x in (("A", TACH), ("DE", PROBE))]
            )
    assert only_reading(tmp_path / "a.tdms")["unit"] == "gn_pk"


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "nptdms", None)
    with pytest.raises(rotorplan.InputError, match=r"rotorplan\[instruments\]"):
        rotorplan.vectors(tmp_path / "a.tdms")


@pytest.mark.parametrize("suffix", ["wav", "uff", "tdms", "lvm", "csv"])
@pytest.mark.parametrize("content", [None, b"", b"RIFF\0\0\0\0WAVEfmt nothing" * 9])
def test_damaged_and_missing_files_are_named(tmp_path, cli, suffix, content):
    if content is not None:
        (tmp_path / f"a.{suffix}").write_bytes(content)
    assert f"a.{suffix}" in cli("vectors", f"a.{suffix}", status=2).stderr


def test_one_channel_and_too_many_are_refused(tmp_path):
    for count, words in ((1, "one channel"), (65, "more than 64 channels")):
        with pytest.raises(rotorplan.InputError, match=words):
            rotorplan.vectors(write_wav(tmp_path / "a.wav", [PROBE[:99]] * count))


@pytest.mark.parametrize("header", ["Time,Blade,Mass (g)\n", "Time,Angle,Reading (um)\n", "No,Wt,Ref\n"])
def test_a_long_table_is_no_recording(tmp_path, header):
    from rotorplan.readers.drafts import Log
    from rotorplan.readers.recordings.kinds import is_recording

    assert not is_recording(write_csv(tmp_path / "a.csv", header, TIMED), Log(), is_expected=True)


DESCRIBED = "CH#|Channel Name|Machine Name|Status|Angle|Direction|Speed Units(P)|Amp Unit|Phase Unit|"
SAMPLED = "CH#|Channel Name|Sample#|Sample Cause|Date|Speed(P)|Speed(S)|Direct|1XAmplitude|1X Phase|2X Phase|"


def analyser_block(channels, samples):
    """`samples` maps a sample's number to its speed, amplitude and phase. Channel Y lags X by 90°."""
    lines = ["", DESCRIBED, *(f"1|{name}|Fan|OK|45°|Right|rpm|mil pp|deg|" for name in channels), "", SAMPLED]
    for number, (rpm, amplitude, phase) in samples.items():
        for name in channels:
            phase_y = re.sub(r"\d+", lambda found: str(int(found[0]) + 90), phase, count=1)
            values = {"X": f"{amplitude}|{phase}|2FNX", "Y": f"{amplitude}|{phase_y}|", "Kph": "||"}[name]
            lines.append(f"1|{name}|{number}|DR-T|05Jan2026 08:00:{number:02}.000|{rpm}|0|3.1|{values}|")
    return "\r\n".join(lines) + "\r\n"


RUN_UP = {k: (1000 + 100 * k, f"{0.1 * k:.1f}", f"{5 * k}") for k in range(1, 21)}
RUN_UP |= {1: (62, "9.9K25", "5"), 2: (1200, "0.2", "10BMA")}


@pytest.mark.parametrize("layout", ["by sample", "by channel", "a file for each channel"])
def test_an_analysers_table(tmp_path, layout):
    names = ("X", "Y", "Kph")
    if layout == "by sample":
        files = {"up": "".join(analyser_block(names, {k: RUN_UP[k]}) for k in RUN_UP)}
    elif layout == "by channel":
        files = {"up": "".join(analyser_block([name], RUN_UP) for name in names)}
    else:
        files = {f"up_{name}": analyser_block([name], RUN_UP).replace("|", "\t") for name in names}
    for stem, text in files.items():
        (tmp_path / f"{stem}.csv").write_bytes(text.encode("utf-16"))
    result = rotorplan.vectors(tmp_path, {"rotor": {"angles": "with-rotation"}})
    found = {
        (r["run"], r["probe"], r["speed_rpm"]): (r["amplitude"], r["lag_deg"], r["phase_deg"])
        for r in result["readings"]
    }
    assert len(found) == 2 * 19
    assert (found["up", "X", 1200], found["up", "Y", 3000]) == ((0.2, 10, 350), (2.0, 190, 170))
    assert {r["unit"] for r in result["readings"]} == {"mils_pp"}
    assert any("1 K25" in note for note in result["notes"])


def test_a_steady_table_is_averaged_and_converted(tmp_path):
    samples = {k: (3000, f"{2 + 0.02 * (-1) ** k}", "40") for k in range(8)}
    (tmp_path / "a.csv").write_bytes(analyser_block(["X"], samples).encode("utf-16"))
    assert first_vector(tmp_path / "a.csv", unit="um_pk") == pytest.approx(lagging(25.4, 40))


@pytest.mark.parametrize(
    "stamp", ["%m/%d/%Y %I:%M:%S.%f %p", "%d.%m.%Y %H:%M:%S.%f", "%Y-%m-%d,%H:%M:%S.%f", "%I:%M:%S.%f %p"]
)
@pytest.mark.parametrize("hour", [11, 12])
def test_local_dates_and_times_across_noon(tmp_path, stamp, hour):
    start = datetime(2026, 3, 2, hour, 59, 59)
    lines = (
        f"{start + timedelta(seconds=t):{stamp}},{a:.4f},{b:.4f}" for t, a, b in zip(*TIMED, strict=True)
    )
    header = "Date," * stamp.count(",") + "Time,Tach,DE\n"
    (tmp_path / "run.csv").write_text(header + "\n".join(lines), "utf-8")
    assert only_reading(tmp_path / "run.csv")["probe"] == "DE"


@pytest.mark.parametrize(
    ("factor", "service_rpm", "is_doubted"),
    [(1, 1300, False), (1, 740, True), (1e3, None, True), (1e-3, None, True)],
)
def test_a_speed_from_a_wrong_time_unit_or_two_pulses_a_turn(tmp_path, factor, service_rpm, is_doubted):
    path = write_csv(tmp_path / "run.csv", "Time (s),A,DE\n", [factor * S.times_s, *UNTIMED], formats="%.9f")
    job = [{"rotor": {"speed_rpm": service_rpm}}] if service_rpm else []
    assert ("unlikely-speed" in codes(rotorplan.vectors(path, *job))) == is_doubted


def test_a_dated_log_of_a_scale_is_no_recording(tmp_path):
    lines = (f"02.03.2026;10:{k // 6:02}:{k % 6}0;37,{k:03};36,{k:03}" for k in range(128))
    (tmp_path / "log.csv").write_text("Date;Time;Gross (g);Net (g)\n" + "\n".join(lines), "utf-8")
    assert not is_recording(tmp_path / "log.csv", Log())
