"""A column of labels, as a number for each row and a name for each number."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
import pandas as pd

from mesa_cells.files.delimited import BLANK, MISSING
from mesa_cells.support.arrays import Integers

_WHOLE = re.compile(r"([-+]?\d+)[.,]0+")
_NO_TRACK = {*MISSING, "-1", "−1"}
_SCIENTIFIC = re.compile(r"[-+]?\d[.,]\d+[eE]\+?\d\d?")


class Labels(NamedTuple):
    codes: Integers
    names: list[str]

    @classmethod
    def counted(cls, numbers: np.ndarray) -> "Labels":
        """Called 1, 2, …, for whole numbers that rise from 0."""
        return cls(numbers, [str(number + 1) for number in range(int(numbers.max(initial=0)) + 1)])

    def renamed(self, rename: Callable[[str], str]) -> "Labels":
        """Names that become equal become one."""
        if (wanted := list(map(rename, self.names))) == self.names:
            return self
        codes, names = pd.factorize(np.array(wanted, object))
        return Labels(codes.astype(np.int32)[self.codes], names.tolist())

    def of_rows(self, rows: np.ndarray) -> "Labels":
        return Labels(self.codes[rows], self.names)

    def filled_down(self) -> "Labels | None":
        """For a label that stands only on the first of its rows, as in merged cells. None if that is not so."""
        if "" not in self.names:
            return None
        written = self.codes != self.names.index("")
        if not written[0] or 2 * written.sum() > len(written) or np.mean(written[1:][written[:-1]]) > 0.2:
            return None
        return self.of_rows(np.maximum.accumulate(np.where(written, np.arange(len(written)), 0)))

    def texts(self) -> list[str]:
        return np.array(self.names, object)[self.codes].tolist()


class LabelCollector:
    """Gathers a column chunk by chunk."""

    def __init__(self) -> None:
        self.known: dict[str, int] = defaultdict(count().__next__)
        self._parts: list[np.ndarray] = []

    def add(self, fields: Sequence[str]) -> None:
        self._parts.append(np.fromiter(map(self.known.__getitem__, fields), np.int32, len(fields)))

    def labels(self) -> Labels:
        return Labels(np.concatenate(self._parts), list(self.known)).renamed(tidy)


def tidy(label: str) -> str:
    """Spreadsheets turn 7 into 7.0 or 7.00E+00, which is still 7. Pasting brings odd spaces."""
    label = label.strip(BLANK)
    if label.isdigit():
        return label
    if whole := _WHOLE.fullmatch(label):
        return whole[1]
    if _SCIENTIFIC.fullmatch(label) and (number := float(label.replace(",", "."))).is_integer():
        return str(int(number))
    return " ".join(label.split())


def track_label(label: str) -> str:
    """Trackers mark a spot without a track as −1."""
    return "" if label.lower() in _NO_TRACK else label
