"""Tables side by side, and further columns of times."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from lrdstats import LRDStatsWarning
from tests.io.helpers import advised, read, read_reversed, table

A, B = np.random.default_rng(0).normal(size=(2, 40)).round(2)
DAYS = pd.date_range("2020", periods=140)
TEXT = DAYS.strftime("%Y-%m-%d")


@pytest.mark.parametrize("header", ["Date,A,Date,B", "Date,A,Date.1,B"])
@pytest.mark.parametrize("options", [{}, {"time": 1}, {"columns": ["A", "B"]}])
def test_each_series_has_its_own_dates(header, options):
    frame = read(table(header, TEXT[:40], A, TEXT[25:65], B), **options)
    assert frame["A"].dropna().to_dict() == dict(zip(DAYS[:40], A, strict=True))
    assert frame["B"].dropna().to_dict() == dict(zip(DAYS[25:65], B, strict=True))


def test_a_shorter_table_with_the_newest_first():
    blank = [""] * 10
    text = table(
        "Date,A,,Date,B", TEXT[:40], A, [""] * 40, [*TEXT[29::-1], *blank], [*B[29::-1], *blank]
    )
    frame = read_reversed(text)
    assert_array_equal(frame, np.column_stack([A, [*B[:30], *[np.nan] * 10]]))
    assert read(text, time="Date (4)").equals(frame)
    assert read(text, time="Date (4)", columns="B")["B"].tolist() == B[:30].tolist()


def test_months_before_each_column_of_years():
    first, second = (
        pd.date_range(start, periods=40, freq="MS") for start in ("1990-01", "1970-05")
    )
    parts = first.month, first.year, A, second.month, second.year, B
    frame = read(table("Month,Year,A,Month,Year,B", *parts))
    assert frame["B"].dropna().to_dict() == dict(zip(second, B, strict=True))


def test_the_same_dates_twice_are_one_table():
    frame = read(table("Date,A,Date,B", TEXT[:40], A, TEXT[:40], B))
    assert_array_equal(frame, np.column_stack([A, B]))


def test_times_of_different_kinds_are_read_apart():
    text = table("Time,A,Time,B", TEXT[:40], A, range(1961, 2001), B)
    with pytest.warns(LRDStatsWarning, match="has other times"):
        read(text)
    assert read(text, columns="B").index.tolist() == list(range(1961, 2001))


@pytest.mark.parametrize("own", [TEXT[100:], TEXT[39::-1]])
def test_other_times_under_another_name_are_doubted(own):
    text = table("Date A,A,Date B,B", TEXT[:40], A, own, B)
    with pytest.warns(LRDStatsWarning, match='"Date B" has other times') as caught:
        read(text)
    assert 'time="Date B" and columns' in str(caught[0].message)
    frame = read(text, time="Date B", columns="B")
    assert frame["B"].to_dict() == dict(zip(pd.to_datetime(own), B, strict=True))
    assert read(text, **advised(caught[0].message, "time")).index[0] == DAYS[0]


@pytest.mark.parametrize("own", [TEXT[1:41], TEXT[np.arange(40) * 37 % 140]])
def test_the_end_of_a_step_or_the_date_of_a_record_raises_no_doubt(own):
    assert read(table("date,A,until,B", TEXT[:40], A, own, B)).columns.tolist() == ["A", "B"]


@pytest.mark.parametrize(
    ("step", "spelling"), [("MS", "%Y%m%d"), ("YS", "%Y%m%d"), ("30min", "%Y%m%d%H%M"), ("h", None)]
)
def test_the_end_of_each_interval_is_no_series(step, spelling):
    times = pd.date_range("1990" if spelling else "2024", periods=41, freq=step)
    edges = times.strftime(spelling) if spelling else times.as_unit("ms").astype("int64")
    frame = read(table("start_time,end_time,A", edges[:-1], edges[1:], A))
    assert frame.attrs["skipped"] == {"end_time": "repeats the time"}


def test_depths_and_the_years_of_a_census_start_no_table():
    assert read(table(",0.5,1,1.5,2", TEXT[:40], A, B, -A, -B), header=1).shape == (40, 4)
    years = np.arange(1961, 2001)
    frame = read(table("Year,A,Year,B", years, A, years // 10 * 10, B), time="Year")
    assert_array_equal(frame, np.column_stack([A, B]))


def test_a_temperature_is_no_second_time():
    frame = read(table("t,p,T,rh", np.arange(40) / 2, A, 20 + 3 * A + B / 7, B))
    assert frame.columns.tolist() == ["p", "T", "rh"]


def test_a_second_table_of_ages_runs_from_the_oldest():
    text = table("Age (ka),A,Age (ka),B", np.arange(40) / 2, A, np.arange(40) * 2.5, B)
    assert read_reversed(text, columns="B")["B"].tolist() == B[::-1].tolist()


def test_the_dates_of_each_year_s_extremes_are_one_row():
    years = pd.date_range("1961", periods=40, freq="YS")
    high, low = (years + pd.to_timedelta(np.arange(40) * k % 365, "D") for k in (37, 101))
    assert_array_equal(read(table("Date,Max,Date,Min", high, A, low, B)), np.column_stack([A, B]))


@pytest.mark.parametrize("third", ["", "storm"])
def test_a_table_without_numbers_leaves_the_others_apart(third):
    frame = read(
        table("Date,A,Date,B,Date,C", TEXT[:40], A, TEXT[2:42], B, TEXT[:40], [third] * 40)
    )
    assert frame["B"].dropna().to_dict() == dict(zip(DAYS[2:42], B, strict=True))
    assert frame.attrs["skipped"] == {"C": "no numbers"}


@pytest.mark.parametrize("options", [{}, {"columns": "B"}, {"group": "Site"}])
def test_long_tables_side_by_side_are_doubted(options):
    sites, rows = ["North", "South"] * 20, np.arange(40) // 2
    text = table("Site,Date,A,Date,B", sites, TEXT[rows], A, TEXT[rows + 50], B)
    with pytest.warns(LRDStatsWarning, match="has other times"):
        read(text, **options)


def test_times_after_their_measurements_are_doubted():
    with pytest.warns(LRDStatsWarning, match="has other times"):
        read(table("A,Date,B,Date,C,Date", A, TEXT[:40], B, TEXT[50:90], -A, TEXT[100:]))


def test_a_measurement_in_years_raises_no_doubt():
    text = table(
        "Year,GDP,Life expectancy (years),Pop", range(1961, 2001), A, 60 + np.arange(40) / 4, B
    )
    assert read(text).shape == (40, 3)


def test_large_integers_stay_exact_beside_a_gap():
    large = 2**60 + np.arange(40) * 7 % 40
    frame = read(table("Date,A,Date,B", TEXT[:40], large, TEXT[20:60], B))
    assert frame["A"].dropna().tolist() == large.tolist()


def test_measurements_of_the_size_of_the_times_are_kept():
    counts = 202001 + np.arange(40) * 5 % 12
    assert read(table("date,count", TEXT[:40], counts))["count"].tolist() == counts.tolist()
    stamps = 1_700_000_000 + 86400 * np.arange(40)
    used = stamps + np.arange(40) * 7919 % 50_000
    assert read(table("timestamp,mem", stamps, used))["mem"].tolist() == used.tolist()
