"""The protocols, against a simulated scale on a pseudo-terminal. The lines are those of the makers' manuals."""

import json
import os
import select
import threading
import time
from contextlib import closing

import pytest

from rotorplan.scales import serial_port as scale_module
from rotorplan.scales.protocols import PROTOCOLS, ScaleError, UnsettledError, typed_mass_g
from rotorplan.scales.serial_port import Scale

ASKS = {"mt-sics": b"S\r\n", "sbi": b"\x1bP\r\n", "ad": b"S\r\n"}
STABLE = {"mt-sics": "S S {:10.4f} g", "sbi": "N     + {:8.4f} g  ", "ad": "ST,+{:08.4f}  g"}
MOVING = {"mt-sics": "S D    11.0000 g", "sbi": "+  11.0000    ", "ad": "US,+00011.00  g"}
PULL = object()


class SimulatedScale:
    """Gives the next answer to each request: a line, raw bytes, None for silence, or PULL for the cable."""

    def __init__(self):
        self.master, self.slave = os.openpty()
        self.port, self.answers, self.heard, self.running = os.ttyname(self.slave), [], [], True
        self.ending = b"\n"
        self.thread = threading.Thread(target=self.serve)
        self.thread.start()

    def serve(self):
        request = b""
        while self.running:
            if select.select([self.master], [], [], 0.01)[0]:
                request += os.read(self.master, 100)
            if request.endswith(self.ending):
                self.heard.append(request)
                request, answer = b"", self.answers.pop(0) if len(self.answers) > 1 else self.answers[0]
                if answer is PULL:
                    break
                if answer is not None:
                    os.write(self.master, answer if isinstance(answer, bytes) else f"{answer}\r\n".encode())
        os.close(self.master)

    def close(self):
        self.running = False
        self.thread.join()
        os.close(self.slave)


@pytest.fixture
def simulated(monkeypatch):
    if not hasattr(os, "openpty"):
        pytest.skip("there are no pseudo-terminals here")
    monkeypatch.setattr(scale_module, "PAUSE_S", 0)
    with closing(SimulatedScale()) as scale:
        yield scale


@pytest.mark.parametrize("name", PROTOCOLS)
def test_waits_for_a_stable_load_and_sends_only_its_own_request(simulated, name):
    simulated.answers = [STABLE[name].format(0), MOVING[name], MOVING[name], STABLE[name].format(12.3456)]
    with closing(Scale(PROTOCOLS[name], simulated.port)) as scale:
        assert scale.mass_g() == 12.3456
    assert simulated.heard == [ASKS[name]] * 4


@pytest.mark.parametrize("name", PROTOCOLS)
def test_a_pulled_cable_is_an_error(simulated, name):
    simulated.answers = [STABLE[name].format(5), PULL]
    with closing(Scale(PROTOCOLS[name], simulated.port)) as scale:
        assert scale.mass_g() == 5
        with pytest.raises(ScaleError, match=r"is gone. Check its cable"):
            scale.mass_g()


@pytest.mark.parametrize(("answer", "words"), [(None, "no stable reading"), (b"ST,+00123.4", "broke off")])
def test_silence_and_half_a_line_are_no_weighings(simulated, monkeypatch, answer, words):
    monkeypatch.setattr(scale_module, "SETTLE_S", 0.2)
    simulated.answers = [answer]
    with closing(Scale(PROTOCOLS["ad"], simulated.port)) as scale, pytest.raises(ScaleError, match=words):
        scale.mass_g()


def test_a_scale_that_never_settles_gives_nothing(simulated, monkeypatch):
    monkeypatch.setattr(scale_module, "SETTLE_S", 0.05)
    simulated.answers = [MOVING["sbi"]]
    with closing(Scale(PROTOCOLS["sbi"], simulated.port)) as scale, pytest.raises(UnsettledError):
        scale.mass_g()


@pytest.mark.parametrize(("name", "cancel"), [("mt-sics", [b"@\r\n"]), ("ad", [b"C\r\n"]), ("sbi", [])])
def test_a_request_is_cancelled_and_its_late_answer_is_not_the_next_part(
    simulated, monkeypatch, name, cancel
):
    monkeypatch.setattr(scale_module, "SETTLE_S", 0.3)
    late, empty, next_part = (STABLE[name].format(mass) for mass in (2, 0, 3))
    simulated.answers = [None, *[None] * len(cancel), late, empty, next_part]
    with closing(Scale(PROTOCOLS[name], simulated.port)) as scale:
        with pytest.raises(ScaleError, match="no stable reading"):
            scale.mass_g()
        time.sleep(0.1)
        assert scale.mass_g(0.1) == 3
    assert simulated.heard == [ASKS[name], *cancel, *[ASKS[name]] * 3]


def test_the_whole_settling_time_is_given_to_a_scale_that_answers_only_when_stable(simulated, monkeypatch):
    monkeypatch.setattr(scale_module, "SETTLE_S", 2)
    simulated.answers = [None]
    threading.Timer(1.2, os.write, (simulated.master, b"S S 5.0 g\r\n")).start()
    with closing(Scale(PROTOCOLS["mt-sics"], simulated.port)) as scale:
        assert scale.mass_g() == 5


@pytest.mark.parametrize("frame", ["+  136.116 g  ", "N     +  136.116 g  "])
def test_the_end_of_an_auto_printed_frame_is_never_a_mass(simulated, frame):
    with closing(Scale(PROTOCOLS["sbi"], simulated.port)) as scale:
        for start in range(len(frame) + 1):
            simulated.answers, scale.must_be_emptied = [f"{frame[start:]}\r\n{frame}"], False
            assert scale.mass_g() == 136.116


def test_the_port_can_be_set_and_a_line_can_end_with_cr_alone(cli, simulated, monkeypatch):
    opened, serial = [], scale_module.serial.Serial
    # A pseudo-terminal has no data bits or parity.
    monkeypatch.setattr(scale_module.serial, "Serial", lambda *a, **k: opened.append(a) or serial(a[0], **k))
    simulated.ending, simulated.answers = b"\r", [b"ST,+00036.25  g\r", b"ST,+00000.00  g\r"]
    port = ("--baud", 1200, "--data-bits", 7, "--parity", "odd", "--stop-bits", 2, "--line-ending", "cr")
    done = cli(
        "weigh", "--lot", "L", "--db", "c.db", "--scale", "ad", "--port", simulated.port, *port, stdin="A\n"
    )
    assert "A 36.25 g stored" in done.stdout
    assert (opened, simulated.heard[0]) == ([(simulated.port, 1200, 7, "O", 2)], b"S\r")


def test_a_part_that_stays_on_the_pan_is_not_stored_under_the_next_id(cli, simulated, monkeypatch):
    monkeypatch.setattr(scale_module, "SETTLE_S", 0.1)
    options = ("--lot", "L", "--db", "c.db")
    weigh = ("weigh", *options, "--scale", "mt-sics", "--port", simulated.port)
    simulated.answers = ["S D 3.0 g", "S S 36.251 g", "S S 36.252 g"]
    assert "not emptied" in cli(*weigh, stdin="A\nB\n", status=2).stderr
    assert "A still on the pan" in cli(*weigh, stdin="B\n", status=2).stderr
    simulated.answers = ["S +", "S S 0.036302 kg", "S S 0.000 g", "S S 36.302 g", "S S 0.000 g"]
    assert "out of range" in cli(*weigh, stdin="B\nB\nC\n", status=2).stderr
    parts = json.loads(cli("records", *options, "--json").stdout)["parts"]
    assert {part["id"]: part["mass_g"] for part in parts} == {"A": 36.251, "B": 36.302, "C": 36.302}


def test_a_port_must_exist_and_the_protocol_is_never_guessed(cli, tmp_path):
    options = ("weigh", "--lot", "L", "--db", "c.db", "--port", tmp_path / "none")
    assert "never guessed" in " ".join(cli(*options, status=2).stderr.split())
    assert "cannot be opened" in " ".join(cli(*options, "--scale", "sbi", status=2).stderr.split())


NOT_WEIGHINGS = {
    "mt-sics": ["S D    12.3456 g", "S +", "S -", "S I", "T S    12.3456 g", "ES", "ET", "EL", "S S 12 pcs"],
    "sbi": [
        "+  12.3456    ",
        "High",
        "Low",
        "Err 54",
        "SerNo.    0031801165",
        "T     +  12.3456 g",
        "Qnt   + 235 pcs",
    ],
    "ad": [
        "US,+00123.45  g",
        "OL,+9999999E+19",
        "QT,+00000123 PC",
        "PT,+00123.45  g",
        "EC,E11",
        "ST,+00100.00  %",
    ],
}


@pytest.mark.parametrize(
    ("name", "line"), [(n, line) for n, lines in NOT_WEIGHINGS.items() for line in lines]
)
def test_other_lines_are_refused_from_the_port_and_from_a_wedge(name, line):
    with pytest.raises(ScaleError):
        PROTOCOLS[name].mass_g(line)
    with pytest.raises(ScaleError):
        typed_mass_g(line)


@pytest.mark.parametrize(
    "text",
    ["36.25", "36,25", "36.25g", "36250 mg", "0.03625 kg", "S S  36.25 g", "+  36.25 g  ", "ST,+00036.25  g"],
)
def test_typed_and_wedged_masses(text):
    assert typed_mass_g(text) == 36.25


@pytest.mark.parametrize(
    "text", ["", "0", "-3", "nan", "inf", "1e3", "36.2.5", "36 25", "1,234.5", "9" * 400]
)
def test_what_is_no_mass(text):
    with pytest.raises(ScaleError):
        typed_mass_g(text)
