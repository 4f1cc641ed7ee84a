"""One cell in its coming cycle, one stage at a time."""

import numpy as np

from mesa_cells.arms import Arms, cross, repolarize, rotate
from mesa_cells.cell import STAGES
from mesa_cells.model import CellModel
from mesa_cells.plots.style import GREEN, VERMILION
from mesa_cells.state import arm_factors
from mesa_cells.support.arrays import Floats
from mesa_cells.units import Units
from visualization import drawing as draw
from visualization.drawing import Canvas
from visualization.look import NARROW, USUAL, Look

CAPTION = 50  # pixels
POLARIZE, PROTRUDE, ADHERE, CONTRACT, RETRACT = range(5)
EXPLANATIONS = (
    "The cell has a leading pole, a rear pole, and an anchor that holds it to the substrate.",
    "Arms grow from the membrane at random, most of them near the leading pole.",
    "Each tip sticks. Its arm is a spring, the stiffer the better the tip grips.",
    "The body shifts until the force vanishes, and turns until the torque does.",
    "The arms let go, and the next cycle starts from the new pose.",
)


def closeup_svg(model: CellModel, stage: int, look: Look = USUAL, row: int = 0) -> str:
    cell, many = model.space.active_agents[row], model.next_arms([row])
    arms = Arms(*(values[0] for values in vars(many).values()))
    heading, shift, turn = cell.heading, arms.shift(), float(arms.turn())
    whole_turn = float(repolarize(turn, shift, cell.repolarization))
    arm_length = cell.arm_length * float(arm_factors(cell.state)) + cell.elongation_max
    reach = max(cell.major_radius, cell.minor_radius) + arm_length
    to_centre = np.array([-cell.anchor_offset * cell.major_radius, 0])
    width, height, colours, size = look.width, look.height - CAPTION, look.colours, 13 if look.width < NARROW else 17
    (x, y), (half_x, half_y) = rotate(to_centre, heading), 1.6 * reach * np.array([width, height]) / min(width, height)
    canvas = Canvas((x - half_x, x + half_x, y - half_y, y + half_y), width)

    def pixels(points: Floats, moved: bool = False) -> Floats:
        return canvas(rotate(rotate(points, whole_turn) + shift if moved else points, heading))

    def body(moved: bool, style: str) -> str:
        radii = cell.major_radius * canvas.scale, cell.minor_radius * canvas.scale
        return draw.ellipse(pixels(to_centre, moved).tolist(), *radii, np.degrees(heading + whole_turn * moved), style)

    moved = stage >= CONTRACT
    anchor, pole = pixels(np.zeros(2), moved), pixels(to_centre + np.array([cell.major_radius, 0]), moved)
    parts = [draw.rectangle(0, 0, width, look.height, f'fill="{colours.paper}"')]
    parts.append(draw.rectangle(0, 0, width, height, f'fill="{colours.field[0]}"'))
    parts.append(body(False, f'fill="none" stroke="{colours.faint}" stroke-dasharray="6 6"') * moved)
    parts.append(body(moved, f'fill="{colours.cell}" fill-opacity="0.25" stroke="{colours.cell}" stroke-width="2"'))
    lines, forces = np.stack([pixels(arms.base, moved), pixels(arms.tip)], axis=1), arms.stiffness * arms.length
    if stage == PROTRUDE:
        parts.append(draw.strokes(lines, colours.faint, 3))
    if stage in (ADHERE, CONTRACT):
        largest = forces.max() or 1.0
        ends = ("weak", "strong") if look.units.lab else ("0", f"{largest:.3g}")
        parts += [
            draw.coloured_arms(lines, forces, largest, colours.force, 4),
            draw.dots(lines[:, 1], colours.faint, 9),
        ]
        parts.append(draw.colour_key(width - 180, 66, "pull on adhering", colours.force, *ends, colours.ink))
    if stage == ADHERE:
        parts += [_force_arrow(anchor, pixels(shift)), _torque_arrow(anchor, turn)]
    parts.append(draw.dots(anchor[None], colours.ink, 14))
    parts.append(draw.text(*_beside(anchor, pole), "anchor", size, "middle", colours.ink))
    if stage == POLARIZE:
        parts.append(draw.dots(pole[None], colours.cell, 12))
        parts.append(draw.text(pole[0], pole[1] - 14, "leading pole", size, "middle", colours.cell))
    readings = _readings(arms, stage, look.units)
    if stage == CONTRACT and cell.repolarization:
        readings.insert(0, (f"repolarization adds {np.degrees(whole_turn - turn):+.1f}°", colours.ink))
    for up, (words, colour) in enumerate(readings[::-1]):
        parts.append(draw.text(10, height - 10 - 1.4 * size * up, words, size, colour=colour))
    parts += [_stage_bar(stage, look, size), draw.text(10, 60, f"cycle {model.tick + 1:,}", size, colour=colours.ink)]
    if model.substrate.adapts and model.gradient:
        parts.append(
            draw.text(10, 82, "gradient →" if model.gradient > 0 else "← gradient", size, colour=colours.faint)
        )
    parts.append(draw.paragraph(4, look.height - 12, EXPLANATIONS[stage], width - 8, size, colours.ink))
    data = f'data-tick="{model.tick}" data-stage="{STAGES[stage]}"'
    return draw.svg(parts, f"One cell at the stage {STAGES[stage]}", width, look.height, data)


def _beside(anchor: Floats, pole: Floats) -> tuple[float, float]:
    """A place for a label, behind and to one side of the anchor."""
    angle = np.arctan2(*(anchor - pole)[::-1]) + 0.9
    return anchor[0] + 62 * np.cos(angle), anchor[1] + 56 * np.sin(angle) + 6


def _stage_bar(current: int, look: Look, size: int) -> str:
    width, colours, parts = look.width / len(STAGES), look.colours, []
    for index, name in enumerate(STAGES):
        fill, ink = (colours.cell, colours.paper) if index == current else ("#88888833", colours.ink)
        parts.append(draw.rectangle(index * width + 1, 0, width - 2, 36, f'fill="{fill}"'))
        parts.append(draw.text((index + 0.5) * width, 23, f"{index + 1} {name}", size, "middle", ink))
    return "".join(parts)


def _force_arrow(start: Floats, end: Floats) -> str:
    return draw.strokes(np.array([[start, end]]), GREEN, 5) + draw.arrow_head(start, end, GREEN, 5)


def _torque_arrow(anchor: Floats, turn: float) -> str:
    """It shows only the sense. The size is in the readings."""
    angles = np.pi / 2 + np.sign(turn) * np.linspace(-1, 1, 20)
    arc = anchor + 40 * np.stack([np.cos(angles), -np.sin(angles)], axis=-1)
    return draw.strokes(arc[None], VERMILION, 4) + draw.arrow_head(arc[-3], arc[-1], VERMILION, 4)


def _readings(arms: Arms, stage: int, units: Units) -> list[tuple[str, str]]:
    if stage not in (ADHERE, CONTRACT):
        return []
    force, torque = f"{np.hypot(*arms.force.sum(axis=0)):.3f}", f"{arms.torque.sum():+.3f}"
    if stage == CONTRACT:
        shift, turn, stiffness = arms.shift(), arms.turn(), arms.stiffness[:, None]
        turned = rotate(arms.base, turn)
        force_left = np.hypot(*(stiffness * (arms.vector - shift)).sum(axis=0))
        torque_left = cross(turned, stiffness * (arms.tip - turned)).sum()
        length = f"{np.hypot(*shift) * units.length_scale:.2f} {'µm' if units.lab else 'Rₗ'}"
        force += f" → {force_left:.3f}, by a shift of {length}"
        torque += f" → {torque_left:z.3f}, by a turn of {np.degrees(turn):+.1f}°"
    unit = " (a.u.)" * units.lab
    return [(f"net force{unit} {force}", GREEN), (f"torque{unit} {torque}", VERMILION)]
