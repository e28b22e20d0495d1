"""What follows from one model under every tool: gaps stay in place, and the tools agree."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lrdstats as lrd
from lrdstats import ChangeMonitor, ChangePointDetector, NoiseModel, ShapeSelector, TrendTest
from lrdstats._model.noise import NoiseFit
from tests import stored_cases
from tests.estimators import noise
from tests.noises import GAPS, NOISES, crowd, steps

T = np.arange(500.0)


def at_most(count, size, rate):
    return count <= stats.binom.isf(0.005, size, rate)


def without(x, missing):
    return np.where(missing[:, None] if x.ndim > 1 else missing, np.nan, x)


@pytest.mark.parametrize("gaps", GAPS)
@pytest.mark.parametrize("test", [ChangePointDetector, TrendTest])
def test_gaps_raise_no_false_alarms(test, gaps):
    x = without(noise(500, 0.9, 150), GAPS[gaps])
    assert at_most(test(missing="drop").fit(x).reject_.sum(), 150, 0.08)


@pytest.mark.parametrize("gaps", ["the middle half", "ten blocks"])
def test_a_walk_does_not_jump_across_a_gap(gaps):
    x = without(NOISES["random walk"](500, 100, np.random.default_rng(0)), GAPS[gaps])
    assert at_most(ChangePointDetector(missing="drop").fit(x).reject_.sum(), 100, 0.05)


@pytest.mark.parametrize("scale", [0, 1])
@pytest.mark.parametrize("index", [None, pd.date_range("2001", periods=500), 3 * T + 0.5])
def test_a_line_with_a_gap_is_a_line(index, scale):
    x = pd.Series(T / 10 + scale * noise(500, 0.5), index)
    if index is not None and index.dtype.kind == "f":
        x = x.rename_axis("time")
    x = x.drop(x.index[150:300])
    shape, trend = ShapeSelector().test(x), TrendTest().test(x)
    assert (shape.shape, shape.periods, ChangePointDetector().test(x).n_changes) == ("trend", (), 0)
    assert trend.slope == pytest.approx(0.1, rel=0.02)
    assert [note.kind for note in trend.notes] == ["Gaps"]
    assert "evenly spaced" not in trend.notes[0]


def test_uneven_times_are_kept():
    times = np.cumsum(np.random.default_rng(0).exponential(np.linspace(0.2, 3, 500)))
    x = pd.Series(times / 20 + noise(500, 0.5), pd.Index(times, name="time"))
    assert ShapeSelector().test(x).shape == "trend"
    assert ShapeSelector().test(x.to_numpy()).shape == "bent trend"


@pytest.mark.parametrize("test", [ChangePointDetector, lrd.SelfNormalizedWilcoxon])
def test_a_change_in_a_gap_gets_an_interval_that_spans_it(test):
    x = pd.Series(noise(500, 0.5) + 6 * (T >= 250), pd.date_range("2001", periods=500))
    x.iloc[200:300] = np.nan
    for series in x, x.dropna():
        (row,) = test(missing="drop").test(series).changes().itertuples()
        assert row.label_low <= x.index[200] < x.index[300] <= row.label_high < x.index[305]


@pytest.mark.parametrize("settings", [{}, {"min_shift": 1}, {"target": "trend"}])
def test_no_pvalue_depends_on_alpha(settings):
    x = noise(500, size=30) + (T / 50 + 1.5 * (T >= 300))[:, None]
    fits = [ChangePointDetector(alpha=a, **settings).fit(x) for a in (0.001, 0.05, 0.3)]
    assert fits[0].pvalue_.tolist() == fits[1].pvalue_.tolist() == fits[2].pvalue_.tolist()
    assert fits[0].reject_.sum() < fits[2].reject_.sum()
    assert all(((fit.n_changes_ > 0) == fit.reject_).all() for fit in fits)


def test_the_statistic_grows_with_the_pulse():
    pulse = (T >= 240) & (T < 265)
    results = [ChangePointDetector().test(noise(500) + size * pulse) for size in (20, 200, 2000)]
    assert (np.diff([result.statistic for result in results]) > 10).all()


def test_the_pvalues_of_changes_rank_them():
    x = noise(1000, 0.5) + steps(1000, [200, 400, 600, 800], [1.5, -12, 3, 6])[:, 0]
    assert ChangePointDetector().test(x).changes().pvalue.argsort().tolist() == [1, 3, 2, 0]


def test_the_seat_belt_law_comes_first(shared):
    table = lrd.io.read_table(shared("series/seatbelts.csv"))
    changes = ChangePointDetector().test(np.log(table.front / table.rear)).changes()
    assert changes.change_point[changes.pvalue.idxmin()] == 169


def assert_one_noise(x):
    detected, trend, model = (e().test(x) for e in (ChangePointDetector, TrendTest, NoiseModel))
    assert detected.hurst == trend.hurst == model.hurst == ChangeMonitor().fit(x).hurst_
    assert detected.noise == trend.noise
    assert model.kind in detected.noise


@pytest.mark.parametrize("name", ["AR(0.9)", "H = 0.9 plus white noise", "FARIMA(0.4)"])
@pytest.mark.parametrize("shift", [0, 15])
def test_one_series_has_one_noise(name, shift):
    assert_one_noise(
        NOISES[name](2000, 1, np.random.default_rng(0))[:, 0] + steps(2000, [700], shift)[:, 0]
    )


def test_and_so_has_the_ethernet(dataset):
    assert_one_noise(dataset("ethernet_traffic"))


def test_a_hundred_changes_leave_the_noise_its_memory():
    rng = np.random.default_rng(0)
    points = crowd(10_000, rng)
    x = noise(10_000) + steps(10_000, points, rng.choice([-10, 10], len(points)))[:, 0]
    assert ChangePointDetector().test(x).hurst == pytest.approx(0.7, abs=0.04)


def test_the_shape_is_never_constant_where_a_test_is_sure():
    x = noise(500, size=120) + np.linspace(0, 1, 120) * np.where(
        np.arange(120) % 2, T[:, None] / 250, T[:, None] >= 250
    )
    is_sure = np.minimum(ChangePointDetector().fit(x).pvalue_, TrendTest().fit(x).pvalue_) < 0.02
    assert 20 < is_sure.sum() < 100
    assert "constant" not in ShapeSelector().fit(x).shape_[is_sure].tolist()


@pytest.mark.parametrize("line", [T * 0.1, 1e6 - T / 3, T[:37]])
def test_an_exact_line_is_not_bent(line):
    assert ShapeSelector().test(line).shape == "trend"


@pytest.mark.parametrize(("alpha", "least", "most"), [(0.05, 0, 0.07), (0.4, 0.15, 0.45)])
def test_intervals_miss_as_often_as_their_level_allows(alpha, least, most):
    """At 0.4, an interval whose tails were twice as large would miss in 60 to 80%."""
    x = noise(300, 0.7, 150) + steps(300, [150], 1.5)
    results = ChangePointDetector().test(x).values()
    table = pd.concat([result.changes(alpha) for result in results if result.n_changes == 1])
    for size, truth in ("point", 150), ("shift", 1.5), ("jump", 1.5):
        assert (
            least
            <= ((table[f"{size}_low"] > truth) | (table[f"{size}_high"] < truth)).mean()
            <= most
        )
    lows, highs = np.transpose(
        [own.conf_int(alpha) for own in NoiseModel().test(noise(300, 0.7, 150)).values()]
    )
    assert least <= ((lows > 0.7) | (highs < 0.7)).mean() <= most


def test_the_monitor_allows_for_memory_that_white_noise_hides(monkeypatch):
    x = NOISES["H = 0.9 plus white noise"](500, 6, np.random.default_rng(0))

    def margins():
        rules = [result._watch.rule for result in ChangeMonitor().test(x).values()]
        return np.mean([rule.threshold * rule.sds[-1] for rule in rules])

    cautious = margins()
    monkeypatch.setattr(NoiseFit, "cautious", lambda fit: fit)
    assert cautious > 1.1 * margins()


def test_a_stored_monitor_goes_on_watching():
    monitor = pickle.loads((stored_cases.FOLDER / "monitor.pickle").read_bytes())
    season = 3 * np.cos(np.arange(60, 80) * np.pi / 3)
    assert not monitor.update(2 + season[:6]).alarm
    assert monitor.update(60 + season[6:]).alarm


@pytest.mark.parametrize("name", ["detector", "shape"])
def test_stored_results_have_the_new_tables(name):
    result = pickle.loads((stored_cases.FOLDER / f"{name}.pickle").read_bytes()).result_
    assert result.changes().jump.tolist() == pytest.approx([4], abs=1)
