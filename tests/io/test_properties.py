"""Any input gives a table or one of our errors, and written numbers read back exactly."""

import warnings
from collections import Counter
from datetime import datetime
from unittest.mock import patch

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lrdstats import LRDStatsError, LRDStatsWarning
from tests.io import layouts
from tests.io.helpers import first_advice, lines, outcome, read

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=250)

NAMES = ["year", "month", "day", "date", "time", "hour", "doy", "id", "x", "", "m/s", "Total"]
CELLS = [
    *("1", "2", "12", "1901", "1902", "1903", "0.5", "1,234", "-999", "1e308", "-1e308", "1e999"),
    *("9" * 30, "20200101", "2020-01-31", "0000-01-01", "9999-12-31 24:00-12", "1/2/03", "Jan"),
    *("10:30", "10:30Z", "", " ", "NA", '"', "#", "\0", "²", "٣", "oops"),
]
delimiters = st.sampled_from([",", ";", "\t", " "])
options = st.fixed_dictionaries(
    {},
    optional={
        "time": st.sampled_from([False, 1, 2, [1, 2], [1, 2, 3]]),
        "columns": st.sampled_from([1, 2, "x"]),
        "header": st.sampled_from([False, True, 2]),
        "decimal": st.sampled_from(".,"),
        "dayfirst": st.booleans(),
        "na_values": st.sampled_from(["oops", 1]),
        "group": st.sampled_from([1, [1, 2]]),
        "transpose": st.booleans(),
        "skip_rows": st.just(1),
        "max_rows": st.just(3),
    },
)


@st.composite
def rough_tables(draw):
    pools = draw(st.lists(st.lists(st.sampled_from(CELLS), min_size=1, max_size=4), max_size=4))
    rows = draw(st.lists(st.tuples(*map(st.sampled_from, pools)), max_size=6))
    if draw(st.booleans()):
        rows.insert(0, [draw(st.sampled_from(NAMES)) for _ in pools])
    for extra in draw(st.lists(st.lists(st.sampled_from(CELLS + NAMES), max_size=4), max_size=2)):
        rows.insert(draw(st.integers(0, len(rows))), extra)
    return lines("", rows, draw(delimiters))


def check(content, chosen):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", LRDStatsWarning)
        try:
            frame = read(content, **chosen)
        except LRDStatsError as error:
            message, advice = str(error), first_advice(error)
        else:
            assert not frame.empty
            assert frame.index.is_unique
            assert frame.index.is_monotonic_increasing or chosen.get("transpose")
            assert "not reached" not in frame.attrs["reading"]
            return
    assert all(line.isprintable() for line in message.split("\n"))
    if advice:
        assert (
            not isinstance(outcome(content, **chosen | advice)[0], Exception) or "\nAlso" in message
        )


@seeded
@given(st.binary() | st.text())
def test_any_bytes(content):
    check(content, {})


@seeded
@given(rough_tables(), options)
def test_any_rough_table(content, chosen):
    check(content, {})
    check(content, chosen)


def test_a_known_table_in_any_layout_gives_itself_a_warning_or_a_refusal():
    verdicts = {seed: layouts.verdict(layouts.make(seed)) for seed in range(20_000, 20_200)}
    wrong = ("different", "refused", "unaccounted")
    assert {s: v for s, v in verdicts.items() if v.endswith(wrong) and v != "refused"} == {}
    # A reader that doubted everything would pass so far.
    tally = Counter(verdicts.values())
    assert tally["same"] > 80
    assert sum(count for verdict, count in tally.items() if "same" in verdict) > 188


def told(content):
    found, warned = outcome(content)
    if not isinstance(found, Exception):
        found = found.to_csv(), found.dtypes.tolist(), found.attrs
    return str(found), list(map(str, warned))


@seeded
@given(rough_tables(), st.sampled_from(["\n", "\r\n", "\r"]))
def test_neither_line_ends_nor_the_size_of_chunks_matter(content, end):
    expected = told(content)
    with patch("lrdstats.io._parsing._CHUNK", 2), patch("lrdstats.io._lines._PIECE", 16):
        assert told(content.replace("\n", end)) == expected


@pytest.mark.parametrize(
    ("late", "kind"), [("0.5", "f"), ("", "f"), ("9007199254740993", "i"), (str(2**63), "O")]
)
def test_a_late_cell_can_change_the_type_of_its_column(late, kind):
    rows = [(1000 + i, i % 7) for i in range(70_000)]
    rows[69_000] = 70_000, late
    column = read(lines("t,x", rows), time="t")["x"]
    assert column.dtype.kind == kind
    assert (str(column[70_000]), column[1006]) == (late or "nan", 6)


def test_late_truth_values_do_not_pass_for_numbers():
    cells = [i % 7 for i in range(2**16)] + [True]
    with pytest.raises(LRDStatsError, match='"True" in column "x", which is not a number'):
        read(lines("t,x", enumerate(cells)), time="t")


@settings(seeded, max_examples=40)
@given(
    st.lists(st.datetimes(), min_size=2, max_size=6, unique_by=lambda t: t.date()),
    st.sampled_from(["minutes", "seconds", "milliseconds", "microseconds"]),
)
def test_iso_times_are_those_of_python(stamps, precision):
    texts = [stamp.isoformat(timespec=precision) for stamp in sorted(stamps)]
    frame = read(lines("date,x", [(text, i * i) for i, text in enumerate(texts)]), columns="x")
    assert frame.index.to_pydatetime().tolist() == list(map(datetime.fromisoformat, texts))


@seeded
@given(
    st.lists(st.floats(allow_nan=False), min_size=2, max_size=8),
    st.sampled_from([",.", ";,", "\t.", " ,"]),
    st.booleans(),
)
def test_floats_read_back_exactly(values, marks, newest_first):
    delimiter, decimal = marks
    days = pd.date_range("2001-01-01", periods=len(values)).strftime("%Y-%m-%d")
    rows = [(day, repr(x).replace(".", decimal)) for day, x in zip(days, values, strict=True)]
    content = lines(f"date{delimiter}x", rows[::-1] if newest_first else rows, delimiter)
    frame = read(content, time="date", columns="x", decimal=decimal, real_values=values)
    assert frame["x"].tolist() == values
