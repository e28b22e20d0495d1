"""A level of known form, fitted to the values: steps and bends, on a line or on none."""

from typing import NamedTuple

import numpy as np

from lrdstats._fitting.levels import local_heights, medians
from lrdstats._model.design import Design
from lrdstats._model.fit import Fit
from lrdstats._model.numerics import despiked, median, thinned, without_rounding
from lrdstats._model.spectra import Prior
from lrdstats._model.terms import Form
from lrdstats._statistics.slope import rough_slopes
from lrdstats._typing import FloatArray

MOST_TERMS = 32  # In one fit. A series with more is fitted in stretches.
_NEIGHBOURS = 6  # On each side, a stretch holds this many other changes.


class Stretch(NamedTuple):
    """A part of the series, with the terms that lie in it."""

    start: int
    form: Form  # By positions in the part.
    design: Design  # Without those terms.
    fit: Fit  # With them.


class BrokenLine:
    """By generalized least squares, with outliers winsorized unless ``robust`` is off.

    Attributes
    ----------
    coefficients : (term,)
        In the order of the form's regressors. Slopes are by the tick.
    level : (n,)
    rest : (n,)
        What that leaves, as it was fitted.
    """

    def __init__(self, design: Design, form: Form, x: FloatArray, robust: bool = True) -> None:
        self.design = design
        self.form = form
        times = design.times
        self.is_whole = form.size <= min(MOST_TERMS, design.band.count // 2)
        fitted = form if self.is_whole else Form((), form.bends[:MOST_TERMS], form.sloped)
        full = design.plus(*fitted.terms)

        self.coefficients = np.zeros(form.size)
        heights = self.coefficients[form.size - len(form.steps) :]  # A view.
        heights += local_heights(x, form.steps)
        if form.sloped:
            self.coefficients[0] = rough_slopes(self._rest(x)[None], times.ticks)[0]
        for _ in range(2 if fitted.size else 0):
            rest = despiked(self._rest(x)) if robust else self._rest(x)
            self.coefficients[: fitted.size] += Fit.of(full, rest).estimates(Prior.SIZES)[0]
        if not self.is_whole:
            stairs = medians(self._rest(x), list(form.steps))
            heights += np.diff(stairs)[np.array(form.steps, np.int64) - 1]

        rest = self._rest(x)
        rest -= median(thinned(rest))
        self.level = x - rest
        rest = without_rounding(rest, float(np.ptp(self.level)))
        self.rest = despiked(rest) if robust else rest

    def _rest(self, x: FloatArray) -> FloatArray:
        return x - self.form.level(self.design.times, self.coefficients)

    def sizes(self) -> dict[int, float]:
        """How far each change moves the level: a bend, over the shorter of its two segments."""
        form, times = self.form, self.design.times
        lengths = np.diff(times.ticks[[0, *form.points, -1]])
        shorter = dict(zip(form.points, np.minimum(lengths[:-1], lengths[1:]), strict=True))
        scales = [shorter[point] for point in form.bends] + [1.0] * len(form.steps)
        moves = np.abs(self.coefficients[int(form.sloped) :] * scales).tolist()
        sizes = dict.fromkeys(form.points, 0.0)
        for point, move in zip((*form.bends, *form.steps), moves, strict=True):
            sizes[point] = max(sizes[point], move)
        return sizes

    def around(self, point: int) -> Stretch:
        """The whole series, or the stretch of it around a position. Its fit is of the rest."""
        start, stop = 0, self.design.times.n
        if not self.is_whole:
            edges = [start, *self.form.points, stop]
            at = int(np.searchsorted(edges, point))
            start = edges[max(at - 1 - _NEIGHBOURS, 0)]
            stop = edges[min(at + 1 + _NEIGHBOURS, len(edges) - 1)]
        form, design = self.form.part(start, stop), self.design.part(start, stop)
        return Stretch(start, form, design, Fit.of(design.plus(*form.terms), self.rest[start:stop]))

    def own_coefficients(self, stretch: Stretch) -> FloatArray:
        """Those of a stretch's terms, with the slope at its start."""
        form, start = self.form, stretch.start
        of_bends = dict(zip(form.bends, self.coefficients[int(form.sloped) :], strict=False))
        of_steps = dict(zip(form.steps[::-1], self.coefficients[::-1], strict=False))
        slope = [self.coefficients[0] + sum(b for k, b in of_bends.items() if k <= start)]
        return np.array(
            slope * form.sloped
            + [of_bends[start + point] for point in stretch.form.bends]
            + [of_steps[start + point] for point in stretch.form.steps]
        )
