"""Markers by column, date_format and duplicates."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from lrdstats import LRDStatsError, LRDStatsWarning
from tests.io.helpers import advised, lines, read, table

X = np.random.default_rng(0).normal(10, size=30).round(2)
YEARS = range(1991, 2021)
HOURS = pd.date_range("2021-03-04 05:00", periods=30, freq="h")


@pytest.mark.parametrize("markers", [{"a": 7}, {" A ": [7]}, {2: "7"}, [{"a": 7}, -999]])
def test_a_number_for_one_column(markers):
    frame = read("year,a,b\n2001,7,7\n2002,3,4\n2003,5,1\n", na_values=markers)
    assert frame.count().tolist() == [2, 3]


def test_a_word_for_one_column_spares_the_name_of_a_series():
    text = table("sex,year,x", ["M"] * 15 + ["F"] * 15, [*YEARS[:15]] * 2, [*X[:-1], "M"])
    with pytest.raises(LRDStatsError, match="not a number") as caught:
        read(text)
    assert read(text, **advised(caught.value, "na_values")).count().to_dict() == {"M": 15, "F": 14}


@pytest.mark.parametrize("is_wide", [False, True])
def test_a_marker_of_one_series_is_real_in_another(is_wide):
    wide = pd.DataFrame({"temp": X, "pressure": X + 990}, pd.Index(YEARS, name="year"))
    wide.iloc[[4, 9], [0, 1]] = 999.9
    wide = wide.rename_axis(columns="site")
    text = (wide.T if is_wide else wide.unstack().rename("x")).to_csv()
    with pytest.raises(LRDStatsError, match="may mark") as caught:
        read(text)
    assert advised(caught.value, "na_values") == {"na_values": {"temp": 999.9}}
    assert read(text, na_values={"temp": 999.9}).count().tolist() == [28, 30]
    assert read(text, real_values={"temp": 999.9}).count().tolist() == [30, 30]


def test_real_values_hold_for_their_column_alone():
    with pytest.raises(LRDStatsError, match='column "b"'):
        read("year,a,b\n2001,-999,-999\n2002,3,4\n2003,5,1\n", real_values={"a": -999})


@pytest.mark.parametrize(
    "spelling", ["%Y_%j_%H", "%H:%M on %d %B %Y", "%d%m%y%H", "%Y-%d-%m %H:%M", "%y%m%d %Hh"]
)
def test_date_format(spelling):
    frame = read(table("x,when", X, HOURS.strftime(spelling)), date_format=spelling)
    assert frame["x"].to_dict() == dict(zip(HOURS, X, strict=True))


def test_date_format_with_a_further_column():
    text = table("day,clock,x", HOURS.strftime("%d_%m_%Y,%H:%M"), X)
    both = {"time": ["day", "clock"]}
    for spelling, options in ("%d_%m_%Y", {}), ("%d_%m_%Y", both), ("%d_%m_%Y %H:%M", both):
        frame = read(text, date_format=spelling, **options)
        assert frame.to_dict() == {"x": dict(zip(HOURS, X, strict=True))}


def test_date_format_across_with_zones_and_in_the_past_century():
    times = HOURS.tz_localize("+02:00")
    zoned = read(table("t,x", times.strftime("%d%b%Y %H%z"), X), date_format="%d%b%Y %H%z")
    assert zoned.index.tolist() == times.tolist()
    years = pd.date_range("1955", periods=30, freq="YS")
    across = lines(",".join(["site", *years.strftime("%b_%y")]), [["A", *X], ["B", *-X]])
    assert read(across, date_format="%b_%y").index.tolist() == years.tolist()


@pytest.mark.parametrize("how", ["mean", "first", "last"])
def test_duplicates_against_pandas(how):
    rows = pd.DataFrame({"year": YEARS, "x": X, "y": X[::-1]}).iloc[[*range(30), 3, 3, 17]]
    rows = rows.assign(x=np.r_[X, 1, 2, np.nan], site="N")
    expected = rows.groupby("year")[["x", "y"]].agg(how)
    assert_array_equal(read(rows.to_csv(index=False), duplicates=how), expected)
    long = pd.concat([rows, rows.assign(site="S", x=-rows.x)]).drop(columns="y")
    frame = read(long.to_csv(index=False), duplicates=how)
    assert_array_equal(frame[["N", "S"]], np.outer(expected["x"], [1, -1]))
    assert f"The {how} of each time was kept, for 6" in frame.attrs["reading"]


def test_means_of_what_may_be_several_series_are_doubted():
    text = table("year,depth,x", np.repeat(YEARS[:15], 2), [5, 20] * 15, X)
    with pytest.warns(LRDStatsWarning, match='made one.*group="depth"'):
        read(text, duplicates="mean")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"na_values": {"z": 1}}, 'na_values="z" matches nothing'),
        ({"real_values": {"x": [None]}}, "real_values must be"),
        ({"na_values": {1.5: 1}}, "na_values must be"),
        ({"duplicates": "sum"}, "duplicates must be"),
        ({"date_format": "YYYY"}, "date_format must be"),
        ({"date_format": "%Q"}, "date_format must be"),
        ({"date_format": "%d.%m.%Y"}, "fits no column"),
        ({"date_format": "%Y", "time": False}, "does not go with"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(LRDStatsError, match=message):
        read(table("year,x", YEARS, X), **options)


def test_a_cell_that_does_not_fit_the_format():
    text = table("when,x", HOURS.strftime("%Y_%j_%H"), X).replace("063_07", "063_77")
    with pytest.raises(LRDStatsError, match=r'Line 4 has "2021_063_77".*does not fit'):
        read(text, date_format="%Y_%j_%H")
