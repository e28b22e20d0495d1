"""Any number of changes, anywhere, on a fitted noise model."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lrdstats._calibration.curves import LEVELS
from lrdstats._calibration.nulls import check_reach
from lrdstats._checks.parameters import (
    check_choice,
    check_count,
    check_given_hurst,
    check_min_shift,
    check_min_size,
    floor_share,
    require_length,
)
from lrdstats._estimators.base import MIN_NOBS, require_numbers
from lrdstats._estimators.batches import Batch
from lrdstats._estimators.change_point import ChangeEstimator
from lrdstats._estimators.declared import declared
from lrdstats._estimators.detector_notes import detector_notes, end_notes
from lrdstats._estimators.modelled import ModelledTest, WithCovariates, uneven_notes
from lrdstats._fitting.broken_line import BrokenLine
from lrdstats._fitting.levels import merged
from lrdstats._fitting.model import Model, around_its_trend, fit_models
from lrdstats._fitting.search import Detection
from lrdstats._fitting.settings import LEVEL, Search
from lrdstats._fitting.trend import Trend
from lrdstats._kernels.ranks import in_units, rescale
from lrdstats._messages import Option, Words
from lrdstats._model.cycles import Cycles, Period
from lrdstats._model.season import Season, adjusted
from lrdstats._model.terms import Form
from lrdstats._results.base import Method
from lrdstats._results.detection import DetectionResult
from lrdstats._results.trend_changes import TrendChangesResult
from lrdstats._statistics.detected import Level, Spread, over_equal_times
from lrdstats._statistics.steps import NO_EVIDENCE
from lrdstats._typing import FloatArray

_TARGETS = {"level": Level(), "spread": Spread(), "trend": Level()}
_LINE_HYPOTHESES = "the level follows one straight line", "the line has a step or a bend"


class _Row(NamedTuple):
    model: Model  # Of the target's scores.
    test: Detection | Trend
    season: Season | None  # Of the values.
    signal: FloatArray | None  # Its level is the target. Only the limits on changes need it.
    large: list[int] | None  # The test's candidates of at least min_shift, if that is set.


@declared
class ChangePointDetector(
    WithCovariates[DetectionResult],
    ChangeEstimator[DetectionResult],
    ModelledTest[DetectionResult, _Row],
):
    """Find any number of changes, anywhere in a series, whatever the memory of its noise.

    The noise, the steps and any season are fitted together, so that neither passes for another.
    A series with no change is split with a probability of about ``alpha``. This is the package's
    own method: it assumes noise that is stationary or drifts smoothly, and abrupt changes.

    Parameters
    ----------
    target : {"level", "spread", "trend"}
        What may change. The spread is measured on the moves from one value to the next, so a
        change in level does not show in it. "trend" finds steps and bends on a line, and gives
        each segment a slope.
    min_size : int, float or None
        The shortest segment: a count, or a share of the series. None is 8 values, or a fifth of
        a shorter series. An excursion that is shorter counts as outliers.
    min_shift : float
        Changes of the segments' mean (or spread) by less than this, in the data's units, are
        left out. On a trend, a step counts by its jump, and a bend by how far it moves the level
        over the shorter of its two segments.
    max_changes : int or None
        Keep at most this many, those that explain most.
    hurst : float or None
        The H of the noise, if it is known to be fractional Gaussian noise; that gives more power.

    Examples
    --------
    >>> import lrdstats
    >>> lrdstats.ChangePointDetector().test(lrdstats.datasets.load_nile()).change_labels
    (1899,)
    """

    target: str = "level"
    min_size: float | None = None
    min_shift: float = 0.0
    max_changes: int | None = None
    period: Period = "auto"
    hurst: float | None = None

    _result_type = DetectionResult

    def fit_predict(self, X: Any, y: Any = None, *, exog: Any = None) -> Any:
        """Fit, and give each observation's segment number, shaped and indexed like ``X``.

        All are 0 where no change is found, and -1 in a column that failed under
        ``errors="record"``.
        """
        self.fit(X, y, exog=exog)
        return self._segment_numbers(X)

    def _describe(self) -> Method:
        subject = _TARGETS[check_choice("target", self.target, tuple(_TARGETS))]
        check_reach(LEVELS, self.alpha)
        check_given_hurst(self.hurst)
        check_min_shift(self.min_shift)
        if self.min_size is not None:
            check_min_size(self.min_size)
        if self.max_changes is not None:
            check_count("max_changes", self.max_changes)
        own = self._changed("min_size", "min_shift", "max_changes", "period", "hurst")
        title = "Change-point detection under a fitted noise"
        hypotheses = _LINE_HYPOTHESES if self.target == "trend" else subject.hypotheses
        return Method(title, *hypotheses, "adaptive", own)

    def _check_length(self, n: int) -> None:
        size = self.min_size or 0
        settings: Words = Option("min_size", size) if size >= 2 else ""
        require_length(n, max(MIN_NOBS, 2 * int(size)), settings)

    def _search(self, n: int) -> Search:
        size = self.min_size
        if size is not None:
            size = max(floor_share(n, size), 2) if size < 1 else int(size)
        # Whether any change is large enough bears on the p-value, so alpha must not decide it.
        reach = 1.0 if self.min_shift else max(self.alpha, LEVEL)
        return Search(_TARGETS[self.target].quantity, size, self.hurst, reach)

    def _fit_rows(self, rows: FloatArray, cycles: Cycles) -> Iterator[_Row]:
        subject = _TARGETS[self.target]
        scores = rescale(rows)
        seasons = None
        if self.target == "spread":  # A season in the level would be one in the moves too.
            seasons = [model.season for model in fit_models(scores, cycles)]
            moves = subject.dated(np.array(list(map(adjusted, scores, seasons))))
            scores = over_equal_times(moves, cycles.times)

        for i, model in enumerate(fit_models(scores, cycles, self._search(rows.shape[1]))):
            if self.target == "trend":
                model = around_its_trend(model, cycles)
            test = model.trend if self.target == "trend" else model.found
            season = model.season if seasons is None else seasons[i]
            signal = large = None
            if self.min_shift or self.max_changes:
                values = rows[i] if season is None else rows[i] - in_units(season.values, rows[i])
                signal = subject.signal(values[None])[0]
            if self.min_shift and signal is not None:
                large = _large(model, test, signal, self.min_shift)
            yield _Row(model, test, season, signal, large)

    def _form(self, found: _Row | None) -> Form:
        if self.target == "trend":
            return found.model.trend.accepted if found else Form()
        return super()._form(None) if found is None or self.target == "spread" else found.model.form

    def _pvalue(self, found: _Row) -> float:
        return float(LEVELS[0]) if found.large == [] else found.test.pvalue

    def _finds_nothing(self, model: Model) -> bool:
        return (model.trend if self.target == "trend" else model.found).pvalue > self.alpha

    def _result(self, batch: Batch, row: int, found: _Row) -> DetectionResult:
        model, test = found.model, found.test
        require_numbers(test.statistic, test.pvalue)
        changes = test.candidates if test.pvalue <= self.alpha else {}
        large = [point for point in changes if found.large is None or point in found.large]
        strongest = min(large, key=changes.__getitem__, default=None)
        accepted = [point for point in large if changes[point] <= self.alpha or point == strongest]
        kept = accepted
        if self.max_changes and isinstance(test, Trend):
            kept = sorted(sorted(accepted, key=changes.__getitem__)[: self.max_changes])
        elif self.max_changes and found.signal is not None:
            kept = merged(rescale(found.signal), accepted, most=self.max_changes)

        kind: Callable[..., DetectionResult]
        if isinstance(test, Trend):
            steps, bends = (
                tuple(k for k in own if k in kept) for own in (test.form.steps, test.form.bends)
            )
            kind = partial(TrendChangesResult, _steps=steps, _bends=bends)
            noise = model.trend_noise
        else:
            kind = partial(DetectionResult, _sloped=model.noise.sloped)
            noise = model.noise
        notes = detector_notes(model, batch.samples[row], self.target, accepted, kept)
        if self.min_size is None and self.target != "spread":
            notes += end_notes(model, batch.samples[row])
        if kept and self.target != "spread":
            notes += uneven_notes(batch, row, model, self._finds_nothing)
        named = model.season or found.season
        season = None if found.season is None else in_units(found.season.values, batch.rows[row])
        return kind(
            **self._head(batch, row, model, notes),
            statistic=NO_EVIDENCE if found.large == [] else test.statistic,
            pvalue=self._pvalue(found),
            hurst=noise.hurst,
            noise=str(noise),
            periods=named.periods if named else (),
            _null=test.null,
            _season_text=str(named or ""),
            _hurst_origin="fitted" if self.hurst is None else "given",
            _points=tuple(kept),
            _pvalues=tuple(changes[point] for point in kept),
            _maximizers=(min(kept, key=changes.__getitem__, default=test.best_split),),
            _scan=_TARGETS[self.target],
            _season=season,
            _left_out=len(changes) - len(large),
            _dropped=tuple(sorted({*changes} - {*kept})),
        )


def _large(model: Model, test: Detection | Trend, signal: FloatArray, least: float) -> list[int]:
    """The candidates that move the level of the signal by at least so much."""
    if not isinstance(test, Trend):
        return merged(signal, list(test.candidates), least=least)
    if not test.candidates:
        return []
    sizes = BrokenLine(model.design, test.form, rescale(signal)).sizes()
    halves = in_units(np.array(list(sizes.values())) / 2, signal)  # The whole may overflow.
    return [point for point, half in zip(sizes, halves, strict=True) if half >= least / 2]
