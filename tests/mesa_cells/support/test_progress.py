import sys

import pytest
import tqdm.std

from mesa_cells.support.progress import progress_bar


@pytest.fixture
def work(monkeypatch, capsys):
    """What is printed by work that takes a second for each unit, by a clock of the test's own."""

    def run(seconds):
        now = [0.0]
        monkeypatch.setattr(tqdm.std, "time", lambda: now[0])
        with progress_bar(seconds, "run") as bar:
            for _ in range(seconds):
                now[0] += 1
                bar.update()
            tqdm.tqdm.write("a message", file=sys.stderr)
        return capsys.readouterr().err

    return run


def test_a_log_gets_an_occasional_plain_line(work):
    text = work(3600)
    assert "\r" not in text and "\x1b" not in text
    assert text.splitlines()[0] == "2 of 3,600 runs in 00:02, 59:58 to go"
    assert 60 <= len(text.splitlines()) <= 70


def test_a_terminal_gets_a_bar(work, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert work(10).count("\r") >= 10
