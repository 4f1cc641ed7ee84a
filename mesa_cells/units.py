"""Model units (R_l and cycles), and their worth in µm and minutes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mesa_cells.parameters import DECLARED
from mesa_cells.support.kinds import plain_name
from mesa_cells.support.schema import Settings, setting

# Powers of length and of time.
_DIMENSIONS = {
    "speed": (1, -1),
    "drift": (1, -1),
    **dict.fromkeys(("mean_x", "mean_y", "x", "y", "displacement_x", "displacement_y", "path_length"), (1, 0)),
    **dict.fromkeys(("mean_x2", "mean_y2"), (2, 0)),
}
# The statistics of mechanisms write their own units.
_WRITTEN = {name: unit for each in DECLARED for name, (_, unit) in each.statistics.items()}
_DIMENSIONS |= {name: (1 + unit.endswith("²"), 0) for name, unit in _WRITTEN.items() if unit.endswith(("R_l", "R_l²"))}


class Units(Settings):
    """The units in which results are given. Parameters are always in model units."""

    units: str = setting(
        "model",
        "model gives results in R_l and cycles, lab in µm and minutes.",
        choices=("model", "lab"),
        group="Output",
    )
    length_um: float = setting(14.0, "One R_l in µm.", unit="µm", limits=(1e-6, 1e6), group="Output")
    tick_minutes: float = setting(10.0, "One cycle in minutes.", unit="min", limits=(1e-6, 1e6), group="Output")

    @property
    def lab(self) -> bool:
        return self.units == "lab"

    @property
    def length_scale(self) -> float:
        return self.length_um if self.lab else 1.0

    @property
    def time_scale(self) -> float:
        return self.tick_minutes if self.lab else 1.0

    @property
    def length_name(self) -> str:
        return "µm" if self.lab else "R_l"

    @property
    def time_name(self) -> str:
        return "min" if self.lab else "cycle"

    def name_of(self, statistic: str) -> str:
        if statistic in _WRITTEN:
            return _WRITTEN[statistic].replace("R_l", self.length_name)
        names = {
            (1, 0): self.length_name,
            (2, 0): f"{self.length_name}²",
            (1, -1): f"{self.length_name}/{self.time_name}",
        }
        return names.get(_DIMENSIONS.get(plain_name(statistic), (0, 0)), "")

    def convert(self, statistics: Mapping[str, Any]) -> dict[str, Any]:
        """A summary, or the columns of a DataCollector, in these units. Lab units add `time_min`."""
        converted = dict(statistics.items())
        for name, value in statistics.items():
            if powers := _DIMENSIONS.get(plain_name(name).removesuffix("_sem")):
                converted[name] = _scaled(value, self.length_scale ** powers[0]) * self.time_scale ** powers[1]
        if self.lab and "tick" in converted:
            return {"tick": converted["tick"], "time_min": _scaled(converted["tick"], self.tick_minutes)} | converted
        return converted


def _scaled(value: Any, factor: float) -> Any:
    """A list is a column, as in `DataCollector.model_vars`."""
    return (np.asarray(value) if isinstance(value, list) else value) * factor
