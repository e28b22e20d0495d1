"""Notes appear where the answer is in doubt, and rarely elsewhere."""

import warnings

import numpy as np
import pandas as pd
import pytest

import lrdstats as lrd
from lrdstats import LRDStatsWarning, SelfNormalizedWilcoxon
from tests.estimators import CHANGE_TESTS, OTHERS, each, every_estimator, noise

TIME = np.arange(500)
WANDERS = "Random walk or trend"


def kinds(result):
    return [note.partition(":")[0] for note in result.notes]


@each([test for test in CHANGE_TESTS + OTHERS if not isinstance(test, lrd.MemoryChangeTest)])
def test_the_nile_has_none_unless_its_change_is_missed(estimator, nile):
    result = estimator.test(nile)
    missed = isinstance(estimator, lrd.WilcoxonTest | lrd.WilcoxonSegmentation)
    assert (kinds(result), missed and result.reject) == (["Changes"] * missed, False)


@each([SelfNormalizedWilcoxon(), lrd.TwoChangePointTest(), lrd.LocalWhittle(), lrd.QuTest()])
@pytest.mark.parametrize("hurst", [0.5, 0.8])
def test_they_are_rare_on_good_data(estimator, hurst):
    results = estimator.test(noise(500, hurst, 600)).values()
    # An unconfirmed rejection of two changes is a false alarm, and deserves its note.
    assert np.mean([bool({*kinds(result)} - {"Unconfirmed"}) for result in results]) <= 0.05


@pytest.mark.parametrize(
    ("x", "kind", "remedy"),
    [
        (noise(60), "Short series", "adaptive"),
        (noise(500) + np.sin(2 * np.pi * TIME / 12), "Season", "SeasonalAdjuster"),
        (noise(500) + 3 * (TIME % 7 > 4), "Season", "about every 7"),
        (np.maximum(noise(500, 0.8) - 1.3, 0), "Heavy ties", "block_length="),
        (np.exp(noise(500, 0.5).cumsum() / 50), WANDERS, "returns instead of prices"),
        (noise(500) + TIME / 100, WANDERS, "TrendTest"),
    ],
)
def test_each_kind_warns_once_with_its_remedy(x, kind, remedy):
    with pytest.warns(LRDStatsWarning, match=f"{kind}.*{remedy}") as caught:
        result = SelfNormalizedWilcoxon().test(x)
    assert kinds(result) == [kind]
    assert [warning.filename for warning in caught] == [__file__]
    assert kind in str(result.summary())


@every_estimator
def test_every_estimator_sees_a_season(estimator):
    result = estimator.test(noise(500) + 2 * np.sin(2 * np.pi * TIME / 12))
    assert "Season" in kinds(result) or result.periods == (12,)


@pytest.mark.parametrize("period", [24, 100_000])
def test_a_season_in_a_very_long_series(period):
    x = noise(600_000) + np.sin(2 * np.pi * np.arange(600_000) / period)
    assert kinds(SelfNormalizedWilcoxon(calibration="adaptive").test(x)) == ["Season"]


def test_most_random_walks_are_noticed_and_level_shifts_are_not():
    walks = SelfNormalizedWilcoxon().test(noise(500, 0.5, 300).cumsum(axis=0)).to_frame()
    steps = (
        SelfNormalizedWilcoxon().test(lrd.simulate.add_shift(noise(500, size=300), 3)).to_frame()
    )
    assert walks.notes.str.contains(WANDERS).mean() > 0.95
    assert steps.notes.str.contains(WANDERS).mean() < 0.02


def test_a_mild_trend_that_passes_for_a_change_is_noticed():
    table = SelfNormalizedWilcoxon().test(noise(500, 0.5, 300) + TIME[:, None] / 400).to_frame()
    assert table.notes[table.reject].str.contains(WANDERS).mean() > 0.6


@each([lrd.LocalWhittle(), lrd.QuTest()])
def test_an_autoregression_that_passes_for_long_memory_is_noticed(estimator):
    x = lrd.simulate.farima(2000, 0, ar=[0.85], size=100, random_state=0)
    assert estimator.test(x).to_frame().notes.str.contains("Short-range dependence").mean() > 0.6


def test_a_panel_warns_once_for_each_kind():
    with pytest.warns(LRDStatsWarning, match="Column 0: Short series.*29 other series") as caught:
        SelfNormalizedWilcoxon().test(noise(90, 0.5, 30))
    assert len(caught) == 1


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2001", periods=300, freq=freq, tz=tz)
        for freq, tz in [("h", "CET"), ("D", "CET"), ("B", None), ("W", None), ("MS", None)]
    ]
    + [pd.period_range("1950", periods=300, freq="Q"), pd.RangeIndex(1700, 2000, name="year")],
    ids=lambda index: getattr(index, "freqstr", "years"),
)
def test_gaps_in_a_regular_index(index):
    x = pd.Series(noise(300), index)
    assert SelfNormalizedWilcoxon().test(x).notes == ()
    assert kinds(SelfNormalizedWilcoxon().test(x.drop(index[100:110]))) == ["Gaps"]


def test_holidays_and_missing_ends_are_no_gaps():
    x, test = pd.Series(noise(300), pd.bdate_range("2001", periods=300)), SelfNormalizedWilcoxon
    assert test().test(x.drop(x.index[[20, 21, 150]])).notes == ()
    assert test(missing="drop").test(x.mask(x.index < "2001-03")).notes == ()
    assert kinds(test(missing="drop").test(x.mask(x.index.month == 6))) == ["Gaps"]


@pytest.mark.parametrize(
    ("estimator", "x", "kind"),
    [
        (lrd.LocalWhittle(bounds=(0.5, 1)), noise(500, 0.2), "H on its bound"),
        (SelfNormalizedWilcoxon(calibration="asymptotic"), noise(500, 0.2), "H on its bound"),
        (lrd.WilcoxonTest(hurst=0.3), noise(500), "H on its bound"),
        (lrd.LocalWhittle(), np.where(TIME % 200 == 7, -9999, noise(500)), "Outliers"),
        (SelfNormalizedWilcoxon(block_length=5), noise(500), "Short blocks"),
        (lrd.WilcoxonTest(calibration="asymptotic", ties="min"), noise(500).clip(0), "Heavy ties"),
        (lrd.TwoChangePointTest(calibration="adaptive"), noise(500) > 0, "Heavy ties"),
        (SelfNormalizedWilcoxon(step=40), noise(500), "Few blocks"),
        (SelfNormalizedWilcoxon(calibration="adaptive"), noise(500) > 1.5, "Heavy ties"),
    ],
)
def test_notes_on_settings(estimator, x, kind):
    assert kinds(estimator.test(x)) == [kind]


@pytest.mark.filterwarnings("error::lrdstats.LRDStatsWarning")
def test_a_harmless_clip_is_noted_without_a_warning():
    result = SelfNormalizedWilcoxon(calibration="asymptotic", hurst=0.45).test(noise(500, 0.5))
    assert (result.hurst, kinds(result)) == (0.501, ["H near its bound"])


def test_a_warning_turned_into_an_error_leaves_no_result():
    test = SelfNormalizedWilcoxon().fit(noise())
    with warnings.catch_warnings(action="error"), pytest.raises(LRDStatsWarning):
        test.fit(noise(40))
    assert not hasattr(test, "result_")
