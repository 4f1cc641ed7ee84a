"""What a newcomer needs to know, beside a labelled cell."""

import numpy as np

from mesa_cells.units import Units
from visualization import drawing as draw
from visualization.words import duration

PAPER = "https://arxiv.org/abs/1506.07353"
WHAT_THIS_IS = "A simulation of crawling cells, which grow sticky arms, are pulled by them, and so follow gradients."
INK, BODY, ARMS = "var(--ink)", "var(--accent)", "var(--second)"


def guide_html(units: Units) -> str:
    lasts = f"It takes {duration(1, units)} here." * units.lab
    return (
        f"<details open class=cells-guide><summary>How a cell crawls</summary>{_labelled_cell()}"
        "<p>A cell grows arms, which stick to the substrate and pull. The body shifts and turns until the pulls "
        f"balance, and the arms let go. That is one <b>cycle</b>. {lasts}</p>"
        f'<p>It follows <a href="{PAPER}" target=_blank rel=noreferrer>the paper by Bitter, Beck and Lenz</a>.'
        "</p></details>"
    )


def _labelled_cell() -> str:
    centre, radii = np.array([128, 44]), np.array([58, 27])
    around = np.array([-0.6, -0.35, -0.12, 0.08, 0.3, 0.55])
    ways = np.stack([np.cos(around), np.sin(around)], axis=-1)
    bases, normals = centre + radii * ways, ways / radii
    tips = bases + 27 * normals / np.hypot(*normals.T)[:, None]
    parts = [
        draw.strokes(np.stack([bases, tips], axis=1), ARMS, 2.5),
        draw.dots(tips, ARMS, 6),
        f'<path d="M70 44a58 27 0 1 0 116 0a58 27 0 1 0 -116 0" fill="{BODY}" fill-opacity=".25" stroke="{BODY}"/>',
        draw.dots(np.array([[70, 44]]), INK, 10),
        draw.text(60, 41, "anchor,", 13, "end", INK),
        draw.text(60, 57, "the pivot", 13, "end", INK),
        draw.text(128, 49, "body", 13, "middle", INK),
        draw.text(222, 41, "arms, at", 13, colour=INK),
        draw.text(222, 57, "the front", 13, colour=INK),
    ]
    return draw.svg(parts, "A cell: an oval body, an anchor at its rear, and arms at its front", 280, 90)
