"""The two models that are fitted: our cell, and the random walk that it is compared with."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from mesa_cells.arms import rotate
from mesa_cells.fitting.frames import Cue, Frames
from mesa_cells.fitting.options import AT_THE_CENTRE, PLAIN_RESPONSE
from mesa_cells.fitting.priors import Prior
from mesa_cells.fitting.track_kernels import film_cells, film_walks
from mesa_cells.parameters import TRAITS, Parameters
from mesa_cells.state import CELL_STATE, stored
from mesa_cells.support.arrays import Floats
from mesa_cells.support.schema import Values


class Mover(Protocol):
    response: str  # the parameter that multiplies the cue
    fixed: Values

    def paths(self, values: Values, frames: Frames, cue: Cue, rng: np.random.Generator) -> Floats: ...


class Cells:
    """Independent cells on the substrate `gradient`. They start with uniform headings, well before they are seen."""

    response = "gradient"

    def __init__(self, length_um: float, burn_in: int, fixed: Mapping[str, object]) -> None:
        self.length_um, self.burn_in = length_um, burn_in
        usual = {name: getattr(Parameters(), name) for name in (*TRAITS, "baseline")}
        self.fixed: Values = usual | AT_THE_CENTRE | {"gradient": 0.0} | PLAIN_RESPONSE | dict(fixed)

    def priors(self, interval: float, strongest_cue: float) -> dict[str, Prior]:
        """They depend on the frame interval, the cell's size and the unit of the cue, and not on how cells moved."""
        per_cue = 1 / (strongest_cue or 1)
        return {
            "gradient": Prior(-10 * per_cue, 10 * per_cue, "asinh", 0.03 * per_cue),
            "repolarization": Prior(0, 1),
            "front_weight": Prior(0.5, 1),
            "arm_length": Prior(0.05, 5, "log"),
            "tick_minutes": Prior(interval / 5, 10 * interval, "log"),
            "arm_variation": Prior(0, 1),
            "arm_fluctuation": Prior(0, 1.5),
            "fluctuation_time": Prior(0.5, 50, "log"),
            "position_error": Prior(0, self.length_um / 2, "asinh", self.length_um / 50),
        }

    def paths(self, values: Values, frames: Frames, cue: Cue, rng: np.random.Generator) -> Floats:
        count, cycle = len(frames.begins), values["tick_minutes"]
        row = np.zeros(1, CELL_STATE)
        row[list(TRAITS)] = tuple(stored(values[name]) for name in TRAITS)
        table, headings = np.repeat(row, count), rng.uniform(-np.pi, np.pi, count)
        table["id"], table["cos"], table["sin"] = np.arange(count), np.cos(headings), np.sin(headings)
        table["lasting_draw"], table["passing_draw"] = rng.standard_normal((2, count))
        born = frames.begins / cycle - self.burn_in - rng.random(count)  # each at its own phase of the cycle
        gradients, seed = values["gradient"] * cue.values, int(rng.integers(2**63))
        times, changes = frames.times / cycle, (cue.times + values["cue_delay"]) / cycle
        goals, baseline = frames.goals / self.length_um, float(values["baseline"])
        memory = values["cue_memory"] / cycle
        xy = film_cells(
            table, born, times, frames.starts, goals, changes, gradients, baseline, seed, memory, frames.fibres
        )
        return _blurred(xy * self.length_um, values, rng)


class Walks:
    """A biased persistent random walk: each component of velocity relaxes to `drift` × cue, amid Gaussian noise.

    On fibres of order S, it is exp(`anisotropy` × S) times as fast along them as across.
    """

    response = "drift"

    def __init__(self) -> None:
        self.fixed: Values = {"drift": 0.0, "anisotropy": 0.0} | PLAIN_RESPONSE

    def priors(self, interval: float, strongest_cue: float, speed: float) -> dict[str, Prior]:
        most = 2 * speed / (strongest_cue or 1)
        return {
            "drift": Prior(-most, most),
            "rms_speed": Prior(speed / 10, 10 * speed, "log"),
            "persistence_time": Prior(interval / 10, 1000 * interval, "log"),
            "position_error": Prior(0, speed * interval),
        }

    def paths(self, values: Values, frames: Frames, cue: Cue, rng: np.random.Generator) -> Floats:
        memory = values["persistence_time"]
        xy = film_walks(frames.times / memory, frames.starts, rng.standard_normal((len(frames.times), 2, 2)))
        xy *= values["rms_speed"] / np.sqrt(2) * memory
        times = frames.times - values["cue_delay"]
        xy[:, 0] += values["drift"] * _followed_twice(cue, times, memory, values.get("cue_memory", 0))
        if frames.fibres:
            stretch, angle = np.exp(values["anisotropy"] * abs(frames.fibres)), np.angle(frames.fibres) / 2
            xy = rotate(rotate(xy, -angle) * (stretch, 1) / np.sqrt((stretch**2 + 1) / 2), angle)
        return _blurred(xy, values, rng)


def _followed_twice(cue: Cue, times: Floats, first: float, second: float) -> Floats:
    """As `_followed`, through two lags in a row, by partial fractions."""
    if not second:
        return _followed(cue, times, first)
    second = first * (1 + 1e-6) if abs(second - first) < 1e-6 * first else second
    return (first * _followed(cue, times, first) - second * _followed(cue, times, second)) / (first - second)


def _followed(cue: Cue, times: Floats, memory: float) -> Floats:
    """The integral over time of a velocity that relaxes to the cue."""
    lag, way = np.zeros((2, len(cue.times)))  # at each change: how far the velocity is off, and the integral so far
    for index, span in enumerate(np.diff(cue.times)):
        way[index + 1] = way[index] + cue.values[index] * span - lag[index] * memory * np.expm1(-span / memory)
        lag[index + 1] = lag[index] * np.exp(-span / memory) + cue.values[index] - cue.values[index + 1]
    last = np.maximum(np.searchsorted(cue.times, times, "right") - 1, 0)
    since = times - cue.times[last]
    return way[last] + cue.values[last] * since - lag[last] * memory * np.expm1(-np.maximum(since, 0) / memory)


def _blurred(xy: Floats, values: Values, rng: np.random.Generator) -> Floats:
    return xy + values["position_error"] * rng.standard_normal(xy.shape)
