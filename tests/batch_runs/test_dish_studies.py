import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from batch_runs import maze, secretion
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
