"""Redo Tables 2 to 5 of Betken and Wendler: ``python -m tests.studies.paper``."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.base import clone

import lrdstats
from tests.studies.tools import run

REFERENCE = Path(__file__).parents[1] / "reference" / "rejection_rates.csv"
PAPER_REPLICATIONS = 5000
TESTS = {"self_normalized": lrdstats.SelfNormalizedWilcoxon, "classical": lrdstats.WilcoxonTest}
KEYS = ["hurst", "marginal", "shift", "location"]


def published():
    return pd.read_csv(REFERENCE).fillna({"block_length": 0, "location": 0.5})


def redo(cells, replications, seed=1, n_jobs=None):
    """The cells with our rate, and its distance from the paper's in standard errors."""
    parts = []
    for (test, nobs, calibration, length), group in cells.groupby(
        ["test", "nobs", "calibration", "block_length"]
    ):
        table = lrdstats.simulate.power_table(
            TESTS[test](calibration=calibration, block_length=int(length) or None),
            nobs=nobs,
            **{key: group[key].unique() for key in KEYS},
            replications=replications,
            random_state=seed,
            n_jobs=n_jobs,
        )
        parts.append(group.merge(table[KEYS].assign(ours=table.rejection_rate), on=KEYS))
    return with_distance(pd.concat(parts, ignore_index=True), replications)


def with_coarse_table(cells, replications):
    """Classical asymptotic cells, with critical values interpolated as the paper does it."""
    grid, test = [0.501, 0.6, 0.7, 0.8, 0.9, 0.999], lrdstats.WilcoxonTest(calibration="asymptotic")
    nile = lrdstats.datasets.load_nile()
    points = [clone(test).set_params(hurst=h).test(nile).critical_values[0.05] for h in grid]
    rates = []
    for cell in cells.itertuples():

        def make(size, rng, cell=cell):
            x = lrdstats.simulate.fgn(cell.nobs, cell.hurst, size, rng)
            x = lrdstats.simulate.pareto_transform(x) if cell.marginal == "pareto" else x
            return lrdstats.simulate.add_shift(x, cell.shift, cell.location)

        found = run(test, make, cell.nobs, replications, cell.hurst)
        rates.append(np.mean(found.statistic > np.interp(found.hurst, grid, points)))
    return with_distance(cells.assign(ours=rates), replications)


def with_distance(cells, replications):
    ours, theirs = cells.ours, cells.rejection_rate
    pooled = (ours * replications + theirs * PAPER_REPLICATIONS) / (
        replications + PAPER_REPLICATIONS
    )
    error = np.sqrt(pooled * (1 - pooled) * (1 / replications + 1 / PAPER_REPLICATIONS))
    return cells.assign(z=((ours - theirs) / error).fillna(0.0))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=PAPER_REPLICATIONS)
    parser.add_argument("--out", help="write all 640 cells to this CSV file")
    arguments = parser.parse_args()
    cells = redo(published(), arguments.replications, n_jobs=-1)
    if arguments.out:
        cells.to_csv(arguments.out, index=False)
    near, sound = cells.z.abs() <= 4, ~cells.suspect
    print(f"{(near & sound).sum()} of {sound.sum()} sound cells lie within 4 standard errors.")
    print(cells[~near].round(3).to_string(index=False))
    classical = cells[~near & sound].query("test == 'classical' and calibration == 'asymptotic'")
    print("\nThe classical asymptotic cells among them, with the paper's coarse table:")
    print(with_coarse_table(classical, arguments.replications).round(3).to_string(index=False))


if __name__ == "__main__":
    main()
