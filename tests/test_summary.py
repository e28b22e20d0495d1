"""Summaries, and users' text in each of their formats."""

import csv
import io
from html.parser import HTMLParser
from xml.etree import ElementTree

import pandas as pd
import pytest
from matplotlib.figure import Figure
from statsmodels.iolib.summary import Summary

import lrdstats as lrd
from lrdstats import SelfNormalizedWilcoxon
from lrdstats._cli import main
from tests.estimators import FITS, each, every_estimator, noise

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


@pytest.mark.parametrize("name", LATEX)
def test_users_text_stays_text_in_each_table(name, nile):
    panel = SelfNormalizedWilcoxon().test(pd.DataFrame({name: nile, "other": nile}))
    for table in panel.summary().tables[1], panel[name].summary().tables[0]:
        for html in table.as_html(), table._repr_html_():
            page = Page(html)
            assert name in map(str.strip, page.texts)
            assert page.tags <= {"table", "tr", "th", "td"}
        assert f" {LATEX[name]} " in table.as_latex_tabular().replace("\n", " ")
        assert table._repr_latex_() == table.as_latex_tabular()
        cells = [cell for row in csv.reader(io.StringIO(table.as_csv())) for cell in row]
        assert ("'" + name if name[0] in "=@" else name) in cells
        assert name in table.as_text()
        assert any(name in row for row in table.data)


# An escape code, a bell, NUL, a form feed, a C1 code, a reversal and what XML has no place for.
UNPRINTABLE = "\x1b\x07\x00\x0c\x9b\u202e\ufffe"
HOSTILE = f"<b>{UNPRINTABLE}$"


def assert_printable(text):
    assert not set(UNPRINTABLE) & set(text)


def hostile_table():
    x = lrd.simulate.add_shift(noise(size=2), 6)
    x[50, 0] = float("nan")  # For a note that names a label.
    return pd.DataFrame(
        x, pd.Index([f"{HOSTILE}{i}" for i in range(200)], name=HOSTILE), [HOSTILE, "z"]
    )


@pytest.mark.filterwarnings("ignore:Glyph")
@each(
    [
        SelfNormalizedWilcoxon(),
        lrd.TwoChangePointTest(),
        lrd.ChangePointDetector(),
        lrd.ChangePointDetector(target="trend"),
        lrd.TrendTest(),
        lrd.LocalWhittle(),
        lrd.InterventionTest(f"{HOSTILE}100"),
        *FITS,
    ]
)
def test_no_output_holds_a_control_character(estimator):
    table = hostile_table()
    with pytest.raises(lrd.LRDStatsError, match="missing value") as error:
        estimator.test(table)
    with pytest.warns(lrd.LRDStatsWarning) as warned:
        panel = estimator.set_params(missing="drop").test(table)
    result = panel[HOSTILE]
    texts = [str(error.value), *(str(one.message) for one in warned), repr(result), *result.notes]
    for summary in result.summary(), panel.summary():
        texts += [summary.as_text(), summary.as_html(), summary.as_latex(), summary.as_csv()]
        texts += [summary.extra_txt, *map(str, summary.tables)]
        texts += [part.as_html() for part in summary.tables]
    assert_printable("".join(texts))
    assert "<b>" not in "".join(text for text in texts if text.startswith(("<div", "<table")))
    assert result.to_dict()["series"] == HOSTILE
    figure, svg = Figure(), io.BytesIO()
    result.plot("series", figure.add_subplot())
    figure.savefig(svg, format="svg")
    ElementTree.fromstring(svg.getvalue())


def test_covariates_with_control_characters_in_their_names():
    table = hostile_table().fillna(0)
    result = lrd.LongMemoryRegression().test(table[[HOSTILE]], table["z"])
    assert_printable(result.summary().as_text())
    with pytest.raises(lrd.LRDStatsError) as error:
        lrd.TrendTest().test(table["z"], exog=hostile_table()[HOSTILE])
    assert_printable(str(error.value))


@pytest.mark.parametrize("form", ["text", "csv", "json"])
@pytest.mark.parametrize("flags", [[], ["--intervals"]])
def test_the_command_line_prints_no_control_character(form, flags, tmp_path, capsys):
    name, path = "\x1b[2J=flow\x07\u202e", tmp_path / "flow.csv"
    pd.DataFrame({name: lrd.simulate.add_shift(noise(), 6), "z\x9b": 0.0}).to_csv(path, index=False)
    main([str(path), "--format", form, *flags])
    printed = "".join(capsys.readouterr())
    assert "=flow" in printed
    assert_printable(printed)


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
