"""The asymptotic and adaptive calibrations, and the segmentation that rests on the latter."""

import numpy as np
import pytest
from scipy import stats
from sklearn.base import clone

import lrdstats as lrd
from lrdstats import SelfNormalizedWilcoxon, TwoChangePointTest, WilcoxonSegmentation
from lrdstats._calibration import curves, make_tables
from lrdstats._calibration.adaptive import Adaptive, simulate_curves
from lrdstats._noise.families import GAUSSIAN
from lrdstats._statistics.scans import OneChange
from lrdstats._work import Work
from lrdstats.simulate import add_shift, pareto_transform, power_table
from tests import definition
from tests.estimators import each, noise


def asymptotic(test=SelfNormalizedWilcoxon, hurst=0.7, **settings):
    return test(calibration="asymptotic", hurst=hurst, **settings).test(noise())


def false_alarms(test, replications, **grid):
    return power_table(test, shift=0, replications=replications, **grid).rejection_rate


def test_the_classical_limit_at_one_half_is_kolmogorovs_law():
    critical = asymptotic(lrd.WilcoxonTest, 0.501).critical_values
    # The maximum over 1000 points falls short of the supremum by 0.5826 / sqrt(1000).
    expected = (stats.kstwobign.isf(list(critical)) - 0.0184) / (2 * np.sqrt(np.pi))
    np.testing.assert_allclose(list(critical.values()), expected, rtol=0.015)


def test_each_scaling_has_its_own_critical_values():
    point = asymptotic(TwoChangePointTest, normalization="segment").critical_values[0.05]
    assert point == pytest.approx(18.9, rel=0.04)  # From a simulation outside this package.


def test_another_trim_is_simulated_and_cached(monkeypatch):
    result = asymptotic(lrd.SelfNormalizedCusum, trim=(0.499, 0.501))
    sample = [definition.one_change(x, None, (0.499, 0.501)) for x in noise(1000, size=2000).T]
    assert np.mean(np.array(sample) > result.critical_values[0.1]) == pytest.approx(0.1, abs=0.02)
    monkeypatch.setattr("lrdstats._calibration.asymptotic.simulate_limit", None)
    assert asymptotic(trim=(0.499, 0.501)).critical_values == result.critical_values


def test_hermite_rank_two_has_the_law_of_squared_noise():
    point = asymptotic(hurst=0.8, hermite_rank=2).critical_values[0.1]
    statistics = lrd.SelfNormalizedCusum().fit(noise(1000, 0.9, 3000) ** 2).statistic_
    assert np.mean(statistics > point) == pytest.approx(0.1, abs=0.02)


def test_an_estimated_hurst_is_that_of_local_whittle():
    result = asymptotic(hurst=None)
    assert result.hurst == lrd.LocalWhittle().compute(noise())
    assert result.pvalue == asymptotic(hurst=result.hurst).pvalue


@pytest.mark.parametrize(("calibration", "bound"), [("asymptotic", 1e-4), ("adaptive", 1e-5)])
def test_a_pvalue_past_the_table_is_a_bound(calibration, bound):
    test = SelfNormalizedWilcoxon(calibration=calibration, hurst=0.6 if bound > 1e-5 else None)
    result = test.test(add_shift(noise(1000, 0.5), 10))
    assert (result.pvalue, result.pvalue_bound) == (bound, "<")
    assert f"p < {bound:g}" in " ".join(str(result.summary()).split())
    assert result.to_frame().pvalue_bound.item() == "<"
    assert test.test(np.arange(1000) % 2 + noise(1000) / 1e3).pvalue_bound in (None, ">")


@pytest.mark.parametrize("calibration", ["asymptotic", "adaptive"])
def test_pvalues_agree_with_critical_values(calibration):
    panel = SelfNormalizedWilcoxon(calibration=calibration).test(add_shift(noise(size=300), 1.0))
    for result in panel.values():
        for level, point in result.critical_values.items():
            assert (result.pvalue <= level) == (result.statistic >= point)


def test_block_methods_need_subsampling():
    assert asymptotic().null_distribution is None
    with pytest.raises(lrd.LRDStatsError, match="needs a subsampled result"):
        asymptotic().sensitivity()


def test_the_script_makes_the_shipped_table():
    made, _ = simulate_curves(OneChange(), GAUSSIAN, 20, 200_000, 1e-5, make_tables.SEED, Work(2))
    shipped = curves.read_table("adaptive_one_change")[20]
    # Far in the tail a few series decide, and another machine may round one of them otherwise.
    np.testing.assert_allclose(made.critical[:, :17], shipped.critical[:, :17], rtol=2e-3)


@pytest.mark.parametrize(("alpha", "low", "high"), [(0.05, 0.04, 0.06), (0.01, 0.006, 0.014)])
def test_adaptive_level_of_the_one_change_test(alpha, low, high):
    test = SelfNormalizedWilcoxon(calibration="adaptive", alpha=alpha)
    curves = clone(test).set_params(calibration=Adaptive(None, 0, floored=False))
    fitted, floored = (
        false_alarms(t, 12_000, nobs=[60, 250], hurst=[0.5, 0.9]) for t in (curves, test)
    )
    assert fitted.between(low, high).all()
    assert floored.between(fitted / 2, fitted).all()  # The floor can only make it cautious.


def test_adaptive_level_of_the_two_change_test():
    test = TwoChangePointTest(calibration="adaptive")
    curves = TwoChangePointTest(calibration=Adaptive(None, 0, floored=False))
    fitted, floored = (
        false_alarms(t, 5000, nobs=[57, 125], hurst=[0.5, 0.9]) for t in (curves, test)
    )
    assert fitted.between(0.035, 0.065).all()
    assert floored.between(0.02, fitted).all()


@each(
    [
        SelfNormalizedWilcoxon(calibration="adaptive", trim=(0.3, 0.7)),
        SelfNormalizedWilcoxon(calibration="adaptive", hurst=0.75),
        WilcoxonSegmentation(min_size=0.2),
    ]
)
def test_adaptive_level_with_other_settings(estimator):
    assert 0.04 <= false_alarms(estimator, 10_000, nobs=80, hurst=0.75).item() <= 0.06


def test_a_season_does_not_fool_the_adaptive_test():
    season = 2 * np.sin(2 * np.pi * np.arange(300) / 12)[:, None]
    test = SelfNormalizedWilcoxon(calibration="adaptive")
    assert test.fit(noise(300, 0.6, 2000) + season).reject_.mean() <= 0.09


def test_a_series_longer_than_the_tables():
    x, test = noise(50_000), SelfNormalizedWilcoxon(calibration="adaptive")
    result = test.test(x)
    assert result.critical_values[0.05] == pytest.approx(8.19, rel=0.1)  # The limit at H = 0.7.
    assert test.test(add_shift(x, 0.5)).reject


def test_segmentation_leaves_null_series_whole():
    assert (false_alarms(WilcoxonSegmentation(), 700, nobs=1000, hurst=[0.5, 0.9]) <= 0.08).all()


@pytest.mark.parametrize("marginal", [np.asarray, pareto_transform])
def test_segmentation_finds_three_changes(marginal):
    x = add_shift(marginal(noise(1000, size=500)), [2, -2, 2], [0.25, 0.5, 0.75])
    found = WilcoxonSegmentation().fit(x).change_points_
    hits = [len(p) == 3 and np.abs(np.subtract(p, [250, 500, 750])).max() <= 25 for p in found]
    assert np.mean(hits) >= 0.7


def test_segmentation_of_the_nile(nile):
    result = WilcoxonSegmentation(hurst=0.7).test(nile)
    assert (result.change_labels, result.n_changes, result.reject) == ((1899,), 1, True)


def test_segmentation_reports_only_what_it_accepts():
    result = WilcoxonSegmentation().test(noise(1000))
    assert (result.reject, result.change_points, len(result.segments())) == (False, (), 1)


def test_segmentation_of_bare_steps():
    x = np.repeat([0.3, 0.1, 0.7, 0.2, 0.9], [130, 250, 75, 345, 200])
    assert WilcoxonSegmentation().test(x).change_points == (130, 380, 455, 800)
    assert WilcoxonSegmentation(min_size=50).test(x).change_points == (130, 380, 455, 800)


@pytest.mark.parametrize(
    ("nobs", "hurst", "cut"), [(100, 0.5, 0), (100, 0.7, 0), (500, 0.85, 0.52)]
)
def test_runs_of_ties_are_not_changes(nobs, hurst, cut):
    assert WilcoxonSegmentation().fit(noise(nobs, hurst, 500) > cut).reject_.mean() <= 0.08


@pytest.mark.parametrize("count", [7, 9])
def test_segmentation_counts_more_changes_than_its_estimate_allows_for(count):
    x = noise(1000, 0.6, 100) + 3 * (np.arange(1000) * (count + 1) // 1000 % 2)[:, None]
    assert (WilcoxonSegmentation().fit(x).n_changes_ == count).mean() >= 0.7


@each([SelfNormalizedWilcoxon(calibration="adaptive"), WilcoxonSegmentation()])
def test_the_reported_hurst_amounts_to_the_same_critical_value(estimator):
    assert 0.7 < estimator.fit(noise(1000, size=200)).hurst_.median() < 0.8
    result = estimator.test(noise(500))
    given = estimator.set_params(hurst=result.hurst).test(noise(500))
    assert given.critical_values[0.05] == pytest.approx(result.critical_values[0.05], rel=0.005)


def best_split(ranks, start, stop, margin):
    """The least-squares step of a stretch, by trying each."""

    def squares(k):
        return (k - start) * ranks[start:k].var() + (stop - k) * ranks[k:stop].var()

    return min(range(start + margin, stop - margin + 1), key=squares)


@pytest.mark.parametrize(
    ("test", "margin"), [(TwoChangePointTest(), 1), (WilcoxonSegmentation(), 20)]
)
@pytest.mark.parametrize("seed", range(4))
def test_each_change_is_the_best_split_between_its_neighbours(test, margin, seed):
    x = add_shift(noise(400, 0.5, seed=seed), [2, -2], [0.3, 0.65])
    edges = [0, *test.test(x).change_points, 400]
    assert len(edges) == 4
    for start, point, stop in zip(edges, edges[1:], edges[2:], strict=False):
        assert point == best_split(stats.rankdata(x), start, stop, margin)


def test_pvalues_between_two_levels_fall_as_the_statistic_grows():
    fitted = SelfNormalizedWilcoxon(calibration="asymptotic", hurst=0.7).fit(noise(size=500))
    pvalues = fitted.pvalue_.to_numpy()[np.argsort(fitted.statistic_.to_numpy())]
    assert (np.diff(pvalues[pvalues < 0.999]) < 0).all()
