"""Tracks as a graph in GEFF: a node for each cell in each frame, and an edge to what it is in the next."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from mesa_cells.files.formats import GEFF_FORMAT
from mesa_cells.runs.export.bodies import Bodies, Picture
from mesa_cells.state import Box
from mesa_cells.statistics.tracklets import lineages_and_tracklets
from mesa_cells.support.arrays import Integers, places_in
from mesa_cells.support.schema import Values
from mesa_cells.version import __version__

_UM = "micrometer"
#: The properties of a node, with their units.
PROPERTIES = {
    "t": ("frame", "Intervals since the first frame."),
    "y": (_UM, "Of the body's centre, down from the middle of the top left pixel of labels.ome.tif."),
    "x": (_UM, "The same, to the right. Neither is wrapped at a periodic edge."),
    "frame": (None, "Its frame in labels.ome.tif."),
    "cell": (None, "The cell's id, which is its label. A mother keeps hers when she divides."),
    "tracklet": (None, "The same along an unbranched stretch."),
    "lineage": (None, "The same for all that are linked."),
    "major_radius": (_UM, "Semi-axis along the heading."),
    "minor_radius": (_UM, "Semi-axis across the heading."),
    "ellipse": (f"{_UM}^2", "The body, as a covariance matrix in y and x."),
    "tick": (None, "Cycles since the model began."),
    "time_min": ("minute", "Time since the model began."),
    "x_um": (_UM, "As in tracks.csv: of the track_point, in the model's axes, and never wrapped."),
    "y_um": (_UM, "The same, with y up."),
    "heading": ("radian", "As in tracks.csv: from +x, anticlockwise in the picture."),
    "kind": (None, "The name of its kind."),
    "parent": (None, "Its mother's id, or 0."),
}


def write_geff(
    path: Path,
    frames: Sequence[Bodies],
    table: pd.DataFrame,
    parents: Mapping[int, int],
    picture: Picture,
    about: Values,
) -> None:
    """`table` has the rows of tracks.csv for the same bodies, in the same order and in lab units."""
    from geff import GeffMetadata
    from geff.core_io import write_arrays

    bodies, earlier, later = _linked(frames, parents, Box.repeating(picture.periods))
    lineages, tracklets = lineages_and_tracklets(len(table), earlier, later)
    settings = about["settings"]
    steps = (table["tick"].to_numpy() - about["first_tick"]) / settings["record_every"]
    values = {
        "t": steps.astype(int) if (steps % 1 == 0).all() else steps,
        "y": bodies.centres[:, 1],
        "x": bodies.centres[:, 0],
        "frame": np.repeat(np.arange(len(frames)), [len(each.ids) for each in frames]),
        "cell": bodies.ids,
        "tracklet": tracklets + 1,
        "lineage": lineages + 1,
        "major_radius": bodies.radii[:, 0],
        "minor_radius": bodies.radii[:, 1],
        "ellipse": bodies.covariances(),
        **{name: table[name].to_numpy(str if name == "kind" else None) for name in table if name in PROPERTIES},
    }
    described = {
        name: {"identifier": name, "dtype": values[name].dtype, "unit": unit, "description": text}
        for name, (unit, text) in PROPERTIES.items()
        if name in values
    }
    # In seconds, as napari counts the time of a stack.
    clock = {
        "unit": "frame",
        "scale": 60 * settings["record_every"] * settings["tick_minutes"],
        "scaled_unit": "second",
    }
    # The labels are not named under related_objects, which napari's reader would take for Zarr arrays.
    standard = {
        "directed": True,
        "axes": [{"name": "t", "type": "time", **clock}, *({"name": it, "type": "space", "unit": _UM} for it in "yx")],
        "node_props_metadata": described,
        "edge_props_metadata": {},
        "ellipsoid": "ellipse",
        "track_node_props": {"tracklet": "tracklet", "lineage": "lineage"},
        "display_hints": {"display_horizontal": "x", "display_vertical": "y", "display_time": "t"},
    }
    place = {"pixel_um": picture.pixel, "top_left_um": [float(picture.left), float(picture.top)]}
    ours = {"mesa_cells": {"format": GEFF_FORMAT, "version": __version__, **about, **place}}
    metadata = GeffMetadata.model_validate({**standard, "extra": ours})
    properties: Values = {
        name: {"values": np.ascontiguousarray(each), "missing": None} for name, each in values.items()
    }
    write_arrays(path, np.arange(len(table)), properties, np.column_stack([earlier, later]), {}, metadata)


def _linked(frames: Sequence[Bodies], parents: Mapping[int, int], box: Box) -> tuple[Bodies, Integers, Integers]:
    """All bodies, and the rows at both ends of each link.

    A newborn is linked to the nearest of her forebears that the frame before has. She also takes that one's periodic
    image, so that no link leaps across the box.
    """
    earlier, later, start = [np.empty(0, np.int64)], [np.empty(0, np.int64)], 0
    joined, shifts = [frames[0]], np.zeros_like(frames[0].centres)
    for after in frames[1:]:
        before, forebears = joined[-1], after.ids.copy()
        born = (places := places_in(before.ids, forebears)) < 0
        while len(new := np.flatnonzero((places < 0) & (forebears > 0))):
            forebears[new] = [parents.get(cell, 0) for cell in forebears[new].tolist()]
            places[new] = places_in(before.ids, forebears[new])
        born &= places >= 0
        shifts = np.vstack([shifts, (0, 0)])[places]
        steps = after.centres[born] - before.centres[places[born]]
        shifts[born] = box.wrap(steps) - steps
        joined.append(after._replace(centres=after.centres + shifts))
        earlier.append(start + places[places >= 0])
        start += len(before.ids)
        later.append(start + np.flatnonzero(places >= 0))
    return Bodies(*map(np.concatenate, zip(*joined, strict=True))), np.concatenate(earlier), np.concatenate(later)
