"""Find tables whose wells or conditions would be read as one. Two wells that are pooled seem twice as dense."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mesa_cells.errors import InputError, Message
from mesa_cells.files.headings import matching
from mesa_cells.tracks.groups import CONDITIONS
from mesa_cells.tracks.table_spots import Columns

MOST_LABELS = 100
ADVICE = Message(
    "column_of_groups",
    "If it names replicates, add it to `film_column`, and if conditions, give it as `group_by`. If all rows are of one "
    'field of view, set `film_column` = "none".',
)


def check_pooling(found: pd.DataFrame, columns: Columns, names: list[str], used: set[int]) -> Iterator[str]:
    """Refuses what is sure, and yields a notice for what may be. `used` are the columns that part the rows already."""
    frame, conditions = found.groupby(["replicate", "minute"]).ngroup().to_numpy(), matching(names, (CONDITIONS,))
    for place, labels in columns.labels.items():
        if place in used or len(labels.names) > MOST_LABELS:
            continue
        codes, column = (labels.filled_down() or labels).codes[found.index], f"The column '{names[place]:.60}'"
        parts = len(set(zip(frame.tolist(), codes.tolist(), strict=True)))
        splits = 2 * (frame.max() + 1) <= parts <= len(found) / 4
        if splits and np.count_nonzero(np.diff(codes)) < parts:
            raise InputError(
                Message("frames_parted", "{column} parts each frame in several. {advice}", column=column, advice=ADVICE)
            )
        if splits or (place in conditions and np.ptp(codes)):
            yield Message(
                "rows_pooled",
                "{column} has several values, whose rows are pooled. {advice}",
                column=column,
                advice=ADVICE,
            )
    if frame.max() + 1 < np.count_nonzero(np.diff(frame)) + 1 <= len(found) / 10:
        raise InputError(
            Message(
                "times_restart",
                "Its times begin again, as if several wells were pasted below each other. Add a column 'replicate'. "
                'If all rows are of one field of view, set `film_column` = "none".',
            )
        )
