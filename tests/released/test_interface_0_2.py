"""Programs written against 0.2.0 keep working. The JSON files were made by commit 31a70ab. Never regenerate them."""

import importlib
import json
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

HERE = Path(__file__).parent
now = SimpleNamespace(**runpy.run_path(str(HERE / "surface_0_2.py")))
breaks = runpy.run_path(str(HERE / "test_interface.py"))["breaks"]
NAMES, ATTRIBUTES, FLAGS, LINKS, OUTPUTS, RUNS = (
    json.loads((HERE / "0.2.0" / f"{name}.json").read_text(encoding="utf-8"))
    for name in ("names", "attributes", "flags", "links", "outputs", "runs")
)
pytestmark = [pytest.mark.wheel, pytest.mark.filterwarnings("ignore::mesa_cells.Notice")]


@pytest.mark.parametrize("path", NAMES)
def test_every_public_name_keeps_its_members_and_arguments(path):
    module = importlib.import_module(path)
    problems = {name: breaks(old, now.surface.describe(getattr(module, name))) for name, old in NAMES[path].items()}
    assert not {name: found for name, found in problems.items() if found}


def test_objects_keep_their_attributes():
    found = now.attributes()
    assert {name: [each for each in old if each in found[name]] for name, old in ATTRIBUTES.items()} == ATTRIBUTES


def test_every_command_keeps_its_flags():
    flags = now.surface.flags()
    assert {command: {flag: flags[command].get(flag) for flag in old} for command, old in FLAGS.items()} == FLAGS


@pytest.mark.parametrize("link", LINKS)
def test_a_link_opens_the_same_set_up(link):
    found = now.opened(link)
    assert {name: found[name] for name in LINKS[link]} == LINKS[link]


def test_outputs_keep_their_keys_and_columns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = now.outputs()
    for name, old in OUTPUTS.items():
        kept = [entry for entry in found[name] if entry in old]
        assert kept == old if name.endswith(".csv") else set(kept) == set(old), name


@pytest.mark.parametrize("engine", RUNS)
@pytest.mark.parametrize("name", now.RUNS)
def test_seeded_runs_keep_their_paths(name, engine, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for found, old in zip(now.seeded_run(name, engine), RUNS[engine][name], strict=True):
        np.testing.assert_allclose(found, old, rtol=0, atol=1e-3)
