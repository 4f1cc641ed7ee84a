"""Let Ctrl-C wait for the end of a piece of work, so that it never leaves one half done."""

# `signal` turns each handler into an enum and back, which takes half as long as a cycle of 500 cells.
from _signal import SIGINT, default_int_handler, getsignal, signal
from contextlib import AbstractContextManager


def uninterrupted() -> AbstractContextManager[None]:
    """Hold back the first Ctrl-C until the block ends. A second one is raised at once."""
    return _Hold()


class _Hold:
    _holding = _pressed = False

    def __enter__(self) -> None:
        if getsignal(SIGINT) is default_int_handler:
            try:
                signal(SIGINT, self._press)
            except ValueError:  # this is not the main thread, which alone gets signals
                return
            self._holding = True

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if self._holding:
            signal(SIGINT, default_int_handler)
        if self._pressed and error is None:
            raise KeyboardInterrupt

    def _press(self, *_: object) -> None:
        if self._pressed:
            raise KeyboardInterrupt
        self._pressed = True
