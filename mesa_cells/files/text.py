"""Turn a file, however it was saved, into text. Every reader of users' text goes through here."""

import codecs
import gzip
import hashlib
import re
import zlib
from pathlib import Path

from mesa_cells.errors import InputError
from mesa_cells.files.atomic import PathLike
from mesa_cells.state.limits import require_memory

MEMORY_PER_BYTE = 8  # of a table that is being read

# UTF-32 first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or a zip archive. Save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "an Excel workbook. Save it as CSV",
    b"\x93NUMPY": "a NumPy array. Save it as CSV",
    b"\x1f\x8b": "compressed twice. Unpack it",
    b"BZh9": "compressed with bzip2. Unpack it",
    b"\xfd7zXZ": "compressed with xz. Unpack it",
}
TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_PICTURES = (b"\x89PNG", *TIFF_STARTS, b"\xff\xd8\xff", b"GIF87a", b"GIF89a")
_OTHER_FORMATS = {
    rb"RIFF....WEBP": "a WebP picture",
    rb"....ftyp(heic|heix|mif1|avif)": "a HEIC or AVIF picture",
    rb"\0\0\0\x0cjP  ": "a JPEG 2000 picture",
    rb"8BPS\0": "a Photoshop picture",
    rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?(<![^>]*>\s*)*<svg\s": "an SVG drawing",
    rb"RIFF....AVI |....ftyp|\x1aE\xdf\xa3": "a video",
    rb"%PDF-": "a PDF document",
    rb"(\xef\xbb\xbf)?\s*(\{\s*[\"}]|\[\s*[\[{\"])": "a JSON file",
    rb"MATLAB \d\.\d MAT": "a MATLAB file",
    rb"\x89HDF": "an HDF5 file, as of Imaris",
    rb"ZISRAWFILE|\xda\xce\xbe\x0a": "a microscope's own file",
    rb"PAR1[\0-\x1f]|ARROW1\0": "a Parquet or Feather table",
    rb"SQLite format 3": "an SQLite database",
    rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]": "an archive of files",
    rb"\x80[\x02-\x05]": "a Python pickle",
}


def refuse_other_formats(start: bytes, path: PathLike, taken: str) -> None:
    """Name a format that no reader takes. `taken` says which ones this reader does."""
    for pattern, name in _OTHER_FORMATS.items():
        if re.match(pattern, start[:1000], re.DOTALL):
            raise InputError(f"{path} is {name}. {taken}")


def is_picture(start: bytes) -> bool:
    return start.startswith(_PICTURES) or (start.startswith(b"BM") and b"\0" in start[:16])


def check_file(path: PathLike, max_bytes: float) -> Path:
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder, not a file.")
    if not path.exists():
        raise InputError(f"There is no file {path}.")
    if (size := path.stat().st_size) > max_bytes:
        raise InputError(f"{path} has {size / 1e6:,.0f} MB, and the limit is {max_bytes / 1e6:,.0f} MB.")
    return path


def read_text(path: PathLike, max_bytes: float) -> str:
    """The file's text with \\n for line ends. What is not Unicode is taken as Windows-1252."""
    return decode(read_unpacked(path, max_bytes), path)


def read_unpacked(path: PathLike, max_bytes: float) -> bytes:
    """The file's bytes, or what gzip has packed in it."""
    with check_file(path, max_bytes).open("rb") as file:
        if not file.peek(2).startswith(b"\x1f\x8b"):
            return file.read()
        try:
            with gzip.open(file) as packed:
                size = 0
                while chunk := packed.read(1 << 24):  # counted first, so that too much is never held
                    check_unpacked(size := size + len(chunk), max_bytes)
                packed.seek(0)
                return packed.read()
        except InputError as error:
            raise InputError(f"{path} is too large. {error}") from None
        except (OSError, EOFError, zlib.error):
            raise InputError(f"{path} is compressed, but damaged or cut off.") from None


def check_unpacked(size: int, max_bytes: float) -> None:
    if size > max_bytes:
        raise InputError(f"Unpacked, it passes the limit of {max_bytes / 1e6:,.0f} MB.")
    require_memory(MEMORY_PER_BYTE * size, "Unpacked, it", "Split it, or export fewer columns.")


def decode(data: bytes, path: PathLike) -> str:
    for start, problem in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{path} is {problem}.")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked(data[:4000])
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"{path} is damaged, or is not text. Save it again as UTF-8.") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"{path} is damaged, or is not text. Save it again as UTF-8.")
    if not text or text.isspace():
        raise InputError(f"{path} is empty.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _unmarked(start: bytes) -> str:
    """UTF-16 without a mark shows as a zero in every other byte."""
    if start[1::2].count(0) > len(start) / 4:
        return "utf-16-le"
    return "utf-16-be" if start[0::2].count(0) > len(start) / 4 else "utf-8"


def file_digest(path: PathLike) -> str:
    with check_file(path, float("inf")).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
