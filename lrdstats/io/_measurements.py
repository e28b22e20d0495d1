"""Which columns hold measurements, and which of their numbers may mark a missing value."""

import numpy as np
import pandas as pd

from lrdstats._errors import FileError
from lrdstats._messages import Option, Text, Words
from lrdstats._typing import FloatArray
from lrdstats.io._cells import given, plain, quote, time_role
from lrdstats.io._columns import Column
from lrdstats.io._time import RANGES, in_range, is_counter, is_monotonic

_NINES = [float("9" * whole + "." + "9" * part) for whole in range(2, 9) for part in range(5)]
_MARKERS = [*_NINES, *(-x for x in _NINES), -9.99, -9.999, -8888, -32767, -32768, 1e20, 1e30, -1e30]
_MARKERS += [-888, 9.96921e36, 9.969209968386869e36]  # The last two are the netCDF fill value.


def measurements(
    columns: list[Column],
    asked: list[Column],
    index: pd.Index | None,
    missing: list[str | float],
    real: list[str | float],
    notes: list[str],
) -> pd.DataFrame:
    """The columns asked for, or else those that are data, in the file's order."""
    reasons = {c: "not asked for" if asked else _reason_in_text(c, notes) for c in columns}
    reasons |= dict.fromkeys(asked)
    for column in [column for column, reason in reasons.items() if not reason]:
        column.blank(_numbers(missing, column.mark))
        reasons[column] = None if asked else _reason_in_numbers(column, index)
    kept = asked or [column for column in columns if not reasons[column]]
    flags = [c for c in kept if not asked and len(c.known) >= 10 and np.isin(c.known, (0, 1)).all()]
    if len(flags) < len(kept):  # On their own, zeros and ones are what the file is about.
        kept = [column for column in kept if column not in flags]
        reasons |= dict.fromkeys(flags, "a flag of zeros and ones")
    skipped = {column.name: reason for column, reason in reasons.items() if reason}
    if not kept:
        listed = "; ".join([f"{quote(name)}: {reason}" for name, reason in skipped.items()][:8])
        raise FileError(
            f"The file has no column of measurements ({listed or 'only the time'}).",
            remedy=("To read one anyway, pass ", Option("columns", shown="NAME"), "."),
        )
    for column in kept:
        column.confirm(notes)
        _check_markers(column, _numbers(real, column.mark), notes)
    frame = pd.DataFrame({column.name: column.exact() for column in kept})
    frame.attrs["skipped"] = skipped
    return frame


def _numbers(entries: list[str | float], mark: str) -> list[float]:
    """The numbers among the entries of an option, spelled as in the file or with the other mark."""
    texts = [entry.strip() for entry in entries if isinstance(entry, str)]
    spelled = [plain(text, mark) or plain(text, ".") or plain(text, ",") for text in texts]
    return [float(e) for e in entries if not isinstance(e, str)] + [float(s) for s in spelled if s]


def _reason_in_text(column: Column, notes: list[str]) -> str | None:
    if not column.sample:
        return "empty"
    if column.is_identifier:
        return "an identifier or flag"
    if 0.1 <= column.share < 0.5:
        notes.append(
            Text(
                f"Column {quote(column.name)} has more words than numbers, and was left out. ",
                ("To read it, pass ", given("columns", column.name), " and list the words in "),
                (Option("na_values", shown="WORD"), "."),
            )
        )
    return "text" if column.share < 0.5 else None


def _reason_in_numbers(column: Column, index: pd.Index | None) -> str | None:
    values, role = column.known, time_role(column.name)
    if column.unreadable is not None or np.isinf(column.values).any():
        return None
    if len(values) == 0:
        return "empty"
    if len(column.values) > 1 and column.exact().nunique() == 1:
        return "constant"
    if index is not None and _repeats_time(values, index[np.isfinite(column.values)]):
        return "repeats the time"
    if role and len(column.name) > 2:  # Two letters may be a unit, and "t" a temperature.
        part = role in RANGES and in_range(values, role).all()
        if part or role in ("year", "date") or is_monotonic(values):
            return "a time"
    if is_counter(values) or (len(values) > 4 and is_counter(values[::-1])):
        return "a row counter"
    return None


def _repeats_time(values: FloatArray, index: pd.Index) -> bool:
    """Whether the values are the years of the index, whole or decimal, or its Unix times."""
    if isinstance(index, pd.DatetimeIndex):
        seconds = index.as_unit("s").to_numpy("datetime64[s]").astype(np.int64)
        unix = any((np.abs(values / scale - seconds) < 86400).all() for scale in (1, 1000))
        if unix and np.abs(seconds).min() > 10**7:
            return True
        index = index.year
    years = np.floor(index.to_numpy()) if index.dtype.kind in "if" else np.zeros(1)
    return bool(years.min() > 100 and ((values >= years) & (values <= years + 1)).all())


def _check_markers(column: Column, real: list[float], notes: list[str]) -> None:
    def doubt(value: float, count: int) -> tuple[str, Words]:
        times = "" if count == 1 else f" ({count:,} times in all)"
        cited = column.cite(np.argmax(column.values == value))
        absent, present = (Option(o, value, f"{value:.12g}") for o in ("na_values", "real_values"))
        remedy = "Pass ", absent, " if so, or ", present, " if not."
        return f"{cited}{times}, which may mark a missing value.", remedy

    distinct, counts = np.unique(column.known, return_counts=True)
    usual = ~np.isin(distinct, _MARKERS)
    if not usual.any():
        return
    low, high = float(distinct[usual][0]), float(distinct[usual][-1])
    for value, count in zip(distinct[~usual].tolist(), counts[~usual].tolist(), strict=True):
        gap = max(low - value, value - high)
        # Counts often peak at 99 or 999 by chance, so a positive value needs a clear gap.
        apart = count > 1 and gap > (0 if value < 0 else (high - low) / 10)
        frequent = count > 4 * counts[usual & (distinct != 0)].max(initial=1)
        if (gap > high - low or apart or frequent) and value not in real:
            problem, remedy = doubt(value, count)
            raise FileError(problem, remedy=remedy)
    # A small negative marker shows only as the one negative value of a widely spread column.
    repeated = len(distinct) > 10 and counts[0] > max(2, counts[1]) and distinct[1] >= 0
    if repeated and distinct[0] in (-1, -9) and distinct[0] not in real:
        problem, remedy = doubt(distinct[0], counts[0])
        notes.append(Text(problem, " ", remedy))
