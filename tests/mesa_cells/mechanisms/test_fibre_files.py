import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageDraw

from mesa_cells import CellModel, InputError, Notice, fibre_field

HEADER = "X,Y,Slice,DX,DY,Orientation,Coherency,Energy"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(file, box=(40, 40), **fibres):
    """Q and the notices."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", Notice)
        model = CellModel(0, boundary="walls", box_size=box[0], box_height=box[1], fibres={"file": file, **fibres})
    return fibre_field(model), " ".join(str(each.message) for each in said)


def stripes(degrees, shape=(160, 160), period=12):
    """They rise to the right at this angle as the picture is seen, and so towards lower rows."""
    row, column = np.indices(shape)
    across = column * np.sin(np.radians(degrees)) + row * np.cos(np.radians(degrees))
    return (127 + 120 * np.sin(2 * np.pi * across / period)).astype(np.uint8)


def table(angles, orders=1.0):
    """As OrientationJ writes it, with the top row first and DX negated."""
    angles, orders = np.broadcast_arrays(angles, orders)
    rows = [
        f"{5 + 10 * x},{5 + 10 * y},0,{-np.cos(np.radians(a)):.3f},{np.sin(np.radians(a)):.3f},{a:.3f},{orders[y, x]},1"
        for (y, x), a in np.ndenumerate(angles)
    ]
    return "\n".join([HEADER, *rows]) + "\n"


def test_a_line_that_is_drawn_from_the_lower_left_rises_to_the_right_in_the_upper_half():
    picture = Image.new("RGB", (160, 160))
    ImageDraw.Draw(picture).line([(60, 60), (110, 10)], fill="lime", width=3)
    picture.save("a.png")
    q = read("a.png")[0]
    assert q[31, 21] == pytest.approx(1j, abs=0.05)
    assert not q[:16].any()


@pytest.mark.parametrize("degrees", [0, 20, 45, 90, -30, 110])
@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.npy", "a.jpg"])
def test_stripes_give_their_angle_and_full_order_up_to_the_edges(degrees, name):
    np.save(name, stripes(degrees)) if name == "a.npy" else Image.fromarray(stripes(degrees)).save(name)
    q, said = read(name)
    np.testing.assert_allclose(q, np.exp(2j * np.radians(degrees)), atol=0.04)  # about a degree
    assert not said


def test_directions_are_averaged_without_a_sign():
    Path("near.csv").write_text(table(np.tile([[89, -89]], (2, 1))))
    np.save("crossed.npy", np.hstack([stripes(45, (160, 80)), stripes(-45, (160, 80))]))
    assert read("near.csv", spacing=40)[0].item() == pytest.approx(-np.cos(np.radians(2)))
    assert abs(read("crossed.npy", spacing=40)[0].item()) < 0.1  # the seam between the halves counts a little


def test_a_fine_grid_and_a_large_picture_give_the_same_fibres():
    mixed = np.vstack([stripes(20, (80, 160)), stripes(70, (80, 160))])
    Image.fromarray(mixed).save("a.png"), Image.fromarray(mixed).resize((800, 800)).save("large.png")
    q = read("a.png")[0]
    np.testing.assert_allclose(read("a.png", spacing=0.5)[0].reshape(40, 2, 40, 2).mean(axis=(1, 3)), q, atol=1e-6)
    assert np.abs(read("large.png")[0] - q).mean() < 0.04


def test_a_stretch_turns_fibres_and_keeps_their_order():
    np.save("a.npy", stripes(45)), Path("a.csv").write_text(table(np.full((4, 4), 45)))
    for name in ("a.npy", "a.csv"):
        q, said = read(name, box=(40, 20))
        np.testing.assert_allclose(q, np.exp(2j * np.arctan(0.5)), atol=0.04)
        assert "stretched out of shape" in said


@pytest.mark.parametrize("level", [0, 90, 255])
def test_a_blank_picture_has_no_order_and_gets_a_notice(level):
    Image.new("L", (50, 50), level).save("a.png")
    q, said = read("a.png")
    assert not q.any()
    assert "a.png: It is blank" in said


def test_noise_gets_a_notice_and_shading_beside_fibres_has_no_order():
    np.save("noise.npy", np.random.default_rng(0).random((160, 160)))
    np.save("shaded.npy", np.hstack([stripes(0, (160, 80)), 127 + np.indices((160, 80))[0] / 50]))
    assert "hardly more order than noise" in read("noise.npy")[1]
    assert np.abs(read("shaded.npy")[0][:, 26:]).max() < 0.01


def test_hot_pixels_and_uneven_light_change_nothing_and_noise_gets_a_notice():
    rng, clean = np.random.default_rng(0), stripes(30, (400, 400), 40) + 500.0
    np.save("hot.npy", np.where(rng.random(clean.shape) < 1e-4, 65535, clean))
    np.save("lit.npy", clean + 5 * np.arange(400))
    np.save("noisy.npy", clean + rng.normal(0, 90, clean.shape))
    for name in ("hot.npy", "lit.npy"):
        assert read(name, window=4)[0].mean() == pytest.approx(np.exp(1j * np.pi / 3), abs=0.04)
    (weak, said), (mended, silent) = read("noisy.npy"), read("noisy.npy", blur=4)
    assert np.abs(weak).mean() < 0.9 < np.abs(mended).mean()
    assert "raise fibres.blur" in said
    assert not silent


def test_a_table_with_narrow_bands_keeps_them_apart():
    orders = np.tile(np.isin(np.arange(32), [0, 15, 16, 31]), (32, 1))
    Path("a.csv").write_text("\n".join(row for row in table(0, 1.0 * orders).splitlines() if ",0.0,1" not in row))
    np.testing.assert_allclose(read("a.csv", spacing=1.25)[0], orders, atol=1e-6)


def test_a_table_keeps_its_angles_with_its_first_row_on_top():
    angles, orders = np.array([[30, -60], [0, 90]]), np.array([[1, 0.5], [0.25, 0.8]])
    Path("a.csv").write_text(table(angles, orders))
    q, said = read("a.csv", spacing=20)
    np.testing.assert_allclose(q[::-1], orders * np.exp(2j * np.radians(angles)), atol=1e-6)
    assert not said


def test_the_blank_squares_that_a_table_leaves_out_keep_their_place():
    lines = table(np.full((4, 4), 90)).splitlines()
    Path("a.csv").write_text("\n".join(line for line in lines if not line.startswith(("5,", "35,25"))))
    q, said = read("a.csv", spacing=10)
    np.testing.assert_allclose(-q[::-1], [[0, 1, 1, 1], [0, 1, 1, 1], [0, 1, 1, 0], [0, 1, 1, 1]], atol=1e-6)
    assert "5 of its 4 × 4 squares have no row" in said


def test_hidden_rows_of_a_workbook_get_a_notice():
    Path("a.csv").write_text(table(np.full((2, 2), 30)))
    with pd.ExcelWriter("a.xlsx") as book:
        pd.read_csv("a.csv").to_excel(book)
        book.sheets["Sheet1"].row_dimensions[3].hidden = True
    assert "1 row(s) of sheet 'Sheet1' are hidden" in read("a.xlsx")[1]


def test_a_table_as_people_save_it():
    Path("a.csv").write_text(text := table(np.array([[30.5, -60], [0, 90]]), 0.75))
    (frame := pd.read_csv("a.csv")).to_excel("a.xlsx")
    frame.to_csv("numbered.xls", sep="\t", index_label=" ")
    frame.assign(Orientation=np.radians(frame["Orientation"])).rename(columns={"Orientation": "Angle (rad)"}).to_csv(
        "r.csv"
    )
    Path("b.csv").write_text("Collagen\n\n" + text.lower().replace(",", ";").replace(".", ",") + ";;;\n", "utf-16")
    for name in ("a.xlsx", "numbered.xls", "r.csv", "b.csv"):
        np.testing.assert_allclose(read(name)[0], read("a.csv")[0], atol=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Orientation,Slice1\n-89.5,3\n", "Vector Field"),
        ("1,2,3\n4,5,6\n7,8,9\n", "no header"),
        (HEADER, "no rows"),
        (table(np.ones((2, 2)), 75), "from 0 to 1"),
        (table(np.ones((2, 2))) + "5,5,1,0,0,0,1,1", "2 slices"),
        (table(np.ones((2, 2))) + "5,5,0,0,0,0,1,1", "several rows"),
        (table(np.ones((2, 2))) + "25,5,0,0,0,,1,1", "Orientation on line 6 is missing"),
        (table(np.ones((2, 2))).replace(".", ","), "Line 2 has 12 fields"),
        (table(np.ones((1, 4))), "no even grid"),
    ],
)
def test_a_table_that_cannot_be_read(text, message):
    Path("a.csv").write_text(text)
    with pytest.raises(InputError, match=f"a.csv.*{message}"):
        read("a.csv")


def test_a_run_notices_that_its_picture_has_changed(cli):
    np.save("a.npy", stripes(10))
    cli("run --n-cells 1 --ticks 1 --boundary walls --fibres-file a.npy --out first")
    np.save("a.npy", stripes(20))
    assert "a.npy has changed" in " ".join(json.loads(cli("run first/run.toml --json").out)["notices"])
