"""What an .xlsx file's own XML says, and the library that reads its values does not."""

import html
import io
import re
import zipfile

from mesa_cells.errors import InputError
from mesa_cells.files.text import check_unpacked

MAX_CELLS = 100_000_000
_ADDRESS = re.compile(rb"""\br=["']([A-Z]{1,3})(\d+)["']""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row [^<>]*hidden=["'](?:1|true)["'][^<>/]*>\s*<(?:\w+:)?c[ >]""")
_FORMULA = re.compile(rb"<c( [^<>]*)>\s*<f\b[^<>]*?(?:/>|>[^<]*</f>)\s*(?:<v>([^<]*))?")


def check_archive(data: bytes, max_bytes: float) -> None:
    """The reader holds every cell up to the furthest one, so a stray entry could take all memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not any(name.startswith(("xl/", "content.xml")) for name in archive.namelist()):
            raise InputError("It is a zip archive, and no Excel workbook: unpack it, or export its table as CSV.")
        check_unpacked(sum(part.file_size for part in archive.infolist()), max_bytes)
        for part in archive.infolist():
            columns, last = {b"A"}, 1
            with archive.open(part) as file:  # which fails if the part is larger than it says
                while chunk := file.read(1 << 22) + file.readline(1 << 8):
                    if "worksheets" in part.filename and (found := _ADDRESS.findall(chunk)):
                        columns |= {letters for letters, _ in found}
                        last = max(last, int(found[-1][1]))
            letters = max(columns, key=lambda letters: (len(letters), letters))
            if _column_number(letters) * last > MAX_CELLS:
                raise InputError(
                    f"A sheet reaches to {letters.decode()}{last}, and the limit is {MAX_CELLS:,} cells. "
                    "Clear what lies far from the table."
                )


def inspect_sheet(data: bytes, name: str) -> tuple[int, list[tuple[int, int]]]:
    """How many rows with content are hidden, and the row and column, from 0, of each formula without a value."""
    if not data.startswith(b"PK"):
        return 0, []
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return 0, []
        book, links = (archive.read(part).decode() for part in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels"))
        key = next(each["id"] for each in _elements("sheet", book) if each["name"] == name)
        target = next(each["Target"] for each in _elements("Relationship", links) if each["Id"] == key)
        xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    formulas = _FORMULA.findall(xml) if b"<f" in xml else []
    # XlsxWriter stores 0 for every formula, and asks Excel to work them out on opening.
    stand_ins = "fullCalcOnLoad" in book and all(value in (b"", b"0") for _, value in formulas)
    unsaved = [about for about, value in formulas if stand_ins or not (value or b'"str"' in about)]
    places = [(int(row) - 1, _column_number(letters) - 1) for letters, row in _ADDRESS.findall(b" ".join(unsaved))]
    return len(_HIDDEN_ROW.findall(xml)) if b"hidden" in xml else 0, places


def _elements(tag: str, xml: str) -> list[dict[str, str]]:
    """The attributes of each, without their prefixes."""
    found = re.findall(rf"""<(?:\w+:)?{tag}((?:\s+[\w:]+=(?:"[^"]*"|'[^']*'))+)""", xml)
    pairs = (re.findall(r"""(\w+)=(["'])(.*?)\2""", each) for each in found)
    return [{key: html.unescape(value) for key, _, value in each} for each in pairs]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
