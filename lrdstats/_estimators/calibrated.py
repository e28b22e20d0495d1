"""A test made of two parts: a statistic and a calibration."""

import copy
from abc import abstractmethod
from contextlib import suppress
from typing import Any, ClassVar, TypeVar

import cloudpickle
import numpy as np

from lrdstats._calibration.base import Calibration, Verdicts
from lrdstats._calibration.nulls import block_pvalues
from lrdstats._calibration.subsampling import Subsampling
from lrdstats._checks.parameters import require_length
from lrdstats._errors import LRDStatsError
from lrdstats._estimators.base import MIN_NOBS, Test
from lrdstats._estimators.declared import declared
from lrdstats._messages import Kind, Words
from lrdstats._notes import NO_REMEDY, Notes, bound_notes, join
from lrdstats._results.base import Method
from lrdstats._results.tested import Result
from lrdstats._statistics.base import Measured, Statistic
from lrdstats._storage import Stored
from lrdstats._typing import FloatArray
from lrdstats._work import Work

R = TypeVar("R", bound=Result)
M = TypeVar("M", bound=Measured)


@declared
class CalibratedTest(Test[R, M]):
    """A subclass supplies `_statistic`; the calibration is subsampling unless it says otherwise.

    Parameters
    ----------
    block_length : int, "bickel-sakov", "min-volatility" or None
        The length of the blocks, or a rule that picks it. None is floor(n ** block_exponent).
    block_exponent : float
    step : int
        The distance between the starts of blocks.
    """

    block_length: int | str | None = None
    block_exponent: float = 0.5
    step: int = 1

    _own_parameters: ClassVar[tuple[str, ...]] = ()  # Those that make the statistic.

    @abstractmethod
    def _statistic(self) -> Statistic[M]:
        """The statistic, from parameters that it checks."""

    def _resolve(self) -> Calibration:
        return Subsampling.of(self)

    def _method(self, title: str, null: str, other: str, settings: str, *remarks: str) -> Method:
        resample = Resampler(copy.copy(self))  # Only parameters are stored.
        self._calibration = used = self._resolve()  # Once in a call.
        return Method(title, null, other, used.name, settings + used.settings, remarks, resample)

    def _unused(self) -> list[str]:
        taken = self._calibration.parameters
        unused = [name for name in Subsampling.parameters if name not in taken]
        return unused or ["block_exponent"] * (self.block_length is not None)

    def _settings(self) -> str:
        return ", ".join(f"{name}={getattr(self, name)}" for name in self._own_parameters)

    def _check_length(self, n: int) -> None:
        statistic = self._statistic()
        least = statistic.min_length + self._calibration.spare
        require_length(n, max(least, MIN_NOBS), self._settings() if least > MIN_NOBS else "")
        self._calibration.check_length(statistic, n)

    def _infer(self, rows: FloatArray, work: Work) -> tuple[Verdicts, M]:
        found = (statistic := self._statistic()).measure(rows, work)
        return self._calibration.calibrate(statistic, found, self.alpha, work), found

    def _notes(self, verdicts: Verdicts, found: M, *own: Notes, remedy: Words = NO_REMEDY) -> Notes:
        first = self._calibration.notes(self._statistic(), found, verdicts, self.alpha, remedy)
        return join(first, *own, bound_notes(verdicts.memory, len(first)))


class Resampler(Stored):
    """The p-value at another block length, for `Result.sensitivity`.

    A result must pickle even if its statistic is a lambda, and open even if that statistic's
    module is gone. So the estimator travels as bytes, which are read only when needed.
    """

    def __init__(self, estimator: CalibratedTest[Any, Any] | bytes | None) -> None:
        self.estimator = estimator

    def __call__(self, values: FloatArray, value: float, length: int, step: int) -> float | None:
        if (held := self.estimator) is None:
            raise LRDStatsError(
                "This result was saved without its statistic, which cannot be pickled.",
                remedy="Run the test again for sensitivity().",
                kind=Kind.STATISTIC,
            )
        test = cloudpickle.loads(held) if isinstance(held, bytes) else held
        statistic, work = test._statistic(), Work(test.n_jobs, test.progress)
        if length < statistic.min_length:
            return None
        blocks = statistic.block_values(values[None].copy(), length, step, work)
        return float(block_pvalues(blocks, np.array([value]), statistic.tail)[0])

    def __getstate__(self) -> dict[str, Any]:
        held, state = self.estimator, super().__getstate__()
        if isinstance(held, CalibratedTest):
            state["estimator"] = None
            with suppress(Exception):  # Users' objects refuse pickling with errors of every kind.
                state["estimator"] = cloudpickle.dumps(held)
        return state
