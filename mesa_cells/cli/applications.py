"""Load `batch_runs` and `visualization` from beside this package, whatever else has their names."""

import importlib.util
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

ROOT = Path(__file__).resolve().parents[2]


def load(module: str) -> ModuleType:
    package = module.partition(".")[0]
    source = ROOT / package / "__init__.py"
    loaded = getattr(sys.modules.get(package), "__file__", None)
    if loaded is None or Path(loaded).resolve() != source:
        spec = importlib.util.spec_from_file_location(package, source)
        assert spec and spec.loader
        sys.modules[package] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[package])
    return import_module(module)


def call(module: str, function: str, *arguments: object) -> Any:
    """For another process, which must load the application in the same way."""
    return getattr(load(module), function)(*arguments)
