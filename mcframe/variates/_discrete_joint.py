"""Joint laws of discrete variables."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from .._errors import ConfigError
from .._types import Array
from ..kernels import normal_quantile
from ._base import Distribution, Joint, as_array, as_probabilities
from ._multivariate import Copula, correlation_matrix
from ._table import Table

_MOST_VALUES = 2000


class JointTable(Joint):
    """A pair with P(X = values[0][i], Y = values[1][j]) = probabilities[i][j].

    X is drawn from its marginal by the first input, and Y given X by the second.
    """

    size = dim = 2

    def __init__(self, values: Sequence[ArrayLike], probabilities: ArrayLike) -> None:
        if len(values) != 2:
            raise ConfigError("values must be two lists: the first variable's, then the second's")
        self.values = x, y = as_array(values[0], "values", 1), as_array(values[1], "values", 1)
        self.probabilities = p = as_probabilities(probabilities, "probabilities", 2)
        if p.shape != (len(x), len(y)):
            raise ConfigError(
                f"probabilities must have {len(x)} rows of {len(y)} to match values, "
                f"not {p.shape[0]} of {p.shape[1]}"
            )
        order = np.argsort(x, kind="stable")
        self._firsts = x[order]
        self._row = Table(np.arange(len(x)), p[order].sum(axis=1))
        self._seconds = {
            i: Table(y, row / row.sum()) for i, row in enumerate(p[order]) if row.any()
        }

    @classmethod
    def with_correlation(
        cls, first: Distribution, second: Distribution, correlation: float
    ) -> "JointTable":
        """A table with these discrete marginals and this Pearson correlation.

        Many tables may fit. This one mixes the independent table with the most dependent one of
        the same sign, and so reaches every correlation that any table has.
        """
        x, y = _as_table(first), _as_table(second)
        p, q = x.probabilities, y.probabilities
        products = np.outer(_standardised(x), _standardised(y))
        together, opposed = _by_rank(p, q), _by_rank(p, q[::-1])[:, ::-1]
        low, high = float((opposed * products).sum()), float((together * products).sum())
        _require_feasible(correlation, low, high, "these marginals")
        extreme, reach = (together, high) if correlation >= 0 else (opposed, low)
        share = min(correlation / reach, 1.0)
        return cls([x.values, y.values], share * extreme + (1 - share) * np.outer(p, q))

    def from_normal(self, z: Array) -> Array:
        rows = self._row.from_normal(z[:, 0]).astype(np.intp)
        pairs = np.empty((2, len(z)))
        pairs[0] = self._firsts[rows]
        for row in np.flatnonzero(np.bincount(rows)).tolist():
            chosen = rows == row
            pairs[1, chosen] = self._seconds[row].from_normal(z[chosen, 1])
        return pairs.T


class Bernoullis(Joint):
    """Variables that are 1 with probabilities `p`, else 0, and have this Pearson correlation.

    `correlation` is a matrix, or one number for every pair. Each variable is 1 when a normal
    passes a threshold, and the normals' correlations are solved for, pair by pair.
    """

    def __init__(self, p: ArrayLike, correlation: ArrayLike) -> None:
        means = as_array(p, "p", 1)
        if means.min() <= 0 or means.max() >= 1:
            raise ConfigError(f"p must be above 0 and below 1, not {means.tolist()}")
        self.size = self.dim = k = len(means)
        wanted = correlation_matrix(correlation, k)
        if len(wanted) != k or not np.allclose(wanted, wanted.T, rtol=0, atol=1e-12):
            raise ConfigError(f"correlation must be a number or a symmetric {k} by {k} matrix")
        latent = np.eye(k)
        for i, j in itertools.combinations(range(k), 2):
            latent[i, j] = latent[j, i] = _latent_correlation(means[i], means[j], wanted[i, j])
        try:
            self._normals = Copula(latent)
        except ConfigError:
            raise ConfigError(
                "correlation is possible for each pair, but not for all at once by thresholds of "
                f"normals: their matrix has the eigenvalue {np.linalg.eigvalsh(latent)[0]:.4g}. "
                "Weaken the correlations"
            ) from None
        self._thresholds = -normal_quantile(means)

    def from_normal(self, z: Array) -> Array:
        return (self._normals.from_normal(z) > self._thresholds).astype(np.float64)


def _latent_correlation(p: float, q: float, correlation: float) -> float:
    from scipy.integrate import quad
    from scipy.optimize import brentq

    sd = math.sqrt(p * (1 - p) * q * (1 - q))
    low, high = (max(0.0, p + q - 1) - p * q) / sd, (min(p, q) - p * q) / sd
    _require_feasible(correlation, low, high, f"Bernoullis with p = {p:g} and {q:g}")
    h, k = normal_quantile([p, q])

    # P(1, 1) grows with the latent correlation sin(t) at the rate of the normals' joint density.
    def rate(t: float) -> float:
        return math.exp(-(k**2 + ((h - k * math.sin(t)) / math.cos(t)) ** 2) / 2) / (2 * math.pi)

    def excess(t: float) -> float:
        return quad(rate, 0, t, epsabs=1e-12 * sd, epsrel=1e-11)[0] / sd - correlation

    if correlation == 0:
        return 0.0
    end = math.copysign(math.pi / 2, correlation)
    if excess(end) * end < 1e-10:
        return math.sin(end)
    return math.sin(brentq(excess, 0, end, xtol=1e-13))


def _require_feasible(correlation: float, low: float, high: float, what: str) -> None:
    checks.between(-1, 1, correlation=correlation)
    if not low - 1e-9 <= correlation <= high + 1e-9:
        raise ConfigError(
            f"correlation must be from {low:.10g} to {high:.10g} for {what}, not {correlation:g}"
        )


def _as_table(law: Distribution) -> Table:
    if isinstance(law, Table):
        return law
    if law.discrete:
        low, high = law.from_normal(np.array([-8.5, 8.5]))
        if high - low < _MOST_VALUES:
            values = np.arange(low, high + 1)
            p = np.exp(law.log_density(values))
            if abs(p.sum() - 1) < 1e-9:
                return Table(values, p)
    raise ConfigError(
        f"marginals must be tables, or discrete on at most {_MOST_VALUES} whole numbers. "
        "Join others by a copula"
    )


def _standardised(table: Table) -> Array:
    if len(table.values) < 2:
        raise ConfigError("marginals must each have two values or more, to have a correlation")
    centred = table.values - table.probabilities @ table.values
    return centred / math.sqrt(table.probabilities @ centred**2)


def _by_rank(p: Array, q: Array) -> Array:
    """The table of two variables that are quantiles of one uniform."""
    f, g = np.append(0.0, np.cumsum(p)), np.append(0.0, np.cumsum(q))
    return np.maximum(np.minimum.outer(f[1:], g[1:]) - np.maximum.outer(f[:-1], g[:-1]), 0.0)
