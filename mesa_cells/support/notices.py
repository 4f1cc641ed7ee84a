"""Notices: what to know of a result that is right, but might mislead."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from types import FrameType


class Notice(UserWarning):
    """The category of the warning for a result that is right, but might mislead."""


_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def notice(text: str) -> None:
    """Warn, at the line of the user's program that led here, unless somebody is `gathering`."""
    if listener := _listener.get():
        listener(text)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("mesa_cells", "mesa"):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, Notice, stacklevel=level)


@contextmanager
def recording() -> Iterator[list[str]]:
    """Give each notice at once, as usual, and also put it into a list."""
    outside = copy_context()
    with gathering(lambda text: outside.run(notice, text)) as texts:
        yield texts


@contextmanager
def gathering(show: Callable[[str], object] | None = None) -> Iterator[list[str]]:
    """Put notices into a list in place of warning. Each goes in once, and then to `show`."""
    texts: list[str] = []

    def listen(text: str) -> None:
        if text not in texts:
            texts.append(text)
            if show:
                show(text)

    token = _listener.set(listen)
    try:
        yield texts
    finally:
        _listener.reset(token)
