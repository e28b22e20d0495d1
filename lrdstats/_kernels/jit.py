"""The one place where kernels meet Numba."""

import functools
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar, cast

import numba
import numpy as np

from lrdstats._typing import FloatArray

Function = TypeVar("Function", bound=Callable[..., Any])

# No `parallel=True`: Numba's threading layer aborts under fork and with concurrent callers.
# Kernels release the GIL instead, and joblib runs them in threads.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_LARGE = 2**21


def plain(array: FloatArray) -> FloatArray:
    """The array in the one layout that kernels are compiled for; a copy only if it must be.

    Worker processes, for one, are handed read-only memory maps.
    """
    return np.require(array, np.float64, ["C", "W", "A", "E"])


def interruptible(function: Function) -> Function:
    """Run on a large first argument in a thread, so that the caller still hears Ctrl-C.

    This is for single steps, such as a sort, that cannot be cut into short jobs.
    """

    @functools.wraps(function)
    def call(array: FloatArray, *arguments: Any) -> Any:
        if array.size < _LARGE:
            return function(array, *arguments)
        outcome: Future[Any] = Future()

        def work() -> None:
            try:
                outcome.set_result(function(array, *arguments))
            except BaseException as error:
                outcome.set_exception(error)

        threading.Thread(target=work, daemon=True).start()
        while not wait([outcome], timeout=0.1).done:  # Windows cannot interrupt a plain wait.
            pass
        return outcome.result()

    return cast(Function, call)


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
