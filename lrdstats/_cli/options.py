"""The flags, and which of them go together."""

import argparse
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from lrdstats import __version__
from lrdstats._cli.console import CommandError
from lrdstats._cli.file_flags import READING, add_file_flags
from lrdstats._cli.wording import NEGATIONS, flag

EXAMPLES = {
    "nile": "load_nile",
    "temperature": "fetch_northern_hemisphere_temperature",
    "ethernet": "fetch_ethernet_traffic",
    "nile-minima": "fetch_nile_minima",
}
_CALIBRATED = ("calibration", "block_length", "step", "hurst")
# The estimator of each method, and the parameters that it takes besides alpha.
METHODS = {
    "wilcoxon": ("SelfNormalizedWilcoxon", _CALIBRATED),
    "two-change": ("TwoChangePointTest", _CALIBRATED),
    "segment": ("WilcoxonSegmentation", ("hurst", "min_size")),
    "detect": (
        "ChangePointDetector",
        ("target", "min_size", "min_shift", "max_changes", "period", "hurst"),
    ),
    "common": ("CommonChangeTest", ("period",)),
    "effect": (
        "InterventionTest",
        ("at", "until", "effect", "trend", "alternative", "period", "hurst"),
    ),
    "trend": ("TrendTest", ("alternative", "period", "hurst")),
    "shape": ("ShapeSelector", ("period",)),
    "memory-change": ("MemoryChangeTest", ()),
    "hurst": ("LocalWhittle", ()),
    "noise": ("NoiseModel", ("period",)),
    "monitor": (
        "ChangeMonitor",
        ("target", "alternative", "min_size", "min_shift", "horizon", "restart", "period"),
    ),
}
WITH_ANY_GAPS = ("common",)  # These take missing values unless they are refused.
_WITH_COVARIATES = ("detect", "effect", "trend", "shape", "noise")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise CommandError(f"{message}\nSee lrdstats --help.")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="lrdstats",
        usage="%(prog)s FILE [options]\n       %(prog)s --example NAME [options]",
        description="Test time series with long memory for changes in level.",
        epilog="The exit status is 0 whatever the verdict, and 2 after an error. "
        "A new alarm of --method monitor gives 1.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("file", nargs="?", metavar="FILE", help="delimited text, xlsx or Parquet; - is stdin")
    add("--example", choices=EXAMPLES, metavar="NAME", help=", ".join(EXAMPLES))
    add("--version", action="version", version=f"lrdstats {__version__}")
    _add_test_flags(parser)
    _add_monitor_flags(parser)
    _add_output_flags(parser)
    add_file_flags(parser)
    options = parser.parse_args(_attach_negative_values(argv))
    if (options.file is None) == (options.example is None):
        parser.error("Give either a FILE or an example, as in: lrdstats --example nile")
    _refuse_unused(options)
    return options


def given(options: argparse.Namespace, names: Sequence[str]) -> dict[str, Any]:
    """Those of the named options that the user set."""
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def _add_test_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the test").add_argument
    add(
        "--method",
        choices=METHODS,
        default="wilcoxon",
        help="detect finds any number of changes; wilcoxon (default), two-change and segment are "
        "the rank tests; effect tests a known date; trend and shape tell a trend from a step; "
        "common finds a change that the series share; monitor watches new rows; "
        "the others are on memory",
    )
    add("--alpha", type=float, metavar="LEVEL", help="the level of the test (default: 0.05)")
    add(
        "--calibration",
        choices=("subsampling", "asymptotic", "adaptive"),
        help="where the p-value comes from (default: subsampling)",
    )
    add(
        "--block-length",
        type=_number_or_word,
        metavar="LENGTH",
        help="a count, bickel-sakov or min-volatility (default: the square root of the length)",
    )
    add("--step", type=int, metavar="COUNT", help="the distance between blocks (default: 1)")
    add("--hurst", type=float, metavar="H", help="H, if known; not for subsampling")
    add(
        "--min-size",
        type=_number_or_word,
        metavar="SIZE",
        help="the shortest segment, as a share or a count (default: 0.05; detect: 8); "
        "for monitor, the fewest values that can raise an alarm",
    )
    add("--min-shift", type=float, metavar="SIZE", help="leave out smaller changes than this")
    add("--max-changes", type=int, metavar="COUNT", help="keep at most this many changes")
    add("--target", choices=("level", "spread", "trend"), help="what may change (default: level)")
    add(
        "--missing",
        choices=("trim", "drop", "raise"),
        default="trim",
        help="leave out missing values at the ends only (default), anywhere, or nowhere",
    )
    add(
        "--alternative",
        choices=("two-sided", "greater", "less"),
        help="the direction of a trend, an effect or an alarm",
    )
    add("--at", metavar="LABEL", help="the first date that an event affects, such as 1983-02")
    add("--until", metavar="LABEL", help="the last one (default: the end)")
    add("--effect", choices=("step", "slope"), help="what the event changes (default: step)")
    add("--trend", action="store_const", const=True, help="allow for a line beside the effect")
    add("--exog", action="append", metavar="COLUMN", help="a covariate or control; may be repeated")
    add("--exog-file", metavar="FILE", help="take the covariates from this file, matched by time")
    add("--log", action="store_true", help="take logarithms first")
    add("--difference", action="store_true", help="take differences, after any logarithms")
    add("--deseasonalize", action="store_true", help="subtract the seasonal means first")
    add(
        "--period",
        type=_periods,
        help="the cycle: a count of rows, hour, day, week or year (default: from the dates); for "
        "methods that fit it themselves also a list such as day,week, or none",
    )


def _add_monitor_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("--method monitor").add_argument
    add(
        "--state",
        metavar="FILE",
        help="where the monitor is kept: the first run learns, and later ones take the new rows",
    )
    add(
        "--history",
        type=int,
        metavar="COUNT",
        help="learn from this many rows, and watch the rest (default: all of the first run)",
    )
    add(
        "--horizon",
        type=int,
        metavar="COUNT",
        help="the number of new values that --alpha is for (default: the history's length)",
    )
    add(
        "--restart",
        action="store_const",
        const=True,
        help="after an alarm, learn the new level and keep watching",
    )


def _add_output_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add(
        "--preview",
        action="store_true",
        help="show how the file is read, and its first rows, instead of testing",
    )
    add("--format", choices=("text", "json", "csv"), default="text", help="(default: text)")
    add("--intervals", action="store_true", help="list the changes with their intervals instead")
    add("--plot", metavar="FILE", help="save a figure, such as flow.png, flow.svg or flow.pdf")


def _number_or_word(text: str) -> int | float | str:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def _periods(text: str) -> object:
    periods = [] if text == "none" else list(map(_number_or_word, text.split(",")))
    return periods[0] if len(periods) == 1 else periods


def _attach_negative_values(argv: Sequence[str]) -> list[str]:
    """Write ``--na-values -1e30`` with "=", since argparse takes such a value for a flag."""
    joined: list[str] = []
    for word in argv:
        if joined and joined[-1] in ("--na-values", "--real-values") and re.match("-[^-]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _refuse_unused(options: argparse.Namespace) -> None:
    def refuse(names: Sequence[str], reason: str) -> None:
        for name, value in given(options, names).items():
            raise CommandError(f"{NEGATIONS[name] if value is False else flag(name)} {reason}.")

    if options.example:
        refuse(READING, "applies to a FILE, not to --example")
        if options.preview:
            raise CommandError("--preview applies to a FILE, not to --example.")
    taken = METHODS[options.method][1]
    if not options.deseasonalize and "period" not in taken:
        refuse(["period"], "needs --deseasonalize")
    if options.deseasonalize and isinstance(options.period, list):
        refuse(["period"], "takes one cycle with --deseasonalize")
    own = dict.fromkeys(name for _, names in METHODS.values() for name in names)
    others = [name for name in own if name not in (*taken, "period")]
    refuse(others, f"does not apply to --method {options.method}")
    if options.method not in _WITH_COVARIATES:
        refuse(["exog", "exog_file"], f"does not apply to --method {options.method}")
    if options.method == "effect" and options.at is None:
        raise CommandError("--method effect needs --at, the first date that the event affects.")
    if options.method != "monitor":
        refuse(["state", "history"], "needs --method monitor")
    elif options.deseasonalize:
        raise CommandError("--method monitor fits the season itself. Leave out --deseasonalize.")
    elif options.state is None and options.history is None and not options.preview:
        raise CommandError(
            "--method monitor needs --state FILE, to watch the rows of later runs, or "
            "--history COUNT, to watch those that follow in this file."
        )
    if options.intervals and options.method in ("effect", "trend", "hurst", "noise", "monitor"):
        raise CommandError(f"--intervals does not apply to --method {options.method}.")
    if options.calibration in ("asymptotic", "adaptive"):
        refuse(["block_length", "step"], f"does not apply to --calibration {options.calibration}")
    elif "calibration" in taken:
        refuse(["hurst"], "is not used by subsampling. Add --calibration adaptive or asymptotic")
