"""Sizes past which a call is refused at once, rather than left to exhaust time or memory."""

from lrdstats._errors import LRDStatsError
from lrdstats._messages import Kind, Words

SERIES_LENGTH = 50_000_000
TWO_CHANGE_LENGTH = 500_000
# In the units of `Scan.cost`: about a nanosecond each, so this is about half an hour.
BLOCK_WORK = 2 * 10**12
SEGMENTS = 200
SIMULATED_VALUES = 500_000_000
STUDY_VALUES = 10**11


def check_limit(what: Words, size: float, limit: int, remedy: Words) -> None:
    if size > limit:
        problem = what, f" is {size:,.0f}, past the limit of {limit:,}."
        raise LRDStatsError(problem, remedy=remedy, kind=Kind.LIMIT)
