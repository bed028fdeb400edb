"""Giving independent normals a covariance: across dimensions, and from step to step."""

import numpy as np
from numpy.typing import ArrayLike

from .._errors import ConfigError
from .._types import Array
from ..kernels import kernel
from ._grid import finite

_SLACK = 1e-10  # for matrices that are valid but for rounding


def dimensions(correlation: ArrayLike | None, **values: Array) -> tuple[int, ...]:
    """The shape of the process at one time: () if all of these are numbers, or else (d,)."""
    sizes = {}
    for name, value in values.items():
        if value.ndim > 1 or not value.size:
            raise ConfigError(f"{name} must be a number, or a list with one for each dimension")
        if value.ndim:
            sizes[name] = len(value)
    if correlation is not None and (matrix := finite(correlation, "correlation")).ndim:
        sizes["correlation"] = len(matrix)
    if len(set(sizes.values())) > 1:
        found = ", ".join(f"{name} has {size}" for name, size in sizes.items())
        raise ConfigError(f"{' and '.join(sizes)} must agree on the dimensions, but {found}")
    return tuple(set(sizes.values()))


def correlation_matrix(correlation: ArrayLike | None, d: int) -> Array:
    """A checked d by d matrix, from a matrix, one number for every pair, or None for 0."""
    matrix = finite(0.0 if correlation is None else correlation, "correlation")
    if not matrix.ndim:
        lowest = -1 / max(d - 1, 1)
        if not lowest <= matrix <= 1:
            raise ConfigError(
                f"correlation must be from {lowest:.4g} to 1 in {d} dimensions, not {matrix}"
            )
        return np.where(np.eye(d), 1.0, matrix)
    if matrix.shape != (d, d):
        raise ConfigError(f"correlation must be a number or a {d} by {d} matrix")
    if max(abs(matrix - matrix.T).max(), abs(matrix.diagonal() - 1).max()) > _SLACK:
        raise ConfigError("correlation must be symmetric, with ones on its diagonal")
    require_semidefinite(matrix, "correlation")
    return matrix


def require_semidefinite(matrix: Array, name: str) -> None:
    values = np.linalg.eigvalsh(matrix)
    if values[0] < -_SLACK * values[-1]:
        raise ConfigError(
            f"{name} must be positive semidefinite, and has the eigenvalue {values[0]:.3g}: no "
            "random variables are related in that way. Check its entries"
        )


def root(covariance: Array) -> Array:
    """R with R R' = covariance, for a matrix or a stack of them. They may be singular.

    It is the symmetric root of the correlations, scaled. Unlike a basis of eigenvectors that is
    unique, so paths move smoothly with the parameters and agree between machines.
    """
    sd = np.sqrt(np.maximum(covariance.diagonal(axis1=-2, axis2=-1), 0.0))[..., None]
    unit = np.where(sd > 0, sd, 1.0)
    values, vectors = np.linalg.eigh(covariance / unit / unit.mT)
    noise = 4 * np.finfo(float).eps * values.shape[-1] * values[..., -1:]
    roots = np.sqrt(np.where(values > noise, values, 0.0))
    return sd * ((vectors * roots[..., None, :]) @ vectors.mT)


@kernel
def recur(z: Array, start: Array, decay: Array, shift: Array, mix: Array) -> Array:
    """X[k] = decay[k] X[k - 1] + shift[k] + mix[k] z[k], for z and X of shape (steps, d, n)."""
    steps, d, n = z.shape
    out = np.empty((steps, d, n))
    for k in range(steps):
        for a in range(d):
            x, keep, move = out[k, a], decay[k], shift[k, a]
            if k:
                before = out[k - 1, a]
                for i in range(n):
                    x[i] = keep * before[i] + move
            else:
                for i in range(n):
                    x[i] = keep * start[a] + move
            for b in range(d):
                weight, noise = mix[k, a, b], z[k, b]
                for i in range(n):
                    x[i] += weight * noise[i]
    return out


def by_path(values: Array, shape: tuple[int, ...]) -> Array:
    """A view of (steps, d, n) as (n, steps, d), or as (n, steps) if `shape` is ()."""
    return values.transpose(2, 0, 1) if shape else values[:, 0].T
