"""What covariates explain of a series, for the tools that then search the rest."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lrdstats._fitting.broken_line import MOST_TERMS
from lrdstats._fitting.regression import regress
from lrdstats._model.cycles import Cycles
from lrdstats._model.terms import Form
from lrdstats._storage import Stored
from lrdstats._text import number
from lrdstats._typing import FloatArray


@dataclass(frozen=True, eq=False)
class Adjustment(Stored):
    """What was taken off a series.

    Attributes
    ----------
    text : str
        The coefficients, for a summary.
    errors : (covariate, n)
        Independent ways in which it may be wrong, each by one standard error. The variance of an
        estimate that is linear in the series grows by the squares of what it gives for these.
    """

    text: str
    errors: FloatArray


def adjust(
    x: FloatArray,
    covariates: FloatArray,
    names: Sequence[str],
    form: Form,
    cycles: Cycles,
    hurst: float | None,
) -> tuple[FloatArray, Adjustment]:
    """The series as it would be with each covariate at its mean, in a joint fit with the form."""
    terms = [term.columns(cycles.times) for term in form.terms if term is not None]
    level = np.vstack([np.ones(len(x)), *terms])
    level_names = ["the constant", *["a line"] * form.sloped, *["a change"] * len(form.points) * 2]
    columns = np.vstack([level, covariates])
    law = regress(x, columns, [*level_names[: len(level)], *names], cycles, hurst).law
    law = law.transformed(np.eye(len(columns))[len(level) :])

    centred = covariates - covariates.mean(axis=1, keepdims=True)
    errors = np.hypot.reduce(law.spread, axis=0, initial=0.0)
    text = ", ".join(
        f"{name} {number(mean, 3)} (s.e. {number(error, 2)})"
        for name, mean, error in zip(names, law.means.tolist(), errors.tolist(), strict=True)
    )
    return x - law.means @ centred, Adjustment(text, law.spread @ centred)


def can_join(form: Form, n: int, covariates: int) -> bool:
    return form.size <= MOST_TERMS and 2 * (form.size + covariates + 1) <= n
