"""What a result hands to the plots. The parts that it has decide which kinds can be drawn."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from lrdstats._calibration.nulls import Null
from lrdstats._data.series import Sample
from lrdstats._typing import FloatArray


class Verdict(NamedTuple):
    statistic: float
    pvalue: float
    phrase: str  # Such as "p < 1/91".
    null: Null


class Steps(NamedTuple):
    points: tuple[int, ...]  # Among the values used.
    accepted: bool  # Or else only candidates.
    label: str
    quantity: str
    values: FloatArray  # Less any season.
    intervals: Callable[[], pd.DataFrame] | None  # As from `changes`.
    level: FloatArray | None = None  # At each value, if the segments have slopes.
    bends: tuple[bool, ...] = ()  # Whether each change is a bend alone.


class Fit(NamedTuple):
    """A local Whittle estimate."""

    hurst: float
    error: float
    bandwidth: int
    method: str
    bounds: tuple[float, float]


class Curve(NamedTuple):
    """A fitted level, at each value used."""

    level: FloatArray
    label: str
    band: tuple[FloatArray, FloatArray] | None = None


class Effect(NamedTuple):
    """What the affected values would have been, from the one at ``start`` on."""

    start: int
    without: FloatArray
    band: tuple[FloatArray, FloatArray]
    label: str


class Spectrum(NamedTuple):
    """A model of the whole spectrum, which is of the ranks."""

    values: FloatArray  # Less any season.
    bandwidth: int
    hurst: float
    shape: Callable[[FloatArray], FloatArray]  # At angular frequencies.


class Process(NamedTuple):
    values: "pd.Series[float]"
    argmax: int
    peak: float
    name: str = "Statistic"
    tested: bool = True  # Whether the critical value applies to it.


@dataclass(frozen=True)
class Chart:
    sample: Sample
    alpha: float
    headline: str
    doubts: str  # The kinds of its notes.
    kind: str = "series"  # The default.
    verdict: Verdict | None = None
    steps: Steps | None = None
    mean: tuple[float, float, float] | None = None  # Between the ends of its interval.
    curve: Curve | None = None
    tested: Curve | None = None  # Drawn in the place of the series.
    wandering: Curve | None = None
    effect: Effect | None = None
    adjusted: bool = False  # The sample is less what covariates explain.
    marks: tuple[tuple[int, str], ...] = ()  # Upright lines, each at a position and with its label.
    fit: Fit | None = None
    # These take a while, so they are worked out only for their own plots.
    process: Callable[[], Process] | None = None
    spectrum: Callable[[], Spectrum] | None = None
    sensitivity: Callable[[], pd.DataFrame] | None = None
