"""The table of files as an experiment: the same for the page's own fit, and in a file for `mesa-cells fit`."""

import io
import zipfile
from collections.abc import Iterable, Mapping

import tomli_w

from mesa_cells.files.config import FORMAT
from mesa_cells.fitting.parts import names_in
from mesa_cells.support.schema import Values
from mesa_cells.version import __version__
from visualization.own_cells.readings import CENTRES, COUNTS, TRACKS
from visualization.own_cells.rows import Row
from visualization.own_cells.shelf import EXPERIMENT, Shelf


def condition_tables(rows: Iterable[Row], places: Mapping[str, str]) -> list[Values]:
    """Each with its name and its files. `places` has the path of each upload."""
    conditions: dict[str, Values] = {}
    for row in rows:
        reading, place = row.upload.reading, places[row.upload.key]
        own = reading.options | ({"group": row.group} if row.group else {})
        files = conditions.setdefault(row.condition, {"name": row.condition}).setdefault(reading.holds, [])
        files.append({"file": place, **own} if own else place)
    return list(conditions.values())


def files_in(request: Values, shelf: Shelf) -> dict[str, bytes]:
    """The content of each file that it names, by that name."""
    lists = (each.get(holds, ()) for each in request["condition"] for holds in (TRACKS, COUNTS, CENTRES))
    named = {name for files in lists for name in names_in(files)}
    return {place: shelf.files[key].path.read_bytes() for key, place in shelf.places().items() if place in named}


def experiment_toml(request: Values) -> str:
    lines = (
        f"Written by mesa-cells {__version__}. Put the files that it names beside it, or take the page's zip file.",
        f"Then run: mesa-cells fit {EXPERIMENT}",
    )
    return "".join(f"# {line}\n" for line in lines) + tomli_w.dumps({"format": FORMAT, **request})


def experiment_zip(request: Values, shelf: Shelf) -> bytes:
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in {EXPERIMENT: experiment_toml(request).encode(), **files_in(request, shelf)}.items():
            archive.writestr(name, content)
    return packed.getvalue()
