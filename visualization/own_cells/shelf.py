"""The track files that a visitor has dropped in."""

from functools import cached_property
from itertools import count
from pathlib import Path

from mesa_cells.errors import InputError
from mesa_cells.files.text import file_digest
from mesa_cells.tracks.reading import stem_of
from visualization.uploads import Uploads, plain_name

MOST_BYTES, MOST_FILES = 50_000_000, 100
LIMIT = f"The page takes up to {MOST_FILES} files, of {MOST_BYTES / 1e6:.0f} MB in all."
TOO_MUCH = f"{LIMIT} For more, compress them with gzip, or use mesa-cells tracks and mesa-cells fit."


class Shelf:
    def __init__(self) -> None:
        self.uploads = Uploads()
        #: The SHA-256 of each file, by its name in the folder.
        self.files: dict[str, str] = {}

    @cached_property
    def folder(self) -> Path:
        return self.uploads.new_folder()

    @property
    def paths(self) -> list[Path]:
        return [self.folder / name for name in self.files]

    def add(self, arrivals: list[tuple[str, bytes]]) -> list[str]:
        """All or none are taken. Returns notices."""
        size = sum(path.stat().st_size for path in self.paths) + sum(len(content) for _, content in arrivals)
        if size > MOST_BYTES or len(self.files) + len(arrivals) > MOST_FILES:
            raise InputError(TOO_MUCH)
        notices = []
        for given, content in arrivals:
            name = self._free_name(plain_name(given))
            (self.folder / name).write_bytes(content)
            digest = file_digest(self.folder / name)
            if twins := [other for other, it in self.files.items() if it == digest]:
                (self.folder / name).unlink()
                notices.append(f"{plain_name(given)} is the same as {twins[0]}, and is left out.")
            else:
                self.files[name] = digest
        return notices

    def remove(self, name: str) -> None:
        if self.files.pop(name, None):
            (self.folder / name).unlink()

    def _free_name(self, name: str) -> str:
        """Trackers give each film's export the same name. Conditions are named by stems, so those must differ."""
        taken, stem = {stem_of(other).casefold() for other in self.files}, stem_of(name)
        stems = (stem if number == 1 else f"{stem} {number}" for number in count(1))
        return next(each for each in stems if each.casefold() not in taken) + name.removeprefix(stem)
