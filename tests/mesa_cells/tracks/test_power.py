"""What films could have shown, against simulated experiments."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import nct, t, ttest_ind

from mesa_cells import InputError, analyse_tracks, compare_conditions, read_tracks
from mesa_cells.tracks.power import chance_to_show, detectable, films_needed

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")


@pytest.mark.parametrize("alpha", [0.05, 0.01])
@pytest.mark.parametrize(
    ("counts", "spreads"), [((2, 2), (1, 1)), ((3, 3), (1, 1)), ((3, 8), (3, 1)), ((30, 9), (1, 2))]
)
def test_the_detectable_difference_shows_four_times_in_five(counts, spreads, alpha):
    rng, repeats = np.random.default_rng(0), 20_000
    own, control = (rng.normal(0, spread, (count, repeats)) for count, spread in zip(counts, spreads, strict=True))
    size = detectable(np.square(spreads), counts, alpha)
    shown = ttest_ind(own + size, control, equal_var=False).pvalue < alpha
    assert shown.mean() == pytest.approx(0.8, abs=4 * math.sqrt(0.16 / repeats))


def test_one_film_against_several_follows_the_noncentral_t():
    exact = nct.sf(t.ppf(0.975, 3), 3, 4 / math.sqrt(1.25))
    assert chance_to_show(4, (1, 1), (1, 4)) == pytest.approx(exact, abs=0.002)


def test_many_films_follow_the_textbook():
    assert [films_needed(size, (1, 1)) for size in (1, 0.5, 0.2, 0.01)] == [17, 64, 394, math.inf]


def films(speeds):
    """Two cells in each film, which move straight at its speed."""
    return pd.DataFrame(
        {"drug": name, "movie": f"{name}{film}", "track": cell, "t_min": time, "x_um": speed * time, "y_um": cell}
        for name, own in speeds.items() for film, speed in enumerate(own) for cell in (1, 2) for time in range(3)
    )  # fmt: skip


def test_the_plan_is_for_the_test_that_is_made(cli):
    films({"control": [1, 2, 3], "a": [2, 4, 6, 8], "b": [5]}).to_csv("films.csv", index=False)
    result = cli("tracks films.csv --group-by drug --difference speed=50%,cf=0.1 --out out")
    assert "could have shown" in result.out
    plan = pd.read_csv("out/power.csv").set_index(["statistic", "condition"])
    assert plan.loc["speed", "detectable"].tolist() == pytest.approx(
        [detectable((20 / 3, 1), (4, 3), 0.025), detectable((1, 1), (1, 3), 0.025)]
    )
    row = plan.loc["speed", "a"]
    assert (
        row["films_needed_low"] < row["films_needed"] == films_needed(1, (20 / 3, 1), 0.025) < row["films_needed_high"]
    )
    assert plan.loc["chemotactic_factor", "detectable"].isna().all()  # it is 1 in every film
    assert len(json.loads(Path("out/summary.json").read_text())["conditions"]["power"]) == 4


def test_a_pilot_alone_gives_a_plan_and_single_films_none():
    pilot = compare_conditions(analyse_tracks(read_tracks(films({"control": [1, 2, 3]}))))
    assert pilot.power({"speed": 1})["films_needed"].item() == 17
    single = compare_conditions(analyse_tracks(read_tracks(films({"control": [1], "a": [2]}), group_by="drug")))
    assert single.power()["detectable"].isna().all()
    for bad in ("speed", "speed=0,5", "sped=1", "speed=0", "speed=1 um/h"):
        with pytest.raises(InputError, match="difference is a list"):
            pilot.power(bad)
