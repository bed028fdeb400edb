"""One setting of a model, and what plain Monte Carlo would make of it."""

import contextlib
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .._errors import CellError
from .._plugin.model import Model, input_kind
from .._plugin.sampler import Block, Sampler
from ..kernels import Stream
from .blocks import block_rows
from .method import Method
from .sampling import Sampling
from .task import Task
from .work import HERE, Work

_PLAIN_ROWS = (1024, 2**15)  # the least and the most for a variance
_TIMING_SECONDS = 0.005


@dataclass(frozen=True)
class Case:
    model: Model
    swept: Mapping[str, Any]
    exact: Mapping[str, float]
    exact_variance: Mapping[str, float]
    plain_sampler: Sampler
    # These bear on the timing columns alone, so cells may share them.
    _rates: dict[int, float] = field(default_factory=dict)
    _warm: set[str] = field(default_factory=set)

    def plain_variance(self, seed: int, n: int, work: Work) -> Mapping[str, float]:
        """Each output's variance, from a short plain run on a stream of its own."""
        rows = min(max(n // 4, _PLAIN_ROWS[0]), _PLAIN_ROWS[1])
        task = Task(
            self.model, self.plain_sampler, (), rows, None, Stream(seed, "plain"), _work=work
        )
        return task.start().read().plain_variance

    def plain_seconds(self, n: int) -> float | None:
        """What a plain cell of `n` evaluations would take, from a few milliseconds of one."""
        if input_kind(self.model) == "chain":  # Independent draws cannot be had at any price.
            return None
        most = min(n, 2 * block_rows(self.model, 1))
        if most not in self._rates:
            try:
                rows = min(most, 16)
                self._time(rows)  # The first call may load kernels.
                while (seconds := self._time(rows)) < _TIMING_SECONDS and rows < most:
                    rows = min(most, 16 * rows)
                self._rates[most] = min(seconds, self._time(rows)) / rows
            except CellError:
                return None
        return self._rates[most] * n

    def warm_up(self, method: Method, sampled: Model) -> None:
        """Load what a method needs before its first cell is timed."""
        if method.label in self._warm or input_kind(sampled) == "chain":
            return
        with contextlib.suppress(Exception):  # The cell itself will meet any fault, and report it.
            sampler, stream = method.sampler, Stream(0, "timing")
            if sampled is not self.model:
                n = Sampling.fewest_evaluations(sampled, sampler)
                Sampling(sampled, sampler, stream, n, None, HERE)
            elif input_kind(sampled) != "generator":
                r = sampler.replicates
                sampler.normal(Block(stream, 0, r, sampled.dim, r))
        self._warm.add(method.label)

    def _time(self, rows: int) -> float:
        began = time.perf_counter()
        stream = Stream(0, "timing")
        Sampling(self.model, self.plain_sampler, stream, rows, None, HERE).read()
        return time.perf_counter() - began
