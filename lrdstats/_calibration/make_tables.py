"""Make the tables in ``tables/``: ``python -m lrdstats._calibration.make_tables [GROUP ...]``.

All groups take about 40 minutes of processor time. Every batch has its own seed, so the numbers do
not depend on the number of cores.
"""

import argparse
from collections.abc import Callable
from functools import partial

from lrdstats._calibration import adaptive, asymptotic, model_tables, qu
from lrdstats._calibration.curves import write_table
from lrdstats._noise.families import GAUSSIAN
from lrdstats._statistics.change import Scan
from lrdstats._statistics.scans import Bridge, NestedWindows, OneChange, TwoChanges
from lrdstats._work import Work

SEED = 20_160_101
# The classical limit shrinks to 0 like sqrt(1 - H), so it needs a fine grid near 1.
_NEAR_ONE = (0.875, 0.925, 0.965, 0.975, 0.985, 0.99, 0.994, 0.9965, 0.998)
# The two-change law jumps where floor(0.15 n) or floor(0.85 n) does, so short lengths stand on
# both sides of each jump. Longer ones stand halfway between jumps.
_JUMPS = [n for n in range(21, 108) if n * 15 % 100 <= 15]
_TWO_CHANGE_LENGTHS = sorted({20, *_JUMPS, *(n - 1 for n in _JUMPS), 110, 150, 210, 310, 510, 1010})

# Series for each H, by length.
_ONE_CHANGE = {
    **dict.fromkeys((20, 25, 30, 40, 50, 70, 100, 150, 200, 300), 200_000),
    500: 150_000,
    1000: 100_000,
    2000: 60_000,
    5000: 30_000,
}
_TWO_CHANGES = {n: 40_000 if n < 400 else 20_000 for n in _TWO_CHANGE_LENGTHS}
_SEGMENTATION = dict.fromkeys((200, 310, 510, 1010, 2000), 20_000)


def limit_tables(work: Work) -> None:
    for scan, replications in (OneChange(), 100_000), (Bridge(), 100_000), (TwoChanges(), 20_000):
        hursts = tuple(sorted(asymptotic.HURSTS + (_NEAR_ONE if scan == Bridge() else ())))
        curves = asymptotic.simulate_limit(scan, GAUSSIAN, hursts, replications, SEED, work)
        comment = f"Limit law of {scan}: {replications} series for each H, seed {SEED}."
        write_table(asymptotic.SHIPPED[scan], comment, {asymptotic.NOBS: curves})


def qu_tables(work: Work) -> None:
    for epsilon, name in qu.SHIPPED.items():
        comment = f"Limit law of Qu's W at epsilon={epsilon}, for any H: 100000 paths, seed {SEED}."
        write_table(name, comment, {qu.GRID: qu.simulate_qu(epsilon, 100_000, SEED, work)})


def adaptive_tables(scan: Scan, sizes: dict[int, int], smallest: float, work: Work) -> None:
    found = {
        nobs: adaptive.simulate_curves(scan, GAUSSIAN, nobs, replications, smallest, SEED, work)
        for nobs, replications in sizes.items()
    }
    origin = f"at least {min(sizes.values())} series for each length and true H, seed {SEED}."
    for part, (kind, axis) in enumerate({"adaptive": "estimated", "known": "true"}.items()):
        by_length = {nobs: curves[part] for nobs, curves in found.items()}
        comment = f"Critical values of {scan} by {axis} H: {origin}"
        write_table(f"{kind}_{adaptive.SHIPPED[scan]}", comment, by_length)


GROUPS: dict[str, Callable[[Work], None]] = {
    "limit": limit_tables,
    "qu": qu_tables,
    "one-change": partial(adaptive_tables, OneChange(), _ONE_CHANGE, 1e-5),
    "two-changes": partial(adaptive_tables, TwoChanges(), _TWO_CHANGES, 1e-4),
    "segmentation": partial(adaptive_tables, NestedWindows(), _SEGMENTATION, 1e-4),
    **{table.name: partial(table.write, SEED) for table in model_tables.TABLES},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(GROUPS)}; default: all")
    parser.add_argument("--jobs", type=int, default=-1)
    arguments = parser.parse_args()
    for group in arguments.groups or GROUPS:
        print(group, flush=True)
        GROUPS[group](Work(arguments.jobs, "auto"))


if __name__ == "__main__":
    main()
