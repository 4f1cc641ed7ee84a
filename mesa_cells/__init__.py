"""Crawling mammalian cells on Mesa: the mechanical model of Bitter, Beck and Lenz."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mesa_cells.version import __version__

# Loaded on first use, so that `mesa-cells --help` waits for neither Mesa nor Numba.
_NAMES_BY_MODULE = {
    "arms": "Arms",
    "cell": "Cell",
    "errors": "InputError",
    "model": "CellModel",
    "parameters": "Parameters",
    "statistics.crowd": "cluster_labels cluster_sizes overlaps pair_correlation polar_order",
    "statistics.motion": "Estimate chemotactic_factor mean_with_error",
    "substrates": "Substrate",
    "statistics.estimators": "diffusion exit_headings intrusion_probability refraction_ratio transmission",
    "sweeps.grid": "Sweep",
    "sweeps.runner": "run_sweep",
    "theory.alignment": "alignment_cf fit_alignment naive_cf opening_angle uniform_alignment_cf",
    "theory.forces": "approximate_force_density force_density",
    "theory.random_walk": "predict_diffusion",
    "tracks.analysis": "analyse_tracks",
    "tracks.comparison": "compare_tracks",
    "tracks.reading": "read_tracks",
    "units": "Units",
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names.split()}

__all__ = ["__version__"]
__all__ += _MODULE_OF

if TYPE_CHECKING:
    from mesa_cells.cell import Cell as Cell
    from mesa_cells.model import CellModel as CellModel


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'mesa_cells' has no attribute '{name}'")
    return getattr(import_module(f"mesa_cells.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
