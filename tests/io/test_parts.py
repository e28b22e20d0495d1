"""Times that are spread over several columns, in the layouts of providers."""

import numpy as np
import pandas as pd
import pytest

from lrdstats import LRDStatsError, LRDStatsWarning
from tests.io.helpers import advised, first_advice, outcome, read, table

RNG = np.random.default_rng(0)
X = RNG.normal(10, size=96).round(2)
WEEKS = pd.date_range("2018-01-01", periods=96, freq="7D")
DAYS = pd.date_range("1999-11-15", periods=96)
HALF_HOURS = pd.date_range("2019-06-29", periods=96, freq="30min")
MONTHS = pd.date_range("2009-10", periods=96, freq="MS")
SAMPLES = pd.Timestamp("2015-03-01") + pd.to_timedelta(np.cumsum(RNG.integers(5, 40, 96)), "D")
EVENTS = pd.Timestamp("2015") + pd.to_timedelta(np.cumsum(RNG.integers(1500, 4000, 96)), "min")


def written(header, times, spelling):
    return table(header and f"{header},x", times.strftime(spelling), X[: len(times)])


def assert_dated(frame, times):
    assert frame.shape[1] == 1
    assert frame.iloc[:, 0].to_dict() == dict(zip(times, X, strict=False))


@pytest.mark.parametrize(
    ("header", "times", "spelling"),
    [
        ("Year,Week Number", WEEKS[:45], "%G,%V"),
        ("MMWR Year,MMWR Week", WEEKS, "%G,%V"),
        ("", WEEKS, "%Y,%m,%d"),
        ("year,month,obs_day", SAMPLES, "%Y,%m,%d"),
        ("year,jday", SAMPLES, "%Y,%j"),
        ("YY,MM,DD", DAYS[:40], "%y,%m,%d"),
        ("Year,Month,Day", DAYS, "%y,%m,%d"),
        ("YearMonth,Day", DAYS, "%Y%m,%d"),
        ("month,day", DAYS, "%Y-%m,%d"),
        ("Date,Time", HALF_HOURS[(HALF_HOURS.hour > 8) & (HALF_HOURS.hour < 16)], "%Y%m%d,%H%M"),
        ("Date,Time", EVENTS, "%Y-%m-%d,%H%M"),
        ("date,hour,minute,half", HALF_HOURS, "%Y-%m-%d,%I,%M,%p"),
    ],
)
def test_a_layout_gives_its_times(header, times, spelling):
    assert_dated(read(written(header, times, spelling)), times)


def test_hours_with_halves():
    hours = HALF_HOURS.hour + HALF_HOURS.minute / 60
    assert_dated(read(table("Year,DoY,Hour,x", HALF_HOURS.strftime("%Y,%j"), hours, X)), HALF_HOURS)
    slept = RNG.integers(12, 18, 96) / 2
    assert read(table("date,hr", SAMPLES.date, slept))["hr"].tolist() == slept.tolist()


@pytest.mark.parametrize(
    ("header", "times", "spelling", "doubt"),
    [
        ("", WEEKS[:52], "%G,%V", "week, on its place alone"),
        ("Year,Game", pd.date_range("2019", periods=50), "%Y,%j", "year, on its place alone"),
        ("YEAR,MO,DA,HR,MN", EVENTS, "%Y,%m,%d,%H,%M", "minute, on their names alone"),
    ],
)
def test_a_doubt_is_settled_by_naming_the_parts(header, times, spelling, doubt):
    text = written(header, times, spelling)
    with pytest.warns(LRDStatsWarning, match=doubt) as caught:
        assert_dated(read(text), times)
    assert_dated(read(text, time=first_time(caught[0].message)), times)


def first_time(message):
    return next(part.value for part in message.args[0].parts if getattr(part, "name", "") == "time")


def test_a_minimum_beside_hours_with_gaps_is_no_minute():
    hours = pd.date_range("2019", periods=200, freq="h")[np.sort(RNG.permutation(200)[:96])]
    text = table("date,hour,Min,x", hours.strftime("%Y-%m-%d,%H"), RNG.integers(20, size=96), X)
    assert list(read(text)) == ["Min", "x"]


def test_a_latency_that_is_narrow_or_rounded_is_no_time_of_day():
    for latency in RNG.integers(100, 160, 96), 50 * RNG.integers(2, 12, 96):
        assert list(read(table("date,time", SAMPLES.date, latency))) == ["time"]


def test_a_listed_part_without_a_telling_name_is_the_month_if_it_fits():
    winters = MONTHS[MONTHS.month <= 4]
    assert_dated(read(written("y,m", winters, "%Y,%m"), time=["y", "m"]), winters)


def test_a_coordinate_named_yy_is_no_year():
    assert list(read(table("xx,yy", X, RNG.integers(100, size=96)))) == ["xx", "yy"]


def test_two_years_under_no_telling_name_in_a_long_table():
    hours = pd.date_range("1985-12-31", periods=48, freq="h")
    parts = np.tile(hours.strftime("%Y,%m,%d,%H"), 2)
    frame = read(table("site,YY,MM,DD,hh,x", np.repeat(["N", "S"], 48), parts, X))
    assert_dated(frame[["N"]], hours)


def test_counts_that_tell_the_rows_of_a_year_apart_do_not_displace_its_months():
    counts = np.concatenate([RNG.permutation(12) for _ in range(8)])
    months = pd.date_range("2001", periods=96, freq="MS")
    frame = read(table("year,month,NO", months.year, months.month, counts))
    assert frame["NO"].to_dict() == dict(zip(months, counts, strict=True))


def test_years_of_two_digits_may_be_those_of_a_model():
    text = written("Year,Month,Day", DAYS[:40], "%y,%m,%d")
    with pytest.warns(LRDStatsWarning, match="first century") as caught:
        assert read(text).index[0].year == 99
    assert_dated(read(text, **advised(caught[0].message, "time", "date_format")), DAYS[:40])


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(("first", "named_by"), [(10, "end"), (4, "begin")])
def test_water_years_and_fiscal_years_keep_their_order(first, named_by, way):
    years = MONTHS.year + (MONTHS.month >= first) - (named_by == "begin")
    frame, warned = outcome(table("year,month,x", years[::way], MONTHS.month[::way], X[::way]))
    assert_dated(frame, MONTHS)
    assert f"begin in month {first}, and were taken to {named_by}" in str(warned[0])


def test_calendar_years_with_their_months_reversed_or_shuffled_are_no_water_years():
    for rows in np.lexsort([-MONTHS.month, MONTHS.year]), RNG.permutation(96):
        text = table("year,month,x", MONTHS.year[rows], MONTHS.month[rows], X[rows])
        assert_dated(read(text, time=["year", "month"]), MONTHS)


@pytest.mark.parametrize("spelling", ["%Y,%m,%d", "%Y,%j"])
def test_the_advice_for_irregular_days_without_names_is_to_list_them(spelling):
    text = written("", SAMPLES, spelling)
    with pytest.raises(LRDStatsError, match="is the day") as caught:
        read(text)
    assert "group" not in str(caught.value)
    assert_dated(read(text, **first_advice(caught.value)), SAMPLES)


@pytest.mark.parametrize("time", ["year", "date,hour"])
def test_numbered_series_below_each_other_are_no_part_of_the_time(time):
    hours = pd.date_range("2019", periods=32, freq="h").strftime("%Y-%m-%d,%H")
    times = np.tile(range(1961, 1993) if time == "year" else hours, 3)
    with pytest.raises(LRDStatsError, match='group="n"'):
        read(table(f"{time},n,x", times, np.repeat([4, 9, 2], 32), X))


@pytest.mark.parametrize("spelling", ["%Y%j", "%y%j"])
def test_days_of_the_year_in_digits_stay_numbers_with_a_warning(spelling):
    days = pd.date_range("2019-11-15", periods=96)
    text = written("date", days, spelling)
    with pytest.warns(LRDStatsWarning, match="perhaps a date") as caught:
        read(text)
    assert_dated(read(text, **advised(caught[0].message, "date_format")), days)
