"""How large a step could go unseen in a noise (docs/methods.md, "One answer")."""

import numpy as np

from lrdstats._fitting.search import detect
from lrdstats._fitting.settings import Search
from lrdstats._kernels.ranks import rank_rows
from lrdstats._model.design import Design
from lrdstats._model.fit import Fit
from lrdstats._model.numerics import winsorized
from lrdstats._model.spectra import Prior
from lrdstats._model.terms import Steps
from lrdstats._model.times import group_means, group_size
from lrdstats._typing import FloatArray

_LONGEST = 2**14  # A longer series is averaged first.
# Sizes, in standard errors. A search finds less than the first only with the help of chance.
_TRIED = 3 * 1.4 ** np.arange(4)
_LARGE = np.array([0.25, 0.5, 1, 20])  # Ranges of the noise, on top of those if they all fail.
# From the size that is found half the time to that found four times in five. Tuned for that rate.
_MARGIN = 1.3


def detectable_shift(design: Design, rest: FloatArray, level: float) -> float:
    """The step in the middle of noise like ``rest`` that the detector finds four times in five.

    ``level`` is that of its test. The size is infinite if no step would be found.
    """
    if np.ptp(rest) == 0:
        return 0.0
    group = group_size(len(rest), _LONGEST)
    design = design.averaged(group)
    tamed = winsorized(rest, 0.05)
    rest, tamed = (group_means(tamed, group),) * 2 if group > 1 else (rest, tamed)

    # Steps of known size take the place of that which the noise has by chance.
    step = Steps((len(rest) // 2,))
    chance, error = (own.item() for own in Fit.of(design.plus(step), tamed).estimates(Prior.PLAIN))
    usual = error * _TRIED
    large = usual[-1] + np.ptp(rest) * _LARGE
    column, needed = step.columns(design.times)[0], -np.log(level)
    surprises = np.empty((2, 0))
    for sizes in (usual, large):
        # What the noise does by chance helps a rise and hinders a fall, or the reverse. Try both.
        rows = rest + np.outer(np.concatenate([sizes, -sizes]) - chance, column)
        found, _ = detect(Search(reach=0.0), design, rows, rank_rows(rows))
        pvalues = np.reshape([own.pvalue for own in found], (2, -1))
        surprises = np.maximum.accumulate(np.hstack([surprises, -np.log(pvalues)]), axis=1)
        if surprises[:, -1].min() >= needed:
            tried = np.append(usual, large)[: surprises.shape[1]]
            return _MARGIN * float(np.mean([np.interp(needed, own, tried) for own in surprises]))
    return np.inf
