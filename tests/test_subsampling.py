"""The calibrator, the block length rules, and intervals."""

import pickle
import threading
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.base import BaseEstimator

import lrdstats as lrd
from lrdstats import LRDStatsError, SubsamplingCalibrator
from tests import definition
from tests.estimators import each, noise


def correlation(x):
    return np.corrcoef(x[1:], x[:-1])[0, 1]


@pytest.mark.parametrize("step", [1, 3])
def test_pvalues_are_shares_of_blocks(step):
    x = noise()
    blocks = np.array([correlation(b) for b in sliding_window_view(x, 14)[::step]])
    upper, lower = np.mean(blocks >= correlation(x)), np.mean(blocks <= correlation(x))
    expected = {"greater": upper, "less": lower, "two-sided": 2 * min(upper, lower)}
    for alternative, pvalue in expected.items():
        result = SubsamplingCalibrator(correlation, alternative=alternative, step=step).test(x)
        assert result.pvalue == pvalue
        assert_allclose(result.null_distribution, blocks)
    assert result.cdf(0.1) == np.mean(blocks <= 0.1)
    assert_allclose(
        result.quantile([0, 0.3, 1]), np.quantile(blocks, [0, 0.3, 1], method="inverted_cdf")
    )
    with pytest.raises(ValueError, match="read-only"):
        result.null_distribution[0] = 0


@pytest.mark.parametrize("alternative", ["greater", "less", "two-sided"])
@pytest.mark.parametrize("nobs", [109, 110, 209])
def test_critical_values_agree_with_the_decision(alternative, nobs):
    x = np.arange(nobs) // 2
    for whole in np.arange(-1, nobs // 2, 0.5):
        if 8 < whole < nobs // 2 - 13:
            continue
        calibrator = SubsamplingCalibrator(
            lambda b, whole=whole: b[0] if len(b) == 10 else whole,
            alternative=alternative,
            block_length=10,
        )
        result = calibrator.test(x)
        for level, point in result.critical_values.items():
            sides = {"greater": (-np.inf, point), "less": (point, np.inf), "two-sided": point}
            low, high = sides[alternative]
            assert (result.pvalue <= level) == (not low <= whole <= high)


def test_blocks_equal_up_to_rounding_count_as_extreme():
    result = SubsamplingCalibrator(lambda b: 0.3 if len(b) < 50 else 0.1 + 0.2).test(noise())
    assert result.pvalue == 1


@each(
    [
        lrd.SelfNormalizedWilcoxon(),
        lrd.TwoChangePointTest(),
        lrd.SelfNormalizedCusum(),
        lrd.WilcoxonTest(),
    ]
)
def test_wrapping_a_built_in_test_changes_nothing(estimator, nile):
    wrapped, direct = SubsamplingCalibrator(estimator).test(nile), estimator.test(nile)
    assert (wrapped.statistic, wrapped.pvalue) == (direct.statistic, direct.pvalue)
    pd.testing.assert_frame_equal(wrapped.sensitivity(), direct.sensitivity())


def test_functions_objects_and_scipy_results_are_statistics():
    class Slow:
        def compute(self, x):
            return definition.one_change(x)

    x = noise(60)
    expected = lrd.SelfNormalizedWilcoxon().test(x).null_distribution
    assert_allclose(SubsamplingCalibrator(Slow()).test(x).null_distribution, expected)
    result = SubsamplingCalibrator(lambda b: stats.kendalltau(b[1:], b[:-1])).test(x)
    assert result.statistic == stats.kendalltau(x[1:], x[:-1]).statistic


def test_a_statistic_that_changes_its_argument_corrupts_nothing():
    def vandal(x):
        value = correlation(x)
        x[:] = 0
        return value

    clean, spoiled = (SubsamplingCalibrator(f).test(noise()) for f in (correlation, vandal))
    pd.testing.assert_frame_equal(spoiled.sensitivity(), clean.sensitivity())
    assert_allclose(spoiled.null_distribution, clean.null_distribution)


@pytest.mark.parametrize(
    ("outcome", "problem"),
    [
        (lambda: 1 / 0, "raised ZeroDivisionError"),
        (lambda: np.nan, "returned NaN"),
        (lambda: "high", "returned a str"),
    ],
)
def test_errors_name_the_block(outcome, problem, nile):
    def statistic(x):
        return outcome() if x[0] == nile.loc[1913] else 1.0

    where = r"'volume'.*" + problem + r".*block x\[42:52\] \(1913 to 1922\)"
    with pytest.raises(LRDStatsError, match=where):
        SubsamplingCalibrator(statistic).test(nile)


def test_the_users_exception_is_the_cause(nile):
    with pytest.raises(LRDStatsError, match="whole series") as caught:
        SubsamplingCalibrator(lambda x: {}["key"]).test(nile)
    assert isinstance(caught.value.__cause__, KeyError)


@pytest.mark.parametrize(
    ("values", "message"),
    [(np.zeros(90), "must return 91 real numbers"), ([0, 0, np.nan] + [0] * 88, "1873 to 1882")],
)
def test_what_compute_blocks_returns_is_checked(values, message, nile):
    class Statistic:
        compute = staticmethod(np.mean)

        def compute_blocks(self, x, block_length, step):
            return values

    with pytest.raises(LRDStatsError, match=message):
        SubsamplingCalibrator(Statistic()).test(nile)


def test_a_result_pickles_whatever_its_statistic():
    result = SubsamplingCalibrator(lambda x: x.std()).test(noise())
    pd.testing.assert_frame_equal(
        pickle.loads(pickle.dumps(result)).sensitivity(), result.sensitivity()
    )
    lock = threading.Lock()
    locked = pickle.loads(
        pickle.dumps(SubsamplingCalibrator(lambda x: lock and x.std()).test(noise()))
    )
    assert locked.pvalue == result.pvalue
    with pytest.raises(LRDStatsError, match="saved without its statistic"):
        locked.sensitivity()


GRID = [77, 57, 43, 32, 24, 18, 13, 10]  # floor(500^0.7) times powers of 0.75, down to 500^0.35.


def test_bickel_sakov_takes_the_nearest_distributions():
    x, test = noise(500), lrd.SelfNormalizedWilcoxon(block_length="bickel-sakov")
    blocks = [test.compute_blocks(x, length) for length in GRID]
    distances = [stats.ks_2samp(*blocks[i : i + 2]).statistic for i in range(len(GRID) - 1)]
    result, best = test.test(x), np.argmin(distances)
    assert result.block_length == GRID[best]
    assert result.pvalue == np.mean(blocks[best] >= result.statistic)


def test_minimum_volatility_takes_the_steadiest_critical_value():
    x, test = noise(500), lrd.SelfNormalizedWilcoxon(block_length="min-volatility")
    points = [np.quantile(test.compute_blocks(x, m), 0.95, method="inverted_cdf") for m in GRID]
    assert (
        test.test(x).block_length == GRID[pd.Series(points).rolling(3, center=True).std().idxmin()]
    )


@pytest.mark.parametrize("rate", [0.3, lambda n: n**0.3, "hurst"])
def test_interval_from_the_scaled_blocks(rate):
    x = noise(400)
    exponent = 1 - lrd.LocalWhittle().compute(x) if rate == "hurst" else 0.3
    roots = 20**exponent * (np.median(sliding_window_view(x, 20), axis=1) - np.median(x))
    points = np.quantile(roots, [0.95, 0.05], method="inverted_cdf")
    result = SubsamplingCalibrator(np.median, rate=rate).test(x)
    assert result.estimate == np.median(x)
    assert_allclose(result.conf_int(0.1), np.median(x) - points / 400**exponent)


@each(
    [
        lrd.SelfNormalizedMean(),
        SubsamplingCalibrator(np.var, rate=0.5, alternative="two-sided"),
        SubsamplingCalibrator(lrd.LocalWhittle(), rate=1 / 3, alternative="two-sided"),
    ]
)
def test_the_interval_holds_the_values_that_are_not_rejected(estimator):
    x = noise(400)
    low, high = estimator.test(x).conf_int()
    for value, rejected in (low - 1e-6, True), (low + 1e-6, False), (high + 1e-6, True):
        assert estimator.set_params(null_value=value).test(x).reject is rejected


def test_an_interval_needs_a_rate():
    with pytest.raises(LRDStatsError, match="Pass rate"):
        SubsamplingCalibrator(np.mean).test(noise()).conf_int()


@pytest.mark.parametrize("hurst", [0.5, 0.6, 0.7])
def test_the_interval_for_the_mean_covers(hurst):
    table = lrd.SelfNormalizedMean().test(noise(1000, hurst, 3000)).to_frame()
    assert ((table.conf_low <= 0) & (table.conf_high >= 0)).mean() >= 0.9


def test_an_interval_past_the_blocks_resolution_warns():
    with pytest.warns(lrd.LRDStatsWarning, match="too short"):
        lrd.SelfNormalizedMean().test(noise()).conf_int(0.001)


@pytest.mark.parametrize("alternative", ["greater", "less", "two-sided"])
def test_an_interval_that_takes_in_every_block_warns(alternative):
    test = SubsamplingCalibrator(np.mean, rate=0.5, alternative=alternative, check=False)
    result = test.test(noise(100))  # 91 blocks, and half of alpha in each tail.
    with pytest.warns(lrd.LRDStatsWarning, match="below 0.022 apart"):
        assert result.conf_int(0.015) == result.conf_int(1e-9)
    with warnings.catch_warnings(action="error"):
        result.conf_int(0.025)


def test_a_fitted_statistic_keeps_its_state():
    class Centred(BaseEstimator):
        centre_ = 0.0

        def compute(self, x):
            return x.mean() - self.centre_

    statistic = Centred()
    statistic.centre_ = 5.0
    result = SubsamplingCalibrator(statistic, rate=0.3).test(noise() + 5)
    assert result.estimate == pytest.approx(noise().mean())


@pytest.mark.parametrize(("x", "hurst"), [(noise(500, 0.1), 0.501), (noise(500).cumsum(), 0.999)])
def test_the_rate_uses_the_clipped_hurst(x, hurst):
    result = lrd.SubsamplingCalibrator(np.mean, rate="hurst").test(x)
    means = np.convolve(x, np.ones(22) / 22, "valid")
    assert result.statistic == pytest.approx(500 ** (1 - hurst) * x.mean())
    assert result.null_distribution == pytest.approx(22 ** (1 - hurst) * (means - x.mean()))
