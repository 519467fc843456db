"""The docstrings that users read as help texts, also where `python -OO` has removed them."""

import ast
import sys
from functools import cache
from pathlib import Path
from typing import Any


def help_text(defined: Any) -> str:
    """The docstring of a function or class at the top level of its module. It is empty if the source is gone."""
    if sys.flags.optimize < 2:
        return str(defined.__doc__ or "")
    return _docstrings(defined.__module__).get(defined.__name__, "")


@cache
def _docstrings(module: str) -> dict[str, str]:
    try:
        tree = ast.parse(Path(sys.modules[module].__file__ or "").read_text("utf-8"))
    except (OSError, ValueError):
        return {}
    found = (node for node in tree.body if isinstance(node, ast.FunctionDef | ast.ClassDef))
    return {node.name: ast.get_docstring(node) or "" for node in found}
