import warnings

import pytest

from lrdstats import LRDStatsWarning


@pytest.fixture(autouse=True)
def _no_unexpected_doubts():
    with warnings.catch_warnings():
        warnings.simplefilter("error", LRDStatsWarning)
        yield
