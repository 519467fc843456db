"""Writing a blank template or a worked example."""

import os
import re
from pathlib import Path

from rotorplan.job.errors import InputError, InputProblem, Place, Remedy, refuse, suggestion
from rotorplan.job.schema import TABLES
from rotorplan.reports.render.save import write_all
from rotorplan.reports.templates import TEMPLATES, template

_PACKAGE = Path(__file__).parent.parent
# A wheel has the examples and specs inside the package; a checkout has them beside it.
_BUNDLE = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent


def examples() -> dict[str, str]:
    """Each example's name and title."""
    pages = sorted((_BUNDLE / "examples").glob("*/README.md"))
    return {page.parent.name: page.read_text("utf-8").splitlines()[0].lstrip("# ") for page in pages}


def commands_of(readme: str) -> list[str]:
    """The commands that an example's README gives."""
    blocks = re.findall(r"```sh\n(.*?)```", readme, re.DOTALL)
    return [line for block in blocks for line in block.splitlines() if line.strip()]


def _example_files(name: str) -> dict[Path, bytes]:
    """The example's own files, and the specs that its README names."""
    folder = _BUNDLE / "examples" / name
    files = {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    for spec in re.findall(r"specs/[\w-]+\.toml", files[Path("README.md")].decode()):
        files[Path(spec)] = (_BUNDLE / spec).read_bytes()
    return dict(sorted(files.items()))


def new(name: str, to: str | os.PathLike[str] | None = None, *, force: bool = False) -> tuple[Path, ...]:
    """Write an example as a folder, or a template or any one table as a workbook, and return the files.

    `to` is the folder or workbook, by default named after `name`. Only `force` replaces a file that differs.
    """
    if name in examples():
        contents = {Path(to or name) / path: content for path, content in _example_files(name).items()}
    elif name in TEMPLATES or name in TABLES:
        contents = {Path(to or f"{name}.xlsx"): template(name)}
        refuse(
            f"{path}: a template's name must end in .xlsx."
            for path in contents
            if path.suffix.lower() != ".xlsx"
        )
    else:
        raise InputError(
            f"There is no example or template {name!r}. {suggestion(name, [*examples(), *TEMPLATES])}"
        )
    try:
        refuse(
            InputProblem(
                "it exists already. Choose another name.",
                Place(str(path)),
                remedies=(Remedy("replace it", "force"),),
            )
            for path, content in contents.items()
            if path.exists() and not force and path.read_bytes() != content
        )
        for path in contents:
            path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        message = f"it cannot be written ({error.strerror}). Choose another place with -o."
        raise InputError(InputProblem(message, Place(str(error.filename)))) from None
    write_all(contents)
    return tuple(contents)
