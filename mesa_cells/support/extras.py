"""Libraries that only some users install."""

from importlib.util import find_spec

from mesa_cells.errors import InputError

_MODULES = {"geff": "geff", "movie": "av"}


def require_extra(extra: str, what: str) -> None:
    """It imports nothing, so it can be asked before a long run."""
    if not find_spec(_MODULES[extra]):
        raise InputError(f'{what} needs the extra {extra}. In the checkout, run: pip install ".[{extra}]"')
