"""Tell whether the substrate given to `load` is the one that a model was saved with."""

import hashlib
import sys
from contextlib import suppress
from functools import partial
from types import CodeType
from typing import TYPE_CHECKING, Any

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.samplers.pure_functions import PureCopier
from mesa_cells.substrates import FunctionSubstrate
from mesa_cells.support.arrays import Floats
from mesa_cells.support.schema import Values

if TYPE_CHECKING:
    from mesa_cells.model.cell_model import CellModel

POINTS = 256


def fingerprint(model: "CellModel") -> Values | None:
    """A digest of a user's function or formula, and its values near the cells and far from them."""
    substrate = model._own_substrate
    if substrate is None:
        return None
    function: Any = substrate.function if isinstance(substrate, FunctionSubstrate) else substrate.formula
    # A pure copy, since saving must not advance a function that has a state.
    pure, values = PureCopier((model.space.agent_positions, model.space.table)), np.full(POINTS, np.nan)
    for index, (x, y) in enumerate(_points(model)):
        with suppress(Exception), np.errstate(all="ignore"):
            if isinstance(substrate, FunctionSubstrate):
                values[index] = pure(function)(x, y)
            else:
                values[index : index + 1] = pure(function)(np.array([x]), np.array([y]), pure(substrate.numbers))
    code = getattr(function, "__code__", None)
    digest = hashlib.sha256(repr(code and essence_of(code)).encode()).hexdigest()
    return {"python": sys.version_info[1], "code": digest, "values": values}


def check_fingerprint(model: "CellModel", saved: Values | None, path: object) -> None:
    now = fingerprint(model)
    if not (saved and now):
        return
    same_code = now["code"] == saved["code"] if now["python"] == saved["python"] else None
    known = np.isfinite(now["values"]) & np.isfinite(saved["values"])
    differs = not np.allclose(now["values"][known], saved["values"][known], rtol=1e-9, atol=0)
    if differs and same_code is False:
        raise InputError(f"The substrate is not the one that {path} was saved with: it gives other values.")
    if differs:
        model._notice("The substrate gives other values than when this model was saved.")
    elif same_code is False and not known.all():
        model._notice("The substrate's code is not that with which this model was saved.")


def hook_digest(model: "CellModel") -> tuple[int, str] | None:
    """Python's version, and a digest of the code of `each_cycle` with the numbers and texts that are bound to it."""
    hook: Any = model._each_cycle
    bound = (*hook.args, *hook.keywords.values()) if isinstance(hook, partial) else ()
    if code := getattr(hook.func if isinstance(hook, partial) else hook, "__code__", None):
        essence = essence_of(code), [each for each in bound if isinstance(each, int | float | str)]
        return sys.version_info[1], hashlib.sha256(repr(essence).encode()).hexdigest()
    return None


def _points(model: "CellModel") -> Floats:
    rng, anchors = np.random.default_rng(0), model.space.agent_positions
    near = anchors[rng.integers(len(anchors), size=POINTS)] if len(anchors) else 0
    return near + rng.normal(size=(POINTS, 2)) * np.geomspace(0.5, 1000, POINTS)[:, None]


def essence_of(code: CodeType) -> object:
    constants = [essence_of(each) if isinstance(each, CodeType) else each for each in code.co_consts]
    return code.co_code, code.co_names, [sorted(map(repr, it)) if isinstance(it, frozenset) else it for it in constants]
