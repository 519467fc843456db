import io
import json
import statistics

import pytest
from synthetic import motor

from rotorplan.cli.cell.piped_input import InputLines
from rotorplan.records.check_weight import repeatability_g, scale_state
from rotorplan.records.store import Store

LOT = ("--lot", "L1", "--db", "c.db")


def stored(cli):
    return {p["id"]: p for p in json.loads(cli("records", *LOT, "--json").stdout)["parts"]}


def masses(cli):
    return {name: part["mass_g"] for name, part in stored(cli).items()}


def test_each_line_is_acknowledged_once_with_who(cli):
    lines = "\ufeffA 1.5 N\r\n\r\nB 2,5 g S\nC\n3500 mg\n007 4\nD 1\t5.5\tN\n';DROP--\" 6\n"
    done = cli("weigh", *LOT, "--operator", "op7", stdin=lines)
    assert masses(cli) == {"A": 1.5, "B": 2.5, "C": 3.5, "007": 4, "D 1": 5.5, "';DROP--\"": 6}
    assert len(done.stdout.splitlines()) == 6
    assert (stored(cli)["B"]["type"], stored(cli)["B"]["weighed_by"]) == ("S", "op7")


@pytest.mark.parametrize(
    "line",
    [
        "A 36.3",
        "B 37",
        "B abc",
        "B -1",
        "B 36 N extra",
        "36.251",
        "ST,+00036.25  g",
        "B\x1b[A 36",
        "reweigh X 36",
    ],
)
def test_a_refused_line_is_not_acknowledged_and_the_rest_goes_on(cli, line):
    limits = ("--nominal", "36.25", "--tolerance", "0.5")
    done = cli("weigh", *LOT, *limits, stdin=f"A 36.75\n{line}\nC 35.75\n", status=2)
    assert [ack.split()[0] for ack in done.stdout.splitlines()] == ["A", "C"]
    assert masses(cli) == {"A": 36.75, "C": 35.75}


def test_a_list_can_be_fed_again_but_another_lot_cannot_reuse_an_id(cli):
    cli("weigh", *LOT, stdin="A 1\n")
    assert "stored before" in cli("weigh", *LOT, stdin="A 1\nB 2\n").stdout
    assert "lot L1" in " ".join(
        cli("weigh", "--lot", "L2", "--db", "c.db", stdin="A 1\n", status=2).stderr.split()
    )


@pytest.mark.parametrize("line", ["P9 3.62", "P9 63.2", "p1 36.2"])
def test_a_line_that_is_unlike_the_lot_needs_keep_and_that_is_recorded(cli, line):
    cli("weigh", *LOT, stdin="".join(f"P{k} {36 + k / 20}\n" for k in range(9)).replace("P8", "P10"))
    assert f"keep {line}" in cli("weigh", *LOT, stdin=f"{line}\n", status=2).stderr
    cli("weigh", *LOT, "--operator", "op7", stdin=f"keep {line}\n")
    history = json.loads(cli("records", "--db", "c.db", "--part", line[:2], "--json").stdout)["history"]
    assert [(entry["kind"], entry["who"]) for entry in history] == [("weighing", "op7"), ("override", "op7")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_piped_text_is_read_whatever_the_code_page(monkeypatch, encoding):
    piped = io.BufferedReader(io.BytesIO("Ä1 36.2\r\nÖ2 36.3\r\n".encode(encoding)))
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(piped, "cp1252"))
    monkeypatch.setattr("locale.getencoding", lambda: "cp1252")
    lines = InputLines()
    assert [lines.read() for _ in range(3)] == ["Ä1 36.2\n", "Ö2 36.3\n", ""]


def test_the_records_are_flushed_through_the_drive_cache(tmp_path):
    with Store(tmp_path / "c.db", create=True) as store:
        assert store.query("PRAGMA fullfsync") == [(1,)]


def test_reweigh_undo_and_back(cli):
    cli(
        "weigh",
        *LOT,
        stdin="type N\nA 1\nB 2\ntype S\nreweigh A 1.1\nreweigh B 2.2\nback\nC 3\nundo\nD\nback\nquit\nE 5\n",
    )
    assert masses(cli) == {"A": 1.1, "B": 2}
    assert stored(cli)["A"]["type"] == "N"
    cli("weigh", *LOT, stdin="undo B\nscrap A\n")
    assert {name: part["status"] for name, part in stored(cli).items()} == {"A": "scrapped"}


def test_a_spec_gives_the_types_and_the_tolerance(cli):
    spec = motor()
    spec["rows"] = [row | {"mass_tolerance_g": 0.5} for row in spec["rows"]]
    cli("weigh", spec, *LOT, stdin="A 36.1 n\nB 36.1\nC 36.1 X\nD 36.6 S\n", status=2)
    assert masses(cli) == {"A": 36.1}
    history = json.loads(cli("records", "--db", "c.db", "--part", "D", "--json").stdout)["history"]
    assert [entry["kind"] for entry in history] == ["rejection"]


def test_the_check_weight_shows_drift_and_repeatability(cli):
    readings = [50.001, 49.999, 50.000, 50.002]
    assert "DRIFT" not in cli("weigh", *LOT, stdin="".join(f"check {r}\n" for r in readings)).stderr
    scale = json.loads(cli("records", *LOT, "--json").stdout)["scale"]
    assert scale["repeatability_g"] == pytest.approx(statistics.stdev(readings))
    assert "DRIFTED" in cli("weigh", *LOT, stdin="check 50.012\n").stderr


def test_two_check_weights_are_pooled_and_not_compared():
    readings = [20.0, 50.0, 20.002, 50.004]
    assert repeatability_g(readings) == pytest.approx(((0.002**2 / 2 + 0.004**2 / 2) / 2) ** 0.5)
    assert scale_state(readings).drift_g == 0.004
    assert repeatability_g(readings[:3]) is None
