"""What the estimators that fit a noise model share: their seasons."""

from abc import abstractmethod
from typing import Self

import numpy as np

from lrdstats._calibration.base import Verdicts
from lrdstats._data.time_index import Pace
from lrdstats._estimators.base import Estimator, Found, R, T, Test
from lrdstats._estimators.batches import Batch
from lrdstats._fitting.residual import levels
from lrdstats._kernels.ranks import rank_rows
from lrdstats._messages import Kind, Note, Option
from lrdstats._noise.season import Cycles, Period, check_period, find_cycles, spikes
from lrdstats._typing import FloatArray
from lrdstats._work import Work


class Modelled(Estimator[R]):
    """Fits any season together with the level and the noise.

    Parameters
    ----------
    period : "auto", None, count, name, or a list of counts and names
        The seasons. "auto" finds them from the dates and the spectrum, and None fits none. The
        names are "hour", "day", "week" and "year".
    """

    period: Period

    def _checked(self) -> Self:
        check_period((settings := super()._checked()).period)
        return settings

    def _cycles(self, batch: Batch) -> list[Cycles]:
        """The seasons that each series may have."""
        n, given = batch.rows.shape[1], len(batch.samples[0].axis.index)
        if given == n:
            return [find_cycles(self.period, batch.pace, n)] * len(batch.rows)
        ticks, cycles = batch.pace or (np.arange(float(given)), {})
        return [find_cycles(self.period, Pace(ticks[s.kept], cycles), n) for s in batch.samples]

    def _season_notes(self, x: FloatArray, points: list[int]) -> list[Note]:
        """A note on a season that was not looked for, in what the steps at ``points`` leave."""
        if self.period == "auto":
            return []
        rest = x - levels(x, points) if points else x
        if not (cycles := int(spikes(rank_rows(rest[None]))[0])):
            return []
        length = len(x) / cycles
        seen = f"the series repeats about every {length:.4g} observations, which was not fitted."
        return [Note(Kind.SEASON, seen, ("Pass ", Option("period", "auto"), "."))]


class ModelledTest(Modelled[T], Test[T, Found]):
    """A test that takes its seasons from the dates, where there are any."""

    @abstractmethod
    def _test(self, rows: FloatArray, cycles: list[Cycles]) -> tuple[Verdicts, Found]:
        """Test each row, and keep what `_report` needs."""

    def _infer(self, rows: FloatArray, work: Work) -> tuple[Verdicts, Found]:
        return self._test(rows, [find_cycles(self.period, None, rows.shape[1])] * len(rows))

    def _infer_batch(self, batch: Batch, work: Work) -> tuple[Verdicts, Found]:
        return self._test(batch.rows, self._cycles(batch))
