"""The datasets. Every download here is of a made-up file, from a server on loopback."""

import hashlib
import os
import socket
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pandas as pd
import pytest

from lrdstats import LRDStatsError, datasets

ROOT = Path(__file__).resolve().parents[1]
LONGMEMO = ROOT.parent / "shared" / "data" / "longmemo"
MADE_UP = {
    "NileMin.R": b"NileMin <- ts(1000 +\nc(5,-16,\n300))\n",
    "NhemiTemp.R": b"NhemiTemp <- ts(c(\n-0.5,0,\n0.25), start = 1854, freq = 12)\n",
    "ethernetTraffic.R": b"ethernetTraffic <- ts(c(\n64,0,1e+05))\n",
}


@pytest.fixture(autouse=True)
def folder(monkeypatch, tmp_path):
    """An absent data folder, and an address on loopback where nothing listens."""
    monkeypatch.setenv("LRDSTATS_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        monkeypatch.setattr(datasets, "_ADDRESS", f"http://127.0.0.1:{unused.getsockname()[1]}/")
    return tmp_path / "data"


@pytest.fixture
def server(monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            http.requests.append(self.path)
            body = http.files.get(self.path.lstrip("/"))
            self.send_response(404 if body is None else 200)
            self.end_headers()
            self.wfile.write(body or b"")

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as http:
        http.files, http.requests = dict(MADE_UP), []
        checksums = {name: hashlib.sha256(body).hexdigest() for name, body in MADE_UP.items()}
        monkeypatch.setattr(datasets, "_SHA256", checksums)
        monkeypatch.setattr(datasets, "_ADDRESS", f"http://127.0.0.1:{http.server_port}/")
        thread = threading.Thread(target=http.serve_forever, args=(0.01,))
        thread.start()
        yield http
        http.shutdown()
        thread.join()


def test_nile_matches_the_published_figures():
    flow = datasets.load_nile()
    assert (flow.name, flow.dtype) == ("volume", "float64")
    assert (flow.index.name, flow.index.dtype) == ("year", "int64")
    assert flow.index.tolist() == list(range(1871, 1971))
    # Cobb's means before and after the change.
    assert flow.loc[:1898].mean() == pytest.approx(1097.75)
    assert flow.loc[1899:].mean() == pytest.approx(849.97, abs=0.005)


def test_nile_does_not_import_pooch():
    code = "import sys, lrdstats.datasets as d; d.load_nile(); sys.exit('pooch' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


def test_each_file_is_downloaded_once(server, folder):
    for _ in range(2):
        assert datasets.fetch_nile_minima().to_dict() == {622: 1005, 623: 984, 624: 1300}
        assert datasets.fetch_ethernet_traffic().to_dict() == {0: 64, 1: 0, 2: 100_000}
        temperature = datasets.fetch_northern_hemisphere_temperature()
        assert temperature.tolist() == [-0.5, 0, 0.25]
        assert temperature.index[-1] == pd.Timestamp("1854-03-01")
    assert len(server.requests) == 3
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == MADE_UP


@pytest.mark.skipif(os.name != "posix", reason="file modes are POSIX's")
@pytest.mark.parametrize(("umask", "mode"), [(0o022, 0o644), (0o002, 0o664), (0o077, 0o600)])
def test_a_download_has_the_mode_of_any_new_file(server, folder, umask, mode):
    before = os.umask(umask)
    try:
        datasets.fetch_nile_minima()
    finally:
        os.umask(before)
    assert (folder / "NileMin.R").stat().st_mode & 0o777 == mode


@pytest.mark.parametrize("variable", [None, ""])
def test_the_default_folder_is_the_users_cache(server, monkeypatch, tmp_path, variable):
    monkeypatch.delenv("LRDSTATS_DATA")
    if variable is not None:
        monkeypatch.setenv("LRDSTATS_DATA", variable)
    monkeypatch.setattr("pooch.os_cache", lambda project: tmp_path / project)
    datasets.fetch_nile_minima()
    assert (tmp_path / "lrdstats" / "NileMin.R").exists()


def test_a_read_only_folder_is_only_read(server, folder):
    folder.mkdir()
    (folder / "NileMin.R").write_bytes(MADE_UP["NileMin.R"])
    folder.chmod(0o555)
    modified = folder.stat().st_mtime_ns
    try:
        assert datasets.fetch_nile_minima().size == 3
    finally:
        folder.chmod(0o755)
    assert folder.stat().st_mtime_ns == modified
    assert not server.requests


def test_a_users_file_is_reported_and_kept(server, folder):
    folder.mkdir()
    (folder / "NileMin.R").write_text("my corrections")
    with pytest.raises(LRDStatsError, match=r"NileMin\.R has the SHA-256 checksum"):
        datasets.fetch_nile_minima()
    assert (folder / "NileMin.R").read_text() == "my corrections"
    assert not server.requests


@pytest.mark.parametrize(
    ("body", "message"), [(b"ts(c(1))", "wrong checksum"), (None, "Could not download")]
)
def test_a_failed_download_leaves_nothing(server, folder, body, message):
    server.files["NileMin.R"] = body
    with pytest.raises(LRDStatsError, match=message):
        datasets.fetch_nile_minima()
    assert not list(folder.iterdir())


def test_offline_the_error_says_where_to_put_the_file(folder):
    with pytest.raises(LRDStatsError, match="LRDSTATS_DATA") as caught:
        datasets.fetch_ethernet_traffic()
    expected = f"Save {datasets._ADDRESS}ethernetTraffic.R as {folder / 'ethernetTraffic.R'}"
    assert expected in str(caught.value)


def test_a_folder_that_cannot_be_made_is_reported(server, folder):
    folder.write_text("a file, not a folder")
    with pytest.raises(LRDStatsError, match="LRDSTATS_DATA"):
        datasets.fetch_nile_minima()


@pytest.mark.skipif(not LONGMEMO.is_dir(), reason="the longmemo files are not ours to distribute")
@pytest.mark.parametrize(
    ("fetch", "size", "last_label", "ends"),
    [
        (datasets.fetch_nile_minima, 663, 1284, [1157, 1097]),
        (datasets.fetch_ethernet_traffic, 4000, 3999, [4858, 336]),
        (
            datasets.fetch_northern_hemisphere_temperature,
            1632,
            pd.Timestamp("1989-12-01"),
            [-0.88, 0.35],
        ),
    ],
)
def test_the_real_files(monkeypatch, fetch, size, last_label, ends):
    monkeypatch.setenv("LRDSTATS_DATA", str(LONGMEMO))
    series = fetch()
    assert (series.size, series.index[-1], series.dtype) == (size, last_label, "float64")
    assert series.iloc[[0, -1]].tolist() == ends
