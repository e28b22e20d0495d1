"""What the estimators that subsample share: their block parameters, and the calibration."""

from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

import cloudpickle
import numpy as np

from lrdstats._calibration.nulls import BlockNull, block_pvalues
from lrdstats._calibration.subsampling import BlockPlan, subsample
from lrdstats._checks import notes
from lrdstats._errors import LRDStatsError
from lrdstats._estimators.base import MIN_NOBS, Estimator, Inference, require_length
from lrdstats._typing import FloatArray
from lrdstats._work import Work

NO_REMEDY = "Take a rejection as a hint only."


class Subsampled(Estimator):
    """An estimator whose statistic can be compared with its values on blocks."""

    block_length: int | str | None
    block_exponent: float
    step: int

    @abstractmethod
    def _blocks(self, rows: FloatArray, length: int, step: int, work: Work) -> FloatArray:
        """The values that stand for the null distribution, with shape (row, block)."""

    @abstractmethod
    def _shortest_block(self) -> int:
        """The shortest block on which the statistic means something."""

    def _alternative(self) -> str:
        return "greater"

    def _plan(self) -> BlockPlan:
        return BlockPlan(self.block_length, self.block_exponent, self.step, self._shortest_block())

    def _check_length(self, n: int) -> None:
        require_length(n, max(MIN_NOBS, self._shortest_block() + 1))
        self._plan().lengths(n)

    def _subsample(
        self,
        source: Callable[..., FloatArray],
        rows: FloatArray,
        statistics: FloatArray,
        work: Work,
        **details: Any,
    ) -> Inference:
        """``source`` is `_blocks`, or its like that already holds the whole series' estimates."""
        plan = self._plan()
        blocks = partial(source, rows, step=int(plan.step), work=work)
        lengths = plan.lengths(rows.shape[1])
        found = subsample(blocks, statistics, lengths, plan, self._alternative(), self.alpha)
        return Inference(statistics, *found, details)

    def _block_notes(
        self, rows: FloatArray, found: Inference, remedy: str = NO_REMEDY
    ) -> notes.Notes:
        short = notes.short_series(rows.shape[1], 100, f"subsampling rejects too often. {remedy}")
        seen, repeats = [], (rows[:, 1:] == rows[:, :-1]).any(axis=1).tolist()
        for i, null in enumerate(found.nulls):
            assert isinstance(null, BlockNull)
            row = notes.length_notes(rows.shape[1], len(null.values), null.length, self.alpha)
            if repeats[i]:
                row += notes.degenerate_notes(rows[i], null.values, null.length, null.step)
            seen.append(short + row)
        return seen


class Resampler:
    """The p-value at another block length, for `Result.sensitivity`.

    A result must pickle even if its statistic is a lambda, and open even if that statistic's
    module is gone. So the estimator travels as bytes, which are read only when needed.
    """

    def __init__(self, estimator: Subsampled | bytes | None) -> None:
        self._estimator = estimator

    def __call__(
        self, values: FloatArray, statistic: float, length: int, step: int
    ) -> float | None:
        held = self._estimator
        if held is None:
            raise LRDStatsError(
                "This result was saved without its statistic, which cannot be pickled. "
                "Run the test again for sensitivity()."
            )
        estimator: Subsampled = cloudpickle.loads(held) if isinstance(held, bytes) else held
        if length < estimator._shortest_block():
            return None
        work = Work(estimator.n_jobs, estimator.progress)
        blocks = estimator._blocks(values[None].copy(), length, step, work)
        return float(block_pvalues(blocks, np.array([statistic]), estimator._alternative())[0])

    def __reduce__(self) -> tuple[Any, ...]:
        if not isinstance(self._estimator, Subsampled):
            return Resampler, (self._estimator,)
        try:
            return Resampler, (cloudpickle.dumps(self._estimator),)
        except Exception:  # Users' objects refuse pickling with errors of every kind.
            return Resampler, (None,)
