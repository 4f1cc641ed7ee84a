"""Tests for a copy of the package to which the docs' mechanism was added. `test_adding_a_mechanism.py` runs them."""

import json
import tomllib
import warnings
from pathlib import Path

import mesa
import numpy as np
import pytest

from mesa_cells import Cell, CellModel, InputError, Parameters, Sweep, run_sweep

from .test_every_mechanism import *  # noqa: F403
from .test_every_mechanism import Case

ON = {"grooves.guidance": 3, "grooves.angle": 1}


@pytest.fixture
def case():
    return Case(ON, "grooves.guidance", 9)


def guidance(model):
    return model.space.table["grooves.guidance"].tolist()


def test_lone_cells_keep_the_fused_kernel():
    (model := CellModel(1, **ON)).run(1)
    assert model._mechanism_set.fused


def test_in_python():
    kinds = [{"name": "a", "grooves": {"guidance": 1}}, {"name": "b"}]
    model = CellModel(1, grooves={"guidance": 2, "angle": 0.5}, kinds=kinds)
    assert (guidance(model), vars(model.parameters.grooves)) == ([1, 2], {"guidance": 2, "angle": 0.5})
    model.update(grooves={"guidance": 4}, **{"kinds.b.grooves": {"guidance": 5}})
    model.add_cell(grooves={"guidance": 6})
    model.agents[0].update(grooves={"guidance": 7})
    assert (guidance(model), model.parameters.grooves.angle) == ([7, 5, 6], 0.5)
    assert Parameters(grooves=model.parameters.grooves).replace(grooves={"angle": 2}).grooves.guidance == 4
    model.update(schedule=[{"tick": 1, "grooves": {"angle": 0}, "kinds.a.grooves.guidance": 8}])
    model.run(2)
    assert (guidance(model), model.parameters.grooves.angle) == ([8, 5, 6], 0)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"grooves": {"guidanse": 1}}, "Did you mean 'grooves.guidance'"),
        ({"grooves": {"guidance": -1}}, "grooves.guidance must be a number from 0 to 100"),
        ({"grooves": 3}, "grooves is a table of settings"),
        ({"grooves": {"angle": 1}, "grooves.angle": 2}, "grooves.angle is given twice"),
        ({"kinds": [{"name": "a", "grooves": {"angle": 1}}]}, "grooves.angle is shared by all cells"),
    ],
)
def test_refusals(values, message):
    with pytest.raises(InputError, match=message):
        CellModel(1, **values)


def test_attributes_of_the_same_name_stay_the_users():
    class Older(Cell):
        grooves = 5

    model = CellModel(1, cell_class=Older)
    assert not [name for name in (*dir(model), *dir(Cell)) if "grooves" in name]
    with warnings.catch_warnings(action="error"):
        model.grooves = model.grooves_angle = model.agents[0].grooves_guidance = 5
        model.run(1)
    assert (guidance(model), model.engine) == ([0], "compiled")


def test_in_files_flags_and_links(cli):
    from visualization.address import open_address
    from visualization.session import Session

    Path("run.toml").write_text(
        'ticks = 3\nseed = 1\nn_cells = 2\nkinds = [{name = "a", grooves.guidance = 4}]\n'
        "[Grooves]\nAngle = 1\nguidance = 3"
    )
    found = json.loads(cli("run run.toml --grooves-angle 2 --json --out out").out)
    stored = tomllib.loads(Path("out/run.toml").read_text())
    assert (stored["grooves"], stored["kinds"][0]["grooves.guidance"]) == ({"guidance": 3, "angle": 2}, 4)
    (model := CellModel(2, seed=1, grooves={"guidance": 4, "angle": 2})).run(3)
    assert found["chemotactic_factor"] == model.summary()["chemotactic_factor"]
    for name in ("run.toml", "summary.json"):
        assert json.loads(cli(f"run out/{name} --json").out) == found
    open_address(session := Session(), "grooves.guidance=2")
    session.enter("grooves.angle", "0")
    assert session.model.parameters.grooves.guidance == 2 and not (session.problem or session.refused)


def test_in_sweeps_and_batch_run():
    Path("sweep.toml").write_text(
        'ticks = 3\n[fixed]\nkinds = [{name = "a", n_cells = 2}]\n'
        "[vary]\nkinds.a.grooves.guidance = [1, 5]\n[vary.grooves]\nangle = {start = 0, stop = 1, count = 2}"
    )
    rows = run_sweep("sweep.toml", "out", workers=1).results
    nested = Sweep(
        {"kinds.a.grooves": {"guidance": [1, 5]}, "grooves": {"angle": [0, 1]}},
        Sweep.from_file("sweep.toml").fixed,
        ticks=3,
    )
    assert run_sweep(nested, "out", workers=1).ran == 0
    for row in rows.to_dict("records"):
        values = {"n_cells": 2, "seed": row["seed"], "grooves.guidance": row["kinds.a.grooves.guidance"]}
        (found,) = mesa.batch_run(CellModel, values | {"grooves.angle": row["grooves.angle"]}, max_steps=3)
        assert found["mean_x"] == pytest.approx(row["mean_x"], rel=1e-12)
    assert len(np.unique(rows["mean_x"])) == 4
