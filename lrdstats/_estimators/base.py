"""What every estimator does: check the input, run in batches, and hand back results."""

import copy
import inspect
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar, overload

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError

from lrdstats._calibration.base import Verdicts
from lrdstats._checks.fitted import forget_fit
from lrdstats._checks.parameters import (
    check_between,
    check_choice,
    fix_seed,
    plain_value,
    require_length,
)
from lrdstats._data.covariates import Exog
from lrdstats._data.series import as_frame, read_one
from lrdstats._errors import LRDStatsError, warn
from lrdstats._estimators.batches import Batch, Procedure, run_batches
from lrdstats._estimators.declared import declared
from lrdstats._messages import Kind, Option, Text
from lrdstats._notes import group_notes
from lrdstats._results.base import BaseResult, Method, fitted_fields
from lrdstats._results.panel import PanelResult, by_column
from lrdstats._results.tested import Result
from lrdstats._storage import Stored
from lrdstats._typing import FloatArray, OneSeries
from lrdstats._work import SERIAL, Work

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

MIN_NOBS = 10
R = TypeVar("R", bound=BaseResult)
T = TypeVar("T", bound=Result)
Found = TypeVar("Found")


@declared
class Estimator(Stored, BaseEstimator, ABC, Generic[R]):  # type: ignore[misc]
    """Gives a result for each column of ``X``. Subclasses see only batches of checked rows.

    Parameters
    ----------
    alpha : float
        The level of the test.
    missing : {"raise", "drop"}
        What to do about missing values.
    errors : {"raise", "record"}
        What to do about a column that cannot be used.
    n_jobs : int or None
        The number of workers.
    progress : bool or "auto"
        Whether to show a progress bar.
    random_state : int, Generator or None
        Seeds the simulation of settings that have no shipped table.
    """

    alpha: float = 0.05
    missing: str = "raise"
    errors: str = "raise"
    n_jobs: int | None = None
    progress: bool | str = "auto"

    _result_type: ClassVar[type[BaseResult]]
    _shift_invariant: ClassVar[bool] = True
    _seed = 0  # Stands for random_state throughout one call.

    @abstractmethod
    def _describe(self) -> Method:
        """Check the subclass's parameters, and say what it does."""

    @abstractmethod
    def _analyse(self, batch: Batch, work: Work) -> Sequence[R]:
        """A result for each row."""

    def _check_length(self, n: int) -> None:
        """Refuse a length that cannot be tested, before any work is done."""
        require_length(n, MIN_NOBS)

    def _unused(self) -> list[str]:
        """The parameters that the other settings leave without effect."""
        return []

    def _releases_gil(self) -> bool:
        return True

    def _changed(self, *names: str) -> str:
        """Those of the parameters that differ from their defaults, as text."""
        usual = inspect.signature(type(self)).parameters
        values = {name: getattr(self, name) for name in names if name in usual}
        return ", ".join(f"{k}={v}" for k, v in values.items() if v != usual[k].default)

    def fit(self, X: Any, y: Any = None) -> Self:
        """Test each series, and keep the result as ``result_``.

        Parameters
        ----------
        X : list, array, Series or DataFrame of shape (n,) or (n, series)
            Rows are time. It is never modified.
        y : ignored

        Returns
        -------
        self
            With the result's main fields as ``statistic_``, ``pvalue_`` and so on. For several
            series each is a Series by column.
        """
        self._fit(X)
        return self

    @overload
    def test(self, X: OneSeries) -> R: ...
    @overload
    def test(self, X: Any = None) -> R | PanelResult[R]: ...
    def test(self, X: Any = None) -> R | PanelResult[R]:
        """The result of fitting ``X``, or of the last fit; a `PanelResult` for several columns."""
        if X is not None:
            return self._fit(X)
        if not hasattr(self, "result_"):
            raise NotFittedError(f"{type(self).__name__} has no result. Call fit(X) or test(X).")
        return self.result_

    def summary(self) -> "Summary":
        """The summary of the last result."""
        return self.test().summary()

    def __getattr__(self, name: str) -> Any:
        # A panel's attributes are gathered when asked for: for many series that takes a while.
        panel = self.__dict__.get("result_")
        if not isinstance(panel, PanelResult) or name not in self._attributes():
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        self.__dict__[name] = series = by_column(panel, name[:-1])
        return series

    def __dir__(self) -> list[str]:
        fitted = self._attributes() if "result_" in vars(self) else ()
        return sorted({*super().__dir__(), *fitted})

    def __getstate__(self) -> dict[str, Any]:
        gathered = self._attributes() if isinstance(vars(self).get("result_"), PanelResult) else []
        return {k: v for k, v in super().__getstate__().items() if k not in gathered}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.missing == "drop"
        return tags

    def _attributes(self) -> list[str]:
        return [f"{name}_" for name in fitted_fields(self._result_type)]

    def _fit(self, X: Any) -> R | PanelResult[R]:
        forget_fit(self)
        return self._run(prepare(self), as_frame(X))

    def _fit_frame(self, frame: pd.DataFrame, exog: Exog | None) -> R | PanelResult[R]:
        return self._run(replace(prepare(self), exog=exog), frame)

    def _run(self, procedure: Procedure[R], frame: pd.DataFrame) -> R | PanelResult[R]:
        named = dict(zip(frame.columns.tolist(), run_batches(procedure, frame), strict=True))
        errors: dict[Hashable, str] = {
            name: found.args[0] for name, found in named.items() if isinstance(found, LRDStatsError)
        }
        results: dict[Hashable, Any] = {n: found for n, found in named.items() if n not in errors}
        # A warning that is turned into an error must leave no result behind either. Half of all
        # short-memory series get an H just under 0.5: worth a note, but no warning.
        for message in group_notes(((n, r.notes) for n, r in results.items()), Kind.NEAR_BOUND):
            warn(message)
        result: R | PanelResult[R]
        if len(named) == len(results) == 1:
            (result,) = results.values()
        else:
            result = PanelResult(procedure.alpha, frame.columns, results, errors, procedure.method)
        self._keep_names(frame.columns)
        self._keep(result)
        return result

    def _keep_names(self, columns: "pd.Index[Any]") -> None:
        if all(isinstance(name, str) for name in columns.tolist()):
            self.feature_names_in_ = np.asarray(columns, dtype=object)
        self.n_features_in_ = len(columns)

    def _keep(self, result: R | PanelResult[R]) -> None:
        for name in self._attributes():
            if isinstance(result, PanelResult):
                self.__dict__.pop(name, None)
            else:
                self.__dict__[name] = getattr(result, name[:-1])
        self.result_ = result

    def _checked(self) -> Self:
        """A copy with the shared parameters checked, which later calls cannot change."""
        settings = copy.copy(self)
        forget_fit(settings)
        settings.__dict__.update({name: plain_value(v) for name, v in vars(settings).items()})
        settings.alpha = check_between("alpha", self.alpha)
        check_choice("missing", self.missing, ("raise", "drop"))
        check_choice("errors", self.errors, ("raise", "record"))
        settings._seed = fix_seed(getattr(self, "random_state", 0))
        return settings

    def _one_row(self, x: Any) -> tuple[FloatArray, Work]:
        """One series as a batch, for a bare statistic."""
        check_choice("missing", self.missing, ("raise", "drop"))
        sample = read_one(x, self.missing, self._shift_invariant)
        return sample.values[None], Work(self.n_jobs, self.progress)


class BaseTest(Estimator[T]):
    """An estimator with a p-value."""

    @abstractmethod
    def _pvalues(self, rows: FloatArray) -> FloatArray:
        """Of series without labels. A power study needs no more."""


class Test(BaseTest[T], Generic[T, Found]):
    """A test that takes its series as evenly spaced."""

    @abstractmethod
    def _infer(self, rows: FloatArray, work: Work) -> tuple[Verdicts, Found]:
        """Test each row, and keep what `_report` needs."""

    @abstractmethod
    def _report(self, batch: Batch, verdicts: Verdicts, found: Found) -> Sequence[T]:
        """A result for each row, with its notes."""

    def _analyse(self, batch: Batch, work: Work) -> Sequence[T]:
        verdicts, found = self._infer(batch.rows, work)
        require_numbers(verdicts.statistics, verdicts.pvalues)
        return self._report(batch, verdicts, found)

    def _pvalues(self, rows: FloatArray) -> FloatArray:
        verdicts, _ = self._infer(rows, SERIAL)
        require_numbers(verdicts.statistics, verdicts.pvalues)
        return verdicts.pvalues


def require_numbers(*outcomes: FloatArray | float) -> None:
    if any(np.isnan(outcome).any() for outcome in outcomes):
        problem = "The statistic is not a number for these values."
        raise LRDStatsError(problem, remedy="Rescale them.")


def seed_of(settings: Estimator[R]) -> int:
    """That of a checked copy."""
    return settings._seed


def prepare(estimator: Estimator[R]) -> Procedure[R]:
    """The estimator as it is now, with all its parameters checked."""
    settings = estimator._checked()
    method = settings._describe()
    for name in settings._unused():
        if settings._changed(name):
            warn(Text(Option(name, getattr(settings, name)), " has no effect with these settings."))
    return Procedure(
        method=method,
        work=Work(settings.n_jobs, settings.progress),
        alpha=settings.alpha,
        missing=settings.missing,
        records=settings.errors == "record",
        shift_invariant=settings._shift_invariant,
        threads=settings._releases_gil(),
        check_length=settings._check_length,
        analyse=settings._analyse,
        pvalues=settings._pvalues if isinstance(settings, BaseTest) else None,
    )
