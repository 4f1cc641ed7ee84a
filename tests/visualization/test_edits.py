import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mesa_cells import analyse_tracks, read_tracks
from visualization.charts import charts_html
from visualization.edits import walls_of
from visualization.gestures import respond
from visualization.scenarios import MAZE

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")


@pytest.mark.parametrize(
    ("query", "name", "value"),
    [
        ("scenario=Maze&n_cells=9", "uptake", "50"),
        ("scenario=Real cell", "gradient", "-0.1"),
        ("scenario=Leaders", "sensitivity", "1"),
        ("scenario=Lead them&n_cells=20", "secretion", "100"),
        ('schedule=[{"tick":7,"gradient":3}]', "gradient", "-0.1"),
    ],
    ids=["maze", "fitted", "kinds", "first attractant", "schedule"],
)
def test_the_run_file_repeats_a_change_made_midway(opened, run_to, cli, query, name, value):
    run_to(session := opened(query), 7)
    session.enter(name, value)
    run_to(session, 20)
    Path("run.toml").write_text(session.as_toml())
    Path(MAZE.name).write_bytes(MAZE.read_bytes())
    assert f"{name} at cycle 7" in session.as_toml() and str(MAZE.parent) not in session.as_toml()
    assert cli("run run.toml --json --out out").status == 0
    assert Path("out/tracks.csv").read_text() == session.as_csv()


def test_a_change_that_no_schedule_holds_is_marked(opened, run_to):
    run_to(session := opened("scenario=Maze&n_cells=3"), 4)
    session.enter("receptor_half", "")
    assert "Edited by hand: a change of receptor_half at cycle 4" in session.as_toml()


def test_a_dragged_cell_begins_a_new_track_where_it_was_put(opened, run_to, tmp_path):
    session, untouched = opened("n_cells=3"), opened("n_cells=3")
    run_to(session, 5)
    for point in ([40, 40], [100, -50]):
        respond(session, {"kind": "drag", "row": 1, "points": point})
    assert session.model.centres[1] == pytest.approx([100, -50])
    run_to(session, 10)
    run_to(untouched, 10)
    assert session.model.summary()["speed"] == pytest.approx(untouched.model.summary()["speed"])
    rows = pd.read_csv(io.StringIO(session.as_csv()))
    assert rows.groupby("track")["tick"].min().to_dict() == {1: 0, 2: 0, 3: 0, 4: 5}
    assert rows[["x_um", "y_um"]].to_numpy()[-1] == pytest.approx(14 * session.model.positions[1])
    assert (rows["edited"] == (rows["tick"] >= 5)).all()
    (tmp_path / "tracks.csv").write_text(session.as_csv())
    read = analyse_tracks(read_tracks(tmp_path / "tracks.csv")).summary
    assert (read["n_paths"], read["speed"] < 1) == (4, True)
    assert "a cell was dragged" in charts_html(session.model, marks=session.history.marks)


def test_a_cell_cannot_be_dragged_into_a_wall_or_out_of_the_dish(opened, run_to):
    session = opened("scenario=Maze&n_cells=3")
    before = session.model.positions
    respond(session, {"kind": "drag", "row": 0, "points": [0, 25]})
    assert (session.model.positions == before).all() and not session.history.edits
    respond(session, {"kind": "drag", "row": 0, "points": [500, 0]})
    assert 50 < session.model.centres[0, 0] < 52
    run_to(session, 3)


def test_cells_climb_to_a_drop(opened, run_to):
    session, point = opened("scenario=Lead them"), np.array([30, -15])
    run_to(session, 3)
    near = np.hypot(*(session.model.centres - point).T) < 15
    respond(session, {"kind": "drop", "points": point})
    line, column = np.unravel_index(session.model.attractant.argmax(), session.model.attractant.shape)
    assert [column + 0.5 - 60, line + 0.5 - 40] == pytest.approx(point, abs=0.5)
    run_to(session, 80)
    assert near.sum() > 3 and np.hypot(*(session.model.centres[near] - point).T).max() < 9


@pytest.mark.parametrize("boundary", ["walls", "periodic"])
def test_a_drawn_wall_keeps_cells_and_attractant_in(opened, run_to, boundary):
    session = opened(f"scenario=Lead them&boundary={boundary}&attractant_diffusion=20&attractant_decay=0")
    run_to(session, 2)
    respond(session, {"kind": "drop", "points": [0, 0]})
    respond(session, {"kind": "wall", "points": [[-25, -25], [25, -25], [25, 25], [-25, 25], [-25, -25]]})

    def inside():
        return np.abs(session.model.centres).max(axis=1) < 25

    before, amount = inside(), session.model.attractant[15:65, 35:85].sum()
    assert not walls_of(session.model).covers(session.model.centres).any()
    assert session.model.path_lengths.max() < 3  # making way is no crawling
    run_to(session, 60)
    assert (inside() == before).all() and 0 < before.sum() < len(before)
    assert session.model.attractant[15:65, 35:85].sum() == pytest.approx(amount, rel=1e-3)


def test_an_edit_at_the_start_outlives_a_change(opened):
    session = opened("scenario=Lead them")
    respond(session, {"kind": "wall", "points": [[0, 0]]})
    session.enter("sensitivity", "3")
    assert 'class="walls"' in session.picture()


def test_a_wall_that_leaves_no_room_changes_nothing(opened):
    session = opened("scenario=Lead them&box_size=3&box_height=3&n_cells=1")
    respond(session, {"kind": "wall", "points": [[-2, 0], [2, 0]]})
    assert "no room" in session.problem and not walls_of(session.model)


def test_refraction_keeps_its_trails_and_ends(opened):
    session = opened("scenario=Refraction")
    session.playing = True
    while session.playing:
        session.picture()
        session.advance(1)
    trails = session.viewer.look(session.model).trails
    assert session.model.tick == session.base.lasts
    assert trails[0] == pytest.approx(np.array(session.wanted.start_positions), abs=1e-4)


def test_the_page_takes_births_and_deaths(opened, run_to):
    run_to(session := opened("n_cells=3&units=model"), 2)
    session.model.agents[0].remove()
    session.model.add_cell()
    run_to(session, 4)
    respond(session, {"kind": "drag", "cell": 3, "points": [40, 40]})
    respond(session, {"kind": "drag", "cell": 1, "points": [-40, -40]})
    assert session.model.centres[1] == pytest.approx([40, 40]) and session.model.centres.min() > -30
    rows = pd.read_csv(io.StringIO(session.as_csv())).groupby("track")
    assert rows["tick"].agg(list).to_dict() == {1: [0, 1, 2], 2: [0, 1, 2, 3, 4], 3: [0, 1, 2, 3], 4: [3, 4], 5: [4]}
    np.testing.assert_allclose(rows[["x", "y"]].last().loc[[2, 5, 4]], session.model.positions)
    for cell in list(session.model.agents):
        cell.remove()
    run_to(session, 6)
    for session.close_up in (False, True):
        assert session.picture().startswith("<svg") and "<svg" in charts_html(session.model)


@pytest.mark.parametrize(("boundary", "x"), [("walls", 0), ("periodic", 57)])
def test_a_drop_stays_on_its_side_of_a_wall(opened, boundary, x):
    session = opened(f"scenario=Lead them&boundary={boundary}&n_cells=1")
    respond(session, {"kind": "wall", "points": [[x, -40], [x, 40]]})
    respond(session, {"kind": "drop", "points": [x + 2.5, 38]})
    field = np.roll(session.model.attractant, -x, axis=1)  # the wall is in the middle
    assert field[:, :60].max() == 0 and field[:, 60:].max() == pytest.approx(50, rel=0.02)
    assert (field[0].max() > 40) == (boundary == "periodic")


def test_an_erased_wall_lets_cells_and_attractant_through(opened, run_to):
    session = opened("scenario=Lead them&n_cells=30&placement=disc&start_x=-15&attractant_diffusion=20")
    respond(session, {"kind": "wall", "points": [[0, -40], [0, 40]]})
    respond(session, {"kind": "drop", "points": [5, 0]})
    run_to(session, 5)
    assert session.model.attractant[:, :58].max() == 0
    respond(session, {"kind": "erase", "points": [[0, -20], [0, 20]]})
    assert walls_of(session.model).covers(np.array([[0, 22.5], [0, 23.5], [0, 0]])).tolist() == [False, True, False]
    run_to(session, 80)
    assert session.model.attractant[:, :58].max() > 0 and (session.model.centres[:, 0] > 2).any()
    respond(session, {"kind": "erase", "points": [[0, -40], [0, 40]]})
    run_to(session, 83)
    assert 'class="walls"' not in session.picture()


@pytest.mark.parametrize("query", ["scenario=Sticky cells", "scenario=Gradient"])
def test_a_scratch_removes_the_cells_under_it(opened, run_to, query):
    run_to(session := opened(query), 3)
    y = session.model.centres[:, 1]
    respond(session, {"kind": "scratch", "points": [[-60, 2], [60, 2]]})
    assert np.abs(session.model.centres[:, 1] - 2).min() > 3.96
    assert (np.abs(y - 2) > 4).sum() <= len(session.model.agents) < len(y)
    for line in range(-60, 61, 6):
        respond(session, {"kind": "scratch", "points": [[-60, line], [60, line]]})
    run_to(session, 5)
    assert not len(session.model.agents) and "a scratch at cycle 3" in session.as_toml() and session.picture()


@pytest.mark.parametrize("engine", ["compiled", "agents"])
def test_the_bonds_on_show_are_those_of_the_last_cycle(opened, run_to, engine):
    """The first two face each other across the periodic edge, and the third is alone."""
    starts = "start_positions=[[39.8,0],[-39.8,0],[0,0]]&start_headings=[0,3.14,0]&n_cells=3"
    run_to(session := opened(f"scenario=Sticky cells&engine={engine}&{starts}"), 1)
    session.picture()
    ((start, end),) = session.viewer.look(session.model).links
    centres = session.model.centres
    assert start == pytest.approx(centres[0]) and end == pytest.approx(centres[1] + [84, 0])


def test_growth_stops_at_the_pages_limit(opened):
    session = opened("division.time=0.5")
    for _ in range(20):
        session.advance(200)
    assert "limit of 5,000" in session.problem and len(session.model.agents) < 30_000
