import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage

from mesa_cells import CellModel, InputError, Notice, overlaps
from mesa_cells.files.masks import load_mask

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
CELLS = {"seed": 1, "substrate": "uniform", "heading_sd": 10, "placement": "random", "box_size": 24}
X, Y = np.meshgrid(*[(np.arange(240) + 0.5) / 10 - 12] * 2)
SHAPES = {
    "pillars": np.hypot(X % 6 - 3, Y % 6 - 3) < 1.9,
    "hair": np.abs(np.hypot(X, Y) - 7.3) < 0.075,
    "slant": (X + 2 * Y) % 12 < 3.5,
    "slits": (np.abs(X) < 0.5) & (Y % 3 > 0.8) | (X < -11),
}


def pixels_at(points):
    return tuple(np.floor((part + 12) * 10).astype(int) % 240 for part in (points.imag, points.real))


def bodies(model):
    table, angles = model.space.table, np.linspace(0, 2 * np.pi, 60)
    rim = table["major_radius"][:, None] * np.cos(angles) + 1j * table["minor_radius"][:, None] * np.sin(angles)
    turned = np.exp(1j * model.headings)[:, None] * np.concatenate([rim, 0.7 * rim, 0.3 * rim], axis=1)
    return (model.centres @ [1, 1j])[:, None] + turned


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("boundary", ["walls", "periodic"])
@pytest.mark.parametrize(
    "cell",
    [
        {"repolarization": 0.5, "repulsion": 0.5},
        {"arm_length": 8, "repolarization": 1, "arm_fluctuation": 1},
        {"minor_radius": 0.1, "stiffening": 30, "repulsion": 1, "anchor_offset": 0.5},
        {"major_radius": 0.4, "minor_radius": 1.2, "substrate": "gradient"},
    ],
    ids=["crowd", "leaping", "thin", "wide"],
)
def test_bodies_never_enter_or_jump_a_wall(picture, shape, boundary, cell):
    dark = SHAPES[shape]
    model = CellModel(60, **CELLS | cell, boundary=boundary, obstacle_file=picture(dark))
    sides = {"hair": lambda x, y: np.hypot(x, y) < 7.3, "slits": lambda x, y: x > 0}.get(shape, lambda x, y: 0 * x)
    first, narrow = sides(*model.centres.T), shape == "slits" and min(model.major_radius, model.minor_radius) < 0.41
    for _ in range(40):
        points = bodies(model)
        assert not dark[pixels_at(points)].any()
        assert boundary == "periodic" or max(np.abs(points.real).max(), np.abs(points.imag).max()) <= 12
        assert narrow or (sides(*model.centres.T) == first).all()
        model.run(3)
    assert np.median(model.path_lengths) > 10


@pytest.mark.parametrize("shape", ["pillars", "hair"])
def test_arms_hold_only_where_their_way_is_free(picture, shape):
    model = CellModel(
        300, **CELLS, boundary="periodic", obstacle_file=picture(SHAPES[shape]), arm_length=2, arm_angle_sd=1
    )
    arms, along = model.next_arms(), np.linspace(0, 1, 400)
    ways = (arms.base @ [1, 1j])[..., None] + (arms.vector @ [1, 1j])[..., None] * along
    ways = (model.positions @ [1, 1j])[:, None, None] + np.exp(1j * model.headings)[:, None, None] * ways
    blocked, held = SHAPES[shape][pixels_at(ways)].any(axis=-1), arms.stiffness > 0
    assert blocked.sum() > 200 and not (blocked & held).any()
    grazing = ndimage.binary_dilation(SHAPES[shape])[pixels_at(ways)].any(axis=-1)
    assert (held | grazing).all()


@pytest.mark.parametrize("spacing", [0.5, 1, 1.7])
@pytest.mark.parametrize("thickness", [0.075, 0.6])
def test_no_attractant_passes_a_wall_and_none_is_felt_across_it(picture, spacing, thickness):
    walls = {"boundary": "periodic", "obstacle_file": picture(np.abs(np.hypot(X, Y) - 7.3) < thickness)}
    model = CellModel(80, **CELLS, **walls, grid_spacing=spacing, attractant_diffusion=1000, repolarization=0.5)
    inner = np.hypot(*model.centres.T) < 7.3
    for cell in np.array(model.agents)[inner]:
        cell.secretion = 1
    model.run(50)
    axis = (np.arange(len(model.attractant)) + 0.5) * 24 / len(model.attractant) - 12
    assert not model.attractant[np.hypot(axis, axis[:, None]) > 7.3].any()
    assert model.summary()["attractant_total"] == pytest.approx(50 * inner.sum())
    assert set(model.next_arms().stiffness[~inner].ravel()) == {0, 1}


def test_a_wall_in_a_picture_acts_as_the_boxs_own(picture):
    cells = {"n_cells": 400, "substrate": "uniform", "heading_sd": 10, "repolarization": 0.3, "seed": 1}
    framed = CellModel(**cells, boundary="periodic", box_size=24, obstacle_file=picture(np.maximum(abs(X), abs(Y)) > 6))
    plain, nearness = CellModel(**cells, boundary="walls", box_size=12), []
    for model in (framed, plain):
        model.run(150)
        nearness.append(np.c_[np.abs(model.centres).max(axis=1), model.path_lengths])
    error = np.hypot(*(each.std(axis=0) / 20 for each in nearness))
    assert (np.abs(nearness[0].mean(axis=0) - nearness[1].mean(axis=0)) < 3 * error).all()


def test_cells_in_single_file_keep_their_order(picture):
    starts = {"start_positions": [(x, 0) for x in range(-9, 10, 3)], "start_headings": [0, np.pi] * 3 + [np.pi]}
    walls = {"boundary": "walls", "box_size": 24, "obstacle_file": picture(np.abs(Y) > 0.65)}
    model = CellModel(**starts, **walls, seed=1, substrate="uniform", repulsion=0.5)
    for _ in range(100):
        model.step()
        assert (np.diff(model.centres[:, 0]) > 1).all()
        assert overlaps(model.centres, model.space.table).max(initial=0) < 0.35


def test_cells_are_never_placed_inside(picture):
    walls = {"boundary": "walls", "box_size": 24, "obstacle_file": picture((X > 2) & (Y > 0)), "seed": 1}
    for start in ({"start_x": 5, "start_y": 5}, {"start_positions": [(0, 0), (5, 5)]}):
        with pytest.raises(InputError, match="inside an obstacle"):
            CellModel(**walls, **start)
    with pytest.raises(InputError, match="too little room"):
        CellModel(**walls, placement="disc", start_x=7, start_y=7, disc_radius=3)
    model = CellModel(100, **walls, start_x=1.9, start_y=5, heading_sd=10)
    with pytest.raises(InputError, match="inside an obstacle"):
        model.add_cell((5, 5))
    assert not ((bodies(model).real > 2) & (bodies(model).imag > 0)).any()
    model.update(major_radius=3, arm_length=0, arm_length_sd=0)
    model.step()
    assert not ((bodies(model).real > 2) & (bodies(model).imag > 0)).any()
    assert model.path_lengths.max() < 0.02 and len(model.agents) == 100


@pytest.mark.parametrize(
    ("dark", "more", "words"),
    [
        (SHAPES["hair"], {}, "thinner than grid_spacing"),
        (SHAPES["slits"], {"secretion": 1}, "narrower than grid_spacing"),
        (SHAPES["slits"], {"attractant_left": 1}, "covers the whole left wall"),
        (SHAPES["pillars"], {"box_height": 50}, "set box_height to 24"),
        (X > 99, {}, "has no wall"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_notices(picture, dark, more, words):
    with pytest.warns(Notice, match=words):
        CellModel(1, **CELLS, boundary="walls", obstacle_file=picture(dark), **more)


def test_round_pillars_get_no_notice(picture):
    model = CellModel(1, **CELLS, boundary="periodic", obstacle_file=picture(SHAPES["pillars"]), secretion=1)
    assert not model._notices_given


def test_every_kind_of_picture_gives_the_same_walls(tmp_path):
    dark = SHAPES["slant"][:40, :64]
    grey = np.where(dark, 20, 240).astype(np.uint8)
    Image.fromarray(grey).convert("P").save(tmp_path / "palette.gif")
    Image.fromarray(np.where(dark[..., None], [0, 0, 200], [255, 255, 220]).astype(np.uint8)).save(
        tmp_path / "blue.bmp"
    )
    Image.fromarray(np.uint8(dark[..., None] * [0, 0, 0, 255])).save(tmp_path / "clear.png")
    dim = np.dstack([grey // 2, np.where(dark | (np.arange(64) > 9), 255, 0)])
    Image.fromarray(dim.astype(np.uint8)).save(tmp_path / "dim.png")
    Image.fromarray(grey.astype(np.uint16) * 16).save(tmp_path / "deep.png")
    Image.fromarray(grey).save(tmp_path / "photo.jpg", quality=95)
    for kind in (bool, np.uint8, np.uint16):
        tifffile.imwrite(tmp_path / f"{kind.__name__}.tif", (dark * 255).astype(kind), photometric="miniswhite")
    tifffile.imwrite(tmp_path / "float.tif", grey / np.float32(255))
    np.savetxt(tmp_path / "table.csv", ~dark, "%d", ",")
    np.save(tmp_path / "array.npy", ~dark)
    for path in tmp_path.iterdir():
        np.testing.assert_array_equal(load_mask(path).dark, dark, err_msg=path.name)
    (tmp_path / "cut.png").write_bytes((tmp_path / "clear.png").read_bytes()[:60])
    with pytest.raises(InputError, match="cut off"):
        load_mask(tmp_path / "cut.png")
