"""The public names and signatures, and the direction of imports."""

import ast
import dataclasses
import graphlib
import inspect
import pydoc
import re
import tomllib
from pathlib import Path

import pytest
from sklearn.base import clone

import lrdstats
from lrdstats._storage import Stored
from tests.estimators import CHANGE_TESTS, FITS, OTHERS, every_estimator

HERE, PACKAGE = Path(__file__).parent, Path(lrdstats.__file__).parent
LAYERS = [
    ["_homes", "_typing"],
    ["_storage"],
    ["_messages"],
    ["_errors", "_text"],
    ["_kernels", "_checks"],
    ["_data", "_noise", "_work"],
    ["_model", "_notes"],
    ["_statistics"],
    ["_calibration"],
    ["_fitting", "_common"],
    ["_report"],
    ["_plots"],
    ["_results"],
    ["_estimators"],
    ["_analyze", "_maps", "_power", "datasets", "io", "preprocessing", "simulate"],
    ["_cli", "__main__", "__init__"],
]
SOURCES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path.read_text("utf-8")
    for path in PACKAGE.rglob("*.py")
}


def signature(function):
    found = inspect.signature(function)
    parameters = [p.replace(annotation=p.empty) for p in found.parameters.values()]
    return str(inspect.Signature(parameters))


def members(name, kind):
    """What this package, rather than scikit-learn or Python, puts on a class."""
    for base in kind.__mro__:
        if base.__module__.startswith("lrdstats"):
            for member in {*vars(base), *vars(base).get("__annotations__", ())}:
                value = inspect.getattr_static(kind, member, None)
                if not member.startswith("_") and not re.fullmatch(r"set_\w+_request", member):
                    yield f"{name}.{member}{signature(value) if inspect.isfunction(value) else ''}"


def public_api(module=lrdstats):
    for name in module.__all__:
        value, path = getattr(module, name), f"{module.__name__}.{name}"
        if inspect.ismodule(value):
            yield from public_api(value)
        elif inspect.isfunction(value) or hasattr(value, "get_params"):
            yield path + signature(value)
            if inspect.isclass(value):
                parameters = {f"{path}.{p}" for p in inspect.signature(value).parameters}
                yield from set(members(path, value)) - parameters
        else:
            yield path
            yield from members(path, value) if issubclass(value, Stored) else ()


def current_api():
    lines = set(public_api())
    common = {line.partition("Result")[2] for line in members("Result", lrdstats.Result)}
    for kind in {estimator._result_type for estimator in CHANGE_TESTS + OTHERS + FITS}:
        lines |= set(members(kind.__name__, kind)) - {kind.__name__ + line for line in common}
    return sorted(lines)


def test_public_names_and_signatures():
    assert current_api() == (HERE / "public_api.txt").read_text().splitlines()


def imports(source):
    """Every module of the package that is imported, inside functions and for types too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("lrdstats."):
            for name in node.names:
                choices = f"{node.module}.{name.name}", node.module, f"{node.module}.__init__"
                yield next(choice for choice in choices if choice in SOURCES)


def test_imports_point_downward_and_form_no_circle():
    level = {name: i for i, names in enumerate(LAYERS) for name in names}
    graph = {name: set(imports(source)) for name, source in SOURCES.items()}
    graphlib.TopologicalSorter(graph).prepare()  # Raises on a circle.
    for name, imported in graph.items():
        own = name.split(".")[1]
        assert all(level[other.split(".")[1]] <= level[own] for other in imported), name
        assert own != "_kernels" or "pandas" not in SOURCES[name]


def test_no_module_reaches_into_the_private_attributes_of_another():
    for name, source in SOURCES.items():
        nodes = list(ast.walk(ast.parse(source)))
        own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
        own |= {"_replace", "_asdict", "_fields"}  # Public names of named tuples.
        for node in nodes:
            if isinstance(getattr(node, "ctx", None), ast.Store):
                own.add(getattr(node, "id", None) or getattr(node, "attr", None))
        for node in nodes:
            if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr):
                inherited = ast.unparse(node.value) in ("self", "cls", "super()")
                assert inherited or node.attr in own, f"{name}: {ast.unparse(node)}"


@every_estimator
def test_help_lists_no_private_method(estimator):
    text = pydoc.render_doc(type(estimator), renderer=pydoc.plaintext)
    assert not re.findall(r"^ \|  _[a-z]\w*\(", text, re.MULTILINE)


@every_estimator
def test_the_docstring_lists_the_parameters_of_the_constructor(estimator):
    kind = type(estimator)
    listed = re.findall(r"^(\w+) : ", inspect.getdoc(kind), re.MULTILINE)
    assert listed == list(inspect.signature(kind).parameters)
    assert not dataclasses.is_dataclass(kind)  # Dask would take it apart, and lose its fit.


def test_a_subclass_may_write_its_own_constructor(nile):
    class Strict(lrdstats.SelfNormalizedWilcoxon):
        def __init__(self, divisor=10):
            super().__init__(alpha=0.05 / divisor)
            self.divisor = divisor

    assert clone(Strict(5)).get_params() == {"divisor": 5}
    assert Strict(5).test(nile).alpha == 0.01


def test_the_lowest_versions_are_those_declared():
    if not (pins := HERE.parent / ".ci" / "lowest.txt").exists():
        pytest.skip("an sdist has no .ci folder")
    project = tomllib.loads((HERE.parent / "pyproject.toml").read_text())["project"]
    extras = [
        project["optional-dependencies"][name]
        for name in ("plot", "dask", "excel", "parquet", "test")
    ]
    declared = [
        re.sub(r"\[.*\]", "", d) for group in [project["dependencies"], *extras] for d in group
    ]
    assert set(pins.read_text().splitlines()[1:]) == {
        d.replace(">=", "==") for d in declared if ">=" in d
    }
