"""Local Whittle in its three methods, and Qu's test."""

import numpy as np
import pyelw
import pytest
from scipy import signal, stats

import lrdstats as lrd
from lrdstats import LocalWhittle, QuTest
from tests.estimators import noise

PEERS = {"standard": pyelw.LW, "exact": pyelw.TwoStepELW, "level-shift": pyelw.LWLFC}


@pytest.mark.parametrize("method", PEERS)
@pytest.mark.parametrize("shift", [0, 1.5])
@pytest.mark.parametrize("hurst", [0.3, 0.5, 0.7, 0.85])
def test_estimates_match_pyelw(method, shift, hurst):
    x = lrd.simulate.add_shift(noise(2000, hurst), shift, 0.4) + 10
    expected = PEERS[method](bounds=(-0.5, 1.0)).fit(x, m=300).d_hat_
    assert LocalWhittle(method=method, bandwidth=300).fit(x).d_ == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("hurst", [0.2, 0.5, 0.9])
def test_the_exact_method_covers_wandering_series(hurst):
    x = noise(2000, hurst).cumsum()
    result = LocalWhittle(method="exact", bounds=(0, 2.5), bandwidth=150).test(x)
    assert result.d == pytest.approx(pyelw.TwoStepELW().fit(x, m=150).d_hat_, abs=1e-3)
    assert abs(result.hurst - (1 + hurst)) < 3 * result.std_error
    assert result.notes == ()


def test_the_level_shift_method_sees_through_a_shift():
    x = lrd.simulate.add_shift(noise(2000, 0.5, 20), 1.5)
    plain, robust = (
        LocalWhittle(method=method, bandwidth_exponent=0.8).fit(x).hurst_.mean()
        for method in ("standard", "level-shift")
    )
    assert plain > 0.7
    assert robust == pytest.approx(0.5, abs=0.05)


def test_standard_error_interval_and_pvalue():
    result = LocalWhittle().test(noise(500))
    logs = np.log(2 * np.pi * np.arange(1, 63) / 500)
    assert result.std_error == pytest.approx(1 / (2 * np.sqrt(62 * logs.var())))
    assert result.conf_int(0.1) == pytest.approx(
        stats.norm.interval(0.9, result.hurst, result.std_error)
    )
    assert result.pvalue == pytest.approx(stats.norm.sf(result.hurst, 0.5, result.std_error))


def test_intervals_cover():
    table = LocalWhittle().test(noise(500, 0.7, 2000)).to_frame()
    assert 0.92 < ((table.hurst - 0.7).abs() < 1.96 * table.std_error).mean() < 0.97


def test_bounds_above_one_half_do_not_reject_white_noise():
    x = noise(2000, 0.5)
    result = LocalWhittle(bounds=(0.8, 1)).test(x)
    assert (result.hurst, result.reject) == (0.8, False)


@pytest.mark.parametrize(("epsilon", "first"), [(0.02, 3), (0.05, 7)])
def test_qu_statistic_by_its_formula(epsilon, first):
    x = noise(1000)
    frequencies, power = (part[1:126] for part in signal.periodogram(x))
    scaled = frequencies ** (2 * pyelw.LW().fit(x, m=125).d_hat_) * power
    v = np.log(frequencies) - np.log(frequencies).mean()
    sums = [abs(v[:i] @ (scaled[:i] / scaled.mean() - 1)) for i in range(first, 126)]
    assert QuTest(epsilon=epsilon).compute(x) == pytest.approx(max(sums) / np.sqrt(v @ v), rel=1e-4)


@pytest.mark.parametrize(
    ("epsilon", "published"),
    [(0.02, [1.118, 1.252, 1.517]), (0.05, [1.022, 1.155, 1.426]), (0.0501, [1.022, 1.155, 1.426])],
)
def test_qu_quantiles(epsilon, published):
    critical = QuTest(epsilon=epsilon).test(noise()).critical_values
    assert list(critical.values()) == pytest.approx(published, rel=0.03)


def test_qu_level_and_power():
    rng = np.random.default_rng(0)
    shifts = np.cumsum(rng.normal(size=(2000, 300)) * (rng.random((2000, 300)) < 6 / 2000), axis=0)
    assert QuTest().fit(noise(2000, 0.8, 1000)).reject_.mean() <= 0.06
    assert QuTest().fit(shifts + rng.normal(size=shifts.shape)).reject_.mean() > 0.8


def test_a_long_series_of_prime_length():
    x = noise(1_200_007)
    result = LocalWhittle().test(x)  # It takes the whole FFT; `compute` takes only its start.
    assert LocalWhittle().compute(x) == pytest.approx(result.hurst, abs=1e-9)
    assert result.d == pytest.approx(pyelw.LW().fit(x, m=result.bandwidth).d_hat_, abs=1e-5)


def test_the_level_shift_error_allows_for_theta():
    x = lrd.simulate.add_shift(noise(2000, 0.6, 300), 2.0)
    fitted = LocalWhittle(method="level-shift", bandwidth=150).fit(x)
    # The authority is the spread of the estimates themselves.
    assert fitted.std_error_.median() == pytest.approx(fitted.hurst_.std(), rel=0.12)
