"""What the monitor's `update` takes: every kind of label and container, and flawed rows."""

import copy
import pickle
import warnings

import cftime
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

import lrdstats as lrd
from lrdstats import ChangeMonitor
from tests.estimators import noise
from tests.stored_cases import INDEXES

N = 360
MONTHS = pd.date_range("1990", periods=N, freq="MS", name="time")
HOURS = pd.date_range("2024-03-20", periods=N, freq="h", name="time")
ZONED = HOURS.tz_localize("UTC").tz_convert("Europe/Berlin")  # Summer time starts at row 265.
# A season so large that a slip of one row raises the alarm at once, and a shift at row 330.
VALUES = noise(N, 0.5) + 200 * np.sin(np.arange(N) * np.pi / 6) + 30 * (np.arange(N) >= 330)
TIMES = {
    "months": MONTHS,
    "month ends": pd.date_range("1990", periods=N, freq="ME"),
    "periods": MONTHS.to_period(),
    "workdays": pd.bdate_range("2020", periods=N),
    "days": pd.Index(pd.date_range("2020", periods=N).date),
    "durations": pd.timedelta_range("0s", periods=N, freq="5min"),
    "nanoseconds": pd.date_range("2020", periods=N, freq="250ns"),
    "years": pd.RangeIndex(2000, 2000 + N),
    "ages": pd.Index(np.arange(N, 0, -1) * 10, name="age_bp"),
    "decimal years": pd.Index(np.round(1990 + np.arange(N) / 12, 3), name="year"),
    "digits": pd.Index(MONTHS.year * 100 + MONTHS.month, name="month"),
    "unix": pd.Index(1_700_000_000 + 60 * np.arange(N), name="timestamp"),
    "year and month": pd.MultiIndex.from_arrays(
        [MONTHS.year, MONTHS.month], names=["year", "month"]
    ),
    "unnamed levels": pd.MultiIndex.from_arrays([MONTHS.year.values, MONTHS.month.values]),
    "cftime": pd.Index([cftime.Datetime360Day(t.year, t.month, 16) for t in MONTHS], name="time"),
    "offsets": pd.Index([pd.Timestamp(t.isoformat()) for t in ZONED], dtype=object),
    "offsets as text": pd.Index([t.isoformat() for t in ZONED]),
    "day first": pd.Index(pd.date_range("2020-03-01", periods=N).strftime("%d/%m/%Y")),
}


def fitted(X, **settings):
    return ChangeMonitor(period=12, horizon=200, min_size=1, **settings).fit(X)


@pytest.mark.parametrize("name", TIMES)
def test_every_kind_of_time_keeps_the_season_across_skipped_rows(name):
    index = TIMES[name]
    x = pd.Series(VALUES, index)
    with warnings.catch_warnings(action="error", category=lrd.LRDStatsWarning):
        warnings.filterwarnings("ignore", "Time: the times have changed their offset")
        monitor = fitted(x.iloc[:240])
        for row in 240, 241, 247, 248:
            monitor.update(x.iloc[[row]])
        for late in 248, 245, 100:
            with pytest.raises(lrd.LRDStatsError, match="late or repeated"):
                monitor.update(x.iloc[[late]])
        monitor.update(x.iloc[252:300])
        result = pickle.loads(pickle.dumps(monitor)).update(x.iloc[300:])
    assert result.change_label == result.alarm_label == index[330]
    assert len(result.plot().lines[0].get_xdata()) == N - 8


@pytest.mark.parametrize("name", INDEXES)
def test_any_label_that_fit_takes(name):
    x = pd.Series(noise(60, 0.5) + 40 * (np.arange(60) >= 50), INDEXES[name])
    monitor = ChangeMonitor().fit(x.iloc[:40])
    monitor.update(x.iloc[40:41])
    result = monitor.update(x.iloc[41:])
    assert result.change_label == x.index[50]
    assert result.plot().get_title().startswith("Alarm at")
    assert str(pickle.loads(pickle.dumps(result)).summary()) == str(result.summary())


def test_a_daily_season_follows_the_local_clock_into_summer_time():
    x = pd.Series(noise(N, 0.5) + 40.0 * (ZONED.hour >= 12), ZONED)
    result = ChangeMonitor(period="day", min_size=1).fit(x[:240]).update(x[240:])
    assert not result.alarm


@pytest.mark.parametrize("name", ["offsets", "offsets as text"])
def test_offsets_that_change_get_a_note_whose_advice_works(name):
    x = pd.Series(noise(N, 0.5) + 40.0 * (ZONED.hour >= 12), TIMES[name])
    monitor = ChangeMonitor(min_size=1).fit(x.iloc[:240])
    assert monitor.update(x.iloc[240:260]).notes == ()
    with pytest.warns(lrd.LRDStatsWarning, match="changed their offset from UTC"):
        assert monitor.update(x.iloc[260:]).alarm
    for index in ZONED, ZONED.tz_localize(None):
        result = monitor.fit(x.set_axis(index)[:240]).update(x.set_axis(index)[240:])
        assert (result.alarm, result.notes) == (False, ())
    plain = pd.Series(noise(N, 0.5), TIMES[name])
    assert monitor.fit(plain.iloc[:240]).update(plain.iloc[240:]).notes == ()


FRAME = pd.DataFrame({"a": VALUES, "b": noise(N, 0.5, seed=1)}, MONTHS)
POLARS = pl.from_pandas(FRAME.reset_index())
BY_PARTS = POLARS.select(
    year=pl.col("time").dt.year(), month=pl.col("time").dt.month(), a="a", b="b"
)
GRID = xr.DataArray(FRAME, dims=("time", "station"))
MODEL = GRID.assign_coords(time=TIMES["cftime"].to_numpy())
STACKED = FRAME.set_axis(TIMES["year and month"])
TABLES = {
    "a row of pandas": (FRAME, lambda i: FRAME.iloc[i]),
    "a row of one column": (FRAME[["a"]], lambda i: FRAME[["a"]].iloc[i]),
    "a row by year and month": (STACKED, lambda i: STACKED.iloc[i]),
    "polars": (POLARS, lambda i: POLARS[i]),
    "polars with one series": (POLARS.drop("b"), lambda i: POLARS.drop("b")[i]),
    "polars by year and month": (BY_PARTS, lambda i: BY_PARTS[i]),
    "a dict by time": (FRAME.a, lambda i: FRAME.a[i : i + 1].to_dict()),
    "a dict": (POLARS, lambda i: POLARS.row(i, named=True)),
    "arrow": (POLARS.to_arrow(), lambda i: POLARS.to_arrow().slice(i, 1)),
    "an xarray value": (GRID.sel(station="a"), lambda i: GRID.sel(station="a")[i]),
    "an xarray row": (GRID, lambda i: GRID[i]),
    "an xarray slice": (GRID, lambda i: GRID[i : i + 1]),
    "a model's row": (MODEL, lambda i: MODEL[i]),
    "a dataset": (GRID, lambda i: GRID.to_dataset("station").isel(time=i)),
}


@pytest.mark.parametrize("name", TABLES)
def test_one_row_keeps_its_time(name):
    table, row = TABLES[name]
    monitor = fitted(table[:240])
    for i in 240, 243, 244:
        monitor.update(row(i))
    for late in 244, 241:
        with pytest.raises(lrd.LRDStatsError, match="late or repeated"):
            monitor.update(row(late))
    found = monitor.update(row(249)).to_frame()
    assert (found.seen == 4).all()
    assert not found.alarm.any()


def test_dates_must_advance_after_a_history_without_any():
    monitor = fitted(VALUES[:240])
    monitor.update(FRAME.a[240:250])
    with pytest.raises(lrd.LRDStatsError, match="late or repeated"):
        monitor.update(FRAME.a[249:251])


def test_row_numbers_that_skip_or_repeat():
    x = pd.Series(VALUES)
    monitor = fitted(x[:240])
    with warnings.catch_warnings(action="error"):
        monitor.update(x[240:250])
        monitor.update(x[250])
        monitor.update(pd.Series(VALUES[251:253]))
        monitor.update(x[253:260])
        fitted(VALUES[:240]).update(pd.Series(VALUES[240:250], range(1000, 1010)))
    with pytest.warns(lrd.LRDStatsWarning, match="row numbers go from 259 to 250"):
        copy.copy(monitor).update(x[250:260])
    with pytest.warns(lrd.LRDStatsWarning, match="begin as the history did"):
        copy.copy(monitor).update(x[:270])
    with pytest.warns(lrd.LRDStatsWarning, match="repeat the last ones that were seen"):
        copy.copy(monitor).update(pd.Series(VALUES[240:270]))
    with pytest.warns(lrd.LRDStatsWarning, match="row numbers skip from 259 to 265"):
        assert monitor.update(x[265:]).alarm_label == 330


@pytest.mark.parametrize(("step", "ratio"), [("min", "0.0167"), ("30min", "0.5"), ("4h", "4")])
@pytest.mark.parametrize("size", [1, 20])
def test_another_pace_gets_a_note(step, ratio, size):
    monitor = ChangeMonitor().fit(pd.Series(noise(N, 0.5), HOURS))
    later = pd.Series(0.0, pd.date_range(HOURS[-1], periods=21, freq=step)[1:])
    with warnings.catch_warnings(record=True, action="always") as caught:
        for start in range(0, 20, size):
            result = monitor.update(later[start : start + size])
    (note,) = result.notes
    assert f"came {ratio} of the history's steps apart" in note
    assert [str(warning.message) for warning in caught] == [note]


def test_a_long_gap_gets_a_note_and_a_short_one_does_not():
    monitor = ChangeMonitor().fit(pd.Series(noise(N, 0.5), HOURS))
    assert not monitor.update(pd.Series(0.0, [pd.Timestamp("2024-04-04 03:00")])).notes
    with pytest.warns(lrd.LRDStatsWarning, match="between 2024-04-04 03:00:00 and 2024-05-04"):
        monitor.update(pd.Series(0.0, pd.date_range("2024-05-04", periods=9, freq="h")))
    assert [note.kind for note in monitor.test().notes] == ["Gaps"]


def test_a_column_that_falls_silent_gets_one_note():
    monitor = fitted(FRAME[:240], missing="drop")
    with warnings.catch_warnings(record=True, action="always") as caught:
        for row in range(240, 270):
            panel = monitor.update(FRAME[row : row + 1].assign(b=np.nan))
    (warning,) = caught
    assert str(warning.message).startswith("'b': Gaps: there is no value after 2009-12-01")
    assert (panel["a"].notes, len(panel["b"].notes)) == ((), 1)
    (note,) = monitor.update(FRAME[270:280])["b"].notes
    assert "between 2009-12-01 and 2012-07-01" in note


@pytest.mark.parametrize("bad", [np.nan, np.inf, "down", None, 10**400])
def test_a_bad_value_stops_no_other_if_errors_are_recorded(bad):
    new = FRAME[240:].astype(object)
    new.iloc[5, 1] = bad
    monitor = fitted(FRAME[:240], errors="record")
    with pytest.raises(lrd.LRDStatsError, match="'b'"):
        copy.copy(monitor).set_params(errors="raise").update(new)
    with pytest.warns(
        lrd.LRDStatsWarning, match="'b': Data: a value was left out, last at 2010-06"
    ):
        panel = monitor.update(new)
    assert (panel["a"].alarm_point, panel["a"].seen, panel["b"].seen) == (330, 120, 119)
    assert panel["a"].notes == ()


def test_no_rows_change_nothing():
    monitor = fitted(FRAME[:240])
    assert monitor.update(FRAME[:0]).to_dict() == fitted(FRAME[:240]).test().to_dict()
    assert fitted(VALUES[:240]).update([]).seen == 0
