"""A test for one change in the memory."""

import numpy as np

from lrdstats._calibration.adaptive import Adaptive
from lrdstats._calibration.base import Verdicts
from lrdstats._checks.parameters import check_interval, require_length
from lrdstats._estimators.base import Test
from lrdstats._estimators.batches import Batch
from lrdstats._estimators.change_point import ChangeEstimator
from lrdstats._estimators.declared import declared
from lrdstats._kernels.ranks import rank_rows
from lrdstats._kernels.steps import step_means
from lrdstats._messages import Kind
from lrdstats._notes import join, level_notes, short_series, simulated_notes
from lrdstats._results.base import Method
from lrdstats._results.memory_change import MemoryChangeResult
from lrdstats._statistics.change import Scanned
from lrdstats._statistics.local_memory import LEAST_BLOCKS, SHORTEST_BLOCK, LocalMemory
from lrdstats._statistics.scans import OneChange
from lrdstats._typing import FloatArray, Seed
from lrdstats._work import Work


@declared
class MemoryChangeTest(ChangeEstimator[MemoryChangeResult], Test[MemoryChangeResult, Scanned]):
    """Test for one change in the memory, whatever happens to the level and the spread.

    H is estimated in each of about 60 blocks from the block's own ranks, and the adaptive
    self-normalized Wilcoxon test looks for a change among the estimates. So it sees the memory
    within a block, and takes a change in short-run correlation for one in memory. It needs 160
    observations.

    Parameters
    ----------
    trim : tuple of float
        The shares of the series between which splits are tried.

    Examples
    --------
    >>> import lrdstats, numpy as np
    >>> x = np.append(*(lrdstats.simulate.fgn(1000, h, random_state=0) for h in (0.6, 0.9)))
    >>> result = lrdstats.MemoryChangeTest().test(x)
    >>> result.reject, round(result.hurst_before, 2), round(result.hurst_after, 2)
    (True, 0.54, 0.87)
    """

    trim: tuple[float, float] = (0.15, 0.85)
    random_state: Seed = 0

    _result_type = MemoryChangeResult

    def _subject(self) -> LocalMemory:
        return LocalMemory(trim=check_interval("trim", self.trim, 0, 1))

    def _describe(self) -> Method:
        remark = "A change in short-run correlation also makes this test reject."
        hypotheses, settings = self._subject().hypotheses, f"trim={self.trim}"
        return Method(
            "Test for a change in memory", *hypotheses, Adaptive.name, settings, (remark,)
        )

    def _check_length(self, n: int) -> None:
        require_length(n, LEAST_BLOCKS * SHORTEST_BLOCK)

    def _infer(self, rows: FloatArray, work: Work) -> tuple[Verdicts, Scanned]:
        scan = OneChange(trim=(subject := self._subject()).trim)
        found = scan.measure(subject.blocks(rows), work)
        # The blocks' estimates are nearly independent, so a floor would only cost power.
        calibration = Adaptive(None, self._seed, floored=False)
        return calibration.calibrate(scan, found, self.alpha, work), found

    def _report(self, batch: Batch, verdicts: Verdicts, found: Scanned) -> list[MemoryChangeResult]:
        n, subject = batch.rows.shape[1], self._subject()
        points, stride = OneChange(trim=subject.trim).locate(found), subject.stride(n)
        short = short_series(n, 500, "only a large change in memory can be found.")
        start = np.ascontiguousarray(batch.rows[:, : 2**16])
        seasons = [[note for note in row if note.kind == Kind.SEASON] for row in level_notes(start)]
        heads = batch.tested(verdicts, join(simulated_notes(rank_rows(start), short, 0.5), seasons))
        places = (stride * np.hstack([points, found.maximizers])).tolist()
        return [
            MemoryChangeResult(
                **head,
                hurst=None,
                hurst_before=before,
                hurst_after=after,
                shift=after - before,
                _hurst_origin="",
                _points=(point,),
                _maximizers=(peak,),
                _scan=subject,
            )
            for head, (point, peak), (before, after) in zip(
                heads, places, step_means(found.rows, points).tolist(), strict=True
            )
        ]
