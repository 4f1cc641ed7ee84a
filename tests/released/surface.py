"""What a program can rely on, as plain data. The same code describes a release and today's package.

python tests/released/surface.py FOLDER    # with that release on PYTHONPATH
"""

import argparse
import ast
import contextlib
import importlib
import inspect
import io
import json
import sys
import tempfile
from pathlib import Path

import numpy as np

PACKAGES = ("mesa_cells", "batch_runs", "visualization")
PRIVATE = ("mesa_cells.compiled", "mesa_cells.__main__")
SUBSTRATES = ("uniform", "gradient", "ramp", "step", "spot", "ring", "stripes", "map")


def is_ours(thing):
    return str(getattr(thing, "__module__", "")).partition(".")[0] in PACKAGES


def arguments(function):
    """Name, kind and default of each. A default that is no plain value is only noted as present."""

    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return repr(value) if isinstance(value, bool | int | float | str | None) else "optional"

    found = inspect.signature(function).parameters.values()
    return [f"{each.name}:{each.kind.name}:{default(each.default)}" for each in found]


def describe(thing):
    if inspect.isfunction(thing) or inspect.ismethod(thing):
        return {"arguments": arguments(thing)}
    if not (inspect.isclass(thing) and is_ours(thing)):
        return {}
    names = {name for kind in thing.__mro__ if is_ours(kind) for name in vars(kind)}
    names = {name for name in names if not name.startswith(("_", "model_")) or name == "__call__"}
    found = {"members": {name: describe(getattr(thing, name)) for name in sorted(names)}}
    if hasattr(thing, "model_fields"):
        return found | {"fields": {name: repr(field.default) for name, field in thing.model_fields.items()}}
    return found if issubclass(thing, Exception) else found | {"arguments": arguments(thing)}


def public_names(module):
    """What a module defines or exports, without what it merely imports."""
    names = set(getattr(module, "__all__", ()))
    for statement in ast.parse(inspect.getsource(module)).body:
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            names.add(statement.name)
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            nodes = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
            names |= {node.id for node in nodes if isinstance(node.ctx, ast.Store) and hasattr(module, node.id)}
    return sorted(name for name in names if name == "__version__" or not name.startswith("_"))


def python_names():
    found = {}
    for package in PACKAGES:
        folder = Path(importlib.import_module(package).__file__).parent
        for path in sorted(folder.rglob("*.py")):
            name = ".".join(path.relative_to(folder.parent).with_suffix("").parts).removesuffix(".__init__")
            if not name.startswith(PRIVATE):
                module = importlib.import_module(name)
                found[name] = {each: describe(getattr(module, each)) for each in public_names(module)}
    return found


def flags():
    """For each command, its flags and the number of values that each takes."""
    from mesa_cells.cli.flags import Parser
    from mesa_cells.cli.main import COMMANDS

    found = {}
    for name, command in COMMANDS.items():
        command.add_arguments(parser := Parser())
        found[name] = {
            flag: [action.nargs, None if action.default is argparse.SUPPRESS else action.default]
            for action in parser._actions
            for flag in action.option_strings or [action.dest]
        }
    return found


def keys(value, above=""):
    if isinstance(value, list):
        return {key for item in value for key in keys(item, above)}
    if isinstance(value, dict):
        return {key for name, item in value.items() for key in {above + name, *keys(item, f"{above}{name}.")}}
    return set()


def outputs():
    """The keys of each JSON output and the columns of each table. Run it in an empty folder."""
    import mesa_cells
    from mesa_cells.cli.main import main

    Path("model.toml").write_text("seed = 2\nn_cells = 20")
    Path("sweep.toml").write_text(
        "ticks = 4\nreplicates = 2\nrecord_every = 2\n[fixed]\nn_cells = 3\n[vary]\nstiffening = [0, 2]"
    )
    found = {}
    for line in (
        "run --n-cells 20 --ticks 40 --record-every 1 --seed 1 --json --out plain",
        "run --n-cells 5 --ticks 4 --seed 1 --units lab --placement disc --json --out lab",
        "tracks plain/tracks.csv --compare model.toml --json --out tracks",
        "sweep sweep.toml --workers 1 --out sweep",
        "reproduce cell gain --quick --out report",
    ):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            assert main(line.split()) == 0
        if "--json" in line:
            found[line] = sorted(keys(json.loads(printed.getvalue())))
    failing = {"broken": lambda model: 1 / 0}
    mesa_cells.run_sweep("sweep.toml", "failed", workers=1, reporters=failing, progress=False)
    for path in sorted(Path().glob("*/[!.]*")):
        text = path.read_text(encoding="utf-8") if path.suffix in (".json", ".csv") else ""
        columns = text.partition("\n")[0].split(",") if text else []
        found[path.as_posix()] = sorted(keys(json.loads(text))) if path.suffix == ".json" else columns
    model = mesa_cells.CellModel(2, seed=1, record_cells=True, record_crowd=True)
    return found | {
        "summary()": list(model.summary()),
        "model_vars.csv": list(model.datacollector.get_model_vars_dataframe()),
        "agent_vars.csv": list(model.datacollector.get_agent_vars_dataframe()),
    }


def seeded_run(substrate, engine):
    """x, y and path length of independent cells every 50 ticks. Run it in an empty folder."""
    from mesa_cells import CellModel

    own = {}
    if substrate == "map":
        rows, columns = np.mgrid[:30, :40]
        np.save("map.npy", 3 + np.sin(rows / 4) + columns / 8)
        own = {"map_file": "map.npy", "map_pixel_size": 4}
    model, frames = CellModel(6, seed=1, substrate=substrate, start_x=-3, engine=engine, **own), []
    for _ in range(4):
        model.run(50)
        frames.append(np.c_[model.positions, model.path_lengths].round(6).tolist())
    return frames


def write(path, content, depth):
    """JSON with one line for each entry at `depth`."""

    def lines(value, left):
        if not left or not value:
            return json.dumps(value, ensure_ascii=False)
        return "{\n" + ",\n".join(f"{json.dumps(key)}: {lines(item, left - 1)}" for key, item in value.items()) + "\n}"

    with path.open("x", encoding="utf-8") as file:
        file.write(lines(content, depth) + "\n")


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        write(target / "names.json", python_names(), 2)
        write(target / "flags.json", flags(), 1)
        write(target / "outputs.json", outputs(), 1)
        runs = {engine: {name: seeded_run(name, engine) for name in SUBSTRATES} for engine in ("compiled", "agents")}
        write(target / "runs.json", runs, 2)
