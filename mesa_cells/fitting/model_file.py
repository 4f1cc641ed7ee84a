"""The fitted model as a run file."""

import cmath
from collections.abc import Sequence

import tomli_w

from mesa_cells.files.config import FORMAT
from mesa_cells.fitting.conditions import Condition, condition_named
from mesa_cells.fitting.movers import Cells
from mesa_cells.fitting.options import GUIDANCE, PLAIN_RESPONSE
from mesa_cells.fitting.posterior import Posterior
from mesa_cells.fitting.simulator import Simulator
from mesa_cells.parameters import Parameters
from mesa_cells.support.namespaces import nested
from mesa_cells.support.schema import Values
from mesa_cells.version import __version__

_DEFAULTS = vars(Parameters())


def run_values(
    simulator: Simulator, posterior: Posterior, conditions: Sequence[Condition], name: str | None = None
) -> tuple[Condition, Values]:
    """The gradient is steady, at the strongest cue within the condition's window."""
    condition = condition_named(name, conditions)
    cells, values = simulator.mover, simulator.parameters(posterior.chosen, condition)
    assert isinstance(cells, Cells)
    cue, times = simulator.cue(values, condition), condition.frames.times
    gradient = values.pop("gradient") * cue.strongest(times.min(), times.max()) + 0.0
    guidance, fibres = values.pop(GUIDANCE), condition.frames.fibres
    values = {"substrate": "gradient", "gradient": gradient, "heading_sd": 10.0} | {
        key: value for key, value in values.items() if value != _DEFAULTS.get(key) and key not in PLAIN_RESPONSE
    }
    values |= {"length_um": cells.length_um, "burn_in": cells.burn_in}
    values |= {"cue_angle": 0.0} if gradient < 0 or fibres else {}
    if fibres:
        values |= {"fibres.angle": cmath.phase(fibres) / 2, "fibres.order": abs(fibres), GUIDANCE: guidance}
    return condition, {key: float(f"{it:.5g}") if isinstance(it, float) else it for key, it in values.items()}


def model_toml(condition: Condition, values: Values) -> str:
    lines = (
        f"Fitted by mesa-cells {__version__}, for the condition {condition.name!r}, at a steady cue of "
        f"{condition.strongest_cue:g}.",
        "gradient is for that cue alone. Parameters trade off, so use them together.",
        "position_error (µm) and burn_in act only in tracks --compare. A run records exact positions from tick 0.",
        *["Here +x is your gradient_direction, so the fibres' angle counts from that."] * ("fibres.angle" in values),
        "Try: mesa-cells run model.toml --units lab",
    )
    return "".join(f"# {line}\n" for line in lines) + tomli_w.dumps({"format": FORMAT, **nested(values)})
