"""Excel workbooks and DataFrames, as text with tabs, so that all tables are understood in one way."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from mesa_cells.errors import InputError, suggest
from mesa_cells.files.text import check_unpacked

if TYPE_CHECKING:
    import pandas as pd

STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
MAX_CELLS = 100_000_000
_NOT_A_WORKBOOK = "It is damaged, locked with a password, or no Excel workbook. Save it as CSV or .xlsx, or unpack it."
_ADDRESS = re.compile(rb"""\br=["']([A-Z]{1,3})(\d+)["']""")
_BREAKS = str.maketrans("\t\n\r\0", "    ")


class Sheet(NamedTuple):
    name: str
    text: str


def read_sheets(data: bytes, max_bytes: float, wanted: str | None = None) -> Iterator[Sheet]:
    """The visible sheets, or the one of this name or number. A formula gives the value that was saved with it."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        if data.startswith(b"PK"):
            _check_size(data, max_bytes)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        shown = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        for name in [_chosen([sheet.name for sheet in sheets], shown, wanted)] if wanted else shown:
            sheet = book.get_sheet_by_name(name)
            above, left = sheet.start or (0, 0)  # so that lines and columns have Excel's numbers
            yield Sheet(name, "\n" * above + _as_text(sheet.to_python(), "\t" * left))
    except (InputError, KeyboardInterrupt, GeneratorExit, MemoryError):
        raise
    except BaseException as error:  # a panic in the reader is no Exception
        raise InputError(_NOT_A_WORKBOOK) from error


def table_as_text(table: "pd.DataFrame") -> str:
    """With its index, unless that only numbers the rows."""
    last = table.index.nlevels - 1
    if named := [level for level, name in enumerate(table.index.names) if name is not None or level < last]:
        table = table.reset_index(named, allow_duplicates=True)
    headers = [table.columns.get_level_values(level).tolist() for level in range(table.columns.nlevels)]
    columns = (column.astype(object).where(column.notna(), "").tolist() for _, column in table.items())
    return _as_text(headers) + _as_text(zip(*columns, strict=True))


def _chosen(names: list[str], shown: list[str], wanted: str) -> str:
    word = wanted.strip().lower()
    if same := [name for name in names if name.strip().lower() == word]:
        return same[0]
    if word.isdecimal() and 0 < int(word[:9]) <= len(shown):
        return shown[int(word) - 1]
    raise InputError(f"It has no sheet '{wanted:.60}'. {suggest(wanted, names):.400}")


def _check_size(data: bytes, max_bytes: float) -> None:
    """The reader holds every cell up to the furthest one, so a stray entry could take all memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_unpacked(sum(part.file_size for part in archive.infolist()), max_bytes)
        for part in archive.infolist():
            columns, last = {b"A"}, 1
            with archive.open(part) as file:  # which fails if the part is larger than it says
                while chunk := file.read(1 << 22) + file.readline(1 << 8):
                    if "worksheets" in part.filename and (found := _ADDRESS.findall(chunk)):
                        columns |= {letters for letters, _ in found}
                        last = max(last, int(found[-1][1]))
            letters = max(columns, key=lambda letters: (len(letters), letters))
            width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
            if width * last > MAX_CELLS:
                raise InputError(
                    f"A sheet reaches to {letters.decode()}{last}, and the limit is {MAX_CELLS:,} cells. "
                    "Clear what lies far from the table."
                )


def _as_text(rows: Iterable[Iterable[object]], margin: str = "") -> str:
    return "".join([margin + "\t".join(map(_field, row)) + "\n" for row in rows])


def _field(value: object) -> str:
    if isinstance(value, float):
        text = float.__repr__(value).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." else text  # beside decimal commas, 1.250 could be thousands
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    text = str(value).translate(_BREAKS)
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
