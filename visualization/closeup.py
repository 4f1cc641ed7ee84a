"""The model's first cell in its coming cycle, one stage at a time."""

import numpy as np

from mesa_cells.arms import Arms, cross, repolarize, rotate
from mesa_cells.cell import STAGES
from mesa_cells.model import CellModel
from mesa_cells.plots.style import BLUE, GREEN, GREY, VERMILION
from mesa_cells.state import arm_factors
from mesa_cells.support.arrays import Floats
from visualization import drawing as draw
from visualization.drawing import HEIGHT, INK, WIDTH, Canvas
from visualization.scene import FIELD_SHADES, FORCE_SHADES, LEGEND_HEIGHT

POLARIZE, PROTRUDE, ADHERE, CONTRACT, RETRACT = range(5)
EXPLANATIONS = (
    "The cell has a leading pole, a rear pole, and an anchor that holds it to the substrate.",
    "Arms grow from the membrane at random, most of them near the leading pole.",
    "Each tip sticks. Its arm is a spring, the stiffer the more c the tip finds.",
    "The body shifts until the force vanishes, and turns until the torque does.",
    "The arms let go, and the next cycle starts from the new pose.",
)


def closeup_svg(model: CellModel, stage: int) -> str:
    cell, many = model.space.active_agents[0], model.next_arms([0])
    arms = Arms(*(values[0] for values in vars(many).values()))
    heading, shift, turn = cell.heading, arms.shift(), float(arms.turn())
    whole_turn = float(repolarize(turn, shift, cell.repolarization))
    arm_length = cell.arm_length * float(arm_factors(cell.state)) + cell.elongation_max
    reach = max(cell.major_radius, cell.minor_radius) + arm_length
    to_centre = np.array([-cell.anchor_offset * cell.major_radius, 0])
    (x, y), half = rotate(to_centre, heading), 1.45 * reach
    canvas = Canvas((x - 1.5 * half, x + 1.5 * half, y - 0.92 * half, y + 1.08 * half))

    def pixels(points: Floats, moved: bool = False) -> Floats:
        return canvas(rotate(rotate(points, whole_turn) + shift if moved else points, heading))

    def body(moved: bool, style: str) -> str:
        radii = cell.major_radius * canvas.scale, cell.minor_radius * canvas.scale
        return draw.ellipse(pixels(to_centre, moved).tolist(), *radii, np.degrees(heading + whole_turn * moved), style)

    moved = stage >= CONTRACT
    anchor, pole = pixels(np.zeros(2), moved), pixels(to_centre + np.array([cell.major_radius, 0]), moved)
    parts = [draw.rectangle(0, 0, WIDTH, HEIGHT, f'fill="{FIELD_SHADES[0]}"')]
    parts.append(body(False, f'fill="none" stroke="{GREY}" stroke-dasharray="6 6"') * moved)
    parts.append(body(moved, f'fill="{BLUE}" fill-opacity="0.25" stroke="{BLUE}" stroke-width="2"'))
    lines, forces = np.stack([pixels(arms.base, moved), pixels(arms.tip)], axis=1), arms.stiffness * arms.length
    if stage == PROTRUDE:
        parts.append(draw.strokes(lines, GREY, 3))
    if stage in (ADHERE, CONTRACT):
        largest = forces.max() or 1.0
        parts += [draw.coloured_arms(lines, forces, largest, FORCE_SHADES, 4), draw.dots(lines[:, 1], GREY, 9)]
        parts.append(
            draw.colour_key(WIDTH - 190, HEIGHT - 40, "arm force on adhering", FORCE_SHADES, "0", f"{largest:.3g}")
        )
    if stage == ADHERE:
        parts += [_force_arrow(anchor, pixels(shift)), _torque_arrow(anchor, turn)]
    parts += [draw.dots(anchor[None], INK, 14), draw.text(*_beside(anchor, pole), "anchor", anchor="middle")]
    if stage == POLARIZE:
        parts += [draw.dots(pole[None], BLUE, 12), draw.text(pole[0] + 12, pole[1] - 10, "leading pole", colour=BLUE)]
    parts += [
        _stage_bar(stage),
        _readings(arms, stage),
        draw.text(WIDTH - 16, 84, f"cycle {model.tick + 1:,}", anchor="end"),
    ]
    if stage == CONTRACT and cell.repolarization:
        parts.append(draw.text(16, HEIGHT - 74, f"repolarization adds {np.degrees(whole_turn - turn):+.1f}°", 20))
    if model.substrate.adapts and model.gradient:
        parts.append(draw.text(16, 84, "gradient →" if model.gradient > 0 else "← gradient", colour=GREY))
    parts.append(draw.text(WIDTH / 2, HEIGHT + 38, EXPLANATIONS[stage], 21, "middle"))
    data = f'data-tick="{model.tick}" data-stage="{STAGES[stage]}"'
    return draw.svg(parts, f"One cell at the stage {STAGES[stage]}", height=HEIGHT + LEGEND_HEIGHT, data=data)


def _beside(anchor: Floats, pole: Floats) -> tuple[float, float]:
    """A place for a label, behind and to one side of the anchor."""
    angle = np.arctan2(*(anchor - pole)[::-1]) + 0.9
    return anchor[0] + 62 * np.cos(angle), anchor[1] + 56 * np.sin(angle) + 6


def _stage_bar(current: int) -> str:
    width = WIDTH / len(STAGES)
    return "".join(
        draw.rectangle(index * width + 1, 0, width - 2, 46, f'fill="{BLUE if index == current else "#e8e8e8"}"')
        + draw.text(
            (index + 0.5) * width, 30, f"{index + 1}  {name}", 20, "middle", "white" if index == current else INK
        )
        for index, name in enumerate(STAGES)
    )


def _force_arrow(start: Floats, end: Floats) -> str:
    return draw.strokes(np.array([[start, end]]), GREEN, 5) + draw.arrow_head(start, end, GREEN, 5)


def _torque_arrow(anchor: Floats, turn: float) -> str:
    """It shows only the sense. The size is in the readings."""
    angles = np.pi / 2 + np.sign(turn) * np.linspace(-1, 1, 20)
    arc = anchor + 40 * np.stack([np.cos(angles), -np.sin(angles)], axis=-1)
    return draw.strokes(arc[None], VERMILION, 4) + draw.arrow_head(arc[-3], arc[-1], VERMILION, 4)


def _readings(arms: Arms, stage: int) -> str:
    if stage not in (ADHERE, CONTRACT):
        return ""
    force, torque = f"{np.hypot(*arms.force.sum(axis=0)):.3f}", f"{arms.torque.sum():+.3f}"
    if stage == CONTRACT:
        shift, turn, stiffness = arms.shift(), arms.turn(), arms.stiffness[:, None]
        turned = rotate(arms.base, turn)
        force_left = np.hypot(*(stiffness * (arms.vector - shift)).sum(axis=0))
        torque_left = cross(turned, stiffness * (arms.tip - turned)).sum()
        force += f" → {force_left:.3f}, by a shift of {np.hypot(*shift):.2f} Rₗ"
        torque += f" → {torque_left:z.3f}, by a turn of {np.degrees(turn):+.1f}°"
    return draw.text(16, HEIGHT - 46, f"net force {force}", 20, colour=GREEN) + draw.text(
        16, HEIGHT - 18, f"torque {torque}", 20, colour=VERMILION
    )
