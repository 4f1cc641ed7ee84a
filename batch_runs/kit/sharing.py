"""Share studies among processes. This one takes them from the front of the list, and helpers from the back."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from importlib import import_module
from queue import SimpleQueue

from matplotlib.figure import Figure

from batch_runs.kit.claims import hedged
from batch_runs.kit.folder import pictures_of
from batch_runs.kit.lab import Findings, Lab
from mesa_cells.cli import applications
from mesa_cells.plots.style import styled
from mesa_cells.support.notices import gathering
from mesa_cells.sweeps.local import worker_pool

Done = tuple[Findings, dict[str, bytes]]  # with its pictures, by file name


def run_study(name: str, lab: Lab) -> Done:
    with gathering():  # the studies allow for what the notices say, and their captions say so
        study = styled(import_module(f"batch_runs.{name}").study)(lab)
    study.claims = [hedged(claim) if lab.quick else claim for claim in study.claims]
    pictures = pictures_of(study, lab.formats)
    study.exhibits = [replace(exhibit, figure=Figure()) for exhibit in study.exhibits]  # which is quick to send
    return study, pictures


def help_with(name: str, formats: tuple[str, ...]) -> Done:
    return run_study(name, Lab(progress=False, formats=formats))


def share_out(
    names: Sequence[str], lab: Lab, helpers: int, begin: Callable[[str], None], keep: Callable[[str, Done], None]
) -> None:
    """Helpers take only full studies with the usual `Lab`. What one fails at is done here, so an error shows."""
    waiting, turn = deque(names), threading.Lock()
    returned: SimpleQueue[tuple[str, Done | None]] = SimpleQueue()

    def take(end: Callable[[], str]) -> str | None:
        with turn:
            if name := end() if waiting else None:
                begin(name)
        return name

    def feed(pool: ProcessPoolExecutor) -> None:
        while name := take(waiting.pop):
            try:
                work = pool.submit(applications.call, __name__, "help_with", name, lab.formats)
                returned.put((name, work.result()))
            except Exception:
                returned.put((name, None))
                return

    with ExitStack() as stack:
        if helpers:
            pool = stack.enter_context(worker_pool(helpers))
            for _ in range(helpers):
                threading.Thread(target=feed, args=(pool,), daemon=True).start()
        try:
            for _ in names:
                own = take(waiting.popleft) if returned.empty() else None
                name, done = (own, None) if own else returned.get()
                keep(name, done or run_study(name, lab))
        finally:
            with turn:
                waiting.clear()
            while not returned.empty():
                name, done = returned.get()
                if done:
                    keep(name, done)
