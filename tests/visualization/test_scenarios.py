"""What the captions say is what happens."""

import numpy as np
import pytest

from mesa_cells import mean_with_error
from visualization.charts import REPORTERS


@pytest.fixture
def after(opened, run_to):
    def model_after(query, ticks):
        run_to(session := opened(f"scenario={query}"), ticks)
        return session.model

    return model_after


def test_cells_bend_towards_the_normal(after):
    starts = "start_positions=&start_x=-6&n_cells=400"
    bent, straight = (mean_with_error(after(f"Refraction&{starts}&step_ratio={s}", 90).headings) for s in (20, 1))
    assert straight.value - bent.value > 3.5 * np.hypot(bent.error, straight.error)


def test_most_cells_stay_on_the_stiff_side(after):
    assert REPORTERS["crossed"](after("Barrier", 160)) < 0.5


@pytest.mark.parametrize(
    ("name", "sign"), [("Gradient", 1), ("Real cell", 1), ("Anchor too far forward", -1), ("Wide cell", -1)]
)
def test_the_way_that_cells_go(after, name, sign):
    found = after(name, 2000).summary()
    assert sign * found["chemotactic_factor"] > 3.5 * found["chemotactic_factor_sem"]


@pytest.mark.parametrize(
    ("name", "ticks", "measure"), [("Self-made gradient", 170, "distance"), ("Maze", 600, "arrived")]
)
def test_uptake_takes_cells_farther(after, name, ticks, measure):
    consuming, control = (REPORTERS[measure](after(name + change, ticks)) for change in ("", "&uptake=0"))
    assert consuming > 1.5 * control


@pytest.mark.parametrize(("name", "cause"), [("Aggregation", "stiffening"), ("Secretion", "secretion")])
def test_most_cells_gather_in_15_seconds_at_25_frames_a_second(after, name, cause):
    gathered, control = (after(name + change, 375).summary()["clustered_fraction"] for change in ("", f"&{cause}=0"))
    assert gathered > 0.5 > control


@pytest.mark.parametrize(
    ("name", "control", "measure", "sign"),
    [
        ("Sticky cells", "adhesion.strength=0", "clustered_fraction", 1),
        ("Sorting", "adhesion.between=", "unlike_fraction", -1),
        ("Wound healing", "adhesion.inhibition=0", "open_fraction", -1),
        ("Fibres", "fibres.guidance=0", "fibre_alignment", 1),
    ],
)
def test_each_tissue_differs_from_its_control(after, name, control, measure, sign):
    own, other = (
        mean_with_error(np.array([after(f"{name}&seed={seed}&{change}", 100).summary()[measure] for seed in range(4)]))
        for change in ("", control)
    )
    assert sign * (own.value - other.value) > 3.5 * np.hypot(own.error, other.error)
