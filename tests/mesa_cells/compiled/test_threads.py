import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mesa_cells.compiled import threads
from mesa_cells.compiled.threads import in_parts


@given(st.integers(0, 500), st.integers(0, 5), st.integers(1, 70), st.integers(0, 12))
def test_parts_cover_the_range_in_order(count, n_threads, grain, parts):
    found = in_parts(range, count, n_threads, grain=grain, parts=parts)
    assert [number for part in found for number in part] == list(range(count))
    assert all(part.start % grain == 0 for part in found)


@pytest.mark.parametrize("failing", [0, 1])
def test_an_error_comes_back_once_no_part_is_under_way(failing):
    under_way = set()

    def work(start, stop):
        under_way.add(start)
        time.sleep(0.02 if start == failing else 0.05)
        under_way.remove(start)
        return 1 / (start - failing)

    with pytest.raises(ZeroDivisionError):
        in_parts(work, 2, 2)
    assert not under_way


def test_several_callers_share_the_helpers():
    with ThreadPoolExecutor(4) as pool:
        sums = pool.map(lambda count: sum(map(sum, in_parts(range, count, 3))), range(200))
        assert list(sums) == [count * (count - 1) // 2 for count in range(200)]


def test_python_ends_cleanly_right_after_shared_work():
    code = "from mesa_cells.compiled.threads import in_parts; in_parts(range, 9, 3)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=120, check=True).stderr == b""


def test_helpers_rest_once_they_have_lost_more_time_than_they_saved(monkeypatch):
    now, pool = [0.0], threads._Pool()
    monkeypatch.setattr(threads, "perf_counter", lambda: now[0])
    monkeypatch.setattr(threads, "_pool", lambda process: pool)
    pool.book(0.002)
    pool.book(-0.001)
    assert not pool.is_resting
    pool.book(-0.002)
    assert set(in_parts(lambda *_: threading.get_ident(), 9, 3)) == {threading.get_ident()}
    now[0] = 0.0011 * threads.REST_PER_LOSS
    assert not pool.is_resting
