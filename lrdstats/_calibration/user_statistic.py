"""Calling a user's statistic on a series and its blocks, and checking what comes back."""

import math
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from lrdstats._calibration.blocks import block_count
from lrdstats._checks.parameters import check_count
from lrdstats._errors import BlockError, LRDStatsError, WrongTypeError
from lrdstats._typing import FloatArray
from lrdstats._work import Work, spans

_REMEDY = "Make it give a number for every block, or use a longer block_length."
_MOST_BLOCKS_A_JOB = 2000


class UserStatistic:
    """Every call gets its own copy of the data, so that none can corrupt another."""

    def __init__(self, statistic: Any) -> None:
        self._statistic = statistic
        self._function: Any = getattr(statistic, "compute", statistic)
        if isinstance(statistic, type) or not callable(self._function):
            raise WrongTypeError(
                "statistic must be a function of a 1-D array, or an object (not a class) with "
                f"compute(x); got {statistic!r}."
            )

    @property
    def name(self) -> str:
        return str(getattr(self._statistic, "__name__", type(self._statistic).__name__))

    @property
    def shortest_block(self) -> int:
        return check_count("min_block_length", getattr(self._statistic, "min_block_length", 2))

    def whole(self, x: FloatArray) -> float:
        value, cause = self._call(x)
        if isinstance(value, str):
            raise LRDStatsError(f"{value} on the whole series.") from cause
        return value

    def blocks(self, x: FloatArray, length: int, step: int, work: Work) -> FloatArray:
        count = block_count(len(x), length, step)
        if hasattr(self._statistic, "compute_blocks"):
            return self._all_at_once(x, length, step, count)
        jobs = [
            (span.start * step, x[span.start * step : (span.stop - 1) * step + length])
            for span in spans(count, min(_MOST_BLOCKS_A_JOB, -(-count // (8 * work.workers))))
        ]
        return np.concatenate(work.map(partial(self._each, length, step), jobs, "Blocks", False))

    def _all_at_once(self, x: FloatArray, length: int, step: int, count: int) -> FloatArray:
        try:
            values = np.array(self._statistic.compute_blocks(x.copy(), length, step))
        except LRDStatsError:
            raise
        except Exception as error:
            self._each(length, step, (0, x))  # If one block is at fault, this names it.
            raise LRDStatsError(f"compute_blocks raised {error!r}.") from error
        if values.shape != (count,) or values.dtype.kind not in "biuf":
            raise LRDStatsError(
                f"compute_blocks must return {count} real numbers, one for each block; got shape "
                f"{values.shape} and type {values.dtype}."
            )
        if np.isnan(values).any():
            start = int(np.isnan(values).argmax()) * step
            raise BlockError.at(start, length, "The statistic returned NaN", _REMEDY)
        return values.astype(np.float64, copy=False)

    def _each(self, length: int, step: int, job: tuple[int, FloatArray]) -> FloatArray:
        offset, x = job
        values = []
        for start in range(0, len(x) - length + 1, step):
            value, cause = self._call(x[start : start + length])
            if isinstance(value, str):
                raise BlockError.at(offset + start, length, value, _REMEDY) from cause
            values.append(value)
        return np.array(values)

    def _call(self, x: FloatArray) -> tuple[float | str, Exception | None]:
        """The value, or what went wrong and the exception behind it."""
        try:
            value = self._function(np.array(x))
        except Exception as error:
            return f"The statistic raised {error!r}", error
        value = getattr(value, "statistic", value)
        if isinstance(value, np.ndarray) and value.size == 1 and not np.ma.is_masked(value):
            value = value.item()
        if not isinstance(value, Real | np.bool_):
            return f"The statistic returned a {type(value).__name__}, not a real number,", None
        return ("The statistic returned NaN" if math.isnan(value) else float(value)), None
