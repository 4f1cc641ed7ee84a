"""The folder that a run leaves."""

from importlib.metadata import version
from pathlib import Path

from mesa_cells.files.atomic import atomic_file, to_json, write_text
from mesa_cells.files.config import FORMAT, run_toml
from mesa_cells.files.folders import replacing
from mesa_cells.files.tables import write_csv
from mesa_cells.runs.run import Run
from mesa_cells.version import __version__


def write_run(run: Run, folder: Path, checkpoint: str | None = None) -> None:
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
    with replacing(folder) as new:
        if checkpoint:
            run.save(new / checkpoint)
        write_text(new / "summary.json", to_json(summary))
        write_text(new / "run.toml", run_toml(settings, model._starting_parameters(), note=run.note))
        write_csv(new / "moments.csv", run.moments())
        with atomic_file(new / "tracks.csv") as file:
            run.poses.write(file, settings)
        save_figure(run_figure(run), new / "figure.png")
