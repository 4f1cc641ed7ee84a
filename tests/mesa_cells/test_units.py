"""Quantities in place of bare numbers."""

import json
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mesa_cells import Cell, CellModel, InputError, Mechanism, Notice, Parameters, Sweep, Units, run_sweep
from mesa_cells.fitting import experiment as of_tracks
from mesa_cells.fitting.crowds import experiment as of_crowds
from mesa_cells.support.quantities import in_unit
from mesa_cells.support.unit_names import LENGTHS, TIMES

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
SCALE = {"length_um": 10, "tick_minutes": 5, "stiffness_unit": "kPa", "attractant_unit": "nM"}
LAB = Units(**SCALE)
# For each unit of the model, a quantity and what it is on that scale, worked out by hand.
WORTH = {
    "R_l": ("0.02 mm", 2), "cycles": ("0.25 h", 3), "rad": ("90 deg", math.pi / 2), "c": ("500 Pa", 0.5),
    "u": ("0.1 uM", 100), "c/R_l": ("57 kPa/mm", 0.57), "R_l²/cycle": ("300 um^2/s", 900), "1/cycle": ("6/h", 0.5),
    "u R_l²/cycle": ("2 nM um^2/s", 6), "µm": ("0.5 mm", 500),
}  # fmt: skip
SCALARS = {name: it.unit for name, it in Parameters.about().items() if it.limits and it.unit not in ("", "major radii")}


@pytest.fixture(scope="module")
def registry():
    import pint  # not before, so that other tests also run as they do without it

    return pint.UnitRegistry(system="cgs")


def test_every_parameter_with_a_dimension_takes_text_and_pints_quantities(registry):
    for name, unit in SCALARS.items():
        text, number = WORTH[unit]
        assert LAB.in_model_units({name: text}) == {name: number}
        assert LAB.in_model_units({name: registry(text)})[name] == pytest.approx(number, rel=1e-12)
        with pytest.raises(InputError, match=f"{name} is '3 kg', but its unit must be"):
            LAB.in_model_units({name: "3 kg"})


@pytest.mark.parametrize(
    "text", ["300 µm²/s", "300μm2/sec", "3e-6 cm**2 / s", "300 um^2 s^-1", "300 µm²·s⁻¹", "18000 microns^2 per Min"]
)
def test_spellings(text):
    assert LAB.in_model_units({"attractant_diffusion": text}) == {"attractant_diffusion": 900}


@given(st.floats(1e-3, 1e3), st.floats(1e-3, 1e3), st.integers(0, 10**6))
def test_a_whole_number_of_cycles_stays_one_on_any_scale(length, minutes, cycles):
    given = {"wound.tick": f"{cycles * minutes * 60!r} s", "pattern_x": f"{cycles * length!r} um"}
    found = Units(length_um=length, tick_minutes=minutes).in_model_units(given)
    assert found == {"wound.tick": cycles, "pattern_x": pytest.approx(cycles, rel=1e-12)}


def test_pint_gives_the_very_sizes_that_files_are_read_with():
    for sizes in (LENGTHS, TIMES):
        assert {unit: in_unit(f"0.65 {unit}", sizes, "") for unit in sizes} == {k: 0.65 * v for k, v in sizes.items()}


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"box_size": "48 h"}, r"unit must be one of nm, µm.* turned into R_l \(with 14 µm in an R_l\)"),
        ({"box_size": "100 nM"}, "unit must be one of nm"),
        ({"box_size": "512 px"}, "unlike a pixel"),
        ({"box_size": "1,900 um"}, "comma may mark decimals or thousands"),
        ({"box_size": "7 um"}, "which is 0.5 R_l .* must be a number from 1"),
        ({"stop_tick": "25 min"}, r"2.5 cycles \(with 10 min in a cycle\), but must be a whole number.* 2 or 3"),
        ({"schedule": [{"tick": "1 min", "gradient": 0}]}, "0.1 cycles"),
        ({"heading": "5 cycles"}, "unit must be one of deg"),  # Pint's cycle is a full turn
        ({"attractant_decay": "1 rad/s"}, "must be like 1/min"),
        ({"gradient": "57 kPa/mm"}, "set stiffness_unit"),
        ({"uptake_half": "5 nM"}, "set attractant_unit"),
        ({"stiffness_unit": "stiff"}, "no known unit"),
        ({"repolarization": "0.5 um"}, "must be a number from 0 to 1"),
        ({"box_size": "9**9**9**9 um"}, "must be a number"),
        ({"box_size": "1 um**9**9**9"}, "whole powers"),
        ({"box_size": "1e999999999 um"}, "must be a number from 1"),
        ({"box_size": "1 " + "um/um*" * 10**5}, "80 characters"),
        ({"box_size": "1 open('made','w')"}, "no known unit"),
    ],
)
def test_refusals_show_the_conversion(values, message):
    with pytest.raises(InputError, match=message):
        CellModel(0, **values)


def test_without_a_scale_only_an_angle_converts(registry):
    assert Parameters(heading="180 deg").heading == math.pi
    with pytest.raises(InputError, match="which has a scale"):
        CellModel(0, length_um=7).parameters.replace(box_size="1 mm")
    with pytest.raises(InputError, match="must be a number"):
        Parameters(repolarization=10 * registry.deg)


def test_a_model_in_lab_units_is_the_very_model_in_bare_numbers():
    shared = {"boundary": "walls", "seed": 1, "engine": "agents"}
    lab = CellModel(
        box_size="0.3 mm", start_positions=[["10 um", "-0.02 mm"], [3, 4]], start_headings=["90 deg", 0],
        kinds=[{"name": "a", "n_cells": 2, "arm_length": "7 um", "division": {"time": "22 h"}}],
        schedule=[{"tick": "10 min", "kinds.a.arm_length": "3 um", "gradient": "57 kPa/mm"}],
        adhesion={"between": {"a": {"a": "500 Pa"}}}, **SCALE, **shared,
    )  # fmt: skip
    bare = CellModel(
        box_size=30, start_positions=[[1, -2], [3, 4]], start_headings=[math.pi / 2, 0],
        kinds=[{"name": "a", "n_cells": 2, "arm_length": 0.7, "division": {"time": 264}}],
        schedule=[{"tick": 2, "kinds.a.arm_length": 0.3, "gradient": 0.57}],
        adhesion={"between": {"a": {"a": 0.5}}}, **shared,
    )  # fmt: skip
    assert lab.parameters == bare.parameters
    lab.run("0.5 h", collect_every="10 min")
    bare.run(6)
    assert np.array_equal(lab.positions, bare.positions)
    assert lab.datacollector.model_vars["tick"] == [0, 2, 4, 6]


def test_changes_take_the_models_scale_also_after_loading(tmp_path, registry):
    CellModel(1, **SCALE).save(tmp_path / "model.npz")
    model = CellModel.load(tmp_path / "model.npz")
    model.update(division={"time": "1 h"})
    model.baseline, model.fluctuation_time, model.stop_tick = "3000 Pa", "20 min", "1 day"
    assert (model.parameters.division.time, model.baseline, model.parameters.fluctuation_time) == (12, 3, 4)
    cell = model.add_cell([20, 30] * registry.um, "180 deg", arm_length="2 um")
    assert (cell.position.tolist(), cell.heading, cell.arm_length, model.stop_tick) == ([2, 3], math.pi, 0.2, 288)
    cell.minor_radius, cell.position[0] = "4 um", "50 um"
    cell.update(death={"time": "1 h"})
    assert (cell.minor_radius, cell.position[0], cell.state["death.time"]) == (0.4, 5, 12)
    with pytest.raises(InputError, match="only when it is made"):
        model.update(length_um=3)


def test_arrays_of_quantities_keep_their_units(registry):
    class Flow(Mechanism):
        def push(self, cells):
            return np.tile([0.01, 0], (len(cells), 1)) * registry.mm

        def after_cycle(self, cells):
            cells.major_radius, cells.headings = [5, 20] * registry.um, "90 deg"

    model = CellModel(2, arm_length=0, arm_length_sd=0, mechanisms=[Flow()], **SCALE)
    model.run(1)
    assert model.displacements[:, 0] == pytest.approx(1)
    assert [(cell.major_radius, cell.heading) for cell in model.agents] == [(0.5, math.pi / 2), (2, math.pi / 2)]


def test_the_scale_is_no_attribute():
    class Own(CellModel):
        tick_minutes = "mine"

        def __init__(self, **values):
            self.length_um = 3
            super().__init__(**values)

    model = Own(n_cells=1, arm_length="5 um", cell_class=type("Mine", (Cell,), {}), **SCALE)
    model.length_um = 4
    model.update(minor_radius="5 um")
    assert (model.length_um, model.tick_minutes, model.arm_length, model.minor_radius) == (4, "mine", 0.5, 0.5)
    assert model.engine == "compiled"
    assert not any(hasattr(CellModel(0, **SCALE), name) for name in SCALE)
    assert Units.from_model(model) == Units(units="lab", **SCALE)


def test_a_maps_own_spacing_takes_the_models_scale(tmp_path):
    path = tmp_path / "afm.csv"
    path.write_text("x_um,y_um,E\n" + "".join(f"{20 * x},{20 * y},{1 + x}\n" for x in range(3) for y in range(3)))
    later = CellModel(0, length_um=10)
    later.update(map_file=path)
    for model in (later, CellModel(0, map_file=path, length_um=10)):
        assert model.substrate(np.array([1.0]), np.array([0.0])) == pytest.approx(2.5)


def test_files_flags_and_resumed_runs(cli):
    Path("lab.toml").write_text('ticks = "1 h"\nn_cells = 3\nseed = 1\narm_length = "7 um"\ntick_minutes = "5 min"')
    assert not cli("run lab.toml --length-um 10 --stiffness-unit kPa --save a.npz --save-every 30min --out a").status
    stored = json.loads(Path("a/summary.json").read_text())
    assert (stored["parameters"]["arm_length"], stored["summary"]["tick"]) == (0.7, 12)
    assert stored["units"] == {"length": "R_l", "time": "cycle", "stiffness": "kPa"}
    resumed = json.loads(cli("run --resume a.npz --ticks 2h --arm-length 7um --json").out)
    assert resumed == json.loads(cli("run a/run.toml --ticks 24 --json").out)
    for path in ("lab.toml", "a/run.toml", "a/summary.json"):
        model = CellModel.from_file(path, length_um=10)
        model.run(model.stop_tick)
        assert model.summary()["speed"] == stored["summary"]["speed"]


def test_from_file_opens_what_releases_stored():
    samples = Path(__file__).parents[1] / "samples"
    for path in [*samples.glob("*/model.toml"), *samples.glob("run-*/run.toml")]:
        model, text = CellModel.from_file(path, threads=1), path.read_text(encoding="utf-8")
        assert f"length_um = {Units.from_model(model).length_um:g}" in text
        assert f"tick_minutes = {Units.from_model(model).tick_minutes:g}" in text
    with pytest.raises(InputError, match="no run file"):
        CellModel.from_file(next(samples.glob("*/experiment.toml")))


def test_pint_waits_for_a_unit():
    code = "from mesa_cells.cli.main import main; import sys; main('run --ticks 1 --length-um 7 --json'.split());"
    code += "print({'pint', 'geff', 'av', 'tifffile', 'matplotlib'} & sys.modules.keys())"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.endswith("set()\n")


def test_a_table_stays_a_table_on_request():
    table = pd.DataFrame({"tick": [0, 2], "speed": [1.0, 2.0]}, index=pd.Index([5, 7], name="Step"))
    units = Units(units="lab", **SCALE)
    assert type(units.convert(table)) is dict
    expected = pd.DataFrame({"tick": [0, 2], "time_min": [0.0, 10], "speed": [2.0, 4]}, index=table.index)
    pd.testing.assert_frame_equal(units.convert(table, as_table=True), expected)
    assert units.convert({"speed": 1}, as_table=True).to_dict("records") == [{"speed": 2}]
    assert units.name_of("attractant_total") == "nM µm²"


def test_a_sweep_in_lab_units_has_the_same_runs(tmp_path):
    vary = {"arm_length": {"start": "2 um", "stop": "0.006 mm", "count": 3}, "division.time": ["10 h", "never"]}
    lab = Sweep(
        vary, {"n_cells": 4, "length_um": 10}, ticks="20 min", record_every="10 min", tick_minutes=5, units="lab"
    )
    bare = Sweep({"arm_length": [0.2, 0.4, 0.6], "division.time": [120, None]}, {"n_cells": 4}, ticks=4, record_every=2)
    first = run_sweep(bare, tmp_path, workers=1, progress=False)
    before = first.means, first.series
    second = run_sweep(lab, tmp_path, workers=1, progress=False)
    assert (first.ran, second.ran) == (6, 0)
    for old, new in zip(before, (second.means, second.series), strict=True):
        np.testing.assert_allclose(
            new[["speed", "speed_sem", "mean_x2"]], old[["speed", "speed_sem", "mean_x2"]] * [2, 2, 100]
        )
        np.testing.assert_allclose(new[["time_min", "arm_length (um)"]], old[["tick", "arm_length"]] * [5, 10])
        np.testing.assert_allclose(new["division.time (h)"], old["division.time"] / 12)
    assert json.loads((tmp_path / "sweep.json").read_text())["units"]["length_um"] == 10


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"vary": {"length_um": [5, 10]}}, "one scale"),
        ({"fixed": {"length_um": 5}, "length_um": 6}, "Keep one"),
        ({"vary": {"box_size": {"start": 100, "stop": "2 mm", "count": 2}}}, "give the other one too"),
        ({"vary": {"box_size": "2 mm"}}, "must be a list"),
    ],
)
def test_sweeps_refuse(values, message):
    with pytest.raises(InputError, match=message):
        Sweep(**values)


def test_a_sweeps_own_model_gets_the_scale():
    class Own(CellModel):
        def __init__(self, **values):
            super().__init__(n_cells=1, arm_length="5 um", **values)

    options = {"model": Own, "reporters": {"x": lambda model: model.arm_length}, "workers": 1, "progress": False}
    assert run_sweep(Sweep(ticks=1, length_um=10, units="lab"), **options).means["x"].item() == 0.5
    with pytest.warns(Notice, match="does not use length_um"):
        run_sweep(Sweep(fixed={"length_um": 10}, ticks=1), workers=1, progress=False)


def test_the_ranges_of_fits():
    tracks = {"condition": [{"name": "a", "files": "a.csv", "cue": 1}], "length_um": 10, "burn_in": "1 h"}
    free = {"arm_length": ["2 um", "8 um"], "fluctuation_time": ["10 min", "1 h"], "cue_delay": [0, "1 h"]}
    found = of_tracks.check_experiment(tracks | {"fixed": {"tick_minutes": "120 s", "gradient": "5/mm"}, "free": free})
    assert [prior[:2] for prior in found.free.values()] == [(0.2, 0.8), (5, 30), (0, 60)]
    assert (found.fixed["gradient"], found.settings.burn_in) == (0.05, 30)
    with pytest.raises(InputError, match="Give tick_minutes a value"):
        of_tracks.check_experiment(tracks | {"free": free})

    crowd = {"condition": [{"name": "a", "counts": "a.csv"}], "field": [500, 500], "stiffness_unit": "kPa"}
    tables = {"fixed": {"arm_length": "5 um", "baseline": "2000 Pa"}, "free": {"division": {"time": ["10 h", "1 day"]}}}
    found = of_crowds.check_experiment(crowd | tables | {"length_um": 10})
    assert (found.fixed["arm_length"], found.fixed["baseline"], found.free["division.time"][:2]) == (0.5, 2, (30, 72))
    with pytest.raises(InputError, match="Give length_um a value"):
        of_crowds.check_experiment(crowd | tables)


def test_a_quantity_assigned_to_some_rows_keeps_its_unit(registry):
    def rule(cells):
        cells.arm_length[cells.ids > 1] = 4 * registry.um
        cells.headings[:] = 90 * registry.deg
        cells.positions[:, 1][:1] = 0.05 * registry.mm
        cells.arm_length *= 2

    (model := CellModel(2, each_cycle=rule, length_um=10)).run(1)
    assert [cell.arm_length for cell in model.agents] == [1, 0.8]
    assert model.headings == pytest.approx(math.pi / 2)
    assert model.positions[0, 1] == 5


def test_a_scale_that_is_not_the_one_in_use_is_pointed_out():
    class Own(CellModel):
        def __init__(self, **values):
            super().__init__(**{"n_cells": 1, "tick_minutes": 5, **values})

    result = run_sweep(Sweep(ticks="20 min"), model=Own, workers=1, progress=False)
    assert "tick_minutes = 5.0, and the sweep 10.0" in result.failures[0][1]
    with pytest.warns(Notice, match=r"does not use length_um\. To give your model"):
        run_sweep(Sweep(fixed={"length_um": 10}, ticks=1), model=Own, workers=1, progress=False)
    for use in (lambda model: model.run("1 h"), lambda model: model.update(arm_length="4 um")):
        (model := CellModel(1)).tick_minutes = 5
        with pytest.warns(Notice, match="converted with tick_minutes = 10"):
            use(model)
    with pytest.warns(Notice, match="converted with length_um = 14"):
        type("Mine", (CellModel,), {"length_um": 10})(1, arm_length="4 um")
