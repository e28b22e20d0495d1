"""The noise of a series, fitted over all its frequencies."""

from lrdstats._data.time_index import show_label
from lrdstats._errors import LRDStatsError
from lrdstats._estimators.batches import Batch
from lrdstats._estimators.declared import declared
from lrdstats._estimators.modelled import Modelled
from lrdstats._fitting.detection import adjusted, detect
from lrdstats._fitting.residual import describe_residual, levels
from lrdstats._fitting.search import Search
from lrdstats._kernels.ranks import in_units, rank_rows, rescale
from lrdstats._messages import Kind, Note
from lrdstats._noise.model import fit_noise
from lrdstats._noise.season import Period
from lrdstats._notes import DETECTOR, SHAPE_TOOLS, short_series, simulated_notes
from lrdstats._results.base import Method
from lrdstats._results.noise import NoiseResult
from lrdstats._results.panel import PanelResult
from lrdstats._statistics.detected import Level
from lrdstats._typing import FloatArray, Seed
from lrdstats._work import Work

_SEARCH = Search(Level(), None, None, 0.005)


@declared
class NoiseModel(Modelled[NoiseResult]):
    """Fit the memory of a series around a constant level, and simulate series like it.

    H is averaged over three kinds of noise: fractional Gaussian noise, memory with white noise,
    and memory with short-run correlation. The fit is on ranks, so outliers and skew do not
    disturb it. If the level changes, a note says so and gives H without the changes.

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

    def _releases_gil(self) -> bool:
        return False

    def _analyse(self, batch: Batch, work: Work) -> list[NoiseResult]:
        scaled, n = rescale(batch.rows), batch.rows.shape[1]
        detections = detect(_SEARCH, scaled, self._cycles(batch))
        short = short_series(n, 50, "H is very uncertain.", "Take the result as a hint only.")
        notes, fits = simulated_notes(rank_rows(scaled), short, 0.5), []
        for x, found, seen, sample in zip(scaled, detections, notes, batch.samples, strict=True):
            x, taken = adjusted(x, found.season), found.season.taken if found.season else ()
            fits.append(fit_noise(x, taken))
            points = [*found.changes]
            seen += self._season_notes(x, points)
            if points:
                first, count = show_label(sample.label(points[0])), len(points)
                times = f"at {first}" if count == 1 else f"{count} times from {first} on"
                hurst = fit_noise(x - levels(x, points), taken).hurst
                finding = f"the level changes {times}, and that passes as memory. "
                finding += f"Without the changes H is {hurst:.2f}."
                seen.append(Note(Kind.CHANGES, finding, ("Find them with ", DETECTOR, ".")))
            elif drift := describe_residual(_SEARCH.band(n, taken), x, []).drift:
                finding = f"the series moves like {drift}, which passes as memory."
                seen.append(Note(Kind.WANDERING, finding, SHAPE_TOOLS))
        return [
            NoiseResult(
                **head,
                hurst=fit.hurst,
                periods=found.season.periods if found.season else (),
                _season_text=str(found.season or ""),
                _cells_of_fit=fit.cells,
                _band=fit.band,
                _excess=fit.excess,
                _season=None if found.season is None else in_units(found.season.values, row),
            )
            for head, fit, found, row in zip(
                batch.heads(notes), fits, detections, batch.rows, strict=True
            )
        ]
