"""The page of an analysis stands alone, and users' text stays text in it."""

import base64
import json
import os
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import lrdstats as lrd

pytestmark = pytest.mark.filterwarnings("ignore::lrdstats.LRDStatsWarning")

NAME = '<script>document.title="ran"</script> $x^$ & \x07'
NILE = lrd.datasets.load_nile()
TABLE = pd.DataFrame({"quiet": lrd.simulate.fgn(100, 0.6, None, 0), NAME: NILE})


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("data", [TABLE[NAME], TABLE], ids=["series", "table"])
def test_a_page_needs_nothing_else_and_keeps_text_as_text(data, tmp_path):
    report = lrd.analyze(data, alpha=0.1)
    html = report.to_html(tmp_path / "page.html")
    assert (tmp_path / "page.html").read_text("utf-8") == html
    assert report._repr_html_() in html
    page = Page(html)
    assert not {"script", "link", "iframe", "object"} & set(page.tags)
    assert {"table", "img"} <= set(page.tags)
    assert report.text in page.text
    assert NAME[:-1] in page.text
    assert "\x07" not in html
    assert "lrdstats.analyze(X, alpha=0.1)" in page.text
    for link in page.links:
        kind, figure = link.split(",")
        assert kind == "data:image/svg+xml;base64"
        assert ElementTree.fromstring(base64.b64decode(figure)).tag.endswith("svg")


def test_a_table_has_its_overview_first_and_then_what_changed():
    text = Page(lrd.analyze(TABLE).to_html()).text
    assert text.index("Of 2 series") < text.index("One step") < text.index("'quiet'")


def test_a_browser_shows_the_page_and_runs_nothing(tmp_path):
    if (browser := shutil.which("chromium")) is None:
        pytest.skip("chromium is not installed")
    lrd.analyze(TABLE).to_html(path := tmp_path / "page.html")
    offline = "--disable-background-networking", "--disable-component-update", "--disable-sync"
    as_root = ["--no-sandbox"] * (os.geteuid() == 0)  # It refuses to start otherwise.
    command = [browser, "--headless", "--no-first-run", *offline, *as_root]
    command += [f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", path.as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    assert "<title>2 series</title>" in shown
    assert Page(shown).tags.count("img") == 3
    assert "script" not in Page(shown).tags
    assert NAME[:-1] in Page(shown).text


def test_the_call_on_the_page_repeats_it():
    X = pd.Series(NILE.to_numpy(), pd.date_range("2001", periods=100))
    report = lrd.analyze(X, at=X.index[28], period=None)
    call = Page(report.to_html()).text.split("To repeat this")[1].split("Made with")[0]
    assert eval(call.strip(), {"lrdstats": lrd, "X": X}).text == report.text


def test_the_command_prints_the_paragraph(run):
    out, _ = run("nile.csv --method auto")
    assert "fell by 248" in " ".join(out.split())
    (row,) = json.loads(run("nile.csv --method auto --at 1899 --format json")[0])
    assert (row["shape"], row["change_labels"]) == ("steps", [1899])
    assert row["effect"] == pytest.approx(lrd.analyze(NILE, at=1899).effect)


def test_the_command_says_that_it_took_logarithms_and_gives_the_true_percentage(run):
    level = np.where(NILE.index < 1920, 1000, 700)
    (level * np.exp(TABLE["quiet"] / 1000)).to_csv("fall.csv")
    text = " ".join(run("fall.csv --method auto --log --at 1920")[0].split())
    assert "the level of the logarithm of 'quiet' fell" in text
    assert "or -30.0%" in text


def test_the_commands_page_tells_how_the_file_was_read(run):
    TABLE.mask(np.eye(100, 2, -40, bool)).to_csv("two.csv")
    for name in "nile", "two":
        run(command := f"{name}.csv --report {name}.html")
        text = Page(Path(f"{name}.html").read_text("utf-8")).text
        assert lrd.io.read_table(f"{name}.csv").attrs["reading"].splitlines()[-1] in text
        assert f"lrdstats {command}" in text


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--report nile.csv", "ends in .html"),
        ("--report absent/a.html", "no folder"),
        ("--report a.html --method detect", "needs --method auto"),
    ],
)
def test_a_page_that_cannot_be_written_is_refused(run, options, cause):
    assert cause in run(f"nile.csv {options}", status=2)[1]
    assert pd.read_csv("nile.csv").shape == (100, 2)
