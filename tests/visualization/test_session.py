import io
import json
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from mesa_cells import Parameters
from visualization.charts import charts_html
from visualization.scenarios import SCENARIOS
from visualization.session import MOST_ROWS, Session


def test_the_downloads_repeat_the_run(cli):
    session = Session()
    session.enter("n_arms", "6")
    while session.model.tick < 700:
        session.advance(37)
    Path("run.toml").write_text(session.as_toml())
    assert json.loads(cli("run run.toml --json --out out").out) == session.model.summary() | {"seed": 1}
    assert Path("out/tracks.csv").read_text() == session.recording.as_csv()
    assert "midway" not in session.as_toml()
    session.enter("gradient", "2")
    assert f"gradient at cycle {session.model.tick}" in session.as_toml()


def test_records_stay_bounded():
    session = Session()
    for _ in range(1500):
        session.advance(1)
    ticks = session.model.datacollector.model_vars["tick"]
    assert (ticks[0], ticks[-1]) == (0, 1500)
    assert len(ticks) <= MOST_ROWS
    assert session.recording.as_csv().count("\n") <= 50_101


def test_restart_parameters_wait_for_reset():
    session = Session()
    session.enter("n_cells", "7")
    assert (len(session.model.agents), session.waits_for_reset("n_cells")) == (100, True)
    session.enter("arm_length", "0.9")
    session.reset()
    session.step()
    session.enter("seed", " 5 ")
    assert (session.model.seed, session.waits_for_reset("seed")) == (1, True)
    session.reset()
    assert (len(session.model.agents), session.model.seed, session.model.agents[0].arm_length) == (7, 5, 0.9)


def test_no_entry_breaks_the_session():
    session = Session()
    for name, about in Parameters.about().items():
        for value in ("nonsense", "nan", *(about.limits or about.choices)):
            if name != "map_file":  # it is uploaded, not typed
                session.start("", SCENARIOS["Gradient"]._replace(parameters={"n_cells": 3}))
                session.enter(name, str(value))
                assert (name in session.refused) or value not in ("nonsense", "nan")
                session.reset()
                session.advance(2)
                assert "nan" not in session.picture() + charts_html(session.model), (name, value)


def test_an_uploaded_map_is_drawn_and_its_range_can_be_set():
    session, content = Session(), io.BytesIO()
    np.save(content, [[1, 2], [3, 4]])
    session.upload_map("../gel.npy", content.getvalue())
    assert "map_pixel_size" in session.refused["substrate"][1]
    for name, value in {"map_pixel_size": "5", "map_low": "10", "map_high": "70"}.items():
        session.enter(name, value)
    assert not session.refused
    assert session.viewer.look(session.model).field_range == (10, 70)
    assert 'map_file = "gel.npy"' in session.as_toml()


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_picture_shows_the_models_cells(name):
    session = Session()
    session.start(name, SCENARIOS[name])
    session.advance(5)
    bodies = ElementTree.fromstring(session.picture()).findall(".//{*}ellipse")
    assert len(bodies) == len(session.model.agents)
    assert f"rotate({-np.degrees(session.model.headings[0]):.1f})" in bodies[0].get("transform")


def test_the_close_up_shows_the_move_that_the_model_then_makes():
    session = Session()
    session.close_up, heading = True, session.model.headings[0]
    pictures = []
    for _ in range(5):
        pictures.append(session.picture())
        session.step()
    assert session.model.tick == 1
    assert f"→ 0.000, by a shift of {session.model.path_lengths[0]:.2f}" in pictures[3]
    assert f"→ 0.000, by a turn of {np.degrees(session.model.headings[0] - heading):+.1f}°" in pictures[3]


def test_a_typed_schedule_acts_is_shown_and_names_no_file():
    session = Session()
    session.enter("schedule", '[{"tick": 1, "map_file": "secret.csv", "map_pixel_size": 1}]')
    assert "cannot name a file" in session.refused["schedule"][1]
    session.enter("schedule", '[{"tick": 1, "substrate": "step"}]')
    for _ in range(2):
        session.advance(1)
    session.enter("baseline", "2")
    assert "substrate = step" in session.notes
    assert not session.waits_for_reset("substrate")
    assert 'substrate = "gradient"' in session.as_toml()


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_file_brings_its_scale_and_its_schedule(tmp_path, monkeypatch):
    path = tmp_path / "model.toml"
    path.write_text("length_um = 1\ntick_minutes = 3\nschedule = [{ tick = 0, gradient = -1 }]")
    monkeypatch.setenv("MESA_CELLS_START", str(path))
    session = Session()
    session.advance(1)
    assert re.search(r">(\S+) Rₗ = \1 µm", session.picture())
    assert "tick_minutes = 3.0" in session.as_toml()
    assert session.model.gradient == -1
