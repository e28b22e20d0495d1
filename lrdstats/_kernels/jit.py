"""The one place where kernels meet Numba."""

import functools
import hashlib
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from lrdstats._typing import FloatArray

Function = TypeVar("Function", bound=Callable[..., Any])

# No `parallel=True`: Numba's threading layer aborts under fork and with concurrent callers.
# Kernels release the GIL instead, and joblib runs them in threads.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_LARGE = 2**21
_COMPILING = (
    "lrdstats: compiling its numerical code, which takes some seconds, once after an install."
)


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


@functools.cache
def _sources() -> str:
    files = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()


@functools.cache  # Once in a process.
def _announce_compiling() -> None:
    with suppress(AttributeError, OSError, ValueError):  # The stream may be absent or closed.
        if sys.stderr.isatty():
            print(_COMPILING, file=sys.stderr, flush=True)


# Numba's cache, and its options for leaner code, are private. Each is used only where it is found:
# without them the kernels compile more slowly, and in every process, but give the same numbers.
try:
    from numba.core.caching import FunctionCache
except ImportError:
    FunctionCache = object
try:
    from numba.core.cpu import CPUTargetOptions
except ImportError:
    CPUTargetOptions = object


class _Cache(FunctionCache):  # type: ignore[misc]
    """Numba's own watches a kernel's file but not its helpers', and fails on a damaged file."""

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return super()._index_key(signature, codegen), _sources()

    def load_overload(self, signature: Any, context: Any) -> Any:
        found = None
        try:
            found = super().load_overload(signature, context)
        except Exception:  # Damage surfaces as errors of many kinds.
            with suppress(OSError):
                self.flush()
        if found is None:
            _announce_compiling()
        return found

    def save_overload(self, signature: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, data)


def _disk_cache(function: Callable[..., Any]) -> _Cache | None:
    # Without `_index_key` it would serve code from before a change to a helper.
    needed = "_index_key", "load_overload", "save_overload", "flush"
    if numba.config.DISABLE_JIT or not all(hasattr(FunctionCache, name) for name in needed):
        return None
    try:
        return _Cache(function)
    except (RuntimeError, TypeError):  # No folder is writable, or the class has changed.
        return None


def _compiled(function: Callable[..., Any], private_options: dict[str, Any]) -> Any:
    known = {name: v for name, v in private_options.items() if hasattr(CPUTargetOptions, name)}
    return numba.njit(**_OPTIONS, **known)(function)


def kernel(function: Function, **options: Any) -> Function:
    """Compile on first use, and cache on disk where some folder is writable."""
    compiled = _compiled(function, options)
    if (cache := _disk_cache(function)) is not None:
        vars(compiled)["_cache"] = cache
    return cast(Function, compiled)


def inline(function: Function, **options: Any) -> Function:
    """A helper that LLVM folds into the kernels that call it, so that their loops vectorize."""
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, _compiled(function, wrappers | options))


# Code that makes no array needs no reference counts, and without them it compiles in half the time.
def lean_kernel(function: Function) -> Function:
    return kernel(function, _nrt=False, no_cfunc_wrapper=True)


def lean_inline(function: Function) -> Function:
    return inline(function, _nrt=False)
