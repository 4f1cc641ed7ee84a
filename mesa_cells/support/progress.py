"""Progress bars, on standard error."""

import sys

from tqdm import tqdm


def progress_bar(total: int, unit: str, *, done: int = 0, label: str = "", show: bool = True) -> tqdm:
    # A log file gets a line now and then, not ten a second.
    interval = 0.1 if sys.stderr.isatty() else 5
    return tqdm(total=total, initial=done, unit=unit, desc=label, disable=not show, mininterval=interval, leave=False)
