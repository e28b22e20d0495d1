"""Subsampling: choosing the block length, and turning blocks into p-values."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np

from lrdstats._calibration.base import Calibration, Verdicts
from lrdstats._calibration.nulls import BlockNull, block_pvalues
from lrdstats._checks.parameters import check_between, check_count, floor_power, is_count
from lrdstats._errors import bad_parameter
from lrdstats._kernels.symptoms import constant_blocks
from lrdstats._messages import Kind, Note, Option, Term, Words
from lrdstats._notes import BLOCK_LENGTH, DETECTOR, Notes, short_series
from lrdstats._statistics.base import Measured, Statistic
from lrdstats._statistics.blocks import check_block_work
from lrdstats._typing import FloatArray
from lrdstats._work import Work

_GRID_RATIO = 0.75
_GRID_EXPONENTS = (0.35, 0.7)
_DEGENERATE_SHARE = 0.05
_SHORTEST_SOUND_BLOCK = 7


@dataclass(frozen=True)
class Subsampling(Calibration):
    """The statistic's values on blocks stand for its null law."""

    length: Any
    exponent: float
    step: int

    name = "subsampling"
    parameters = ("block_length", "block_exponent", "step")
    short = 100, "subsampling rejects too often."
    spare = 1

    @classmethod
    def of(cls, test: Any) -> Self:
        """From an estimator's block parameters, which it checks."""
        length = test.block_length
        is_rule = isinstance(length, str) and length in RULES
        if not (length is None or is_count(length) or is_rule):
            rule = Term("python only", "None, "), "an integer, 'bickel-sakov' or 'min-volatility'"
            raise bad_parameter("block_length", rule, length)
        exponent = check_between("block_exponent", test.block_exponent)
        return cls(length, exponent, check_count("step", test.step))

    def check_length(self, statistic: Statistic[Any], n: int) -> None:
        longest = self._lengths(n, statistic.min_length)[0]
        check_block_work(n, longest, self.step, statistic.cost(longest))

    def calibrate(
        self, statistic: Statistic[Any], found: Measured, alpha: float, work: Work
    ) -> Verdicts:
        pvalues, candidates, tail = [], [], statistic.tail
        for length in self._lengths(found.rows.shape[1], statistic.min_length):
            values = statistic.block_values(found.rows, length, self.step, work, found)
            pvalues.append(block_pvalues(values, found.values, tail))
            candidates.append([BlockNull(row, tail, length, self.step) for row in values])
        if len(candidates) == 1:
            return Verdicts(found.values, pvalues[0], candidates[0], found.memory)
        chosen = [RULES[self.length](list(nulls), alpha) for nulls in zip(*candidates, strict=True)]
        nulls = [candidates[choice][row] for row, choice in enumerate(chosen)]
        return Verdicts(found.values, np.choose(chosen, pvalues), nulls, found.memory)

    def notes(
        self, statistic: Any, found: Measured, verdicts: Verdicts, alpha: float, remedy: Words
    ) -> Notes:
        rows, n = found.rows, found.rows.shape[1]
        short = short_series(n, *self.short, remedy)
        seen, repeats = [], (rows[:, 1:] == rows[:, :-1]).any(axis=1).tolist()
        for i, null in enumerate(verdicts.nulls):
            assert isinstance(null, BlockNull)
            degenerate = _degenerate_notes(rows[i], null) if repeats[i] else []
            seen.append(short + _length_notes(n, len(null.values), null.length, alpha) + degenerate)
        return seen

    def _lengths(self, n: int, shortest: int) -> list[int]:
        """The candidate lengths for n observations, longest first."""
        if self.length is None:
            found = [min(max(floor_power(n, self.exponent), shortest), n - 1)]
        elif isinstance(self.length, str):
            low, high = (floor_power(n, exponent) for exponent in _GRID_EXPONENTS)
            grid = {int(high * _GRID_RATIO**i) for i in range(40)}
            least = min(max(low, shortest, 5), n - 1)
            found = sorted({length for length in grid if length >= least} or {least}, reverse=True)
        elif shortest <= self.length < n:
            found = [int(self.length)]
        else:
            rule = f"between {shortest} and {n - 1} for {n} observations"
            raise bad_parameter("block_length", rule, self.length)
        if self.step > n - found[0]:
            rule = f"at most {n - found[0]} for blocks of {found[0]} in {n} observations"
            raise bad_parameter("step", f"{rule}, or there is only one block", self.step)
        return found


def _length_notes(n: int, blocks: int, length: int, alpha: float) -> list[Note]:
    notes = []
    if blocks * alpha < 1 or 2 * length > n:
        few = f"{blocks} blocks of {length} in {n} observations are too few, or overlap too much"
        level = ", for a test at ", Option("alpha", alpha, f"{alpha:g}"), "."
        remedy = "Use a shorter ", BLOCK_LENGTH, ", a smaller ", Option("step")
        notes.append(Note(Kind.FEW_BLOCKS, (few, level), (remedy, " or a longer series.")))
    if length < _SHORTEST_SOUND_BLOCK <= n**0.5:  # Shorter series have their own note.
        seen = f"blocks of {length} are unlike the whole series, which makes the test reject"
        longer = "Use a longer ", BLOCK_LENGTH, "."
        notes.append(Note(Kind.SHORT_BLOCKS, f"{seen} far too often.", longer))
    return notes


def _degenerate_notes(x: FloatArray, null: BlockNull) -> list[Note]:
    share = np.mean(constant_blocks(x, null.length, null.step) | np.isinf(null.values))
    if share <= _DEGENERATE_SHARE:
        return []
    seen = f"{share:.0%} of the blocks are degenerate, being constant or a bare step."
    lengths = np.geomspace(null.length, max(len(x) ** 0.7, null.length), 6)
    for length in lengths.astype(int).tolist()[1:]:
        if length > null.length and constant_blocks(x, length, 1).mean() < _DEGENERATE_SHARE / 2:
            return [Note(Kind.TIES, seen, ("Pass ", Option("block_length", length), " or more."))]
    return [Note(Kind.TIES, seen, ("To find changes, use ", DETECTOR, ", which allows for ties."))]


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
