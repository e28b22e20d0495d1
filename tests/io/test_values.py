"""Numbers, missing values, and which columns are data."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from lrdstats import LRDStatsError, LRDStatsWarning
from tests.io.helpers import advised, lines, read


def table(*cells):
    return lines("year;x", enumerate(cells, 1901), ";")


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "987"], [1234.5, 987]),
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["1\u00a0234,5", "2 000"], [1234.5, 2000]),
        (["1'234.5", "7"], [1234.5, 7]),
        (["1,234,567", "1,234"], [1234567, 1234]),
        (["0,125", "1,234"], [0.125, 1.234]),
        (["\u22121.5", "(2.5)", "3.5-", "-.17"], [-1.5, -2.5, -3.5, -0.17]),
        (["$12.50", "\uff11\uff12"], [12.5, 12]),
        (["3 %", "0", "4.5%"], [3, 0, 4.5]),
        (["1E-300", "1e300", "inf"], [1e-300, 1e300, np.inf]),
        (["1", "", "n/a", "***", "#DIV/0!", "Eqp", "7"], [1, *[np.nan] * 5, 7]),
    ],
)
def test_spellings(cells, expected):
    assert_array_equal(read(table(*cells))["x"], expected)


@pytest.mark.parametrize("base", [2**53, 2**62, 10**25])
@pytest.mark.parametrize("gap", [[], ["NA"]])
def test_large_integers_stay_exact(base, gap):
    values = [base + 1, base, base + 3]
    assert read(table(*values, *gap))["x"].dropna().tolist() == values


@pytest.mark.parametrize("mark", ".,")
def test_decimal_or_thousands(mark):
    content = table(987, f"1{mark}234")
    with pytest.raises(LRDStatsError, match=f'Line 3 has "1{mark}234".*decimal='):
        read(content)
    assert read(content, decimal=mark)["x"].tolist() == [987, 1.234]
    assert read(content, decimal=".,".replace(mark, ""))["x"].tolist() == [987, 1234]


def test_three_decimals_throughout():
    with pytest.warns(LRDStatsWarning, match="decimal="):
        assert read(table("2.500", "1.234"))["x"].tolist() == [2.5, 1.234]
    assert read("year,x\n1901,2.500\n1902,1.234\n")["x"].tolist() == [2.5, 1.234]


def test_another_column_settles_the_mark():
    assert read("a;b\n1.234;0,5\n987;2,5\n")["a"].tolist() == [1234, 987]


def test_one_column_or_two():
    with pytest.raises(LRDStatsError, match=r'Line 2 has "12,5".*decimal=.*delimiter='):
        read("x\n12,5\n9,25\n11,5\n")
    assert read("x\n12,5\n9,25\n11\n", decimal=",")["x"].tolist() == [12.5, 9.25, 11]
    assert read("12,5\n9,25\n11,5\n", delimiter=",")["2"].tolist() == [5, 25, 5]
    assert read("1901,5\n1902,25\n1903,5\n")["2"].to_dict() == {1901: 5, 1902: 25, 1903: 5}


@pytest.mark.parametrize("row", range(4))
@pytest.mark.parametrize("word", ["oops", "1_0", "<0.1"])
def test_stray_word(word, row):
    cells = [4, 9, 2]
    cells.insert(row, word)
    with pytest.raises(LRDStatsError, match=f'Line {row + 2} has "{word}".*na_values="{word}"'):
        read(table(*cells))
    assert np.isnan(read(table(*cells), na_values=word.upper())["x"].iloc[row])


def test_stray_word_at_the_top_of_a_single_column():
    with pytest.raises(LRDStatsError, match='Line 2 has "about 5"'):
        read("x\nabout 5\n4\n2\n9\n")


def test_numbers_inside_text_are_not_columns():
    assert read("note,x\nrun 17 of 30,5\nrun 4 of 30,3\n").to_dict("list") == {"x": [5, 3]}


def test_mixed_marks():
    with pytest.raises(LRDStatsError, match=r'Line 4 has "2,5".*decimal='):
        read(table("1.5", "3.5", "2,5"))


def test_more_words_than_numbers():
    with pytest.warns(LRDStatsWarning, match='columns="rain"'):
        frame = read("year,x,rain\n1901,5,T\n1902,3,0.5\n1903,4,T\n")
    assert frame.attrs["skipped"] == {"rain": "text"}


@pytest.mark.parametrize("marker", [-99.99, -999, 9999.9, 1e20])
def test_number_that_may_be_a_marker(marker):
    content = table(1.5, marker, 3.5, marker)
    with pytest.raises(LRDStatsError, match=r"Line 3.*na_values=.*real_values="):
        read(content)
    for option in (marker, str(marker), [marker, "x"]):
        assert_array_equal(read(content, na_values=option)["x"], [1.5, np.nan, 3.5, np.nan])
        assert read(content, real_values=option)["x"].tolist() == [1.5, marker, 3.5, marker]


def test_nines_among_their_like_are_values():
    assert read(table(99, 80, 98, 99, 999, 1200, 999))["x"].sum() == 3574


def test_minus_one_as_the_only_negative_value():
    with pytest.warns(LRDStatsWarning, match="na_values=-1"):
        read(table(-1, -1, -1, *range(0, 60, 5)))


def test_doubts_in_other_columns_do_not_block():
    content = "year;x;a;b;c\n1901;5;-999;1,234;2\n1902;3;-999;7;oops\n1903;4;1;8;3\n"
    assert read(content, columns="x")["x"].tolist() == [5, 3, 4]


def test_only_measurements_are_returned():
    content = (
        "n,date,year,decimal,stationId,height,quality,blank,station 7,NO\n"
        "1,2001-01-01,2001,2001.0,11,250,good,,5,0.5\n"
        "2,2001-07-02,2001,2001.5,15,250,poor,,3,0.25\n"
        "3,2002-01-01,2002,2002.0,19,250,good,,4,0.75\n"
    )
    frame = read(content)
    assert frame.columns.tolist() == ["station 7", "NO"]
    assert frame.attrs["skipped"] == {
        "n": "a row counter",
        "year": "repeats the time",
        "decimal": "repeats the time",
        "stationId": "an identifier or flag",
        "height": "constant",
        "quality": "text",
        "blank": "empty",
    }
    assert read(content, columns=["year", "n"]).to_numpy().tolist() == [
        [2001, 1],
        [2001, 2],
        [2002, 3],
    ]


def test_zeros_and_ones_are_a_flag_only_beside_measurements():
    rows = [(1901 + i, i * i % 7, int(i < 9)) for i in range(12)]
    content = lines("year,x,final", rows)
    assert read(content).attrs["skipped"] == {"final": "a flag of zeros and ones"}
    assert read(content, columns="final")["final"].sum() == 9
    assert read(lines("year,wet", [row[::2] for row in rows]))["wet"].sum() == 9


@pytest.mark.parametrize(("mark", "other"), [".,", ",."])
def test_one_cell_with_the_other_decimal_mark(mark, other):
    cells = [f"0{mark}512", f"1{mark}250", f"1{other}377", f"1{mark}402"]
    text = lines("year;x", enumerate(cells, 2001), ";")
    with pytest.warns(LRDStatsWarning, match="Line 4 has") as caught:
        read(text)
    assert read(text, **advised(caught[0].message, "decimal"))["x"][2003] == 1377


def test_a_percentage_among_plain_numbers():
    with pytest.warns(LRDStatsWarning, match='"13%"'):
        read(lines("year,x", enumerate([0.12, 0.14, "13%", 0.11], 2001)))
