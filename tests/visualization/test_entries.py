import pytest

from mesa_cells import Units
from mesa_cells.parameters import FILE_NAMES
from visualization.controls import change, offered
from visualization.entries import ABOUT, Entry
from visualization.scenarios import SCENARIOS
from visualization.words import PLAIN

LAB = Units(units="lab", length_um=7, tick_minutes=0.4)


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        ("arm_length", "3,5", 0.5),
        ("gradient", " −1 ", -7),
        ("heading", "90", 1.5707963),
        ("fluctuation_time", "2", 5),
        ("attractant_diffusion", "245", 2),
        ("secretion", "245", 2),
        ("attractant_decay", "0.5", 0.2),
        ("n_cells", "1,200", 1200),
        ("seed", str(2**63 - 1), 2**63 - 1),
        ("box_height", "", None),
    ],
)
def test_lab_units_become_the_models(name, typed, value):
    assert Entry(name, LAB).read(typed) == (pytest.approx(value) if isinstance(value, float) else value)


@pytest.mark.parametrize("units", [Units(), Units(units="lab"), LAB], ids=["model", "lab", "fitted"])
def test_every_limit_and_slider_end_can_be_entered(units):
    for name, about in ABOUT.items():
        entry = Entry(name, units)
        for limit in entry.limits or ():
            assert entry.read(entry.text(limit)) == pytest.approx(limit, rel=1e-3)
        for ends in {None, *(each.sliders.get(name) for each in SCENARIOS.values())}:
            if slider := entry.slider(ends):
                assert entry.read(slider["low"]) < entry.read(slider["high"])
                assert slider["low"] / slider["step"] == pytest.approx(round(slider["low"] / slider["step"]))
        assert not (units.lab and about.limits and ("R" in entry.unit or "cycle" in entry.unit))


def test_minutes_become_whole_cycles():
    entry = Entry("wound.delay", Units(units="lab", length_um=10, tick_minutes=20))
    assert (entry.read("125"), entry.in_full(6), entry.slider()["step"]) == (6, "120 min", 20)


@pytest.mark.parametrize(
    ("name", "typed", "message"),
    [
        *(("n_cells", typed, "a whole number from 1 to 5,000") for typed in ("0", "-1", "6000", "1e9", "2.5", "x", "")),
        ("arm_length", "", "This cannot stay empty. Enter a number from 0 to 1400 µm."),
        ("arm_length", "1401", "from 0 to 1400 µm, not 1401"),
        ("arm_length", "1,200", "decimals or thousands"),
        ("box_size", "1e9", "quarter of a million"),
    ],
)
def test_a_refusal_speaks_in_the_units_on_show(opened, name, typed, message):
    session = opened("scenario=Secretion&n_cells=3")
    session.enter(name, typed)
    assert message in session.refused[name][1]


def test_only_parameters_with_an_effect_are_offered(opened):
    session = opened()
    assert {"gradient", "stiffening", "length_um"} <= set(offered(session))
    assert not {"step_ratio", "pattern_x", "map_low", "stiffening_range", "sensitivity", "heading"} & set(
        offered(session)
    )
    session.enter("baseline", "0")
    assert "gradient" in offered(session)
    session.enter("stiffening", "1")
    assert "stiffening_range" in offered(session)


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_scenario_has_a_few_plain_controls(name):
    scenario = SCENARIOS[name]
    assert 3 <= len(scenario.controls) <= 4 and set(scenario.controls) <= set(PLAIN)
    assert scenario.question.endswith("?")


def test_a_uniform_substrate_shows_no_response(opened, run_to):
    run_to(session := opened("n_cells=2000"), 100)
    change(session, "substrate", "uniform")
    run_to(session, 100)
    found = session.model.summary()
    assert abs(found["chemotactic_factor"]) < 3.5 * found["chemotactic_factor_sem"] < 0.06
    assert not session.on_topic


def test_a_bad_map_leaves_the_good_one_in_use(opened):
    session = opened()
    session.enter("map_pixel_size", "28")
    session.upload_map("good.csv", b"1,2\n3,4")
    session.upload_map("holes.csv", b"1,2,3\n4,nan,6\n7,8,9")
    assert session.refused["map_file"][1].startswith("holes.csv: 1 of its values are missing")
    assert session.model.map_file.endswith("good.csv") and session.model.map_pixel_size == 2
    session.enter("map_holes", "fill")
    assert not session.refused and session.model.map_file.endswith("holes.csv")
    assert "mesa-cells-" not in session.notes + session.as_toml()


def test_a_map_keeps_its_own_spacing_when_the_scale_changes(opened):
    session = opened()
    session.upload_map("afm.csv", "x (µm),y (µm),E\n0,0,1\n2,0,2\n0,2,3\n2,2,4".encode())
    session.enter("length_um", "7")
    assert 7 / session.model.substrate.numbers[2] == pytest.approx(2)


def test_a_new_scale_applies_no_refused_value_and_leaves_a_map_its_size(opened):
    session = opened()
    session.enter("map_pixel_size", "28")
    session.enter("map_origin_x", "-70")
    session.upload_map("gel.csv", b"1,2\n3,4")
    session.enter("arm_length", "2000")
    session.enter("length_um", "28")
    assert (session.model.arm_length, session.refused) == (0.5, {})
    assert (session.model.map_pixel_size, session.model.map_origin_x) == (1, -2.5)


@pytest.mark.parametrize("content", [b"1,2\n3,-4", b"1,2\n3,4"], ids=["refused", "never used"])
def test_a_map_that_is_not_in_use_leaves_no_trace(opened, run_to, content):
    run_to(session := opened("length_um=9"), 3)
    session.upload_map("gel.csv", content)
    session.enter("n_arms", "3")
    assert session.history.schedule == [{"tick": 3, "n_arms": 3}] and not session.history.edits
    assert session.changes.keys() == {"n_arms", "length_um"}


def test_the_width_of_a_scratch_that_has_been_made_waits_for_reset(opened, run_to):
    run_to(session := opened("scenario=Wound healing&n_cells=50"), 1)
    session.enter("wound.width", "140")
    assert session.waits_for_reset("wound.width") and not session.history.changed
    change(session, "wound.width", "280", at_once=True)
    assert session.model.tick == 0 and abs(session.model.centres[:, 0]).min() >= 10


def test_no_name_of_a_file_can_be_typed(opened):
    assert set(offered(opened("scenario=Wound healing&fibres.order=1"))) & set(FILE_NAMES) == {"map_file"}


def test_two_kinds_take_one_number_between_them(opened):
    session = opened("scenario=Sorting")
    for typed, shown in (("2,5", "2.5"), ('{"blue": {"blue": 3}}', '{"blue": {"blue": 3.0}}')):
        session.enter("adhesion.between", typed)
        assert Entry("adhesion.between").text(session.model.parameters.value_of("adhesion.between")) == shown


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ({"major_radius": "700"}, "box_height 1120 µm cannot hold a cell 1400 µm long"),
        ({"placement": "point", "start_x": "2000"}, "stand at ±840 µm"),
        ({"schedule": '[{"tick": 3, "major_radius": 50}]'}, "schedule, at 30 min: box_height 1120 µm"),
        ({"fibres.remodelling": "1", "fibres.spacing": "1"}, "grid of fibres may have up to a quarter"),
    ],
)
def test_the_librarys_refusals_are_in_the_units_on_show(opened, entries, words):
    session = opened("scenario=Lead them&n_cells=2")
    for name, text in entries.items():
        session.enter(name, text)
    assert words in session.refused[name][1]
