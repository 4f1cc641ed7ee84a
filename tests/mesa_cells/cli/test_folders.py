"""Two commands at once, a full disk or a kill leave one whole result."""

import errno
import json
import os
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

from mesa_cells import CellModel
from mesa_cells.files.folders import claim_file, claim_folder, claim_output

TRACKS = "track,frame,x,y\n1,0,0,0\n1,1,3,4\n1,2,6,8\n2,0,0,9\n2,1,3,9\n"
COMMANDS = ["run --ticks 5", "tracks cells.csv", "reproduce cell --quick"]


def content(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file() and file.name[0] != "."}


@pytest.mark.parametrize("command", [*COMMANDS, "fit cells.csv"])
def test_a_folder_in_use_is_refused(refused, tmp_path, command):
    with claim_folder(tmp_path / "same", overwrite=False):
        assert "Another process is using same" in refused(f"{command} --out same --overwrite")
    assert not (tmp_path / "same").exists()


@pytest.mark.parametrize("flag", ["--save", "--movie"])
def test_a_file_in_use_is_refused(refused, tmp_path, flag):
    with claim_file(tmp_path / "a.gif", overwrite=False):
        assert "Another process is using a.gif" in refused(f"run {flag} a.gif")
    assert not list(tmp_path.iterdir())


def test_of_two_runs_at_once_one_is_refused(spawn, tmp_path):
    runs = [spawn(f"run --ticks 5 --seed {seed} --out same") for seed in (0, 1)]
    statuses = [run.wait() for run in runs]
    assert sorted(statuses) == [0, 2]
    assert json.loads((tmp_path / "same/summary.json").read_text())["seed"] == statuses.index(0)


def test_unnamed_folders_are_told_apart(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with claim_output(None, False, "run") as one, claim_output(None, False, "run") as other:
        assert (one.name, other.name) == ("run-1", "run-2")


@pytest.mark.parametrize("command", COMMANDS)
def test_a_full_disk_leaves_the_old_result(cli, refused, tmp_path, monkeypatch, command):
    (tmp_path / "cells.csv").write_text(TRACKS)
    cli(f"{command} --out out")
    old, writes = content(tmp_path / "out"), count(1)
    (tmp_path / "cells.csv").write_text(TRACKS.replace("6,8", "7,7"))

    def fill_up(_):
        if next(writes) == 3:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fill_up)
    message = refused(f"{command} --out out --overwrite")
    assert ("No space left" in message, "partial" in message) == (True, False)
    assert content(tmp_path / "out") == old
    assert len(list((tmp_path / "out").iterdir())) == len(old)


# Dies just before its nth change to any folder, for each n in turn.
KILLED = """
import os, sys
from itertools import count
from pathlib import Path
from mesa_cells.files import folders
import filelock

def replace(folder, last):
    changes = count()
    def watch(event, _):
        if event in ("os.rename", "os.remove", "os.link", "os.rmdir", "os.mkdir") and next(changes) == last:
            os._exit(9)
    sys.addaudithook(watch)
    with folders.claim_folder(folder, True), folders.replacing(folder, ["c"]) as new:
        for name in "ab":
            (new / name).write_text("new")
    os._exit(0)

for last in count():
    (folder := Path(f"out-{last}")).mkdir()
    for name in ("a", "b", "c", "mine"):
        (folder / name).write_text("old")
    if sys.argv[1] == "True":
        (folder / "inner").mkdir()
    if not os.fork():
        replace(folder, last)
    if not os.wait()[1]:
        break
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux exchanges two folders in one step")
@pytest.mark.parametrize("inner_folder", [False, True])
def test_a_kill_at_any_moment_leaves_a_whole_result(tmp_path, inner_folder):
    subprocess.run([sys.executable, "-c", KILLED, str(inner_folder)], cwd=tmp_path, check=True)
    whole = [dict.fromkeys(("a", "b", "c", "mine"), b"old"), {"a": b"new", "b": b"new", "mine": b"old"}]
    seen = set()
    for folder in list(tmp_path.glob("out-*")):
        assert inner_folder or content(folder) in whole
        with claim_folder(folder, overwrite=True):
            seen.add(whole.index(content(folder)))
        assert (folder / "inner").is_dir() == inner_folder
    assert seen == {0, 1}


def test_the_folder_stays_the_one_that_a_shell_is_in(cli, tmp_path):
    before = tmp_path.stat().st_ino
    assert cli("run --ticks 2 --out . --overwrite").status == 0
    assert (tmp_path.stat().st_ino, Path("summary.json").exists()) == (before, True)


def test_a_run_that_memory_stops_is_kept(cli, refused, tmp_path, monkeypatch):
    plain = CellModel.run

    def run(model, *arguments, **options):
        if model.tick == 4:
            raise MemoryError
        plain(model, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(CellModel, "run", run)
        assert "The memory ran out" in refused("run --ticks 10 --seed 1 --out out")
    assert json.loads((tmp_path / "out/summary.json").read_text())["summary"]["tick"] == 4
    assert cli("run --resume out/checkpoint.npz --json").out == cli("run --ticks 10 --seed 1 --json").out


@pytest.mark.skipif(sys.platform != "linux", reason="ulimit -v")
def test_a_limit_on_the_process_counts(spawn):
    import resource

    run = spawn(
        "run --n-cells 5000000 --json", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 << 30,) * 2)
    )
    assert "would need about" in run.communicate()[1]


def test_a_drive_without_locks_still_takes_results(cli, monkeypatch):
    def no_locks(*_, **__):
        raise NotImplementedError

    monkeypatch.setattr("filelock.FileLock.acquire", no_locks)
    assert cli("run --ticks 2").status == 0
    assert Path("results/run-1/summary.json").exists()
