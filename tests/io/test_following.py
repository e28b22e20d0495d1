"""Advice is tested by following it, in Python and as flags."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

from lrdstats import LRDStatsError
from lrdstats._cli import main
from tests.io.helpers import advised, first_advice, read, table

X = np.random.default_rng(0).normal(10, size=12).round(2)
YEARS = range(2001, 2013)


def test_every_problem_is_told_at_once():
    days = [f"{day:02}/02/2020" for day in (*range(1, 12), 11)]
    text = table("date,a,b", days, ["gap", *X[1:]], [*X[:5], -999, *X[6:]])
    with pytest.raises(LRDStatsError) as caught:
        read(text)
    advice = first_advice(caught.value)
    assert advice == {"dayfirst": True, "duplicates": "mean", "na_values": ["gap", -999]}
    assert read(text, **advice).count().tolist() == [10, 10]


def test_advice_keeps_the_markers_that_were_given():
    text = table("year,a,b", YEARS, [-888, *X[1:]], [*X[1:], -999])
    with pytest.raises(LRDStatsError) as caught:
        read(text, na_values={"a": -888})
    assert read(text, **advised(caught.value, "na_values")).count().tolist() == [11, 11]


def test_a_problem_that_no_option_settles_is_told_too():
    text = table("year;a;b", YEARS, ["gap", *X[1:]], [*X[1:], "2,5"], delimiter=";")
    with pytest.raises(LRDStatsError, match=r'(?s)na_values="gap".*Also: Line 13 has "2,5"'):
        read(text)


def test_values_with_remarks_are_not_advised_away():
    with pytest.raises(LRDStatsError) as caught:
        read(table("year,x", YEARS, ["<0.1", "<0.2", *X[2:]]))
    assert first_advice(caught.value) == {}


def test_the_delimiter_is_blamed_only_when_it_is_the_cause():
    with pytest.raises(LRDStatsError) as caught:
        read(table("year,x", YEARS, [*X[:5], "1,2", *X[6:]]))
    assert "delimiter" not in str(caught.value)
    with pytest.raises(LRDStatsError) as caught:
        read(text := table("year~x", YEARS, X, delimiter="~"))
    assert read(text, **advised(caught.value, "delimiter"))["x"].tolist() == X.tolist()


def test_a_large_file_is_not_read_again(monkeypatch):
    monkeypatch.setattr("lrdstats.io._advice._MOST_BYTES", 10)
    with pytest.raises(LRDStatsError, match="duplicates=") as caught:
        read(table("year,x", [2001, *YEARS[:-1]], ["gap", *X[1:]]))
    assert "Also" not in str(caught.value)


@pytest.fixture
def command(tmp_path, capsys):
    def run(text, *flags):
        (tmp_path / "x.csv").write_text(text)
        return main([str(tmp_path / "x.csv"), *flags]), *capsys.readouterr()

    return run


@pytest.mark.parametrize("cell", ["-999", "gap", "<0,5", "n=0", "it's $out", "1e20"])
def test_the_flags_of_a_marker_can_be_pasted(command, cell):
    text = table("year;a;b", YEARS, [cell, *X[1:]], [5, 0, 5] * 4, delimiter=";")
    flags = re.search(r"ass (--na-values .*?) if ", command(text)[2])[1]
    status, out, _ = command(text, *shlex.split(flags), "--preview")
    assert (status, out.count(" missing")) == (0, 1)


def test_the_flags_for_one_column_can_be_pasted(command):
    text = table("year,wave height,wind", YEARS, [99, 99, *X[2:]], range(93, 117, 2))
    flags = re.search(r"Pass (--na-values .*?) if ", command(text)[2])[1]
    assert flags == '--na-values "wave height=99"'
    assert command(text, *shlex.split(flags), "--preview")[1].count(" missing") == 1


def test_preview(command):
    text = table("year,x", YEARS, X)
    status, out, err = command(text, "--preview")
    assert (status, err) == (0, "")
    assert out.startswith(read(text).attrs["reading"])
    assert out.split()[-2:] == ["2005", str(X[4])]


def test_preview_of_a_file_that_is_refused(command):
    status, out, err = command(table("year,x", YEARS, [*X[:-1], "oops"]), "--preview")
    assert (status, '"year"  time' in out, "1 | year,x" in out) == (2, True, True)
    assert "13 | 2012,oops" in err


def test_a_file_of_covariates_is_not_advised_flags_that_miss_it(command, tmp_path):
    (tmp_path / "z.csv").write_text(table("year,z", YEARS, [-999, *X[1:]]))
    flags = "--method", "trend", "--exog-file", str(tmp_path / "z.csv")
    err = command(table("year,x", YEARS, X), *flags)[2]
    assert ("In --exog-file: Line 2" in err, "--na-values" in err) == (True, False)


def random_series(start, size, step):
    index = pd.date_range(start, periods=size, freq=step, name="date")
    return pd.Series(np.random.default_rng(1).normal(size=size).round(3), index, name="x")


@pytest.mark.parametrize(
    ("every", "rule", "start", "size", "step"),
    [
        ("day", "D", "2020-01-01 14:00", 1448, "h"),
        ("month", "MS", "2001-01-20", 1810, "D"),
        ("year", "YS", "1901-07", 720, "MS"),
    ],
)
def test_every_tests_the_means_of_whole_periods(command, every, rule, start, size, step):
    series = random_series(start, size, step)
    flags = "--method", "trend", "--period", "none", "--format", "json"
    _, out, err = command(series.to_csv(), "--every", every, *flags)
    means = series.resample(rule).mean()
    whole = means.iloc[1:] if every == "day" else means.iloc[1:-1]
    (found,), (expected,) = json.loads(out), json.loads(command(whole.to_csv(), *flags)[1])
    assert (found["nobs"], found["slope"]) == pytest.approx((len(whole), expected["slope"]))
    assert "With too few values" in err


def test_every_follows_unix_times_and_the_local_calendar(command):
    series = random_series("2020-01-01", 240, "h")
    first = f"{series[:24].mean():.10g}"
    unix = series.set_axis(series.index.as_unit("ms").astype("int64").rename("timestamp"))
    for data in unix, series.tz_localize("+09:00"):
        out = command(data.to_csv(), "--every", "day", "--preview")[1]
        assert out.splitlines()[-5].split() == ["2020-01-01", first]


def test_every_averages_the_covariates_too(command):
    z = random_series("1901", 720, "MS")
    frame = pd.DataFrame({"x": 3 * z + 0.1 * z.to_numpy()[::-1], "z": z})
    flags = "--method", "trend", "--exog", "z", "--format", "json"
    (found,) = json.loads(command(frame.to_csv(), "--every", "year", *flags)[1])
    (expected,) = json.loads(command(frame.resample("YS").mean().to_csv(), *flags)[1])
    assert found["statistic"] == pytest.approx(expected["statistic"])


@pytest.mark.parametrize(
    ("text", "message"),
    [(table("x", X), "needs dates"), (random_series("2001", 30, "QS").to_csv(), "a month apart")],
)
def test_every_needs_finer_dates(command, text, message):
    status, _, err = command(text, "--every", "month")
    assert (status, message in err) == (2, True)


def test_no_delimiter_is_advised_that_cuts_the_dates():
    days = pd.date_range("1976-08-13", periods=12).strftime("%d/%m/%y")
    with pytest.raises(LRDStatsError, match="2 names for 3 columns") as caught:
        read(table("site,x", [7] * 12, days, range(2077, 2089)))
    assert "delimiter" not in str(caught.value)


def test_among_dates_with_the_year_first_the_one_that_is_none_is_blamed():
    days = [*pd.date_range("1978-07-10", periods=11).strftime("%y.%m.%d"), "78.07.41"]
    with pytest.raises(LRDStatsError, match=r'Line 13 has "78\.07\.41"'):
        read(table("date,x", days, X))
