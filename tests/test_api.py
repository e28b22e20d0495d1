"""The public names and signatures, stored results, and the direction of imports."""

import ast
import inspect
import json
import pickle
import re
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import lrdstats
from tests.estimators import CHANGE_TESTS, OTHERS, noise

HERE = Path(__file__).parent
LAYERS = [
    ["_errors", "_typing"],
    ["_kernels"],
    ["_checks", "_simulators", "_work"],
    ["_calibration"],
    ["_results"],
    ["_estimators"],
    ["_power", "datasets", "io", "preprocessing", "simulate"],
    ["_cli", "__main__", "__init__"],
]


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
            yield from members(path, value)


def current_api():
    lines = set(public_api())
    common = {line.partition("Result")[2] for line in members("Result", lrdstats.Result)}
    for kind in {estimator._result_type for estimator in CHANGE_TESTS + OTHERS}:
        lines |= set(members(kind.__name__, kind)) - {kind.__name__ + line for line in common}
    return sorted(lines)


def test_public_names_and_signatures():
    assert current_api() == (HERE / "public_api.txt").read_text().splitlines()


def leaves(value, path=""):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, f"{path}/{key}")
    else:
        yield path, value


@pytest.mark.parametrize("path", sorted((HERE / "stored").glob("*.pickle")), ids=lambda p: p.stem)
def test_stored_estimators_and_results_open_whole(path):
    estimator = pickle.loads(path.read_bytes())
    stored, result = json.loads(path.with_suffix(".json").read_text()), estimator.result_
    assert dict(leaves(result.to_dict())) == {
        key: pytest.approx(value, rel=1e-12) if isinstance(value, float) else value
        for key, value in leaves(stored)
    }
    assert str(result.summary())
    if getattr(result, "block_length", None):
        assert result.sensitivity().pvalue.between(0, 1).all()
    assert 0 <= estimator.test(noise()).pvalue <= 1


def test_stored_transformers_open_whole(nile):
    adjuster, features = pickle.loads((HERE / "stored" / "transformers.pkl").read_bytes())
    later = pd.Series(range(3, 12), pd.date_range("2010-04", periods=9, freq="MS"), name="x")
    assert adjuster.transform(later).tolist() == pytest.approx([5.5] * 9)
    assert features.transform(nile.to_numpy()[None]).shape == (1, 3)


def test_imports_point_downward():
    package = Path(lrdstats.__file__).parent
    level = {name: i for i, names in enumerate(LAYERS) for name in names}
    for path in package.rglob("*.py"):
        own = path.relative_to(package).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("lrdstats."):
                assert level[node.module.split(".")[1]] <= level[own], f"{path}: {node.module}"
        assert own != "_kernels" or "pandas" not in path.read_text("utf-8")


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
