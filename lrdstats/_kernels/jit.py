"""The one place where kernels meet Numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from lrdstats._typing import FloatArray

Function = TypeVar("Function", bound=Callable[..., Any])

# No `parallel=True`: Numba's threading layer aborts under fork and with concurrent callers.
# Kernels release the GIL instead, and joblib runs them in threads.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


def plain(array: FloatArray) -> FloatArray:
    """The array in the one layout that kernels are compiled for; a copy only if it must be.

    Worker processes, for one, are handed read-only memory maps.
    """
    return np.require(array, np.float64, ["C", "W", "A", "E"])


def kernel(function: Function) -> Function:
    """Compile on first use, and cache on disk where some folder is writable."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inline(function: Function) -> Function:
    """A helper that LLVM folds into the kernels that call it, so that their loops vectorize."""
    options = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))
