"""Programs written against 0.1.0 keep working. The JSON files were made by commit 4a336c2. Never regenerate them."""

import importlib
import json
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

pytestmark = pytest.mark.wheel
HERE = Path(__file__).parent
surface = SimpleNamespace(**runpy.run_path(str(HERE / "surface.py")))
NAMES, FLAGS, OUTPUTS, RUNS = (
    json.loads((HERE / "0.1.0" / f"{name}.json").read_text(encoding="utf-8"))
    for name in ("names", "flags", "outputs", "runs")
)


def breaks(old, new):
    """What a call that suited the description `old` would now trip over."""
    problems = [f"field {name}" for name, _ in old.get("fields", {}).items() - new.get("fields", {}).items()]
    for name, member in old.get("members", {}).items():
        present = name in new.get("members", {})
        problems += [f"{name}: {text}" for text in breaks(member, new["members"][name])] if present else [name]
    if "arguments" in old:
        was, now = ([entry.split(":", 2) for entry in side["arguments"]] for side in (old, new))
        for place, (name, kind, default) in enumerate(was):
            candidates = now[place : place + 1] if kind.startswith("POSITIONAL") else now
            if not any(each[:2] == [name, kind] and default in ("required", each[2]) for each in candidates):
                problems.append(f"argument {name}")
        added = [entry for entry in now if entry[0] not in {name for name, _, _ in was}]
        problems += [f"new {name}" for name, kind, default in added if default == "required" and "VAR" not in kind]
    return problems


@pytest.mark.parametrize("path", NAMES)
def test_every_name_is_at_its_old_path_with_its_arguments(path):
    module = importlib.import_module(path)
    problems = {name: breaks(old, surface.describe(getattr(module, name))) for name, old in NAMES[path].items()}
    assert not {name: found for name, found in problems.items() if found}


@pytest.mark.parametrize(
    ("changed", "allowed"),
    [
        (lambda a, b=1, c=2, *, d=3, e=4: 0, True),
        (lambda b, a=1, *, d=3: 0, False),
        (lambda a, b=2, *, d=3: 0, False),
        (lambda a, b=1: 0, False),
        (lambda a, b=1, *, d=3, e: 0, False),
    ],
)
def test_the_check_tells_additions_from_breaks(changed, allowed):
    assert (not breaks(surface.describe(lambda a, b=1, *, d=3: 0), surface.describe(changed))) == allowed


def test_every_command_keeps_its_flags():
    now = surface.flags()
    assert {command: {flag: now[command].get(flag) for flag in old} for command, old in FLAGS.items()} == FLAGS


def test_outputs_keep_their_keys_and_columns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    now = surface.outputs()
    for name, old in OUTPUTS.items():
        kept = [entry for entry in now[name] if entry in old]
        assert kept == old if name.endswith(".csv") else set(kept) == set(old), name


@pytest.mark.parametrize("engine", RUNS)
@pytest.mark.parametrize("substrate", surface.SUBSTRATES)
def test_seeded_runs_keep_their_paths(substrate, engine, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.testing.assert_allclose(surface.seeded_run(substrate, engine), RUNS[engine][substrate], rtol=0, atol=1e-3)
