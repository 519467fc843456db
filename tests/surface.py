"""All that a user's program or file can rely on, one name a line. `python tests/surface.py` records what is new."""

import inspect
from pathlib import Path

from typer.main import get_command

import rotorplan
from rotorplan.cli.app import make_app
from rotorplan.job.columns import TABLES

ROOT = Path(__file__).parent.parent
RELEASED = ROOT / "tests" / "released" / "surface.txt"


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


def surface():
    names = {f"column {table.name}.{column}" for table in TABLES.values() for column in table.columns}
    for name, command in get_command(make_app()).commands.items():
        names |= {
            f"option {name} {o}" for p in command.params if p.param_type_name == "option" for o in p.opts
        }
    for name in rotorplan.__all__:
        names.add(f"python {name}")
        if inspect.isfunction(function := getattr(rotorplan, name)):
            names |= {f"python {name}({keyword})" for keyword in inspect.signature(function).parameters}
    names |= {f"python Result.{name}" for name in vars(rotorplan.Result) if not name.startswith("_")}
    return names | {
        field for name, result in _results() for field in _fields(f"json {name}", result.to_dict())
    }


if __name__ == "__main__":
    earlier = RELEASED.read_text("utf-8").splitlines() if RELEASED.exists() else []
    RELEASED.write_text("".join(f"{name}\n" for name in sorted({*earlier, *surface()})), "utf-8")
