"""Write files whole or not at all, and never over a user's results unasked."""

import json
import math
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import IO, Any

from mesa_cells.errors import InputError

PathLike = str | os.PathLike[str]
LOCK = ".lock"


@contextmanager
def atomic_file(path: PathLike, mode: str = "w") -> Iterator[IO[Any]]:
    """Open a file that takes the name `path` only once it is complete and on disk."""
    path = Path(path)
    partial = path.with_name(f".{path.name}.{secrets.token_hex(4)}.partial")
    text: dict[str, Any] = {} if "b" in mode else {"encoding": "utf-8", "newline": ""}
    try:
        with partial.open(mode, **text) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        error.filename = str(path)
        raise
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    with atomic_file(path) as file:
        file.write(text)


def to_json(value: object) -> str:
    """Strict JSON, in which NaN and infinities are null."""

    def plain(item: object) -> object:
        if isinstance(item, dict):
            return {key: plain(entry) for key, entry in item.items()}
        if isinstance(item, list | tuple):
            return [plain(entry) for entry in item]
        if hasattr(item, "tolist"):
            return plain(item.tolist())
        return None if isinstance(item, float) and not math.isfinite(item) else item

    return json.dumps(plain(value), indent=2, allow_nan=False) + "\n"


def check_new_file(path: PathLike, overwrite: bool) -> Path:
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give a file name.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists. Choose another name, or ask to overwrite it (--overwrite).")
    _check_writable(path.parent)
    return path


def check_new_folder(folder: PathLike, overwrite: bool) -> Path:
    """Refuse, before any work is done, a folder that could not take the results. Nothing is made yet."""
    folder = Path(folder)
    _check_writable(folder)
    if not overwrite and folder.is_dir() and any(map(is_content, folder.iterdir())):
        raise InputError(f"{folder} is not empty. Choose another folder, or ask to overwrite it (--overwrite).")
    return folder


def is_content(path: Path) -> bool:
    """Unlike our locks, and what a killed process had half written."""
    return not (path.name.startswith(".") and path.name.endswith((LOCK, ".partial")))


def _check_writable(folder: Path) -> None:
    nearest = next(path for path in (folder, *folder.parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, not a folder. Choose another place.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest} cannot be written to. Choose another place.")


def fresh_folder(stem: str) -> Path:
    """Claim results/<stem>-1, or the next number that is free."""
    check_new_folder("results", overwrite=True).mkdir(exist_ok=True)
    numbers = count(1)
    while True:
        folder = Path("results", f"{stem}-{next(numbers)}")
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        return folder
