"""Each script of the gallery runs, and shows what its answer says."""

import runpy
from pathlib import Path

import pytest

from mesa_cells.mechanisms import NAMES

SCRIPTS = {path.stem[3:]: path for path in sorted(Path(__file__).parents[1].glob("examples/gallery/*.py"))}
#: Whether the number in the title rises from left to right, and the mechanisms that the script is for.
SHOWS = {
    "gradient": (True, []),
    "step": (False, []),
    "real_cells": (False, ["variability"]),
    "reversal": (False, []),
    "stiffening": (True, ["stiffening", "contacts"]),
    "leaders": (True, ["attractant"]),
    "maze": (True, ["obstacles"]),
    "sorting": (False, ["adhesion"]),
    "wound": (False, ["wound"]),
    "growth": (False, ["division", "death"]),
    "fibres": (True, ["fibres"]),
    "own_mechanism": (False, []),
}


@pytest.mark.filterwarnings("error::mesa_cells.Notice", "ignore:These cells interact", "ignore:FigureCanvasAgg")
@pytest.mark.parametrize("name", SCRIPTS)
def test_a_script_shows_its_answer(name):
    made, (rises, mechanisms) = runpy.run_path(str(SCRIPTS[name])), SHOWS[name]
    left, right = (float(axes.get_title().split()[-1]) for axes in made["axes"])
    assert right > left if rises else right < left
    assert all(made["model"]._mechanism_set.built_in[each].on for each in mechanisms)
    made["figure"].canvas.draw()


def test_every_mechanism_is_shown():
    assert {each for name in SCRIPTS for each in SHOWS[name][1]} == set(NAMES)
