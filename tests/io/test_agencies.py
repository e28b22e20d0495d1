"""Habits of weather services and statistical offices."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from lrdstats import LRDStatsError, LRDStatsWarning
from tests.io.helpers import lines, read, read_reversed, table

X = np.random.default_rng(0).normal(10, size=48).round(2)
MONTHS = pd.date_range("1990", periods=48, freq="MS")
YEARS = list(range(1971, 2019))


def assert_series(frame, times):
    assert frame.shape[1] == 1
    assert list(frame.iloc[:, 0].items()) == list(zip(times, X, strict=True))


@pytest.mark.parametrize("start", ["2024-03-01", "2023-12-31 20:00"])
@pytest.mark.parametrize("step", ["10min", "h"])
def test_a_buoy_with_its_names_and_units_in_comments(start, step):
    times = pd.date_range(start, periods=48, freq=step) + pd.Timedelta(minutes=50)
    header = "#YY  MM DD hh mm WSPD\n#yr  mo dy hr mn m/s"
    text = table(header, times.strftime("%Y %m %d %H %M")[::-1], X[::-1], delimiter=" ")
    assert_series(read_reversed(text)[["WSPD"]], times)


def test_a_row_of_formats_and_units_gives_no_names():
    header = "Year,Month,Day,Extent,Missing\nYYYY,MM,DD,10^6 sq km,10^6 sq km"
    frame = read(table(header, MONTHS.strftime("%Y,%m,%d"), X, X))
    assert frame.columns.tolist() == ["Extent", "Missing"]


@pytest.mark.parametrize("zone", ["America/New_York", "America/Los_Angeles", "Europe/Berlin"])
def test_a_column_of_zones_settles_the_repeated_hour(zone):
    start = "2023-10-28 18:00" if "Europe" in zone else "2023-11-04 20:00"
    times = pd.date_range(start, periods=48, freq="15min", tz=zone)
    assert_series(read(table("datetime,tz_cd,flow", times.strftime("%Y-%m-%d %H:%M,%Z"), X)), times)


@pytest.mark.parametrize("options", [{}, {"time": ["Year", "DOY", "HHMM"]}])
def test_times_of_day_as_bare_numbers(options):
    times = pd.date_range("2024-03-01 12:00", periods=48, freq="30min")
    parts = times.year, times.day_of_year, 100 * times.hour + times.minute
    assert_series(read(table("Year,DOY,HHMM,T", *parts, X), **options), times)


def test_m01_is_a_month_only_as_a_period():
    assert_series(read(table("year,period,x", MONTHS.strftime("%Y,M%m"), X)), MONTHS)
    assert read(table("year,machine,x", MONTHS.strftime("%Y,M%m"), X)).shape == (4, 12)


def test_a_year_that_is_written_once():
    years = np.where(MONTHS.month == 1, MONTHS.strftime("%Y"), "")
    assert_series(read(table("Year,Month,x", years, MONTHS.strftime("%b"), X)), MONTHS)
    with pytest.raises(LRDStatsError, match="not a valid year"):  # Each year comes last.
        read(table("Year,Month,x", years[::-1], MONTHS.strftime("%b")[::-1], X))


def test_files_that_were_joined_with_their_headers():
    assert_series(
        read(table("year,x", YEARS[:20], X[:20]) + table("year,x", YEARS[20:], X[20:])), YEARS
    )


def test_a_closing_row_of_normals_is_cut_off_as_advised():
    text = table("year,x", YEARS, X) + "1981-2010,10.1\n"
    with pytest.raises(LRDStatsError, match="ends above it, pass max_rows"):
        read(text)
    assert_series(read(text, max_rows=48), YEARS)


@pytest.mark.parametrize("flag", ["p", " (b)", "*"])
def test_years_across_with_footnotes(flag):
    names = [f"{year}{flag * (year in (1990, 2018))}" for year in YEARS]
    assert_series(read(lines(",".join(["country", *names]), [["A", *X]])), YEARS)


def test_values_with_flags_and_colons():
    cells = [":", ": c", f"{X[2]} b", *X[3:-1], f"{X[-1]} (p)"]
    with pytest.warns(LRDStatsWarning, match="signs were passed over"):
        frame = read(table("year\tx", YEARS, cells, delimiter="\t"))
    assert_array_equal(frame["x"], [np.nan, np.nan, *X[2:]])


def test_time_in_the_corner_above_countries():
    frame = read(lines(",".join(["TIME", *map(str, YEARS)]), [["Belgium", *X], ["France", *-X]]))
    assert_series(frame[["Belgium"]], YEARS)


def test_a_row_without_a_province_is_named_by_its_country():
    header = ",".join(["Province", "Country", *map(str, YEARS)])
    rows = [["", "Chad", *X], ["Ontario", "Canada", *X], ["Quebec", "Canada", *X]]
    assert read(lines(header, rows)).columns.tolist() == ["Chad", "Ontario Canada", "Quebec Canada"]


@pytest.mark.parametrize("once", [False, True])
@pytest.mark.parametrize("step", ["QS", "MS"])
def test_years_above_their_quarters_or_months(step, once):
    times = pd.date_range("1990", periods=48, freq=step)
    years = ["" if once and time.month > 1 else time.year for time in times]
    parts = times.strftime("%b") if step == "MS" else [f"Q{time.quarter}" for time in times]
    text = lines("", [["", *years], ["", *parts], ["GDP", *X], ["Other", *-X]])
    assert_series(read(text)[["GDP"]], times)


def test_months_down_and_years_across():
    rows = [[name, *X[i::12]] for i, name in enumerate(MONTHS[:12].strftime("%b"))]
    header = "Month,1990,1991,1992,1993"
    assert_series(read(lines(header, rows), stack_months=True), MONTHS)
    with pytest.raises(LRDStatsError, match="from January to December"):
        read(lines(header, rows[6:] + rows[:6]), stack_months=True)


def test_a_monthly_series_as_r_prints_it():
    rows = [[1990 + i, *row] for i, row in enumerate(X.reshape(4, 12))]
    text = lines("     " + " ".join(MONTHS[:12].strftime("%b")), rows, " ")
    assert_series(read(text, stack_months=True), MONTHS)


def test_a_month_with_two_digits_is_doubted():
    text = table("Month,x", MONTHS.strftime("%y-%b")[::-1], X)
    with pytest.warns(LRDStatsWarning, match="no whole date"):
        read(text)
    assert_series(read(text, time=False), range(48))


def test_a_minimum_after_the_hour_and_a_runner_s_time_are_measurements():
    hours, low = pd.date_range("2024", periods=48, freq="h"), np.rint(3 * X).astype(int)
    frame = read(table("date,hour,min,max", hours.strftime("%Y-%m-%d,%H"), low, X))
    assert frame["min"].to_dict() == dict(zip(hours, low, strict=True))
    races = MONTHS[np.arange(48) // 2].strftime("%Y-%m-%d"), ["Ann", "Bo"] * 24
    assert read(table("date,runner,time", *races, 101 + np.arange(48) * 7 % 50)).shape == (24, 2)


def test_a_minimum_at_each_site_is_no_minute():
    hours = pd.date_range("2024", periods=24, freq="h").repeat(2).strftime("%Y-%m-%d,%H")
    text = table("site,date,hour,min,max", ["N", "S"] * 24, hours, np.arange(48) * 7 % 31, X)
    for options in {}, {"group": "site"}:
        assert read(text, **options).columns.tolist() == ["N min", "S min", "N max", "S max"]


def test_a_title_comment_gives_no_names():
    text = table("# Daily exchange rates\n# year EUR/USD GBP/USD", YEARS, X, -X, delimiter=" ")
    assert read(text).columns.tolist() == ["EUR/USD", "GBP/USD"]


def test_a_year_in_a_title_is_no_part_of_the_names():
    text = table("Base year,2015,,,\nYear,Q1,Q2,Q3,Q4", YEARS[:12], *X.reshape(4, 12))
    assert read(text).columns.tolist() == ["Q1", "Q2", "Q3", "Q4"]


def test_a_footnoted_or_a_fiscal_year_above_quarters():
    def text(quarters):
        return lines(f",2019,,,,2020p,,,\n,{quarters},{quarters}", [["A", *X[:8]], ["B", *X[8:16]]])

    assert read(text("Q1,Q2,Q3,Q4")).index[-1] == pd.Timestamp("2020-10-01")
    with pytest.raises(LRDStatsError, match=r"each column is in doubt.*\n  1 \| ,2019"):
        read(text("Q2,Q3,Q4,Q1"))


def test_plots_named_like_footnoted_numbers():
    text = table("year,plot,x", np.repeat(YEARS[:16], 3), ["1(a)", "1(b)", "2(a)"] * 16, X)
    assert read(text).columns.tolist() == ["1(a)", "1(b)", "2(a)"]


def test_zones_in_a_long_table():
    times = pd.date_range("2023-11-04 20:00", periods=48, freq="15min", tz="America/New_York")
    stamps = times.repeat(2).strftime("%Y-%m-%d %H:%M,%Z")
    text = table("site,datetime,tz_cd,flow", ["N", "S"] * 48, stamps, np.repeat(X, 2))
    for options in {}, {"group": "site"}:
        assert_series(read(text, **options)[["S"]], times)


def test_a_wide_table_with_its_header_again():
    header = ",".join(["country", *map(str, YEARS)])
    assert read(lines(header, [["A", *X]]) + lines(header, [["B", *-X]])).shape == (48, 2)


def test_rain_after_the_hour_is_no_minute():
    hours, rain = pd.date_range("2024", periods=48, freq="h"), np.arange(48) * 7 % 31
    frame = read(table("date,hh,mm,x", hours.strftime("%Y-%m-%d,%H"), rain, X))
    assert frame["mm"].to_dict() == dict(zip(hours, rain, strict=True))


@pytest.mark.parametrize("name", ["Duration", "sunrise"])
def test_a_duration_or_a_sunrise_after_the_date_is_not_its_time_of_day(name):
    clocks = [f"06:{minute:02}" for minute in range(48)]
    frame = read(table(f"date,{name},x", MONTHS.strftime("%Y-%m-%d"), clocks, X))
    assert_series(frame, MONTHS)
    assert name in frame.attrs["skipped"]
