"""Private copies of maps, named by their digests, so that a sweep keeps those with which it began."""

import tempfile
from functools import cache
from pathlib import Path

from mesa_cells.errors import InputError
from mesa_cells.files.atomic import atomic_file
from mesa_cells.files.text import file_digest


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="mesa-cells-")


def unpack(name: str, content: bytes) -> str:
    """Put a map on this machine's own disk. Its name is its digest, so once is enough."""
    path = Path(_scratch().name, name)
    if not path.exists():
        with atomic_file(path, "wb") as file:
            file.write(content)
    return str(path)


def keep_copy(path: str, digest: str) -> str:
    """The name of a copy of the file as it was when it had this digest."""
    copy = Path(_scratch().name, digest + Path(path).suffix)
    if not copy.exists() and file_digest(unpack(copy.name, Path(path).read_bytes())) != digest:
        copy.unlink()
        raise InputError(f"{path} has changed since the sweep was defined. Define the sweep again.")
    return str(copy)
