"""Counts and centres as people save them, and what is refused."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mesa_cells import InputError
from mesa_cells.fitting.crowds.experiment import check_experiment
from mesa_cells.fitting.crowds.loading import load_conditions
from mesa_cells.fitting.crowds.setup import cell_model
from mesa_cells.fitting.crowds.synthetic import in_columns
from mesa_cells.support.notices import gathering

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
_rng = np.random.default_rng(1)
CENTRES = pd.DataFrame(
    [(well, hour, x, y) for well in (1, 2) for hour in (0, 6, 12) for x, y in _rng.random((60 + hour, 2)) * (400, 300)],
    columns=["replicate", "t_h", "x_um", "y_um"],
).round(2)
COUNTS = in_columns(CENTRES, 400)
LONE = Path(__file__).parents[3] / "samples/fit-1/model.toml"
TABLES = {"counts": COUNTS, "positions": CENTRES}


@pytest.fixture(autouse=True)
def in_a_folder(cli):
    pass


def experiment(kind, table, own=(), **top):
    if table is not None:
        Path("a.csv").write_text(table if isinstance(table, str) else table.to_csv(index=False), encoding="utf-8")
    return check_experiment({"field": (400, 300), "condition": [{"name": "a", kind: "a.csv", **dict(own)}], **top})


def loaded(*given, **top):
    return load_conditions(experiment(*given, **top))[0]


def in_pixels(table):
    names = {"x_um": "X", "y_um": "Y", "t_h": "Frame"}
    scaled = {name: table[name] * 2 for name in ("x_um", "y_um") if name in table}
    return table.assign(**scaled, t_h=table["t_h"] // 6).rename(columns=names)


def merged(table):
    return table.assign(replicate=table["replicate"].astype(object).mask(table["replicate"].duplicated(), ""))


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize(
    ("save", "options"),
    [
        (lambda it: "My scratch\n\n" + it.to_csv(index=False, sep=";", decimal=",").upper() + "\n;;;\n", {}),
        (lambda it: it.sample(frac=1, random_state=1).sort_values("replicate").iloc[:, ::-1], {}),
        (lambda it: it.assign(t_h=it["t_h"] * 60).rename(columns={"t_h": "Time (min)", "replicate": "Well"}), {}),
        (in_pixels, {"pixel_size": 0.5, "frame_interval": "6 h", "field": ["800 px", "0.3 mm"]}),
        (merged, {}),
        (
            lambda it: it.rename(columns={"t_h": "Hours", "replicate": "Metadata_Well"}).sort_values(
                ["Metadata_Well", "x_um"]
            ),
            {},
        ),
        (lambda it: it.assign(t_h=it["t_h"] / 24).rename(columns={"t_h": "day"}), {"time_column": "day"}),
        (lambda it: pd.concat([it, it.query("replicate == 1").assign(replicate="Mean")]), {}),
        (lambda it: pd.concat([it, it.query("replicate == 1").assign(replicate="Count")]), {}),
        (lambda it: it.rename(columns={"replicate": "plate"}), {"film_column": "plate"}),
        (lambda it: pd.concat([it.assign(drug="B", x_um=9), it.assign(drug="A")]), {"group_by": "drug"}),
    ],
)
def test_a_table_as_people_save_it_gives_the_clean_one(kind, save, options):
    clean, found = loaded(kind, TABLES[kind]), loaded(kind, save(TABLES[kind]), **options)
    assert found.minutes.tolist() == [0, 360, 720]
    np.testing.assert_allclose(found.frames, clean.frames)
    assert clean.frames[:, :, : clean.field.columns].sum(axis=2).tolist() == [[60, 66, 72]] * 2


@pytest.mark.parametrize("shift", [-25, 25])
def test_x_may_be_an_edge_of_its_column(shift):
    assert (
        loaded("counts", COUNTS.assign(x_um=COUNTS["x_um"] + shift)).frames == loaded("counts", COUNTS).frames
    ).all()


def test_each_file_and_each_sheet_is_a_replicate():
    with pd.ExcelWriter("book.xlsx") as book:
        for well, rows in COUNTS.groupby("replicate"):
            rows.drop(columns="replicate").to_excel(book, sheet_name=f"B{well}", index=False)
            rows.drop(columns="replicate").to_csv(f"{well}.csv", index=False)
        COUNTS.groupby(["t_h", "x_um"])["count"].mean().reset_index().to_excel(book, sheet_name="Mean", index=False)
        pd.DataFrame({"notes": ["none"]}).to_excel(book, sheet_name="notes")
    for files in ("book.xlsx", ["1.csv", "2.csv"]):
        assert (loaded("counts", None, {"counts": files}).frames == loaded("counts", COUNTS).frames).all()


def test_times_pick_frames_or_ask_for_a_prediction_and_a_late_start_has_waited():
    COUNTS.query("t_h == 0").drop(columns="t_h").to_csv("first.csv", index=False)
    COUNTS.to_csv("a.csv", index=False)
    conditions = [
        {"name": "early", "counts": "a.csv", "times": ["6 h"]},
        {"name": "late", "counts": "a.csv", "start": "6 h", "predict": True},
        {"name": "planned", "counts": "first.csv", "times": ["1 day", 3000]},
    ]
    early, late, planned = load_conditions(experiment("counts", None, condition=conditions))
    assert [it.minutes.tolist() for it in (early, late, planned)] == [[0, 360], [360, 720], [0, 1440, 3000]]
    assert (late.wells[0].waited, late.wells[0].counts.sum(), planned.held_out, planned.frames) == (360, 66, True, None)


@pytest.mark.parametrize(
    ("kind", "table", "cause"),
    [
        ("positions", CENTRES.assign(y_um=CENTRES["y_um"] * 1.03), "more than 1% outside the field"),
        ("positions", CENTRES.assign(x_um=CENTRES["x_um"] - 9), "more than 1% outside the field"),
        ("positions", CENTRES.query("replicate == 1 or t_h > 0"), "replicate 2: Its first frame is missing"),
        ("counts", COUNTS.query("replicate == 2 or t_h > 0"), "replicate 1: Its first frame is missing"),
        ("counts", COUNTS.query("replicate == 2 or t_h != 6"), "no frame at 6 h"),
        ("counts", COUNTS.drop(index=12), "replicate 1 at 6 h has other columns: 7 from"),
        ("counts", COUNTS.assign(x_um=COUNTS["x_um"] + 10 * COUNTS["replicate"]), "has other columns"),
        ("counts", COUNTS.query("x_um != 175"), "unevenly spaced"),
        ("counts", COUNTS.query("x_um > 50"), "do not fill the field"),
        ("counts", COUNTS.drop(columns="replicate").sort_values("t_h"), "twice. If these are replicates"),
        ("counts", COUNTS.assign(count=COUNTS["count"] - 9), "a count of -"),
        ("counts", COUNTS.query("t_h == 0"), "only one frame"),
        ("counts", COUNTS.rename(columns={"count": "Cells (per mm²)"}), "is a density"),
        ("counts", CENTRES, "No column was recognised as count"),
        ("counts", COUNTS.rename(columns={"x_um": "x"}), "the unit of these lengths is unknown"),
        ("counts", COUNTS.rename(columns={"t_h": "time"}), "the unit of these times is unknown"),
        ("positions", COUNTS, "No column was recognised as y"),
        ("positions", CENTRES.rename(columns={"replicate": "plate"}), "'plate' parts each frame"),
        ("positions", CENTRES.drop(columns="replicate"), "times begin again"),
        ("positions", CENTRES.iloc[::5], "A fit needs 20 to start from"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_tables(kind, table, cause):
    with pytest.raises(InputError, match=cause):
        loaded(kind, table)


@pytest.mark.parametrize(
    ("table", "remark"),
    [
        (CENTRES.assign(y_um=CENTRES["y_um"] / 2), "seem sparser"),
        (CENTRES.assign(y_um=CENTRES["y_um"] % 60 + 240 * (CENTRES["y_um"] > 150)), "seems to run along x"),
        (CENTRES.assign(x_um=CENTRES["x_um"] * 0.9), "fill only x"),
        (CENTRES.assign(drug=CENTRES["replicate"]), "'drug' has several values"),
        (CENTRES.rename(columns={"replicate": "Position"}).sort_values(["t_h", "x_um"]), "'Position' has several"),
        (CENTRES.query("t_h != 6 or index % 2 == 0"), "fall from 60 to 33 at 6 h"),
        (CENTRES.assign(t_h=CENTRES["t_h"] + 12), "first frame is at 12 h"),
        (CENTRES.assign(x_um=CENTRES["x_um"].mask(CENTRES.index == 3)), "lack a number, and are left out, as line 5"),
        (pd.concat([CENTRES, CENTRES.query("replicate == 1").assign(replicate=3)]), "same replicate twice"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_remarks(table, remark):
    with gathering() as notices:
        loaded("positions", table)
    assert any(remark in text for text in notices)


def test_a_clean_table_gets_no_remark():
    with gathering() as notices:
        for kind, table in TABLES.items():
            loaded(kind, table)
    assert not notices


def test_wells_of_two_plates_are_not_pooled():
    table = CENTRES.rename(columns={"replicate": "plate"}).assign(well="A1")
    with pytest.raises(InputError, match="'plate' parts each frame"):
        loaded("positions", table, film_column="well")
    assert len(loaded("positions", table, film_column="plate, well").wells) == 2


def test_a_file_for_each_frame_gets_a_remark():
    for hour, rows in CENTRES.query("replicate == 1").groupby("t_h"):
        rows[["x_um", "y_um"]].to_csv(f"{hour}.csv", index=False)
    CENTRES.to_csv("a.csv", index=False)
    conditions = [{"positions": "a.csv"}, {"positions": ["0.csv", "6.csv"], "times": "6 h"}]
    with gathering() as notices:
        load_conditions(experiment("positions", None, condition=conditions))
    assert any("0.csv, 6.csv: These have no times" in text for text in notices)


@pytest.mark.parametrize("kind", TABLES)
def test_a_table_alone_is_told_to_come_in_an_experiment_file(refused, kind):
    TABLES[kind].to_csv("a.csv", index=False)
    assert "in an experiment file" in refused("fit a.csv --length-um 10")


ONE = 'field = [400, 300]\n[[condition]]\nname = "a"\ncounts = "a.csv"\n'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ONE.replace("field = [400, 300]", ""), "field is missing"),
        (ONE.replace("400", '"400 px"'), "its unit must be one of"),
        (ONE.replace("400", '"400 px"'), "Pixels need pixel_size at the top"),
        (ONE + 'group = "drug"', "group needs group_by"),
        (ONE + '[fixed]\ndivision.time = "20 um"', "unit must be one of ms, s, min"),
        ('lone_cells = "one.toml"\n' + ONE, "is an experiment"),
        ("length_um = 40\n" + ONE, "would cover"),
        ("arm_length = 1\n" + ONE, "under [fixed] or [free]"),
        (ONE + "predict = true", "Nothing is left to fit"),
        (ONE + 'positions = "a.csv"', "either counts or positions"),
        (ONE + '[[condition]]\nfiles = "a.csv"\ncue = 1', "as lone_cells"),
        (ONE + "[fixed]\nbox_size = 9", "cannot hold 'box_size'"),
        (ONE + "[free]\nattractant_left = [0, 1]", "cannot hold 'attractant_left'"),
        (ONE + "[fixed]\ntick_minutes = 0.01", "the limit is 20,000"),
        (ONE + "[fixed]\ntick_minutes = 600", "less than 4 cycles"),
        (ONE + "[free]\nadhesion.strenght = [0, 1]", "Did you mean 'adhesion.strength'"),
        (ONE + "[free]\nsubstrate = [0, 1]", "is no number"),
        (ONE + "[free.adhesion]\ninhibition = [0, 2]", "from 0 to 1"),
        (ONE + '[free]\ndivision.time = [20, "never"]', "a low below its high"),
        ("length_um = 9\n" + ONE + "[free]\nlength_um = [5, 9]", "both fixed and under [free]"),
    ],
)
def test_experiment_files(refused, text, cause):
    COUNTS.to_csv("a.csv", index=False)
    Path("one.toml").write_text(text)
    assert cause in refused("fit one.toml")
    assert not Path("results").exists()


@pytest.mark.parametrize(("name", "value", "factor"), [("tick_minutes", 20, "0.1,"), ("length_um", 15, "1.5,")])
def test_another_scale_than_that_of_lone_cells_gets_a_remark(name, value, factor):
    with gathering() as notices:
        experiment("counts", COUNTS, lone_cells=LONE, fixed={name: value})
    assert any(f"speed by a factor of {factor}" in text for text in notices)


def test_a_fit_of_lone_cells_supplies_the_fixed_values_but_not_its_cue():
    given = experiment("counts", COUNTS, lone_cells=LONE, free={"adhesion": {"strength": [0, 5]}}, fixed={"n_arms": 7})
    model = cell_model(given, load_conditions(given))
    known = {"substrate": "uniform", "repolarization": 0.6, "front_weight": 0.9, "tick_minutes": 2, "length_um": 10}
    assert model.fixed.items() >= (known | {"anchor_offset": -1, "n_arms": 7}).items()
    assert {name.partition(".")[0] for name in model.unknowns.keys} == {"adhesion", "division", "wound"}
    assert model.unknowns.priors["adhesion.strength"].at([0, 0.5]) == pytest.approx([0, 0.495], abs=1e-3)
