"""A file as people save it reads as the clean one does."""

from io import StringIO

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

from lrdstats import LRDStatsError, LRDStatsWarning
from lrdstats.io import read_table
from tests.io.helpers import read, read_reversed

CLEAN = "year,flow,débit\n1901,1120.5,-3\n1902,963.25,8\n1903,1210.0,5\n"
HEAD, BODY = CLEAN.split("\n", 1)
EXPECTED = pd.DataFrame(
    {"flow": [1120.5, 963.25, 1210.0], "débit": [-3, 8, 5]},
    index=pd.Index([1901, 1902, 1903], name="year"),
)
SAVED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    **{f"delimiter {d!r}": CLEAN.replace(",", d) for d in (";", "\t", "|", "   ", ", ", " ;\t")},
    "decimal comma": CLEAN.replace(",", ";").replace(".", ","),
    "decimal comma, spaces": CLEAN.replace(",", " ").replace(".", ","),
    "declared delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "decomposed accent": CLEAN.replace("é", "e\u0301"),
    "title": "River report, 1903\n\n" + CLEAN,
    "padded title": "River report,,\n,,\n" + CLEAN,
    "details": "Latitude,52.1,\nExported,2020-01-01,\n" + CLEAN,
    "another table": "a,b,c,d,e,f\n1,2,3,4,5,6\n\n" + CLEAN,
    "comments": f'# "one\n{HEAD}\n# two, 2\n{BODY}# three',
    "commented header": "# " + CLEAN,
    "code fence": f"```csv\n{CLEAN}```\n",
    "groups": "When,What,\n" + CLEAN,
    "units": f"{HEAD}\nyr,m3/s,mm\n{BODY}",
    "formats": f"{HEAD}\n4d,14n,10n\n{BODY}",
    "empty rows": CLEAN.replace("\n1902", "\n\n,,\n  \n1902") + ",,\n",
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "trailing delimiter in data": HEAD + "\n" + BODY.replace("\n", ",\n"),
    "total": CLEAN + "Total,3293.75,10\n\nSource: the agency\n",
    "years with a point": CLEAN.replace("1901", "1901.0"),
    "row names": '"year" "flow" "débit"\n"1" 1901 1120.5 -3\n"2" 1902 963.25 8\n"3" 1903 1210 5',
    "pandas index": f",{HEAD}\n" + "\n".join(f"{i},{x}" for i, x in enumerate(BODY.split())),
}


@pytest.mark.parametrize("name", SAVED)
def test_reads_as_the_clean_file(name):
    assert_frame_equal(read(SAVED[name]), EXPECTED)


def test_newest_first():
    assert_frame_equal(read_reversed("\n".join([HEAD, *BODY.split()[::-1]])), EXPECTED)


def test_paths_and_open_files(tmp_path):
    path = tmp_path / "flow (2).XLSX"
    path.write_text(CLEAN, encoding="utf-8")
    for source in (path, str(path), StringIO("\ufeff" + CLEAN)):
        assert_frame_equal(read_table(source), EXPECTED)
    with path.open(encoding="ascii") as file, pytest.raises(LRDStatsError, match="binary mode"):
        read_table(file)


def test_code_page_is_doubted_only_where_it_shows():
    with pytest.warns(LRDStatsWarning, match='encoding="cp1252"'):
        assert_frame_equal(read(CLEAN.encode("cp1252")), EXPECTED)
    assert_frame_equal(read(CLEAN.encode("cp1252"), columns="flow"), EXPECTED[["flow"]])
    russian = CLEAN.replace("débit", "сток").encode("cp1251")
    with pytest.raises(LRDStatsError, match="encoding="):
        read(russian, columns="сток")
    assert read(russian, encoding="cp1251")["сток"].tolist() == [-3, 8, 5]


def test_headerless_columns_are_named_by_position():
    expected = EXPECTED.set_axis(["2", "3"], axis=1).rename_axis("1")
    assert_frame_equal(read(BODY), expected)
    assert_frame_equal(read("Title\n" + BODY, header=False), expected)


def test_names_that_are_numbers():
    assert read("year,101,102\n1901,5,6\n1902,4,9\n").columns.tolist() == ["101", "102"]
    assert read("101,102\n5,6\n4,9\n", header=1)["101"].tolist() == [5, 4]
    assert read(",0\n0,1.5\n1,0.5\n2,4\n")["0"].tolist() == [1.5, 0.5, 4]
    with pytest.warns(LRDStatsWarning, match="header=1"):
        assert read("0\n1.5\n0.5\n")["0"].tolist() == [1.5, 0.5]


def test_columns_by_name_or_position():
    for key in (" FLOW ", 2, "2", ["flow"], np.int64(2)):
        assert_frame_equal(read(CLEAN, columns=key), EXPECTED[["flow"]])
    assert read("year,1,x\n1901,5,6\n1902,4,9\n", columns="1")["1"].tolist() == [5, 4]
    assert read("a,a\n5,6\n4,9\n").to_dict("list") == {"a": [5, 4], "a (2)": [6, 9]}


@pytest.mark.parametrize("gap", ["NA", '""', "#N/A"])
def test_single_column_keeps_its_missing_values(gap):
    frame = read(f"x\n{gap}\n1.5\n{gap}\n0.5\n{gap}\n")
    assert_array_equal(frame["x"], [np.nan, 1.5, np.nan, 0.5, np.nan])


def test_blank_line_in_a_single_column_may_be_a_missing_value():
    with pytest.warns(LRDStatsWarning, match="Line 3"):
        assert read("x\n1.5\n\n0.5\n")["x"].tolist() == [1.5, 0.5]


def test_short_row():
    with pytest.warns(LRDStatsWarning, match="Line 5 has 2 cells where the table has 3"):
        assert_array_equal(read(CLEAN + "1904,7\n").loc[1904], [7, np.nan])


def test_line_numbers_count_breaks_inside_cells():
    with pytest.raises(LRDStatsError, match="Line 5"):
        read('year,x,note\n1901,5,"a\nb"\n1902,3,c\n1903,oops,d\n')


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        (HEAD, {}, "no numbers"),
        (CLEAN.replace("963.25", "963,25"), {}, "Line 3 has 4 cells"),
        (HEAD + "\n" + BODY.replace(".", ","), {}, "3 names for 4 columns"),
        (CLEAN.replace("963.25", "").replace(",", " "), {}, "Line 3 has 2 cells"),
        ('year,x,note\n1901,5,a\n1902,3,"b\n1903,4,c\n', {}, "Line 3 opens a quotation"),
        ("sep=:\n" + CLEAN.replace(",", ":"), {}, 'pass delimiter=":"'),
        ("time x\n2000-01-01 00:00 5\n2000-01-01 01:00 3\n", {}, "2 names for 3 columns"),
        ("<!DOCTYPE html>\n404", {}, "HTML"),
        (b"\x1f\x8b\x08", {}, "compressed"),
        (b"PK\x03\x04", {}, "damaged"),
        (CLEAN, {"columns": "flw"}, 'columns="flw" matches nothing.*"flow"'),
        (CLEAN, {"columns": 0}, "from 1 to 3"),
        (CLEAN, {"columns": []}, "names or positions"),
        ("ab,AB\n1,2\n5,3\n", {"columns": "Ab"}, "columns=1"),
        (CLEAN, {"header": 0}, "header=False"),
        (CLEAN, {"header": 9}, "header=9"),
        (CLEAN, {"decimal": ";"}, "decimal="),
        (CLEAN, {"delimiter": "::"}, "delimiter="),
        (CLEAN, {"encoding": "nonesuch"}, "encoding="),
        (CLEAN, {"encoding": "ascii"}, "Line 1 is not valid ascii"),
        (CLEAN, {"sheet": 1}, "not an xlsx"),
    ],
)
def test_refusals(content, options, message):
    with pytest.raises(LRDStatsError, match=message):
        read(content, **options)


def test_a_url_is_not_a_path():
    with pytest.raises(LRDStatsError, match="Download"):
        read_table("file:///flow.csv")


def test_size_limit(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(1_000_000_001)
    with pytest.raises(LRDStatsError, match="limit of 1,000,000,000"):
        read_table(tmp_path / "huge.csv")


@pytest.mark.parametrize("above", ["Nile, 1871 to 1970\nflow, m3/s", "flow, m3/s"])
def test_single_column_is_not_split_by_its_title(above):
    frame = read(above + "\n1120\n1160\n963\n1210\n")
    assert frame.to_dict("list") == {"flow, m3/s": [1120, 1160, 963, 1210]}


def test_cell_limit(monkeypatch):
    monkeypatch.setattr("lrdstats.io._delimited.MOST_CELLS", 1000)
    with pytest.raises(LRDStatsError, match="cells is 1,100, past the limit"):
        read(("1," * 9 + "1\n") * 110)


def test_inf_may_be_a_name():
    assert list(read("open,inf\n31.4,9.9\n9.4,117.5\n16.7,14.5\n")) == ["open", "inf"]


def test_two_years_beside_a_word_are_names():
    with pytest.warns(LRDStatsWarning, match="taken for names"):
        frame = read("site,1999,2000\nNorth,745,2666\nSouth,37737,80488\nEast,212,213\n")
    assert frame["1999"].tolist() == [745, 37737, 212]


def test_rows_above_a_mistaken_header_are_told_beside_the_refusal():
    rows = [f"May,{1950 + i}-05-01,{i % 7},{i % 5}" for i in range(9)]
    rows += [f"May 20-26,{1960 + i}-05-20,{i % 7},{i % 5}" for i in range(60)]
    rows[20] = rows[20].replace("20-26", "2")
    text = "\n".join(["poll,date,a,b", *rows])
    with pytest.warns(LRDStatsWarning, match="look like data"), pytest.raises(LRDStatsError):
        read(text)
    assert len(read(text, header=1, time="date")) == 69
