"""Simulating the tables of the statistics that rest on a fitted noise model."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from lrdstats._calibration.curves import LEVELS, Curves, write_table
from lrdstats._calibration.fitted_mean import rank_memory
from lrdstats._calibration.modelled import SIGNED, fit_law, tail_points
from lrdstats._calibration.simulation import Measure, simulate_null
from lrdstats._kernels.ranks import rank_rows
from lrdstats._model.design import Design
from lrdstats._model.times import Times
from lrdstats._noise.awkward import AWKWARD, Awkward
from lrdstats._noise.families import GAUSSIAN, Noise
from lrdstats._statistics.bends import LONGEST, weigh_bends
from lrdstats._statistics.detected import spread_signal
from lrdstats._statistics.mean import NormalizedMean
from lrdstats._statistics.slope import fit_slopes
from lrdstats._statistics.steps import default_size, weigh_level
from lrdstats._typing import FloatArray
from lrdstats._work import SERIAL, Work

# Series for each H, by length. The band has stopped growing by the last.
_SIZES = {
    **dict.fromkeys((10, 14, 20, 30, 41, 60, 90), 10_000),
    200: 8000,
    500: 8000,
    1300: 4000,
    1700: 4000,  # From here to 4,000 the band comes to favour the power laws.
    2400: 3000,
    4000: 2500,
    11_600: 2000,
}
_BEND_SIZES = {**dict.fromkeys((10, 14, 20, 30, 41, 60, 90, 200), 6000), 500: 5000, LONGEST: 3000}
_HURSTS = (0.5, 0.6, 0.7, 0.8, 0.9)
# In long series the law turns sharply between H = 0.5 and 0.7, and takes more series to follow.
_TURNING, _MORE = (0.55, 0.65, 0.75), {1700: 6000, 2400: 6000, 4000: 5000, 11_600: 4000}
_ROUGH = (0.05, 0.2, 0.35, 0.99)  # A slope is least sure of its error in antipersistent noise.
_KNOWN = (0.05, 0.3, 0.5, 0.6, 0.7, 0.8, 0.9, 0.99)
_RANK_SHARE = 0.86  # Of the detector's level. The rest is for jumps, and for awkward noises.


def _steps(
    signal: Callable[[FloatArray], FloatArray], known: bool, rows: FloatArray, hurst: float
) -> FloatArray:
    n = rows.shape[1]
    design = Design(Times.even(n), hurst=hurst if known else None)
    scores = signal(rows)
    found = weigh_level(design, scores, rank_rows(scores), default_size(n)).evidence
    return np.array([found.values, found.persistence])


def _bends(known: bool, rows: FloatArray, hurst: float) -> FloatArray:
    n = rows.shape[1]
    found = weigh_bends(
        Design(Times.even(n), hurst=hurst if known else None), rows, default_size(n)
    )
    return np.array([found.values, found.persistence])


def _slope(known: bool, rows: FloatArray, hurst: float) -> FloatArray:
    found = fit_slopes(Design(Times.even(rows.shape[1]), hurst=hurst if known else None), rows)
    return np.array([_like_likelihood(found.ratios), found.persistence])


def _mean(rows: FloatArray, hurst: float) -> FloatArray:
    ratios = NormalizedMean(0.0).measure(rows, SERIAL).values
    return np.array([_like_likelihood(ratios), rank_memory(rows)[0]])


def _like_likelihood(ratios: FloatArray) -> FloatArray:
    """The size of a ratio, on a scale on which its law has the shape that `fit_law` expects."""
    return np.asarray(4 * np.log(np.abs(ratios) + 1e-9) + 3)


def _as_ratios(points: FloatArray) -> FloatArray:
    """The inverse of `_like_likelihood`, for points as tables hold them."""
    return np.asarray(np.exp((np.sinh(np.log(points)) - 3) / 4))


@dataclass(frozen=True)
class Table:
    """``share`` is the part of the level that fractional Gaussian noise gets."""

    name: str
    measure: Measure
    share: float
    awkward: tuple[str, ...] | None  # None where H is known.
    hursts: tuple[float, ...] = _HURSTS
    extremes: tuple[float, ...] = (0.2, 0.99)
    ratio: bool = False
    steep: float = 0.5
    sizes: dict[int, int] = field(default_factory=_SIZES.copy)

    def write(self, seed: int, work: Work) -> None:
        by_length = {n: self.curves(n, seed, work) for n in self.sizes}
        what = "Critical values" if self.ratio else "exp(arcsinh) of the critical values"
        axis = "true" if self.awkward is None else "fitted"
        origin = (
            f"at least {min(self.sizes.values())} series for each length and true H, seed {seed}"
        )
        write_table(self.name, f"{what}, by {axis} H: {origin}.", by_length)

    def curves(self, n: int, seed: int, work: Work) -> Curves:
        """The part of the table for one of its lengths."""
        count = self.sizes[n]
        simulate = partial(simulate_null, self.measure, nobs=n, cost=2e3 * n, seed=seed, work=work)
        if self.awkward is None:
            found = simulate(GAUSSIAN, hursts=_KNOWN, replications=count)[0]
            points = [tail_points(row, LEVELS * self.share ** (LEVELS < 0.5)) for row in found]
            curves = Curves(np.array(_KNOWN), LEVELS, SIGNED.of(np.array(points)))
        else:
            hursts, each = self.hursts + _TURNING * (n in _MORE), _MORE.get(n, count)
            exact = simulate(GAUSSIAN, hursts=hursts, replications=each).swapaxes(0, 1)
            others: list[tuple[Noise, float]] = [(GAUSSIAN, hurst) for hurst in self.extremes]
            others += [(Awkward(kind), 0.9) for kind in self.awkward]
            bounded = [
                simulate(noise, hursts=[h], replications=count // 2)[:, 0] for noise, h in others
            ]
            curves = fit_law(list(exact), bounded, self.share, self.steep)
        return replace(curves, critical=_as_ratios(curves.critical)) if self.ratio else curves


_ALL, _STATIONARY = tuple(AWKWARD), tuple(kind for kind in AWKWARD if kind != "walk")
TABLES = [
    Table("detector_level", partial(_steps, np.asarray, False), _RANK_SHARE, _ALL),
    Table("detector_spread", partial(_steps, spread_signal, False), _RANK_SHARE, _ALL, (0.5, 0.9)),
    Table("detector_known", partial(_steps, np.asarray, True), 0.95, None),
    Table("detector_trend", partial(_bends, False), 0.96, _ALL, steep=0.1, sizes=_BEND_SIZES),
    Table("detector_trend_known", partial(_bends, True), 0.95, None, sizes=_BEND_SIZES),
    Table(
        "trend", partial(_slope, False), 0.92, _STATIONARY, extremes=_ROUGH, ratio=True, steep=0.1
    ),
    Table("trend_known", partial(_slope, True), 1.0, None, ratio=True),
    Table("mean", _mean, 1.0, ("differenced", "cyclic"), extremes=(0.2,), ratio=True),
]
