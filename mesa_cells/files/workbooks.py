"""Excel workbooks and DataFrames, as text with tabs, so that all tables are understood in one way."""

import datetime
import io
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from mesa_cells.errors import InputError, suggest
from mesa_cells.files.xlsx import MAX_CELLS as MAX_CELLS
from mesa_cells.files.xlsx import check_archive, inspect_sheet

if TYPE_CHECKING:
    import pandas as pd

STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NOT_A_WORKBOOK = "It is damaged, locked with a password, or no Excel workbook. Save it as CSV or .xlsx, or unpack it."
_BREAKS = str.maketrans("\t\n\r\0", "    ")


class Sheet(NamedTuple):
    name: str
    text: str
    hidden_rows: int = 0
    unsaved: int = 0  # formulas without a value, which are read as empty

    @property
    def notices(self) -> list[str]:
        hidden = (
            f"{self.hidden_rows:,} row(s) of sheet '{self.name}' are hidden, as by a filter, and are read all the "
            "same. To leave them out, delete them."
        )
        return [hidden] * bool(self.hidden_rows) + [self.on_formulas] * bool(self.unsaved)

    @property
    def on_formulas(self) -> str:
        return (
            f"{self.unsaved:,} formula(s) of sheet '{self.name}' have no saved values, as when a program wrote it. "
            "Open the workbook in Excel or LibreOffice, and save it."
        )


def read_sheets(data: bytes, max_bytes: float, wanted: str | None = None) -> Iterator[Sheet]:
    """The visible sheets, or the one of this name or number. A formula gives the value that was saved with it."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        if data.startswith(b"PK"):
            check_archive(data, max_bytes)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        shown = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        for name in [_chosen([sheet.name for sheet in sheets], shown, wanted)] if wanted else shown:
            sheet = book.get_sheet_by_name(name)
            above, left = sheet.start or (0, 0)  # so that lines and columns have Excel's numbers
            rows, (hidden, unsaved) = sheet.to_python(), inspect_sheet(data, name)
            for row, column in unsaved:
                if 0 <= row - above < len(rows) and 0 <= column - left < len(rows[0]):
                    rows[row - above][column - left] = ""
            yield Sheet(name, "\n" * above + _as_text(rows, "\t" * left), hidden, len(unsaved))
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
