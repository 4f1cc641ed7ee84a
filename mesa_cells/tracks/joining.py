"""Put together tracks that were read apart, each file with its own options."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from mesa_cells.errors import InputError, Message
from mesa_cells.support.notices import notice
from mesa_cells.support.unit_names import LENGTHS, TIMES
from mesa_cells.tracks.reading import Tracks, notices_on_copies


def in_units(tracks: Tracks, length_unit: str, time_unit: str) -> Tracks:
    factors = []
    for own, wanted, sizes in ((tracks.length_unit, length_unit, LENGTHS), (tracks.time_unit, time_unit, TIMES)):
        if own != wanted and not {own, wanted} <= sizes.keys():
            text = (
                "The unit is {own} in {name}, and {common} in other files. Give its --pixel-size or --frame-interval."
            )
            raise InputError(Message("units_differ", text, own=own, name=tracks.sources[0].file, common=wanted))
        factors.append(1 if own == wanted else sizes[own] / sizes[wanted])
    points, (length, time) = tracks.points, factors
    points = points.assign(x=points["x"] * length, y=points["y"] * length, time=points["time"] * time)
    return replace(tracks, points=points, length_unit=length_unit, time_unit=time_unit)


def join_tracks(parts: Sequence[tuple[str, Tracks]]) -> Tracks:
    """Each part comes with the name of its condition. All take the units of the first."""
    first, points, groups, n_paths = parts[0][1], [], [], 0
    for condition, part in parts:
        assert part.groups is not None
        own = in_units(part, first.length_unit, first.time_unit).points
        points.append(own.assign(path=own["path"] + n_paths))
        groups.append(part.groups.assign(condition=condition).set_axis(part.groups.index + n_paths))
        n_paths += len(part.groups)
    joined = replace(
        first,
        points=pd.concat(points, ignore_index=True),
        groups=pd.concat(groups),
        sources=list({source.file: source for _, part in parts for source in part.sources}.values()),
        labelling=tuple(dict.fromkeys(name for _, part in parts for name in part.labelling)),
    )
    for text in notices_on_copies(joined.points):
        notice(text)
    return joined
