"""Each estimator measures time in the step and the unit of the labels."""

import cftime
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lrdstats as lrd
from lrdstats import LRDStatsError
from lrdstats._data.places import place_of
from lrdstats._data.time_index import find_pace
from lrdstats.preprocessing import SeasonalAdjuster

pytestmark = pytest.mark.filterwarnings("ignore::lrdstats.LRDStatsWarning")

N = 130
ROWS = np.arange(N)
NOISE = np.random.default_rng(0).normal(size=N)
YEAR = pd.Timedelta(days=365.2425)
FINE = pd.date_range("2020", periods=N, freq="100ns", unit="ns")


def every(step, **options):
    return pd.date_range("1990-01-07", periods=N, freq=step, **options)


def sloped_results(labels):
    """Of each estimator that has a slope, on a line that rises by 1 a row."""
    line = pd.Series(ROWS + NOISE / 10, labels, name="y")
    hinge = pd.Series(np.maximum(ROWS - 59, 0) + NOISE / 10, labels)
    return {
        "trend": lrd.TrendTest().test(line),
        "shape": lrd.ShapeSelector().test(line),
        "detector": lrd.ChangePointDetector(target="trend").test(line),
        "regression": lrd.LongMemoryRegression("y ~ trend()").test(line.to_frame()),
        "effect": lrd.InterventionTest(labels[60], effect="slope").test(hinge),
    }


def assert_slopes(labels, rows_a_year):
    """``rows_a_year`` is None where no slope may be given for a year."""
    found = sloped_results(labels)
    rows = [found[name].segments().iloc[0] for name in ("shape", "detector")]
    slopes = [found["trend"].slope, found["effect"].effect, *(row["slope"] for row in rows)]
    assert_allclose(slopes, 1, rtol=0.003)
    yearly = [found["trend"].slope_per_year, found["effect"].slope_per_year]
    yearly += [row.get("slope_per_year") for row in rows]
    assert found["regression"].params["trend()"] == pytest.approx(rows_a_year or 1, rel=0.003)
    assert yearly == [rows_a_year and pytest.approx(rows_a_year, rel=0.003)] * 4
    assert found["detector"].change_points == ()
    for result in found.values():
        assert result.periods == ()
        assert "Gaps" not in [note.kind for note in result.notes]
        assert rows_a_year or "a year" not in str(result.summary())
    return found


@pytest.mark.parametrize(
    ("labels", "step"),
    [
        (every("45D"), "45D"),
        (every("4W"), "28D"),
        (every("30D"), "30D"),
        (every("13W"), "91D"),
        (every("400D"), "400D"),
        (every("45D", tz="Europe/Oslo"), "45D"),
        (pd.period_range("1990", periods=N, freq="45D"), "45D"),
        (pd.date_range("2021-03-28 01:00", periods=N, freq="min", tz="Europe/Oslo"), "1min"),
        (pd.date_range("2021-10-31", periods=N, freq="2min", tz="Europe/Oslo"), "2min"),
        (FINE, "100ns"),
        (pd.date_range("2020", periods=N, freq="1500ns", unit="ns", tz="Asia/Tokyo"), "1500ns"),
    ],
    ids=lambda value: value if isinstance(value, str) else type(value).__name__,
)
def test_even_dates_keep_their_own_step(labels, step):
    assert_slopes(labels, YEAR / pd.Timedelta(step))


@pytest.mark.parametrize(
    "labels",
    [
        pd.Index(cftime.num2date(45 * ROWS, "days since 2000-01-01", "360_day")),
        pd.Index(cftime.num2date(28 * ROWS, "days since 2000-01-01", "noleap")),
        every("45D").strftime("%Y-%m-%d"),
        every("36h"),
        FINE,
        FINE.to_period("ns"),
        FINE - FINE[0],
        pd.Index(FINE.asi8, name="timestamp"),
    ],
    ids=lambda labels: str(labels[1]),
)
def test_a_gap_keeps_its_length_at_any_step(labels):
    kept = np.r_[:40, 47:N]
    assert_allclose(find_pace(labels[kept]).ticks, kept, atol=1e-6)
    result = lrd.SelfNormalizedWilcoxon().test(pd.Series(NOISE, labels).iloc[kept])
    assert "skips ahead in 1 place" in " ".join(result.notes)


@pytest.mark.parametrize("step", ["MS", "ME", "BME", "WOM-1MON", "QS", "BQE", "6MS", "YE", "730h"])
@pytest.mark.parametrize("count", [4, N])
def test_months_are_still_even(step, count):
    pace = find_pace(every(step)[:count])
    assert_allclose(pace.ticks, ROWS[:count])
    year = {"Q": 4, "6": 2, "Y": 1}.get(step.removeprefix("B")[0], 12)
    assert pace.cycles["year"] == pytest.approx(year, rel=1e-3)


def test_dates_a_day_early_or_late_keep_their_step():
    jitter = pd.to_timedelta(np.random.default_rng(0).integers(-1, 2, N), "D")
    months = pd.date_range("1990", periods=N, freq="MS")
    assert_allclose(find_pace(months + jitter).ticks, ROWS)
    assert_allclose(find_pace(every("45D") + jitter).ticks, ROWS, atol=0.05)


@pytest.mark.parametrize("labels", [every("45D"), every("4W"), every("36h"), FINE], ids=str)
def test_a_counted_season_counts_the_own_step(labels):
    season = pd.Series(np.array([0.0, 9, 3, -4, 1])[ROWS % 5], labels)
    adjuster = SeasonalAdjuster(5).fit(season.iloc[:100])
    assert adjuster.transform(season.iloc[103:]).std() < 1e-9
    for estimator in lrd.NoiseModel(), lrd.ChangePointDetector(), lrd.ChangeMonitor():
        assert estimator.test(season + NOISE).periods == (5,)


@pytest.mark.parametrize("step", ["45D", "28D"])
def test_the_year_is_found_among_rows_of_any_step(step):
    labels = every(step)
    wave = pd.Series(10 * np.cos(2 * np.pi * ((labels - labels[0]) / YEAR)), labels)
    assert SeasonalAdjuster().fit_transform(wave).std() < 0.1
    fit = lrd.LongMemoryRegression("y ~ 1").fit((wave + NOISE)[:100].to_frame("y"))
    assert fit.result_.periods == pytest.approx([YEAR / pd.Timedelta(step)])
    assert_allclose(fit.predict(wave[100:].to_frame("y")), wave[100:], atol=1)


@pytest.mark.parametrize("period", ["auto", "day", 24, 8, 5])
def test_summer_time_moves_the_seasons_of_the_clock_but_not_the_line(period):
    hours = pd.date_range("2021-03-20", periods=400, freq="h", tz="Europe/Oslo")
    rows = np.arange(len(hours))
    place = rows % 5 if period == 5 else hours.hour % (8 if period == 8 else 24)
    noise = np.random.default_rng(0).normal(size=len(hours)) / 10
    x = pd.Series(
        rows + 40 * np.sin(2 * np.pi * place / (place.max() + 1)) + noise, hours, name="y"
    )
    fit = lrd.LongMemoryRegression("y ~ trend()", period=period).fit(x.to_frame())
    assert fit.result_.resid.abs().max() < 0.5
    assert_allclose(fit.fit(x[:150].to_frame()).predict(x[150:].to_frame()), x[150:], atol=0.6)


def test_rows_over_half_a_year_apart_have_no_yearly_season():
    with pytest.raises(LRDStatsError, match="200 days apart show no season within a year"):
        SeasonalAdjuster().fit(pd.Series(NOISE, every("200D")))


def test_a_label_keeps_its_nanoseconds():
    result = lrd.SelfNormalizedWilcoxon().test(pd.Series(NOISE, FINE).iloc[1:])
    assert "129, 2020-01-01 00:00:00.000000100 to" in str(result.summary())


@pytest.mark.parametrize("name", ["day_of_year", "week_of_year", "million years ago"])
def test_no_slope_is_for_a_year_under_another_unit(name):
    assert_slopes(pd.Index(N - ROWS if "ago" in name else ROWS + 1, name=name), None)


@pytest.mark.parametrize("first", [1, 1600])
@pytest.mark.parametrize(
    "name",
    [
        *("hour of the year", "DayOfYear", "pentad_of_year", "yearday", "year_week", "half-year"),
        *("thousand years", "millions of years", "10^3 years", "Year (x1000)", "kyear", "Myr"),
        *("day", "days since 1900", "Tag", "month", "month_of_year", "year_month", "time"),
    ],
)
def test_names_of_other_units(name, first):
    pace = find_pace(pd.Index(first + ROWS, name=name))
    assert pace is None or pace.cycles == {}


@pytest.mark.parametrize(
    "name",
    ["year", "Year (AD)", "water_year", "Jahr", "model year", "time in years", "Time (years)"],
)
@pytest.mark.parametrize("first", [1, 1600])
def test_names_of_years(name, first):
    x = pd.Series(ROWS + NOISE, pd.Index(first + 2 * ROWS, name=name))
    result = lrd.TrendTest().test(x)
    assert result.slope_per_year == pytest.approx(0.5, rel=0.01)
    assert "taken as years" not in str(result.summary())


@pytest.mark.parametrize("name", ["years ago", "Age (yr BP)", "cal years BP", "Year BCE"])
def test_ages_in_years(name):
    assert find_pace(pd.Index(5000 - 10 * ROWS, name=name)).cycles == {"year": 0.1}


def test_a_known_date_may_be_an_age():
    ages = pd.Index(60 - ROWS, name="Age (yr BP)")  # Those after 1950 are negative.
    x = pd.Series(NOISE + 9 * (ages <= 20), ages, name="y")
    assert lrd.InterventionTest(20).test(x).effect == pytest.approx(9, abs=0.5)
    fit = lrd.LongMemoryRegression("y ~ step(20) + trend()").fit(x.to_frame())
    assert fit.result_.params["step(20)"] == pytest.approx(9, abs=1)
    later = pd.DataFrame(index=pd.Index([30, -80], name=ages.name))
    assert_allclose(fit.predict(later), [0, 9], atol=1)


def test_the_summary_says_when_row_numbers_were_taken_as_years():
    labels = pd.Series(np.zeros(3000))[1600 : 1600 + N].index
    found = assert_slopes(labels, 1)
    seasonal = pd.Series(NOISE + 5 * np.cos(np.pi * ROWS / 6), 1900 + ROWS / 12)
    others = [
        estimator.test(seasonal) for estimator in (lrd.NoiseModel(), lrd.ChangePointDetector())
    ]
    for result in *found.values(), *others:
        assert "taken as years, because" in str(result.summary())


def test_text_names_a_date_of_a_model_calendar():
    days = pd.Index(cftime.num2date(np.arange(800), "days since 0850-01-01", "360_day"))
    spans = {851: (360, 720), "0850-02": (30, 60), "0850-02-30": (59, 60), "0849": (0, 0)}
    for label, rows in (spans | {"0850-01-02 12:00": (2, 2), days[7]: (7, 8)}).items():
        assert tuple(place_of(days, label, side, "at") for side in ("left", "right")) == rows
    x = pd.Series(NOISE + 9 * (ROWS >= 60), days[:N])
    assert lrd.InterventionTest("0850-03").test(x).effect == pytest.approx(9, abs=0.5)
    for label in "0850-01-31", "0850-13", "March":
        with pytest.raises(LRDStatsError, match="is not a label like those"):
            lrd.InterventionTest(label).test(x)


def test_a_column_of_periods_is_no_measurement():
    frame = pd.DataFrame({"when": pd.period_range("2001", periods=N, freq="M"), "x": NOISE})
    with pytest.raises(LRDStatsError, match="Make it the index"):
        lrd.TrendTest().test(frame)
