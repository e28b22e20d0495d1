"""The package's errors and warnings."""

import importlib
from types import ModuleType


class LRDStatsError(ValueError):
    """Input or a parameter that cannot give a trustworthy answer."""


class WrongTypeError(LRDStatsError, TypeError):
    """Input of a type that holds no real numbers."""


class BlockError(LRDStatsError):
    """A statistic failed on ``x[start:stop]``; whoever knows the labels adds them."""

    start = stop = 0

    @classmethod
    def at(cls, start: int, length: int, problem: str, remedy: str) -> "BlockError":
        error = cls(f"{problem} on the block x[{start}:{start + length}]. {remedy}")
        error.start, error.stop = start, start + length
        return error


class LRDStatsWarning(UserWarning):
    """A reason to doubt a result; the message says what to do about it."""


def import_extra(module: str, extra: str, feature: str) -> ModuleType:
    """Import an optional dependency, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"{feature} needs {package}. Install the '{extra}' extra, lrdstats[{extra}], "
            f"or run: pip install {package}"
        ) from error
