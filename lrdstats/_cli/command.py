"""From checked flags to results: load, prepare, test and report."""

from argparse import Namespace
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import pandas as pd

import lrdstats
from lrdstats._cli.console import CommandError, Console
from lrdstats._cli.covariates import load
from lrdstats._cli.loading import Failures, deseasonalize, listed, without_gaps
from lrdstats._cli.options import METHODS, given
from lrdstats._cli.output import FORMATS, check_plot, intervals, save_plot
from lrdstats._cli.transforms import differences, logarithms
from lrdstats._cli.wording import in_flags
from lrdstats._data.series import describe
from lrdstats._results.base import method_of
from lrdstats._results.panel import PanelResult


def run(options: Namespace, console: Console) -> int:
    """Do what the flags ask, and return the exit status."""
    if options.preview:
        from lrdstats._cli.preview import preview

        preview(options, console)
        return 0
    if options.plot is not None:
        check_plot(options.plot)
    if options.method == "monitor":
        from lrdstats._cli.monitor import watch

        return watch(options, console)
    frame, exog = load(options, console)
    panel = _test(frame, exog, options, console)
    console.write(
        intervals(panel, options.format) if options.intervals else FORMATS[options.format](panel)
    )
    if options.plot is not None:
        save_plot(panel, options.plot, console)
    if panel.errors:
        first, *_ = panel.errors.values()
        raise CommandError(
            f"{in_flags(first)}\n{len(panel.errors)} of {frame.shape[1]} "
            f"series could not be tested: {listed(map(describe, panel.errors))}."
        )
    return 0


def _test(
    frame: pd.DataFrame, exog: pd.DataFrame | None, options: Namespace, console: Console
) -> PanelResult[Any]:
    """Every series that can be tested; an error if there is none."""
    names, failures = frame.columns, dict[Hashable, str]()
    remarks = []
    if options.missing == "trim":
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
    results = {}
    if not frame.empty:
        kind, parameters = METHODS[options.method]
        if options.deseasonalize:  # The period was for that.
            parameters = tuple(name for name in parameters if name != "period")
        estimator = getattr(lrdstats, kind)(
            missing="raise" if options.missing == "raise" else "drop",
            errors="record",
            **given(options, ["alpha", *parameters]),
            **({"log": True} if own_log else {}),
        )
        found = estimator.test(frame) if exog is None else estimator.test(frame, exog=exog)
        results = dict(found) if isinstance(found, PanelResult) else {found.name: found}
        failures |= getattr(found, "errors", {})
    errors: Failures = {n: failures[n] for n in names if n in failures}
    if not results:
        first, *others = map(in_flags, errors.values())
        raise CommandError(first + f"\nNone of the {len(names)} series was tested." * bool(others))
    one = next(iter(results.values()))
    method = method_of(one)
    method = replace(method, remarks=(*remarks, *method.remarks))
    return PanelResult(one.alpha, names, results, errors, method)
