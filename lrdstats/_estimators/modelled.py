"""What the estimators that fit a noise model share: their seasons, and their notes on drift."""

import numpy as np

from lrdstats._data.series import Sample
from lrdstats._data.time_index import Pace
from lrdstats._messages import Kind, Note, Option
from lrdstats._noise.season import Cycles, Period, find_cycles, spikes
from lrdstats._typing import FloatArray


def own_paces(samples: list[Sample]) -> list[Pace | None]:
    """The pace of the values that each series has."""
    whole = samples[0].axis.pace()  # The columns of a frame share their axis.
    return [
        whole
        if whole is None or sample.kept is None
        else whole._replace(ticks=whole.ticks[sample.kept])
        for sample in samples
    ]


def own_cycles(period: Period, samples: list[Sample] | None, count: int, n: int) -> list[Cycles]:
    """The seasons that each series may have. Without samples they have no dates."""
    if samples is None or all(sample.kept is None for sample in samples):
        return [find_cycles(period, (samples and samples[0].axis.pace()) or None, n)] * count
    paces = [
        pace or (None if s.kept is None else Pace(s.kept.astype(np.float64), {}))
        for s, pace in zip(samples, own_paces(samples), strict=True)
    ]
    return [find_cycles(period, pace, n) for pace in paces]


def season_notes(ranks: FloatArray, period: Period) -> list[Note]:
    """A note on a season that was not looked for, in the ranks of what a fit left."""
    if period == "auto" or not (cycles := int(spikes(ranks[None])[0])):
        return []
    length = len(ranks) / cycles
    seen = f"the series repeats about every {length:.4g} observations, which was not fitted."
    return [Note(Kind.SEASON, seen, ("Pass ", Option("period", "auto"), "."))]
