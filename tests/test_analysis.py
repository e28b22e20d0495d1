"""`analyze` gives one verdict, and its words agree with its numbers."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import lrdstats as lrd
from lrdstats.simulate import fgn

pytestmark = pytest.mark.filterwarnings("ignore::lrdstats.LRDStatsWarning")

N = 500
TIME = np.arange(N) / N
STEP = (TIME >= 0.5).astype(float)
MONTHS = pd.date_range("1980", periods=N, freq="MS")


def noise(hurst=0.7, size=None, seed=0):
    return fgn(N, hurst, size, seed)


def kinds(report):
    return {note.kind for note in report.notes}


def test_the_nile_is_one_step_with_the_means_of_its_halves(nile):
    report = lrd.analyze(nile)
    assert (report.verdict, report.shape, report.change_labels) == ("changed", "steps", (1899,))
    before, after = nile.loc[:1898].mean(), nile.loc[1899:].mean()
    assert report.segments()["mean"].tolist() == pytest.approx([before, after])
    assert f"fell by {before - after:.0f} (" in report.text
    assert f"from a mean of {before:.0f} to {after:.0f}" in report.text
    assert "Wendler's test for one change agrees" in report.text
    assert "\n" not in report.text


def test_the_real_series_of_the_design(shared):
    def read(name, column=None):
        table = lrd.io.read_table(shared(name))
        return table[column or table.columns[0]]

    warming = lrd.analyze(read("files/gistemp.csv", "J-D"))
    assert warming.shape == "bent trend"
    assert 1960 <= warming.change_labels[0] <= 1980
    assert lrd.analyze(np.log(read("series/sp500.csv"))).shape == "random walk"
    assert lrd.analyze(read("files/usgs_discharge.txt")).change_points == ()


@pytest.mark.parametrize(
    ("level", "shape"),
    [
        (3 * STEP, "steps"),
        (6 * TIME, "trend"),
        (20 * np.maximum(TIME - 0.5, 0), "bent trend"),
        (10 * TIME + 4 * STEP, "trend with steps"),
    ],
)
def test_a_clear_shape_is_named_and_its_level_is_close(level, shape):
    reports = [lrd.analyze(x + level) for x in noise(0.6, 10).T]
    right = [report for report in reports if report.shape == shape]
    assert len(right) >= 8
    assert all(np.std(report.level - level) < 0.5 for report in right)


def test_noise_is_seldom_said_to_change():
    reports = [lrd.analyze(x) for x in noise(0.8, 60).T]
    # At the promised rates, each bound fails in under one run of a hundred.
    assert sum(report.reject for report in reports) <= 9
    assert sum(bool(report.spread_labels) for report in reports) <= 4
    assert sum(report.shape == "random walk" for report in reports) <= 5
    assert all(report.reject == (report.verdict == "changed") for report in reports)


def test_a_walk_is_told_by_its_own_values_and_has_no_pvalue():
    walks = noise(0.5, 10).cumsum(axis=0).T
    told = [(x, r) for x in walks if (r := lrd.analyze(x)).shape == "random walk"]
    assert len(told) >= 7
    x, report = told[0]
    assert np.isnan(report.pvalue)
    assert not report.reject
    assert f"to {x[-1]:#.3g}" in report.text
    assert "Brackets" not in report.text
    assert lrd.analyze(np.diff(x)).shape == "constant"  # The remedy.


def test_a_walks_drift_is_told_with_its_mean_move():
    moves = noise(0.5, 40)
    plain, leaning = (
        [lrd.analyze(x) for x in own.cumsum(axis=0).T] for own in (moves, moves[:, :5] - 0.5)
    )
    assert sum("moves lean" in report.text for report in plain) <= 6
    told = [
        (own, r.text) for own, r in zip(moves.T, leaning, strict=False) if r.shape == "random walk"
    ]
    assert told
    for own, text in told:
        assert f"on average it fell by {0.5 - own[1:].mean():.3f} per observation" in text


def test_stable_and_cannot_tell_read_differently():
    stable, unsure = lrd.analyze(fgn(5000, 0.5, None, 0)), lrd.analyze(fgn(60, 0.85, None, 0))
    assert (stable.verdict, unsure.verdict) == ("stable", "cannot tell")
    assert "level is stable" in stable.text
    assert "cannot tell" in unsure.text
    # With a known date and independent noise, 2.8 standard errors would do. A search needs more.
    assert 2.8 < stable.detectable_shift / (2 / np.sqrt(5000)) < 8


@pytest.mark.parametrize("hurst", [0.5, 0.9])
def test_the_detectable_shift_is_mostly_found(hurst):
    shifts = [lrd.analyze(x).detectable_shift for x in noise(hurst, 30).T]
    assert np.isfinite(shifts).all()
    fresh = noise(hurst, 30, seed=1) + np.outer(STEP, shifts)
    assert 18 <= sum(lrd.analyze(x).reject for x in fresh.T) <= 29


def test_slopes_are_told_for_a_year():
    report = lrd.analyze(pd.Series(noise() / 100 + np.arange(N) / 12, MONTHS))
    assert "rose by 1.00 a year" in report.text


def test_a_season_and_gaps_need_no_option():
    x = pd.Series(noise() + 3 * STEP + 4 * np.sin(np.arange(N) * np.pi / 6), MONTHS)
    report = lrd.analyze(x.mask((TIME > 0.1) & (TIME < 0.2)))
    assert report.periods == (12,)
    assert report.change_points == (pytest.approx(N // 2, abs=5),)
    assert "A season (year)" in report.text
    assert "49 missing" in report.text


def test_a_change_in_spread_is_told_beside_the_level():
    report = lrd.analyze(noise() * (1 + 3 * STEP))
    assert report.spread_labels == (pytest.approx(N // 2, abs=15),)
    assert "The spread" in report.text
    assert len(report.spread_changes()) == 1


def test_a_date_and_a_control_give_the_effect_of_the_test_for_them():
    control = pd.Series(noise(0.9, seed=1), MONTHS, name="control")
    x = 3 * control + noise() + 1.5 * STEP
    report = lrd.analyze(x, exog=control, at=MONTHS[N // 2])
    alone = lrd.InterventionTest(at=MONTHS[N // 2]).test(x, exog=control)
    assert (report.effect, report.effect_pvalue) == pytest.approx((alone.effect, alone.pvalue))
    assert "At the given date" in report.text
    assert "'control'" in report.text


def test_the_second_opinion_is_the_papers_test_and_a_difference_is_explained():
    x = noise() + 4 * ((TIME > 0.3) & (TIME < 0.7))
    paper = lrd.SelfNormalizedWilcoxon().test(x)
    assert not paper.reject
    assert f"finds none (p = {paper.pvalue:.3f}). Several steps" in lrd.analyze(x).text


def test_an_outlier_is_a_doubt_and_does_not_make_a_level_stable():
    x = noise(0.9)
    x[77] = 1e6
    report = lrd.analyze(x)
    assert report.verdict == "cannot tell"
    assert "as at 77" in report.text
    x[77] = np.nan  # The remedy.
    assert "Outliers" in kinds(report) - kinds(lrd.analyze(x))


def test_an_outlier_does_not_turn_a_fall_into_a_rise():
    x = noise(0.6) - 3 * STEP
    x[400] = 9999
    text = lrd.analyze(x).text
    assert float(text.split("fell by ")[1].split()[0]) == pytest.approx(3, abs=0.7)
    assert float(text.split("deviation of ")[1].split()[0]) == pytest.approx(1, abs=0.15)
    (note,) = lrd.CommonChangeTest().test(np.column_stack([x, noise(size=3) - STEP[:, None]])).notes
    assert "as at 400 in Column 0" in note


@pytest.mark.parametrize(("start", "stop"), [(200, 205), (N - 3, N)])
def test_a_burst_that_is_too_short_for_a_segment_is_not_called_stable(start, stop):
    x = noise(0.5)
    x[start:stop] += 10
    report = lrd.analyze(x)
    assert report.verdict == "cannot tell"
    assert f"{stop - start} values" in report.text
    assert "within what the noise can do" not in report.text
    if stop == N:  # The remedies.
        assert start in lrd.ChangePointDetector(min_size=2).test(x).change_points
    else:
        assert lrd.InterventionTest(at=start, until=stop - 1).test(x).effect == pytest.approx(
            10, abs=1.5
        )


def test_the_remedy_for_a_stuck_sensor_names_no_option_that_is_not_there():
    assert "mark them as missing." in lrd.analyze(np.where(TIME < 0.7, noise(), 0)).text


def test_covariates_with_a_finer_step_are_not_thinned_in_silence():
    days = pd.date_range("1990", "2009-12-31")
    rain = pd.Series(np.random.default_rng(0).exponential(size=len(days)), days)
    monthly = rain.resample("MS").mean()
    flow = 20 * monthly + noise()[:240]
    assert "average the covariates" in lrd.analyze(flow, exog=rain).text
    assert "Covariates" in kinds(lrd.InterventionTest(at="2000").test(flow, exog=rain))
    assert "Covariates" not in kinds(lrd.analyze(flow, exog=monthly))


@pytest.mark.parametrize(
    "x", [STEP, TIME, noise() * 1e307, noise() * 1e-300, noise() > 0, noise()[:10]]
)
def test_extreme_series_are_told_in_numbers(x):
    assert not {"nan", "inf"} & set(lrd.analyze(x).text.replace("(", " ").split())


@pytest.mark.parametrize(
    ("x", "options", "cause"),
    [
        (np.full(50, np.nan), {}, "all 50 are missing"),
        (np.ones((50, 2)), {}, "No series can be analysed"),
        (noise()[:9], {}, "at least 10"),
        (noise(), {"at": 900}, "outside the series"),
        (noise(size=2), {"at": 900}, "outside the series"),
        (noise(), {"alpha": 2}, "alpha"),
    ],
)
def test_bad_input_is_refused_with_its_cause(x, options, cause):
    with pytest.raises(lrd.LRDStatsError, match=cause):
        lrd.analyze(x, **options)


def test_a_table_is_corrected_for_its_series_and_keeps_its_failures():
    table = pd.DataFrame(noise(size=4), MONTHS, list("abcd")).assign(flat=1.0)
    table["a"] += 3 * STEP
    with pytest.warns(lrd.LRDStatsWarning, match="1 series left out"):
        report = lrd.analyze(table, at=MONTHS[N // 2])
    assert report["a"].shape == "steps"
    assert report["b"].pvalue == pytest.approx(min(4 * lrd.analyze(table["b"]).pvalue, 1))
    assert report["a"].pvalue == pytest.approx(4 * lrd.analyze(table["a"]).pvalue)
    assert list(report.errors) == ["flat"]
    assert "a change was found in 1: 'a' (steps)" in report.text
    assert "An effect of the given date was found in 1: 'a'" in report.text
    assert report.to_frame().loc["a", "verdict"] == "changed"
    with pytest.raises(lrd.LRDStatsError, match="corrected"):
        report.adjust()


def test_a_series_that_starts_after_the_date_keeps_its_verdict():
    table = pd.DataFrame(noise(size=3)).assign(
        late=np.where(TIME < 0.2, np.nan, noise() + 4 * STEP)
    )
    report = lrd.analyze(table, at=50)
    assert (report["late"].verdict, report["late"].effect) == ("changed", None)
    assert "date was not tested" in report["late"].text
    assert "Effect" in str(report.summary())


def test_a_column_of_years_is_no_series():
    table = pd.DataFrame(noise(size=2)).assign(year=1900 + np.arange(N) // 4)
    assert "Make it the index" in lrd.analyze(table).errors["year"]
    with pytest.raises(lrd.LRDStatsError, match=r"'year'.*Make it the index"):
        lrd.CommonChangeTest().test(table)


def test_a_table_shows_a_change_that_no_series_shows_alone():
    report = lrd.analyze(fgn(200, 0.7, 30, 0) + 0.6 * (np.arange(200) >= 100)[:, None])
    assert sum(own.reject for own in report.values()) <= 2
    assert report.common.reject
    assert report.common.change_point == pytest.approx(100, abs=5)
    assert pickle.loads(pickle.dumps(report)).text == report.text


def test_a_series_that_only_the_correction_clears_is_not_called_stable():
    table = pd.DataFrame(lrd.simulate.fgn(1000, 0.5, 12, random_state=0))
    table += np.outer(np.arange(1000) >= 500, np.linspace(0.15, 0.4, 12))
    report = lrd.analyze(table)
    cleared = [i for i in table if not report[i].reject and lrd.analyze(table[i]).reject]
    assert cleared
    assert {report[i].verdict for i in cleared} == {"cannot tell"}
    assert "would count as changed if tested alone" in report.text


def test_months_in_columns_get_the_advice_to_stack_them():
    months = pd.date_range("2001", periods=12, freq="MS").strftime("%b")
    table = pd.DataFrame(lrd.simulate.fgn(40, 0.6, 12, random_state=0), range(1961, 2001), months)
    assert lrd.analyze(table).text.options == {"stack_months": True}
    assert "stack_months" not in lrd.analyze(table.iloc[:, :3]).text


def test_an_outage_among_many_steps_is_told_with_its_end():
    level = np.repeat([0, 6, 0, -40, 0, 6, 0], 80)
    text = lrd.analyze(lrd.simulate.fgn(560, 0.6, random_state=0) + level).text
    assert " at 240" in text
    assert " at 320" in text


def test_a_cycle_without_long_memory_is_told_as_short_run_correlation():
    x = lfilter([1], [1, -1.9, 0.93], np.random.default_rng(0).normal(size=3000))
    assert "short-run correlation" in lrd.analyze(x, period=None).text
