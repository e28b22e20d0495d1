"""The series and their covariates, from one file or from two."""

import copy
from argparse import Namespace

import pandas as pd

from lrdstats._cli.averaging import averaged
from lrdstats._cli.console import CommandError, Console
from lrdstats._cli.file_flags import READING
from lrdstats._cli.loading import example, read
from lrdstats._cli.wording import in_flags
from lrdstats._data.covariates import Exog
from lrdstats._data.series import DROP
from lrdstats._data.time_index import show_label
from lrdstats._errors import LRDStatsError
from lrdstats.io._refusal import UnreadableError


def load(options: Namespace, console: Console) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    names = list(dict.fromkeys(options.exog or ()))
    exog = None
    if options.exog_file is not None or not names:
        frame = example(options.example) if options.example else read(options, console)
    elif options.example or (options.file == "-" and not options.columns):
        remedy = "Add --exog-file." if options.example else "Name the series with --column."
        raise CommandError(f"--exog needs a file to take its columns from. {remedy}")
    else:
        frame, exog = _from_one_file(options, names, console)
    if options.exog_file is not None:
        exog = _from_other_file(options.exog_file, names, console)
    frame = averaged(frame, options, console)
    if exog is None:
        return frame, None
    exog = averaged(exog, options, console, "covariates")
    return frame, _trimmed(exog, frame) if options.missing == "trim" else exog


def _from_other_file(path: str, names: list[str], console: Console) -> pd.DataFrame:
    """The flags on reading are about the first file, so a refusal cannot advise them."""
    other = Namespace(**dict.fromkeys(READING), file=path)
    other.columns = names or None
    try:
        return read(other, console)
    except UnreadableError as error:
        if not set(error.remedy.options) & set(READING):
            raise
        remedy = "The flags on reading do not apply to that file. Correct it, or join the two."
        raise CommandError(f"In --exog-file: {in_flags(error.problem)} {remedy}") from error


def _from_one_file(
    options: Namespace, names: list[str], console: Console
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A column that is asked for by name is read even if it looks like a flag."""
    asked = copy.copy(options)
    if options.columns:
        if both := set(names) & set(options.columns):
            raise CommandError(f"{min(both)!r} is both a series and a covariate.")
        asked.columns = [*options.columns, *names]
        table = read(asked, console)
        return table.iloc[:, : -len(names)], table.iloc[:, -len(names) :]
    asked.columns = names
    exog = read(asked, console)
    frame = read(options, console, known=list(exog.columns))
    frame = frame.drop(columns=list(exog.columns), errors="ignore")
    if frame.empty:
        raise CommandError("Every column is a covariate, so no series is left to test.")
    return frame, exog


def _trimmed(exog: pd.DataFrame, frame: pd.DataFrame) -> pd.DataFrame:
    """Missing covariates are left off the ends, and refused where a series has a value between."""
    is_complete = exog.notna().all(axis=1).to_numpy()
    start, stop = int(is_complete.argmax()), len(exog) - int(is_complete[::-1].argmax())
    matched = Exog.of(exog.iloc[start:stop], frame.index, labelled=True)
    needed = matched.covered & frame.notna().any(axis=1).to_numpy()
    for name, values in zip(matched.described, matched.values, strict=True):
        if (is_absent := pd.isna(values) & needed).any():
            label = show_label(frame.index[int(is_absent.argmax())])
            problem = f"The covariate {name} is missing at {label}."
            raise LRDStatsError(problem, remedy=("Fill it, or pass ", DROP, "."))
    return exog.iloc[start:stop]
