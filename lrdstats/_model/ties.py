"""Runs of tied values have no noise, and would pass for a level (docs/methods.md, "The fit")."""

import numpy as np

from lrdstats._kernels.ranks import tie_variance
from lrdstats._typing import FloatArray

# Tuned for the false alarms on counts and rare events with long memory. Ties count in full from
# this lag-1 correlation of the commonest value, or if only this many values are any other.
_CLUMPED, _FEW_EVENTS = 0.25, 15


def tie_noise(ranks: FloatArray) -> FloatArray:
    """For each row, the variance that breaking its ties at random adds, as far as it is needed.

    It is not where the ties are well mixed with many other values, as in frequent 0/1 events.
    """
    variances = tie_variance(ranks)
    for row in np.flatnonzero(variances):
        doubled = (2 * ranks[row]).astype(np.int64)
        is_commonest = doubled == np.bincount(doubled).argmax()
        events = np.count_nonzero(~is_commonest)
        if events > _FEW_EVENTS:
            centred = is_commonest - is_commonest.mean()
            correlation = centred[1:] @ centred[:-1] / (centred @ centred)
            variances[row] *= min(max(correlation / _CLUMPED, _FEW_EVENTS / events), 1.0)
    return variances
