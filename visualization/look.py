"""The size, colours and units in which one browser sees the scene."""

from typing import NamedTuple, Self

from matplotlib import colormaps
from matplotlib.colors import LinearSegmentedColormap

from mesa_cells.plots.style import BLUE, FORCE_COLOURS, GREY, SKY, SUBSTRATE_COLOURS, WALL
from mesa_cells.units import Units
from visualization import drawing as draw

LEGEND_HEIGHT, SECOND_ROW = 62, 42
NARROW = 640  # pixels, below which the legend needs a second row


class Colours(NamedTuple):
    ink: str
    faint: str
    paper: str
    outside: str
    wall: str
    cell: str
    marks: str
    bond: str
    field: list[str]
    force: list[str]


LIGHT = Colours(
    draw.INK, GREY, "#ffffff", "#f1f1f1", WALL, BLUE, "#d6c994", "#8f001f",
    draw.palette(SUBSTRATE_COLOURS, 12), draw.palette(FORCE_COLOURS, 8),
)  # fmt: skip
DARK = Colours(
    "#e8e8e8", "#b0b4ba", "#16181c", "#16181c", "#8d939c", SKY, "#5d563a", "#fff3a3",
    draw.palette(LinearSegmentedColormap.from_list("", ["#23252a", "#4a452f", "#7d6f3c"]), 12),
    draw.palette(colormaps["plasma"], 12)[4:],
)  # fmt: skip


class Look(NamedTuple):
    """A picture is drawn at the size at which it is shown, so that its text can be read on any screen."""

    width: int = draw.WIDTH
    height: int = draw.HEIGHT + LEGEND_HEIGHT
    dark: bool = False
    units: Units = Units()
    live: bool = False  # a frame, which must be quick, and not a picture to keep

    @classmethod
    def of(cls, width: float, height: float, dark: bool) -> Self:
        wide, high = (min(max(int(side), 280), 4000) for side in (width, height))
        return cls(wide, high, bool(dark))

    @property
    def colours(self) -> Colours:
        return DARK if self.dark else LIGHT

    @property
    def plane_height(self) -> int:
        return self.height - LEGEND_HEIGHT - SECOND_ROW * (self.width < NARROW)

    @property
    def aspect(self) -> float:
        return self.width / self.plane_height


USUAL = Look()
