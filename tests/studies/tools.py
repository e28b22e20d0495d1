"""What the studies share: simulating in batches, and writing tables into a docs page."""

import re
import warnings
import zlib
from pathlib import Path

import joblib
import numpy as np
import pandas as pd

import lrdstats

DOCS = Path(__file__).parents[2] / "docs"


def generator(*key):
    """A stream of its own for each cell, apart from the streams that made the shipped tables."""
    return np.random.default_rng([2027, zlib.crc32(repr(key).encode())])


def run(test, make, nobs, count, *key):
    """The frame of ``test`` on ``count`` series; ``make(size, rng)`` gives them as columns."""
    rng, batch, frames = generator(nobs, *key), max(2, 4_000_000 // nobs), []
    with warnings.catch_warnings(action="ignore", category=lrdstats.LRDStatsWarning):
        for size in map(len, np.array_split(np.arange(count), -(-count // batch))):
            frames.append(test.set_params(n_jobs=-1).test(make(size, rng)).to_frame())
    return pd.concat(frames, ignore_index=True)


def in_parallel(function, cases):
    """``function(*case)`` for each, in worker processes."""

    def quietly(case):
        with warnings.catch_warnings(action="ignore", category=lrdstats.LRDStatsWarning):
            return function(*case)

    return joblib.Parallel(-1)(map(joblib.delayed(quietly), cases))


def markdown(rows, header):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def write_section(page, name, text):
    """Put ``text`` between ``<!-- name -->`` and ``<!-- end -->`` in a docs page."""
    path, pattern = DOCS / page, re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    print(f"{name}\n{text}\n", flush=True)
    updated, found = pattern.subn(lambda m: f"{m[1]}{text}\n{m[2]}", path.read_text("utf-8"))
    if not found:
        raise SystemExit(f"{page} has no section {name}")
    path.write_text(updated, "utf-8")
