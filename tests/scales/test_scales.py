"""The protocols, against a simulated scale on a pseudo-terminal. The lines are those of the makers' manuals."""

import json
import os
import select
import threading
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
        self.thread = threading.Thread(target=self.serve)
        self.thread.start()

    def serve(self):
        request = b""
        while self.running:
            if select.select([self.master], [], [], 0.01)[0]:
                request += os.read(self.master, 100)
            if request.endswith(b"\n"):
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


@pytest.mark.parametrize(("answer", "words"), [(None, "does not answer"), (b"ST,+00123.4", "broke off")])
def test_silence_and_half_a_line_are_no_weighings(simulated, monkeypatch, answer, words):
    monkeypatch.setattr(scale_module, "ANSWER_S", 0.5)
    simulated.answers = [answer]
    with closing(Scale(PROTOCOLS["ad"], simulated.port)) as scale, pytest.raises(ScaleError, match=words):
        scale.mass_g()


def test_a_scale_that_never_settles_gives_nothing(simulated, monkeypatch):
    monkeypatch.setattr(scale_module, "SETTLE_S", 0.05)
    simulated.answers = [MOVING["sbi"]]
    with closing(Scale(PROTOCOLS["sbi"], simulated.port)) as scale, pytest.raises(UnsettledError):
        scale.mass_g()


def test_a_late_answer_is_not_taken_for_the_next_part(simulated):
    simulated.answers = ["S S 1.0 g\r\nS S 2.0 g", "S S 3.0 g"]
    with closing(Scale(PROTOCOLS["mt-sics"], simulated.port)) as scale:
        assert [scale.mass_g(), scale.mass_g()] == [1, 3]


def test_weigh_reads_the_scale_and_asks_about_a_part_left_on_the_pan(cli, simulated):
    simulated.answers = ["S D 3.0 g", "S S 36.251 g", "S S 36.251 g", "S +", "S S 0.036302 kg"]
    options = ("--lot", "L", "--db", "c.db")
    done = cli(
        "weigh", *options, "--scale", "mt-sics", "--port", simulated.port, stdin="A\nB\nno\nB\nB\n", status=2
    )
    assert "out of range" in done.stderr
    parts = json.loads(cli("records", *options, "--json").stdout)["parts"]
    assert {part["id"]: part["mass_g"] for part in parts} == {"A": 36.251, "B": 36.302}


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
