import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from batch_runs import domains, groups, maze, secretion, sorting
from batch_runs.kit import dishes
from batch_runs.kit.lab import Lab
from mesa_cells import CellModel, Estimate


@pytest.fixture
def quick(cli):
    def run(study, table):
        result = cli(f"reproduce {study} --quick --out out")
        assert result.status == 0
        assert "None of this is a claim of the paper" in result.out
        assert pd.read_csv("out/claims.csv").empty
        assert Path(f"out/{table}.pdf").read_bytes().startswith(b"%PDF")
        return pd.read_csv(f"out/{table}.csv")

    return run


def test_cells_gather_above_the_threshold_and_not_in_the_control(quick):
    control, _, above = quick("secretion", "secretion_onset").itertuples()
    assert control.clustered_fraction < 0.5 < above.clustered_fraction
    assert control.secretion < control.threshold < above.secretion
    assert control.threshold == pytest.approx(control.diffusion / control.mobility * (0.1 + 0.03948) / 0.04, rel=1e-3)


def test_consuming_cells_outrun_the_control_on_any_grid(quick):
    last = quick("band", "band").query("tick == 150").set_index("case")["median_distance"]
    assert last["u = 100"] > 3 * last["control, no uptake"]
    assert last["u = 100, half the grid_spacing"] == pytest.approx(last["u = 100"], abs=1)  # half a body


def test_consuming_cells_take_the_open_branch(quick):
    rows = quick("maze", "maze").query("dead_end == 4 and uptake > 0 and attractant_diffusion == 10")
    assert len(rows) == 2
    assert (rows[maze.OPEN] > 0.5 + 3 * 0.5 / np.sqrt(2 * rows["cells_that_chose"])).all()


def test_bonds_gather_cells_and_a_stiff_substrate_scatters_them(quick):
    table = quick("adhesion", "adhesion")
    control, bonded = table.query("panel == 'share'")["clustered_fraction"]
    soft, stiff = table.query("panel == 'loss' and tick == 200")["clustered_fraction"]
    assert max(control, stiff) < 0.5 < min(bonded, soft)


def test_kinds_part_if_they_bind_weakly_to_each_other(quick):
    weak, _, equal = quick("sorting", "sorting").query("panel == 'late' and bb == 10")["unlike_fraction"]
    assert weak < 0.45 < equal  # a mixture of some 600 pairs has 0.5 ± 0.02


def test_the_layering_of_a_core_in_a_shell():
    places = groups.hexagon(20)
    places = places[np.argsort(np.hypot(*places.T))][:800]
    kinds = [{"name": "a", "start_positions": places[:400]}, {"name": "b", "start_positions": places[400:]}]
    model = CellModel(kinds=kinds, anchor_offset=0)  # so that these places are the centres
    assert sorting.layering(model) == pytest.approx(sorting.CORE_AND_SHELL, rel=0.01)


def test_a_scratch_closes_and_a_culture_grows_by_its_closed_form(quick):
    table = quick("scratch", "scratch")
    opening = table.query("panel == 'closing' and `adhesion.strength` == 0").groupby("tick")["open_fraction"].mean()
    assert opening[0] == pytest.approx((30 - 2 * 2) / 60, abs=0.03)  # the rim reaches some 2 R_l into the stripe
    assert opening[72] < opening[0] / 2
    assert table.query("case == 'σ = 1' and tick == 48")["grown"].item() == pytest.approx(np.exp(4), rel=0.2)


def test_bonds_hold_a_group_together_and_change_nothing_for_one_cell(quick):
    table = quick("groups", "groups").set_index(["cells", "case"])
    assert table["together"][19, "unbonded"] < 0.5 < table["together"][19, "both"]
    assert table["drift"][1].std() < 3 * table["drift_sem"][1].pow(2).mean() ** 0.5


def test_cells_align_with_fibres_and_those_across_a_gradient_hinder_them(quick):
    table = quick("guidance", "guidance").set_index(["case", "fibres.guidance"])
    alignment = table["fibre_alignment"]["repolarization 0.5"]
    assert abs(alignment[0]) < 4 * np.sqrt(0.5 / 250) < alignment[0.3]  # errors of 250 headings at random
    assert table["chemotactic_factor"]["across", 1] < table["chemotactic_factor"]["across", 0] / 2


def test_domains_form_only_with_guidance(quick):
    size = quick("domains", "domains").query("tick == tick.max()").set_index("case")[domains.SIZE]
    assert size[domains.GUIDED] > 1.5 * size[domains.CONTROL]


def test_the_correlation_length_of_a_wave():
    wave = np.tile(np.exp(2j * np.pi * np.arange(200) / 100), (200, 1))  # over a ring, its correlation is J₀(k r)
    assert domains.correlation_length(wave, 100) == pytest.approx(1.752 * 50 / (2 * np.pi), rel=0.01)
    assert np.isnan(domains.correlation_length(np.ones((20, 20)), 20))


def test_the_study_of_fitted_guidance_finds_it(cli):
    assert cli("reproduce guidance_fitting --quick --out out").status == 0
    (row,) = pd.read_csv("out/guidance_fitting.csv").itertuples()
    assert abs(row.median - row.truth) < row.high - row.low < row.truth  # 3.3 errors


@pytest.mark.parametrize("path", sorted(dishes.RUN_FILES.glob("*.toml")), ids=lambda path: path.stem)
def test_a_shipped_run_file_runs_with_no_notice_but_that_cells_interact(cli, path):
    notices = json.loads(cli("run --ticks 5 --json", path).out)["notices"]
    assert [text[:20] for text in notices] == ["These cells interact"]


def test_the_shipped_maze_is_the_studys():
    with Image.open(dishes.RUN_FILES / "maze.png") as shipped:
        np.testing.assert_array_equal(shipped, maze.draw_maze(maze.SHORT))


def test_the_longest_wave_is_none_for_even_cells_and_all_for_a_heap():
    even = [(x, y) for x in range(-40, 60, 20) for y in range(-40, 60, 20)]
    assert secretion.longest_wave(CellModel(start_positions=even, heading_sd=0)) == pytest.approx(0, abs=1e-9)
    assert secretion.longest_wave(CellModel(25, heading_sd=0)) == pytest.approx(25)


@pytest.mark.parametrize(("excess", "word"), [(4.1, "Yes"), (4, "Cannot tell"), (np.nan, "Cannot tell"), (-4.1, "No")])
def test_a_verdict_needs_students_t(excess, word):
    assert dishes.verdict(Lab(), "So?", Estimate(excess, 1), "this") == f"So? {word}: this."
