"""What the order of a table's rows suggests. Each reading is taken only if the points bear it out."""

import numpy as np
from numpy.typing import NDArray

from mesa_cells.errors import InputError
from mesa_cells.support.arrays import Integers
from mesa_cells.tracks.evidence import CLEARLY, Points
from mesa_cells.tracks.labels import Labels
from mesa_cells.tracks.spots import Spots
from mesa_cells.tracks.steps import NEAR

CHANCE = 0.75  # of the typical distance between any two points: unrelated ones are mostly further apart


def bears_carrying(written: Labels, spots: Spots, lines: Integers) -> bool:
    """Whether the rows below each track's number form its track, and are not spots that have none."""
    given = written.codes != written.names.index("")
    runs = np.cumsum(given)
    points = _points(runs, spots)
    if not points.same_track.any():
        return False
    own_step = _points(written.codes, spots, given).stride.length
    reach = min(NEAR * own_step, CHANCE * np.sqrt(2 * np.var(points.z)))
    smooth = ((np.diff(points.time) > 0) & (np.abs(np.diff(points.z)) <= reach))[points.same_track]
    if smooth.sum() < CLEARLY * np.sum(~smooth):
        return False
    run = points.tracks[1:][points.same_track]
    if (rough := np.bincount(run, ~smooth) > np.maximum(np.bincount(run, smooth), 2)).any():
        raise InputError(
            f"Track numbers stand only on their first rows, but the rows from line {lines[given][rough.argmax() - 1]} "
            "on form no smooth track. Write the number on every row, and leave it out where a spot has no track."
        )
    return True


def carried_down(labels: Labels, tracks: Labels, spots: Spots) -> Labels:
    """A further column, with its blanks filled from above, unless it is written all along the tracks that have it."""
    if not (filled := labels.filled_down()):
        return labels
    points = _points(tracks.codes, spots, labels.codes != labels.names.index(""))
    intervals = np.diff(points.time)
    along = points.same_track & (intervals > 0)
    if 2 * along.sum() < len(points.rows):
        return filled
    stride = _points(tracks.codes, spots).stride
    along &= (intervals < 1.5 * stride.interval) & stride.is_near(np.abs(np.diff(points.z)), intervals)
    return filled if 2 * along.sum() < len(points.rows) else labels


def parted_by_lines(spots: Spots, lines: Integers, blocks: Integers) -> Labels:
    """Cells with no column of tracks: another begins after empty lines or a title, unless those stand for a gap."""
    timed = np.flatnonzero(np.isfinite(spots.clock + spots.x + spots.y))
    intervals, lengths = np.diff(spots.clock[timed]), np.hypot(np.diff(spots.x[timed]), np.diff(spots.y[timed]))
    skipped, same_block = np.diff(lines[timed]), np.diff(blocks[timed]) == 0
    parted = same_block & (skipped > np.diff(timed))
    starts = np.zeros(len(lines), np.int64)
    inner = same_block & ~parted
    if parted.any() and inner.any() and (intervals[inner] > 0).all():
        starts[timed[1:]] = parted | ~same_block
        stride = _points(np.cumsum(starts), spots).stride
        next_in_time = (intervals > 0) & (intervals < (skipped + 0.5) * stride.interval)
        starts[timed[1:]] = parted & ~(next_in_time & stride.is_near(lengths, intervals))
    return Labels.counted(np.cumsum(starts))


def _points(tracks: Integers, spots: Spots, among: NDArray[np.bool_] | bool = True) -> Points:
    usable = among & (np.abs(spots.clock) + np.abs(spots.x) + np.abs(spots.y) < 1e100)
    return Points(tracks, spots.clock, spots.x, spots.y, np.flatnonzero(usable))
