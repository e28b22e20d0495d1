"""Every example in the docs and the docstrings gives the output that it shows."""

import doctest
import importlib
import pkgutil
import re
import shlex
from pathlib import Path

import matplotlib
import pandas as pd
import pytest

import lrdstats
from lrdstats._cli.options import METHODS, parse
from lrdstats._messages import Kind

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MODULES = [module.name for module in pkgutil.walk_packages(lrdstats.__path__, "lrdstats.")]
FLAGS = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
FLAG = re.compile(r"(?<![\w-])--[a-z]+(?:-[a-z]+)*")


@pytest.fixture(autouse=True)
def _scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    with pd.option_context("display.width", 100, "display.max_columns", 20):
        yield
    importlib.import_module("matplotlib.pyplot").close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_in_the_pages(page):
    text = re.sub(r"^```$", "", page.read_text("utf-8"), flags=re.MULTILINE)
    examples = doctest.DocTestParser().get_doctest(text, {"__name__": __name__}, page.name, None, 0)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(examples).failed == 0


def test_examples_in_the_docstrings():
    modules = [importlib.import_module(name) for name in MODULES if "__main__" not in name]
    outcomes = [doctest.testmod(module, optionflags=FLAGS) for module in modules]
    assert sum(outcome.failed for outcome in outcomes) == 0
    assert sum(outcome.attempted for outcome in outcomes) > 40


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_readme_shows_the_real_summary():
    summary = lrdstats.SelfNormalizedWilcoxon().fit(lrdstats.datasets.load_nile()).summary()
    assert summary.as_text() in PAGES[0].read_text("utf-8")


def test_every_picture_is_shown_and_small():
    shown = {
        (page.parent / path).resolve()
        for page in PAGES
        for path in re.findall(r"!\[[^\]]+\]\(([^)]+)\)", page.read_text("utf-8"))
    }
    assert shown == {path.resolve() for path in ROOT.glob("docs/images/*.png")}
    assert [path.name for path in shown if path.stat().st_size > 100_000] == []


def test_the_page_on_the_command_has_every_flag_and_method(capsys):
    with pytest.raises(SystemExit):
        parse(["--help"])
    flags = set(FLAG.findall(capsys.readouterr().out)) - {"--help", "--version"}
    page = (ROOT / "docs" / "command-line.md").read_text("utf-8")
    assert set(FLAG.findall(page)) == flags
    assert [method for method in METHODS if f"\n| `{method}`" not in page] == []


def test_the_commands_in_the_pages_are_understood():
    commands = [
        command
        for page in PAGES
        for block in re.findall(r"```(?:sh|console)\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
        for command in re.findall(r"^(?:\$ )?lrdstats ([^>|;&\\\n]+)", block, re.MULTILINE)
    ]
    assert len(commands) >= 10
    for command in commands:
        parse(shlex.split(command, comments=True))  # Refuses flags that do not go together.


def test_every_kind_of_note_in_the_table_exists():
    page = (ROOT / "docs" / "results.md").read_text("utf-8")
    table = page.partition("| kind | appears when | remedy |\n")[2].partition("\n\n")[0]
    listed = [row.split(" | ")[0].removeprefix("| ") for row in table.splitlines()[1:]]
    assert len(listed) > 20
    assert set(listed) <= set(Kind)
