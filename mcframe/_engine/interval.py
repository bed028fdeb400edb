"""From an estimate to an interval."""

import functools
import math
from typing import NamedTuple

from .._plugin.estimate import Estimate


class Interval(NamedTuple):
    estimate: float
    std_error: float
    low: float
    high: float
    dof: float
    doubt: str | None = None
    pareto_k: float | None = None

    @property
    def half_width(self) -> float:
        return max(self.high - self.estimate, self.estimate - self.low)


@functools.lru_cache(maxsize=1024)
def t_quantile(confidence: float, dof: float) -> float:
    """The multiplier of a two-sided Student t interval."""
    from scipy.special import stdtrit

    return -float(stdtrit(dof, (1 - confidence) / 2))


def interval(estimate: Estimate, output: str, confidence: float, constant: bool) -> Interval:
    i = estimate._index[output].start
    mean, std_error = float(estimate._mean[i]), math.sqrt(estimate._covariance[i, i])
    half = t_quantile(confidence, estimate.dof) * std_error
    return Interval(mean, std_error, mean - half, mean + half, estimate.dof)
