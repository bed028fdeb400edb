"""Compiled building blocks for plugin authors: random streams, the normal quantile, exp and log."""

from ._compile import inline, kernel
from ._elementary import exp, log
from ._normal import normal_quantile
from ._philox import to_uniform
from ._stream import Stream

__all__ = ["Stream", "exp", "inline", "kernel", "log", "normal_quantile", "to_uniform"]
