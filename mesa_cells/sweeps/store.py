"""A sweep's folder: `sweep.json` says which sweep it is, and `runs.log` gains a line for each finished run.

A line is a checksum, a key and JSON. One that a crash or a full disk cut short counts as missing.
"""

import json
import os
import time
import zlib
from collections.abc import Container, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from mesa_cells.errors import InputError
from mesa_cells.files.atomic import LOCK as LOCK
from mesa_cells.files.atomic import check_new_folder, is_content, to_json, write_text
from mesa_cells.files.config import check_format
from mesa_cells.files.folders import claim_folder
from mesa_cells.model.own_mechanisms import describe as describe_mechanism
from mesa_cells.parameters import FILE_NAMES
from mesa_cells.support.schema import Values
from mesa_cells.sweeps.grid import Sweep
from mesa_cells.sweeps.task import Rows, Task
from mesa_cells.units import Units
from mesa_cells.version import __version__

FORMAT = 2
DEFINITION, JOURNAL = "sweep.json", "runs.log"
_OF_THE_TABLES = {"plot", *Units.model_fields}  # runs are stored in model units, so these may change
CROWD_COLUMN = "contact_fraction"  # a control lacks it if crowds were added to its sweep later


class Journal:
    """Finished runs by key. Only their places in the file are held in memory."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._synced = file, time.monotonic()
        self._places: dict[str, int] = {}
        self.end = 0
        file.seek(0)
        for line in file:
            if not line.endswith(b"\n"):
                break
            checksum, _, record = line.partition(b" ")
            if checksum == b"%08x" % zlib.crc32(record):
                self._places[record.partition(b" ")[0].decode()] = self.end
            self.end += len(line)

    @classmethod
    def resumed(cls, file: IO[bytes]) -> "Journal":
        """To append to. A last line that was cut short is removed."""
        journal = cls(file)
        if file.tell() > journal.end:
            file.truncate(journal.end)
        return journal

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    def forget_runs_without(self, column: str) -> None:
        """Count them as missing, so that they are done again."""
        self._places = {key: place for key, place in self._places.items() if column in self[key][-1]}

    def __contains__(self, key: object) -> bool:
        return key in self._places

    def __getitem__(self, key: str) -> Rows:
        self._file.seek(self._places[key])
        columns = json.loads(self._file.readline().split(b" ", 2)[2])
        return [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]

    def add(self, key: str, rows: Rows) -> None:
        columns = {name: [row[name] for row in rows] for name in rows[-1]}
        record = f"{key} {json.dumps(columns, separators=(',', ':'))}\n".encode()
        rest = line = b"%08x %s" % (zlib.crc32(record), record)
        while rest:  # unbuffered, so that kill -9 loses nothing
            rest = rest[os.write(self._file.fileno(), rest) :]
        self._places[key] = self.end
        self.end += len(line)
        if time.monotonic() - self._synced > 1:  # a power cut loses a second at most
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()


def describe(sweep: Sweep, task: Task) -> Values:
    """All that decides the results, as JSON would give it back."""
    settings = {name: value for name, value in vars(sweep.settings).items() if name not in _OF_THE_TABLES}
    axes = {name: [sweep.portable({name: value})[name] for value in values] for name, values in sweep.axes.items()}
    model = " with ".join([task.model.__name__, *map(describe_mechanism, task.mechanisms)])
    code = {"model": model, "reporters": list(task.reporters)}
    return json.loads(to_json({**settings, **code, "fixed": sweep.portable(sweep.fixed), "vary": axes}))


def check_folder(folder: Path, wanted: Values, extend: bool) -> Values | None:
    """Refuse a folder that holds anything else, and return the sweep that it holds. Nothing is written."""
    check_new_folder(folder, overwrite=True)
    path = folder / DEFINITION
    if not path.exists():
        if folder.exists() and any(map(is_content, folder.iterdir())):
            raise InputError(f"{folder} holds other files, and no sweep. Choose another folder.")
        return None
    try:
        stored = json.loads(path.read_bytes())
        found, held = stored["format"], {name: stored["sweep"][name] for name in wanted}
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged, or is not from mesa-cells. Choose another folder.") from None
    check_format(found, FORMAT, path)
    changed = [name for name in wanted if wanted[name] != held[name]]
    grown = set(changed) <= {"vary", "replicates"} and _contains(wanted, held)
    if changed and not (grown and extend):
        cure = "Give --extend to add the new runs to it, or choose" if grown else "Choose"
        new, old = (sweep["fixed"] | sweep["vary"] for sweep in (wanted, held))
        edited = any(new.get(name) and old.get(name) and new[name] != old[name] for name in FILE_NAMES)
        hint = " The content of a map is not the same." * (edited and not grown)
        hint += f" Its model is {held['model']}." * ("model" in changed)
        raise InputError(f"{folder} holds a sweep that differs in: {', '.join(changed)}.{hint} {cure} another folder.")
    return held


def _contains(new: Values, old: Values) -> bool:
    return (
        new["replicates"] >= old["replicates"]
        and new["vary"].keys() == old["vary"].keys()
        and all(value in new["vary"][name] for name, values in old["vary"].items() for value in values)
    )


def read_definition(folder: Path) -> Values:
    """Of a folder that has been checked."""
    path = folder / DEFINITION
    return json.loads(path.read_bytes()) if path.exists() else {"format": FORMAT, "version": __version__}


def amend_definition(folder: Path, **entries: object) -> None:
    write_text(folder / DEFINITION, to_json(read_definition(folder) | entries))


def peek(folder: Path, wanted: Values, extend: bool, crowd: bool = False) -> Container[str]:
    """The keys of the finished runs, without taking the lock or writing anything."""
    if not (check_folder(folder, wanted, extend) and (folder / JOURNAL).exists()):
        return ()
    with (folder / JOURNAL).open("rb") as file:
        journal = Journal(file)
        if crowd:
            journal.forget_runs_without(CROWD_COLUMN)
        return journal


@contextmanager
def open_store(folder: Path, wanted: Values, extend: bool) -> Iterator[Journal]:
    """The folder's journal, locked against other processes."""
    check_folder(folder, wanted, extend)
    with claim_folder(folder, overwrite=True):
        if check_folder(folder, wanted, extend) != wanted:  # again, now that nobody else can write
            amend_definition(folder, sweep=wanted)
        for leftover in folder.glob(".*.partial"):
            leftover.unlink()
        with (folder / JOURNAL).open("a+b") as file:
            yield Journal.resumed(file)
