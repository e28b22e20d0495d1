"""The site: ``python -m sphinx -W -c docs . build/site``.

Its source is the project's folder, so that the same links work in a checkout and on the site.
"""

import shutil
import sys
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.addnodes import desc_signature, pending_xref
from sphinx.application import Sphinx

import lrdstats

sys.path.insert(0, str(Path(__file__).parent))
import reference

project, release = "lrdstats", lrdstats.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/generated/*.rst", "notebooks/*.ipynb"]
templates_path = [str(Path(__file__).with_name("templates"))]
default_role = "py:obj"

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # The tests run the notebooks.

add_module_names = False
autodoc_typehints = "none"
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_custom_sections = [reference.FITTED]
napoleon_use_param = napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"lrdstats {release}"
html_show_copyright = html_copy_source = False
html_static_path = ["static"]
html_css_files = ["site.css"]
html_math_renderer = "mathml"  # Browsers set it themselves, with no script or font to fetch.

CONTENTS = {
    "Use": "docs/guide docs/results docs/pipelines docs/monitoring docs/command-line docs/files "
    "docs/api",
    "Examples": "notebooks/*",
    "Background": "docs/methods docs/accuracy docs/comparison docs/performance docs/architecture",
}


def add_contents(app: Sphinx, name: str, source: list[str]) -> None:
    if name == root_doc:
        for caption, pages in CONTENTS.items():
            entries = "\n".join(pages.split())
            source[0] += (
                f"\n```{{toctree}}\n:hidden:\n:glob:\n:caption: {caption}\n\n{entries}\n```\n"
            )


def write_formula(writer: Any, node: nodes.Element) -> None:
    block = isinstance(node, nodes.math_block)
    formula = convert(node.astext(), display="block" if block else "inline")
    writer.body.append(f'<div class="math">{formula}</div>' if block else formula)
    raise nodes.SkipNode


def skip_foreign(
    app: Sphinx, what: str, name: str, member: Any, skip: bool, options: Any
) -> bool | None:
    """scikit-learn documents the methods that it provides."""
    return True if str(getattr(member, "__module__", "")).startswith("sklearn") else None


def hide_constructor(
    app: Sphinx, what: str, name: str, member: Any, *rest: Any
) -> tuple[str, None] | None:
    """Only estimators make results."""
    return ("", None) if what == "class" and reference.is_result(member) else None


def complete_docstring(
    app: Sphinx, what: str, name: str, member: Any, options: Any, lines: list[str]
) -> None:
    if what == "property" and lines:
        lines[0] = f": {lines[0]}"  # Or napoleon takes what comes before a colon for the type.
    if member is lrdstats.analyze:
        lines[1:1] = ["", "It gives an `Analysis`, or a `TableAnalysis` for several series."]
    if what != "class":
        return
    if member in reference.estimators():
        lines[:] = reference.with_fitted_attributes(member, "\n".join(lines)).split("\n")
    elif reference.is_result(member):
        lines[:] = reference.with_origin(member, "\n".join(lines)).split("\n")


def link_names(app: Sphinx, page: nodes.document) -> None:
    """Inline code that names something public leads to its page, or the build fails."""
    for link in page.findall(pending_xref):  # A docstring's names are sought in its own module.
        if link["refdomain"] == "py":
            link["reftarget"] = reference.pages().get(link["reftarget"], link["reftarget"])
            # Or a word in a type, as in "array of shape", would lead to any field of that name.
            link.attributes.pop("refspecific", None)
    for code in list(page.findall(nodes.literal)):
        target = reference.page_of(code.astext())
        if target and not _is_in(code, nodes.reference, pending_xref, nodes.title, desc_signature):
            link = pending_xref(refdomain="py", reftype="obj", reftarget=target, refwarn=True)
            link += code.deepcopy()
            code.replace_self(link)


def _is_in(node: nodes.Node, *kinds: type) -> bool:
    return isinstance(node, kinds) or (node.parent is not None and _is_in(node.parent, *kinds))


def add_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
    app.connect("source-read", add_contents)
    app.connect("autodoc-skip-member", skip_foreign)
    app.connect("autodoc-process-signature", hide_constructor)
    app.connect("autodoc-process-docstring", complete_docstring, priority=400)  # Before napoleon.
    app.connect("doctree-read", link_names)
    app.connect("build-finished", add_index)
