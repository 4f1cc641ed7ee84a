"""The draws of `mesa_cells.state.draws`, for two arms of each cell in a block."""

import numpy as np
from numpy import float32, int32, uint32, uint64

from mesa_cells.compiled.fastmath import Single, cos_sin_pi, log
from mesa_cells.compiled.hints import lanes_at_once
from mesa_cells.compiled.jit import helper
from mesa_cells.compiled.lanes import LANES, Record
from mesa_cells.state import draws as plain

philox = helper(plain.philox)


@helper
def _uniform(bits: int | np.integer, scale: float) -> Single:
    return float32(int32(bits)) * float32(scale) + float32(scale / 2)


@helper
def _normal_pairs(words: Record, first: Record, second: Record) -> None:
    for lane in range(LANES):
        word = uint32(words[lane])
        radius = np.sqrt(float32(-2) * log(_uniform(word >> 12, 2.0**-20)))
        cos, sin = cos_sin_pi(_uniform(word & 0xFFF, 2.0**-11))
        first[lane], second[lane] = radius * cos, radius * sin
        lanes_at_once(32)


@helper
def _fill_words(block: Record, words: Record, seed: int, tick: int, pair: int, stream: int) -> None:
    for lane in range(LANES):
        words.a[lane], words.b[lane], words.c[lane], words.d[lane] = philox(
            block.id[lane], uint64(tick), uint64(pair), uint64(stream), uint64(seed)
        )
        lanes_at_once(8)


@helper
def draw_normals(block: Record, words: Record, draws: Record, seed: int, tick: int, stream: int) -> None:
    """Fill `draws.length` and `draws.angle`."""
    _fill_words(block, words, seed, tick, 0, stream)
    _normal_pairs(words.a, draws.length, draws.angle)


@helper
def draw_two_arms(block: Record, words: Record, draws: Record, seed: int, tick: int, pair: int) -> None:
    """Fill `draws[0]` and `draws[1]`."""
    _fill_words(block, words, seed, tick, pair, plain.ARM_STREAM)
    even, odd = draws[0], draws[1]
    _normal_pairs(words.a, even.place, odd.place)
    _normal_pairs(words.b, even.angle, odd.angle)
    _normal_pairs(words.c, even.length, odd.length)
    for lane in range(LANES):
        even.pole[lane] = _uniform(words.d[lane] >> 16, 2.0**-16)
        odd.pole[lane] = _uniform(words.d[lane] & 0xFFFF, 2.0**-16)
        lanes_at_once(16)
