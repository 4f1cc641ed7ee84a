"""A condition's files, of which each may have options of its own."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from mesa_cells.errors import InputError, naming
from mesa_cells.support.schema import Values, refuse_unknown
from mesa_cells.tracks.options import ReadOptions

FORM = '{ file = "a.csv", pixel_size = 0.65 }'


class Part(NamedTuple):
    """Files that are read together."""

    files: tuple[str, ...]
    reading: ReadOptions
    group: str = ""


def names_in(files: object) -> Any:
    """A list of files with each table's name in its place."""
    files = [files] if isinstance(files, Mapping) else files
    if not isinstance(files, list | tuple):
        return files
    if any(isinstance(item, Mapping) and "file" not in item for item in files):
        raise InputError(f"A file with options of its own needs its name, as in {FORM}.")
    return [item["file"] if isinstance(item, Mapping) else item for item in files]


def parts_of(files: object, names: tuple[str, ...], shared: Values, known: Collection[str]) -> list[Part]:
    """`names` are those of `files`, once checked. If any is a table, each is read alone."""
    items = list(files) if isinstance(files, list | tuple) else [files]
    if not any(isinstance(item, Mapping) for item in items):
        return [Part(names, ReadOptions.of(shared))] * bool(names)
    parts = []
    for name, item in zip(names, items, strict=True):
        own = {key: value for key, value in item.items() if key != "file"} if isinstance(item, Mapping) else {}
        with naming(name):
            refuse_unknown(own, known)
            group = str(own.pop("group", ""))
            parts.append(Part((name,), ReadOptions.of(shared | own), group))
    return parts
