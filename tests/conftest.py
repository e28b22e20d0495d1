import os
import shlex
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from sklearn.base import clone
from threadpoolctl import threadpool_limits

import lrdstats
from lrdstats._cli import main

LONGMEMO = Path(__file__).parents[2] / "shared" / "data" / "longmemo"

# No test reads or fills the user's own cache of calibrations.
_CACHE = tempfile.TemporaryDirectory()
os.environ["MPLBACKEND"] = "agg"
os.environ["LRDSTATS_CACHE"] = _CACHE.name

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("LRDSTATS_EXAMPLES", "60")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _one_thread_for_matrices():
    """Each worker has a core, and threads that wait for another's make small products crawl."""
    import scipy.linalg  # noqa: F401  It brings a library of its own.

    with threadpool_limits(1, "blas"):
        yield


@pytest.fixture(autouse=True)
def _no_figure_stays_open():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def nile():
    return lrdstats.datasets.load_nile()


@pytest.fixture
def run(nile, tmp_path, monkeypatch, capsys):
    """Runs the command in a folder with nile.csv, and gives what it printed on both streams."""
    monkeypatch.chdir(tmp_path)
    nile.to_csv("nile.csv")

    def call(command, status=0):
        found = main(shlex.split(command))
        out, err = capsys.readouterr()
        assert found == status, err
        return out, err

    return call


@pytest.fixture
def dataset(monkeypatch):
    """Loads a data set by name, from a local folder: no test downloads one."""

    def load(name):
        if name == "nile":
            return lrdstats.datasets.load_nile()
        folder = Path(os.environ.get("LRDSTATS_DATA", LONGMEMO))
        if len(list(folder.glob("*.R"))) < 3:
            pytest.skip(
                "the longmemo files are not ours to ship; set LRDSTATS_DATA to their folder"
            )
        monkeypatch.setenv("LRDSTATS_DATA", str(folder))
        return getattr(lrdstats.datasets, f"fetch_{name}")()

    return load


@pytest.fixture
def estimator(request):
    return clone(request.param)


@pytest.fixture
def shared():
    """The path of a real file that is not ours to ship."""

    def find(name):
        if not (path := LONGMEMO.parent / name).exists():
            pytest.skip(f"{name} is not redistributed, and is absent from ../shared/data")
        return path

    return find
