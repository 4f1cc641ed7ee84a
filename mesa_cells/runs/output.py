"""The folder that a run leaves."""

from importlib.metadata import version
from pathlib import Path

from mesa_cells.files.atomic import atomic_file, to_json, write_text
from mesa_cells.files.config import FORMAT, run_toml
from mesa_cells.files.tables import write_csv, write_tracks
from mesa_cells.runs.run import Run
from mesa_cells.state.table import kind_names
from mesa_cells.version import __version__


def write_run(run: Run, folder: Path) -> None:
    """An interrupted run is written as the shorter run that it was."""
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
        "units": {"length": settings.length_name, "time": settings.time_name},
        "summary": statistics,
    }
    folder.mkdir(parents=True, exist_ok=True)
    write_text(folder / "summary.json", to_json(summary))
    write_text(folder / "run.toml", run_toml(settings, model._starting_parameters(), note=run.note))
    write_csv(folder / "moments.csv", run.moments())
    with atomic_file(folder / "tracks.csv") as file:
        table = model.space.table
        write_tracks(file, table["id"].tolist(), *run.tracks(), settings, kind_names(table, model.parameters))
    save_figure(run_figure(run), folder / "figure.png")
