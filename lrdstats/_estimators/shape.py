"""Which shape the level has."""

from typing import NamedTuple

import numpy as np

from lrdstats._estimators.batches import Batch
from lrdstats._estimators.declared import declared
from lrdstats._estimators.modelled import Modelled
from lrdstats._fitting.detection import adjusted, detect
from lrdstats._fitting.residual import averaged, describe_residual
from lrdstats._fitting.search import Search
from lrdstats._fitting.shapes import BENT, CONSTANT, STEPS, fitted_level, weigh_shapes
from lrdstats._kernels.ranks import in_units, rank_rows, rescale
from lrdstats._kernels.steps import refine
from lrdstats._messages import Kind, Note
from lrdstats._noise.band import band_for
from lrdstats._noise.season import Cycles, Period, Season, fit_season
from lrdstats._notes import DIFFERENCES, short_series
from lrdstats._results.base import Method
from lrdstats._results.shape import ShapeResult
from lrdstats._statistics.detected import Level
from lrdstats._typing import FloatArray
from lrdstats._work import Work

_SEARCH = Search(Level(), None, None, 0.02)
_LONGEST = 2**14  # A longer series is averaged first.


class _Row(NamedTuple):
    weights: dict[str, float]
    points: list[int]
    level: FloatArray
    season: Season | None
    notes: list[Note]


@declared
class ShapeSelector(Modelled[ShapeResult]):
    """Choose between no change, steps, a trend and a bent trend, given the memory of the noise.

    Each shape gets a weight, its posterior probability if the noise is stationary. This is a
    choice and no test, so it has no p-value.

    Parameters
    ----------
    alpha : float
        As for the tests; the choice does not depend on it.

    Examples
    --------
    >>> import lrdstats
    >>> result = lrdstats.ShapeSelector().test(lrdstats.datasets.load_nile())
    >>> result.shape, result.change_labels
    ('steps', (1899,))
    """

    period: Period = "auto"

    _result_type = ShapeResult

    def _describe(self) -> Method:
        return Method("Shape of the level under a fitted noise", settings=self._changed("period"))

    def _releases_gil(self) -> bool:
        return False

    def _analyse(self, batch: Batch, work: Work) -> list[ShapeResult]:
        cycles = self._cycles(batch)
        found = list(map(self._choose, rescale(batch.rows), cycles))
        heads = batch.heads([row.notes for row in found])
        return [
            ShapeResult(
                **head,
                periods=row.season.periods if row.season else (),
                _season_text=str(row.season or ""),
                _weights=row.weights,
                _points=tuple(row.points),
                _level=in_units(row.level, x),
            )
            for head, row, x in zip(heads, found, batch.rows, strict=True)
        ]

    def _choose(self, x: FloatArray, cycles: Cycles) -> _Row:
        origin, season = x[len(x) // 2], None
        x = x - origin
        if len(x) > _LONGEST:
            season, cycles = fit_season(x, cycles), Cycles(None, (), False)
        cells, group = averaged(adjusted(x, season), _LONGEST)
        (found,) = detect(_SEARCH, cells[None], [cycles])
        cells, season = adjusted(cells, found.season), season or found.season
        changes, x = [*found.changes], adjusted(x, season)
        band = band_for(len(cells), None, found.season.taken if found.season else (), 1.5)
        weights, step, bend = weigh_shapes(band, cells, changes)
        shape = max(weights, key=weights.__getitem__)
        points = {STEPS: changes or [step], BENT: [bend]}.get(shape, [])
        points = [point * group for point in points]
        if shape == STEPS and not changes:
            points = refine(rank_rows(x[None])[0], points, max(1, len(x) // 20))
        elif shape == STEPS and group > 1:
            points = refine(x, points, 1)
        level = fitted_level(x, shape, points)
        rest = averaged(x - level, _LONGEST)[0]
        notes = short_series(len(x), 50, "shapes are hard to tell apart.")
        notes += self._season_notes(rest, [])
        noise = describe_residual(band, rest, [])
        if noise.drift and np.ptp(rest) > 1e-6 * np.ptp(level):
            what = "the series" if shape == CONSTANT else "what the shape leaves"
            seen = f"{what} moves like {noise.drift}, but the weights assume stationary noise."
            notes.append(Note(Kind.WANDERING, seen, DIFFERENCES))
        return _Row(weights, points, level + origin, season, notes)
