"""What a picture of the running model shows. The page draws it as SVG, and the movie with Matplotlib."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from mesa_cells.arms import rotate
from mesa_cells.mechanisms.built_in import Overlay
from mesa_cells.model import CellModel
from mesa_cells.parameters import DECLARED
from mesa_cells.plots.field import Extent, sample_field
from mesa_cells.plots.framing import Camera
from mesa_cells.plots.style import BLUE, COLOURS
from mesa_cells.plots.surroundings import director_lines, kind_colours, link_lines, sample_overlay, wall_rings
from mesa_cells.plots.trails import MOST_TRAILS as MOST_TRAILS
from mesa_cells.plots.trails import TRAIL_POINTS as TRAIL_POINTS
from mesa_cells.plots.trails import TRAIL_TICKS as TRAIL_TICKS
from mesa_cells.plots.trails import Trails
from mesa_cells.state import Table, anchor_to_centre
from mesa_cells.statistics.crowd import cluster_labels
from mesa_cells.substrates.measured import MeasuredMap
from mesa_cells.support.arrays import Floats, evenly

MOST_BODIES, MOST_ARMS = 2000, 3000
FEW_CELLS, SHORTEST_ARM = 200, 4  # more cells get no arms of fewer pixels, which would only be a costly fuzz
FIELD_COLUMNS, STIFFENED_COLUMNS, OVERLAY_COLUMNS = 160, 90, 160
LONE_CELL = "#8a8f98"


@dataclass
class Scene:
    """Points are in the lab frame. Cells out of view are left out."""

    tick: int
    extent: Extent
    box_half: float  # 0 on an open plane
    cells: Table
    centres: Floats
    anchors: Floats
    colours: list[str]
    arms: Floats  # (arms, base and tip, x and y)
    forces: Floats
    largest_force: float
    trails: Floats  # (times, cells, x and y), oldest first
    field: Floats
    field_extent: Extent
    field_range: tuple[float, float]
    gradient: float  # c₀ of a gradient that has only a direction, or 0
    hidden: int  # cells in view beyond the number that is drawn
    box_aspect: float = 1.0  # its width over its height
    overlay: Overlay | None = None  # over `field_extent`
    walls: list[Floats] = dataclasses.field(default_factory=list)  # outlines of what is solid
    kinds: dict[str, str] = dataclasses.field(default_factory=dict)  # with their colours
    followed: int | None = None  # an id
    whole_trails: bool = False
    step_ratio: float | None = None  # on a step
    directors: Floats = dataclasses.field(default_factory=lambda: np.empty((0, 2, 2)))  # like `arms`
    links: Floats = dataclasses.field(default_factory=lambda: np.empty((0, 2, 2)))  # the same
    map_extent: Extent | None = None


class Viewer(Camera):
    """Makes a `Scene` of a model, and remembers its cells' trails."""

    def __init__(self, aspect: float = 1.5, share_left_out: float = 0.02, most_bodies: int = MOST_BODIES) -> None:
        super().__init__(aspect, share_left_out)
        self.most_bodies = most_bodies
        self.trails = Trails()
        #: The picture's width, if what is too small to see should be left out.
        self.pixels: int | None = None
        #: False leaves cells of one kind in one colour, even where they gather.
        self.by_cluster = True
        self._scales_of: object = None
        self._field_range, self._largest_force, self._overlay_top = (math.inf, -math.inf), 0.0, 0.0

    def look(self, model: CellModel) -> Scene:
        box, table = model.space.box, model.space.table
        middle, half = self.aim(model)
        # A periodic box has no edge for a cell that is followed, so take each other cell's image nearest to that one.
        endless = self.followed is not None
        centres = middle + box.wrap(model.centres - middle) if endless else model.centres
        anchors = centres - anchor_to_centre(table)
        margin = 3 * np.maximum(table["major_radius"], table["minor_radius"])[:, None]
        in_view = np.flatnonzero((np.abs(centres - middle) < half + margin).all(axis=1))
        # Kinds follow one another in the table, so the first cells alone could leave one out.
        shown = in_view[evenly(len(in_view), self.most_bodies) if model.parameters.kinds else slice(self.most_bodies)]
        armed = shown[: MOST_ARMS // int(table["n_arms"].max(initial=1))]
        crowded = self.pixels and len(shown) > FEW_CELLS
        tiny = crowded and table["arm_length"].mean() * self.pixels < SHORTEST_ARM * 2 * half[0]
        if tiny or (len(armed) < len(shown) and (crowded or not self.pixels)):  # some cells would seem to differ
            armed = armed[:0]
        arms = model.next_arms(armed)
        ends = anchors[armed, None, None] + rotate(
            np.stack([arms.base, arms.tip], axis=2), model.headings[armed, None, None]
        )
        forces = (arms.stiffness * arms.length)[arms.length > 0]
        extent = (middle[0] - half[0], middle[0] + half[0], middle[1] - half[1], middle[1] + half[1])
        field, field_extent = _field(model, extent)
        overlay = sample_overlay(model, field_extent, OVERLAY_COLUMNS)
        self._widen_scales(model, field, forces, overlay)
        return Scene(
            tick=model.tick,
            extent=extent,
            box_half=box.wall or box.period / 2 * (not endless),
            cells=table[shown],
            centres=centres[shown],
            anchors=anchors[shown],
            colours=_colours(model, shown, self.by_cluster),
            arms=ends[arms.length > 0],
            forces=forces,
            largest_force=self._largest_force or 1.0,
            trails=self.trails.behind(model, anchors, np.arange(len(table)) if self.trails.kept else shown),
            field=field,
            field_extent=field_extent,
            field_range=self._field_range,
            gradient=model.gradient * model.substrate.adapts,
            hidden=len(in_view) - len(shown),
            box_aspect=box_aspect(model),
            overlay=overlay and overlay._replace(largest=self._overlay_top),
            walls=wall_rings(model, extent if endless else None),
            kinds=kind_colours(model),
            followed=self.followed,
            whole_trails=self.trails.kept,
            step_ratio=model.parameters.step_ratio if model.parameters.substrate == "step" else None,
            directors=director_lines(model, extent, endless=endless and bool(box.period)),
            links=link_lines(model, shown if self.pixels else shown[:0], centres),
            map_extent=model.substrate._extent if isinstance(model.substrate, MeasuredMap) else None,
        )

    def _widen_scales(self, model: CellModel, field: Floats, forces: Floats, overlay: Overlay | None) -> None:
        """Colour scales only widen until a parameter changes, so that a colour keeps its meaning."""
        if self._scales_of is not model.parameters:
            self._scales_of, self._field_range, self._largest_force = model.parameters, (math.inf, -math.inf), 0.0
            self._overlay_top = 0.0
        self._overlay_top = max(self._overlay_top, overlay.largest if overlay else 0)
        self._field_range = min(self._field_range[0], field.min()), max(self._field_range[1], field.max())
        self._largest_force = max(self._largest_force, float(np.quantile(forces, 0.95)) if len(forces) else 0)


def box_aspect(model: CellModel) -> float:
    """The box's width over its height, or 1 without a box."""
    x, y = model.space.box.halves.tolist()
    return x / y if y else 1.0


def scale_bar(extent: Extent) -> float:
    """A round length of up to a fifth of the view's width."""
    fifth = (extent[1] - extent[0]) / 5
    power = 10 ** math.floor(math.log10(fifth))
    return max(step * power for step in (1, 2, 5) if step * power <= fifth)


def _field(model: CellModel, extent: Extent) -> tuple[Floats, Extent]:
    """Sampled on a grid that is fixed in the lab, so that edges do not shimmer as the view moves."""
    columns = STIFFENED_COLUMNS if model._mechanism_set.active["added_c"] else FIELD_COLUMNS
    pixel = 2 ** (round(2 * math.log2((extent[1] - extent[0]) / columns)) / 2)
    left, bottom = (math.floor(edge / pixel) - 1 for edge in extent[::2])
    right, top = (math.ceil(edge / pixel) + 1 for edge in extent[1::2])
    snapped = (left * pixel, right * pixel, bottom * pixel, top * pixel)
    return sample_field(model, snapped, right - left, stiffened=True), snapped


def _colours(model: CellModel, shown: np.ndarray, by_cluster: bool) -> list[str]:
    given = model.parameters
    if given.kinds:
        colours = [LONE_CELL, *kind_colours(model).values()]
        return [colours[number] for number in model.space.table["kind"][shown]]
    gathers, has_field = any(each.gathers(given) for each in DECLARED), any(each.has_field(given) for each in DECLARED)
    if not (given.interacting and by_cluster) or (has_field and not gathers):
        return [BLUE] * len(shown)
    labels = cluster_labels(model.centres, model.contact_distance, model.space.box.periods)
    # By its first cell, so that a cluster keeps its colour from frame to frame.
    _, first, sizes = np.unique(labels, return_index=True, return_counts=True)
    ids = model.space.table["id"]
    return [COLOURS[(ids[first[label]] - 1) % 6] if sizes[label] > 1 else LONE_CELL for label in labels[shown]]
