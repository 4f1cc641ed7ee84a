import json
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

from mesa_cells import CellModel, InputError
from mesa_cells.files.maps import read_map

# Wider than high, and brightest at the top right.
PICTURE = np.add.outer(np.arange(20)[::-1] * 6, np.arange(30) * 4).astype(np.uint8)
WRITERS = {
    "8.png": lambda path: Image.fromarray(PICTURE).save(path),
    "16.png": lambda path: Image.fromarray(PICTURE.astype(np.uint16)).save(path),
    "rgb.png": lambda path: Image.fromarray(PICTURE).convert("RGB").save(path),
    "16.tif": lambda path: tifffile.imwrite(path, PICTURE.astype(">u2")),
    "float.tif": lambda path: tifffile.imwrite(path, PICTURE.astype(float)),
    "lzw.tif": lambda path: Image.fromarray(PICTURE).save(path, compression="tiff_lzw"),
    "map.npy": lambda path: np.save(path, np.asfortranarray(PICTURE)),
    "map.csv": lambda path: np.savetxt(path, PICTURE, "%d", ","),
    "map.txt": lambda path: np.savetxt(path, PICTURE, header="stiffness in kPa"),
}


def c(model, *points):
    return model.substrate(*np.transpose(points).astype(float)).tolist()


def test_the_built_in_fields():
    pattern = {
        "baseline": 2,
        "pattern_x": 5,
        "pattern_y": 1,
        "pattern_radius": 3,
        "pattern_width": 2,
        "pattern_contrast": 4,
    }
    assert c(CellModel(0, substrate="ramp", gradient=2), (-1, 0), (3, 9)) == [0, 7]
    assert c(CellModel(0, substrate="step", baseline=2), (-1e-9, 0), (0, 0)) == [2, 20]
    assert c(CellModel(0, substrate="spot", **pattern), (5, 1), (5, 4), (99, 0)) == pytest.approx(
        [8, 2 + 6 / np.e**0.5, 2]
    )
    assert c(CellModel(0, substrate="ring", **pattern), (5, 1), (5, 3.1), (8.9, 1), (9.1, 1)) == [2, 8, 8, 2]
    assert c(CellModel(0, substrate="stripes", **pattern), (5.9, 0), (6.1, 0), (8.1, 7), (-3, 0)) == [8, 2, 8, 8]


def test_on_a_spot_cf_is_towards_its_centre():
    model = CellModel(100, seed=1, substrate="spot", pattern_x=0, pattern_y=-20, heading=-np.pi / 2)
    model.run(30)
    expected = np.mean((20 - np.hypot(*(model.positions - [0, -20]).T)) / model.path_lengths)
    assert model.summary()["chemotactic_factor"] == pytest.approx(expected)
    assert expected > 0.4


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_numbers(tmp_path, name):
    WRITERS[name](tmp_path / name)
    np.testing.assert_array_equal(read_map(tmp_path / name), PICTURE)


@pytest.mark.parametrize("turns", range(4))
def test_cells_go_to_the_corner_that_the_picture_shows_bright(cli, turns):
    rows, columns = np.mgrid[:40, :60]
    Image.fromarray(np.rot90(60_000 * np.exp((columns - 59 - rows) / 10), turns).astype(np.uint16)).save("map.png")
    result = json.loads(
        cli("run --map-file map.png --map-pixel-size 2 --heading-sd 10 --ticks 400 --seed 1 --json").out
    )
    corner = (1 + 1j) * 1j**turns  # top right, then anticlockwise
    assert result["mean_x"] * corner.real > 5 * result["mean_x_sem"]
    assert result["mean_y"] * corner.imag > 5 * result["mean_y_sem"]


def test_interpolation_origin_range_and_edges(tmp_path):
    np.save(tmp_path / "map.npy", [[10, 20, 50], [30, 40, 10]])
    placed = {"map_file": tmp_path / "map.npy", "map_pixel_size": 2, "map_origin_x": 100, "map_origin_y": 0}
    assert c(CellModel(0, **placed), (101, 3), (105, 1), (102, 2), (0, 0), (999, 99)) == [10, 10, 25, 30, 50]
    assert c(CellModel(0, **placed, map_outside="baseline", baseline=7), (100.1, 0.1), (99.9, 1), (101, 4.1)) == [
        30,
        7,
        7,
    ]
    assert c(CellModel(0, **placed, map_low=1, map_high=3), (101, 3), (101, 1), (105, 3)) == [1, 2, 3]
    models = [CellModel(6, seed=1, start_x=99, engine=engine, **placed) for engine in ("agents", "compiled")]
    for model in models:
        model.run(30)
    np.testing.assert_allclose(models[0].positions, models[1].positions, atol=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        "1,5;2\n3;4,25\n",
        "AFM map\n\n1.5\t2\t\r\n\r\n3\t4.25\t\r\n",
        "a,b\n1.5,2\n3,4.25",
        'sep=,\n"1,5","2"\n"3","4,25"\n',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_tables_as_people_save_them(tmp_path, text, encoding):
    (tmp_path / "map.csv").write_bytes(text.encode(encoding))
    assert read_map(tmp_path / "map.csv").tolist() == [[1.5, 2], [3, 4.25]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2\n3,nan", "NaN.*row 2, column 2"),
        ("1,,2\n3,4,5", "NaN.*row 1, column 2"),
        ("1,2\n-3,4", "negative.*row 2, column 1"),
        ("1,2,3\n4,5\n", "Line 2 has 2 values"),
        ("#DIV/0!,2,3\n4,5,6\n7,8,9", "not a finite number"),
        ("bad,bad,3\n4,5,6\n7,8,9", "mixes numbers and text"),
        (",0,1\n0,5,6\n1,7,8", "column labels"),
        ("0,1,2\n5.5,6,9\n7,8,1", "column labels"),
        ('"","V1","V2"\n"1",50,60\n"2",50,60', "column labels"),
        ("0,0,50,100\n0,2,10,30\n50,2,10,30\n100,2,10,30", "column labels"),
        ("0,1,2,3,4\n9,3,7,7,1\n2,8,1,1,1", "column labels"),
        ("x,y,E\n0,0,5\n0,1,6", "Give a grid"),
        ("1,200;2,300\n1,400;5", "decimals or thousands"),
    ],
)
def test_bad_tables(tmp_path, text, message):
    (tmp_path / "map.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_map(tmp_path / "map.csv")


def test_bad_pictures(refused):
    Image.new("RGB", (4, 4), "red").save("colour.png")
    tifffile.imwrite("stack.tif", np.ones((5, 6, 7)))
    np.save("objects.npy", np.array([[{}]]))
    WRITERS["8.png"]("whole.png")
    inverted = Image.fromarray(PICTURE)
    inverted.putpalette(np.repeat(np.arange(255, -1, -1), 3).tolist())
    inverted.save("inverted.png")
    inverted.save("inverted.tif", compression="tiff_lzw")
    np.testing.assert_array_equal(read_map("inverted.tif"), PICTURE)
    assert "lookup table" in refused("run --map-pixel-size 1 --map-file inverted.png")
    Path("cut.png").write_bytes(Path("whole.png").read_bytes()[:45])
    for name, message in {
        "colour.png": "colour",
        "stack.tif": "stack",
        "objects.npy": "objects",
        "cut.png": "cut off",
    }.items():
        assert message in refused(f"run --map-pixel-size 1 --map-file {name}")
    assert "map_pixel_size" in refused("run --map-file whole.png")


def test_cf_towards_a_centre_survives_edges_and_moves_by_hand():
    straight = {"front_weight": 1, "front_sd": 0, "arm_angle_sd": 0, "heading_sd": 0, "heading": np.pi}
    model = CellModel(1, substrate="spot", pattern_x=40, boundary="periodic", start_x=-49, **straight)
    model.run(10)
    assert model.summary()["chemotactic_factor"] == pytest.approx(1)
    model.agents[0].position, model.agents[0].heading = (20, 0), 0
    model.run(10)
    assert model.summary()["chemotactic_factor"] == pytest.approx(1)


def test_a_map_given_later_is_used(tmp_path):
    np.save(tmp_path / "map.npy", np.full((2, 2), 7))
    model = CellModel(1)
    model.update(map_file=tmp_path / "map.npy", map_pixel_size=1)
    assert c(model, (0, 0)) == [7]
