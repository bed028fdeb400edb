"""Random numbers addressed by seed, purpose and position."""

import zlib
from dataclasses import dataclass

import numpy as np

from .._types import Array
from ._compile import kernel
from ._normal import invert_in_place, quantile_table
from ._philox import fill_uniform


@kernel
def _fill_normal(out: Array, start: int, purpose: int, seed: int, table: Array) -> None:
    fill_uniform(out, start, purpose, seed)
    invert_in_place(out.reshape(-1), table)


@dataclass(frozen=True, slots=True)
class Stream:
    """An endless table of independent uniforms, any part of which can be read directly.

    The value at a row and column depends on the seed, the purpose, the row and the column, and on
    nothing else. Streams that differ in seed or in purpose are independent.
    """

    seed: int
    purpose: str = "main"

    @property
    def code(self) -> int:
        """The purpose as a 32-bit number, for seeding other generators."""
        return zlib.crc32(self.purpose.encode())

    def child(self, name: str) -> "Stream":
        """An independent stream of the same seed."""
        return Stream(self.seed, f"{self.purpose}/{name}")

    def uniform(self, start: int, rows: int, dim: int) -> Array:
        """Uniforms on the open interval (0, 1): shape (rows, dim), each column contiguous."""
        out = np.empty((dim, rows))
        fill_uniform(out, start, self.code, self.seed)
        return out.T

    def normal(self, start: int, rows: int, dim: int) -> Array:
        """The normal quantiles of `uniform(start, rows, dim)`."""
        out = np.empty((dim, rows))
        _fill_normal(out, start, self.code, self.seed, quantile_table())
        return out.T

    def generator(self, position: int) -> np.random.Generator:
        """A NumPy generator that is independent of those at other positions."""
        key = np.array([self.seed, self.code], dtype=np.uint64)
        counter = np.array([0, 0, 0, position], dtype=np.uint64)
        return np.random.Generator(np.random.Philox(key=key, counter=counter))
