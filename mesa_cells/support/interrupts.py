"""Let Ctrl-C wait for the end of a piece of work, so that it never leaves one half done."""

# `signal` turns each handler into an enum and back, which takes half as long as a cycle of 500 cells.
from _signal import SIGINT, getsignal, signal
from contextlib import AbstractContextManager
from types import FrameType

# What Ctrl-C raises. Importing dask-jobqueue, for one, makes it exit.
INTERRUPTS = (KeyboardInterrupt, SystemExit)


def uninterrupted() -> AbstractContextManager[None]:
    """Hold back the first Ctrl-C until the block ends. A second one takes effect at once."""
    return _Hold()


class _Hold:
    _holding = _pressed = False

    def __enter__(self) -> None:
        handler = getsignal(SIGINT)
        if callable(handler) and type(handler) is not _Hold:
            self._handler = handler
            try:
                signal(SIGINT, self)
            except ValueError:  # this is not the main thread, which alone gets signals
                return
            self._holding = True

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if self._holding and getsignal(SIGINT) is self:  # or the block has set a handler of its own
            signal(SIGINT, self._handler)
        if self._pressed and error is None:
            self._handler(SIGINT, None)

    def __call__(self, number: int, frame: FrameType | None) -> None:
        if self._pressed:
            self._handler(number, frame)
        self._pressed = True
