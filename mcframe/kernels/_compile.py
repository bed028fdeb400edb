"""The Numba settings that every kernel shares."""

from collections.abc import Callable
from typing import Any

import numba


def _compile(function: Callable[..., Any], flags: set[str]) -> Callable[..., Any]:
    # NumPy's error model drops the test for division by zero, which would stop vectorisation.
    options = {"nogil": True, "error_model": "numpy", "fastmath": flags}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No folder is writable, or the function has no file: do without a cache.
        return numba.njit(**options)(function)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function on first use: GIL-free, cached on disk, and faithful to NaN."""
    return _compile(function, {"contract"})


def reduction(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel whose sums may be regrouped into vector lanes, in the same way on every call."""
    return _compile(function, {"contract", "reassoc"})


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """Mark a scalar helper to be pasted into the kernels that call it, so their loops vectorise."""
    return numba.njit(inline="always", error_model="numpy")(function)
