"""Sharing one cell's blocks among the workers."""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from .._errors import CellError
from .._plugin.executor import Pool
from .blocks import Job, run_blocks
from .tally import Tally, Tree
from .work import Work


class Abort(BaseException):
    """The run is ending or its workers are lost. No cell is to blame, so none may catch this."""


def outcome(future: Future[Any]) -> Any:
    """A task's result. Only a CellError is the task's own fault."""
    try:
        return future.result()
    except CellError:
        raise
    except BaseException as error:
        raise Abort from error


class Spread(Work):
    """Tallies one cell's jobs on a pool, and keeps the cell's computing time."""

    def __init__(
        self, pool: Pool, window: Callable[[], int], advance: Callable[[int], None]
    ) -> None:
        self._pool = pool
        self._window = window  # how many tasks this cell may have in flight
        self._advance = advance  # told of evaluations as they finish
        self._correction = 0.0

    def clock(self) -> float:
        """A clock that counts the workers' time in place of the time spent waiting for them."""
        return time.perf_counter() + self._correction

    def reduce(self, job: Job) -> Tally:
        began = time.perf_counter()
        tree = Tree()
        flying: deque[tuple[int, Future[Any]]] = deque()
        sent, size, floor = 0, 1, None
        try:
            while sent < job.blocks or flying:
                while sent < job.blocks and len(flying) < self._window():
                    count = _aligned(sent, min(size, (job.blocks - sent) // self._pool.workers))
                    flying.append((count, self._submit(job, sent, count, floor)))
                    sent += count
                count, future = flying.popleft()
                tally, seconds = outcome(future)
                tree.add(count, tally)
                floor = tree.nodes[0][1].extremes[:, :, 0]
                size = min(4 * count, int(count * self._pool.task_seconds / max(seconds, 1e-6)))
                self._correction += seconds
                self._advance(tally.rows * job.model.evaluations_per_row)
        finally:
            for _, future in flying:
                future.cancel()
            self._correction -= time.perf_counter() - began
        return tree.total()

    def _submit(self, *arguments: Any) -> Future[Any]:
        try:
            return self._pool.submit(run_blocks, *arguments)
        except Exception as error:
            raise Abort from error


def _aligned(first: int, most: int) -> int:
    """The longest run of blocks from `first`, of 1 to `most`, that is one node of the tree."""
    count = 1 << (max(most, 1).bit_length() - 1)
    return min(count, first & -first) if first else count
