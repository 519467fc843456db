"""The workbook that `plan` writes for the high-pressure rotor, made once."""

from pathlib import Path

import pytest

from rotorplan import load, plan
from rotorplan.job.tables.assembly import Row, Runout

SPEC = Path(__file__).parents[2] / "specs" / "hp-rotor.toml"


@pytest.fixture(scope="session")
def planned(tmp_path_factory):
    path = tmp_path_factory.mktemp("plan") / "plan.xlsx"
    plan(load(SPEC).having(Row, ()).having(Runout, ())).save(path)
    return path
