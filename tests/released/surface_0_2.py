"""What release 0.2 added to `surface.py`: its public names, the page's links, fits, and runs in a dish.

python tests/released/surface_0_2.py FOLDER    # with that release on PYTHONPATH
"""

import contextlib
import dataclasses
import importlib
import io
import json
import runpy
import shutil
import sys
import tempfile
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np

HERE = Path(__file__).resolve().parent
surface = SimpleNamespace(**runpy.run_path(str(HERE / "surface.py")))
SHOWN_IN_THE_DOCS = {
    "mesa_cells.arms": ["rotate"],
    "mesa_cells.fitting.synthetic": ["synthetic_tracks"],
    "visualization.component": ["CellScene"],
}


def python_names():
    shown = {"mesa_cells": importlib.import_module("mesa_cells").__all__, **SHOWN_IN_THE_DOCS}
    return {
        path: {name: surface.describe(getattr(importlib.import_module(path), name)) for name in names}
        for path, names in shown.items()
    }


def attributes():
    """What objects hold, which their classes do not show."""
    import mesa

    import mesa_cells

    found = {}

    def list_names(cells):
        arrays = ("positions", "headings", "ids", "ages", "centres", "displacements", "path_lengths")
        found["Cells"] = [name for name in (*arrays, *mesa_cells.Parameters.model_fields) if hasattr(cells, name)]

    model = mesa_cells.CellModel(2, seed=1, each_cycle=list_names)
    model.run(1)
    found["CellModel"] = [name for name in vars(model) if name not in vars(mesa.Model())]
    for name in mesa_cells.__all__:
        if dataclasses.is_dataclass(kind := getattr(mesa_cells, name)):
            found[name] = [field.name for field in dataclasses.fields(kind)]
    return {name: [each for each in names if not each.startswith("_")] for name, names in found.items()}


def opened(link):
    """The parameters and scale that a link of the page gives, and the link that the page then shows."""
    from visualization.address import address_of, open_address
    from visualization.session import Session

    open_address(session := Session(), link)
    assert not session.problem, session.problem
    given = {name: value for name, value in vars(session.wanted).items() if not name.endswith("_file")}
    return json.loads(json.dumps({"address": address_of(session)[0], **given, **vars(session.units)}))


def links():
    from visualization.scenarios import SCENARIOS

    found = [f"scenario={name.replace(' ', '+')}" for name in SCENARIOS] + [
        "scenario=Refraction&seed=7&step_ratio=5",
        "scenario=gradient&units=model&length_um=9&tick_minutes=3&arm_variation=0.2&box_height=",
        'scenario=Secretion&secretion=5&schedule=[{"tick":4,"secretion":0}]',
        'scenario=Leaders&kinds=[{"name":"a","n_cells":3,"secretion":2},{"name":"b","n_cells":4}]',
    ]
    return {link: opened(link) for link in found}


def outputs():
    """As `surface.outputs`, for a dish with kinds, groups of tracks and a fit. Run it in an empty folder."""
    from mesa_cells.cli.main import main

    found = surface.outputs()
    Path("new").mkdir()
    with contextlib.chdir("new"):
        shutil.copytree(HERE.parent / "samples/fit-1", ".", dirs_exist_ok=True)
        header, *lines = Path("tracks.csv").read_text().splitlines()
        films = [f"{line},{int(line.split(',')[0]) % 4},{'ab'[int(line.split(',')[0]) % 2]}" for line in lines]
        Path("films.csv").write_text("\n".join([f"{header},film,dose", *films]))
        dish = 'boundary = "walls"\nplacement = "random"\nbox_size = 30\nrepulsion = 0.5\nstiffening = 1\nn_cells = 4\n'
        kinds = 'kinds = [{name = "a", secretion = 1}, {name = "b"}]\n'
        Path("dish.toml").write_text(f"ticks = 6\nseed = 1\nrecord_every = 2\n{dish}{kinds}")
        Path("sweep.toml").write_text(
            f'ticks = 4\nreplicates = 2\nrecord_every = 2\n[fixed]\n{dish}{kinds}[vary]\n"kinds.a.secretion" = [1, 2]'
        )
        for line in (
            "run dish.toml --json --out dish",
            "tracks films.csv --group-by dose --json --out groups",
            "sweep sweep.toml --workers 1 --out kinds",
            "fit experiment.toml --seed 1 --json --out fit",
        ):
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                assert main(line.split()) == 0
            if "--json" in line:
                found[line] = sorted(surface.keys(json.loads(printed.getvalue())))
        for path in sorted(Path().glob("*/[!.]*")):
            text = path.read_text(encoding="utf-8") if path.suffix in (".json", ".csv") else ""
            columns = text.partition("\n")[0].split(",") if text else []
            found[path.as_posix()] = sorted(surface.keys(json.loads(text))) if path.suffix == ".json" else columns
        for name, table in collected().items():
            found[f"dish {name}"] = list(table)
    return found


def collected():
    from mesa_cells import CellModel

    model = CellModel(**RUNS["kinds"], seed=1, record_cells=True, record_crowd=True)
    return {
        "summary()": model.summary(),
        "model_vars.csv": model.datacollector.get_model_vars_dataframe(),
        "agent_vars.csv": model.datacollector.get_agent_vars_dataframe(),
    }


def grow_divide_and_die(cells):
    cells.arm_length *= 1 + 0.02 * cells.rng.random(len(cells))
    if cells.model.tick % 10 == 0:
        daughters = cells.divide([1])
        cells.headings[daughters] += np.pi
        cells.remove([0])


REAL = {"repolarization": 0.4, "arm_variation": 0.3, "arm_fluctuation": 0.4, "fluctuation_time": 5}
BOX = {"n_cells": 6, "placement": "random", "box_size": 30, "box_height": 20, "substrate": "uniform", "heading_sd": 10}
RUNS = {
    "real cells": {"n_cells": 6, "elongation_max": 0.3, **REAL},
    "schedule": {
        "n_cells": 6,
        "schedule": [{"tick": 7, "gradient": -0.5, "n_arms": 4}, {"tick": 22, "arm_fluctuation": 0.3, "stiffening": 2}],
    },
    "kinds": BOX | {
        "boundary": "periodic",
        "attractant_decay": 0.1,
        "kinds": [
            {"name": "leader", "n_cells": 2, "secretion": 30, "sensitivity": 0, "major_radius": 2},
            {"name": "follower", "n_cells": 4, "sensitivity": 3, "arm_variation": 0.2},
        ],
        "schedule": [{"tick": 15, "kinds.leader.secretion": 10}],
    },
    "attractant": BOX | {
        "boundary": "walls", "attractant_start": 5, "attractant_right": 20, "uptake": 4, "receptor_half": 3,
        "sensitivity": 8, "elongation_max": 0.2,
    },
    "fixed attractant": BOX | {"boundary": "walls", "attractant_left": 10, "attractant_diffusion": 200},
    "obstacles": BOX | {"boundary": "walls", "obstacle_file": "pillars.npy"},
    "all in a dish": BOX | REAL | {
        "boundary": "walls", "obstacle_file": "pillars.npy", "secretion": 5, "stiffening": 3, "stiffening_range": 3,
    },
    "contacts": BOX | {"boundary": "periodic", "box_size": 7, "box_height": 6, "repulsion": 0.3, "stiffening": 2},
    "hook": {"n_cells": 6, "each_cycle": grow_divide_and_die, **REAL},
}  # fmt: skip


def seeded_run(name, engine):
    """Four frames of x, y, heading and path length, and of the attractant. Run it in an empty folder."""
    from mesa_cells import CellModel

    floor = np.ones((20, 30))
    floor[4:9, 6:12] = floor[11:17, 17:22] = 0
    np.save("pillars.npy", floor)
    model, frames = CellModel(**RUNS[name], seed=1, engine=engine), []
    for _ in range(4):
        model.run(2 if name == "contacts" else 10)  # touching cells soon amplify rounding
        poses = np.c_[model.positions, np.cos(model.headings), np.sin(model.headings), model.path_lengths]
        levels = [] if model.attractant is None else model.attractant[::7, ::7].ravel()
        frames.append(np.r_[poses.ravel(), levels].round(6).tolist())
    return frames


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        surface.write(target / "names.json", python_names(), 2)
        surface.write(target / "attributes.json", attributes(), 1)
        surface.write(target / "flags.json", surface.flags(), 1)
        surface.write(target / "links.json", links(), 1)
        surface.write(target / "outputs.json", outputs(), 1)
        runs = {engine: {name: seeded_run(name, engine) for name in RUNS} for engine in ("auto", "agents")}
        surface.write(target / "runs.json", runs, 2)
