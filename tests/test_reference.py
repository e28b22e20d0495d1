"""The site's reference says what the estimators really set and return."""

import importlib.util
import inspect
import pkgutil
import re
from pathlib import Path

import pandas as pd
import pytest
from sklearn.base import BaseEstimator, clone

import lrdstats
from tests.estimators import CHANGE_TESTS, FITS, OTHERS, noise

DOCS = Path(__file__).parents[1] / "docs"
_spec = importlib.util.spec_from_file_location("reference", DOCS / "reference.py")
reference = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(reference)

TABLE = pd.DataFrame(noise(size=3), columns=["a", "b", "c"])
CASES = [
    *((estimator, [TABLE[["a"]]]) for estimator in CHANGE_TESTS + OTHERS + FITS),
    (lrdstats.InterventionTest(at=100), [TABLE[["a"]]]),
    (lrdstats.LongMemoryRegression(), [TABLE[["a", "b"]], TABLE["c"]]),
    (lrdstats.CommonChangeTest(), [TABLE]),
]


@pytest.mark.parametrize(("estimator", "data"), CASES, ids=[type(e).__name__ for e, _ in CASES])
def test_a_page_lists_what_fit_sets_and_links_to_the_result(estimator, data):
    fitted = clone(estimator).fit(*data)
    kind = type(estimator)
    page = reference.with_fitted_attributes(kind, inspect.getdoc(kind))
    listed = dict(re.findall(r"^   \* - ``(\w+)``\n     - (.*)", page, re.MULTILINE))

    assert set(listed) == {name for name in vars(fitted) if re.fullmatch(r"[a-z]\w*_", name)}
    assert all(listed.values())
    links = re.findall(r"`~([\w.]+)`", listed["result_"])
    assert type(fitted.result_) in map(pkgutil.resolve_name, links)
    assert f"lrdstats.{kind.__name__}`" in reference.with_origin(type(fitted.result_), "")


def test_every_estimator_is_checked():
    public = [getattr(lrdstats, name) for name in lrdstats.__all__]
    estimators = {k for k in public if inspect.isclass(k) and issubclass(k, BaseEstimator)}
    assert estimators == set(reference.estimators()) == {type(e) for e, _ in CASES}


def test_every_public_name_has_a_page_and_every_page_an_object():
    names = [name for name in lrdstats.__all__ if not inspect.ismodule(getattr(lrdstats, name))]
    assert set(names) <= set(reference.pages())
    for name, full_name in reference.pages().items():
        assert pkgutil.resolve_name(full_name).__name__ == name


@pytest.mark.parametrize(
    ("code", "page"),
    [
        ("TrendTest", "lrdstats.TrendTest"),
        ('ChangePointDetector(target="spread")', "lrdstats.ChangePointDetector"),
        ("lrdstats.simulate.fgn", "lrdstats.simulate.fgn"),
        ("read_table", "lrdstats.io.read_table"),
        ("OLS", None),
        ("alpha", None),
    ],
)
def test_inline_code_leads_to_its_page(code, page):
    assert reference.page_of(code) == page


def test_every_class_that_the_guide_names_has_a_page():
    prose = re.sub(r"```.*?```", "", (DOCS / "guide.md").read_text("utf-8"), flags=re.DOTALL)
    classes = re.findall(r"`([A-Z][a-z]+[A-Z]\w+(?:\([^`]*\))?)`", prose)
    assert len(classes) > 30
    assert [code for code in classes if not reference.page_of(code)] == []
