"""Classic series with a change point or long memory.

The Nile's flow comes with statsmodels. The other series are those of the R package longmemo
(Jan Beran, Brandon Whitcher and Martin Maechler; GPL). Each is downloaded on first use into the
folder that the environment variable ``LRDSTATS_DATA`` names, or else into the user's cache folder.
A file that is already there is only read, so the folder may be read-only.
"""

import os
import re
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from lrdstats._errors import FileError
from lrdstats._typing import FloatArray

__all__ = [
    "fetch_ethernet_traffic",
    "fetch_nile_minima",
    "fetch_northern_hemisphere_temperature",
    "load_nile",
]

_ADDRESS = (
    "https://raw.githubusercontent.com/cran/longmemo/9591602368ba3aea74489e35e3bb341e1525f7e0/data/"
)
_SHA256 = {
    "NhemiTemp.R": "7ca5b63246538a0330f1354b2aff27e6370498f3f0e74b68097a2653e0c08826",
    "ethernetTraffic.R": "3869f4dd6388d986882d3d67a41f3b60878155f2c98bf05ef2e085470c4c2497",
    "NileMin.R": "7431f72bf9c296d502b3431fec3edd700b22d5c280c4a115161eac8be94dd9e6",
}
_TIMEOUT_SECONDS = 30
_R_SERIES = re.compile(r"ts\(\s*(?:(?P<offset>\d+)\s*\+\s*)?c\((?P<values>[^)]*)\)")


def load_nile() -> "pd.Series[float]":
    """Load the yearly flow of the Nile at Aswan, 1871 to 1970. Nothing is downloaded.

    The data are in the public domain. They were analysed by Cobb (1978, Biometrika 65), and come
    from statsmodels.

    Returns
    -------
    Series of shape (100,)
        ``volume`` in 10^8 cubic metres, by integer ``year``.

    Examples
    --------
    >>> from lrdstats.datasets import load_nile
    >>> load_nile().loc[1898:1899].to_dict()
    {1898: 1100.0, 1899: 774.0}
    """
    from statsmodels.datasets import nile

    table = nile.load_pandas().data
    years = pd.Index(table["year"].to_numpy(dtype=np.int64), name="year")
    return pd.Series(table["volume"].to_numpy(dtype=np.float64), index=years, name="volume")


def fetch_northern_hemisphere_temperature() -> "pd.Series[float]":
    """Fetch the monthly temperature of the northern hemisphere, 1854 to 1989.

    The values are deviations from each month's mean over 1950 to 1979. They are the work of the
    Climatic Research Unit, University of East Anglia, as the R package longmemo has them.

    Returns
    -------
    Series of shape (1632,)
        ``temperature`` in degrees Celsius, by the first day of each ``month``.

    Raises
    ------
    LRDStatsError
        If the file is not in the data folder (``LRDSTATS_DATA``) and cannot be downloaded, or
        has the wrong checksum.

    Examples
    --------
    >>> from lrdstats.datasets import fetch_northern_hemisphere_temperature
    >>> fetch_northern_hemisphere_temperature().loc["1854"].size  # doctest: +SKIP
    12
    """
    values = _read("NhemiTemp.R")
    months = pd.date_range("1854-01-01", periods=values.size, freq="MS", name="month")
    return pd.Series(values, index=months, name="temperature")


def fetch_ethernet_traffic() -> "pd.Series[float]":
    """Fetch 40 seconds of traffic on a local network at Bellcore in 1989.

    The measurements are Leland and Wilson's, as the R package longmemo has them.

    Returns
    -------
    Series of shape (4000,)
        ``bytes`` in each ``interval`` of 10 milliseconds, numbered from 0.

    Raises
    ------
    LRDStatsError
        If the file is not in the data folder (``LRDSTATS_DATA``) and cannot be downloaded, or
        has the wrong checksum.

    Examples
    --------
    >>> from lrdstats.datasets import fetch_ethernet_traffic
    >>> fetch_ethernet_traffic().size  # doctest: +SKIP
    4000
    """
    values = _read("ethernetTraffic.R")
    return pd.Series(values, index=pd.RangeIndex(values.size, name="interval"), name="bytes")


def fetch_nile_minima() -> "pd.Series[float]":
    """Fetch the yearly lowest level of the Nile at the Roda gauge near Cairo, 622 to 1284.

    The record was compiled by Tousson (1925); the values are those of the R package longmemo.

    Returns
    -------
    Series of shape (663,)
        ``level`` by integer ``year``.

    Raises
    ------
    LRDStatsError
        If the file is not in the data folder (``LRDSTATS_DATA``) and cannot be downloaded, or
        has the wrong checksum.

    Examples
    --------
    >>> from lrdstats.datasets import fetch_nile_minima
    >>> fetch_nile_minima().head(2).to_dict()  # doctest: +SKIP
    {622: 1157.0, 623: 1088.0}
    """
    values = _read("NileMin.R")
    return pd.Series(values, index=pd.RangeIndex(622, 622 + values.size, name="year"), name="level")


def _read(name: str) -> FloatArray:
    """The numbers of an R file of the form ``ts(c(...))`` or ``ts(offset + c(...))``."""
    match = _R_SERIES.search(_locate(name).read_text(encoding="ascii"))
    if match is None:
        raise FileError(f"{name} holds no R time series.")
    return np.array(match["values"].split(","), dtype=np.float64) + float(match["offset"] or 0)


def _locate(name: str) -> Path:
    """The path of the verified file, after downloading it if it is absent."""
    if "pooch" not in sys.modules:  # In a notebook, its progress bar asks for widgets.
        warnings.filterwarnings("ignore", "IProgress not found")
    import pooch

    folder = Path(os.environ.get("LRDSTATS_DATA") or pooch.os_cache("lrdstats"))
    path = folder.expanduser().absolute() / name
    address, expected = _ADDRESS + name, _SHA256[name]
    remedy = f"Save {address} as {path}, or set LRDSTATS_DATA to a folder that holds an exact copy."
    # pooch would replace a file with another checksum, which may be the user's own work.
    if not os.path.lexists(path):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
                downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
                got = pooch.retrieve(
                    address, f"sha256:{expected}", name, scratch, downloader=downloader
                )
                # pooch's file is for its owner alone. A copy has the mode of any new file.
                os.replace(shutil.copyfile(got, f"{got}.copy"), path)
        except OSError as error:
            reason = error.strerror or type(error).__name__
            raise FileError(f"Could not download {name} ({reason}).", remedy=remedy) from error
        except ValueError as error:
            raise FileError(
                f"The download of {name} had the wrong checksum and was discarded.", remedy=remedy
            ) from error
    try:
        found = pooch.file_hash(str(path))
    except OSError as error:
        raise FileError(f"Could not read {path} ({error.strerror}).", remedy=remedy) from error
    if found != expected:
        raise FileError(
            f"{path} has the SHA-256 checksum {found}; expected {expected}. It was left as it is.",
            remedy="Move it away to download a new copy, or set LRDSTATS_DATA to another folder.",
        )
    return path
