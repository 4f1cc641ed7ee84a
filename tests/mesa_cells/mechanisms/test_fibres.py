import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mesa_cells import CellModel, InputError, Mechanism, Notice, fibre_field
from mesa_cells.arms import rotate
from mesa_cells.plots.view import Viewer

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
FLAT = {"substrate": "uniform", "heading_sd": 10, "repolarization": 0.5, "seed": 1}
DISH = FLAT | {"boundary": "periodic", "box_size": 12, "placement": "random"}
STILL = {"arm_length": 0, "arm_length_sd": 0, "anchor_offset": 0, "repolarization": 0}
ANGLES = st.floats(-3, 3)


def after(ticks, **values):
    (model := CellModel(**values)).run(ticks)
    return model


class Watching(Mechanism):
    def adhere(self, cells, arms):
        self.arms, self.tips = arms, cells.positions[:, None] + arms.tip


@pytest.mark.parametrize("engine", ["auto", "agents"])
@given(angle=ANGLES, order=st.floats(0, 1), guidance=st.floats(0, 20))
def test_an_arm_holds_by_the_formula(engine, angle, order, guidance):
    fibres = {"angle": angle, "order": order, "guidance": guidance}
    model = after(1, n_cells=3, **FLAT, baseline=2, fibres=fibres, engine=engine, mechanisms=[Watching()])
    arms = model.mechanisms[0].arms
    turned = np.arctan2(arms.direction[..., 1], arms.direction[..., 0]) - angle
    np.testing.assert_allclose(arms.stiffness, 2 * np.exp(guidance * order * np.cos(2 * turned)), rtol=1e-4)


@pytest.mark.parametrize("engine", ["auto", "agents"])
@pytest.mark.parametrize("boundary", ["walls", "periodic"])
def test_fibres_are_read_at_the_lengthened_tip(tmp_path, engine, boundary):
    """Their order rises linearly to the right and upwards, as the table's rows count downwards."""
    rows = [(x, y, 0, (x + 2 * (9 - y)) / 40) for x in range(20) for y in range(10)]
    pd.DataFrame(rows, columns=["X", "Y", "Orientation", "Coherency"]).to_csv(file := tmp_path / "a.csv")
    box = {"boundary": boundary, "box_size": 20, "box_height": 10, "elongation_max": 1, "seed": 1, "engine": engine}
    plain, guided = (
        after(1, n_cells=5, **box, fibres=fibres, mechanisms=[Watching()]).mechanisms[0]
        for fibres in ({}, {"file": file})
    )
    (x, y), along = np.moveaxis(guided.tips, -1, 0), 2 * guided.arms.direction[..., 0] ** 2 - 1
    expected = np.exp((x + 9.5 + 2 * (y + 4.5)) / 40 * along)
    np.testing.assert_allclose(guided.arms.stiffness / plain.arms.stiffness, expected, rtol=1e-5)


@given(angle=ANGLES, turn=ANGLES)
def test_turning_the_fibres_turns_the_result(angle, turn):
    one, turned = (
        after(5, n_cells=20, **FLAT, heading=by, fibres={"angle": angle + by, "order": 0.8}) for by in (0, turn)
    )
    np.testing.assert_allclose(turned.positions, rotate(one.positions, turn), atol=1e-3)


def test_turning_a_dish_turns_what_is_remodelled():
    places = np.random.default_rng(0).uniform(-6, 6, (20, 2))
    one, turned = (
        after(8, **DISH, start_positions=rotate(places, by), heading=by, fibres={"remodelling": 0.3})
        for by in (0, np.pi / 2)
    )
    np.testing.assert_allclose(fibre_field(turned), -np.rot90(fibre_field(one), -1), atol=1e-3)


@given(angle=ANGLES)
def test_fibres_have_no_sign(angle):
    one, other = (after(5, n_cells=20, **FLAT, fibres={"angle": angle + by, "order": 1}) for by in (0, np.pi))
    np.testing.assert_allclose(one.positions, other.positions, atol=1e-4)


@pytest.mark.parametrize("engine", ["auto", "agents"])
@pytest.mark.parametrize("fibres", [{"angle": 1, "guidance": 5}, {"order": 1, "guidance": 0, "remodelling": 0.5}])
def test_no_order_or_no_guidance_changes_no_bit(engine, fibres):
    plain, other = (after(5, n_cells=9, **DISH, engine=engine, fibres=it) for it in ({}, fibres))
    np.testing.assert_array_equal(plain.positions, other.positions)


def test_uniform_fibres_take_many_ticks_at_once_and_align_cells():
    model, pieces = CellModel(400, **FLAT, fibres={"angle": "30 deg", "order": 0.5}), []
    model.run(150, progress=pieces.append)
    along, found = np.cos(2 * (model.headings - np.pi / 6)), model.summary()
    assert model._mechanism_set.fused
    assert pieces == [150]
    assert (found["fibre_alignment"], found["fibre_alignment_sem"], found["mean_fibre_order"]) == pytest.approx(
        (along.mean(), along.std(ddof=1) / 20, 0.5)
    )
    assert found["fibre_alignment"] > 5 * math.sqrt(0.5 / 400)  # five errors of headings at random
    assert "fibre_alignment" not in CellModel(1).summary()


def test_each_kind_has_its_own_alignment():
    kinds = [{"name": name, "start_headings": [angle] * 2} for name, angle in (("a", 0), ("b", np.pi / 3))]
    found = CellModel(kinds=kinds, fibres={"order": 0.5}).summary()
    assert [found[f"{kind}fibre_alignment"] for kind in ("", "kinds.a.", "kinds.b.")] == pytest.approx([0.25, 1, -0.5])


def test_the_error_of_alignment_is_over_clones():
    model = after(1, n_cells=30, **FLAT, fibres={"order": 1})
    doubled = after(1, n_cells=30, **FLAT, fibres={"order": 1}, each_cycle=lambda cells: cells.divide(cells.ids > 0))
    assert doubled.summary()["fibre_alignment_sem"] == pytest.approx(model.summary()["fibre_alignment_sem"])


@given(
    radii=st.tuples(st.floats(0.1, 3), st.floats(0.1, 3)), place=st.tuples(st.floats(-6, 6), st.floats(-4, 4)),
    heading=ANGLES | st.sampled_from([0, np.pi / 2]), spacing=st.floats(0.2, 20), rate=st.floats(1e-3, 1000),
)  # fmt: skip
def test_a_body_remodels_its_own_area_on_any_grid(radii, place, heading, spacing, rate):
    body = {"major_radius": radii[0], "minor_radius": radii[1], "start_positions": [place], "start_headings": [heading]}
    q = fibre_field(after(1, **DISH | STILL | body, box_height=8, fibres={"remodelling": rate, "spacing": spacing}))
    expected = math.pi * math.prod(radii) * -math.expm1(-rate) * np.exp(2j * heading)
    assert q.mean() * 12 * 8 == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("heading", [0, 0.4, 2])
def test_each_square_changes_by_the_share_that_is_covered(heading):
    body = {"major_radius": 2.5, "start_positions": [[5.2, -0.3]], "start_headings": [heading], "anchor_offset": -1}
    model = after(1, **DISH | STILL | body, fibres={"remodelling": 1000})
    points = np.stack(np.meshgrid(*[np.arange(-6, 6, 0.01) + 0.005] * 2), axis=-1)
    own = rotate(model.space.box.wrap(points - model.centres[0]), -heading) / (2.5, 0.5)
    shares = (np.hypot(*own.T).T < 1).reshape(12, 100, 12, 100).mean(axis=(1, 3))
    np.testing.assert_allclose(fibre_field(model), shares * np.exp(2j * heading), atol=0.003)


def test_fibres_under_a_resting_body_relax_at_the_rate():
    fibres = {"remodelling": "0.3 / h", "spacing": 0.25, "angle": 1, "order": 0.6}
    q = fibre_field(after(7, **DISH | STILL, start_positions=[[0, 0]], start_headings=[0.2], fibres=fibres))
    first, last = 0.6 * np.exp(2j), np.exp(0.4j)
    assert (q[24, 24], q[0, 0]) == pytest.approx((last + (first - last) * np.exp(-7 * 0.05), first))


def test_a_heap_remodels_alike_in_any_order_and_keeps_order_within_1():
    rng = np.random.default_rng(0)
    places, headings = rng.uniform(-2, 2, (200, 2)), rng.normal(0, 0.5, 200)
    one, other = (
        after(
            2, **DISH | STILL, start_positions=places[rows], start_headings=headings[rows], fibres={"remodelling": 0.2}
        )
        for rows in (np.arange(200), rng.permutation(200))
    )
    np.testing.assert_array_equal(fibre_field(one), fibre_field(other))
    assert 0.5 < np.abs(fibre_field(one)).max() <= 1
    assert one.summary()["mean_fibre_order"] == pytest.approx(np.abs(fibre_field(one)).mean())


def test_only_cells_with_the_trait_remodel_and_none_in_a_pause():
    model = CellModel(**DISH | STILL, start_positions=[[-3, 0], [3, 0]], wound={"tick": 0, "delay": 2})
    model.agents[1].update(fibres={"remodelling": 1})
    model.run(2)
    assert not fibre_field(model).any()
    model.run(1)
    assert [half.any() for half in np.hsplit(fibre_field(model), 2)] == [False, True]


@pytest.mark.parametrize("remodelling", [0, 0.1])
def test_a_checkpoint_keeps_fibres_that_were_changed(tmp_path, remodelling):
    schedule = [{"tick": 2, "fibres.order": 0.5, "fibres.angle": 1}]
    model = after(4, n_cells=9, **DISH, fibres={"remodelling": remodelling}, schedule=schedule)
    model.update(fibres={"remodelling": 0})
    model.save(tmp_path / "a.npz")
    (loaded := CellModel.load(tmp_path / "a.npz")).run(3), model.run(3)
    np.testing.assert_array_equal(fibre_field(loaded), fibre_field(model))
    assert loaded.summary() == model.summary()


def test_a_new_angle_lays_fibres_anew_with_a_notice():
    model = after(3, n_cells=9, **DISH, fibres={"remodelling": 0.1, "order": 0.5})
    with pytest.warns(Notice, match="lays all fibres anew"):
        model.update(fibres={"angle": np.pi / 2})
    np.testing.assert_allclose(fibre_field(model), np.full((12, 12), -0.5), atol=1e-12)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"fibres.remodelling": 0.1}, "needs a box"),
        ({"fibres.file": "a.png"}, "needs a box"),
        ({"fibres.angle": 90}, "from -7 to 7"),
        ({"fibres.order": 1.1}, "from 0 to 1"),
        (DISH | {"fibres.remodelling": 1, "box_size": 1e6}, "Raise fibres.spacing"),
    ],
)
def test_refusals(values, message):
    with pytest.raises(InputError, match=message):
        CellModel(1, **values)


@pytest.mark.parametrize("name", ["angle", "guidance", "spacing", "window", "blur"])
def test_a_setting_without_fibres_gets_a_notice(name):
    with pytest.warns(Notice, match=f"fibres.{name} has no effect"):
        CellModel(1, fibres={name: 2})


def test_pictures_show_short_lines_along_the_fibres_within_the_box():
    weak, strong = (
        Viewer().look(CellModel(1, **DISH, fibres={"angle": 0.5, "order": it})).directors for it in (0.5, 1)
    )
    x, y = (strong[:, 1] - strong[:, 0]).T
    np.testing.assert_allclose(np.arctan2(y, x), 0.5)
    np.testing.assert_allclose(2 * np.diff(weak, axis=1), np.diff(strong, axis=1))
    assert 5 < np.abs(strong).max() < 6
    assert not len(Viewer().look(CellModel(1)).directors)


def test_a_run_reports_and_draws_them_and_tracks_take_their_axis(cli):
    cli("run --n-cells 20 --ticks 30 --fibres-angle 60deg --fibres-order 1 --record-every 1 --export svg --out a")
    assert "alignment with fibres" in Path("a/figure.svg").read_text("utf-8")
    assert pd.read_csv("a/moments.csv")["fibre_alignment"].notna().all()
    assert json.loads(cli("tracks a/tracks.csv --json").out)["axis"] == pytest.approx(60)
