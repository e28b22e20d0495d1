"""Logarithms and differences, before a test."""

import numpy as np
import pandas as pd

from lrdstats._cli.loading import Failures
from lrdstats._data.series import describe
from lrdstats._data.time_index import show_label


def logarithms(frame: pd.DataFrame, failures: Failures) -> pd.DataFrame:
    """Those of the series that are positive."""
    values = frame.astype(np.float64)
    unfit = values.columns[(values <= 0).any().to_numpy()]
    for name in unfit:
        row = int((values[name] <= 0).to_numpy().argmax())
        failures[name] = (
            f"{describe(name)} is {values[name].iloc[row]:g} at {show_label(values.index[row])}, "
            "which has no logarithm. Leave out --log."
        )
    return values.drop(columns=unfit).apply(np.log)


def differences(frame: pd.DataFrame, strict: bool) -> pd.DataFrame:
    """The first row has none. It stays as a missing value if it may, so that positions hold."""
    moves = frame.astype(np.float64).diff()
    return moves.iloc[1:] if strict else moves
