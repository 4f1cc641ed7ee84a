"""Maps as instruments and image programs save them."""

import io
import json
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageOps

from mesa_cells import CellModel, InputError, Notice, run_sweep
from mesa_cells.files.maps import MapReading, load_map, read_map
from mesa_cells.files.masks import load_mask

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
RAMP = np.add.outer(np.arange(12), 5 * np.arange(16)) + 10


def gel(x, y):
    return 20 + 1.5 * x + 0.37 * y


def points(columns=6, rows=5, step=(2, 2)):
    x, y = np.array(list(product(step[0] * np.arange(columns), step[1] * np.arange(rows))), float).T
    return pd.DataFrame({"x": x, "y": y, "E": gel(x, y)})


@settings(max_examples=80)
@given(
    seed=st.integers(0, 1000),
    shape=st.tuples(st.integers(4, 9), st.integers(4, 9)),
    step=st.sampled_from([(2, 2), (0.5, 0.5), (2, 4), (3, 2)]),
    order=st.permutations(["x", "y", "E"]),
    names=st.sampled_from(
        [None, ("x_um", "y_um", "E_kPa"), ("X Position [m]", "Y Position [m]", "Young's Modulus [Pa]")]
    ),
    missing=st.integers(0, 2),
    jitter=st.sampled_from([0, 0.01]),
    separator=st.sampled_from(",;\t"),
)
def test_a_list_of_points_gives_the_gel(tmp_path_factory, seed, shape, step, order, names, missing, jitter, separator):
    rng, table = np.random.default_rng(seed), points(*shape, step)
    width, height = table["x"].max(), table["y"].max()
    inner = table.query(f"0 < x < {width} and 0 < y < {height}")
    table = table.drop(inner.sample(missing, random_state=seed).index).sample(frac=1, random_state=seed)
    table[["x", "y"]] += rng.uniform(-jitter, jitter, (len(table), 2))
    if names:
        table[["x", "y"]] *= 1e-6 if "[m]" in names[0] else 1
        table = table[order].rename(columns=dict(zip("xyE", names, strict=True)))
        table = table.assign(file="curve.txt", height=rng.random(len(table)))
    else:
        table = table[list(["Exy", "xEy", "xyE"][order.index("E")])]  # with no names, x comes before y
    table.to_csv(
        path := tmp_path_factory.mktemp("afm") / "afm.txt",
        sep=separator,
        index=False,
        header=bool(names),
        decimal=",."[separator != ";"],
    )
    x, y = rng.uniform(-0.3, 0.3, (2, 20)) * [[width], [height]]
    c = CellModel(0, map_file=path).substrate(x / 14, y / 14)
    np.testing.assert_allclose(c, gel(x + width / 2, y + height / 2), atol=1e-9 + 10 * jitter)


def test_scattered_points_and_a_choice_of_values(tmp_path):
    x, y = np.random.default_rng(1).uniform(0, 50, (2, 400))
    table = pd.DataFrame({"x": x, "y": y, "soft": gel(x, y), "hard": 2 * gel(x, y)})
    table.to_csv(path := tmp_path / "afm.csv", index=False)
    with pytest.raises(InputError, match=r"any of: soft, hard.*map_column"):
        read_map(path)
    centre = CellModel(0, map_file=path, map_column="Hard").substrate(np.zeros(1), np.zeros(1))
    assert centre == pytest.approx(2 * gel((x.min() + x.max()) / 2, (y.min() + y.max()) / 2))
    table.drop(columns="hard").to_csv(path, index=False, header=False)
    with pytest.raises(InputError, match="like a list of points"):
        read_map(path)


def test_a_list_s_spacing_follows_the_run_s_scale_and_is_printed(cli):
    points().rename(columns={"x": "x (um)"}).to_csv("afm.csv", index=False)
    said = cli("run --map-file afm.csv --length-um 4 --ticks 3 --n-cells 5 --seed 1 --out first").err
    assert "6 × 5 pixels over 3 × 2.5 R_l, c from 20 to 37.96, mean slope +6 along x and +1.48 along y" in said
    again = json.loads(cli("run first/run.toml --json").out)
    assert again == json.loads(
        cli("run --map-file afm.csv --map-pixel-size 0.5 --ticks 3 --n-cells 5 --seed 1 --json").out
    ) | {"notices": again["notices"]}
    Path("sweep.toml").write_text(
        "ticks = 1\nreplicates = 1\n[fixed]\nmap_file = 'afm.csv'\nlength_um = 4\nn_cells = 2"
    )
    assert run_sweep("sweep.toml", workers=1, progress=False).sweep.fixed["map_length_um"] == 4


@pytest.mark.parametrize(
    "text",
    [
        "track,frame,x,y\n1,0,0,0\n1,1,1,0\n2,0,5,5\n2,1,6,5",
        "ID;t;y;x\n1;0;0;0\n1;1;0;1",
        "frame,x1,y1,x2,y2\n0,0,0,10,5\n1,1,0,11,5",
        "Title\nTrack n°\tSlice n°\tX\tY\n1\t1\t5\t5\n1\t2\t6\t5",
        "1 0 0 0\n1 1 1 0\n1 2 2 0",
        "1,1,130.5,109\n1,2,131,108\n1,3,133,104\n2,1,20,30\n2,2,22,31\n2,3,24,35",
    ],
)
def test_tracks_are_no_map(tmp_path, text):
    (tmp_path / "file").write_text(text)
    with pytest.raises(InputError, match="table of tracks"):
        read_map(tmp_path / "file")


@pytest.mark.parametrize("header", ["y_um,x0,x50,x100", "y\\x,0,50,100", "Y (µm),0,50,100", "depth,c1,c2,c3"])
def test_a_column_of_y_is_no_stiffness(tmp_path, header):
    (tmp_path / "map.csv").write_text(f"{header}\n0,2,10,30\n50,2,10,30\n100,2,10,30")
    with pytest.warns(Notice, match="taken as labels"):
        assert read_map(tmp_path / "map.csv").tolist() == [[2, 10, 30]] * 3


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("y,100,50,0\n0,2,10,30\n50,2,10,30", "highest x"),
        ("y,0,10,20\n0,2,10,30\n50,2,10,30", "taken as square"),
        ("5,0,100,200\n0,2,4,6\n10,2,4,6\n20,2,4,6", "like an axis"),
        ("0,5\n10,7\n20,6\n30,9", "first column looks like an axis"),
        ("0,1,2\n5,6,7\n5,6,7\n5,6,7", "first row looks like an axis"),
        ("0,2,10,30\n50,2,11,30\n100,2,10,31", "first column looks like an axis"),
        ("".join(f"{1000 + n},{2000 + n},{5 + n}\n" for n in range(20)), "If it lists points"),
    ],
)
def test_a_grid_that_may_be_misread_gets_a_notice(tmp_path, text, words):
    (tmp_path / "map.csv").write_text(text)
    with pytest.warns(Notice, match=words):
        read_map(tmp_path / "map.csv")


@pytest.mark.parametrize("names", [("Stage X", "Stage Y"), ("offsetX", "offsetY"), ("col", "row")])
def test_other_names_for_the_columns_of_a_list(tmp_path, names):
    table = points().eval("y = 8 - y") if "row" in names else points()
    table = table[["y", "x", "E"]].set_axis([*names[::-1], "Hertz fit (kPa)"], axis=1).assign(**{"Modulus SD": 0.1})
    pd.concat([table, table]).to_csv(tmp_path / "afm.csv", index=False)
    wanted = gel(*np.meshgrid(np.arange(0, 12, 2), np.arange(8, -1, -2)))
    np.testing.assert_allclose(read_map(tmp_path / "afm.csv"), wanted)


@given(rows=st.integers(2, 60), columns=st.integers(2, 9), slopes=st.tuples(*[st.sampled_from([0, 1, 2, 0.3])] * 2))
def test_a_narrow_ramp_stays_a_picture(tmp_path_factory, rows, columns, slopes):
    ramp = 5 + np.add.outer(slopes[0] * np.arange(rows), slopes[1] * np.arange(columns))
    np.savetxt(path := tmp_path_factory.mktemp("ramp") / "map.csv", ramp, "%.6g", ",")
    np.testing.assert_allclose(read_map(path), ramp)


@pytest.mark.parametrize("kind", ["u1", "u2", "i2", "u4", "f2", "f4", "f8"])
@pytest.mark.parametrize("photometric", ["minisblack", "miniswhite"])
def test_a_packed_tiff_is_its_plain_twin(tmp_path, kind, photometric):
    for order, packing, predictor in product("<>", (None, "lzw", "zlib", "packbits", "zstd", "lzma"), (False, True)):
        options = {"byteorder": order, "compression": packing, "predictor": predictor and packing in ("lzw", "zlib")}
        tifffile.imwrite(path := tmp_path / "map.tif", RAMP.astype(kind), photometric=photometric, **options)
        np.testing.assert_array_equal(read_map(path), RAMP, err_msg=str(options))
        np.testing.assert_array_equal(load_mask(path).dark, RAMP < 48 if photometric == "minisblack" else RAMP > 53)


@pytest.mark.parametrize("packing", ["group3", "group4", "tiff_ccitt", "tiff_lzw", "packbits"])
def test_a_packed_tiff_of_one_bit(tmp_path, packing):
    Image.fromarray(RAMP > 40).save(tmp_path / "map.tif", compression=packing)
    np.testing.assert_array_equal(read_map(tmp_path / "map.tif"), RAMP > 40)


@pytest.mark.parametrize("orientation", range(2, 9))
def test_a_turned_picture_is_upright_as_obstacles_and_refused_as_a_map(tmp_path, orientation):
    (exif := Image.Exif())[274] = orientation
    Image.fromarray(RAMP > 40).save(png := tmp_path / "map.png", exif=exif)
    tifffile.imwrite(tif := tmp_path / "map.tif", np.uint8(RAMP > 40), extratags=[(274, "H", 1, orientation)])
    for path in (png, tif):
        np.testing.assert_array_equal(load_mask(path).dark, ~np.asarray(ImageOps.exif_transpose(Image.open(png))))
        with pytest.raises(InputError, match="turned or mirrored"):
            read_map(path)


@pytest.mark.parametrize("hue", [(0, 1, 0), (1, 0, 0), (1, 0, 1)])
def test_a_picture_of_one_dye(tmp_path, hue):
    import imagecodecs

    lit = RAMP[..., None] * hue
    Image.fromarray(np.uint8(lit)).save(tmp_path / "a.png")
    (tmp_path / "b.png").write_bytes(imagecodecs.png_encode(np.uint16(lit)))
    tifffile.imwrite(tmp_path / "c.tif", np.uint16(lit), photometric="rgb", compression="lzw")
    tifffile.imwrite(tmp_path / "d.tif", np.uint16(np.moveaxis(lit, -1, 0)), imagej=True, metadata={"axes": "CYX"})
    for path in tmp_path.iterdir():
        with pytest.warns(Notice, match="one colour"):
            np.testing.assert_array_equal(read_map(path), RAMP)


def test_imagej_s_calibration_is_noticed_and_can_be_applied(tmp_path):
    about = {"cf": 0, "c0": 1, "c1": 0.5, "vunit": "kPa", "unit": "um"}
    tifffile.imwrite(path := tmp_path / "map.tif", np.uint16(RAMP), imagej=True, resolution=(0.5, 0.5), metadata=about)
    with pytest.warns(Notice, match="6 to 49 kPa, which is not applied"):
        model = CellModel(0, map_file=path)
    assert model.substrate.describe().startswith("16 × 12 pixels over 2.286 × 1.714 R_l, c from 10 to 96")
    model.update(map_calibration="apply")
    assert "c from 6 to 49" in model.substrate.describe()
    np.save(tmp_path / "plain.npy", RAMP)
    with pytest.raises(InputError, match="holds no calibration"):
        model.update(map_file=tmp_path / "plain.npy")


def test_holes_are_filled_on_request(tmp_path):
    holey = RAMP.astype(float)
    holey[3:6, 4:9] = holey[0, 7] = np.nan
    np.savetxt(path := tmp_path / "map.csv", holey, delimiter=",")
    with pytest.raises(InputError, match="map_holes"):
        load_map(path)
    with pytest.warns(Notice, match="16 missing value"):
        np.testing.assert_allclose(read_map(path, MapReading(holes="fill")), RAMP)


def test_a_workbook_of_points(tmp_path):
    points().to_excel(content := io.BytesIO(), index=False, startrow=2, startcol=1)
    (tmp_path / "afm.xlsx").write_bytes(content.getvalue())
    np.testing.assert_allclose(
        read_map(tmp_path / "afm.xlsx"), gel(*np.meshgrid(np.arange(0, 12, 2), np.arange(8, -1, -2)))
    )


@pytest.mark.parametrize("shape", [(1, 8, 12), (1, 1, 8, 12), (8, 12, 1)])
def test_one_plane_is_no_stack(tmp_path, shape):
    values = np.arange(96.0).reshape(8, 12)
    tifffile.imwrite(tmp_path / "one.tif", values.reshape(shape))
    np.save(tmp_path / "one.npy", values.reshape(shape))
    for name in ("one.tif", "one.npy"):
        np.testing.assert_array_equal(load_map(tmp_path / name).values, values)


@pytest.mark.parametrize(
    "options",
    [
        {"ome": True, "metadata": {"PhysicalSizeX": 0.5, "PhysicalSizeY": 0.5}},
        {"ome": True, "metadata": {"PhysicalSizeX": 500, "PhysicalSizeXUnit": "nm", "PhysicalSizeY": 0.5}},
        {"ome": True, "metadata": {"PhysicalSizeX": 0.5, "PhysicalSizeXUnit": "µm"}},
        {"imagej": True, "resolution": (2000, 2), "metadata": {"unit": "mm", "yunit": "um"}},
    ],
)
def test_the_spacing_that_a_tiff_states(tmp_path, options):
    tifffile.imwrite(tmp_path / "map.tif", np.arange(96, dtype="f4").reshape(8, 12), **options)
    loaded = load_map(tmp_path / "map.tif")
    assert (loaded.spacing, loaded.notices) == (pytest.approx(0.5), ())


def test_walls_that_a_tiff_shows_inverted_get_a_notice(case):
    assert not load_mask(case("floor_true.png")).notices
    with pytest.warns(Notice) as given:
        CellModel(obstacle_file=case("floor_true.tif"), boundary="walls", box_size=40, placement="random").run(1)
    assert any("floor_true.tif: It is marked to be shown inverted" in str(each.message) for each in given)
