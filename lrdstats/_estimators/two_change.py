"""The self-normalized Wilcoxon test for two changes."""

import numpy as np

from lrdstats._calibration.adaptive import Adaptive
from lrdstats._calibration.base import Calibration, Verdicts
from lrdstats._calibration.subsampling import Subsampling
from lrdstats._checks.parameters import check_between, check_choice, check_interval
from lrdstats._estimators.batches import Batch
from lrdstats._estimators.change_point import ChangeTest, tie_weight
from lrdstats._messages import Kind, Note, Text, Words
from lrdstats._notes import ADAPTIVE, DETECTOR, Notes
from lrdstats._results.changes import TwoChangeResult, change_fields
from lrdstats._statistics.change import Scanned
from lrdstats._statistics.scans import TwoChanges
from lrdstats._typing import Seed
from lrdstats._work import SERIAL


class TwoChangePointTest(ChangeTest[TwoChangeResult]):
    """Test for two changes in level under long memory, on ranks. It takes O(n^2) time.

    A single change also makes it reject; `ChangePointDetector` counts the changes.

    Parameters
    ----------
    trim : tuple of float
        The shares of the series between which splits are tried.
    epsilon : float
        The least distance between the two splits, as a share of the series.
    normalization : {"full", "segment"}
        Divide sums of squares by n, as the paper's formula and table do, or by the length of
        the part, as its data examples do. Each has its own critical values.
    ties : {"average", "min", "max"}
        How tied values are ranked. The paper's printed statistics use "min".
    calibration : {"subsampling", "asymptotic", "adaptive"}
    block_length : int, "bickel-sakov", "min-volatility" or None
        The length of the blocks, or a rule that picks it. None is floor(n ** block_exponent).
    block_exponent : float
    step : int
        The distance between the starts of blocks.
    hurst : float or None
        The H at which the limit law is read; None estimates it. Subsampling needs none.
    hermite_rank : int
        The Hermite rank of the limit law.
    random_state : int, Generator or None
        Seeds the simulation of settings that have no shipped table.
    alpha, missing, errors, n_jobs, progress
        The level, ``"raise"`` or ``"drop"`` for missing values, ``"raise"`` or ``"record"`` for
        a bad column, the number of workers, and whether to show a progress bar.

    Examples
    --------
    >>> import lrdstats
    >>> test = lrdstats.TwoChangePointTest(ties="min", normalization="segment")
    >>> round(test.compute(lrdstats.datasets.load_nile()), 5)
    27.09477
    """

    _result_type = TwoChangeResult
    _title = "Self-normalized Wilcoxon test for two changes"
    _own_parameters = ("trim", "epsilon", "normalization", "ties")

    def __init__(
        self,
        *,
        trim: tuple[float, float] = (0.15, 0.85),
        epsilon: float = 0.15,
        normalization: str = "full",
        ties: str = "average",
        calibration: str | Calibration = "subsampling",
        block_length: int | str | None = None,
        block_exponent: float = 0.5,
        step: int = 1,
        hurst: float | None = None,
        hermite_rank: int = 1,
        random_state: Seed = 0,
        alpha: float = 0.05,
        missing: str = "raise",
        errors: str = "raise",
        n_jobs: int | None = None,
        progress: bool | str = "auto",
    ) -> None:
        self._store(locals())

    def _statistic(self) -> TwoChanges:
        trim = check_interval("trim", self.trim, 0, 1)
        return TwoChanges(
            trim=trim,
            epsilon=check_between("epsilon", self.epsilon, 0, round(trim[1] - trim[0], 12)),
            full=check_choice("normalization", self.normalization, ("full", "segment")) == "full",
            tie=tie_weight(self.ties),
        )

    def _check_length(self, n: int, settings: Words = "") -> None:
        self._statistic().check_length(n)
        super()._check_length(n)

    def _report(self, batch: Batch, verdicts: Verdicts, found: Scanned) -> list[TwoChangeResult]:
        points = (scan := self._statistic()).locate(found)
        heads = batch.tested(verdicts, self._change_notes(batch, verdicts, found, points))
        fields = change_fields(scan, found, verdicts.memory, points.tolist())
        return [TwoChangeResult(**head, **own) for head, own in zip(heads, fields, strict=True)]

    def _notes(self, verdicts: Verdicts, found: Scanned, *own: Notes, remedy: Words = "") -> Notes:
        """Also a note on each subsampled rejection that the adaptive table does not bear out."""
        rows, rejected = found.rows, verdicts.pvalues <= self.alpha
        seen: Notes = [[] for _ in rows]
        if isinstance(self._calibration, Subsampling) and rows.shape[1] >= 20 and rejected.any():
            scan = TwoChanges()
            again = found if scan == self._statistic() else scan.measure(rows, SERIAL)
            pvalues = (
                Adaptive(None, self._seed).calibrate(scan, again, 0.05, SERIAL).pvalues[rejected]
            )
            for row, pvalue in zip(np.flatnonzero(rejected), pvalues, strict=True):
                if pvalue > max(self.alpha, 0.05):
                    finding = (
                        "subsampling makes this test reject too often. "
                        f"At default settings the adaptive one gives p = {pvalue:.2f}."
                    )
                    seen[row].append(Note(Kind.UNCONFIRMED, finding, remedy))
        return super()._notes(verdicts, found, seen, *own, remedy=remedy)

    def _remarks(self, calibration: Calibration) -> tuple[str, ...]:
        single = Text(
            "A single change also makes this test reject, so a rejection does not show that "
            "there are two. ",
            DETECTOR,
            " counts the changes.",
        )
        liberal = Text(
            "With subsampling this test rejects too often: with long memory, two to six times as "
            "often as it should. ",
            ADAPTIVE,
            " holds the level.",
        )
        return (single, liberal) if isinstance(calibration, Subsampling) else (single,)
