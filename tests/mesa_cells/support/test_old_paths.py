import importlib
import subprocess
import sys

import pytest

from mesa_cells.support.old_paths import MOVED, RENAMED


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_an_old_path_gives_the_module_itself(old, new):
    assert importlib.import_module(old) is importlib.import_module(new)
    assert sys.modules[new].__spec__.name == new
    assert all(hasattr(sys.modules[new], name) for name in RENAMED.get(old, ()))


def test_every_way_of_importing_works_in_a_fresh_process():
    code = """
import pickle, mesa_cells
assert mesa_cells.draws.LARGEST_NORMAL and mesa_cells.substrates.paper.Step and not hasattr(mesa_cells, "drwas")
assert mesa_cells.crowd.contacts.SLACK and not hasattr(mesa_cells.dish, "plate")
from mesa_cells import seeds
from mesa_cells.crowd.stiffening import CUTOFF
from mesa_cells.plots import sweep
import mesa_cells.files.checkpoint
assert mesa_cells.files.checkpoint.FORMAT and seeds.derive_seed(1) and sweep.heat_map
assert pickle.loads(b"cmesa_cells.run_settings\\nRunSettings\\n.")().ticks == 500
"""
    subprocess.run([sys.executable, "-c", code], check=True)
