"""A fit in words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from mesa_cells.errors import Message
from mesa_cells.fitting.conditions import Condition
from mesa_cells.fitting.posterior import Posterior
from mesa_cells.fitting.statistics import LABELS

GOOD_CHANCE = 0.01  # a true model is called a poor fit this often
POOR = 4  # χ² for each degree of freedom: misses of twice their errors
SPEED_MISS, CF_MISS, OTHER_MISS = 0.05, 2, 2.5  # a share, and two numbers of errors
SIDEWAYS = 3
TIE = 2  # in χ² plus twice the number of parameters that the data fix (Akaike)
ANSWERS = {"good": "Yes", "rough": "Roughly", "poor": "No"}  # to "Does it fit?", for each grade

ByStatistic = Mapping[str, Mapping[str, Any]]


class Verdict(NamedTuple):
    grade: str  # good, rough or poor
    fit: str
    misses: list[str]
    predictions: list[str]
    walk: str
    walk_does_as_well: bool


def judge(
    conditions: Sequence[Condition],
    rows: Mapping[str, ByStatistic],
    cells: Posterior,
    walk: Posterior,
    parameters: ByStatistic,
) -> Verdict:
    grade = "good" if cells.chance >= GOOD_CHANCE else "rough" if cells.widening < POOR else "poor"
    opening = {
        "good": "The model fits, within the errors of the data",
        "rough": "The model fits only roughly: it misses by more than the errors of the data allow",
        "poor": "The model does not fit these cells, so do not rely on its parameters or predictions",
    }[grade]
    widened = f" Intervals are widened {cells.widening**0.5:.1f} times for that." * (cells.widening**0.5 >= 1.05)
    misses = [text for each in conditions if not each.held_out for text in _misses(each.name, rows[each.name])]
    if grade != "good" and not misses:
        misses.append("No one statistic is far off, but the model cannot match them all at once.")
    against = [key for key, found in parameters.items() if key.partition("[")[0] == "gradient" and found["high"] < 0]
    turned = Message(
        "against_the_cue",
        "But the cells move against the stated cue: {names:.200} is negative. Unless the cue repels them, check "
        "`gradient_direction` and `flip_y`, since an image's y points down.",
        names=", ".join(against),
    )
    held_out = [each for each in conditions if each.held_out]
    # Both have the same statistics, so their degrees of freedom differ as their numbers of parameters do.
    as_well = walk.chi2 - 2 * walk.freedom <= cells.chi2 - 2 * cells.freedom + TIE
    return Verdict(
        grade,
        Message.of(f"{opening} ({_chi2(cells)}).{widened}").followed_by(turned if against else ""),
        misses,
        [_prediction(each, rows[each.name]) for each in held_out],
        _on_the_walk(walk, as_well, conditions, rows),
        bool(as_well),
    )


def _chi2(posterior: Posterior) -> str:
    return f"χ² = {posterior.chi2:,.0f} where about {posterior.freedom:.0f} is expected"


def _misses(name: str, rows: ByStatistic) -> Iterator[str]:
    for statistic, row in rows.items():
        model, data, miss = row["model"], row["data"], row["miss"]
        errors = f" ({abs(miss):.1f} errors)"
        if statistic == "chemotactic_factor_across":
            if abs(miss) > SIDEWAYS:
                suspects = "`gradient_direction`" + ", `flip_y` and the sign of fibres.angle" * ("step_order" in rows)
                text = "In '{name}', cells drift across the cue (CF {cf:.2f}). " + f"Check {suspects}."
                yield Message("across_the_cue", text, name=name, cf=data)
        elif statistic == "speed":
            if abs(model / data - 1) > SPEED_MISS:
                way = f"{abs(model / data - 1):.0%} too {'fast' if model > data else 'slow'}"
                yield f"In '{name}', the model is {way}: {model:.3g} against {data:.3g} µm/min{errors}."
        elif abs(miss) > (CF_MISS if statistic == "chemotactic_factor" else OTHER_MISS):
            way = f"too {'high' if miss > 0 else 'low'}: {model:z.2f} against {data:z.2f}{errors}"
            yield f"In '{name}', the model's {LABELS[statistic]} is {way}."


def _prediction(condition: Condition, rows: ByStatistic) -> str:
    parts = []
    for statistic in filter(rows.__contains__, ("chemotactic_factor", "speed", "step_order")):
        row, (form, unit) = rows[statistic], ("#.3g", " µm/min") if statistic == "speed" else ("z.2f", "")
        text = f"{LABELS[statistic]} {row['model']:{form}}{unit} ({row['low']:{form}} to {row['high']:{form}})"
        if condition.measured:
            where = "inside" if row["low"] <= row["data"] <= row["high"] else "OUTSIDE"
            text += f", and the data have {row['data']:{form}}, {where} that interval"
        parts.append(text)
    return f"For '{condition.name}' it predicts {'; '.join(parts)}."


def _on_the_walk(
    walk: Posterior, as_well: bool, conditions: Sequence[Condition], rows: Mapping[str, ByStatistic]
) -> str:
    fitted = [item for each in conditions if not each.held_out for item in rows[each.name].items()]
    worst = max(fitted, key=lambda item: abs(item[1]["walk"] - item[1]["data"]) / item[1]["data_error"])[0]
    worse = f"fits worse, above all in {LABELS[worst]}"
    how = "does as well or better, so these data do not call for our model" if as_well else worse
    text = f"A biased persistent random walk {how} ({_chi2(walk)})."
    for name in (each.name for each in conditions if each.held_out):
        row = rows[name]["chemotactic_factor"]
        text += f" For '{name}' it predicts CF {row['walk']:z.2f}"
        if row["data"] is not None:
            gap = (abs(row["walk"] - row["data"]) - abs(row["model"] - row["data"])) / row["data_error"]
            text += ", which is " + ("worse" if gap > 1 else "better" if gap < -1 else "as good")
        text += "."
    return text
