"""What users stored opens, whole, in every format."""

import copy
import io
import json
import pickle
import subprocess
import sys
from pathlib import Path

import dateutil.tz
import pandas as pd
import pytest

import lrdstats
from lrdstats import _storage
from lrdstats._homes import HOMES, find_class
from lrdstats._storage import labels
from tests import stored_cases
from tests.estimators import every_estimator, noise

HERE = Path(__file__).parent


def leaves(value, path=""):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, f"{path}/{key}")
    else:
        yield path, value


def assert_fields(fields, path):
    """They are those that were written beside the pickle."""
    stored = json.loads(path.with_suffix(".json").read_text())
    assert dict(leaves(fields)) == {
        key: pytest.approx(value, rel=1e-12) if isinstance(value, float) else value
        for key, value in leaves(stored)
    }


@pytest.mark.parametrize(
    "path", sorted((HERE / "stored").rglob("*.pickle")), ids=lambda p: f"{p.parent.name}-{p.stem}"
)
def test_stored_estimators_and_results_open_whole(path):
    estimator = pickle.loads(path.read_bytes())
    result = estimator.result_
    assert_fields(result.to_dict(), path)
    assert str(result.summary())
    if getattr(result, "block_length", None):
        assert result.sensitivity().pvalue.between(0, 1).all()
    fresh = noise(size=3) if isinstance(estimator, lrdstats.CommonChangeTest) else noise()
    assert type(estimator.test(fresh)) in (
        type(result),
        lrdstats.SelfNormalizedWilcoxon._result_type,
    )
    assert 0 <= getattr(estimator.result_, "pvalue", 0) <= 1


@pytest.mark.parametrize("path", sorted((HERE / "stored").rglob("analyses.pkl")))
def test_stored_analyses_open_whole(path):
    reports = pickle.loads(path.read_bytes())
    assert names_in(path.read_bytes()) == {"lrdstats._storage.restore"}
    assert_fields({name: report.to_dict() for name, report in reports.items()}, path)
    assert reports["series"].intervention.reject
    assert reports["table"].common.n_series == 2
    for report in reports.values():
        assert "lrdstats.analyze(X" in report.to_html()


def test_stored_transformers_open_whole(nile):
    adjuster, features = pickle.loads((HERE / "stored" / "transformers.pkl").read_bytes())
    later = pd.Series(range(3, 12), pd.date_range("2010-04", periods=9, freq="MS"), name="x")
    assert adjuster.transform(later).tolist() == pytest.approx([5.5] * 9)
    assert features.transform(nile.to_numpy()[None]).shape == (1, 3)


def test_stored_transformers_of_format_2_open_whole(nile):
    adjuster, features = pickle.loads((stored_cases.FOLDER / "transformers.pkl").read_bytes())
    later = pd.date_range("2001-10-27", periods=72, freq="h", tz="Europe/Berlin")
    adjusted = adjuster.transform(pd.DataFrame({"x": later.hour}, later))
    assert adjusted["x"].tolist() == pytest.approx([11.5] * 72, abs=0.1)
    assert features.transform(nile.to_numpy()[None]).shape == (1, 3)


@pytest.mark.parametrize("name", stored_cases.INDEXES)
def test_labels_come_back_as_they_were(name):
    index = stored_cases.INDEXES[name]
    fresh = lrdstats.SelfNormalizedWilcoxon().fit(stored_cases.series(index))
    for data in (stored_cases.FOLDER / f"index_{name}.pickle").read_bytes(), pickle.dumps(fresh):
        opened = pickle.loads(data)
        assert opened.change_label_ == opened.result_.change_label == index[30]
        assert str(opened.change_label_) == str(fresh.change_label_)
        assert str(opened.summary()) == str(fresh.summary())


def names_in(data):
    seen = set()

    class Watcher(pickle.Unpickler):
        def find_class(self, module, name):
            seen.add(f"{module}.{name}")
            return super().find_class(module, name)

    Watcher(io.BytesIO(data)).load()
    return {name for name in seen if not name.startswith(("numpy.", "datetime.", "builtins."))}


def test_format_2_names_one_function_and_nothing_of_pandas():
    fitted = [estimator.fit(data) for _, estimator, data in stored_cases.cases()]
    assert all(len(own.nobs_) for own in fitted if isinstance(own.result_, lrdstats.PanelResult))
    data = pickle.dumps([*fitted, *stored_cases.transformers()])
    assert names_in(data) == {"lrdstats._storage.restore"}


@every_estimator
def test_every_estimator_is_stored_in_format_2(estimator):
    estimator.fit(pd.Series(noise(), pd.date_range("2001", periods=200, tz="Europe/Berlin")))
    assert names_in(pickle.dumps(estimator)) == {"lrdstats._storage.restore"}
    assert copy.copy(estimator).result_ is estimator.result_
    assert str(copy.deepcopy(estimator).summary()) == str(estimator.summary())


def test_every_name_has_its_home():
    assert {name: find_class(name).__module__ for name in HOMES} == HOMES


def test_a_panel_stores_its_labels_once():
    frame = pd.DataFrame(noise(1000, size=50), pd.date_range("2000", periods=1000))
    assert len(pickle.dumps(lrdstats.LocalWhittle().test(frame))) < 1.1 * frame.to_numpy().nbytes


def test_format_1_opens_before_anything_is_imported_and_saves_as_format_2():
    code = "import pickle, sys; from lrdstats._checks.series import Sample"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=HERE.parent)
    for path in (HERE / "stored").glob("*.p[ik]*"):
        assert names_in(pickle.dumps(pickle.loads(path.read_bytes()))) == {
            "lrdstats._storage.restore"
        }


def test_a_note_of_format_1_gets_its_kind_and_remedy():
    text = "Few blocks: 9 blocks are too few at alpha=0.05. Use a longer series."
    (note,) = _storage.format1.upgrade(lrdstats.Result, {"notes": (text,)})["notes"]
    assert (note, note.kind, note.remedy) == (text, "Few blocks", "Use a longer series.")


def test_a_later_format_is_refused_by_name(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(_storage, "FORMAT", 3)
        data = pickle.dumps(lrdstats.LocalWhittle())
    with pytest.raises(ValueError, match=r"format 3.*Upgrade lrdstats"):
        pickle.loads(data)


class Own(lrdstats.LocalWhittle):
    pass


def test_a_subclass_keeps_its_class_and_attributes():
    own = Own().fit(noise())
    own.me, own.table = own, pd.DataFrame({"a": [1]})
    opened = pickle.loads(pickle.dumps(own))
    assert (type(opened), opened.hurst_, opened.me) == (Own, own.hurst_, opened)
    assert opened.table.equals(own.table)


def test_a_zone_of_dateutil_is_stored_by_name():
    assert labels.pack(dateutil.tz.gettz("Asia/Tokyo")) == ("zone", "Asia/Tokyo")
