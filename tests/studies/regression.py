"""Measure the tables on regression: ``python -m tests.studies.regression [SECTION ...]``.

The rows on real noise need ``../shared/data``.
"""

import sys
import warnings

import numpy as np
from statsmodels.api import OLS, add_constant
from statsmodels.tsa.statespace.sarimax import SARIMAX

import lrdstats as lrd
from tests import real_noise as real
from tests.noises import REGRESSORS, STATIONARY, memory
from tests.studies.accuracy import percent
from tests.studies.tools import generator, in_parallel, markdown, write_section


def ours(y, x):
    return lrd.LongMemoryRegression().test(x, y).pvalues.iloc[1]


def ordinary(y, x):
    return OLS(y, add_constant(x)).fit().pvalues[1]


def newey_west(y, x):
    lags = int(4 * (len(y) / 100) ** (2 / 9))
    return OLS(y, add_constant(x)).fit(cov_type="HAC", cov_kwds={"maxlags": lags}).pvalues[1]


def sarimax(y, x):
    with warnings.catch_warnings(action="ignore"):
        return SARIMAX(y, add_constant(x), order=(1, 0, 1)).fit(disp=False).pvalues[1]


def rate(method, series, kind, rng, effect=0.0):
    """Each series gets a regressor of its own."""
    regressors = (REGRESSORS[kind](len(y), rng) for y in series)
    pairs = zip(series, regressors, strict=True)
    return percent([method(y + effect * x, x) <= 0.05 for y, x in pairs])


def level_row(name, source, n, count):
    rng = generator("regression", name, n)
    series = source(n, count, rng).T
    return [name, f"{n:,}", f"{count:,}", *(rate(ours, series, kind, rng) for kind in REGRESSORS)]


def real_row():
    series, rng = [x for name in real.SOURCES for x in real.pieces(name)], generator("real")
    rates = (rate(ours, series, kind, rng) for kind in REGRESSORS)
    return ["real noise, as above", "", len(series), *rates]


def regression_level():
    sizes = {40: 1000, 500: 1000, 20_000: 400}
    cases = [(f"H = {h}", memory(h), *size) for size in sizes.items() for h in (0.5, 0.7, 0.9)]
    cases += [(name, source, 500, 400) for name, source in STATIONARY.items()]
    rows = [*in_parallel(level_row, cases), real_row()]
    return markdown(rows, ["noise", "n", "series", *REGRESSORS])


def effect_row(hurst, share):
    rng, step = generator("effects", hurst), REGRESSORS["a step"](500, None)[:, None]
    noise, signs = memory(hurst)(500, 1000, rng), rng.choice([-30, 30], (500, 1000))
    is_wild = rng.random(noise.shape) < share
    fits = (
        lrd.InterventionTest(250).fit(np.where(is_wild, signs, noise + size * step))
        for size in (0, 1)
    )
    name = f"`InterventionTest`, H = {hurst}" + ", 1% outliers of 30" * bool(share)
    return [name, "1", *(percent(fit.reject_) for fit in fits)]


def hidden_row(own_step):
    rng, step = generator("hidden", own_step), REGRESSORS["a step"](500, None)
    outcomes = []
    for noise in memory(0.7)(500, 500, rng).T:
        exog = memory(0.9)(500, 2, rng)
        exog[300:, 0] += own_step
        x = noise + exog @ [3, -2]
        outcomes.append(
            [lrd.ChangePointDetector().test(x + size * step, exog=exog).reject for size in (0, 1.5)]
        )
    name = "the detector with two covariates, H = 0.7" + ", one with a step of 3" * bool(own_step)
    return [name, "1.5", *map(percent, np.transpose(outcomes))]


def effects():
    rows = in_parallel(effect_row, [(h, share) for h in (0.7, 0.9) for share in (0, 0.01)])
    rows += in_parallel(hidden_row, [(0,), (3,)])
    return markdown(rows, ["test", "step", "false alarms", "step found"])


def peer_row(name, method):
    rng = generator("regression peers")
    noises = {h: memory(h)(500, 200, rng).T for h in (0.5, 0.7, 0.9)}
    alarms = [rate(method, series, "a step", rng) for series in noises.values()]
    powers = [rate(method, noises[h], "a step", rng, size) for h, size in ((0.5, 0.3), (0.7, 1))]
    return [name, *alarms, *powers]


def regression_peers():
    methods = {
        "**lrdstats**": ours,
        "`OLS`": ordinary,
        "`OLS`, Newey and West's errors": newey_west,
    }
    methods["`SARIMAX(1, 0, 1)`"] = sarimax
    header = ["method", *(f"false alarms, H = {h}" for h in (0.5, 0.7, 0.9))]
    header += ["step of 0.3, H = 0.5", "step of 1, H = 0.7"]
    return markdown(in_parallel(peer_row, methods.items()), header)


SECTIONS = {
    effects: "accuracy.md",
    regression_level: "accuracy.md",
    regression_peers: "comparison.md",
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", lrd.LRDStatsWarning)
    for section, page in SECTIONS.items():
        if section.__name__ in sys.argv or len(sys.argv) == 1:
            write_section(page, section.__name__, section())
