"""Simulate a well with `CellModel`, from its first frame.

The field of view is a window on a larger sheet, and walls would gather cells. So the box is periodic, and has a mirror
image of the field's edge on each side.
"""

import math
from collections.abc import Iterator

import numpy as np

from mesa_cells.errors import Message
from mesa_cells.fitting.crowds.experiment import SCALE
from mesa_cells.fitting.crowds.wells import Field, Well
from mesa_cells.mechanisms.contacts.mechanism import DENSEST
from mesa_cells.model import CellModel
from mesa_cells.parameters import Parameters
from mesa_cells.support.arrays import Floats
from mesa_cells.support.notices import notice
from mesa_cells.support.schema import Values

MARGIN = 1 / 12  # of the field's width
CHECKS = 8  # of the density, in a run
FULL = Message(
    "dishes_full",
    "The fitted cells reach an area fraction of {densest}, above which contacts mean little. The fit stops their "
    "division there, and model.toml does not. Try a smaller length_um.",
    densest=DENSEST,
)
_USUAL = vars(Parameters())


def body_area(values: Values) -> float:
    """In µm²."""
    given = _USUAL | values
    return math.pi * given["major_radius"] * given["minor_radius"] * given["length_um"] ** 2


def first_centres(well: Well, share: float, rng: np.random.Generator) -> Floats:
    """In a strip that is this share of the field's height. Counted cells lie at random in their columns."""
    field, height = well.field, share * well.field.height
    if well.centres is not None:
        centres = well.centres.copy()
        if share < 1:
            centres[:, 1] = (centres[:, 1] + rng.random() * field.height) % field.height
        return centres[centres[:, 1] <= height]
    counts = np.diff(np.floor(np.r_[0, np.cumsum(share * well.counts)] + rng.random())).astype(int)
    columns, (places, before) = np.repeat(np.arange(field.columns), counts), well.cumulative
    x = np.interp(before[2 * columns] + rng.random(len(columns)) * well.counts[columns], before, places)
    return np.column_stack([x, rng.uniform(0, height, len(columns))])


def margin_of(well: Well) -> float:
    """In µm. Unlike sides must not meet round the box, so they are mirrored up to the field's middle."""
    part = max(well.field.columns // 6, 1)
    fewer, more = sorted([well.counts[:part].sum(), well.counts[-part:].sum()])
    return well.field.width * (MARGIN if more <= 2 * fewer else 0.5)


def model_values(values: Values, well: Well, share: float, seed: int) -> Values:
    """The arguments of `CellModel`, whose first frame `seed` draws. `values` also hold length_um and tick_minutes."""
    rng, field, length, margin = np.random.default_rng(seed), well.field, values["length_um"], margin_of(well)
    centres = first_centres(well, share, rng)
    left, right = centres[centres[:, 0] < margin], centres[centres[:, 0] > field.width - margin]
    centres = np.vstack([centres, left * (-1, 1), right * (-1, 1) + (2 * field.width, 0)])
    anchors = (centres - (field.width / 2, share * field.height / 2)) / length
    found = {name: value for name, value in values.items() if name not in SCALE}
    given = _USUAL | found
    found["wound.delay"] = max(given["wound.delay"] - round(well.waited / values["tick_minutes"]), 0)
    if lever := given["anchor_offset"] * given["major_radius"]:
        headings = rng.normal(given["heading"], given["heading_sd"], len(anchors))
        anchors += lever * np.column_stack([np.cos(headings), np.sin(headings)])
        found["start_headings"] = headings.round(4).tolist()
    box = {"box_size": (field.width + 2 * margin) / length, "box_height": share * field.height / length}
    return found | {"boundary": "periodic", **box, "start_positions": anchors.round(4).tolist()}


def ticks_of(values: Values, well: Well) -> list[int]:
    return [round(minute / values["tick_minutes"]) for minute in well.minutes.tolist()]


def film(values: Values, well: Well, share: float, seed: int) -> Iterator[Floats]:
    """The centres within the field, in µm, at each of the well's times."""
    model, ticks = CellModel(**model_values(values, well, share, seed), seed=seed, threads=1), ticks_of(values, well)
    strip = strip_of(well.field, share)
    for tick in sorted({*ticks, *range(0, ticks[-1], ticks[-1] // CHECKS + 1)}):
        if tick:
            model.run(tick - model.tick)
        centres = model.space.box.wrap(model.centres) * values["length_um"] + (strip.width / 2, strip.height / 2)
        centres = centres[np.abs(centres[:, 0] - strip.width / 2) <= strip.width / 2]
        yield from [centres] * ticks.count(tick)
        full = strip.density(strip.counts(centres)) * body_area(values) > DENSEST
        if full and tick < ticks[-1] and model.parameters.value_of("division.time"):
            model.update(division={"time": None})
            notice(FULL)


def strip_of(field: Field, share: float) -> Field:
    return field._replace(height=share * field.height)


def crawling_cells(values: Values, well: Well, share: float, seed: int) -> Floats:
    """The well's frames, with counts scaled up to the whole field."""
    strip, with_pairs = strip_of(well.field, share), well.centres is not None
    frames = np.array([strip.observe(centres, with_pairs=with_pairs) for centres in film(values, well, share, seed)])
    frames[:, : strip.columns] /= share
    frames[0, : strip.columns] = well.counts
    return frames
