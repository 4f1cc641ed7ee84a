"""The tables and sentences that the terminal and the report share. A table's first row is its header."""

from typing import TYPE_CHECKING

from mesa_cells.fitting.options import ModelValues
from mesa_cells.fitting.statistics import HEADLINE, LABELS

if TYPE_CHECKING:
    from mesa_cells.fitting.crowds.result import CrowdFit
    from mesa_cells.fitting.result import Fit

MOST_TRADE_OFFS = 6


def condition_table(fit: "Fit", *, whole: bool = False) -> list[list[str]]:
    table = [["condition", "statistic", "data ± error", "model", "90% interval", "random walk"]]
    for condition in fit._observed:
        films = f" in {condition.n_films} films" * (condition.n_films > 1)
        about = [condition.name, "(predicted)" if condition.held_out else "(fitted)"]
        about += [f"{condition.n_tracks:,} tracks{films}"] * condition.measured
        rows = fit.conditions[condition.name]
        for name in [*HEADLINE, *(name for name in rows if (whole or name == "step_order") and name not in HEADLINE)]:
            row, form = rows[name], "#.3g" if name == "speed" else "z.2f" if name in HEADLINE else "z.3f"
            data, error, model, low, high, walk = (
                "" if row[key] is None else f"{row[key]:{'.2g' if key == 'data_error' else form}}".removesuffix(".")
                for key in ("data", "data_error", "model", "low", "high", "walk")
            )
            label = LABELS[name] + " (µm/min)" * (name == "speed")
            table.append(
                [about.pop(0) if about else "", label, data and f"{data} ± {error}", model, f"{low} to {high}", walk]
            )
    return table


def parameter_table(fit: "Fit") -> list[list[str]]:
    table = [["parameter", "median", "90% interval", "unit", "width over prior's"]]
    for key, found in fit.parameters.items():
        interval, unit = f"{found['low']:.3g} to {found['high']:.3g}", ModelValues.about()[key.partition("[")[0]].unit
        table.append([key, f"{found['median']:.3g}", interval, unit, f"{found['width_over_prior']:.2f}"])
    return table


def sentences_on_parameters(fit: "Fit | CrowdFit") -> list[str]:
    loose = [key for key, found in fit.parameters.items() if not found["fixed_by_data"]]
    pairs = [f"{' with '.join(pair['names'])} ({pair['correlation']:+.2f})" for pair in fit.trade_offs]
    more = f", and {len(pairs) - MOST_TRADE_OFFS} more" * (len(pairs) > MOST_TRADE_OFFS)
    return [
        f"The data do not fix {', '.join(loose)}: more than half of the prior's width is left."
        if loose
        else "The data narrow each parameter to less than half of its prior's width.",
        f"These trade off, with this correlation: {'; '.join(pairs[:MOST_TRADE_OFFS])}{more}."
        if pairs
        else "No two parameters trade off strongly.",
    ]
