"""A place for results is claimed before the work begins, and changes from one whole result to the next."""

import ctypes
import os
import shutil
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from fnmatch import fnmatch
from pathlib import Path

from mesa_cells.errors import InputError
from mesa_cells.files.atomic import LOCK, PathLike, check_new_file, check_new_folder, fresh_folder, write_text
from mesa_cells.support.interrupts import uninterrupted

_NEW, _READY, _GONE = ".new.partial", ".ready", ".gone"
_OLD, _OPTIONAL = ".old.partial", ".exported"
_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


@contextmanager
def claim_folder(folder: PathLike, overwrite: bool) -> Iterator[Path]:
    """Nobody else writes there until the block ends. A folder that is made for it and stays empty is removed."""
    folder = check_new_folder(folder, overwrite=True)
    with _locked(folder / LOCK, folder):
        _move_in(folder)
        shutil.rmtree(folder / _NEW, ignore_errors=True)
        yield check_new_folder(folder, overwrite)


@contextmanager
def claim_output(folder: PathLike | None, overwrite: bool, stem: str | None) -> Iterator[Path | None]:
    """Without a `folder`, claims results/<stem>-1 or the next number that is free. Without a `stem` either, none."""
    with ExitStack() as stack:
        if stem and not folder:
            stack.enter_context(_made(check_new_folder("results", overwrite=True)))
            stack.callback(_remove_if_empty, [folder := fresh_folder(stem)])
        yield stack.enter_context(claim_folder(folder, overwrite)) if folder else None


@contextmanager
def claim_file(path: PathLike, overwrite: bool) -> Iterator[Path]:
    path = check_new_file(path, overwrite=True)
    with _locked(path.with_name(f".{path.name}{LOCK}"), path):
        yield check_new_file(path, overwrite)


@contextmanager
def replacing(folder: Path, outdated: Iterable[str] = (), optional: Collection[str] = ()) -> Iterator[Path]:
    """Yields a place to write in. Once all is written, it enters `folder`, and what is `outdated` leaves it.

    Files that match a pattern in `optional` are outdated too, but only if we wrote them: they may be the user's.
    """
    shutil.rmtree(new := folder / _NEW, ignore_errors=True)
    try:
        new.mkdir(parents=True)
        yield new
        for name in (*outdated, *_note_optional(folder, new, optional)):
            if (folder / name).exists() and not (new / name).exists():
                (new / f"{name}{_GONE}").touch()
        if in_the_way := [file.name for file in new.iterdir() if (folder / file.name).is_dir() and file.is_file()]:
            raise InputError(f"{folder / in_the_way[0]} is a folder, so the result of that name cannot be written.")
        with uninterrupted():
            new.rename(folder / _READY)
            _move_in(folder)
    except OSError as error:
        error.filename = error.filename and str(error.filename).replace(f"{os.sep}{_NEW}", "")
        raise
    finally:
        shutil.rmtree(new, ignore_errors=True)


def optional_files(folder: Path) -> set[str]:
    """Those that we have written there."""
    with suppress(OSError):
        return {file.name for file in folder.iterdir()} & {
            *(folder / _OPTIONAL).read_text("utf-8", "replace").split("\n")
        }
    return set()


def _note_optional(folder: Path, new: Path, patterns: Collection[str]) -> set[str]:
    """Returns what is outdated."""
    listed, written = optional_files(folder), {file.name for file in new.iterdir()}
    covered = {name for name in listed | written if any(fnmatch(name, pattern) for pattern in patterns)}
    if covered and (names := listed - covered | written & covered):
        write_text(new / _OPTIONAL, "\n".join(sorted(names)))
    return covered | {_OPTIONAL} if covered else set()


@contextmanager
def _locked(lock_file: Path, what: Path) -> Iterator[None]:
    """The system frees the lock if this process dies."""
    from filelock import FileLock, Timeout

    lock = FileLock(lock_file)
    with _made(lock_file.parent):
        try:
            lock.acquire(blocking=False)
            lock_file.stat()  # or its last holder has just removed it
        except (Timeout, FileNotFoundError):
            lock.release()
            raise InputError(f"Another process is using {what}. Wait for it, or choose another place.") from None
        except (NotImplementedError, OSError):  # some network drives have no locks, which is no reason not to work
            pass
        try:
            yield
        finally:
            with suppress(OSError):  # on Windows, releasing removes it
                lock_file.unlink()
            lock.release()


@contextmanager
def _made(folder: Path) -> Iterator[None]:
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    try:
        yield
    finally:
        _remove_if_empty(missing)


def _remove_if_empty(folders: list[Path]) -> None:
    with suppress(OSError):
        for folder in folders:
            folder.rmdir()


def _move_in(folder: Path) -> None:
    """Also completes what a killed process left undone."""
    if not (ready := folder / _READY).is_dir():
        return
    with _stand_in(folder.resolve()) as real:
        for file in list((real / _READY).iterdir()):
            old = real / file.name.removesuffix(_GONE)
            if old.suffix == ".geff" and old.exists():  # a folder, which one renaming cannot replace
                (real / _OLD).mkdir(exist_ok=True)
                shutil.rmtree(real / _OLD / old.name, ignore_errors=True)
                old.rename(real / _OLD / old.name)
            if file.suffix == _GONE:
                old.unlink(missing_ok=True)
                file.unlink()
            else:
                file.replace(old)
    shutil.rmtree(folder / _OLD, ignore_errors=True)
    shutil.rmtree(ready, ignore_errors=True)


@contextmanager
def _stand_in(folder: Path) -> Iterator[Path]:
    """Yields where `folder` is for now. If the system can, a finished copy of links has its name in the meantime.

    Files move one by one, so a kill could otherwise leave two results mixed. The folder itself comes back, since
    a shell may be in it.
    """
    aside, swapped = folder.parent / f".{folder.name}.partial", False
    with suppress(OSError):
        files = {file.name: file for place in (folder, folder / _READY) for file in place.iterdir()}
        shutil.rmtree(aside, ignore_errors=True)
        aside.mkdir()
        for name, file in files.items():
            if not (name == _READY or name.endswith(_GONE) or name + _GONE in files):
                os.link(file, aside / name, follow_symlinks=False)  # fails for a folder, which must never be aside
        swapped = _exchange(folder, aside)
    try:
        yield aside if swapped else folder
    finally:
        if not swapped or _exchange(folder, aside):
            shutil.rmtree(aside, ignore_errors=True)


def _exchange(one: Path, other: Path) -> bool:
    rename = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    return bool(rename and not rename(_AT_FDCWD, bytes(one), _AT_FDCWD, bytes(other), _RENAME_EXCHANGE))
