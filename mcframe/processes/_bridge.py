"""Filling in a path between known points."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._errors import ConfigError
from .._types import Array
from ..variates._multivariate import matrix_root
from ._gaussian import by_path, correlation_root, dimensions, recur
from ._grid import Process, finite, increasing


class BrownianBridge(Process):
    """Brownian motion at `times`, given its values at `known_times`, which must enclose them.

    Between two known points (a, b) the mean is the straight line, whatever the drift, and the
    covariance at t is (t - a)(b - t) / (b - a) times that of one unit of time. For d dimensions,
    give a list of d as `scale`, or a d by d `correlation`.
    """

    def __init__(
        self,
        times: ArrayLike,
        known_times: ArrayLike,
        *,
        scale: ArrayLike = 1.0,
        correlation: ArrayLike | None = None,
    ) -> None:
        sd = finite(scale, "scale")
        self._shape = dimensions(correlation, scale=sd)
        d = math.prod(self._shape)
        super().__init__(times, d)
        t = self.times
        self.known_times = known = increasing(known_times, "known_times")
        if known.size < 2 or t[0] < known[0] or t[-1] > known[-1]:
            raise ConfigError(
                f"known_times must be two or more, with the times to fill in ({t[0]:g} to "
                f"{t[-1]:g}) between the first and the last, not {known.tolist()!r:.80}"
            )
        self._right = np.maximum(np.searchsorted(known, t), 1)
        a, b = known[self._right - 1], known[self._right]
        self._along = ((t - a) / (b - a))[:, None, None]
        # The gap from the straight line is stepped on from the latest time, drawn or known.
        earlier = np.concatenate([[-np.inf], t[:-1]])
        latest = np.maximum(a, earlier)
        left = (b - t) / (b - latest)
        mix = sd.reshape(-1, 1) * correlation_root(correlation, d)
        self._law = (
            np.zeros(d),
            np.where(earlier > a, left, 0.0),
            np.zeros((t.size, d)),
            np.multiply.outer(np.sqrt((t - latest) * left), mix),
        )

    def __call__(self, z: ArrayLike, known: ArrayLike) -> Array:
        """`known` holds a value for each known time: once for all paths, or for each of them."""
        paths = recur(self._by_step(z), *self._law)
        ends = _known(known, (self.known_times.size, *self._shape), paths.shape[2])
        paths += (1 - self._along) * ends[self._right - 1] + self._along * ends[self._right]
        return by_path(paths, self._shape)


class GaussianBridge(Process):
    """Any Gaussian process at `times`, given its values at `known_times`.

    `mean(t)` and `covariance(s, t)` take arrays that broadcast. The times may lie outside the
    known ones, and with no known times this is the process itself. Set-up takes the cube of the
    number of times. A known value that the others already fix must agree with them.
    """

    def __init__(
        self,
        times: ArrayLike,
        known_times: ArrayLike,
        *,
        covariance: Callable[[Array, Array], ArrayLike],
        mean: Callable[[Array], ArrayLike] | float = 0.0,
    ) -> None:
        super().__init__(times, 1)
        m = np.size(known_times)
        self.known_times = increasing(known_times, "known_times") if m else np.empty(0)
        t = np.concatenate([self.known_times, self.times])
        mu = _table(mean(t) if callable(mean) else mean, t.shape, "mean")
        joint = _table(covariance(t[:, None], t[None, :]), (t.size, t.size), "covariance")
        # Where a process is pinned, a formula for its variance can round to just below 0.
        joint = np.where((joint < 0) & (joint > -1e-15 * joint.max()), 0.0, joint)

        # With X = R e for independent normals e, the known values fix e in some directions and
        # leave it free in the rest. Working on R keeps the digits that inverting R R' would lose.
        factor = matrix_root(joint, "covariance", t.size)
        unit = np.sqrt(np.where(joint.diagonal()[:m] > 0, joint.diagonal()[:m], 1.0))
        u, s, vt = np.linalg.svd(factor[:m] / unit[:, None])
        rank = np.count_nonzero(s > 1e-7)
        free = factor[m:] @ vt[rank:].T
        self._gain = factor[m:] @ (vt[:rank].T / s[:rank]) @ u[:, :rank].T / unit
        self._root = matrix_root(free @ free.T, "covariance", self.dim)
        self._fixed = u[:, rank:].T / unit
        self._known_mean, self._mean = mu[:m, None], mu[m:, None]

    def __call__(self, z: ArrayLike, known: ArrayLike = ()) -> Array:
        """`known` holds a value for each known time: once for all paths, or for each of them."""
        normals = self._by_step(z)[:, 0]
        gap = _known(known, self.known_times.shape, normals.shape[1])[:, 0] - self._known_mean
        if (abs(self._fixed @ gap) > 1e-3).any():
            raise ConfigError(
                "known holds values that this process cannot take: its covariance fixes some of "
                "them, given the rest. Check them and `mean`, or give fewer known times"
            )
        return (self._root @ normals + (self._mean + self._gain @ gap)).T


def _table(values: ArrayLike, shape: tuple[int, ...], name: str) -> Array:
    array = finite(values, name)
    if array.ndim and array.shape != shape:
        raise ConfigError(f"{name} must work on arrays of times: it gave {array.shape} for {shape}")
    return np.broadcast_to(array, shape)


def _known(known: ArrayLike, shape: tuple[int, ...], n: int) -> Array:
    """The known values in the shape (known times, d, n), or with 1 for n if they are shared."""
    values = np.asarray(known, dtype=np.float64)
    if values.shape == shape:
        values = values[None]
    elif values.shape != (n, *shape):
        raise ConfigError(
            f"known has shape {values.shape}; it must be {shape}, or {(n, *shape)} to give each "
            "path its own values"
        )
    return np.atleast_3d(values).transpose(1, 2, 0)
