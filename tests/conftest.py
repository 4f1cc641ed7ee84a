import gc
import os
import random
import signal
import subprocess
import sys
import time
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from mesa_cells.cli.main import main

# A shell starts background jobs deaf to Ctrl-C, and the processes that tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
os.environ.setdefault("MPLBACKEND", "agg")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")
DEPENDENCIES = Path(__file__).parent / "dependencies.toml"
# These begin first, or one worker would be left alone with them at the end.
LONGEST = [f"test_{it}.py" for it in ("docs", "page", "sweeps", "fit", "crowd_fit", "studies", "dish_studies")]


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.name not in LONGEST)
    starts = tuple(f"tests/{start}" for each in tomllib.loads(DEPENDENCIES.read_text()).values() for start in each)
    for item in items:
        if item.nodeid.startswith(starts):
            item.add_marker("dependencies")


def pytest_collection_finish():
    """All that is imported by now stays, and the collector would spend much of the run walking over it."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def plain_ctrl_c():
    """Importing dask-jobqueue may replace the handler, for all tests that follow."""
    yield
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def repeatable_seeds(request, monkeypatch):
    """Models without a seed still differ from each other, but alike in each run of the tests."""
    draws = SimpleNamespace(randbits=random.Random(request.node.name).getrandbits)
    monkeypatch.setattr("mesa_cells.state.seeds.secrets", draws)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        capsys.readouterr()
        status = main([*line.split(), *map(str, more)])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run


@pytest.fixture
def refused(cli):
    """The one-line message with which a command is refused."""

    def run(line, *more):
        result = cli(line, *more)
        assert result.status == 2
        assert result.err.splitlines()[-1].startswith("mesa-cells: ")
        return result.err.splitlines()[-1]

    return run


@pytest.fixture
def spawn(tmp_path):
    """Start the command line as a process of its own, which is ended with the test."""
    processes = []

    def start(line, **options):
        command = [sys.executable, "-m", "mesa_cells", *line.split()]
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "cwd": tmp_path, **options}
        processes.append(subprocess.Popen(command, text=True, start_new_session=True, **options))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


@pytest.fixture(scope="session")
def wait_until():
    def wait(condition, seconds=180):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "gave up waiting"
            time.sleep(0.02)

    return wait


@pytest.fixture(scope="session")
def case():
    """The path of a small, made-up file that was once misread."""
    return (Path(__file__).parent / "cases").joinpath
