"""Files that only a name can settle: the same values mean something else under another."""

import numpy as np
import pandas as pd
import pytest

from lrdstats import LRDStatsWarning
from tests.io.helpers import outcome, read, read_reversed, table

RNG = np.random.default_rng(0)
X = RNG.normal(10, size=48).round(2)
UNEVEN = np.cumsum(RNG.integers(1, 13, 48))
YEARS = np.arange(1971, 2019)
STAMPS = 1_700_000_000 + 86400 * np.arange(48)


def test_uneven_days_that_fall_are_a_time_and_a_temperature_is_not():
    falling = 50_000.5 - UNEVEN
    assert read_reversed(table("x,mjd", X, falling)).index.tolist() == falling[::-1].tolist()
    with pytest.warns(LRDStatsWarning, match="falls steadily"):
        assert read(table("x,T", X, falling))["T"].tolist() == falling.tolist()


def test_shuffled_unix_times_are_a_time_and_a_count_of_bytes_is_not():
    rows = RNG.permutation(48)
    with pytest.warns(LRDStatsWarning, match="were sorted"):
        assert read(table("ts,x", STAMPS[rows], X[rows]))["x"].tolist() == X.tolist()
    assert list(read(table("bytes,x", STAMPS[rows], X[rows]))) == ["bytes", "x"]


def test_a_time_of_arrival_repeats_the_time():
    later = STAMPS + RNG.integers(50_000, size=48)
    assert list(read(table("timestamp,received_at,x", STAMPS, later, X))) == ["x"]


def test_a_second_age_is_no_series_and_a_running_total_is():
    for name, kept in ("Age (ka)", ["x"]), ("total", ["total", "x"]):
        assert list(read(table(f"year,{name},x", YEARS, 900.5 - UNEVEN, X))) == kept


def test_ages_in_the_range_of_years_take_no_month():
    frame = read(table("Year BP,month,x", YEARS[::-1], [7] * 48, X))
    assert frame.index.tolist() == YEARS[::-1].tolist()


def test_names_above_a_row_of_longer_descriptions():
    frame = read(table("date,,flow\nday of sampling,kind,mean discharge", YEARS, ["a"] * 48, X))
    assert list(frame) == ["flow"]


def test_a_comment_that_stands_apart_is_a_title_unless_it_names_a_time():
    assert list(read(table("# year flow\n", YEARS, X, delimiter=" "))) == ["flow"]
    assert list(read(table("# Mill Brook\n", YEARS, X, delimiter=" "))) == ["2"]


def test_months_that_pandas_numbered_go_with_their_own_table():
    first, second = (pd.date_range(year, periods=48, freq="MS") for year in ("2001", "1990-04"))
    parts = first.month, first.year, X, second.month, second.year, X[::-1]
    frame, _ = outcome(table("month,year,a,month.1,year.1,b", *parts))
    assert frame["b"].dropna().to_dict() == dict(zip(second, X[::-1], strict=True))
