"""``--method monitor``: learn from the first rows, and watch those that follow."""

from argparse import Namespace

import lrdstats
from lrdstats._cli.console import CommandError, Console
from lrdstats._cli.covariates import load
from lrdstats._cli.options import METHODS, given

_NEW_ALARM = 1


def watch(options: Namespace, console: Console) -> int:
    """Run the monitor, and return the exit status."""
    if options.state is not None:
        raise CommandError("--state is not available yet. Use --history.")
    frame, _ = load(options, console)
    monitor = lrdstats.ChangeMonitor(**given(options, ["alpha", *METHODS["monitor"][1]]))
    result = monitor.fit(frame[: options.history]).update(frame[options.history :])
    console.write(f"{result.summary()}\n")
    return _NEW_ALARM if result.to_frame()["alarm"].any() else 0
