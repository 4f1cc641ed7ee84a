"""Rows and numbers of a text table, as spreadsheets in any country save it. Maps and tracks share this."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import chain, islice

import numpy as np
from numpy.dtypes import StringDType
from numpy.typing import NDArray

from mesa_cells.errors import InputError, Message
from mesa_cells.support.arrays import Floats

Texts = np.ndarray  # of StringDType
Row = tuple[int, list[str]]  # line number and fields

# A comma comes late: where another separator is present, commas are decimal marks.
SEPARATORS = ("\t", ";", "|", ",", " ")
TITLE_ROWS = 100
BLANK = " \t\xa0\u202f\u2009\u200b\ufeff"
MISSING = ["", "na", "n/a", "#n/a", "nan", "none", "null", "-", "--", "–", "—", "?", "."]

_COMMA_GROUPS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_POINT_GROUPS = re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?")
_OTHER_GROUPS = re.compile(r"[-+]?[1-9]\d{0,2}([ \xa0\u202f\u2009'’]\d{3})+([.,]\d*)?")
_NUMBER_LIKE = re.compile(r"[-+−]?[.,]?\d[\d.,\s'’]*([eE][-+]?\d+)?")


def looks_numeric(field: str) -> bool:
    return bool(_NUMBER_LIKE.fullmatch(field.strip(BLANK)))


def is_comment(fields: list[str]) -> bool:
    """'# text' is one. '#7' and '#DIV/0!' beside numbers are a label and a fault."""
    first = fields[0].lstrip(BLANK)
    return first.startswith("# ") or (first.startswith("#") and not any(map(looks_numeric, fields[1:])))


def split_rows(text: str, separator: str) -> Iterator[Row]:
    """The rows that hold anything."""
    lines: Iterator[str] = chain.from_iterable(_blocks(text))
    if separator == " ":
        lines = (line.strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t")
    last = 0
    try:
        for fields in reader:
            first, last = last + 1, reader.line_num
            # An unclosed quote would swallow the rows after it.
            if last > first and any(field.count(separator) >= max(len(fields) - 1, 2) for field in fields):
                raise InputError(f"A quote that opens on line {first} is not closed there.")
            if fields and (fields[0].strip(BLANK) or "".join(fields).strip(BLANK)):
                yield first, fields
    except csv.Error as error:
        raise InputError(f"Line {last + 1} cannot be read: {error}. Is a quote not closed?") from None


def title_rows(rows: Iterator[Row]) -> Iterator[Row]:
    """Those among which a header is sought. They end early where quotes make no sense, as with a wrong separator."""
    with suppress(InputError):
        yield from islice(rows, TITLE_ROWS)


def _blocks(text: str) -> Iterator[io.StringIO]:
    """Whole lines, a few at a time, since one buffer for all would take four bytes for each letter."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 30_000) + 1 or len(text)
        yield io.StringIO(text[start:end], newline="\n")
        start = end


def as_texts(fields: object) -> Texts:
    return np.strings.strip(np.array(fields, dtype=StringDType()), BLANK)


def is_missing(texts: Texts) -> NDArray[np.bool_]:
    missing = np.strings.str_len(texts) <= 4
    missing[missing] = [text.lower() in MISSING for text in texts[missing].tolist()]
    return missing


def parse_numbers(
    columns: Mapping[str, Texts], place: Callable[[str, int], str], decimal: str | None, cure: str
) -> dict[str, Floats]:
    """Numbers, with NaN for missing ones. All columns share one decimal mark.

    `place` words where an entry stands, and `cure` says how to settle an ambiguous mark.
    """
    mark = {"point": ".", "comma": ","}.get(decimal or "") or _decimal_mark(columns, place, cure)
    numbers = {}
    for name, texts in columns.items():
        try:
            if mark == ",":
                raise ValueError
            numbers[name] = (np.where(empty, "nan", texts) if (empty := texts == "").any() else texts).astype(float)
        except ValueError:
            numbers[name] = np.array([_number(text, mark) for text in texts.tolist()])
        if (bad := np.isinf(numbers[name]) | (np.strings.find(texts, "_") >= 0)).any():
            index = int(bad.argmax())
            raise InputError(f"{place(name, index)} is '{texts[index]:.40}', which is not a finite number.")
    return numbers


def _number(text: str, mark: str) -> float:
    """Infinite for what is no number."""
    if text.lower() in MISSING:
        return np.nan
    text = text.replace("−", "-")
    other, groups = (".", _POINT_GROUPS) if mark == "," else (",", _COMMA_GROUPS)
    if other in text:
        if not groups.fullmatch(text):
            return np.inf
        text = text.replace(other, "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return float(re.sub(r"[^-\d.]", "", text.replace(",", "."))) if _OTHER_GROUPS.fullmatch(text) else np.inf


def _decimal_mark(columns: Mapping[str, Texts], place: Callable[[str, int], str], cure: str) -> str:
    """A mark is decimal if it stands, in some entry, where it cannot be grouping thousands."""

    def entries(mark: str) -> Iterator[tuple[str, str, int]]:
        for name, texts in columns.items():
            for index in np.flatnonzero(np.strings.find(texts, mark) >= 0):
                if looks_numeric(texts[index]):
                    yield texts[index].replace("−", "-"), name, int(index)

    if not (first := next(entries(","), None)):
        return "."
    comma = next((entry for entry in entries(",") if not _COMMA_GROUPS.fullmatch(entry[0])), None)
    point = next((entry for entry in entries(".") if not _POINT_GROUPS.fullmatch(entry[0])), None)
    if comma and point:
        raise InputError(
            f"{place(*comma[1:])} is '{comma[0]}' but {place(*point[1:]).lower()} is '{point[0]}'. "
            "Use one decimal mark throughout."
        )
    if not (comma or point):
        raise InputError(
            Message(
                "comma_in_doubt",
                "{place} is '{number}', where the comma may mark decimals or thousands. {cure}",
                place=place(*first[1:]),
                number=first[0],
                cure=cure,
            )
        )
    return "," if comma else "."
