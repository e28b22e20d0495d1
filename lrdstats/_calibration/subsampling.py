"""Subsampling: choosing the block length, and turning blocks into p-values."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from lrdstats._calibration.nulls import BlockNull, block_pvalues
from lrdstats._checks.parameters import check_between, check_count, floor_power, is_count
from lrdstats._errors import LRDStatsError
from lrdstats._typing import FloatArray

_GRID_RATIO = 0.75
_GRID_EXPONENTS = (0.35, 0.7)


@dataclass(frozen=True)
class BlockPlan:
    """The checked block parameters, and the shortest block that the statistic takes."""

    length: Any
    exponent: float
    step: int
    shortest: int

    def __post_init__(self) -> None:
        rule = isinstance(self.length, str) and self.length in RULES
        if not (self.length is None or rule or is_count(self.length)):
            raise LRDStatsError(
                "block_length must be None, an integer, 'bickel-sakov' or 'min-volatility'; "
                f"got {self.length!r}."
            )
        check_between("block_exponent", self.exponent)
        check_count("step", self.step)

    @staticmethod
    def check_explicit(length: Any, step: Any, shortest: int, n: int) -> tuple[int, int]:
        """The arguments of a ``compute_blocks``, where one block may be the whole series."""
        if not is_count(length) or not shortest <= length <= n:
            raise LRDStatsError(
                f"block_length must be an integer between {shortest} and {n} for {n} "
                f"observations; got {length!r}."
            )
        return int(length), check_count("step", step)

    def lengths(self, n: int) -> list[int]:
        """The candidate lengths for n observations, longest first."""
        if self.length is None:
            found = [min(max(floor_power(n, float(self.exponent)), self.shortest), n - 1)]
        elif isinstance(self.length, str):
            low, high = (floor_power(n, exponent) for exponent in _GRID_EXPONENTS)
            grid = {int(high * _GRID_RATIO**i) for i in range(40)}
            least = min(max(low, self.shortest, 5), n - 1)
            found = sorted({length for length in grid if length >= least} or {least}, reverse=True)
        elif self.shortest <= self.length < n:
            found = [int(self.length)]
        else:
            raise LRDStatsError(
                f"block_length must be between {self.shortest} and {n - 1} for {n} observations; "
                f"got {self.length}."
            )
        if self.step > n - found[0]:
            raise LRDStatsError(
                f"step must be at most {n - found[0]} for blocks of {found[0]} in {n} "
                f"observations, or there is only one block; got {self.step}."
            )
        return found


def subsample(
    blocks: Callable[[int], FloatArray],
    statistics: FloatArray,
    lengths: list[int],
    plan: BlockPlan,
    alternative: str,
    alpha: float,
) -> tuple[FloatArray, list[BlockNull]]:
    """The p-value and null of each row; ``blocks(length)`` gives a row of values for each."""
    pvalues, candidates = [], []
    for length in lengths:
        values = blocks(length)
        pvalues.append(block_pvalues(values, statistics, alternative))
        candidates.append([BlockNull(row, alternative, length, int(plan.step)) for row in values])
    if len(lengths) == 1:
        return pvalues[0], candidates[0]
    chosen = [RULES[plan.length](list(nulls), alpha) for nulls in zip(*candidates, strict=True)]
    return (
        np.array([pvalues[choice][row] for row, choice in enumerate(chosen)]),
        [candidates[choice][row] for row, choice in enumerate(chosen)],
    )


def _bickel_sakov(nulls: list[BlockNull], alpha: float) -> int:
    """The length whose distribution is nearest, in Kolmogorov distance, to the next one's."""
    distances = []
    for longer, shorter in pairwise(nulls):
        points = np.concatenate([longer.values, shorter.values])
        distances.append(np.abs(longer.cdf(points) - shorter.cdf(points)).max())
    return int(np.argmin(distances))


def _min_volatility(nulls: list[BlockNull], alpha: float) -> int:
    """The length whose critical value varies least with those of its two neighbours."""
    if len(nulls) < 3:
        return 0
    critical = np.array([null.critical(alpha) for null in nulls]).reshape(len(nulls), -1)
    with np.errstate(invalid="ignore", over="ignore"):
        critical /= np.abs(critical[np.isfinite(critical)]).max(initial=1e-308)
        volatility = np.std([critical[:-2], critical[1:-1], critical[2:]], axis=0).sum(axis=1)
    return 1 + int(np.argmin(np.nan_to_num(volatility, nan=np.inf)))


RULES = {"bickel-sakov": _bickel_sakov, "min-volatility": _min_volatility}
