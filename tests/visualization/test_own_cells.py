import base64
import io

import numpy as np
import pandas as pd
import pytest

from mesa_cells import InputError
from mesa_cells.fitting.experiment import check_experiment
from visualization.own_cells import tables
from visualization.own_cells.fitter import Fitter
from visualization.own_cells.study import Study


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
    assert speeds(study) == {"ctrl_1": 2, "ctrl_2": 4}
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
    assert speeds(study) == {"spots": 1, "spots 2": 2}
    assert study.upload_problem == "copy.csv is the same as spots 2.csv, and is left out."
    assert sorted(path.name for path in study.shelf.folder.iterdir()) == ["spots 2.csv", "spots.csv"]


@pytest.mark.parametrize("name", ["", "..", "a" * 300, "細" * 300, "😀" * 300, "a\0b", "x.toml", "~"], ids=range(8))
def test_any_name_is_only_a_name(name):
    assert speeds(study_of([(name, straight(2))])) == {"all": 1}


def test_an_error_names_the_file_and_offers_its_cure():
    study = study_of([("a.csv", straight(2)), ("b.csv", straight(4, ("track", "t_min", "x", "y")))])
    assert study.problem.startswith("The unit is µm in a.csv but unknown in b.csv. Give “Pixel size”")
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
    fitter.by_dose, fitter.other_dose, fitter.length, fitter.doses["a"] = True, "2,5", "30", "0"
    with pytest.raises(InputError, match="dose of “b” must be a number"):
        fitter.request()
    fitter.doses["b"] = "10"
    experiment = check_experiment(fitter.request())
    assert np.ravel([entry.settings.cue for entry in experiment.entries])[1::2].tolist() == [0, 10, 2.5]
    assert (experiment.per_condition, experiment.settings.length_um) == ([], 15)


def test_a_refused_fit_says_why_and_runs_no_upload(wait_until):
    fitter = Fitter(study_of([("a.csv", straight(2))]))
    (fitter.study.shelf.folder / "emcee.py").write_text("raise SystemExit(3)")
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
    assert "'Drug' are pooled" in " ".join(tables.about_file(mixed, "all.csv")[1])
