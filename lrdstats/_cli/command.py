"""From checked flags to results: load, prepare, test and report."""

from argparse import Namespace
from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

import lrdstats
from lrdstats._cli.console import CommandError, Console
from lrdstats._cli.covariates import load
from lrdstats._cli.loading import Failures, deseasonalize, listed, without_gaps
from lrdstats._cli.options import METHODS, WITH_ANY_GAPS, given
from lrdstats._cli.output import (
    FORMATS,
    check_plot,
    check_report,
    intervals,
    save_plot,
    save_report,
)
from lrdstats._cli.transforms import differences, logarithms
from lrdstats._cli.wording import in_flags
from lrdstats._data.series import describe, read_samples
from lrdstats._errors import LRDStatsError
from lrdstats._homes import find_class
from lrdstats._results.analysis.page import Source
from lrdstats._results.analysis.series import DIFFERENCE, LOGARITHM
from lrdstats._results.analysis.table import TableAnalysis
from lrdstats._results.base import BaseResult, Method, method_of
from lrdstats._results.panel import PanelResult


def run(options: Namespace, console: Console) -> int:
    """Do what the flags ask, and return the exit status."""
    if options.preview:
        from lrdstats._cli.preview import preview

        preview(options, console)
        return 0
    if options.plot is not None:
        check_plot(options.plot)
    if options.report is not None:
        check_report(options.report, [options.file, options.exog_file])
    if options.method == "monitor":
        from lrdstats._cli.monitor import watch

        return watch(options, console)
    frame, exog = load(options, console)
    prepared = _prepare(frame, exog, options, console)
    panel = {"auto": _analyze, "common": _test_together}.get(options.method, _test_each)(
        prepared, options
    )
    console.write(
        intervals(panel, options.format) if options.intervals else FORMATS[options.format](panel)
    )
    if options.plot is not None:
        save_plot(panel, options.plot, console)
    if options.report is not None:
        save_report(panel, options.report, Source(options.command, "\n\n".join(console.readings)))
    if failures := prepared.failures | panel.errors:
        failed = [name for name in prepared.names if name in failures]
        raise CommandError(
            f"{in_flags(failures[failed[0]])}\n{len(failed)} of {len(prepared.names)} "
            f"series could not be tested: {listed(map(describe, failed))}."
        )
    return 0


class _Prepared(NamedTuple):
    names: "pd.Index[Any]"  # Of all the series, with those that failed.
    frame: pd.DataFrame
    exog: pd.DataFrame | None
    failures: Failures
    remarks: list[str]  # On what was done to the series.
    settings: dict[str, Any]  # Of the estimator.


def _prepare(
    frame: pd.DataFrame, exog: pd.DataFrame | None, options: Namespace, console: Console
) -> _Prepared:
    names, failures = frame.columns, dict[Hashable, str]()
    remarks = []
    if options.missing == "trim" and options.method not in WITH_ANY_GAPS:
        frame = without_gaps(frame, failures, console)
    # The test of an effect takes the logarithm itself, and so can speak in the data's units.
    own_log = (
        options.log
        and options.method == "effect"
        and not (options.deseasonalize or options.difference)
    )
    if options.log and not own_log:
        frame = logarithms(frame, failures)
        remarks.append("Logarithms were taken before the test.")
    if options.deseasonalize:
        frame = deseasonalize(frame, options.period, failures)
        remarks.append("The seasonal means were subtracted before the test.")
    if options.difference:
        frame = differences(frame, options.missing == "raise")
        remarks.append("The test is on the difference of each value from the one before.")
        if exog is not None:
            exog = differences(exog, options.missing == "raise")
            remarks.append("So are the covariates.")

    _, parameters = METHODS[options.method]
    if options.deseasonalize:  # The period was for that.
        parameters = tuple(name for name in parameters if name != "period")
    settings = given(options, ["alpha", *parameters]) | ({"log": True} if own_log else {})
    settings |= {"missing": "raise" if options.missing == "raise" else "drop", "errors": "record"}
    return _Prepared(names, frame, exog, failures, remarks, settings)


def _estimator(prepared: _Prepared, options: Namespace) -> Any:
    return find_class(METHODS[options.method][0])(**prepared.settings)


def _test_each(prepared: _Prepared, options: Namespace) -> PanelResult[Any]:
    """Every series that can be tested; an error if there is none."""
    names, frame, exog, failures, remarks, _ = prepared
    results = {}
    if not frame.empty:
        estimator = _estimator(prepared, options)
        found = estimator.test(frame) if exog is None else estimator.test(frame, exog=exog)
        results = dict(found) if isinstance(found, PanelResult) else {found.name: found}
        failures = failures | getattr(found, "errors", {})
    errors: Failures = {n: failures[n] for n in names if n in failures}
    if not results:
        first, *others = map(in_flags, errors.values())
        raise CommandError(first + f"\nNone of the {len(names)} series was tested." * bool(others))
    one = next(iter(results.values()))
    return PanelResult(one.alpha, names, results, errors, _with_remarks(one, remarks))


def _test_together(prepared: _Prepared, options: Namespace) -> PanelResult[Any]:
    """The one result of the whole table."""
    if prepared.failures and prepared.frame.shape[1] < 2:
        raise CommandError(in_flags(next(iter(prepared.failures.values()))))
    result = _estimator(prepared, options).test(prepared.frame)
    method = _with_remarks(result, prepared.remarks)
    return PanelResult(result.alpha, pd.Index(["all"]), {"all": result}, {}, method)


def _analyze(prepared: _Prepared, options: Namespace) -> PanelResult[Any]:
    names, frame, exog, failures, remarks, settings = prepared
    if options.missing == "raise":
        for sample in read_samples(frame, "raise", shift_invariant=True):
            if isinstance(sample, LRDStatsError):
                raise sample
    if frame.empty:
        raise CommandError(in_flags(next(iter(failures.values()))))
    own = {name: value for name, value in settings.items() if name not in ("missing", "errors")}
    found = lrdstats.analyze(frame, exog=exog, **own)
    results = dict(found) if isinstance(found, TableAnalysis) else {found.name: found}
    method = _with_remarks(next(iter(results.values())), remarks)
    done = (LOGARITHM,) * bool(options.log) + (DIFFERENCE,) * bool(options.difference)
    results = {name: replace(r, _method=method, _transforms=done) for name, r in results.items()}
    if not isinstance(found, TableAnalysis):
        return PanelResult(found.alpha, names, results, failures, method)
    errors = failures | found.errors
    return replace(found, _names=names, _results=results, _errors=errors, _method=method)


def _with_remarks(result: BaseResult, remarks: list[str]) -> Method:
    method = method_of(result)
    return replace(method, remarks=(*remarks, *method.remarks))
