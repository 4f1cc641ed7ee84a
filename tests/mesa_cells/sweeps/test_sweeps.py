import os
import resource
import signal
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from PIL import Image

from mesa_cells import CellModel, InputError, Sweep, run_sweep

SMALL = {"fixed": {"n_cells": 8}, "ticks": 10, "seed": 1, "replicates": 2}
LONG = """ticks = 5000
seed = 1
replicates = 40
[fixed]
n_cells = 64
[vary]
gradient = { start = 0.1, stop = 10, count = 5, scale = "log" }
"""


def files_in(folder):
    return {path.name: (path.read_bytes(), path.stat().st_mtime_ns) for path in Path(folder).iterdir()}


def test_rows_are_plain_runs_and_means_are_over_replicates(tmp_path):
    result = run_sweep(Sweep({"gradient": [0.1, 1], "n_arms": [3, 5, 7]}, record_every=4, **SMALL), tmp_path, workers=1)
    assert result.results["seed"].nunique() == 12
    for row in result.results.itertuples():
        model = CellModel(8, gradient=row.gradient, n_arms=row.n_arms, seed=row.seed)
        model.run(10)
        assert row.mean_x == model.summary()["mean_x"]
    assert result.series["tick"].tolist() == [0, 4, 8, 10] * 12
    expected = result.results.groupby(["gradient", "n_arms"])["speed"].agg(["mean", "sem"])
    np.testing.assert_allclose(result.means[["speed", "speed_sem"]], expected)
    assert Image.open(tmp_path / "plot.png").width > 500


@pytest.mark.parametrize(
    "vary", [{}, {"substrate": ["step", "ramp"]}, {"stiffening": [0, 1], "n_arms": [2, 3], "baseline": [1, 2]}], ids=str
)
def test_any_number_of_axes_is_plotted(tmp_path, vary):
    run_sweep(Sweep(vary, **SMALL), tmp_path, workers=1)
    assert Image.open(tmp_path / "plot.png").width > 500


def test_seeds_follow_from_the_parameters_alone():
    def seeds(vary, **changes):
        return {job.seed for job in Sweep(vary, **SMALL | changes).jobs()}

    base = seeds({"gradient": [0.3, 1]})
    assert base < seeds({"gradient": [1.0, 7, 0.3]}, replicates=3)
    assert base < seeds({"n_cells": [8, 9], "gradient": {"start": 0, "stop": 1, "count": 11}}, fixed={"n_arms": 10})
    assert not base & seeds({"gradient": [0.3, 1]}, seed=2)
    assert Sweep({"n_arms": {"start": 1, "stop": 4, "count": 9, "scale": "log"}}).axes["n_arms"] == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[vary]\ngradiant = [1]", "Did you mean 'gradient'"),
        ("[vary]\nfront_weight = [0.5, 0.9, 1.1]", "from 0 to 1"),
        ("[vary]\ngradient = []", "no values"),
        ("[vary]\ngradient = 1", "under [fixed]"),
        ("[vary]\ngradient = [1, 1.0]", "twice"),
        ("[vary]\nseed = [1, 2]", "belongs at the top"),
        ("[vary]\ngradient = {start = 0, stop = 1, count = 3, scale = 'log'}", "cross 0"),
        ("[vary]\ngradient = {start = 0, stop = 1}", "count is missing"),
        ("[fixed]\ngradient = 1\n[vary]\ngradient = [1]", "both"),
        ("[fixed]\nmap_file = 'none.png'\nmap_pixel_size = 1", "no file"),
        ("n_cells = 5", "under [fixed]"),
        ("replicate = 5", "Did you mean 'replicates'"),
        ("plot = 'polar_order'", "share a dish"),
        ("self = 1", "no parameter 'self'"),
        ("record_every = 10\n[fixed]\nticks_per_step = 7", "multiple"),
        ("plot = 'sped'", "Did you mean 'speed'"),
        ("replicates = 1000000\n[vary]\ngradient = [1, 2]", "limit is 1,000,000"),
    ],
)
def test_the_whole_file_is_checked_first(refused, text, message):
    Path("sweep.toml").write_text(text)
    assert message in refused("sweep sweep.toml --out out")
    assert not Path("out").exists()


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parents[3] / "batch_runs").glob("*.toml")), ids=lambda path: path.name
)
def test_sample_files_pass_a_dry_run(cli, path):
    result = cli("sweep --dry-run --out out", path)
    assert f"{Sweep.from_file(path).size} to do" in result.out
    assert "About " in result.out
    assert not Path("out").exists()


def test_other_folders_are_refused_untouched(tmp_path):
    first = run_sweep(Sweep({"gradient": [1]}, **SMALL), tmp_path / "out", workers=1).results
    before, larger = files_in(tmp_path / "out"), Sweep({"gradient": [2, 1]}, **SMALL)
    with pytest.raises(InputError, match="differs in: ticks"):
        run_sweep(Sweep({"gradient": [1]}, **SMALL | {"ticks": 11}), tmp_path / "out", extend=True)
    with pytest.raises(InputError, match="--extend"):
        run_sweep(larger, tmp_path / "out")
    with pytest.raises(InputError, match="other files"):
        run_sweep(larger, tmp_path)
    assert files_in(tmp_path / "out") == before
    extended = run_sweep(larger, tmp_path / "out", workers=1, extend=True)
    assert extended.ran == 2
    pd.testing.assert_frame_equal(extended.results.tail(2).reset_index(drop=True), first)


def test_a_failed_run_is_reported_and_the_rest_go_on(cli, monkeypatch):
    Path("sweep.toml").write_text("ticks = 3\n[vary]\nn_arms = [1, 2, 3]")
    populate = CellModel._populate
    with monkeypatch.context() as patch:
        patch.setattr(CellModel, "_populate", lambda model: populate(model) if model.n_arms != 2 else 1 / 0)
        result = cli("sweep sweep.toml --out out --workers 1")
    assert result.status == 1
    assert "Failed at n_arms = 2" in result.err
    assert pd.read_csv("out/results.csv")["n_arms"].tolist() == [1, 3]
    assert pd.read_csv("out/failures.csv")["error"].tolist() == ["ZeroDivisionError: division by zero"]
    assert "1 done now, 2 before, 0 failed" in cli("sweep sweep.toml --out out --workers 1").out
    assert not Path("out/failures.csv").exists()


def test_a_run_that_kills_its_worker_fails_alone(tmp_path, monkeypatch):
    (tmp_path / "deadly.py").write_text(
        "import os\ndef report(model):\n    return os._exit(1) if model.n_arms == 2 else model.threads\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    import deadly

    result = run_sweep(Sweep({"n_arms": [1, 2, 3, 4]}, ticks=1), workers=2, reporters={"used": deadly.report})
    assert [job.parameters for job, _ in result.failures] == [{"n_arms": 2}]
    assert result.results["used"].tolist() == [1, 1, 1]


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    (folder / "sweep.toml").write_text(LONG)
    run_sweep(folder / "sweep.toml", folder / "out", workers=1)
    return (folder / "out/results.csv").read_text()


def finished(folder):
    return (folder / "runs.log").read_bytes().count(b"\n") if (folder / "runs.log").exists() else 0


@pytest.mark.parametrize("blow", ["ctrl-c", "kill -9", "dead worker", "full disk"])
def test_a_broken_sweep_ends_like_an_unbroken_one(blow, unbroken, spawn, cli, refused, wait_until, tmp_path):
    Path("sweep.toml").write_text(LONG)
    limit = (lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))) if blow == "full disk" else None
    process = spawn("sweep sweep.toml --out out --workers 2", preexec_fn=limit)
    wait_until(lambda: finished(tmp_path / "out") >= 5)
    if blow != "full disk":
        process.send_signal(signal.SIGSTOP)  # so that it cannot finish while the blow is prepared
        workers = [child for child in psutil.Process(process.pid).children() if "spawn_main" in str(child.cmdline())]
        assert len(workers) == 2
    if blow == "ctrl-c":
        assert "Another process" in refused("sweep sweep.toml --out out")
        os.killpg(process.pid, signal.SIGINT)
    elif blow == "kill -9":
        process.kill()
    elif blow == "dead worker":
        workers[0].kill()
    process.send_signal(signal.SIGCONT)
    errors = process.communicate(timeout=180)[1]  # it returns only once the workers are gone too
    assert process.returncode == {"ctrl-c": 130, "kill -9": -9, "dead worker": 0, "full disk": 2}[blow]
    assert "Traceback" not in errors
    kept = finished(tmp_path / "out")
    assert (kept == 200) == (blow == "dead worker")
    assert f"{200 - kept} done now, {kept} before" in cli("sweep sweep.toml --out out --workers 1").out
    assert Path("out/results.csv").read_text() == unbroken


@pytest.fixture
def cluster(tmp_path, wait_until):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None, silence_logs=50) as local:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        command += [
            "--host",
            "127.0.0.1",
            "--nthreads",
            "1",
            "--no-nanny",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            with distributed.Client(local) as client:
                wait_until(lambda: len(client.nthreads()) == 2)
                yield client, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_dask_with_a_worker_killed_midway_and_no_shared_disk(cluster, unbroken, spawn, wait_until, tmp_path):
    client, workers = cluster
    (tmp_path / "sweep.toml").write_text(LONG)
    process = spawn(f"sweep sweep.toml --out out --scheduler {client.scheduler.address}")
    wait_until(lambda: finished(tmp_path / "out") >= 20)
    workers[0].kill()
    assert finished(tmp_path / "out") < 200
    assert process.wait(timeout=180) == 0
    assert (tmp_path / "out/results.csv").read_text() == unbroken

    # The map's relative name leads nowhere in the workers' folder.
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path)
        np.save("map.npy", [[1, 2, 9], [1, 3, 1]])
        sweep = Sweep({"map_pixel_size": [1, 2]}, {"map_file": "map.npy", "n_cells": 5}, ticks=9)
        remote = run_sweep(sweep, client=client)
        assert remote.ran == 2
        pd.testing.assert_frame_equal(remote.results, run_sweep(sweep, workers=1).results, check_exact=True)


def test_a_scheduler_that_does_not_answer(refused):
    pytest.importorskip("distributed")
    Path("sweep.toml").write_text("ticks = 1")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        assert "No Dask scheduler" in refused(
            f"sweep sweep.toml --out out --scheduler 127.0.0.1:{closed.getsockname()[1]}"
        )


def test_a_subclass_is_stepped_as_it_is_outside_a_sweep():
    class Reversing(CellModel):
        def step(self):
            self.gradient = 1 if self.tick < 3 else -1
            super().step()

    for row in run_sweep(Sweep(**SMALL), model=Reversing, workers=1).results.itertuples():
        model = Reversing(8, seed=row.seed)
        model.run(10)
        assert row.mean_x == model.summary()["mean_x"]


def test_a_control_has_the_statistics_of_a_crowd_too():
    assert run_sweep(Sweep({"stiffening": [0, 5]}, **SMALL), workers=1).means["contact_fraction"].notna().all()
