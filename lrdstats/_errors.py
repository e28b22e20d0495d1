"""The package's errors and warnings."""

import importlib
import inspect
import os
import warnings
from functools import partial
from types import ModuleType

from lrdstats._messages import Kind, Option, Text, Words

_PACKAGE = os.path.dirname(__file__) + os.sep


class LRDStatsError(ValueError):
    """Input or a parameter that cannot give a trustworthy answer.

    Attributes
    ----------
    kind : str
        What is at fault, such as "Data" or "Parameter".
    remedy : str
        The part of the message that says what to do, if any. Its ``options`` map the
        parameters that it names to the values that it advises.
    """

    def __init__(self, *problem: Words, remedy: Words = "", kind: str = Kind.DATA) -> None:
        self.kind, self.remedy, self._problem = str(kind), Text(remedy), problem
        worded = remedy or any(isinstance(part, tuple) for part in problem)
        super().__init__(*([Text(problem, (" ", remedy) if remedy else "")] if worded else problem))

    @property
    def parameter(self) -> str | None:
        """The parameter that is at fault, if it is one."""
        named = Text(self._problem).options if self.kind == Kind.PARAMETER else {}
        return next(iter(named), None)

    def about(self, subject: str) -> "LRDStatsError":
        """The same error, said of one series."""
        return LRDStatsError((subject, self._problem), remedy=self.remedy, kind=self.kind)


FileError = partial(LRDStatsError, kind=Kind.FILE)
ParameterError = partial(LRDStatsError, kind=Kind.PARAMETER)


class WrongTypeError(LRDStatsError, TypeError):
    """Input of a type that holds no real numbers."""


class BlockError(LRDStatsError):
    """A statistic failed on ``x[start:stop]``; whoever knows the labels adds them."""

    start, stop, failure = 0, 0, ""

    @classmethod
    def at(
        cls, start: int, stop: int, failure: str, remedy: Words, labels: str = ""
    ) -> "BlockError":
        problem = f"{failure} on the block x[{start}:{stop}]{labels}."
        error = cls(problem, remedy=remedy, kind=Kind.STATISTIC)
        error.start, error.stop, error.failure = start, stop, failure
        return error


def bad_parameter(name: str, rule: Words, value: object, remedy: Words = "") -> LRDStatsError:
    """ "name must be rule; got value."."""
    problem = Option(name), " must be ", rule, f"; got {value!r}."
    return ParameterError(problem, remedy=remedy)


class LRDStatsWarning(UserWarning):
    """A reason to doubt a result; the message says what to do about it."""


def warn(message: str) -> None:
    """Warn from the first caller outside the package."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, LRDStatsWarning, stacklevel=level)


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
