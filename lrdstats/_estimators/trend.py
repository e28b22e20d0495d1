"""A test for a linear trend, given the memory."""

from typing import NamedTuple

import numpy as np

from lrdstats._calibration.base import Verdicts
from lrdstats._calibration.modelled import ratio_law
from lrdstats._checks.parameters import check_choice, check_given_hurst
from lrdstats._estimators.batches import Batch
from lrdstats._estimators.declared import declared
from lrdstats._estimators.modelled import ModelledTest
from lrdstats._fitting.detection import adjusted
from lrdstats._fitting.residual import averaged, describe_residual
from lrdstats._kernels.ranks import in_units, rank_rows, rescale
from lrdstats._kernels.symptoms import drifts
from lrdstats._kernels.whittle import standardize
from lrdstats._messages import Kind, Note
from lrdstats._noise.band import Band, band_for
from lrdstats._noise.season import Cycles, Period, Season, fit_season
from lrdstats._notes import DIFFERENCES, SHAPES, short_series
from lrdstats._results.base import Method
from lrdstats._results.trend import TrendResult
from lrdstats._statistics.base import GREATER, LESS, SYMMETRIC, TWO_SIDED
from lrdstats._statistics.slope import Slopes, fit_slopes, rough_slopes
from lrdstats._statistics.steps import single_step_profile
from lrdstats._typing import FloatArray

_SIDES = {TWO_SIDED: "rises or falls", GREATER: "rises", LESS: "falls"}
_EXAMINED = 2**13  # A longer series is averaged before it is examined for notes.


class _Row(NamedTuple):
    fit: Slopes
    time: FloatArray
    season: Season | None
    band: Band


@declared
class TrendTest(ModelledTest[TrendResult, list[_Row]]):
    """Test for a linear trend in stationary noise with any memory, and estimate its slope.

    The noise is fitted with the line, and outliers are drawn in first. Where the labels are times,
    or values were dropped, the line runs through the true times.

    Parameters
    ----------
    alternative : {"two-sided", "greater", "less"}
        "greater" is a rise.
    hurst : float or None
        The H of the noise, if it is known to be fractional Gaussian noise.

    Examples
    --------
    >>> import lrdstats, numpy as np
    >>> x = lrdstats.simulate.fgn(500, 0.7, random_state=0) + 0.01 * np.arange(500)
    >>> low, high = lrdstats.TrendTest().test(x).conf_int()
    >>> 0 < low < 0.01 < high
    True
    """

    alternative: str = "two-sided"
    period: Period = "auto"
    hurst: float | None = None

    _result_type = TrendResult

    def _describe(self) -> Method:
        moves = _SIDES[check_choice("alternative", self.alternative, tuple(_SIDES))]
        check_given_hurst(self.hurst)
        null, other = "the level is constant", f"the level {moves} along a line"
        settings = self._changed("period", "hurst")
        return Method("Trend test under a fitted noise", null, other, "adaptive", settings)

    def _test(self, rows: FloatArray, cycles: list[Cycles]) -> tuple[Verdicts, list[_Row]]:
        found = list(map(self._fit_row, rescale(rows), cycles))
        ratios, hurst = np.hstack([(row.fit.ratios, row.fit.persistence) for row in found])
        tail = SYMMETRIC if self.alternative == TWO_SIDED else self.alternative
        law = ratio_law(self._table(), rows.shape[1], hurst, tail)
        return Verdicts.read(law, ratios, self.alpha), found

    def _table(self) -> str:
        return "trend" if self.hurst is None else "trend_known"

    def _fit_row(self, x: FloatArray, cycles: Cycles) -> _Row:
        n, x = len(x), x - x[len(x) // 2]
        time = np.arange(float(n)) if cycles.ticks is None else np.maximum.accumulate(cycles.ticks)
        season = fit_season(x - rough_slopes(x[None], time) * time, cycles)
        band = band_for(n, self.hurst, season.taken if season else ())
        return _Row(fit_slopes(band, adjusted(x, season)[None], time), time, season, band)

    def _report(self, batch: Batch, verdicts: Verdicts, found: list[_Row]) -> list[TrendResult]:
        rejected, results = verdicts.pvalues <= self.alpha, []
        noises = [self._examine(row, bool(flag)) for row, flag in zip(found, rejected, strict=True)]
        hurst = np.array([row.fit.persistence[0] for row in found])
        both = ratio_law(self._table(), batch.rows.shape[1], hurst, SYMMETRIC).nulls()
        heads = batch.tested(verdicts, [notes for _, _, notes in noises])
        for head, x, row, null, (h, noise, _) in zip(
            heads, batch.rows, found, both, noises, strict=True
        ):
            slope, error = in_units(np.append(row.fit.slopes, row.fit.errors), x).tolist()
            results.append(
                TrendResult(
                    **head,
                    slope=slope,
                    hurst=h,
                    noise=noise,
                    periods=row.season.periods if row.season else (),
                    _season_text=str(row.season or ""),
                    _error=error,
                    _both_sides=null,
                    _year=batch.pace.cycles.get("year") if batch.pace else None,
                    _time=row.time if row.time[-1] != len(x) - 1 else None,
                )
            )
        return results

    def _examine(self, row: _Row, rejected: bool) -> tuple[float, str, list[Note]]:
        """The H of what the line leaves, what that is like, and the notes."""
        n, (rest,), time = len(row.time), row.fit.rest, row.time - row.time.mean()
        notes = short_series(n, 30, "only a steep trend can be found.")
        notes += self._season_notes(rest, [])
        rest, time = (averaged(y, _EXAMINED)[0] for y in (rest, time))
        band = row.band if len(rest) == n else band_for(len(rest), self.hurst, ())
        noise = describe_residual(band, rest - (row.fit.slopes - row.fit.rough) * time, [])
        if noise.drift:
            seen = f"the line leaves what is like {noise.drift}, "
            seen += "but the test is for stationary noise."
            notes.append(Note(Kind.WANDERING, seen, (SHAPES, " ", DIFFERENCES)))
        elif rejected:
            whole = band.transform(rest + row.fit.rough * time)
            splits = np.linspace(0.03, 0.97, min(len(rest), 200)) * len(rest)
            line = band.likelihood(band.regress(whole, band.transform(time)[None]).left)
            flat = band.likelihood(band.weights @ whole**2 + 1e-300)
            if single_step_profile(band, whole, splits).max() > line - flat + 4:
                notes.append(Note(Kind.CHANGES, "a step fits better than the line.", SHAPES))
        elif drifts(standardize(rank_rows((rest + row.fit.rough * time)[None])))[0]:
            seen = "the line explains much of the series, but a bend or a step passes as memory."
            notes.append(Note(Kind.WANDERING, seen, SHAPES))
        return noise.hurst, str(noise), notes
