"""The same series gives the same result in every container and order, or a clear refusal."""

import pickle
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO
from pathlib import Path

import cftime
import dask.dataframe
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline

import lrdstats as lrd
from lrdstats import LRDStatsError, LRDStatsWarning, SelfNormalizedWilcoxon
from lrdstats._data.series import Axis
from lrdstats.preprocessing import HurstFeatures, SeasonalAdjuster

TEST = SelfNormalizedWilcoxon()
MONTHS = pd.date_range("1985-01-01", periods=120, freq="MS", name="date")
RISE = np.random.default_rng(0).normal(size=120) + 3 * (np.arange(120) >= 70)
SEASON = 5 * np.sin(np.arange(120) * np.pi / 6)


def labelled(make):
    return lambda dates, x: pd.Series(x, make(dates))


def model_dates(dates, calendar):
    return pd.Index([cftime.datetime(t.year, t.month, t.day, calendar=calendar) for t in dates])


def unregistered_periods(periods, x):
    """As Arrow reads them from a file before pandas has made its types known."""
    remarks = {"ARROW:extension:name": "pandas.period", "ARROW:extension:metadata": '{"freq": "M"}'}
    schema = pa.schema([pa.field("when", pa.int64(), metadata=remarks), ("x", pa.float64())])
    return pa.table([periods.asi8, x], schema=schema)


def saved(write):
    return lambda dates, x: lrd.io.read_table(BytesIO(write(pd.DataFrame({"x": x}, dates))))


SPELLINGS = "%b %Y", "%d-%b-%y", "%YM%m", "%Y%m", "%d/%m/%Y", "%m/%d/%y", "%c", "%Y-%m-%d 06:00Z"
CONTAINERS = {
    "dates": labelled(lambda t: t),
    **{form: labelled(lambda t, form=form: t.strftime(form)) for form in SPELLINGS},
    "categorical periods": labelled(lambda t: pd.CategoricalIndex(t.to_period("M"))),
    "periods as objects": labelled(lambda t: t.to_period("M").astype(object)),
    "Arrow durations": labelled(lambda t: pd.Index(t - t.min(), dtype="duration[s][pyarrow]")),
    "Arrow dates": labelled(lambda t: pd.Index(t.date, dtype="date32[pyarrow]")),
    "digits": labelled(lambda t: pd.Index(t.year * 100 + t.month, name=None)),
    "ages": labelled(lambda t: pd.Index(2100 - t.year - t.month / 12, name="Age (yr BP)")),
    "360 days": labelled(lambda t: model_dates(t, "360_day")),
    "Polars": lambda t, x: pl.DataFrame({"x": x, "when": t.date.tolist()}),
    "Polars text": lambda t, x: pl.DataFrame({"x": x, "when": t.strftime("%F").tolist()}),
    "Polars parts": lambda t, x: pl.DataFrame({"x": x, "year": [*t.year], "month": [*t.month]}),
    "Polars seconds": lambda t, x: pl.DataFrame(
        {"x": x, "ts": [*(t.year - 1900) * 12 + t.month]}
    ).with_columns(pl.col("ts") + 1_700_000_000),
    "Arrow": lambda t, x: pa.table({"when": t.tz_localize("Asia/Tokyo"), "x": x}),
    "Arrow date64": lambda t, x: pa.table({"when": pa.array(t.date, pa.date64()), "x": x}),
    "Arrow categories": lambda t, x: pa.table(
        {"when": pa.array(t.date).dictionary_encode(), "x": x}
    ),
    "Arrow periods": lambda t, x: pa.table(pd.DataFrame({"when": t.to_period("M"), "x": x})),
    "Arrow periods as integers": lambda t, x: unregistered_periods(t.to_period("M"), x),
    "Arrow intervals": lambda t, x: pa.table(
        pd.DataFrame({"when": pd.IntervalIndex.from_arrays(t, t + pd.Timedelta(days=9)), "x": x})
    ),
    "Dask": lambda t, x: dask.dataframe.from_pandas(pd.Series(x, t), 3, sort=False),
    "Arrow batch": lambda t, x: pa.record_batch({"when": t, "x": x}),
    "Arrow from pandas": lambda t, x: pa.table(pd.DataFrame({"x": x}, t.strftime("%b %Y"))),
    "xarray": lambda t, x: xr.DataArray([x], {"station": [2001], "when": t.to_numpy()}),
    "xarray, dates aside": lambda t, x: xr.DataArray([x], {"time": ("b", t)}, ["a", "b"]),
    "xarray, model": lambda t, x: xr.DataArray(x, [("t", model_dates(t, "noleap"))]),
    "Dataset": lambda t, x: xr.Dataset({"x": ("date", x), "height": 2.0}, {"date": t}),
    "CSV": saved(lambda frame: frame.to_csv().encode()),
    "CSV across": saved(lambda frame: frame.T.to_csv().encode()),
    "Parquet": saved(lambda frame: frame.to_parquet()),
}
FILES = "CSV", "CSV across", "Parquet"


@pytest.mark.parametrize("name", CONTAINERS)
@settings(max_examples=8)
@given(seed=st.integers(0, 10**6), year=st.integers(1930, 2010), n=st.integers(40, 90))
def test_every_container_and_order(name, seed, year, n):
    rng, make = np.random.default_rng(seed), CONTAINERS[name]
    dates = pd.date_range(f"{year}-01-01", periods=n, freq="MS", name="date")
    x = rng.normal(size=n) + 2 * (np.arange(n) >= n // 3)
    expected, rows = TEST.test(x), np.arange(n)
    for order in rows, rows[::-1], rng.permutation(n), np.roll(rows, n // 2):
        if order is not rows and name not in FILES:
            with pytest.raises(LRDStatsError, match="out of order"):
                TEST.test(make(dates[order], x[order]))
            continue
        found = TEST.test(make(dates[order], x[order]))
        for field in ("statistic", "pvalue", "change_point", "shift"):
            assert getattr(found, field) == getattr(expected, field)
        # A note may name a date, where the bare array has a position.
        assert [note.kind for note in found.notes] == [note.kind for note in expected.notes]


@pytest.mark.parametrize("name", [n for n in CONTAINERS if n not in (*FILES, "Arrow batch")])
def test_results_pickle_and_plot(name):
    import matplotlib.figure

    result = TEST.test(CONTAINERS[name](MONTHS, RISE))
    stored = pickle.loads(pickle.dumps(result))
    assert (stored.change_label, str(stored.summary())) == (
        result.change_label,
        str(result.summary()),
    )
    line = result.plot(ax=matplotlib.figure.Figure().add_subplot()).lines[0]
    assert_array_equal(line.get_ydata(), RISE)


@pytest.mark.parametrize(
    ("name", "advice", "follow"),
    [
        ("%b %Y", r"iloc\[::-1\]", lambda X: X.iloc[::-1]),
        ("categorical periods", r"iloc\[::-1\]", lambda X: X.iloc[::-1]),
        ("360 days", r"sort_index\(\)", lambda X: X.sort_index()),
        ("Arrow durations", r"sort_index\(\)", lambda X: X.sort_index()),
        ("ages", r"sort_index\(ascending=False\)", lambda X: X.sort_index(ascending=False)),
        ("Polars", r"X\[::-1\]", lambda X: X[::-1]),
        ("Arrow", r"X\[::-1\]", lambda X: X[::-1]),
        ("xarray", r"isel\(\{'when': slice", lambda X: X.isel({"when": slice(None, None, -1)})),
    ],
)
def test_advice_on_newest_first(name, advice, follow):
    X = CONTAINERS[name](MONTHS[::-1], RISE[::-1])
    with pytest.raises(LRDStatsError, match=advice):
        TEST.test(X)
    assert TEST.test(follow(X)).shift == TEST.test(RISE).shift


@pytest.mark.parametrize(
    "labels",
    [
        MONTHS.strftime("%b %Y").str.replace("Dec", "Dez").str.replace("May", "Mai"),
        MONTHS.strftime("%Y年%m月"),
        pd.date_range("2001", periods=120, freq="h").strftime("%Y-%m-%d %H:%M EST"),
        pd.Index([f"2001-{1 + i // 30:02}-{1 + i % 30:02}" for i in range(120)]),
        pd.Index([f"{year}/{(year + 1) % 100:02}" for year in range(1881, 2001)]),
        pd.Index([f"Q{1 + i % 4} {1981 + i // 4}" for i in range(120)]),
        pd.date_range("1901", periods=120, freq="YS").strftime("%d-%b-%y"),
        pd.date_range("2001", periods=120, freq="h").strftime("%Y-%m-%d %H"),
        pd.date_range("2001", periods=120).strftime("%Y %m %d"),
        pd.Index(1_700_000_000 + np.arange(120) ** 2),
    ],
    ids=lambda labels: str(labels[0]),
)
def test_other_labels_do_not_run_backwards_unseen(labels):
    assert TEST.test(pd.Series(RISE, labels)).shift > 0
    with pytest.raises(LRDStatsError, match="out of order"):
        TEST.test(pd.Series(RISE, labels).iloc[::-1])


@pytest.mark.parametrize("levels", [["station", "date"], ["date", "station"]])
def test_advice_on_stations_in_the_index(levels):
    wide = pd.DataFrame({"a": RISE, "b": -RISE}, MONTHS).rename_axis(columns="station")
    long = wide.stack().reorder_levels(levels).sort_index()
    with pytest.raises(LRDStatsError, match=r"unstack\('station'\)"):
        TEST.test(long)
    assert TEST.test(long.unstack("station")).to_dict() == TEST.test(wide).to_dict()
    twice = pd.concat([long, long])
    with pytest.raises(LRDStatsError, match=r"groupby\(level=\[.*\], sort=False\).mean"):
        TEST.test(twice)
    assert twice.groupby(level=levels, sort=False).mean().equals(long)


def test_a_frame_with_times_across_is_doubted():
    across = pd.DataFrame(RISE.reshape(12, 10), list("abcdefghijkl"), range(2001, 2011))
    with pytest.warns(LRDStatsWarning, match=r"columns look like times \(2001 to 2010\)"):
        TEST.fit(across)


@pytest.mark.parametrize(
    ("calendar", "days"), [("noleap", 365), ("360_day", 360), ("all_leap", 366)]
)
def test_model_calendars_are_regular(calendar, days):
    dates = pd.Index(cftime.num2date(np.arange(6 * days), "days since 0001-01-01", calendar))
    assert_array_equal(Axis(dates).pace().ticks, np.arange(len(dates)))
    assert Axis(dates).pace().cycles["year"] == days
    noise = pd.Series(np.random.default_rng(0).normal(size=len(dates)), dates)
    assert TEST.test(noise).notes == ()
    holed = noise.iloc[np.r_[:400, 500 : len(dates)]]
    assert [note.kind for note in TEST.test(holed).notes] == ["Gaps"]
    wave = pd.Series([np.cos(2 * np.pi * t.dayofyr / days) for t in holed.index], holed.index)
    assert SeasonalAdjuster().fit_transform(xr.DataArray(wave, dims="time")).std() < 0.005


def test_real_dates_without_leap_days_are_regular():
    days = pd.date_range("1999", "2006")
    days = days[(days.month != 2) | (days.day != 29)]
    assert Axis(days).pace().cycles["year"] == 365
    assert TEST.test(pd.Series(np.random.default_rng(0).normal(size=len(days)), days)).notes == ()


@pytest.mark.parametrize("holed", [False, True])
@pytest.mark.parametrize(("step", "period"), [("D", 365), ("6h", 1460)])
def test_a_year_of_rows_keeps_its_phase_without_leap_days(step, period, holed):
    times = pd.date_range("1981", "2001", freq=step, inclusive="left")
    times = times[(times.month != 2) | (times.day != 29)]
    x = pd.Series(np.tile(np.random.default_rng(0).normal(size=period), 20), times)
    x = x.drop(times[3000:3040]) if holed else x
    adjuster = pickle.loads(pickle.dumps(SeasonalAdjuster(period).fit(x[:"1995"])))
    assert adjuster.transform(x).std() < 1e-9


def test_a_week_runs_on_through_a_leap_day_that_is_left_out():
    days = pd.date_range("1999", "2006")
    days = days[(days.month != 2) | (days.day != 29)]
    assert SeasonalAdjuster(7).fit_transform(pd.Series(days.day_of_week, days)).std() < 1e-9


CALENDAR = pd.date_range("1980", periods=360, freq="MS")


@pytest.mark.parametrize("holed", [False, True])
@pytest.mark.parametrize("period", [None, 12])
@pytest.mark.parametrize(
    "labels",
    [
        np.round(CALENDAR.year + (CALENDAR.month - 0.5) / 12, 2),
        CALENDAR.year + CALENDAR.month / 100,
        100 * CALENDAR.year + CALENDAR.month,
        pd.MultiIndex.from_arrays([CALENDAR.year, CALENDAR.month]),
    ],
    ids=["1980.04", "1980.01", "198001", "levels"],
)
def test_months_written_as_numbers_have_their_seasons(labels, period, holed):
    x = pd.Series(np.sin(CALENDAR.month.to_numpy()), labels)
    x = x.drop(labels[30]) if holed else x
    assert SeasonalAdjuster(period).fit_transform(x).std() < 1e-9
    assert SeasonalAdjuster(period).fit(x).transform(x.iloc[-11:-8]).std() < 1e-9
    noise = pd.Series(np.random.default_rng(0).normal(size=len(x)), x.index)
    assert [note.kind for note in TEST.test(noise).notes] == ["Gaps"] * holed


def test_a_fit_on_dates_takes_no_decimal_year_for_a_month():
    adjuster = SeasonalAdjuster().fit(pd.Series(np.sin(CALENDAR.month.to_numpy()), CALENDAR))
    with pytest.raises(LRDStatsError, match="must have a date index"):
        adjuster.transform(pd.Series([1.0, 2.0], [2020.04, 2020.12]))


@pytest.mark.parametrize("start", ["1990", "2001"])
def test_months_in_the_order_of_the_alphabet_are_refused(start):
    labels = pd.date_range(start, periods=len(RISE), freq="MS").strftime("%b-%y")
    with pytest.raises(LRDStatsError, match="out of order"):
        TEST.test(pd.Series(RISE, labels).sort_index())


@pytest.mark.parametrize("times", [{"year": 1900 + np.arange(len(RISE))}, {"day": MONTHS}])
def test_a_column_of_times_with_the_newest_first_is_doubted(times):
    test, (name,) = SelfNormalizedWilcoxon(errors="record"), times
    frame = pd.DataFrame(times | {"x": RISE})[::-1].reset_index(drop=True)
    with pytest.warns(LRDStatsWarning, match=rf"newest first.*set_index\('{name}'\)"):
        test.test(frame)
    assert test.test(frame.set_index(name)[::-1]).shift > 0


def test_a_half_precision_column_named_like_a_time_is_a_series():
    assert len(TEST.test(pd.DataFrame({"response time": RISE.astype(np.float16), "x": RISE}))) == 2


def test_a_date_beside_its_time_of_day_in_polars():
    hours = pd.date_range("2024", periods=len(RISE), freq="h")
    table = pl.DataFrame({"day": list(hours.date), "clock": list(hours.time), "x": RISE})
    assert TEST.test(table).change_label == TEST.test(pd.Series(RISE, hours)).change_label
    assert TEST.fit_predict(table).drop("x").equals(table.drop("x"))
    with pytest.raises(LRDStatsError, match="out of order"):
        TEST.test(table[::-1])


def test_daily_periods_from_1659():
    days = pd.period_range("1659-01-01", periods=121, freq="D").delete(50)
    result = TEST.test(pd.Series(RISE, days))
    assert "after 1659-02-19" in result.notes[0]


def test_threads_leave_the_warning_filters_alone():
    x = pd.Series(RISE, pd.date_range("2001-01-13", periods=120).strftime("%d/%m/%Y"))
    TEST.compute(x)
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(TEST.compute, [x] * 60))) == 1
    assert warnings.filters == before
    sources = Path(lrd.__file__).parent.rglob("*.py")
    users = {path.parent.name for path in sources if "catch_warnings" in path.read_text("utf-8")}
    assert users <= {"_cli"}


def test_xarray_is_tested_along_its_time_and_comes_back_as_it_was():
    stations = pd.DataFrame({"a": RISE + SEASON, "b": SEASON - RISE}, MONTHS).drop(MONTHS[30:35])
    X = xr.DataArray(stations.rename_axis(columns="station"), name="flow", attrs={"units": "m"}).T
    assert TEST.test(X).to_dict() == TEST.test(stations).to_dict()
    adjusted = SeasonalAdjuster().fit_transform(X)
    xr.testing.assert_identical(adjusted, X.copy(data=SeasonalAdjuster().fit_transform(stations).T))
    segments = TEST.fit_predict(adjusted)
    assert segments.dims == X.dims
    assert_array_equal(segments.T, TEST.fit_predict(adjusted.T.to_pandas()))
    assert_array_equal(TEST.fit_predict(adjusted.to_dataset("station"))["b"], segments[1])
    assert_array_equal(HurstFeatures().fit_transform(X.T), HurstFeatures().fit_transform(X.values))
    with pytest.raises(LRDStatsError, match="map_series"):
        TEST.test(X.expand_dims("level"))


@pytest.mark.parametrize("make", [pl.DataFrame, pa.table, pa.record_batch])
def test_tables_come_back_in_their_own_type(make):
    rows = np.r_[:30, 35:120]
    values = [None, *(RISE + SEASON)[rows[1:]].tolist()]
    X = make({"x": values, "date": MONTHS[rows].date.tolist()})
    expected = SeasonalAdjuster().fit_transform(pd.Series(values, MONTHS[rows], float))
    adjuster, test = SeasonalAdjuster(), SelfNormalizedWilcoxon(missing="drop")
    adjusted, segments = adjuster.fit_transform(X), make_pipeline(adjuster, test).fit_predict(X)
    for found in adjusted, segments:
        assert type(found) is type(X)
        assert found["date"].equals(X["date"])
    assert pl.Series(adjusted["x"]).to_list() == [None, *expected.iloc[1:]]
    assert_array_equal(segments["x"], test.fit_predict(expected))
    assert test.change_label_ == MONTHS[70]
    assert_allclose(np.array(adjuster.inverse_transform(adjusted)["x"])[1:], values[1:])
    assert adjuster.get_feature_names_out().tolist() == ["x", "date"]


@pytest.mark.parametrize("output", ["polars", "pandas"])
def test_set_output_keeps_the_dates_of_a_table(output):
    X = pl.DataFrame({"date": MONTHS.to_numpy(), "x": RISE + SEASON})
    adjusted = SeasonalAdjuster().set_output(transform=output).fit_transform(X)
    assert list(adjusted.columns) == {"polars": ["date", "x"], "pandas": ["x"]}[output]
    assert TEST.test(adjusted).change_label == MONTHS[70]


@pytest.mark.parametrize(
    "make",
    [
        np.asarray,
        pa.array,
        lambda x: pd.Series(x, MONTHS),
        lambda x: xr.DataArray(x, [MONTHS]),
    ],
)
def test_set_output_gives_polars_for_any_series(make):
    adjusted = (
        SeasonalAdjuster(12).set_output(transform="polars").fit_transform(make(RISE + SEASON))
    )
    assert_array_equal(adjusted.to_numpy()[:, 0], SeasonalAdjuster(12).fit_transform(RISE + SEASON))


@pytest.mark.parametrize(("calendar", "days"), [("360_day", 360), ("noleap", 365)])
def test_the_text_of_a_model_calendar(calendar, days):
    dates = xr.date_range("2001", periods=9 * days, calendar=calendar, use_cftime=True)
    x = np.cos(2 * np.pi * np.arange(len(dates)) / days)
    table = pl.DataFrame({"time": list(dates.strftime("%Y-%m-%d")), "x": x})
    for period in None, days:
        assert np.abs(SeasonalAdjuster(period).fit_transform(table)["x"].to_numpy()).max() < 1e-9
    with pytest.raises(LRDStatsError, match="out of order"):
        TEST.test(table[::-1])


@pytest.mark.parametrize("step", [TEST.test, SeasonalAdjuster().fit])
def test_the_advice_for_a_long_frame(step):
    wide = pd.DataFrame({"a": RISE, "b": -RISE}, MONTHS)
    long = wide.melt(var_name="site", ignore_index=False)
    with pytest.raises(LRDStatsError, match=r"pivot\(columns='site'\)"):
        step(long)
    assert step(long.pivot(columns="site"))


@pytest.mark.parametrize("make", [pl.Series, pa.array, lambda x: pa.chunked_array([x])])
def test_series_come_back_in_their_own_type(make):
    X = make(RISE)
    for step in TEST.fit_predict, SeasonalAdjuster(12).fit_transform:
        assert isinstance(step(X), pa.Array if make is pa.array else type(X))
        assert_array_equal(np.asarray(step(X)), step(RISE))


@pytest.mark.parametrize("name", ["Arrow date64", "Arrow periods", "Arrow periods as integers"])
def test_rarer_types_of_time_are_the_time_and_come_back(name):
    X = CONTAINERS[name](MONTHS, RISE + SEASON)
    adjusted = SeasonalAdjuster().fit_transform(X)
    assert adjusted["when"].equals(X["when"])
    assert str(TEST.test(adjusted).change_label).startswith("1990-11")
    assert lrd.TrendTest().test(X).periods == (12,)
    with pytest.raises(LRDStatsError, match="2 columns of times"):
        TEST.test(X.append_column("other", [MONTHS.to_numpy()]))


@pytest.mark.skipif(not hasattr(pl, "Extension"), reason="this Polars drops the type of periods")
def test_periods_in_polars():
    X = pl.from_arrow(CONTAINERS["Arrow periods"](MONTHS, RISE))
    assert TEST.test(X).change_label == MONTHS[70].to_period("M")
    assert TEST.fit_predict(X).schema["when"] == X.schema["when"]


def test_a_dask_series_keeps_its_dates():
    x = pd.Series(RISE + SEASON, MONTHS, name="flow")
    lazy = dask.dataframe.from_pandas(x, 3)
    assert lrd.TrendTest().test(lazy).to_dict() == lrd.TrendTest().test(x).to_dict()
    for step in SeasonalAdjuster().fit_transform, lrd.ChangePointDetector().fit_predict:
        pd.testing.assert_series_equal(step(lazy), step(x), check_freq=False)
    y = 2 * x[24:] + RISE[:96] / 100  # A longer covariate is matched by its dates.
    assert lrd.LongMemoryRegression().fit(lazy, y).coef_ == pytest.approx([2], abs=0.01)


def test_large_integers_with_nulls_stay_exact():
    counts = [None, *(2**60 + np.rint(9 * RISE).astype(int)).tolist()]
    test = SelfNormalizedWilcoxon(missing="drop")
    assert test.compute(pl.Series(counts)) == test.compute(np.rint(9 * RISE))


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (pl.LazyFrame({"x": RISE}), r"X.collect\(\)"),
        (pl.DataFrame({"a": MONTHS.to_numpy(), "b": MONTHS.to_numpy()}), "2 columns of times"),
        (pl.DataFrame({"a": MONTHS.to_numpy().repeat(2), "x": RISE.repeat(2)}), "pivot"),
        (pl.DataFrame({"a": [None, *MONTHS.date[1:]], "x": RISE}), "no time in row 0"),
        (pl.DataFrame({"site": ["a"] * 120, "x": RISE}), "'site' holds text"),
        (xr.DataArray(np.eye(120), {"a": MONTHS.values, "b": MONTHS.values}), "could both be"),
    ],
)
def test_refusals(X, message):
    with pytest.raises(LRDStatsError, match=message):
        TEST.test(X)


def test_polars_needs_no_pyarrow():
    code = """if True:
        import datetime, sys
        sys.modules["pyarrow"] = None
        import polars, lrdstats
        nile = lrdstats.datasets.load_nile()
        dates = polars.Series([datetime.datetime(year, 1, 1) for year in nile.index])
        X = polars.DataFrame({"date": dates.dt.replace_time_zone("UTC"), "x": nile.to_numpy()})
        test = lrdstats.SelfNormalizedWilcoxon()
        assert test.fit_predict(X)["x"].sum() == 72 and test.change_label_.year == 1899
    """
    subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[1], check=True)
