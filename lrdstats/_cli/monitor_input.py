"""The rows for ``--method monitor``, from a file that another program is writing."""

import copy
import hashlib
import io
from argparse import Namespace
from collections.abc import Hashable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from lrdstats._cli.averaging import averaged
from lrdstats._cli.console import CommandError, Console
from lrdstats._cli.loading import example, listed, read
from lrdstats._cli.transforms import differences
from lrdstats._data.series import describe
from lrdstats._data.time_index import show_label
from lrdstats._errors import LRDStatsError

_COMPARED = 32  # The last rows, by which a file without times is known again.
_LINE_ENDS = b"\n", b"\r"


def read_rows(
    options: Namespace, console: Console, watched: Sequence[Hashable], ends_lines: bool
) -> tuple[pd.DataFrame, bool]:
    """The table, and whether its writer is now known to end its lines.

    If it is, a last line with no end is still being written, and "57" may yet become "57.3".
    """
    if options.example:
        return example(options.example), False
    options = copy.copy(options)
    data = Path(options.file).read_bytes() if Path(options.file).is_file() else None
    if options.file == "-" or data is None:
        return read(options, console), ends_lines
    if b"\0" not in data[:4096]:  # Text, and neither a workbook nor an archive.
        ends_lines = ends_lines or data.endswith(_LINE_ENDS)
        if ends_lines:
            data = data[: max(map(data.rfind, _LINE_ENDS)) + 1]
    options.file = io.BytesIO(data)
    frame = read(options, console, known=watched)
    # A series that has stopped moving, say, is no longer taken for measurements unless named.
    for name in [name for name in watched if name not in frame.columns]:
        options.file, options.columns = io.BytesIO(data), [name]
        try:
            alone = read(options, console)
        except LRDStatsError:
            continue
        if name in alone.columns and alone.index.equals(frame.index):
            frame[name] = alone[name]
    return frame, ends_lines


def under_columns(
    frame: pd.DataFrame, known: Sequence[Hashable], watched: Sequence[Hashable], console: Console
) -> pd.DataFrame:
    """The ``watched`` columns. One that the file has lost counts as missing values."""
    absent = [name for name in watched if name not in frame.columns]
    if len(absent) == len(watched):
        raise CommandError(
            f"The state is for {listed(map(describe, watched))}, and the file has "
            f"{listed(map(describe, frame.columns))}. Give each file its own --state."
        )
    if absent:
        console.tell("warning", f"The file has no values of {listed(map(describe, absent))}.")
    if others := [name for name in frame.columns if name not in known]:
        reason = "since they were not in the history"
        console.tell("note", f"Not watched, {reason}: {listed(map(describe, others))}.")
    return frame.reindex(columns=pd.Index(watched, tupleize_cols=False))


def is_half_written(frame: pd.DataFrame) -> bool:
    """Whether a series lacks just the last time. In a long table, its line may be yet to come."""
    return len(frame) > 1 and bool((frame.iloc[-1].isna() & frame.iloc[-2].notna()).any())


def finished_means(
    frame: pd.DataFrame, options: Namespace, every: str | None, console: Console
) -> pd.DataFrame:
    """The rows, or their means by ``every``. The last period waits if a later run may add to it."""
    if every is None:
        return frame
    means = averaged(frame, Namespace(every=every, missing=options.missing, state=None), console)
    if options.state is None:
        return means
    if len(means) < 2:
        problem = f"The file has no finished {every}, so nothing is being watched"
        console.tell("warning", f"{problem}. Keep its rows until the next {every} has one.")
    return means.iloc[:-1]


def transformed(
    frame: pd.DataFrame, log: bool, difference: bool, first: int, console: Console
) -> pd.DataFrame:
    """The rows from ``first`` on. A value with no logarithm is missing, and stops nothing."""
    values = frame.iloc[max(first - 1, 0) :].astype(np.float64)
    count = len(frame) - first
    if log:
        new = values.iloc[len(values) - count :]
        for name in new.columns[(new <= 0).any().to_numpy()]:
            label = show_label(new.index[int((new[name] <= 0).to_numpy().argmax())])
            problem = f"{describe(name)} has no logarithm, first at {label}"
            console.tell("warning", f"{problem}. Such values are not watched.")
        values = values.where(values > 0).apply(np.log)
    if difference:
        values = differences(values, strict=False)
    return values.iloc[len(values) - count :]


def fingerprint(frame: pd.DataFrame, rows: int) -> str:
    """Of the last values before the row ``rows``."""
    values = frame.iloc[max(rows - _COMPARED, 0) : rows].to_numpy(np.float64, na_value=np.nan)
    return hashlib.sha256(repr(values.tolist()).encode()).hexdigest()
