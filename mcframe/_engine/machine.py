"""Setting this process up for numerical work."""

import functools
import os
import sys
from contextlib import AbstractContextManager

import numpy as np
from threadpoolctl import ThreadpoolController

from . import extremes
from .tally import merge, tally_block


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@functools.cache
def prepare() -> None:
    """Pay, once and before any cell is timed, what the first block would otherwise pay."""
    # glibc gives large arrays back to the system until it has seen a larger one freed. Show it one,
    # and a model's temporaries stop costing a page fault for every 4 kB of every block.
    np.empty(2**22 - 2**12)
    tally = tally_block({"value": np.zeros(2)}, 0, 1, extremes.empty(1, 2))
    merge(tally, tally)


def one_blas_thread() -> AbstractContextManager[object]:
    """Workers already fill the cores, and BLAS's own threads could change a result's last bits."""
    return _controller(len(sys.modules)).limit(limits=1, user_api="blas")


@functools.lru_cache(maxsize=1)
def _controller(modules: int) -> ThreadpoolController:
    """Looking for libraries takes milliseconds, so look again only after new imports."""
    import scipy.special  # noqa: F401  (It loads SciPy's own BLAS, which a model may call later.)

    return ThreadpoolController()
