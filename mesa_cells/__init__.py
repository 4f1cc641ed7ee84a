"""Crawling mammalian cells on Mesa: the mechanical model of Bitter, Beck and Lenz."""

import sys
from importlib import import_module
from importlib.util import find_spec

import lazy_loader

from mesa_cells.support.old_paths import OldPaths

sys.meta_path.append(OldPaths())

# The names in __init__.pyi load on first use, so that `mesa-cells --help` waits for neither Mesa nor Numba.
_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    is_module = name not in __all__ and name.isidentifier() and name[0] != "_" and find_spec(f"{__name__}.{name}")
    return import_module(f"{__name__}.{name}") if is_module else _load(name)
