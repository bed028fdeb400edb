"""Joint laws built on correlated normals."""

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from .._errors import ConfigError
from .._types import Array
from ..kernels import normal_quantile
from ._base import Joint, as_array
from ._named import Named

_ROUNDING = 1e-12


class MultivariateNormal(Joint):
    """Normals with this mean and covariance matrix, which may be singular.

    `root` is the matrix A with A A' = cov: Cholesky's, unless `cov` is singular.
    """

    def __init__(self, mean: ArrayLike, cov: ArrayLike) -> None:
        self._mean = as_array(mean, "mean", 1)
        self.size = self.dim = len(self._mean)
        self.root = matrix_root(cov, "cov", self.size)

    def from_normal(self, z: Array) -> Array:
        return _mix(self.root, z) + self._mean


class MultivariateLognormal(MultivariateNormal):
    """Variables whose logarithms have this mean and covariance matrix."""

    def from_normal(self, z: Array) -> Array:
        return np.exp(super().from_normal(z))


class MultivariateT(Joint):
    """Student's t: loc + N(0, shape) / sqrt(chi2(df) / df). The chi-square takes the last input.

    For df > 2 the covariance is shape * df / (df - 2).
    """

    def __init__(self, loc: ArrayLike, shape: ArrayLike, df: float) -> None:
        checks.positive(df=df)
        self._loc = as_array(loc, "loc", 1)
        self.size, self.dim = len(self._loc), len(self._loc) + 1
        self._root = matrix_root(shape, "shape", self.size)
        self._variance = Named("chi2", {"df": float(df), "scale": 1 / df})

    def from_normal(self, z: Array) -> Array:
        spread = np.sqrt(self._variance.from_normal(z[:, -1]))
        return _mix(self._root, z[:, :-1]) / spread[:, None] + self._loc


class Copula(Joint):
    """Standard normal scores that are dependent, for the marginals' `from_normal`.

    The copula is Gaussian, or Student's if `df` is given. `correlation` is that of the underlying
    normals or t variables; the marginals' own Pearson correlation is in general another. It is a
    matrix, or one number for every pair among `size` variables.
    """

    def __init__(self, correlation: ArrayLike, df: float | None = None, size: int = 2) -> None:
        matrix = correlation_matrix(correlation, size)
        self._root, self._df = matrix_root(matrix, "correlation", len(matrix)), df
        self._t = None if df is None else MultivariateT(np.zeros(len(matrix)), matrix, df)
        self.size, self.dim = len(matrix), len(matrix) + (df is not None)

    def from_normal(self, z: Array) -> Array:
        if self._t is None:
            return _mix(self._root, z)
        from scipy.special import stdtr

        t = self._t.from_normal(z)
        return np.copysign(normal_quantile(stdtr(self._df, -np.abs(t))), t)


def correlation_matrix(correlation: ArrayLike, size: int = 2) -> Array:
    """A matrix with ones on its diagonal, from itself or from the one number for every pair."""
    if np.isscalar(correlation):
        checks.between(-1, 1, correlation=correlation)
        return np.where(np.eye(size), 1.0, np.asarray(correlation))
    matrix = as_array(correlation, "correlation", 2)
    if matrix.shape[0] != matrix.shape[1] or np.abs(matrix.diagonal() - 1).max() > _ROUNDING:
        raise ConfigError("correlation must be a square matrix with 1 all along its diagonal")
    return matrix


def matrix_root(value: ArrayLike, name: str, size: int) -> Array:
    """A with A A' equal to a symmetric positive semi-definite matrix; any other is refused."""
    matrix = as_array(value, name, 2)
    if matrix.shape != (size, size):
        rows, columns = matrix.shape
        raise ConfigError(f"{name} must be {size} by {size}, not {rows} by {columns}")
    # Judged as correlations, a fault among small variances is not lost beside large ones.
    sd = np.sqrt(np.abs(matrix.diagonal()))
    unit = np.where(sd > 0, sd, 1.0)
    scaled = matrix / np.outer(unit, unit)
    smallest = np.linalg.eigvalsh((matrix + matrix.T) / 2)[0]
    if (gap := np.abs(scaled - scaled.T)).max() > _ROUNDING:
        i, j = np.unravel_index(gap.argmax(), gap.shape)
        raise ConfigError(
            f"{name} must be symmetric, but has {matrix[i, j]:g} at [{i}][{j}] and "
            f"{matrix[j, i]:g} at [{j}][{i}] (smallest eigenvalue of its symmetric part: "
            f"{smallest:.4g})"
        )
    values, vectors = np.linalg.eigh(scaled)
    if values[0] < -_ROUNDING * size:
        raise ConfigError(
            f"{name} must be positive semi-definite, but its smallest eigenvalue is "
            f"{smallest:.4g}. No variables can be related so: weaken the correlations"
        )
    if values[0] > _ROUNDING * size:
        return sd[:, None] * np.linalg.cholesky(scaled)
    # The symmetric root is unique, so it does not hang on the signs that LAPACK chooses.
    roots = np.sqrt(np.where(values > _ROUNDING * size, values, 0.0))
    return sd[:, None] * ((vectors * roots) @ vectors.T)


def _mix(root: Array, z: Array) -> Array:
    """z A', with contiguous columns."""
    return (root @ z.T).T
