"""Summaries, and users' text in each of their formats."""

import csv
import io
from html.parser import HTMLParser

import pandas as pd
import pytest
from statsmodels.iolib.summary import Summary

import lrdstats as lrd
from lrdstats import SelfNormalizedWilcoxon
from tests.estimators import every_estimator, noise

LATEX = {
    "<script>": r"\textless{}script\textgreater{}",
    "a_b & 5%": r"a\_b \& 5\%",
    "$x": r"\$x",
    "=1+1": "=1+1",
    r"\input{x}": r"\textbackslash{}input\{x\}",
    '@a,"b"': '@a,"b"',
}


def words(summary):
    return " ".join(summary.as_text().split())


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


def test_the_nile(nile):
    summary = SelfNormalizedWilcoxon().fit(nile).summary()
    assert isinstance(summary, Summary)
    for phrase in (
        "Null hypothesis the level is constant",
        "Alternative the level changes once",
        "subsampling, 91 blocks of 10",
        "rejected at the 5% level (p < 1/91): the level fell in 1899.",
        "1871 1898 28 1097.8 1130.0",
    ):
        assert phrase in words(summary)


def test_a_candidate_is_not_a_finding():
    text = words(SelfNormalizedWilcoxon().fit(noise()).summary())
    assert "not rejected" in text
    assert "is not significant" in text
    assert not {"rose", "fell", "Segment"} & set(text.split())


def test_a_candidate_outside_the_trim_is_said_to_be():
    x = lrd.simulate.add_shift(noise(hurst=0.5), 5, 0.95)
    assert "at 190, is not significant. It lies outside the trim" in words(
        SelfNormalizedWilcoxon().fit(x).summary()
    )


def test_tests_state_their_caveats(nile):
    assert "A single change also makes" in words(lrd.TwoChangePointTest().fit(nile).summary())
    assert "SelfNormalizedWilcoxon, is preferred" in words(lrd.WilcoxonTest().fit(nile).summary())


@every_estimator
@pytest.mark.parametrize("columns", [1, 2])
def test_at_most_eighty_columns(estimator, columns):
    times = pd.date_range("2001-01-01 00:00:01.5", periods=200, freq="min", tz="Asia/Kolkata")
    values = lrd.simulate.add_shift(noise(size=columns), 5) * -1.234e200
    frame = pd.DataFrame(values, times, ["long name " * 12, "x" * 150][:columns])
    assert max(map(len, estimator.fit(frame).summary().as_text().splitlines())) <= 80


@pytest.mark.parametrize("name", LATEX)
@pytest.mark.parametrize("panel", [False, True])
def test_users_text_stays_text(name, panel, nile):
    frame = pd.DataFrame({name: nile, "other": nile} if panel else {name: nile})
    summary = SelfNormalizedWilcoxon().fit(frame.iloc[:90]).summary()
    page = Page(summary.as_html())
    cells = [cell for row in csv.reader(io.StringIO(summary.as_csv())) for cell in row]
    assert name in summary.as_text()
    assert name in page.texts
    assert page.tags <= {"div", "h4", "p", "table", "tr", "th", "td"}
    assert LATEX[name] in summary.as_latex()
    assert ("'" + name if name[0] in "=@" else name) in cells
    assert not [cell for cell in cells if cell.startswith(("=", "@", "+"))]


def test_a_long_panel_shows_its_smallest_pvalues():
    x = noise(size=100)
    x[100:, 77] += 9
    summary = SelfNormalizedWilcoxon(calibration="adaptive").fit(x).summary()
    assert summary.tables[1].data[1][0] == "77"
    assert "60 smallest p-values" in words(summary)


def test_a_wide_table_cuts_no_date():
    x = pd.Series(noise(400) / 1000, pd.date_range("1950", periods=400, freq="MS"))
    text = lrd.MemoryChangeTest().test(x).summary().as_text()
    (first,) = [line for line in text.splitlines() if line.startswith("0 ")]
    assert "1950-01-01" in first
    assert max(map(len, text.splitlines())) <= 80
