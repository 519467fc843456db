"""`rotorplan new`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from rotorplan.cli.running import AsJson, reporting_errors


def new(
    name: Annotated[
        str | None, typer.Argument(help="An example, a template or a table. Leave it out to see a list.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="PATH", help="The folder or workbook to write.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
    as_json: AsJson = False,
) -> None:
    """Write a blank template or a worked example."""
    from rotorplan.api.new import commands_of, examples, new
    from rotorplan.reports.render.json_result import RESULT_FORMAT
    from rotorplan.reports.render.terminal import printable
    from rotorplan.reports.templates import TEMPLATES

    data: dict[str, object]
    if name is None:
        offered = {"examples": examples(), "templates": {key: title for key, (title, _) in TEMPLATES.items()}}
        data, lines = dict(offered), []
        for kind, titles in offered.items():
            lines += [f"{kind.capitalize()}:", *(f"  {key:<18}{title}" for key, title in titles.items())]
    else:
        with reporting_errors(as_json):
            files = new(name, output, force=force)
        data, lines = {"files": list(map(str, files))}, [f"Wrote {path}" for path in files]
        for page in (path for path in files if path.name == "README.md"):
            lines += ["", "To run it:", f"  cd {page.parent}"]
            lines += [f"  {command}" for command in commands_of(page.read_text("utf-8"))]
    text = json.dumps({"format_version": RESULT_FORMAT, **data}, indent=1) if as_json else "\n".join(lines)
    print(printable(text, sys.stdout))
