"""The transformers against known seasons, pandas, statsmodels, SciPy and scikit-learn's checks."""

import pickle
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, signal
from sklearn import config_context
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

from lrdstats import LRDStatsError, LRDStatsWarning, SelfNormalizedWilcoxon
from lrdstats.preprocessing import HurstFeatures, SeasonalAdjuster
from lrdstats.simulate import add_shift, fgn

pytestmark = pytest.mark.filterwarnings("error::lrdstats.LRDStatsWarning")
few_cycles = pytest.mark.filterwarnings("ignore:.*whole seasonal cycles")

MONTHS = pd.date_range("1990-01-01", periods=120, freq="MS")
PATTERN = np.random.default_rng(0).normal(size=2000)


def dates(periods, freq, start="1999-03-10", tz=None):
    return pd.date_range(start, periods=periods, freq=freq, tz=tz)


def noise(index, seed=0):
    return pd.Series(fgn(len(index), 0.7, random_state=seed), index=index, name="flow")


def annual_wave(index):
    years = (index - pd.Timestamp("2000-01-01")) / pd.Timedelta(days=365.25)
    return np.asarray(5 * np.sin(2 * np.pi * years) + 2 * np.cos(4 * np.pi * years))


class StretchedHurstFeatures(HurstFeatures):
    """Turns the 2 to 5 columns of scikit-learn's test data into series long enough for an H."""

    def fit(self, X, y=None):
        super().fit(X, y).bandwidths_ = (8, 14, 27)
        return self

    def _read(self, X, *, reset):
        rows = super()._read(X, reset=reset)
        basis = np.random.default_rng(0).normal(size=(rows.shape[1] + 1, 64))
        return rows @ basis[1:] + basis[0]


EXPECTED_FAILURES = {
    SeasonalAdjuster: {
        "check_methods_sample_order_invariance": "rows are time",
        "check_methods_subset_invariance": "rows are time",
        "check_fit1d": "a 1-D array is one series",
        "check_fit2d_predict1d": "a 1-D array is one series",
    },
    HurstFeatures: dict.fromkeys(
        [
            "check_dict_unchanged",
            "check_estimators_dtypes",
            "check_estimators_pickle",
            "check_f_contiguous_array_estimator",
            "check_fit_idempotent",
            "check_fit_score_takes_y",
            "check_methods_sample_order_invariance",
            "check_methods_subset_invariance",
            "check_pipeline_consistency",
            "check_transformer_data_not_an_array",
            "check_transformer_general",
            "check_transformer_preserve_dtypes",
        ],
        "its rows are too short or constant to have an H; StretchedHurstFeatures passes it",
    ),
    StretchedHurstFeatures: {},
}


@few_cycles
@estimator_checks.parametrize_with_checks(
    [SeasonalAdjuster(period=2), HurstFeatures(), StretchedHurstFeatures()],
    expected_failed_checks=lambda estimator: EXPECTED_FAILURES[type(estimator)],
)
def test_scikit_learn_contract(estimator, check):
    check(estimator)


@pytest.mark.filterwarnings("ignore:X (has|does not have valid) feature names")
@pytest.mark.parametrize("estimator", [SeasonalAdjuster(period=2), StretchedHurstFeatures()])
@pytest.mark.parametrize(
    "check",
    [
        estimator_checks.check_dataframe_column_names_consistency,
        estimator_checks.check_get_feature_names_out_error,
        estimator_checks.check_global_output_transform_pandas,
        estimator_checks.check_set_output_transform,
        estimator_checks.check_set_output_transform_pandas,
        estimator_checks.check_transformer_get_feature_names_out,
        estimator_checks.check_transformer_get_feature_names_out_pandas,
    ],
)
def test_scikit_learn_names_and_output(estimator, check, request):
    if isinstance(estimator, SeasonalAdjuster) and check.__name__.endswith("transform_pandas"):
        request.applymarker(pytest.mark.xfail(reason="expects the default output to be an array"))
    check(type(estimator).__name__, estimator)


def test_whole_years_lose_their_monthly_means():
    flow = noise(MONTHS)
    expected = flow - flow.groupby(MONTHS.month).transform("mean") + flow.mean()
    pd.testing.assert_series_equal(SeasonalAdjuster().fit_transform(flow), expected, atol=1e-12)


def test_with_gaps_the_effects_are_those_of_a_two_way_regression():
    flow = noise(MONTHS).mask(np.random.default_rng(1).random(120) < 0.2)
    flow.iloc[0] = 0.0
    design = np.column_stack([np.eye(12)[MONTHS.month - 1], np.eye(10)[MONTHS.year - 1990, 1:]])
    expected = sm.OLS(flow.to_numpy(), design, missing="drop").fit().params[:12]
    adjuster = SeasonalAdjuster().fit(flow)
    assert_allclose(np.diff(adjuster.seasonal_[:, 0]), np.diff(expected), atol=1e-10)
    adjusted = adjuster.transform(flow)
    assert_array_equal(adjusted.isna(), flow.isna())
    assert adjusted.mean() == pytest.approx(flow.mean())


def day_of_common_year(index):
    return index.month * 31 + np.where((index.month == 2) & (index.day == 29), 28, index.day)


BERLIN = "Europe/Berlin"
CALENDARS = {
    "month starts": (dates(200, "MS"), None, 12, lambda t: t.month),
    "month ends": (dates(200, "BME", tz=BERLIN), None, 12, lambda t: t.month),
    "old months": (pd.period_range("0700-03", periods=200, freq="M"), None, 12, lambda t: t.month),
    "quarters": (dates(90, "QE"), None, 4, lambda t: t.quarter),
    "fiscal": (pd.period_range("1990Q2", periods=90, freq="Q-NOV"), None, 4, lambda t: t.quarter),
    "days": (dates(9000, "D", tz=BERLIN), None, 365, day_of_common_year),
    "day periods": (dates(9000, "D").to_period(), None, 365, day_of_common_year),
    "weekdays": (dates(200, "D"), "week", 7, lambda t: t.day_of_week),
    "seven days": (dates(200, "D"), 7, 7, lambda t: t.day_of_week),
    "business days": (dates(200, "B"), None, 5, lambda t: t.day_of_week),
    "summer time": (dates(9000, "h", tz=BERLIN), None, 24, lambda t: t.hour),
    "24 hours": (dates(9000, "h", tz=BERLIN), 24, 24, lambda t: t.hour),
    "5 hours": (dates(9000, "h", tz=BERLIN), 5, 5, lambda t: np.arange(len(t)) % 5),
    "half hours": (
        dates(2000, "30min", tz=BERLIN),
        None,
        48,
        lambda t: 2 * t.hour + t.minute // 30,
    ),
    "hours of the week": (dates(4000, "h"), "week", 168, lambda t: 24 * t.day_of_week + t.hour),
    "every fifth hour": (dates(900, "5h"), None, 24, lambda t: t.hour),
    "minutes": (dates(900, "5min", tz=BERLIN), "hour", 12, lambda t: t.minute),
    "synoptic hours": (
        dates(2000, "6h", tz="UTC").tz_convert(BERLIN),
        None,
        4,
        lambda t: t.tz_convert("UTC").hour,
    ),
    "drifting logger": (
        dates(900, "h") + pd.to_timedelta(np.random.default_rng(0).integers(-9, 9, 900), "s"),
        None,
        24,
        lambda t: t.round("h").hour,
    ),
    "sunspot years": (dates(200, "YS", start="1800"), 11, 11, lambda t: t.year % 11),
}


@pytest.mark.parametrize("name", CALENDARS)
def test_a_season_is_removed_from_later_data_despite_gaps(name):
    index, period, seasons, season_of = CALENDARS[name]
    series = pd.Series(10 + PATTERN[np.asarray(season_of(index))], index=index)
    series = series[np.random.default_rng(2).random(len(index)) > 0.1]
    early, late = series.iloc[: len(series) * 2 // 3], series.iloc[len(series) * 2 // 3 + 1 :]
    adjuster = pickle.loads(pickle.dumps(SeasonalAdjuster(period).fit(early)))
    assert adjuster.period_ == seasons
    for part in (early, late, late.iloc[-1:]):
        adjusted = adjuster.transform(part)
        assert_allclose(adjusted, early.mean(), rtol=1e-10)
        pd.testing.assert_series_equal(adjuster.inverse_transform(adjusted), part)


@pytest.mark.parametrize(
    ("index", "period"),
    [
        (dates(365 * 40, "D"), None),
        (dates(52 * 12, "W"), None),
        (dates(260 * 12, "B"), "year"),
        (dates(4 * 365 * 12, "6h"), "year"),
    ],
)
def test_a_smooth_annual_wave_stays_in_phase_across_leap_years(index, period):
    flow = noise(index)
    seasonal = flow + annual_wave(index)
    adjuster = SeasonalAdjuster(period).fit(seasonal.iloc[: len(index) * 3 // 4])
    assert adjuster.n_harmonics_[0] >= 2
    assert (adjuster.transform(seasonal) - flow).std() < 0.1 * annual_wave(index).std()


def test_a_few_years_of_days_are_not_overfitted():
    # Plain means of five values each would take a fifth of the variance out of white noise.
    index = dates(1827, "D")
    white = pd.Series(np.random.default_rng(0).normal(size=len(index)), index=index)
    adjusted = SeasonalAdjuster().fit_transform(white + annual_wave(index))
    assert (adjusted - white).var() < 0.02


def test_a_shift_is_not_credited_to_the_seasons_seen_after_it():
    level = pd.Series(np.where(MONTHS.year >= 1995, 4.0, 0.0), index=MONTHS)
    level = level.mask((MONTHS.year < 1994) & (MONTHS.month > 8))
    adjusted = SeasonalAdjuster().fit_transform(level + PATTERN[MONTHS.month])
    assert (adjusted - level).std() < 1e-10


@pytest.mark.parametrize("index", [MONTHS, dates(3653, "D")])
def test_a_shift_within_a_cycle_stays_whole(index):
    level = add_shift(pd.Series(0.0, index=index), 1.0, location=0.45)
    assert np.abs(SeasonalAdjuster().fit_transform(level) - level).max() < 1e-10


@pytest.mark.parametrize("weeks", [2, 6])
def test_a_step_does_not_become_a_weekly_season(weeks):
    rng, index = np.random.default_rng(7), dates(336 * weeks, "30min")
    points = rng.integers(len(index) // 5, len(index) * 4 // 5, 40)
    level = 10.0 * (np.arange(len(index))[:, None] >= points)
    unseasonal = pd.DataFrame(level + rng.normal(size=level.shape), index)
    with pytest.warns(LRDStatsWarning, match="only 2 whole") if weeks == 2 else nullcontext():
        adjusted = SeasonalAdjuster("week").fit_transform(unseasonal)
    assert (adjusted - unseasonal).std().max() < 0.2
    found = SelfNormalizedWilcoxon().test(adjusted).to_frame()
    assert found.reject.all()
    assert (abs(found.change_point - points) <= len(index) / 50).all()


def test_with_steps_the_effects_are_those_of_a_joint_regression():
    rows = np.arange(120)
    flow = noise(MONTHS) + 20 * (rows >= 41) - 30 * (rows >= 78) + 3 * PATTERN[MONTHS.month]
    levels = np.column_stack([np.eye(10)[MONTHS.year - 1990, 1:], rows >= 41, rows >= 78])
    expected = sm.OLS(flow.to_numpy(), np.hstack([np.eye(12)[rows % 12], levels])).fit().params
    effects = SeasonalAdjuster().fit(flow).seasonal_[:, 0]
    assert_allclose(np.diff(effects), np.diff(expected[:12]), atol=1e-9)


def test_a_jump_that_comes_back_in_every_cycle_is_season():
    index = dates(672, "30min", "2024-01-01")
    flow = pd.Series(np.random.default_rng(0).normal(size=672), index)
    with pytest.warns(LRDStatsWarning, match="only 2 whole"):
        adjusted = SeasonalAdjuster("week").fit_transform(flow + 50 * (index.day_of_week < 5))
    assert adjusted.std() < 1


def test_an_outlier_is_no_step():
    flow = noise(MONTHS) + 100 * (MONTHS == "1994-06")
    expected = flow - flow.groupby(MONTHS.month).transform("mean") + flow.mean()
    assert_allclose(SeasonalAdjuster().fit_transform(flow), expected, atol=1e-10)


@pytest.mark.parametrize(
    ("index", "period"),
    [
        (MONTHS.strftime("%Y-%m-%d"), None),
        (MONTHS.strftime("%b %Y"), 12),
        (MONTHS.strftime("%YM%m"), None),
        (pd.CategoricalIndex(MONTHS.to_period()), None),
        (pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month], names=["year", "month"]), None),
        (pd.Index(np.round(1990 + np.arange(120) / 12, 2)), 12),
        (pd.Index(np.round(MONTHS.year + (MONTHS.day_of_year + 14) / 365.25, 3)), None),
        (pd.to_timedelta(np.arange(120), "h"), 12),
    ],
    ids=["ISO", "Jan 1990", "1990M01", "categories", "levels", "years", "mid-month", "durations"],
)
def test_any_kind_of_time_keeps_its_phase_after_a_gap(index, period):
    series = pd.Series(PATTERN[MONTHS.month], index).iloc[np.r_[:40, 45:120]]
    adjuster = pickle.loads(pickle.dumps(SeasonalAdjuster(period).fit(series.iloc[:90])))
    assert_allclose(adjuster.transform(series), series.iloc[:90].mean(), atol=1e-10)
    assert_allclose(adjuster.transform(series.iloc[97:]), series.iloc[:90].mean(), atol=1e-10)


def test_a_curve_is_not_stretched_over_seasons_it_never_saw():
    index = dates(3653, "D")
    flow = noise(index)
    seasonal = flow + annual_wave(index)
    summers = seasonal[index.month.isin([6, 7, 8])]
    adjuster = SeasonalAdjuster().fit(summers)
    assert (adjuster.transform(summers) - flow).std() < 0.3
    with pytest.raises(LRDStatsError, match=r"1999-03-10.*did not see"):
        adjuster.transform(seasonal)


def test_other_kinds_of_dates_and_zones():
    flow = noise(MONTHS)
    expected = SeasonalAdjuster().fit_transform(flow)
    assert_allclose(SeasonalAdjuster().fit_transform(flow.set_axis(MONTHS.date)), expected)
    assert_allclose(SeasonalAdjuster().fit(flow.to_period()).transform(flow), expected)
    hourly = noise(dates(240, "h", tz=BERLIN))
    adjuster = SeasonalAdjuster().fit(hourly)
    assert_array_equal(
        adjuster.transform(hourly.tz_convert("Asia/Tokyo")), adjuster.transform(hourly)
    )
    with pytest.raises(LRDStatsError, match="time zone"):
        adjuster.transform(hourly.tz_localize(None))


def test_an_integer_index_gives_the_phase():
    series = pd.Series(np.tile([1.0, 2, 6], 10), index=range(100, 250, 5))
    adjuster = SeasonalAdjuster(3).fit(series.iloc[:18])
    assert_allclose(adjuster.transform(series.iloc[[19, 20, 27]]), 3)
    with pytest.raises(LRDStatsError, match="steps of 5"):
        adjuster.transform(pd.Series([1.0], index=[251]))


def test_types_and_labels_come_back_and_the_input_is_untouched():
    frame = pd.DataFrame({"a": noise(MONTHS), "b": noise(MONTHS, 1), "c": 0.1})
    before = frame.copy()
    adjusted = make_pipeline(SeasonalAdjuster(), "passthrough").fit_transform(frame)
    pd.testing.assert_frame_equal(frame, before)
    pd.testing.assert_frame_equal(adjusted, frame.apply(SeasonalAdjuster().fit_transform))
    assert (adjusted["c"] == 0.1).all()
    for X in (frame["a"].tolist(), frame["a"].to_numpy(), frame["a"].astype("Float64")):
        assert_allclose(SeasonalAdjuster(12).fit_transform(X), adjusted["a"], atol=1e-12)
    as_frame = SeasonalAdjuster().set_output(transform="pandas").fit_transform(frame["a"])
    pd.testing.assert_frame_equal(as_frame, adjusted[["a"]])
    with config_context(transform_output="pandas"):
        pd.testing.assert_frame_equal(SeasonalAdjuster().fit_transform(frame), adjusted)
        assert list(SeasonalAdjuster(12).fit_transform(frame.to_numpy())) == ["x0", "x1", "x2"]


def test_masked_and_nullable_gaps_pass_through():
    values = np.ma.masked_equal([1, 3, 1, -99] + [1, 3] * 5, -99)
    for X in (values, pd.Series(values.tolist(), dtype="Int64")):
        assert np.flatnonzero(np.isnan(SeasonalAdjuster(2).fit_transform(X))).tolist() == [3]


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_adjustment_is_the_same_at_any_scale(scale):
    flow = noise(dates(2000, "D"))
    adjust = SeasonalAdjuster().fit_transform
    assert_allclose(adjust(flow * scale) / scale, adjust(flow), atol=1e-12)


@pytest.mark.parametrize(
    "index", [MONTHS[:24], MONTHS[:59], dates(730, "D", "2001"), dates(104, "W")]
)
def test_few_cycles_are_warned_of(index):
    with pytest.warns(LRDStatsWarning, match="'flow' covers only [24] whole"):
        SeasonalAdjuster().fit(noise(index))


@pytest.mark.parametrize(
    ("X", "period", "message"),
    [
        (np.zeros(50), None, "no date index"),
        (noise(range(1871, 1971)), "year", "no date index"),
        (noise(dates(50, "YS")), None, "12 month.* apart show no season"),
        (noise(pd.period_range("1871", periods=50, freq="Y")), None, "no season"),
        (noise(MONTHS), "week", "no season within a week"),
        (noise(dates(50, "D")), "day", "no season within a day"),
        (noise(dates(50, "h")), "hour", "no season within an hour"),
        (noise(dates(50, "D")), "hour", "no season within an hour"),
        (noise(MONTHS.strftime("%b %Y")[::-1]), 12, "out of order"),
        (noise(MONTHS[:23]), None, "'flow' must cover at least two cycles of 12"),
        (noise(dates(700, "D")), None, "two cycles of 365"),
        (noise(MONTHS).to_frame().assign(b=np.nan), None, "'b' must cover"),
        (np.zeros(50), 10**30, "two cycles"),
        (noise(MONTHS[::-1]), None, "must increase; got 1999-11-01"),
        (noise(MONTHS.repeat(2)), None, "must increase"),
        (noise(MONTHS.insert(3, pd.NaT)), None, "no label at row 3"),
        (noise(MONTHS.year * 20 + MONTHS.month), 12, "evenly spaced"),
        (noise(CALENDARS["drifting logger"][0]), 24, "regular grid"),
        (noise(MONTHS).reset_index(), 12, "Dates belong in the index"),
        (noise(MONTHS).mask(MONTHS == "1990-03", np.inf), None, "infinite value at 1990-03-01"),
        (["a"] * 50, 2, "string"),
        ([], 2, "array"),
        (np.zeros(50), 1, "period .* got 1"),
        (np.zeros(50), 12.5, "period .* got 12.5"),
        (np.zeros(50), "month", "period .* got 'month'"),
    ],
)
def test_a_bad_fit_is_named_and_leaves_nothing_stale(X, period, message):
    adjuster = SeasonalAdjuster().fit(noise(MONTHS)).set_params(period=period)
    with pytest.raises(LRDStatsError, match=message):
        adjuster.fit(X)
    with pytest.raises(NotFittedError):
        adjuster.transform(noise(MONTHS))


def test_later_data_of_unknown_phase_are_refused():
    frame = pd.DataFrame({7: noise(MONTHS), 8: noise(MONTHS, 1)})
    with pytest.raises(LRDStatsError, match="must have a date index"):
        SeasonalAdjuster().fit(frame).transform(frame.to_numpy())
    with pytest.raises(LRDStatsError, match="the fit had none"):
        SeasonalAdjuster(12).fit(frame.to_numpy()).transform(frame)
    with pytest.raises(LRDStatsError, match="in that order"):
        SeasonalAdjuster().fit(frame).transform(frame[[8, 7]])
    with pytest.raises(LRDStatsError, match="Mondays to Fridays"):
        SeasonalAdjuster().fit(noise(dates(50, "B"))).transform(noise(dates(9, "D")))


def whittle_by_definition(x, bandwidth):
    frequencies, power = (part[1 : bandwidth + 1] for part in signal.periodogram(x))

    def objective(hurst):
        weights = frequencies ** (2 * hurst - 1)
        return np.log(np.mean(weights * power)) - np.log(weights).mean()

    return optimize.minimize_scalar(objective, bounds=(0, 1.5), options={"xatol": 1e-9}).x


def test_features_are_local_whittle_estimates():
    rows = pd.DataFrame(fgn(1000, 0.7, size=3, random_state=0).T, index=list("abc"))
    transformer = HurstFeatures([0.5, 2 / 3, 0.99]).set_output(transform="pandas")
    expected = pd.DataFrame(
        [[whittle_by_definition(row, m) for m in (31, 100, 499)] for row in rows.to_numpy()],
        index=rows.index,
        columns=["hurst_0.5", "hurst_0.666667", "hurst_0.99"],
    )
    for X in (rows, rows * 1e300, rows * 1e-300, rows + 1e6):
        pd.testing.assert_frame_equal(transformer.fit_transform(X), expected, atol=1e-6, rtol=0)
    assert_array_equal(HurstFeatures(0.6, bounds=(0.1, 0.2)).fit_transform(rows), [[0.2]] * 3)


def test_features_tell_long_memory_from_none():
    rows = np.hstack([fgn(500, 0.5, 40, random_state=0), fgn(500, 0.85, 40, random_state=1)]).T
    model = make_pipeline(HurstFeatures(), LogisticRegression())
    assert cross_val_score(model, rows, np.repeat([0, 1], 40), cv=2).mean() > 0.9


def rows_with(last):
    return pd.DataFrame([PATTERN[:60], last], index=["good", "bad"])


@pytest.mark.parametrize(
    ("parameters", "X", "message"),
    [
        ({}, rows_with(np.full(60, 0.1)), "Row 'bad' has no power"),
        ({}, rows_with(np.tile([1.0, 2.0], 30)).to_numpy(), "Row 1 has no power"),
        ({}, rows_with([*PATTERN[:59], np.nan]), "Row 'bad' .* nan in column 59"),
        ({}, PATTERN.reshape(-1, 2), "transpose"),
        ({}, PATTERN, "2D"),
        ({"bandwidth_exponents": []}, [PATTERN], "one or more distinct"),
        ({"bandwidth_exponents": [0.5, 0.5]}, [PATTERN], "one or more distinct"),
        ({"bandwidth_exponents": [0.5, 1]}, [PATTERN], "bandwidth_exponents .* got 1"),
        ({"bounds": (1, 0)}, [PATTERN], "bounds"),
    ],
)
def test_bad_features_input_is_named(parameters, X, message):
    with pytest.raises(LRDStatsError, match=message):
        HurstFeatures(**parameters).fit_transform(X)
