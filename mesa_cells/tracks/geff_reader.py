"""Tracks in GEFF, the graph exchange file format."""

import json
import math
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mesa_cells.errors import InputError, Message, suggest
from mesa_cells.files import workbooks
from mesa_cells.files.config import check_format
from mesa_cells.files.delimited import as_texts
from mesa_cells.files.formats import GEFF_FORMAT
from mesa_cells.state.limits import require_memory
from mesa_cells.statistics.tracklets import lineages_and_tracklets
from mesa_cells.support.arrays import Floats, places_in
from mesa_cells.support.extras import require_extra
from mesa_cells.support.unit_names import unit_named
from mesa_cells.tracks.options import BY_SOURCE, ReadOptions, words_in
from mesa_cells.tracks.spots import Spots
from mesa_cells.tracks.table_reader import read_table

BYTES_PER_NODE = 1000
MOST_BRANCHING = 0.25  # the share of links beyond which they are more likely candidates than tracks
_PATCHY = "A part of '{}' is not stored, and so reads as 0. Unless it is 0, this copy of the folder is incomplete."
# The properties of our own files that make up a run's tracks.csv.
_OURS = ("cell", "tick", "time_min", "x_um", "y_um", "heading", "kind", "parent")


def is_zarr(path: Path) -> bool:
    return any((path / name).is_file() for name in (".zgroup", "zarr.json"))


def read_geff(path: Path, options: ReadOptions) -> Spots:
    require_extra("geff", "GEFF")
    from geff import GeffReader

    patchy = _check_arrays(path)
    with _as_damage(path):
        reader = GeffReader(path)
    metadata, names = reader.metadata, list(reader.node_prop_names)
    if options.track_column:
        raise InputError(
            Message("track_column_in_graph", "Its links say what a track is, so --track-column cannot apply.")
        )
    chosen = {"time": options.time_column, "x": options.x_column, "y": options.y_column}
    if (ours := metadata.extra.get("mesa_cells")) and not any(chosen.values()) and {*_OURS[:5]} <= {*names}:
        check_format(ours.get("format") if isinstance(ours, dict) else ours, GEFF_FORMAT, "Its entry mesa_cells")
        words = {word.lower() for word in (*words_in(options.group_by), *words_in(options.film_column))}
        wanted = [name for name in (*_OURS, *sorted(words - {*_OURS})) if name in names]
        table = pd.DataFrame(_read(reader, wanted, path)[2]).rename(columns={"cell": "track"})
        spots = read_table(workbooks.table_as_text(table.sort_values("track", kind="stable")), options, gridded=True)
        spots.notices += [_PATCHY.format(name) for name in _OURS[:5] if name in patchy]
        return spots

    columns = {role: _property(name, names) if name else _axis_for(role, metadata) for role, name in chosen.items()}
    notices = [_PATCHY.format(name) for name in columns.values() if name in patchy]
    asked = {word: _property(word, names) for word in words_in(options.film_column)}
    asked |= {word: _property(word, names) for word in words_in(options.group_by) if word.lower() not in BY_SOURCE}
    axes = {axis.name: axis for axis in metadata.axes or ()}
    depth = [name for name, axis in axes.items() if axis.type == "space" and name not in columns.values()]
    counter = [name for name in names if name.lower() == "frame"][:1]
    ids, edges, values = _read(reader, [*{*columns.values(), *asked.values(), *depth, *counter}], path)
    if any(values[name].nunique() > 1 for name in depth) and not any(chosen.values()):
        notices.append("z varies and is left out: everything is measured in the x–y plane.")
    (time, time_unit), (x, x_unit), (y, y_unit) = (
        _calibrated(values[name], axes.get(name) or metadata.node_props_metadata[name], notices)
        for name in columns.values()
    )
    if x_unit != y_unit:
        raise InputError(f"Its x and y are in more than one unit: {x_unit}, {y_unit}.")
    lineages, tracklets = _follow(ids, edges, time, notices)
    spots = Spots("GEFF", {"track": "its links", **columns}, lineages, x, y, branch=tracklets, notices=notices)
    spots.time, spots.length_unit, spots.time_unit = time, x_unit, time_unit
    counted = unit_named(getattr(axes.get(columns["time"]), "unit", None)) == "frame"
    if counted or counter:
        spots.frame = _numbers(values[counter[0] if counter else columns["time"]])
    if asked:
        _group(spots, {word: values[name] for word, name in asked.items()}, words_in(options.film_column))
    return spots


def _check_arrays(path: Path) -> set[str]:
    """Before Zarr reads any, since it would unpickle one that asks for it. Returns the properties that lack a chunk."""
    patchy = set()
    for file in (file for name in (".zarray", "zarr.json") for file in path.glob(f"[ne]*/**/{name}")):
        with _as_damage(path):
            about = json.loads(file.read_bytes())
            rows = math.prod(shape := about.get("shape", [])[:1])
            chunks = about.get("chunks") or about.get("chunk_grid", {}).get("configuration", {}).get("chunk_shape")
            if shape and file.parent.name == "values":
                stored = sum(each.is_file() and each.name[0].isdecimal() for each in file.parent.rglob("*"))
                patchy |= {file.parts[-3]} if stored < rows / max(chunks[0], 1) else set()
        if "pickle" in json.dumps({**about, "attributes": None}).lower():
            raise InputError("It holds pickled data, which could run code, so it is not read.")
        require_memory(rows * BYTES_PER_NODE, f"Reading {rows:,} points", "Export fewer.")
    return patchy


@contextmanager
def _as_damage(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # on units that OME does not list, of which we say our own
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Zarr and its codecs raise many kinds
        inner = next((each for each in sorted(path.glob("*")) if (each / "nodes").is_dir()), None)
        cure = f"Give {inner}, which looks like one." if inner else f"({str(error).splitlines()[0]:.200})"
        raise InputError(f"It is damaged, or no GEFF of version 1. {cure}") from None


def _read(reader: Any, names: list[str], path: Path) -> tuple[np.ndarray, np.ndarray, dict[str, pd.Series]]:
    with _as_damage(path):
        reader.read_node_props(names)
        graph = reader.build()
        held = {name: graph["node_props"][name] for name in names}
        values = {name: pd.Series(each["values"], name=name) for name, each in held.items()}
    for name, each in held.items():
        values[name] = values[name] if each["missing"] is None else values[name].mask(each["missing"].astype(bool))
    return graph["node_ids"], graph["edge_ids"], values


def _property(word: str, names: list[str]) -> str:
    if not (same := [name for name in names if name == word] or [it for it in names if it.lower() == word.lower()]):
        raise InputError(f"Its nodes have no property '{word:.60}'. {suggest(word, names):.400}")
    return same[0]


def _axis_for(role: str, metadata: Any) -> str:
    kind = "time" if role == "time" else "space"
    axes = [axis.name for axis in metadata.axes or () if axis.type == kind]
    named = axes if role == "time" else [name for name in axes if re.search(f"(?i)(^|[^a-z]){role}($|[^a-z])", name)]
    hint = getattr(metadata.display_hints, {"x": "display_horizontal", "y": "display_vertical"}.get(role, ""), None)
    if len(named) != 1 and not hint:
        text = f"Its axes do not say which property is {role}. Name it with --{role}-column."
        raise InputError(Message("no_such_axis", text))
    return named[0] if len(named) == 1 else str(hint)


def _numbers(values: pd.Series) -> Floats:
    if not pd.api.types.is_numeric_dtype(values) or np.isinf(numbers := values.to_numpy(float)).any():
        raise InputError(f"Its property '{values.name}' does not hold finite numbers.")
    return numbers


def _calibrated(values: pd.Series, axis: Any, notices: list[str]) -> tuple[Floats, str]:
    scale, offset, scaled_unit = (getattr(axis, name, None) for name in ("scale", "offset", "scaled_unit"))
    if scale not in (None, 1) and not scaled_unit:  # some tools put the picture's pixel size here, beside µm
        notices.append(f"'{values.name}' has a scale of {scale:g} with no scaled_unit, so that is not applied.")
        return _numbers(values), unit_named(axis.unit)
    return _numbers(values) * (scale or 1) + (offset or 0), unit_named(scaled_unit or axis.unit)


def _follow(ids: np.ndarray, edges: np.ndarray, time: Floats, notices: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """For each node, the label of its lineage, which is empty if it has no link, and the number of its tracklet."""
    if not len(edges):
        raise InputError("It has no links between its points, so it holds no tracks. Run the tracker first.")
    ends = places_in(ids, edges.ravel()).reshape(-1, 2)
    if (ends < 0).any() or len(np.unique(ids)) < len(ids):
        raise InputError("An edge names a node that it does not hold, or two nodes have one id.")
    if (time[ends[:, 0]] == time[ends[:, 1]]).any():
        raise InputError("It links points of the same time, so its edges are not the steps of tracks.")
    ends = np.unique(np.where((time[ends[:, 0]] > time[ends[:, 1]])[:, None], ends[:, ::-1], ends), axis=0)
    lineages, tracklets = lineages_and_tracklets(len(ids), *ends.T)
    if branching := int(np.sum(tracklets[ends[:, 0]] != tracklets[ends[:, 1]])):
        doubt = " So many may be a tracker's candidates, not its result." * (branching > MOST_BRANCHING * len(ends))
        notices.append(f"{branching:,} of {len(ends):,} links divide or merge, and paths end there.{doubt}")
    labels = as_texts(lineages + 1)
    labels[np.bincount(ends.ravel(), minlength=len(ids)) == 0] = ""
    return labels, tracklets


def _group(spots: Spots, values: Mapping[str, pd.Series], films: list[str]) -> None:
    """A track is cut where one of these changes."""
    texts = pd.DataFrame({word: each.astype(object).fillna("").map(str) for word, each in values.items()})
    labels = pd.Series(spots.track.tolist()).str.cat(texts, sep=", ").where(spots.track != "", "")
    texts[""] = texts[films[0]].str.cat(texts[films[1:]], sep=", ") if films[1:] else texts[films[0]] if films else ""
    spots.track, spots.groups = as_texts(labels.tolist()), texts.set_axis(labels)[~labels.duplicated().to_numpy()]
