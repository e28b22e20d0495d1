"""Work on a Dask cluster of processes on this machine gives the numbers of a serial run."""

import os
from functools import partial

import joblib
import numpy as np
import pandas as pd
import pytest

import lrdstats as lrd
from tests.estimators import noise

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.xdist_group("cluster")


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        local_directory=str(tmp_path_factory.mktemp("dask")),
    )
    with cluster, distributed.Client(cluster) as client:
        yield client


def on_cluster(client, call):
    with distributed.get_task_stream(client) as stream, joblib.parallel_config(backend="dask"):
        outcome = call()
    assert stream.data, "no task reached the cluster"
    return outcome


class Fuse:
    """Kills the worker process that makes the given call; only once, and never this process."""

    calls = 0

    def __init__(self, folder, call):
        self.marker, self.call, self.home = folder / "blown", call, os.getpid()

    def __call__(self, value):
        if os.getpid() != self.home:
            Fuse.calls += 1
            if Fuse.calls >= self.call and not self.marker.exists():
                self.marker.touch()
                os._exit(1)
        return value

    def variance(self, x):
        return self(np.var(x))


def test_panel(client):
    call = partial(lrd.SelfNormalizedWilcoxon().test, noise(300, size=40))
    pd.testing.assert_frame_equal(on_cluster(client, call).to_frame(), call().to_frame())


def test_the_simulation_for_a_common_change(client):
    call = partial(lrd.CommonChangeTest(period=None).test, noise(60, size=100))
    np.testing.assert_allclose(
        on_cluster(client, call).null_distribution, call().null_distribution, atol=1e-4
    )


def test_blocks_of_a_users_statistic(client):
    test = lrd.SubsamplingCalibrator(lambda x: np.ptp(x) / x.std(), check=False)
    call = partial(test.test, noise(2000))
    np.testing.assert_array_equal(
        on_cluster(client, call).null_distribution, call().null_distribution
    )


def test_an_error_on_a_worker_still_names_the_block(client, nile):
    test = lrd.SubsamplingCalibrator(lambda x: np.nan if x[0] == 456 else 0.0)
    with pytest.raises(lrd.LRDStatsError, match="1913 to 1922"):
        on_cluster(client, partial(test.test, nile))


@pytest.mark.parametrize("work", ["blocks", "panel", "power study"])
def test_a_worker_that_is_killed_midway(client, work, tmp_path):
    client.wait_for_workers(2)
    client.run(setattr, Fuse, "calls", 0)
    fuse = Fuse(tmp_path, 3 if work == "power study" else 400)
    # The check stops at a deadline, so its note can differ between two runs.
    test = lrd.SubsamplingCalibrator(fuse.variance, rate=0.5, check=False)
    call = {
        "blocks": lambda: pd.DataFrame(test.test(noise(3000)).null_distribution),
        "panel": lambda: test.test(noise(size=16)).to_frame(),
        "power study": lambda: lrd.simulate.power_table(
            lrd.SelfNormalizedWilcoxon(), marginal=fuse.__call__, replications=3000
        ),
    }[work]
    found = on_cluster(client, call)
    assert fuse.marker.exists()
    pd.testing.assert_frame_equal(found, call())
