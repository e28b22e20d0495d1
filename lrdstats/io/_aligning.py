"""Series that are sampled in turn, a moment apart, share their rows."""

import numpy as np
import pandas as pd

from lrdstats._data.calendars import DAY, could_be_unix_times
from lrdstats._messages import Option, Text
from lrdstats._typing import IntArray
from lrdstats.io._account import Account
from lrdstats.io._spacing import evenness

_SLIGHT = 0.1  # Of a step: a time is moved so far without a warning.
_JITTER = 0.2  # Of a step, by which the joined rows may be early or late and still count as even.
_MOST_ASKED = 20  # Series whose own step is looked at.


def aligned(frame: pd.DataFrame, account: Account) -> pd.DataFrame:
    """With one row for each round of readings, if that gives even steps. The rows are in order."""
    ticks = _ticks(frame.index)
    if ticks is None:
        return frame
    own = (np.diff(ticks[x.notna().to_numpy()]) for _, x in frame.iloc[:, :_MOST_ASKED].items())
    step = min((np.median(steps) for steps in own if len(steps) > 2), default=0)
    is_first = np.append(True, np.diff(ticks) > step / 2)
    if is_first.all():
        return frame
    rounds, starts = np.cumsum(is_first) - 1, np.flatnonzero(is_first)
    present = frame.notna().to_numpy()
    moved = (ticks - ticks[starts][rounds]).max() / step
    is_once = np.add.reduceat(present, starts, dtype=np.int64).max() == 1
    if moved >= 0.5 or not is_once or evenness(ticks[starts], _JITTER) < 0.8:
        return frame
    # Each round is dated by its first value, so that a series read alone keeps its own times.
    rows = np.where(present.any(axis=1), np.arange(len(frame)), len(frame))
    firsts = np.minimum.reduceat(rows, starts)
    joined = frame.groupby(rounds).first()
    joined.index = frame.index[np.where(firsts < len(frame), firsts, starts)]
    if frame.shape[1] > 1:
        told = f"The series' times differ by up to {moved:.0%} of a step, and were joined."
        account.steps.append(told)
        if moved > _SLIGHT:
            advice = " To keep the times of one, read it alone with ", Option("columns"), "."
            account.notes.append(Text(told, advice))
    return joined


def _ticks(index: pd.Index) -> IntArray | None:
    """The times as numbers, if they are moments. Whole days and years are never moved."""
    if len(index) < 2:
        return None
    if isinstance(index, pd.DatetimeIndex):
        ticks = index.to_numpy("M8[us]").view(np.int64)
        return ticks if np.diff(ticks).min() < DAY / 2 else None
    is_unix = index.dtype.kind in "if" and could_be_unix_times(index[0], index[-1])
    return index.to_numpy() if is_unix else None
