"""Inverses of many small triangular matrices. NumPy's general routine takes ten times as long."""

import numpy as np

from lrdstats._kernels.jit import lean_kernel, plain
from lrdstats._typing import FloatArray


def invert_lower(lower: FloatArray) -> FloatArray:
    """Of each matrix along the first axis."""
    if lower.shape[1] == 1:
        return 1 / lower
    inverse = np.zeros(lower.shape)
    _substitute(plain(lower), inverse)
    return inverse


@lean_kernel
def _substitute(lower: FloatArray, inverse: FloatArray) -> None:
    for matrix in range(len(lower)):
        for i in range(lower.shape[1]):
            row = inverse[matrix, i]
            row[i] = 1 / lower[matrix, i, i]
            for k in range(i):
                factor = lower[matrix, i, k] * row[i]
                earlier = inverse[matrix, k]
                for j in range(k + 1):
                    row[j] -= factor * earlier[j]
