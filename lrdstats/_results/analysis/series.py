"""The analysis of one series."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from lrdstats._data.time_index import show_label
from lrdstats._fitting.shapes import CONSTANT, STEPS, TREND
from lrdstats._fitting.verdict import RANDOM_WALK
from lrdstats._messages import Kind, Text, without_kind
from lrdstats._model.numerics import tamed
from lrdstats._report.chart import Chart, Curve, Steps
from lrdstats._results.analysis import level_words, words
from lrdstats._results.analysis.page import (
    Destination,
    Figure,
    Section,
    Source,
    Wording,
    fragment,
    whole_page,
)
from lrdstats._results.base import sample_of
from lrdstats._results.intervention import InterventionResult, effect_sentence, first_affected
from lrdstats._results.level import LevelResult
from lrdstats._results.segments import Segments
from lrdstats._results.wandering import Wandering, wandering
from lrdstats._results.wording import (
    LESS_SEASON,
    MOST_INTERVALS,
    change_table,
    kind_table,
    segment_table,
    slope_table,
    years_fact,
)
from lrdstats._statistics.detected import Spread
from lrdstats._text import Table, number, printable, show_pvalue
from lrdstats._typing import FloatArray

CHANGED, STABLE, CANNOT_TELL = "changed", "stable", "cannot tell"
LOGARITHM, DIFFERENCE = "logarithm", "difference"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Analysis(LevelResult):
    """What the level of one series did. ``print`` shows its paragraph, and a notebook its page.

    Attributes
    ----------
    pvalue : float
        Against a constant level; NaN for a random walk, which has no level. In a table it is
        corrected for the number of series.
    detectable_shift : float
        The step in the middle that would have been found four times in five, in the data's units.
        It is infinite if none would have been.
    hurst : float
        The Hurst parameter H of the noise around the fitted level.
    noise : str
        What that noise is like.
    intervention : InterventionResult or None
        With ``at``, the test of that date. Its own p-value is never corrected.
    periods : tuple of float
        The length of each fitted season, in usual steps of time.
    """

    pvalue: float
    detectable_shift: float
    hurst: float
    noise: str
    intervention: InterventionResult | None
    _shape: str
    _is_bound: bool  # The p-value may be smaller.
    _tests: int  # That the p-values are corrected for.
    _deviation: float  # The standard deviation of the noise.
    _is_tamed: bool  # A few values held most of it, so it is that of the others.
    _candidate: int  # The best place for a step, among the values used.
    _line: tuple[float, float]  # The slope of `TrendTest`, and half its interval.
    _hurst_interval: tuple[float, float]
    _noise_kind: str
    _spread: tuple[int, ...]  # The changes in spread.
    _second_opinion: tuple[float, int] | None  # The paper's p-value, and its number of blocks.
    _drift: tuple[float, float, float] | None = None  # A walk's mean move, and its interval.
    _transforms: tuple[str, ...] = ()  # What the command did to the series first, in order.
    _source: Source = field(default_factory=Source)

    _columns: ClassVar[tuple[str, ...]] = (
        *("shape", "verdict", "pvalue", "change_labels", "detectable_shift", "hurst"),
        *("spread_labels", "effect", "effect_pvalue"),
    )

    @property
    def shape(self) -> str:
        """One of "constant", "steps", "trend", "bent trend", "trend with steps", "random walk"."""
        return self._shape

    @property
    def reject(self) -> bool:
        """Whether a step or a trend is claimed: ``pvalue <= alpha``."""
        return self.pvalue <= self.alpha

    @property
    def verdict(self) -> str:
        """One of "changed", "random walk", "stable" and "cannot tell".

        A level is stable if `detectable_shift` is at most one standard deviation of the noise, and
        no note tells of values far off that are too few to count as a change. In a table, a series
        that fails only by the correction of its p-value is not called stable.
        """
        if self.shape != CONSTANT:
            return RANDOM_WALK if self.shape == RANDOM_WALK else CHANGED
        return STABLE if self._is_sharp() and not self._obstacle() else CANNOT_TELL

    @property
    def effect(self) -> float | None:
        """With ``at``, the step at that date; `intervention` has its interval."""
        return None if self.intervention is None else self.intervention.effect

    @property
    def effect_pvalue(self) -> float | None:
        """That of `effect`. In a table it is corrected for the number of series."""
        return (
            None if self.intervention is None else min(self._tests * self.intervention.pvalue, 1.0)
        )

    @property
    def spread_labels(self) -> tuple[Any, ...]:
        """The index labels at which the spread changed."""
        return tuple(map(self._sample.label, self._spread))

    @property
    def text(self) -> str:
        """One paragraph with all the findings and the doubts that remain."""
        doubts = [Text(" ", without_kind(note)) for note in self.notes]
        if doubts:
            doubts.insert(0, Text(" Doubts remain." if len(doubts) > 1 else " One doubt remains."))
        return Text(printable(" ".join(filter(None, self._sentences()))), *doubts)

    def segments(self) -> pd.DataFrame:
        """A row for each segment, as from the detector with ``target="trend"``.

        The slopes are 0 if the shape has no trend. That of a straight trend is `TrendTest`'s.
        """
        table = super().segments()
        if self.shape != TREND:
            return table
        slope, margin = self._line
        table = table.assign(slope=slope, slope_low=slope - margin, slope_high=slope + margin)
        year = self._segments().year
        return table if year is None else table.assign(slope_per_year=slope * year)

    def spread_changes(self, alpha: float = 0.05) -> pd.DataFrame:
        """A row for each change in spread, as from the detector with ``target="spread"``."""
        return self._spreads().changes(alpha)

    def to_html(self, path: Destination = None) -> str:
        """One self-contained page with the paragraph, the figure and the tables.

        It is returned as text, and written to ``path`` if that is given.
        """
        return page_of(self, path)

    def __str__(self) -> str:
        return words.wrapped(self.text)

    def _repr_html_(self) -> str:
        return fragment([section_of(self)], self._source)

    def _shown(self, *fields: str) -> dict[str, str]:
        shown = super()._shown("shape", "verdict", "change_labels")
        return shown | {name: f"={getattr(self, name)!r}" for name in ("shape", "verdict")}

    def _has_burst(self) -> bool:
        """Of a constant level, whose only notes on changes are of that kind."""
        return any(note.kind == Kind.CHANGES for note in self.notes)

    def _is_sharp(self) -> bool:
        """Whether a step of one standard deviation would most likely have been found."""
        return self.detectable_shift <= self._deviation

    def _counts_alone(self) -> bool:
        """Whether only the correction for the number of series keeps it from a change."""
        return self.alpha < self.pvalue < 1 and self.pvalue <= self.alpha * self._tests

    def _obstacle(self) -> str:
        if self._has_burst():
            return words.BURST
        return words.ALONE if self._counts_alone() else ""

    def _spreads(self) -> Segments:
        return Segments(self._sample, self._values(), Spread(), self._spread)

    def _wording(self) -> level_words.Wording:
        segments = self._segments()
        labels_are_years = segments.year == 1 and isinstance(self._sample.label(0), int)
        return level_words.Wording(self.alpha, segments.year, segments.times.span, labels_are_years)

    def _pvalue_text(self) -> str:
        if self.shape == RANDOM_WALK:
            return "n/a"
        if self._is_bound and self.reject:
            return f"< {words.rounded_up(self.pvalue)}"
        return show_pvalue(self.pvalue, self.alpha, None)

    def _sentences(self) -> list[str]:
        wording, wanders = self._wording(), self._wandering()
        spread = ""
        if self._spread:
            spread = words.spread(wording, self.spread_labels, self._spreads().segments().spread)
        effect = ""
        if self.intervention is not None and self.effect_pvalue is not None:
            effect = effect_sentence(self.intervention, self.effect_pvalue, self._effect_share())
            effect += words.KNOWN_DATE * (self.effect_pvalue <= self.alpha and not self.reject)
            effect += words.OWN_FIT * bool(self._points)
        return [
            *self._on_the_level(wording),
            effect,
            words.adjustments(self._adjustment.text if self._adjustment else "", self._season_text),
            "" if self.shape == RANDOM_WALK else self._on_the_noise(),
            wanders.sentence if wanders else "",
            spread,
            words.second_opinion(self._second_opinion, self.alpha, self._case()),
            wording.brackets * (self.shape != RANDOM_WALK or self._drift is not None),
        ]

    def _effect_share(self) -> str | None:
        """None for the effect's own, which is right only in the data's units."""
        if self._transforms == (LOGARITHM,) and self.effect is not None:
            return f"{number(100 * float(np.expm1(self.effect)), 3)}%"
        return "" if self._transforms else None

    def _subject(self, name: str) -> str:
        return "".join(f"the {transform} of " for transform in reversed(self._transforms)) + name

    def _on_the_noise(self) -> str:
        deviation = words.deviation(self._deviation, self._is_tamed)
        return words.noise(self.hurst, self._hurst_interval, self._noise_kind, deviation)

    def _on_the_level(self, wording: level_words.Wording) -> list[str]:
        first, last = (show_label(self._sample.label(k)) for k in (0, -1))
        name = self._subject("the series" if self.name is None else f"'{self.name}'")
        opening = f"From {first} to {last} ({self.nobs:,} values),"
        evidence = words.evidence(self._pvalue_text(), self._tests)
        if self.shape == CONSTANT:
            sizes = self.detectable_shift, self._deviation
            unseen = words.unseen(*sizes, self._is_sharp(), self._obstacle())
            found = f"{opening} no change was found in the level of {name} ({evidence})."
            return [found, self._on_the_candidates(wording), unseen]
        if self.shape == RANDOM_WALK:
            walk = words.walk(self._sample.values + self._sample.offset)
            return [f"{opening} {name} {walk}", words.drift(wording, self._drift, self._values())]
        tell = level_words.steps if self.shape == STEPS else level_words.trend
        moves = tell(wording, self.changes(self.alpha), self.segments())
        found = f"{opening} the level of {name} {moves}"
        return [found, f"The noise alone would seldom do that ({evidence})."]

    def _on_the_candidates(self, wording: level_words.Wording) -> str:
        values = tamed(self._values()) if self._is_tamed else self._values()
        # Halves of means, summed so that nothing overflows.
        before, after = (np.sum(own / 2 / len(own)) for own in np.split(values, [self._candidate]))
        size = number(2 * abs(float(after - before)), 3)
        when = wording.when(self._sample.label(self._candidate))
        step = f"a {'rise' if after > before else 'fall'} of {size} {when}"
        unit, per = wording.per
        slope = f"a slope of {number(unit * self._line[0], 3)}{per}"
        is_plain = self._tests == 1 and not self._has_burst()
        weak = "are within what the noise can do" if is_plain else "are not significant"
        return f"The best candidates, {step} or {slope}, {weak}."

    def _case(self) -> words.Case:
        inside = [0.15 <= point / self.nobs <= 0.85 for point in self._points]
        return words.Case(self.shape, len(inside), any(inside), self._tests > 1)

    def _wandering(self) -> Wandering | None:
        is_clear = self.shape != RANDOM_WALK and not self._is_tamed
        return wandering(self._segments()) if is_clear else None

    def _facts(self) -> list[list[str]]:
        return [
            *super()._facts(),
            years_fact(self._sample),
            ["Shape", self.shape],
            ["P-value", self._pvalue_text()],
            ["Detectable shift", words.size(self.detectable_shift)],
            ["Noise", self.noise],
            ["Season", self._season_text],
        ]

    def _body(self) -> list[Table | str]:
        """The notes follow it."""
        return [" ".join(filter(None, self._sentences())), *self._tables()]

    def _tables(self) -> list[Table | str]:
        tables: list[Table | str] = []
        segments = self._segments()
        if len(self._points) > MOST_INTERVALS:
            tables.append(f"The {len(self._points):,} changes are too many to list here.")
        elif segments.form.sloped:
            tables.append(slope_table(self.segments(), self.alpha, segments.year))
            tables += [kind_table(self.changes(self.alpha), self.alpha)] if self._points else []
        elif self.shape != RANDOM_WALK:
            tables.append(segment_table(self.segments().iloc[:, :7], "Segment"))
            if self._points:
                tables.append(change_table(self.changes(self.alpha), self.alpha, "shift"))
        if self._season is not None and tables:
            tables.append(LESS_SEASON)
        if 0 < len(self._spread) <= MOST_INTERVALS:
            tables.append(words.spread_table(self._spreads().segments()))
        return tables

    def _cells(self) -> dict[str, str]:
        count = len(self._points)
        dates = (
            ", ".join(map(show_label, self.change_labels)) if count <= 2 else f"{count:,} changes"
        )
        verdict = self.shape if self.verdict == CHANGED else self.verdict
        cells = {
            "Verdict": verdict if self._drift is None else "drifting walk",
            "P-value": self._pvalue_text(),
            "Changes": dates,
            "Detectable": words.size(self.detectable_shift),
        }
        if self.effect is not None and self.effect_pvalue is not None:
            cells["Effect"] = number(self.effect, 3)
            cells["Its p-value"] = show_pvalue(self.effect_pvalue, self.alpha, None)
        return cells

    def _headline(self) -> str:
        if self._drift is not None:
            return f"A random walk that drifts {'up' if self._drift[0] > 0 else 'down'}"
        return words.headline(self.shape, self.verdict, len(self._points))

    def _section(self) -> Section:
        headline = self._headline()
        title = headline if self.name is None else f"{self.name}: {headline}"
        figure = Figure(lambda ax: self.plot(ax=ax), f"The series and its level. {headline}.")
        facts = Table(None, [fact for fact in self._facts() if fact[1]])
        return Section(title, [self.text, *self._method.remarks, figure, *self._tables(), facts])

    def _chart(self) -> Chart:
        phrase = words.evidence(self._pvalue_text(), 1)
        headline = self._headline() + f" ({phrase})" * (self.shape != RANDOM_WALK)
        marks = []
        if self.intervention is not None:
            point = self._sample.position(first_affected(self.intervention))
            marks.append((point, f"Event: {show_label(self._sample.axis.label(point))}"))
        if len(self._spread) == 1:
            marks.append((self._sample.position(self._spread[0]), "Change in spread"))
        chart = replace(super()._chart(), headline=headline, marks=tuple(marks))
        if self._transforms:
            chart = replace(chart, sample=replace(chart.sample, name=self._subject(str(self.name))))
        if self.shape == RANDOM_WALK:
            return chart
        wanders = self._wandering()
        curve = wanders and Curve(wanders.curve, wanders.label)
        return replace(chart, steps=self._drawn_steps(), wandering=curve)

    def _drawn_steps(self) -> Steps:
        values, count = self._values(), len(self._points)
        if self.shape == CONSTANT:
            label = "Best candidate, not significant"
            return Steps((self._candidate,), False, label, "level", values, None)
        label = "Step" if count == 1 else f"{count:,} steps"
        intervals = partial(self.changes, self.alpha) if 0 < count <= MOST_INTERVALS else None
        steps = Steps(self._points, True, label, "level", values, intervals)
        if self.shape == STEPS:
            return steps
        is_bend = tuple(np.isin(self._points, self._steps or (), invert=True).tolist())
        return steps._replace(level=self._level, bends=is_bend)


def counts_alone(analysis: Analysis) -> bool:
    return analysis._counts_alone()


def is_yearly(analysis: Analysis) -> bool:
    return analysis._wording().labels_are_years


def section_of(analysis: Analysis) -> Section:
    return analysis._section()


def page_of(
    analysis: Analysis, path: Destination, source: Source | None = None, word: Wording = str
) -> str:
    section = section_of(analysis)
    return whole_page(section.heading, fragment([section], source or analysis._source, word), path)


def values_by_row(analysis: Analysis) -> FloatArray:
    """What any covariates leave of the series, with NaN in the rows that it lacks."""
    sample = sample_of(analysis)
    return sample.spread_out(sample.values)
