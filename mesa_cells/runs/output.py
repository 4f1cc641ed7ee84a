"""The folder that a run leaves."""

from collections.abc import Collection
from importlib.metadata import version
from pathlib import Path

from mesa_cells.files.atomic import atomic_file, to_json, write_text
from mesa_cells.files.config import FORMAT, run_toml
from mesa_cells.files.folders import optional_files, replacing
from mesa_cells.files.formats import ATTRACTANT, DATA_FILES, FIGURE_FILES
from mesa_cells.files.tables import write_csv
from mesa_cells.runs.earlier import stored_summary
from mesa_cells.runs.export.attractant import AttractantFrames
from mesa_cells.runs.own_run import OwnRun
from mesa_cells.runs.run import Run
from mesa_cells.version import __version__


def write_run(run: Run, folder: Path, checkpoint: str | None = None, formats: Collection[str] = ()) -> None:
    """An interrupted run is written as the shorter run that it was. `checkpoint` names a file to save it in too."""
    from mesa_cells.plots.style import save_figure
    from mesa_cells.runs.figure import run_figure

    model = run.model
    settings = run.settings_so_far()
    statistics = settings.convert(model.summary())  # first, since it may give a notice
    summary = {
        "format": FORMAT,
        "version": __version__,
        "libraries": {name: version(name) for name in ("mesa", "numba", "numpy")},
        "seed": model.seed,
        "parameters": vars(model._starting_parameters()),
        "settings": vars(settings),
        **({"note": run.note} if run.note else {}),
        **({"map_digest": settings.map_digest} if settings.map_digest else {}),
        **({"notices": run.notices} if run.notices else {}),
        "goals": [stretch._asdict() for stretch in model._goal.history],
        "units": settings.names,
        "summary": statistics,
    }
    with replacing(folder, optional=(*DATA_FILES, *FIGURE_FILES)) as new:
        if checkpoint:
            run.save(new / checkpoint)
        write_text(new / "summary.json", to_json(summary))
        write_text(new / "run.toml", run_toml(settings, model._starting_parameters(), note=run.note))
        write_csv(new / "moments.csv", run.moments())
        with atomic_file(new / "tracks.csv") as file:
            run.poses.write(file, settings)
        save_figure(run_figure(run), new / "figure.png", formats)


def prepare_export(run: Run, formats: Collection[str], earlier: Path | None) -> None:
    """Before the run, so that too large a picture is refused at once. `earlier` holds the first part of this run."""
    from mesa_cells.runs.export.bodies import Picture

    if pixel := run.settings.export_pixel_size:
        Picture.around((), run.model.space.box, run.settings.length_um, pixel)
    run.attractant = AttractantFrames(run.model) if "tiff" in formats else None
    if run.attractant and earlier and ATTRACTANT in optional_files(earlier):
        run.attractant.take_over(earlier / ATTRACTANT, stored_summary(earlier)["settings"]["tick_minutes"])


def export_run(run: Run, folder: Path, formats: Collection[str]) -> None:
    """After `write_run`, so that a failure or Ctrl-C here loses nothing of the run itself."""
    from mesa_cells.runs.export.writing import write_exports

    if run.attractant:
        run.attractant.record()
    with replacing(folder, optional=DATA_FILES) as new:
        write_exports(new, formats, run.poses, run.poses.so_far(), run.attractant, OwnRun.of(run.model, run.settings))
