"""Cells, attractant and obstacles together."""

import copy

import numpy as np
import pytest

from mesa_cells import Cell, CellModel, InputError, Notice

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
X, Y = np.meshgrid(*[np.arange(96) / 4] * 2)
PILLARS = np.hypot(X % 8 - 4, Y % 8 - 4) < 2
CROWD = {"seed": 1, "substrate": "uniform", "heading_sd": 10, "placement": "random", "box_size": 24, "repulsion": 0.5}
SIGNALS = {"secretion": 4, "uptake": 6, "attractant_start": 1, "attractant_decay": 0.1, "sensitivity": 5}


@pytest.fixture(params=["periodic", "chamber", "pillars"])
def dish(request, picture):
    return CROWD | SIGNALS | {
        "periodic": {"boundary": "periodic", "stiffening": 3, "elongation_max": 0.3},
        "chamber": {"boundary": "walls", "attractant_right": 5, "receptor_half": 2, "box_height": 15},
        "pillars": {"boundary": "periodic", "obstacle_file": picture(PILLARS), "repolarization": 0.3},
    }[request.param]  # fmt: skip


def assert_same(one, other):
    for name in ("positions", "headings", "path_lengths", "attractant"):
        np.testing.assert_array_equal(getattr(one, name), getattr(other, name))


def test_the_engines_agree(dish):
    agents, compiled = (CellModel(30, engine=engine, **dish) for engine in ("agents", "compiled"))
    for model in (agents, compiled):
        model.agents[3].update(n_arms=5, sensitivity=-2)
        model.run(6)
    for name in ("displacements", "path_lengths", "attractant"):
        np.testing.assert_allclose(getattr(agents, name), getattr(compiled, name), atol=2e-3)


def test_a_checkpoint_or_a_copy_goes_on_bit_for_bit_without_its_files(dish, tmp_path):
    schedule = [{"tick": 3, "attractant_diffusion": 100}, {"tick": 8, "secretion": 0, "attractant_decay": 1}]
    whole, part = (CellModel(30, **dish, schedule=schedule) for _ in range(2))
    whole.run(12)
    part.run(5, collect_every=2)
    part.save(tmp_path / "saved.npz")
    (tmp_path / "walls.png").unlink(missing_ok=True)
    for model in (CellModel.load(tmp_path / "saved.npz"), copy.deepcopy(part)):
        model.run(7)
        assert_same(model, whole)
        assert model.parameters == whole.parameters
        assert model.datacollector.model_vars["attractant_total"][-1] == whole.summary()["attractant_total"]


@pytest.mark.parametrize("boundary", ["periodic", "walls"])
def test_threads_change_no_bit(boundary):
    one, three = (CellModel(6500, **CROWD | SIGNALS | {"box_size": 450}, boundary=boundary, threads=n) for n in (1, 3))
    for model in (one, three):
        model.run(3)
    assert_same(one, three)


@pytest.mark.parametrize("engine", ["agents", "compiled"])
def test_the_attractant_begins_when_it_is_first_needed(engine):
    box = CROWD | {"boundary": "walls", "engine": engine}
    scheduled, by_hand = CellModel(4, **box, schedule=[{"tick": 2, "secretion": 3}]), CellModel(4, **box)
    scheduled.run(4, collect_every=1)
    assert scheduled.datacollector.model_vars["attractant_total"] == pytest.approx([0, 0, 0, 12, 24])
    by_hand.run(2)
    assert by_hand.attractant is None and "attractant_total" not in by_hand.summary()
    for cell in by_hand.agents:
        cell.secretion = 3
    by_hand.run(2)
    assert_same(scheduled, by_hand)


def test_a_bad_substrate_leaves_the_attractant_at_the_last_whole_cycle():
    model = CellModel(3, seed=1, boundary="walls", secretion=1, substrate="ramp", gradient=1e12, baseline=1e12)
    model.substrate.numbers[1] = 1e27
    with pytest.raises(InputError, match="The substrate gave"):
        model.run(200)
    assert model.tick and model.summary()["attractant_total"] == pytest.approx(3 * model.tick)


@pytest.mark.parametrize("sign", [1, -1])
def test_secreting_cells_gather_and_a_repellent_scatters_them(sign):
    rules = {"boundary": "periodic", "box_size": 50, "attractant_decay": 0.1, "repolarization": 0.5}
    model = CellModel(100, **CROWD | rules, secretion=30, sensitivity=sign)
    model.run(400)
    assert model.summary()["clustered_fraction"] == pytest.approx(max(sign, 0), abs=0.1)


def test_an_attribute_named_attractant_stays_the_users():
    class Mine(CellModel):
        def __init__(self, **values):
            super().__init__(3, seed=1, boundary="walls", **values)
            self.had = hasattr(self, "attractant")

    mine, plain = Mine(), CellModel(3, cell_class=type("Own", (Cell,), {}), boundary="walls", attractant_start=1)
    mine.attractant = "cAMP"
    mine.update(secretion=1)
    mine.run(2)
    assert (mine.had, mine.attractant, mine.engine) == (False, "cAMP", "compiled")
    plain.attractant += 1
    plain.run(1)
    assert plain.attractant == pytest.approx(2)
    with pytest.warns(Notice, match="attribute of your own"):
        plain.attractant = 5


@pytest.mark.parametrize("receptors", [{"receptor_half": 1, "sensitivity": 100}, {"sensitivity": 100}])
def test_a_far_obstacle_does_not_steer_cells_in_a_faint_tail(picture, receptors):
    speck = np.zeros((40, 200), bool)
    speck[-2:, -2:] = True
    chamber = {"boundary": "walls", "box_height": 20, "attractant_left": 1e4, "attractant_diffusion": 30}
    cells = {"substrate": "uniform", "heading_sd": 10, "start_x": -5, "repolarization": 0.5, "seed": 1}
    summaries = []
    for file in (None, picture(speck)):
        model = CellModel(1000, obstacle_file=file, **chamber | cells | receptors)
        model.run(3)
        summaries.append(model.summary())
    free, obstructed = (summary["chemotactic_factor"] for summary in summaries)
    assert abs(free - obstructed) < summaries[0]["chemotactic_factor_sem"]


@pytest.mark.parametrize(
    ("more", "biased"),
    [
        ({"attractant_start": 5}, True),
        ({"attractant_right": 20, "sensitivity": 0}, True),
        ({}, True),
        ({"attractant_right": 20}, False),
        ({"attractant_start": 5, "uptake": 1}, False),
        ({"schedule": [{"tick": 3, "secretion": 1}]}, False),
    ],
)
def test_a_control_in_a_dish_is_told_of_its_start(picture, more, biased):
    model = CellModel(50, substrate="uniform", boundary="walls", obstacle_file=picture(PILLARS[16:]), seed=1, **more)
    model.run(1)
    assert any("no cue here" in text for text in model._notices_given) == biased


def test_notices_in_a_dish(picture):
    model = CellModel(20, **CROWD | {"repulsion": 0}, boundary="walls")
    model.agents.set("secretion", 1)
    with pytest.warns(Notice, match="errors.*too small"):
        model.run(1)
    with pytest.warns(Notice, match="attractant_left has no effect"):
        model.update(attractant_left=1, attractant_diffusion=0)
    with pytest.warns(Notice, match="across a thin wall"):
        CellModel(2, **CROWD, boundary="walls", obstacle_file=picture(PILLARS), stiffening=1).run(1)


def test_a_drop_into_the_field_of_an_earlier_cycle_is_refused():
    model = CellModel(1, boundary="walls", attractant_start=1)
    kept = model.attractant
    model.run(1)
    with pytest.raises(ValueError, match="read-only"):
        kept[5, 5] += 100
