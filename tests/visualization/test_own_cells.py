import ast
import base64
import io
import itertools
import re
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mesa_cells
from mesa_cells import InputError
from mesa_cells.fitting.experiment import check_experiment
from visualization import words
from visualization.own_cells import tables, wording
from visualization.own_cells.files_table import SAME_NAME, file_rows
from visualization.own_cells.fitter import Fitter
from visualization.own_cells.guesses import guess_conditions, guess_doses
from visualization.own_cells.keeping import Keeper
from visualization.own_cells.rows import doses_of
from visualization.own_cells.study import Study
from visualization.own_cells.waiting import Queue


def straight(step, columns=("track", "t_min", "x_um", "y_um"), interval=2, **more):
    """Three cells that go along +x, by `step` in each frame on average."""
    rows = [
        (cell, frame * interval, frame * step * (1 + cell / 10), 50 * cell) for cell in (-1, 0, 1) for frame in range(6)
    ]
    return pd.DataFrame(rows, columns=columns).assign(track=lambda table: table["track"] + 2, **more)


def study_of(files):
    study = Study()
    study.add([(name, table.to_csv(index=False).encode()) for name, table in files])
    return study


def speeds(study):
    return dict(zip(study.found.table["condition"], study.found.table["speed"].round(9), strict=True))


@pytest.mark.parametrize(
    ("columns", "interval", "answers", "speed"),
    [
        (("track", "t_min", "x_um", "y_um"), 2, {}, 2),
        (("track", "time (h)", "x (mm)", "y (mm)"), 2, {}, 2000 / 60),
        (("track", "t_min", "x", "y"), 2, {"pixel_size": "0,25"}, 0.5),
        (("track", "frame", "x_um", "y_um"), 1, {"frame_interval": "30 s"}, 8),
        (("track", "time", "x_um", "y_um"), 30, {"time_unit": "s"}, 8),
        (("track", "time", "x", "y"), 1, {"pixel_size": "500 nm", "time_unit": "frame", "frame_interval": "4"}, 0.5),
    ],
)
def test_it_asks_only_for_what_is_missing(columns, interval, answers, speed):
    study = study_of([("a.csv", straight(4, columns, interval))])
    for name, text in answers.items():
        assert study.missing[0] == name and not study.found
        study.answer(name, text)
    assert set(study.asked) == {*answers, "gradient_direction"}
    assert speeds(study) == {"all": pytest.approx(speed)}
    assert tables.statistics(study)[0][3] == "speed (µm/min)"


@pytest.mark.parametrize("text", ["0", "-1", "wide", "1,500", "3 kg", "inf"])
def test_a_bad_answer_gives_no_statistics(text):
    study = study_of([("a.csv", straight(4, ("track", "frame", "x_um", "y_um"), 1))])
    study.answer("frame_interval", "2")
    study.answer("frame_interval", text)
    assert study.refused["frame_interval"] and not study.found


def test_conditions_come_from_names_columns_or_sheets():
    study = study_of([("drug_1.csv", straight(2)), ("ctrl_1.csv", straight(4)), ("ctrl_2.csv", straight(8))])
    assert list(speeds(study).items()) == [("ctrl", 3), ("drug", 1)]
    assert tables.members(study) == ["“ctrl” is made up of ctrl_1.csv, ctrl_2.csv."]
    assert study.notices[0].startswith("With two films in ctrl")
    study.answer("control", "drug")
    study.remove("drug_1.csv")
    assert speeds(study) == {"ctrl": 3}
    table = pd.concat([straight(2, Drug="=a"), straight(4, Drug="b")])
    study = study_of([("all.csv", table)])
    assert "'=a" in tables.conditions_csv(study)
    assert speeds(study) == {"=a": 1, "b": 2}
    with pd.ExcelWriter(content := io.BytesIO()) as book:
        for name, step in (("wt", 2), ("ko", 6)):
            straight(step).to_excel(book, sheet_name=name, index=False)
    study.clear()
    study.add([("book.xlsx", content.getvalue())])
    assert speeds(study) == {"wt": 1, "ko": 3}


def test_files_of_one_name_are_kept_apart_and_copies_are_left_out():
    study = study_of([("../spots.csv", straight(2)), ("C:\\b\\spots.csv", straight(4)), ("copy.csv", straight(4))])
    assert speeds(study) == {"spots": 1, "spots (set 2)": 2}
    assert study.upload_problem == "copy.csv is the same as spots.csv, and is left out."
    assert [(row["name"], row["notices"]) for row in file_rows(study)] == [("spots.csv", [SAME_NAME])] * 2


@pytest.mark.parametrize("name", ["", "..", "a" * 300, "細" * 300, "😀" * 300, "a\0b", "x.toml", "~"], ids=range(8))
def test_any_name_is_only_a_name(name):
    assert speeds(study_of([(name, straight(2))])) == {"all": 1}


def test_an_error_names_the_file_and_offers_its_cure():
    study = study_of([("a.csv", straight(2)), ("b.csv", straight(4, ("track", "t_min", "x", "y")))])
    assert [row["problems"] for row in file_rows(study)] == [[], ["Left out. It needs its “Pixel size”."]]
    assert "pixel_size" in study.asked
    study.answer("pixel_size", "2")
    assert speeds(study) == {"a": 1, "b": 4}


def test_the_limits_hold_whatever_the_browser_sends():
    study, piece = Study(), base64.b64encode(bytes(9_000_000)).decode()
    for number in range(8):
        study.receive({"name": "a.csv", "content": piece, "start": number, "last": number == 7})
    assert "50 MB" in study.upload_problem and not study.shelf.files
    study.add([(f"{number}.csv", b"") for number in range(101)])
    assert "100 files" in study.upload_problem and not study.shelf.files


def test_own_files_replace_the_example_and_a_request_is_an_experiment():
    fitter = Fitter(study := Study())
    study.use_example()
    assert all("generated" in name for name in fitter.names)
    study.add([(f"{name}.csv", straight(step).to_csv(index=False).encode()) for name, step in (("a", 1), ("b", 2))])
    assert (fitter.names, study.is_example) == (["a", "b"], False)
    assert check_experiment(fitter.request()).per_condition == ["arm_length", "repolarization", "gradient"]
    fitter.other_dose, fitter.length = "2,5", "30"
    study.edit("a.csv", "dose", "0")
    with pytest.raises(InputError, match="dose of “b” must be a number"):
        fitter.request()
    study.edit("b.csv", "dose", "10")
    experiment = check_experiment(fitter.request())
    assert np.ravel([entry.settings.cue for entry in experiment.entries])[1::2].tolist() == [0, 10, 2.5]
    assert (experiment.per_condition, experiment.settings.length_um) == ([], 15)


def test_a_refused_fit_says_why_and_runs_no_upload(wait_until):
    fitter = Fitter(study_of([("emcee.py", straight(2))]))
    fitter.start()
    wait_until(lambda: fitter.poll() or not fitter.job)
    assert fitter.problem.startswith("Too few tracks: 3 move") and not fitter.result


def test_the_usual_grouping_pools_nothing_that_may_differ():
    doses = study_of(
        [("EGF_0.csv", straight(2)), ("EGF_10.csv", straight(4)), ("PDGF_10.csv", straight(6, interval=3))]
    )
    assert speeds(doses) == {"EGF_0": 1, "EGF_10": 2, "PDGF_10": 2}
    assert tables.about_units(doses).startswith("Frames are 2 to 3 min apart")
    parts = [straight(2 * step, Drug=drug, Genotype=gene) for step, (drug, gene) in enumerate(["ax", "ay", "bx"], 1)]
    assert speeds(study_of([("all.csv", pd.concat(parts))])) == {"a, x": 1, "a, y": 2, "b, x": 3}
    mixed = study_of([("all.csv", pd.concat(parts)), ("plain.csv", straight(9))])
    assert speeds(mixed) == {"a, x": 1, "a, y": 2, "b, x": 3, "plain": 4.5}
    mixed.edit("all.csv", "group_by", "Genotype")
    assert "'Drug' are pooled" in " ".join(file_rows(mixed)[0]["notices"])


@pytest.mark.parametrize(
    ("names", "conditions", "doses"),
    [
        ("control_1_spots control_2_spots treated_1_spots treated_3_spots", "control control treated treated", None),
        ("2026-03-01_control 2026-03-02_control 20260301_drug 02.03.2026_drug", "control control drug drug", None),
        ("control_A Control_B treated-A treated-B", "control control treated treated", None),
        ("drug_A_1 drug_A_2 drug_B_1", "drug_A drug_A drug_B", None),
        ("fMLP_0.1 fMLP_0.2 fMLP_0.3", "fMLP_0.1 fMLP_0.2 fMLP_0.3", [0.1, 0.2, 0.3]),
        ("fMLP_0.1_1 fMLP_0.1_2 fMLP_0,2_1", "fMLP_0.1 fMLP_0.1 fMLP_0,2", [0.1, 0.2]),
        ("EGF_1 EGF_10 EGF_100 ctrl", "EGF_1 EGF_10 EGF_100 ctrl", [1, 10, 100, 0]),
        ("EGF_0 EGF_1 EGF_2", "EGF_0 EGF_1 EGF_2", [0, 1, 2]),
        ("EGF_10nM_rep1 EGF_10nM_rep7 EGF_1uM_pos0", "EGF_10nM EGF_10nM EGF_1uM", None),
        ("control_1 control_7 Y-27632_1 Y-27632_2", "control control Y-27632 Y-27632", None),
        ("control EGF_10nM", "control EGF_10nM", [0, 10]),
        ("wt_0 wt_10 ko_0 ko_10", "wt_0 wt_10 ko_0 ko_10", None),
        ("FBS_1% FBS_2%", "FBS_1% FBS_2%", [1, 2]),
        ("field_0 field_100", "field_0 field_100", [0, 100]),
        ("EGF_1 EGF_2 EGF_5", "EGF_1 EGF_2 EGF_5", [1, 2, 5]),
        *((names, names, None) for names in ("IL-6 IL-8", "f_10-9M f_10-8M", "f_10-9 f_10-8", "1e-9M 1e-8M")),
        *((names, names, None) for names in ("100nM 1,000nM", "EF_-200mV EF_200mV", "-2V -3V", "dil_1-10 dil_1-100")),
        ("EGF_10nM PDGF_20nM", "EGF_10nM PDGF_20nM", None),
        ("wt_24h wt_48h MCF7 PC3 siRNA1 siRNA2", "wt_24h wt_48h MCF7 PC3 siRNA1 siRNA2", None),
        ("clone_1 clone_2", "clone_1 clone_2", None),
        ("pos0 pos1 pos12", "pos pos pos", None),
    ],
)
def test_guesses_from_names(names, conditions, doses):
    assert guess_conditions(names.split()) == conditions.split()
    assert list(guess_doses(list(dict.fromkeys(conditions.split()))).values()) == (doses or [])


def conditions_of(study):
    return [row.condition for row in study.rows]


def test_nothing_changes_what_the_user_has_set_and_a_removal_changes_no_guess():
    def drop(*names):
        study.add([(name, straight(next(steps)).to_csv(index=False).encode()) for name in names])

    study, steps = Study(), itertools.count(1)
    drop("wt_1.csv")
    drop("wt_2.csv", "wt_4.csv", "ko_1.csv")
    assert conditions_of(study) == ["wt", "wt", "wt", "ko"]
    study.edit("wt_1.csv", "condition", " mine ")
    study.remove("wt_2.csv")
    drop("ko_2.csv")
    study.answer("split_leaps", "true")
    assert conditions_of(study) == ["mine", "wt", "ko", "ko"]
    study.clear()
    for _ in range(3):
        drop("pos1.csv", "pos2.csv")
    assert conditions_of(study) == ["pos", "pos", *["pos (set 2)"] * 2, *["pos (set 3)"] * 2]
    drop("pos3.csv")
    assert all(row["notices"] == [SAME_NAME] for row in file_rows(study))
    study.clear()
    drop(*(names := [f"{start}_{'z' * 100}_{middle}_{'z' * 100}.csv" for start in "ab" for middle in ("xx", "yy")]))
    assert len(set(conditions_of(study))) == 4 and [row["name"] for row in file_rows(study)] == names
    assert check_experiment(Fitter(study).request()).entries[0].settings.files == (names[0],)


def test_files_that_differ_keep_their_sheets_and_groups_apart():
    study = study_of([(f"{name}.csv", pd.concat([straight(step, Drug="a"), straight(step + 1, Drug="b")]))
                      for name, step in (("WT", 2), ("KO", 4))])  # fmt: skip
    for name, step in (("control", 6), ("treated", 8)):
        with pd.ExcelWriter(content := io.BytesIO()) as book:
            for number in (1, 2):
                straight(step + number).to_excel(book, sheet_name=f"Sheet{number}", index=False)
        study.add([(f"{name}.xlsx", content.getvalue())])
    assert conditions_of(study) == ["WT, a", "WT, b", "KO, a", "KO, b", *["control"] * 2, *["treated"] * 2]


def test_a_column_for_all_files_splits_none_whose_row_is_set():
    tables_ = [
        pd.concat([straight(step, Coat="a"), straight(step + 1, Coat="b").eval("track = track + 5")]) for step in (2, 4)
    ]
    study = study_of(zip(("one.csv", "two.csv"), tables_, strict=True))
    study.edit("one.csv", "condition", "mine")
    study.answer("group_by", "Coat")
    assert conditions_of(study) == ["mine", "a", "b"]


def test_a_typed_dose_stays_with_its_condition_and_overrules_the_guesses():
    study = study_of([(f"{name}.csv", straight(step)) for step, name in enumerate(("1uM_1", "1uM_2", "3uM_1"), 1)])
    study.edit("1uM_1.csv", "dose", "1")
    assert doses_of(study.rows) == {"1uM": {1}, "3uM": {3}}
    study.edit("1uM_1.csv", "dose", "1000")
    study.remove("1uM_1.csv")
    assert doses_of(study.rows) == {"1uM": {1000}, "3uM": set()}


def test_frames_of_one_second_are_replaced_only_with_a_notice():
    study = study_of([("a.csv", straight(2, ("track", "t_s", "x_um", "y_um"), 1))])
    study.answer("frame_interval", "2")
    assert speeds(study) == {"all": 1} and "taken as uncalibrated" in file_rows(study)[0]["notices"][0]
    study.edit("a.csv", "frame_interval", "1 s")
    assert speeds(study) == {"all": 120} and not file_rows(study)[0]["notices"]


def test_an_answer_is_for_the_files_that_lack_it():
    stated, counted = straight(4, frame=[*range(6)] * 3), ("track", "frame", "x_um", "y_um")
    odd = straight(5).rename(columns={"x_um": "east (µm)"})
    study = study_of([("a.csv", stated), ("b.csv", straight(4, counted, 1)), ("c.csv", straight(8, counted, 1))])
    study.add([("d.csv", odd.to_csv(index=False).encode()), ("notes.txt", b"hello")])
    assert speeds(study) == {"a": 2} and "Name it with “Column of x”" in file_rows(study)[3]["problems"][0]
    study.answer("frame_interval", "30 s")
    study.answer("pixel_size", "3")
    study.answer("x_column", "east (µm)")
    study.edit("c.csv", "frame_interval", "8")
    assert speeds(study) == {"a": 2, "b": 8, "c": 1, "d": 2.5}
    assert [row["cells"]["frame_interval"]["hint"] for row in file_rows(study)] == ["2", "0.5", "8", "2", ""]
    assert tables.left_out(study) == ["Left out, as the table of files says: notes.txt."]


def test_a_comparison_has_its_difference_error_and_units():
    doses = pd.concat([straight(step, **{"Dose, nM": dose}) for step, dose in ((2, 0), (4, 10))])
    study = study_of([("all.csv", doses)])
    study.answer("group_by", "Dose, nM")
    assert tables.statistics(study)[3][3].startswith(f"+1.00 ± {(0.05 / 3) ** 0.5:.2f}\np = ")
    assert set(pd.read_csv(io.StringIO(tables.conditions_csv(study)))["speed_unit"]) == {"µm/min"}
    assert [each["cue"] for each in Fitter(study).request()["condition"]] == [0, 10]


def test_scratch_assays_are_recognised_and_checked_one_by_one():
    frame, column = np.divmod(np.arange(8), 4)
    counts = pd.DataFrame({"frame": frame, "x_um": 25 + 50 * column, "count": 9 + column + frame})
    study = study_of([("a_1.csv", counts), ("a_2.csv", counts.assign(count=8)), ("b.csv", counts[:4])])
    assert (study.missing, study.names) == (["frame_interval", "field_width", "field_height"], [])
    study.answer("frame_interval", "12 h")
    study.answer("field_height", "0.1 mm")
    assert tables.dishes(study)[1:] == [["a", "2", "2", "0 to 12", "37", "39"]]
    assert file_rows(study)[2]["problems"][0].startswith("Left out. It has only one frame")
    assert Fitter(study).request()["field"] == [200, 100]
    study.add([("tracks.csv", straight(2).to_csv(index=False).encode())])
    assert speeds(study) == {"tracks": 1} and "read as a scratch assay" in file_rows(study)[0]["problems"][0]


def test_the_pages_own_wordings_fit_the_librarys_messages():
    """Each is of a kind that exists, and uses only values that every message of that kind has."""
    sources = (path.read_text(encoding="utf-8") for path in Path(mesa_cells.__file__).parent.rglob("*.py"))
    calls = [
        it for text in sources if "Message(" in text for it in ast.walk(ast.parse(text)) if isinstance(it, ast.Call)
    ]
    made = [call for call in calls if ast.unparse(call.func) == "Message"]
    for kind, template in (wording._TEMPLATES | words._TEMPLATES).items():
        values = [{it.arg for it in call.keywords} for call in made if ast.unparse(call.args[0]) == repr(kind)]
        assert values and set(re.findall(r"{(\w+)", template)) <= set.intersection(*values), kind


def test_fits_take_turns():
    started, queue = [], Queue(2)
    a, b, c, d, e = (partial(started.append, name) for name in "abcde")
    for start in (a, b, c, d, e):
        queue.join(start)
    queue.leave(c)
    assert (started, [queue.place(it) for it in (a, d, e)]) == (["a", "b"], [0, 1, 2])
    queue.leave(b)
    queue.leave(b)
    assert (started, queue.place(e)) == (["a", "b", "d"], 1)


def test_work_is_kept_for_a_while_and_for_its_own_tab_alone(wait_until):
    keeper = Keeper(seconds=0.5)
    tab, fitter = keeper.claim("")
    fitter.study.add([("a.csv", b"a")])
    path = fitter.study.shelf.files["a.csv"].path
    assert keeper.claim("guess")[1] is not fitter and keeper.claim(tab)[1] is fitter
    for _ in range(2):
        assert path.exists()
        keeper.release(tab)
    wait_until(lambda: not path.exists(), 30)
    assert keeper.claim(tab)[1] is not fitter
