"""The sentences of an analysis on all but the level's moves."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lrdstats._data.time_index import show_label
from lrdstats._fitting.shapes import BENT, CONSTANT, STEPPED, STEPS, TREND
from lrdstats._fitting.verdict import RANDOM_WALK
from lrdstats._model.spectra import FILTERED, NOISY
from lrdstats._results.analysis.level_words import MOST_TOLD, Wording
from lrdstats._results.wording import listed
from lrdstats._text import Table, number, pvalue_phrase, show_pvalue
from lrdstats._typing import FloatArray

KNOWN_DATE = " A date that was fixed beforehand can show an effect too small for the search."
BURST = "some values lie far from the others, so the data cannot tell that the level is stable"
ALONE = "it would count as changed if it stood alone, so the data cannot tell that it is stable"
OWN_FIT = " That is from a fit of its own, so its size can differ from any above."
_HEADLINES = {
    TREND: "A straight trend",
    BENT: "A bent trend",
    STEPPED: "A trend with steps",
    RANDOM_WALK: "A random walk",
}
# Each holds up to its H.
_MEMORY = {
    0.4: "tends to reverse its own moves",
    0.6: "has little or no long memory",
    0.75: "has long memory, so high and low values come in spells",
    1.0: "has strong long memory, so it stays high or low for long spells",
    math.inf: "is so persistent that it hardly returns to a level",
}
_ONE_WAY = 0.7  # The share of a walk's moves in one direction that is worth telling.
_CLEAR_MEMORY = 0.65
_KINDS = {
    NOISY: " White noise lies on top of that.",
    FILTERED: " Beside that, it has short-run correlation.",
}


class Case(NamedTuple):
    """What the analysis found, as far as it explains another test's verdict."""

    shape: str
    changes: int
    any_inside: bool  # Of the paper's trim.
    is_corrected: bool


def wrapped(text: str) -> str:
    return textwrap.fill(text, 88, break_on_hyphens=False, break_long_words=False)


def rounded_up(pvalue: float) -> str:
    """To one digit, so that a bound stays one."""
    unit = 10.0 ** math.floor(math.log10(pvalue))
    return f"{math.ceil(pvalue / unit - 1e-9) * unit:.1g}"


def size(shift: float) -> str:
    return "none" if math.isinf(shift) else number(shift, 2)


def headline(shape: str, verdict: str, changes: int) -> str:
    if shape == CONSTANT:
        return "The level is stable" if verdict == "stable" else "Cannot tell if the level changed"
    if shape == STEPS:
        return "One step" if changes == 1 else f"{changes:,} steps"
    return _HEADLINES[shape]


def evidence(pvalue: str, tests: int) -> str:
    return pvalue_phrase(pvalue) + f", corrected for {tests:,} series" * (tests > 1)


def unseen(shift: float, deviation: float, is_sharp: bool, obstacle: str) -> str:
    """``obstacle`` is what else forbids calling the level stable, if anything does."""
    if math.isinf(shift):
        return "But the data cannot tell: even a very large step would not have been found."
    step = f"{number(shift, 2)}, or {number(shift / deviation, 2)} standard deviations"
    found = "would have been found four times in five"
    if is_sharp and obstacle:
        return f"A step in the middle of {step}, {found}. But {obstacle}."
    if is_sharp:
        return f"The level is stable in this sense: a step in the middle of {step}, {found}."
    needed = "to be found four times in five"
    return (
        f"But the data cannot tell that it is stable: a step in the middle needs {step}, {needed}."
    )


def walk(values: FloatArray) -> str:
    usual = 2 * float(np.median(np.abs(np.diff(values / 2))))
    ends = f"from {number(values[0], 3)} to {number(values[-1], 3)}"
    return (
        f"moved like a random walk, {ends}, by a median of {number(usual, 2)} from one value to "
        "the next."
    )


def drift(wording: Wording, mean_move: tuple[float, float, float] | None, x: FloatArray) -> str:
    if mean_move is None:
        rises, falls = np.mean(x[1:] > x[:-1]), np.mean(x[1:] < x[:-1])
        if max(rises, falls) >= _ONE_WAY:
            often = f"{'rose' if rises > falls else 'fell'} in {max(rises, falls):.0%} of its moves"
            return f"It {often}, but at so unsteady a rate that no slope is claimed."
        return "Such moves add up to long rises and falls by themselves, so no trend is claimed."
    slope = dict(zip(("slope", "slope_low", "slope_high"), mean_move, strict=True))
    return (
        f"Its moves lean one way, more than chance explains: on average it {wording.slope(slope)}."
    )


def adjustments(covariates: str, season: str) -> str:
    taken = f"A season ({season}) was fitted and taken out." if season else "No season was fitted."
    if "," in season:
        taken = f"Seasons ({season}) were fitted and taken out."
    if not covariates:
        return taken
    less = f"All this is of the series less its covariates, whose fitted effects are: {covariates}."
    return f"{less} {taken}" if season else less


def deviation(value: float, is_tamed: bool) -> str:
    """Nothing if there is no noise."""
    return number(value, 3) + " apart from its extremes" * is_tamed if value else ""


def noise(hurst: float, interval: tuple[float, float], kind: str, deviation: str) -> str:
    if not deviation:
        return "There is no noise around that level."
    memory = next(text for limit, text in _MEMORY.items() if hurst < limit)
    low, high = interval
    if low < 0.5 < high:
        memory = "may or may not have long memory" if high > _CLEAR_MEMORY else _MEMORY[0.6]
    return (
        f"The noise, with a standard deviation of {deviation}, {memory}: its Hurst "
        f"parameter is {hurst:.2f} ({low:.2f} to {high:.2f}), where 0.5 is "
        f"no memory.{_KINDS.get(kind, '')}"
    )


def spread(wording: Wording, labels: Sequence[Any], spreads: "pd.Series[float]") -> str:
    what = "The spread, measured from one value to the next,"
    if len(labels) > MOST_TOLD:
        reach = f"between {number(spreads.min(), 3)} and {number(spreads.max(), 3)}"
        return f"{what} changed {len(labels):,} times, {reach}."
    sizes = [number(value, 3) for value in spreads]
    moves = [
        f"to {own} {wording.when(label)}" for own, label in zip(sizes[1:], labels, strict=True)
    ]
    return f"{what} went from {sizes[0]} {listed(moves)}."


def spread_table(segments: pd.DataFrame) -> Table:
    rows = [
        [
            show_label(row["start"]),
            show_label(row["end"]),
            str(row["nobs"]),
            number(row["spread"], 3),
        ]
        for row in segments.to_dict("records")
    ]
    return Table(["From", "To", "Size", "Spread"], rows)


def second_opinion(opinion: tuple[float, int] | None, alpha: float, case: Case) -> str:
    if opinion is None:
        return ""
    pvalue, blocks = opinion
    shown = evidence(show_pvalue(pvalue, alpha, None) if pvalue else f"< 1/{blocks}", 1)
    test = "As a second opinion, Betken and Wendler's test for one change"
    finds = f"{test} finds {'one' if pvalue <= alpha else 'none'} ({shown})"
    if case.shape == RANDOM_WALK:
        return f"{finds}, but it is not made for a random walk."
    if (pvalue <= alpha) == (case.shape != CONSTANT):
        is_steps = case.shape in (CONSTANT, STEPS)
        return f"{test} agrees{'' if is_steps else ' that the level moved'} ({shown})."
    return f"{finds}. {_why_they_differ(case)}"


def _why_they_differ(case: Case) -> str:
    if case.shape == CONSTANT and case.is_corrected:
        return "Its p-value is not corrected for the number of series."
    if case.shape == CONSTANT:
        return "It asks that one question only, and rejects a little too often, so this is a hint."
    if case.shape != STEPS:
        return "It looks for a single step, and takes much of a trend for memory."
    if case.changes > 1:
        return "Several steps can hide each other from it."
    if not case.any_inside:
        return "It does not search the first and last 15% of a series, where this step lies."
    return "It assumes less about the noise, so the step rests partly on the fitted model."
