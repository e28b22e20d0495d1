"""What the site adds to the docstrings, read from the code so that it cannot go out of date.

This needs no Sphinx, so the tests can compare it with fitted estimators. ``conf.py`` hooks it in.
"""

import inspect
import re
from functools import cache
from pathlib import Path

import lrdstats

FITTED = "Fitted attributes"  # The heading of the section on an estimator's page.

# Results that a setting gives in place of the estimator's usual one.
_OTHER_RESULTS = {"ChangePointDetector": {"TrendChangesResult": 'target="trend"'}}
# For fields that no docstring explains.
_MEANINGS = {
    "statistic": "The test statistic.",
    "pvalue": "Its p-value.",
    "hurst": "The estimate of the Hurst parameter H.",
    "std_error": "Its standard error.",
    "n_features_in": "The number of columns in ``X``.",
    "feature_names_in": "Their names, if all are strings.",
}
_ATTRIBUTES = re.compile(r"^Attributes\n-+\n((?:.+\n)+)\n?", re.MULTILINE)
_ENTRY = re.compile(r"^(\w[\w, ]*?)(?: : (.+))?\n((?:    .+\n)*)", re.MULTILINE)


@cache
def pages() -> dict[str, str]:
    """The full name of everything that ``api.md`` gives a page, by its last part."""
    found = {}
    module = ""
    for line in Path(__file__).with_name("api.md").read_text("utf-8").splitlines():
        if line.startswith(".. currentmodule::"):
            module = line.split()[-1]
        elif listed := re.fullmatch(r"   ~?([\w.]+)", line):
            found[listed[1].split(".")[-1]] = f"{module}.{listed[1]}"
    return found


def page_of(code: str) -> str | None:
    """The full name of what inline code starts with, as in ``TrendTest(period=12)``."""
    named = re.fullmatch(r"(?:lrdstats\.)?(?:[a-z]+\.)?(\w+)(?:\(.*\))?", code)
    return pages().get(named[1]) if named else None


def estimators() -> list[type]:
    public = [getattr(lrdstats, name) for name in lrdstats.__all__]
    return [kind for kind in public if hasattr(kind, "_result_type")]


def is_result(kind: type) -> bool:
    return kind.__module__.startswith("lrdstats._results")


def results_of(estimator: type) -> dict[str, str]:
    """The names of its results, each with the setting that gives it, if it takes one."""
    return {estimator._result_type.__name__: ""} | _OTHER_RESULTS.get(estimator.__name__, {})


def fitted_attributes(estimator: type) -> dict[str, str]:
    """What ``fit`` sets, each with its meaning."""
    results = "; ".join(
        f"`~{pages()[name]}`" + (f" with ``{setting}``" if setting else "")
        for name, setting in results_of(estimator).items()
    )
    found = {"result_": f"The whole result: {results}."}
    for field in (*estimator._result_type._fitted, "n_features_in", "feature_names_in"):
        found[f"{field}_"] = _meaning(estimator._result_type, field)
    return found | _documented(estimator)


def with_fitted_attributes(estimator: type, docstring: str) -> str:
    """The docstring with one section for all of them, before its examples."""
    lines = [FITTED, "-" * len(FITTED), ".. list-table::", "   :class: fitted", ""]
    for name, meaning in fitted_attributes(estimator).items():
        lines += [f"   * - ``{name}``", f"     - {meaning}"]
    if estimator is not lrdstats.CommonChangeTest:
        lines += [
            "",
            "For several series, ``result_`` is a `~lrdstats.PanelResult` of those results, and "
            "the attributes that repeat their fields are Series by column.",
        ]
    before, heading, examples = _ATTRIBUTES.sub("", docstring).partition("Examples\n---")
    return "\n".join([before, *lines, "", heading + examples])


def with_origin(result: type, docstring: str) -> str:
    """The docstring of a result, with the estimators that give it and the fields it inherits."""
    makers = [f"`~lrdstats.{e.__name__}`" for e in estimators() if result.__name__ in results_of(e)]
    makers += ["`~lrdstats.analyze`"] if ".analysis." in result.__module__ else []
    bases = [f"`~{pages()[b.__name__]}`" for b in result.__mro__[1:] if b.__name__ in pages()]
    sentences = [f"The result of {', '.join(makers)}."] if makers else []
    sentences += [f"It also has the fields of {', '.join(bases)}."] if bases else []
    summary, _, rest = docstring.partition("\n\n")
    return "\n\n".join([summary, " ".join(sentences), rest])


def _meaning(result: type, field: str) -> str:
    """From the nearest class that explains the field, as a property or under "Attributes"."""
    for kind in result.__mro__:
        member = vars(kind).get(field)
        if hasattr(member, "__get__") and member.__doc__:
            return " ".join(member.__doc__.split("\n\n")[0].split())
        if meaning := _documented(kind, types=False).get(field):
            return meaning
    return _MEANINGS.get(field, "")


def _documented(kind: type, types: bool = True) -> dict[str, str]:
    """The entries under "Attributes". With ``types``, one that has no text gives its type."""
    section = _ATTRIBUTES.search(inspect.cleandoc(kind.__doc__ or "") + "\n")
    found = {}
    for names, its_type, text in _ENTRY.findall(section[1] if section else ""):
        meaning = " ".join(text.split()) or (its_type if types else "")
        found |= dict.fromkeys(names.split(", "), meaning)
    return found
