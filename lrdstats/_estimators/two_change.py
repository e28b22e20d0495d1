"""The self-normalized Wilcoxon test for two changes."""

import numpy as np

from lrdstats._calibration.adaptive import adaptive_law
from lrdstats._calibration.scans import TwoChanges
from lrdstats._checks import limits, notes
from lrdstats._checks.parameters import check_between, check_choice, check_interval
from lrdstats._estimators.base import Inference
from lrdstats._estimators.change_point import ChangeTest, tie_weight
from lrdstats._kernels.ranks import rank_rows
from lrdstats._results.changes import TwoChangeResult
from lrdstats._typing import FloatArray, Seed
from lrdstats._work import SERIAL


class TwoChangePointTest(ChangeTest):
    """Test for two changes in level under long memory, on ranks. It takes O(n^2) time.

    A single change also makes it reject; `WilcoxonSegmentation` counts the changes.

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
    _alternative_text = "the level changes twice"
    _own_parameters = ("trim", "epsilon", "normalization", "ties")
    _calibrations = ("subsampling", "asymptotic", "adaptive")

    def __init__(
        self,
        *,
        trim: tuple[float, float] = (0.15, 0.85),
        epsilon: float = 0.15,
        normalization: str = "full",
        ties: str = "average",
        calibration: str = "subsampling",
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
        self.trim = trim
        self.epsilon = epsilon
        self.normalization = normalization
        self.ties = ties
        self.calibration = calibration
        self.block_length = block_length
        self.block_exponent = block_exponent
        self.step = step
        self.hurst = hurst
        self.hermite_rank = hermite_rank
        self.random_state = random_state
        self.alpha = alpha
        self.missing = missing
        self.errors = errors
        self.n_jobs = n_jobs
        self.progress = progress

    def _scan(self) -> TwoChanges:
        trim = check_interval("trim", self.trim, 0, 1)
        return TwoChanges(
            trim=trim,
            epsilon=check_between("epsilon", self.epsilon, 0, round(trim[1] - trim[0], 12)),
            full=check_choice("normalization", self.normalization, ("full", "segment")) == "full",
            tie=tie_weight(self.ties),
        )

    def _check_statistic_length(self, n: int) -> None:
        super()._check_statistic_length(n)
        limits.check_limit(
            "The length of a series for the two-change test",
            n,
            limits.TWO_CHANGE_LENGTH,
            "Use WilcoxonSegmentation, whose time is linear, or average over time first.",
        )

    def _calibration_notes(self, rows: FloatArray, found: Inference) -> notes.Notes:
        """Also a note on each subsampled rejection that the adaptive table does not bear out."""
        seen, rejected = super()._calibration_notes(rows, found), found.pvalues <= self.alpha
        liberal = self.calibration == "subsampling" and 100 <= rows.shape[1] < 500
        if liberal and rejected.any():
            scan, ranks = TwoChanges(), rank_rows(rows[rejected])
            law, _ = adaptive_law(scan, ranks, None, scan.steps, self._seed, SERIAL)
            pvalues = law.pvalues(scan.scan(ranks)[0], 0.05)
            for row, pvalue in zip(np.flatnonzero(rejected), pvalues, strict=True):
                if pvalue > max(self.alpha, 0.05):
                    seen[row].append(
                        "Short series: under 500 observations, subsampling makes this test reject "
                        f"too often. At default settings the adaptive one gives p = {pvalue:.2f}. "
                        'Pass calibration="adaptive".'
                    )
        return seen

    def _remarks(self) -> tuple[str, ...]:
        single = (
            "A single change also makes this test reject, so a rejection does not show that "
            "there are two. WilcoxonSegmentation counts the changes."
        )
        liberal = (
            "With subsampling this test rejects too often: in a few hundred points with long "
            "memory, two to six times as often as it should. "
            'calibration="adaptive" holds the level.'
        )
        return (single, liberal) if self.calibration == "subsampling" else (single,)
