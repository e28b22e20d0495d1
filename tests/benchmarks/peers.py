"""Our speed beside that of peers: ``python -m tests.benchmarks.peers [--write] [SECTION]``.

It needs the ``compare`` extra and an idle machine.
"""

import sys
import warnings
from functools import partial

import numpy as np
import ruptures
from skchange.detectors import SeededBinarySegmentation
from statsmodels.api import OLS, add_constant
from statsmodels.tsa.statespace.sarimax import SARIMAX

import lrdstats as lrd
from tests.benchmarks.__main__ import CHILD, PEAK, faster, noise, python, seconds, share
from tests.noises import crowd, steps
from tests.studies.tools import markdown, write_section


def seeded(x):
    return SeededBinarySegmentation().fit_predict(x[:, None])


def kernel(x):
    return ruptures.KernelCPD(kernel="linear").fit_predict(x, pen=2 * np.log(len(x)))


def detector_row(n, many):
    rng = np.random.default_rng(n)
    points = crowd(n, rng) if many else n * np.arange(1, 4) // 4
    x = (
        lrd.simulate.fgn(n, 0.6, None, rng)
        + steps(n, points, 5 * (-1) ** np.arange(len(points)))[:, 0]
    )
    detectors = lrd.ChangePointDetector(), lrd.ChangePointDetector(target="trend")
    calls = [*(partial(detector.test, x) for detector in detectors), partial(seeded, x)]
    # With few changes PELT prunes little, and its time grows with the square of n.
    calls += [partial(kernel, x)] * many
    ours, trend, *theirs = seconds(*calls, rounds=2 if n < 10**6 else 1)
    peers = [f"{own:.2f} s ({own / ours:.2f}x)" for own in theirs] + ["not run"] * (not many)
    found = detectors[0].n_changes_
    cells = f"{n:,}", f"{len(points):,}", f"{found:,}", f"{ours:.2f} s"
    return [*cells, f"{trend / ours:.1f}x", *peers]


def detector_peers():
    rows = [detector_row(n, many) for n in (100_000, 1_000_000) for many in (False, True)]
    header = ["n", "changes", "found", "detector", '`target="trend"`', "skchange", "ruptures"]
    return markdown(rows, header)


def regression_speed():
    x, y = noise(500, size=2, random_state=1), noise(500)
    ours = partial(lrd.LongMemoryRegression().fit, x, y)
    theirs = partial(SARIMAX(y, add_constant(x), order=(1, 0, 1)).fit, disp=False)
    rows = [
        faster(
            "n = 500, two regressors, against `SARIMAX(1, 0, 1)`", *seconds(ours, theirs, rounds=10)
        )
    ]
    rows.append(
        share("The same, against `OLS`", *seconds(ours, lambda: OLS(y, add_constant(x)).fit().bse))
    )
    x, y = noise(1_000_000, size=10, random_state=1), noise(1_000_000)
    ours = partial(lrd.LongMemoryRegression().fit, x, y)
    times = seconds(ours, lambda: OLS(y, add_constant(x)).fit().bse, rounds=2)
    fit = "lrd.LongMemoryRegression().fit(x[:, 1:], x[:, 0]).summary(); "
    peak = int(python("-c", CHILD.format((1_000_000, 11)) + fit + PEAK)) / 1024
    rows.append(share(f"n = 1 million, ten regressors ({peak:.0f} MB), against `OLS`", *times))
    return markdown(rows, ["work", "ours", "baseline", "ratio"])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    named = [
        section for section in (detector_peers, regression_speed) if section.__name__ in sys.argv
    ]
    for section in named or (detector_peers, regression_speed):
        if "--write" in sys.argv:
            write_section("performance.md", section.__name__, section())
        else:
            print(section(), end="\n\n", flush=True)
