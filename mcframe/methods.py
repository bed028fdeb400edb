"""What authors of samplers, estimators and executors need, beyond the base classes."""

from ._engine.task import Task
from ._plugin.chain import ChainSampler, Walkers
from ._plugin.columns import (
    LOG_WEIGHT,
    Columns,
    evaluate,
    evaluate_with_controls,
    is_output,
)
from ._plugin.estimate import Estimate
from ._plugin.estimator import Estimation, Pilot, Piloted, require_inputs
from ._plugin.executor import Pool
from ._plugin.model import Wrapper, input_kind
from ._plugin.sampler import Block

__all__ = [
    "LOG_WEIGHT",
    "Block",
    "ChainSampler",
    "Columns",
    "Estimate",
    "Estimation",
    "Pilot",
    "Piloted",
    "Pool",
    "Task",
    "Walkers",
    "Wrapper",
    "evaluate",
    "evaluate_with_controls",
    "input_kind",
    "is_output",
    "require_inputs",
]
