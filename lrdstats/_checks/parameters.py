"""Checks of single parameters. Each returns the value in its plain Python type."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from numbers import Integral, Real
from typing import Any, TypeGuard

import numpy as np

from lrdstats._errors import LRDStatsError, ParameterError, bad_parameter
from lrdstats._messages import Term, Words
from lrdstats._typing import FloatArray, Seed


def is_count(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, Real) and not isinstance(value, bool)


def check_count(name: str, value: Any, minimum: int = 1) -> int:
    if not is_count(value) or value < minimum:
        raise bad_parameter(name, f"an integer of at least {minimum}", value)
    return int(value)


def check_number(name: str, value: Any) -> float:
    if not is_number(value) or not abs(value) < math.inf:
        raise bad_parameter(name, "a finite number", value)
    return float(value)


def check_between(name: str, value: Any, low: float = 0.0, high: float = 1.0) -> float:
    if not is_number(value) or not low < value < high:
        raise bad_parameter(name, f"a number strictly between {low:g} and {high:g}", value)
    return float(value)


def check_given_hurst(value: Any) -> float | None:
    return None if value is None else check_between("hurst", value)


def check_min_size(value: Any) -> Any:
    if not (value >= 2 if is_count(value) else is_number(value) and 0 < value <= 0.5):
        raise bad_parameter("min_size", "a share in (0, 0.5] or a count of at least 2", value)
    return value


def check_min_shift(value: Any) -> None:
    if check_number("min_shift", value) < 0:
        raise bad_parameter("min_shift", "0 or more", value)


def check_numbers(name: str, values: Any, low: float, high: float) -> FloatArray:
    array = np.asarray(values)
    if array.dtype.kind not in "iuf" or not np.all((low <= array) & (array <= high)):
        raise ParameterError(f"{name} must hold numbers from {low:g} to {high:g}; got {values!r}.")
    return array.astype(np.float64)


def check_choice(name: str, value: Any, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise bad_parameter(name, f"one of {', '.join(map(repr, choices))}", value)
    return value


def check_interval(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf
) -> tuple[float, float]:
    """An increasing pair of numbers strictly inside (low, high)."""
    pair = value.tolist() if isinstance(value, np.ndarray) else value
    pair = pair if isinstance(pair, tuple | list) else ()
    if len(pair) != 2 or not all(map(is_number, pair)) or not low < pair[0] < pair[1] < high:
        raise bad_parameter(name, f"a pair (low, high) with {low:g} < low < high < {high:g}", value)
    return float(pair[0]), float(pair[1])


def require_length(n: int, least: int, settings: Words = "") -> None:
    if n < least:
        problem = "Too few observations: ", Term("count", "n_samples="), f"{n}, and these settings "
        need = f"need at least {least}", (" (", settings, ").") if settings else "."
        remedy = Term("transpose", "Rows are time; if the series lie in rows, pass the transpose.")
        raise LRDStatsError((problem, need), remedy=remedy)


def check_random_state(value: Seed) -> np.random.Generator:
    """A generator from anything that NumPy or scikit-learn takes as a seed."""
    if isinstance(value, np.random.RandomState):
        return np.random.default_rng(value.randint(2**31 - 1, size=4))
    if value is None or isinstance(value, np.random.Generator | np.random.SeedSequence):
        return np.random.default_rng(value)
    if not is_count(value) or value < 0:
        rule = "None, a non-negative integer or a NumPy generator"
        raise bad_parameter("random_state", rule, value)
    return np.random.default_rng(value)


def fix_seed(value: Seed) -> int:
    """One integer that stands for ``random_state`` in every batch and worker of a call."""
    if isinstance(value, int | np.integer) and is_count(value) and value >= 0:
        return int(value)
    return int(check_random_state(value).integers(2**63))


@lru_cache(maxsize=256)
def _as_written(value: float) -> Fraction:
    """The fraction that the user meant: 29/100 for 0.29, and 2/3 for 0.6666666666666666."""
    simple = Fraction(value).limit_denominator(10**9)
    near = simple.denominator > 1 and abs(float(simple) - value) <= 4 * math.ulp(value)
    return simple if near else Fraction(value)


def floor_share(n: int, share: float) -> int:
    """floor(n * share) without rounding error: 29 for (100, 0.29), where floats give 28."""
    fraction = _as_written(share)
    return n * fraction.numerator // fraction.denominator


def least_length(share: float, points: int) -> int:
    """The least n with floor(n * share) >= points."""
    return math.ceil(points / _as_written(share))


def least_length_after(share: float) -> int:
    """The least n that leaves two points after floor(n * share)."""
    return math.floor(1 / (1 - _as_written(share))) + 1


def default_bandwidth(n: int) -> int:
    """The paper's number of frequencies for local Whittle."""
    return min(floor_power(n, 2 / 3), n // 2)


def plain_value(value: Any) -> Any:
    """A parameter as an immutable Python value, if it is a NumPy value or a list."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    return tuple(value) if isinstance(value, list) else value


def floor_power(n: int, exponent: float) -> int:
    """floor(n ** exponent) without rounding error: 100 for (1000, 2/3), where floats give 99."""
    power = math.pow(n, exponent)
    nearest = round(power)
    fraction = _as_written(exponent)
    if abs(power - nearest) > 1e-9 * power or fraction.denominator > 1000:
        return math.floor(power)
    return int(nearest if nearest**fraction.denominator <= n**fraction.numerator else nearest - 1)
