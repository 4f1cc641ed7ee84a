"""`fit_crowds`: from files to a `CrowdFit`."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from threadpoolctl import threadpool_limits

from mesa_cells.compiled.threads import default_threads
from mesa_cells.errors import InputError, Message, naming
from mesa_cells.files.atomic import PathLike
from mesa_cells.fitting.crowds.equations import NAMES
from mesa_cells.fitting.crowds.experiment import ABOUT, Experiment, check_experiment
from mesa_cells.fitting.crowds.jobs import Runner, cache_folder, open_runner
from mesa_cells.fitting.crowds.loading import load_conditions
from mesa_cells.fitting.crowds.posterior import (
    NOISE_REPEATS,
    Noise,
    choose_directly,
    count_repeats,
    finish,
    measure_noise,
    round_sizes,
    search,
)
from mesa_cells.fitting.crowds.predictions import Measures, count_dishes, look_ahead, run_dishes
from mesa_cells.fitting.crowds.result import CrowdFit, Solution
from mesa_cells.fitting.crowds.setup import cell_model, equation_model
from mesa_cells.fitting.crowds.simulator import Simulator
from mesa_cells.fitting.crowds.wells import Condition
from mesa_cells.fitting.experiment import read_experiment
from mesa_cells.fitting.notices import UNMIXED, check_edges
from mesa_cells.state.seeds import derive_seed
from mesa_cells.support.arrays import Floats
from mesa_cells.support.notices import notice, recording
from mesa_cells.support.progress import Progress, progress_bar
from mesa_cells.support.schema import Values

if TYPE_CHECKING:
    from distributed import Client

EXTRAPOLATION = 1.25  # a factor on the density of a first frame
LEAST_NOISE = 0.25  # of what the emulator misses
ONE_WELL = (
    "No fitted condition has several replicates, so nothing tells how wells differ. Another well may fall outside "
    "these intervals."
)
LEAST_FILLED = 1.0  # half a column at each edge
BARELY_MOVED = (
    "Cells advance into the wound by less than half a column, and counts do not tell where in a column they began. So "
    "their fitted speed may be far off, whatever its interval says. Centres or narrower columns would tell."
)
ROUGH = Message(
    "rough_search",
    "The search did not reach the precision of these data, so the intervals are wider than they need be, and a "
    "misfit may not show. A larger effort, or narrower ranges under [free], would help.",
)


def fit_crowds(
    file: PathLike | None = None,
    *,
    progress: Progress = False,
    client: "Client | None" = None,
    store: PathLike | None = None,
    **options: Any,
) -> CrowdFit:
    """Fit the model to counts or centres, as of a scratch assay. After Ctrl-C, the same call does only the rest.

    Args:
        file: An experiment's TOML file.
        progress: True shows a bar. A function is called with the share of the simulations that are done.
        client: A Dask client, to use in place of local workers.
        store: The folder in which simulations are kept until the fit is done. Unset takes the user's cache folder.
        **options: The keys of an experiment file, which win over it: `field`, `length_um`, `seed`, `workers`,
            `effort`, `fixed`, `free`, and so on. With `condition`, a list of dicts, no file is needed.
    """
    with recording() as notices, threadpool_limits(1):  # BLAS would round differently on more threads
        return _fit(_experiment(file, options), notices, progress, client, store)


def _experiment(file: PathLike | None, options: Values) -> Experiment:
    if file is None:
        return check_experiment(options)
    if not isinstance(file, str | os.PathLike) or Path(file).suffix.lower() != ".toml":
        raise InputError("Give an experiment file that ends in .toml, or its keys as keywords.")
    values = read_experiment(file)
    with naming(file):
        return check_experiment(values | options)


def _fit(
    experiment: Experiment, notices: list[str], progress: Progress, client: "Client | None", store: PathLike | None
) -> CrowdFit:
    conditions, settings = load_conditions(experiment), experiment.settings
    cells, effort = cell_model(experiment, conditions), settings.effort
    fitted = [each for each in conditions if not each.held_out]
    _check_data(experiment, conditions)
    total = len(fitted) * sum(round_sizes(cells, fitted, effort))
    total += sum(count_repeats(each, NOISE_REPEATS) for each in fitted)
    total += sum(2 * count_dishes(each, effort) for each in conditions)
    file = Path(store or cache_folder(), f".fit-{derive_seed(settings.seed, fitted[0].statistics.tolist()):x}.partial")
    with (
        open_runner(file, settings.workers or default_threads(), client) as run,
        progress_bar(total, "simulation", label="fitting", show=bool(progress) and not callable(progress)) as bar,
    ):
        done = iter(range(1, total + 1))
        run.advance = (lambda: progress(next(done) / total)) if callable(progress) else bar.update
        found = search(cells, fitted, run, effort)
        noise = measure_noise(cells, fitted, run, found)
        posterior = finish(cells, found, noise)
        bands = look_ahead(cells, posterior, conditions, run, effort)
    # The equations take the noise of our cells, so that all three are fitted to the same errors.
    errors = [it.scatter * share for it, share in zip(found.comparisons, noise.shares * noise.of_data, strict=True)]
    solutions, curves = {"cells": Solution(cells, posterior)}, {}
    for name in NAMES:
        equation = equation_model(name, experiment, conditions)
        solutions[name], curves[name] = _fit_equation(equation, conditions, errors, min(effort, 1))
    fit = CrowdFit(experiment, conditions, solutions, (bands, curves, noise.wells), notices)
    _check_result(fit, noise)
    file.unlink(missing_ok=True)
    return fit


def _fit_equation(
    simulator: Simulator, conditions: Sequence[Condition], errors: list[Floats], effort: float
) -> tuple[Solution, dict[str, Measures]]:
    """It is solved in milliseconds, so nothing is kept or sent to workers."""
    run, fitted = Runner(None, None, 0), [each for each in conditions if not each.held_out]
    found = choose_directly(simulator, fitted, run, finish(simulator, search(simulator, fitted, run, effort, errors)))
    curves = {}
    for each in conditions:
        solved = run_dishes(simulator, np.tile(found.chosen, (len(each.wells), 1)), each, run, "chosen")
        curves[each.name] = {name: values.mean(axis=(0, 1)) for name, values in solved.items()}
    return Solution(simulator, found), curves


def _check_data(experiment: Experiment, conditions: Sequence[Condition]) -> None:
    if all(len(each.wells) == 1 for each in conditions if not each.held_out):
        notice(ONE_WELL)
    densities = {each.name: [each.field.density(well.counts) for well in each.wells] for each in conditions}
    known = [density for each in conditions if not each.held_out for density in densities[each.name]]
    longest = max(each.minutes[-1] for each in conditions if not each.held_out)
    for condition, entry in zip(conditions, experiment.entries, strict=True):
        if not condition.held_out:
            if not condition.has_centres and condition.columns_filled < LEAST_FILLED:
                notice(f"'{condition.name}': {BARELY_MOVED}")
            continue
        if not min(known) / EXTRAPOLATION <= np.mean(densities[condition.name]) <= max(known) * EXTRAPOLATION:
            notice(f"'{condition.name}' starts at a density outside the fitted ones, so it is an extrapolation.")
        if condition.minutes[-1] > longest * 1.01:
            notice(f"'{condition.name}' lasts longer than any fitted condition, so it is an extrapolation.")
        if experiment.per_condition and not entry.settings.like:
            notice(f"'{condition.name}' is predicted for the cells of '{condition.like}'. To choose others, set like.")


def _check_result(fit: CrowdFit, noise: Noise) -> None:
    if noise.shares.mean() < LEAST_NOISE and not fit._posterior.inadequacy.any():
        notice(ROUGH)
    if not fit._posterior.mixed:
        notice(UNMIXED)
    check_edges(fit.parameters, ABOUT)
    for condition in fit._observed:
        fit._film(condition)  # for the fitted model's own notices
