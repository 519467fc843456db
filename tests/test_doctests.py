"""The examples in the docstrings. Modules are found by their text, so collection imports none of them."""

import doctest
import importlib
import runpy
from pathlib import Path

import pytest

import rotorplan

PACKAGE = Path(rotorplan.__file__).parent
MODULES = [
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(PACKAGE.rglob("*.py"))
    if b">>> " in path.read_bytes()
]


def test_modules_with_examples_are_found():
    assert "rotorplan.standards.iso21940_11" in MODULES


def test_the_index_of_formulas_is_current():
    root = Path(__file__).parent.parent
    index = runpy.run_path(str(root / "tools" / "formula_index.py"))
    assert len(list(index["formulas"]())) >= 30
    written = (root / "docs" / "reference" / "formulas.md").read_text("utf-8")
    assert written == index["formulas_page"](), "run tools/regenerate.py"


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_of_a_module(name):
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert attempted
    assert not failed
