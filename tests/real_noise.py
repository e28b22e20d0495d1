"""Real series from ``../shared/data``, which are not ours to ship, cut and shuffled."""

from pathlib import Path

import numpy as np
import pandas as pd

import lrdstats

FOLDER = Path(__file__).parents[2] / "shared" / "data"
# Series with no known step: the file, and the length of a piece; None for whole series.
SOURCES = {
    "tree rings, 100 years": ("tree_rings.csv", 100),
    "monthly rivers, whole": ("monthly_rivers.csv", None),
    "stock returns, 500 days": ("stock_returns.csv", 500),
}
MAY_DRIFT = {"climate control runs, 200 years": ("control_runs.csv", 200)}


def pieces(name):
    file, length = (SOURCES | MAY_DRIFT)[name]
    table = pd.read_csv(FOLDER / "noise" / file)
    found = []
    for column in table:
        x = table[column].dropna().to_numpy()
        size = length or len(x)
        found += [x[start : start + size] for start in range(0, len(x) - size + 1, size)]
    return found


def water_years():
    """A river's daily flows, with a row for each whole year from October on."""
    flow = lrdstats.io.read_table(FOLDER / "files" / "usgs_discharge.txt").iloc[:, 0].dropna()
    years = flow.groupby(flow.index.year + (flow.index.month >= 10))
    return np.array([days.to_numpy()[:365] for _, days in years if len(days) >= 365])


def shuffled(years, count, rng):
    """So many of the years in a random order, in which no change lasts."""
    flows = rng.permutation(years)[:count].ravel()
    return pd.Series(flows, pd.date_range("1950-10", periods=len(flows)))


def round_trips():
    """Traces of round-trip times, each with the changes that its labellers saw."""
    for path in sorted((FOLDER / "round_trips").glob("*.csv")):
        table = pd.read_csv(path)
        yield table.rtt.to_numpy(), np.flatnonzero(table.change).tolist()
