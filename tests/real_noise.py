"""Real series with no known step, from ``../shared/data/noise``, cut into pieces of one length."""

from pathlib import Path

import pandas as pd

FOLDER = Path(__file__).parents[2] / "shared" / "data" / "noise"
# The file, and the length of a piece; None for whole series.
SOURCES = {
    "tree rings, 100 years": ("tree_rings.csv", 100),
    "monthly rivers, whole": ("monthly_rivers.csv", None),
    "stock returns, 500 days": ("stock_returns.csv", 500),
    "climate control runs, 200 years": ("control_runs.csv", 200),
}


def pieces(name, folder=FOLDER):
    file, length = SOURCES[name]
    table = pd.read_csv(folder / file)
    found = []
    for column in table:
        x = table[column].dropna().to_numpy()
        size = length or len(x)
        found += [x[start : start + size] for start in range(0, len(x) - size + 1, size)]
    return found
