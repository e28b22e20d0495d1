"""Whether a step survives the removal of a weekly season: the table in docs/pipelines.md.

python -m tests.studies.seasonal_steps
"""

import warnings
from itertools import product

import numpy as np
import pandas as pd

import lrdstats as lrd
from tests.studies.tools import generator, markdown, write_section


def found(series, points):
    frame = lrd.SelfNormalizedWilcoxon().test(series).to_frame()
    return (frame.reject & (abs(frame.change_point - points) <= len(series) / 50)).sum()


def row(weeks, height):
    n, cells = 336 * weeks, [weeks, height]
    times = pd.date_range("2024-01-01", periods=n, freq="30min")
    for hurst in 0.5, 0.8:
        rng = generator("seasonal steps", weeks, height, hurst)
        points = rng.integers(n // 5, n * 4 // 5, 100)
        level = height * (np.arange(n)[:, None] >= points)
        x = pd.DataFrame(level + lrd.simulate.fgn(n, hurst, 100, rng), times)
        adjusted = lrd.preprocessing.SeasonalAdjuster("week").fit_transform(x)
        cells += [found(x, points), found(adjusted, points)]
    return cells


if __name__ == "__main__":
    warnings.simplefilter("ignore", lrd.LRDStatsWarning)
    header = ["weeks", "step / sd", "H = 0.5, not adjusted", "adjusted"]
    header += ["H = 0.8, not adjusted", "adjusted"]
    rows = [row(*case) for case in product((2, 6), (10, 3, 1.5))]
    write_section("pipelines.md", "steps", markdown(rows, header))
