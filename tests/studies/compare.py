"""Write the tables of docs/comparison.md: ``python -m tests.studies.compare``.

It needs the ``compare`` extra, which is why no test imports this module.
"""

import argparse
import warnings
from importlib.metadata import version

import numpy as np
import pymannkendall
import ruptures
from scipy.stats import rankdata
from skchange.detectors import MovingWindow, SeededBinarySegmentation
from skchange.tuning import BlockBootstrapSampler, CalibratedDetectorFWER
from statsmodels.stats.diagnostic import breaks_cusumolsresid

import lrdstats
from lrdstats.simulate import add_shift, fgn, pareto_transform
from tests.studies.tools import generator, markdown, write_section

PAGE = "comparison.md"
NOBS, ALPHA, TOLERANCE = 500, 0.05, 15
RECORD = 10 * NOBS  # The length of the change-free record that skchange calibrates on.
BIC = 2 * np.log(NOBS)

# Signals, as shifts and their locations.
THREE = ([2, -2, 2], [0.25, 0.5, 0.75])
BURST = ([3, -3], [0.5, 0.52])

# By section of the page: H, the marginal transform, and the size of the single shift.
NOISES = {
    "independent": (0.5, np.asarray, 0.3),
    "hurst_07": (0.7, np.asarray, 1.0),
    "hurst_08": (0.8, np.asarray, 1.0),
    "independent_pareto": (0.5, pareto_transform, 0.15),
    "hurst_07_pareto": (0.7, pareto_transform, 0.5),
}


def pettitt(x):
    """Pettitt's test, with its usual approximate p-value."""
    n = len(x)
    statistic = 2 * np.abs(np.cumsum(rankdata(x) - (n + 1) / 2)).max()
    return 2 * np.exp(-6 * statistic**2 / (n**3 + n**2)) <= ALPHA


def ols_cusum(x):
    return breaks_cusumolsresid(x - x.mean(), ddof=1)[1] <= ALPHA


def unit_noise(x):
    """The series over its noise scale, which is taken from differences so that shifts spare it."""
    return x / (np.diff(x).std() / np.sqrt(2))


def unit_ranks(x):
    ranks = rankdata(x)
    return (ranks - ranks.mean()) / ranks.std()


def pelt(x):
    """ruptures' compiled PELT for changes in mean; the last break it gives is the end."""
    return ruptures.KernelCPD(kernel="linear").fit_predict(x, pen=BIC)[:-1]


def calibrated(record, sampler, scores):
    """skchange's seeded segmentation of ``scores(x)``, its penalty tuned on the sampler's draws."""
    # The default penalty grows with the length of the record, and would spoil the tuned level.
    detector = CalibratedDetectorFWER(
        SeededBinarySegmentation(penalty=1.0, max_interval_length=NOBS),
        target_n_samples=NOBS,
        sampler=lambda X, n, rng: scores(sampler(X, n, rng).ravel())[:, None],
        level=ALPHA,
        random_state=0,
    ).fit(record[:, None])
    return lambda x: detector.predict(scores(x)[:, None])


def each(method):
    return lambda columns: [method(x) for x in np.ascontiguousarray(columns.T)]


def ours(estimator, field):
    return lambda columns: estimator.test(columns).to_frame()[field].tolist()


def methods(noise, scores, name):
    """The tests, which give a decision for each column, and the detectors, which give points."""
    wilcoxon, record = lrdstats.SelfNormalizedWilcoxon, noise(RECORD, generator("record", name))
    tests = {
        "**lrdstats, subsampling**": ours(wilcoxon(), "reject"),
        "**lrdstats, adaptive**": ours(wilcoxon(calibration="adaptive"), "reject"),
        "Pettitt": each(pettitt),
        "statsmodels CUSUM": each(ols_cusum),
    }
    detectors = {
        "**lrdstats, detector**": ours(lrdstats.ChangePointDetector(), "change_points"),
        "**lrdstats, segmentation**": ours(lrdstats.WilcoxonSegmentation(), "change_points"),
        "ruptures, values": each(lambda x: pelt(unit_noise(x))),
        "ruptures, ranks": each(lambda x: pelt(unit_ranks(x))),
        "skchange, default": each(lambda x: MovingWindow().fit_predict(unit_noise(x)[:, None])),
        "skchange, clean record": each(calibrated(record, BlockBootstrapSampler().sample, scores)),
        "skchange, true noise": each(calibrated(record, lambda _, n, rng: noise(n, rng), scores)),
    }
    return tests, detectors


def percent(flags):
    return f"{100 * np.mean(flags):.0f}"


def exactly_three(points):
    truth = NOBS * np.array(THREE[1])
    return len(points) == 3 and np.abs(np.sort(points) - truth).max() <= TOLERANCE


def table(name, count):
    hurst, transform, shift = NOISES[name]

    def noise(nobs, rng, size=None):
        return transform(fgn(nobs, hurst, size, rng))

    null = noise(NOBS, generator("compare", name), count)
    cases = {"false alarms": null, f"shift of {shift:g}": add_shift(null, shift)}
    if name == "independent":
        cases["burst"] = add_shift(null, *BURST)
    cases["three shifts"] = add_shift(null, *THREE)

    scores = unit_ranks if transform is pareto_transform else np.asarray
    tests, detectors = methods(noise, scores, name)
    rows = [
        [label, *(percent(test(x)) for x in cases.values()), "n/a"] for label, test in tests.items()
    ]
    for label, detector in detectors.items():
        found = [detector(x) for x in cases.values()]
        flagged = [percent([len(points) > 0 for points in case]) for case in found]
        rows.append([label, *flagged, percent([exactly_three(points) for points in found[-1]])])
    return markdown(rows, ["method", *cases, "exactly those three"])


def trends(count):
    """The trend test against Mann-Kendall's, plain and corrected for autocorrelation."""
    peers = {
        "Mann-Kendall": pymannkendall.original_test,
        "Mann-Kendall, Hamed and Rao": pymannkendall.hamed_rao_modification_test,
        "Mann-Kendall, Yue and Wang": pymannkendall.yue_wang_modification_test,
    }
    tests = {"**lrdstats, `TrendTest`**": ours(lrdstats.TrendTest(), "reject")}
    tests |= {name: each(lambda x, test=test: test(x, ALPHA).h) for name, test in peers.items()}
    null = {h: fgn(NOBS, h, count, generator("trends", h)) for h in (0.5, 0.7, 0.9)}
    line = np.linspace(0, 1, NOBS)[:, None]
    cases = {f"false alarms, H = {h}": x for h, x in null.items()}
    cases |= {
        "rise of 0.5, H = 0.5": null[0.5] + line / 2,
        "rise of 2, H = 0.7": null[0.7] + 2 * line,
    }
    rows = [[name, *(percent(test(x)) for x in cases.values())] for name, test in tests.items()]
    return markdown(rows, ["method", *cases])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=400)
    count = parser.parse_args().replications
    warnings.simplefilter("ignore", lrdstats.LRDStatsWarning)
    for name in NOISES:
        write_section(PAGE, name, table(name, count))
    write_section(PAGE, "trends", trends(count))
    packages = ", ".join(
        f"{name} {version(name)}"
        for name in ("lrdstats", "pymannkendall", "ruptures", "skchange", "statsmodels")
    )
    errors = [100 * np.sqrt(rate * (1 - rate) / count) for rate in (0.05, 0.5)]
    write_section(
        PAGE,
        "run",
        f"Each figure is a percentage of {count} series, with a standard error of {errors[0]:.1f} "
        f"near 5 and {errors[1]:.1f} near 50.\nVersions: {packages}.",
    )


if __name__ == "__main__":
    main()
