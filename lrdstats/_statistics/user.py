"""Calling a user's statistic on a series and its blocks, and checking what comes back."""

import inspect
import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lrdstats._checks.parameters import check_count, is_number
from lrdstats._errors import BlockError, LRDStatsError, WrongTypeError
from lrdstats._messages import Kind, Option
from lrdstats._noise.hurst import Memory, limit_memory
from lrdstats._statistics.base import Estimated, Measured, Statistic
from lrdstats._statistics.blocks import block_count
from lrdstats._typing import FloatArray
from lrdstats._work import SERIAL, Work, spans

Rate = float | Callable[[int], float]
_REMEDY = "Make it give a number for every block, or use a longer ", Option("block_length"), "."
_MOST_BLOCKS_A_JOB = 2000
_BATCH_VALUES = 2**18
_PROBES = 3
_failure = partial(LRDStatsError, kind=Kind.STATISTIC)


def takes_axis(function: Any) -> bool:
    with suppress(TypeError, ValueError):  # Some built-in functions have no signature.
        return "axis" in inspect.signature(function).parameters
    return False


class UserStatistic(Statistic[Measured]):
    """Every call gets its own copy of the data, so that none can corrupt another."""

    def __init__(self, statistic: Any, tail: str, vectorized: bool | None = False) -> None:
        self._statistic, self.tail = statistic, tail
        self._function: Any = getattr(statistic, "compute", statistic)
        if isinstance(statistic, type) or not callable(self._function):
            raise WrongTypeError(
                "statistic must be a function of a 1-D array, or an object (not a class) with "
                f"compute(x); got {statistic!r}.",
                kind=Kind.PARAMETER,
            )
        self.batched = takes_axis(self._function) if vectorized is None else vectorized
        self._required = bool(vectorized)
        self.name = str(getattr(statistic, "__name__", type(statistic).__name__))

    @property
    def min_length(self) -> int:
        return check_count("min_block_length", getattr(self._statistic, "min_block_length", 2))

    def measure(self, rows: FloatArray, work: Work) -> Measured:
        values = self._together(rows) if len(rows) > _PROBES else None
        values = np.array(list(map(self._whole, rows))) if values is None else values
        return Measured(rows, values, None)

    def block_values(
        self, rows: FloatArray, length: int, step: int, work: Work, whole: Measured | None = None
    ) -> FloatArray:
        windows = sliding_window_view(rows, length, axis=1)[:, ::step]
        few = len(rows) > 1 and windows.size <= _BATCH_VALUES
        own = hasattr(self._statistic, "compute_blocks")
        if few and not own and (values := self._together(windows.reshape(-1, length))) is not None:
            return values.reshape(len(rows), -1)
        return np.array([self._blocks(row, length, step, work) for row in rows])

    def _whole(self, x: FloatArray) -> float:
        return self._call(x, lambda why: _failure(f"{why} on the whole series."))

    def _blocks(self, x: FloatArray, length: int, step: int, work: Work) -> FloatArray:
        count = block_count(len(x), length, step)
        if hasattr(self._statistic, "compute_blocks"):
            return self._all_at_once(x, length, step, count)
        if (values := self._together(sliding_window_view(x, length)[::step], work)) is not None:
            return values
        jobs = [
            (span.start * step, x[span.start * step : (span.stop - 1) * step + length])
            for span in spans(count, min(_MOST_BLOCKS_A_JOB, -(-count // (8 * work.workers))))
        ]
        return np.concatenate(work.map(partial(self._each, length, step), jobs, "Blocks", False))

    def _together(self, rows: FloatArray, work: Work = SERIAL) -> FloatArray | None:
        """The statistic of each row by calls with ``axis``; None unless some rows bear it out."""
        if not self.batched:
            return None
        failure: Exception | None = None
        parts = spans(len(rows), _BATCH_VALUES // rows.shape[1])
        probes = np.unique(np.linspace(0, len(rows) - 1, _PROBES).astype(np.intp))
        try:
            single = np.array(list(map(self._whole, rows[probes])))
            scale = 1e-9 * np.abs(single[np.isfinite(single)]).max(initial=0.0)
            if np.allclose(self._batch(rows[probes]), single, 1e-9, scale):
                jobs = [rows[part] for part in parts]
                values = np.concatenate(work.map(self._batch, jobs, "Blocks"))
                # One at a time, the block that gives NaN is named.
                if np.isnan(values).any():
                    return None
                if np.allclose(values[probes], single, 1e-9, scale):
                    return values
        except Exception as error:  # Whatever a user's function raises.
            failure = error
        if self._required:
            problem = "With axis=-1 the statistic does not give the value of each row of a batch."
            raise _failure(problem, remedy=("Pass ", Option("vectorized", False), ".")) from failure
        return None

    def _batch(self, rows: FloatArray) -> FloatArray:
        try:  # A read-only view is faster than a copy, and as safe.
            view = rows.view()
            view.flags.writeable = False
            values = self._function(view, axis=-1)
        except ValueError:
            values = self._function(np.array(rows), axis=-1)
        values = np.ma.filled(np.asanyarray(getattr(values, "statistic", values)), np.nan)
        return np.asarray(values.astype(np.float64, casting="same_kind").reshape(len(rows)))

    def _all_at_once(self, x: FloatArray, length: int, step: int, count: int) -> FloatArray:
        try:
            values = np.array(self._statistic.compute_blocks(x.copy(), length, step))
        except LRDStatsError:
            raise
        except Exception as error:
            self._each(length, step, (0, x))  # If one block is at fault, this names it.
            raise _failure(f"compute_blocks raised {error!r}.") from error
        if values.shape != (count,) or values.dtype.kind not in "biuf":
            raise _failure(
                f"compute_blocks must return {count} real numbers, one for each block; got shape "
                f"{values.shape} and type {values.dtype}."
            )
        if np.isnan(values).any():
            start = int(np.isnan(values).argmax()) * step
            raise BlockError.at(start, start + length, "The statistic returned NaN", _REMEDY)
        return values.astype(np.float64, copy=False)

    def _each(self, length: int, step: int, job: tuple[int, FloatArray]) -> FloatArray:
        offset, x = job
        values = []
        for start in range(0, len(x) - length + 1, step):
            fail = partial(BlockError.at, offset + start, offset + start + length, remedy=_REMEDY)
            values.append(self._call(x[start : start + length], fail))
        return np.array(values)

    def _call(self, x: FloatArray, fail: Callable[[str], LRDStatsError]) -> float:
        """The value; ``fail`` makes the error from what went wrong."""
        try:
            value = self._function(np.array(x))
        except Exception as error:
            raise fail(f"The statistic raised {error!r}") from error
        value = getattr(value, "statistic", value)
        if isinstance(value, np.ndarray) and value.size == 1 and not np.ma.is_masked(value):
            value = value.item()
        if not isinstance(value, Real | np.bool_):
            raise fail(f"The statistic returned a {type(value).__name__}, not a real number,")
        if math.isnan(value):
            raise fail("The statistic returned NaN")
        return float(value)


class RatedStatistic(Statistic[Estimated]):
    """A user's estimator, whose error shrinks like 1 / r(n). With no ``rate``, r is n^(1 - H)."""

    def __init__(self, estimator: UserStatistic, rate: Rate | None, null_value: float) -> None:
        self.estimator, self.rate, self.null_value = estimator, rate, null_value
        self.tail = estimator.tail

    @property
    def min_length(self) -> int:
        return self.estimator.min_length

    def measure(self, rows: FloatArray, work: Work) -> Estimated:
        estimates = self.estimator.measure(rows, work).values
        if np.isinf(estimates).any():
            raise _failure("The estimate is infinite, so it has no interval or test.")
        memory = limit_memory(rows) if self.rate is None else None
        rates = self._rates(memory, rows.shape[1], len(rows))
        return Estimated(rows, rates * (estimates - self.null_value), memory, estimates, 1 / rates)

    def block_values(
        self, rows: FloatArray, length: int, step: int, work: Work, whole: Estimated | None = None
    ) -> FloatArray:
        """r(l) times the distance of each block's estimate from its whole series'."""
        whole = whole or self.measure(rows, work)
        errors = self.estimator.block_values(rows, length, step, work) - whole.estimates[:, None]
        return self._rates(whole.memory, length, len(rows))[:, None] * errors

    def _rates(self, memory: Memory | None, size: int, count: int) -> FloatArray:
        if memory is not None:
            return np.asarray(size ** (1 - memory.hurst))
        try:
            value = self.rate(size) if callable(self.rate) else size ** float(self.rate or 0)
        except Exception as error:
            raise _failure(f"rate({size}) raised {error!r}.") from error
        if not is_number(value) or not 0 < value < np.inf:
            raise _failure(f"rate({size}) must be a positive number; got {value!r}.")
        return np.full(count, float(value))
