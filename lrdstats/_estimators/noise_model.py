"""The noise of a series, fitted over all its frequencies."""

from lrdstats._data.time_index import show_label
from lrdstats._errors import LRDStatsError
from lrdstats._estimators.base import Estimator
from lrdstats._estimators.batches import Batch
from lrdstats._estimators.modelled import own_cycles, season_notes
from lrdstats._fitting.detection import detect
from lrdstats._fitting.residual import describe_residual, levels
from lrdstats._fitting.search import Search
from lrdstats._kernels.ranks import in_units, rank_rows, rescale
from lrdstats._messages import Kind, Note
from lrdstats._noise.model import fit_noise
from lrdstats._noise.season import Period, check_period
from lrdstats._notes import DETECTOR, SHAPE_TOOLS, short_series, simulated_notes
from lrdstats._results.base import Method
from lrdstats._results.noise import NoiseResult
from lrdstats._results.panel import PanelResult
from lrdstats._statistics.detected import Level
from lrdstats._typing import FloatArray, Seed
from lrdstats._work import Work

_SEARCH = Search(Level(), None, None, 0.005)


class NoiseModel(Estimator[NoiseResult]):
    """Fit the memory of a series around a constant level, and simulate series like it.

    H is averaged over three kinds of noise: fractional Gaussian noise, memory with white noise,
    and memory with short-run correlation. The fit is on ranks, so outliers and skew do not
    disturb it. If the level changes, a note says so and gives H without the changes.

    Parameters
    ----------
    period : "auto", None, count, name, or a list of counts and names
        The seasons. "auto" finds them from the dates and the spectrum, and None fits none. The
        names are "hour", "day", "week" and "year".
    alpha, missing, errors, n_jobs, progress
        1 less the level of the summary's interval, ``"raise"`` or ``"drop"`` for missing values,
        ``"raise"`` or ``"record"`` for a bad column, the number of workers, and whether to show
        a progress bar.

    Examples
    --------
    >>> import lrdstats
    >>> model = lrdstats.NoiseModel().fit(lrdstats.simulate.fgn(2000, 0.8, random_state=0))
    >>> round(model.hurst_, 1), model.kind_, model.simulate(3).shape
    (0.8, 'fractional', (2000, 3))
    """

    period: Period
    _result_type = NoiseResult

    def __init__(
        self,
        *,
        period: Period = "auto",
        alpha: float = 0.05,
        missing: str = "raise",
        errors: str = "raise",
        n_jobs: int | None = None,
        progress: bool | str = "auto",
    ) -> None:
        self._store(locals())

    def simulate(self, size: int | None = None, random_state: Seed = None) -> FloatArray:
        """Series with the fitted data's length, memory, season and values, and with no change.

        Parameters
        ----------
        size : int, optional
            The number of series. By default, one as a 1-D array.
        random_state : int or NumPy generator, optional

        Returns
        -------
        ndarray of shape (nobs,) or (nobs, size)
        """
        if isinstance(result := self.test(), PanelResult):
            remedy = "Call result_[column].simulate() for each."
            raise LRDStatsError("The fit was on several series.", remedy=remedy)
        return result.simulate(size, random_state)

    def _describe(self) -> Method:
        check_period(self.period)
        return Method("Noise model", settings=self._changed("period"))

    def _releases_gil(self) -> bool:
        return False

    def _analyse(self, batch: Batch, work: Work) -> list[NoiseResult]:
        scaled, n = rescale(batch.rows), batch.rows.shape[1]
        detections = detect(_SEARCH, scaled, own_cycles(self.period, batch.samples, *scaled.shape))
        short = short_series(n, 50, "H is very uncertain.", "Take the result as a hint only.")
        notes, fits = simulated_notes(rank_rows(scaled), short, 0.5), []
        for x, found, seen, sample in zip(scaled, detections, notes, batch.samples, strict=True):
            x, taken = (
                (x, ()) if found.season is None else (x - found.season.values, found.season.taken)
            )
            fits.append(fit_noise(x, taken))
            points = [*found.changes]
            rest = x - levels(x, points)
            seen += season_notes(rank_rows(rest[None])[0], self.period)
            if points:
                first, hurst = show_label(sample.label(points[0])), fit_noise(rest, taken).hurst
                times = (
                    f"at {first}" if len(points) == 1 else f"{len(points)} times from {first} on"
                )
                finding = (
                    f"the level changes {times}, and that passes as memory. Without the changes H "
                    f"is {hurst:.2f}."
                )
                seen.append(Note(Kind.CHANGES, finding, ("Find them with ", DETECTOR, ".")))
            elif drift := describe_residual(_SEARCH.band(n, taken), x, []).drift:
                finding = f"the series moves like {drift}, which passes as memory."
                seen.append(Note(Kind.WANDERING, finding, SHAPE_TOOLS))
        return [
            NoiseResult(
                **head,
                hurst=fit.hurst,
                periods=found.season.periods if found.season else (),
                _cells_of_fit=fit.cells,
                _band=fit.band,
                _excess=fit.excess,
                _season=None if found.season is None else in_units(found.season.values, row),
                _season_text=str(found.season or ""),
            )
            for head, fit, found, row in zip(
                batch.heads(notes), fits, detections, batch.rows, strict=True
            )
        ]
