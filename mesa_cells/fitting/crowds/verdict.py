"""A fit of crowds in words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import t

from mesa_cells.fitting.crowds.equations import NAMES
from mesa_cells.fitting.crowds.posterior import Search
from mesa_cells.fitting.crowds.predictions import Band, Measures
from mesa_cells.fitting.crowds.wells import DISTANCES, Condition
from mesa_cells.fitting.verdict import GOOD_CHANCE, OTHER_MISS
from mesa_cells.support.arrays import Floats

POOR = 0.2  # the miss in a column, beyond noise, over the mean count
TOTAL_MISS, PAIR_MISS = 0.1, 0.15  # worth words: a share, and a difference
BLOCKS = 8  # of columns, which miss more or less independently
TOTALS = {"cells": "cells in the field", "cells_in_wound": "cells in the wound"}

Bands = Mapping[str, Mapping[str, Band]]  # by condition and measure
Curves = Mapping[str, Mapping[str, Measures]]  # by equation and condition


class Verdict(NamedTuple):
    grade: str  # good, rough or poor
    fit: str
    misses: list[str]
    predictions: list[str]
    equations: str
    equations_that_do_as_well: list[str]  # in the fitted conditions


def typical_miss(model: Floats, data: Floats) -> float:
    """The root mean square, over the frames after the first."""
    return float(np.sqrt(np.mean((model - data)[1:] ** 2)))


def judge(conditions: Sequence[Condition], bands: Bands, curves: Curves, posterior: Search) -> Verdict:
    fitted = [each for each in conditions if not each.held_out]
    data, model, noise = (
        np.vstack([getattr(bands[each.name]["profile"], part)[1:] for each in fitted])
        for part in ("data", "model", "noise")
    )
    square = float(np.mean((model - data) ** 2))
    poor = square - noise.mean() > (POOR * data.mean()) ** 2
    grade = "poor" if poor else "good" if posterior.chance >= GOOD_CHANCE else "rough"
    opening = {
        "good": "The model fits, within the errors of the data",
        "rough": "The model fits only roughly: it misses by more than chance allows, so intervals are widened",
        "poor": "The model does not fit these cells, so do not rely on its parameters or predictions",
    }[grade]
    reason = f"χ² = {posterior.chi2:,.0f} where about {posterior.freedom:.0f} is expected"
    if poor and posterior.chance >= GOOD_CHANCE:  # zones can fit although their columns do not
        reason = f"it misses single columns by over {POOR:.0%}, beyond chance"
    text = f"{opening} ({reason}). A column holds {data.mean():.3g} cells on average."
    compared, as_well = _compare(fitted, bands, curves)
    return Verdict(
        grade,
        text,
        [miss for each in fitted for miss in _misses(each, bands[each.name])],
        [_prediction(each, bands, curves) for each in conditions if each.held_out],
        compared + " So these profiles do not call for our model." * bool(as_well),
        as_well,
    )


def _misses(condition: Condition, bands: Mapping[str, Band]) -> Iterator[str]:
    for name, band in bands.items():
        if name == "profile":
            continue
        assert band.data is not None
        miss = np.abs(band.model - band.data)
        size = miss / (TOTAL_MISS * np.maximum(band.data, 1) if name in TOTALS else PAIR_MISS)
        errors = miss / np.sqrt(band.noise + 1e-12)
        if not (worth := (size > 1) & (errors > OTHER_MISS + (name not in TOTALS))).any():
            continue
        at = np.unravel_index((miss * worth).argmax(), miss.shape)
        place, model, data = (
            f"In '{condition.name}' at {condition.minutes[at[0]] / 60:.3g} h",
            band.model[at],
            band.data[at],
        )
        if name in TOTALS:
            yield f"{place}, the model has {model:,.0f} {TOTALS[name]}, and the data {data:,.0f}."
        else:
            apart = f"{DISTANCES[at[1]]:g} to {DISTANCES[at[1] + 1]:g} µm apart"
            yield f"{place}, cells {apart} have a pair correlation of {model:.2f}, and in the data {data:.2f}."


def _prediction(condition: Condition, every: Bands, curves: Curves) -> str:
    bands, parts = every[condition.name], []
    for name in (name for name in TOTALS if name in bands):
        band = bands[name]
        model, low, high = (each[-1, 0] for each in (band.model, band.low, band.high))
        parts.append(f"{model:,.0f} {TOTALS[name]} ({low:,.0f} to {high:,.0f})")
        if band.data is not None:
            data = band.data[-1, 0]
            parts[-1] += (
                f", and the data have {data:,.0f}, {'inside' if low <= data <= high else 'OUTSIDE'} that interval"
            )
    text = f"For '{condition.name}' at {condition.minutes[-1] / 60:.3g} h it predicts {'; '.join(parts)}."
    if (band := bands["profile"]).data is not None:
        text += (
            f" The bands hold {((band.low <= band.data) & (band.data <= band.high))[1:].mean():.0%} of its columns. "
        )
        text += _compare([condition], every, curves)[0]
    return text


def _compare(conditions: Sequence[Condition], bands: Bands, curves: Curves) -> tuple[str, list[str]]:
    """An equation does as well unless its squared misses are larger, by a paired t-test at 5%."""

    def squares(name: str) -> Floats:
        blocks = []
        for each in conditions:
            band = bands[each.name]["profile"]
            assert band.data is not None
            by_column = (((curves[name][each.name]["profile"] if name else band.model) - band.data)[1:] ** 2).mean(
                axis=0
            )
            blocks += [it.sum() for it in np.array_split(by_column, min(BLOCKS, len(by_column)))]
        return np.array(blocks) * len(blocks) / (len(conditions) * conditions[0].field.columns)

    ours, parts, as_well = squares(""), [], []
    for name in curves:
        theirs = squares(name)
        gap, error = (
            (theirs - ours).mean(),
            t.ppf(0.975, len(ours) - 1) * (theirs - ours).std(ddof=1) / np.sqrt(len(ours)),
        )
        how = "worse" if gap > error else "better" if gap < -error else "as well"
        parts.append(f"{NAMES[name]} does {how} ({theirs.mean() ** 0.5:.1f})")
        as_well += [name] * (how != "worse")
    return f"Our cells miss a column's count by {ours.mean() ** 0.5:.1f}; {', and '.join(parts)}.", as_well
