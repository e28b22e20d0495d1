"""Watching one series: means of recent scores, each over its standard deviation under the noise."""

from dataclasses import dataclass, field, replace

import numpy as np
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
        n, rng, widths = len(x), np.random.default_rng(seed), _windows(horizon)
        span, count = max(horizon, 4), draws(n, horizon, alpha)
        ordered = np.sort(x)[:: n // _QUANTILES + 1]
        centre = float(_scores(x, ordered).mean())
        # The score of a standard normal value, by way of the series' own: ties stay ties.
        grid = np.linspace(-4, 4, 1025)
        table = _scores(np.quantile(x, ndtr(grid), method="inverted_cdf"), ordered) - centre
        totals = np.zeros((span + 1, count), np.float32)
        for part in spans(count, 2**21 // (n + span)):
            rows = gaussian_rows(fit.cautious(), n + span, part.stop - part.start, rng)
            past, future = rows[:, :n], rows[:, n:]
            normal = (future - past.mean(axis=1, keepdims=True)) / past.std(axis=1, keepdims=True)
            places = np.clip(128 * normal + 512.5, 0, 1024).astype(np.intp)
            totals[1:, part] = np.cumsum(table[places], axis=1).T
        largest, sds = np.zeros(count), []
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
    # A column for each value from column 1 on. The first entry says how many are filled.
    rows: FloatArray = field(default_factory=lambda: np.zeros((8, 64)))

    def extended(self, given: FloatArray, positions: IntArray, x: FloatArray) -> "Watch":
        """With more values; ``x`` is what any season leaves of them."""
        rule, rows, start, stop = self.rule, self.rows, self.count + 1, self.count + 1 + len(x)
        if stop > rows.shape[1] or rows[0, 0] != self.count:  # Or another state went on from here.
            rows = np.pad(rows[:, :start], [(0, 0), (0, stop)])
        low, middle, high = rule.ordered[[0, len(rule.ordered) // 2, -1]]
        with np.errstate(over="ignore"):
            # A shift matters if it shows even with the least one taken off.
            lowered, raised, reach = (
                x - self.least,
                x + self.least,
                max(high - middle, middle - low),
            )
            moves = np.abs(np.diff(x, prepend=rows[ADJUSTED, start - 1] if self.count else x[:1]))
            far = lowered > high + reach, raised < low - reach
        up, down = (_scores(y, rule.ordered) - rule.centre for y in (lowered, raised))
        terms = np.array([up, -down, np.minimum(moves, rule.largest_move) / rule.move, *far])
        rows[:_RISE, start:stop], rows[0, 0] = (given, positions, x), stop - 1
        rows[_RISE:, start - 1 : stop] = np.column_stack([rows[_RISE:, start - 1], terms]).cumsum(1)
        watch = replace(self, rows=rows, count=stop - 1)
        for part in spans(len(x), 2**12):
            if watch.alarm is None:
                watch = watch._looked(np.arange(start + part.start, start + part.stop))
        return watch

    def _looked(self, ends: IntArray) -> "Watch":
        rule, rows, widths = self.rule, self.rows, self.rule.widths[:, None]
        scores = rows[_RISE:_MOVES]
        means = (scores[:, None, ends] - scores[:, np.maximum(ends - widths, 0)]) / widths
        # Skewed noise and volatility move more when they are high, and a shift in level does not.
        reach = np.minimum(np.maximum(widths, _CALM), ends)
        moves = (rows[_MOVES, ends] - rows[_MOVES, ends - reach]) / reach
        loudness = np.maximum(moves - _SLACK / np.sqrt(reach), 1.0)
        evidence = means * (ends >= widths) / (loudness * rule.sds[:, None])
        best = evidence.max(axis=1) / rule.threshold
        far = rows[_ABOVE:, ends] - rows[_ABOVE:, np.maximum(ends - _FAR, 0)] >= _FAR
        passed = np.flatnonzero(((best > 1) | far).any(axis=0))
        peak = max(self.peak, float(best[:, : passed[0] + 1 if len(passed) else None].max()))
        if not len(passed):
            return replace(self, peak=peak)
        end, side = int(ends[passed[0]]), int((best + 9 * far)[:, passed[0]].argmax())
        # The change starts the stretch before the alarm whose scores stand out most.
        lengths = np.arange(end, 0.0, -1)
        change = int(
            np.argmax((scores[side, end] - scores[side, :end]) / np.sqrt(np.maximum(lengths, 4)))
        )
        change = end - _FAR if far[side, passed[0]] else change
        shift = float(np.median(rows[ADJUSTED, change + 1 : end + 1]) - np.median(rule.ordered))
        return replace(self, peak=peak, alarm=end - 1, change=change, shift=shift)
