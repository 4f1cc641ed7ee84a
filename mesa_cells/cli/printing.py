"""Text for the terminal."""

import sys
from collections.abc import Mapping

from tqdm import tqdm

from mesa_cells.support.wording import plus_minus

INTERRUPTED = 130


def printable(text: str) -> str:
    """Control characters in a file name or label are shown, not obeyed."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def notify(text: str) -> None:
    write = tqdm.write if sys.stderr.isatty() else print  # above a progress bar, if one is showing
    write(printable(text), file=sys.stderr)


def print_table(values: Mapping[str, float], rows: Mapping[str, tuple[str, str]]) -> None:
    """`rows` gives a label and a unit for each name in `values` that is to be shown."""
    width = max(len(label) for label, _ in rows.values())
    for name, (label, unit) in rows.items():
        number = plus_minus(values[name], values.get(f"{name}_sem"))
        print(f"  {label:<{width}}  {number} {unit * (number != 'undefined')}".rstrip())


def aligned(rows: list[list[str]]) -> str:
    rows = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
