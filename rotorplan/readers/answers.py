"""A shop's answers about its form, saved in a small TOML file that is given beside the next sheet."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rotorplan.job.errors import InputError, InputProblem, Place

SECTION = "reading"


@dataclass(frozen=True)
class ReadingOptions:
    columns: Mapping[str, str] = field(default_factory=dict)
    """From a header to the column that it is."""
    answers: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None

    def over(self, saved: "ReadingOptions") -> "ReadingOptions":
        return ReadingOptions(
            {**saved.columns, **self.columns},
            {**saved.answers, **self.answers},
            self.decimal or saved.decimal,
        )

    def as_toml(self) -> str:
        """A JSON string is also a TOML string."""
        lines = ["# Answers about one form. Give this file to rotorplan together with a sheet of that form."]
        lines += ["format_version = 1", "", f"[{SECTION}]"]
        if self.decimal:
            lines.append(f'decimal = "{self.decimal}"')
        for name, entries in (("columns", self.columns), ("answers", self.answers)):
            if entries:
                lines += ["", f"[{SECTION}.{name}]"]
                lines += [
                    " = ".join(json.dumps(text, ensure_ascii=False) for text in pair)
                    for pair in entries.items()
                ]
        return "\n".join(lines) + "\n"


def is_saved_options(content: Any) -> bool:
    """Whether the `reading` entry of a document holds options. It is also a spelling of the table `readings`."""
    return isinstance(content, Mapping) and content.keys() <= {"columns", "answers", "decimal"}


def saved_options(content: Mapping[str, Any], file: str) -> ReadingOptions:
    place = Place(file, cell=f"[{SECTION}]")
    for name in ("columns", "answers"):
        entries = content.get(name, {})
        if not isinstance(entries, Mapping) or not all(
            isinstance(x, str | int | float) for x in entries.values()
        ):
            raise InputError(InputProblem(f'{name} must be a table of texts, such as "Tag" = "id".', place))
    if content.get("decimal", "point") not in ("point", "comma"):
        raise InputError(InputProblem('decimal must be "point" or "comma".', place))
    columns, answers = (
        {key: str(value) for key, value in content.get(name, {}).items()} for name in ("columns", "answers")
    )
    return ReadingOptions(columns, answers, content.get("decimal"))


def holds_only_answers(path: Path) -> bool:
    """Whether a file can be replaced by newer answers without losing anything else."""
    import tomllib

    try:
        content = tomllib.loads(path.read_text("utf-8-sig"))
    except (OSError, ValueError):
        return False
    return content.keys() <= {"format_version", SECTION} and is_saved_options(content.get(SECTION))
