"""The fits of all visitors, of which only a few run at once."""

import os
import threading
from collections.abc import Callable

from mesa_cells.compiled.threads import default_threads


class Queue:
    """Each in it is the function that starts a fit. The first `most` have been called."""

    def __init__(self, most: int) -> None:
        self.most, self._lock = most, threading.Lock()
        self._starts: list[Callable[[], None]] = []

    def join(self, start: Callable[[], None]) -> None:
        with self._lock:
            self._starts.append(start)
            if len(self._starts) <= self.most:
                start()

    def leave(self, start: Callable[[], None]) -> None:
        with self._lock:
            if start in self._starts:
                was_running = start in self._starts[: self.most]
                self._starts.remove(start)
                if was_running and len(self._starts) >= self.most:
                    self._starts[self.most - 1]()

    def place(self, start: Callable[[], None]) -> int:
        """1 for the next to run, and 0 for one that is not waiting."""
        with self._lock:
            waiting = self._starts[self.most :]
            return waiting.index(start) + 1 if start in waiting else 0


FITS = Queue(int(os.environ.get("MESA_CELLS_FITS") or max(default_threads() // 2, 1)))
