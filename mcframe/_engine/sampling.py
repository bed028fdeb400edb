"""One model under one sampler: how the budget is laid out, and how the sample grows."""

import math

import numpy as np

from .._errors import ConfigError
from .._plugin.columns import is_output
from .._plugin.estimate import Estimate
from .._plugin.model import Model, input_kind
from .._plugin.sampler import Block, Sampler
from ..kernels import Stream
from . import extremes
from .blocks import Job, block_rows
from .tally import Tally, merge, overall_mean
from .work import Work

# A run to a tolerance starts with enough rows to trust their variance. It then grows by at least
# a quarter, so that it cannot stop on every lucky dip, and at most eightfold.
_FIRST_ROWS = 2048
_LEAST_GROWTH, _MOST_GROWTH = 1.25, 8.0


def fewest_evaluations(model: Model, sampler: Sampler) -> int:
    """The smallest budget that gives an error bar."""
    return max(2, sampler.replicates) * model.evaluations_per_row


def check_pairing(model: Model, sampler: Sampler, n: int) -> None:
    """Refuse a sampler that cannot feed this model with this budget."""
    if input_kind(model) != "generator":
        points = n // model.evaluations_per_row // sampler.replicates
        sampler.check(model.dim, sampler.usable_points(max(points, 1)))
    elif sampler.generator(Block(Stream(0), 0, 1, 0)) is None:
        raise ConfigError(
            f"{sampler.name} has to supply the inputs, and this model draws its own (with "
            "`simulate`, or by rejection). Use plain, or write the model as `evaluate(x)`"
        )


class Sampling:
    """A sample within a budget: all of it at once or, if `growing`, a first part."""

    def __init__(
        self, model: Model, sampler: Sampler, stream: Stream, n: int, growing: bool, work: Work
    ) -> None:
        self._model, self._sampler, self._stream, self._work = model, sampler, stream, work
        rows = n // model.evaluations_per_row
        self._replicates = sampler.replicates
        self._most_points = points = sampler.usable_points(rows // self._replicates)
        if growing and _FIRST_ROWS // self._replicates < points:
            points = sampler.usable_points(max(1, _FIRST_ROWS // self._replicates))
        elif self._replicates > 1:
            self._replicates = rows // points  # as many as fit
        self._tail_size = extremes.tail_size(rows)
        self._tally = self._draw(0, points)

    @property
    def evaluations(self) -> int:
        return self._tally.rows * self._model.evaluations_per_row

    def refine(self, factor: float) -> bool:
        """Extend the sample, to divide its variance by about `factor`. False if it cannot grow."""
        points = self._tally.rows // self._replicates
        if self._replicates > 1:
            wanted = 2 * points  # The rate of convergence is unknown, so look again soon.
        else:
            wanted = math.ceil(points * min(max(1.1 * factor, _LEAST_GROWTH), _MOST_GROWTH))
        wanted = self._sampler.usable_points(min(wanted, self._most_points))
        if wanted <= points:
            return False
        self._tally = merge(self._tally, self._draw(points, wanted))
        return True

    def read(self) -> Estimate:
        estimate = _estimate(self._tally)
        warning = self._sampler.warning(getattr(self._model, "dim", 0), self._tally.rows)
        return estimate.warn(warning) if warning else estimate

    def _draw(self, start: int, stop: int) -> Tally:
        r = self._replicates
        size = block_rows(self._model, r)
        return self._work.reduce(
            Job(
                self._model,
                self._sampler,
                self._stream,
                r,
                start * r,
                stop * r,
                size,
                self._tail_size,
            )
        )


def _estimate(tally: Tally) -> Estimate:
    """Errors come from the independent units: the replicates if there are any, else the rows."""
    index, top = {}, 0
    for name, height in tally.layout:
        index[name] = slice(top, top + height)
        top += height
    mean = overall_mean(tally)
    scatter = tally.comoment / (tally.rows - 1)
    units = len(tally.means)
    if units > 1:
        deviations = tally.means - mean
        covariance = np.einsum("ra,rb->ab", deviations, deviations) / (units * (units - 1))
    else:
        units, covariance = tally.rows, scatter / tally.rows
    outputs = [name for name in index if is_output(name)]
    variances = scatter.diagonal()
    return Estimate(
        rows=tally.rows,
        dof=units - 1,
        plain_variance={name: float(variances[index[name].start]) for name in outputs},
        _index=index,
        _mean=mean,
        _covariance=covariance,
        _scatter=scatter,
        _head=tally.head,
        _replicates=tally.means.T,
        _extremes=dict(zip(outputs, tally.extremes, strict=True)),
    )
