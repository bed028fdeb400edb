"""The standard forms that are inverted by formula. Drawing from them does not load scipy.stats.

Only `Named` calls them, and it allows for one that gives back its argument instead of a copy.
"""

import math

import numpy as np

from .._types import Array
from ..kernels import normal_quantile
from ._scipy import Standard


class _Normal(Standard):
    support = (-math.inf, math.inf)

    def quantile(self, u: Array) -> Array:
        return normal_quantile(u)

    def upper_quantile(self, q: Array) -> Array:
        return -normal_quantile(q)

    def from_normal(self, z: Array) -> Array:
        return z

    def log_density(self, x: Array) -> Array:
        return -0.5 * (np.square(x) + math.log(2 * math.pi))


class _Lognormal(Standard):
    support = (0.0, math.inf)

    def quantile(self, u: Array) -> Array:
        return self.from_normal(normal_quantile(u))

    def upper_quantile(self, q: Array) -> Array:
        return self.from_normal(-normal_quantile(q))

    def from_normal(self, z: Array) -> Array:
        x = self.shapes[0] * z
        return np.exp(x, out=x)


class _Uniform(Standard):
    support = (0.0, 1.0)

    def quantile(self, u: Array) -> Array:
        return u

    def upper_quantile(self, q: Array) -> Array:
        return 1.0 - q

    def log_density(self, x: Array) -> Array:
        return np.where((x >= 0) & (x <= 1), 0.0, -np.inf)


class _Exponential(Standard):
    support = (0.0, math.inf)

    def quantile(self, u: Array) -> Array:
        x = np.negative(u)
        with np.errstate(divide="ignore"):
            return np.negative(np.log1p(x, out=x), out=x)

    def upper_quantile(self, q: Array) -> Array:
        with np.errstate(divide="ignore"):
            return -np.log(q)

    def log_density(self, x: Array) -> Array:
        return np.where(x >= 0, -x, -np.inf)


class _Laplace(Standard):
    support = (-math.inf, math.inf)

    def quantile(self, u: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.copysign(np.log(2 * np.minimum(u, 1.0 - u)), u - 0.5)

    def upper_quantile(self, q: Array) -> Array:
        return -self.quantile(q)

    def log_density(self, x: Array) -> Array:
        return -np.abs(x) - math.log(2)


#: By scipy's name: the class, and the names of its shapes.
CLOSED_FORMS: dict[str, tuple[type[Standard], tuple[str, ...]]] = {
    "norm": (_Normal, ()),
    "lognorm": (_Lognormal, ("s",)),
    "uniform": (_Uniform, ()),
    "expon": (_Exponential, ()),
    "laplace": (_Laplace, ()),
}
