"""Every line and column has a role, and data are never left out in silence."""

import copy
import pickle
from io import BytesIO

import numpy as np
import pandas as pd
import pytest

from lrdstats import LRDStatsError, LRDStatsWarning
from tests.io.helpers import advised, lines, read, table

X = np.random.default_rng(0).normal(10, size=30).round(2)
YEARS = range(1991, 2021)
PLAIN = table("year,x", YEARS, X)


def test_the_reading_of_a_file_with_everything():
    text = (
        "Skip me\nGauge report\n\n# provisional\nsite;year;flow;note\n-;-;m3/s;-\n"
        '7;2001;1,5;"a\nb"\n7;2002;;c\nsite;year;flow;note\n;;;\n7;2003;2,5;d\nSource: us\n'
    )
    assert read(text.encode("utf-16"), skip_rows=1).attrs["reading"].splitlines() == [
        "File",
        "  format        text",
        "  encoding      utf-16",
        '  delimiter     ";"',
        '  decimal mark  ","',
        "Lines",
        "  1         left out: skipped, as asked",
        "  2         left out: above the table",
        "  3         left out: blank",
        "  4         left out: a comment",
        "  5         the names",
        "  6         left out: units or a rule under the names",
        "  7, 9, 12  data (3 lines)",
        "  8         the rest of a cell of several lines",
        "  10        left out: the names again",
        "  11        left out: no time and no value",
        "  13        left out: a total or a remark under the table",
        "Columns",
        '  "site"  left out: an identifier or flag',
        '  "year"  time: years, by its name and values',
        '  "flow"  series: numbers that vary, 1 missing',
        '  "note"  left out: text',
        "Rows",
        "  1 series in 3 rows, 2001 to 2003.",
    ]


def test_the_reading_goes_where_pandas_takes_attributes():
    frame = read(PLAIN)
    reading = frame.attrs["reading"]
    assert type(reading) is str
    assert pd.concat([frame, copy.deepcopy(frame)]).attrs["reading"] == reading
    assert pd.read_parquet(BytesIO(frame.to_parquet())).attrs["reading"] == reading


def test_the_reading_of_other_formats():
    frame = pd.DataFrame({"x": X}, pd.Index(YEARS, name="year"))
    frame.to_excel(book := BytesIO(), startrow=2, sheet_name="Flow")
    assert '"Flow"' in (reading := read(book.getvalue()).attrs["reading"])
    assert "4-33  data (30 lines)" in reading
    assert "6-30  left out: past the most" in read(frame.to_parquet(), max_rows=5).attrs["reading"]


def test_many_columns_take_one_line():
    frame = pd.DataFrame(np.add.outer(X, np.arange(99)), pd.Index(YEARS, name="year"))
    assert '"s0" to "s98"' in read(frame.add_prefix("s").to_csv()).attrs["reading"]


@pytest.mark.parametrize(
    ("text", "told", "option"),
    [
        ("1989,M\n1990,M\nNew gauge\n" + PLAIN, "2 lines from 1 to 2 look like", "skip_rows"),
        (table("a,b,c,d", *[X[:5]] * 4) + "\n" + PLAIN, "5 lines from 2 to 6 look", "skip_rows"),
    ],
)
def test_data_above_the_table(text, told, option):
    with pytest.warns(LRDStatsWarning, match=told) as caught:
        read(text)
    assert read(text, **advised(caught[0].message, option))["x"].tolist() == X.tolist()


def test_a_last_series_with_the_name_of_a_total():
    text = lines("site,2001,2002,2003", [["A", *X[:3]], ["B", *X[3:6]], ["Max", *X[6:9]]])
    with pytest.warns(LRDStatsWarning, match=r"Line 4 looks like data.*\n  4 \| Max,") as caught:
        read(text)
    assert list(read(text, **advised(caught[0].message, "max_rows"))) == ["A", "B"]


def test_a_row_that_is_commented_out():
    with pytest.warns(LRDStatsWarning, match="Line 11 was passed over as a comment"):
        assert len(read(PLAIN.replace("2000,", "# 2000,"))) == 29


@pytest.mark.parametrize("word", ["T", "day", "time"])
def test_a_word_in_a_row_does_not_make_it_the_header(word):
    cells = ["M", "M", word, *X[3:]]
    frame = read(table("year,x,y", YEARS, X, cells), na_values=["M", word])
    assert frame.count().to_dict() == {"x": 30, "y": 27}


@pytest.mark.parametrize("width", [1, 2])
def test_the_first_rows_of_a_late_series_are_no_units(width):
    text = table(",".join("ab"[:width]), *[["M"] * 5 + [*X]] * width)
    with pytest.raises(LRDStatsError, match='Line 2 has "M"') as caught:
        read(text)
    assert read(text, **advised(caught.value, "na_values"))["a"][5] == X[0]


def test_numbers_among_many_equal_words_are_told():
    text = table("year,x,snow", YEARS, X, ["M"] * 28 + [1.5, 2.5])
    with pytest.warns(LRDStatsWarning, match="more words than numbers") as caught:
        read(text)
    assert read(text, **advised(caught[0].message, "columns", "na_values"))["snow"].count() == 2


def test_a_column_of_a_wide_table_whose_name_is_no_time():
    with pytest.warns(LRDStatsWarning, match='"2004 est" has numbers'):
        read(lines("site,2001,2002,2003,2004 est", [["A", *X[:4]], ["B", *X[4:8]]]))


def test_a_refusal_shows_its_lines_and_how_far_it_got():
    with pytest.raises(LRDStatsError) as caught:
        read(PLAIN.replace("2000,", "2000,\x1b[2J"))
    for error in caught.value, pickle.loads(pickle.dumps(caught.value)):
        assert str(error).endswith(f"\n  11 | 2000,\\x1b[2J{X[9]}")
        assert (error.kind, error.lines) == ("File", (11,))
        assert "2-31  data" in error.reading
        assert " 1 | year,x" in error.reading


def test_a_row_with_a_marker_after_a_blank_line_heads_no_table():
    text = table("year,x", YEARS, [*X[:9], "M", *X[10:]]).replace("2000,", "\n2000,")
    with pytest.raises(LRDStatsError, match='"M" in column "x"') as caught:
        read(text)
    frame = read(text, **advised(caught.value, "na_values"))
    assert (frame.index.tolist(), frame["x"].count()) == (list(YEARS), 29)


def test_a_dated_detail_above_a_table_without_names():
    days = pd.date_range("2001", periods=30)
    rows = table("", [4711] * 30, days.date, X, X[::-1])
    frame = read(f"Station,Mill Brook\nLatitude,52.1\nReleased,23-03-2021\n\n{rows}")
    assert frame["3"].to_dict() == dict(zip(days, X, strict=True))


def test_values_that_look_like_falling_years_make_no_header():
    loads, levels = (
        [2081, 1888, 1006, 1854, *range(1001, 1027)],
        [*"MMM", 1523, *range(1256, 1308, 2)],
    )
    text = table(
        "site,year,doy,load,x,y,level", [7] * 30, [1987] * 30, range(1, 31), loads, X, X, levels
    )
    with pytest.raises(LRDStatsError, match='Line 2 has "M" in column "level"'):
        read(text)
