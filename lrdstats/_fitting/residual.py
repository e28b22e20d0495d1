"""What the noise looks like once a series' changes are taken out."""

from typing import NamedTuple

import numpy as np

from lrdstats._kernels.ranks import rank_rows
from lrdstats._kernels.symptoms import drifts
from lrdstats._kernels.whittle import standardize
from lrdstats._noise.band import FRACTIONAL, SMOOTH, Band, shares
from lrdstats._typing import FloatArray

_MOST_REGRESSORS = 32
_WALK = 1.25  # An H from which a series is called a random walk.
_TREND = 7.0  # The log likelihood that a line must gain to be spoken of.


class Residual(NamedTuple):
    hurst: float
    kind: str
    drift: str  # Such as "a smooth trend", or empty.
    line_rivals: bool  # A straight line fits about as well as the steps.

    def __str__(self) -> str:
        kind = "" if self.kind in (FRACTIONAL, SMOOTH) else f" {self.kind}"
        noise = f"fractional noise{kind}, H = {self.hurst:.2f}"
        return f"like {self.drift}" if self.drift else noise


def levels(x: FloatArray, points: list[int]) -> FloatArray:
    """The median of each value's segment."""
    parts = np.split(x, points)
    return np.repeat([np.median(part) for part in parts], [len(part) for part in parts])


def describe_residual(band: Band, x: FloatArray, points: list[int]) -> Residual:
    rest = x - levels(x, points) if points else x
    if np.ptp(rest) == 0:
        return Residual(0.5, FRACTIONAL, "", False)
    ranks = standardize(rank_rows(rest[None]))
    coefficients = band.transform(ranks)[0]
    steps = band.steps(points if len(points) <= min(_MOST_REGRESSORS, band.count // 4) else [])
    flat, sloped = (band.regress(coefficients, r) for r in (steps, np.vstack([steps, band.line])))
    # The priors of the test are cautious. Those for a description favour the plainest noise.
    plain = np.where(np.isin(band.kinds, (FRACTIONAL, SMOOTH)), 0.0, -2.0)
    weights = shares(band.posterior(flat) + plain)
    kinds = {kind: weights[band.kinds == kind].sum() for kind in dict.fromkeys(band.kinds.tolist())}
    kind, hurst = max(kinds, key=kinds.__getitem__), band.hurst or float(weights @ band.hursts)
    trend = kind == SMOOTH or band.likelihood(sloped.left) - band.likelihood(flat.left) > _TREND
    # Slow cycles and strong short-run correlation have a steep spectrum too, which levels off.
    wander = hurst * (weights[~band.bounded].sum() > 0.1)
    drift = "a smooth trend" if trend else "a random walk" if wander > _WALK else ""
    if not drift and (wander > 1.15 or drifts(ranks)[0]):
        drift = "a trend or a random walk"
    rivals = False
    if 0 < len(points) <= 3 and not drift:
        whole = band.transform(rank_rows(x[None]))[0]
        line, stairs = (
            band.likelihood(band.regress(whole, r).left) for r in (band.line[None], steps)
        )
        rivals = bool(line > stairs - 1 - 6 * (len(points) - 1))
    return Residual(hurst, kind, drift, rivals)


def averaged(x: FloatArray, longest: int) -> tuple[FloatArray, int]:
    """Means of equal groups of values, at most ``longest`` of them, and the size of a group."""
    group = -(-len(x) // longest)
    return (x[: len(x) // group * group].reshape(-1, group).mean(axis=1) if group > 1 else x), group
