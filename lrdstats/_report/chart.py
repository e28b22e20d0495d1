"""What a result hands to the plots. The parts that it has decide which kinds can be drawn."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from lrdstats._calibration.nulls import Null
from lrdstats._data.series import Sample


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


class Fit(NamedTuple):
    """A local Whittle estimate."""

    hurst: float
    error: float
    bandwidth: int
    method: str
    bounds: tuple[float, float]


@dataclass(frozen=True)
class Chart:
    sample: Sample
    alpha: float
    headline: str
    kind: str = "series"  # The default.
    verdict: Verdict | None = None
    steps: Steps | None = None
    mean: tuple[float, float, float] | None = None  # Between the ends of its interval.
    fit: Fit | None = None
    # These take a while, so they are worked out only for their own plots.
    process: "Callable[[], tuple[pd.Series[float], int]] | None" = None  # And its peak.
    sensitivity: Callable[[], pd.DataFrame] | None = None
