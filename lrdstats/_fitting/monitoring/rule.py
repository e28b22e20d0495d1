"""What a history says of the signal to come (docs/methods.md, "The monitor")."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter
from scipy.special import ndtri

from lrdstats._fitting.monitoring.null import LEVELS, drawn_totals, draws
from lrdstats._fitting.monitoring.plan import OBVIOUS_RUN, Plan
from lrdstats._kernels.ranks import in_units, rescale
from lrdstats._model.noise import NoiseFit
from lrdstats._model.season import Part
from lrdstats._storage import Stored
from lrdstats._typing import FloatArray, IntArray

_CAP = 2.0  # Of a score, so that a few wild values raise no alarm.
_QUANTILES = 2048
_NARROWEST = 4

# These three were tuned on the servers of `tests/studies/monitor.py`, to leave the delays alone.
_SLIGHT = 0.5  # Of a standard deviation: the level of a healthy server wanders by this much.
_SEEN = 1.1  # A window must go this far beyond the history's own.
# By H, the least error of a window over that in white noise. Moves that cancel, as under a
# controller, do so only for a while.
_CANCELLING = (0.4, 0.5), (1.3, 0.8)

# Fences, which a run of values must all be beyond, in standard deviations and in the history's own
# farthest run. They were tuned on noise with heavy tails and long memory.
LONG_RUN = 8
_OBVIOUS_SDS, _OBVIOUS_RUNS = 15.0, 1.5
_FAR_SDS, _FAR_RUNS = 12.0, 3.0
# The same for the median of a stretch, which shows a shift that comes with much louder noise.
STRETCH = 129
_LASTING_SDS, _LASTING_MEDIANS = 2.0, 8.0
_MOST_SKEW = 2.0  # Skewed noise with long memory strays up to this much farther.


def scores_among(x: FloatArray, ordered: FloatArray) -> FloatArray:
    """Normal scores of the places of the values among the ordered ones."""
    places = np.searchsorted(ordered, x, "left") + np.searchsorted(ordered, x, "right") + 1
    return np.asarray(np.clip(ndtri(places / (2 * len(ordered) + 2)), -_CAP, _CAP))


@dataclass(frozen=True, eq=False)
class Rule(Stored):
    """The law of the mean scores in windows, under the fitted noise."""

    ordered: FloatArray  # The history's signal, or quantiles of it.
    centre: float  # Its mean score.
    move: float  # The mean size of a move from one value to the next,
    largest_move: float  # which counts for at most this much.
    widths: IntArray
    sds: FloatArray
    threshold: float

    @classmethod
    def learn(
        cls, x: FloatArray, ticks: FloatArray, fit: NoiseFit, parts: tuple[Part, ...], plan: Plan
    ) -> "Rule":
        """From a signal at its ticks, its noise, and the seasons that were taken off it."""
        n, span = len(x), max(plan.horizon, _NARROWEST)
        ordered = np.sort(x)[:: n // _QUANTILES + 1]
        scores = scores_among(x, ordered)
        centre = float(scores.mean())
        # The score of a standard normal value, by way of the series' own: ties stay ties.
        table = scores_among(np.quantile(x, LEVELS, method="inverted_cdf"), ordered) - centre
        count = draws(n, plan.horizon, plan.alpha)
        totals = drawn_totals(fit.cautious(), parts, ticks, table, (span, count), plan.seed)

        widths = np.unique(np.round(_NARROWEST * 2 ** np.arange(0, 40, 0.5)).astype(np.int64))
        widths = widths[widths <= span]
        sds = np.empty(len(widths))
        largest = np.zeros(count)
        for i, width in enumerate(widths.tolist()):
            stride = width // 16 + 1
            sums = totals[width::stride] - totals[:-width:stride]
            sds[i] = float(np.sqrt(np.mean(np.square(sums), dtype=np.float64))) / width + 1e-9
            extremes = np.array([sums.max(axis=0), -sums.min(axis=0)])[list(plan.sides)]
            largest = np.maximum(largest, extremes.max(axis=0) / (width * sds[i]))
        threshold = max(float(np.quantile(largest, 1 - plan.alpha, method="higher")), 1e-9)
        white = scores.std() * np.sqrt(1 / widths + 1 / n)
        sds[1:] = np.maximum(sds, np.interp(fit.hurst, *_CANCELLING) * white)[1:]

        moves = np.abs(np.diff(x))
        cap = 3 * float(np.quantile(moves, 0.98)) or float(moves.max())
        move = float(np.minimum(moves, cap).mean()) + 1e-300
        return cls(ordered, centre, move, cap, widths, sds, threshold)

    @property
    def median(self) -> float:
        return float(self.ordered[len(self.ordered) // 2])

    def scores(self, x: FloatArray) -> FloatArray:
        return scores_among(x, self.ordered) - self.centre


@dataclass(frozen=True, eq=False)
class Bounds(Stored):
    """What the history itself did, whatever its fitted noise says. The like must pass.

    Attributes
    ----------
    usual : float
        The size of what is watched.
    slight : float
        A shift of the median that is too small to raise an alarm.
    windows : (side, width)
        The mean score that a window must exceed.
    obvious : float
        The distance from the median beyond which a short run raises an alarm.
    far : (side,)
        The same for a long run.
    lasting : float
        The same for most of a stretch.
    """

    usual: float
    slight: float
    windows: FloatArray
    obvious: float
    far: FloatArray
    lasting: float

    @classmethod
    def of(cls, x: FloatArray, rule: Rule, plan: Plan) -> "Bounds":
        totals = np.append(0.0, np.cumsum(rule.scores(x)))
        windows = np.zeros((2, len(rule.widths)))
        for i, width in enumerate(rule.widths[rule.widths <= len(x)].tolist()):
            means = (totals[width:] - totals[:-width]) / width
            windows[:, i] = _SEEN * means.max(), -_SEEN * means.min()

        winsorized = _sd(np.clip(x, *np.quantile(x, [0.01, 0.99], method="nearest")))
        offsets = x - rule.median
        distances = np.abs(offsets)
        run = _farthest_run(distances, short_run(plan))
        obvious = max(_OBVIOUS_SDS * _sd(x), _OBVIOUS_RUNS * run)
        beyond_all = np.array([offsets.max(), -offsets.min()]) + distances.max()
        beyond_runs = max(_FAR_SDS * winsorized, _FAR_RUNS * _farthest_run(distances, OBVIOUS_RUN))
        far = np.minimum(beyond_all, beyond_runs or np.inf)

        # A median that many values share can stay where it is while their mean moves far.
        is_tied = np.mean(offsets == 0) > 0.05
        is_judged = plan.target == "level" and not plan.min_shift and not is_tied
        slight = _SLIGHT * winsorized if is_judged else 0.0
        lasting = np.inf
        if plan.watched.discounts_loudness and not is_tied and len(x) >= 3 * STRETCH:
            medians = median_filter(offsets, STRETCH)[STRETCH // 2 : -(STRETCH // 2)]
            short, long = np.sort(np.abs(np.quantile(offsets, [0.05, 0.95], method="nearest")))
            skew = long / short if long / _MOST_SKEW < short else _MOST_SKEW
            strayed = skew * np.abs(medians).max()
            lasting = max(_LASTING_SDS * winsorized, _LASTING_MEDIANS * strayed)
        return cls(plan.watched.centre(x), slight, windows, obvious, far, float(lasting))


def short_run(plan: Plan) -> int:
    """The number of signals in a row that an obvious shift takes."""
    return min(plan.shortest, plan.watched.footprint(OBVIOUS_RUN))


def _farthest_run(distances: FloatArray, length: int) -> float:
    return float(sliding_window_view(distances, length).min(axis=1).max())


def _sd(x: FloatArray) -> float:
    return float(in_units(rescale(x).std(), x))
