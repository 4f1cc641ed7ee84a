"""Counts or centres of a scratch assay, checked as a fit would check them."""

from collections.abc import Sequence
from statistics import mode

import numpy as np

from mesa_cells.errors import InputError, Message
from mesa_cells.fitting.crowds.experiment import check_experiment
from mesa_cells.fitting.crowds.loading import load_conditions
from mesa_cells.fitting.crowds.wells import Condition
from mesa_cells.support.schema import Values
from visualization.own_cells.experiment import condition_tables
from visualization.own_cells.readings import COUNTS
from visualization.own_cells.rows import Row, Upload


def guess_field(uploads: Sequence[Upload]) -> Values:
    """In µm. Columns fill the width, and centres nearly fill the picture. Counts say nothing of its height."""
    tables = [(each.reading.holds, each.reading.crowd) for each in uploads if each.reading.crowd is not None]
    sides = {
        name: float(np.ceil(max(ends) / 10) * 10)
        for name, axis in (("field_width", "x"), ("field_height", "y"))
        if (ends := [table[axis].max() for holds, table in tables if holds != COUNTS])
    }
    columns = [x for holds, table in tables if holds == COUNTS and len(x := np.unique(table["x"])) > 1]
    widths = [float(f"{np.ptp(x) * len(x) / (len(x) - 1):.6g}") for x in columns]
    return sides | ({"field_width": mode(widths)} if widths else {})


def load_dishes(rows: Sequence[Row], field: list[float]) -> list[Condition]:
    conditions = condition_tables(rows, {row.upload.key: str(row.upload.file.path) for row in rows})
    for mixed in (each["name"] for each in conditions if len(each) > 2):
        raise InputError(f"“{mixed}” has both counts and centres. Make them two conditions.")
    return load_conditions(check_experiment({"field": field, "condition": conditions}))


def fault_of(upload: Upload, field: list[float]) -> str:
    try:
        load_dishes(upload.rows, field)
    except InputError as error:
        return Message.of(error).within()
    return ""
