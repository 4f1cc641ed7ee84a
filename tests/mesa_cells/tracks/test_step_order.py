import json

import numpy as np
import pandas as pd
import pytest

from mesa_cells import CellModel, analyse_tracks, compare_tracks, read_tracks
from mesa_cells.fitting.synthetic import synthetic_tracks

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")


def write(path, paths, **labels):
    """Each path is a list of steps, as complex numbers."""
    rows = [
        (track, time, place.real, place.imag)
        for track, steps in enumerate(paths)
        for time, place in enumerate(np.cumsum([0j, *steps]))
    ]
    pd.DataFrame(rows, columns=["track", "t_min", "x_um", "y_um"]).assign(**labels).to_csv(path, index=False)
    return path


@pytest.mark.parametrize(
    ("flags", "orders"),
    [
        ("", [1, 0, 0]),
        ("--axis y", [-1, 0, 0]),
        ("--axis 45", [0, 0, 1]),
        ("--axis 225deg", [0, 0, 1]),
        ("--axis 45 --flip-y", [0, 0, -1]),
        ("--gradient-direction 45", [0, 0, 1]),
    ],
)
def test_each_step_counts_alike_whatever_its_sign_and_rests_do_not_count(cli, flags, orders):
    write("a.csv", [[1, -2, 0, 1], [3, 1j], [1 + 1j, -2 - 2j], [0, 0]])
    found = json.loads(cli(f"tracks a.csv --json --out out {flags}").out)
    assert (found["step_order"], found["step_order_sem"]) == pytest.approx((np.mean(orders), 1 / 3))
    np.testing.assert_allclose(pd.read_csv("out/paths.csv")["step_order"], [*orders, np.nan], atol=1e-12)


def test_conditions_are_compared_in_it(cli, refused):
    write("flat.csv", [[1, 1j], [1, 1j, 1j], [1, 1j, 1]]), write("grooved.csv", [[1, -1], [1, 2], [1, 1, 1, 1j]])
    assert "order of steps along 0°" in cli("tracks flat.csv grooved.csv --group-by file --axis x --out out").out
    assert pd.read_csv("out/conditions.csv")["step_order_difference"][1] == pytest.approx(2.5 / 3)
    assert "axis must be" in refused("tracks flat.csv --axis up")


def test_a_comparison_tells_a_model_on_other_fibres(tmp_path):
    model = {"substrate": "uniform", "heading_sd": 10, "anchor_offset": 0, "burn_in": 40, "repolarization": 0.5}
    fibres = {"angle": "60 deg", "order": 1}
    synthetic_tracks(10, 10, n_cells=300, seed=1, fibres=fibres, **model).to_csv(tmp_path / "a.csv", index=False)
    data = analyse_tracks(read_tracks(tmp_path / "a.csv"), axis=60)
    for own, verdict in ((fibres, "agrees"), (fibres | {"angle": 0}, "disagrees"), ({}, "disagrees")):
        table = compare_tracks(data, seed=2, fibres=own, **model).table.set_index("statistic")
        assert table["verdict"]["order of steps"] == verdict


@pytest.mark.parametrize(("gradient", "angle", "turned"), [(0, "45 deg", False), (0.01, "-45 deg", True)])
def test_a_comparison_takes_the_axis_of_the_models_fibres_as_they_are_laid(tmp_path, gradient, angle, turned):
    data = analyse_tracks(read_tracks(write(tmp_path / "a.csv", [[1 + 1j] * 30] * 5)), gradient_direction="+y")
    found = compare_tracks(data, seed=1, gradient=gradient, tick_minutes=0.2, fibres={"angle": angle, "order": 1})
    row = found.table.set_index("statistic").loc["order of steps"]
    assert (row["data"], row["model"] > 0.5) == (pytest.approx(1), True)
    assert any("turned by 90°" in text for text in found.notices) == turned


def test_a_runs_tracks_take_the_axis_of_scheduled_fibres_unless_they_turn():
    switched, turned = (
        analyse_tracks(CellModel(3, fibres={"angle": 1, "order": order}, schedule=[{"tick": 1, **change}]).record(3))
        for order, change in ((0, {"fibres.order": 1}), (1, {"fibres.angle": 2}))
    )
    assert switched.options.axis_angle == pytest.approx(1)
    assert [any("no single direction" in text for text in it.notices) for it in (switched, turned)] == [False, True]
