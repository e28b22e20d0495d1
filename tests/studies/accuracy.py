"""Measure the tables of docs/accuracy.md: ``python -m tests.studies.accuracy [SECTION ...]``."""

import sys
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from statsmodels.stats.multitest import multipletests

import lrdstats as lrd
from lrdstats.simulate import add_shift, fgn, pareto_transform
from tests.studies.tools import generator, markdown, run, write_section

HURSTS = [0.5, 0.6, 0.7, 0.8, 0.9]
BY_HURST = [f"H = {hurst}" for hurst in HURSTS]
CALIBRATIONS = ["subsampling", "asymptotic", "adaptive"]
ALTERNATIVES = {
    "nobs": 300,
    "hurst": HURSTS[1:],
    "marginal": ["normal", "pareto"],
    "shift": [0.5, 1],
    "location": [0.25, 0.5],
}
power_table = partial(lrd.simulate.power_table, random_state=2027, n_jobs=-1)
wilcoxon = lrd.SelfNormalizedWilcoxon


def percent(share, digits=1):
    return f"{100 * np.mean(share):.{digits}f}"


def on_noise(test, nobs, hurst, count, transform=np.asarray):
    return run(test, lambda size, rng: transform(fgn(nobs, hurst, size, rng)), nobs, count, hurst)


def false_alarms(test, nobs, count, **grid):
    table = power_table(test, nobs=nobs, hurst=HURSTS, shift=0, replications=count, **grid)
    return [percent(rate) for rate in table.rejection_rate]


def mean_power(test, count):
    return f"{power_table(test, replications=count, **ALTERNATIVES).rejection_rate.mean():.3f}"


def calibrations():
    rows = [
        [name, nobs, *false_alarms(wilcoxon(calibration=name), nobs, 10_000)]
        for name in CALIBRATIONS[:2]
        for nobs in (50, 100, 300, 1000)
    ]
    return markdown(rows, ["calibration", "n", *BY_HURST])


def adaptive():
    rows, test = [], wilcoxon(calibration="adaptive")
    sizes = {50: 20_000, 85: 20_000, 170: 20_000, 300: 20_000, 700: 20_000, 1500: 10_000}
    for nobs, count in (sizes | {5000: 10_000, 50_000: 1000}).items():
        pvalues = [on_noise(test, nobs, hurst, count).pvalue for hurst in HURSTS]
        cells = [f"{percent(p <= 0.05)} / {percent(p <= 0.01, 2)}" for p in pvalues]
        rows.append([nobs, f"{count:,}", *cells])
    return markdown(rows, ["n", "series", *BY_HURST])


def marginals():
    test = wilcoxon(calibration="adaptive")
    laws = ["normal", "pareto", "cauchy"]
    rows = [[law, *false_alarms(test, 400, 10_000, marginal=law)] for law in laws]
    return markdown(rows, ["marginal", *BY_HURST])


def tail():
    rows, levels = [], [1e-3, 1e-4, 1e-5]
    for name, nobs, hurst, panels in [
        ("adaptive", 100, 0.7, 2000),
        ("adaptive", 500, 0.5, 1000),
        ("adaptive", 500, 0.7, 1000),
        ("adaptive", 500, 0.9, 1000),
        ("subsampling", 500, 0.7, 200),
    ]:
        pvalues = on_noise(wilcoxon(calibration=name), nobs, hurst, 200 * panels).pvalue.to_numpy()
        found = [multipletests(p, method="bonferroni")[0].any() for p in pvalues.reshape(-1, 200)]
        counts = [f"{np.sum(pvalues <= level)} ({len(pvalues) * level:g})" for level in levels]
        rows.append([name, nobs, hurst, *counts, percent(found)])
    header = ["calibration", "n", "H", "p ≤ 1e-3", "p ≤ 1e-4", "p ≤ 1e-5", "panels with a finding"]
    return markdown(rows, header)


def awkward():
    season = 2 * np.sin(2 * np.pi * np.arange(300) / 12)[:, None]
    cases = [
        ("12-step sine of amplitude 2", 0.6, lambda x, rng: x + season),
        ("AR(1) filter of -0.5", 0.8, lambda x, rng: lfilter([1], [1, 0.5], x, axis=0)),
        ("AR(1) filter of 0.5", 0.7, lambda x, rng: lfilter([1], [1, -0.5], x, axis=0)),
        ("white noise of variance 1 added", 0.9, lambda x, rng: x + rng.normal(size=x.shape)),
        *(("squared", hurst, lambda x, rng: x**2) for hurst in (0.7, 0.9)),
        *(("70% zeros", hurst, lambda x, rng: np.maximum(x - 0.5244, 0)) for hurst in (0.7, 0.9)),
    ]
    rows = []
    for name, hurst, change in cases:

        def make(size, rng, hurst=hurst, change=change):
            return change(fgn(300, hurst, size, rng), rng)

        tests = [wilcoxon(calibration=c, errors="record") for c in CALIBRATIONS]
        rows.append(
            [name, hurst, *(percent(run(t, make, 300, 20_000, name).reject) for t in tests)]
        )
    return markdown(rows, ["noise", "H", *CALIBRATIONS])


def power():
    tests = {name: wilcoxon(calibration=name) for name in CALIBRATIONS}
    tests["subsampling, `SelfNormalizedCusum`"] = lrd.SelfNormalizedCusum()
    return markdown([[name, mean_power(t, 4000)] for name, t in tests.items()], ["test", "power"])


def block_rules():
    rows = []
    for rule in None, "bickel-sakov", "min-volatility":
        test = wilcoxon(block_length=rule)
        rows.append([f"`{rule!r}`", *false_alarms(test, 300, 4000), mean_power(test, 400)])
    return markdown(rows, ["`block_length`", *BY_HURST, "power"])


def two_changes():
    sizes = [("subsampling", n, 4000) for n in (100, 300, 1000)]
    sizes += [("adaptive", n, 10_000) for n in (50, 77, 113, 120, 139, 200, 400)]
    rows = [
        [
            name,
            nobs,
            f"{count:,}",
            *false_alarms(lrd.TwoChangePointTest(calibration=name), nobs, count),
        ]
        for name, nobs, count in [*sizes, ("adaptive", 1000, 5000)]
    ]
    return markdown(rows, ["calibration", "n", "series", *BY_HURST])


def segmentation_level():
    rows = [[n, *false_alarms(lrd.WilcoxonSegmentation(), n, 3000)] for n in (100, 259, 1000)]
    return markdown(rows, ["n", *BY_HURST])


def segmentation_power():
    rows = []
    for name, marginal in ("normal", np.asarray), ("Pareto", pareto_transform):

        def steps(x, marginal=marginal):
            return add_shift(marginal(x), [2, -2, 2], [0.25, 0.5, 0.75])

        row = [name]
        for hurst in None, 0.7:
            found = on_noise(lrd.WilcoxonSegmentation(hurst=hurst), 1000, 0.7, 2000, steps)
            near = [
                len(p) == 3 and np.allclose(p, [250, 500, 750], 0, 25) for p in found.change_points
            ]
            row.append(percent(near))
        rows.append(row)
    return markdown(rows, ["noise", "H estimated", "H known"])


def coverage():
    calibrator = lrd.SubsamplingCalibrator
    intervals = [
        ("`SelfNormalizedMean`", lrd.SelfNormalizedMean(), 0.0),
        ('median, `rate="hurst"`', calibrator(np.median, rate="hurst"), 0.0),
        (
            '0.9 quantile, `rate="hurst"`',
            calibrator(partial(np.quantile, q=0.9), rate="hurst"),
            1.28155,
        ),
        ("variance, `rate=0.5`", calibrator(np.var, rate=0.5), 1.0),
        ("`LocalWhittle`, `rate=1/3`", calibrator(lrd.LocalWhittle(), rate=1 / 3), None),
    ]
    rows = []
    for name, test, truth in intervals:
        count, step = (5000, 1) if test is intervals[0][1] else (1000, 5)
        row = [name, f"{count:,}"]
        for hurst in HURSTS:
            table = on_noise(test.set_params(step=step), 1000, hurst, count)
            value = hurst if truth is None else truth
            row.append(percent((table.conf_low <= value) & (value <= table.conf_high)))
        rows.append(row)
    for method in "standard", "exact", "level-shift":
        count = 5000 if method == "standard" else 1000
        tables = {h: on_noise(lrd.LocalWhittle(method=method), 1000, h, count) for h in HURSTS}
        cells = [percent((t.hurst - h).abs() <= 1.96 * t.std_error) for h, t in tables.items()]
        rows.append([f"`LocalWhittle`'s own, {method}", f"{count:,}", *cells])
    return markdown(rows, ["interval", "series", *BY_HURST])


def qu():
    rows = []
    for nobs in 100, 500, 2000, 5000:

        def shifting(size, rng, nobs=nobs):
            jumps = rng.normal(size=(nobs, size)) * (rng.random((nobs, size)) < 6 / nobs)
            return jumps.cumsum(axis=0) + rng.normal(size=(nobs, size))

        found = run(lrd.QuTest(), shifting, nobs, 4000).reject
        rows.append([nobs, *false_alarms(lrd.QuTest(), nobs, 4000), percent(found)])
    return markdown(rows, ["n", *BY_HURST, "power"])


def notes():
    tests = [wilcoxon(calibration=name) for name in CALIBRATIONS]
    rows = [
        [f"`{test!r}`", *(percent(on_noise(test, 500, h, 4000).notes != "") for h in HURSTS)]
        for test in [*tests, lrd.LocalWhittle()]
    ]
    return markdown(rows, ["test", *BY_HURST])


def seasonal():
    rows = []
    for years in 2, 3, 5, 10:
        days = pd.date_range("2001", periods=365 * years)
        x = pd.DataFrame(fgn(len(days), 0.7, 2000, generator("seasonal", years)), days)
        plain = x - x.groupby(days.day_of_year).transform("mean")
        forms = [x, plain, lrd.preprocessing.SeasonalAdjuster().fit_transform(x)]
        rows.append([years, *(percent(wilcoxon(n_jobs=-1).fit(form).reject_) for form in forms)])
    return markdown(rows, ["years", "not adjusted", "365 plain means", "`SeasonalAdjuster`"])


SECTIONS = [
    *(calibrations, adaptive, marginals, tail, awkward, power, block_rules, two_changes),
    *(segmentation_level, segmentation_power, coverage, qu, notes, seasonal),
]

if __name__ == "__main__":
    by_name = {section.__name__: section for section in SECTIONS}
    for name in sys.argv[1:] or by_name:
        write_section("accuracy.md", name, by_name[name]())
