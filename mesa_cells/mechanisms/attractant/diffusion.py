"""One cycle of diffusion and decay.

With L = D ∇² − λ and steady sources S, u grows by exactly φ(L) (L u + S), where φ(z) = (eᶻ − 1) / z.
Each class here applies φ(L) to such rates of change. L is the five-point Laplacian, which keeps u positive.
"""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev
from scipy import fft, sparse
from scipy.sparse.linalg import splu
from scipy.special import exprel

from mesa_cells.mechanisms.attractant.lattice import Lattice
from mesa_cells.support.arrays import Floats

TOLERANCE = 0.001  # of the range of u, for a bound on the terms left out
MOST_TERMS = 24
LEAST_FOR_THREADS = 200_000  # squares


class Medium(NamedTuple):
    diffusion: float
    decay: float
    left_held: bool
    right_held: bool


class Spreader:
    """For D = 0, where each square is on its own."""

    def __init__(self, lattice: Lattice, medium: Medium) -> None:
        self.lattice, self.medium, self.threads = lattice, medium, 1
        self.unfelt = np.inf  # the largest error in u that no cell would answer
        self.lasting = float(exprel(-medium.decay))  # the share of a cycle's secretion that is left at its end

    def add(self, values: Floats, rates: Floats) -> Floats:
        """values + φ(L) rates"""
        return values + self.roughly(rates)

    def roughly(self, rates: Floats) -> Floats:
        """φ(L) rates, or something cheaper that is symmetric, positive and within a quarter of it."""
        return self.lasting * rates


class Spectral(Spreader):
    """For a box without obstacles, where waves are the eigenvectors of L. It is exact."""

    def __init__(self, lattice: Lattice, medium: Medium) -> None:
        super().__init__(lattice, medium)
        (lines, columns), (width, height) = lattice.closed.shape, lattice.spacings
        if lattice.periodic:
            along, across = fft.rfftfreq(columns), fft.fftfreq(lines)
            self._along, self._across = (fft.rfft, partial(fft.irfft, n=columns)), (fft.fft, fft.ifft)
        else:  # each held wall adds a quarter of a wave
            along = (np.arange(columns) + (medium.left_held + medium.right_held) / 2) / (2 * columns)
            across = np.arange(lines) / (2 * lines)
            there, back = (fft.dst, fft.idst) if medium.left_held else (fft.dct, fft.idct)
            kind = 2 if medium.left_held == medium.right_held else 4
            self._along, self._across = (partial(there, type=kind), partial(back, type=kind)), (fft.dct, fft.idct)
        curvature = (2 * np.sin(np.pi * along) / width) ** 2 + (2 * np.sin(np.pi * across) / height)[:, None] ** 2
        self._factors = exprel(-medium.diffusion * curvature - medium.decay).astype(
            complex if lattice.periodic else float
        )

    def roughly(self, rates: Floats) -> Floats:
        workers = self.threads if rates.size >= LEAST_FOR_THREADS else 1
        # One axis at a time, which on a large grid is a third faster than SciPy's own loop over both.
        waves = self._along[0](rates, workers=workers)
        waves = self._across[0](waves, axis=0, overwrite_x=True, workers=workers)
        waves *= self._factors
        waves = self._across[1](waves, axis=0, overwrite_x=True, workers=workers)
        return self._along[1](waves, overwrite_x=True, workers=workers)


class Sparse(Spreader):
    """Among obstacles. φ(L) is a series in the implicit step R = (1 − γ D ∇²)⁻¹, which is factorised once.

    φ = γ R + (φ₀ − γ) R² + R² (1 − R) ψ(R). The first two terms are right for the smoothest and the sharpest
    waves, so amounts and steady states are exact wherever the Chebyshev series of ψ is cut off.
    """

    def __init__(self, lattice: Lattice, medium: Medium) -> None:
        super().__init__(lattice, medium)
        self._open, self._step = np.flatnonzero(~lattice.closed), self.lasting / 2
        self._solve = self._implicit_step(self._step)

        def psi(r: Floats) -> Floats:
            phi = exprel(-medium.decay - (1 / r - 1) / self._step)
            return (phi / r - self._step * (1 + r)) / (r * (1 - r))

        self._weights = Chebyshev.interpolate(psi, MOST_TERMS, domain=[0, 1]).coef.real
        self._left_out = np.cumsum(np.abs(self._weights[::-1]))[::-1] - np.abs(self._weights)

    def add(self, values: Floats, rates: Floats) -> Floats:
        once = self._solve(rates.take(self._open))
        twice = self._solve(once)
        result = values.take(self._open) + self._step * (once + twice)
        for weight, left_out, term in zip(self._weights, self._left_out, self._chebyshev(once - twice), strict=False):
            result += weight * term
            low, high = result.min(), result.max()
            if left_out * np.abs(term).max() <= min(TOLERANCE * max(high - low, 1e-9 * high), self.unfelt):
                break
        return self._on_grid(result)

    def roughly(self, rates: Floats) -> Floats:
        return self._on_grid(self.lasting * self._whole_step(rates.take(self._open)))

    def _chebyshev(self, values: Floats) -> Iterator[Floats]:
        """Tₖ(2 R − 1) R values, for k = 0, 1, …"""
        yield (earlier := self._solve(values))
        yield (term := 2 * self._solve(earlier) - earlier)
        while True:
            earlier, term = term, 4 * self._solve(term) - 2 * term - earlier
            yield term

    @cached_property
    def _whole_step(self) -> Callable[[Floats], Floats]:
        return self._implicit_step(self.lasting)

    def _implicit_step(self, length: float) -> Callable[[Floats], Floats]:
        laplacian = self.lattice.laplacian(self.medium.left_held, self.medium.right_held)
        matrix = sparse.eye_array(len(self._open)) - length * self.medium.diffusion * laplacian
        options = {"diag_pivot_thresh": 0, "relax": 1, "panel_size": 1, "options": {"SymmetricMode": True}}
        # The matrix is its own transpose, for which SuperLU is a quarter faster.
        return partial(splu(matrix.tocsc(), "MMD_AT_PLUS_A", **options).solve, trans="T")

    def _on_grid(self, values: Floats) -> Floats:
        grid = np.zeros(self.lattice.closed.shape)
        grid.ravel()[self._open] = values
        return grid


def spreader_for(lattice: Lattice, medium: Medium) -> Spreader:
    kind = Spreader if not medium.diffusion else Sparse if lattice.obstructed else Spectral
    return kind(lattice, medium)
