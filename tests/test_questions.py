"""When, by how much, a step or a trend, and did the memory change?"""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lrdstats as lrd
from lrdstats import MemoryChangeTest, ShapeSelector, TrendTest
from tests.estimators import CHANGE_TESTS, each, noise
from tests.noises import NOISES, STATIONARY, steps

T = np.arange(500.0)[:, None]


def drawn(name, size):
    return NOISES[name](500, size, np.random.default_rng(0))


def at_most(count, size, rate):
    return count <= stats.binom.isf(0.005, size, rate)


@each([*CHANGE_TESTS, MemoryChangeTest()])
def test_every_change_point_result_has_its_intervals(estimator):
    x = pd.Series(lrd.simulate.add_shift(noise(300), 4), range(1701, 2001))
    x.iloc[:7] = np.nan
    result = estimator.set_params(missing="drop").test(x)
    table, wider = result.changes(), result.changes(0.01)
    assert (tuple(table.change_point), tuple(table.change_label)) == (
        result.change_points,
        result.change_labels,
    )
    assert (table.point_low.between(wider.point_low, table.change_point)).all()
    assert (table.point_high.between(table.change_point, wider.point_high)).all()
    assert (table.label_low == table.point_low + 1701).all()
    assert (table.shift_low.between(wider.shift_low, table["shift"], "neither")).all()
    assert ("pvalue" in table) == isinstance(estimator, lrd.ChangePointDetector)
    assert ("95% interval" in str(result.summary())) == result.reject
    if hasattr(result, "shift"):
        assert table["shift"].item() == pytest.approx(result.shift)


def test_the_size_in_white_noise_has_about_students_interval():
    x = noise(4000, 0.5, 20) + steps(4000, [1000], 3)
    widths = [
        np.ptp(r.changes()[["shift_low", "shift_high"]].values)
        for r in lrd.SelfNormalizedWilcoxon().test(x).values()
    ]
    assert 1 < np.median(widths) / (2 * 1.96 * np.sqrt(1 / 1000 + 1 / 3000)) < 1.8


@pytest.mark.parametrize(
    "name", ["FARIMA(0.4)", "H = 0.9 made Pareto", "AR(1.2, -0.6)", "H = 0.6 plus a 12-step sine"]
)
def test_intervals_cover(name):
    x = drawn(name, 150)
    results = lrd.SelfNormalizedWilcoxon().test(x / x.std() + steps(500, [250], 2)).values()
    table = pd.concat([result.changes() for result in results])
    assert at_most(((table.point_low > 250) | (table.point_high < 250)).sum(), 150, 0.09)
    assert at_most(((table.shift_low > 2) | (table.shift_high < 2)).sum(), 150, 0.09)


def test_the_date_of_a_clear_change_in_a_long_series_is_sharp_and_that_of_none_is_not():
    clear = (
        lrd.ChangePointDetector().test(noise(200_000) + steps(200_000, [70_123], 3)[:, 0]).changes()
    )
    assert clear.point_low.item() <= 70_123 <= clear.point_high.item() < clear.point_low.item() + 50
    none = lrd.SelfNormalizedWilcoxon().test(noise(500)).changes()
    assert (none.point_high - none.point_low).item() > 250


def test_the_plot_has_bands(nile):
    ax = lrd.ChangePointDetector().test(nile).plot()
    assert "95% intervals" in [text.get_text() for text in ax.get_legend().texts]


@pytest.mark.parametrize("nobs", [60, 500])
@pytest.mark.parametrize("hurst", [0.5, 0.9])
def test_the_trend_test_holds_its_level(nobs, hurst):
    table = lrd.simulate.power_table(
        TrendTest(), nobs=nobs, hurst=hurst, shift=0, replications=1500
    )
    assert (
        0.03 - table.std_error.item() < table.rejection_rate.item() < 0.065 + table.std_error.item()
    )


@pytest.mark.parametrize("name", STATIONARY)
def test_the_trend_test_on_awkward_noise(name):
    assert at_most(TrendTest().fit(drawn(name, 100)).reject_.sum(), 100, 0.09)


def test_a_rise_is_found_and_its_interval_is_the_test_turned_round():
    table = TrendTest().test(noise(500, size=300) + T / 250).to_frame()
    assert table.reject.mean() > 0.9
    assert (table.reject == (table.conf_low > 0)).all()
    assert table.conf_low.le(1 / 250).mul(table.conf_high.ge(1 / 250)).mean() == pytest.approx(
        0.955, abs=0.03
    )


def test_with_white_noise_known_the_slope_is_near_least_squares():
    x = noise(2000, 0.5) + np.arange(2000) / 1000
    result, line = TrendTest(hurst=0.5).test(x), stats.linregress(np.arange(2000), x)
    assert result.slope == pytest.approx(line.slope, abs=0.5 * line.stderr)
    assert np.ptp(result.conf_int()) == pytest.approx(2 * 1.96 * line.stderr, rel=0.12)


def test_outliers_do_not_move_the_slope():
    x = noise(500) + T[:, 0] / 250
    spoilt = np.where(np.isin(T[:, 0], [3, 480, 490]), -9999, x)
    assert TrendTest().test(spoilt).slope == pytest.approx(TrendTest().test(x).slope, rel=0.1)


def test_one_sided_pvalues_are_halves():
    both, up, down = (
        TrendTest(alternative=a).test(noise(500) + T[:, 0] / 600).pvalue
        for a in ("two-sided", "greater", "less")
    )
    assert (up, down) == pytest.approx((both / 2, 1 - both / 2), rel=0.03)


def test_the_slope_follows_the_dates_through_a_season_and_a_gap():
    months = pd.date_range("1960", periods=600, freq="MS")
    x = pd.Series(
        noise(600, 0.5) / 5 + 4 * np.cos(np.arange(600) * np.pi / 6) + np.arange(600) / 240, months
    )
    result = TrendTest().test(x.drop(months[200:327]))
    assert (result.slope_per_year, result.periods) == (pytest.approx(0.05, rel=0.05), (12,))
    assert TrendTest().test(x.to_numpy()).slope_per_year is None
    assert "a year" in result.plot().get_legend().texts[0].get_text()


def test_a_walk_and_a_step_get_notes():
    walks = TrendTest().test(drawn("random walk", 60)).to_frame()
    assert walks.notes.str.contains("random walk").mean() > 0.9
    stepped = TrendTest().test(noise(500, 0.5, 60) + steps(500, [250], 1.5)).to_frame()
    assert stepped.notes[stepped.reject].str.contains("ShapeSelector").mean() > 0.9


@pytest.mark.parametrize(
    ("shape", "level"),
    [
        ("constant", 0),
        ("steps", steps(500, [250], 2)),
        ("steps", steps(500, [125, 250, 375], [2, -2, 2])),
        ("trend", T / 125),
        ("bent trend", np.maximum(T - 250, 0) / 50),
    ],
)
def test_each_shape_is_chosen(shape, level):
    results = list(ShapeSelector().test(noise(500, size=60) + level).values())
    assert np.mean([result.shape == shape for result in results]) >= 0.9
    assert (
        np.abs(np.mean([result.level for result in results], axis=0) - np.ravel(level)).mean()
        < 0.15
    )
    assert sum(results[0].weights.values()) == pytest.approx(1)


def test_close_shapes_are_said_to_be():
    results = ShapeSelector().test(noise(500, size=40) + T / 330).values()
    for result in results:
        *_, second, best = sorted(result.weights.values())
        assert (" close (" in " ".join(str(result.summary()).split())) == (3 * second > best)
    assert any(result.rival for result in results)


def test_the_shape_of_a_long_series():
    result = ShapeSelector().test(noise(100_000) + steps(100_000, [61_234], 2)[:, 0])
    assert (result.shape, result.change_points) == ("steps", (pytest.approx(61_234, abs=20),))


def test_the_trend_test_on_antipersistent_noise():
    table = lrd.simulate.power_table(TrendTest(), hurst=[0.1, 0.2], shift=0, replications=2000)
    assert table.rejection_rate.max() < 0.085  # The bound for awkward noise, and 2.5 errors.


def test_global_warming_is_a_trend(shared):
    warming = lrd.io.read_table(shared("files/gistemp.csv"), columns="J-D")["J-D"].dropna()
    assert ShapeSelector().test(warming).shape in ("trend", "bent trend")
    assert TrendTest().test(warming).reject


@pytest.mark.parametrize(
    "spoil", [lambda x: x, lambda x: x + 5 * (T >= 170), lambda x: x * (1 + 3 * (T >= 170))]
)
def test_the_memory_test_holds_its_level_whatever_the_level_and_the_spread(spoil):
    assert 0.03 < MemoryChangeTest().fit(spoil(noise(500, 0.8, 2000))).reject_.mean() < 0.07


def test_a_change_in_memory_is_found_and_measured():
    fitted = MemoryChangeTest().fit(
        np.vstack([noise(1000, 0.6, 300), noise(1000, 0.9, 300, seed=1)])
    )
    assert fitted.reject_.mean() > 0.8
    assert (fitted.hurst_before_.mean(), fitted.hurst_after_.mean()) == pytest.approx(
        (0.6, 0.9), abs=0.03
    )
    assert fitted.change_point_.median() == pytest.approx(1000, abs=35)
    assert "the memory rose at" in " ".join(
        str(fitted.result_[int(fitted.pvalue_.argmin())].summary()).split()
    )


@pytest.mark.parametrize("hurst", [0.5, 0.7, 0.9])
def test_the_adaptive_interval_for_the_mean_covers(hurst):
    table = (
        lrd.SelfNormalizedMean(calibration="adaptive").test(7 + noise(500, hurst, 2000)).to_frame()
    )
    assert 0.93 < ((table.conf_low < 7) & (table.conf_high > 7)).mean() < 0.97
