from urllib.parse import quote

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from visualization.address import address_of
from visualization.entries import ABOUT
from visualization.gestures import respond
from visualization.scenarios import SCENARIOS

shared_fixtures = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
SLID = [name for name, about in ABOUT.items() if about.slider]


@shared_fixtures
@given(st.sampled_from(list(SCENARIOS)), st.dictionaries(st.sampled_from(SLID), st.floats(0, 3), max_size=4))
def test_an_address_gives_the_same_run(opened, name, entries):
    session = opened(f"scenario={quote(name)}")
    for key, value in {"seed": "", "length_um": "9,5", **entries}.items():
        session.enter(key, value)
    session.reset()
    if session.problem:
        return
    other = opened(address_of(session)[0])
    assert (other.problem, other.units, other.model.parameters) == ("", session.units, session.model.parameters)


LIVE = [name for name in SLID if not ABOUT[name].needs_restart]


@settings(shared_fixtures, max_examples=25)
@given(
    st.sampled_from(["Gradient&n_cells=9", "Leaders", "Sorting", "Maze&n_cells=9", "Fibres&n_cells=9"]),
    st.lists(st.tuples(st.integers(0, 3), st.sampled_from(LIVE), st.sampled_from(["", "0", "0.3", "2"])), max_size=4),
)
def test_an_address_repeats_changes_made_midway(opened, run_to, scenario, changes):
    session = opened(f"scenario={scenario}&units=model")
    for wait, name, text in changes:
        run_to(session, session.model.tick + wait)
        session.enter(name, text)
    other = opened(query := address_of(session)[0])
    assert address_of(other)[0] == query
    for each in (session, other):
        run_to(each, 14)
    assert (other.model.positions == session.model.positions).all()
    assert (other.as_toml(), address_of(other)[0]) == (session.as_toml(), query)


def test_a_link_says_what_it_lacks(opened, run_to):
    run_to(session := opened("scenario=Lead them&n_cells=3"), 2)
    respond(session, {"kind": "wall", "points": [[0, 0]]})
    assert address_of(session)[1] == "It cannot hold what you did by hand, from 20 min on."
    session.enter("n_cells", "4")
    assert address_of(session) == ("scenario=Lead+them&seed=1&n_cells=4", "It starts anew, with the values now shown.")


def test_reset_keeps_the_changes_that_are_still_to_come(opened, run_to):
    run_to(session := opened('n_cells=2&midway_schedule=[{"tick":5,"gradient":-1}]'), 2)
    session.reset()
    run_to(session, 6)
    assert session.history.schedule == [{"tick": 5, "gradient": -1}]


def test_unknown_keys_are_left_out(opened):
    session = opened("n_arms=3&gradeint=1&MAP_FILE=m.csv&utm_source=mail")
    assert (session.problem, session.changes) == ("", {"n_arms": 3})
    assert session.notes.endswith("'gradeint', 'MAP_FILE' is no parameter, and was left out. Did you mean 'gradient'?")


def test_lists_and_unset_values_survive(opened):
    session = opened("scenario=Refraction&units=model&utm_source=mail")
    for name, value in {"start_positions": "", "schedule": '[{"tick": 3, "step_ratio": 2}]'}.items():
        session.enter(name, value)
    other = opened(address_of(session)[0])
    assert (other.wanted, other.units.lab) == (session.wanted, False)
    assert other.wanted.start_positions is None and other.wanted.schedule


@pytest.mark.parametrize(
    ("query", "message"),
    [
        *((f"{name}={{file}}", "cannot name a file") for name in ("map_file", "obstacle_file", "attractant_file")),
        ('schedule=[{{"tick":1,"map_file":"{file}","map_pixel_size":1}}]', "cannot name a file"),
        ('kinds=[{{"name":"a","map_file":"{file}"}}]', "shared by all cells"),
        ('midway_schedule=[{{"tick":1,"map_file":"{file}"}}]', "cannot name a file"),
        ('midway_schedule=[{{"tick":1,"n_cells":3}}]', "no parameter 'n_cells'"),
        ('midway_schedule=[{{"tick":1,"n_arms":0}}]', "n_arms: This must be"),
        ("midway_schedule=3", "must be a list"),
        ("scenario={file}", "no scenario"),
        ("scenario=file", "started with a TOML file"),
        ("n_cells=5001", "n_cells: This must be a whole number from 1 to 5,000"),
        ('kinds=[{{"name":"a","n_cells":9000}}]', "1 to 5,000"),
        ("gradient=nan", "gradient: This must be a number"),
        ("seed=1&seed=2", "twice"),
        ("units=feet", "units must be"),
        ("scenario=Maze&start_x=0&start_y=25&disc_radius=2", "too little room"),
        ("scenario=Secretion&grid_spacing=0.05", "quarter of a million"),
        pytest.param("seed=" + "1" * 9000, "longer than", id="long"),
    ],
)
def test_a_bad_address_is_not_used_at_all(opened, tmp_path, query, message):
    (tmp_path / "m.csv").write_text("1,2\n3,4")
    session = opened("n_arms=3&" + query.format(file=(tmp_path / "m.csv").as_posix()))
    assert message in session.problem
    assert (session.scenario, session.changes, session.model.n_arms) == ("Gradient", {}, 10)


def test_no_address_shows_a_path_of_the_server(opened, tmp_path, monkeypatch):
    assert address_of(opened("scenario=Maze")) == ("scenario=Maze&seed=1", "")
    (tmp_path / "m.csv").write_text("1,2\n3,4")
    (tmp_path / "run.toml").write_text('map_file = "m.csv"\nmap_pixel_size = 3')
    monkeypatch.setenv("MESA_CELLS_START", str(tmp_path / "run.toml"))
    session = opened("scenario=file&n_arms=4")
    assert (session.model.parameters.substrate, address_of(session)[0]) == ("map", "scenario=file&seed=1&n_arms=4")
    session.upload_map("other.csv", b"1,2\n3,5")
    assert address_of(session) == ("scenario=file&seed=1&n_arms=4", "The link cannot hold your map.")
