"""The two equations that our cells are compared with. They are for the count u in a column, in µm and hours:

    ∂u/∂t = ∂/∂x (D (u / K)^m ∂u/∂x) + r u (1 − u / K) − d u

Fisher's has m = 0, and the porous Fisher equation a free m. d is 0 unless our cells die. No cell crosses the field's
edge. As for our cells, nothing happens during a delay.
"""

import numpy as np
from scipy.integrate import odeint

from mesa_cells.fitting.crowds.wells import Well
from mesa_cells.fitting.priors import Prior
from mesa_cells.support.arrays import Floats
from mesa_cells.support.schema import Values

NAMES = {"fisher": "Fisher's equation", "porous_fisher": "the porous Fisher equation"}
UNITS = {
    "diffusion": "µm²/h", "growth_rate": "1/h", "capacity": "cells/mm²", "delay": "h", "exponent": "",
    "death_rate": "1/h",
}  # fmt: skip
LEAST_POINTS = 72  # of the grid


def priors(name: str, density: float, longest_delay: float, *, dying: bool) -> dict[str, Prior]:
    """`density` is the largest measured one, in cells/mm²."""
    found = {
        "diffusion": Prior(1, 1e5, "log"),
        "growth_rate": Prior(0, 0.15),
        "capacity": Prior(density / 2, 20 * density, "rate"),
        "delay": Prior(0, longest_delay),
    } | ({"exponent": Prior(0, 4)} if name == "porous_fisher" else {})
    return found | ({"death_rate": Prior(0, 0.15)} if dying else {})


def solve(values: Values, well: Well, *_: object) -> Floats:
    """The counts in the well's frames, by finite volumes."""
    field, exponent, death = well.field, values.get("exponent", 0), values.get("death_rate", 0)
    finer, capacity = -(-LEAST_POINTS // field.columns), values["capacity"] * field.spacing * field.height / 1e6
    rate = values["diffusion"] * (finer / field.spacing) ** 2 / (exponent + 1)

    def change(share: Floats, _: float) -> Floats:
        pressure = rate * share * np.abs(share) ** exponent
        found, flux = (values["growth_rate"] * (1 - share) - death) * share, pressure[1:] - pressure[:-1]
        found[:-1] += flux
        found[1:] -= flux
        return found

    hours = np.maximum(well.minutes / 60 - max(values["delay"] - well.waited / 60, 0), 0)
    first = np.diff(np.interp(np.linspace(0, field.width, finer * field.columns + 1), *well.cumulative))
    shares = odeint(change, first * finer / capacity, hours, ml=1, mu=1, rtol=1e-4, atol=1e-5, mxstep=10**5)
    return capacity * shares.reshape(len(hours), field.columns, finer).mean(axis=2)
