"""The simulators against theory.

A simulator is a linear map of normal draws. Feeding it unit vectors gives that map, and so its
covariance matrix to rounding error, which is far sharper than an average over random series.
"""

import math
import tracemalloc

import mpmath
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, stats

from lrdstats import LRDStatsError
from lrdstats._noise import gaussian as noise
from lrdstats.simulate import add_shift, farima, fgn, hermite_transform, pareto_transform


class UnitDraws:
    """Stands in for a generator: its successive rows are those of an identity matrix, then 0."""

    def __init__(self):
        self.used = 0

    def standard_normal(self, shape):
        self.width = shape[1]
        self.used += shape[0]
        return np.eye(*shape, k=self.used - shape[0])


def fgn_theory(lags, hurst):
    with mpmath.workdps(60):
        power = 2 * mpmath.mpf(hurst)
        lags = [mpmath.mpf(int(k)) for k in lags]
        return np.array(
            [float(((k + 1) ** power - 2 * k**power + abs(k - 1) ** power) / 2) for k in lags]
        )


def fractional_theory(lag, d):
    """Hosking's autocovariance of FARIMA(0, d, 0)."""
    d = mpmath.mpf(d)
    return (
        mpmath.gamma(1 - 2 * d)
        / mpmath.gamma(1 - d) ** 2
        * mpmath.rf(d, lag)
        / mpmath.rf(1 - d, lag)
    )


def spectral_theory(lag, d, ar, ma):
    """The autocovariance as the integral of the spectral density."""

    def integrand(root):
        # Substituting frequency = root^power removes the pole at 0.
        frequency = root**power
        z = mpmath.expj(frequency)
        top = 1 + sum(c * z ** (k + 1) for k, c in enumerate(ma) if c)
        bottom = 1 - sum(c * z ** (k + 1) for k, c in enumerate(ar) if c)
        density = abs(top / bottom) ** 2 * (2 * mpmath.sin(frequency / 2)) ** (-2 * d)
        return density * mpmath.cos(lag * frequency) * power * root ** (power - 1)

    power = 1 / (1 - 2 * mpmath.mpf(d))
    edges = [0, *np.logspace(-7, -1, 7), *np.linspace(np.pi / 8, np.pi, 8)]
    return float(mpmath.quad(integrand, [edge ** (1 / power) for edge in edges]) / mpmath.pi)


@pytest.fixture
def farima_covariance(monkeypatch):
    def covariance(nobs, d, ar=(), ma=()):
        draws = UnitDraws()
        monkeypatch.setattr(noise, "check_random_state", lambda seed: draws)
        columns = farima(nobs, d, ar, ma, size=nobs + len(ar) + len(ma))
        assert draws.used >= draws.width
        return columns @ columns.T

    return covariance


@pytest.mark.parametrize("hurst", [1e-9, 0.01, 0.3, 0.5 + 1e-9, 0.7, 0.99, 1 - 1e-9])
class TestFgnIsExact:
    def test_autocovariance_keeps_its_digits_at_long_lags(self, hurst):
        lags = [0, 1, 2, 3, 10, 127, 128, 129, 5000, 300_000]
        computed = noise.fgn_autocovariance(lags[-1], hurst)[lags]
        assert_allclose(computed, fgn_theory(lags, hurst), rtol=1e-13)

    @pytest.mark.parametrize("nobs", [2, 3, 4, 8, 150])
    def test_covariance_matrix_and_independence_of_pairs(self, hurst, nobs):
        draws = UnitDraws()
        rows = noise.fgn_rows(nobs, hurst, 10 * nobs, draws)
        assert draws.used >= draws.width
        pairs = rows.reshape(-1, 2 * nobs)
        expected = linalg.toeplitz(fgn_theory(range(nobs), hurst))
        assert_allclose(pairs.T @ pairs, linalg.block_diag(expected, expected), atol=1e-13, rtol=0)


@pytest.mark.parametrize("hurst", [0.1, 0.5, 0.9])
@pytest.mark.parametrize("nobs", [1, 2, 3, 100])
def test_scaled_sums_of_fgn_are_standard_normal(nobs, hurst):
    sums = fgn(nobs, hurst, size=4001, random_state=0).sum(axis=0) / nobs**hurst
    assert stats.kstest(sums, "norm").pvalue > 1e-3
    assert np.unique(sums).size == sums.size


@pytest.mark.parametrize("d", [-0.499999, -0.3, 0.0, 1e-9, 0.2, 0.499999])
@pytest.mark.parametrize("nobs", [1, 2, 3, 200])
def test_fractional_noise_has_hoskings_covariance(farima_covariance, nobs, d):
    expected = linalg.toeplitz([float(fractional_theory(k, d)) for k in range(nobs)])
    assert_allclose(farima_covariance(nobs, d), expected, rtol=0, atol=1e-12 * expected[0, 0])


@pytest.mark.parametrize(
    ("d", "ar", "ma"),
    [
        (0.3, [0.5], []),
        (0.3, [], [0.4, -0.7]),
        (-0.4, [0.9], [2.0]),
        (0.45, [1.2, -0.8], [0.5]),
        (0.2, [0, 0, 0, 0.6], []),
        (0.4, [0.9999], []),
        (-0.3, [0.9999], [-0.5]),
        (0.25, [2 * 0.999, -(0.999**2)], []),
    ],
)
def test_farima_is_stationary_from_its_first_value(farima_covariance, d, ar, ma):
    covariance = farima_covariance(6, d, ar, ma)
    for lag in (0, 5):
        assert_allclose(np.diagonal(covariance, lag), spectral_theory(lag, d, ar, ma), rtol=1e-9)


@pytest.mark.parametrize("phi", [-0.9999, 1e-300, 0.9999])
@pytest.mark.parametrize("nobs", [1, 2, 50])
def test_farima_without_memory_is_an_autoregression(farima_covariance, nobs, phi):
    expected = linalg.toeplitz([phi**k for k in range(nobs)]) / (1 - phi**2)
    assert_allclose(farima_covariance(nobs, 0, [phi]), expected, rtol=1e-10, atol=1e-14)


def test_farima_marginals_are_normal():
    scale = math.sqrt(spectral_theory(0, 0.3, [0.95], [0.4]))
    series = farima(40, 0.3, ar=0.95, ma=0.4, size=4000, random_state=0)
    for row in series[[0, -1]]:
        assert stats.kstest(row / scale, "norm").pvalue > 1e-3


@pytest.mark.parametrize("simulate", [fgn, farima])
class TestEverySimulator:
    def test_shapes_and_seeds(self, simulate):
        one = simulate(30, 0.3, random_state=1)
        assert one.shape == (30,)
        assert simulate(30, 0.3, size=1).shape == (30, 1)
        assert_allclose(simulate(30, 0.3, size=5, random_state=1)[:, 0], one, atol=1e-13)
        assert_array_equal(simulate(30, 0.3, random_state=np.random.default_rng(1)), one)
        assert not np.array_equal(simulate(30, 0.3), simulate(30, 0.3))

    def test_memory_stays_near_the_output(self, simulate):
        tracemalloc.start()
        try:
            series = simulate(1000, 0.3, size=3000, random_state=0)
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
        assert peak < 1.5 * series.nbytes


def test_rows_are_contiguous_and_a_long_series_has_the_right_increments():
    rows = noise.fgn_rows(200_000, 0.9, 3, np.random.default_rng(0))
    assert rows.shape == (3, 200_000)
    assert rows.flags.c_contiguous
    assert_allclose(np.diff(rows).var(axis=1), 4 - 2**1.8, rtol=0.02)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fgn(0, 0.7), "nobs .* got 0"),
        (lambda: fgn(10.0, 0.7), "nobs .* got 10.0"),
        (lambda: fgn(10, 1), "hurst .* got 1"),
        (lambda: fgn(10, np.nan), "hurst .* got nan"),
        (lambda: fgn(10, 0.7, size=0), "size .* got 0"),
        (lambda: fgn(10, 0.7, random_state=-1), "random_state .* got -1"),
        (lambda: fgn(10**9, 0.7), "nobs is 1,000,000,000, past the limit"),
        (lambda: farima(10**6, 0.2, size=10**6), r"nobs \* size .* past the limit"),
        (lambda: farima(10, 0.5), "d .* got 0.5"),
        (lambda: farima(10, -0.5), "d .* got -0.5"),
        (lambda: farima(10, 0.2, ar=[1.0]), "ar must be stationary"),
        (lambda: farima(10, 0.2, ar=[2, -1]), "ar must be stationary"),
        (lambda: farima(10, 0.2, ar=[0, -1]), "ar must be stationary"),
        (lambda: farima(10, 0.2, ar=[0.6, 0.6]), r"ar must be stationary.*\[0.6, 0.6\]"),
        (lambda: farima(10, 0.2, ar=[1 - 1e-9]), "cumulative sum"),
        (lambda: farima(10, 0.2, ar="0.5"), "ar must be a sequence"),
        (lambda: farima(10, 0.2, ma=[0.1, np.inf]), r"ma\[1\] .* got inf"),
        (lambda: pareto_transform([0.0], shape=2), "shape must exceed 2"),
        (lambda: pareto_transform(["1"]), "real numbers"),
        (lambda: pareto_transform(pd.Series([1j])), "real numbers"),
        (lambda: pareto_transform([[1], [1, 2]]), "rectangular"),
        (lambda: hermite_transform([0.0], rank=0), "rank .* got 0"),
        (lambda: hermite_transform([0.0], rank=10**9), "rank must be at most"),
        (lambda: add_shift(np.zeros(9), 1, location=5), "location .* got 5"),
        (lambda: add_shift(np.zeros(9), np.nan), "shift .* got nan"),
        (lambda: add_shift(np.zeros(9), [1, 2]), "same length"),
        (lambda: add_shift(np.zeros((1, 9)), 1), "Rows are time"),
        (lambda: add_shift(3.0, 1), "1 or 2 dimensions"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(LRDStatsError, match=message):
        call()


@pytest.mark.parametrize("shape", [2.1, 3, 50])
def test_pareto_transform_gives_standardized_pareto_quantiles(shape):
    x, law = np.linspace(-6, 6, 41), stats.pareto(shape)
    expected = (law.isf(stats.norm.cdf(x)) - law.mean()) / law.std()
    assert_allclose(pareto_transform(x, shape), expected, rtol=1e-11)


def test_pareto_transform_in_the_far_tails():
    x = [-60, -40, -10, 8, 40]
    with mpmath.workdps(40):
        third = mpmath.mpf(1) / 3
        expected = [float((mpmath.ncdf(t) ** -third - 1.5) / mpmath.sqrt(0.75)) for t in x]
    assert_allclose(pareto_transform(x), expected, rtol=1e-12)


def test_hermite_polynomials_are_monic_and_orthogonal():
    x, weights = np.polynomial.hermite_e.hermegauss(12)
    values = np.array([hermite_transform(x, rank) for rank in range(1, 6)])
    assert_allclose(values[:3], [x, x**2 - 1, x**3 - 3 * x], rtol=1e-12)
    products = values * weights @ values.T / weights.sum()
    assert_allclose(products, np.diag([1, 2, 6, 24, 120]), atol=1e-10)


def test_shift_starts_at_the_exact_floor():
    shifted = add_shift(np.zeros((100, 2), dtype=int), 0.5, location=0.29)
    assert_array_equal(shifted.T, [[0] * 29 + [0.5] * 71] * 2)


def test_shifts_add_up():
    assert_array_equal(add_shift(np.zeros(4), [1, -3], [0.75, 0.25]), [0, -3, -3, -2])
    assert_array_equal(add_shift(np.zeros(4), 1, np.array([0.25, 0.5])), [0, 1, 2, 2])


@pytest.mark.parametrize(
    "transform", [pareto_transform, hermite_transform, lambda x: add_shift(x, 1.0)]
)
def test_transforms_keep_labels_and_gaps_and_leave_their_input_alone(transform):
    values = np.array([0.5, np.nan, -1.0, 2.0])
    series = pd.Series(values, index=[1990, 1991, 1992, 1993], name="flow", copy=True)
    expected = pd.Series(transform(values), index=series.index, name="flow")
    assert expected.isna().tolist() == [False, True, False, False]
    pd.testing.assert_series_equal(transform(series), expected)
    pd.testing.assert_frame_equal(transform(series.to_frame()), expected.to_frame())
    pd.testing.assert_series_equal(transform(series.astype("Float64")), expected)
    assert_array_equal(transform(np.ma.masked_equal([0.5, 9, -1, 2], 9)), expected)
    assert_array_equal([values, series], [[0.5, np.nan, -1.0, 2.0]] * 2)
