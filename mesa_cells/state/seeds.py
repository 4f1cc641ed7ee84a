"""Where seeds come from."""

import hashlib
import json
import secrets

import numpy as np

from mesa_cells.parameters import MAX_SEED
from mesa_cells.support.schema import whole_number

# Too many to collide, and few enough for a spreadsheet to keep every digit.
SEED_BITS = 48

Rng = (
    int
    | np.integer
    | list[int]
    | tuple[int, ...]
    | np.random.Generator
    | np.random.BitGenerator
    | np.random.SeedSequence
)


def derive_seed(*parts: object) -> int:
    """A seed that depends on nothing but `parts`, which must be fit for JSON."""
    digest = hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).digest()
    return int.from_bytes(digest[: SEED_BITS // 8], "big")


def choose_seed(seed: int | None, rng: Rng | None) -> int:
    """A model's seed, from our argument `seed` and Mesa's argument `rng`."""
    if rng is None:
        return secrets.randbits(SEED_BITS) if seed is None else seed
    if isinstance(rng, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence | list | tuple):
        rng = np.random.default_rng(rng).integers(2**SEED_BITS)
    rng = whole_number("rng", rng, 0, MAX_SEED)
    return rng if seed is None else derive_seed(seed, rng)
