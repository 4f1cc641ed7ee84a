"""The files that a visitor has dropped in. Each keeps its name, in a folder of its own."""

import base64
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from mesa_cells.errors import InputError
from mesa_cells.files.text import file_digest
from mesa_cells.support.schema import Values
from visualization.uploads import Uploads, name_on_disk, plain_name

MOST_BYTES, MOST_FILES = 50_000_000, 100
LIMIT = f"The page takes up to {MOST_FILES} files, of {MOST_BYTES / 1e6:.0f} MB in all."
TOO_MUCH = f"{LIMIT} For more, compress them with gzip, or use mesa-cells tracks and mesa-cells fit."
EXPERIMENT = "experiment.toml"


class File(NamedTuple):
    name: str
    path: Path
    digest: str
    #: Files whose names were taken begin a new series, as when they come from another folder.
    series: int


class Shelf:
    def __init__(self) -> None:
        self.uploads = Uploads()
        #: By a key, which is the name unless that was taken.
        self.files: dict[str, File] = {}
        self._arriving: list[tuple[str, bytes]] = []

    def receive(self, piece: Values) -> list[tuple[str, bytes]] | None:
        """Take a piece of a file from the browser. After the last piece, returns all that was dropped."""
        too_much = piece["content"] is None or sum(len(content) for _, content in self._arriving) > MOST_BYTES
        if not too_much:
            name, before = self._arriving.pop() if piece["start"] else (piece["name"], b"")
            self._arriving.append((name, before + base64.b64decode(piece["content"])))
        if not piece.get("last", True):
            return None
        arrivals, self._arriving = self._arriving, []
        if too_much:
            raise InputError(TOO_MUCH)
        return arrivals

    def add(self, arrivals: list[tuple[str, bytes]]) -> list[str]:
        """All or none are taken. Returns notices."""
        size = sum(file.path.stat().st_size for file in self.files.values())
        if size + sum(len(it) for _, it in arrivals) > MOST_BYTES or len(self.files) + len(arrivals) > MOST_FILES:
            raise InputError(TOO_MUCH)
        notices, new = [], list[File]()
        for given, content in arrivals:
            (path := self.uploads.new_folder() / name_on_disk(given)).write_bytes(content)
            file = File(plain_name(given), path, file_digest(path), 1)
            if twins := [other for other in (*self.files.values(), *new) if other.digest == file.digest]:
                path.unlink()
                notices.append(f"{file.name} is the same as {twins[0].name}, and is left out.")
            else:
                new.append(file)
        taken = {file.name for file in self.files.values()}
        first = 1 + max(it.series for it in self.files.values()) if taken & {file.name for file in new} else 1
        seen = Counter[str]()
        for file in new:
            series = first + seen[file.name]
            self.files[file.name + f"/{series}" * (series > 1)] = file._replace(series=series)
            seen[file.name] += 1
        return notices

    def remove(self, key: str) -> None:
        if file := self.files.pop(key, None):
            file.path.unlink()

    def places(self) -> dict[str, str]:
        """Where each file lies beside an experiment file. Those of one name lie in folders."""
        names = Counter([EXPERIMENT, *(file.path.name.casefold() for file in self.files.values())])
        return {
            key: f"file {number}/" * (names[file.path.name.casefold()] > 1 or file.name[0] == "~") + file.path.name
            for number, (key, file) in enumerate(self.files.items(), 1)
        }
