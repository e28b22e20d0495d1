"""What every estimator promises."""

import dataclasses
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import lrdstats as lrd
from tests.estimators import CHANGE_TESTS, each, every_estimator, every_test, noise


def expected_failures(estimator):
    failures = {"check_fit1d": "a 1-D array is one series, which is the usual input"}
    if isinstance(estimator, lrd.TwoChangePointTest):
        short = "the check has 10 rows and the test needs 15; it passes with a wider trim"
        names = ["check_fit2d_1feature", "check_estimators_nan_inf"]
        failures |= dict.fromkeys(names if estimator.epsilon == 0.15 else [], short)
    return failures


@parametrize_with_checks(
    [
        lrd.SelfNormalizedWilcoxon(),
        lrd.TwoChangePointTest(),
        lrd.TwoChangePointTest(trim=(0.3, 0.7), epsilon=0.3),
        lrd.SelfNormalizedCusum(),
        lrd.WilcoxonTest(),
        lrd.WilcoxonSegmentation(min_size=0.25, hurst=0.7),
        lrd.ChangePointDetector(),
        lrd.NoiseModel(),
        lrd.TrendTest(),
        lrd.ShapeSelector(),
        lrd.LocalWhittle(),
        lrd.QuTest(),
        lrd.SelfNormalizedMean(),
        lrd.SubsamplingCalibrator(lrd.SelfNormalizedWilcoxon()),
    ],
    expected_failed_checks=expected_failures,
)
def test_scikit_learn_checks(estimator, check):
    try:
        check(estimator)
    except lrd.LRDStatsError as error:
        if check.func.__name__ == "check_n_features_in_after_fitting" and "least 15" in str(error):
            pytest.xfail("older scikit-learn gives this check 10 rows, and two changes need 15")
        raise


@every_test
def test_fit_test_and_summary_agree(estimator):
    with pytest.raises(NotFittedError):
        estimator.summary()
    x = noise()
    before = x.copy()
    assert estimator.fit(x) is estimator
    result = estimator.test()
    assert result is estimator.result_
    assert (estimator.statistic_, estimator.pvalue_) == (result.statistic, result.pvalue)
    assert result.reject is (result.pvalue <= 0.05)
    assert (result.nobs, list(result.critical_values)) == (200, [0.1, 0.05, 0.01])
    assert str(estimator.summary()) == str(result.summary())
    assert clone(estimator).test(x).pvalue == result.pvalue
    np.testing.assert_array_equal(x, before)
    if hasattr(estimator, "compute"):
        whittle = isinstance(estimator, lrd.LocalWhittle)
        assert estimator.compute(x) == pytest.approx(result.hurst if whittle else result.statistic)


@every_estimator
def test_results_are_frozen_picklable_and_strict_json(estimator):
    x = pd.Series(noise(), pd.date_range("2000", periods=200), name="flow")
    result = estimator.test(x)
    text = str(result.summary())
    x.iloc[:100] = 0.0
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.alpha = 0.5
    assert str(pickle.loads(pickle.dumps(result)).summary()) == text
    assert str(pickle.loads(pickle.dumps(estimator)).summary()) == text
    assert len(repr(result)) < 200
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    main = "pvalue" if isinstance(result, lrd.Result) else result.to_frame().columns[1]
    assert record[main] == result.to_frame().loc["flow", main] == getattr(result, main)
    assert set(result.to_frame()) <= set(record)


@every_estimator
def test_a_failed_refit_leaves_no_result(estimator):
    estimator.fit(noise())
    with pytest.raises(lrd.LRDStatsError):
        estimator.fit([1.0, np.nan] * 50)
    assert not [name for name in vars(estimator) if name.endswith("_")]


@every_test
@pytest.mark.parametrize(("scale", "offset"), [(1e-300, 0), (1e300, 0), (1, 1e9)])
def test_extreme_scales_and_offsets(estimator, scale, offset):
    x = np.round(lrd.simulate.add_shift(noise(), 0.8) * 2**16) / 2**16
    plain = estimator.test(x)
    estimates = getattr(plain, "estimate", None) is not None
    if estimates:
        estimator.set_params(null_value=offset)
    moved = estimator.test(x * scale + offset)
    assert moved.pvalue == pytest.approx(plain.pvalue, rel=1e-5)
    assert moved.notes == plain.notes
    if estimates:
        back = (np.array(moved.conf_int()) - offset) / scale
        np.testing.assert_allclose(back, plain.conf_int(), atol=1e-6)
    else:
        assert moved.statistic == pytest.approx(plain.statistic, rel=1e-5)
    assert "nan" not in str(moved.summary()).split()


@every_test
def test_as_the_last_step_of_a_pipeline(estimator):
    frame = pd.DataFrame({"a": noise()}, index=range(1801, 2001))
    pipeline = make_pipeline(StandardScaler().set_output(transform="pandas"), estimator)
    scaled = (frame - frame.mean()) / frame.std(ddof=0)
    expected = clone(estimator).test(scaled).statistic
    assert pipeline.fit(frame)[-1].statistic_ == pytest.approx(expected, rel=1e-5, abs=1e-9)


def test_date_labels_survive_seasonal_adjustment():
    dates = pd.date_range("1980", periods=360, freq="MS")
    season = 4 * np.sin(2 * np.pi * dates.month.to_numpy() / 12)
    frame = pd.DataFrame({"t": lrd.simulate.add_shift(noise(360), 8.0) + season}, dates)
    pipeline = make_pipeline(lrd.preprocessing.SeasonalAdjuster(), lrd.SelfNormalizedWilcoxon())
    assert pipeline.fit(frame)[-1].change_label_ == pd.Timestamp("1995-01-01")
    assert pipeline[-1].result_.notes == ()
    assert pipeline.fit_predict(frame)["t"].tolist() == [0] * 180 + [1] * 180


def test_nested_parameters(nile):
    calibrator = lrd.SubsamplingCalibrator(lrd.SelfNormalizedWilcoxon())
    result = clone(calibrator).set_params(statistic__ties="min").test(nile)
    assert result.statistic == pytest.approx(13.48729, abs=5e-6)
    assert calibrator.statistic.ties == "average"


def test_a_result_keeps_the_settings_that_made_it():
    calibrator = lrd.SubsamplingCalibrator(lrd.SelfNormalizedWilcoxon())
    result = calibrator.test(noise())
    before = result.sensitivity()
    calibrator.set_params(statistic__trim=(0.4, 0.6), step=3)
    pd.testing.assert_frame_equal(result.sensitivity(), before)


@each(CHANGE_TESTS)
def test_fit_predict_is_shaped_like_the_input(estimator):
    estimator.set_params(**({"hurst": 0.6} if isinstance(estimator, lrd.WilcoxonTest) else {}))
    frame = pd.DataFrame(noise(size=2, seed=3), range(1801, 2001), ["moved", "still"])
    frame.iloc[80:, 0] += 20
    numbers = estimator.fit_predict(frame)
    assert numbers.index.equals(frame.index)
    assert numbers.loc[1881, "moved"] == numbers.loc[1880, "moved"] + 1
    assert (numbers["still"] == 0).all()
    pd.testing.assert_series_equal(estimator.fit_predict(frame["moved"]), numbers["moved"])
    np.testing.assert_array_equal(estimator.fit_predict(frame.to_numpy()), numbers)
    assert estimator.fit_predict(frame["moved"].tolist()).tolist() == numbers["moved"].tolist()


def test_segments(nile):
    table = lrd.SelfNormalizedWilcoxon().test(nile).segments()
    parts = nile.loc[:1898], nile.loc[1899:]
    assert table[["start", "end", "nobs"]].values.tolist() == [[1871, 1898, 28], [1899, 1970, 72]]
    assert table["mean"].tolist() == pytest.approx([part.mean() for part in parts])
    assert table["median"].tolist() == [part.median() for part in parts]
    assert table["hurst"].tolist() == pytest.approx(list(map(lrd.LocalWhittle().compute, parts)))


def test_parameters_may_be_lists_or_numpy_values():
    trim = [0.15, 0.85]
    result = lrd.SelfNormalizedWilcoxon(trim=trim, step=np.uint8(3)).test(noise(1000))
    trim[0] = 0.45
    expected = lrd.SelfNormalizedWilcoxon(step=3).test(noise(1000))
    pd.testing.assert_frame_equal(result.sensitivity(), expected.sensitivity())


def test_an_outlier_at_an_end_does_not_take_the_place_of_a_change():
    x = lrd.simulate.add_shift(noise(300), 3)
    x[0] = 40
    assert abs(lrd.SelfNormalizedCusum().test(x).change_point - 150) < 5
