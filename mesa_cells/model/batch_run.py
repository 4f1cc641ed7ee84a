"""Tell whether Mesa's `batch_run` is making a model.

It tells the model nothing, and in Mesa 3.3 it leaves out the last step of one that stops by itself. To mend that, and
to leave every other model's count of steps alone, there is no way but to look at the calling frames.
"""

import copy
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

from mesa_cells.mechanisms.base import Mechanism


class BatchRun(NamedTuple):
    max_steps: float
    arguments: dict[str, Any]

    def own_copies(self, mechanisms: Sequence[Mechanism]) -> list[Mechanism]:
        """`batch_run` gives the same objects to every run, and a run must not start with the state of the last."""
        shared = {
            id(it) for each in self.arguments.values() for it in (each if type(each) in (list, tuple) else [each])
        }
        copies: dict[int, Any] = {}  # what mechanisms share, their copies share
        return [copy.deepcopy(each, copies) if id(each) in shared else each for each in mechanisms]


def batch_run_in_progress() -> BatchRun | None:
    frame: Any = sys._getframe()
    while frame and frame.f_code.co_name != "_model_run_func":
        frame = frame.f_back
    making = frame and "model" not in frame.f_locals and frame.f_globals.get("__name__") == "mesa.batchrunner"
    return BatchRun(frame.f_locals["max_steps"], frame.f_locals["kwargs"]) if making else None
