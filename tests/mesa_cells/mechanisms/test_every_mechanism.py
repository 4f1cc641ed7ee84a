"""What must hold for each built-in mechanism. A new one needs only its entry in `CASES`."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import mesa_cells
from mesa_cells import Cell, CellModel, Parameters, Sweep, run_sweep
from mesa_cells.mechanisms import NAMES
from mesa_cells.parameters import DECLARED, NEWER_NAMES, TRAITS
from mesa_cells.state.draws import ARM_STREAM, START_STREAM

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
DISH = {"n_cells": 12, "boundary": "walls", "box_size": 12, "placement": "random", "heading_sd": 10, "seed": 1}


class Case(NamedTuple):
    on: dict  # the settings that switch it on
    name: str  # one that can change during a run, and that it answers; a trait, if it has any
    value: float


CASES = {
    "variability": Case({"arm_variation": 0.3, "arm_fluctuation": 0.4}, "arm_fluctuation", 0.8),
    "stiffening": Case({"stiffening": 5}, "stiffening", 20),
    "obstacles": Case({"obstacle_file": "pillar.npy"}, "arm_length", 0.9),
    "attractant": Case({"secretion": 5, "uptake": 1, "sensitivity": 4}, "secretion", 20),
    "fibres": Case({"fibres.file": "pillar.npy", "fibres.remodelling": 0.2}, "fibres.guidance", 3),
    "adhesion": Case({"adhesion.strength": 2, "adhesion.inhibition": 0.5}, "adhesion.strength", 20),
    "contacts": Case({"repulsion": 0.4}, "repulsion", 0.05),
    "division": Case({"division.time": 6, "division.limit": 2}, "division.time", 2),
    "death": Case({"death.time": 10}, "death.time", 2),
    "wound": Case({"wound.file": "pillar.npy", "wound.width": 2, "wound.tick": 3, "wound.delay": 1}, "wound.width", 7),
}


@pytest.fixture(params=NAMES)
def case(request):
    return CASES[request.param]


@pytest.fixture(autouse=True)
def picture(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("pillar.npy", np.pad(np.zeros((4, 4)), 4, constant_values=1))


def after(ticks, values):
    model = CellModel(**DISH | values)
    model.run(ticks)
    return model


def gap(one, other):
    """The largest difference in all that cycles change."""
    if one.space.table["id"].tolist() != other.space.table["id"].tolist():
        return np.inf
    names = ["cos", "sin", "displacement_x", "displacement_y", "path_length"]
    names += [name for each in DECLARED for name in each.columns]
    gaps = [np.abs(one.space.table[name] - other.space.table[name]).max() for name in names]
    totals = other._mechanism_set.statistics()
    gaps += [abs(value / totals[name] - 1) for name, value in one._mechanism_set.statistics().items() if name in totals]
    return np.max([*gaps, np.abs(one.positions - other.positions).max()])


class Polarizing(Cell):
    def polarize(self):
        pass


class Adhering(Cell):
    def adhere(self):
        super().adhere()


def test_it_acts_and_all_engines_agree(case):
    compiled = after(4, case.on | {"engine": "compiled"})
    assert gap(compiled, after(4, {})) > 0.01
    for other in ({"engine": "agents"}, {"cell_class": Polarizing}, {"cell_class": Adhering}):
        assert gap(compiled, after(4, case.on | other)) < 2e-4


def test_threads_change_no_bit(case):
    large = case.on | {"n_cells": 8200, "box_size": 330, "grid_spacing": 4}
    assert gap(after(3, large | {"threads": 1}), after(3, large | {"threads": 3})) == 0


@pytest.mark.parametrize("engine", ["compiled", "agents"])
def test_a_saved_model_goes_on_bit_for_bit(case, engine):
    after(3, case.on | {"engine": engine}).save("it.npz")
    whole = after(7, case.on | {"engine": engine})
    Path("pillar.npy").unlink()
    (resumed := CellModel.load("it.npz")).run(4)
    assert gap(resumed, whole) == 0


def test_a_failed_piece_is_taken_back_whole(case):
    def failing(x, y):
        return 1 if x < 3.5 else -1

    start = {"start_positions": [[-1, -8], [-1.5, -7.2], [-1, 6]], "n_cells": 3, "heading_sd": 0, "box_size": 20}
    model = CellModel(**DISH | case.on | start, substrate=failing)
    with pytest.raises(mesa_cells.InputError, match="substrate"):
        model.run(100)
    assert model.tick > 1
    assert gap(model, after(model.tick, case.on | start | {"substrate": failing})) == 0


def test_kinds_take_it_as_single_cells_do(case):
    trait = {case.name if case.name in TRAITS else "arm_length": case.value}
    by_hand = CellModel(**DISH | case.on)
    for cell in list(by_hand.agents)[:5]:
        cell.update(**trait)
    by_hand.run(4)
    kinds = [{"name": "a", "n_cells": 5, **trait}, {"name": "b", "n_cells": 7}]
    assert gap(after(4, case.on | {"kinds": kinds}), by_hand) == 0 < gap(after(4, case.on), by_hand)


def test_a_schedule_changes_it_as_update_does(case):
    by_hand = after(2, case.on)
    by_hand.update(**{case.name: case.value})
    by_hand.run(3)
    schedule = [{"tick": 2, case.name: case.value}]
    assert gap(after(5, case.on | {"schedule": schedule}), by_hand) == 0 < gap(after(5, case.on), by_hand)


def test_a_sweep_gives_the_plain_runs(case):
    fixed = {name: value for name, value in (DISH | case.on).items() if name not in ("seed", case.name)}
    rows = run_sweep(Sweep({case.name: [case.value / 2, case.value]}, fixed, ticks=4), workers=1).results
    assert len(rows) == 2
    for row in rows.to_dict("records"):
        summary = after(4, fixed | {case.name: row[case.name], "seed": row["seed"]}).summary()
        assert {name: row[name] for name in summary} == pytest.approx(summary, nan_ok=True)


def test_no_two_purposes_share_a_stream_of_draws():
    streams = [ARM_STREAM, START_STREAM, *(stream for each in DECLARED for stream in each.streams)]
    assert len(set(streams)) == len(streams)


def test_new_settings_have_a_namespace():
    assert (sum("." not in name for name in Parameters.model_fields), len(NEWER_NAMES)) == (72, 24)


def test_the_machinery_names_no_mechanism():
    package = Path(mesa_cells.__file__).parent
    paths = [path for folder in ("engines", "compiled", "plots") for path in (package / folder).glob("*.py")]
    paths += [package / name for name in ("model/checkpoint.py", "model/collection.py", "runs/figure.py")]
    words = "|".join([*NAMES, "repulsion", "secretion", "fluctuation", "passing_draw"])
    found = {path.name: re.findall(rf"\b(?:{words})", path.read_text(encoding="utf-8")) for path in paths}
    assert not {name: words for name, words in found.items() if words}
