"""Long tables in which one series is unlike the others, or has an odd name."""

from io import BytesIO
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from lrdstats import LRDStatsError, LRDStatsWarning
from tests.io.helpers import advised, lines, read

YEARS = range(1991, 2021)
X = np.random.default_rng(0).normal(size=(30, 3)).round(2)


def long(names, values=X, by_time=False):
    rows = [(n, year, values[i, j]) for j, n in enumerate(names) for i, year in enumerate(YEARS)]
    return lines("site,year,x", sorted(rows, key=lambda row: row[1]) if by_time else rows)


def workbook(frame):
    frame.to_excel(file := BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("by_time", [False, True])
@pytest.mark.parametrize(
    "names",
    [
        ["N", "S", "Total"],
        ["N", "S", "Sum"],
        ["1.1", "1.10", "1.2"],
        ["01", "1", "001"],
        ["1E1", "1E2", "10"],
    ],
)
def test_names_stay_as_written(names, by_time):
    frame = read(long(names, by_time=by_time), group="site")
    assert frame.columns.tolist() == names
    assert_array_equal(frame, X)


def test_one_total_under_a_long_table_is_still_left_out():
    assert read(long(["N", "S"]) + "Total,,3.5\n").columns.tolist() == ["N", "S"]


def test_names_in_a_wide_table_stay_as_written():
    rows = [(name, *x) for name, x in zip(["007", "012", "100"], X.T, strict=True)]
    frame = read(lines(",".join(["id", *map(str, YEARS)]), rows))
    assert frame.columns.tolist() == ["007", "012", "100"]


def test_a_marker_among_the_values_of_another_series():
    values = X * 3 + [10, 1000, 0]
    values[9, 0] = 999.9
    with pytest.raises(LRDStatsError, match=r'Line 11 has "999.9"') as caught:
        read(text := long(["temp", "pressure"], values))
    assert read(text, **advised(caught.value, "na_values")).isna().sum().tolist() == [1, 0]
    assert read(text, **advised(caught.value, "real_values"))["temp"][2000] == 999.9


def test_a_small_marker_among_the_values_of_another_series():
    values = X + np.array([10, 0, 0])
    values[3:8, 0] = -1
    with pytest.warns(LRDStatsWarning, match=r'Line 5 has "-1".*5 times'):
        read(long(["rain", "anomaly"], values))


def test_names_that_start_like_comments():
    with pytest.warns(LRDStatsWarning, match="Line 32 was passed over as a comment"):
        read(text := long(["A", "#2", "B"]))
    assert read(text.replace("#2", '"#2"')).columns.tolist() == ["A", "#2", "B"]
    with pytest.raises(LRDStatsError, match="lines that start with #"):
        read(long(["#1", "#2"]))


@pytest.mark.parametrize(("title", "stacked"), [("sensor", False), ("room", True)])
def test_series_with_clocks_of_their_own(title, stacked):
    rows = [
        (name, f"2024-01-01 00:{minute:02}:{30 * j:02}", X[minute, j])
        for minute in range(30)
        for j, name in enumerate(["in", "out"])
    ]
    text = lines(f"{title},time,x", sorted(rows) if stacked else rows)
    with pytest.warns(LRDStatsWarning, match="may name several series") as caught:
        read(text, time="time")
    assert read(text, **advised(caught[0].message, "group")).count().tolist() == [30, 30]


@pytest.mark.parametrize("count", [2, 3, 4])
def test_series_that_take_turns_in_step_with_the_sample(count):
    times = pd.date_range("2024", periods=150 * count, freq="min")
    rows = [(f"s{i % count}", time, X.flat[i % 89]) for i, time in enumerate(times)]
    with pytest.warns(LRDStatsWarning, match="may name several series"):
        read(lines("sensor,time,x", rows))


def test_a_moved_station_or_a_weekday_names_no_series():
    days = pd.date_range("2020", periods=30, name="date")
    table = pd.DataFrame({"station": ["old"] * 9 + ["new"] * 21, "x": X[:, 0]}, days)
    table["weekday"] = days.day_name()
    for rows in table, table[::-1]:
        assert read(rows.to_csv(), time="date").columns.tolist() == ["x"]


def test_a_unit_for_each_series():
    cells = np.char.add(X.astype(str), [" mm", " ms", ""])
    with pytest.raises(LRDStatsError, match="whose units differ"):
        read(long(["a", "b"], cells), group="site")


def test_merged_cells():
    wide = pd.DataFrame(X, pd.Index(YEARS, name="year"), pd.Index([*"abc"], name="site"))
    assert_array_equal(read(workbook(wide.unstack().rename("x"))), X)
    both = read(workbook(pd.concat({"flow": wide, "heat": -wide}, axis=1)))
    assert both.columns.tolist() == [f"{k} {site}" for k in ("flow", "heat") for site in "abc"]


def test_merged_cells_are_those_of_the_chosen_sheet():
    wide = pd.DataFrame(X, pd.Index(YEARS, name="year"), pd.Index([*"abc"], name="site"))
    with pd.ExcelWriter(file := BytesIO()) as book:
        wide.to_excel(book, sheet_name="wide")
        wide.unstack().rename("x").to_excel(book, sheet_name="long")
    for sheet in "wide", "long", 2:
        assert_array_equal(read(file.getvalue(), sheet=sheet), X)


def test_cells_merged_to_the_end_of_the_sheet():
    wide = pd.DataFrame(X, pd.Index(YEARS, name="year"), [*"abc"])
    merged = b'</sheetData><mergeCells><mergeCell ref="F1:XFD1048576"/></mergeCells>'
    with ZipFile(BytesIO(workbook(wide))) as given, ZipFile(file := BytesIO(), "w") as edited:
        for name in given.namelist():
            edited.writestr(name, given.read(name).replace(b"</sheetData>", merged))
    assert_array_equal(read(file.getvalue()), X)


def test_a_misnamed_row_does_not_vanish_in_silence():
    text = long(["North", "South", "East"]).replace("North,1995", "Nroth,1995")
    with pytest.warns(LRDStatsWarning, match='"Nroth" has only one value, and was left out'):
        assert read(text).count().to_dict() == {"North": 29, "South": 30, "East": 30}
    assert read(text, columns=["North", "East"]).shape == (30, 2)
