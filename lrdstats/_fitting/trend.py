"""The test for steps and bends on a line, and where they lie."""

from dataclasses import dataclass, replace

import numpy as np

from lrdstats._calibration.modelled import extended_pvalues
from lrdstats._calibration.nulls import TableNull
from lrdstats._fitting.broken_line import MOST_TERMS, BrokenLine
from lrdstats._fitting.levels import local_heights
from lrdstats._fitting.locating import MANY
from lrdstats._fitting.search import Detection, strength_of
from lrdstats._fitting.settings import LEVEL, Search
from lrdstats._kernels.step_search import EXACT
from lrdstats._model.design import Design
from lrdstats._model.fit import Fit
from lrdstats._model.numerics import despiked, softmax
from lrdstats._model.spectra import Prior
from lrdstats._model.terms import Bends, Form
from lrdstats._statistics.bends import BEND_COST, STEP_COST, weigh_bends
from lrdstats._statistics.jumps import place
from lrdstats._statistics.slope import rough_slopes
from lrdstats._statistics.steps import default_size
from lrdstats._typing import FloatArray

_TRIED = 17  # Dates of a bend in each pass, which then zooms in on the best.
_MARGIN = 1.0  # By which a term must repay its cost, since its date was chosen finely.
_FAR = 12  # Once a term is gone, a bend may move by this many of the search's dates.
_FEW_BENDS = 3
# A smooth curve takes any number of bends. Beyond a few, each must explain this share of the
# variance; less where there are more than five.
_LEAST_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class Trend:
    """The test of a straight line against steps and bends on one."""

    statistic: float
    pvalue: float
    null: TableNull
    form: Form  # The likeliest with any term; it is settled if the p-value is within reach.
    candidates: dict[int, float]  # Then its points, each with its p-value given the others.

    @property
    def best_split(self) -> int:
        return (*self.form.points, 1)[0]

    @property
    def accepted(self) -> Form:
        return self.form if self.pvalue <= LEVEL else Form()


def find_trend(search: Search, design: Design, x: FloatArray, level: Detection) -> Trend:
    """``level`` is what the search for steps alone found in ``x``."""
    search = replace(search, quantity="trend")
    n = len(x)
    size = search.shortest(n)
    found = weigh_bends(design, x[None], size)
    law = search.law(found.design, found.persistence)

    # Jumps are too sharp for this search's dates, and a crowd of steps is too many.
    known = [jump.point for jump in level.jumps]
    strength = strength_of(level.jumps)
    if len(level.points) >= MANY:
        known = level.points
        strength = max(strength, level.statistic - level.null.critical(LEVEL / 10))
    statistic = np.maximum(found.values, law.critical(LEVEL) + strength)
    pvalue = float(law.pvalues(statistic, LEVEL)[0])

    (form,) = found.forms
    pvalues: dict[int, float] = {}
    if pvalue <= search.reach:
        jumps = Form(tuple(known), sloped=False).level(design.times, local_heights(x, known))
        chosen = weigh_bends(design, (x - jumps)[None], size, ranked=False)
        (form,) = chosen.forms
        if known:
            form = _joined(known, form if chosen.values[0] > BEND_COST else Form(), size)
        settler = _Settler(design, x, size, found.blur, frozenset(known))
        form, evidence, persistence = settler.settled(form if form.points else Form((n // 2,)))
        own_law = search.law(found.design, np.full(len(evidence), persistence))
        own = extended_pvalues(own_law, np.array(list(evidence.values())))
        pvalues = {point: level.candidates.get(point, LEVEL) for point in form.points}
        pvalues |= dict(zip(evidence, own.tolist(), strict=True))
        if len(pvalues) == 1:  # Given no others, the question is that of the test itself.
            pvalues = dict.fromkeys(pvalues, float(extended_pvalues(law, statistic)[0]))
    return Trend(float(statistic[0]), pvalue, law.nulls()[0], form, pvalues)


def settle(design: Design, x: FloatArray, form: Form, blur: float) -> Form:
    """With each term moved, by about ``blur`` at most, to its best date."""
    return _Settler(design, x, default_size(len(x)), blur, frozenset()).settled(form)[0]


def _joined(known: list[int], more: Form, size: int) -> Form:
    new = [point for point in more.steps if np.abs(np.subtract(known, point)).min() >= size]
    return Form(tuple(sorted(known + new)), more.bends)


@dataclass(frozen=True, eq=False)
class _Settler:
    """Moves the terms from the search's dates to their best ones, and drops the needless."""

    design: Design
    x: FloatArray
    size: int
    blur: float
    fixed: frozenset[int]  # Steps that are already in their places.

    def settled(self, form: Form) -> tuple[Form, dict[int, float], float]:
        """With the evidence at each point that was weighed, and the H at which to read its law."""
        for _ in range(4):
            before = form
            form = self._with_steps_placed(BrokenLine(self.design, form, self.x))
            fit, weighed = self._fit(form)
            weighed = self._pruned(fit, self._with_bends_placed(fit, weighed), len(form.steps))
            form = weighed if len(form.steps) <= MOST_TERMS else replace(form, bends=weighed.bends)
            if form == before:
                break
        form = self._snapped(form)

        fit, weighed = self._fit(form)
        fit = fit.under(self.design.plus(*weighed.terms))
        evidence: dict[int, float] = {}
        gains = self._gains(fit, weighed) + BEND_COST  # The table's statistic has one term free.
        for point, gain in zip((*weighed.bends, *weighed.steps), gains.tolist(), strict=True):
            evidence[point] = max(gain, evidence.get(point, -np.inf))
        spectra = self.design.band.spectra
        persistence = self.design.hurst or softmax(fit.log_joint(Prior.BENDS)) @ spectra.hursts
        return form, evidence, float(persistence)

    def _fit(self, form: Form) -> tuple[Fit, Form]:
        """The series without its outliers, and the terms that are left in it."""
        line = BrokenLine(self.design, form, self.x)
        weighed = form if len(form.steps) <= MOST_TERMS else replace(form, steps=())
        # Outliers are judged without the bends, or a misplaced one would make its own misfit small.
        heights = line.coefficients[form.size - len(form.steps) :]
        stairs = Form(form.steps, sloped=False).level(self.design.times, heights)
        rest = self.x - stairs
        rest -= rough_slopes(rest[None], self.design.times.ticks) * self.design.times.ticks
        cleaned = despiked(rest) + stairs if weighed.steps else despiked(rest)
        return Fit.of(self.design, cleaned), weighed

    def _with_steps_placed(self, line: BrokenLine) -> Form:
        form, n = line.form, len(self.x)
        heights = line.coefficients[form.size - len(form.steps) :].tolist()
        reach = max(2, round(2 * self.blur))
        placed = [0]
        for point, stop, height in zip(form.steps, (*form.steps[1:], n), heights, strict=False):
            first = max(placed[-1] + self.size, point - reach)
            last = min(stop - self.size, point + reach)
            if point not in self.fixed and first <= point <= last and height:
                near = self.x[first:last] - line.level[first:last]
                near[point - first :] += height
                point = first + place(near, 0, len(near), 0.0, height)
            placed.append(point)
        return replace(form, steps=tuple(placed[1:]))

    def _with_bends_placed(self, fit: Fit, form: Form, blurs: int = 2) -> Form:
        bends = list(form.bends)
        for i in [*range(len(bends))] * min(len(bends), 2):
            others = replace(form, bends=(*bends[:i], *bends[i + 1 :]))
            beside = fit.under(self.design.plus(*others.terms))
            edges = [0, *bends, len(self.x)]
            first, last = edges[i] + self.size, edges[i + 2] - self.size
            reach = blurs * self.blur
            while first <= bends[i] <= last:
                dates = bends[i] + np.linspace(-reach, reach, _TRIED)
                tried = np.unique(np.rint(dates).clip(first, last)).astype(np.int64).tolist()
                bends[i] = tried[beside.gains(Bends(tuple(tried)), Prior.BENDS).argmax()]
                if 2 * reach < _TRIED:
                    break
                reach /= (_TRIED - 1) / 2
        return replace(form, bends=tuple(bends))

    def _pruned(self, fit: Fit, form: Form, steps: int) -> Form:
        """At least one term is kept, unless the series has more ``steps`` than the form."""
        while len(form.bends) + len(form.steps) > (steps <= MOST_TERMS):
            own = fit.under(self.design.plus(*form.terms))
            gains = self._gains(own, form)
            weakest = int(gains.argmin())
            fewer = self._with_bends_placed(fit, form.without(weakest + 1), _FAR)
            # Two bends can do the work of one that lies between them.
            lost = own.evidence(Prior.BENDS) - fit.under(self.design.plus(*fewer.terms)).evidence(
                Prior.BENDS
            )
            if lost >= (BEND_COST if weakest < len(form.bends) else STEP_COST) + _MARGIN:
                slight = self._slightest_bend(own, form)
                if slight is None:
                    break
                fewer = self._with_bends_placed(fit, form.without(slight + 1), _FAR)
            form = fewer
        return form

    def _gains(self, fit: Fit, form: Form) -> FloatArray:
        """By how much each bend and step repays its cost."""
        costs = np.repeat([BEND_COST, STEP_COST], [len(form.bends), len(form.steps)])
        return np.asarray(fit.losses(Prior.BENDS)[1:] - costs)

    def _slightest_bend(self, fit: Fit, form: Form) -> int | None:
        count = len(form.bends)
        if count <= _FEW_BENDS or (fit.rss <= 10 * fit.floor).all():
            return None
        white = Fit(replace(fit.design, hurst=0.5), fit.transformed)
        explained = white.explained[1 : count + 1, 0]
        least = _LEAST_SHARE * min(5 / count, 1) * float(white.floor[0]) / EXACT
        return int(explained.argmin()) if explained.min() < least else None

    def _snapped(self, form: Form) -> Form:
        """A bend beside a step is one change with it."""
        if not form.steps:
            return form
        steps = np.array(form.steps)
        nearest = [int(steps[np.abs(steps - bend).argmin()]) for bend in form.bends]
        pairs = zip(form.bends, nearest, strict=True)
        bends = {step if abs(step - bend) < self.size else bend for bend, step in pairs}
        return replace(form, bends=tuple(sorted(bends)))
