"""What the user knows: the date of an event, and covariates for the tools that search."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lrdstats as lrd
from lrdstats import ChangePointDetector, InterventionTest, NoiseModel, ShapeSelector, TrendTest
from lrdstats._cli import main
from tests.estimators import noise
from tests.noises import steps
from tests.test_stored import names_in

T = np.arange(500.0)
MONTHS = pd.date_range("1950", periods=500, freq="MS")
COVARIATES = pd.DataFrame(noise(500, 0.9, 2, seed=1), columns=["rain", "sun"])
EXPLAINED = COVARIATES.to_numpy() @ [3, -2]


def at_most(count, size, rate):
    return count <= stats.binom.isf(0.005, size, rate)


def words(result):
    return " ".join(str(result.summary()).split())


def test_with_white_noise_a_step_has_students_test():
    x = noise(500, 0.5) + 0.2 * (T >= 200)
    for side in "two-sided", "greater", "less":
        ours = InterventionTest(200, hurst=0.5, alternative=side).test(x)
        theirs = stats.ttest_ind(x[200:], x[:200], alternative=side)
        assert (ours.statistic, ours.pvalue) == pytest.approx(tuple(theirs), rel=1e-6)
    assert ours.conf_int() == pytest.approx(stats.ttest_ind(x[200:], x[:200]).confidence_interval())


def test_level_and_power():
    table = lrd.simulate.power_table(
        InterventionTest(250), nobs=500, shift=[0, 1], replications=300
    )
    assert table.rejection_rate[0] < 0.08
    assert table.rejection_rate[1] > 0.93


def test_the_interval_and_the_critical_value_agree_with_the_pvalue():
    for result in InterventionTest(100).test(noise(size=30) + steps(200, [100], 0.6)).values():
        assert result.reject == (not result.conf_low < 0 < result.conf_high)
        assert result.reject == (abs(result.statistic) > result.critical_values[0.05])


@pytest.mark.parametrize(
    ("index", "at", "until"),
    [
        (None, 240, 299),
        (MONTHS, "1970", "1974"),
        (MONTHS, 1970, pd.Timestamp("1974-12-31")),
        (MONTHS.tz_localize("Asia/Tokyo"), pd.Timestamp("1969-12-15"), "1974-12"),
        (MONTHS.to_period(), pd.Period("1970-01"), pd.Timestamp("1974-12-01")),
        (MONTHS.strftime("%b %Y"), "Jan 1970", "1974-12"),
        (pd.RangeIndex(1500, 2000, name="year"), "1740", 1799),
        (pd.Index([f"run {i}" for i in range(500)]), "run 240", "run 299"),
    ],
)
def test_a_pulse_between_labels(index, at, until):
    plain = pd.Series(20 + noise(500), index)
    x = plain + 5 * ((T >= 240) & (T < 300))
    result = InterventionTest(at, until=until).test(x)
    assert result.conf_low < 5 < result.conf_high
    assert np.flatnonzero(result.counterfactual != x).tolist() == list(range(240, 300))
    pd.testing.assert_index_equal(result.counterfactual.index, x.index)
    assert result.relative_effect == pytest.approx(0.25, abs=0.04)


def test_a_slope_that_starts_on_a_trend():
    x = pd.Series(T / 50 + np.maximum(T - 299, 0) / 20 + noise(500), MONTHS)
    result = InterventionTest("1975", effect="slope", trend=True).test(x)
    assert (result.effect, result.slope_per_year) == pytest.approx((0.05, 0.6), rel=0.1)
    assert "a year" in words(result)
    assert InterventionTest("1975").test(x - x.mean()).relative_effect is None


def test_logarithms_and_a_control():
    control = pd.Series(noise(500, 0.9, seed=1), name="control")
    x = np.exp(control + noise(500) / 10 - 0.3 * (T >= 400))
    result = InterventionTest(400, log=True).test(x, exog=control)
    assert result.effect == pytest.approx(-0.3, abs=0.06)
    assert result.relative_effect == pytest.approx(np.expm1(result.effect))
    assert not InterventionTest(400, log=True).test(x).reject
    assert f"{100 * result.relative_effect:.1f}%" in words(result)
    legend = [text.get_text() for text in result.plot().get_legend().texts]
    assert legend[:2] == ["Series", "Without the effect"]
    assert "95% interval" in legend[2]


@pytest.mark.parametrize(
    "test",
    [InterventionTest(250), ChangePointDetector(), TrendTest(), ShapeSelector(), NoiseModel()],
)
def test_results_with_covariates_are_stored(test):
    test.fit(noise(500, size=2) + (EXPLAINED + 3 * (T >= 250))[:, None], exog=COVARIATES)
    assert names_in(pickle.dumps(test)) == {"lrdstats._storage.restore"}
    result = pickle.loads(pickle.dumps(test)).result_[1]
    assert "'rain'" in words(result)
    assert words(result) == words(test.result_[1])
    assert json.dumps(result.to_dict(), allow_nan=False)
    assert result.plot("series").get_title()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "at must be"),
        ({"at": 1700}, "at=1700 lies outside the series"),
        ({"at": 2000}, "outside the series"),
        ({"at": 1873}, "only 2 values before"),
        ({"at": 1969}, "only 2 from it on"),
        ({"at": 1900, "until": 1890}, "No value lies between"),
        ({"at": "1983-02"}, "not a label like"),
        ({"at": 1900, "effect": "ramp"}, "effect must be"),
        ({"at": 1900, "log": True}, "1913 is -44, which has no logarithm"),
    ],
)
def test_dates_and_settings_are_refused_by_name(settings, message, nile):
    with pytest.raises(lrd.LRDStatsError, match=message):
        InterventionTest(**settings).test(nile - 500)


@pytest.mark.parametrize("own_step", [0, 4])
def test_the_detector_holds_its_level_with_covariates(own_step):
    exog = COVARIATES.assign(rain=COVARIATES.rain + own_step * (T >= 300))
    x = noise(500, size=120) + (exog.to_numpy() @ [3, -2])[:, None]
    assert at_most(ChangePointDetector().fit(x, exog=exog).reject_.sum(), 120, 0.07)


def test_and_finds_a_step_that_they_hide_with_intervals_that_cover():
    x = noise(500, size=60) + (EXPLAINED + 1.5 * (T >= 250))[:, None]
    results = ChangePointDetector().test(x, exog=COVARIATES).values()
    table = pd.concat([result.changes() for result in results if result.n_changes == 1])
    assert at_most(60 - len(table), 60, 0.1)
    assert ChangePointDetector().fit(x).reject_.mean() < 0.5
    for size in "shift", "jump":
        assert at_most(
            ((table[f"{size}_low"] > 1.5) | (table[f"{size}_high"] < 1.5)).sum(), len(table), 0.07
        )
    assert ChangePointDetector().fit_predict(x[:, 0], exog=COVARIATES)[[0, -1]].tolist() == [0, 1]


def test_a_covariate_that_looks_like_the_line_widens_its_interval():
    x, rising = noise(500, 0.5) + T / 100, T / 500 + noise(500, 0.5, seed=1) / 100
    alone, joint = (TrendTest(hurst=0.5).test(x, exog=exog) for exog in (None, rising))
    exact = lrd.LongMemoryRegression(hurst=0.5).test(np.column_stack([T, rising]), x)
    assert np.ptp(joint.conf_int()) > 10 * np.ptp(alone.conf_int())
    assert joint.conf_int() == pytest.approx(
        exact.conf_int().iloc[1].tolist(), abs=exact.bse.iloc[1] / 4
    )


def test_the_other_tools_see_through_covariates():
    x = noise(500, 0.5) + EXPLAINED
    assert NoiseModel().test(x, exog=COVARIATES).hurst == pytest.approx(0.5, abs=0.07)
    assert ShapeSelector().test(x + T / 300, exog=COVARIATES).shape == "trend"
    bent = ChangePointDetector(target="trend").test(x + np.abs(T - 200) / 50, exog=COVARIATES)
    assert bent.change_points == (pytest.approx(200, abs=25),)


def test_covariates_are_matched_by_label_and_positions_stay():
    x = pd.Series(noise(500) + EXPLAINED + 4 * (T >= 250), MONTHS)
    exog = COVARIATES.set_axis(MONTHS + pd.offsets.MonthEnd())
    longer = ChangePointDetector().test(x[50:450], exog=exog)
    shorter = ChangePointDetector().test(x, exog=exog[50:450])
    assert (longer.pvalue, longer.notes, longer.change_labels) == (
        shorter.pvalue,
        (),
        shorter.change_labels,
    )
    assert shorter.change_points == (250,)
    assert "only 1954-03-01 to 1987-06-01 is used" in shorter.notes[0]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda exog: exog.shift(600, "MS"), "share no labels"),
        (lambda exog: exog.to_numpy()[1:], "499 rows, and the series has 500"),
        (
            lambda exog: exog.assign(sun=exog.sun.mask(exog.index == "1960")),
            "'sun' is missing at 1960-01",
        ),
        (lambda exog: exog.drop(MONTHS[9]), "'rain' is missing at 1950-10"),
        (lambda exog: exog.assign(sun=7), "'sun' is constant"),
        (lambda exog: exog.assign(sun=1 - exog.rain), "'sun' is collinear with .*'rain'"),
        (lambda exog: exog.assign(sun="yes"), "In the covariates: 'sun' holds text"),
        (
            lambda exog: noise(500, size=260),
            "regressors, any constant included, and 500 values allow 250",
        ),
    ],
)
@pytest.mark.parametrize("test", [InterventionTest("1970"), ChangePointDetector()])
def test_bad_covariates_are_refused_by_name(test, spoil, message):
    x, exog = pd.Series(noise(500, seed=5), MONTHS), spoil(COVARIATES.set_axis(MONTHS))
    with pytest.raises(lrd.LRDStatsError, match=message):
        test.test(x, exog=exog)
    if "missing" in message:
        assert type(test)(**test.get_params() | {"missing": "drop"}).test(x, exog=exog).nobs == 499


def test_a_second_argument_is_not_ignored_in_silence():
    with pytest.warns(lrd.LRDStatsWarning, match="ignores y.*exog="):
        TrendTest().fit(noise(), noise(seed=1))


def test_the_seat_belt_law(shared):
    table = lrd.io.read_table(shared("series/seatbelts.csv"))
    law = InterventionTest("1983-02", log=True)
    drivers = law.test(table.drivers)
    assert (drivers.effect, drivers.reject) == (pytest.approx(-0.22, abs=0.03), True)
    assert not law.test(table.rear).reject
    assert law.test(table.front, exog=np.log(table.rear)).effect == pytest.approx(-0.35, abs=0.04)


def test_a_station_that_moved(shared):
    names = "southampton", "oxford", "hurn", "heathrow"
    table = pd.DataFrame(
        {
            name: lrd.io.read_table(shared(f"stations/{name}data.txt"))
            .filter(like="tmax")
            .iloc[:, 0]
            for name in names
        }
    )
    own = table.southampton["1957":"1999"]
    result = ChangePointDetector(missing="drop").test(own, exog=table.drop(columns="southampton"))
    changes = result.changes()
    assert str(changes.change_label[changes.pvalue.idxmin()]).startswith("1970")
    assert not ChangePointDetector(missing="drop").test(own).reject


def test_el_nino_narrows_the_slope_of_global_temperature(shared):
    warmth = (
        lrd.io.read_table(shared("files/gistemp.csv"), stack_months=True)
        .iloc[:, 0]["1970":]
        .dropna()
    )
    nino = (
        lrd.io.read_table(shared("files/nino34.txt"), stack_months=True, na_values=-99.99)
        .iloc[:, 0]
        .dropna()
    )
    alone, joint = (TrendTest().test(warmth, exog=exog) for exog in (None, nino))
    assert np.ptp(joint.conf_int()) < np.ptp(alone.conf_int())


@pytest.fixture
def files(tmp_path):
    holiday = (T % 37 < 3).astype(int)
    flow = np.exp(3 + COVARIATES.rain / 2 + holiday + noise(500) / 10 + 0.3 * (T >= 240))
    table = COVARIATES.assign(flow=flow, holiday_flag=holiday).set_axis(MONTHS.rename("date"))
    table.drop(columns="sun").to_csv(tmp_path / "all.csv")
    table[["flow"]].to_csv(tmp_path / "flow.csv")
    table.drop(columns="flow")[12:].to_csv(tmp_path / "others.csv")
    return tmp_path


@pytest.mark.parametrize(
    "source",
    [["all.csv"], ["all.csv", "--column", "flow"], ["flow.csv", "--exog-file", "others.csv"]],
)
def test_the_command_line(source, files, capsys, monkeypatch):
    monkeypatch.chdir(files)
    flags = [*source, "--log", "--exog", "rain", "--exog", "holiday_flag", "--format", "json"]
    assert main([*flags, "--method", "effect", "--at", "1970-01"]) == 0
    (found,) = json.loads(capsys.readouterr().out)
    assert found["relative_effect"] == pytest.approx(np.expm1(0.3), abs=0.06)
    assert main([*flags, "--method", "detect"]) == 0
    assert json.loads(capsys.readouterr().out)[0]["change_points"] == [pytest.approx(240, abs=2)]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--method", "effect"], "needs --at"),
        (["--at", "1970"], "--at does not apply to --method wilcoxon"),
        (["--exog", "rain"], "--exog does not apply"),
        (["--method", "effect", "--at", "2100"], "--at 2100 lies outside"),
        (["--method", "trend", "--exog", "print(1)"], "print(1)"),
    ],
)
def test_the_command_line_refuses_in_its_own_words(flags, message, files, capsys):
    assert main([str(files / "all.csv"), *flags]) == 2
    assert message in capsys.readouterr().err
