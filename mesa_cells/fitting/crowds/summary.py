"""The tables that the terminal and the report share. A table's first row is its header."""

from typing import TYPE_CHECKING

from mesa_cells.fitting.crowds import equations
from mesa_cells.fitting.crowds.experiment import ABOUT
from mesa_cells.fitting.crowds.verdict import TOTALS
from mesa_cells.fitting.estimates import estimates

if TYPE_CHECKING:
    from mesa_cells.fitting.crowds.result import CrowdFit

_LAB_UNITS = {"cycles": ("tick_minutes", 1 / 60, "h"), "R_l": ("length_um", 1, "µm")}


def condition_table(fit: "CrowdFit") -> list[list[str]]:
    """In each condition's last frame."""
    table = [["condition", "at the end", "data", "model", "90% interval", "Fisher", "porous Fisher"]]
    for condition in fit._observed:
        about = [condition.name, "(predicted)" if condition.held_out else "(fitted)"]
        for name, row in fit.conditions[condition.name].items():
            if name in TOTALS:
                data, model, low, high, *others = (
                    "" if row[key][-1] is None else f"{row[key][-1]:,.0f}"
                    for key in ("data", "model", "low", "high", *equations.NAMES)
                )
                table.append([about.pop(0), TOTALS[name], data, model, f"{low} to {high}", *others])
        table[-1][0] += "".join(f" {text}" for text in about)
    return table


def parameter_table(fit: "CrowdFit") -> list[list[str]]:
    table, samples = [["parameter", "median", "90% interval", "unit", "that is", "width over prior's"]], fit.samples
    for key, found in fit.parameters.items():
        name, bracket, condition = key.partition("[")
        unit, in_lab = ABOUT[name].unit, ""
        if unit in _LAB_UNITS:
            scale, factor, lab_unit = _LAB_UNITS[unit]
            size = samples.get(scale + bracket + condition, samples.get(scale, fit._simulator.fixed.get(scale)))
            if size is not None:
                in_lab = "{:.3g} to {:.3g} ".format(*(samples[key] * size * factor).quantile([0.05, 0.95])) + lab_unit
        interval = f"{found['low']:.3g} to {found['high']:.3g}"
        table.append([key, f"{found['median']:.3g}", interval, unit, in_lab, f"{found['width_over_prior']:.2f}"])
    return table


def equation_table(fit: "CrowdFit") -> list[list[str]]:
    table = [["equation", "parameter", "median", "90% interval", "unit"]]
    for name, title in equations.NAMES.items():
        simulator, posterior = fit._solutions[name]
        for index, (key, found) in enumerate(estimates(simulator.unknowns, posterior).items()):
            median, low, high = (f"{float(f'{found[it]:.3g}'):,g}" for it in ("median", "low", "high"))
            table.append([title * (not index), key, median, f"{low} to {high}", equations.UNITS[key.partition("[")[0]]])
    return table
