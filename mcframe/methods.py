"""What authors of samplers, estimators and executors need, beyond the base classes."""

from ._plugin.columns import (
    LOG_WEIGHT,
    Columns,
    evaluate,
    evaluate_with_controls,
    is_output,
)
from ._plugin.estimate import Estimate
from ._plugin.estimator import Pilot, require_inputs
from ._plugin.executor import Pool
from ._plugin.model import Wrapper
from ._plugin.sampler import Block

__all__ = [
    "LOG_WEIGHT",
    "Block",
    "Columns",
    "Estimate",
    "Pilot",
    "Pool",
    "Wrapper",
    "evaluate",
    "evaluate_with_controls",
    "is_output",
    "require_inputs",
]
