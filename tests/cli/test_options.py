"""What commands share: units in options, --strict, pipes, rewritten outputs, and running without docstrings."""

import json
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx
from synthetic import ring

import rotorplan
from rotorplan.cli.cell.session import typed_vector
from rotorplan.job.errors import InputError
from rotorplan.readers.values.numbers import CellError, value_in, values_in
from rotorplan.reports.units import Converter, converting

ROOT = Path(__file__).parents[2]
BAD_SHEET = ROOT / "examples/audit-supplier/certificates/fan-0412.xlsx"
OZ_G = 28.349523125


def data(cli, *words):
    return json.loads(cli(*words, "--json").stdout)


def test_options_take_units(cli):
    split = data(
        cli, "split", "--mass", "1 oz", "--angle", "0.5 rad", "--radius", "2in", "--to-radius", "25.4"
    )
    assert (split["mass_g"], split["angle_deg"]) == approx((2 * OZ_G, 28.64789))
    tolerance = data(cli, "tolerance", "--mass", "27t", "--speed", "50 Hz", "--grade", 2.5)
    assert tolerance["total_gmm"] == approx(27_000 * 2.5 * 9549.3 / 3000, rel=1e-4)
    assert "in g" in cli("split", "--mass", "1 mm", "--angle", 0, status=2).output
    cli("sort", ring(6), "--target", "0.01 oz-in", "--time-limit", "1 min")


def test_fitted_weights_are_combined_with_no_correction(cli):
    combined = data(cli, "split", "--fitted", "3@0", "--fitted", "4000 mg @ 90°")
    assert (combined["mass_g"], combined["angle_deg"]) == approx((5, 53.1301))
    assert "--angle" in cli("split", "--mass", 2, "--fitted", "3@0", status=2).stderr


def test_a_stock_with_decimal_commas(cli):
    split = data(cli, "split", "--mass", 2.5, "--angle", 0, "--holes", 6, "--stock", "1,5 2,5")
    assert [weight["mass_g"] for weight in split["weights"]] == [2.5]


@pytest.mark.parametrize(
    ("text", "sizes"), [("1 2 oz", [OZ_G, 2 * OZ_G]), ("500mg; 2 g", [0.5, 2]), ("1,2,5 g", [1, 2, 5])]
)
def test_lists(text, sizes):
    assert values_in("g", text) == approx(sizes)


@pytest.mark.parametrize("text", ["1,250", "1 t", "1 2", "oz", "1e999"])
def test_doubtful_quantities_are_refused(text):
    with pytest.raises(CellError):
        value_in("g", text)


def test_a_typed_mass_needs_its_unit_beside_us_figures():
    with converting(Converter()):
        assert typed_vector("1 oz@90", "g") == (OZ_G, 90)
        with pytest.raises(InputError, match="add the unit"):
            typed_vector("1@90", "g")


@pytest.mark.parametrize(("limit", "verdict"), [(1e6, "pass"), (1e-3, "fail"), (None, "unknown")])
def test_strict(cli, limit, verdict):
    job = ring(5, **({"max_unbalance_gmm": limit} if limit else {}))
    assert data(cli, "sort", job)["verdict"] == verdict
    cli("sort", job, "--strict", status=int(verdict != "pass"))


def start(*words, **options):
    return subprocess.Popen([sys.executable, "-m", "rotorplan", *map(str, words)], **options)


@pytest.mark.parametrize(
    ("words", "status"), [(("split", "--mass", 1, "--angle", 0), 0), (("audit", BAD_SHEET), 1)]
)
def test_a_closed_pipe_leaves_the_status_and_the_outputs(tmp_path, words, status):
    reading, writing = os.pipe()
    os.close(reading)
    with start(*words, "-o", tmp_path / "a.json", stdout=writing, stderr=writing) as process:
        os.close(writing)
    assert process.returncode == status and (tmp_path / "a.json").exists()


def test_an_audit_is_the_same_without_docstrings_and_asserts():
    optimised = os.environ | {"PYTHONOPTIMIZE": "2"}
    with start("audit", BAD_SHEET, "--json", stdout=subprocess.PIPE, env=optimised) as process:
        found = json.load(process.stdout)
    assert process.returncode == 1 and found == rotorplan.audit(BAD_SHEET).to_dict()


@pytest.mark.parametrize("words", [(), ("stackup",), ("split",)])
def test_the_help_is_the_same_without_docstrings(words):
    shown = []
    for level in "02":
        with start(
            *words, "--help", stdout=subprocess.PIPE, env=os.environ | {"PYTHONOPTIMIZE": level}
        ) as process:
            shown.append(process.stdout.read())
    assert shown[0] and shown[0] == shown[1]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no file modes")
def test_a_rewritten_output_keeps_its_mode(tmp_path):
    path = tmp_path / "a.json"
    path.touch()
    path.chmod(0o660)
    rotorplan.split(1, 0).save(path)
    assert stat.S_IMODE(path.stat().st_mode) == 0o660


def test_a_result_says_which_fields_it_has():
    result = rotorplan.tolerance(mass_kg=10, speed_rpm=3000, standard="API 610")
    assert "total_gmm" in result and "total" not in result and list(result) == list(result.to_dict())
    assert "617" not in str(result)
