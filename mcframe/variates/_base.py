"""What every distribution offers."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import ConfigError
from .._types import Array

#: Past this normal score, 1 - u has lost digits that matter, and the upper tail is used instead.
UPPER_TAIL = 3.0


class Distribution:
    """The law of one variable. Methods take an array and give a new one of the same shape.

    A subclass needs only `quantile`. Give `upper_quantile` too if the upper tail matters beyond
    a probability of about 1e-13, and `log_density` for importance sampling.
    """

    #: Whether `log_density` is the log of a probability.
    discrete: bool = False
    #: The least and the greatest value.
    support: tuple[Any, Any] = (-math.inf, math.inf)

    def quantile(self, u: Array) -> Array:
        """The least x with P(X <= x) >= u. Of a uniform u, it is a draw."""
        raise NotImplementedError

    def upper_quantile(self, q: Array) -> Array:
        """`quantile(1 - q)`, without the rounding of 1 - q."""
        return self.quantile(1.0 - np.maximum(q, 2.0**-53))

    def cdf(self, x: Array) -> Array:
        """P(X <= x)."""
        raise ConfigError("this distribution has no known CDF")

    def survival(self, x: Array) -> Array:
        """P(X > x)."""
        return 1.0 - self.cdf(x)

    def log_density(self, x: Array) -> Array:
        """The log of the normalised density or probability: -inf outside the support."""
        raise ConfigError("this distribution has no known density")

    def from_normal(self, z: Array) -> Array:
        """The quantile at the normal score z. Of a standard normal z, it is a draw."""
        from scipy.special import ndtr

        x = self.quantile(ndtr(np.minimum(z, UPPER_TAIL)))
        far = z > UPPER_TAIL
        if far.any():
            x[far] = self.upper_quantile(ndtr(-z[far]))
        return x

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        """n independent draws."""
        return self.from_normal(rng.standard_normal(n))

    def _transform(self, x: Array, uniform: bool) -> Array:
        """`quantile` or `from_normal`, but free to give back `x` itself instead of a copy."""
        return self.quantile(x) if uniform else self.from_normal(x)


class Joint:
    """The law of `size` variables, as a transform of `dim` independent standard normals."""

    size: int
    dim: int

    def from_normal(self, z: Array) -> Array:
        """From shape (n, dim) to a new array of shape (n, size)."""
        raise NotImplementedError

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        """n independent draws, one a row."""
        return self.from_normal(rng.standard_normal((n, self.dim)))


def convert(x: ArrayLike, source: Distribution, target: Distribution) -> Array:
    """Draws of a continuous `source` as draws of `target`, of the same ranks."""
    if source.discrete:
        raise ConfigError("source must be continuous: the CDF of a discrete draw is not uniform")
    points = np.array(x, dtype=np.float64, ndmin=1)
    u = source.cdf(points)
    return np.where(u > 0.5, target.upper_quantile(source.survival(points)), target.quantile(u))


def as_array(value: ArrayLike, name: str, ndim: int) -> Array:
    """A parameter as a finite vector or matrix that is not empty."""
    try:
        array = np.array(value, dtype=np.float64)
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.ndim != ndim or not array.size or not np.isfinite(array).all():
        shape = "a list of" if ndim == 1 else "a list of equally long rows of"
        raise ConfigError(f"{name} must be {shape} finite numbers, not {value!r:.80}")
    return array


def as_probabilities(value: ArrayLike, name: str, ndim: int = 1) -> Array:
    """A parameter as probabilities. Only rounding is forgiven in their sum."""
    p = as_array(value, name, ndim)
    if p.min() < 0:
        raise ConfigError(f"{name} must be 0 or more, not {p.min():g}")
    if abs(p.sum() - 1) > 1e-9:
        raise ConfigError(
            f"{name} must sum to 1, not {p.sum():.12g}. In a file, a third can be written 1/3"
        )
    return p / p.sum()
