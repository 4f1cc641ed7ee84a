"""The formats that are written only on request."""

from collections.abc import Collection, Iterable
from pathlib import Path

from mesa_cells.errors import InputError, suggest
from mesa_cells.support.extras import require_extra

FIGURES, DATA = ("svg", "pdf"), ("geff", "tiff")
FIGURE_FILES = tuple(f"*.{kind}" for kind in FIGURES)
GEFF, LABELS, ATTRACTANT = DATA_FILES = "tracks.geff", "labels.ome.tif", "attractant.ome.tif"
GEFF_FORMAT = 1  # of what our own files hold beyond the standard
Formats = str | Iterable[str] | None  # such as "geff,tiff"


def chosen_formats(given: Formats, known: Collection[str] = FIGURES) -> tuple[str, ...]:
    words = [word.strip().lower() for word in (given.split(",") if isinstance(given, str) else map(str, given or ()))]
    chosen = tuple(dict.fromkeys("tiff" if word == "tif" else word for word in words if word))
    for word in chosen:
        if word not in known:
            raise InputError(f"There is no format '{word:.40}' to export here. {suggest(word, known)}")
    if "geff" in chosen:
        require_extra("geff", "GEFF")
    return chosen


def formats_of(names: Iterable[str]) -> list[str]:
    return [Path(name).suffix[1:] for name in sorted(names)]


def check_movie_name(path: Path) -> None:
    if path.suffix.lower() not in (".gif", ".mp4"):
        raise InputError(f"A movie is a GIF or an MP4, so {path} should end in .gif or .mp4.")
    if path.suffix.lower() == ".mp4":
        require_extra("movie", "MP4")
