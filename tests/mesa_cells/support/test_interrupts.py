import signal
import sys

import pandas as pd
import pytest

from mesa_cells import CellModel, Sweep, run_sweep
from mesa_cells.support.interrupts import uninterrupted

HANDLERS = {KeyboardInterrupt: signal.default_int_handler, SystemExit: lambda *_: sys.exit()}


def press():
    signal.raise_signal(signal.SIGINT)


@pytest.fixture(params=HANDLERS)
def stop(request):
    """What Ctrl-C raises: in plain Python, and once dask-jobqueue is imported."""
    signal.signal(signal.SIGINT, HANDLERS[request.param])
    return request.param


@pytest.mark.parametrize(("presses", "expected"), [(1, ["inner", "outer"]), (2, [])])
def test_only_the_first_press_waits_for_the_outermost_block(stop, presses, expected):
    done = []
    with pytest.raises(stop), uninterrupted():
        with uninterrupted():
            for _ in range(presses):
                press()
            done.append("inner")
        done.append("outer")
    assert done == expected
    assert signal.getsignal(signal.SIGINT) is HANDLERS[stop]


def test_a_users_own_handler_hears_each_press_once():
    heard = []
    signal.signal(signal.SIGINT, lambda *_: heard.append(True))
    with uninterrupted():
        press()
        assert not heard
        press()
    assert len(heard) == 2


def test_a_handler_set_within_a_step_stays():
    class Deaf(CellModel):
        def step(self):
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            super().step()

    Deaf(1).step()
    assert signal.getsignal(signal.SIGINT) is signal.SIG_IGN


def test_a_stopped_sweep_writes_its_finished_runs(stop, tmp_path):
    def presses_in_the_third_run(model):
        if model.gradient == 3:
            press()
        return 0

    sweep = Sweep({"gradient": [1, 2, 3, 4]}, fixed={"n_cells": 2}, ticks=2, seed=1, replicates=1)
    with pytest.raises(stop):
        run_sweep(sweep, tmp_path, workers=1, reporters={"zero": presses_in_the_third_run})
    assert pd.read_csv(tmp_path / "results.csv")["gradient"].tolist() == [1, 2]
