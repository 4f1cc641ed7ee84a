"""A request to LLVM's vectoriser that Numba has no syntax for."""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic


def _hint_width(typing_context: Any, width: Any) -> Any:
    """As a loop's last statement: vectorise it `width` lanes wide, like Clang's `vectorize_width`.

    Philox and the polynomials are long chains of dependent steps. Several registers' worth of
    lanes at once gives the processor other work while it waits. Results do not change.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        module, plain_branch = builder.module, builder.branch

        def branch_with_hint(target: Any) -> Any:
            del builder.branch
            hint = module.add_metadata(["llvm.loop.vectorize.width", ir.IntType(32)(width.literal_value)])
            loop = ir.values.MDValue(module, [], name=str(len(module.metadata)))
            loop.operands = (loop, hint)  # a loop's identity is a node that names itself
            back_edge = plain_branch(target)
            back_edge.set_metadata("llvm.loop", loop)
            return back_edge

        builder.branch = branch_with_hint
        return context.get_dummy_value()

    return numba.void(width), generate


lanes_at_once: Callable[[int], None] = intrinsic(prefer_literal=True)(_hint_width)  # type: ignore[assignment]
