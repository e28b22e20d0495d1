"""One instance of every estimator, for the tests that all must pass."""

import numpy as np
import pytest

import lrdstats as lrd

CHANGE_TESTS = [
    lrd.SelfNormalizedWilcoxon(),
    lrd.SelfNormalizedWilcoxon(calibration="asymptotic"),
    lrd.SelfNormalizedWilcoxon(calibration="adaptive"),
    lrd.SelfNormalizedWilcoxon(block_length="bickel-sakov"),
    lrd.TwoChangePointTest(),
    lrd.TwoChangePointTest(calibration="adaptive"),
    lrd.SelfNormalizedCusum(),
    lrd.WilcoxonTest(),
    lrd.WilcoxonSegmentation(),
    lrd.ChangePointDetector(),
]
OTHERS = [
    lrd.ChangePointDetector(target="spread"),
    lrd.ChangePointDetector(target="trend"),
    lrd.TrendTest(),
    lrd.MemoryChangeTest(),
    lrd.SelfNormalizedMean(calibration="adaptive"),
    lrd.LocalWhittle(),
    lrd.LocalWhittle(method="exact"),
    lrd.LocalWhittle(method="level-shift"),
    lrd.QuTest(),
    lrd.SelfNormalizedMean(),
    # The check stops at a deadline, so its note can differ between two runs that are compared.
    lrd.SubsamplingCalibrator(np.median, rate="hurst", alternative="two-sided", check=False),
    lrd.SubsamplingCalibrator(lrd.SelfNormalizedWilcoxon()),
]
FITS = [lrd.NoiseModel(), lrd.ShapeSelector(), lrd.ChangeMonitor()]  # These have no p-value.


def each(estimators):
    """Parametrize ``estimator``; a test gets a fresh clone through the fixture of that name."""
    ids = ["".join(repr(e).split()).split("<")[0] for e in estimators]
    return pytest.mark.parametrize("estimator", estimators, ids=ids, indirect=True)


every_test = each(CHANGE_TESTS + OTHERS)
every_estimator = each(CHANGE_TESTS + OTHERS + FITS)


def noise(nobs=200, hurst=0.7, size=None, seed=0):
    return lrd.simulate.fgn(nobs, hurst, size, random_state=seed)
