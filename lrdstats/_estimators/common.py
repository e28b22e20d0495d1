"""One change that many series share."""

import hashlib
from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lrdstats._calibration.nulls import DrawnNull, block_pvalues
from lrdstats._checks.fitted import forget_fit
from lrdstats._checks.parameters import check_interval, require_length
from lrdstats._common.cells import Placed
from lrdstats._common.scan import DRAWS
from lrdstats._common.search import Common, find_common
from lrdstats._data.containers import with_series_in_columns
from lrdstats._data.series import Sample, as_frame, describe, refuse_a_counter
from lrdstats._data.time_index import find_gaps
from lrdstats._errors import LRDStatsError, bad_parameter, warn
from lrdstats._estimators.base import prepare, require_numbers, seed_of
from lrdstats._estimators.batches import Batch, Procedure, run_batches
from lrdstats._estimators.declared import declared
from lrdstats._estimators.modelled import Seasonal
from lrdstats._fitting.model import fit_models
from lrdstats._kernels.ranks import in_units, rank_rows, rescale
from lrdstats._messages import Kind, Note, Term, Text
from lrdstats._model.cycles import Calendar, Period
from lrdstats._model.season import Season
from lrdstats._notes import DETECTOR, DIFFERENCES, placed_gap_notes, short_series, swayed_notes
from lrdstats._results.base import Method
from lrdstats._results.common import CommonChangeResult
from lrdstats._statistics.base import GREATER
from lrdstats._typing import FloatArray, IntArray, Seed
from lrdstats._work import Work

_SHORTEST = 16
_LEAST_ALPHA = 2 / (DRAWS + 1)
_CLEAR_LEAD = 2.0  # In log likelihood, of lines over steps.


class _Series(NamedTuple):
    sample: Sample  # Less its season.
    frequencies: tuple[float, ...]  # Of the season, in cycles a tick.
    season: str
    identity: bytes  # The same for copies.


@declared
class CommonChangeTest(Seasonal[Any]):
    """Test whether many series changed their level at one date, each perhaps too little to show.

    Any of the series may move, up or down. They may share noise, have seasons and gaps, and start
    and end at different times. There is one result for the whole table, which says when the change
    came and which series took part. Columns that are empty, constant or too short are left out,
    with a note, and copies of a series count as one.

    Parameters
    ----------
    trim : tuple of float
        Each series is searched from the first to the second of these shares of its values.
    missing : {"drop", "raise"}
        What to do about missing values. Those that are dropped keep their places in time.
    errors : {"raise", "record"}
        What to do about a column with text or infinite values: "record" leaves it out.
    random_state : int, Generator or None
        Seeds the simulation that gives the p-value.

    Examples
    --------
    >>> import lrdstats
    >>> table = lrdstats.simulate.fgn(200, 0.7, 30, random_state=0)
    >>> table[120:, :10] += 1
    >>> result = lrdstats.CommonChangeTest().test(table)
    >>> result.reject, result.change_point
    (True, 120)
    """

    trim: tuple[float, float] = (0.15, 0.85)
    period: Period = "auto"
    random_state: Seed = 0
    missing: str = "drop"

    _result_type = CommonChangeResult

    def test(self, X: Any = None) -> CommonChangeResult:
        """The result of fitting the table ``X``, or of the last fit.

        ``X`` has a column for each series. It may also be a grid: an xarray DataArray, or an array
        whose first axis is the time.
        """
        result: CommonChangeResult = super().test(X)
        return result

    def _describe(self) -> Method:
        check_interval("trim", self.trim, 0, 1)
        if self.alpha < _LEAST_ALPHA:
            rule = f"at least {_LEAST_ALPHA:g}, since {DRAWS} tables are simulated"
            raise bad_parameter("alpha", rule, self.alpha)
        hypotheses = "every series has a constant level", "some of them change at one date"
        title = "Test for a change that series share"
        return Method(title, *hypotheses, "surrogate", self._changed("trim", "period"))

    def _check_length(self, n: int) -> None:
        require_length(n, _SHORTEST)

    def _analyse(self, batch: Batch, work: Work) -> list[_Series]:
        """Each series less the season of its own model."""
        found = []
        for span in batch.with_same_times():
            rows, samples = batch.rows[span], batch.samples[span]
            for sample in samples:
                refuse_a_counter(sample)
            cycles = batch.calendar.cycles(self.period, samples[0].kept)
            seasons: list[Season | None] = [None] * len(rows)
            if cycles.are_possible:
                seasons = [model.season for model in fit_models(rescale(rows), cycles)]
            for sample, ranks, season in zip(samples, rank_rows(rows), seasons, strict=True):
                identity = _identity(ranks, sample.kept)
                if season is None:
                    found.append(_Series(sample, (), "", identity))
                else:
                    rest = sample.values - in_units(season.values, sample.values)
                    adjusted = replace(sample, values=rest)
                    found.append(_Series(adjusted, season.frequencies, str(season), identity))
        return found

    def _fit(self, X: Any) -> CommonChangeResult:
        forget_fit(self)
        settings = self._checked()
        procedure = prepare(settings)
        frame = as_frame(with_series_in_columns(X))
        series, left_out = _usable(procedure, frame)
        result = _test_table(series, left_out, frame, procedure, settings.trim, seed_of(settings))
        for note in result.notes:
            warn(note)
        self._keep_names(frame.columns)
        self._keep(result)
        return result


def _identity(ranks: FloatArray, kept: IntArray | None) -> bytes:
    """Equal for a series and for any rising or falling function of it."""
    upright = min(ranks.tobytes(), (len(ranks) + 1 - ranks).tobytes())
    return hashlib.sha256(upright + (b"" if kept is None else kept.tobytes())).digest()


def _usable(
    procedure: Procedure[Any], frame: pd.DataFrame
) -> tuple[list[_Series], dict[Hashable, str]]:
    """The series that can be tested, and why each of the others cannot."""
    alone = "To test one series, use ", DETECTOR, "."
    if frame.shape[1] == 1:
        problem = "A common change needs two series or more, and this is one (1 feature(s))."
        raise LRDStatsError(problem, remedy=alone)
    require_length(len(frame), _SHORTEST)
    series, left_out = [], {}
    outcomes = run_batches(replace(procedure, records=True), frame)
    for (name, column), outcome in zip(frame.items(), outcomes, strict=True):
        if not isinstance(outcome, LRDStatsError):
            series.append(outcome)
        elif procedure.records or _holds_too_little(column, procedure.missing):
            left_out[name] = outcome.args[0] if column.count() else f"{describe(name)} is empty."
        else:
            raise outcome
    if len(series) < 2:
        problem = f"A common change needs two series or more, and only {len(series)} can be used. "
        raise LRDStatsError(Text(problem, next(iter(left_out.values()))), remedy=alone)
    return series, left_out


def _holds_too_little(column: "pd.Series[Any]", missing: str) -> bool:
    if missing == "raise" and column.hasnans:
        return False
    values = column.dropna().to_numpy()
    return len(values) < _SHORTEST or (values.dtype.kind in "biuf" and (values == values[0]).all())


def _test_table(
    series: list[_Series],
    left_out: dict[Hashable, str],
    frame: pd.DataFrame,
    procedure: Procedure[Any],
    trim: tuple[float, float],
    seed: int,
) -> CommonChangeResult:
    table = _rows_in_use([own.sample for own in series])
    grid = Calendar.of(table.axis).times(table.kept).grid
    slots = np.arange(grid.length) if grid.places is None else grid.places
    slot_of_row = np.zeros(len(frame), np.int64)
    slot_of_row[_rows(table)] = slots

    first_of_its_kind: dict[bytes, _Series] = {}
    for own in series:
        first_of_its_kind.setdefault(own.identity, own)
    originals = list(first_of_its_kind.values())
    placed = [Placed(own.sample.values, slot_of_row[_rows(own.sample)]) for own in originals]
    frequencies = [grid.unit * f for f in {f for own in originals for f in own.frequencies}]
    found = find_common(placed, frequencies, trim, seed, procedure.work)
    require_numbers(found.statistics)

    used = [own.identity for own, is_used in zip(originals, found.used, strict=True) if is_used]
    weights = dict(zip(used, found.members.weights.tolist(), strict=True))
    tested = [own for own in series if own.identity in weights]
    for name in [own.sample.name for own in series if own.identity not in weights]:
        left_out[name] = f"{describe(name)} covers too little of the time of the others."
    pvalue = float(block_pvalues(found.statistics[None], found.statistics[:1], GREATER)[0])
    notes = [
        *_notes_on_columns(left_out, len(tested), len(used)),
        *_notes_on_shape(found, pvalue <= procedure.alpha),
        *_notes_on_outliers([own.sample for own in tested]),
        *short_series(len(table.values), 50, "the noise is poorly known."),
        *_notes_on_gaps([own.sample for own in tested], find_gaps(frame.index)),
    ]
    return CommonChangeResult(
        alpha=procedure.alpha,
        notes=tuple(notes),
        statistic=float(found.statistics[0]),
        pvalue=pvalue,
        n_factors=found.factors,
        _sample=table,
        _method=procedure.method,
        _null=DrawnNull(found.statistics, GREATER),
        _names=frame.columns,
        _series=tuple(own.sample for own in tested),
        _weights=np.array([weights[own.identity] for own in tested]),
        _left_out=left_out,
        _slots=slots,
        _overview=found.overview,
        _dates=found.dates,
        _shared=found.shared,
        _season_text="; ".join(dict.fromkeys(own.season for own in tested if own.season)),
    )


def _rows(sample: Sample) -> IntArray | slice:
    return slice(None) if sample.kept is None else sample.kept


def _rows_in_use(samples: list[Sample]) -> Sample:
    """How many series have a value in each row, for the rows in which any has."""
    axis = samples[0].axis
    counts = np.zeros(len(axis.index))
    for sample in samples:
        counts[_rows(sample)] += 1
    return Sample(counts[counts > 0], None, axis, None if counts.all() else np.flatnonzero(counts))


def _notes_on_columns(left_out: dict[Hashable, str], tested: int, distinct: int) -> list[Note]:
    notes = []
    if left_out:
        first = next(iter(left_out.values()))
        seen = f"{len(left_out)} of {len(left_out) + tested} series could not be used. "
        listing = Term("left out", "The result's errors has the reason for each.")
        notes.append(Note(Kind.LEFT_OUT, (seen, first), listing if len(left_out) > 1 else ""))
    if distinct < tested:
        seen = f"{tested - distinct} of the series rose and fell exactly as another did. "
        seen += "Such series count as one."
        alone = "One series is left, for which ", DETECTOR, " is the better tool."
        notes.append(Note(Kind.COPIES, seen, alone if distinct == 1 else ""))
    return notes


def _notes_on_shape(found: Common, rejects: bool) -> list[Note]:
    if rejects and found.members.line_lead > _CLEAR_LEAD:
        seen = (
            "straight lines fit the series that moved better than a step, so the date may be none."
        )
        return [Note(Kind.WANDERING, seen, ("Compare their shapes with ", _SHAPE, "."))]
    if rejects and len(found.members.weights) > 1 and np.sum(found.members.weights > 0.5) == 1:
        seen = "one series alone shows the change, which may be its own."
        return [Note(Kind.CHANGES, seen, ("Test it with ", DETECTOR, ", and the rest without it."))]
    if found.walks.mean() > 0.5:
        seen = "most series drift or wander without bound, which hides a step or can pass for one."
        return [Note(Kind.WANDERING, seen, DIFFERENCES)]
    return []


_SHAPE = Term("shape", "ShapeSelector")


def _notes_on_outliers(samples: list[Sample]) -> list[Note]:
    """That of the first series that has one."""
    for sample in samples:
        for note in swayed_notes(rescale(sample.values[None])[0], sample, is_named=True):
            return [note]
    return []


def _notes_on_gaps(samples: list[Sample], index_gaps: IntArray) -> list[Note]:
    """That of the first series that has one."""
    for sample in samples:
        if sample.kept is not None or sample is samples[0]:
            for note in placed_gap_notes(sample, index_gaps, shortened=False):
                return [note]
    return []
