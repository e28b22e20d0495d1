"""Putting the rows in the order of time, and saying so."""

import numpy as np
import pandas as pd

from lrdstats._data.date_text import read_split_years
from lrdstats._data.names import names_age
from lrdstats._typing import IntArray


def time_keys(index: pd.Index) -> pd.Index:
    """What rises as time goes on."""
    if index.dtype.kind in "iuf" and names_age(index.name):
        return -index.astype(np.float64)
    if index.inferred_type == "string" and (years := read_split_years(index.tolist())) is not None:
        return pd.Index(years)
    return index


def in_time_order(frame: pd.DataFrame) -> pd.DataFrame:
    keys = time_keys(frame.index)
    if keys.is_monotonic_increasing:
        return frame
    order = np.arange(len(keys))[::-1] if keys.is_monotonic_decreasing else keys.argsort()
    return frame.iloc[order]


def reordering(index: pd.Index, groups: IntArray | None = None) -> str | None:
    """What is done to rows that have these times, in each of their groups; None for nothing."""
    keys = time_keys(index)
    if keys.is_monotonic_increasing:
        return None
    within = np.ones(len(keys) - 1, bool)
    if groups is not None and (groups[1:] >= groups[:-1]).all():
        within = groups[1:] == groups[:-1]
    elif groups is not None:
        order = np.argsort(groups, kind="stable")
        keys, within = keys[order], np.diff(groups[order]) == 0
    back = np.asarray(keys[1:] < keys[:-1])[within]
    if not back.any():
        return None
    return (
        "ran newest first, and were reversed"
        if back.all()
        else "were out of order, and were sorted"
    )
