"""The index, and the order of the rows."""

import sys

import cftime
import pandas as pd
import pytest

from lrdstats import LRDStatsError, LRDStatsWarning, SelfNormalizedWilcoxon
from lrdstats.simulate import fgn
from tests.io.helpers import advised, lines, read, read_reversed


def times(frame):
    return [stamp.isoformat().removesuffix("T00:00:00") for stamp in frame.index]


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y"),
        *("%d-%b-%y", '"%B %d, %Y"', "%a %d %b %Y", "%Y-%m-%dT%H:%M:%S+01:00", "%m/%d/%Y %I:%M %p"),
    ],
)
def test_date_spellings(spelling):
    days = pd.date_range("1999-12-30", periods=4)
    frame = read_reversed(
        lines("Date,x", zip(days.strftime(spelling)[::-1], [5, 3, 8, 1], strict=True))
    )
    assert frame.index.tolist() == days.tolist()
    assert frame["x"].tolist() == [1, 8, 3, 5]


@pytest.mark.parametrize("spelling", ["%Y-%m", "%YM%m", "%Y%m", "%m/%Y", "%b %Y", "%b-%y"])
def test_month_spellings(spelling):
    months = pd.date_range("1999-11-01", periods=3, freq="MS")
    frame = read(lines("period,x", zip(months.strftime(spelling), [5, 3, 8], strict=True)))
    assert frame.index.tolist() == months.tolist()


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Year,Month,x\n1659,12,5\n1660,1,3\n", ["1659-12-01", "1660-01-01"]),
        ("month,year,x\nDec,1999,5\nJan,2000,3\n", ["1999-12-01", "2000-01-01"]),
        ("yyyy,mm,dd,x\n2000,2,29,5\n2000,3,1,3\n", ["2000-02-29", "2000-03-01"]),
        ("year,doy,x\n2000,366,5\n2001,1,3\n", ["2000-12-31", "2001-01-01"]),
        ("year,quarter,x\n2000,4,5\n2001,1,3\n", ["2000-10-01", "2001-01-01"]),
        ("q,x\n2000Q4,5\n2001Q1,3\n", ["2000-10-01", "2001-01-01"]),
        ("date,x\n0622-07-16,5\n0623-07-16,3\n", ["0622-07-16", "0623-07-16"]),
        (
            "date,time,x\n2000-01-01,1:30 PM,5\n2000-01-01,24:00,3\n",
            ["2000-01-01T13:30:00", "2000-01-02"],
        ),
        (
            "date,hour,x\n2000-01-01,0,5\n2000-01-01,1,3\n",
            ["2000-01-01", "2000-01-01T01:00:00"],
        ),
        (
            "time,x\n2000-01-01 00:00,5\n2000-01-01 00:00:00.5,3\n",
            ["2000-01-01", "2000-01-01T00:00:00.500000"],
        ),
        (
            "time,x\n2020-10-25 02:30+02:00,5\n2020-10-25 02:00+01:00,3\n",
            ["2020-10-25T00:30:00+00:00", "2020-10-25T01:00:00+00:00"],
        ),
    ],
)
def test_times_in_parts(content, expected):
    frame = read(content)
    assert times(frame) == expected
    assert frame.to_dict("list") == {"x": [5, 3]}


def test_headerless_year_month_and_day():
    days = pd.date_range("1999-01-01", "2000-03-05")
    frame = read(lines("", [(d.year, d.month, d.day, i * i % 17) for i, d in enumerate(days)], " "))
    assert frame.index.tolist() == days.tolist()
    assert frame.columns.tolist() == ["4"]


@pytest.mark.parametrize(
    ("name", "axis"),
    [
        ("year", [622, 623, 624, 625, 626]),
        ("anything", [1950, 1960, 1970, 1980, 1990]),
        ("anything", [2000.042, 2000.125, 2000.208, 2000.292, 2000.375]),
        ("time", [0, 0.01, 0.05, 0.06, 0.5]),
        ("timestamp", [1_700_000_000_000_000_001 + i for i in range(5)]),
    ],
)
def test_numeric_time(name, axis):
    frame = read_reversed(lines(f"{name},x", zip(axis[::-1], [5, 3, 8, 1, 4], strict=True)))
    assert frame.index.tolist() == axis
    assert frame.to_dict("list") == {"x": [4, 1, 8, 3, 5]}


def test_measurements_with_the_names_of_times():
    frame = read("T,mm,hr\n12.5,3,71\n11.5,14,64\n13.5,0,80\n")
    assert frame.columns.tolist() == ["T", "mm", "hr"]
    assert read("year,mm\n1901,3\n1902,140\n").index.tolist() == [1901, 1902]


def test_chosen_time():
    assert times(read("a,b,x\n2000,2,5\n2000,1,3\n", time=["a", 2])) == ["2000-01-01", "2000-02-01"]
    assert read("a,x\n7,5\n2,3\n", time="A")["x"].to_dict() == {2: 3, 7: 5}
    assert read("year,x\n1902,5\n1901,3\n", time=False).to_dict() == {"x": {0: 5, 1: 3}}


def test_day_or_month_first():
    content = "date,x\n01/01/2020,5\n01/02/2020,3\n"
    with pytest.raises(LRDStatsError, match=r'Line 3 has "01/02/2020".*dayfirst=True'):
        read(content)
    assert times(read(content, dayfirst=True))[1] == "2020-02-01"
    assert times(read(content, dayfirst=False))[1] == "2020-01-02"


def test_two_digit_years():
    with pytest.warns(LRDStatsWarning, match="read as 1999-12-31"):
        assert times(read("date,x\n31/12/99,5\n01/01/00,3\n")) == ["1999-12-31", "2000-01-01"]


def test_spreadsheet_day_numbers():
    content = "date,x\n43831,3\n43832,5\n"
    with pytest.warns(LRDStatsWarning, match='time="date"'):
        read(content)
    assert read(content, time="date")["x"].tolist() == [3, 5]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("year,site,x\n1901,a,5\n1902,a,3\n1901,b,4\n", 'Lines 2 and 4 have the same time, "1901"'),
        ("year,x\n1901,5\n,3\n1903,4\n", "Line 3.*not a time"),
        ("date,x\n2001-02-28,5\n2001-02-29,3\n", 'Line 3 has "2001-02-29"'),
        ("date,x\n13/01/2001,5\n01/14/2001,3\n", "not a date"),
        ("when,x\n3 janv. 2020,5\n2 janv. 2020,3\n", 'Line 2 has "3 janv. 2020"'),
        ("date,x\nmonday,5\ntuesday,3\n", "time=False"),
        ("year,month,x\n2001,12,5\n2001,13,3\n", "Line 3.*not a valid month"),
        ("year,month,day,x\n2001,2,28,5\n2001,2,30,3\n", "Line 3.*does not exist"),
        ("time,x\n0.5,5\n0.25,3\n0.75,4\n", "may be a measurement"),
        ("time,x\n23:00,5\n23:30,3\n00:00,4\n", "not a date.*time=False"),
        ("a,x\n10:30,5\n10:00,3\n", "not a date.*time=False"),
        ("a,x\n31 Dez 2020,5\n30 Dez 2020,3\n", "not a date"),
        ("a,x\n2020年1月2日,5\n2020年1月1日,3\n", "not a date"),
        ("a,x\n2001-01-01 02:00 EST,5\n2001-01-01 01:00 EST,3\n", "no valid time of day"),
        ("time,x\n2001-01-01 01:00Z,5\n2001-01-01 02:00,3\n", "Line 3.*time zone"),
        ("date,x\n31/12/01,5\n31/12/98,3\n31/12/02,4\n", "century"),
    ],
)
def test_refusals(content, message):
    with pytest.raises(LRDStatsError, match=message):
        read(content)


@pytest.mark.parametrize("last", ["2001-01-23", "2001-06-30"])
def test_headerless_days_of_a_single_year(last):
    days = pd.date_range("2001-01-10", last)[::-1]
    frame = read_reversed(lines("", [(d.year, d.month, d.day, d.day**2 % 17) for d in days]))
    assert frame["4"].to_dict() == {d: d.day**2 % 17 for d in days}
    assert frame.columns.tolist() == ["4"]


def test_time_after_a_constant_column():
    years = [2000 + i / 4 for i in range(6)]
    frame = read(lines("", [(77, year, i * i % 7) for i, year in enumerate(years)]))
    assert (frame.index.tolist(), frame.columns.tolist()) == (years, ["3"])


MODEL_DAYS = [
    (year, month, day) for year in (2001, 2002) for month in range(1, 13) for day in range(1, 31)
]
MODEL_ROWS = [(*day, x) for day, x in zip(MODEL_DAYS, fgn(720, 0.7, random_state=0), strict=True)]
MODEL_TEXT = lines("date,x", [("{}-{:02}-{:02} 12:00".format(*row), row[3]) for row in MODEL_ROWS])


def test_the_360_day_calendar():
    dates = [cftime.Datetime360Day(*day) for day in MODEL_DAYS]
    assert read_reversed(lines("year,month,day,x", MODEL_ROWS[::-1])).index.tolist() == dates
    frame = read(MODEL_TEXT)
    assert frame.index.tolist() == [date.replace(hour=12) for date in dates]
    assert not SelfNormalizedWilcoxon().test(frame).notes


def test_the_360_day_calendar_with_gaps_and_as_digits():
    rows = [("{}{:02}{:02}".format(*row), row[3]) for row in MODEL_ROWS[:100] + MODEL_ROWS[103:]]
    assert read(lines("date,x", rows)).index[59] == cftime.Datetime360Day(2001, 2, 30)


def test_the_360_day_calendar_without_cftime(monkeypatch):
    monkeypatch.setitem(sys.modules, "cftime", None)
    with pytest.raises(LRDStatsError, match=r"Line 60 .* 360-day calendar") as caught:
        read(MODEL_TEXT)
    assert len(read(MODEL_TEXT, **advised(caught.value, "time"))) == 720


def test_one_impossible_day_makes_no_calendar():
    rows = [(f"{2001 + i // 12}-{i % 12 + 1:02}-15", i * i % 17) for i in range(48)]
    with pytest.raises(LRDStatsError, match=r"Line 3 .* not a date"):
        read(lines("date,x", rows).replace("2001-02-15", "2001-02-30"))
