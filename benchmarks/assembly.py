"""Check in the assembly that each stage is vectorised: python benchmarks/assembly.py

LLVM may keep a scalar copy of a loop for arrays that overlap. Ours never do, so it never runs.
"""

import re
from collections.abc import Iterator
from typing import Any

import numba
import numpy as np

from mesa_cells.compiled import randomness
from mesa_cells.compiled.jit import OPTIONS
from mesa_cells.compiled.lanes import ARM, BLOCK, DRAWS, WORDS
from mesa_cells.engines import stages as cycle
from mesa_cells.mechanisms.stiffening import kernel as stiffening

VECTOR_REGISTER = re.compile(r"%[yz]mm|\bv\d+\.(4s|2d)")


def vector_loops(assembly: str) -> Iterator[tuple[int, int]]:
    """For each stretch of code without a label or jump inside, its vector instructions and all of them."""
    for stretch in re.split(r"^\.?LBB\w+:|^\s+(?:j\w+|b\.\w+)\s.*", assembly, flags=re.MULTILINE):
        lines = re.findall(r"^\t[a-z].*", stretch, flags=re.MULTILINE)
        wide = sum(bool(VECTOR_REGISTER.search(line)) for line in lines)
        if wide >= 10:
            yield wide, len(lines)


def main() -> None:
    block, words, arms, draws = (
        np.zeros(1, BLOCK)[0],
        np.zeros(1, WORDS)[0],
        np.zeros(1, ARM),
        np.zeros(2, DRAWS),
    )
    stages: list[tuple[Any, ...]] = [
        (randomness.draw_two_arms, block, words, draws, 1, 1, 1),
        (cycle.protrude, block, draws[0], arms[0]),
        (stiffening._add_neighbours, arms, np.zeros(1, stiffening.NEIGHBOUR), 2.0, (np.float32(0),) * 2),
        (cycle.regulate, block, arms[0]),
        (cycle.pull, block, arms[0], 0),
        (cycle.contract, block),
    ]
    print("| stage | vector instructions / all, in each vectorised stretch |\n|---|---|")
    for stage, *arguments in stages:
        compiled = numba.njit(**OPTIONS)(stage.py_func)
        compiled(*arguments)
        loops = [f"{wide}/{total}" for wide, total in vector_loops(compiled.inspect_asm(compiled.signatures[0]))]
        print(f"| {stage.__name__} | {', '.join(loops) or 'NOT VECTORISED'} |")


if __name__ == "__main__":
    main()
