"""Watching one series: means of recent scores, each over its standard deviation under the noise."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from lrdstats._model.noise import NoiseFit
from lrdstats._model.surrogates import gaussian_rows
from lrdstats._storage import Stored
from lrdstats._typing import FloatArray, IntArray
from lrdstats._work import spans

_CAP = 2.0  # Of a score, so that a few wild values raise no alarm.
_FAR = 8  # This many values in a row, far outside all of the history, raise one at any memory.
_DRAWS, _MOST_VALUES, _LEAST_DRAWS = 500, 10**7, 100
_CALM, _SLACK = 32, 0.3  # Moves are averaged over at least this many, less this many errors.
_QUANTILES = 2048
_NORMAL_GRID = np.linspace(-4, 4, 1025)


def _windows(horizon: int) -> IntArray:
    widths = np.unique(np.round(4 * 2 ** np.arange(0, 40, 0.5)).astype(np.int64))
    return np.asarray(widths[widths <= max(horizon, 4)])


def _scores(x: FloatArray, ordered: FloatArray) -> FloatArray:
    """Normal scores of the places of the values among the ordered ones."""
    places = np.searchsorted(ordered, x, "left") + np.searchsorted(ordered, x, "right") + 1
    return np.asarray(np.clip(ndtri(places / (2 * len(ordered) + 2)), -_CAP, _CAP))


@dataclass(frozen=True, eq=False)
class Rule(Stored):
    """What a history says of the values to come."""

    ordered: FloatArray  # Its values, or quantiles of them.
    centre: float  # Their mean score.
    move: float  # The mean size of a move from one value to the next,
    largest_move: float  # which counts for at most this much.
    widths: IntArray
    sds: FloatArray
    threshold: float

    @classmethod
    def learn(cls, x: FloatArray, fit: NoiseFit, horizon: int, alpha: float, seed: int) -> "Rule":
        """From histories and futures that are drawn together, so that the history's luck counts."""
        n = len(x)
        ordered = np.sort(x)[:: n // _QUANTILES + 1]
        centre = float(_scores(x, ordered).mean())
        # The score of a standard normal value, by way of the series' own: ties stay ties.
        quantiles = np.quantile(x, ndtr(_NORMAL_GRID), method="inverted_cdf")
        table = _scores(quantiles, ordered) - centre
        count = draws(n, horizon, alpha)
        totals = _drawn_totals(fit.cautious(), table, n, max(horizon, 4), count, seed)

        widths = _windows(horizon)
        sds = []
        largest = np.zeros(count)
        for width in widths.tolist():
            stride = width // 16 + 1
            sums = totals[width::stride] - totals[:-width:stride]
            sds.append(float(np.sqrt(np.mean(np.square(sums), dtype=np.float64))) / width + 1e-9)
            largest = np.maximum(largest, np.abs(sums).max(axis=0) / (width * sds[-1]))
        threshold = float(np.quantile(largest, 1 - alpha, method="higher"))

        moves = np.abs(np.diff(x))
        cap = 3 * float(np.quantile(moves, 0.98)) or float(moves.max())
        move = float(np.minimum(moves, cap).mean()) + 1e-300
        return cls(ordered, centre, move, cap, widths, np.array(sds), threshold)


def _drawn_totals(
    fit: NoiseFit, table: FloatArray, n: int, span: int, count: int, seed: int
) -> NDArray[np.float32]:
    """Running sums of the scores of futures among their histories, as (value, draw)."""
    rng = np.random.default_rng(seed)
    totals = np.zeros((span + 1, count), np.float32)
    for part in spans(count, 2**21 // (n + span)):
        rows = gaussian_rows(fit, n + span, part.stop - part.start, rng)
        past, future = rows[:, :n], rows[:, n:]
        normal = (future - past.mean(axis=1, keepdims=True)) / past.std(axis=1, keepdims=True)
        places = np.rint((normal - _NORMAL_GRID[0]) / (_NORMAL_GRID[1] - _NORMAL_GRID[0]))
        scores = table[places.clip(0, len(table) - 1).astype(np.intp)]
        totals[1:, part] = np.cumsum(scores, axis=1).T
    return totals


def draws(n: int, horizon: int, alpha: float) -> int:
    """How many series the threshold is simulated from."""
    return int(max(min(_DRAWS, _MOST_VALUES / (n + horizon)), _LEAST_DRAWS, 10 / alpha))


# The rows of a watch: what was given, then running sums.
GIVEN, POSITION, ADJUSTED, _RISE, _FALL, _MOVES, _ABOVE, _BELOW = range(8)


@dataclass(frozen=True, eq=False)
class Watch(Stored):
    """The state of one series. A later state shares its array, and only adds to it."""

    rule: Rule
    least: float  # The smallest shift that matters.
    count: int = 0
    alarm: int | None = None  # Among the new values.
    change: int | None = None
    shift: float | None = None
    peak: float = 0.0  # The largest evidence up to any alarm, over the threshold.
    # A column for each value from column 1 on; the sums start from column 0.
    rows: FloatArray = field(default_factory=lambda: np.zeros((8, 64)))
    # How many values the array holds, in a list that the states share too; None if unknown.
    filled: list[int] | None = None

    def extended(self, given: FloatArray, positions: IntArray, x: FloatArray) -> "Watch":
        """With more values; ``x`` is what any season leaves of them."""
        start = self.count + 1
        stop = start + len(x)
        rows, filled = self.rows, self.filled
        # Another state may have gone on from this one, and then the array is that one's.
        if filled is None or filled[0] != self.count or stop > rows.shape[1]:
            rows = np.pad(rows[:, :start], [(0, 0), (0, stop)])
            filled = [self.count]
        terms = np.column_stack([rows[_RISE:, start - 1], self._terms(x)])
        rows[:_RISE, start:stop] = given, positions, x
        rows[_RISE:, start - 1 : stop] = terms.cumsum(axis=1)
        filled[0] = stop - 1

        watch = replace(self, rows=rows, filled=filled, count=stop - 1)
        for part in spans(len(x), 2**12):
            if watch.alarm is None:
                watch = watch._looked(np.arange(start + part.start, start + part.stop))
        return watch

    def _terms(self, x: FloatArray) -> FloatArray:
        """What each new value adds to the running sums."""
        rule = self.rule
        low, middle, high = rule.ordered[[0, len(rule.ordered) // 2, -1]]
        previous = self.rows[ADJUSTED, self.count] if self.count else x[:1]
        with np.errstate(over="ignore"):
            # A shift matters if it shows even with the least one taken off.
            lowered = x - self.least
            raised = x + self.least
            reach = max(high - middle, middle - low)
            is_above = lowered > high + reach
            is_below = raised < low - reach
            moves = np.minimum(np.abs(np.diff(x, prepend=previous)), rule.largest_move)
        rises = _scores(lowered, rule.ordered) - rule.centre
        falls = rule.centre - _scores(raised, rule.ordered)
        return np.array([rises, falls, moves / rule.move, is_above, is_below])

    def _looked(self, ends: IntArray) -> "Watch":
        """After looking for an alarm at each of these counts of values."""
        rule, rows = self.rule, self.rows
        widths = rule.widths[:, None]
        scores = rows[_RISE:_MOVES]
        means = (scores[:, None, ends] - scores[:, np.maximum(ends - widths, 0)]) / widths
        # Skewed noise and volatility move more when they are high, and a shift in level does not.
        reach = np.minimum(np.maximum(widths, _CALM), ends)
        moves = (rows[_MOVES, ends] - rows[_MOVES, ends - reach]) / reach
        loudness = np.maximum(moves - _SLACK / np.sqrt(reach), 1.0)
        evidence = means * (ends >= widths) / (loudness * rule.sds[:, None])
        best = evidence.max(axis=1) / rule.threshold  # By (side, end), as is the next.
        is_far = rows[_ABOVE:, ends] - rows[_ABOVE:, np.maximum(ends - _FAR, 0)] >= _FAR
        passed = np.flatnonzero(((best > 1) | is_far).any(axis=0))
        if not len(passed):
            return replace(self, peak=max(self.peak, float(best.max())))

        first = passed[0]
        end = int(ends[first])
        peak = max(self.peak, float(best[:, : first + 1].max()))
        if is_far[:, first].any():
            change = end - _FAR
        else:  # The change starts the stretch before the alarm whose scores stand out most.
            sums = scores[best[:, first].argmax()]
            lengths = np.maximum(np.arange(end, 0.0, -1), 4)
            change = int(np.argmax((sums[end] - sums[:end]) / np.sqrt(lengths)))
        shift = float(np.median(rows[ADJUSTED, change + 1 : end + 1]) - np.median(rule.ordered))
        return replace(self, peak=peak, alarm=end - 1, change=change, shift=shift)
