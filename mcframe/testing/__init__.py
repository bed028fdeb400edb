"""The checks that every built-in plugin passes, for your own.

Each raises AssertionError, with the cause, or returns None. Seeds are fixed, so a result repeats.
A statistic fails when it is five standard errors from where it should be.
"""

from ._methods import check_estimator, check_sampler
from ._models import check_model

__all__ = ["check_estimator", "check_model", "check_sampler"]
