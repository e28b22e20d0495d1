"""The result of the test of an effect at a known date."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from lrdstats._calibration.nulls import MixtureNull
from lrdstats._checks.parameters import check_between
from lrdstats._data.time_index import show_label
from lrdstats._report.chart import Chart, Effect
from lrdstats._results.interval import WithInterval
from lrdstats._results.regression import outlier_text
from lrdstats._results.tested import TEST_FIELDS, Result
from lrdstats._results.wording import interval_heading, years_fact
from lrdstats._text import Table, number, percent, pvalue_phrase, show_pvalue
from lrdstats._typing import FloatArray


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class InterventionResult(WithInterval, Result):
    """An effect and its test; ``statistic`` is the effect over its standard error.

    Attributes
    ----------
    effect : float
        The height of the step, or the change of slope for one observation. With ``log=True`` it
        is that of the logarithm.
    hurst : float
        The H of the residuals.
    noise : str
        What they are like.
    periods : tuple of float
        The length of each fitted season, in usual steps of time.
    """

    effect: float
    hurst: float
    noise: str
    periods: tuple[float, ...]
    _null: MixtureNull
    _affected: tuple[int, int]  # The start and stop, among the values used.
    _doses: FloatArray  # The regressor there: 1 for a step, and the time so far for a slope.
    _is_slope: bool
    _is_log: bool
    _year: float | None  # In usual steps.
    _outliers: int
    _season_text: str
    _others_text: str

    _columns = "effect", "conf_low", "conf_high", "relative_effect", "slope_per_year", "hurst"
    _fitted: ClassVar[tuple[str, ...]] = (*TEST_FIELDS, "effect", "relative_effect", "hurst")

    def conf_int(self, alpha: float = 0.05) -> tuple[float, float]:
        """The two-sided interval (low, high) for `effect`, whatever the alternative."""
        return self._null.law.interval(check_between("alpha", alpha))

    @property
    def slope_per_year(self) -> float | None:
        """The `effect` on the slope for a year; None for a step, or without dates or years."""
        return self.effect * self._year if self._is_slope and self._year else None

    @property
    def counterfactual(self) -> "pd.Series[float]":
        """The series as it would have been without the effect, in the data's units."""
        values = self._sample.values.copy()
        values[slice(*self._affected)] = self._without(self.effect)
        return pd.Series(values, self._sample.labels, name="counterfactual")

    @property
    def relative_effect(self) -> float | None:
        """The mean effect over the mean of the `counterfactual`, where it applies.

        None unless both series are positive. For a step with ``log=True`` it is exp(effect) - 1.
        """
        return self._relative(self.effect)

    def _without(self, effect: float) -> FloatArray:
        """The affected values, had the effect been this and not come."""
        values = self._sample.values[slice(*self._affected)]
        with np.errstate(over="ignore"):
            doses = effect * self._doses
            return np.asarray(values * np.exp(-doses) if self._is_log else values - doses)

    def _mean_effect(self, effect: float) -> float:
        halves = self._sample.values[slice(*self._affected)] / 2 - self._without(effect) / 2
        return 2 * float(np.sum(halves / len(halves)))

    def _relative(self, effect: float) -> float | None:
        without = self._without(effect)
        mean = float(np.sum(without / len(without)))
        if self._sample.values.min() < 0 or not 0 < mean < np.inf:
            return None
        return self._mean_effect(effect) / mean

    def _when(self) -> str:
        start, stop = self._affected
        first, last = (show_label(self._sample.label(k)) for k in (start, stop - 1))
        return f"from {first} on" if stop == self.nobs else f"from {first} to {last}"

    def _facts(self) -> list[list[str]]:
        start, stop = self._affected
        return [
            *super()._facts(),
            years_fact(self._sample),
            ["Affected", f"{stop - start} values, {self._when()}"],
            ["Allowed for", self._others_text],
            ["Noise", self.noise],
            ["Season", self._season_text],
            ["Outliers", outlier_text(self._outliers)],
        ]

    def _sizes(self) -> dict[str, list[str]]:
        """The effect and the ends of its interval, as text, on each scale that has a meaning."""
        effects = self.effect, *self.conf_int(self.alpha)
        scales: dict[str, list[Any]] = {}
        of = " of the logarithm" * self._is_log
        if self._is_slope:
            per, unit = ("a year", self._year) if self._year else ("an observation", 1.0)
            scales[f"on the slope{of}, {per}"] = [unit * effect for effect in effects]
        mean = ", on average" * (self._is_slope or self._is_log)
        scales[f"in the data's units{mean}"] = list(map(self._mean_effect, effects))
        if self._is_log and not self._is_slope:
            scales["on the logarithm"] = list(effects)
        texts = {name: [number(value, 3) for value in own] for name, own in scales.items()}
        shares = [self._relative(effect) for effect in effects]
        if shares[0] is not None:
            texts["in percent"] = ["n/a" if s is None else f"{number(100 * s, 3)}%" for s in shares]
        return texts

    def _verdict(self, is_significant: bool, share: str | None = None) -> str:
        sizes = self._sizes()
        name, (size, low, high) = next(iter(sizes.items()))
        amount = f"{size} {name.partition(', ')[2]}" if self._is_slope else size
        if share is None and "in percent" in sizes and not self._is_slope:
            share = sizes["in percent"][0]
        what = f"{'slope' if self._is_slope else 'level'} {self._when()}"
        verdict = (
            f"the {what} differs by"
            if is_significant
            else f"there is no evidence of an effect on the {what}. The estimate is"
        )
        interval = f"{interval_heading(self.alpha)} {low} to {high}"
        return f"{verdict} {amount} ({interval}){f', or {share}' if share else ''}."

    def _findings(self) -> list[Table | str]:
        level = percent(1 - self.alpha)
        table = Table(
            ["Effect", "Estimate", f"{level} low", f"{level} high"],
            [[k, *v] for k, v in self._sizes().items()],
        )
        return [f"{self._decision()}: {self._verdict(self.reject)}", table]

    def _cells(self) -> dict[str, str]:
        return super()._cells() | {"Effect": number(self.effect, 3)}

    def _chart(self) -> Chart:
        size, low, high = next(iter(self._sizes().values()))
        verdict = "An effect" if self.reject else "No evidence of an effect"
        lines = [self._without(effect) for effect in (self.effect, *self.conf_int(self.alpha))]
        label = f"Effect: {size} ({interval_heading(self.alpha)} {low} to {high})"
        return replace(
            super()._chart(),
            headline=f"{verdict} {self._when()} ({self._pvalue_phrase()})",
            effect=Effect(self._affected[0], lines[0], (lines[1], lines[2]), label),
        )


def effect_sentence(result: InterventionResult, pvalue: float, share: str | None) -> str:
    """For a paragraph. The ``pvalue`` may be corrected, and a ``share`` replaces its percentage."""
    phrase = pvalue_phrase(show_pvalue(pvalue, result.alpha, None))
    return f"At the given date ({phrase}), {result._verdict(pvalue <= result.alpha, share)}"


def first_affected(result: InterventionResult) -> int:
    """Among the values used."""
    return result._affected[0]
