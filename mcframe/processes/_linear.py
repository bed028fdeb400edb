"""Linear SDEs. Their steps are Gaussian, so they are drawn exactly, however long they are."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._errors import ConfigError
from .._types import Array
from ..variates._multivariate import matrix_root
from ._gaussian import by_path, correlation_root, dimensions, recur
from ._grid import Forward, finite, number

Coefficient: TypeAlias = ArrayLike | Callable[[float], ArrayLike]


class Brownian(Forward):
    """Brownian motion, the arithmetic linear SDE: dX = drift dt + scale dW, from `start` at 0.

    `drift` and `scale` are numbers or functions of one time. Functions are integrated over each
    step by adaptive quadrature, which is surest if any jumps fall on the grid.

    For d dimensions give lists of d (or functions that return them), or a d by d `correlation`
    of the W's. One number as `correlation` holds for every pair. It may be singular.
    """

    def __init__(
        self,
        times: ArrayLike,
        *,
        start: ArrayLike = 0.0,
        drift: Coefficient = 0.0,
        scale: Coefficient = 1.0,
        correlation: ArrayLike | None = None,
    ) -> None:
        super().__init__(times, 1)
        first, inside = finite(start, "start"), self.times[0] / 2
        self._shape = dimensions(
            correlation,
            start=first,
            drift=_at(drift, inside, "drift"),
            scale=_at(scale, inside, "scale"),
        )
        ones = np.ones(math.prod(self._shape))
        self.dim *= ones.size
        self._start = first * ones
        self._shift = self._integrals(drift, "drift", lambda a: a * ones)
        self._mix = self._step_roots(scale, correlation_root(correlation, ones.size))

    def __call__(self, z: ArrayLike) -> Array:
        keep = np.ones(self.times.size)
        paths = recur(self._by_step(z), self._start, keep, self._shift, self._mix)
        return by_path(paths, self._shape)

    def _step_roots(self, scale: Coefficient, root: Array) -> Array:
        """For each step, the matrix that takes its normals to the noise in its increment."""
        if not callable(scale):
            mix = finite(scale, "scale").reshape(-1, 1) * root
            return np.multiply.outer(np.sqrt(np.diff(self._edges)), mix)
        ones = np.ones(len(root))
        squares = self._integrals(scale, "scale", lambda b: np.outer(b * ones, b * ones))
        # A scale's sign goes to the increment, so that a scale of -1 mirrors the path.
        sign = np.where(self._integrals(scale, "scale", lambda b: b * ones) < 0, -1, 1)[..., None]
        covariances = squares * (root @ root.T) * sign * sign.mT
        return sign * np.array([matrix_root(c, "scale", len(c)) for c in covariances])

    def _integrals(self, value: Coefficient, name: str, of: Callable[[Array], Array]) -> Array:
        """The integral of a function of a coefficient over each step."""
        if not callable(value):
            return np.multiply.outer(np.diff(self._edges), of(finite(value, name)))
        from scipy.integrate import quad_vec

        integrals = []
        for a, b in pairwise(self._edges):
            floor = 1e-13 * (b - a) * abs(of(_at(value, (a + b) / 2, name))).max() + 1e-200
            total, _, info = quad_vec(
                lambda t: of(_at(value, t, name)), a, b, floor, 1e-11, limit=500, full_output=True
            )
            if info.status not in (0, 2):  # 2 means that only rounding error is left.
                raise _too_rough(name, a, b)
            integrals.append(total)
        return np.array(integrals)


class GeometricBrownian(Brownian):
    """The geometric linear SDE: dX = drift X dt + scale X dW, from `start` at 0.

    `scale` is the volatility, and the mean grows at the rate `drift`. Coefficients that vary in
    time, and several dimensions, are as for `Brownian`.
    """

    def __init__(
        self,
        times: ArrayLike,
        *,
        start: ArrayLike = 1.0,
        drift: Coefficient = 0.0,
        scale: Coefficient = 1.0,
        correlation: ArrayLike | None = None,
    ) -> None:
        super().__init__(times, start=start, drift=drift, scale=scale, correlation=correlation)
        self._factor, self._start = self._start, np.zeros_like(self._start)
        self._shift -= (self._mix**2).sum(axis=2) / 2

    def __call__(self, z: ArrayLike) -> Array:
        paths = super().__call__(z)
        np.exp(paths, out=paths)
        paths *= self._factor
        return paths


class OrnsteinUhlenbeck(Forward):
    """The mean-reverting process: dX = speed (level - X) dt + scale dW, from `start` at 0.

    `speed`, `level` and `scale` are numbers or functions of one time. With functions, each step's
    mean and variance come from their differential equations. A speed of 0 gives Brownian motion.
    """

    def __init__(
        self,
        times: ArrayLike,
        *,
        start: float = 0.0,
        speed: float | Callable[[float], float] = 1.0,
        level: float | Callable[[float], float] = 0.0,
        scale: float | Callable[[float], float] = 1.0,
    ) -> None:
        from scipy.special import exprel

        super().__init__(times, 1)
        self._start = np.array([number(start, "start")])
        given: dict[str, Coefficient] = {"speed": speed, "level": level, "scale": scale}
        if any(map(callable, given.values())):
            laws = [_step_law(given, a, b) for a, b in pairwise(self._edges)]
            decay, shift, variance = np.array(laws).T.copy()
        else:
            kappa, theta, sigma = _numbers(given, 0.0)
            dt = np.diff(self._edges)
            decay, shift = np.exp(-kappa * dt), -theta * np.expm1(-kappa * dt)
            variance = sigma**2 * dt * exprel(-2 * kappa * dt)
        sign = [_numbers(given, (a + b) / 2)[2] for a, b in pairwise(self._edges)]
        sd = np.copysign(np.sqrt(np.maximum(variance, 0.0)), sign)
        self._law = (decay, shift.reshape(-1, 1), sd.reshape(-1, 1, 1))

    def __call__(self, z: ArrayLike) -> Array:
        return by_path(recur(self._by_step(z), self._start, *self._law), ())


def _at(value: Coefficient, t: float, name: str) -> Array:
    return finite(value(t), f"{name} at time {t:.6g}") if callable(value) else finite(value, name)


def _numbers(coefficients: dict[str, Coefficient], t: float) -> list[float]:
    return [number(_at(value, t, name), name) for name, value in coefficients.items()]


def _step_law(coefficients: dict[str, Coefficient], a: float, b: float) -> tuple[float, ...]:
    """How much of X(a) is left at b, and the mean and variance of X(b) if X(a) is 0."""
    from scipy.integrate import solve_ivp

    def slopes(t: float, y: Array) -> list[float]:
        kappa, theta, sigma = _numbers(coefficients, t)
        return [-kappa, kappa * (theta - y[1]), sigma**2 - 2 * kappa * y[2]]

    # The tolerances follow the coefficients' sizes, so that their units do not matter.
    _, theta, sigma = np.abs([_numbers(coefficients, t) for t in np.linspace(a, b, 5)]).max(axis=0)
    floor = 1e-14 * np.array([1.0, theta or 1.0, sigma**2 * (b - a) or 1.0])
    solution = solve_ivp(
        slopes, (a, b), [0.0] * 3, "DOP853", rtol=1e-12, atol=floor, max_step=(b - a) / 4
    )
    if not solution.success:
        raise _too_rough("speed, level or scale", a, b)
    log_decay, mean, variance = solution.y[:, -1]
    return math.exp(log_decay), mean, variance


def _too_rough(name: str, a: float, b: float) -> ConfigError:
    return ConfigError(
        f"{name} could not be integrated from time {a:.6g} to {b:.6g}. Keep it bounded, and put "
        "its jumps on the grid"
    )
