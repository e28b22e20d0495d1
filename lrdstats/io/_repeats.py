"""Rows that have the same time: the refusal with its advice, or one row for them all."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from lrdstats._messages import Option, Words
from lrdstats._text import counted
from lrdstats._typing import IntArray
from lrdstats.io._cells import quote
from lrdstats.io._refusal import UnreadableError
from lrdstats.io._roles import Roles

DUPLICATES = "raise", "mean", "first", "last"
MERGE = (
    "If they are readings of one series, pass ",
    Option("duplicates", "mean"),
    ', or "first" or "last".',
)


def repeat_error(
    roles: Roles, keys: pd.Index, guesses: Iterable[Words], more: str = "", remedy: Words = ""
) -> UnreadableError:
    """For the first two rows that have the same of these keys."""
    codes = pd.factorize(keys)[0]
    repeats, lines = pd.Index(codes).duplicated(), next(iter(roles.values())).lines
    row = int(repeats.argmax())
    shown = quote(" ".join(column.cell(row) for column in roles.values()))
    pair = lines[np.argmax(codes == codes[row])], lines[row]
    problem = f"Lines {pair[0]} and {pair[1]} have the same time, {shown}{more}"
    if pair[0] == pair[1]:
        problem = f"Line {pair[0]} has the same time twice, {shown}"
    if (count := np.count_nonzero(repeats)) > 1:
        problem += f" ({count:,} repeats in all)"
    return UnreadableError(f"{problem}.", lines=pair, remedy=remedy, guesses=guesses)


def merged(
    frame: pd.DataFrame, keys: IntArray | pd.Index, how: str, steps: list[str]
) -> tuple[pd.DataFrame, IntArray]:
    """One row for each key, and the first row that has it. Missing values are passed over."""
    codes = pd.factorize(keys)[0]
    firsts = np.flatnonzero(~pd.Index(codes).duplicated())
    by_key = (frame.astype(np.float64) if how == "mean" else frame).groupby(codes)
    repeats = counted(len(codes) - len(firsts), "repeat")
    steps.append(f"The {how} of each time was kept, for {repeats}.")
    return by_key.agg(how).reset_index(drop=True), firsts
