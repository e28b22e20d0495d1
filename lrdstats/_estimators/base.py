"""What every estimator does: check the input, run in batches, and hand back results."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError

from lrdstats._calibration.nulls import Null
from lrdstats._checks import notes
from lrdstats._checks.fitted import forget_fit
from lrdstats._checks.parameters import check_between, check_choice, fix_seed, plain_value
from lrdstats._checks.series import as_frame, read_one
from lrdstats._errors import LRDStatsError
from lrdstats._estimators.batches import run_batches
from lrdstats._results.base import Method, Result
from lrdstats._results.panel import PanelResult
from lrdstats._typing import FloatArray
from lrdstats._work import Work

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

MIN_NOBS = 10
_FITTED = ("statistic", "pvalue", "reject", "nobs")


@dataclass(frozen=True)
class Inference:
    """The tests on a batch of series: all that a power study needs, and a start on results."""

    statistics: FloatArray
    pvalues: FloatArray
    nulls: Sequence[Null]
    details: dict[str, Any] = field(default_factory=dict)  # Passed on to `_fields`.


class Estimator(BaseEstimator, ABC):  # type: ignore[misc]
    """A test of each column of ``X``. Subclasses see only batches of checked rows."""

    alpha: float
    missing: str
    errors: str
    n_jobs: int | None
    progress: bool | str
    _seed: int  # Stands for random_state throughout one call.

    _result_type: ClassVar[type[Result]]
    _shift_invariant: ClassVar[bool] = True

    @abstractmethod
    def _describe(self) -> Method:
        """Check the subclass's parameters, and say what is tested."""

    @abstractmethod
    def _infer(self, rows: FloatArray, work: Work) -> Inference:
        """Test each row."""

    @abstractmethod
    def _fields(self, rows: FloatArray, found: Inference) -> tuple[dict[str, Any], notes.Notes]:
        """A list for each further field of the result, and the notes, by row."""

    def _check_length(self, n: int) -> None:
        """Refuse a length that cannot be tested, before any work is done."""
        require_length(n, MIN_NOBS)

    def _releases_gil(self) -> bool:
        return True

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

    def test(self, X: Any = None) -> Any:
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
        values = [getattr(panel.get(column), name[:-1], None) for column in panel._names]
        self.__dict__[name] = series = pd.Series(values, panel._names, name=name[:-1])
        return series

    def __dir__(self) -> list[str]:
        return sorted(
            {*super().__dir__(), *(self._attributes() if "result_" in vars(self) else ())}
        )

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.missing == "drop"
        return tags

    def _attributes(self) -> list[str]:
        return [f"{name}_" for name in (*_FITTED, *self._result_type._fitted)]

    def _fit(self, X: Any) -> Result | PanelResult:
        forget_fit(self)
        settings, method, work = self._prepare()
        frame = as_frame(X)
        outcomes = run_batches(settings, method, frame, work)
        named: list[tuple[Hashable, Any]] = list(zip(frame.columns.tolist(), outcomes, strict=True))
        results = {name: found for name, found in named if isinstance(found, Result)}
        # A warning that is turned into an error must leave no result behind either.
        for message in notes.group_notes(
            ((n, r.notes) for n, r in results.items()), notes.HARMLESS
        ):
            notes.warn(message)
        result: Result | PanelResult
        if len(named) == len(results) == 1:
            (result,) = results.values()
            fitted = {name[:-1]: getattr(result, name[:-1]) for name in self._attributes()}
        else:
            errors = {name: str(found) for name, found in named if not isinstance(found, Result)}
            result, fitted = PanelResult(settings.alpha, frame.columns, results, errors, method), {}
        if all(isinstance(name, str) for name, _ in named):
            fitted["feature_names_in"] = np.asarray(frame.columns, dtype=object)
        fitted |= {"n_features_in": len(named), "result": result}
        self.__dict__.update({f"{name}_": value for name, value in fitted.items()})
        return result

    def _prepare(self) -> tuple[Self, Method, Work]:
        """A checked copy that later calls cannot change, its description, and how to run it."""
        settings = copy.copy(self)
        forget_fit(settings)
        settings.__dict__.update({name: plain_value(v) for name, v in vars(settings).items()})
        settings.alpha = check_between("alpha", self.alpha)
        check_choice("missing", self.missing, ("raise", "drop"))
        check_choice("errors", self.errors, ("raise", "record"))
        settings._seed = fix_seed(getattr(self, "random_state", 0))
        return settings, settings._describe(), Work(self.n_jobs, self.progress)

    def _one_row(self, x: Any) -> tuple[FloatArray, Work]:
        """One series as a batch, for a bare statistic."""
        check_choice("missing", self.missing, ("raise", "drop"))
        sample = read_one(x, self.missing, self._shift_invariant)
        return sample.values[None], Work(self.n_jobs, self.progress)


def require_length(n: int, least: int, settings: str = "") -> None:
    if n < least:
        raise LRDStatsError(
            f"Too few observations: n_samples={n}, and these settings need at least {least}"
            f"{settings and f' ({settings})'}."
            " Rows are time; if the series lie in rows, pass the transpose."
        )
