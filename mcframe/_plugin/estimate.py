"""What sampling has shown about a model's columns, in the form that estimators work on."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from .._types import Array
from .columns import is_output


@dataclass(frozen=True)
class Estimate:
    """The means of all columns, with their joint errors. Its methods return changed copies."""

    #: The rows averaged, and the degrees of freedom of the errors.
    rows: int
    dof: float
    #: By output, the variance of one row of the model: what `vr_ratio` is measured against.
    plain_variance: Mapping[str, float]

    _index: Mapping[str, slice]  # where each column, or stack, lies in the arrays
    _mean: Array
    _covariance: Array  # of the means
    _scatter: Array  # the covariance of one row
    # Evidence of shape, for judging the interval: the first rows, the replicates' means, and
    # each output's largest values and negated smallest ones.
    _head: Array
    _replicates: Array
    _extremes: Mapping[str, Array]
    _notes: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    _warnings: tuple[tuple[str | None, str], ...] = ()

    @property
    def columns(self) -> list[str]:
        return list(self._index)

    @property
    def outputs(self) -> list[str]:
        return [name for name in self._index if is_output(name)]

    def mean(self, name: str) -> float:
        """The mean of a single column."""
        return float(self._mean[self._index[name].start])

    def means(self, name: str) -> Array:
        """The means of a stack of columns."""
        return self._mean[self._index[name]]

    def std_errors(self, name: str) -> Array:
        """The standard errors of `means(name)`."""
        return np.sqrt(self._covariance.diagonal()[self._index[name]])

    def row_covariance(self, first: str, second: str) -> Array:
        """The covariance of two columns or stacks in one row, as a matrix."""
        return self._scatter[self._index[first], self._index[second]]

    def combine(
        self,
        name: str,
        terms: Mapping[str, ArrayLike],
        constant: float = 0.0,
        inflation: float = 1.0,
    ) -> "Estimate":
        """Replace a column by `constant` plus a weighted sum of columns, and carry the errors.

        `terms` maps a column to its weight, or a stack to its weights. `inflation` multiplies the
        variance of the new mean, to allow for weights that were fitted on the same rows.
        """
        weights = np.zeros(len(self._mean))
        for term, weight in terms.items():
            weights[self._index[term]] = weight
        i = self._index[name].start
        extremes = dict(self._extremes)
        kept = extremes.pop(name, None)
        if kept is not None and weights[i] == 1 and np.count_nonzero(weights) == 1:
            extremes[name] = kept + np.array([[constant], [-constant]])
        return replace(
            self,
            _mean=_with_row(self._mean, i, weights, constant),
            _covariance=_with_cross(self._covariance, i, weights, inflation),
            _scatter=_with_cross(self._scatter, i, weights, 1.0),
            _head=_with_row(self._head, i, weights, constant),
            _replicates=_with_row(self._replicates, i, weights, constant),
            _extremes=extremes,
        )

    def with_plain_variance(self, variances: Mapping[str, float]) -> "Estimate":
        """State the variance of one row of the model within. Outputs left out are unknown."""
        return replace(self, plain_variance=variances)

    def with_dof(self, most: float) -> "Estimate":
        """Lower the degrees of freedom, for parameters that were fitted on the same rows."""
        return replace(self, dof=min(self.dof, most))

    def report(self, output: str, **diagnostics: float) -> "Estimate":
        """Fill diagnostic columns of an output's row, such as `ess`."""
        merged = {**self._notes.get(output, {}), **diagnostics}
        return replace(self, _notes={**self._notes, output: merged})

    def warn(self, message: str, output: str | None = None) -> "Estimate":
        """Mark an output's row, or every row, as not to be believed. Say what to do about it."""
        return replace(self, _warnings=(*self._warnings, (output, message)))


def _with_row(array: Array, i: int, weights: Array, constant: float) -> Array:
    changed = array.copy()
    changed[i] = weights @ array + constant
    return changed


def _with_cross(matrix: Array, i: int, weights: Array, inflation: float) -> Array:
    changed = matrix.copy()
    changed[i] = changed[:, i] = cross = weights @ matrix
    # Terms that cancel leave a variance that is known only down to their rounding error.
    resolution = 2.0**-50 * (weights**2 @ matrix.diagonal())
    changed[i, i] = max(cross @ weights, resolution) * inflation
    return changed
