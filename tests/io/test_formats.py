"""Workbooks, Parquet and real downloads."""

import sys
from datetime import datetime
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from lrdstats import LRDStatsError, LRDStatsWarning
from lrdstats.io import read_table
from tests.io.helpers import read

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
        [None, datetime(2020, 2, 1), 1.234],
        [None, datetime(2020, 1, 2), 987],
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


def test_sunspots():
    frame = read_table(download("sunspots.csv"), columns=4)
    assert frame.index.tolist() == pd.date_range("1749-01-01", periods=3257, freq="MS").tolist()
    assert frame["4"].iloc[[0, -1]].tolist() == [96.7, 0.2]
    assert read_table(download("sunspots.csv"), na_values=-1).columns.tolist() == ["4", "5", "6"]
