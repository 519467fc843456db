"""The command-line spelling of the options that solve a problem."""

import re

from rotorplan.job.errors import Remedy

_FLAGS = {"in_pairs": "pairs", "machine_type": "machine", "database": "db"}
"""The flags that are not simply the Python keyword without its unit."""


def _quoted(text: str) -> str:
    """Double quotes work in the shells of both Windows and Linux."""
    if re.fullmatch(r"[\w.:/+-]+", text):
        return text
    return '"' + text.replace('"', '\\"') + '"'


def as_option(remedy: Remedy) -> str:
    value = _quoted(str(remedy.value))
    if remedy.keyword == "columns":
        return f"--column {value}={_quoted(remedy.key)}"
    if remedy.keyword == "overrides":
        return f"--set {_quoted(remedy.key)}={value}"
    if remedy.keyword == "answers":
        return f"--answer {_quoted(remedy.key)}={value}"
    name = _FLAGS.get(remedy.keyword) or re.sub(r"_(gmm|g|kg|mm|um|deg|rpm|s)$", "", remedy.keyword)
    flag = "--" + name.replace("_", "-")
    return flag if remedy.value is True else f"{flag} {value}"
