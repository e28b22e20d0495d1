"""Workbooks, Parquet and real downloads."""

import bz2
import gzip
import lzma
import subprocess
import sys
import zipfile
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from io import BytesIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from lrdstats import LRDStatsError, LRDStatsWarning
from lrdstats.io import read_table
from tests.io.helpers import advised, read, read_reversed

DOWNLOADS = Path(__file__).parents[3] / "shared" / "data" / "files"


def download(name):
    if not (DOWNLOADS / name).exists():
        pytest.skip(f"{name} is not redistributed, and is absent from ../shared/data/files")
    return DOWNLOADS / name


def test_workbook(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in (
        [None, "Report"],
        [],
        [None, "Date", "x"],
        [None, datetime(2020, 1, 2), 987],
        [None, datetime(2020, 2, 1), 1.234],
    ):
        book.active.append(row)
    other = book.create_sheet("Other")
    for cell in ("y", 5, None, 3):
        other.append([cell])
    path = tmp_path / "book.xlsx"
    book.save(path)
    expected = {datetime(2020, 1, 2): 987, datetime(2020, 2, 1): 1.234}
    with pytest.warns(LRDStatsWarning, match='sheet="Other"'):
        assert read_table(path)["x"].to_dict() == expected
    assert read_table(path, sheet=1, decimal=",")["x"].to_dict() == expected
    assert read_table(path, sheet="other")["y"].fillna(0).tolist() == [5, 0, 3]
    with pytest.raises(LRDStatsError, match='delimiter=";" was given, but the file is a workbook'):
        read_table(path, delimiter=";")
    with pytest.raises(LRDStatsError, match="sheet=3 matches nothing"):
        read_table(path, sheet=3)
    book.create_sheet("Cover", 0).append(["About this report"])
    book.save(path)
    with pytest.raises(LRDStatsError, match=r"no numbers.*sheet="):
        read_table(path)


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2020-01-01", periods=3, name="date", unit="us"),
        pd.date_range("2020-01-01", periods=3, freq="h", tz="UTC", name="date", unit="us"),
        pd.RangeIndex(1901, 1904, name="year"),
        pd.RangeIndex(3),
    ],
)
def test_parquet(index):
    pytest.importorskip("pyarrow")
    big = pd.array([2**60 + 1, None, 2**60], dtype="Int64")
    frame = pd.DataFrame({"x": [1.234, None, 987], "big": big}, index=index)
    assert_frame_equal(read(frame.to_parquet()), frame, check_freq=False)
    with pytest.raises(LRDStatsError, match="damaged"):
        read(frame.to_parquet()[:-20])


def workbook(*rows):
    book, file = pytest.importorskip("openpyxl").Workbook(), BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("clock", [time, lambda hour: timedelta(hours=hour), "{}:00".format])
@pytest.mark.parametrize("day", [date, datetime])
def test_date_beside_time_of_day_in_a_workbook(day, clock):
    stamps = pd.date_range("2020-01-01", periods=8, freq="6h")
    rows = [(day(t.year, t.month, t.day), clock(t.hour), i * i % 5) for i, t in enumerate(stamps)]
    frame = read(workbook(["Date", "Time", "x"], *rows))
    assert frame["x"].to_dict() == {t: i * i % 5 for i, t in enumerate(stamps)}


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(
    ("start", "step"),
    [
        ("1895-12-31", "YE"),
        ("1899-08-31", "ME"),
        ("1899-12-31", "D"),
        ("1899-12-30", "D"),
        ("1899-12-26", "D"),
        ("1899-12-02", "7D"),
        ("1899-12-29", "6h"),
    ],
)
def test_the_last_days_of_1899_in_a_workbook(start, step, way):
    times = pd.date_range(start, periods=16, freq=step)
    rows = [(t.to_pydatetime(), i * i % 7) for i, t in enumerate(times)]
    frame = read(workbook(["date", "x"], *rows[::way]), time="date")
    assert list(frame["x"].items()) == rows


def test_a_stray_time_among_recent_dates_is_no_day_of_1899():
    rows = [(datetime(2020, 1, 1 + i), i * i % 7) for i in range(9)]
    with pytest.raises(LRDStatsError, match="not a date"):
        read(workbook(["date", "x"], *rows[:4], (time(0), 3), *rows[4:]))


def test_formulas_with_no_stored_value_are_announced():
    rows = [[1901 + i, x, f"=B{i + 2}*2"] for i, x in enumerate([5, 3, 8])]
    content = workbook(["year", "x", "twice"], *rows)
    with pytest.warns(LRDStatsWarning, match=r"Cell C2 has a formula .* \(3 in all\)"):
        assert read(content).columns.tolist() == ["x"]
    # As a spreadsheet program would save it.
    saved = BytesIO()
    with zipfile.ZipFile(BytesIO(content)) as old, zipfile.ZipFile(saved, "w") as new:
        for name in old.namelist():
            part = old.read(name).replace(b"<v></v>", b"<v />").replace(b"<v/>", b"<v />")
            for value in (b"10", b"6", b"16"):
                part = part.replace(b"<v />", b"<v>%s</v>" % value, 1)
            new.writestr(name, part)
    assert read(saved.getvalue())["twice"].tolist() == [10, 6, 16]


def parquet(columns, **options):
    arrow, file = pytest.importorskip("pyarrow"), BytesIO()
    pytest.importorskip("pyarrow.parquet").write_table(arrow.table(columns), file, **options)
    return file.getvalue()


@pytest.mark.parametrize("marker", [-99.99, -999.9, 1e20, 9.96921e36])
def test_markers_in_float32(marker):
    content = parquet({"x": np.array([1.5, marker, 3.25, marker], np.float32)})
    with pytest.raises(LRDStatsError, match="may mark a missing value") as caught:
        read(content)
    assert advised(caught.value, "na_values") == {"na_values": marker}
    assert read(content, na_values=marker)["x"].fillna(0).tolist() == [1.5, 0, 3.25, 0]
    assert read(content, real_values=marker)["x"].notna().all()


def test_parquet_keeps_a_named_zone():
    hours = pd.date_range("2021-10-31", periods=6, freq="h", tz="Europe/Berlin")
    frame = read(parquet({"when": hours, "x": [5, 3, 8, 1, 4, 2]}))
    assert (str(frame.index.tz), frame.index.tolist()) == ("Europe/Berlin", hours.tolist())


@pytest.mark.parametrize("kind", ["date32", "date64"])
def test_arrow_dates(kind):
    arrow = pytest.importorskip("pyarrow")
    days = arrow.array([date(1659, 1, day) for day in (1, 2, 3)], getattr(arrow, kind)())
    by_pandas = pd.DataFrame({"day": pd.arrays.ArrowExtensionArray(days), "x": [5, 3, 8]})
    for content in parquet({"day": days, "x": [5, 3, 8]}), by_pandas.to_parquet():
        assert read(content).index.strftime("%Y-%m-%d").tolist() == list(map(str, days))


def test_periods_in_a_process_that_has_written_none(tmp_path):
    pytest.importorskip("pyarrow")
    months = pd.period_range("1990-01", periods=3, freq="M")
    pd.DataFrame({"x": [5, 3, 8]}, months).to_parquet(tmp_path / "x")
    code = "import sys, lrdstats.io as io; print(io.read_table(sys.argv[1]).index[0])"
    shown = subprocess.check_output([sys.executable, "-c", code, tmp_path / "x"], text=True)
    assert shown.startswith("1990-01-01")


def test_int96_dates_before_1677():
    days = np.array(["1659-01-01", "1677-01-01", "1700-01-01"], "M8[us]")
    content = parquet({"date": days, "x": [5, 3, 8]}, use_deprecated_int96_timestamps=True)
    assert read(content).index.year.tolist() == [1659, 1677, 1700]


@pytest.mark.parametrize("rows", [[0, 2, 3, 7, 8, 12], [7, 0, 12, 3, 2, 8], [5, 4, 3, 2, 1, 0]])
def test_row_numbers_of_pandas_are_no_series(rows):
    pytest.importorskip("pyarrow")
    frame = pd.DataFrame({"x": [5.5, 3, 8, 1, 4, 2]}, rows)
    for content in (frame.to_parquet(), frame.to_csv()):
        assert_frame_equal(read(content), frame.reset_index(drop=True))


def test_other_types_of_parquet():
    months = pd.period_range("1659-01", periods=3, freq="M", name="month")
    values = {"x": [Decimal("1.234"), None, Decimal(7)], "kind": pd.Categorical(["a", "b", None])}
    frame = read_reversed(pd.DataFrame(values, months)[::-1].to_parquet())
    assert frame.fillna(0).to_dict("list") == {"x": [1.234, 0, 7]}
    assert frame.index.strftime("%Y-%m").tolist() == ["1659-01", "1659-02", "1659-03"]
    assert read(parquet({"x": [5, 3], "tags": [[1], [2, 3]]}), group="tags").shape == (1, 2)
    waits = pd.to_timedelta([3, 2, 1], "s")
    assert read_reversed(parquet({"elapsed": waits, "x": [5, 3, 8]}))["x"].tolist() == [8, 3, 5]
    days = [date(1659, 1, day) for day in (1, 2, 3)]
    frame = read(parquet({"day": days, "x": [5, 3, 8]}), skip_rows=1, max_rows=1)
    assert (frame.index.day.tolist(), frame["x"].tolist()) == ([2], [3])


def zipped(*contents):
    with zipfile.ZipFile(file := BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for i, content in enumerate(contents):
            archive.writestr(f"data/{i}.csv", content)
    return file.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_compressed_text(pack, monkeypatch):
    packed = pack("year;débit\n1901;1,5\n1902;0,25\n".encode("utf-16"))
    assert read(packed).to_dict() == {"débit": {1901: 1.5, 1902: 0.25}}
    with pytest.raises(LRDStatsError, match="damaged"):
        read(packed[:-12])
    monkeypatch.setattr("lrdstats.io._source.MOST_BYTES", 10**6)
    with pytest.raises(LRDStatsError, match="past the limit"):
        read(pack(b"1\n" * 600_000))


def test_an_archive_of_several_files():
    with pytest.raises(LRDStatsError, match="holds 2 files"):
        read(zipped(b"1\n2\n", b"3\n4\n"))


def test_missing_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(ImportError, match=r"lrdstats\[parquet\]"):
        read(b"PAR1\x15")


def test_gistemp():
    frame = read_table(download("gistemp.csv"), columns="J-D")
    annual = frame["J-D"].dropna()
    assert annual.index.tolist() == list(range(1880, 2022))
    assert (annual[1880], annual[2021]) == (-0.16, 0.85)


def test_usgs_discharge():
    frame = read_table(download("usgs_discharge.txt"))
    assert frame.shape == (24030, 1)
    assert (frame.index.name, frame.index[0]) == ("datetime", pd.Timestamp("1954-06-01"))
    assert (frame.iloc[0, 0], frame.iloc[:, 0].isna().sum()) == (1050, 63)


def test_one_short_row_of_a_station(shared):
    with pytest.warns(LRDStatsWarning):
        frame = read_table(shared("stations/lowestoftdata.txt"))
    assert frame.shape == (1184, 5)
    assert frame.loc["1945-03-01"].fillna(-1).tolist() == [11.8, 4.1, 1, 35.8, -1]
    assert frame.loc["2007-09-01", "sun"] == 152


def test_a_repeated_time_of_a_server(shared):
    path = shared("series/speed_t4013.csv")
    with pytest.raises(LRDStatsError, match="Lines 894 and 895") as caught:
        read_table(path)
    assert caught.value.remedy.options == {"duplicates": "mean"}
    speed = read_table(path, duplicates="mean")["value"]
    assert (len(speed), speed["2015-09-10 05:33"]) == (2494, 64)


def test_sunspots():
    frame = read_table(download("sunspots.csv"), columns=4)
    assert frame.index.tolist() == pd.date_range("1749-01-01", periods=3257, freq="MS").tolist()
    assert frame["4"].iloc[[0, -1]].tolist() == [96.7, 0.2]
    assert read_table(download("sunspots.csv"), na_values=-1).columns.tolist() == ["4", "5", "6"]
