"""The kernels against the formulas written out slowly."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose
from scipy.stats import rankdata

import lrdstats as lrd
from lrdstats._checks.parameters import floor_power, floor_share
from lrdstats._kernels import two_changes
from tests import definition
from tests.estimators import each, noise

ties = st.sampled_from(["average", "min", "max"])
steps = st.sampled_from([1, 1, 2, 5])
normalizations = st.sampled_from(["full", "segment"])


@st.composite
def series(draw, shortest, longest):
    """Series with few or many distinct values, and with constant stretches."""
    n = draw(st.integers(shortest, longest))
    top, run = draw(st.sampled_from([1, 3, 1000])), draw(st.sampled_from([1, 1, 4, 20]))
    pairs = st.tuples(st.integers(0, top), st.integers(1, run))
    values, repeats = zip(*draw(st.lists(pairs, min_size=n, max_size=n)), strict=True)
    return np.repeat(values, repeats)[:n] * 0.1


@given(series(3, 60), ties, st.sampled_from([(0.15, 0.85), (0.01, 0.99), (0.29, 0.58)]))
def test_one_change(x, ties, trim):
    statistic = lrd.SelfNormalizedWilcoxon(ties=ties, trim=trim).compute(x)
    assert_allclose(statistic, definition.one_change(x, ties, trim), rtol=1e-10, atol=1e-12)


@given(series(3, 60))
def test_cusum(x):
    assert_allclose(
        lrd.SelfNormalizedCusum().compute(x), definition.one_change(x, None), 1e-9, 1e-12
    )


@given(series(20, 70), st.integers(3, 20), steps, st.one_of(ties, st.none()))
def test_one_change_blocks(x, length, step, ties):
    test = lrd.SelfNormalizedWilcoxon(ties=ties) if ties else lrd.SelfNormalizedCusum()
    expected = [definition.one_change(b, ties) for b in sliding_window_view(x, length)[::step]]
    assert_allclose(test.compute_blocks(x, length, step), expected, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize(("step", "n_jobs"), [(1, 1), (1, 2), (7, 2), (60, 1)])
def test_long_runs_of_blocks_match_single_statistics(step, n_jobs):
    x, test = noise(30_000).round(1), lrd.SelfNormalizedWilcoxon(n_jobs=n_jobs)
    blocks, windows = test.compute_blocks(x, 300, step), sliding_window_view(x, 300)[::step]
    assert len(blocks) == len(windows)
    some = np.linspace(0, len(blocks) - 1, 20).astype(int)
    assert_allclose(blocks[some], [definition.one_change(b) for b in windows[some]], rtol=1e-10)


@given(series(14, 36), ties, normalizations)
def test_two_changes(x, ties, normalization):
    statistic = lrd.TwoChangePointTest(ties=ties, normalization=normalization).compute(x)
    assert_allclose(statistic, definition.two_changes(x, ties, normalization), 1e-10, 1e-12)


@given(series(18, 26), st.integers(14, 17), st.integers(2, 4), ties)
def test_two_change_blocks(x, length, step, ties):
    expected = [definition.two_changes(b, ties) for b in sliding_window_view(x, length)[::step]]
    assert_allclose(lrd.TwoChangePointTest(ties=ties).compute_blocks(x, length, step), expected)


@given(series(30, 200), ties, normalizations, st.sampled_from([(0.15, 0.85), (0.1, 0.6)]))
def test_the_long_route_for_two_changes_finds_the_same_maximum(x, ties, normalization, trim):
    if x.min() == x.max():
        x[0] += 1
    test = lrd.TwoChangePointTest(ties=ties, normalization=normalization, trim=trim)
    short = test.test(x)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(two_changes, "LONGEST_IN_LANES", 25)
        long = test.test(x)
    for result in short, long:
        assert_allclose(result.statistic, short.statistic, rtol=1e-10)
        assert_allclose(definition.pair(x, *result.argmax, ties, normalization), short.statistic)


@given(series(12, 60), st.integers(3, 12), steps, ties)
def test_classical_statistic_and_blocks(x, length, step, ties):
    test = lrd.WilcoxonTest(ties=ties, hurst=0.7)
    assert_allclose(test.compute(x), definition.largest_bridge(x, ties) / len(x) ** 1.7, atol=1e-12)
    expected = [definition.largest_bridge(b, ties) for b in sliding_window_view(x, length)[::step]]
    assert_allclose(test.compute_blocks(x, length, step) * length**1.7, expected, atol=1e-9)


def test_classical_blocks_use_the_whole_series_hurst():
    x = noise()
    hurst = lrd.LocalWhittle().compute(x)
    expected = [
        definition.largest_bridge(b) / 14 ** (1 + hurst) for b in sliding_window_view(x, 14)
    ]
    assert_allclose(lrd.WilcoxonTest().test(x).null_distribution, expected)


@given(series(16, 40), st.integers(2, 8))
def test_nested_scores(x, width):
    ranks = rankdata(x)
    expected = max(
        definition.nested_score(ranks, k, width) for k in range(width, len(x) - width + 1)
    )
    assert_allclose(lrd.WilcoxonSegmentation(min_size=width).compute(x), expected, 1e-9, 1e-12)


@given(series(20, 60), st.integers(3, 10), st.integers(1, 3))
def test_self_normalized_mean(x, length, step):
    x = x + noise(len(x))

    def statistic(part, centre):
        return (part.mean() - centre) * len(part) / math.sqrt(definition.squares(part) / len(part))

    result = lrd.SelfNormalizedMean(null_value=0.3, block_length=length, step=step).test(x)
    blocks = [statistic(b, x.mean()) for b in sliding_window_view(x, length)[::step]]
    assert_allclose(result.statistic, statistic(x, 0.3), rtol=1e-9)
    assert_allclose(result.null_distribution, blocks, rtol=1e-7, atol=1e-9)


def test_process_and_change_point():
    x = lrd.simulate.add_shift(noise(120), 1.5, 0.3)
    result, ranks = lrd.SelfNormalizedWilcoxon().test(x), rankdata(x)
    assert result.process.index.tolist() == list(range(18, 103))
    assert_allclose(result.process, [definition.g(ranks, k, 120) for k in range(18, 103)])
    assert result.process.idxmax() == result.argmax
    k = np.arange(1, 120)
    weighted = abs(np.cumsum(ranks - ranks.mean())[:-1]) / np.sqrt(k * (120 - k))
    assert result.change_point == k[weighted.argmax()]


@pytest.mark.parametrize("test", [lrd.SelfNormalizedWilcoxon(), lrd.SelfNormalizedCusum()])
def test_zero_denominators_are_exact(test):
    x = np.repeat([0.1, 0.7], [3001, 4000])
    blocks = test.compute_blocks(x, 1000)
    assert test.compute(x) == math.inf
    assert (blocks[:2002] == 0).all()
    assert (blocks[2151:2852] == math.inf).all()


@each(
    [
        lrd.SelfNormalizedWilcoxon(),
        lrd.SelfNormalizedWilcoxon(calibration="adaptive"),
        lrd.TwoChangePointTest(),
        lrd.WilcoxonTest(hurst=0.7),
        lrd.WilcoxonSegmentation(),
    ]
)
def test_rank_tests_ignore_an_increasing_transform(estimator):
    x = lrd.simulate.add_shift(noise().round(1), 2.0)
    plain, transformed = estimator.test(x), estimator.test(np.exp(3 * x))
    assert (plain.statistic, plain.pvalue) == (transformed.statistic, transformed.pvalue)
    assert plain.change_points == transformed.change_points


@pytest.mark.skipif(np.finfo(np.longdouble).eps > 1e-18, reason="no extended precision here")
def test_ten_million_points_with_a_large_shift():
    n = 10_000_000
    x = np.random.default_rng(0).normal(size=n)
    x[n // 3 :] += 50
    result = lrd.SelfNormalizedWilcoxon(calibration="asymptotic", hurst=0.6).test(x)
    ranks = np.empty(n, np.longdouble)
    ranks[np.argsort(x)] = np.arange(1, n + 1)
    assert result.change_point == n // 3
    assert result.statistic == pytest.approx(definition.g(ranks, result.argmax, n), rel=1e-8)


def test_floors_are_exact():
    assert (floor_power(1000, 2 / 3), floor_power(999, 2 / 3), floor_power(1024, 0.3)) == (
        100,
        99,
        8,
    )
    assert all(floor_share(100, k / 100) == k for k in range(100))
    assert lrd.LocalWhittle().fit(noise(1000)).bandwidth_ == 100


def test_long_blocks_far_apart():
    x = noise(100_000)
    expected = [
        lrd.SelfNormalizedWilcoxon().compute(x[i : i + 40_000]) for i in (0, 30_000, 60_000)
    ]
    assert_allclose(lrd.SelfNormalizedWilcoxon().compute_blocks(x, 40_000, 30_000), expected)
