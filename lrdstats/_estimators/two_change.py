"""The self-normalized Wilcoxon test for two changes."""

import numpy as np

from lrdstats._calibration.adaptive import Adaptive
from lrdstats._calibration.base import Calibration, Verdicts
from lrdstats._calibration.subsampling import Subsampling
from lrdstats._checks.parameters import check_between, check_choice, check_interval
from lrdstats._estimators.batches import Batch
from lrdstats._estimators.change_point import ChangeTest, tie_weight
from lrdstats._estimators.declared import declared
from lrdstats._messages import Kind, Note, Text, Words
from lrdstats._notes import ADAPTIVE, DETECTOR, Notes
from lrdstats._results.changes import TwoChangeResult
from lrdstats._statistics.change import Scanned
from lrdstats._statistics.scans import TwoChanges
from lrdstats._work import SERIAL

_SINGLE = Text(
    "A single change also makes this test reject, so a rejection does not show that there are ",
    ("two. ", DETECTOR, " counts the changes."),
)
_LIBERAL = Text(
    "With subsampling this test rejects too often: with long memory, two to six times as often ",
    ("as it should. ", ADAPTIVE, " holds the level."),
)


@declared
class TwoChangePointTest(ChangeTest[TwoChangeResult]):
    """Test for two changes in level under long memory, on ranks. It takes O(n^2) time.

    A single change also makes it reject; `ChangePointDetector` counts the changes.

    Parameters
    ----------
    epsilon : float
        The least distance between the two splits, as a share of the series.
    normalization : {"full", "segment"}
        Divide sums of squares by n, as the paper's formula and table do, or by the length of
        the part, as its data examples do. Each has its own critical values.

    Examples
    --------
    >>> import lrdstats
    >>> test = lrdstats.TwoChangePointTest(ties="min", normalization="segment")
    >>> round(test.compute(lrdstats.datasets.load_nile()), 5)
    27.09477
    """

    trim: tuple[float, float] = (0.15, 0.85)
    epsilon: float = 0.15
    normalization: str = "full"
    ties: str = "average"

    _result_type = TwoChangeResult
    _title = "Self-normalized Wilcoxon test for two changes"
    _own_parameters = ("trim", "epsilon", "normalization", "ties")

    def _statistic(self) -> TwoChanges:
        trim = check_interval("trim", self.trim, 0, 1)
        return TwoChanges(
            trim=trim,
            epsilon=check_between("epsilon", self.epsilon, 0, round(trim[1] - trim[0], 12)),
            full=check_choice("normalization", self.normalization, ("full", "segment")) == "full",
            tie=tie_weight(self.ties),
        )

    def _check_length(self, n: int) -> None:
        self._statistic().check_length(n)
        super()._check_length(n)

    def _report(self, batch: Batch, verdicts: Verdicts, found: Scanned) -> list[TwoChangeResult]:
        heads = self._heads(batch, verdicts, found, self._statistic().locate(found))
        return [TwoChangeResult(**head) for head in heads]

    def _notes(self, verdicts: Verdicts, found: Scanned, *own: Notes, remedy: Words = "") -> Notes:
        """Also a note on each subsampled rejection that the adaptive table does not bear out."""
        rows, rejected = found.rows, verdicts.pvalues <= self.alpha
        seen: Notes = [[] for _ in rows]
        if isinstance(self._calibration, Subsampling) and rows.shape[1] >= 20 and rejected.any():
            scan = TwoChanges()
            again = found if scan == self._statistic() else scan.measure(rows, SERIAL)
            pvalues = Adaptive(None, self._seed).calibrate(scan, again, 0.05, SERIAL).pvalues
            for row in np.flatnonzero(rejected & (pvalues > max(self.alpha, 0.05))):
                finding = "subsampling makes this test reject too often. "
                finding += f"At default settings the adaptive one gives p = {pvalues[row]:.2f}."
                seen[row].append(Note(Kind.UNCONFIRMED, finding, remedy))
        return super()._notes(verdicts, found, seen, *own, remedy=remedy)

    def _remarks(self, calibration: Calibration) -> tuple[str, ...]:
        return (_SINGLE, _LIBERAL) if isinstance(calibration, Subsampling) else (_SINGLE,)
