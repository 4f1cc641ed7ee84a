"""The folder that `mesa-cells tracks` leaves."""

from collections.abc import Collection
from pathlib import Path

from mesa_cells.files.atomic import to_json, write_text
from mesa_cells.files.folders import replacing
from mesa_cells.files.formats import FIGURE_FILES
from mesa_cells.files.tables import write_csv
from mesa_cells.tracks.analysis import Analysis
from mesa_cells.tracks.comparison import Comparison
from mesa_cells.tracks.conditions import Conditions
from mesa_cells.version import __version__

FORMAT = 1


def report(data: Analysis, comparison: Comparison | None, conditions: Conditions | None = None) -> dict[str, object]:
    compared = comparison and {
        "seed": comparison.seed,
        "rows": comparison.table.to_dict("records"),
        "notices": comparison.notices,
    }
    grouped = conditions and {
        "rows": conditions.table.to_dict("records"),
        "films": conditions.films.to_dict("records"),
        "power": conditions.power().to_dict("records"),
        "notices": conditions.notices,
    }
    return {
        "format": FORMAT,
        "version": __version__,
        **data.as_dict(),
        **({"comparison": compared} if compared else {}),
        **({"conditions": grouped} if grouped else {}),
    }


def write_analysis(
    data: Analysis,
    comparison: Comparison | None,
    folder: Path,
    conditions: Conditions | None = None,
    formats: Collection[str] = (),
) -> None:
    from mesa_cells.plots.style import save_figure
    from mesa_cells.tracks.conditions_figure import conditions_figure
    from mesa_cells.tracks.figure import tracks_figure

    with replacing(
        folder, ("comparison.csv", "conditions.csv", "films.csv", "power.csv", "conditions.png"), FIGURE_FILES
    ) as new:
        write_text(new / "summary.json", to_json(report(data, comparison, conditions)))
        write_csv(new / "paths.csv", (conditions or data).per_path)
        write_csv(new / "msd.csv", data.msd)
        if comparison:
            write_csv(new / "comparison.csv", comparison.table)
        if conditions:
            write_csv(new / "conditions.csv", conditions.table)
            write_csv(new / "films.csv", conditions.films)
            write_csv(new / "power.csv", conditions.power())
            save_figure(conditions_figure(conditions), new / "conditions.png", formats)
        save_figure(tracks_figure(data, comparison), new / "figure.png", formats)
