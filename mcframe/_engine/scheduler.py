"""Keeping the workers busy: small cells go out whole, in batches; large ones block by block.

Driver threads, one for each worker, take cells in order and wait on the pool. How work is shared
out may depend on the clock, because it has no bearing on any result.
"""

import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping

from .._plugin.executor import Pool
from .blocks import block_rows
from .cell import Cell, Row, run_cell
from .spread import Abort, Spread, outcome

_LARGEST_BATCH = 1024
_WAKE_SECONDS = 0.2


def run_batch(cells: list[Cell], seconds: float) -> tuple[list[list[Row]], float]:
    """The rows of as many cells as finish in time (at least one), and the time taken."""
    began = time.perf_counter()
    done = []
    for cell in cells:
        done.append(run_cell(cell))
        if time.perf_counter() - began > seconds:
            break
    return done, time.perf_counter() - began


class Scheduler:
    def __init__(
        self, cells: Mapping[int, Cell], pool: Pool, advance: Callable[[int], None]
    ) -> None:
        self._cells, self._pool, self._advance = cells, pool, advance
        self._waiting = deque(cells)
        self._spreading = 0
        self._lock = threading.Lock()
        self._stopped = False
        self._finished: queue.SimpleQueue[dict[int, list[Row]] | BaseException]
        self._finished = queue.SimpleQueue()

    def __iter__(self) -> Iterator[dict[int, list[Row]]]:
        """Finished cells by their index, in any order. While none finish, it yields empty dicts."""
        left = len(self._cells)
        try:
            for _ in range(min(self._pool.workers, left)):
                threading.Thread(target=self._drive, name="mcframe-driver", daemon=True).start()
            while left:
                try:
                    done = self._finished.get(timeout=_WAKE_SECONDS)
                except queue.Empty:
                    done = {}
                if isinstance(done, BaseException):
                    raise done
                left -= len(done)
                yield done
        finally:
            self._stopped = True

    def _drive(self) -> None:
        size = 1
        try:
            while batch := self._take(size):
                if self._goes_whole(self._cells[batch[0]]):
                    size = self._run_whole(batch)
                else:
                    self._run_spread(batch[0])
        except BaseException as error:
            self._finished.put((isinstance(error, Abort) and error.__cause__) or error)

    def _take(self, size: int) -> list[int]:
        """The next large cell, or up to `size` small ones."""
        with self._lock:
            size = max(1, min(size, len(self._waiting) // self._pool.workers))
            batch: list[int] = []
            while self._waiting and len(batch) < size and not self._stopped:
                if not self._goes_whole(self._cells[self._waiting[0]]):
                    return batch or [self._waiting.popleft()]
                batch.append(self._waiting.popleft())
            return batch

    def _goes_whole(self, cell: Cell) -> bool:
        rows = cell.n // cell.sampled.evaluations_per_row
        return rows <= (4 if len(self._cells) > self._pool.workers else 1) * block_rows(
            cell.sampled, cell.method.sampler.replicates
        )

    def _run_whole(self, batch: list[int]) -> int:
        """Run a batch, put back what it had no time for, and give the size for the next."""
        target = self._pool.task_seconds
        cells = [self._cells[i] for i in batch]
        rows, seconds = outcome(self._pool.submit(run_batch, cells, 4 * target))
        with self._lock:
            self._waiting.extendleft(reversed(batch[len(rows) :]))
        self._advance(sum(cell.n for cell in cells[: len(rows)]))
        self._finished.put(dict(zip(batch, rows, strict=False)))
        return min(4 * len(rows), int(len(rows) * target / max(seconds, 1e-6)), _LARGEST_BATCH)

    def _run_spread(self, index: int) -> None:
        cell = self._cells[index]
        left = cell.n

        def advance(evaluations: int) -> None:
            nonlocal left
            if self._stopped:
                raise Abort
            self._advance(min(evaluations, left))
            left -= min(evaluations, left)

        def window() -> int:
            return max(2, 3 * self._pool.workers // self._spreading)

        spread = Spread(self._pool, window, advance)
        with self._lock:
            self._spreading += 1
        rows = run_cell(cell, spread)
        with self._lock:
            self._spreading -= 1
        advance(left)
        self._finished.put({index: rows})
