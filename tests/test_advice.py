"""No answer misleads: the change is the one the evidence is about, and each remedy works."""

import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.pipeline import make_pipeline

import lrdstats as lrd
from lrdstats import LocalWhittle, QuTest, SelfNormalizedWilcoxon
from lrdstats.preprocessing import SeasonalAdjuster
from tests.estimators import CHANGE_TESTS, each, noise
from tests.noises import NOISES, steps

T = np.arange(500)
PAPERS = [test for test in CHANGE_TESTS if not isinstance(test, lrd.ChangePointDetector)]


def note_of(result, kind):
    (note,) = [note for note in result.notes if note.kind == kind]
    return note


def kinds(result):
    return [note.kind for note in result.notes]


def volatility(size):
    rng = np.random.default_rng(0)
    return np.abs(
        np.exp(lrd.simulate.farima(4000, 0.4, size=size, random_state=rng) / 3)
        * rng.standard_normal((4000, size))
    )


def test_the_change_in_the_differences_of_gistemp(shared):
    warming = lrd.io.read_table(shared("files/gistemp.csv"), columns="J-D")["J-D"].dropna()
    result = SelfNormalizedWilcoxon().test(warming.diff().dropna())
    assert 1950 < result.change_label < 1980
    assert not result.reject or "the level rose" in " ".join(str(result.summary()).split())
    assert "random walk or trend" in SelfNormalizedWilcoxon().test(warming).plot().get_title()


@each([SelfNormalizedWilcoxon(), lrd.SelfNormalizedCusum(), lrd.WilcoxonTest()])
def test_the_change_lies_where_the_statistic_is_high(estimator):
    for result in estimator.test(noise(100, 0.4, 300)).values():
        assert result.process.get(result.change_point, np.inf) >= result.statistic / 2
        assert 1 < result.change_point < 99


def test_the_direction_is_that_of_the_ranks():
    x = lrd.simulate.add_shift(noise(300, 0.5), 3)
    x[250] = -9999
    result = SelfNormalizedWilcoxon().test(x)
    assert result.shift < 0
    assert "the level rose at 150" in " ".join(str(result.summary()).split())


@each(PAPERS)
@pytest.mark.parametrize(
    ("points", "shifts"),
    [([240, 265], [8, -8]), ([12], [-9]), ([488], [9]), ([125, 250, 375], [4, -4, 4])],
)
def test_a_change_that_a_test_misses_gets_a_note_whose_remedy_works(estimator, points, shifts):
    x = noise(500) + steps(500, points, shifts)[:, 0]
    result = estimator.test(x)
    assert result.reject or "ChangePointDetector" in note_of(result, "Changes").remedy
    assert lrd.ChangePointDetector().test(x).change_points == tuple(points)


@pytest.mark.parametrize("hurst", [0.5, 0.9])
def test_notes_stay_rare(hurst):
    assert (
        SelfNormalizedWilcoxon().test(noise(500, hurst, 2000)).to_frame().notes != ""
    ).mean() < 0.015


@pytest.mark.parametrize("kind", ["series", "process", "blocks", "periodogram"])
def test_a_figure_carries_its_doubts(kind):
    result = SelfNormalizedWilcoxon().test(noise(500) + T / 100)
    assert result.plot(kind).get_title().endswith("\nRead the notes: random walk or trend")


def test_a_bare_step_is_not_told_to_use_longer_blocks():
    result = SelfNormalizedWilcoxon().test([40] * 63 + [90] * 37)
    assert all("ChangePointDetector" in note.remedy for note in result.notes)


@pytest.mark.parametrize(
    ("estimator", "x", "kind"),
    [
        (SelfNormalizedWilcoxon(), noise(60), "Short series"),
        (lrd.SelfNormalizedMean(), noise(60), "Short series"),
        (SelfNormalizedWilcoxon(), np.maximum(noise(5000, 0.7) - 1.9, 0), "Heavy ties"),
        (
            LocalWhittle(),
            lrd.simulate.farima(2000, 0, [0.85], random_state=0),
            "Short-range dependence",
        ),
    ],
)
def test_a_remedy_with_a_value_clears_its_note(estimator, x, kind):
    options = note_of(estimator.test(x), kind).remedy.options
    assert kind not in kinds(type(estimator)(**options).test(x))


@pytest.mark.parametrize(
    ("freq", "length", "every", "period"),
    [
        ("5min", 288, "every day", "day"),
        ("h", 12, "every 12 hours", "day"),
        ("MS", 12, "every year", "year"),
        (None, 12, "every 12 observations", 12),
    ],
)
def test_a_season_is_named_in_the_units_of_its_dates(freq, length, every, period):
    n = 12 * max(length, 48)
    x = pd.Series(
        noise(n) + 3 * np.sin(2 * np.pi * np.arange(n) / length),
        freq and pd.date_range("2020", periods=n, freq=freq),
    )
    note = note_of(SelfNormalizedWilcoxon().test(x), "Season")
    assert (every in note, note.remedy.options) == (True, {"period": period})
    assert ("year" in note) == (freq == "MS")
    pipeline = make_pipeline(SeasonalAdjuster(**note.remedy.options), SelfNormalizedWilcoxon())
    assert pipeline.fit(x)[-1].result_.notes == ()


def test_the_remedies_for_a_walk_and_for_a_trend_work():
    walk, line = NOISES["random walk"](500, 1, np.random.default_rng(0))[:, 0], noise(500) + T / 100
    for x in walk, line:
        remedy = note_of(SelfNormalizedWilcoxon().test(x), "Random walk or trend").remedy
        assert all(tool in remedy for tool in ("ShapeSelector", "TrendTest", "differences"))
    assert SelfNormalizedWilcoxon().test(np.diff(walk)).notes == ()
    assert (lrd.ShapeSelector().test(line).shape, lrd.TrendTest().test(line).notes) == ("trend", ())


def test_sunspots_swing_and_are_no_random_walk(shared):
    spots = lrd.io.read_table(shared("files/sunspots.csv"), columns=4).iloc[:, 0]
    for estimator in SelfNormalizedWilcoxon(), LocalWhittle():
        result = estimator.test(spots)
        assert "Random walk or trend" not in kinds(result)
        assert float(note_of(result, "Slow swings").split("every ")[1].split()[0]) == pytest.approx(
            11, abs=1
        )
    cured = lrd.ChangePointDetector().test(spots)
    assert (cured.reject, cured.notes) == (False, ())


def test_the_critical_value_does_not_fall_below_that_of_the_lowest_hurst():
    lowest = (
        SelfNormalizedWilcoxon(calibration="adaptive", hurst=0.4).test(noise(65)).critical_values
    )
    results = SelfNormalizedWilcoxon(calibration="adaptive").test(noise(65, 0.3, 200)).values()
    for result in results:
        assert all(
            result.critical_values[level] >= point * (1 - 1e-9) for level, point in lowest.items()
        )
        assert ("H near its bound" in kinds(result)) == (result.hurst == 0.4)
    assert sum(result.hurst == 0.4 for result in results) > 20


def test_the_yearly_maxima_of_a_river(shared):
    flow = lrd.io.read_table(shared("files/usgs_discharge.txt")).iloc[:, 0]
    peaks = flow.groupby(flow.index.year + (flow.index.month >= 10)).max().loc[1955:2019]
    result = SelfNormalizedWilcoxon(calibration="adaptive").test(peaks)
    assert result.pvalue > 0.01  # By permutation it is 0.031.
    assert kinds(result) == ["H near its bound"]


@pytest.mark.parametrize("nobs", [60, 600])
def test_an_unconfirmed_rejection_of_two_changes_is_noted_at_every_length(nobs):
    x = noise(nobs, 0.9, 100)
    table = lrd.TwoChangePointTest().test(x).to_frame()
    doubtful = table.reject & ~lrd.TwoChangePointTest(calibration="adaptive").fit(x).reject_
    assert doubtful.sum() > 5
    assert table.notes.str.contains("Unconfirmed").tolist() == doubtful.tolist()


def test_qu_says_when_added_noise_may_explain_a_rejection():
    table = QuTest().test(volatility(60)).to_frame()
    assert table.reject.sum() > 10
    assert table.notes[table.reject].str.contains("Added noise").mean() > 0.85


def test_qu_does_not_call_a_walk_stationary():
    result = QuTest().test(noise(1000, 0.3).cumsum())
    assert "consistent with a stationary" not in " ".join(str(result.summary()).split())
    assert "Random walk or trend" in kinds(result)


def test_a_level_shift_estimate_that_hangs_on_the_bandwidth_gets_a_note():
    x = volatility(30)
    default, wide = (
        LocalWhittle(method="level-shift", bandwidth_exponent=e).test(x).to_frame()
        for e in (2 / 3, 0.8)
    )
    apart = (default.hurst - wide.hurst).abs() > np.maximum(
        3 * np.maximum(default.std_error, wide.std_error), 0.15
    )
    assert apart.any()
    assert default.notes.str.contains("Bandwidth").tolist() == apart.tolist()


def test_a_segment_has_the_standard_error_of_its_hurst(nile):
    errors = SelfNormalizedWilcoxon().test(nile).segments()["std_error"]
    assert errors.tolist() == [
        LocalWhittle().test(x).std_error for x in (nile.loc[:1898], nile.loc[1899:])
    ]


@pytest.mark.parametrize(
    ("estimator", "option"),
    [
        (SelfNormalizedWilcoxon(hurst=0.7), "hurst=0.7"),
        (SelfNormalizedWilcoxon(hermite_rank=2), "hermite_rank=2"),
        (SelfNormalizedWilcoxon(calibration="adaptive", block_length=20), "block_length=20"),
        (SelfNormalizedWilcoxon(block_length=20, block_exponent=0.6), "block_exponent=0.6"),
        (lrd.SelfNormalizedMean(calibration="adaptive", step=2), "step=2"),
        (LocalWhittle(bandwidth=20, bandwidth_exponent=0.5), "bandwidth_exponent=0.5"),
    ],
)
def test_a_parameter_with_no_effect_warns(estimator, option, nile):
    with pytest.warns(lrd.LRDStatsWarning, match=f"{option} has no effect"):
        estimator.test(nile)


def test_the_classical_test_uses_its_hurst(nile):
    with warnings.catch_warnings(action="error"):
        assert lrd.WilcoxonTest(hurst=0.6).test(nile).hurst == 0.6


@pytest.mark.parametrize("alpha", [2, 1e-9])
def test_a_bad_alpha_is_the_callers_error(alpha):
    with pytest.raises(lrd.LRDStatsError, match=r"^alpha must be"):
        SelfNormalizedWilcoxon(calibration="adaptive", alpha=alpha, errors="record").test(
            noise(size=3)
        )


def test_extra_text_reaches_every_format(nile):
    summary = SelfNormalizedWilcoxon().test(nile).summary()
    summary.add_extra_txt(["Gauge <b> & dam"])
    assert summary.as_text().endswith("Gauge <b> & dam")
    assert "Gauge &lt;b&gt; &amp; dam" in summary.as_html()
    assert all(
        "Gauge" in text for text in (summary.as_latex(), summary.as_csv(), summary.extra_txt)
    )
