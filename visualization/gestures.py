"""From what the pointer did in the scene, in the lab's coordinates, to the view and the model."""

from typing import Any

import numpy as np

from mesa_cells.errors import InputError, Message
from mesa_cells.parameters import FAR, Parameters
from mesa_cells.plots.framing import row_of
from mesa_cells.support.schema import Values
from visualization import edits
from visualization.allowed import check_grid
from visualization.look import Look
from visualization.scenarios import DISH, SLOW_ATTRACTANT
from visualization.session import Session

TOOLS = {
    "Move": "Drag to pan, and scroll or pinch to zoom. "
    "Click a cell to follow it, or drag it; with a finger, hold it first.",
    "Pipette": "Click, hold or drag to put down attractant.",
    "Wall": "Drag to draw a wall.",
    "Eraser": "Drag over a wall to take it away.",
    "Scratch": "Drag to wipe cells away.",
}
MOST_POINTS = 10_000  # of one gesture


def take_tool(session: Session, tool: str) -> None:
    """Attractant and walls need a dish, so a run on an open plane starts again in one."""

    def start_in_a_dish() -> None:
        try:
            session.apply(DISH if session.wanted.boundary == "open" else {})
            session.reset()
            session.tool, session.close_up, session.visit = tool, False, session.visit + 1
        except InputError as error:
            session.problem = f"This tool needs a dish. {session.worded(error)}"

    cause = f"{tool} needs a dish, and these cells are on an open plane. So the run must start again, in a dish."
    if tool in ("Move", "Scratch") or session.model.parameters.boundary != "open":
        session.tool, session.close_up = tool, False
    elif session.model.tick:
        session.warning = cause, start_in_a_dish
    else:
        session.ask_first(start_in_a_dish, cause)


def respond(session: Session, gesture: Values) -> None:
    """A gesture names a cell by its id as `cell`, which stays right while others die, or by its present `row`."""
    points = np.clip(np.nan_to_num(np.array(gesture.get("points", []), float).reshape(-1, 2)[:MOST_POINTS]), -FAR, FAR)
    model, viewer = session.model, session.viewer
    row: Any = row_of(model, gesture["cell"]) if "cell" in gesture else gesture.get("row")
    is_a_cell, has_a_dish = row in range(len(model.space.table)), any(model.space.box)
    if gesture["kind"] in ("drop", "wall", "erase", "scratch"):
        session.problem = ""  # that of the stroke before
    viewer.still = bool(gesture.get("holding"))
    try:
        match gesture["kind"]:
            case "size":
                session.look = Look.of(gesture["width"], gesture["height"], gesture["dark"])
            case "pan":
                viewer.pan(points[0])
            case "zoom":
                viewer.magnify(float(gesture["factor"]), points[0])
            case "follow" if is_a_cell:
                viewer.follow(int(model.space.table["id"][row]), model.parameters.longest_body)
            case "drag" if is_a_cell and edits.move_cell(model, row, points[0]):
                session.record_edit("a cell was dragged", np.array([row]))
            case "drop" if has_a_dish:
                _prepare_attractant(session)
                if edits.add_drops(session.model, points):
                    session.record_edit("the pipette")
            case "wall" if has_a_dish:
                session.record_edit("a wall was drawn", edits.add_wall(model, points))
            case "erase" if edits.erase_walls(model, points):
                session.record_edit("a wall was erased")
            case "scratch" if edits.scratch(model, points):
                session.record_edit("a scratch")
    except InputError as error:
        session.problem = Message.of(error)


def _prepare_attractant(session: Session) -> None:
    """With the model's defaults, a drop would spread out before it could be seen."""
    given = session.model.parameters
    if session.model.attractant is None:
        check_grid(given)
        untouched = all(getattr(given, name) == Parameters.model_fields[name].default for name in SLOW_ATTRACTANT)
        if untouched and not (given.ever_has_attractant or given.kinds):
            session.apply(SLOW_ATTRACTANT)
