"""Progress, on standard error: a bar on a terminal, and elsewhere an occasional plain line."""

import sys
from collections.abc import Callable

from tqdm import tqdm

FIRST_LINE_SECONDS, LONGEST_SILENCE = 2.0, 60.0

Progress = bool | Callable[[float], object]  # a bar, or a function of the share that is done


class _Lines(tqdm):
    """For a log file, which would keep every redrawing of a bar."""

    def display(self, msg: str | None = None, pos: int | None = None) -> bool:
        if msg is None:
            print(self, file=self.fp, flush=True)
            self.mininterval: float = min(2 * self.mininterval, LONGEST_SILENCE)
        return False

    def clear(self, nolock: bool = False) -> None:
        pass


def progress_bar(total: int, unit: str, *, done: int = 0, label: str = "", show: bool = True) -> tqdm:
    if sys.stderr.isatty():
        return tqdm(total=total, initial=done, unit=unit, desc=label, disable=not show, leave=False)
    return _Lines(
        total=total, initial=done, unit=unit, desc=label and f"{label}: ", disable=not show, leave=False,
        delay=FIRST_LINE_SECONDS, mininterval=FIRST_LINE_SECONDS, miniters=1,
        bar_format="{desc}{n:,} of {total:,} {unit}s in {elapsed}, {remaining} to go",
    )  # fmt: skip
