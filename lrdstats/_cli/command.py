"""From checked flags to results: load, prepare, test and report."""

import re
import sys
from argparse import Namespace
from collections.abc import Hashable, Iterable
from dataclasses import replace

import pandas as pd

import lrdstats
from lrdstats._checks.series import describe
from lrdstats._checks.time_index import show_label
from lrdstats._cli.console import CommandError, Console
from lrdstats._cli.options import EXAMPLES, METHODS, READING, given
from lrdstats._cli.output import FORMATS, check_plot, save_plot
from lrdstats._cli.wording import flag, in_flags
from lrdstats._errors import LRDStatsError
from lrdstats._results.panel import PanelResult

Failures = dict[Hashable, str]  # Why each series was not tested.

_MOST_LISTED = 8


def run(options: Namespace, console: Console) -> None:
    if options.plot is not None:
        check_plot(options.plot)
    frame = _example(options.example) if options.example else _read(options, console)
    console.names = list(frame.columns)
    panel = _test(frame, options, console)
    console.write(FORMATS[options.format](panel))
    if options.plot is not None:
        save_plot(panel, options.plot, console)
    if panel.errors:
        raise CommandError(
            f"{next(iter(panel.errors.values()))}\n{len(panel.errors)} of {frame.shape[1]} "
            f"series could not be tested: {_listed(map(describe, panel.errors))}."
        )


def _example(name: str) -> pd.DataFrame:
    try:
        series: pd.Series[float] = getattr(lrdstats.datasets, EXAMPLES[name])()
    except LRDStatsError as error:  # It names paths, which must not be reworded.
        raise CommandError(str(error)) from error
    return series.to_frame()


def _read(options: Namespace, console: Console) -> pd.DataFrame:
    settings = given(options, READING)
    for name, lists in given(options, ["na_values", "real_values"]).items():
        settings[name] = []
        for text in lists:
            is_number = re.fullmatch(r"[-+]?[\d.]+,\d+", text) and options.decimal != "."
            settings[name] += [text] if is_number else text.split(",")
            if is_number and options.decimal is None:
                advice = "If it is two, repeat the flag."
                console.tell("note", f"{flag(name)} {text} is taken as one number. {advice}")
    source = options.file
    if source == "-":
        if sys.stdin is None:
            raise CommandError("Standard input is closed. Give the path of a file.")
        source = getattr(sys.stdin, "buffer", sys.stdin)
    frame = lrdstats.io.read_table(source, **settings)
    # pandas would copy the attributes for every column that is taken from the frame.
    skipped = frame.attrs.pop("skipped")
    if skipped and not options.columns:
        reasons = _listed(f"{describe(name)} ({reason})" for name, reason in skipped.items())
        console.tell("note", f"Columns left out: {reasons}.")
    return frame


def _test(frame: pd.DataFrame, options: Namespace, console: Console) -> PanelResult:
    """Every series that can be tested; an error if there is none."""
    names, failures = frame.columns, dict[Hashable, str]()
    remarks: tuple[str, ...] = ()
    if options.missing == "trim":
        frame = _without_gaps(frame, failures, console)
    if options.deseasonalize:
        frame = _deseasonalize(frame, options.period, failures)
        remarks = ("The seasonal means were subtracted before the test.",)
    results = {}
    if not frame.empty:
        kind, parameters = METHODS[options.method]
        estimator = getattr(lrdstats, kind)(
            missing="raise" if options.missing == "raise" else "drop",
            errors="record",
            **given(options, ["alpha", *parameters]),
        )
        found = estimator.test(frame)
        results = dict(found) if isinstance(found, PanelResult) else {found.name: found}
        failures |= getattr(found, "errors", {})
    errors: Failures = {n: console.in_flags(failures[n]) for n in names if n in failures}
    if not results:
        first, *others = errors.values()
        raise CommandError(first + f"\nNone of the {len(names)} series was tested." * bool(others))
    one = next(iter(results.values()))
    method = replace(one._method, remarks=(*remarks, *map(in_flags, one._method.remarks)))
    for name, result in results.items():
        results[name] = replace(result, notes=tuple(map(in_flags, result.notes)), _method=method)
    return PanelResult(one.alpha, names, results, errors, method)


def _without_gaps(frame: pd.DataFrame, failures: Failures, console: Console) -> pd.DataFrame:
    """The series that miss no value between their first and last; a note tells of their ends."""
    trimmed = []
    for name in frame.columns[frame.isna().any().to_numpy()]:
        missing = frame[name].isna().to_numpy()
        start, stop = int(missing.argmin()), len(frame) - int(missing[::-1].argmin())
        if missing.all():
            failures[name] = f"{describe(name)} has only missing values."
        elif gaps := missing[start:stop].sum():
            first = show_label(frame.index[start + int(missing[start:stop].argmax())])
            failures[name] = (
                f"{describe(name)} has {gaps} missing value(s) inside the series, the first at "
                f'{first}. Fill them, or pass missing="drop".'
            )
        else:
            span = " to ".join(show_label(frame.index[row]) for row in (start, stop - 1))
            trimmed.append(f"{describe(name)} ({missing.sum()} missing; {span} remains)")
    if trimmed:
        console.tell("note", f"Missing values left off the ends of {_listed(trimmed)}.")
    return frame.drop(columns=list(failures))


def _deseasonalize(
    frame: pd.DataFrame, period: int | str | None, failures: Failures
) -> pd.DataFrame:
    adjusted = {}
    for name in frame.columns:
        try:
            adjuster = lrdstats.preprocessing.SeasonalAdjuster(period)
            adjusted[name] = adjuster.fit_transform(frame[name])
        except LRDStatsError as error:
            failures[name] = str(error)
    return pd.DataFrame(adjusted)


def _listed(items: Iterable[str]) -> str:
    texts = list(items)
    more = f" and {len(texts) - _MOST_LISTED} more" if len(texts) > _MOST_LISTED else ""
    return ", ".join(texts[:_MOST_LISTED]) + more
