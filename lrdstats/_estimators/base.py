"""What every estimator does: check the input, run in batches, and hand back results."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError

from lrdstats._calibration.nulls import Null
from lrdstats._checks import notes
from lrdstats._checks.parameters import check_between, check_choice, fix_seed
from lrdstats._checks.series import Sample, as_frame, describe, read_one, read_samples
from lrdstats._checks.time_index import show_label
from lrdstats._errors import BlockError, LRDStatsError
from lrdstats._kernels.jit import plain
from lrdstats._results.base import Method, Result
from lrdstats._results.panel import PanelResult
from lrdstats._typing import FloatArray
from lrdstats._work import BATCH_VALUES, SERIAL, Work, spans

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

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.missing == "drop"
        return tags

    def _fit(self, X: Any) -> Result | PanelResult:
        _forget(self)
        settings, method, work = self._prepare()
        frame = as_frame(X)
        recording = self.errors == "record" and frame.shape[1] > 1
        outcomes = _run(settings, method, frame, recording, work)
        named: list[tuple[Hashable, Any]] = list(zip(frame.columns.tolist(), outcomes, strict=True))
        results = {name: found for name, found in named if isinstance(found, Result)}
        # A warning that is turned into an error must leave no result behind either.
        for message in notes.group_notes(
            ((n, r.notes) for n, r in results.items()), notes.HARMLESS
        ):
            notes.warn(message)
        fields = (*_FITTED, *self._result_type._fitted)
        result: Result | PanelResult
        if len(named) == 1:
            (result,) = results.values()
            fitted = {name: getattr(result, name) for name in fields}
        else:
            errors = {name: str(found) for name, found in named if not isinstance(found, Result)}
            result = PanelResult(float(self.alpha), frame.columns, results, errors, method)
            fitted = {
                name: pd.Series(
                    [getattr(r, name, None) for r in outcomes], frame.columns, name=name
                )
                for name in fields
            }
        if all(isinstance(name, str) for name, _ in named):
            fitted["feature_names_in"] = np.asarray(frame.columns, dtype=object)
        fitted |= {"n_features_in": len(named), "result": result}
        self.__dict__.update({f"{name}_": value for name, value in fitted.items()})
        return result

    def _prepare(self) -> tuple[Self, Method, Work]:
        """A checked copy that later calls cannot change, its description, and how to run it."""
        settings = copy.copy(self)
        _forget(settings)
        settings.alpha = check_between("alpha", self.alpha)
        check_choice("missing", self.missing, ("raise", "drop"))
        check_choice("errors", self.errors, ("raise", "record"))
        if hasattr(self, "random_state"):
            settings.random_state = fix_seed(self.random_state)
        return settings, settings._describe(), Work(self.n_jobs, self.progress)

    def _one_row(self, x: Any) -> tuple[FloatArray, Work]:
        """One series as a batch, for a bare statistic."""
        check_choice("missing", self.missing, ("raise", "drop"))
        sample = read_one(x, self.missing, self._shift_invariant)
        return sample.values[None], Work(self.n_jobs, self.progress)


def require_length(n: int, least: int) -> None:
    if n < least:
        raise LRDStatsError(
            f"Too few observations: n_samples={n}, and these settings need at least {least}. "
            "Rows are time; if the series lie in rows, pass the transpose."
        )


def _forget(estimator: Estimator) -> None:
    for name in list(vars(estimator)):
        if name.endswith("_") and not name.startswith("_"):
            estimator.__dict__.pop(name, None)


def _run(
    estimator: Estimator, method: Method, frame: pd.DataFrame, recording: bool, work: Work
) -> list[Result | LRDStatsError]:
    """Test the columns, in batches of equal length."""
    outcomes: list[Any] = list(read_samples(frame, estimator.missing, estimator._shift_invariant))
    by_length: dict[int, list[int]] = {}
    for i, sample in enumerate(outcomes):
        if isinstance(sample, Sample):
            try:
                if len(sample.values) not in by_length:
                    estimator._check_length(len(sample.values))
                by_length.setdefault(len(sample.values), []).append(i)
            except LRDStatsError as error:
                outcomes[i] = _named(error, sample)
        if not recording and isinstance(outcomes[i], LRDStatsError):
            raise outcomes[i]
    workers = work.workers if len(outcomes) > 1 else 1
    share = len(outcomes) if workers == 1 else -(-len(outcomes) // (4 * workers))
    batches = [
        columns[span]
        for n, columns in by_length.items()
        for span in spans(len(columns), min(BATCH_VALUES // n // 16 * 16, share))
    ]
    inner = work if len(batches) == 1 else SERIAL
    job = partial(_test_batch, estimator, method, notes.index_notes(frame.index), recording, inner)
    jobs = [[outcomes[i] for i in batch] for batch in batches]
    for batch, found in zip(
        batches, work.map(job, jobs, "Series", estimator._releases_gil()), strict=True
    ):
        for i, outcome in zip(batch, found, strict=True):
            outcomes[i] = outcome
    return outcomes


def _test_batch(
    estimator: Estimator,
    method: Method,
    shared_notes: list[str],
    recording: bool,
    work: Work,
    samples: list[Sample],
) -> list[Result | LRDStatsError]:
    rows = np.array([s.values for s in samples]) if len(samples) > 1 else samples[0].values[None]
    rows = plain(rows)
    try:
        found = estimator._infer(rows, work)
        if np.isnan(found.statistics).any() or np.isnan(found.pvalues).any():
            raise LRDStatsError("The statistic is not a number for these values. Rescale them.")
        fields, row_notes = estimator._fields(rows, found)
    except LRDStatsError as error:
        if len(samples) > 1:  # Find the series at fault, and keep the others' work.
            again = partial(_test_batch, estimator, method, shared_notes, recording, work)
            return [outcome for sample in samples for outcome in again([sample])]
        if recording:
            return [_named(error, samples[0])]
        raise _named(error, samples[0]) from error.__cause__
    statistics, pvalues = found.statistics.tolist(), found.pvalues.tolist()
    return [
        estimator._result_type(
            statistic=statistics[i],
            pvalue=pvalues[i],
            alpha=estimator.alpha,
            notes=(*row_notes[i], *(notes.dropped_notes(sample) or shared_notes)),
            _sample=sample,
            _null=found.nulls[i],
            _method=method,
            **{name: values[i] for name, values in fields.items()},
        )
        for i, sample in enumerate(samples)
    ]


def _named(error: LRDStatsError, sample: Sample) -> LRDStatsError:
    """The error in the user's terms: with the series' name, and the labels of a block."""
    message = str(error)
    if isinstance(error, BlockError):
        first, last = (show_label(sample.label(k)) for k in (error.start, error.stop - 1))
        block = f"x[{sample.position(error.start)}:{sample.position(error.stop - 1) + 1}]"
        message = message.replace(f"x[{error.start}:{error.stop}]", f"{block} ({first} to {last})")
    return LRDStatsError(message if sample.name is None else f"{describe(sample.name)}: {message}")
