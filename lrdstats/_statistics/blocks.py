"""Computing a statistic on every block of a batch of series."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lrdstats._checks import limits
from lrdstats._checks.parameters import check_count, is_count
from lrdstats._errors import bad_parameter
from lrdstats._kernels.jit import plain
from lrdstats._kernels.simd import LANES
from lrdstats._messages import Option
from lrdstats._typing import FloatArray
from lrdstats._work import BATCH_VALUES, JOB_COST, Work, spans

BlockKernel = Callable[[FloatArray, int, int], FloatArray]


def block_count(n: int, length: int, step: int) -> int:
    return (n - length) // step + 1


def check_blocks(length: Any, step: Any, shortest: int, n: int) -> tuple[int, int]:
    """The arguments of a ``compute_blocks``, where one block may be the whole series."""
    if not is_count(length) or not shortest <= length <= n:
        rule = f"an integer between {shortest} and {n} for {n} observations"
        raise bad_parameter("block_length", rule, length)
    return int(length), check_count("step", step)


def check_block_work(n: int, length: int, step: int, cost: float) -> None:
    """Refuse blocks, of this cost each, that would take longer than the limit."""
    work = block_count(n, length, step) * cost
    enough = int(step * work // limits.BLOCK_WORK) + 1
    what = f"The work for blocks of {length:,} in {n:,} observations"
    remedy = "Pass ", Option("step", enough), " or more, or a shorter ", Option("block_length"), "."
    limits.check_limit(what, work, limits.BLOCK_WORK, remedy)


def in_jobs(
    kernel: BlockKernel, rows: FloatArray, length: int, step: int, cost: float, work: Work
) -> FloatArray:
    """``kernel(rows, length, step)``, cut into jobs; ``cost`` is that of one block."""
    count, n = rows.shape
    check_block_work(n, length, step, cost)
    blocks = block_count(n, length, step)
    # The second bound keeps a job's arrays small.
    most = max(LANES, min(int(JOB_COST / cost), 8 * BATCH_VALUES // step) // LANES * LANES)
    if count * blocks * cost > JOB_COST / 20:
        # Equal jobs, and as many as keep every worker busy to the end.
        jobs = -(-count * blocks // (most * work.workers)) * work.workers
        most = max(LANES, -(-count * blocks // jobs))
    if most >= blocks:
        pieces = [rows[span] for span in spans(count, most // blocks)]
    else:
        pieces = [
            row[None, span.start * step : (span.stop - 1) * step + length]
            for row in rows
            for span in spans(blocks, most)
        ]
    found = work.map(partial(_run, kernel, length, step), pieces, "Blocks")
    return (found[0] if len(found) == 1 else np.concatenate(found)).reshape(count, blocks)


def over_windows(
    statistics: Callable[[FloatArray], FloatArray], rows: FloatArray, length: int, step: int
) -> FloatArray:
    """Block values from a statistic of whole rows, with a few blocks in memory at a time."""
    windows = sliding_window_view(rows, length, axis=1)[:, ::step]
    out = np.empty(windows.shape[:2])
    for row, found in zip(windows, out, strict=True):
        for span in spans(len(row), BATCH_VALUES // length):
            found[span] = statistics(row[span].copy())
    return out


def _run(kernel: BlockKernel, length: int, step: int, rows: FloatArray) -> FloatArray:
    return kernel(plain(rows), length, step).ravel()
