"""From an estimator's parameters to its calibration: the one place that reads the names."""

from typing import Any

from lrdstats._calibration.adaptive import Adaptive
from lrdstats._calibration.asymptotic import Asymptotic
from lrdstats._calibration.base import Calibration
from lrdstats._calibration.subsampling import Subsampling
from lrdstats._checks.parameters import check_choice, check_count, check_given_hurst
from lrdstats._errors import bad_parameter
from lrdstats._messages import Option
from lrdstats._noise.families import Fractional


def resolve_calibration(test: Any, choices: tuple[str, ...], seed: int) -> Calibration:
    """``test.calibration`` is one of the ``choices``, or a `Calibration` with its own settings."""
    subsampling, hurst = Subsampling.of(test), check_given_hurst(test.hurst)
    if isinstance(test.calibration, Calibration):
        return test.calibration
    name = check_choice("calibration", test.calibration, choices)
    rank = check_count("hermite_rank", test.hermite_rank)
    if rank > (1 if name == Adaptive.name else 10):
        rule = "at most 10, and 1 with ", Option("calibration", Adaptive.name, "'adaptive'")
        raise bad_parameter("hermite_rank", rule, rank)
    return pick(name, subsampling, Asymptotic(hurst, seed, Fractional(rank)), Adaptive(hurst, seed))


def pick(name: Any, *known: Calibration) -> Calibration:
    by_name = {calibration.name: calibration for calibration in known}
    return by_name[check_choice("calibration", name, tuple(by_name))]
