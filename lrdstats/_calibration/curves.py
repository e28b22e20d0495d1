"""Critical values as curves over H, and their text format."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from lrdstats._typing import FloatArray

TABLES = Path(__file__).with_name("tables")
LEVELS = np.array(
    [
        *(0.999, 0.99, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.15, 0.1, 0.075, 0.05),
        *(0.025, 0.01, 0.005, 0.0025, 0.001, 0.0005, 0.0002, 0.0001, 0.00003, 0.00001),
    ]
)


def tail_scale(levels: FloatArray | float) -> FloatArray:
    """log(-log p): the scale on which the logarithm of a critical value is nearly linear."""
    return np.asarray(np.log(-np.log(levels)))


def supported_levels(replications: int) -> FloatArray:
    """The levels that at least ten of the simulated statistics reach."""
    return np.compress(replications * LEVELS >= 10 - 1e-9, LEVELS)


@dataclass(frozen=True, eq=False)
class Curves:
    """``critical[i, j]`` is exceeded with probability ``levels[j]`` at ``hursts[i]``."""

    hursts: FloatArray
    levels: FloatArray
    critical: FloatArray

    def at(self, hurst: FloatArray) -> FloatArray:
        """A row of critical values for each H; the curves are flat past their ends."""
        position = np.interp(hurst, self.hursts, np.arange(len(self.hursts)))
        below = position.astype(int)
        above = np.minimum(below + 1, len(self.hursts) - 1)
        return blend(self.critical[below], self.critical[above], (position - below)[:, None])


def blend(low: FloatArray, high: FloatArray, share: FloatArray | float) -> FloatArray:
    """Interpolate critical values on the log scale."""
    return np.asarray(low * (high / low) ** share)


def quantile_curves(hursts: FloatArray, statistics: FloatArray) -> Curves:
    """The curves of statistics simulated at known H, a row for each."""
    levels = supported_levels(statistics.shape[1])
    return Curves(hursts, levels, np.quantile(statistics, 1 - levels, axis=1).T)


def write_table(name: str, comment: str, by_length: dict[int, Curves]) -> None:
    """Write a row for each length and H, and a column for each level."""
    levels = min((curves.levels for curves in by_length.values()), key=len)
    lines = [f"# {comment}", "nobs hurst " + " ".join(f"{level:g}" for level in levels)]
    for nobs, curves in by_length.items():
        for hurst, row in zip(curves.hursts, curves.critical[:, : len(levels)], strict=True):
            lines.append(f"{nobs} {hurst:.4g} " + " ".join(f"{value:.5g}" for value in row))
    (TABLES / f"{name}.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")


@cache
def read_table(name: str) -> dict[int, Curves]:
    """A shipped table's curves by series length."""
    _, header, *lines = (TABLES / f"{name}.txt").read_text(encoding="utf-8").splitlines()
    levels, rows = np.array(header.split()[2:], dtype=float), np.loadtxt(lines, ndmin=2)
    parts = {int(nobs): rows[rows[:, 0] == nobs] for nobs in np.unique(rows[:, 0])}
    return {nobs: Curves(part[:, 1], levels, part[:, 2:]) for nobs, part in parts.items()}


def read_between(
    table: dict[int, Curves], n: int, hurst: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The levels, and a row of critical values for each H, between the two nearest lengths."""
    lengths = sorted(table)
    position = float(np.interp(np.log(n), np.log(lengths), np.arange(len(lengths))))
    below, above = table[lengths[int(position)]], table[lengths[int(np.ceil(position))]]
    return below.levels, blend(below.at(hurst), above.at(hurst), position % 1)
