"""Setting this process up for numerical work."""

import functools
import math
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from . import extremes
from .tally import merge, tally_block

_QUOTA = Path("/sys/fs/cgroup/cpu.max")


def usable_cores() -> int:
    """The cores that this process may run on, within its container's share of their time."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    try:
        quota, period = map(int, _QUOTA.read_text().split())
    except (OSError, ValueError):
        return cores or 1
    return min(cores or 1, math.ceil(quota / period))


@functools.cache
def prepare() -> None:
    """Pay, once and before any cell is timed, what the first block would otherwise pay."""
    # glibc gives large arrays back to the system until it has seen a larger one freed. Show it one,
    # and a model's temporaries stop costing a page fault for every 4 kB of every block.
    np.empty(2**22 - 2**12)
    tally = tally_block({"value": np.zeros(2)}, 0, 1, extremes.empty(1, 2))
    merge(tally, tally)


class _BlasLimit:
    """The limit is the whole process's, so it is lifted only when the last holder leaves."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._limits: dict[ThreadpoolController, Any] = {}

    @contextmanager
    def hold(self) -> Iterator[None]:
        """Workers already fill the cores, and BLAS's threads could change a result's last bits."""
        with self._lock:
            if (controller := _controller(len(sys.modules))) not in self._limits:
                self._limits[controller] = controller.limit(limits=1, user_api="blas")
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                while self._limits and not self._holders:
                    self._limits.popitem()[1].restore_original_limits()


one_blas_thread = _BlasLimit().hold


@functools.lru_cache(maxsize=1)
def _controller(modules: int) -> ThreadpoolController:
    """Looking for libraries takes milliseconds, so look again only after new imports."""
    import scipy.special  # noqa: F401  (It loads SciPy's own BLAS, which a model may call later.)

    return ThreadpoolController()
