"""`fit_tracks`: from files to a `Fit`."""

import os
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, cast

from threadpoolctl import threadpool_limits
from tqdm import tqdm

from mesa_cells.compiled.threads import default_threads
from mesa_cells.errors import InputError, Message
from mesa_cells.files.atomic import PathLike
from mesa_cells.fitting.experiment import Experiment, check_experiment, is_of_crowds, read_experiment
from mesa_cells.fitting.loading import load_conditions
from mesa_cells.fitting.movers import Mover
from mesa_cells.fitting.notices import check_data, check_result
from mesa_cells.fitting.posterior import ROUNDS, find_posterior
from mesa_cells.fitting.predictions import look_ahead
from mesa_cells.fitting.priors import CueUnknowns
from mesa_cells.fitting.result import Fit, Solution
from mesa_cells.fitting.setup import cell_model, walk_model
from mesa_cells.fitting.simulator import Simulator
from mesa_cells.support.notices import gathering, notice
from mesa_cells.support.progress import Progress, progress_bar
from mesa_cells.support.schema import Values
from mesa_cells.tracks.options import ReadOptions
from mesa_cells.tracks.reading import Tracks, read_tracks

# How fast cells go, how soon they turn, and how well they follow the cue.
GROUPS_DIFFER_IN = ("arm_length", "repolarization", "gradient")


def fit_tracks(*files: PathLike | Iterable[PathLike] | Tracks, progress: Progress = False, **options: Any) -> Fit:
    """Fit the model to track files, to what `read_tracks` gave, or to one experiment file that ends in .toml.

    `options` are the keys of an experiment file, and win over it: `length_um`, `seed`, `threads`, `fixed`, `free`,
    those of `read_tracks`, and so on. With `condition`, a list of dicts, no file is needed.
    `progress` shows a bar if it is true. A function is called with the share of the work that is done.
    An experiment with counts or positions is handed on to `fit_crowds`, and gives its result.
    """
    if describes_crowds(given := _flattened(files), options):
        from mesa_cells.fitting.crowds.fit import fit_crowds

        return cast(Fit, fit_crowds(*given, progress=progress, **options))
    notices: list[str] = []
    try:
        with gathering() as notices, threadpool_limits(1):  # BLAS would round differently on more threads
            return _fit(*_experiment(given, options), notices, progress)
    finally:
        for text in notices:
            notice(text)


def _flattened(files: tuple[Any, ...]) -> tuple[Any, ...]:
    groups = (item if isinstance(item, Iterable) and not isinstance(item, str | Mapping) else [item] for item in files)
    return tuple(path for group in groups for path in group)


def describes_crowds(files: tuple[Any, ...], options: Values) -> bool:
    if len(files) == 1 and isinstance(files[0], str | os.PathLike) and Path(files[0]).suffix.lower() == ".toml":
        return is_of_crowds(read_experiment(files[0]) | options)
    return not files and is_of_crowds(options)


def _experiment(files: tuple[Any, ...], options: Values) -> tuple[Experiment, Tracks | None]:
    tracks = files[0] if len(files) == 1 and isinstance(files[0], Tracks) else None
    if tracks and (late := options.keys() & ReadOptions.model_fields.keys()):
        raise InputError(f"These tracks have been read already. Give {min(late)} to read_tracks.")
    paths: list[Any] = ["tracks"] if tracks else list(files)
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError("Give file names, or one result of read_tracks. An experiment's keys go in as keywords.")
    if any(Path(path).suffix.lower() == ".toml" for path in paths):
        if len(paths) > 1:
            raise InputError("Give one experiment file alone, or only track files.")
        values = read_experiment(paths[0])
        try:
            return check_experiment(values | options), None
        except InputError as error:
            raise InputError(f"{paths[0]}: {error}") from None
    if bool(paths) == ("condition" in options):
        raise InputError("Give either files or condition.")
    experiment = check_experiment({"condition": [{"name": "tracks", "files": paths, "cue": 1}]} | options)
    if not paths:
        return experiment, None
    tracks = tracks or read_tracks(paths, **vars(experiment.entries[0].reading))
    if not tracks.conditions:
        return experiment, tracks
    each = [{"name": name[:100], "group": name, "files": paths, "cue": 1} for name in tracks.conditions]
    if len(each) > 1 and "per_condition" not in options:
        own = [name for name in GROUPS_DIFFER_IN if name not in experiment.fixed]
        options = options | {"per_condition": own}
        notice(
            Message(
                "groups_are_conditions",
                "Each group is a condition with the same cue, and with its own {names}. To say otherwise, write an "
                "experiment file, or pool them with --group-by none.",
                names=", ".join(own),
            )
        )
    return check_experiment({"condition": each} | options), tracks


def _fit(experiment: Experiment, tracks: Tracks | None, notices: list[str], progress: Progress) -> Fit:
    conditions, settings = load_conditions(experiment.entries, tracks), experiment.settings
    fitted = [condition for condition in conditions if not condition.held_out]
    models: list[tuple[Mover, CueUnknowns]] = [cell_model(experiment, conditions), walk_model(experiment, conditions)]
    check_data(experiment, conditions)
    solutions: list[Solution] = []
    steps = (len(ROUNDS) + 2) * len(fitted) + 2 * len(conditions)
    done, threads = 0, settings.threads or default_threads()

    def advance(bar: tqdm, more: int) -> None:
        nonlocal done
        done += more
        bar.update(more)
        if callable(progress):
            progress(done / (steps * len(models)))

    for (mover, unknowns), label in zip(models, ("fitting cells", "fitting the walk"), strict=True):
        with progress_bar(steps, "step", label=label, show=bool(progress) and not callable(progress)) as bar:
            simulator = Simulator(mover, unknowns, settings.seed, threads, partial(advance, bar))
            # The walk takes the cells' errors, so that the two misfits can be compared.
            posterior = find_posterior(simulator, fitted, solutions[0].posterior.scatters if solutions else None)
            solutions.append(Solution(simulator.at_rest(), posterior, look_ahead(simulator, posterior, conditions)))
    cells, walk = solutions
    fit = Fit(experiment, conditions, cells, walk, notices)
    check_result(fit.parameters, cells.posterior)
    return fit
