"""All that a user's program or file can rely on, one name a line.

`python tests/surface.py` records the new names in a new file beside the earlier records, which it never changes.
"""

import inspect
from enum import Enum
from functools import cache
from pathlib import Path
from typing import Literal, get_args, get_origin

from typer.main import get_command

import rotorplan
from rotorplan.auditing import catalogue
from rotorplan.balancing.mistakes import doubts
from rotorplan.cli.app import make_app
from rotorplan.job import tables
from rotorplan.job.units import UNITS
from rotorplan.readers.headers.match import match, table_named
from rotorplan.records import schema

ROOT = Path(__file__).parent.parent
RECORDS = ROOT / "tests" / "released"


def _results():
    examples, spec = ROOT / "examples", ROOT / "specs" / "hp-rotor.toml"
    plan = rotorplan.plan(spec, examples / "hp-rotor")
    yield "plan", plan
    yield "stackup", rotorplan.stackup(plan.job)
    yield "sort", rotorplan.sort(examples / "repair", fewest_moves=True)
    yield "kit", rotorplan.kit(examples / "kit", target_gmm=200)
    yield "tolerance", rotorplan.tolerance(spec)
    yield "modes", rotorplan.modes(spec, response_rpm=[9000])
    yield "planes", rotorplan.planes(spec)
    yield "study", rotorplan.study(spec, examples / "tolerance-study", samples=20, sorted_samples=1)
    yield "clock", rotorplan.clock(examples / "bolted-stack")
    yield "balance", rotorplan.balance(examples / "two-plane")
    yield "split", rotorplan.split(mass_g=5, angle_deg=10, holes=12)
    yield "audit", rotorplan.audit(examples / "audit-supplier" / "certificates" / "fan-0412.xlsx")
    yield "records", rotorplan.look_up(ROOT / "tests" / "released" / "records-1.db", lot="L1")


def _fields(path, value):
    for item in value if isinstance(value, list) else [value]:
        for key, inner in item.items() if isinstance(item, dict) else ():
            yield f"{path}.{key}"
            yield from _fields(f"{path}.{key}", inner)


def input_names():
    """Tables, columns and choices, with every spelling under the name that the reader takes it for."""
    for table in tables.TABLES.values():
        yield f"table {table.name}"
        yield from (f"table {table_named(spelling).name} as {spelling}" for spelling in table.also)
        for column in table.columns.values():
            name = f"{table.name}.{column.name}"
            yield f"column {name}"
            for spelling in column.also:
                yield f"spelling {table.name}.{match(table, spelling).column.name} as {spelling}"
            for choice, spellings in column.choices.items():
                yield f"choice {name} {choice}"
                yield from (f"choice {name} {choice} as {spelling}" for spelling in spellings)
    yield from (f"unit {spelling}" for spelling in UNITS)


def codes():
    yield from (f"audit rule {code}" for code in catalogue.AUDIT_RULES)
    yield from (f"doubt {code}" for code in get_args(doubts.DoubtCode))
    yield from (f"database entry {kind}" for kind in get_args(schema.EntryKind))


def _choices(annotation):
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    if inspect.isclass(annotation) and issubclass(annotation, Enum):
        return [member.value for member in annotation]
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]


def command_names():
    for name, command in get_command(make_app()).commands.items():
        parameters = inspect.signature(command.callback).parameters
        for option in (p for p in command.params if p.param_type_name == "option"):
            yield from (f"option {name} {spelling}" for spelling in option.opts)
            for choice in _choices(parameters[option.name].annotation):
                yield f"option {name} {option.opts[0]} {choice}"


def python_names():
    for name in rotorplan.__all__:
        yield f"python {name}"
        if inspect.isfunction(function := getattr(rotorplan, name)):
            yield from (f"python {name}({keyword})" for keyword in inspect.signature(function).parameters)
    yield from (f"python Result.{name}" for name in vars(rotorplan.Result) if not name.startswith("_"))


@cache
def json_fields():
    return {field for name, result in _results() for field in _fields(f"json {name}", result.to_dict())}


def surface():
    return {*input_names(), *codes(), *command_names(), *python_names(), *json_fields()}


def released_names():
    return {name for path in RECORDS.glob("surface*.txt") for name in path.read_text("utf-8").splitlines()}


def names_that_are_gone():
    return released_names() - surface()


if __name__ == "__main__":
    if new := sorted(surface() - released_names()):
        number = len(list(RECORDS.glob("surface*.txt"))) + 1
        (RECORDS / f"surface-{number}.txt").write_text("".join(f"{name}\n" for name in new), "utf-8")
