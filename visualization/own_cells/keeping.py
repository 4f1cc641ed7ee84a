"""Each tab's files, answers and fit, which outlive a reload."""

import secrets
import threading
from collections import Counter

from visualization.own_cells.fitter import Fitter
from visualization.own_cells.study import Study

MINUTES_KEPT, MOST_KEPT = 30, 20  # of tabs that have gone


class Keeper:
    """A tab is known by a secret that only its browser has."""

    def __init__(self, seconds: float = 60 * MINUTES_KEPT) -> None:
        self._seconds, self._lock = seconds, threading.RLock()
        self._work: dict[str, Fitter] = {}
        self._pages = Counter[str]()
        self._gone: dict[str, threading.Timer] = {}

    def claim(self, tab: str) -> tuple[str, Fitter]:
        """An unknown tab gets a new secret, and starts clean."""
        with self._lock:
            if tab not in self._work:
                self._work[tab := secrets.token_urlsafe()] = Fitter(Study())
            if timer := self._gone.pop(tab, None):
                timer.cancel()
            self._pages[tab] += 1
            return tab, self._work[tab]

    def release(self, tab: str) -> None:
        with self._lock:
            self._pages -= Counter([tab])
            if self._pages[tab]:
                return
            self._gone[tab] = timer = threading.Timer(self._seconds, self._forget, [tab])
            timer.daemon = True
            timer.start()
            if not self._work[tab].study.shelf.files:
                self._forget(tab)
            elif len(self._gone) > MOST_KEPT:
                self._forget(next(iter(self._gone)))

    def _forget(self, tab: str) -> None:
        with self._lock:
            if timer := self._gone.pop(tab, None):
                timer.cancel()
                (fitter := self._work.pop(tab)).cancel()
                fitter.study.shelf.uploads.remove()


KEEPER = Keeper()
