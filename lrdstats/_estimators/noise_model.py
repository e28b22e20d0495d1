"""The noise of a series, fitted over all its frequencies."""

from collections.abc import Iterator

from lrdstats._data.series import Sample
from lrdstats._data.time_index import show_label
from lrdstats._errors import LRDStatsError
from lrdstats._estimators.batches import Batch
from lrdstats._estimators.declared import declared
from lrdstats._estimators.modelled import Modelled, WithCovariates
from lrdstats._fitting.model import Model, fit_models
from lrdstats._fitting.residual import LINE
from lrdstats._kernels.ranks import in_units, rank_rows, rescale
from lrdstats._messages import Kind, Note
from lrdstats._model.cycles import Cycles, Period
from lrdstats._notes import DETECTOR, SHAPE_TOOLS, short_series, simulated_notes
from lrdstats._results.base import Method
from lrdstats._results.noise import NoiseResult
from lrdstats._results.panel import PanelResult
from lrdstats._typing import FloatArray, Seed


@declared
class NoiseModel(WithCovariates[NoiseResult], Modelled[NoiseResult, Model]):
    """Fit the memory of a series' noise, and simulate series like it.

    H is averaged over three kinds of noise: fractional Gaussian noise, memory with white noise,
    and memory with short-run correlation. The fit is on ranks, so outliers and skew do not
    disturb it. Any season, significant steps and a clear line are taken out first, so this is the
    noise that `ChangePointDetector` and `TrendTest` report too.

    Parameters
    ----------
    alpha : float
        1 less the level of the summary's interval.

    Examples
    --------
    >>> import lrdstats
    >>> model = lrdstats.NoiseModel().fit(lrdstats.simulate.fgn(2000, 0.8, random_state=0))
    >>> round(model.hurst_, 1), model.kind_, model.simulate(3).shape
    (0.8, 'fractional', (2000, 3))
    """

    period: Period = "auto"

    _result_type = NoiseResult

    def simulate(self, size: int | None = None, random_state: Seed = None) -> FloatArray:
        """Series like the fitted one but with no change, as from the result's ``simulate``.

        They are the ``size`` columns of an array, or by default one 1-D array.
        """
        if isinstance(result := self.test(), PanelResult):
            remedy = "Call result_[column].simulate() for each."
            raise LRDStatsError("The fit was on several series.", remedy=remedy)
        return result.simulate(size, random_state)

    def _describe(self) -> Method:
        return Method("Noise model", settings=self._changed("period"))

    def _fit_rows(self, rows: FloatArray, cycles: Cycles) -> Iterator[Model]:
        return fit_models(rescale(rows), cycles)

    def _result(self, batch: Batch, row: int, found: Model) -> NoiseResult:
        x, noise, season = batch.rows[row], found.noise, found.season
        whole = found.noise_without_level
        short = short_series(len(x), 50, "H is very uncertain.", "Take the result as a hint only.")
        (notes,) = simulated_notes(rank_rows(x[None]), short, 0.5)
        notes += _level_notes(found, batch.samples[row])
        return NoiseResult(
            **self._head(batch, row, found, notes),
            hurst=noise.hurst,
            periods=season.periods if season else (),
            _season_text=str(season or ""),
            _cells_of_fit=noise.fit.cells,
            _band=noise.fit.band,
            _excess=noise.fit.excess,
            _season=None if season is None else in_units(season.values, x),
            _points=tuple(found.points),
            _sloped=noise.sloped,
            _slots=noise.fit.length,
            _unchanged=None if whole is noise.fit else (whole.cells, whole.band, whole.excess),
        )


def _level_notes(model: Model, sample: Sample) -> list[Note]:
    """A note where the series is more than noise around a level."""
    points, noise = model.firm_points, model.noise
    if points:
        first = show_label(sample.label(points[0]))
        when = f"at {first}" if len(points) == 1 else f"{len(points)} times from {first} on"
        seen = f"the level changes {when}. Without the changes H is {noise.hurst:.2f}."
        return [Note(Kind.CHANGES, seen, ("Find them with ", DETECTOR, "."))]
    if noise.drift:
        effect = "which was taken out" if noise.drift == LINE else "which passes as memory"
        return [
            Note(Kind.WANDERING, f"the series moves like {noise.drift}, {effect}.", SHAPE_TOOLS)
        ]
    return []
