"""How large a step could go unseen in a noise (docs/methods.md, "One answer")."""

import numpy as np

from lrdstats._calibration.curves import LEVELS
from lrdstats._calibration.modelled import extended_pvalues
from lrdstats._fitting.settings import Search
from lrdstats._kernels.ranks import rank_rows
from lrdstats._model.design import Design
from lrdstats._model.fit import Fit
from lrdstats._model.numerics import winsorized
from lrdstats._model.spectra import Prior
from lrdstats._model.terms import Steps
from lrdstats._model.times import group_means, group_size
from lrdstats._statistics.steps import default_size, weigh_steps
from lrdstats._typing import FloatArray

_LONGEST = 2**14  # A longer series is averaged first.
_TRIED = 1.5 ** np.arange(1, 7)  # Sizes, in standard errors.
# From the size that is found half the time to that found four times in five. Tuned for that rate.
MARGIN = 1.2
_BEYOND = 20.0  # A step of this many times the noise's range leaves no doubt.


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
    sizes = np.append(error * _TRIED, error * _TRIED[-1] + np.ptp(rest) * np.array([1, _BEYOND]))
    rows = rest + np.outer(sizes - chance, step.columns(design.times)[0])
    evidence = weigh_steps(design, rank_rows(rows), default_size(len(rest)))
    pvalues = extended_pvalues(Search().law(design, evidence.persistence), evidence.values)
    surprises = np.maximum.accumulate(-np.log(pvalues))
    if level < LEVELS[-1] or surprises[-1] < -np.log(level):
        return np.inf
    return MARGIN * float(np.interp(-np.log(level), surprises, sizes))
