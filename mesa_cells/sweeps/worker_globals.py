"""Send the globals and class attributes of a user's code to the workers.

A worker imports that code anew, so it lacks the class attributes and globals that were set since.
"""

import hashlib
import pickle
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from pathlib import PurePath
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from mesa_cells.samplers.pure_functions import instructions
from mesa_cells.support.notices import notice

MOST_BYTES = 1_000_000  # of one value, since it travels with each run; a larger one is only compared
_MESAS_OWN = ("observables", "_datasets")  # Mesa 3.5 puts these on each class
_BUILT_IN = (type(None), int, float, str, bytes, tuple, list, dict, set, range, PurePath, SimpleNamespace)
_DATA = (*_BUILT_IN, np.ndarray, np.generic, pd.DataFrame, pd.Series)
_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))

Packed = tuple[str, bytes | None]  # a mark that changes with the value, and the value if it can be sent
WorkerGlobals = Mapping[tuple[str, str], Packed]  # by owner and name
_taken_up: WorkerGlobals = {}


def pack(code: Iterable[object]) -> WorkerGlobals:
    """The data that these classes and functions can reach by name."""
    owners = {(label, name): owner for label, owner, names in _namespaces(code, set()) for name in names}
    found = {(label, name): _packed(owner, name) for (label, name), owner in owners.items()}
    return {key: (mark, content) for key, (mark, content) in found.items() if mark}


def take_up(packed: WorkerGlobals, code: Iterable[object]) -> None:
    """In a worker, set what differs. That is done once, so a user's own counts go on from run to run."""
    global _taken_up
    if packed == _taken_up:
        return
    owners = {id(owner): (label, owner) for label, owner, _ in _namespaces(code, set())}
    for label, owner in owners.values():
        for (its_label, name), (mark, content) in packed.items():
            if its_label != label or _packed(owner, name)[0] == mark:
                continue
            if content is None:
                notice(
                    f"{label}.{name} has changed since import, and cannot be sent, so workers have the old value. "
                    "Set it at the top level of its file, or use workers=1."
                )
            elif isinstance(owner, dict):
                owner[name] = pickle.loads(content)  # from the process that sent this code
            else:
                setattr(owner, name, pickle.loads(content))
    _taken_up = packed


def _packed(owner: Any, name: str) -> Packed:
    namespace = owner if isinstance(owner, dict) else vars(owner)
    value = namespace.get(name)
    if name not in namespace or not (isinstance(value, _DATA) or _is_users(value)):
        return "", None
    try:
        content = pickle.dumps(value)
    except Exception:  # each thing that cannot be pickled has its own way of failing
        return f"line {value.__code__.co_firstlineno}" if isinstance(value, FunctionType) else "", None
    return hashlib.sha256(content).hexdigest(), content if len(content) <= MOST_BYTES else None


def _is_users(thing: object) -> bool:
    name = thing.__name__ if isinstance(thing, ModuleType) else getattr(thing, "__module__", None)
    if not isinstance(name, str) or name.partition(".")[0] in ("mesa_cells", "mesa", *sys.stdlib_module_names):
        return False
    return not (getattr(sys.modules.get(name), "__file__", None) or "").startswith(_LIBRARIES)


def _namespaces(things: Iterable[Any], seen: set[int]) -> Iterator[tuple[str, Any, list[str]]]:
    """Each class, module and set of globals within reach, with the names that matter in it."""
    for thing in things:
        thing = thing.func if isinstance(thing, partial) else getattr(thing, "fget", getattr(thing, "__func__", thing))
        if id(thing) in seen or not isinstance(thing, type | FunctionType) or not _is_users(thing):
            continue
        seen.add(id(thing))
        module = thing.__module__.replace("__mp_main__", "__main__")
        if isinstance(thing, type):
            names = [name for name in vars(thing) if not name.startswith(("__", "_abc_"))]
            yield f"{module}.{thing.__qualname__}", thing, [name for name in names if name not in _MESAS_OWN]
            yield from _namespaces([*vars(thing).values(), *thing.__bases__], seen)
            continue
        steps = list(instructions(thing.__code__))
        names = [step.argval for step in steps if step.opname == "LOAD_GLOBAL"]
        yield module, thing.__globals__, names
        reached = [thing.__globals__.get(name) for name in names]
        attributes = [step.argval for step in steps if step.opname in ("LOAD_ATTR", "LOAD_METHOD")]
        for other in [each for each in reached if isinstance(each, ModuleType) and _is_users(each)]:
            yield other.__name__, other, attributes
            reached += [vars(other).get(name) for name in attributes]
        yield from _namespaces(reached, seen)
