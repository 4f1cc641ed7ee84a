"""The settings of obstacles."""

from typing import TYPE_CHECKING

from mesa_cells.mechanisms.declaration import NEEDS_A_BOX, Declaration
from mesa_cells.support.schema import A_FILE, Settings, setting

if TYPE_CHECKING:
    from mesa_cells.parameters import Parameters


class ObstacleSettings(Settings):
    obstacle_file: str | None = setting(
        None,
        "A picture that is stretched over the box. What is dark is wall.",
        form=A_FILE,
        needs_restart=True,
        group="Many cells",
    )


class _Obstacles(Declaration):
    def check(self, given: "Parameters") -> None:
        if given.obstacle_file and given.boundary == "open":
            raise ValueError(NEEDS_A_BOX.format("obstacle_file"))


DECLARATION = _Obstacles()
