"""The regression, against statsmodels where the noise is known, and by simulation elsewhere."""

import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from scipy.linalg import toeplitz
from sklearn.model_selection import TimeSeriesSplit, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks
from statsmodels.api import GLS, OLS, add_constant

import lrdstats as lrd
from lrdstats import LongMemoryRegression
from tests.estimators import noise
from tests.noises import GAPS, NOISES, REGRESSORS
from tests.test_stored import names_in

MONTHS = pd.date_range("1980", periods=480, freq="MS")
WAVE = 4 * np.cos(np.arange(480) * np.pi / 6)


def at_most(count, size, rate):
    return count <= stats.binom.isf(0.005, size, rate)


def table(hurst=0.5):
    rain, snow, rest = noise(480, hurst, 3).T
    kind = np.random.default_rng(0).choice(["dry", "wet", "icy"], 480)
    flow = 10 + 2 * rain - snow + (kind == "wet") + rest
    return pd.DataFrame({"flow": flow, "rain": np.exp(rain), "snow": snow, "kind": kind}, MONTHS)


def rejections(y, regressor, **settings):
    results = LongMemoryRegression(**settings).test(regressor, y).values()
    return sum(result.pvalues.iloc[1] <= 0.05 for result in results)


@parametrize_with_checks(
    [LongMemoryRegression()],
    expected_failed_checks=lambda _: {"check_fit1d": "a 1-D array is one regressor"},
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("n", [20, 500, 5000])
def test_with_white_noise_it_is_ordinary_least_squares(n):
    x = np.column_stack([noise(n, 0.8, 2), 1900 + np.arange(n)])
    y = x @ [1, -2, 0.01] + noise(n, 0.5, seed=1)
    ours, theirs = LongMemoryRegression(hurst=0.5).test(x, y), OLS(y, add_constant(x)).fit()
    for name in "params", "bse", "pvalues", "fittedvalues", "resid", "rsquared":
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), rtol=1e-5, atol=1e-8)
    np.testing.assert_allclose(ours.conf_int(0.1), theirs.conf_int(0.1), rtol=1e-5)
    np.testing.assert_allclose(ours.cov_params(), theirs.cov_params(), rtol=1e-4, atol=1e-12)


def test_with_a_known_memory_it_is_near_generalized_least_squares():
    lags = np.arange(400.0)
    covariance = toeplitz(np.diff(np.abs(np.arange(-1.0, 401)) ** 1.6, 2) / 2)
    x = np.column_stack([noise(400, 0.6, seed=1), lags >= 200])
    y = x @ [1, 1] + noise(400, 0.8)
    ours, theirs = (
        LongMemoryRegression(hurst=0.8).test(x, y),
        GLS(y, add_constant(x), covariance).fit(),
    )
    assert (np.abs(ours.params - theirs.params) < 0.25 * theirs.bse).all()
    np.testing.assert_allclose(ours.bse, theirs.bse, rtol=0.05)


@pytest.mark.parametrize("kind", REGRESSORS)
@pytest.mark.parametrize(("n", "hurst"), [(40, 0.7), (500, 0.5), (500, 0.9)])
def test_false_alarms(n, hurst, kind):
    regressor = REGRESSORS[kind](n, np.random.default_rng(1))
    assert at_most(rejections(noise(n, hurst, 120), regressor), 120, 0.065)


@pytest.mark.parametrize("name", ["differenced white noise", "AR(1.2, -0.6)", "its absolute value"])
@pytest.mark.parametrize("kind", ["a line", "a step"])
def test_false_alarms_on_awkward_noise(name, kind):
    rng = np.random.default_rng(0)
    assert at_most(rejections(NOISES[name](500, 100, rng), REGRESSORS[kind](500, rng)), 100, 0.1)


@pytest.mark.parametrize("kind", ["a line", "a step"])
def test_gaps_stay_in_place(kind):
    y = np.where(GAPS["the middle half"][:, None], np.nan, noise(500, 0.9, 60))
    assert at_most(rejections(y, REGRESSORS[kind](500, None), missing="drop"), 60, 0.08)


def test_outliers_cost_little_power():
    rng, step = np.random.default_rng(0), REGRESSORS["a step"](500, None)
    y = noise(500, 0.9, 100) + step[:, None]
    spoilt = np.where(rng.random(y.shape) < 0.01, rng.choice([-30, 30], y.shape), y)
    assert rejections(spoilt, step) >= rejections(y, step) - 10 >= 65
    assert "set aside" in str(LongMemoryRegression().test(step, spoilt[:, 0]).summary())


def test_a_walk_gets_a_note():
    walks = NOISES["random walk"](500, 30, np.random.default_rng(0))
    notes = LongMemoryRegression().test(np.arange(500), walks).to_frame().notes
    assert notes.str.contains("random walk").mean() > 0.9


def test_a_shared_season_is_no_effect_and_an_effect_survives_it():
    x = pd.Series(WAVE + noise(480, seed=1), MONTHS, name="x")
    results = LongMemoryRegression().test(
        x, pd.DataFrame(WAVE[:, None] + noise(480, size=40), MONTHS)
    )
    assert at_most(sum(own.pvalues["x"] <= 0.05 for own in results.values()), 40, 0.065)
    result = LongMemoryRegression().test(x, 2 * x + WAVE + noise(480))
    assert (result.params["x"], result.periods) == (pytest.approx(2, abs=0.15), (12,))


@pytest.mark.parametrize(
    "formula",
    ["flow ~ np.log(rain) * snow + C(kind)", "flow ~ 0 + kind + center(snow) + I(rain**2)"],
)
def test_formulas_are_those_of_statsmodels(formula):
    data, model = table(), LongMemoryRegression(formula, hurst=0.5, period=None)
    ours, theirs = (
        model.test(data[:400]),
        smf.ols(formula, data[:400].astype({"kind": object})).fit(),
    )
    np.testing.assert_allclose(ours.params[theirs.params.index], theirs.params, rtol=1e-6)
    later = data[400:].drop(columns="flow")
    np.testing.assert_allclose(model.predict(later), theirs.predict(later), rtol=1e-6)


@pytest.mark.parametrize("contrast", ["rain = 2 * snow + 1", [0, 1, -1], {"rain": 1, "snow": -1}])
def test_contrasts(contrast):
    ours = LongMemoryRegression("flow ~ rain + snow", hurst=0.5).test(table()).t_test(contrast)
    same = [0, 1, -1] if isinstance(contrast, dict) else contrast
    theirs = smf.ols("flow ~ rain + snow", table()).fit().t_test(same)
    for name in "effect", "sd", "tvalue", "pvalue":
        assert getattr(ours, name) == pytest.approx(getattr(theirs, name).item(), rel=1e-5)
    np.testing.assert_allclose(ours.conf_int(), theirs.conf_int(), rtol=1e-5)


@pytest.mark.parametrize("index", [MONTHS, MONTHS.to_period(), MONTHS.strftime("%b %Y")])
def test_the_terms_for_time_and_the_season_go_on_in_a_prediction(index):
    years = np.arange(480) / 12
    level = 0.1 * years + 3 * (years >= 10) + 0.5 * np.maximum(years - 20, 0) + WAVE
    level += 6 * ((years >= 5) & (years < 6))
    data = pd.DataFrame({"y": level + noise(480, 0.5) / 20}, index)
    model = LongMemoryRegression("y ~ trend() + step(1990) + bend('2000-01') + pulse(1985, 1985)")
    result = model.test(data[:403])
    assert result.params.tolist()[1:] == pytest.approx([0.1, 3, 0.5, 6], rel=0.02)
    assert "for a year" in str(result.summary())
    np.testing.assert_allclose(model.predict(data[410:]), level[410:], atol=0.1)
    np.testing.assert_allclose(model.predict(data[7:403]), result.fittedvalues[7:])
    assert model.score(data[410:]) > 0.99


def test_a_season_is_never_added_by_position():
    x = pd.DataFrame({"x": noise(480, seed=1)}, MONTHS)
    model = LongMemoryRegression().fit(x, x.x + WAVE + noise(480) / 10)
    bare = model.intercept_ + x.to_numpy() @ model.coef_
    np.testing.assert_allclose(model.predict(x.to_numpy()), bare)
    np.testing.assert_allclose(model.predict(x.reset_index(drop=True)), bare)
    np.testing.assert_allclose(model.predict(x[::-1])[::-1] - bare, WAVE, atol=0.1)


def test_in_a_pipeline_and_a_split_by_time():
    data = table()
    pipeline = make_pipeline(StandardScaler(), LongMemoryRegression())
    x = data[["snow"]].assign(rain=np.log(data.rain))
    assert cross_val_score(pipeline, x, data.flow, cv=TimeSeriesSplit(3)).min() > 0.7


def test_other_containers_and_labels_that_overlap():
    data = table().drop(columns="kind")
    expected = LongMemoryRegression().test(data[["rain", "snow"]][20:], data.flow[20:]).params
    polars = pl.from_pandas(data[20:].rename_axis("date").reset_index())
    pd.testing.assert_series_equal(
        LongMemoryRegression("flow ~ rain + snow").test(polars).params, expected
    )
    result = LongMemoryRegression().test(data[["rain", "snow"]][20:].to_period(), data.flow)
    pd.testing.assert_series_equal(result.params, expected)
    assert [note.kind for note in result.notes] == ["Covariates"]


def test_it_is_stored_and_drawn():
    model = LongMemoryRegression("flow ~ C(kind) + snow + trend()").fit(table())
    assert names_in(pickle.dumps(model)) == {"lrdstats._storage.restore"}
    opened = pickle.loads(pickle.dumps(model))
    np.testing.assert_array_equal(opened.predict(table()[:9]), model.predict(table()[:9]))
    assert str(opened.summary()) == str(model.summary())
    assert (
        json.loads(json.dumps(model.result_.to_dict()))["coef[snow]"]
        == model.result_.params["snow"]
    )
    assert model.result_.plot().get_legend().texts[0].get_text() == "Fitted values"


def test_a_name_is_never_run(tmp_path):
    name = f"open({str(tmp_path / 'ran')!r}, 'w')"
    data = table().rename(columns={"snow": name})
    assert name in LongMemoryRegression().test(data[[name]], data.flow).params
    LongMemoryRegression("flow ~ rain").fit(data)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("flow ~ rain + snow + I(rain - 2 * snow)", r"snow\)' is collinear with 'rain', 'snow'"),
        ("flow ~ rain + I(0 * snow + 3)", r"3\)' is constant"),
        ("flow ~ C(snow)", "480 regressors"),
        ("flow ~ hail", "'hail' is not defined"),
        ("flow ~ np.log(snow)", r"'np.log\(snow\)' is nan at 19"),
        ("flow ~ step(2030)", r"step\(2030\) lies outside"),
        ("flow ~ bend('1980-02')", "only 1 value"),
        ("flow ~ step('soon')", "not a label like"),
        ("flow ~ pulse(1990, 1985)", "holds no value"),
        ("flow ~ holes", "'holes' is missing at 1980-04-01"),
        ("flow", "no response"),
    ],
)
def test_what_cannot_be_fitted_is_refused_by_name(formula, message):
    data = table().assign(holes=lambda data: data.snow.mask(data.index == "1980-04"))
    with pytest.raises(lrd.LRDStatsError, match=message):
        LongMemoryRegression(formula).fit(data)


def test_regressors_may_stand_for_the_season():
    data = table().assign(flow=lambda data: data.flow + WAVE, month=MONTHS.month)
    assert LongMemoryRegression("flow ~ C(month)").test(data).periods == ()
    with pytest.raises(lrd.LRDStatsError, match="collinear with the season"):
        LongMemoryRegression("flow ~ C(month)", period="year").fit(data)
