"""`map_series` on a cube that is several times larger than the memory of its Dask workers.

python -m tests.benchmarks.cube [by-time]
"""

import sys
import tempfile
import time
from contextlib import contextmanager

import dask.array
import distributed
import numpy as np
import pandas as pd
import xarray as xr

import lrdstats


def make_cube(times, lats, lons, chunks):
    """White noise, made when asked for; a quarter is land, and the east rises halfway."""
    coords = {
        "time": pd.date_range("1980", periods=times),
        "lat": np.linspace(-89, 89, lats),
        "lon": np.linspace(0, 359, lons),
    }
    sizes = [chunks.get(dim, -1) for dim in coords]
    noise = dask.array.random.default_rng(0).normal(size=(times, lats, lons), chunks=sizes)
    cube = xr.DataArray(noise, coords)
    late = xr.DataArray(np.arange(times) >= times // 2, dims="time").chunk(sizes[0])
    east = (cube.lon >= 180).chunk(sizes[2])
    return (cube + (late & east)).where(cube.lon >= 90).transpose(*coords)


@contextmanager
def cluster(workers, memory, folder):
    local = distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        memory_limit=memory,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        local_directory=str(folder),
    )
    with local, distributed.Client(local) as client:
        yield client


def peak_memory():
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024  # Linux counts in KiB.


if __name__ == "__main__":
    chunks = {"time": 40} if "by-time" in sys.argv else {"lat": 1}
    cube = make_cube(3650, 360, 400, chunks)
    with tempfile.TemporaryDirectory() as folder, cluster(1, "1GB", folder) as client:
        workers, start = set(client.run(peak_memory)), time.perf_counter()
        maps = lrdstats.map_series(lrdstats.SelfNormalizedWilcoxon(), cube).compute()
        seconds, peaks = time.perf_counter() - start, client.run(peak_memory)
    assert set(peaks) == workers, "a worker was restarted"
    print(f"{cube.nbytes / 1e9:.1f} GB in {seconds:.0f} s, in chunks of {chunks}")
    for who, peak in ("worker", max(peaks.values())), ("caller", peak_memory()):
        print(f"peak resident memory of the {who}: {peak / 1e9:.2f} GB")
    print(maps.reject.groupby_bins("lon", [-1, 89.9, 179.9, 360]).mean(...).to_pandas())
