"""Independent cells, each seen at the times of one measured track."""

import numpy as np
from numpy import float32

from mesa_cells.compiled.jit import announced, helper, kernel
from mesa_cells.compiled.lanes import ARM, BLOCK, DRAWS, LANES, WORDS, Record, lane_record, load
from mesa_cells.compiled.randomness import draw_two_arms
from mesa_cells.engines.stages import contract, polarize, protrude, pull, regulate, repolarize
from mesa_cells.mechanisms.fibres.kernel import FIBRES, guide
from mesa_cells.mechanisms.variability.kernel import VARIATION, fluctuate, load_variation
from mesa_cells.state import Table
from mesa_cells.support.arrays import Floats, Integers

# Each cell has a clock of its own, on which it is next seen at `due`. Its gradient points along `aim`.
# What it feels of that differs from the true one by `lag`.
CAMERA = lane_record(
    float64=["born", "due", "goal", "lag"],
    int64=["first", "point", "end", "change"],
    float32=["gradient", "aim_x", "aim_y"],
)


@helper
def _adhere(block: Record, arms: Record, camera: Record, baseline: float) -> None:
    """The substrate `gradient`, with a slope for each cell."""
    for lane in range(LANES):
        block.least_signal[lane] = np.inf
    for index in range(len(arms)):
        arm = arms[index]
        for lane in range(LANES):
            along = camera.aim_x[lane] * arm.tip_x[lane] + camera.aim_y[lane] * arm.tip_y[lane]
            arm.excess[lane] = signal = camera.gradient[lane] * along
            block.least_signal[lane] = min(block.least_signal[lane], signal)
    for index in range(len(arms)):
        arm = arms[index]
        for lane in range(LANES):
            arm.excess[lane] -= block.least_signal[lane]
            arm.stiffness[lane] = float32(baseline) + arm.excess[lane]


@helper
def _follow_cue(camera: Record, tick: int, changes: Floats, gradients: Floats, memory: float) -> None:
    """A cycle has the gradient that is felt at its middle."""
    kept = np.exp(-1 / memory) if memory else 0.0
    for lane in range(LANES):
        now, lag, change = camera.born[lane] + tick + 0.5, camera.lag[lane] * kept, camera.change[lane]
        while change < len(changes) and changes[change] <= now:
            if memory:
                lag += (gradients[change - 1] - gradients[change]) * np.exp((changes[change] - now) / memory)
            change += 1
        camera.gradient[lane], camera.lag[lane], camera.change[lane] = gradients[change - 1] + lag, lag, change


@helper
def _aim_at_goal(block: Record, camera: Record, xy: Floats) -> None:
    for lane in range(LANES):
        first = camera.first[lane]
        if camera.point[lane] > first:
            x, y = xy[first, 0] + camera.goal[lane] - block.x[lane], xy[first, 1] - block.y[lane]
            distance = max(np.sqrt(x * x + y * y), 1e-30)
            camera.aim_x[lane], camera.aim_y[lane] = x / distance, y / distance


@helper
def _look_and_move(block: Record, camera: Record, tick: int, times: Floats, xy: Floats) -> None:
    for lane in range(LANES):
        while camera.due[lane] <= tick + 1:
            point, share = camera.point[lane], camera.due[lane] - tick
            xy[point, 0] = block.x[lane] + share * block.move_x[lane]
            xy[point, 1] = block.y[lane] + share * block.move_y[lane]
            camera.point[lane] = point + 1
            camera.due[lane] = times[point + 1] - camera.born[lane] if point + 1 < camera.end[lane] else np.inf
    for lane in range(LANES):
        block.x[lane] += block.move_x[lane]
        block.y[lane] += block.move_y[lane]


@announced("the fit")
@kernel
def film_cells(
    table: Table,
    born: Floats,
    times: Floats,
    starts: Integers,
    goals: Floats,
    changes: Floats,
    gradients: Floats,
    baseline: float,
    seed: int,
    memory: float = 0.0,
    fibres: complex = 0j,
) -> Floats:
    """Where cell i is at `times[starts[i]:starts[i + 1]]`, if it left the origin at `born[i]`.

    All times are in cycles, and all cells have the same traits. `gradients[k]` holds from `changes[k]` on.
    It points along +x, or with `goals`, at a place that far along +x from where the cell is first seen.
    Cells feel it through a first-order lag, whose time is `memory`. `fibres` is Q, which is the same everywhere.
    """
    xy, origins, rows = np.empty((len(times), 2)), np.zeros((len(table), 2)), np.arange(len(table))
    blocks, cameras, words, draws = np.empty(1, BLOCK), np.empty(1, CAMERA), np.empty(1, WORDS), np.empty(2, DRAWS)
    arms, variations = np.empty(table[0].n_arms, ARM), np.empty(1, VARIATION)
    guides = np.empty(1, FIBRES)
    for lane in range(LANES):
        own = guides[0]
        own.guidance[lane], own.q_real[lane], own.q_imag[lane] = table[0]["fibres.guidance"], fibres.real, fibres.imag
    for first in range(0, len(table), LANES):
        block, camera = blocks[0], cameras[0]  # in the loop: Numba frees an array after its last use, records or not
        own_rows, last_cycle = rows[first : first + LANES], 0.0
        load(block, origins, table, own_rows)
        load_variation(block, variations[0], table, own_rows)
        for lane in range(LANES):
            row = own_rows[min(lane, len(own_rows) - 1)]
            camera.born[lane], camera.due[lane] = born[row], times[starts[row]] - born[row]
            camera.point[lane], camera.end[lane] = starts[row], starts[row + 1]
            camera.change[lane], camera.gradient[lane], camera.lag[lane] = 1, gradients[0], 0.0
            camera.first[lane], camera.goal[lane] = starts[row], goals[row] if len(goals) else 0.0
            camera.aim_x[lane], camera.aim_y[lane] = 1.0, 0.0
            last_cycle = max(last_cycle, times[starts[row + 1] - 1] - born[row])
        for tick in range(int(last_cycle) + 1):
            if len(changes) > 1:
                _follow_cue(camera, tick, changes, gradients, memory)
            if len(goals):
                _aim_at_goal(block, camera, xy)
            polarize(block)
            for index in range(len(arms)):
                if index % 2 == 0:
                    draw_two_arms(block, words[0], draws, seed, tick, index // 2)
                protrude(block, draws[index % 2], arms[index])
            _adhere(block, arms, camera, baseline)
            for index in range(len(arms)):
                if block.elongation_max[0] > 0:
                    regulate(block, arms[index])
                if fibres != 0:
                    guide(block, arms[index], guides[0])
                pull(block, arms[index], index)
            contract(block)
            if block.repolarization[0] > 0:
                repolarize(block)
            _look_and_move(block, camera, tick, times, xy)
            fluctuate(block, variations[0], words[0], draws[0], seed, tick)
    return xy


@kernel
def film_walks(times: Floats, starts: Integers, normals: Floats) -> Floats:
    """The same for an Ornstein–Uhlenbeck velocity with unit variance and unit memory, by its exact steps.

    `normals` is shaped (points, 2, 2).
    """
    xy = np.zeros((len(times), 2))
    span = lost = kick = carried = rest = 0.0
    for track in range(len(starts) - 1):
        for axis in range(2):
            velocity = normals[starts[track], axis, 0]
            for point in range(starts[track] + 1, starts[track + 1]):
                if abs(times[point] - times[point - 1] - span) > 1e-9 * span:
                    span = times[point] - times[point - 1]
                    lost = -np.expm1(-span)
                    kick, carried = np.sqrt(lost * (2 - lost)), lost / (2 - lost)
                    rest = np.sqrt(max(2 * span - 4 * carried, 0.0))
                change = kick * normals[point, axis, 0]
                step = lost * velocity + carried * change + rest * normals[point, axis, 1]
                xy[point, axis], velocity = xy[point - 1, axis] + step, (1 - lost) * velocity + change
    return xy
